"""The book's flows by scenario, year and segment: sums over the traced loans, plus the run's totals for the rest."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.forecast.flows import STEPS
from calc.steps import Values, ratio, sum_by
from workbooks.forecast import totals
from workbooks.forecast.book import Book
from workbooks.forecast.ledger import run_book
from workbooks.forecast.lookup_sheets import scenario_field
from workbooks.forecast.workings import Workings
from workbooks.reporting import Field, Report, Symbol

Flows = dict[str, Symbol]


@dataclass(frozen=True)
class FlowSheets:
    """`scenarios` and `mean` have columns of years. `segments` has, by flow, scenario and year, a column of them."""

    scenarios: list[Flows]
    mean: Flows | None
    weights: list[Symbol]
    segments: dict[str, list[list[Symbol]]]


def write_flows(report: Report, book: Book, workings: Workings, opening_balance: Values) -> FlowSheets:
    plan, traced = workings.given.plan, workings.found.by_year()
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
    cells = {name: [add_up(name, s, year, True) for s in range(count) for year in range(years)] for name in STEPS}
    return FlowSheets(scenarios, mean, weights, _segment_table(report, sheet, workings, cells, "formula"))


def _year_table(sheet: Any, workings: Workings, title: str, columns: dict[str, Any], opening: Values) -> Flows:
    """The flows, then what the charts draw and the two sides of the balance identity."""
    scenarios = workings.given.plan.scenarios
    fields = {"year": Field("Year", [scenarios.year_name(year) for year in range(scenarios.horizon + 1)], "text")}
    fields |= {name: Field(step.label, columns[name], "money", "formula") for name, step in STEPS.items()}
    top = sheet.row + 1
    flows = dict(zip(fields, sheet.table(list(fields.values()), title), strict=True))
    stock = flows["performing"] + flows["defaulted"]
    accounted = stock + np.cumsum(flows["repossessed"]) + np.cumsum(flows["repaid"])
    derived = {
        "loss_so_far": Field("Expected loss so far", np.cumsum(flows["expected_loss"]), "money", "result"),
        "share_defaulted": Field("Share in default", ratio(flows["defaulted"], stock), "percent"),
        "accounted": Field("Performing + defaulted + repossessed and repaid so far", accounted, "money"),
        "lent": Field("Opening balance + new lending so far", opening + np.cumsum(flows["new_lending"]), "money"),
    }
    after, sheet.row = sheet.row, top
    for left, (name, field) in enumerate(derived.items(), len(fields)):
        sheet.header(left, field.label, "right")
        flows[name] = sheet.put_field(top + 1, left, field)
    sheet.row = after
    return flows


def _other_loans(report: Report, book: Book, workings: Workings) -> dict[str, list[list[Symbol]]] | None:
    if workings.traced.all():
        return None
    count = len(workings.given.plan.segment_names)
    groups = np.where(workings.traced, count, book.segment - 1)
    sums = run_book(book, groups, count + 1, by_loan=False, by_year=False).totals
    note = (
        "Totals as the run worked them out. To see any of these loans' formulas, name it in trace_loans and run again."
    )
    sheet = report.sheet("Other loans", "The loans that are not traced", note)
    return _segment_table(report, sheet, workings, {name: sums[name][:, :, :count].ravel() for name in STEPS}, None)


def _segment_table(
    report: Report, sheet: Any, workings: Workings, columns: dict[str, Any], role: Any
) -> dict[str, list[list[Symbol]]]:
    plan = workings.given.plan
    shape = len(plan.scenarios.names), plan.scenarios.horizon + 1, len(plan.segment_names)
    scenario, year, segment = (index.ravel() for index in np.indices(shape))
    keys = [
        Field("Segment", np.array(plan.segment_names, object)[segment], "text"),
        scenario_field(report, plan, scenario),
        Field("Year", year, "whole", "label"),
    ]
    fields = [Field(step.label, columns[name], "money", role) for name, step in STEPS.items()]
    placed, blocks = sheet.table([*keys, *fields], freeze=True)[len(keys) :], np.arange(len(year)).reshape(shape)
    return {
        name: [[column[rows] for rows in years] for years in blocks] for name, column in zip(STEPS, placed, strict=True)
    }
