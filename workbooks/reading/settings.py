"""Reads a run's settings from the Settings sheet, and from the command line or Python."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from calc.domains import Choice, Date, Domain, Flag, Number, Text, show, squash
from workbooks.inputs.faults import Fault
from workbooks.inputs.given import InputTable, Settings
from workbooks.inputs.schema import Column, Setting, TableSpec
from workbooks.inputs.texts import texts_of
from workbooks.reading.cells import Cells
from workbooks.reading.columns import read_column
from workbooks.reading.context import Context, Field, chosen
from workbooks.reading.decoding import is_encoding
from workbooks.reading.grid import Grid, sheet_grid
from workbooks.reading.headers import header_text
from workbooks.reading.numbers import Figures
from workbooks.reading.source import Source

READING_SETTINGS: tuple[Setting, ...] = (
    Setting(
        "decimal_mark",
        Choice(("auto", "point", "comma"), {"dot": "point"}),
        "auto",
        "The decimal mark in numbers held as text: point (1,234.5) or comma (1.234,5).",
    ),
    Setting(
        "date_order",
        Choice(("auto", "dmy", "mdy", "ymd"), {"day first": "dmy", "month first": "mdy", "year first": "ymd"}),
        "auto",
        "The order of day, month and year in dates held as text, such as 03/04/2025.",
    ),
    Setting(
        "period_length",
        Choice(("auto", "year", "quarter", "month"), {"yearly": "year", "quarterly": "quarter", "monthly": "month"}),
        "auto",
        "The length of periods written as dates or as 200803.",
    ),
    Setting(
        "percent_headers",
        Choice(("auto", "percent", "fraction")),
        "auto",
        "Under a header such as LGD (%), whether a plain 0.45 is 0.45% (percent) or 45% (fraction).",
    ),
    Setting("encoding", Text(), "auto", "The encoding of text files that do not state one, such as cp1250."),
    Setting("blank_text", Text(), None, "Words that stand for a blank number, date or choice, such as NA, NULL."),
)
_OVERRIDES = "settings"


class _Entry(NamedTuple):
    """`row` and `place` locate the value in `grid`; an override has a grid of its own."""

    name: str
    value: Any
    sheet: str
    grid: Grid
    row: int = 0
    place: int = 0
    name_place: int = 0

    def cell(self, place: int) -> str:
        return f"{xl_col_to_name(place)}{self.row}" if self.row else ""


def read_settings(specs: Sequence[Setting], book: Source | None, overrides: Mapping[str, object]) -> Settings:
    """An override takes the place of the sheet's entry. A value with a fault stays at its default."""
    settings = Settings({spec.name: spec.default for spec in specs})
    no_sheet = dataclasses.replace(sheet_grid([], [], []), values=None)
    entries = _by_name(specs, list(_sheet_entries(book, settings)) if book else [], settings)
    typed = [_Entry(str(name), value, _OVERRIDES, no_sheet) for name, value in overrides.items()]
    entries |= _by_name(specs, typed, settings)
    # How the other values are read depends on the reading settings.
    for spec in sorted(specs, key=lambda spec: spec not in READING_SETTINGS):
        if spec.name in entries:
            _read_value(spec, entries[spec.name], settings)
    if (encoding := chosen(settings, "encoding")) and not is_encoding(encoding):
        settings.refuse("encoding", "", "Enter auto, or an encoding such as utf-8, cp1252 or cp1250.")
        settings.values["encoding"] = "auto"
    return settings


def _sheet_entries(book: Source, settings: Settings) -> Iterator[_Entry]:
    sheet = book.find_sheet("Settings")
    if sheet is None or not (grid := book.grid(sheet)).top:
        return
    for top, row in grid.top.items():
        header = [squash(header_text(cell)) for cell in row]
        if "setting" in header and "value" in header:
            names, values = header.index("setting"), header.index("value")
            places = grid.places[values], grid.places[names]
            for number, cells in zip(grid.rows[top + 1 :].tolist(), (grid.values or [])[top + 1 :], strict=True):
                yield _Entry(header_text(cells[names]), cells[values], sheet, grid, number, *places)
            return
    remedy = "Put the headers Setting and Value above the names and their values."
    settings.faults.append(Fault(sheet, "", None, "the header row is missing", remedy))


