"""From rows in any order to the intervals between each loan's successive rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calc.steps import Step, Values

OURS = "Our own convention"
DAYS_A_YEAR = 365.25

YEARS_BETWEEN = Step(
    "years", "Years", "number", "The time to the loan's next row. Between dates, a year is 365.25 days", OURS
)
MONTHS_IN_DEFAULT = Step(
    "months_in_default", "Months in default", "years",
    "0 if performing and on the first row of a default, then 12 x the years since that row. A loan first seen in "
    "default starts from its own months_in_default, if given", "Gaffney, Kelly and McCann (2014), table 4",
)  # fmt: skip


@dataclass(frozen=True)
class Intervals:
    """In order of loan, then time. `start` and `end` are rows of the panel; `first` marks each loan's first."""

    start: np.ndarray
    end: np.ndarray
    first: np.ndarray
    years: np.ndarray
    in_default: np.ndarray
    moved: np.ndarray

    def __len__(self) -> int:
        return len(self.start)


def successive_rows(loans: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row that has a later one of the same loan, and the next such. `loans` are codes counted from 0.

    >>> successive_rows(np.array([0, 1, 0, 0]), np.array([2.0, 0.0, 0.5, 1.0]))
    (array([2, 3]), array([3, 0]))
    """
    steps = np.diff(loans)
    if (steps >= 0).all() and ((steps > 0) | (times[1:] > times[:-1])).all():
        start = np.flatnonzero(steps == 0)
        return start, start + 1
    import pandas as pd

    # One sort of whole numbers is several times quicker than a sort on two keys.
    ranks, distinct = pd.factorize(times, sort=True, use_na_sentinel=False)
    order = np.argsort(loans * len(distinct) + ranks)
    same = np.diff(loans[order]) == 0
    return order[:-1][same], order[1:][same]


def years_between(start: Values, end: Values, per_year: float) -> Values:
    """`per_year` is how many units of the panel's clock make a year."""
    return YEARS_BETWEEN((end - start) / per_year)


def find_intervals(
    start: np.ndarray, end: np.ndarray, times: np.ndarray, per_year: float, in_default: np.ndarray
) -> Intervals:
    first = np.ones(len(start), bool)
    first[1:] = start[1:] != end[:-1]
    years, state = years_between(times[start], times[end], per_year), in_default[start]
    return Intervals(start, end, first, years, state, state != in_default[end])


def months_in_default(intervals: Intervals, times: np.ndarray, per_year: float, opening: np.ndarray) -> np.ndarray:
    """At the start of each interval. `opening` is by row of the panel, and counts on a loan's first row only."""
    places = np.flatnonzero(intervals.in_default)
    rows, first = intervals.start[places], intervals.first[places]
    entered = first | ~intervals.in_default[places - 1]
    spell = np.cumsum(entered) - 1
    before = np.where(first, np.nan_to_num(opening[rows]), 0)[entered]
    months = np.zeros(len(intervals))
    months[places] = before[spell] + 12 * years_between(times[rows[entered]][spell], times[rows], per_year)
    return months


def months_carried_on(
    in_default: Values, first: Values, opening: Values, was_in_default: Values, months: Values, years: Values
) -> Values:
    """`months_in_default` one interval at a time, from the state, months and length of the interval before."""
    later = np.where(was_in_default, months + 12 * years, 0)
    return MONTHS_IN_DEFAULT(np.where(in_default, np.where(first, opening, later), 0))
