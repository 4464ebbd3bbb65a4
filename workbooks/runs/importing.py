"""Import tape: a copy of a template, with a lender's file on one of its sheets as it is, and a mapping to read it."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calc.domains import Choice, show
from calc.errors import FileError, InputError
from calc.findings import Findings
from calc.periods import DAY_ZERO
from workbooks.inputs import texts
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Settings
from workbooks.inputs.mapping import MAPPING, Rule
from workbooks.inputs.samples import MARK
from workbooks.inputs.schema import TableSpec
from workbooks.mapping.drafting import draft_further, tape_grid
from workbooks.mapping.loading import read_mapping
from workbooks.outputs.saving import Writer, require_xlsx, save_all
from workbooks.reading import Source, read_settings, read_tables
from workbooks.reading.cells import Cells
from workbooks.reading.frames import frame_grid
from workbooks.reading.grid import IN_CURRENCY, PADDED, Display, Grid
from workbooks.reading.header_rows import find_header
from workbooks.reading.headers import Headers
from workbooks.reading.identity import identify
from workbooks.reading.imported import DOUBT_OF, FILE_ON, Imported, further_sheet, imported_sheets
from workbooks.reporting.input_sheets import INPUT_TAB
from workbooks.reporting.sheet import Sheet
from workbooks.runs import chaining
from workbooks.runs.job import reopen, run_model
from workbooks.runs.model import Model
from workbooks.runs.registry import find_model
from workbooks.runs.templates import filled_template_writer
from workbooks.tape.columns import TAPE
from workbooks.tape.filling import given_frame
from workbooks.xlsx.canvas import SHEET_ROWS
from workbooks.xlsx.styles import Style

_FORMATS = {"percent": "0.00%", "percent sign": '0.00"%"', "scaled": '#,##0,"k"'}


class _Copy:
    """The sheets of each table of the new template, and where each came from."""

    def __init__(self) -> None:
        self.sheets: dict[str, list[tuple[Sheet, Imported]]] = {}

    def add(self, spec: TableSpec, grid: Grid, called: str, origin: Imported) -> None:
        own = self.sheets.setdefault(spec.name, [])
        name = further_sheet(spec.name, len(own) + 1) if own else spec.name
        own.append((_sheet_as_it_is(spec, name, grid, called), origin))

    def writer(self, model: Model, settings: Settings, mapping: pd.DataFrame) -> Writer:
        facts: dict[str, object] = {}
        for sheet, origin in (each for own in self.sheets.values() for each in own):
            facts |= {f"{FILE_ON} {sheet.name}": origin.file} if origin.file else {}
            facts |= {f"{DOUBT_OF} {sheet.name}, {n}": doubt for n, doubt in enumerate(origin.doubts, 1)}
        first = {name: own[0][0] for name, own in self.sheets.items()}
        further = [sheet for own in self.sheets.values() for sheet, _ in own[1:]]
        return filled_template_writer(model, settings.values, first, mapping, further, facts)


def table_for(model: Model, tape: Source, in_view: str = "") -> str:
    """The table that a result serves as; or else the one `in_view`, or the first."""
    ways: list[Any] = [*model.takes, *filter(None, [model.inherits])]
    kind = chaining.model_of(tape)
    names = [way.table for way in ways if way.model == kind] or [spec.name for spec in model.tables]
    return Choice(tuple(names)).match(in_view.partition(" +")[0]) or names[0]


def import_tape(book: Source, tape: Source, path: Path, table: str | None = None, stack: bool = False) -> pd.DataFrame:
    """Write to `path` a template with the settings, tables and mapping of `book`, and `tape` as `table`.

    `tape` takes the place of the table's rows, or else is to `stack` under them. It may be another model's result.
    The mapping is kept, and gains a draft of whatever it lacks. Tables that hold only samples are emptied. Formulas
    become values, and `book` itself is not changed. Returns the mapping.
    """
    identity = identify(book)
    if identity.kind != "template":
        raise FileError(f"{book.name} is a result. Import the tape into a template.")
    model = find_model(identity.model)
    known = Choice(tuple(spec.name for spec in model.tables))
    if (name := known.match(table or table_for(model, tape))) is None:
        raise InputError(f"The {model.name} model has no table called {show(table)}. {known.remedy()}")
    settings = read_settings(model.all_settings, book, {})
    if settings.faults:
        raise BadInput(settings.faults)
    brought, copy = _from_result(model, name, tape, settings), _Copy()
    for spec in model.tables:
        own = book.find_sheet(spec.name)
        is_kept = stack or (spec.name != name and spec.name not in brought)
        for sheet, origin in imported_sheets(book, own).items() if own and is_kept else ():
            if _has_own_rows(grid := book.grid(sheet)):
                copy.add(spec, grid, book.name, origin)
    mapping = _kept_mapping(book, settings)
    for spec in model.tables:
        if spec.name in brought:
            frame, doubts = brought[spec.name]
            copy.add(spec, frame_grid(frame), tape.name, Imported(tape.path.name, doubts))
        elif spec.name == name and not brought:
            is_stacked = spec.name in copy.sheets
            copy.add(spec, tape_grid(spec, tape, settings), tape.name, Imported(tape.path.name))
            rules = _rules(model, mapping, settings).get(name, [])
            if rules or not (reader := model.readers.get(name)) or reader(spec, [tape], None, settings) is None:
                drafted = draft_further(spec, tape, rules, settings, is_stacked, [*TAPE.values()])
                mapping = pd.concat([mapping, drafted], ignore_index=True)
    save_all({require_xlsx(path): copy.writer(model, settings, mapping)}, [book.path, tape.path])
    return mapping


def _rules(model: Model, mapping: pd.DataFrame, settings: Settings) -> dict[str, list[Rule]]:
    """Enough of them to tell which headers are settled. A draft's codes may not be filled in yet."""
    bare = mapping.assign(codes="", unit="")
    return read_mapping(model.tables, [bare], None, replace(settings, faults=[], findings=Findings())).rules


