"""Reads a column as numbers: its decimal mark, the units of its cells and header, and its range."""

from __future__ import annotations

from collections import Counter
from typing import Any, cast

import numpy as np

from calc.domains import Number
from workbooks.inputs.given import is_widespread
from workbooks.inputs.texts import Texts
from workbooks.reading import units
from workbooks.reading.context import Field
from workbooks.reading.currencies import note_currencies
from workbooks.reading.numbers import Figures, Mark

# Under a header in per cent, numbers up to this might as well be fractions: an LTV of 1.2 is not rare.
_LARGEST_FRACTION = 2


def read_numbers(field: Field) -> np.ndarray:
    """NaN where a cell is blank or no number. Numbers out of range are flagged and kept."""
    cells, domain = field.cells, cast(Number, field.column.domain)
    # Cells that state their own unit are not converted again for the header's.
    own_unit = np.zeros(cells.size, bool)
    if cells.text is None:
        values = np.full(cells.size, np.nan) if cells.numbers is None else cells.numbers.astype(float)
        note_currencies(field, None)
    else:
        values, own_unit = _from_text(field, cells.text)
        if cells.numbers is not None:
            if not np.isnan(values).all():
                field.context.note(
                    f"{field.name}: numbers stored as text were read as numbers.",
                    code="text_numbers",
                    column=field.name,
                )
            values = np.where(np.isnan(cells.numbers), values, cells.numbers)
    signed = field.displayed("percent sign")
    if signed.any() and (by := units.factor("percent", field.column)):
        values, own_unit = np.where(signed, units.convert(values, by), values), own_unit | signed
        field.context.note(
            f"{field.name}: numbers whose format adds a % sign were divided by 100.",
            code="percent_format",
            column=field.name,
        )
    if field.stated.unit:
        values = _in_header_unit(field, values, own_unit)
    if field.stated.unit or field.stated.as_held or _each_shows_its_unit(field, values, own_unit):
        field.context.table.unit_stated.add(field.name)
    outside = domain.outside(values)
    if outside.any():
        converted = own_unit | bool(field.stated.unit)
        field.flag(outside & converted, lambda row: f", read as {values[row]:.15g}", domain.remedy())
        _refuse_per_cent(field, values, outside & ~converted)
        field.flag(outside, "", lambda row: domain.remedy(float(values[row])), _Floats(values))
    return values


def _refuse_per_cent(field: Field, values: np.ndarray, outside: np.ndarray) -> None:
    """A column of percentages read as fractions lacks its unit. Its rows below 1 are wrong too, though in range."""
    domain = cast(Number, field.column.domain)
    slips = outside & (np.abs(values) > 1) & ~domain.outside(values / 100)
    if domain.unit == "percent" and is_widespread(int(slips.sum()), int((np.abs(values) > 0).sum())):
        remedy = (
            f"{domain.remedy(float(values[np.argmax(slips)]))} If the column is in per cent, end its header with (%), "
            "or give it the unit percent in the mapping."
        )
        field.refuse_cells(slips, "", remedy, _Floats(values))


def _each_shows_its_unit(field: Field, values: np.ndarray, own_unit: np.ndarray) -> bool:
    """Whether every number says its unit, as 5% does, by its text or by its format."""
    if cast(Number, field.column.domain).unit == "percent":
        own_unit = own_unit | field.displayed("percent")
    return bool(own_unit.any() and (own_unit | ~(np.abs(values) > 0)).all())


