"""A scenario as each region lives it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from calc.forecast.regions import SOURCE, growth_factor
from calc.steps import Step, Values

PRICES = Step(
    "price_index", "House prices", "percent",
    "Last year's index × (1 + national growth) ^ the region's slope. Today is 100%.", SOURCE,
)  # fmt: skip
UNEMPLOYMENT = Step(
    "regional_unemployment", "Regional unemployment", "percent",
    "The national rate × the region's unemployment_ratio.", "Our own rule",
)  # fmt: skip


class Economy(NamedTuple):
    """Each list is by year, from 1."""

    prices: list[Values]
    unemployment: list[Values]


def regional_economy(
    growth: Sequence[Values], unemployment: Sequence[Values], slope: Values, unemployment_ratio: Values
) -> Economy:
    prices: list[Values] = []
    for national in growth:
        prices.append(PRICES((prices[-1] if prices else 1) * growth_factor(national, slope)))
    return Economy(prices, [UNEMPLOYMENT(national * unemployment_ratio) for national in unemployment])
