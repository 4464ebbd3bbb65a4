"""The cash-flow run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.regimes import TITLES, Regime
from calc.cashflow import backtest, costly, simulation, totals
from calc.cashflow import capital as standing
from calc.cashflow.case import Case, case_of, outcomes_of, typical_default_scenario
from calc.cashflow.grades import FURTHER_MEASURES, MEASURES
from calc.cashflow.kernel import layout
from calc.cashflow.replay import replay
from calc.cashflow.scenarios import history_used
from calc.cashflow.sensitivities import sensitivities
from calc.cashflow.simulation import Simulation
from calc.cashflow.tape import Table
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import Values
from workbooks.inputs.given import Inputs
from workbooks.models.cashflow.checks import warn_of_capital, warn_of_results, warn_of_shocks
from workbooks.models.cashflow.inputs import Settings
from workbooks.models.cashflow.prepare import regime_of, rules_of, tape_of
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.scenarios.forms import scenarios_used
from workbooks.tape.own_columns import with_own_columns

CAUSES = {"pd_soft": "Soft default", "pd_hard": "Hard default", "pd_refinance": "Refinance default"}
_CAPITAL = ("pd_used", "lgd_used", "risk_weight", "rwa", "capital")
_MORE = (
    "ead",
    "term_years",
    "ltv",
    "icr",
    "outside_policy",
    *_CAPITAL,
    "shortfall_contribution_12m",
    "shortfall_contribution",
)
_COSTLY = ("costly_pd_12m", "costly_lgd_12m", "lgd_covering_costly", "costly_add_on", "costly_add_on_error")
_FURTHER = (*FURTHER_MEASURES, "lgd_for_capital", "regulatory_expected_loss", "in_default", *_COSTLY)
_STANDARDISED = ("sa_risk_weight", "sa_rwa")
_LEADING = ("ead", "pd_12m", "pd_per_year", "expected_loss")
_YEARS: tuple[str, ...] = ("year", "pd", "pd_conditional", "pd_cumulative", *CAUSES, "pd_error", "expected_loss")
_YEARS += ("economic_loss", "first_default")


@dataclass(frozen=True)
class Detail:
    """`loans` has every figure of the graded loans. `scenario` is the one replayed, counted from 1."""

    simulation: Simulation
    loans: Table
    case: Case
    scenario: int
    varied: str


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail | None]:
    tape, table = tape_of(inputs), inputs.tables["loans"]
    reasons, simulated = simulation.simulate(tape, rules_of(inputs.settings), progress)
    graded = reasons == ""
    ungraded = table.frame[["loan_id", "balance"]].assign(reason=pd.array(reasons, "str"))[~graded]
    figures: dict[str, Any] = {"loans": 0, "ead": 0, "ungraded_loans": len(ungraded)}
    figures["ungraded_exposure"] = ungraded["balance"].sum()
    warn_of_results(inputs, tape, graded, simulated)
    loans: Table = {}
    tables = {
        "years": pd.DataFrame(columns=["loan_id", *_YEARS]),
        "losses": pd.DataFrame(columns=["scenario", "loss_12m", "loss"]),
    }
    detail = None
    if simulated:
        loans = _loans(simulated, inputs)
        warn_of_capital(inputs, loans)
        tables = _by_year(simulated, loans) | _losses(simulated, inputs.settings.confidence, loans, figures, progress)
        policy = totals.by_policy(loans)
        tables["policy"] = pd.DataFrame([{"group": name, **row} for name, row in policy.items()]).infer_objects()
        tables["policy"] = tables["policy"].astype(dict.fromkeys(totals.POLICY_MEASURES, float) | {"loans": int})
        figures |= totals.of_book(loans, policy[totals.OUTSIDE], inputs.settings.capital_ratio)
        figures["scenarios"] = simulated.scenarios.size
        detail = _one_loan(simulated, inputs, loans, tables, progress)
        rules, term = simulated.rules, int(simulated.book.loans["term"].max())
        tables["fans"] = pd.DataFrame(backtest.fans(simulated.scenarios, term))
        if model := simulated.scenarios.fit:
            past = history_used(tape, rules)
            tables["backtest"] = pd.DataFrame(backtest.back_test(past, model, rules.seed, rules.crash_share))
            tables["tails"] = pd.DataFrame(backtest.tails(past, simulated.scenarios, rules))

    columns = {name: loans.get(name, np.empty(0)) for name in (*MEASURES, "lgd_basis", *_MORE, *_FURTHER)}
    columns |= {name: loans.get(name, np.full(graded.sum(), np.nan)) for name in _STANDARDISED}
    frame = (
        pd.DataFrame(columns, np.flatnonzero(graded))
        .reindex(range(len(table)))
        .fillna({"lgd_basis": ""} if simulated else {})
    )
    frame.insert(0, "loan_id", table.frame["loan_id"])
    frame = with_own_columns(frame.assign(balance=table["balance"], reason=pd.array(reasons, "str")), table)
    headlines = [
        Headline(name, label, float(figures.get(name, np.nan)), unit)
        for name, (label, unit) in totals.HEADLINES.items()
    ]
    tables = {"loans": frame, "ungraded": ungraded.reset_index(drop=True), **tables, **scenarios_used(inputs)}
    return Outcome(tables, headlines, detail, _answer(simulated, regime_of(inputs.settings)))


def _loans(simulated: Simulation, inputs: Inputs[Settings]) -> Table:
    loans = (
        simulated.tape["loans"]
        | simulated.grades.loans
        | standing.today(simulated.book, simulated.scenarios.short_rate)
    )
    regime = regime_of(inputs.settings)
    loans |= costly.needed(loans, regime, inputs.settings.capital_ratio, simulated.scenarios.size)
    capital = standing.capital(loans, inputs.settings, regime)
    loans |= standing.standardised_figures(capital)
    loans |= {"lgd_for_capital": standing.lgd_for_capital(loans), "regulatory_expected_loss": capital.expected_loss}
    loans |= standing.policy(loans, inputs.settings) | {name: getattr(capital, name) for name in _CAPITAL}
    loans["costly_add_on"] = costly.add_on(loans["costly_need"], capital.capital, capital.expected_loss)
    return loans | {"costly_add_on_error": costly.add_on_error(loans)}


def _by_year(simulated: Simulation, loans: Table) -> dict[str, pd.DataFrame]:
    years = simulated.grades.years
    each = pd.DataFrame(
        {"loan_id": pd.array(loans["loan_id"], "str").take(years["loan"]), **{name: years[name] for name in _YEARS}}
    )
    weights = loans["ead"][years["loan"]] / (loans["ead"].sum() or 1)
    book = {name: np.bincount(years["year"], years[name] * weights)[1:] for name in ("pd", *CAUSES)}
    book |= {name: np.bincount(years["year"], years[name])[1:] for name in ("expected_loss", "economic_loss")}
    return {"years": each, "by_year": pd.DataFrame({"year": np.arange(len(book["pd"])) + 1, **book})}


def _losses(
    simulated: Simulation, confidence: float, loans: Table, figures: dict[str, Any], progress: Progress
) -> dict[str, pd.DataFrame]:
    """Also puts each loan's contribution in `loans`, and the headline quantiles in `figures`."""
    scenarios, levels = simulated.scenarios, np.array([*totals.CONFIDENCES, confidence])
    numbers, tails = np.arange(scenarios.size) + 1, totals.tail_size(scenarios.size, levels)
    quantiles = {"confidence": levels}
    for suffix, (words, months) in totals.HORIZONS.items():
        order = totals.worst_first(simulated.grades.losses[f"loss{suffix}"])
        ranked = simulated.grades.losses[f"loss{suffix}"][order]
        quantiles[f"loss_quantile{suffix}"] = totals.quantile(ranked, tails)
        quantiles[f"expected_shortfall{suffix}"] = np.array([totals.shortfall(ranked, numbers, tail) for tail in tails])
        loans[f"shortfall_contribution{suffix}"] = totals.contributions(
            simulated.book,
            scenarios,
            order[: int(tails[-1])],
            months,
            lambda share, words=words: progress(f"Sharing out the worst losses {words}", share),  # type: ignore[misc]
        )
    figures |= {name: values[-1] for name, values in quantiles.items()}
    names = {} if scenarios.names is None else {"scenario_name": scenarios.names[scenarios.path_of]}
    listed = pd.DataFrame(quantiles).drop_duplicates("confidence").sort_values("confidence", ignore_index=True)
    return {"losses": pd.DataFrame({"scenario": numbers, **simulated.grades.losses, **names}), "quantiles": listed}