class _Floats:
    """Quotes Python's floats, not NumPy's."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def __getitem__(self, row: int) -> Any:
        return self.values[row].item()


def _from_text(field: Field, text: Texts) -> tuple[np.ndarray, np.ndarray]:
    context = field.context
    plain = field.cells.plain
    if plain and not (plain[1] and context.chosen("decimal_mark") == "comma"):
        if plain[1]:
            context.clues["decimal_mark"].add("point")
        if context.grid.values is not None and not np.isnan(plain[0]).all():
            context.note(
                f"{field.name}: numbers stored as text were read as numbers.", code="text_numbers", column=field.name
            )
        note_currencies(field, None)
        return plain[0], np.zeros(len(text), bool)

    figures = field.cells.figures
    shapes, marks = figures.shapes, figures.marks()
    unclear = figures.each([shape.unclear for shape in shapes])
    mark = context.settle("decimal_mark", marks, bool(unclear.any()))
    values = figures.read(cast(Mark, mark or "point"))
    if mark is None and context.grid.separator == "," and not context.clues["decimal_mark"]:
        # Between commas, 1.234 is a decimal, but "1,234" stays in doubt.
        unclear &= figures.each([shape.decimals.get("point") == 0 for shape in shapes])
    if mark is None or (len(marks) > 1 and not context.chosen("decimal_mark")):
        values[unclear] = np.nan
        field.refuse_cells(
            unclear,
            ", whose separator could mark decimals or thousands",
            "Set decimal_mark to point (1,234.5) or comma (1.234,5).",
        )
    if mark:
        reason = "decimal_mark is" if context.chosen("decimal_mark") else "most of the column has a decimal"
        field.flag(
            figures.each([bool(shape.decimals) and mark not in shape.decimals for shape in shapes]),
            f", but {reason} {mark}",
            "Use one decimal mark throughout, and check the setting decimal_mark.",
        )
    if not np.isnan(values).all():
        example = field.cells[int(np.argmax(~np.isnan(values)))]
        told = f" with a decimal {mark}" if mark else ""
        context.note(
            f'{field.name}: text such as "{example}" was read as numbers{told}.', code="text_numbers", column=field.name
        )
    note_currencies(field, figures)
    return _in_cell_units(field, figures, values)


def _in_cell_units(field: Field, figures: Figures, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    own_unit = np.zeros(len(values), bool)
    for unit in sorted({shape.suffix for shape in figures.shapes} - {""}):
        cells = figures.each([shape.suffix == unit for shape in figures.shapes])
        by = units.factor(unit, field.column)
        values = np.where(cells, np.nan if by is None else units.convert(values, by), values)
        own_unit |= cells
    bare = ~own_unit & (np.abs(values) > 0)
    rescaled = any(shape.suffix not in ("", "times", "years") for shape in figures.shapes)
    if rescaled and not field.stated.unit and bare.any() and not np.isnan(values[own_unit]).all():
        with_unit, without = (field.cells[int(np.argmax(mask))] for mask in (own_unit, bare))
        field.context.warn(
            f'{field.name} mixes cells with a unit, such as "{with_unit}", and without, such as "{without}". '
            "The unit was not applied to those without.",
            code="mixed_units",
            column=field.name,
        )
    return values, own_unit


def _in_header_unit(field: Field, values: np.ndarray, own_unit: np.ndarray) -> np.ndarray:
    context, unit = field.context, field.stated.unit
    by = units.factor(unit, field.column)
    if by is None or by == 1:
        return values
    formatted = field.displayed("scaled" if unit in units.SCALES else "percent")
    if unit == "monthly":
        # An amount such as 5k states its scale, but not its period.
        own_unit = formatted = np.zeros(len(values), bool)
    plain = ~own_unit & ~formatted & (np.abs(values) > 0)
    if formatted.any():
        context.note(
            f"{field.name}: cells whose format already shows {unit} were taken as they are.",
            code="unit_in_format",
            column=field.name,
        )
    if not plain.any():
        return values
    if unit == "percent" and not field.stated.mapped:
        meaning = _plain_percentages(field, values, plain, bool(formatted.any()))
        if meaning is None:
            return np.where(plain, np.nan, values)
        if meaning == "fraction":
            context.note(
                f"{field.name}: plain numbers were read as fractions, as percent_headers says.",
                code="fractions",
                column=field.name,
            )
            return values
    how = f"divided by {by.denominator:,}" if by < 1 else f"multiplied by {by.numerator:,}"
    context.note(
        f"{field.name}: the {'mapping' if field.stated.mapped else 'header'} says {unit}, so plain numbers were {how}.",
        code="unit_applied",
        column=field.name,
    )
    return np.where(plain, units.convert(values, by), values)


def _plain_percentages(field: Field, values: np.ndarray, plain: np.ndarray, among_formatted: bool) -> str | None:
    """Whether 0.45 under "LGD (%)" is in per cent or a fraction; None, with a fault, if nothing shows."""
    context, given = field.context, values[plain]
    sizes = np.abs(given)
    remedy = "Set percent_headers to percent (0.45 is 0.45%) or fraction (0.45 is 45%)."
    if among_formatted and not context.chosen("percent_headers") and (sizes <= _LARGEST_FRACTION).any():
        field.refuse_cells(
            plain, ", a plain number among cells formatted as percentages", f"Format it likewise. {remedy}"
        )
        return None
    evident = (
        sizes.max() > _LARGEST_FRACTION
        or np.median(sizes) >= 1
        or cast(Number, field.column.domain).outside(given).any()
    )
    meaning = context.settle("percent_headers", Counter(["percent"] if evident else []), needed=True)
    if meaning is None:
        problem = f"the header of {field.name} says per cent, but numbers such as {given[0]:g} could be fractions"
        context.table.refuse(problem, remedy, field.name)
    elif not evident and not context.chosen("percent_headers"):
        context.warn(
            f"{field.name} is headed per cent, so {given[0]:g} was read as {given[0]:g}%, like the other such "
            "columns. If it is a fraction, take the % out of its header.",
            code="small_per_cent",
            column=field.name,
        )
    return meaning
