"""The capital run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calc.branches import one_of
from calc.capital import bands, comparison, disclosure, irb, reasons, totals
from calc.capital.comparison import AS_GIVEN, MORTGAGE_FLOOR, Assumption, CapitalBook, Case
from calc.capital.loans import LoanCapital, loan_capital
from calc.capital.regimes import TITLES, Regime
from calc.capital.regimes.parameters import APPROACHES
from calc.capital.totals import AMOUNTS, MEASURES, with_density
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import BLANK, Values
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.capital import checks, prepare
from workbooks.models.capital.inputs import Settings
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.tape.own_columns import with_own_columns

_RESULTS = ("k", "risk_weight", "rwa", "expected_loss", "capital")
_INPUTS = ("pd", "lgd", "maturity", "asset_class", "turnover", "segment", "slot", "property_value", "lgd_floor", "elbe")
_COMPARED = ("ead", "rwa", "capital", "expected_loss", "rwa_density", "sa_rwa", "floored_rwa")


@dataclass(frozen=True)
class Detail:
    """`amounts` is what each loan adds to each sum, and `keys` its place in each grouping.

    `moved` is whether any loan is off the approach that it asked for. `second_hand` and `readings` name what the run
    used that is not from a rule's own text.
    """

    book: CapitalBook
    moved: bool
    amounts: dict[str, Any]
    keys: dict[str, np.ndarray]
    second_hand: list[str]
    readings: list[str]


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    table, settings = inputs.tables["loans"], inputs.settings
    book = prepare.book_as_run(prepare.book_as_asked(inputs))
    loans, regime, everything = book.loans, book.rules.regime, book.everything
    charged = loan_capital(loans, book.rules)
    each = totals.amounts(loans, charged, regime, settings.floor_relief)
    amounts = {name: np.broadcast_to(values, everything.shape) for name, values in ({"loans": 1.0} | each).items()}
    sums = totals.summed(each, everything)
    figures = totals.book(sums, regime, settings)

    band = np.broadcast_to(bands.pd_band(charged.pd_used, charged.on), everything.shape)
    frame = _loans(table, book, charged, band)
    by_size = frame.groupby("segment", sort=False)["ead"].sum().sort_values(ascending=False, kind="stable")
    groups = {
        "asset_class": irb.ASSET_CLASS.options,
        "segment": by_size.index,
        "pd_band": bands.BANDS,
        "approach": APPROACHES,
    }
    cases = comparison.cases(book, prepare.year_of(settings), settings)
    assumed, at_stake = comparison.assumptions(book, regime, charged)
    checks.warn_of_results(inputs, figures, loans, assumed, amounts["rwa"][at_stake])
    tables = {
        "loans": with_own_columns(frame, table),
        **{
            f"by_{key}": _grouped(frame[key], list(labels), amounts, figures, settings)
            for key, labels in groups.items()
        },
        **_comparisons(cases),
        "output_floor": _output_floor(book, settings),
        "provisions_offset": _provisions_offset(sums, figures),
        "cr5": disclosure.cr5(loans, charged, regime, everything),
        "cr6": disclosure.cr6(loans, charged, regime, everything),
        "cr10": disclosure.cr10(loans, charged, regime, everything),
        "assumptions": pd.DataFrame(assumed, columns=list(Assumption._fields)),
    }
    headlines = [Headline(name, label, float(figures[name]), unit) for name, (label, unit) in MEASURES.items()]
    keys = {name: np.broadcast_to(loans.text(name), everything.shape) for name in ("asset_class", "approach")}
    keys |= {"segment": table["segment"], "pd_band": band}
    moved = any(np.any(book.on[name] != charged.on[name]) for name in APPROACHES)
    detail = Detail(book, moved, amounts, keys, *reasons.second_hand(loans, charged, regime))
    return Outcome(tables, headlines, detail, _answer(regime, book.rules.approaches))


def compute_loans_alone(inputs: Inputs[Settings], progress: Progress) -> Outcome[None]:
    """Each loan's RWA and the measures, for a model that runs capital many times."""
    book = prepare.book_as_run(prepare.book_as_asked(inputs))
    regime, charged = book.rules.regime, loan_capital(book.loans, book.rules)
    each = totals.amounts(book.loans, charged, regime, inputs.settings.floor_relief)
    figures = totals.book(totals.summed(each, book.everything), regime, inputs.settings)
    loans = inputs.tables["loans"].frame[["loan_id"]].assign(rwa=charged.rwa)
    headlines = [Headline(name, label, float(figures[name]), unit) for name, (label, unit) in MEASURES.items()]
    return Outcome({"loans": loans}, headlines, None)


def _answer(regime: Regime, approaches: Sequence[str]) -> Answer:
    is_modelled = tuple(approaches) != ("standardised",)
    is_floored = is_modelled and "floor_share" in regime.table

    def sentence(figures: Mapping[str, Values], settings: Any) -> Values:
        capital, ead = (spelled(figures[name], "money") for name in ("capital", "ead"))
        needed = joined("Capital of ", capital, " is needed against ", ead, " of exposure.")
        if not is_floored:
            return needed
        raised = joined(
            " On this book alone, the output floor raises it to ", spelled(figures["floored_capital"], "money"), "."
        )
        binds = figures["floored_rwa"] > figures["rwa"]
        return joined(needed, np.where(binds, raised, " The output floor does not bind on this book."))

    leading = ["capital", "rwa", "ead", "rwa_density"]
    leading += ["floored_rwa" if is_floored else "loans", "expected_loss"] if is_modelled else ["loans"]
    phased = f" in {regime.year}" if "floor_share" in regime.table else ""
    basis = f"{TITLES[regime.name]}{phased}: {', '.join(approaches)}"
    return Answer(sentence, leading, lambda figures, settings: basis)


