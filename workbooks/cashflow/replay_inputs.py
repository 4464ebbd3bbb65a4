"""What a replay starts from, as cells: the loan's own inputs, its sectors' assumptions, and what was drawn."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from calc.cashflow.case import Case
from calc.cashflow.sectors import ASSUMPTIONS, sectors_of
from calc.cashflow.tape import blank
from calc.domains import Unit
from workbooks.reporting import Field, Report, Sheet, stored
from workbooks.reporting.validation import unit_of

Labels = Mapping[str, tuple[str, Unit]]

# The assumptions that formulas use. The others shape only what is drawn.
_ASSUMED = (
    "tenant_pd", "service_costs", "operating_costs", "depreciation_years", "refurbished_erv", "second_hand_erv",
    "refurbished_value", "second_hand_value", "valuation_error", "sale_discount", "sale_costs", "vacant_discount",
)  # fmt: skip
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


def input_rows(case: Case) -> dict[str, np.ndarray]:
    """The rows of each input table that the replay reads."""
    tables = {"loans": case.loan, "properties": case.buildings, "units": case.units, "schedule": case.schedule}
    return {name: table["place"] for name, table in tables.items() if table}


def as_cells(report: Report, case: Case, assumptions: Sheet) -> Case:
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
        status=stored(case.status),
        rent_set=stored(case.rent_set),
    )


def fields_of(columns: Mapping[str, Any], labels: Labels) -> list[Field]:
    return [Field(label, columns[name], unit) for name, (label, unit) in labels.items()]


def _assumptions(report: Report, case: Case, sheet: Sheet) -> dict[str, Any]:
    """By property. Each refers to the user's cell, or else is the built-in figure."""
    used, place = np.unique(case.buildings["sector_row"], return_inverse=True)
    sectors, given = sectors_of(report.outcome.detail.simulation.tape), report.inputs.tables.get("sectors")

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
        sheet.heading(title)
        for left, name in enumerate(["Month", *unit_names]):
            sheet.header(left, name, "left" if left else "right")
        sheet.put_field(sheet.row + 1, 0, month)
        sheet.put_field(sheet.row + 1, 1, Field("", grid, "text", "computed"))
        sheet.row += len(grid) + 2
