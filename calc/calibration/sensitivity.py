"""How the default rate moves with property values, and with unemployment."""

from __future__ import annotations

import numpy as np

from calc.calibration.estimates import Estimate, about
from calc.calibration.history import History, has_defaulted, is_performing

LEAST_YEARS = 8
# Beyond these, an LTV is a remnant or a slip, and would sway the fit.
_LTV_RANGE = 0.1, 3


def _slope(events: np.ndarray, held: np.ndarray, x: np.ndarray) -> tuple[float, float, np.ndarray]:
    """Poisson regression of a rate on `x`, with a level for each row. Gives the slope, its error and the fit."""
    slope, x = 0.0, x - np.average(x, weights=held.sum(axis=0))
    for _ in range(100):
        weights = held * np.exp(slope * x)
        shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        fitted, gap = events.sum(axis=1, keepdims=True) * shares, x - (shares * x).sum(axis=1, keepdims=True)
        if (information := np.sum(fitted * gap**2)) < 1e-12:
            break
        move = np.sum(events * gap) / information
        slope += float(np.clip(move, -1, 1))
        if abs(move) < 1e-10:
            return slope, information**-0.5, fitted
    return np.nan, np.nan, fitted


def pd_per_value(history: History, segment: np.ndarray, confidence: float) -> Estimate:
    """The power of LTV to which the default rate is proportional, within each segment."""
    rows, (starts, end) = history.rows, history.moves
    used = is_performing(rows.state[starts]) & (is_performing(end) | has_defaulted(end)) & ~np.isnan(rows.ltv[starts])
    starts, defaulted = starts[used], has_defaulted(end[used])
    if not defaulted.any():
        return Estimate()
    hundredths = np.round(100 * np.log(np.clip(rows.ltv[starts], *_LTV_RANGE) / _LTV_RANGE[0])).astype(int)
    shape = int(segment.max()) + 1, int(hundredths.max()) + 1
    cells, weight = segment[starts].astype(int) * shape[1] + hundredths, rows.weight[starts]
    events, held = (
        np.bincount(cells, each, shape[0] * shape[1]).reshape(shape) for each in (weight * defaulted, weight)
    )
    slope, error, _ = _slope(events, held, np.arange(shape[1]) / 100)
    return about(slope, error, events.sum(), confidence)


def pd_per_unemployment(rates: np.ndarray, unemployment: np.ndarray, confidence: float) -> Estimate:
    """The rise in the logarithm of the default rate for each point of unemployment, from a figure for each year."""
    if (years := len(rates)) < 3 or not rates.any():
        return Estimate(cases=years)
    slope, error, fitted = _slope(rates[None], np.ones((1, years)), 100 * unemployment)
    # Years differ by far more than chance, so the error is scaled to what the line leaves unexplained.
    dispersion = np.sum((rates - fitted) ** 2 / np.maximum(fitted, 1e-300)) / (years - 2)
    return about(slope, error * np.sqrt(dispersion), years, confidence, years - 2)
