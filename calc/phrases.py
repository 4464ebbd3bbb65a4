"""Sentences with figures in them. Given numbers these give text, and given symbols a formula for the same text.

The formulas spell a figure alike in every locale, which a spreadsheet's TEXT does not.
"""

from __future__ import annotations

import datetime as dt
import functools
import math
from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Context, Decimal

import numpy as np

from calc.domains import Unit
from calc.steps import Values, traceable

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The least amounts that round to 1.0m and to 1.0bn.
MILLION, BILLION = 999_950, 999_950_000
_DAY_0 = dt.date(1899, 12, 30)
_PLACES: dict[Unit, int] = {"percent": 1, "multiple": 2, "years": 1, "whole": 0, "number": 2}


@traceable
def joined(*parts: Values) -> Values:
    """Pieces of text, end to end. Pass a number through `spelled` first."""
    return functools.reduce(np.char.add, (np.asarray(part, str) for part in parts))


@traceable
def is_missing(value: Values) -> Values:
    """Whether one figure, date or text is blank."""
    value = np.asarray(value).item()
    return np.bool_(value is None or value == "" or value != value)


def spelled(value: Values, unit: Unit, places: int | None = None) -> Values:
    """A figure as a sentence gives it. Money and counts are scaled, and a blank is "none".

    >>> [str(spelled(amount, "money")) for amount in (950, -12_345.6, 160_940_000, 5.66e10, np.nan)]
    ['950', '-12,346', '160.9m', '56.6bn', 'none']
    >>> str(spelled(0.0125, "percent")), str(spelled(0.0125, "percent", 2)), str(spelled(1.5, "multiple"))
    ('1.3%', '1.25%', '1.50x')
    """
    if value is None:
        return "none"
    if unit in ("text", "date"):
        words = value if unit == "text" else day_in_words(value)
    elif unit in ("money", "count"):
        size = np.abs(value)
        scaled = [joined(fixed(value / 1e9, 1), "bn"), joined(fixed(value / 1e6, 1), "m"), grouped(value)]
        words = np.select([size >= BILLION, size >= MILLION, size >= 999.5], scaled, fixed(value, places or 0))
    else:
        digits = fixed(value * 100 if unit == "percent" else value, _PLACES[unit] if places is None else places)
        words = joined(digits, {"percent": "%", "multiple": "x"}.get(unit, ""))
    return np.where(is_missing(value), "none", words)


def labelled(codes: Values, labels: Mapping[str, str]) -> Values:
    """The plain label of each code. A code that has none stays as it is.

    >>> labelled(np.array(["ipre", "other"]), {"ipre": "Income-producing"}).tolist()
    ['Income-producing', 'other']
    """
    # A formula that gave an empty cell itself would show 0.
    for_codes = np.where(codes == "", "", codes) if hasattr(codes, "as_step") else codes
    for code, label in reversed(list(labels.items())):
        for_codes = np.where(codes == code, label, for_codes)
    return for_codes


def those_that(conditions: Mapping[str, Values]) -> Values:
    """The names whose condition holds, as a list in a sentence; empty if none does.

    >>> str(those_that({"a": True, "b": False, "c": True, "d": True}))
    'a, c and d'
    """
    names, holds = list(conditions), [condition * 1 for condition in conditions.values()]
    parts = []
    for place, (name, condition) in enumerate(conditions.items()):
        after = sum(holds[place + 1 :])
        link = np.where(after == 0, "", np.where(after == 1, " and ", ", ")) if name != names[-1] else ""
        parts.append(np.where(condition, joined(name, link), ""))
    return joined(*parts)


@traceable
def fixed(value: Values, places: int) -> Values:
    """One number to so many places. As in a spreadsheet, 15 digits count and a half rounds away from zero."""
    number = float(value)
    if not math.isfinite(number):
        return ""
    rounded = Decimal(f"{number:.15g}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=400))
    return f"{rounded if rounded else abs(rounded):f}"


@traceable
def grouped(value: Values) -> Values:
    """One number of four to six digits, whole, with its comma."""
    digits = fixed(value, 0)
    return f"{digits[:-3]},{digits[-3:]}"


@traceable
def day_in_words(day: Values) -> Values:
    """One date, or a spreadsheet's number for it, as 31 Dec 2025."""
    if is_missing(day):
        return ""
    date = day if isinstance(day, dt.date) else _DAY_0 + dt.timedelta(int(day))
    return f"{date.day} {MONTHS[date.month - 1]} {date.year}"
