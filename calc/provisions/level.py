"""Loss when PD and LGD stay level. The years or months then form geometric series, which fit in one cell."""

from __future__ import annotations

import numpy as np

from calc.book.schedule import is_nil
from calc.provisions.loans import MONTHS, Terms
from calc.steps import Step, Values
from calc.wording import OURS

HAZARD = Step("hazard", "Rate of default", "percent", "−ln(1 − PD): the PD as a continuous rate.", OURS)
FORCE = Step("force", "Rate of interest", "percent", "ln(1 + rate): the rate as a continuous one.", OURS)
WHOLE_YEARS = Step("whole_years", "Whole years", "whole", "The years that count, rounded down.", OURS)
LEVEL_CHANCE = Step(
    "level_chance",
    "Discounted chance of default",
    "percent",
    "The sum of each year's chance of default, discounted from the middle of the part of it that the loan runs.",
    OURS,
)
PAYMENTS = Step("payments", "Monthly payments left", "whole", "The life in months, rounded; at least 1.", OURS)
MONTHS_COUNTED = Step("months_counted", "Months that count", "whole", "Those payments, as far as the loss runs.", OURS)
DECAY = Step("decay", "Monthly rate of default and interest", "percent", "Their sum, over 12.", OURS)
MONTHLY_FORCE = Step("monthly_force", "Monthly rate of the annuity", "percent", "ln(1 + rate / 12).", OURS)
MONTHS_SURVIVED = Step(
    "months_survived",
    "Discounted months survived",
    "number",
    "The sum of the chance of reaching each, discounted.",
    OURS,
)
RUN_OFF_CHANCE = Step(
    "run_off_chance",
    "Discounted chance of default, by balance",
    "percent",
    "The sum of each month's discounted chance of default × the share of today's balance owed at its start.",
    OURS,
)


def level_loss(terms: Terms, pd: Values, lgd: Values, ccf: Values, years: Values) -> Values:
    """From a default within so many `years`, which the life covers. A PD of 100% is a default today."""
    hazard, force = HAZARD(-np.log1p(-np.where(pd < 1, pd, 0))), FORCE(np.log1p(terms.rate))
    whole = WHOLE_YEARS(np.floor(years))
    part = years - whole
    in_last_part = -np.expm1(-hazard * part) * np.exp(-hazard * whole - force * (whole + part / 2))
    level = LEVEL_CHANCE(pd * _series(hazard + force, whole) * np.exp(-force / 2) + in_last_part)
    drawn = np.where(terms.amortising, _run_off(terms, hazard, force, years), level)
    undrawn = ccf * terms.undrawn
    return lgd * np.where(pd == 1, terms.balance + undrawn, terms.balance * drawn + undrawn * level)


def _run_off(terms: Terms, hazard: Values, force: Values, years: Values) -> Values:
    payments = PAYMENTS(np.maximum(np.floor(terms.life * MONTHS + 0.5), 1))
    months = MONTHS_COUNTED(np.where(years < terms.life, years * MONTHS, payments))
    decay, monthly = DECAY((hazard + force) / MONTHS), MONTHLY_FORCE(np.log1p(terms.rate / MONTHS))
    survived = MONTHS_SURVIVED(_series(decay, months))
    repaid = np.divide(_series(decay - monthly, months) - survived, np.expm1(monthly * payments))
    # With no interest the balance falls in a straight line, by 1 / payments for each month gone.
    gone = np.divide(survived * np.exp(-decay) - months * np.exp(-decay * months), -np.expm1(-decay))
    in_line = np.where(is_nil(decay), months * (months - 1) / 2, gone) / payments
    chance = -np.expm1(-hazard / MONTHS) * np.exp(-force / (2 * MONTHS))
    return RUN_OFF_CHANCE(chance * (survived - np.where(is_nil(terms.rate), in_line, repaid)))


def _series(decay: Values, count: Values) -> Values:
    """The sum of exp(−decay × k), for k from 0 to `count` − 1."""
    return np.where(is_nil(decay), count, np.divide(np.expm1(-decay * count), np.expm1(-decay)))
