"""The replay: one loan in one scenario as live formulas, checked against the simulation's own answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from calc.cashflow.case import Case
from calc.cashflow.kernel.layout import CAUSES
from calc.cashflow.replay import Replay, replay
from calc.cashflow.sectors import ASSUMPTIONS, sectors_of
from calc.cashflow.tape import blank, month_end
from calc.domains import Unit
from calc.steps import Step
from workbooks.models.cashflow.compute import Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.models.cashflow.prepare import rules_of
from workbooks.reporting import Chart, Field, Figure, Report, Sheet, Symbol, stored
from workbooks.reporting.validation import unit_of

# Each takes several formulas, so that a larger replay would use up most of a result's allowance.
_MOST_UNIT_MONTHS = 50_000
_AMOUNTS = ("exposure", "loss", "economic_loss")
_AFTER_DEFAULT = {"font_color": "#A6A6A6"}
_LOAN: Labels = {
    "balance": ("Balance", "money"),
    "balloon": ("Balloon", "money"),
    "rate_type": ("Rate type", "text"),
    "rate": ("Rate", "percent"),
    "reserve": ("Reserve", "money"),
    "arrears": ("Arrears today", "money"),
    "prior": ("Its part of the prior charges", "money"),
    "state": ("State", "text"),
    "in_default": ("In default by the sheet Book (1 is yes)", "whole"),
    "matured": ("Past maturity (1 is yes)", "whole"),
    "term": ("Months to run", "whole"),
    "switch": ("Last month before a switch", "whole"),
    "stress": ("Insolvencies today over their average", "number"),
    "rounding": ("Arrears that are only rounding", "number"),
}
_BUILDINGS: Labels = {
    "property_id": ("Property", "text"),
    "number": ("Number", "whole"),
    "value": ("Valuation", "money"),
    "part": ("This loan's part of it", "percent"),
    "valuation_age": ("Months since the valuation", "whole"),
    "indexation": ("Value index since then", "number"),
    "age": ("Age in months", "whole"),
    "rent_scale": ("Region's rent scale", "number"),
    "value_scale": ("Region's value scale", "number"),
}
_UNITS: Labels = {
    "number": ("Number", "whole"),
    "property_number": ("Property's number", "whole"),
    "rent": ("Rent today", "money"),
    "erv": ("ERV", "money"),
    "part": ("Part that this row stands for", "percent"),
    "prices_then": ("Prices at the last review", "number"),
    "size": ("Weight: ERV, or the property's average", "money"),
}
_SCHEDULE: Labels = {
    "date": ("Date", "date"),
    "month": ("Month", "whole"),
    "repayment": ("Repayment", "money"),
    "drawing": ("Drawing", "money"),
}


Labels = Mapping[str, tuple[str, Unit]]

# The assumptions that formulas use. The others shape only what is drawn.
_ASSUMED = (
    "tenant_pd",
    "arrears_months",
    "service_costs",
    "operating_costs",
    "depreciation_years",
    "refurbished_erv",
    "second_hand_erv",
    "refurbished_value",
    "second_hand_value",
    "valuation_error",
    "sale_discount",
    "sale_costs",
    "vacant_discount",
)
_MARKET: Labels = {
    "month": ("End of month", "whole"),
    "short_rate": ("Short rate", "percent"),
    "prices": ("Prices", "number"),
    "rent_index": ("National rent index", "number"),
    "value_index": ("National value index", "number"),
    "insolvency": ("Insolvencies", "number"),
    "typical_rent_index": ("Typical rent index", "number"),
    "typical_value_index": ("Typical value index", "number"),
}
_TO_THE_SALE = ("month", "value_index", "typical_value_index")


class _Stack(Symbol):
    """A column or grid whose `rows` each depend on the row above, and so are written one by one."""

    def __init__(self, step: Step, rows: list[Symbol]) -> None:
        super().__init__(np.array([row.value for row in rows]), detail=step)
        self.rows = rows


def write_replay(report: Report[Settings, Detail]) -> None:
    detail = report.detail
    case, about = detail.case, f"loan {detail.case.loan['loan_id']} in scenario {detail.scenario}"
    if case.status.size > _MOST_UNIT_MONTHS and not report.inputs.settings.replay_loan:
        report.notes.append(
            f"The replay of {about} is left out, as its many units would make this workbook slow to open. "
            "To have it, enter that loan in the setting replay_loan and run again."
        )
        return
    note = (
        "Every figure here is a formula over the inputs and the sheet Replay draws. A changed input flows through, "
        "but the events stay as they were drawn. For another case, set replay_loan and replay_scenario and run again."
    )
    purpose = f"How the simulation treats {about}: the outcome, the refinance test and the sale"
    main = report.sheet("Replay", f"Replay of {about}", note, purpose, page=True)
    months = report.sheet(
        "Replay months",
        "Replay: month by month",
        "Months after a default are grey: they did not happen.",
        "That loan's rent, interest, cash and tests of default, month by month",
    )
    rents = report.sheet("Replay rents", "Replay: rents and values", "", "Its rents and values, unit by unit")
    terms = report.sheet(
        "Replay terms", "Replay: the loan, its properties and its units", "", "Its terms, as the replay uses them"
    )
    draws = report.sheet(
        "Replay draws",
        "Replay: what was drawn",
        f"The random part of {about}.",
        "The economy and the lease events that were drawn for it",
    )
    cells = as_cells(report, case, terms)
    worked = replay(cells, rules_of(report.settings), _Stack)
    names = case.units["property_id"] + " / " + case.units["unit_id"]

    write_draws(draws, cells, names)
    _terms(terms, cells, worked, names)
    for grid in worked.grids.values():
        _grid(rents, grid, cells.market["month"][1:], case.buildings["property_id"] if grid.step else names)
    month = _months(months, cells, worked, report.inputs.settings.as_of)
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
    sheet.figures([*given, *_figures(worked.loan), *_figures(worked.today.values())], "The loan")
    sheet.table([*fields_of(cells.buildings, _BUILDINGS), *map(Field.of, worked.buildings)], "Its properties")
    labels = (
        "Rent for this loan",
        "ERV for this loan",
        "Yearly costs when vacant",
        "Months owed by a tenant who fails",
        "PD of today's tenant",
        "PD of a future tenant",
    )
    steps = [Field.of(step, label=label) for step, label in zip(worked.units.values(), labels, strict=True)]
    sheet.table([Field("Unit", names, "text"), *fields_of(cells.units, _UNITS), *steps], "Its units")
    if cells.schedule:
        sheet.table(fields_of(cells.schedule, _SCHEDULE), "Its schedule")


def _grid(sheet: Sheet, grid: Symbol, month: Symbol, names: np.ndarray) -> None:
    sides = Field("Month", month[:], "whole"), Field("Property" if grid.step else "Unit", names, "text")
    if isinstance(grid, _Stack):
        body = Field.of(grid, values=grid.rows, number_format="#,##0" if grid.detail.unit == "money" else "0.0000")
        grid.home = sheet.grid(body, *sides, grid.detail.label, grid.detail.words).home
    else:
        sheet.grid(Field.of(grid), *sides, grid.detail.label, grid.detail.words)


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


def _outcome(report: Report[Settings, Detail], sheet: Sheet, case: Case, worked: Replay) -> None:
    kernel, steps = case.outcome, list(worked.outcome.values())
    simulated = (kernel["month"] or case.loan["term"], CAUSES[kernel["cause"]], *(kernel[name] for name in _AMOUNTS))
    rows = [
        Figure(step.detail.label, (step, figure), step.detail.unit)
        for step, figure in zip(steps, simulated, strict=True)
    ]
    cases = ("By these formulas", "By the simulation")
    theirs = [cell for _, cell in sheet.side_by_side("Figure", cases, rows, "Outcome", roles=("result", "computed"))]
    (month, cause, exposure, loss, economic), scale = steps, np.maximum(1, theirs[2])
    report.check("The replay ends in the simulation's month", month, theirs[0], "whole")
    report.check("The replay has the simulation's cause (1 is yes)", np.where(cause == theirs[1], 1, 0), 1, "whole")
    report.check("The replay reaches the simulation's exposure", exposure, theirs[2])
    report.check("The replay reaches its loss, as a share of exposure", loss / scale, theirs[3] / scale, "percent")
    report.check("The replay reaches its economic loss, likewise", economic / scale, theirs[4] / scale, "percent")


def _term_and_sale(sheet: Sheet, cells: Case, worked: Replay, names: np.ndarray) -> None:
    drawn: Labels = {"months_ahead": ("Months to the next lease event", "whole"), "tenant_at_term": ("Tenant", "text")}
    sold, cash, vacant, *sale, ours, wait = worked.sale.values()
    sheet.table(
        [Field("Unit", names, "text"), *fields_of(cells.units, drawn), *map(Field.of, worked.leases_at_term.values())],
        "The leases at term",
        "The refinance test counts only if the loan gets there.",
    )
    sheet.figures(_figures(worked.term.values()), "The refinance test")
    sheet.figures(_figures([sold, cash]), "The sale", "It counts only if the loan defaults.")
    sheet.table([Field("Unit", names, "text"), Field.of(vacant)])
    draw = Field("Normal draw", cells.buildings["draw"])
    sheet.table([Field("Property", cells.buildings["property_id"], "text"), draw, *map(Field.of, sale)])
    sheet.figures(_figures([ours, wait]))


def input_rows(case: Case) -> dict[str, np.ndarray]:
    """The rows of each input table that the replay reads."""
    tables = {"loans": case.loan, "properties": case.buildings, "units": case.units, "schedule": case.schedule}
    return {name: table["place"] for name, table in tables.items() if table}


def as_cells(report: Report[Settings, Detail], case: Case, assumptions: Sheet) -> Case:
    """The case with a symbol for each value. Those of the input tables refer to their sheets."""

    def cells(name: str, table: dict[str, Any]) -> dict[str, Any]:
        shown = report.input(name)
        rows, declared = np.searchsorted(shown.rows, table["place"]), report.inputs.tables[name].spec.column
        return {key: shown[key][rows] if declared(key) else stored(values) for key, values in table.items()}

    return case._replace(
        loan=cells("loans", case.loan),
        buildings=cells("properties", case.buildings),
        sector=_assumptions(report, case, assumptions),
        units=cells("units", case.units) | {"property": case.units["property"]},
        schedule=cells("schedule", case.schedule) if case.schedule else None,
        market={name: stored(values) for name, values in case.market.items()},
        values={name: stored(values) for name, values in case.values.items()},
        billed=stored(case.billed),
        status=stored(case.status),
        rent_set=stored(case.rent_set),
    )


def fields_of(columns: Mapping[str, Any], labels: Labels) -> list[Field]:
    return [Field(label, columns[name], unit) for name, (label, unit) in labels.items()]


def _assumptions(report: Report[Settings, Detail], case: Case, sheet: Sheet) -> dict[str, Any]:
    """By property. Each refers to the user's cell, or else is the built-in figure."""
    used, place = np.unique(case.buildings["sector_row"], return_inverse=True)
    sectors, given = sectors_of(report.detail.simulation.tape), report.inputs.tables.get("sectors")

    def cell(name: str, row: int) -> Any:
        own = given is not None and row < len(given) and not blank(given[name])[row]
        return report.input("sectors")[name][row] if own else stored(sectors[name][row])

    fields = [
        Field(ASSUMPTIONS[name].label, [cell(name, row) for row in used.tolist()], unit_of(ASSUMPTIONS[name].domain))
        for name in _ASSUMED
    ]
    _, *placed = sheet.table([Field("Sector", sectors["sector"][used], "text"), *fields], "Sector assumptions")
    return {name: column[place] for name, column in zip(_ASSUMED, placed, strict=True)}


def write_draws(sheet: Sheet, cells: Case, unit_names: np.ndarray) -> None:
    events, month = cells.events, Field("Month", cells.market["month"][1:], "whole")
    if len(events["month"]):
        listed = events | {"unit": unit_names[events["unit"]]}
        labels: Labels = {"month": ("From month", "whole"), "unit": ("Unit", "text"), "event": ("Event", "text")}
        sheet.table(fields_of(listed, labels), "Lease events")
    note = "Month 0 is today. A typical index is the geometric mean of all scenarios; regions are scaled about it."
    sheet.table(fields_of(cells.market, _MARKET), "The economy", note)
    for title, grid in (("The state of each unit", cells.status), ("How each unit's rent is set anew", cells.rent_set)):
        sheet.grid(Field("", grid, "text", "computed"), month, Field("Unit", unit_names, "text"), title)
    title, note = "Months for which a tenant who fails had been billed", "Under proms; at most 120."
    billed = Field("", cells.billed, "whole", "computed", number_format="0;;")
    sheet.grid(billed, month, Field("Unit", unit_names, "text"), title, note)
    sheet.table(fields_of(cells.values, {name: _MARKET[name] for name in _TO_THE_SALE}), "Values up to the last sale")
