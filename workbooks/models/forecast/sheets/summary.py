"""The Summary of a forecast: the loss in each scenario, by year and by segment, and modifications."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.forecast import totals
from calc.forecast.flows import total
from calc.lgd.modification import DECISIONS
from calc.phrases import labelled
from calc.steps import ratio, sum_by
from workbooks.models.forecast import compute
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import Settings
from workbooks.models.forecast.sheets.live_checks import write_live_checks
from workbooks.models.forecast.sheets.lookups import scenario_field
from workbooks.models.forecast.sheets.one_loan import write_one_loan
from workbooks.models.forecast.sheets.totals import Flows, FlowSheets, write_flows, write_loans
from workbooks.models.forecast.sheets.workings import Workings, write_workings
from workbooks.reporting import SUM, Chart, Field, Figure, Report, Sheet, Symbol, stored

_MOST_SEGMENTS = 8
# More than these go on a sheet of their own, so that the Summary keeps to two pages.
_MOST_SCENARIOS, _MOST_YEARS = 6, 5
_LEAST_WIDTH = 14
_COMPARED = "Scenarios compared"
_FIRST_SHEETS = ("One loan", _COMPARED, "Flows", "Segments", "Loan totals", "Loan flows", "Decisions", "Strata")
_LEADING = ("weight", "expected_loss", "loss_rate", "loss_on_stock", "loss_on_flow", "economic_loss")
_DECIDED = {
    "affordable": "Can pay as it is",
    "extend": "Term extended",
    "split": "Debt split",
    "repossess": "Repossessed",
}


@np.errstate(all="ignore")
def write_summary(report: Report[Settings, Detail]) -> None:
    book, summary = report.detail, report.summary
    workings = write_workings(report, book)
    scenarios, loans = workings.given.plan.scenarios, report.input("loans")
    names, unshown = scenarios.names, np.delete(report.inputs.tables["loans"]["balance"], loans.rows)
    flows = write_flows(report, book, workings, np.sum(loans["balance"]) + float(unshown.sum()))
    write_loans(report, workings)
    note = "Flows are summed over the years of the forecast."
    compared = report.sheet(_COMPARED, "The scenarios side by side", note, page=True)
    measures = _side_by_side(compared, flows, names)

    named, losses = _by_scenario(report, workings, flows, measures)
    lines = [*compute.headlines_of(names, flows.scenarios, flows.mean), *compute.extremes_of(named, losses)]
    count = np.sum(loans["loan_id"] != "") + len(unshown)
    report.headlines({line.measure: line.value for line in lines} | {"loans": count})
    charts_at = summary.leave_room_for_charts(2)
    few = len(names) <= _MOST_SCENARIOS
    _by_year(summary if few and scenarios.horizon <= _MOST_YEARS else compared, flows, names)
    segments, by_segment = _segments(summary if few else compared, workings, flows)
    if workings.assessment:
        _decisions(summary if few else compared, workings)

    def series(column: str, first: int = 0) -> dict[str, Symbol]:
        return {name: each[column][first:] for name, each in zip(names, flows.scenarios, strict=True)}

    years, so_far = flows.scenarios[0]["year"], series("loss_so_far")
    title = "Expected loss so far, by year of default"
    summary.draw(
        Chart("column" if few and scenarios.horizon <= _MOST_YEARS else "line", title, years, "", so_far, "", "money"),
        Chart("line", "Share of the book in default", years, "", series("share_defaulted"), "", "percent"),
        Chart("column", "Expected loss by segment", segments, "", by_segment, "", "money")
        if len(segments) > 1
        else Chart("line", "Performing balance", years, "", series("performing"), "", "money"),
        at=charts_at,
    )
    write_live_checks(report, workings, flows)
    for sheet in report.workings:
        sheet.least_widths |= dict.fromkeys(range(sheet.extent[1]), _LEAST_WIDTH)
    write_one_loan(report, workings)
    order = {name: place for place, name in enumerate(_FIRST_SHEETS)}
    report.workings.sort(key=lambda sheet: order.get(sheet.name, len(order)))


def _with_mean(flows: FlowSheets, names: list[str]) -> list[tuple[str, Flows]]:
    return [*zip(names, flows.scenarios, strict=True), *([("Weighted", flows.mean)] if flows.mean else [])]


def _side_by_side(sheet: Sheet, flows: FlowSheets, names: list[str]) -> dict[str, list[Symbol]]:
    """Returns each measure's cells: one for each scenario, and then the weighted one if there is any."""
    columns = _with_mean(flows, names)
    figures = [totals.measures(years) for _, years in columns]
    rows = {"weight": Figure("Weight", [*flows.weights, total(flows.weights)], "percent")} if flows.weights else {}
    for name, (label, unit) in totals.MEASURES.items():
        rows[name] = Figure(label, [each[name] for each in figures], unit, role="formula")
    placed = sheet.side_by_side("Measure", [name for name, _ in columns], list(rows.values()))
    return dict(zip(rows, placed, strict=True))


