"""Layouts that a sheet's own methods lack: a printed page of panels side by side, and single steps down a sheet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from workbooks.formulas.symbol import Symbol, steps_behind
from workbooks.reporting.sheet import Field, Sheet
from workbooks.xlsx.styles import Role, Style

_FIGURE_WIDTH = 18


class Cell(NamedTuple):
    """One value over `width` columns. Given a number format, it stands to the right."""

    content: Any
    width: int = 1
    number_format: str | None = None
    role: Role | None = None


class Panel:
    """Rows of cells down a page of equal columns, from the row `top` and the column `left`.

    Formulas are blank unless the condition `shown` holds.
    """

    def __init__(self, sheet: Sheet, top: int, left: int, shown: Any = None) -> None:
        self.sheet, self.bottom, self._left, self._shown = sheet, top, left, shown

    def add(self, *cells: Cell, role: Role = "label", wrap: bool = False) -> list[Symbol]:
        """One more row, in `role` wherever a cell has none. Returns the symbol of each cell."""
        left, placed = self._left, []
        for cell in cells:
            align: Literal["left", "right"] = "right" if cell.number_format else "left"
            # A wider indent parts a panel from the one on its left.
            indent = 0 if align == "right" or not left else 2 if left == self._left else 1
            style = Style(cell.role or role, cell.number_format or "General", align, wrap, indent)
            where = self._shown if isinstance(cell.content, Symbol) else None
            # A twin, so that the symbol keeps the home that it has among the workings, or has none.
            twin = (
                Symbol(cell.content.value, "same", None, [cell.content]) if isinstance(cell.content, Symbol) else None
            )
            self.sheet.spans[self.bottom, left] = left + cell.width - 1
            placed.append(self.sheet.put(self.bottom, left, cell.content if twin is None else twin, style, where=where))
            left += cell.width
        self.bottom += 1
        return placed

    def header(self, title: str, width: int, *labels: Any) -> list[Symbol]:
        """A band with a title over `width` columns, and then a label over each column of figures."""
        cells = (label if isinstance(label, Cell) else Cell(label, 1, "General") for label in labels)
        return self.add(Cell(title, width), *cells, role="header")


def figures_behind(results: Iterable[Any], shown: Any = None) -> list[Field]:
    """A field for each step behind `results` that is one figure, blank unless the condition `shown` holds."""
    return [Field.of(step, where=shown) for step in steps_behind(*results) if step.ndim == 0]


def columns_behind(results: Iterable[Any], shown: Any = None) -> list[Field]:
    """The same for each that is a column."""
    return [Field.of(step, where=shown) for step in steps_behind(*results) if step.ndim == 1]


def steps_down(sheet: Sheet, steps: Sequence[Field], title: str = "") -> None:
    """Steps that are each one figure, with their words beside them."""
    sheet.heading(title)
    for step in steps:
        words = step.values.detail.words
        sheet.put_field(sheet.row, 0, Field("", step.label, "text"))
        sheet.put_field(sheet.row, 1, step, align="right")
        sheet.put_field(sheet.row, 2, Field("", words, "text", "note"))
        sheet.row += 1
    sheet.row += 1
    sheet.least_widths[1] = _FIGURE_WIDTH
