"""The sheets that total a forecast's flows: by scenario, year and segment, and by loan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calc.domains import Unit
from calc.forecast import totals
from calc.forecast.book import ForecastBook, run_book
from calc.forecast.flows import STEPS
from calc.forecast.plan import Plan
from calc.forecast.projection import FIGURES, over_horizon
from calc.steps import Values, ratio, sum_by
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import Settings
from workbooks.models.forecast.sheets.lookups import scenario_field
from workbooks.models.forecast.sheets.workings import Workings
from workbooks.reporting import MOST_ROWS, Field, Report, Rest, Sheet, Symbol

Flows = dict[str, Symbol]


# A longer table makes the workbook slow to open, and is better read from a CSV file.
_MOST_FLOW_ROWS = 200_000
# Segments × scenarios × years. More formulas than these would leave too few for the loans.
_MOST_LIVE_SEGMENT_ROWS = 10_000
_YEARLY = {name: step.label for name, step in STEPS.items()} | {"ltv": "LTV, start of year", "pd": "PD", "lgd": "LGD"}
_YEARLY["first_default"] = "Chance of a first default"
_OVERALL = _YEARLY | {
    "performing": "Performing at the end",
    "defaulted": "Defaulted at the end",
    "ltv": "LTV today",
    "pd": "PD in year 1",
    "lgd": "LGD of a default today",
    "first_default": "Chance of any default",
}


@dataclass(frozen=True)
class FlowSheets:
    """`scenarios` and `mean` have columns of years. `segments` has, by flow, scenario and year, a column of them.

    `all_live` is false if the segments' flows are values.
    """

    scenarios: list[Flows]
    mean: Flows | None
    weights: list[Symbol]
    segments: dict[str, list[list[Symbol]]]
    all_live: bool


def write_flows(
    report: Report[Settings, Detail], book: ForecastBook, workings: Workings, opening_balance: Values
) -> FlowSheets:
    plan, traced = workings.given.plan, workings.projection.by_year()
    count, years = len(plan.scenarios.names), plan.scenarios.horizon + 1
    others = _other_loans(report, book, workings)

    def add_up(name: str, scenario: int, year: int, by_segment: bool) -> Values:
        own: Values = np.zeros(len(plan.segment_names)) if by_segment else 0.0
        if isinstance(traced[name][year], Symbol):
            amounts, keys = (workings.of_scenario(each, scenario) for each in (traced[name][year], workings.segment))
            own = sum_by(workings.given.segments.numbers, keys, amounts) if by_segment else np.sum(amounts)
        if others is None:
            return own
        return own + (others[name][scenario][year] if by_segment else np.sum(others[name][scenario][year]))

    note = "Year 0 is today: its default flow is the balance already in default. Loss is booked in the year of default."
    sheet, scenarios = report.sheet("Flows", "The book, year by year", note), []
    for scenario, title in enumerate(plan.scenarios.names):
        columns = {name: [add_up(name, scenario, year, False) for year in range(years)] for name in STEPS}
        scenarios.append(_year_table(sheet, workings, f"Scenario: {title}", columns, opening_balance))
    weights, mean = plan.scenarios.weights(workings.given.scenarios["weight"]), None
    if weights:
        columns = {name: totals.weighted(weights, [flows[name] for flows in scenarios]) for name in STEPS}
        mean = _year_table(sheet, workings, "Weighted over the scenarios", columns, opening_balance)

    sheet = report.sheet("Segments", "Each segment, year by year", note)
    keys, live = _segment_keys(report, plan), _segments_are_live(plan)
    if live:
        cells: dict[str, Any] = {
            name: [add_up(name, s, year, True) for s in range(count) for year in range(years)] for name in STEPS
        }
    else:
        sums = run_book(book, book.segment - 1, len(plan.segment_names), by_loan=False, by_year=False).totals
        cells = {name: sums[name].ravel() for name in STEPS}
    fields = [Field(step.label, cells[name], "money", "formula") for name, step in STEPS.items()]
    placed = sheet.table([*keys, *fields], freeze=True)[len(keys) :]
    return FlowSheets(scenarios, mean, weights, _by_segment(plan, dict(zip(STEPS, placed, strict=True))), live)


def _year_table(sheet: Sheet, workings: Workings, title: str, columns: dict[str, Any], opening: Values) -> Flows:
    """The flows, then what the charts draw and the two sides of the balance identity."""
    scenarios = workings.given.plan.scenarios
    fields = {"year": Field("Year", [scenarios.year_name(year) for year in range(scenarios.horizon + 1)], "text")}
    fields |= {name: Field(step.label, columns[name], "money", "formula") for name, step in STEPS.items()}

    flows = dict(zip(fields, sheet.table(list(fields.values()), title), strict=True))
    stock = flows["performing"] + flows["defaulted"]
    accounted = stock + np.cumsum(flows["repossessed"]) + np.cumsum(flows["repaid"])
    derived = {
        "loss_so_far": Field("Expected loss so far", np.cumsum(flows["expected_loss"]), "money", "result"),
        "share_defaulted": Field("Share in default", ratio(flows["defaulted"], stock), "percent"),
        "accounted": Field("Performing + defaulted + repossessed and repaid so far", accounted, "money"),
        "lent": Field("Opening balance + new lending so far", opening + np.cumsum(flows["new_lending"]), "money"),
    }
    return flows | dict(zip(derived, sheet.extend(list(derived.values())), strict=True))


def _other_loans(
    report: Report[Settings, Detail], book: ForecastBook, workings: Workings
) -> dict[str, list[list[Symbol]]] | None:
    if workings.traced.all():
        return None
    count = len(workings.given.plan.segment_names)
    groups = np.where(workings.traced, count, book.segment - 1)
    sums = run_book(book, groups, count + 1, by_loan=False, by_year=False).totals
    rest = Rest(report, "loans", True, "To see any of these loans' formulas, name it in trace_loans and run again.")
    totals = {name: Field(step.label, sums[name][:, :, :count].ravel(), "money") for name, step in STEPS.items()}
    return _by_segment(workings.given.plan, rest.place(_segment_keys(report, workings.given.plan), totals))


def _segment_shape(plan: Plan) -> tuple[int, int, int]:
    return len(plan.scenarios.names), plan.scenarios.horizon + 1, len(plan.segment_names)


def _segments_are_live(plan: Plan) -> bool:
    return bool(np.prod(_segment_shape(plan)) <= _MOST_LIVE_SEGMENT_ROWS)


def _segment_keys(report: Report[Settings, Detail], plan: Plan) -> list[Field]:
    scenario, year, segment = (index.ravel() for index in np.indices(_segment_shape(plan)))
    names = Field("Scenario", np.array(plan.scenarios.names, object)[scenario], "text")
    return [
        Field("Segment", np.array(plan.segment_names, object)[segment], "text"),
        scenario_field(report, plan, scenario) if _segments_are_live(plan) else names,
        Field("Year", year, "whole", "label"),
    ]


def _by_segment(plan: Plan, columns: dict[str, Symbol]) -> dict[str, list[list[Symbol]]]:
    """Cuts each column into the segments of each scenario and year."""
    blocks = np.arange(np.prod(_segment_shape(plan))).reshape(_segment_shape(plan))
    return {name: [[column[rows] for rows in years] for years in blocks] for name, column in columns.items()}


def write_loans(report: Report[Settings, Detail], workings: Workings) -> None:
    tables, by_year = report.outcome.tables, workings.projection.by_year()
    keys = {name: key.values for name, key in zip(("loan_id", "scenario"), workings.keys, strict=True)}
    note = "Flows are summed over the years, from year 0. Traced loans come first."
    traced = {name: [column] for name, column in keys.items()}
    traced |= {name: [over_horizon(name, by_year[name])] for name in FIGURES}
    rest = _untraced(tables["loans"], workings) if len(tables["loans"]) <= MOST_ROWS else None
    report.sheet("Loan totals", "Each loan, over the whole forecast", note).table(
        _loan_fields(traced, rest, _OVERALL), freeze=True
    )

    if "loan_flows" in tables and len(tables["loan_flows"]) <= _MOST_FLOW_ROWS:
        years, size = len(workings.projection.years), len(keys["loan_id"])
        traced = {name: [column] * years for name, column in keys.items()}
        traced["year"] = [np.full(size, year) for year in range(years)]
        for name in FIGURES:
            traced[name] = [each if isinstance(each, Symbol) else np.full(size, np.nan) for each in by_year[name]]
        sheet = report.sheet("Loan flows", "Each loan, year by year", "Traced loans come first.")
        sheet.table(_loan_fields(traced, _untraced(tables["loan_flows"], workings), _YEARLY), freeze=True)
    elif "loan_flows" in tables and len(tables["loan_flows"]) <= MOST_ROWS:
        report.notes.append(
            f"Every year of every loan makes {len(tables['loan_flows']):,} rows, which are not in this workbook. "
            "Run with --csv FOLDER to get them as loan_flows.csv."
        )


def _untraced(table: pd.DataFrame, workings: Workings) -> pd.DataFrame | None:
    return None if workings.traced.all() else table[~np.resize(workings.traced, len(table))]


def _loan_fields(traced: dict[str, list[Any]], rest: pd.DataFrame | None, labels: dict[str, str]) -> list[Field]:
    fields = []
    keys: dict[str, tuple[str, Unit]] = {"loan_id": ("Loan", "text"), "scenario": ("Scenario", "text")}
    for name, parts in traced.items():
        parts = parts + ([] if rest is None else [rest[name].to_numpy()])
        if name == "year":
            fields.append(Field("Year", np.concatenate(parts), "whole", "label"))
        else:
            label, unit = keys.get(name) or (labels[name], "money" if name in STEPS else "percent")
            fields.append(Field(label, parts, unit, "formula" if rest is None else None))
    return fields