def _from_result(
    model: Model, name: str, tape: Source, settings: Settings
) -> dict[str, tuple[pd.DataFrame, tuple[str, ...]]]:
    """The tables that another model's result gives, each with its open doubts. It may fill in `settings` too."""
    kind, ways = chaining.model_of(tape), {way.model: way for way in model.takes if way.table == name}
    if (way := model.inherits) and (way.table, way.model) == (name, kind):
        tables, values = way.brings(chaining.run_behind(tape, reopen))
        at_default = (spec.name for spec in model.all_settings if settings[spec.name] == spec.default)
        settings.values |= {each: values[each] for each in at_default if each in values}
        return {each: (own if isinstance(own, pd.DataFrame) else given_frame(own), ()) for each, own in tables.items()}
    if (read := chaining.reader_of(name, ways, [tape], reopen, run_model)) is None:
        return {}
    table = read(next(spec for spec in model.tables if spec.name == name), [], None, settings)
    assert table is not None
    if table.faults:
        raise BadInput(table.faults)
    return {name: (given_frame(table), tuple(each.text for each in table.findings.doubts))}


def _kept_mapping(book: Source, settings: Settings) -> pd.DataFrame:
    names = [column.name for column in MAPPING.columns]
    table = read_tables([MAPPING], {}, book, settings).get(MAPPING.name)
    if table is not None and table.faults:
        raise BadInput(table.faults)
    return pd.DataFrame(columns=names, dtype="str") if table is None else table.frame[names]


def _has_own_rows(grid: Grid) -> bool:
    rows = [row for row in (grid.values or [])[1:] if any(cell != "" for cell in row)]
    return any(not any(str(cell).startswith((f"{MARK}-", f"{MARK}:")) for cell in row) for row in rows)


def _sheet_as_it_is(spec: TableSpec, name: str, grid: Grid, called: str) -> Sheet:
    """Each cell in its own row and column, in any format that bears on how it is read."""
    if len(grid.long_rows):
        raise FileError(f"Row {min(grid.long_rows)} of {called} has more fields than the header. Mend it first.")
    if grid.rows[-1] > SHEET_ROWS:
        raise FileError(f"{called} is longer than a sheet. Run it with: propcredit run --table {spec.name}=FILE")
    header = find_header(grid, Headers(spec))
    sheet = Sheet(name)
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
