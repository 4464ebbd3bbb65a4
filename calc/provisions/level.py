"""Lifetime loss when PD and LGD stay level. The years then form geometric series, which fit in one cell."""

from __future__ import annotations

import numpy as np

from calc.book.schedule import is_nil
from calc.provisions.losses import Terms, default_chance, schedule
from calc.steps import Step, Values
from calc.wording import OURS

WHOLE_YEARS = Step("whole_years", "Whole years", "whole", "The life, rounded down.", OURS)
HAZARD = Step("hazard", "Rate of default", "percent", "−ln(1 − PD): the PD as a continuous rate.", OURS)
FORCE = Step("force", "Rate of interest", "percent", "ln(1 + rate): the rate as a continuous one.", OURS)
LEVEL_SUM = Step(
    "level_sum",
    "Discounted years survived",
    "number",
    "The sum over the whole years of the chance of reaching each, discounted to today.",
    OURS,
)
PLAIN_SUM = Step("plain_sum", "Years survived", "number", "The same sum, undiscounted.", OURS)
DRAWN_SUM = Step(
    "drawn_sum",
    "Discounted years survived, by balance",
    "number",
    "The discounted sum, with each year weighted by the share of today's balance still owed at its start.",
    OURS,
)
WHOLE_YEARS_LOSS = Step(
    "whole_years_loss", "Loss in the whole years", "money", "PD × LGD × those years' exposure, to mid-year.", OURS
)
LAST_PART_LOSS = Step(
    "last_part_loss",
    "Loss in the last part of a year",
    "money",
    "Chance of default × exposure × LGD, discounted.",
    OURS,
)


def year_loss(terms: Terms, pd: Values, lgd: Values, ccf: Values, year: Values) -> Values:
    plan = schedule(terms, year, ccf)
    return default_chance(pd, plan.length, 1, year - 1) * plan.exposure * lgd * plan.discount


def lifetime_loss(terms: Terms, pd: Values, lgd: Values, ccf: Values) -> Values:
    """The sum of `year_loss` over the loan's life, for a PD below 100%. Continuous rates keep the most digits."""
    rate, life = terms.rate, terms.life
    hazard, force = HAZARD(-np.log1p(-np.where(pd < 1, pd, 0))), FORCE(np.log1p(rate))
    whole = WHOLE_YEARS(np.floor(life))
    level, plain = LEVEL_SUM(_series(hazard + force, whole)), PLAIN_SUM(_series(hazard, whole))
    surviving, repaid_by = np.exp(-hazard * whole), -np.expm1(-force * life)
    annuity = plain + np.divide(level - plain, repaid_by)
    # With no interest the balance falls in a straight line, by 1 / life for each year gone.
    years_gone = np.where(is_nil(pd), whole * (whole - 1) / 2, np.divide((1 - pd) * plain - whole * surviving, pd))
    straight = plain - years_gone / life
    drawn = DRAWN_SUM(np.where(terms.amortising, np.where(is_nil(rate), straight, annuity), level))
    exposure = terms.balance * drawn + ccf * terms.undrawn * level
    in_whole_years = WHOLE_YEARS_LOSS(pd * lgd * exposure / np.sqrt(1 + rate))

    part = life - whole
    still_owed = np.where(is_nil(rate), part / life, np.divide(-np.expm1(-force * part), repaid_by))
    last_exposure = terms.balance * np.where(terms.amortising, still_owed, 1) + ccf * terms.undrawn
    last_chance = -surviving * np.expm1(-hazard * part)
    return in_whole_years + LAST_PART_LOSS(last_chance * last_exposure * lgd * np.exp(-force * (whole + part / 2)))


def _series(decay: Values, years: Values) -> Values:
    """The sum of exp(−decay × k), for k from 0 to `years` − 1."""
    return np.where(is_nil(decay), years, np.divide(np.expm1(-decay * years), np.expm1(-decay)))
