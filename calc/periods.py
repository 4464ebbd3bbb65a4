"""Years, quarters and months: from the ways people write them to consecutive whole numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calc.errors import InputError

_FORMS = {1: re.compile(r"(\d{4})()"), 4: re.compile(r"(\d{4})Q([1-4])"), 12: re.compile(r"(\d{4})-(0[1-9]|1[0-2])")}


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
    """Read a column of periods, all of one length."""
    texts = [f"{value:g}" if isinstance(value, float) else str(value).strip() for value in values]
    lengths = {per_year for per_year, form in _FORMS.items() for text in set(texts) if form.fullmatch(text)}
    if len(lengths) > 1:
        raise InputError("The periods mix years, quarters and months. Use one of them throughout.")
    per_year = lengths.pop() if lengths else 1
    matches = (_FORMS[per_year].fullmatch(text) for text in texts)
    return Periods(np.array([int(m[1]) * per_year + int(m[2] or 1) - 1 if m else -1 for m in matches]), per_year)
