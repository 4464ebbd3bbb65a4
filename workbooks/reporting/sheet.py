"""Lays a sheet out from the top down: headings, paragraphs, figures, tables, grids and charts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from calc.domains import Unit
from workbooks.formulas.symbol import Home, Symbol, as_symbol, steps_behind, stored
from workbooks.xlsx.canvas import Block, Canvas, Drawn
from workbooks.xlsx.charts import Chart
from workbooks.xlsx.package import CHART_ROWS
from workbooks.xlsx.styles import ALERT, SCALED_UNITS, SCALES, Role, Style, number_format

_WRAP_FROM = 62
_FILTERED_FROM = 20

# As a Field's total: the sum of the column.
SUM = object()


@dataclass(frozen=True)
class Field:
    """A column of a table.

    `values` is a symbol, which gives formulas; or an array, which gives values (numbers are then styled as
    computed); or a list of single symbols or values, or of 1-D ones, placed one under another, which is how a
    row comes to depend on the row above. `total` is SUM, or a symbol or label for the last row. Where the
    condition `where` fails, the formula gives a blank. A `traced_only` column is empty in rows without formulas,
    and any column outside its mask `show`.
    """

    label: str
    values: Any
    unit: Unit = "number"
    role: Role | None = None
    total: Any = None
    where: Any = None
    number_format: str | None = None
    traced_only: bool = False
    show: np.ndarray | None = None

    @classmethod
    def of(cls, symbol: Symbol, **options: Any) -> Field:
        """The column for a step, with the step's label and unit."""
        return cls(**{"label": symbol.detail.label, "values": symbol, "unit": symbol.detail.unit, **options})


class Figure(NamedTuple):
    """One labelled value."""

    label: str
    value: Any
    unit: Unit = "number"
    note: str = ""
    role: Role | None = None


def step_fields(*results: Any, **options: Any) -> list[Field]:
    """A column for every step behind `results` that has no home yet, in the order they were worked out."""
    return [Field.of(symbol, **options) for symbol in steps_behind(*results)]


def as_column(cells: Sequence[Symbol]) -> Symbol:
    """Single figures that stand one under another, as one symbol."""
    first, column = cells[0].home, stored(np.array([float(cell.value.item()) for cell in cells]))
    assert first is not None
    rows = first.rows.item() + np.arange(len(cells))
    column.home = Home(first.sheet, rows, np.broadcast_to(first.columns.item(), rows.shape))
    return column


def style_for(symbol: Symbol, unit: Unit, role: Role | None, column: int, pattern: str | None = None) -> Style:
    """Text to the left and numbers to the right; unless `role` says, a number that is no formula is computed."""
    values = symbol.value
    text = values.dtype.kind in "OU" and (unit == "text" or all(isinstance(cell, str) for cell in values.flat[:50]))
    role = role or ("formula" if symbol.kind != "stored" or symbol.placed else "label" if text else "computed")
    if not text and unit != "text":
        return Style(role, pattern or ("General" if values.dtype == bool else number_format(unit, values)), "right")
    wrap = role != "input" and max(map(len, map(str, values.flat[:2000].tolist())), default=0) > _WRAP_FROM
    return Style(role, pattern or "General", "left", wrap, int(column > 0))


