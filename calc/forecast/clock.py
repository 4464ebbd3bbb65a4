"""Time in default as it moves within a year: what it does to an intensity, whatever the loan.

A fit holds months in default still from one row of its panel to the next, so the forecast moves them in steps of that
length. The steps are averaged in closed form, which keeps the formulas the same size however many there are.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.steps import Step, Values
from calc.transitions.terms import MONTHS_IN_DEFAULT
from calc.wording import OURS

QUARTERLY = 4
MOST_STEPS = 366
# Nearer to zero than this, a coefficient changes no figure, and a spreadsheet would lose its mean to rounding.
_NO_SLOPE = 1e-9


def _factor(name: str, label: str, words: str) -> Step:
    return Step(name, label, "number", words, OURS)


OVER_A_YEAR = _factor(
    "over_a_year",
    "Mean over a year's steps",
    "The mean of exp(coefficient × months since the year began), over the cure_steps steps of a year.",
)
MONTH_BY_MONTH = _factor("month_by_month", "Mean over a year's months", "The same, over twelve steps.")
OVER_A_PART = _factor("over_a_part", "Mean over a part's steps", "The same, over the steps in one part of a year.")
ENTERING = _factor(
    "entering",
    "In the part of the default",
    "exp(coefficient × the mean months in default of a loan that defaults within one part of a year, until it ends).",
)
STAYING = _factor(
    "staying",
    "In a later part of the year of default",
    "exp(coefficient × months in default at the start of that part) × the mean over a part's steps, once for the "
    "spread of ages and once for the time that passes.",
)
POOLED = _factor(
    "pooled",
    "In a later year",
    "exp(coefficient × months in default at the start of that year) × the mean over a part's steps, for the spread "
    "of ages, × the mean over a year's steps.",
)


class Factors(NamedTuple):
    """What time in default multiplies one intensity by.

    `staying[k]` is for the (k + 1)th part after that of the default. `pooled[y][k]` is for the (y + 1)th year after
    that of the default, and for defaults that came k parts before the last of their year.
    """

    over_a_year: Values
    month_by_month: Values
    over_a_part: Values
    entering: Values
    staying: list[Values]
    pooled: list[list[Values]]


class Clock(NamedTuple):
    """A year's defaults are followed in `parts` groups, by when they came. `factors` are by transition.

    With one part there are no factors: that is the yearly rule. `from_first_row` says that the fit counted months in
    default from the first row seen in default, and not from the default itself.
    """

    parts: int
    factors: Mapping[str, Factors]
    from_first_row: bool = False


def steps_for(interval_years: float) -> int:
    """The steps a year that suit a panel with this spacing, which may be blank.

    >>> [steps_for(years) for years in (31 / 365.25, 0.25, 2, np.nan)]
    [12, 4, 1, 4]
    """
    return QUARTERLY if np.isnan(interval_years) else round(min(max(1 / interval_years, 1), MOST_STEPS))


def clock_of(
    slopes: Mapping[str, Mapping[str, Values]], steps: int, entry_months: Values, window: int, from_first_row: bool
) -> Clock:
    ageing = {name: terms[MONTHS_IN_DEFAULT] for name, terms in slopes.items() if MONTHS_IN_DEFAULT in terms}
    if steps == 1 or not ageing:
        return Clock(1, {})
    parts = min(steps, QUARTERLY)
    return Clock(
        parts,
        {name: _factors(slope, steps, parts, entry_months, window) for name, slope in ageing.items()},
        from_first_row,
    )


def _factors(slope: Values, steps: int, parts: int, entry_months: Values, window: int) -> Factors:
    each, months = steps / parts, 12 / parts
    over_a_year, over_a_part = OVER_A_YEAR(_mean(slope, 12, steps)), OVER_A_PART(_mean(slope, months, each))

    def at_age(parts_old: int) -> Values:
        return np.exp(slope * (entry_months + months * parts_old)) * over_a_part

    # Until the step in which it defaults has ended, a loan has the intensities of one that performs.
    seen = (each - 1) / each
    entering = ENTERING(np.exp(slope * (seen * (entry_months + 12 / steps * max(each - 2, 0) / 3))))
    staying = [STAYING(at_age(age) * over_a_part) for age in range(parts - 1)]
    pooled = [[POOLED(at_age(year * parts + age) * over_a_year) for age in range(parts)] for year in range(window)]
    return Factors(over_a_year, MONTH_BY_MONTH(_mean(slope, 12, 12)), over_a_part, entering, staying, pooled)


def _mean(slope: Values, months: float, steps: float) -> Values:
    """The mean of exp(slope × months gone) at the start of each of the equal `steps` that make up `months`."""
    geometric = np.divide(np.expm1(slope * months), steps * np.expm1(slope * (months / steps)))
    return np.where(np.abs(slope) < _NO_SLOPE, 1, geometric)
