"""A vector autoregression of the economy, fitted to a quarterly history, and the futures drawn from it.

Value is rent over a yield that reverts to its mean, so rents and values cannot drift apart.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.cashflow import draws
from calc.cashflow.tape import Table

STATES = ("Root of the shifted short rate", "Inflation", "Rent growth", "Log of the yield", "Log of insolvencies")
LAGS = 2
# A shock must die away: it may keep at most this much of its size from one quarter to the next.
MOST_PERSISTENCE = 0.99


class Fit(NamedTuple):
    """Each state less its mean is `coefficients` × those of the last two quarters, plus a row of `shocks`.

    The short rate enters as the root of its height above `lowest_rate`, so that it is calmer when low.
    """

    states: np.ndarray
    means: np.ndarray
    coefficients: np.ndarray
    shocks: np.ndarray
    lowest_rate: float
    persistence: float


def fit(history: Table, short_rate: float | None = None) -> Fit:
    """Least squares about the history's own means, which the futures therefore keep."""
    rate, rent = history["short_rate"], np.log(history["rent_index"])
    lowest = min(-0.01, rate.min() - 0.005, (short_rate or 0) - 0.005)
    levels = np.sqrt(rate - lowest), history["inflation"], np.diff(rent, prepend=np.nan)
    states = np.column_stack([*levels, rent - np.log(history["value_index"]), np.log(history["insolvency_index"])])[1:]
    means = states.mean(axis=0)
    # A series that never moves must not be fitted to its rounding.
    centred = np.where(np.ptp(states, axis=0) > 1e-12, states - means, 0)
    lagged, width = np.hstack([centred[1:-1], centred[:-2]]), len(STATES)
    coefficients = np.linalg.lstsq(lagged, centred[LAGS:], rcond=1e-10)[0]
    companion = np.vstack([coefficients.T, np.eye(width, LAGS * width)])
    persistence = float(np.abs(np.linalg.eigvals(companion)).max())
    if persistence > MOST_PERSISTENCE:
        coefficients = coefficients * np.repeat((MOST_PERSISTENCE / persistence) ** np.array([1, 2]), width)[:, None]
    shocks = centred[LAGS:] - lagged @ coefficients
    return Fit(states, means, coefficients, shocks - shocks.mean(axis=0), lowest, persistence)


def latest(model: Fit, short_rate: float | None) -> np.ndarray:
    """The last two quarters. Both move to a `short_rate` given for today, or the gap would count as momentum."""
    start = model.states[-LAGS:].copy()
    if short_rate is not None:
        start[:, 0] += np.sqrt(short_rate - model.lowest_rate) - start[-1, 0]
    return start


def futures(model: Fit, start: np.ndarray, count: int, quarters: int, key: np.ndarray) -> Table:
    """Each series by scenario and quarter, from quarter 0. Indices start at 1.

    Whole rows of past shocks are drawn again, which keeps their correlations, skew and fat tails.
    """
    streams = draws.branch(key, np.arange(count))
    states = np.empty((quarters + LAGS, count, len(STATES)))
    states[:LAGS] = (start - model.means)[:, None]
    for quarter in range(quarters):
        drawn = (draws.uniform(streams, np.array([quarter])) * len(model.shocks)).astype(np.intp)
        lagged = np.hstack([states[quarter + 1], states[quarter]])
        states[quarter + LAGS] = lagged @ model.coefficients + model.shocks[drawn]
    root, inflation, growth, log_yield, insolvency = (states[1:] + model.means).T
    rent = np.cumsum(growth, axis=1) - growth[:, :1]
    return {
        "short_rate": np.maximum(root, 0) ** 2 + model.lowest_rate,
        "inflation": inflation,
        "rent_index": np.exp(rent),
        "value_index": np.exp(rent - (log_yield - log_yield[:, :1])),
        "insolvency_index": np.exp(insolvency - insolvency[:, :1]),
    }
