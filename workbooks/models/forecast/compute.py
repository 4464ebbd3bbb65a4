"""The forecast run and its output tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calc.forecast import totals
from calc.forecast.book import ForecastBook, run_book
from calc.forecast.modifications import Assessment
from calc.forecast.plan import Plan
from calc.forecast.totals import MEASURES, measures, opening_balance
from calc.lgd.modification import is_modified
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import Values, look_up, position
from calc.wording import counted
from workbooks.inputs import texts
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.forecast.checks import warn_of_results, warn_of_years_left_out
from workbooks.models.forecast.inputs import AUTO_ROWS, Settings
from workbooks.models.forecast.prepare import forecast_book, is_lifetime
from workbooks.outputs.outcome import MOST_HEADLINES, Answer, Headline, Outcome
from workbooks.scenarios.forms import scenarios_used
from workbooks.tape.own_columns import with_own_columns

Arrays = Mapping[str, np.ndarray]


Detail = ForecastBook


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    book, loans = forecast_book(inputs), inputs.tables["loans"]
    plan = book.given.plan
    by_year = _keeps_years(inputs, len(loans) * len(plan.scenarios.names) * (plan.scenarios.horizon + 1))
    summed = run_book(book, book.segment - 1, len(plan.segment_names), by_loan=True, by_year=by_year, progress=progress)
    warn_of_results(inputs, book, summed)

    names, weights = plan.scenarios.names, plan.scenarios.weights(inputs.tables["scenarios"]["weight"])
    sums = {name: amounts.sum(axis=2) for name, amounts in summed.totals.items()}
    scenarios = [{name: amounts[place] for name, amounts in sums.items()} for place in range(len(names))]
    mean = {name: totals.weighted(weights, list(amounts)) for name, amounts in sums.items()} if weights else None
    tables = {
        "flows": flows_table(plan, sums),
        **({"weighted_flows": weighted_table(plan, mean)} if mean else {}),
        "by_scenario": scenario_table(names, weights, scenarios),
        "by_segment": segment_table(plan, summed.totals, book.segment),
        "loans": loan_table(plan, loans, summed.loans),
        **({"loan_flows": loan_flow_table(plan, loans, summed.years)} if by_year else {}),
        "regions": region_table(book),
        **scenarios_used(inputs),
    }
    if book.assessment:
        tables["modifications"] = decision_table(plan, inputs.tables["borrowers"], book.assessment)
        tables["strata"] = stratum_table(plan, book.assessment)
    headlines = [line._replace(value=float(line.value)) for line in headlines_of(names, scenarios, mean)]
    answer = _answer(inputs, plan, tables["by_scenario"]["expected_loss"].to_numpy(), weighted=bool(mean))
    detail = dataclasses.replace(book, by_segment=summed.totals)
    return Outcome(tables, [Headline("loans", "Loans", len(loans), "count"), *headlines], detail, answer)


def extremes_of(names: Values, losses: Values) -> list[Headline]:
    """The scenarios that lose most and least, from a column of each. Nothing if there is only one."""
    lines = []
    for end, loss in (("highest", np.max(losses)), ("lowest", np.min(losses))) if len(losses) > 1 else ():
        name = look_up(names, position(loss, losses))
        lines.append(Headline(f"{end}_loss", f"Expected loss, {end} scenario", loss, "money"))
        lines.append(Headline(f"{end}_scenario", f"Scenario with the {end} loss", name, "text"))
    return lines or [Headline("only_scenario", "Scenario", names[0], "text")]


def _answer(inputs: Inputs[Settings], plan: Plan, losses: np.ndarray, *, weighted: bool) -> Answer:
    names, years = plan.scenarios.names, counted(plan.scenarios.horizon, "year")
    span = "Lifetime expected loss" if is_lifetime(inputs) else f"Expected loss over {years}"

    def sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
        def loss(amount: Values, rate: Values) -> Values:
            balance = spelled(figures["balance"], "money")
            return joined(span, " is ", spelled(amount, "money"), ", or ", _per_cent(rate), " of a book of ", balance)

        def under(end: str) -> Values:
            return joined(spelled(figures[f"{end}_loss"], "money"), " under ", figures[f"{end}_scenario"])

        if len(names) == 1:
            whole = loss(figures[f"expected_loss_{names[0]}"], figures[f"loss_rate_{names[0]}"])
            return joined(whole, ", under ", figures["only_scenario"], ".")
        ends = joined("from ", under("lowest"), " to ", under("highest"))
        if weighted:
            whole = loss(figures["weighted_expected_loss"], figures["weighted_loss_rate"])
            return joined(whole, ", weighted over the scenarios. It runs ", ends, ".")
        return joined(span, " runs ", ends, ", on a book of ", spelled(figures["balance"], "money"), ".")

    def basis(figures: Mapping[str, Values], settings: Settings) -> Values:
        return f"Defaults over {years}, in {counted(len(names), 'scenario')}. Expected loss is not discounted"

    extremes = [line._replace(value=np.asarray(line.value).item()) for line in extremes_of(np.array(names), losses)]
    return Answer(sentence, _leading(names, weighted=weighted), basis, extremes)


def _per_cent(rate: Values) -> Values:
    """A good book loses well under 1%, which one decimal place would hide."""
    return spelled(rate, "percent", 2)


def _leading(names: Sequence[str], *, weighted: bool) -> list[str]:
    """Each scenario's loss and loss rate if there is room; or only its loss; or else the highest and the lowest."""
    first = ["weighted_expected_loss", "weighted_loss_rate"] if weighted and len(names) > 1 else []
    last = ["balance", "defaulted"]
    with_rates = [f"{measure}_{name}" for name in names for measure in ("expected_loss", "loss_rate")]
    choices = with_rates, with_rates[::2], ["highest_loss", "lowest_loss"]
    middle = next(each for each in choices if len(first + each + last) <= MOST_HEADLINES)
    return [*first, *middle, *last, "loans"][:MOST_HEADLINES]