class Sheet(Canvas):
    """Each method writes at `row`, and moves it on."""

    def __init__(self, name: str, title: str = "", note: str = "") -> None:
        super().__init__(name)
        self.row = 0
        # What the Summary's contents say of it.
        self.purpose = title
        # The first row of the last table, and the first column beyond it.
        self._beside = (0, 0)
        if title:
            self.put(0, 0, title, Style("title"))
            self.row = 1
            if note:
                self.paragraph(note)
            self.row += 1

    def heading(self, title: str, note: str = "") -> None:
        self.sections.append(self.row)
        if title:
            self.put(self.row, 0, title, Style("heading"))
            self.row += 1
        if note:
            self.paragraph(note)

    def _header(self, left: int, label: str, align: Literal["left", "right"] = "left") -> None:
        """One cell of a header row. It does not move `row` on."""
        self.put(self.row, left, label, Style("header", align=align, indent=int(align == "left" and left > 0)))

    def header_row(self, words: Sequence[str], figures: Sequence[str], after: Sequence[str] = ()) -> None:
        """Headers over columns of words, then of figures, then of words again."""
        for left, label in enumerate([*words, *figures, *after]):
            self._header(left, label, "right" if 0 <= left - len(words) < len(figures) else "left")
        self.row += 1

    def paragraph(self, text: str | Symbol, role: Role = "note") -> Symbol:
        placed = self.put_across(self.row, 0, text, Style(role, wrap=True))
        self.row += 1
        return placed

    def figures(self, figures: Sequence[Figure], title: str = "", note: str = "") -> list[Symbol]:
        """Labels down the side, each with a value in its own unit. Returns the values' symbols."""
        self.heading(title, note)
        placed = []
        for figure in figures:
            self.put_field(self.row, 0, Field("", figure.label, "text"))
            placed.append(self.put_field(self.row, 1, Field("", figure.value, figure.unit, figure.role)))
            if figure.note:
                self.put_field(self.row, 2, Field("", figure.note, "text", "note"))
            self.row += 1
        self.row += 1
        return placed

    def table(
        self,
        fields: Sequence[Field],
        title: str = "",
        note: str = "",
        *,
        live: np.ndarray | None = None,
        freeze: bool = False,
    ) -> list[Symbol]:
        """Columns side by side under a header row. Returns the symbol of each.

        Rows outside the mask `live` get values in place of formulas. `freeze` keeps the header and first column
        in view, for a sheet that is one long table, and gives it filters.
        """
        self.heading(title, note)
        top = self.row + 1
        columns = [self._column(top, left, field, live) for left, field in enumerate(fields)]
        if len({len(column) for column in columns}) > 1:
            raise ValueError(f"{self.name}: the columns of {title or 'a table'} differ in length")
        styles = [style_for(columns[left], field.unit, None, left) for left, field in enumerate(fields)]
        for left, (field, style) in enumerate(zip(fields, styles, strict=True)):
            self._header(left, field.label, style.align)
        self.row, self._beside = top + len(columns[0]), (top, len(columns))
        if any(field.total is not None for field in fields):
            for left, (field, column, style) in enumerate(zip(fields, columns, styles, strict=True)):
                total = np.nansum(column) if field.total is SUM else "" if field.total is None else field.total
                pattern = field.number_format or style.number_format
                self.put(self.row, left, total, Style("total", pattern, style.align, indent=style.indent))
            self.row += 1
        self.row += 1
        if freeze:
            self.frozen = (top, 1)
            self.add_filters(top - 1, len(columns[0]), len(columns))
        return columns

    def add_filters(self, header_row: int, rows: int, columns: int) -> None:
        """For a table that is long enough to need them."""
        if rows >= _FILTERED_FROM:
            self.filtered = (header_row, 0, header_row + rows, columns - 1)

    def extend(self, fields: Sequence[Field]) -> list[Symbol]:
        """More columns for the last table, whose formulas may use its own. Returns the symbol of each."""
        top, first = self._beside
        columns = []
        for left, field in enumerate(fields, first):
            columns.append(self._column(top, left, field, None))
            self.put(top - 1, left, field.label, Style("header", align="right"))
        self._beside = top, first + len(fields)
        return columns

    def side_by_side(
        self,
        corner: str,
        cases: Sequence[str],
        measures: Sequence[Figure],
        title: str = "",
        note: str = "",
        *,
        roles: Sequence[Role | None] = (),
    ) -> list[list[Symbol]]:
        """Measures down and cases across, each measure in its own unit. Returns the symbols, a list for each measure.

        A measure's `value` has one for each case. `roles`, one for each case, override the measures' own.
        """
        self.heading(title, note)
        for left, label in enumerate((corner, *cases)):
            self._header(left, label, "right" if left else "left")
        self._beside = self.row + 1, len(cases) + 1
        placed = []
        for row, measure in enumerate(measures, self.row + 1):
            self.put_field(row, 0, Field("", measure.label, "text"))
            cells = zip(measure.value, roles or [measure.role] * len(cases), strict=True)
            fields = [Field("", cell, measure.unit, role) for cell, role in cells]
            placed.append([self.put_field(row, left, field, align="right") for left, field in enumerate(fields, 1)])
        self.row += len(measures) + 2
        return placed

    def grid(
        self, body: Field, down: Field, across: Field, title: str = "", note: str = "", *, freeze: bool = False
    ) -> Symbol:
        """A 2-D `body`, with labels down the side and across the top.

        Its values may be a list of rows, each of which depends on the one above. Its `total` is a Figure, put below.
        """
        self.heading(title, note)
        heads, top = as_symbol(across.values), self.row + 1
        pattern = style_for(heads, across.unit, None, 0, across.number_format).number_format
        self._header(0, f"{down.label} ↓  {across.label} →")
        self.put(self.row, 1, heads, Style("header", pattern, "right"), across=True)
        self.put_field(top, 0, down)
        if isinstance(body.values, list):
            placed = stored(np.array([row.value for row in body.values]))
            style = style_for(placed, body.unit, "formula", 1, body.number_format)
            for place, row in enumerate(body.values):
                self.put(top + place, 1, row, style, across=True)
            rows, columns = np.indices(placed.shape)
            placed.home = Home(self.name, rows + top, columns + 1)
        else:
            placed = self.put_field(top, 1, body)
        if freeze:
            self.frozen = (top, 1)
        self.row = top + len(placed)
        if body.total is not None:
            self.put_field(self.row, 0, Field("", body.total.label, "text", "total"))
            self.put_field(
                self.row, 1, Field("", body.total.value, body.unit, "total", number_format=body.number_format)
            )
            self.row += 1
        self.row += 1
        return placed

    def leave_room_for_charts(self, count: int) -> int:
        """Keep rows for charts of tables that come further down. Returns the row for `draw`."""
        top = self.row
        self.row += -(-count // 2) * CHART_ROWS
        self.sections += range(top, self.row, CHART_ROWS)
        return top

    def draw(self, *charts: Chart, at: int | None = None) -> None:
        """Charts, two abreast."""
        worth = [chart for chart in charts if not chart.is_one_bar]
        top = self.leave_room_for_charts(len(worth)) if at is None else at
        self.charts += [Drawn(top + number // 2 * CHART_ROWS, number % 2, chart) for number, chart in enumerate(worth)]

    def highlight(self, cells: Symbol, condition: Symbol, look: dict[str, str] = ALERT) -> None:
        """Colour `cells` while `condition` holds. It may use settings, and cells of this sheet."""
        assert cells.home is not None
        top, left = int(cells.home.rows.flat[0]), int(cells.home.columns.flat[0])
        shape = int(cells.home.rows.flat[-1]) - top + 1, int(cells.home.columns.flat[-1]) - left + 1
        self.highlights.append((Block(top, left, shape, condition, Style("label")), look))

    def rescale(self, cell: Symbol, unit: Unit) -> None:
        """Keep a live amount in units, millions or billions as its size changes."""
        if unit in SCALED_UNITS:
            size, below = abs(cell), np.inf
            for least, pattern in SCALES:
                self.highlight(cell, (size >= least) & (size < below), {"num_format": pattern})
                below = least
            self.highlight(cell, size < below, {"num_format": number_format(unit, cell.value)})

    def put_field(
        self, top: int, left: int, field: Field, live: np.ndarray | None = None, align: Literal["right"] | None = None
    ) -> Symbol:
        """Put a field's values at a place of the caller's choosing, with no header."""
        symbol = as_symbol(field.values)
        style = style_for(symbol, field.unit, field.role, left, field.number_format)
        style = replace(style, align=align, indent=0) if align else style
        show, live = (live, None) if field.traced_only else (field.show, live)
        return self.put(top, left, symbol, style, where=field.where, show=show, live=live)

    def put_row(self, row: int, left: int, field: Field) -> Symbol:
        """Put a field's values from left to right, aligned as figures."""
        symbol = as_symbol(field.values)
        style = replace(style_for(symbol, field.unit, field.role, left, field.number_format), align="right", indent=0)
        return self.put(row, left, symbol, style, across=True, where=field.where)

    def _column(self, top: int, left: int, field: Field, live: np.ndarray | None) -> Symbol:
        if not isinstance(field.values, list) or not any(isinstance(part, Symbol) for part in field.values):
            return self.put_field(top, left, field, live)
        parts = [as_symbol(part) for part in field.values]
        mixed = any(part.value.dtype.kind in "OU" for part in parts)
        column = stored(np.concatenate([np.ravel(part.value).astype(object if mixed else float) for part in parts]))
        rows = np.arange(top, top + len(column))
        column.home = Home(self.name, rows, np.broadcast_to(left, rows.shape))
        pattern = style_for(column, field.unit, None, left, field.number_format).number_format
        for part in parts:
            self.put_field(top, left, Field("", part, field.unit, field.role, number_format=pattern))
            top += part.value.size
        return column
