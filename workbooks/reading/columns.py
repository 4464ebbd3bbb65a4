"""Reads one column as its domain says, and flags each cell that cannot be."""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calc.domains import YES_NO, Choice, Date, Flag, Number, Period, squash
from calc.findings import Rank
from calc.wording import counted
from workbooks.inputs import texts
from workbooks.inputs.schema import Column
from workbooks.inputs.texts import Texts
from workbooks.reading.cells import NO_VALUE, Cells
from workbooks.reading.context import Field
from workbooks.reading.date_columns import read_dates, read_periods
from workbooks.reading.grid import PADDED
from workbooks.reading.number_columns import read_numbers

_FLAGS = {"1": 1.0, "0": 0.0, None: np.nan}
# In UTF-8, no character that NFC changes starts with a lower byte.
_FIRST_ACCENT_BYTE = 0xCC
_NUMBERED = re.compile(r"(?:(?:cat|category|slot|stage)[ ._]*)?([0-9])(?:\W+([^\W\d].*))?", re.IGNORECASE)
_ROUNDED_ID = r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2}"
_USUAL_BLANKS = ("na", "null", "none", "nan", "")


def read_column(field: Field) -> Any:
    """The column's values as `InputTable.frame` holds them."""
    field = _without_own_name(_without_blank_text(field))
    table, cells, domain = field.context.table, field.cells, field.column.domain
    errors = _flag_errors(field)
    refusals = len(table.table_faults)
    if isinstance(domain, Number | Date | Flag):
        read = read_numbers if isinstance(domain, Number) else read_dates if isinstance(domain, Date) else _read_flags
        values = read(field)
        missing = np.isnan(values)
    else:
        text = (
            read_periods(field)
            if isinstance(domain, Period)
            else _read_choices(field, domain)
            if isinstance(domain, Choice)
            else _read_text(field, errors)
        )
        values, missing = texts.to_pandas(text), texts.is_empty(text)
    if len(table.table_faults) > refusals and field.name not in table.said_once:
        table.usable = False
    elif missing.any():
        field.flag(missing if field.column.required else missing & ~cells.blank(), "", lambda row: _remedy(field, row))
    return values


def blank_column(column: Column, size: int) -> Any:
    if isinstance(column.domain, Number | Flag):
        return np.full(size, np.nan)
    if isinstance(column.domain, Date):
        return np.full(size, np.datetime64("NaT", "s"))
    return texts.to_pandas(Cells(size).as_text())


def _remedy(field: Field, row: int) -> str:
    value, remedy = field.cells[row], field.column.domain.remedy()
    if isinstance(value, str) and squash(value) in _USUAL_BLANKS and not field.column.required:
        words = field.context.settings.values.get("blank_text")
        return f"{remedy} If it means blank, set blank_text to {f'{words}, ' if words else ''}{value}."
    return remedy


def _without_blank_text(field: Field) -> Field:
    """Ids and other free text are left alone: a loan may be called NA."""
    text, words = field.cells.text, field.context.settings.values.get("blank_text")
    if text is None or not words or not isinstance(field.column.domain, Number | Date | Flag | Choice | Period):
        return field
    # A comma between digits is part of a number.
    listed = sorted({words, *map(str.strip, re.split(r";|(?<!\d),|,(?!\d)", words))} - {""})
    marked = pc.is_in(text, pa.array(listed, text.type))
    if not pc.any(marked).as_py():
        return field
    for word in pc.unique(text.filter(marked)).to_pylist():
        field.context.note(
            f'{field.name}: "{word}" was read as blank, as blank_text says.', code="blank_text", column=field.name
        )
    cells = dataclasses.replace(field.cells, text=pc.if_else(marked, pa.scalar("", text.type), text))
    return dataclasses.replace(field, cells=cells)


def _without_own_name(field: Field) -> Field:
    """In the column stage, "Stage 2" is 2."""
    text = field.cells.text
    if text is None or not getattr(field.column.domain, "whole", False) or field.cells.plain:
        return field
    numbers = pc.replace_substring_regex(text, rf"(?i)^{re.escape(field.name)}[ _]?([0-9]+)$", r"\1")
    return dataclasses.replace(field, cells=dataclasses.replace(field.cells, text=numbers))


