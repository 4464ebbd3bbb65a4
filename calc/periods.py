"""Years, quarters and months: from the ways people write them to consecutive whole numbers."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from calc.errors import InputError

PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
DAY_ZERO = dt.date(1899, 12, 30)

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:n]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, None)} | {"sept": 9}

_YEAR = r"(?P<year>1[6-9]\d\d|2[0-2]\d\d)"
_ANY_YEAR = r"'?(?P<year>1[6-9]\d\d|2[0-2]\d\d|\d\d)"
_GAP = r"[-/:._, ]*"
_MONTH = r"(?P<part>0?[1-9]|1[0-2])"
_PADDED_MONTH = r"(?P<part>0[1-9]|1[0-2])"
_QUARTER = r"(?:q|qtr|quarter) ?0?(?P<part>[1-4])"

# A "code" is 200803, whose end may count months or quarters.
Kind = Literal["year", "quarter", "month", "code", "date"]
_FORMS: tuple[tuple[Kind, str], ...] = (
    ("year", _YEAR + r"(?:\.0)?"),
    ("quarter", _YEAR + _GAP + _QUARTER),
    ("quarter", _QUARTER + _GAP + _ANY_YEAR),
    ("quarter", "(?P<part>[1-4])q" + _GAP + _ANY_YEAR),
    ("quarter", _YEAR + "[-/ ](?P<part>[1-4])q"),
    ("month", _YEAR + "[-/]" + _PADDED_MONTH),
    ("month", _YEAR + _GAP + "m" + _MONTH),
    ("month", _PADDED_MONTH + "[-/]" + _YEAR),
    ("month", "(?P<part>[a-z]+)" + _GAP + _ANY_YEAR),
    ("month", _YEAR + _GAP + "(?P<part>[a-z]+)"),
    ("code", _YEAR + _PADDED_MONTH),
    ("code", _YEAR + "[-/](?P<part>[1-9])"),
    ("code", "(?P<part>[1-9])[-/]" + _YEAR),
)
_LABEL = re.compile(r"\d{4}-\d\d")
# Hosts pass a date cell as its serial number. Lower ones could be 20083, a quarter.
_SERIALS = range(23_000, 110_000)


class UnclearPeriods(InputError):
    """The periods could be of more than one length."""


class Spelling(NamedTuple):
    """One period as written. `part` is its quarter or month, from 1."""

    kind: Kind
    year: int
    part: int


@dataclass(frozen=True)
class Periods:
    """A column of periods. `number` counts periods from year 0, and is -1 where one could not be read."""

    number: np.ndarray
    per_year: int

    def labels(self) -> np.ndarray:
        """The standard labels, empty where a period could not be read."""
        distinct, inverse = np.unique(self.number, return_inverse=True)
        return np.array([period_label(n, self.per_year) if n >= 0 else "" for n in distinct], dtype=str)[inverse]


def period_label(number: int, per_year: int) -> str:
    """The standard label of a period.

    >>> period_label(2008 * 4 + 2, 4)
    '2008Q3'
    """
    year, part = divmod(int(number), per_year)
    return {1: f"{year}", 4: f"{year}Q{part + 1}", 12: f"{year}-{part + 1:02d}"}[per_year]


def parse_periods(values: Iterable[object]) -> Periods:
    """Read a column of periods, all of one length. Standard labels always stand for themselves.

    >>> parse_periods([200803, 200804, 200901]).labels().tolist()
    ['2008Q3', '2008Q4', '2009Q1']
    """
    codes: dict[object, int] = {}
    cells = values.tolist() if hasattr(values, "tolist") else values
    inverse = np.array([codes.setdefault(cell, len(codes)) for cell in cells], int)
    if are_numbered(codes):
        return Periods(np.array([int(str(cell) or -1) for cell in codes])[inverse], 1)
    monthly = all(isinstance(cell, str) and (not cell or _LABEL.fullmatch(cell)) for cell in codes) and any(codes)
    periods = count_periods([spell_period(cell) for cell in codes], 12 if monthly else None)
    return Periods(periods.number[inverse], periods.per_year)


def are_numbered(labels: Collection[object]) -> bool:
    """Whether these are the labels 1, 2, 3 of years that have no dates."""
    return any(labels) and all(isinstance(label, str) and re.fullmatch("[0-9]{0,3}", label) for label in labels)


def full_year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in the C library."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 69 else 2000)


def spell_period(value: object) -> Spelling | None:
    """What one value says by itself, or None if it is no period."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, dt.date):
        # pandas' missing date is a date that differs from itself.
        return Spelling("date", value.year, value.month) if value == value else None
    text = f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).casefold().split())
    for kind, form in _FORMS:
        if found := re.fullmatch(form, text, re.ASCII):
            part = found.groupdict().get("part", "1")
            if number := int(part) if part.isdigit() else MONTHS.get(part):
                return Spelling(kind, full_year(found["year"]), number)
    if re.fullmatch(r"\d{5}", text) and int(text) in _SERIALS:
        return spell_period(DAY_ZERO + dt.timedelta(int(text)))
    if re.fullmatch(_YEAR + r"(-\d\d-\d\d|\d{4})", text):
        try:
            return spell_period(dt.date.fromisoformat(text))
        except ValueError:
            return None
    return None


def count_periods(spellings: Sequence[Spelling | None], per_year: int | None = None) -> Periods:
    """Number the periods. Months and dates are periods as long as the step between them, or as `per_year` says."""
    known = {spelling for spelling in spellings if spelling}
    codes = {spelling for spelling in known if spelling.kind == "code"}
    if codes and _are_quarters(codes, per_year):
        quarters = [s._replace(kind="quarter") if s and s.kind == "code" else s for s in spellings]
        return count_periods(quarters, per_year)
    stated = {PER_YEAR[s.kind] for s in known if s.kind in ("year", "quarter")}
    by_month = {s for s in known if s.kind not in ("year", "quarter")}
    if len(stated) > 1 or (stated and by_month):
        raise InputError("The periods mix years, quarters, months or dates. Use one of them throughout.")
    length = stated.pop() if stated else (per_year or _step_between(by_month)) if by_month else 1
    parts = 12 if by_month else length
    numbers = [s.year * length + (s.part - 1) * length // parts if s else -1 for s in spellings]
    return Periods(np.array(numbers, int), length)


def _are_quarters(codes: set[Spelling], per_year: int | None) -> bool:
    if any(code.part > 4 for code in codes):
        return False
    if per_year:
        return per_year == 4
    if any(code.part == 4 and Spelling("code", code.year + 1, 1) in codes for code in codes):
        return True
    _, year, part = max(codes)
    raise UnclearPeriods(
        f"{year}{part:02d} could be quarter {part} or month {part} of {year}. Write {year}Q{part} or {year}-{part:02d}."
    )


def _step_between(spellings: set[Spelling]) -> int:
    months = sorted({s.year * 12 + s.part - 1 for s in spellings})
    steps = [later - earlier for earlier, later in pairwise(months)]
    dated = any(s.kind == "date" for s in spellings)
    if not dated and steps and all(s.part == (s.year + 1) % 100 for s in spellings):
        raise UnclearPeriods("Periods such as 2008-09 could be financial years or months. Write each year as 2008.")
    for step in (12, 3):
        if step in steps and not any(gap % step for gap in steps) and (dated or len(steps) > 1):
            return 12 // step
    if dated and 1 not in steps:
        raise UnclearPeriods(
            "The dates are not a month, a quarter or a year apart, so the length of a period is unclear. "
            "Write periods as 2008, 2008Q3 or 2008-03."
        )
    return 12
