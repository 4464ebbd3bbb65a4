"""Losses and chances of default that another model has worked out, by year."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.branches import given_or, pick
from calc.provisions import losses
from calc.steps import Step, Values, or_default
from calc.wording import OURS

EVERY_SCENARIO = -1

CURVE_LOSS = Step(
    "curve_loss",
    "Loss at default",
    "money",
    "The curve's economic_loss, or its expected_loss if that is blank. With discounting off, the other way round.",
    "The table curves",
)
CURVE_TIME = Step(
    "curve_time",
    "Years to the default",
    "number",
    "To the middle of the part of the year that the loan runs. 0 in year 0; a year after the term counts as whole.",
    OURS,
)
DISCOUNTED = Step("curve_discounted", "Discounted loss", "money", "The loss at default × the discount factor.", OURS)
CURVE_PD = Step("curve_pd", "Chance of a first default", "percent", "The curve's pd, within the loan's life.", OURS)


class Curves(NamedTuple):
    """By year of default. `loan` and `scenario` count from 0; the latter may be EVERY_SCENARIO.

    `loss` is as at the date of default. `pd` is the chance of a first default, or blank.
    """

    loan: np.ndarray
    scenario: np.ndarray
    year: np.ndarray
    loss: np.ndarray
    pd: np.ndarray

    def of_scenario(self, place: int) -> np.ndarray:
        return (self.scenario == place) | (self.scenario == EVERY_SCENARIO)

    def total(self, amounts: Values, count: int) -> np.ndarray:
        """For each of `count` loans, the sum over its rows."""
        return np.bincount(self.loan, np.nan_to_num(amounts), count)

    def last_year(self, rows: np.ndarray, count: int) -> np.ndarray:
        last = np.zeros(count, int)
        np.maximum.at(last, self.loan[rows], self.year[rows])
        return last


def loss_used(expected: Values, economic: Values, discounted: Values) -> Values:
    return pick(discounted, given_or(economic, expected), given_or(expected, economic))


def discounted_loss(loss: Values, year: Values, rate: Values, life: Values, discounted: Values) -> Values:
    """A default that has already happened, in year 0, is not discounted."""
    length = np.where(life > year - 1, np.minimum(life - (year - 1), 1), 1)
    time = CURVE_TIME(np.where(year > 0, year - 1 + length / 2, 0))
    return DISCOUNTED(loss * losses.discount(rate, time, discounted))


def pd_within_life(pd: Values, year: Values, life: Values) -> Values:
    return CURVE_PD(np.where((year > 0) & (year - 1 < life), or_default(pd, 0), 0))
