"""A sheet as a file needs it: blocks of cells at fixed places, and what decorates them."""

from __future__ import annotations

import functools
import textwrap
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from workbooks.formulas.operations import is_blank
from workbooks.formulas.symbol import Home, Symbol, as_symbol
from workbooks.xlsx.charts import Chart
from workbooks.xlsx.styles import AS_STORED, Style, shown_length

SHEET_ROWS = 1_048_576
_NARROWEST, _WIDEST = 11, 70
_PARAGRAPH_WIDTH, _SCREEN_WIDTH = 125, 154
_ROWS_FITTED = 20_000
# The height of a row of one line, in points.
LINE = 15


@dataclass(frozen=True)
class Block:
    """A rectangle of cells in one style. Cells where `show` is false are left empty."""

    top: int
    left: int
    shape: tuple[int, int]
    content: Symbol
    style: Style
    show: np.ndarray | None = None
    # Whether formulas are written, or only their values.
    live: bool = True

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def has_formulas(self) -> bool:
        source = _source(self.content)
        return self.live and (source.kind != "stored" or source.placed)

    @property
    def look(self) -> Style:
        """The style as it is written. Whatever was asked for, a stored figure never looks like a formula."""
        role, values = self.style.role, self.content.value
        if role not in AS_STORED or self.has_formulas or (role == "total" and values.dtype.kind in "OU"):
            return self.style
        return replace(self.style, role=AS_STORED[role])

    @property
    def formula_count(self) -> int:
        if not self.has_formulas:
            return 0
        return self.size if self.show is None else int(self.spread(self.show).sum())

    def spread(self, array: Any) -> np.ndarray:
        """An array of the content's shape, as rows and columns."""
        array = np.asarray(array)
        if array.shape == self.content.shape and array.size == self.size:
            return array.reshape(self.shape)
        return np.broadcast_to(array, self.shape if array.ndim != 1 else self.content.shape).reshape(self.shape)


class Drawn(NamedTuple):
    """A chart from `row` down: the first or second `place` of two abreast, or filling `rows` from `column` on."""

    row: int
    place: int
    chart: Chart
    column: int = 0
    rows: int = 0