def _keeps_years(inputs: Inputs[Settings], rows: int) -> bool:
    wanted = inputs.settings.loan_flows
    if wanted == "auto" and rows > AUTO_ROWS:
        warn_of_years_left_out(inputs, rows)
    return wanted == "on" or (wanted == "auto" and rows <= AUTO_ROWS)


def headlines_of(
    names: Sequence[str], scenarios: Sequence[Mapping[str, Values]], mean: Mapping[str, Values] | None
) -> list[Headline]:
    """From the flows of each scenario, and their weighted `mean`."""
    lines = [
        Headline("balance", "Balance today", opening_balance(scenarios[0]), "money"),
        Headline("defaulted", "In default today", scenarios[0]["default_flow"][0], "money"),
    ]
    # No scenario's name can make the name of the weighted figure.
    labelled = [(f"{{}}_{name}", name, years) for name, years in zip(names, scenarios, strict=True)]
    for pattern, name, years in labelled + ([("weighted_{}", "weighted", mean)] if mean else []):
        figures = measures(years)
        for measure in ("expected_loss", "loss_rate", "economic_loss"):
            label, unit = MEASURES[measure]
            lines.append(Headline(pattern.replace("{}", measure, 1), f"{label}, {name}", figures[measure], unit))
    return lines


def _frame(*parts: Mapping[str, Any]) -> pd.DataFrame:
    """Columns side by side, flattened. A book's are too long to copy."""
    columns = {name: np.ravel(v) if isinstance(v, np.ndarray) else v for part in parts for name, v in part.items()}
    return pd.DataFrame(columns, copy=False)


def _joined(parts: Sequence[Any]) -> Any:
    """Columns of text end to end, sharing their memory."""
    chunks = [chunk for part in parts for chunk in pa.chunked_array(part, pa.large_string()).chunks]
    return texts.to_pandas(pa.chunked_array(chunks, pa.large_string()))


def _scenario_names(plan: Plan, rows: int, blocks: int = 1) -> dict[str, Any]:
    names = (pa.repeat(pa.scalar(name, pa.large_string()), rows) for name in plan.scenarios.names)
    return {"scenario": _joined([[block] * blocks for block in names])}


def _tiled(column: pd.Series, times: int) -> Any:
    return _joined([texts.from_pandas(column).chunks] * times)


def _years(plan: Plan, scenarios: int, rows: int = 1) -> dict[str, np.ndarray]:
    return {"year": np.repeat(np.tile(np.arange(plan.scenarios.horizon + 1), scenarios), rows)}


