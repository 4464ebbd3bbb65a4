"""The run of a deal: its page, and the simulation that only a run can add."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.approaches import LABELS
from calc.capital.regimes import TITLES
from calc.cashflow.sensitivities import sensitivities
from calc.cohort.lending import fails_icr, fails_ltv
from calc.deal import risk, sizing, years
from calc.deal.appraisal import MEASURES, Appraisal
from calc.deal.base_case import QUARTERS
from calc.domains import Date
from calc.phrases import fixed, grouped, is_missing, joined, labelled, spelled
from calc.progress import Progress
from calc.steps import Values
from workbooks.inputs.given import Inputs
from workbooks.models.cashflow.model import MODEL as CASHFLOW
from workbooks.models.deal.checks import warn_of_results, why_not_simulated
from workbooks.models.deal.inputs import Settings
from workbooks.models.deal.prepare import appraisal_of, capital_row, cashflow_rows, simulation_inputs
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.runs.job import run_model
from workbooks.runs.result import run_of

_LEADING = ("ltv", "icr", "lowest_icr", "max_loan", "capital", "raroc")
_WORDS = {
    "binding": "Limit that binds",
    "approach": "Approach",
    "slot": "Slot",
    "problem": "Fault in the inputs, if any",
}
_NO_RENT = "There is no rent to pay this loan. For a scheme or a bridging loan, use the template development."
_BY_YEAR = ("year", "pd", "pd_cumulative", *risk.CAUSES, "expected_loss", "economic_loss")
_REFINANCE, _WORTH_ASKING = "pd_refinance_unconditional", 0.01
# The base case is said to carry less only beyond rounding. No loan reaches the other figure.
_WORTH_SAYING, _NO_LTV_LIMIT = 1 - 1e-9, 100
_AGEING = ("refurbished_erv", "second_hand_erv", "refurbished_value", "second_hand_value")


@dataclass(frozen=True)
class Simulated:
    """`drivers` says where the risk comes from, and `doubts` where it is at odds with the price."""

    figures: dict[str, float]
    by_year: pd.DataFrame
    shocks: pd.DataFrame
    drivers: str
    doubts: list[str]


@dataclass(frozen=True)
class Detail:
    """A template has neither `simulated` nor `tape`, the deal's rows by the name of their output table."""

    simulated: Simulated | None = None
    tape: dict[str, pd.DataFrame] = field(default_factory=dict)


def before_run(inputs: Inputs[Settings]) -> Outcome[Detail]:
    """What formulas alone can give: in a blank template, only the first thing to enter."""
    if inputs.settings.as_of is None:
        words = dict.fromkeys(_WORDS, "") | {"problem": f"as_of is blank. {Date().remedy()}"}
        return Outcome({}, _headlines({}), Detail(), _answer(words))
    return _outcome(inputs, appraisal_of(inputs), Detail())


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    appraisal = appraisal_of(inputs)
    tape = {"capital_loans": capital_row(inputs, appraisal)}
    tape |= {f"cashflow_{name}": rows for name, rows in cashflow_rows(inputs, appraisal).items()}
    simulates = inputs.settings.simulate and not why_not_simulated(inputs)
    simulated = _simulate(inputs, appraisal, progress) if simulates else None
    outcome = _outcome(inputs, appraisal, Detail(simulated, tape))
    risks = {"sensitivities": simulated.shocks} if simulated else {}
    return replace(outcome, tables=outcome.tables | risks | tape)


def _simulate(inputs: Inputs[Settings], appraisal: Appraisal, progress: Progress) -> Simulated:
    result = run_model(CASHFLOW, *simulation_inputs(inputs, appraisal), progress)
    outcome = run_of(result).outcome
    loan = outcome.tables["loans"].iloc[0]
    if outcome.detail is None:
        raise RuntimeError(f"The simulation could not grade the deal: {loan['reason']}")
    ours = {"pd_refinance": loan[_REFINANCE], "loss_rate_simulated": loan["economic_loss"] / appraisal.debt_years}
    figures = {name: float(ours[name] if name in ours else loan[name]) for name in risk.MEASURES}
    tested = sensitivities(
        outcome.detail.simulation, 0, lambda share: progress("Testing the sensitivities", share), papers=False
    )
    shocks = pd.DataFrame(tested).drop(columns=["test", "rank"])
    by_year = outcome.tables["years"][list(_BY_YEAR)]
    drivers = risk.drivers(
        by_year, shocks, _without(inputs, appraisal) if figures["pd_refinance"] > _WORTH_ASKING else {}
    )
    return Simulated(figures, by_year, shocks, drivers, warn_of_results(inputs, appraisal, result.findings, figures))


