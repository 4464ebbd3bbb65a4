"""Reads what the module PropcreditValues says of the open workbook."""

from __future__ import annotations

import datetime as dt
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range

from calc.periods import DAY_ZERO
from xladdin import cells
from xladdin.cells import CellError, Grid
from xladdin.day_numbers import DAY_ZERO_OF_1904, redate
from xladdin.explain_cell import Selection, function_names
from xladdin.libreoffice.extension.formulas import given_to

# Runs a macro of the add-in, by its name and arguments.
Macro = Callable[..., Any]

_ROWS_AT_ONCE = 2000
_ERRORS = {
    "2000": "#NULL!",
    "2007": "#DIV/0!",
    "2023": "#REF!",
    "2029": cells.NAME,
    "2036": cells.NUM,
    "2042": cells.NA,
}


def from_hex(digits: str) -> str:
    return bytes.fromhex(digits).decode("utf-16-be", "replace")


def selection(macro: Macro) -> Selection:
    place, row, column, table, value, formula = macro("PropcreditCell").split("\t", 5)
    given = {}
    for text in given_to(formula, function_names(), ","):
        # Within a table, a formula leaves out the table's name.
        expression = re.sub(r'("[^"]*")|(?<![\w\].])\[@', lambda match: match[1] or f"{table}[@", text)
        rows = rows_of(macro("PropcreditValue", expression))
        given[text] = rows[0][0] if len(rows) == len(rows[0]) == 1 else rows
    found = Selection(place, formula, ",", _cell(value), (int(row), int(column)), given)
    from_1904 = rows_of(macro("PropcreditSheets"))[0][2]
    return replace(found, as_passed=functools.partial(redate, day_zero=DAY_ZERO_OF_1904)) if from_1904 else found


def copy_sheets(macro: Macro, path: Path) -> None:
    """Write the open workbook's values to `path`, with the number formats that bear on how they are read."""
    sheets = rows_of(macro("PropcreditSheets"))
    options = {"strings_to_formulas": False, "strings_to_urls": False, "date_1904": sheets[0][2], "in_memory": True}
    with Workbook(path, options) as book:
        look = functools.cache(lambda number_format: book.add_format({"num_format": number_format}))
        for name, is_visible, _, height, width in sheets:
            sheet, rows = book.add_worksheet(name), []
            for top in range(0, int(height), _ROWS_AT_ONCE):
                bottom = min(top + _ROWS_AT_ONCE, int(height)) - 1
                rows += rows_of(macro("PropcreditBlock", name, xl_range(top, 0, bottom, int(width) - 1)))
            for column, values in enumerate(zip(*rows, strict=True)):
                numbered = [row for row, value in enumerate(values) if isinstance(value, float)]
                formats = dict(_formats(macro, name, column, numbered))
                for row, value in enumerate(values):
                    if isinstance(value, CellError):
                        sheet.write_formula(row, column, "=NA()", None, value.code)
                    elif isinstance(value, str):
                        sheet.write_string(row, column, value)
                    elif value is not None:
                        sheet.write(row, column, value, look(formats.get(row, "General")))
            if is_visible:
                sheet.activate()
            else:
                sheet.hide()


def _formats(macro: Macro, sheet: str, column: int, rows: list[int]) -> Iterator[tuple[int, str]]:
    """Most columns have one format, so a run of rows is halved only while its cells differ."""
    if not rows:
        return
    common = _cell(macro("PropcreditFormat", sheet, xl_range(rows[0], column, rows[-1], column)))
    if common or len(rows) == 1:
        yield from ((row, common or "General") for row in rows)
    else:
        yield from _formats(macro, sheet, column, rows[: len(rows) // 2])
        yield from _formats(macro, sheet, column, rows[len(rows) // 2 :])


def rows_of(packed: str) -> Grid:
    return [[_cell(cell) for cell in line.split("\t")] for line in packed.split("\n")]


def _cell(packed: str) -> Any:
    kind, value = packed[0], packed[1:]
    match kind:
        case "n":
            return float(value)
        case "t":
            return from_hex(value)
        case "b":
            return value == "1"
        case "d":
            return dt.datetime.combine(DAY_ZERO, dt.time()) + dt.timedelta(float(value))
        case "e":
            return CellError(_ERRORS.get(value, cells.VALUE))
    return None