def _flag_errors(field: Field) -> np.ndarray:
    errors = field.cells.errors()
    if errors.any():
        uncalculated = pc.equal(field.cells.text, NO_VALUE).to_numpy()
        field.flag(
            uncalculated,
            ": a formula with no stored value",
            "Open the workbook in a spreadsheet, recalculate it and save it.",
            [None] * field.cells.size,
        )
        field.flag(errors, ", an error value", "Mend the formula, or type the value in.")
    return errors


def _read_flags(field: Field) -> np.ndarray:
    numbers = field.cells.numbers
    if numbers is not None and field.cells.text is None:
        return np.where((numbers == 0) | (numbers == 1), numbers, np.nan)
    spelled, codes = texts.distinct(field.cells.as_text())
    plain = ({"1.0": "1", "0.0": "0"}.get(text, text) for text in spelled)
    return np.array([_FLAGS[YES_NO.match(text)] for text in plain], float)[codes]


def _read_choices(field: Field, domain: Choice) -> Texts:
    spelled, codes = texts.distinct(field.cells.as_text())
    # Past a few thousand spellings this is some other column, and each would take long to turn down.
    options = [option_of(domain, text) if n < 5000 else "" for n, text in enumerate(spelled)]
    renamed = [
        f'"{text}" as {option}' for text, option in zip(spelled, options, strict=True) if option not in ("", text)
    ]
    if renamed:
        field.context.note(f"{field.name}: read {', '.join(renamed[:20])}.", code="spellings", column=field.name)
    return texts.spread(options, codes)


def option_of(domain: Choice, text: str) -> str:
    """The option that a cell spells, or else numbers, as "Cat 2" and "2 - Good" do."""
    if option := domain.match(text.removesuffix(".0")):
        return option
    numbered = _NUMBERED.fullmatch(text)
    option = domain.match(numbered[1]) if numbered else None
    return option if numbered and option and (not numbered[2] or domain.match(numbered[2]) == option) else ""


def _read_text(field: Field, errors: np.ndarray) -> Texts:
    numbers = field.cells.numbers
    if numbers is not None and numbers.dtype.kind == "f":
        problem = ", a number too long to have kept all its digits"
        field.flag(np.abs(numbers) >= 1e15, problem, "Format the column as text and enter it again.")
    text = _with_accents_joined(field, _with_zeros_shown(field))
    _doubt_rounded_ids(field)
    return pc.if_else(pa.array(errors), pa.scalar("", text.type), text) if errors.any() else text


def _with_zeros_shown(field: Field) -> Texts:
    """The number 7 in the format 000000 is the id 000007."""
    text = field.cells.as_text()
    for display in field.context.grid.displays:
        if display.startswith(PADDED) and (cells := field.displayed(display)).any():
            padded = pc.utf8_lpad(text, int(display.removeprefix(PADDED)), "0")
            text = pc.if_else(pa.array(cells & texts.matches(text, "[0-9]+")), padded, text)
            field.context.note(
                f"{field.name}: numbers keep the leading zeros that their format shows.",
                code="leading_zeros",
                column=field.name,
            )
    return text


def _doubt_rounded_ids(field: Field) -> None:
    text = field.cells.text
    if text is None or not texts.holds(text, b"+") or not (rounded := texts.matches(text, _ROUNDED_ID)).any():
        return
    row = int(np.argmax(rounded))
    field.context.warn(
        f'{field.name} is "{field.cells[row]}" in {field.context.table.cell(row, field.name)}: a spreadsheet has '
        f"probably rounded {counted(int(rounded.sum()), 'long id')}, and the digits are lost. Export the file again "
        "with that column as text.",
        Rank.DOUBT,
        code="rounded_ids",
        column=field.name,
    )


def _with_accents_joined(field: Field, text: Texts) -> Texts:
    """An é may be stored as one character or as two. They look alike, so they must be one tenant, segment or id."""
    if all(data.max(initial=0) < _FIRST_ACCENT_BYTE for data in texts.contents(text)):
        return text
    spelled, codes = texts.distinct(text)
    joined = [unicodedata.normalize("NFC", each) for each in spelled]
    if joined == spelled:
        return text
    field.context.note(
        f"{field.name}: accents stored apart from their letters were joined to them (Unicode NFC).",
        code="accents",
        column=field.name,
    )
    return texts.spread(joined, codes)