def _with_calendar(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    scenarios = plan.scenarios
    return table.assign(calendar_year=table["year"] + scenarios.first_year - 1) if scenarios.calendar else table


def flows_table(plan: Plan, sums: Arrays) -> pd.DataFrame:
    keys = _scenario_names(plan, plan.scenarios.horizon + 1) | _years(plan, len(plan.scenarios.names))
    return _with_calendar(plan, _frame(keys, sums))


def weighted_table(plan: Plan, mean: Arrays) -> pd.DataFrame:
    return _with_calendar(plan, _frame(_years(plan, 1), mean))


def scenario_table(names: list[str], weights: list[float], scenarios: Sequence[Arrays]) -> pd.DataFrame:
    figures = pd.DataFrame([totals.measures(years) for years in scenarios]).astype(float)
    return _frame({"scenario": names, "weight": weights or np.full(len(names), np.nan)}, dict(figures))


def segment_table(plan: Plan, sums: Arrays, segment: np.ndarray) -> pd.DataFrame:
    used = np.flatnonzero(np.bincount(segment - 1))
    count, years = len(plan.scenarios.names), plan.scenarios.horizon + 1
    names = [plan.segment_names[place] for place in used] * count * years
    keys = _scenario_names(plan, len(used), years) | _years(plan, count, len(used)) | {"segment": names}
    return _with_calendar(plan, _frame(keys, {name: amounts[:, :, used] for name, amounts in sums.items()}))


def loan_table(plan: Plan, loans: InputTable, figures: Arrays) -> pd.DataFrame:
    count = len(plan.scenarios.names)
    keys = {"loan_id": _tiled(loans.frame["loan_id"], count)} | _scenario_names(plan, len(loans))
    labels = {name: _tiled(loans.frame[name], count) for name in ("property_id", "region", "segment")}
    table = _frame(keys, {"balance": np.tile(loans["balance"], count)}, figures, labels)
    return (
        with_own_columns(table, loans, np.tile(np.arange(len(loans)), count)) if loans.extras or loans.echoed else table
    )


def loan_flow_table(plan: Plan, loans: InputTable, figures: Arrays) -> pd.DataFrame:
    count, years = len(plan.scenarios.names), plan.scenarios.horizon + 1
    ids = {"loan_id": _tiled(loans.frame["loan_id"], count * years)}
    return _frame(ids, _scenario_names(plan, len(loans), years), _years(plan, count, len(loans)), figures)


def region_table(book: ForecastBook) -> pd.DataFrame:
    listed = book.given.plan.regions.listed
    fits = [book.lines[str(r.column)] if r.source == "house_prices" else (np.nan,) * 3 for r in listed]
    return pd.DataFrame(
        {
            "region": [region.name for region in listed],
            "loans": np.bincount(book.region - 1, minlength=len(listed)),
            "slope": book.slopes,
            "slope_from": [region.source for region in listed],
            "r_squared": [fit[2] for fit in fits],
            "unemployment_ratio": book.ratios,
        }
    )


def decision_table(plan: Plan, borrowers: InputTable, assessment: Assessment) -> pd.DataFrame:
    _, borrower = plan.by_scenario(len(borrowers))
    verdict, mortgage, offer = assessment.verdict, assessment.mortgage._asdict(), assessment.offer._asdict()
    today = {name: mortgage[name] for name in ("debt", "rate", "term_years", "payment_due")}
    today |= {name: steps for name, steps in offer.items() if name not in ("discount", "npv_kept")}
    table = _frame(
        {"loan_id": borrowers.frame["loan_id"].array[borrower]} | _scenario_names(plan, len(borrowers)),
        {"decision": verdict.decision, "offered": is_modified(verdict.decision) * 1},
        {"npv_modification": verdict.npv_modification, "npv_repossession": verdict.npv_repossession},
        {"lgd_repossession": assessment.lgds[0], "lgd_modified": verdict.lgds[0]},
        {name: steps[borrower] for name, steps in today.items()},
        {"stratum": assessment.stratification.strata.names[assessment.stratum[borrower].astype(int) - 1]},
    )
    return with_own_columns(table, borrowers, borrower)


def stratum_table(plan: Plan, assessment: Assessment) -> pd.DataFrame:
    names, strata = assessment.stratification.strata.names, assessment.strata
    scenario, stratum = plan.by_scenario(len(names))
    table = _frame(
        {"scenario": np.array(plan.scenarios.names, object)[scenario], "stratum": names[stratum]},
        {"borrowers": strata.borrowers.astype(int), "debt": strata.debt, "offered_debt": strata.offered_debt},
    )
    years = [table.assign(year=year, lgd=lgd) for year, lgd in enumerate(strata.lgds)]
    return pd.concat(years).sort_index(kind="stable").query("borrowers > 0").reset_index(drop=True)