@dataclass
class Canvas:
    """Rows and columns count from 0. Areas are (top, left, bottom, right)."""

    name: str
    blocks: list[Block] = field(default_factory=list)
    names: dict[str, tuple[int, int]] = field(default_factory=dict)
    # Cells that do not set their column's width, and the last column of each. None is the edge of the page.
    spans: dict[tuple[int, int], int | None] = field(default_factory=dict)
    # The sheet and row that a cell leads to.
    links: dict[tuple[int, int], tuple[str, int]] = field(default_factory=dict)
    charts: list[Drawn] = field(default_factory=list)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    validations: list[tuple[tuple[int, int, int, int], dict[str, Any]]] = field(default_factory=list)
    highlights: list[tuple[Block, dict[str, str]]] = field(default_factory=list)
    column_styles: dict[int, Style] = field(default_factory=dict)
    least_widths: dict[int, float] = field(default_factory=dict)
    least_heights: dict[int, float] = field(default_factory=dict)
    filtered: tuple[int, int, int, int] | None = None
    # Given a number, the sheet prints upright on no more pages than that.
    pages: int | None = None
    # Whether such a sheet is too wide for that, and prints sideways on as many as it needs.
    sideways: bool = False
    # The header of its last table, which each further page repeats.
    repeated_row: int | None = None
    # The cell in which a reader chooses what the sheet shows.
    picker: tuple[int, int] | None = None
    # Rows before which a printed page may break.
    sections: list[int] = field(default_factory=list)
    frozen: tuple[int, int] | None = None
    hidden: bool = False
    # Whether the workbook opens here, and not on its first sheet.
    opens: bool = False
    tab_colour: str | None = None

    def put(
        self,
        top: int,
        left: int,
        content: Any,
        style: Style,
        *,
        across: bool = False,
        where: Any = None,
        show: np.ndarray | None = None,
        live: np.ndarray | None = None,
    ) -> Symbol:
        """Put a value, a column (or row, if `across`) or a grid on the sheet, and return the symbol for those cells.

        A symbol's first place is its home; put again, it is a reference to that. Where the condition `where`
        fails, the formula gives a blank. Cells outside the mask `live` hold values, styled as computed.
        """
        symbol = as_symbol(content)
        if symbol.placed:
            symbol = Symbol(symbol.value, "same", None, [symbol])
        written = symbol.definition()
        blank = "" if written.value.dtype.kind in "OU" else np.nan
        if _source(written).placed and is_blank(written.value).any():
            # A bare reference to an empty cell would show as 0.
            written = as_symbol(np.where(np.isnan(written), blank, written))
        if where is not None:
            written = as_symbol(np.where(where, written, blank))
            symbol.value = written.value.reshape(symbol.shape)
        size = written.value.size
        shape = (written.shape[0], written.shape[1]) if written.ndim == 2 else (1, size) if across else (size, 1)
        if top + shape[0] > SHEET_ROWS:
            raise ValueError(f"{self.name}: {top + shape[0]:,} rows do not fit on a sheet")
        rows, columns = _places(top, left, shape)
        symbol.home = Home(self.name, rows.reshape(symbol.shape), columns.reshape(symbol.shape))
        if live is not None and not live.all() and written.kind != "stored":
            fixed = Style("computed", style.number_format, style.align, style.wrap, style.indent)
            self.blocks.append(Block(top, left, shape, written, fixed, ~live if show is None else show & ~live, False))
            show = live if show is None else show & live
        if size and (show is None or show.any()):
            self.blocks.append(Block(top, left, shape, written, style, show))
        return symbol

    def put_across(self, row: int, left: int, content: Any, style: Style, last: int | None = None) -> Symbol:
        """One value in a cell that reaches to the column `last`, or to the edge of the page."""
        self.spans[row, left] = last
        return self.put(row, left, content, style)

    @property
    def formula_count(self) -> int:
        return sum(block.formula_count for block in self.blocks)

    @property
    def has_stored_figures(self) -> bool:
        stored = (block for block in self.blocks if "computed" in block.look.role)
        return any(not is_blank(block.content.value).all() for block in stored)

    @property
    def extent(self) -> tuple[int, int]:
        """How many rows and columns hold cells."""
        rows = max((block.top + block.shape[0] for block in self.blocks), default=1)
        return rows, max((block.left + block.shape[1] for block in self.blocks), default=1)

    def widths(self) -> list[float]:
        """Column widths in characters, with room for a figure to grow, and on to the width of a paragraph."""
        widths = [max(_NARROWEST, self.least_widths.get(column, 0)) for column in range(self.extent[1])]
        for block in self.blocks:
            if block.style.role in ("title", "heading") or (block.top, block.left) in self.spans:
                continue
            values = block.content.value
            if "header" in block.style.role and values.dtype.kind in "OU":
                needed = max(_header_length(str(label)) for label in values.flat)
            else:
                needed = shown_length(values, block.style)
            for column in range(block.left, block.left + block.shape[1]):
                widths[column] = max(widths[column], min(needed * 1.08 + 2.5, _WIDEST))
        least = _SCREEN_WIDTH - _NARROWEST if self.pages else _PARAGRAPH_WIDTH - 25
        while None in self.spans.values() and sum(widths) < least:
            widths.append(_NARROWEST)
        return widths

    def page_edge(self, widths: list[float]) -> int:
        """The last column of a paragraph."""
        reach = np.cumsum(widths)
        if self.pages:
            return max(int(np.searchsorted(reach, _SCREEN_WIDTH)) - 1, 2)
        return min(int(np.searchsorted(reach, _PARAGRAPH_WIDTH)), len(widths) - 1)

    def last_columns(self, widths: list[float]) -> dict[tuple[int, int], int]:
        """Where each of the `spans` ends."""
        edge = self.page_edge(widths)
        return {place: max(place[1], edge) if last is None else last for place, last in self.spans.items()}

    def heights(self, widths: list[float]) -> dict[int, float]:
        """Heights in points of the rows that are not one line: not every spreadsheet fits them itself."""
        heights, ends = dict(self.least_heights), self.last_columns(widths)
        for block in self.blocks:
            role, values = block.style.role, block.content.value
            size = block.style.font_size / 11
            if role == "title":
                heights[block.top] = 24
            elif (block.style.wrap or role == "header") and values.dtype.kind in "OU":
                # Small letters are on average narrower than the digits in which widths are counted.
                fit = (0.97 if role in ("header", "answer") else 1.12) / size
                for place, text in enumerate(map(str, block.spread(values)[:_ROWS_FITTED].flat)):
                    top, left = block.top + place // block.shape[1], block.left + place % block.shape[1]
                    room = max(1, int((sum(widths[left : ends.get((top, left), left) + 1]) - 1.5) * fit))
                    lines = 1 if len(text) <= room else _lines(text, room)
                    if lines > 1:
                        heights[top] = max(heights.get(top, 0), min(409, LINE * size * lines + 1))
        if self.filtered and not self.column_styles:
            # The filters' buttons get a line of their own.
            heights[self.filtered[0]] = heights.get(self.filtered[0], LINE) + LINE
        return heights


@functools.lru_cache(16)
def _counting(first: int, count: int) -> np.ndarray:
    """The columns of a long table share one copy of its row numbers."""
    numbers = np.arange(first, first + count)
    numbers.flags.writeable = False
    return numbers


def _places(top: int, left: int, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each cell. The strides repeat them as np.broadcast_to would, at a fifth of its cost."""
    if shape == (1, 1):
        return np.array(top), np.array(left)
    rows, columns = _counting(top, shape[0]), _counting(left, shape[1])
    return (
        np.ndarray(shape, rows.dtype, rows, strides=(rows.itemsize, 0)),
        np.ndarray(shape, columns.dtype, columns, strides=(0, columns.itemsize)),
    )


def _header_length(label: str) -> int:
    """Wide enough for its longest word, and for three lines."""
    return max(*(len(word) for word in [*label.split(), ""]), len(label) // 3 + 2)


@functools.lru_cache(4096)
def _lines(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width))


def _source(symbol: Symbol) -> Symbol:
    """What a symbol is, behind any steps and views of it."""
    while symbol.kind in ("same", "view", "step") and not symbol.placed:
        symbol = symbol.parts[0]
    return symbol
