"""Reads a column as dates or as periods. Each different cell is read once."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter

import numpy as np

from calc.errors import InputError
from calc.periods import DAY_ZERO, PER_YEAR, UnclearPeriods, are_numbered, count_periods, spell_period
from workbooks.inputs import texts
from workbooks.inputs.texts import Texts
from workbooks.reading import dates
from workbooks.reading.context import Field

# Lower numbers are more likely years typed alone than days before 1910.
_SERIALS = range(3651, 120_000)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def read_dates(field: Field) -> np.ndarray:
    """NaT where a cell is blank or no date. Times of day are dropped."""
    cells = field.cells
    if cells.dates is not None and cells.text is None and cells.numbers is None:
        return cells.dates.astype("datetime64[D]").astype("datetime64[s]")
    spelled, codes = texts.distinct(cells.as_text())
    days = [day or _month_alone(field, text) for text, day in zip(spelled, _days(field, spelled, codes), strict=True)]
    return np.array(days, "datetime64[s]")[codes]


def read_periods(field: Field) -> Texts:
    """Standard labels, empty where a cell is blank or no period."""
    context = field.context
    written = field.cells.as_text()
    spelled, codes = texts.distinct(written)
    if field.column.may_be_numbered and are_numbered(spelled) and context.chosen("period_length") in (None, "year"):
        said = f"{field.name} holds numbers and no dates, so each period was taken to be a year."
        context.warn(said, code="numbered_periods", column=field.name)
        return texts.spread([text and str(int(text)) for text in spelled], codes)
    spellings = [spell_period(text) for text in spelled]
    undated = [
        text if spelling is None or spelling.kind == "date" else ""
        for text, spelling in zip(spelled, spellings, strict=True)
    ]
    # A short number is a slip here, such as 20083, and not a date in 1954.
    days = _days(
        field, ["" if re.fullmatch(r"1?\d{4}|2[0-2]\d{3}|\d{1,5}\.\d+", text) else text for text in undated], codes
    )
    if field.name in context.table.said_once:
        # The dates wait for date_order. What is left of them would only give further, false faults.
        context.table.usable = False
        return written
    spellings = [spell_period(day) if day else spelling for day, spelling in zip(days, spellings, strict=True)]
    length = context.chosen("period_length")
    if length is None and field.name != "period" and not any(s and s.kind == "code" for s in spellings):
        # The start or end of something is no series, so its steps say nothing.
        length = context.presumed.get("period_length")
    try:
        periods = count_periods(spellings, PER_YEAR[length] if length else None)
    except InputError as error:
        problem, _, remedy = str(error).partition(". ")
        remedy += " Or set period_length to year, quarter or month." if isinstance(error, UnclearPeriods) else ""
        context.table.refuse(f"in {field.name}, {problem[0].lower()}{problem[1:]}", remedy, field.name)
        return texts.spread([""] * len(spelled), codes)
    labels = periods.labels().tolist()
    if any(labels):
        length = next(name for name, count in PER_YEAR.items() if count == periods.per_year)
        context.presumed.setdefault("period_length", length)
        for text, label in zip(spelled, labels, strict=True):
            if label and label != text:
                context.note(
                    f'{field.name}: periods are {length}s, so "{text}" was read as {label}.',
                    code="periods",
                    column=field.name,
                )
                break
    return written if labels == spelled else texts.spread(labels, codes)


def _days(field: Field, spelled: list[str], codes: np.ndarray) -> list[dt.date | None]:
    context = field.context
    order = field.stated.date_order or context.chosen("date_order")
    options = [dates.readings(text) for text in spelled]
    # A year of two digits comes last unless the user says otherwise.
    usual = [{key: day for key, day in option.items() if key != "ymd"} for option in options]
    unclear = np.array([len(set(option.values())) > 1 for option in usual], bool)
    doubtful = np.zeros(len(spelled), bool)
    if not order:
        shown: Counter[str] = Counter()
        for option, count in zip(usual, np.bincount(codes).tolist(), strict=True):
            if len(option) == 1:
                shown[next(iter(option))] += count
        order = context.settle("date_order", shown, bool(unclear.any()))
        if order is None or len(shown) > 1:
            doubtful = unclear
            problem = ", which could be day first or month first"
            field.refuse_cells(doubtful[codes], problem, "Set date_order to dmy or mdy.")
    days = [None if doubt else option.get(order or "dmy") for option, doubt in zip(options, doubtful, strict=True)]
    if order:
        against = np.array([bool(option) and order not in option for option in options], bool)
        remedy = "Write all dates in one order, and check the setting date_order."
        field.flag(against[codes], f", but dates here are {_ORDER_NAMES[order]}", remedy)
    written = [(text, day) for text, day in zip(spelled, days, strict=True) if day and not text.startswith(str(day))]
    for text, day in written[:1]:
        context.note(f'{field.name}: text was read as dates, "{text}" as {day}.', code="text_dates", column=field.name)
    for text, day in [(text, day) for text, day in written if dates.has_short_year(text)][:1]:
        context.warn(
            f'{field.name} has years of two digits, taken to lie from 1969 to 2068: "{text}" is {day}.',
            code="two_digit_years",
            column=field.name,
        )
    if written:
        _check_half_converted(field, [day for _, day in written])
    return [day or _year_alone(field, text) or _serial(field, text) for text, day in zip(spelled, days, strict=True)]


def _year_alone(field: Field, text: str) -> dt.date | None:
    if not field.column.year_will_do or not re.fullmatch(r"(?:1[0-9]|20)[0-9]{2}(?:\.0)?", text):
        return None
    field.context.note(
        f"{field.name}: a year alone was read as 1 January of that year.", code="year_alone", column=field.name
    )
    return dt.date(int(text[:4]), 1, 1)


def _month_alone(field: Field, text: str) -> dt.date | None:
    if day := dates.month_end(text):
        said = f"{field.name}: a month with no day was read as its last day."
        field.context.warn(said, code="month_alone", column=field.name)
    return day


def _serial(field: Field, text: str) -> dt.date | None:
    if not re.fullmatch(r"[0-9]{4,6}(\.[0-9]+)?", text) or int(float(text)) not in _SERIALS:
        return None
    day_zero = field.context.grid.day_zero
    system = (day_zero or DAY_ZERO) + dt.timedelta(2)
    message = f"{field.name}: plain numbers were read as a spreadsheet's days, in the {system.year} date system."
    # Only a workbook says which system it uses.
    (field.context.note if day_zero else field.context.warn)(message, code="serial_dates", column=field.name)
    return (day_zero or DAY_ZERO) + dt.timedelta(int(float(text)))


def _check_half_converted(field: Field, from_text: list[dt.date]) -> None:
    """A spreadsheet set to the other order swaps the dates it can, and leaves the rest as text."""
    if field.cells.dates is None or min(day.day for day in from_text) <= 12:
        return
    real = field.cells.dates[~np.isnat(field.cells.dates)]
    if len(real) and (real - real.astype("datetime64[M]") < np.timedelta64(12, "D")).all():
        field.context.warn(
            f"In {field.name}, dates after the 12th are text and the others are real dates. The spreadsheet may "
            "have swapped day and month in those when it imported them.",
            code="swapped_dates",
            column=field.name,
        )
