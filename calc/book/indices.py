"""Finds the levels of a price index that move a valuation to today. On arrays only."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.domains import squash

NATIONAL = "national"


class Index(NamedTuple):
    """One entry for each level. `period` counts periods from year 0, and `use` is blank for any property."""

    level: np.ndarray
    period: np.ndarray
    per_year: int
    region: np.ndarray
    use: np.ndarray

    def period_of(self, days: np.ndarray) -> np.ndarray:
        return (days.astype("datetime64[M]").astype(np.int64) + 12 * 1970) * self.per_year // 12


class Lookup(NamedTuple):
    """For each valuation, the entries `then` and `now`, or -1 if it has none. The others are masks.

    `national` took that index for want of its region's, and `any_use` one that names no use. `early` is older than
    its index, which has `ended` if that stops a year or more before today, and `lags` if it stops before today at all.
    """

    then: np.ndarray
    now: np.ndarray
    national: np.ndarray
    any_use: np.ndarray
    early: np.ndarray
    lags: np.ndarray
    ended: np.ndarray

    def levels(self, index: Index) -> tuple[np.ndarray, np.ndarray]:
        padded = np.append(index.level, np.nan)
        return padded[self.then], padded[self.now]


def look_up_levels(
    index: Index, valued_on: np.ndarray, regions: pd.Series, is_home: np.ndarray, as_of: np.datetime64
) -> Lookup:
    """A date takes the level of the period in which it falls, or else the last before it."""
    series = (
        pd.DataFrame({"region": [squash(name) for name in index.region], "use": index.use})
        .groupby(["region", "use"])
        .indices
    )
    count, today = len(valued_on), index.period_of(np.array([as_of]))[0]
    found = Lookup(np.full(count, -1), np.full(count, -1), *(np.zeros(count, bool) for _ in range(5)))
    codes, names = pd.factorize(regions)
    dated = np.flatnonzero(~np.isnat(valued_on))
    kinds = (2 * codes + is_home)[dated]
    for kind, places in pd.Series(dated).groupby(kinds).indices.items():
        rows, region, use = dated[places], squash(names[kind // 2]), ("commercial", "residential")[kind % 2]
        choices = ((region, use), (NATIONAL, use), (region, ""), (NATIONAL, ""))
        if (key := next((each for each in choices if each in series), None)) is None:
            continue
        entries = series[key][np.argsort(index.period[series[key]])]
        periods, valued = index.period[entries], np.minimum(index.period_of(valued_on[rows]), today)
        if periods[0] > today:
            continue
        found.then[rows] = entries[np.maximum(np.searchsorted(periods, valued, "right") - 1, 0)]
        found.now[rows] = latest = entries[np.searchsorted(periods, today, "right") - 1]
        found.national[rows], found.any_use[rows], found.early[rows] = key[0] != region, not key[1], valued < periods[0]
        found.lags[rows], found.ended[rows] = (
            index.period[latest] < today,
            today - index.period[latest] >= index.per_year,
        )
    return found