def _one_loan(
    simulated: Simulation, inputs: Inputs[Settings], loans: Table, tables: dict[str, pd.DataFrame], progress: Progress
) -> Detail:
    """Adds the replay and the sensitivities to `tables`."""
    settings, ids = inputs.settings, loans["loan_id"]
    riskiest = int(np.lexsort((-loans["expected_loss"], -loans["pd_annual"], loans["in_default"]))[0])
    replayed = int(np.argmax(ids == settings.replay_loan)) if settings.replay_loan else riskiest
    varied = int(np.argmax(ids == settings.sensitivity_loan)) if settings.sensitivity_loan else replayed
    outcomes = outcomes_of(simulated, replayed)
    tables["loan_scenarios"] = pd.DataFrame(
        {"loan_id": ids[replayed], "scenario": np.arange(len(outcomes)) + 1, "month": outcomes["month"]}
        | {"cause": np.array(layout.CAUSES, object)[outcomes["cause"]]}
        | {name: outcomes[name] for name in ("exposure", "loss", "economic_loss")}
    )
    scenario = settings.replay_scenario or typical_default_scenario(outcomes) + 1
    case = case_of(simulated, replayed, scenario - 1)
    months = {"loan_id": ids[replayed], "scenario": scenario, "month": case.market["month"][1:]}
    worked = replay(case, simulated.rules)
    tables["replay"] = pd.DataFrame(months | worked.months)[: int(worked.outcome["month"])].drop(columns="failed")
    if settings.sensitivities:
        varied_by = sensitivities(simulated, varied, lambda share: progress("Testing the sensitivities", share))
        tables["sensitivities"] = pd.DataFrame({"loan_id": ids[varied], **varied_by})
        warn_of_shocks(inputs, ids[varied], varied_by)
    return Detail(simulated, loans, case, scenario, ids[varied])