def _by_scenario(
    report: Report[Settings, Detail], workings: Workings, flows: FlowSheets, measures: Mapping[str, list[Symbol]]
) -> tuple[Symbol, Symbol]:
    """Returns the columns of names and of losses."""
    plan = workings.given.plan
    count = len(plan.scenarios.names)
    names = scenario_field(report, plan, np.arange(count)).values
    fields = {"scenario": Field("Scenario", names, "text", total="Weighted" if flows.mean else None)}
    for name, cells in measures.items():
        if name in _LEADING:
            label, unit = totals.MEASURES.get(name) or ("Weight", "percent")
            fields[name] = Field(label, cells[:count], unit, total=cells[count] if flows.mean else None)
    placed = dict(zip(fields, report.summary.table(list(fields.values()), "Expected loss, by scenario"), strict=True))
    return placed["scenario"], placed["expected_loss"]


def _by_year(sheet: Sheet, flows: FlowSheets, names: list[str]) -> None:
    losses = (Field(name, each["expected_loss"], "money", total=SUM) for name, each in _with_mean(flows, names))
    years = Field("Year", flows.scenarios[0]["year"], "text", total="All years")
    sheet.table([years, *losses], "Expected loss, by year of default")


def _segments(sheet: Sheet, workings: Workings, flows: FlowSheets) -> tuple[Symbol, dict[str, Symbol]]:
    """Returns the names of the segments shown, and each scenario's loss on them."""
    plan = workings.given.plan
    balance, size = flows.today(len(plan.segment_names)), len(plan.segment_names) * (plan.scenarios.horizon + 1)
    shown = np.sort(np.argsort(-balance.value, kind="stable")[:_MOST_SEGMENTS])
    names = plan.scenarios.names
    labels, blocks = (
        stored(np.array(plan.segment_names, object)[shown]),
        (slice(n * size, (n + 1) * size) for n in range(len(names))),
    )
    losses = [sum_by(labels, flows.segments["segment"][rows], flows.segments["expected_loss"][rows]) for rows in blocks]
    is_all = len(shown) == len(balance)
    fields = [Field("Segment", labels, "text", total="All segments" if is_all else "All shown")]
    fields.append(Field("Balance today", balance[shown], "money", total=SUM))
    fields += [Field(name, loss, "money", total=SUM) for name, loss in zip(names, losses, strict=True)]
    if 2 * len(names) <= _MOST_SCENARIOS:
        for name, loss in zip(names, losses, strict=True):
            fields.append(Field(f"{name}, share of balance", ratio(loss, fields[1].values), "percent"))
    note = "" if is_all else f"The {_MOST_SEGMENTS} largest at the run. The sheet Segments has them all."
    labels, _, *placed = sheet.table(fields, "Expected loss, by segment", note)
    return labels, dict(zip(names, placed, strict=False))


def _decisions(sheet: Sheet, workings: Workings) -> None:
    assert workings.assessment is not None
    names, decisions = workings.given.plan.scenarios.names, workings.assessment.verdict.decision
    codes, size = stored(DECISIONS), len(decisions) // len(names)
    counts = (sum_by(codes, decisions[place * size : (place + 1) * size], 1) for place in range(len(names)))
    fields = [Field(name, count, "count", total=SUM) for name, count in zip(names, counts, strict=True)]
    labels = Field("Decision", labelled(codes.value, _DECIDED), "text", total="All sampled")
    sheet.table([labels, *fields], "Sampled borrowers", "The sheet Decisions gives each borrower's, with both NPVs.")