def _without(inputs: Inputs[Settings], appraisal: Appraisal) -> dict[str, float]:
    """The chance of failing to refinance, on the same draws, with each of two assumptions dropped."""
    tables, settings = simulation_inputs(inputs, appraisal)
    runs = {
        "the ICR test": (tables, settings | {"icr_hurdle": 0}),
        "depreciation": simulation_inputs(inputs, appraisal, **dict.fromkeys(_AGEING, 1.0)),
    }
    return {name: float(run_model(CASHFLOW, *each).tables["loans"][_REFINANCE].iloc[0]) for name, each in runs.items()}


def _outcome(inputs: Inputs[Settings], appraisal: Appraisal, detail: Detail) -> Outcome[Detail]:
    figures = appraisal.measures | (detail.simulated.figures if detail.simulated else {})
    capital = appraisal.capital
    words = {"binding": appraisal.limits.binding, "approach": capital.approach, "slot": capital.slot, "problem": ""}
    tables = {
        "years": _years(appraisal, detail.simulated),
        "quarters": _quarters(appraisal),
        "limits": _limits(appraisal, inputs.settings),
        "capital": _capital(appraisal),
        "stress": _stress(appraisal),
        "expiries": pd.DataFrame({"year": np.arange(len(years.EXPIRY_YEARS)) + 1, **appraisal.expiries._asdict()}),
    }
    return Outcome(tables, _headlines(figures), detail, _answer(words))


def _headlines(figures: Mapping[str, Values]) -> list[Headline]:
    measures = (MEASURES | risk.MEASURES).items()
    return [Headline(name, label, float(figures.get(name, np.nan)), unit) for name, (label, unit) in measures]


def _answer(words: Mapping[str, Values]) -> Answer:
    texts: dict[str, Any] = {name: str(text) for name, text in words.items()}
    return Answer(
        sentence, _LEADING, basis, [Headline(name, label, texts[name], "text") for name, label in _WORDS.items()]
    )


def _or(value: Values, otherwise: float) -> Values:
    """A blank setting is None in a run, and an empty cell in a workbook."""
    return np.float64(otherwise) if value is None else np.where(is_missing(value), otherwise, value)


def _at_most(amount: Values) -> Values:
    """Never rounded up: a limit of 7,450,000 that read 7.5m would invite a loan that fails."""
    whole = np.floor(np.round(_or(amount, 0), 2))
    tens = np.floor(whole / 1e4)
    millions = np.where(tens % 10 == 0, fixed(tens / 100, 1), fixed(tens / 100, 2))
    return np.select([whole >= 1e6, whole >= 1e3], [joined(millions, "m"), grouped(whole)], fixed(whole, 0))


