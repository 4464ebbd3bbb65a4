"""How a loan runs off: as an annuity, in a straight line or not at all; and its rate once a fix has ended."""

import numpy as np

from calc.steps import Values

DAYS_A_YEAR = 365.25

# Nearer to zero than this, the formulas lose more to rounding than their limits do by ignoring the rate.
_NO_RATE = 1e-8


def is_nil(rate: Values) -> Values:
    return np.abs(rate) < _NO_RATE


def present_value(payment: Values, rate: Values, years: Values) -> Values:
    return payment * np.where(is_nil(rate), years, np.divide(1 - (1 + rate) ** -years, rate))


def years_to_repay(debt: Values, payment: Values, rate: Values) -> Values:
    """The inverse of `present_value`. The payment must be above zero and above the interest."""
    return np.where(is_nil(rate), debt / payment, -np.log(1 - debt * rate / payment) / np.log(1 + rate))


def share_owed(rate: Values, periods: Values, gone: Values) -> Values:
    """The share of today's balance that an annuity still owes. At a nil rate, that is a straight line.

    >>> float(share_owed(np.float64(0.1), 2, 1).round(6))
    0.52381
    """
    left = periods - gone
    return np.where(is_nil(rate), left / periods, np.divide(1 - (1 + rate) ** -left, 1 - (1 + rate) ** -periods))


def share_repaid(rate: Values, periods: Values) -> Values:
    """The share of its balance that an annuity repays in the first of its `periods`."""
    return np.where(is_nil(rate), np.divide(1, periods), np.divide(rate, (1 + rate) ** periods - 1))


def rate_in_year(rate: Values, reversion: Values, fixed_years: Values, moved: Values, year: Values) -> Values:
    """The mean rate in a `year`, counted from 1, of a loan that is fixed for `fixed_years`.

    After that it pays `reversion`, plus what the scenario has `moved` rates by so far.

    >>> [float(rate_in_year(0.02, 0.05, 1.5, 0.01, year).round(4)) for year in (1, 2, 3)]
    [0.02, 0.04, 0.06]
    """
    return rate + np.clip(year - fixed_years, 0, 1) * (reversion + moved - rate)
