"""The book at later year ends: dates pass, balances run off, and values and rates follow a scenario.

Years run along the first axis of any figure that has them, and loans along the last.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book.scenarios import Path
from calc.book.values import Renewal, is_due_for_renewal
from calc.branches import pick
from calc.steps import Step, Values, look_up
from calc.wording import OURS

MARKET_VALUE = Step(
    "later_market_value", "Market value", "money", "Today's market value × the scenario's index for its use.", OURS
)
RATE = Step(
    "later_rate",
    "Interest rate",
    "percent",
    "The loan's own while it is fixed. After that, its reversion_rate or its own, plus the scenario's change so far.",
    OURS,
)


class Held(NamedTuple):
    """A valuation, and the years since it was made."""

    value: Values
    age: Values


def years_left(years: Values, gone: Values) -> Values:
    return np.maximum(years - gone, 0)


def market_value(today: Values, path: Path, year: Values, kind: Values) -> Values:
    """At the end of a `year`, counted from 1."""
    return MARKET_VALUE(today * look_up(path.level, np.minimum(year, len(path.level)), kind))


def rate_at(rate: Values, reversion: Values, fixed_years: Values, moved: Values, gone: Values) -> Values:
    """
    >>> [float(rate_at(0.02, 0.05, 1.5, 0.01, gone).round(4)) for gone in (1, 2)]
    [0.02, 0.06]
    """
    return RATE(np.where(gone >= fixed_years, reversion + moved, rate))


def renewed(held: Held, market: Values, renewal: Renewal) -> Held:
    """A new valuation takes the market value, with no lag, and restarts the clock."""
    is_due = is_due_for_renewal(held.value, market, held.age, renewal)
    return Held(pick(is_due, market, held.value), pick(is_due, 0, held.age))


def a_year_on(held: Held, market: Values, renewal: Renewal) -> Held:
    """
    >>> held, values = Held(1.0, 0), []
    >>> for market in (0.93, 0.80, 0.72):
    ...     held = a_year_on(held, market, Renewal(0.1, 5))
    ...     values.append(held.value)
    >>> values
    [1.0, 0.8, 0.8]
    """
    return renewed(Held(held.value, held.age + 1), market, renewal)
