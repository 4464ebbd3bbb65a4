"""Spells in default: when each began, and how it ended."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book.schedule import DAYS_A_YEAR
from calc.calibration.estimates import Estimate, rate_of
from calc.calibration.history import LOST, MONTH, NOT_YET, REPAID, History, is_in_default, is_performing

# A spell ends in one of the closed states, or in one of these.
CURED, OPEN = 0, -1
# Two defaults closer than this are one workout.
MONTHS_APART = 9


class Spells(NamedTuple):
    """In order of loan and time. `first` is the first date in default, and `end` the first that no longer is.

    The rows are those `before` the default (-1 if there is none), and `at_first` and `at_last` in it. A default that
    no tape showed has only the row before. If a spell is not `dated`, it began some time before `began`.
    """

    loan: np.ndarray
    first: np.ndarray
    end: np.ndarray
    outcome: np.ndarray
    before: np.ndarray
    at_first: np.ndarray
    at_last: np.ndarray
    began: np.ndarray
    ended: np.ndarray
    dated: np.ndarray

    @property
    def is_cure(self) -> np.ndarray:
        """Being repaid in full is as good."""
        return (self.outcome == CURED) | (self.outcome == REPAID)

    @property
    def years(self) -> np.ndarray:
        return np.maximum(self.ended - self.began, 0) / DAYS_A_YEAR

    def of(self, rows: np.ndarray) -> Spells:
        return Spells(*(each[rows] for each in self))


def spells_of(history: History) -> Spells:
    """Whatever happened between two tapes is put half way, unless months_in_default or a closure dates it."""
    days, padding = history.days, np.full((1, len(history.closed_on)), NOT_YET, np.int8)
    now, earlier = np.vstack([history.states, padding]).T, np.vstack([padding, history.states]).T
    unseen = is_performing(earlier) & (now == LOST)
    loan, first = np.argwhere((is_in_default(now) & ~is_in_default(earlier)) | unseen).T
    end = np.argwhere((is_in_default(earlier) & ~is_in_default(now)) | unseen)[:, 1]
    is_new, shown = is_performing(earlier[loan, first]), first < end
    outcome = np.where(is_performing(now[loan, end]), CURED, now[loan, end])
    at_first, last_day = history.row_at[first, loan], np.append(days, days[-1])[end]

    closed = np.where((outcome > CURED) & ~np.isnan(history.closed_on[loan]), history.closed_on[loan], np.nan)
    ended = np.where(np.isnan(closed), (days[end - 1] + last_day) / 2, closed)
    stated = np.where(shown, days[first] - history.rows.months_in_default[at_first] * MONTH, np.nan)
    halfway = (days[first - 1] + np.where(shown, days[first], ended)) / 2
    # Within a step, whole months in default are too coarse to be of use.
    began = np.where(is_new, halfway, np.where(np.isnan(stated), days[first], stated - MONTH / 2))
    before, at_last = np.where(is_new, history.row_at[first - 1, loan], -1), history.row_at[end - 1, loan]
    return Spells(loan, first, end, outcome, before, at_first, at_last, began, ended, is_new | ~np.isnan(stated))


def _next_default(spells: Spells) -> np.ndarray:
    """The day on which the loan's next spell began, or infinity."""
    again = spells.loan == np.append(spells.loan[1:], -1)
    return np.where(again, np.roll(spells.began, -1), np.inf)


def joined(spells: Spells) -> Spells:
    """With each cure that lasted under nine months taken out."""
    runs_on = _next_default(spells) - spells.ended < (MONTHS_APART - 0.5) * MONTH
    opening, closing = spells.of(~np.roll(runs_on, 1)), spells.of(~runs_on)
    return opening._replace(end=closing.end, outcome=closing.outcome, at_last=closing.at_last, ended=closing.ended)


def default_again(history: History, spells: Spells, confidence: float) -> Estimate:
    """The share of cures that default again within a year. Each counts for as long as it was followed."""
    cured = spells.outcome == CURED
    loan, since = spells.loan[cured], history.days[spells.end[cured]]
    weight, again = history.rows.weight[spells.at_last[cured]], _next_default(spells)[cured] - since
    followed = np.minimum(np.minimum(again, history.days[history.last_seen[loan]] - since), DAYS_A_YEAR)
    months = np.sum(weight * followed) / MONTH
    return rate_of(np.sum(weight[again <= DAYS_A_YEAR]), months, 1, confidence)._replace(cases=float(weight.sum()))