def sentence(figures: Mapping[str, Values], settings: Any) -> Values:
    def said(name: str, places: int | None = None) -> Values:
        return spelled(figures[name], MEASURES[name][1] if MEASURES[name][1] != "count" else "whole", places)

    failed, carried = figures["limits_failed"] > 0, figures["max_loan_base"]
    unaided = joined(", but the base case carries ", _at_most(carried), np.where(settings.reserve > 0, " unaided", ""))
    today = joined(
        np.where(failed, joined("fails ", said("limits_failed"), " of 4 policy limits"), "is within policy"),
        *(": the largest allowed is ", _at_most(figures["max_loan"]), ", set by "),
        labelled(figures["binding"], sizing.LIMITS),
        np.where(carried < _WORTH_SAYING * figures["max_loan"], unaided, ""),
    )
    by_ltv = fails_ltv(figures["ltv"], _or(settings.ltv_covenant, _NO_LTV_LIMIT))
    by_dscr = fails_icr(figures["lowest_dscr"], _or(settings.dscr_covenant, 0)) & ~is_missing(settings.dscr_covenant)
    by_icr = fails_icr(figures["lowest_icr"], _or(settings.icr_covenant, 1))
    cause = np.select(
        [by_ltv, by_dscr & ~by_icr],
        [joined("LTV at ", said("ltv")), joined("DSCR down to ", said("lowest_dscr"))],
        joined("ICR down to ", said("lowest_icr")),
    )
    later = joined(
        "is outside policy: its base case ",
        np.where(is_missing(settings.icr_covenant) & ~by_ltv & ~by_dscr, "falls short", "breaks a covenant"),
        *(" in year ", said("first_breach"), ", with ", cause),
    )
    policy = np.where(failed | (figures["years_in_breach"] == 0), today, later)
    target = spelled(settings.target_return, "percent")
    price = joined(
        "It returns ",
        said("raroc"),
        " on capital; the target of ",
        target,
        " needs a margin of ",
        said("break_even_margin", 2),
    )
    priced = np.where(is_missing(figures["raroc"]), "It has no return to give", price)
    whole = joined("The loan of ", _at_most(settings.amount), " ", policy, ". ", priced, ".")
    answer = np.where(figures["passing_rent"] == 0, _NO_RENT, whole)
    return np.where(is_missing(figures["problem"]), answer, joined("No answer. ", figures["problem"]))


def basis(figures: Mapping[str, Values], settings: Any) -> Values:
    slot = np.where(figures["approach"] == "slotting", joined(", ", figures["slot"]), "")
    rules = joined(labelled(settings.regime, TITLES), ": ", labelled(figures["approach"], LABELS), slot)
    return np.where(is_missing(figures["problem"]), rules, "An input has a fault")


def _years(appraisal: Appraisal, simulated: Simulated | None) -> pd.DataFrame:
    table = pd.DataFrame({"year": years.YEARS, **appraisal.years._asdict(), **appraisal.base_years._asdict()})
    table = table.dropna(subset="balance")
    return table.merge(simulated.by_year, "left", "year") if simulated else table


def _quarters(appraisal: Appraisal) -> pd.DataFrame:
    table = pd.DataFrame({"quarter": QUARTERS, **appraisal.base.quarters._asdict(), "receipts": appraisal.receipts})
    return table[table["length"] > 0].drop(columns="end").astype({"year": int})


def _limits(appraisal: Appraisal, settings: Settings) -> pd.DataFrame:
    limits = appraisal.limits
    thresholds = settings.ltv_max, settings.icr_min, settings.dscr_min, settings.debt_yield_min
    return pd.DataFrame(
        {
            "limit": name,
            "actual": float(appraisal.cover.icr_tested if name == "icr" else appraisal.measures[name]),
            "threshold": threshold,
            "passed": not limits.fails[name],
            "max_loan": float(limits.allows[name]),
            "binds": bool(limits.binding == name),
        }
        for name, threshold in zip(sizing.LIMITS, thresholds, strict=True)
    )


def _capital(appraisal: Appraisal) -> pd.DataFrame:
    capital = appraisal.capital
    return pd.DataFrame(
        {
            "approach": name,
            **{figure: float(value) for figure, value in each.shown._asdict().items()},
            "chosen": bool(capital.approach == name),
            "note": str(each.obstacle),
        }
        for name, each in capital.each.items()
        if each.allowed
    )


def _stress(appraisal: Appraisal) -> pd.DataFrame:
    stress = appraisal.stress
    down, across = np.indices(stress.max_loan.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "value_change": sizing.FALLS[down],
            "income_change": sizing.FALLS[across],
            "value": stress.value[down],
            "income": stress.income[across],
            "ltv": stress.ltv[down],
            "icr": stress.icr[across],
            "breaks_ltv_covenant": stress.breaks_ltv[down],
            "breaks_icr_covenant": stress.breaks_icr[across],
            "max_loan": stress.max_loan.ravel(),
        }
    )
