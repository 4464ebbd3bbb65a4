"""A figure from the history, with how sure it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from calc.steps import BLANK, Values


class Estimate(NamedTuple):
    """`cases` is how many it rests on. If it `needs` more data, those words say what, and it is not offered."""

    value: float = BLANK
    low: float = BLANK
    high: float = BLANK
    cases: float = 0
    needs: str = ""

    @property
    def offered(self) -> float:
        return BLANK if self.needs else self.value

    def needing(self, least: float, what: str) -> Estimate:
        """`what` are the cases, in the plural."""
        is_enough = round(self.cases, 6) >= least and not np.isnan(self.value)
        return self if is_enough or self.needs else self._replace(needs=f"{least:g} {what}")

    def within(self, low: float, high: float) -> Estimate:
        value, below, above = (float(np.clip(each, low, high)) for each in self[:3])
        return self._replace(value=value, low=below, high=above)


def about(value: float, error: float, cases: float, confidence: float, degrees: float | None = None) -> Estimate:
    """With an interval of so many standard errors: by the normal distribution, or by Student's with `degrees`."""
    level = (1 + confidence) / 2
    reach = error * (ndtri(level) if degrees is None else stdtrit(degrees, level))
    return Estimate(float(value), float(value - reach), float(value + reach), float(cases))


def mean_of(values: np.ndarray, confidence: float) -> Estimate:
    if (count := len(values)) < 2:
        return Estimate(float(values[0]), cases=1) if count else Estimate()
    return about(values.mean(), values.std(ddof=1) / np.sqrt(count), count, confidence, count - 1)


def yearly(share: Values, months: Values) -> Values:
    """The yearly rate of something that befalls this share of loans in so many months."""
    return share if months == 12 else 1 - (1 - share) ** (12 / months)


def rate_of(events: float, loans: float, months: float, confidence: float) -> Estimate:
    """As a yearly rate, with Jeffreys's interval."""
    if loans <= 0:
        return Estimate()
    low, high = betaincinv(events + 0.5, max(loans - events, 0) + 0.5, (1 + np.array([-1, 1]) * confidence) / 2)
    share = min(events / loans, 1)
    value, low, high = (float(yearly(each, months)) for each in (share, min(low, share), max(high, share)))
    return Estimate(value, low, high, float(events))


def never_falling(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The nearest rising series: neighbours that are out of order share their weighted mean."""
    from scipy.optimize import isotonic_regression

    return isotonic_regression(values, weights=weights + 1e-6).x
