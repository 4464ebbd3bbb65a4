"""The level of a PD: its upper bound where defaults are few, its place in the cycle, and its long-run average."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, expit, logit, ndtr, ndtri

from calc.steps import Step, Values

PLUTO_TASCHE = "Pluto and Tasche (2005), Estimating probabilities of default for low default portfolios"
UPPER_BOUND = Step(
    "upper_bound",
    "Upper bound of the PD",
    "percent",
    "The PD at which so few defaults have a chance of 1 − confidence, counting this row and every riskier one. It "
    "takes defaults, and years, to be independent.",
    f"{PLUTO_TASCHE} [B]",
)
SCALINGS = ("logit", "multiply", "probit")
HIGHEST_PD = 0.9999
_FAR = 9.0


class Scaled(NamedTuple):
    """`constant` is the multiplier, or what is added to the logit or probit."""

    constant: float
    apply: Callable[[np.ndarray], np.ndarray]


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is zero, or the nearer end if it never is."""
    from scipy.optimize import brentq

    if rising(low) >= 0 or rising(high) <= 0:
        return low if rising(low) >= 0 else high
    return brentq(rising, low, high, xtol=1e-13)


def point_in_time(through_the_cycle: Values, correlation: Values, factor: Values) -> Values:
    """A negative `factor` is a bad year. At zero this is the median PD, which is below the mean."""
    return ndtr((ndtri(through_the_cycle) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))


def implied_factor(rate: Values, through_the_cycle: Values, correlation: Values) -> Values:
    return (ndtri(through_the_cycle) - np.sqrt(1 - correlation) * ndtri(rate)) / np.sqrt(correlation)


def chance_of_at_least(defaults: float, loans: float, pd: float, correlation: float) -> float:
    """Where every loan feels one economy."""
    if defaults <= 0:
        return 1.0
    shape = defaults, loans - defaults + 1
    if correlation == 0 or pd in (0, 1):
        return float(betainc(*shape, pd))
    from scipy.integrate import quad

    def weighted(factor: float) -> float:
        return betainc(*shape, point_in_time(pd, correlation, factor)) * np.exp(-(factor**2) / 2) / np.sqrt(2 * np.pi)

    # With many loans the integrand is nearly a step, so the integral is told where that is.
    steep = implied_factor(betaincinv(*shape, np.array([1e-9, 0.5, 1 - 1e-9])), pd, correlation)
    return min(quad(weighted, -_FAR, _FAR, points=np.clip(steep, -_FAR, _FAR), epsabs=1e-13, limit=200)[0], 1.0)


def independent_bound(loans: Values, defaults: Values, confidence: Values) -> Values:
    return UPPER_BOUND(np.where(loans > defaults, betaincinv(defaults + 1, loans - defaults, confidence), 1))


def upper_bound(loans: float, defaults: float, confidence: float, correlation: float) -> float:
    if correlation == 0 or defaults >= loans:
        return float(independent_bound(loans, defaults, confidence))

    def excess(probit: float) -> float:
        return chance_of_at_least(defaults + 1, loans, ndtr(probit), correlation) - confidence

    return float(ndtr(_root(excess, -8, 8)))


def with_all_worse(counts: Values) -> Values:
    """Each row's count, plus those of the rows after it."""
    return np.sum(counts) - np.cumsum(counts) + counts


def scaled_to(target: float, pds: np.ndarray, counts: np.ndarray, method: str, floor: float = 0.0) -> Scaled:
    """Moves PDs by one constant, so that their mean by number is the `target` once they are floored."""

    def moved(each: np.ndarray, shift: float) -> np.ndarray:
        if method == "multiply":
            return np.clip(each * np.exp(shift), floor, HIGHEST_PD)
        forth, back = (logit, expit) if method == "logit" else (ndtri, ndtr)
        return np.clip(back(forth(each) + shift), floor, HIGHEST_PD)

    shift = _root(lambda shift: np.average(moved(pds, shift), weights=counts) - target, -30, 30)
    return Scaled(float(np.exp(shift)) if method == "multiply" else shift, lambda each: moved(each, shift))
