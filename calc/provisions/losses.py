"""A loan's expected loss in each year of its life."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from calc.book.schedule import share_owed, share_owed_reverting
from calc.lgd import collateral
from calc.steps import Step, Values
from calc.wording import OURS

CCF = 0.4
MEASUREMENT = "IFRS 9, paragraph 5.5.17"

LIFE = Step("life", "Years of life", "years", "The years left. A loan that is past its term is given one.", OURS)
LENGTH = Step(
    "length",
    "Part of the year that the loan runs",
    "number",
    "1 for a whole year, a fraction in the loan's last year, and 0 after it.",
    OURS,
)
EXPOSURE = Step(
    "exposure",
    "Exposure",
    "money",
    "The balance at the start of the year, as a yearly annuity or interest only, plus ccf × undrawn.",
    "IFRS 9, paragraph B5.5.31",
)
DISCOUNT = Step(
    "discount",
    "Discount factor",
    "number",
    "1 / (1 + rate) ^ the years to the middle of the part of the year that the loan runs.",
    "IFRS 9, paragraph B5.5.44",
)
DEFAULT_CHANCE = Step(
    "default_chance",
    "Chance of default in the year",
    "percent",
    "The year's fall in survival, which is the chance of no default so far. Each year, survival is last year's × (1 "
    "− PD) ^ (PD multiplier × the part of the year).",
    OURS,
)
PROCEEDS = Step(
    "proceeds",
    "Our proceeds of a sale",
    "money",
    "Our part of the property's value at the year end, after the haircut and any prior charges.",
    collateral.SHORTFALL.source,
)
LGD = Step(
    "lgd_used",
    "LGD",
    "percent",
    "The loan's own LGD; else the expected shortfall on a sale at the year end's value (LGD_TOBIT), at most 100%.",
    collateral.LGD.source,
)
LOSS = Step(
    "loss",
    "Discounted loss",
    "money",
    "Chance of default × exposure × LGD, or the loan's curve if it has one, × the discount factor.",
    MEASUREMENT,
)
FIRST_YEAR = Step(
    "first_year",
    "Loss in year 1",
    "money",
    "Year 1's discounted loss, plus year 0 if the loan has a curve.",
    MEASUREMENT,
)
ALL_YEARS = Step(
    "all_years",
    "Loss in all years",
    "money",
    "The sum of every year's discounted loss, plus year 0 if the loan has a curve.",
    MEASUREMENT,
)
DEFAULT_LOSS = Step(
    "default_loss",
    "Loss if in default now",
    "money",
    "Balance × LGD, with the value at the end of year 1, undiscounted. If the loan has a curve with a year 0, the "
    "loss in all of that curve's years instead.",
    "IFRS 9, paragraph B5.5.33",
)


class Recovery(Protocol):
    """How a sale of the property goes."""

    @property
    def haircut(self) -> Values: ...
    @property
    def costs(self) -> Values: ...
    @property
    def lgd_sigma(self) -> Values: ...


class Terms(NamedTuple):
    """`amortising` is a condition, and `life` is above zero. After `fixed_years`, if any, the rate is `reversion`."""

    balance: Values
    undrawn: Values
    rate: Values
    life: Values
    amortising: Values
    fixed_years: Values = None
    reversion: Values = None


class Schedule(NamedTuple):
    """What is the same in every scenario."""

    length: Values
    exposure: Values
    discount: Values


def life(term_years: Values) -> Values:
    return LIFE(np.where(term_years > 0, term_years, 1))


def discount(rate: Values, years_gone: Values, length: Values, discounted: Values = True) -> Values:
    # A curve may run on past the term, and such a year is a whole one.
    wait = years_gone + np.where(length > 0, length, 1) / 2
    return DISCOUNT(np.where(discounted, (1 + rate) ** -wait, 1))


def length_of(life: Values, years_gone: Values) -> Values:
    return LENGTH(np.clip(life - years_gone, 0, 1))


def schedule(terms: Terms, year: Values, ccf: Values, discounted: Values = True) -> Schedule:
    """`year` counts from 1."""
    gone = year - 1
    length = length_of(terms.life, gone)
    if terms.fixed_years is None:
        owed = share_owed(terms.rate, terms.life, gone)
    else:
        owed = share_owed_reverting(terms.rate, terms.reversion, terms.fixed_years, terms.life, gone)
    drawn = terms.balance * np.where(terms.amortising, owed, 1)
    exposure = EXPOSURE(np.where(length > 0, drawn + ccf * terms.undrawn, 0))
    return Schedule(length, exposure, discount(terms.rate, gone, length, discounted))


def survival(pd: Values, years: Values) -> Values:
    # A spreadsheet has no answer to 0 ^ 0.
    return np.where(years > 0, (1 - pd) ** years, 1)


def default_chance(pd: Values, length: Values, multiplier: Values, multipliers_before: Values) -> Values:
    """`multipliers_before` is the sum of the earlier years' multipliers."""
    return DEFAULT_CHANCE(survival(pd, multipliers_before) * (1 - survival(pd, multiplier * length)))


def proceeds(value: Values, prior_charges: Values, our_part: Values, haircut: Values) -> Values:
    return PROCEEDS(our_part * np.maximum(value * (1 - haircut) - prior_charges, 0))


def lgd_on_a_sale(exposure: Values, proceeds: Values, sale: Recovery) -> Values:
    shortfall = collateral.shortfall(exposure, proceeds, 0, sale.costs)
    return np.where(exposure > 0, np.minimum(collateral.tobit(shortfall, sale.lgd_sigma), 1), 0)
