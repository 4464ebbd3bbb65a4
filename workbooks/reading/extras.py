"""A user's own further columns: carried through as they are, or typed to feed a model."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pyarrow as pa

from calc.domains import NUMBER, Date, Domain, Flag, Text
from workbooks.inputs import texts
from workbooks.inputs.schema import Column
from workbooks.inputs.texts import Texts
from workbooks.reading.cells import Cells
from workbooks.reading.columns import read_column
from workbooks.reading.context import Context, Field
from workbooks.reading.numbers import Figures

# No leading zero, no more digits than a spreadsheet keeps, and nothing like the code 12E3.
_LOSSLESS = r"|-?(?:0|[1-9]\d{0,14})(?:MARK\d{1,20})?(?:[eE][-+]\d\d?)?"
_ISO_DATE = r"|[12]\d{3}-\d\d-\d\d"
# Any other ending makes a label, such as the tenor 3m.
_RATIOS = ("", "percent", "basis points", "times")
_SAMPLE = 2000


def is_typed(name: str, context: Context) -> bool:
    typed = context.table.spec.typed_extras
    return typed(name, context.settings.values) if callable(typed) else typed


def read_typed(name: str, cells: Cells, context: Context) -> Any:
    """Numbers if most of the cells are, and then any other cell is a fault."""
    required = not callable(context.table.spec.typed_extras)
    return read_column(Field(Column(name, _domain(cells), "", required), cells, context))


def read_as(name: str, domain: Domain, cells: Cells, context: Context) -> Any:
    """As `domain` says, blanks allowed. TRUE and FALSE count as numbers, as they do in `read_typed`."""
    if domain == NUMBER and cells.size and _domain(cells) == Flag():
        domain = Flag()
    return read_column(Field(Column(name, domain, "", required=False), cells, context))


def _domain(cells: Cells) -> Domain:
    if cells.text is None:
        return NUMBER if cells.dates is None else Date()
    rows = np.unique(np.linspace(0, cells.size - 1, _SAMPLE).astype(int))
    numbers, dates = (None if part is None else part[rows] for part in (cells.numbers, cells.dates))
    text = texts.texts_of([cells.text[row].as_py() for row in rows.tolist()])
    sample = Cells(len(rows), text, numbers, dates)
    filled = ~sample.blank() & ~sample.errors()
    if filled.any() and texts.matches(text, "(?i:true|false)")[filled].all():
        return Flag()
    if texts.matches(text, r"0\d+").any():
        return Text()
    figures = Figures.of(text)
    numeric = figures.each([bool(s.decimals and (s.currency or s.suffix in _RATIOS)) for s in figures.shapes])
    if numbers is not None:
        numeric |= ~np.isnan(numbers)
    return NUMBER if 2 * numeric.sum() >= filled.sum() else Text()


def carry(name: str, cells: Cells, context: Context) -> Any:
    errors = cells.errors()
    if errors.any():
        row = int(np.argmax(errors))
        context.warn(
            f"{name}, which no figure depends on, has {errors.sum():,} cells with an error or an uncalculated "
            f"formula, first {cells[row]} in {context.table.cell(row, name)}. They are carried through as text.",
            code="error_cells",
            column=name,
        )
    return as_it_is(cells, context)


def as_it_is(cells: Cells, context: Context) -> Any:
    """One kind of value makes a column of that type; several make a column of Python objects."""
    if cells.text is not None and texts.is_empty(cells.text).all():
        cells = dataclasses.replace(cells, text=None)
    parts = [part for part in (cells.text, cells.numbers, cells.dates) if part is not None]
    if len(parts) > 1:
        values = np.full(cells.size, None, object)
        for part in parts:
            filled = ~np.isnan(part) if isinstance(part, np.ndarray) else ~texts.is_empty(part)
            values[filled] = np.asarray(part)[filled].tolist()
        return values
    if parts and cells.text is None:
        return parts[0].copy()
    typed = _without_loss(cells.text, context) if parts and context.grid.separator else None
    return texts.to_pandas(cells.as_text()) if typed is None else typed


def _without_loss(text: Texts, context: Context) -> np.ndarray | None:
    """A text file's column as numbers or dates, if nothing in it would be lost."""

    def all_match(pattern: str) -> bool:
        return all(texts.matches(part, pattern).all() for part in (text[:100], text))

    marks = {context.chosen("decimal_mark")} - {None} or context.clues["decimal_mark"]
    if marks == {"comma"}:
        return Figures.of(text).read("comma") if all_match(_LOSSLESS.replace("MARK", ",")) else None
    if all_match(_LOSSLESS.replace("MARK", r"\.")):
        return texts.cast(text, pa.float64())
    try:
        return texts.cast(text, pa.date32()).astype("datetime64[s]") if all_match(_ISO_DATE) else None
    except pa.ArrowInvalid:
        return None