def _loans(table: InputTable, book: CapitalBook, charged: LoanCapital, band: np.ndarray) -> pd.DataFrame:
    loans, on, standard, shape = book.loans, charged.on, charged.standardised, band.shape

    def numbers(values: Values, rows: Values = np.True_) -> np.ndarray:
        return np.where(np.broadcast_to(rows, shape), values, np.nan)

    def words(places: Values, choices: Sequence[str]) -> Any:
        return pd.array(choices, dtype="str").take(np.broadcast_to(places, shape).astype(np.intp))

    rated, by_formula = charged.rated, on["foundation"] | on["advanced"]
    applied, standard_rule = reasons.worded(loans, charged, book.rules.regime)
    columns = {
        "loan_id": table.frame["loan_id"],
        "correlation": numbers(rated.correlation, by_formula),
        **{name: numbers(getattr(charged, name)) for name in (*_RESULTS, "ead")},
        **{name: table.frame[name] for name in _INPUTS},
        "maturity_used": numbers(charged.maturity_used, ~on["standardised"]),
        "pd_floor": numbers(rated.pd_floor, by_formula),
        "pd_used": numbers(rated.pd_used, by_formula),
        "lgd_floor_used": numbers(rated.lgd_floor_used, on["advanced"]),
        "lgd_used": numbers(rated.lgd_used, by_formula),
        "pd_band": words(band - 1, bands.BANDS),
        "approach": words(one_of([(on[name], place) for place, name in enumerate(APPROACHES)]), APPROACHES),
        "rule_applied": words(*applied),
        "sa_ltv": numbers(loans.ltv),
        "sa_exposure": numbers(standard.exposure if standard else BLANK),
        "sa_risk_weight": numbers(standard.weighting.risk_weight if standard else BLANK),
        "sme_factor": numbers(charged.sme_factor),
        "sa_rwa": numbers(standard.rwa if standard else BLANK),
        "sa_rule": words(*standard_rule),
        "provision_used": numbers(loans.provision),
        "in_default": np.broadcast_to(loans.defaulted, shape).copy(),
        "value_used": numbers(loans.value),
    }
    return pd.DataFrame(columns, copy=False)


def _grouped(
    keys: pd.Series, labels: list[str], amounts: Mapping[str, Any], figures: Mapping[str, Values], settings: Settings
) -> pd.DataFrame:
    """The mortgage floor belongs to no loan, so it has a row of its own."""
    codes, distinct = pd.factorize(keys)
    places = pd.Index(labels).get_indexer(distinct)[codes]
    added = figures["mortgage_floor"]
    floor = {"rwa": added, "capital": added * settings.capital_ratio}
    sums = {name: np.append(np.bincount(places, amounts[name], len(labels)), floor.get(name, 0)) for name in AMOUNTS}
    frame = pd.DataFrame({keys.name: [*labels, MORTGAGE_FLOOR], **with_density(sums)}).astype({"loans": int})
    return frame[(frame["loans"] > 0) | (frame["rwa"] > 0)].reset_index(drop=True)


def _comparisons(cases: Sequence[Case]) -> dict[str, pd.DataFrame]:
    rows = [
        {"regime": case.regime, "approach": case.approach}
        | {name: float(case.totals[name]) for name in _COMPARED}
        | {"loans_on_another_approach": case.moved}
        for case in cases
    ]
    every = pd.DataFrame(rows)
    as_given = {case.regime: case for case in cases if case.approach == AS_GIVEN}
    step = pd.DataFrame({"class": [*bands.KINDS, MORTGAGE_FLOOR]})
    for name in ("uk_crr", "uk"):
        step[f"{name}_rwa"] = np.append(as_given[name].by_kind, as_given[name].totals["mortgage_floor"])
    step = step[(step["uk_crr_rwa"] > 0) | (step["uk_rwa"] > 0)].reset_index(drop=True)
    return {
        "by_regime": every[every["approach"] == AS_GIVEN].drop(columns="approach").reset_index(drop=True),
        "by_regime_and_approach": every,
        "uk_step": step.assign(change=step["uk_rwa"] - step["uk_crr_rwa"]),
    }


def _output_floor(book: CapitalBook, settings: Settings) -> pd.DataFrame:
    rows = comparison.floor_by_year(book, book.rules.regime, settings)
    columns = ["year", "floor_share", "rwa", "sa_rwa", "floor_rwa", "floored_rwa"]
    frame = pd.DataFrame(rows, columns=columns).astype(float).astype({"year": int})
    return frame.assign(added_rwa=frame["floored_rwa"] - frame["rwa"])


def _provisions_offset(sums: Mapping[str, float], figures: Mapping[str, Values]) -> pd.DataFrame:
    parts = totals.losses_and_provisions(sums)
    frame = pd.DataFrame(list(parts.values()), list(parts), ["expected_loss", "provisions"], float)
    frame.loc["all"] = frame.sum()
    frame["difference"] = frame["provisions"] - frame["expected_loss"]
    for name in ("shortfall", "excess", "tier2"):
        frame.loc["all", name] = float(figures[name])
    return frame.rename_axis("loans").reset_index()
