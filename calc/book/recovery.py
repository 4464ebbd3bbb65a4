"""The one rule for what a default loses: some loans cure, and the rest wait for a sale, which is discounted."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from calc.lgd.collateral import PAPER, tobit
from calc.steps import Step, Values
from calc.wording import OURS

HAIRCUT, COSTS, LGD_SIGMA, YEARS_TO_SALE = 0.25, 0.05, 0.15, 2.0
# However long a loan has been in default, its sale is not taken to be nearer than this.
SHORTEST_WAIT = 0.5
DISCOUNTING = "IFRS 9, paragraphs B5.5.33 and B5.5.55"

OUR_PART = Step(
    "our_part",
    "Our part of the security",
    "percent",
    "Our share of all the debt of equal rank on the property. Undrawn amounts count.",
    OURS,
)
PROCEEDS = Step(
    "proceeds",
    "Our proceeds of a sale",
    "money",
    "Our part of the property's value on the day of the sale, after the haircut and any prior charges.",
    f"{PAPER}, equation 10",
)
GROWTH = Step(
    "growth_to_sale",
    "What 1 of debt grows to by the sale",
    "number",
    "(1 + rate) ^ the years from default to the sale. A recovery is divided by it.",
    DISCOUNTING,
)
SHORTFALL = Step(
    "discounted_shortfall",
    "Shortfall, discounted",
    "percent",
    "1 − (our proceeds / our exposure on the property − costs) / the growth to the sale. Below 0 is a surplus.",
    DISCOUNTING,
)
SALE_LGD = Step(
    "sale_lgd",
    "LGD if the property is sold",
    "percent",
    "LGD_TOBIT of the discounted shortfall, with lgd_sigma discounted likewise; at most 100%.",
    f"{PAPER}, equation 13",
)
WAIT_LEFT = Step(
    "wait_left",
    "Years left to the sale",
    "years",
    "years_to_sale less the time in default, but at least half a year, or years_to_sale if that is less.",
    OURS,
)


class Workout(Protocol):
    """What follows a default. `cure_share` is of all defaults, ever."""

    @property
    def haircut(self) -> Values: ...
    @property
    def costs(self) -> Values: ...
    @property
    def lgd_sigma(self) -> Values: ...
    @property
    def years_to_sale(self) -> Values: ...
    @property
    def cure_share(self) -> Values: ...


class Sale(NamedTuple):
    """A `Workout`, for a caller whose settings are not one."""

    haircut: Values = HAIRCUT
    costs: Values = COSTS
    lgd_sigma: Values = LGD_SIGMA
    years_to_sale: Values = YEARS_TO_SALE
    cure_share: Values = 0.0


def our_part(ours: Values, rivals: Values) -> Values:
    """`rivals` are the other claims of equal rank: sister loans, and other lenders'."""
    return OUR_PART(np.where(rivals > 0, np.divide(ours, ours + rivals), 1))


def proceeds(value: Values, haircut: Values, prior_charges: Values = 0, part: Values = 1) -> Values:
    return PROCEEDS(part * np.maximum(value * (1 - haircut) - prior_charges, 0))


def growth_to_sale(rate: Values, years: Values) -> Values:
    return GROWTH((1 + rate) ** years)


def discounted_lgd(recovered: Values, sigma: Values, growth: Values) -> Values:
    """The LGD of a sale that brings `recovered` for each 1 owed at default, net of costs, give or take `sigma`."""
    return SALE_LGD(np.minimum(tobit(SHORTFALL(1 - recovered / growth), sigma / growth), 1))


def sale_lgd(exposure: Values, proceeds: Values, costs: Values, sigma: Values, growth: Values) -> Values:
    return discounted_lgd(np.where(exposure > 0, np.divide(proceeds, exposure), 0) - costs, sigma, growth)


def recovery_lgd(
    exposure: Values, value: Values, rate: Values, workout: Workout, prior_charges: Values = 0, part: Values = 1
) -> Values:
    """The whole rule, as at the date of default. `value` is the whole property's, on the day of the sale.

    >>> float(recovery_lgd(100, 121, 0.1, Sale(haircut=0.25, costs=0, lgd_sigma=0, cure_share=0.2)).round(6))
    0.2
    """
    ours, growth = proceeds(value, workout.haircut, prior_charges, part), growth_to_sale(rate, workout.years_to_sale)
    lgd = sale_lgd(exposure, ours, workout.costs, workout.lgd_sigma, growth)
    return np.where(exposure > 0, (1 - workout.cure_share) * lgd, 0)


def economic_loss(exposure: Values, recovery: Values, rate: Values, years: Values) -> Values:
    """The loss at the date of default, where a known `recovery`, net of costs, comes so many `years` later.

    Give the recovery before any cap: a surplus pays the interest that has run since the default.

    >>> [float(economic_loss(100, recovery, 0.1, 2).round(6)) for recovery in (-5, 60.5, 110, 130)]
    [100.0, 50.0, 9.090909, 0.0]
    """
    return exposure - np.clip(recovery / growth_to_sale(rate, years), 0, exposure)


def wait_left(years_to_sale: Values, years_in_default: Values) -> Values:
    """
    >>> [float(wait_left(wait, 1.75)) for wait in (3, 2, 0.25)]
    [1.25, 0.5, 0.25]
    """
    return WAIT_LEFT(np.maximum(years_to_sale - years_in_default, np.minimum(years_to_sale, SHORTEST_WAIT)))


def cures_left(cure_share: Values, years_to_sale: Values, years_in_default: Values) -> Values:
    """With nothing better known, the chance of a cure falls evenly to nil over the time to a sale."""
    gone = np.where(years_in_default > 0, np.divide(years_in_default, np.maximum(years_to_sale, years_in_default)), 0)
    return cure_share * (1 - gone)
