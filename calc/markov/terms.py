"""The names in a table of coefficients, which the fit writes and a forecast reads."""

import numpy as np

from calc.steps import Values

DEFAULT, CURE = TRANSITIONS = ("default", "cure")

INTERCEPT = "intercept"
MONTHS_IN_DEFAULT = "months_in_default"
AGE_MONTHS = "age_months"
LOG_AGE_MONTHS = "log_age_months"
LTV, BTL = "ltv", "btl"


def log_age(age_months: Values) -> Values:
    """The logarithm of a loan's age, taking a loan in its first month as one month old."""
    return np.log(np.maximum(age_months, 1))


def dummy_term(column: str, level: str) -> str:
    """The name of the term that is 1 where a text column holds `level`."""
    return f"{column}={level}"


def split_term(term: str) -> tuple[str, str | None]:
    """A term's column and, for a dummy, its level.

    >>> split_term("region=Dublin"), split_term("ltv")
    (('region', 'Dublin'), ('ltv', None))
    """
    column, equals, level = term.partition("=")
    return column, level if equals else None
