"""The sheets that total a forecast's flows: by scenario, year and segment, and by loan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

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
from workbooks.reporting import MOST_ROWS, Field, Report, Rest, Sheet, Symbol, stored

Flows = dict[str, Symbol]


# A longer table makes the workbook slow to open, and is better read from a CSV file.
_MOST_FLOW_ROWS = 200_000
# Segments × scenarios × years. More formulas than these would leave too few for the loans.
_MOST_LIVE_SEGMENT_ROWS = 10_000
_YEAR_0 = "Year 0 is today: its default flow is the balance already in default. Loss is booked in the year of default."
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
    """`scenarios` and `mean` have columns of years. `segments` has a row for each scenario, year and segment.

    `all_live` is false if any flows are values.
    """

    scenarios: list[Flows]
    mean: Flows | None
    weights: list[Symbol]
    segments: Flows
    all_live: bool

    def today(self, count: int) -> Values:
        """The opening balance of each of the `count` segments."""
        return self.segments["performing"][:count] + self.segments["default_flow"][:count]


def write_flows(
    report: Report[Settings, Detail], book: ForecastBook, workings: Workings, opening_balance: Values
) -> FlowSheets:
    plan = workings.given.plan
    sheet = report.sheet("Flows", "The book, year by year", _YEAR_0, page=True)
    by_segment, live = _write_segments(report, book, workings)
    _, years, segments = _segment_shape(plan)
    scenarios = []
    for scenario, title in enumerate(plan.scenarios.names):
        rows, numbers = slice(scenario * years * segments, (scenario + 1) * years * segments), stored(np.arange(years))
        columns = {name: sum_by(numbers, by_segment["year"][rows], by_segment[name][rows]) for name in STEPS}
        scenarios.append(_year_table(sheet, workings, f"Scenario: {title}", numbers, columns, opening_balance))
    weights, mean = plan.scenarios.weights(workings.given.scenarios["weight"]), None
    if weights:
        columns = {name: totals.weighted(weights, [flows[name] for flows in scenarios]) for name in STEPS}
        numbers = stored(np.arange(years))
        mean = _year_table(sheet, workings, "Weighted over the scenarios", numbers, columns, opening_balance)
    return FlowSheets(scenarios, mean, weights, by_segment, live and not _shows_years(report))


def _write_segments(report: Report[Settings, Detail], book: ForecastBook, workings: Workings) -> tuple[Flows, bool]:
    """Returns the sheet's columns, and whether they follow the traced loans."""
    plan, projection = workings.given.plan, workings.projection
    count, years, segments = _segment_shape(plan)
    live = projection is not None and _segments_are_live(plan)
    sheet = report.sheet("Segments", "Each segment, year by year", _YEAR_0)
    cells: dict[str, Any] = {name: stored(amounts.ravel()) for name, amounts in book.by_segment.items()}
    if projection and live:
        traced, others = projection.by_year(), _other_loans(report, book, workings)

        def add_up(name: str, scenario: int, year: int) -> Values:
            own: Values = stored(np.zeros(segments))
            if isinstance(traced[name][year], Symbol):
                amounts, keys = (
                    workings.of_scenario(each, scenario) for each in (traced[name][year], workings.segment)
                )
                own = sum_by(workings.given.segments.numbers, keys, amounts)
            first = (scenario * years + year) * segments
            return own if others is None else own + others[name][first : first + segments]

        cells = {name: [add_up(name, s, year) for s in range(count) for year in range(years)] for name in STEPS}
    keys = _segment_keys(report, plan)
    fields = [Field(step.label, cells[name], "money", "formula" if live else None) for name, step in STEPS.items()]
    placed = sheet.table([*keys, *fields], freeze=True)
    return dict(zip(("segment", "scenario", "year", *STEPS), placed, strict=True)), live


def _year_table(
    sheet: Sheet, workings: Workings, title: str, numbers: Symbol, columns: dict[str, Any], opening: Values
) -> Flows:
    """The flows, then what the charts draw and the two sides of the balance identity."""
    scenarios = workings.given.plan.scenarios
    fields = {"year": Field("Year", [scenarios.year_name(year) for year in range(scenarios.horizon + 1)], "text")}
    fields["number"] = Field("Number", numbers, "whole", "label")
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


def _other_loans(report: Report[Settings, Detail], book: ForecastBook, workings: Workings) -> Flows | None:
    if workings.traced.all():
        return None
    count = len(workings.given.plan.segment_names)
    groups = np.where(workings.traced, count, book.segment - 1)
    sums = run_book(book, groups, count + 1, by_loan=False, by_year=False).totals
    rest = Rest(report, "loans", True, "To see any of these loans' formulas, name it in trace_loans and run again.")
    totals = {name: Field(step.label, sums[name][:, :, :count].ravel(), "money") for name, step in STEPS.items()}
    return rest.place(_segment_keys(report, workings.given.plan), totals)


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


def write_loans(report: Report[Settings, Detail], workings: Workings) -> None:
    tables, traced = report.outcome.tables, workings.traced
    columns: dict[str, list[Any]] = {name: [] for name in ("loan_id", "scenario", *FIGURES)}
    if workings.projection:
        by_year = workings.projection.by_year()
        figures = [*(key.values for key in workings.keys), *(over_horizon(name, by_year[name]) for name in FIGURES)]
        columns = {name: [figure] for name, figure in zip(columns, figures, strict=True)}
    if not traced.all() and len(tables["loans"]) <= MOST_ROWS:
        rest = tables["loans"][~np.resize(traced, len(tables["loans"]))]
        columns = {name: [*parts, rest[name].to_numpy()] for name, parts in columns.items()}
    if columns["loan_id"]:
        note = "Flows are summed over the years, from year 0." + " Traced loans come first." * bool(traced.any())
        shown = {name: parts if traced.any() else parts[0] for name, parts in columns.items()}
        sheet = report.sheet("Loan totals", "Each loan, over the whole forecast", note, page=True)
        sheet.table(_loan_fields(shown, _OVERALL), freeze=True)

    if _shows_years(report):
        years = {str(name): column.to_numpy() for name, column in tables["loan_flows"].items()}
        report.sheet("Loan flows", "Each loan, year by year").table(_loan_fields(years, _YEARLY), freeze=True)
    elif "loan_flows" in tables and len(tables["loan_flows"]) <= MOST_ROWS:
        report.notes.append(
            f"Every year of every loan makes {len(tables['loan_flows']):,} rows, which are not in this workbook. "
            "Run with --csv FOLDER to get them as loan_flows.csv."
        )


def _shows_years(report: Report[Settings, Detail]) -> bool:
    return report.inputs.settings.loan_flows == "on" and len(report.outcome.tables["loan_flows"]) <= _MOST_FLOW_ROWS


def _loan_fields(columns: dict[str, Any], labels: dict[str, str]) -> list[Field]:
    shown: dict[str, tuple[str, Unit]] = {"loan_id": ("Loan", "text"), "scenario": ("Scenario", "text")}
    shown["year"] = "Year", "whole"
    shown |= {name: (label, "money" if name in STEPS else "percent") for name, label in labels.items()}
    return [Field(shown[name][0], values, shown[name][1]) for name, values in columns.items()]
