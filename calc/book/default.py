"""Arrears, and whether a loan is in default."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from calc.book.tape import Tape
from calc.branches import first_of, given_or, pick
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

DAYS_A_MONTH, DEFAULT_DAYS = 30, 90
IN_DEFAULT_STATES = ("default", "possession")
SOURCE = "Basel CRE36.68; CRR Art. 178; IFRS 9, paragraph B5.5.37"


class Cause(IntEnum):
    """Why a loan is in default. It takes the first that fits, and 0 if none does."""

    STATED = 1
    CERTAIN_PD = 2
    ARREARS = 3
    PAST_MATURITY = 4
    OWN_STAGE = 5
    SPREAD = 6


REASONS = {
    Cause.STATED: "in default",
    Cause.CERTAIN_PD: "PD of 100%",
    Cause.ARREARS: "past due, in default",
    Cause.PAST_MATURITY: "unpaid after maturity",
    Cause.OWN_STAGE: "the loan's own stage",
    Cause.SPREAD: "a linked loan is in default",
}
_NUMBERED = "; ".join(f"{cause.value}: {reason}" for cause, reason in REASONS.items())

DAYS_PAST_DUE = Step(
    "days_past_due",
    "Days past due",
    "count",
    "days_past_due; or else 30 × months_in_arrears; or else 30 × arrears / payment. Months are rounded to three "
    "places, which allows for pennies.",
    OURS,
)
OWN_CAUSE = Step(
    "own_default",
    "Its own default (0 is none)",
    "whole",
    "The first that fits. 1: state is default or possession, slot is default, or state is blank and "
    "months_in_default is above 0. 2: pd is 100%. 3: arrears reach default_days. 4: it is still owed default_days "
    "after maturity_date, and days_past_due is not above 0. 5: stage is 3.",
    SOURCE,
)
CAUSE = Step(
    "default_cause",
    "Default, after its spread (0 is none)",
    "whole",
    "Its own default; or 6 if a loan is in default on the same property, or to the same borrower other than an "
    f"individual. The numbers are {_NUMBERED}.",
    SOURCE,
)


def is_default_state(state: Values) -> Values:
    return (state == IN_DEFAULT_STATES[0]) | (state == IN_DEFAULT_STATES[1])


def days_of(months: Values) -> Values:
    """
    >>> float(days_of(2.9999))
    90.0
    """
    return DAYS_A_MONTH * np.round(months, 3)


@np.errstate(all="ignore")
def days_past_due(loans: Tape) -> Values:
    """Blank if the tape does not say."""
    days: Values = BLANK
    if {"arrears", "payment"} <= loans.columns.keys():
        arrears, payment = loans.number("arrears"), loans.number("payment")
        known = ~np.isnan(arrears) & ~np.isnan(payment) & np.greater(payment, 0)
        days = pick(known, days_of(np.divide(arrears, payment)), BLANK)
    if "months_in_arrears" in loans.columns:
        months = loans.number("months_in_arrears")
        days = pick(np.isnan(months), days, days_of(months))
    given = loans.number("days_past_due")
    return given if days is BLANK else DAYS_PAST_DUE(given_or(given, days))


def _reaches(value: Values, limit: Values) -> Values:
    return ~np.isnan(value) & np.greater_equal(value, limit)


def _is_positive(value: Values) -> Values:
    return ~np.isnan(value) & np.greater(value, 0)


def is_stated(loans: Tape) -> Values:
    timed = loans.says("state", "") & _is_positive(loans.number("months_in_default"))
    return loans.flag("defaulted") | loans.says("state", *IN_DEFAULT_STATES) | loans.says("slot", "default") | timed


def is_in_arrears(loans: Tape, days: Values, default_days: Values) -> Values:
    """Where a tape gives both days and months, either will do."""
    late = _reaches(days, default_days)
    if {"days_past_due", "months_in_arrears"} <= loans.columns.keys():
        months = loans.number("months_in_arrears")
        late = late | np.greater_equal(days_of(given_or(months, 0)), default_days)
    return late


def is_long_matured(loans: Tape, as_of: Values, default_days: Values) -> Values:
    """Still owed `default_days` after its maturity date."""
    if "maturity_date" not in loans.columns or as_of is None:
        return np.False_
    due = loans.number("maturity_date")
    return ~np.isnan(due) & np.less_equal(due, as_of - default_days) & np.greater(loans.balance, 0)


def tests_of(loans: Tape, days: Values, default_days: Values, as_of: Values = None) -> dict[Cause, Values]:
    """Each sign of a loan's own default."""
    overdue = _is_positive(loans.number("days_past_due"))
    return {
        Cause.STATED: is_stated(loans),
        Cause.CERTAIN_PD: np.equal(loans.number("pd"), 1),
        Cause.ARREARS: is_in_arrears(loans, days, default_days),
        Cause.PAST_MATURITY: is_long_matured(loans, as_of, default_days) & ~overdue,
        Cause.OWN_STAGE: np.equal(loans.number("stage"), 3),
    }


def own_cause(tests: Mapping[Cause, Values]) -> Values:
    return OWN_CAUSE(first_of([(rows, cause.value) for cause, rows in tests.items()], 0))


def spread(own: Values, linked_total: Values) -> Values:
    """`linked_total` is the sum of `own` over the loans that are linked to each, itself included."""
    return CAUSE(pick(np.greater(own, 0), own, pick(np.greater(linked_total, 0), Cause.SPREAD.value, 0)))
