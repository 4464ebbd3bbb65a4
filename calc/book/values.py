"""A property's value: as it was valued, as the market has moved it, and as the capital rules hold it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book.schedule import DAYS_A_YEAR
from calc.branches import exactly, pick
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

VALUATION = Step(
    "valuation",
    "Valuation",
    "money",
    "property_value, from the loan on the property that has the latest valuation. With no value, the drawn debt on "
    "the property / ltv.",
    OURS,
)
MARKET_VALUE = Step(
    "market_value",
    "Market value",
    "money",
    "The valuation × the index today / the index when it was valued. With no index, the valuation.",
    OURS,
)
VALUATION_AGE = Step(
    "valuation_age", "Years since the valuation", "years", "From valuation_date to as_of, to two places.", OURS
)


class Renewal(NamedTuple):
    """When a value that is held must be renewed: after a `fall` in the market, or after so many `years`."""

    fall: Values
    years: Values


@np.errstate(all="ignore")
def from_ltv(debt: Values, ltv: Values) -> Values:
    return pick(~np.isnan(ltv) & np.greater(ltv, 0) & np.greater(debt, 0), np.divide(debt, ltv), BLANK)


@np.errstate(all="ignore")
def market_value(valuation: Values, then: Values, now: Values) -> Values:
    """`then` and `now` are levels of an index, and blank if there is none."""
    return MARKET_VALUE(pick(np.isnan(then), valuation, valuation * now / then))


def valuation_age(valued_on: Values, as_of: Values) -> Values:
    # Rounded, so that an anniversary is a whole number of years whatever the leap days.
    return VALUATION_AGE(pick(np.isnan(valued_on), BLANK, np.round((as_of - valued_on) / DAYS_A_YEAR, 2)))


@np.errstate(all="ignore")
def is_due_for_renewal(held: Values, market: Values, age: Values, renewal: Renewal) -> Values:
    """Whether the market has fallen by more than the limit, or the clock has run.

    >>> [bool(is_due_for_renewal(0.8, market, 1, Renewal(0.1, 5))) for market in (0.72, 0.71)]
    [False, True]
    """
    has_fallen = pick(np.greater(held, 0), np.less(exactly(np.divide(market, held) + renewal.fall), 1), np.False_)
    return has_fallen | (~np.isnan(age) & np.greater_equal(age, renewal.years))
