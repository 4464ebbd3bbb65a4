"""Level payments at the end of each year: the loan they support, and how long they take."""

import numpy as np

from calc.steps import Values

# Nearer to zero than this, the formulas lose more to rounding than their limits do by ignoring the rate.
_NO_RATE = 1e-8


def is_nil(rate: Values) -> Values:
    return np.abs(rate) < _NO_RATE


def present_value(payment: Values, rate: Values, years: Values) -> Values:
    return payment * np.where(is_nil(rate), years, np.divide(1 - (1 + rate) ** -years, rate))


def years_to_repay(debt: Values, payment: Values, rate: Values) -> Values:
    """The inverse of `present_value`. The payment must be above zero and above the interest."""
    return np.where(is_nil(rate), debt / payment, -np.log(1 - debt * rate / payment) / np.log(1 + rate))