def _by_name(specs: Sequence[Setting], entries: list[_Entry], settings: Settings) -> dict[str, _Entry]:
    names = {squash(spec.name): spec.name for spec in specs}
    found: dict[str, _Entry] = {}
    repeated = set()
    for entry in entries:
        name = names.get(squash(entry.name))
        if name is None:
            # On a sheet, words with no value beside them are a heading or a remark.
            if entry.row and not header_text(entry.value):
                continue
            close = difflib.get_close_matches(squash(entry.name), names, 1)
            remedy = f"Did you mean {names[close[0]]}?" if close else f"Use one of {', '.join(names.values())}."
            problem = f"{show(entry.name)} is not a setting" if entry.name else f"{show(entry.value)} has no name"
        elif name in found:
            repeated.add(name)
            problem, remedy = f"{name} is set twice" + f", also in row {found[name].row}" * bool(entry.row), "Keep one."
        else:
            found[name] = entry
            continue
        settings.faults.append(Fault(entry.sheet, entry.cell(entry.name_place), entry.name, problem, remedy))
    return {name: entry for name, entry in found.items() if name not in repeated}


def _read_value(spec: Setting, entry: _Entry, settings: Settings) -> None:
    """A setting is read as a column of one cell, so that it takes every form that a table does."""
    domain, value = spec.domain, entry.value
    if isinstance(domain, Text) and isinstance(value, list | tuple):
        # An empty list is a choice, and must not fall back on a default such as all.
        value = ", ".join(map(str, value)) or ("none" if spec.default else "")
    if not entry.row and _is_as_read(domain, value):
        settings.values[spec.name], settings.places[spec.name] = value, (entry.sheet, entry.cell(entry.place))
        return
    cells = Cells.of_values([value])
    if cells.blank().all():
        return
    column = Column(spec.name, domain, spec.note)
    table = InputTable(
        TableSpec(_OVERRIDES, "", (column,)),
        pd.DataFrame(index=range(1)),
        entry.sheet,
        np.array([entry.row]),
        {spec.name: entry.place},
    )
    context = Context(table, entry.grid, _conventions(settings, spec, value), last_chance=True)
    read = read_column(Field(column, cells, context))[0]
    place = entry.sheet, entry.cell(entry.place)
    if table.faults:
        settings.faults += [
            dataclasses.replace(fault, cell=place[1], table="settings", row=None) for fault in table.faults
        ]
        return
    if isinstance(domain, Number):
        read = int(read) if domain.whole else float(read)
    elif isinstance(domain, Flag | Date):
        read = bool(read) if isinstance(domain, Flag) else read.item().date()
    settings.values[spec.name], settings.places[spec.name] = read, place
    if isinstance(domain, Date) or table.findings.warnings:
        settings.findings.add(*table.findings)


def _is_as_read(domain: Domain, value: object) -> bool:
    """Whether reading would give the value back, as when one model passes its settings to another."""
    if isinstance(domain, Number):
        return type(value) is (int if domain.whole else float) and math.isfinite(value) and not domain.outside(value)
    return (
        isinstance(value, bool)
        if isinstance(domain, Flag)
        else isinstance(domain, Choice) and isinstance(value, str) and value in domain.options
    )


def faults_of_one_cell(column: Column, cell: Cells, settings: Settings) -> list[Fault]:
    """Why the column could not hold a value that is typed once for many rows."""
    spec = TableSpec(_OVERRIDES, "", (column,))
    table = InputTable(spec, pd.DataFrame(index=range(1)), "", np.ones(1, int), {column.name: 0})
    read_column(Field(column, cell, Context(table, sheet_grid([], [], []), settings, last_chance=True)))
    return table.faults


def _conventions(settings: Settings, spec: Setting, value: object) -> Settings:
    """The reading settings as they apply to another setting: `decimal_mark` only settles what is in doubt."""
    mark = None
    unclear = isinstance(value, str) and Figures.of(texts_of([value.strip()])).shapes[0].unclear
    if unclear and isinstance(spec.domain, Number):
        # As typed in English: 10,000 for a count, and 1.125 for anything else.
        usual = ("," in str(value)) == spec.domain.whole
        mark = chosen(settings, "decimal_mark") or ("point" if usual else None)
    return Settings(settings.values | {"decimal_mark": mark, "blank_text": None})
