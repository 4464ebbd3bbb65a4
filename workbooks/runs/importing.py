"""Import tape: a copy of a template, with a lender's file on one of its sheets as it is, and a mapping to read it."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calc.domains import Choice, show
from calc.errors import FileError, InputError
from calc.periods import DAY_ZERO
from workbooks.inputs import texts
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Settings
from workbooks.inputs.mapping import MAPPING
from workbooks.inputs.samples import MARK
from workbooks.inputs.schema import TableSpec
from workbooks.mapping.drafting import draft_mapping, tape_grid
from workbooks.outputs.saving import require_xlsx, save_all
from workbooks.reading import Source, read_settings, read_tables
from workbooks.reading.cells import Cells
from workbooks.reading.grid import IN_CURRENCY, PADDED, Display, Grid
from workbooks.reading.header_rows import find_header
from workbooks.reading.headers import Headers
from workbooks.reading.identity import identify
from workbooks.reporting.input_sheets import INPUT_TAB
from workbooks.reporting.sheet import Sheet
from workbooks.runs.registry import find_model
from workbooks.runs.templates import filled_template_writer
from workbooks.xlsx.canvas import SHEET_ROWS
from workbooks.xlsx.styles import Style

_FORMATS = {"percent": "0.00%", "percent sign": '0.00"%"', "scaled": '#,##0,"k"'}


def import_tape(book: Source, tape: Source, path: Path, table: str | None = None) -> pd.DataFrame:
    """Write to `path` a template with the settings, tables and mapping of `book`, and `tape` as `table`.

    `table` is the model's first if None. A mapping that `book` has for it is kept; otherwise one is drafted. Tables
    that hold only samples are emptied. Formulas become values, and `book` itself is not changed. Returns the mapping.
    """
    identity = identify(book)
    if identity.kind != "template":
        raise FileError(f"{book.name} is a result. Import the tape into a template.")
    model = find_model(identity.model)
    known = Choice(tuple(spec.name for spec in model.tables))
    if (name := known.match(table or known.options[0])) is None:
        raise InputError(f"The {model.name} model has no table called {show(table)}. {known.remedy()}")
    settings = read_settings(model.all_settings, book, {})
    if settings.faults:
        raise BadInput(settings.faults)
    sheets = {}
    for spec in model.tables:
        if spec.name == name:
            sheets[name] = _sheet_as_it_is(spec, tape_grid(spec, tape, settings), tape.name)
        elif (own := book.find_sheet(spec.name)) and _has_own_rows(grid := book.grid(own)):
            sheets[spec.name] = _sheet_as_it_is(spec, grid, book.name)
    mapping = _kept_mapping(book, settings)
    if name not in map(known.match, mapping["table"]):
        mapping = pd.concat([mapping, draft_mapping(model.tables, {name: [tape]}, settings)], ignore_index=True)
    writer = filled_template_writer(model, settings.values, sheets, mapping)
    save_all({require_xlsx(path): writer}, [book.path, tape.path])
    return mapping


def _kept_mapping(book: Source, settings: Settings) -> pd.DataFrame:
    names = [column.name for column in MAPPING.columns]
    table = read_tables([MAPPING], {}, book, settings).get(MAPPING.name)
    if table is not None and table.faults:
        raise BadInput(table.faults)
    return pd.DataFrame(columns=names, dtype="str") if table is None else table.frame[names]


def _has_own_rows(grid: Grid) -> bool:
    rows = [row for row in (grid.values or [])[1:] if any(cell != "" for cell in row)]
    return any(not any(str(cell).startswith((f"{MARK}-", f"{MARK}:")) for cell in row) for row in rows)


def _sheet_as_it_is(spec: TableSpec, grid: Grid, called: str) -> Sheet:
    """Each cell in its own row and column, in any format that bears on how it is read."""
    if len(grid.long_rows):
        raise FileError(f"Row {min(grid.long_rows)} of {called} has more fields than the header. Mend it first.")
    if grid.rows[-1] > SHEET_ROWS:
        raise FileError(f"{called} is longer than a sheet. Run it with: propcredit run --table {spec.name}=FILE")
    header = find_header(grid, Headers(spec))
    sheet = Sheet(spec.name)
    sheet.tab_colour, sheet.frozen = INPUT_TAB, (int(grid.rows[header.last]), 1) if header.last < 5 else None
    for position, (place, cells) in enumerate(zip(grid.places, grid.body(header.last + 1), strict=True)):
        sheet.column_styles[place] = Style("input")
        sheet.least_widths[place] = len(str(header.cells[position])) * 1.1 + 3
        for row, top in grid.top.items():
            if row <= header.last and top[position] != "":
                role: Any = "optional header" if row >= header.first else "label"
                value = str(top[position]) if isinstance(top[position], dt.date | bool) else top[position]
                sheet.put(int(grid.rows[row]) - 1, place, value, Style(role))
        _put_cells(sheet, place, grid.rows[header.last + 1 :], cells, grid)
    return sheet


def _put_cells(sheet: Sheet, place: int, rows: np.ndarray, cells: Cells, grid: Grid) -> None:
    def put(values: np.ndarray, shown: np.ndarray, style: Style) -> None:
        if shown.any():
            at = rows - rows[0]
            column, show = (
                np.full(at[-1] + 1, "" if values.dtype == object else 0, values.dtype),
                np.zeros(at[-1] + 1, bool),
            )
            column[at], show[at] = values, shown
            sheet.put(int(rows[0]) - 1, place, column, style, show=show)

    numbers = cells.numbers
    if cells.text is not None:
        # An id such as 007, or one of many digits, would not survive as a number.
        is_code = texts.matches(cells.text, r"0[0-9].*|[0-9]{12,}|.*[eE+].*").any()
        if grid.separator and cells.plain and not is_code:
            numbers = cells.plain[0]
        else:
            put(np.array(cells.text.to_pylist(), object), ~texts.is_empty(cells.text), Style("input"))
    if cells.dates is not None:
        days = (cells.dates - np.datetime64(DAY_ZERO)) / np.timedelta64(1, "D")
        put(days, ~np.isnan(days), Style("input", "yyyy-mm-dd", "right"))
    if numbers is not None:
        plain = ~np.isnan(numbers)
        for display in sorted(grid.displays, key=lambda display: display not in _FORMATS):
            own = plain & np.isin(rows, grid.displayed(display, place))
            put(numbers.astype(float), own, Style("input", _number_format(display), "right"))
            plain &= ~own
        put(numbers.astype(float), plain, Style("input", align="right"))


def _number_format(display: Display) -> str:
    if display.startswith(PADDED):
        return "0" * int(display.removeprefix(PADDED))
    return _FORMATS.get(display) or f'#,##0.00 "{display.removeprefix(IN_CURRENCY)}"'
