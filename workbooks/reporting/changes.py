"""Counts the inputs that have changed since the run, against a copy of them on a hidden sheet.

A copy is exact where a checksum is not: it finds the last digit, a capital letter and a swap, in one pass a column.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from calc.steps import if_error, same_text
from workbooks.formulas.operations import is_blank
from workbooks.formulas.symbol import Home, Symbol, stored
from workbooks.reporting.input_sheets import Shown
from workbooks.reporting.sheet import SUM, Field, Sheet
from workbooks.xlsx.canvas import SHEET_ROWS
from workbooks.xlsx.styles import Style

COPY = "Input copy"


class Watched(NamedTuple):
    """One cell or one column of input. `beneath` is whether a stored figure rests on it, or the mask of where."""

    label: str
    cells: Symbol
    beneath: bool | np.ndarray


class Changes(NamedTuple):
    """The sheets, and the live counts of all changed cells and of those beneath a stored figure."""

    sheet: Sheet
    copy: Sheet
    anywhere: Symbol
    beneath: Symbol


def count_changes(
    watched: list[Watched], tables: Mapping[str, Shown], needing_a_run: list[tuple[str, Symbol]]
) -> Changes:
    """`needing_a_run` count further changes that no formula follows, like the `tables`' headers and new rows."""
    copy = _Copy()
    rows: list[tuple[str, Any, Any]] = []
    for label, cells, beneath in watched:
        differs = copy.differs(label, cells)
        # An inserted row or an error in a cell is a change too.
        count = if_error(np.sum(differs) if cells.ndim else differs * 1, 1)
        if np.all(beneath):
            rows.append((label, count, count))
        elif np.any(beneath):
            rows.append((label, count, if_error(np.sum(differs * copy.marks(np.asarray(beneath))), 1)))
        else:
            rows.append((label, count, 0))
    reshaped = []
    for name, shown in tables.items():
        reshaped += [
            (f"{name}: headers", copy.headers_differ(shown)),
            (f"{name}: cells below it", _filled_below(shown)),
        ]
    for label, changed in (*reshaped, *needing_a_run):
        count = if_error(changed, 1)
        rows.append((label, count, count))
    labels, counts, stale = map(list, zip(*rows, strict=True))
    note = (
        f"Each input is compared with its copy on the hidden sheet {COPY}. Formulas follow a change. Figures in "
        "purple italics are stored and do not, so if one of their inputs changes you must run again."
    )
    sheet = Sheet("Changes", "Inputs that have changed since the run", note)
    _, anywhere, beneath_stored = sheet.table(
        [
            Field("Input", labels, "text", total="All inputs"),
            Field("Cells changed", counts, "count", total=SUM),
            Field("Of which need a new run", [_or_blank(count) for count in stale], "count", total=SUM),
        ],
        freeze=True,
    )
    sheet.highlight(beneath_stored, beneath_stored > 0)
    return Changes(sheet, copy.sheet, np.sum(anywhere), np.nansum(beneath_stored))


@functools.cache
def _every_row() -> np.ndarray:
    return np.arange(SHEET_ROWS, dtype=np.int32)[:, None]


def _filled_below(shown: Shown) -> Symbol:
    """The live count of cells that hold something, from under the table to the foot of its sheet."""
    places = np.broadcast_arrays(_every_row()[len(shown.rows) + 1 :], np.arange(len(shown)))
    cells = stored(np.broadcast_to(0, places[0].shape))
    cells.home = Home(shown.sheet.name, *places)
    return Symbol(0, "function", "COUNTA", [Symbol(0, "whole", None, [cells])])


def _or_blank(count: Any) -> Symbol:
    return count if isinstance(count, Symbol) else stored(np.nan)


class _Copy:
    """A column for each input, in the same rows as on its own sheet."""

    def __init__(self) -> None:
        self.sheet = Sheet(COPY)
        self.sheet.hidden = True
        self._columns = 0
        self._marks: dict[bytes, Symbol] = {}

    def differs(self, label: str, cells: Symbol) -> Any:
        blank = is_blank(cells.value)
        if blank.all():
            return ~np.isnan(cells)
        kept = self._keep(label, cells.value)
        if cells.value.dtype.kind in "OU":
            return ~same_text(cells, kept)
        # To a spreadsheet an empty cell equals 0.
        ambiguous = blank.any() or (cells.value == 0).any()
        differs = (cells != kept) | (np.isnan(cells) != np.isnan(kept)) if ambiguous else cells != kept
        # To NumPy a blank does not equal itself.
        differs.value = np.zeros(cells.shape, bool)
        return differs

    def headers_differ(self, shown: Shown) -> Symbol:
        """Formulas find a column by its place, and a run by its header."""
        names, count = np.array(list(shown), object), len(shown)
        headers = stored(names)
        headers.home = Home(shown.sheet.name, np.zeros(count, int), np.arange(count))
        left, self._columns = self._columns, self._columns + count
        return np.sum(~same_text(headers, self.sheet.put(0, left, stored(names), Style("input"), across=True)))

    def marks(self, rows: np.ndarray) -> Symbol:
        key = rows.tobytes()
        if key not in self._marks:
            self._marks[key] = self._keep("1 if a stored figure depends on the row", rows * 1)
        return self._marks[key]

    def _keep(self, label: str, values: np.ndarray) -> Symbol:
        left, self._columns = self._columns, self._columns + 1
        self.sheet.put(0, left, label, Style("header"))
        return self.sheet.put(1, left, stored(values), Style("input"))
