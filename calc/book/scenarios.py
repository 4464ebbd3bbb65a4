"""A scenario year by year: how far it raises PDs, where it takes property values, and how PDs come back after it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.steps import BLANK, Step, Values, look_up, or_default
from calc.wording import OURS

FLAT = "flat"
SERIES = ("pd_multiplier", "value_growth", "house_price_growth", "unemployment")
# A kind of property is a column of a path, counted from 1.
COMMERCIAL, HOME = 1, 2

VALUE_INDEX = Step(
    "value_index",
    "Value at the year end, per 1 today",
    "number",
    "Last year's × (1 + growth). After a scenario ends, values stay level.",
    OURS,
)
MULTIPLIER = Step(
    "pd_multiplier",
    "PD multiplier",
    "multiple",
    "pd_multiplier; or else exp(pd_per_unemployment × the rise in points since today) × the value index ^ "
    "−pd_per_value. After the scenario it returns to 1 in even steps, over reversion_years.",
    OURS,
)


class Link(NamedTuple):
    """How PD follows the economy. `unemployment` is today's. Any may be blank."""

    pd_per_unemployment: Values = BLANK
    pd_per_value: Values = BLANK
    unemployment: Values = BLANK
    reversion_years: Values = 0


class Path(NamedTuple):
    """Each has a row for each year, and a column for each kind of property. `level` is at the year's end.

    The last row has a multiplier of 1 and no growth, and serves for all later years.
    """

    multiplier: Values
    growth: Values
    level: Values

    def multiplier_in(self, year: Values, kind: Values) -> Values:
        """`year` is a whole number, from 1."""
        return look_up(self.multiplier, np.minimum(year, len(self.multiplier)), kind)

    def value_in(self, year: Values, to_its_end: Values, kind: Values) -> Values:
        """Per 1 today, so long before the end of a `year`. Values grow at an even rate within it."""
        row = np.minimum(year, len(self.level))
        return look_up(self.level, row, kind) / (1 + look_up(self.growth, row, kind)) ** to_its_end

    def value_after(self, years: Values, kind: Values) -> Values:
        """
        >>> float(path({"value_growth": [0.21]}).value_after(0.5, HOME).round(6))
        1.1
        """
        year = year_of(years)
        return self.value_in(year, year - years, kind)


def year_of(years: Values) -> Values:
    """The year, from 1, in which a time falls."""
    year = np.floor(years) + 1
    return year if hasattr(year, "as_step") else np.asarray(year).astype(np.intp)


def growths(given: Mapping[str, Values]) -> tuple[Values, Values]:
    """Of commercial values and of house prices, with blanks filled."""
    growth = or_default(given["value_growth"], 0)
    return growth, or_default(given["house_price_growth"], growth)


def value_index(growth: Values) -> list[Values]:
    levels: list[Values] = [1]
    for year in range(len(growth)):
        levels.append(VALUE_INDEX(levels[-1] * (1 + growth[year])))
    return levels[1:]


def multiplier(given: Mapping[str, Values], level: Values, link: Link) -> Values:
    """In a scenario's own years."""
    unemployment = given["unemployment"]
    points = np.where(np.isnan(unemployment) | np.isnan(link.unemployment), 0, 100 * (unemployment - link.unemployment))
    linked = np.exp(or_default(link.pd_per_unemployment, 0) * points) / level ** or_default(link.pd_per_value, 0)
    return MULTIPLIER(or_default(given["pd_multiplier"], linked))


def reverting(last: Values, years_after: Values, reversion_years: Values) -> Values:
    """The multiplier in the first, second and later years after a scenario whose `last` one is given.

    >>> reverting(4.0, np.arange(1, 5), 3).tolist()
    [3.0, 2.0, 1.0, 1.0]
    """
    return MULTIPLIER(last + (1 - last) * np.minimum(years_after / np.maximum(reversion_years, 1), 1))


def years_after(reversion_years: float) -> int:
    """The rows that a path needs beyond its scenario's own."""
    return max(int(np.ceil(reversion_years)), 1)


@np.errstate(all="ignore")
def path(given: Mapping[str, Values], link: Link = Link()) -> Path:  # noqa: B008
    """From any of the SERIES, each with an entry for every year. With none, nothing moves."""
    years, more = max(map(len, given.values()), default=0), years_after(link.reversion_years)
    series = {name: np.asarray(given.get(name, np.full(years, BLANK)), float) for name in SERIES}
    growth = np.vstack([np.column_stack(growths(series)), np.zeros((more, 2))])
    level = np.cumprod(1 + growth, axis=0)
    own = multiplier({name: each[:, None] for name, each in series.items()}, level[:years], link)
    later = reverting(own[-1] if years else np.ones(2), np.arange(1, more + 1)[:, None], link.reversion_years)
    return Path(np.vstack([own, later]), growth, level)
