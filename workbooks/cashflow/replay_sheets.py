"""The replay: one loan in one scenario as live formulas, checked against the simulation's own answer."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from calc.cashflow.case import Case
from calc.cashflow.layout import CAUSES
from calc.cashflow.months import month_end
from calc.cashflow.replay import Replay, replay
from calc.steps import Step
from workbooks.cashflow.replay_inputs import Labels, as_cells, fields_of, write_draws
from workbooks.formulas.symbol import Home
from workbooks.reporting import Chart, Field, Figure, Report, Sheet, Symbol, stored
from workbooks.xlsx.styles import Style, number_format

_AFTER_DEFAULT = {"font_color": "#A6A6A6"}
_LOAN: Labels = {
    "balance": ("Balance", "money"), "balloon": ("Balloon", "money"), "rate_type": ("Rate type", "text"),
    "rate": ("Rate", "percent"), "reserve": ("Reserve", "money"), "term": ("Months to run", "whole"),
    "switch": ("Last month before a switch", "whole"), "stress": ("Insolvencies today over their average", "number"),
    "rounding": ("Arrears that are only rounding", "number"),
}  # fmt: skip
_BUILDINGS: Labels = {
    "property_id": ("Property", "text"), "number": ("Number", "whole"), "value": ("Valuation", "money"),
    "valuation_age": ("Months since the valuation", "whole"), "indexation": ("Value index since then", "number"),
    "age": ("Age in months", "whole"), "rent_scale": ("Region's rent scale", "number"),
    "value_scale": ("Region's value scale", "number"),
}  # fmt: skip
_UNITS: Labels = {
    "number": ("Number", "whole"), "property_number": ("Property's number", "whole"), "rent": ("Rent today", "money"),
    "erv": ("ERV", "money"), "size": ("Weight: ERV, or the property's average", "money"),
}  # fmt: skip
_SCHEDULE: Labels = {
    "date": ("Date", "date"), "month": ("Month", "whole"), "repayment": ("Repayment", "money"),
    "drawing": ("Drawing", "money"),
}  # fmt: skip


class _Stack(Symbol):
    """A column or grid whose `rows` each depend on the row above, and so are written one by one."""

    def __init__(self, step: Step, rows: list[Symbol]) -> None:
        super().__init__(np.array([row.value for row in rows]), detail=step)
        self.rows = rows


def write_replay(report: Report) -> None:
    detail = report.outcome.detail
    case, about = detail.case, f"loan {detail.case.loan['loan_id']} in scenario {detail.scenario}"
    note = (
        "Every figure here is a formula over the inputs and the sheet Replay draws. A changed input flows through, "
        "but the events stay as they were drawn. For another case, set replay_loan and replay_scenario and run again."
    )
    main = report.sheet("Replay", f"Replay of {about}", note)
    months = report.sheet(
        "Replay months", "Replay: month by month", "Months after a default are grey: they did not happen."
    )
    rents = report.sheet("Replay rents", "Replay: rents and values")
    terms = report.sheet("Replay terms", "Replay: the loan, its properties and its units")
    draws = report.sheet("Replay draws", "Replay: what was drawn", f"The random part of {about}.")
    cells = as_cells(report, case, terms)
    worked = replay(cells, report.settings, _Stack)
    names = case.units["property_id"] + " / " + case.units["unit_id"]

    write_draws(draws, cells, names)
    _terms(terms, cells, worked, names)
    for grid in worked.grids.values():
        _grid(rents, grid, cells.market["month"][1:], case.buildings["property_id"] if grid.step else names)
    month = _months(months, cells, worked, report.inputs.settings["as_of"])
    _outcome(report, main, case, worked)
    shown = slice(int(worked.outcome["month"].value))
    flows = {worked.months[name].detail.label: worked.months[name][shown] for name in ("rent", "interest", "cash")}
    stocks = {worked.months[name].detail.label: worked.months[name][shown] for name in ("security", "closing")}
    main.draw(
        Chart("curve", "Rent against interest", month[shown], "Month", flows, "Amount", "money", "whole"),
        Chart("curve", "Value against debt", month[shown], "Month", stocks, "Amount", "money", "whole"),
    )
    _term_and_sale(main, cells, worked, names)


def _figures(steps: Iterable[Symbol]) -> list[Figure]:
    return [Figure(step.detail.label, step, step.detail.unit) for step in steps]


def _terms(sheet: Sheet, cells: Case, worked: Replay, names: np.ndarray) -> None:
    given = [Figure(field.label, field.values, field.unit) for field in fields_of(cells.loan, _LOAN)]
    sheet.figures([*given, *_figures(worked.loan)], "The loan")
    sheet.table([*fields_of(cells.buildings, _BUILDINGS), *map(Field.of, worked.buildings)], "Its properties")
    labels = ("Yearly costs when vacant", "PD of today's tenant", "PD of a future tenant")
    steps = [Field.of(step, label=label) for step, label in zip(worked.units.values(), labels, strict=True)]
    sheet.table([Field("Unit", names, "text"), *fields_of(cells.units, _UNITS), *steps], "Its units")
    if cells.schedule:
        sheet.table(fields_of(cells.schedule, _SCHEDULE), "Its schedule")


def _grid(sheet: Sheet, grid: Symbol, month: Symbol, names: np.ndarray) -> None:
    sheet.heading(grid.detail.label, grid.detail.words)
    for left, name in enumerate(["Month", *names]):
        sheet.header(left, name, "right")
    top = sheet.row + 1
    sheet.put_field(top, 0, Field("", month[:], "whole"))
    if isinstance(grid, _Stack):
        pattern = "#,##0" if grid.detail.unit == "money" else "0.0000"
        for place, row in enumerate(grid.rows):
            sheet.put(top + place, 1, row, Style("formula", pattern, "right"), across=True)
        rows, columns = np.indices(grid.shape)
        grid.home = Home(sheet.name, rows + top, columns + 1)
    else:
        sheet.put_field(top, 1, Field.of(grid))
    sheet.row = top + len(grid) + 1


def _months(sheet: Sheet, cells: Case, worked: Replay, as_of: Any) -> Symbol:
    month, steps = cells.market["month"][1:], list(worked.months.values())
    fields = [Field.of(step, values=step.rows if isinstance(step, _Stack) else step) for step in steps]
    ends = Field("Ends on", stored(month_end(month.value, as_of)), "date", "label")
    number, _, *placed = sheet.table([Field("Month", month, "whole"), ends, *fields], freeze=True)
    for step, column in zip(steps, placed, strict=True):
        step.home = column.home
    failed = worked.months["test"] != "none"
    sheet.highlight(worked.months["test"], failed & (worked.months["failed"] == 1))
    for column in placed:
        sheet.highlight(column, worked.months["failed"] > failed * 1, _AFTER_DEFAULT)
    return number


def _outcome(report: Report, sheet: Sheet, case: Case, worked: Replay) -> None:
    kernel, steps = case.outcome, list(worked.outcome.values())
    found = (kernel["month"] or case.loan["term"], CAUSES[kernel["cause"]], kernel["exposure"], kernel["loss"])
    sheet.heading("Outcome")
    for left, label in enumerate(("Figure", "By these formulas", "By the simulation")):
        sheet.header(left, label, "right" if left else "left")
    theirs = []
    for step, figure in zip(steps, found, strict=True):
        sheet.row += 1
        sheet.put_field(sheet.row, 0, Field("", step.detail.label, "text"))
        pattern = number_format(step.detail.unit, step.value)
        sheet.put(sheet.row, 1, step, Style("result", pattern, "right"))
        theirs.append(sheet.put(sheet.row, 2, figure, Style("computed", pattern, "right")))
    sheet.row += 2
    (month, cause, exposure, loss), scale = steps, np.maximum(1, theirs[2])
    report.check("The replay ends in the simulation's month", month, theirs[0], "whole")
    report.check("The replay has the simulation's cause (1 is yes)", np.where(cause == theirs[1], 1, 0), 1, "whole")
    report.check("The replay reaches the simulation's exposure", exposure, theirs[2])
    report.check("The replay reaches its loss, as a share of exposure", loss / scale, theirs[3] / scale, "percent")


def _term_and_sale(sheet: Sheet, cells: Case, worked: Replay, names: np.ndarray) -> None:
    drawn: Labels = {"months_ahead": ("Months to the next lease event", "whole"), "tenant_at_term": ("Tenant", "text")}
    vacant, *sale = worked.sale.values()
    sheet.table(
        [Field("Unit", names, "text"), *fields_of(cells.units, drawn), *map(Field.of, worked.leases_at_term.values())],
        "The leases at term",
        "The refinance test counts only if the loan gets there.",
    )
    sheet.figures(_figures(worked.term.values()), "The refinance test")
    sheet.table([Field("Unit", names, "text"), Field.of(vacant)], "The sale", "It counts only if the loan defaults.")
    draw = Field("Normal draw", cells.buildings["draw"])
    sheet.table([Field("Property", cells.buildings["property_id"], "text"), draw, *map(Field.of, sale)])
