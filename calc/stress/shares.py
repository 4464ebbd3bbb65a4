"""A loan as shares: performing, in default by year of default, and gone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.domains import Unit
from calc.steps import Step, Values
from calc.stress.axes import Axes
from calc.wording import OURS


def _step(name: str, label: str, words: str, unit: Unit = "money") -> Step:
    return Step(name, label, unit, words, OURS)


PERFORMING = _step(
    "performing",
    "Share performing",
    "In run-off, last year's × the chance of neither default nor repayment. If static, all that is not in default.",
    "percent",
)
DEFAULTING = _step(
    "defaulting", "Share that defaults in the year", "Last year's performing share × the chance of default.", "percent"
)
FIRST_UNSOLD = _step(
    "first_unsold", "Today's default is still unsold", "1 if the loan is in default today, until its sale.", "whole"
)
FIRST_OWED = _step("first_owed", "Owed on today's default", "Its exposure, grown at the loan's rate, until the sale.")
FIRST_SOLD = _step("first_sold", "Owed on today's default at its sale", "The same, in the year of the sale.")
UNSOLD = _step(
    "unsold",
    "Part of a year's defaults that is unsold",
    "Defaults fall evenly through their year, and each is sold years_to_sale later.",
    "percent",
)
CARRIED = _step(
    "carried", "Owed on those, per 1 at default", "The unsold part × (1 + rate) ^ its mean time in default.", "number"
)
COHORT = _step("cohort", "That year's defaults", "The share that defaulted in the year × its exposure.")
HELD = _step("held", "Share of the loan that is unsold", "The share that defaulted × the unsold part.", "percent")
GOING = _step("going", "Share of the loan that is sold in the year", "The fall in that unsold share.", "percent")
OWED = _step("owed_in_default", "Owed on them", "That year's defaults × what is owed per 1 at default.")
PROVIDED = _step("provided_in_default", "Allowance on them", "What is owed × the LGD of their year of default.")
SOLD = _step("sold", "Owed on those sold in the year", "The part that is sold, grown at the loan's rate to the sale.")
LOST = _step("lost", "Written off on those", "What is owed at the sale × the LGD of their year of default.")
ACCRUED = _step("accrued", "Interest added to them", "The year's growth in what is owed, sold or not.")
IN_DEFAULT = _step("share_in_default", "Share in default", "The sum of the unsold shares.", "percent")
BALANCE = _step("balance_stage_3", "Balance in stage 3", "The sum of what is owed on the unsold shares.")
ALLOWANCE = _step("loss_stage_3", "Allowance in stage 3, before overlay", "The sum of the allowances on them.")
WRITTEN_OFF = _step("written_off", "Written off", "Exposure × LGD × its growth to the sale, on the year's sales.")
RECOVERED = _step("recovered", "Recovered or cured", "The rest of what was owed on the year's sales.")
INTEREST = _step("interest_in_default", "Interest added in default", "The sum of the interest added in the year.")


class Year(NamedTuple):
    """What each year does to a loan that is performing at its start.

    It runs for `length` of the year. It defaults with some `chance`, owing `exposure`. Or it is still performing at
    the end, with the chance `stays`.
    """

    length: Values
    chance: Values
    stays: Values
    exposure: Values
    lgd: Values


class InDefault(NamedTuple):
    """A loan that is in default today has a `share` of 1, and `wait` years left to its sale. Others have 0."""

    share: Values
    exposure: Values
    lgd: Values
    wait: Values


class Shares(NamedTuple):
    performing: Values
    defaulting: Values


class Defaulted(NamedTuple):
    """At each year end, and in the year to it. `sold` is a share of the loan."""

    share: Values
    balance: Values
    allowance: Values
    interest: Values
    sold: Values
    recovered: Values
    written_off: Values


def first_unsold(today: InDefault, year: Values) -> Values:
    return FIRST_UNSOLD(today.share * (year < today.wait))


def in_run_off(years: Year, today: InDefault, axes: Axes) -> Shares:
    performing, defaulting = [1 - today.share], []
    for year in range(len(axes.year)):
        defaulting.append(performing[-1] * years.chance[year])
        performing.append(performing[-1] * years.stays[year])
    return Shares(axes.stack(PERFORMING, performing[1:]), axes.stack(DEFAULTING, defaulting))


def if_static(years: Year, today: InDefault, unsold_today: Values, wait: Values, lends: Values, axes: Axes) -> Shares:
    """What is sold in a year is lent again at its end, if the loan `lends` (1) again."""
    performing, defaulting = [1 - today.share], []
    for year in range(len(axes.year)):
        defaulting.append(performing[-1] * years.chance[year])
        left = 1 - unsold_today[year]
        for age in range(min(len(axes.age), year + 1)):
            left = left - defaulting[year - age] * np.clip(wait - age, 0, 1)
        performing.append(lends * np.maximum(left, 0))
    return Shares(axes.stack(PERFORMING, performing[1:]), axes.stack(DEFAULTING, defaulting))


@np.errstate(all="ignore")
def defaulted(
    years: Year, defaulting: Values, today: InDefault, unsold_today: Values, rate: Values, wait: Values, axes: Axes
) -> Defaulted:
    """A default keeps its LGD. What it owes grows at `rate` for `wait` years, and so does its allowance."""
    year, age = axes.year, axes.age
    ages, ends = np.indices((len(age), len(year)))
    made, before = np.maximum(ends - ages, 0), (np.maximum(ages - 1, 0), np.maximum(ends - 1, 0))

    def a_year_before(grid: Values) -> Values:
        return np.where(age > 0, grid[before], 1)

    length, lgd, share = years.length[made], years.lgd[made], np.where(age < year, defaulting[made], 0)
    unsold = UNSOLD(np.where(length > 0, np.clip(np.divide(wait + length - age - 1, length), 0, 1), 0))
    carried = CARRIED(unsold * (1 + rate) ** (age + 1 - length + length * unsold / 2))
    cohort, going = COHORT(share * years.exposure[made]), a_year_before(unsold) - unsold
    owed, sold = OWED(cohort * carried), SOLD(cohort * going * (1 + rate) ** wait)
    accrued = ACCRUED(owed + sold - cohort * a_year_before(carried))

    waiting = np.where(year > 1, today.share * (year - 1 < today.wait), today.share)
    first_owed = FIRST_OWED(unsold_today * today.exposure * (1 + rate) ** year)
    first_sold = FIRST_SOLD((waiting - unsold_today) * today.exposure * (1 + rate) ** today.wait)
    first_accrued = first_owed + first_sold - waiting * today.exposure * (1 + rate) ** (year - 1)
    written_off = WRITTEN_OFF(np.sum(LOST(sold * lgd), axis=0) + first_sold * today.lgd)
    return Defaulted(
        share=IN_DEFAULT(np.sum(HELD(share * unsold), axis=0) + unsold_today),
        balance=BALANCE(np.sum(owed, axis=0) + first_owed),
        allowance=ALLOWANCE(np.sum(PROVIDED(owed * lgd), axis=0) + first_owed * today.lgd),
        interest=INTEREST(np.sum(accrued, axis=0) + first_accrued),
        sold=np.sum(GOING(share * going), axis=0) + waiting - unsold_today,
        recovered=RECOVERED(np.sum(sold, axis=0) + first_sold - written_off),
        written_off=written_off,
    )
