"""What sales of security fetched against the property's indexed value, and what each workout lost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, log_ndtr

from calc.calibration.estimates import Estimate, about
from calc.lgd.collateral import tobit
from calc.steps import BLANK, Step, Values, ratio
from calc.wording import OURS

WORKOUTS = "EBA/GL/2017/16 [B]; IFRS 9, paragraph B5.5.44"

FETCHED = Step(
    "fetched",
    "Price / indexed value",
    "percent",
    "The price that the proceeds imply for the whole property, over its value moved by the index to the day of sale.",
    OURS,
)
RECOVERED = Step(
    "recovered",
    "Kept from the sale",
    "money",
    "The proceeds less the costs, up to the debt with interest since the default. A surplus is the borrower's.",
    WORKOUTS,
)
REALISED_LGD = Step(
    "realised_lgd",
    "Realised LGD",
    "percent",
    "1 − the discounted receipts / the exposure at default, and not below zero. Any fall in the balance comes half way "
    "through. A cure pays the exposure with interest at the loan's rate.",
    WORKOUTS,
)
# A price beyond this multiple of the value says more about the data than about the market.
MOST_FETCHED = 3
# So does a mean haircut beyond this.
MOST_HAIRCUT = 0.95


class Sales(NamedTuple):
    """One entry for each property, with our share of its `value`, `price` and `prior` charges.

    Where only the debt was recorded as recovered, the price is known `at_least`.
    """

    exposure: np.ndarray
    value: np.ndarray
    price: np.ndarray
    prior: np.ndarray
    costs: np.ndarray
    at_least: np.ndarray


class Haircut(NamedTuple):
    """`fetched` is each price over its value; or what that is expected to have been, if only a floor is known."""

    haircut: Estimate
    lgd_sigma: Estimate
    costs: Estimate
    fetched: np.ndarray


def realised_lgd(
    exposure: Values, paid_down: Values, net: Values, years: Values, rate: Values, discount: Values, cured: Values
) -> Values:
    """`net` is the proceeds of a sale less its costs, and `rate` the loan's own."""
    owed = exposure * (1 + rate) ** years - paid_down * (1 + rate) ** (years / 2)
    kept = RECOVERED(np.where(cured, owed, np.minimum(net, owed)))
    receipts = paid_down / (1 + discount) ** (years / 2) + kept / (1 + discount) ** years
    return REALISED_LGD(np.where(exposure > 0, np.maximum(1 - np.divide(receipts, exposure), 0), 0))


def _normal_fit(fetched: np.ndarray, at_least: np.ndarray) -> tuple[np.ndarray, float]:
    """Each ratio as it is expected to have been, and their standard deviation: a censored normal, fitted by EM."""
    expected, spread = fetched.copy(), max(float(fetched.std()), 1e-9)
    for _ in range(2000 if at_least.any() else 0):
        mean = expected.mean()
        floor = (fetched[at_least] - mean) / spread
        beyond = np.exp(-(floor**2) / 2 - log_ndtr(-floor)) / np.sqrt(2 * np.pi)
        expected[at_least] = mean + spread * beyond
        hidden = spread**2 * np.sum(1 + floor * beyond - beyond**2) / len(fetched)
        spread, before = max(float(np.sqrt(expected.var() + max(hidden, 0))), 1e-9), spread
        if abs(spread - before) + abs(expected.mean() - mean) < 1e-12:
            break
    return expected, spread * np.sqrt(len(fetched) / max(len(fetched) - 1, 1))


@np.errstate(all="ignore")
def haircut_of(sales: Sales, confidence: float) -> Haircut:
    """Prices vary as a share of value, and lgd_sigma is a share of exposure: it is the one that gives the same loss."""
    from scipy.optimize import brentq

    known, fetched = int(np.sum(~sales.at_least)), FETCHED(sales.price / sales.value)
    if not known:
        return Haircut(Estimate(), Estimate(), Estimate(), fetched)
    fetched, spread = _normal_fit(fetched, sales.at_least)
    share = float(ratio(sales.costs.sum(), sales.exposure.sum()))
    scatter = np.sqrt(np.sum((sales.costs - share * sales.exposure) ** 2) * len(fetched) / max(len(fetched) - 1, 1))
    costs = about(share, scatter / sales.exposure.sum(), len(fetched), confidence).within(0, 1)
    if known < 2:
        return Haircut(Estimate(1 - fetched.mean(), cases=known), Estimate(cases=known), costs, fetched)
    haircut = about(1 - fetched.mean(), spread / np.sqrt(known), known, confidence, known - 1)

    cover = sales.value / sales.exposure
    shortfall = 1 + share + sales.prior / sales.exposure - cover * fetched.mean()
    loss = np.sum(sales.exposure * tobit(shortfall, spread * cover))

    def excess(sigma: float) -> float:
        return np.sum(sales.exposure * tobit(shortfall, np.float64(sigma))) - loss

    low, high = spread * cover.min(), spread * cover.max()
    sigma = brentq(excess, low, high) if excess(low) < 0 < excess(high) else spread * float(np.median(cover))
    ends = sigma * np.sqrt((known - 1) / chdtri(known - 1, (1 + np.array([-1, 1]) * confidence) / 2))
    return Haircut(haircut, Estimate(sigma, ends[0], ends[1], known).within(0, 1), costs, fetched)


def with_open_cases(lgd: np.ndarray, weights: np.ndarray, sold: np.ndarray, to_be_sold: np.ndarray) -> np.ndarray:
    """An open case has no `lgd`, and takes the mean of those `sold` × its chance `to_be_sold`."""
    on_a_sale = np.average(lgd[sold], weights=weights[sold]) if sold.any() else BLANK
    return np.where(np.isnan(lgd), to_be_sold * on_a_sale, lgd)
