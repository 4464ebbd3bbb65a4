"""Concentration: the PRA's Pillar 2A add-ons, and Gordy and Lütkebohmert's granularity adjustment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.branches import exactly
from calc.capital import irb
from calc.steps import Values, look_up

PRA_SOURCE = "PRA, SoP5/15, chapter 6, Figure 1"
GRANULARITY_SOURCE = "Gordy and Lütkebohmert (2013), Granularity adjustment for regulatory capital assessment"
KINDS = {"name": "Single names", "sector": "Sectors", "region": "Regions of the world"}
PRA_SECTORS = (
    *("commercial_real_estate", "construction", "farming", "finance", "manufacturing", "mining"),
    *("retail_and_wholesale", "services", "transport_and_utilities"),
)
PRA_REGIONS = (
    *("uk", "north_america", "latin_america", "western_europe", "eastern_europe", "east_asia", "south_asia"),
    *("middle_east", "africa"),
)
XI, GAMMA, CONFIDENCE = 0.25, 0.25, 0.999


class Buckets(NamedTuple):
    """For each bucket, the highest HHI that is in it, and the range of its add-on as a share of RWA."""

    up_to: Values
    low: Values
    high: Values


def _in_per_cent(up_to: list[float], ends: list[float]) -> Buckets:
    return Buckets(*(np.round(np.array(each) / 100, 6) for each in ([*up_to, 100], ends[:-1], ends[1:])))


# From memory, and not read in the policy. The top of the sectors' range is that for commercial property.
PRA_TABLE = {
    "name": _in_per_cent([0.29, 0.59, 1.15, 1.65], [0, 0.5, 1, 2, 3, 4]),
    "sector": _in_per_cent([20.3, 25.8, 41.7, 67.4], [0, 0.25, 0.5, 1, 1.5, 2.8]),
    "region": _in_per_cent([24.9, 34.5, 47.8, 77.9], [0, 0.2, 0.5, 0.8, 1.25, 1.4]),
}


class Assumed(NamedTuple):
    """What is taken from memory. The rest are for small domestic deposit takers, under SoP5/25."""

    table: Mapping[str, Buckets] = PRA_TABLE
    wholesale: Values = 0.035
    retail: Values = 0.01
    large: Values = 0.1


def herfindahl(amounts: np.ndarray) -> Values:
    """
    >>> float(herfindahl(np.array([240, 45, 15])).round(6))
    0.665
    """
    return np.sum((amounts / np.sum(amounts)) ** 2)


def bucket_of(hhi: Values, buckets: Buckets) -> Values:
    return np.sum(buckets.up_to[:-1] < exactly(hhi)) + 1


def mid_point(bucket: Values, buckets: Buckets) -> Values:
    return (look_up(buckets.low, bucket) + look_up(buckets.high, bucket)) / 2


def delta_of(xi: float) -> float:
    """From the 99.9% point of a gamma distribution with shape `xi` and mean 1.

    >>> round(delta_of(0.25), 8), round(delta_of(0.125), 8)
    (4.83360126, 4.30554304)
    """
    from scipy.special import gammaincinv

    point = gammaincinv(xi, CONFIDENCE) / xi
    return float((point - 1) * (xi + (1 - xi) / point))


def capital_rate(pd: Values, lgd: Values, maturity: Values, asset_class: Values = "corporate") -> Values:
    """K under Basel III, as IRB_K gives it."""
    floored = irb.floored_pd(pd, "basel3", asset_class)
    rho = irb.correlation(floored, asset_class, "basel3", np.nan)
    return irb.capital_requirement(floored, lgd, maturity, asset_class, "basel3", rho)


def name_risk(k: Values, loss: Values, lgd: Values, delta: Values, gamma: Values = GAMMA, full: bool = False) -> Values:
    """A borrower's term in the adjustment, which is the sum of share² × this, over twice the book's K."""
    c, u = gamma * (1 - lgd) + lgd, k + loss
    if not full:
        return c * (delta * u - k)
    w = np.where(lgd > 0, gamma * (1 - lgd) / lgd, 0)
    return delta * c * u + delta * u**2 * w - k * (c + 2 * u * w)