def _answer(simulated: Simulation | None, regime: Regime) -> Answer:
    if simulated is None:
        return Answer(_none_graded, ("ungraded_loans", "ungraded_exposure"))
    source = "scenarios drawn from the history" if simulated.scenarios.fit else "runs of the scenarios given"
    capital = ("capital", "regulatory_expected_loss") if regime.specialised_models else ("economic_loss", "sa_capital")
    return Answer(partial(_sentence, regime), (*_LEADING, *capital), partial(_basis, regime, source))


def _sentence(regime: Regime, figures: Mapping[str, Values], settings: Settings) -> Values:
    def amount(measure: str) -> Values:
        return spelled(figures[measure], "money")

    losses = joined(
        "Loans of ",
        amount("ead"),
        " are expected to lose ",
        amount("expected_loss"),
        " by maturity, and could lose ",
        amount("loss_quantile"),
        " at ",
        _in_full(settings.confidence),
        " confidence.",
    )
    modelled = joined(amount("capital"), " by the IRB formula")
    standardised = joined(amount("sa_capital"), " by standardised weights")
    if not regime.has_standardised:
        capital = modelled
    elif regime.specialised_models:
        capital = joined(modelled, " and ", standardised)
    else:
        capital = joined(standardised, ", as this regime does not allow the IRB formula")
    ungraded = joined(" Another ", amount("ungraded_exposure"), " of loans could not be graded.")
    return joined(losses, " Capital is ", capital, ".", np.where(figures["ungraded_exposure"] > 0, ungraded, ""))


def _in_full(level: Values) -> Values:
    """99%, 99.9% or 99.97%."""
    exact = [np.round(100 * level, places) == np.round(100 * level, 6) for places in (0, 1)]
    return np.select(exact, [spelled(level, "percent", places) for places in (0, 1)], spelled(level, "percent", 2))


def _none_graded(figures: Mapping[str, Values], settings: Settings) -> Values:
    balance = spelled(figures["ungraded_exposure"], "money")
    return joined("No loan could be graded, of a balance of ", balance, ". The table ungraded says what is missing.")


def _basis(regime: Regime, source: str, figures: Mapping[str, Values], settings: Settings) -> Values:
    return joined(f"{TITLES[regime.name]}, on ", spelled(figures["scenarios"], "count"), f" {source}")
