"""The sheet that holds the mapping, in a template and in a result."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbooks.inputs.mapping import LISTS, MAPPING, UNITS
from workbooks.inputs.schema import TableSpec
from workbooks.reporting.input_sheets import INPUT_TAB, describe_column
from workbooks.reporting.sheet import Sheet
from workbooks.xlsx.styles import Style

_WIDTHS = {
    "table": 16,
    "column": 22,
    "source": 28,
    "unit": 12,
    "codes": 40,
    "value": 14,
    "formula": 36,
    "file": 12,
    "note": 70,
}
_LAST_ROW = 999


def mapping_sheets(specs: Sequence[TableSpec], mapping: pd.DataFrame | None) -> list[Sheet]:
    """For a result: the sheet, if the run had a mapping."""
    return [] if mapping is None else [_mapping_sheet(specs, mapping)]


def mapping_to_fill(specs: Sequence[TableSpec], mapping: pd.DataFrame | None) -> tuple[Sheet, Sheet]:
    """For a template: the sheet, which offers each table's columns and headers, and a hidden list of the columns."""
    sheet, lists = _mapping_sheet(specs, mapping), Sheet(LISTS)
    lists.hidden = True
    for left, spec in enumerate(specs):
        lists.put(0, left, np.array([spec.name, *(column.name for column in spec.columns)], object), Style("label"))
    longest = max(len(spec.columns) for spec in specs)
    _offer(sheet, "column", f"=OFFSET({LISTS}!$A$2,0,MATCH($A2,{LISTS}!$1:$1,0)-1,{longest},1)")
    _offer(sheet, "source", '=INDIRECT(ADDRESS(1,1,1,1,$A2)&":$GR$1")')
    return sheet, lists


def _mapping_sheet(specs: Sequence[TableSpec], mapping: pd.DataFrame | None) -> Sheet:
    sheet = Sheet(MAPPING.name)
    sheet.tab_colour, sheet.frozen = INPUT_TAB, (1, 0)
    for left, column in enumerate(MAPPING.columns):
        # As text, so that -2=skip does not become a formula.
        style = sheet.column_styles[left] = Style("input", "@")
        sheet.put(0, left, column.name, Style("header" if column.must_be_there else "optional header"))
        sheet.comments[0, left], sheet.least_widths[left] = describe_column(column), _WIDTHS[column.name]
        if mapping is not None:
            sheet.put(1, left, mapping[column.name].to_numpy(object), style)
    _offer(sheet, "table", [spec.name for spec in specs])
    _offer(sheet, "unit", list(UNITS))
    return sheet


def _offer(sheet: Sheet, column: str, choices: str | list[str]) -> None:
    """A drop-down that refuses nothing: a source may be a position, and a column a covariate of the user's."""
    left = list(_WIDTHS).index(column)
    sheet.validations.append(((1, left, _LAST_ROW, left), {"validate": "list", "source": choices, "show_error": False}))
