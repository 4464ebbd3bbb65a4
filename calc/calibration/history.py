"""Each loan's state at each date, from the tapes and the closures."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from calc.book.default import DAYS_A_MONTH
from calc.book.schedule import DAYS_A_YEAR
from calc.branches import given_or
from calc.steps import Step, Values
from calc.wording import OURS

MONTH = DAYS_A_YEAR / 12
# The first three are the months down of a performing loan.
NOT_YET, UP_TO_DATE, ONE_DOWN, TWO_DOWN, DEFAULT, POSSESSION, REPAID, LOST, LOAN_SOLD, VANISHED = range(-1, 9)
STATES = {
    "up_to_date": "Up to date",
    "one_month": "One month down",
    "two_months": "Two months down",
    "default": "Default",
    "possession": "Possession",
    "repaid": "Repaid",
    "sold_or_written_off": "Security sold, or written off",
    "loan_sold": "Loan sold",
    "vanished": "Gone, with no closure",
}
BANDS, OPEN_STATES = TWO_DOWN + 1, POSSESSION + 1

STATE = Step(
    "state",
    "State",
    "whole",
    "0, 1 or 2: whole months down, while performing. 3: in default. 4: in possession. Once closed, 5: repaid. 6: "
    "security sold, or written off. 7: loan sold. 8: gone, with no closure.",
    OURS,
)


def state_of(days_past_due: Values, in_default: Values, in_possession: Values) -> Values:
    band = np.minimum(np.floor(given_or(days_past_due, 0) / DAYS_A_MONTH), TWO_DOWN)
    return STATE(np.where(in_possession, POSSESSION, np.where(in_default, DEFAULT, band)))


def is_performing(state: np.ndarray) -> np.ndarray:
    return (state >= UP_TO_DATE) & (state < DEFAULT)


def is_in_default(state: np.ndarray) -> np.ndarray:
    return (state == DEFAULT) | (state == POSSESSION)


def has_defaulted(state: np.ndarray) -> np.ndarray:
    """Of a loan that was performing. One whose security is sold has defaulted, though no tape showed it."""
    return is_in_default(state) | (state == LOST)


class Rows(NamedTuple):
    """One entry for each row of the tapes. `loan` and `date` are numbers from 0, and a dead account `owes` nothing.

    Loans that default together are one borrower, and their `weight`s add up to 1. `due` is the day of maturity.
    """

    loan: np.ndarray
    date: np.ndarray
    owes: np.ndarray
    state: np.ndarray
    weight: np.ndarray
    ltv: np.ndarray
    due: np.ndarray
    months_in_default: np.ndarray


class Window(NamedTuple):
    """From one of the dates to a later one, by their numbers."""

    start: int
    end: int
    months: int


class Cohort(NamedTuple):
    """The `rows` that were performing at the start of a window, whether each defaulted in it, and which it is."""

    rows: np.ndarray
    defaulted: np.ndarray
    window: np.ndarray


class Moves(NamedTuple):
    """Each of the `rows` that starts a step, and the loan's state at the `end` of it."""

    rows: np.ndarray
    end: np.ndarray


class History:
    """`days` are the tapes' dates. By loan, `closed_on` is a day or blank, and `closed_as` a state.

    `states` and `row_at` have a row for each date and a column for each loan. A loan that is missing from a tape
    and comes back keeps its last row, and so does one in default that leaves the tapes before it closes.
    `breaks` marks the periods between tapes across which loans cannot be followed. No window spans one.
    """

    def __init__(
        self, days: np.ndarray, rows: Rows, closed_on: np.ndarray, closed_as: np.ndarray, breaks: Values = False
    ) -> None:
        self.days, self.rows, self.closed_on = days, rows, closed_on
        self.breaks = np.broadcast_to(breaks, len(days) - 1)
        self.months = months_of(days)
        self.row_at = np.full((len(days), len(closed_on)), -1, np.int32)
        owing = np.flatnonzero(rows.owes)
        self.row_at[rows.date[owing], rows.loan[owing]] = owing
        seen = self.row_at >= 0
        self.last_seen = len(days) - 1 - np.argmax(seen[::-1], axis=0)
        self.skipped = seen.any(axis=0) & (seen.sum(axis=0) <= self.last_seen - np.argmax(seen, axis=0))
        self.states = np.empty(seen.shape, np.int8)
        for date, day in enumerate(days):
            at = self.row_at[date] = np.where(seen[date], self.row_at[date], self.row_at[max(date - 1, 0)])
            state = np.where(at < 0, NOT_YET, rows.state[at])
            gone = (date > self.last_seen) & ~(is_in_default(state) & (closed_on > day))
            self.states[date] = np.where(gone, closed_as, state)

    @cached_property
    def steps(self) -> list[Window]:
        """The periods between tapes, all of the one length that covers the most time."""
        lengths, counts = np.unique(np.diff(self.months)[~self.breaks], return_counts=True)
        return self._windows(int(lengths[np.argmax(lengths * counts)]))

    @property
    def step(self) -> int:
        return self.steps[0].months

    @cached_property
    def years(self) -> list[Window]:
        """Whole years, counted back from the last date. With none, the one window that is nearest to a year."""
        runs = np.split(self.months, np.flatnonzero(self.breaks) + 1)
        spans = {abs(int(one - other)) for run in runs for one in run for other in run} - {0}
        return self._windows(12) or self._windows(min(spans, key=lambda span: (abs(span - 12), span)))[-1:]

    def _windows(self, months: int) -> list[Window]:
        date_of = {int(month): date for date, month in enumerate(self.months)}
        found, end = [], len(self.months) - 1
        while end > 0:
            start = date_of.get(int(self.months[end]) - months)
            start = None if start is None or self.breaks[start:end].any() else start
            found += [] if start is None else [Window(start, end, months)]
            end = end - 1 if start is None else start
        return found[::-1]

    @cached_property
    def moves(self) -> Moves:
        parts = []
        for start, end, _ in self.steps:
            loans = np.flatnonzero((self.states[start] >= UP_TO_DATE) & (self.states[start] < OPEN_STATES))
            loans = loans[self.rows.date[self.row_at[start, loans]] == start]
            parts.append((self.row_at[start, loans], self.states[end, loans]))
        return Moves(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def cohort(self) -> Cohort:
        """A default counts once, even if it cures, and a loan that is repaid stays in the count."""
        parts = []
        for number, (start, end, _) in enumerate(self.years):
            loans = np.flatnonzero(is_performing(self.states[start]))
            loans = loans[self.rows.date[self.row_at[start, loans]] == start]
            defaulted = has_defaulted(self.states[start + 1 : end + 1, loans]).any(axis=0)
            parts.append((self.row_at[start, loans], defaulted, np.full(len(loans), number)))
        return Cohort(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def lost_at_break(self) -> np.ndarray:
        """By loan, whether it vanished at a break, so that nothing is known of its end."""
        return (self.states[-1] == VANISHED) & np.append(self.breaks, False)[self.last_seen]

    def performing_rows(self, date: int) -> np.ndarray:
        return np.flatnonzero((self.rows.date == date) & self.rows.owes & is_performing(self.rows.state))


def months_of(days: np.ndarray) -> np.ndarray:
    """Whole months from the first date, so that a last working day is as good as a month end."""
    return np.round((days - days[0]) / MONTH).astype(int)
