"""A vector autoregression of the economy, fitted to a quarterly history, and the futures drawn from it.

Value is rent over a yield that reverts to its mean, so rents and values cannot drift apart. Such a model takes a
crash for the end of a boom, and all but never draws one from a calm start. So a few futures repeat the history's own.
It is also too sure of the first year, as it trusts its reading of the cycle. `unsure_start` undoes that.

The built-in history is illustrative: no published index is behind it. Its yearly points are our own, in the broad
shape of the UK since 1985, and fixed noise fills in the quarters. It ends with the yield and insolvencies near their
means, so that its scenarios lean neither up nor down.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from calc.cashflow.kernel import draws
from calc.cashflow.kernel.layout import NEVER
from calc.cashflow.tape import SERIES, Table, Tape
from calc.periods import Periods

STATES = ("Root of the shifted short rate", "Inflation", "Rent growth", "Log of the yield", "Log of insolvencies")
LAGS = 2
# A shock must die away: it may keep at most this much of its size from one quarter to the next.
MOST_PERSISTENCE = 0.99
# A crash lasts two years. It is the history's worst fall in values, made up to a fifth worse.
CRASH_QUARTERS, FIVE_YEARS, MOST_SEVERITY = 8, 20, 1.2
# The states that a crash moves from where they stand, and those that make up value. The rest are rates of growth.
_LEVELS, _OF_VALUE = np.array([True, False, False, True, True]), np.array([False, False, True, True, False])

_FIRST_YEAR = 1985
# At each year's end from then on, in per cent: short rate, inflation, growth of rent and of value; and insolvencies.
_YEARS = """
    11.5 5.2   0   0 125    11.0 3.6   9   6 120     9.0 4.0  16  17 100    12.5 5.0  20  21  85    15.0 5.6  14   9  95
    13.5 7.5   3 -14 135    10.8 7.0  -8 -10 185     7.3 3.5 -11  -9 205     5.5 2.4  -7  10 175     6.3 2.0  -1   4 140
     6.6 2.8   1  -4 120     6.3 2.4   3   2 108     7.5 1.8   7   9 100     6.6 1.5   6   5 100     5.9 1.2   5   7 105
     6.0 0.9   6   4 102     4.1 1.1   3   0 102     4.0 1.5  -1   3 106     3.9 1.3  -2   4  94     4.9 1.5   2  11  80
     4.6 2.1   3  13  80     5.2 2.7   4  12  80     6.3 2.2   4  -8  74     3.5 3.8  -1 -26  96     0.6 2.2  -8  -4 116
     0.8 3.4   0   8  98     1.0 4.5   1   2 100     0.5 2.7   0  -3  94     0.5 2.1   1   6  84     0.6 0.9   3  14  76
     0.6 0.2   4  10  68     0.4 1.3   2   3  68     0.5 3.0   2   7  68     0.9 2.2   1   3  74     0.8 1.4   0  -3  78
     0.1 0.6  -3  -6  58     0.2 5.0   2  14  66     3.4 9.5   4 -13  98     5.3 4.2   3  -4 108     4.8 2.5   2   2 102
     4.0 3.2   2   1 100
"""
# Values peaked and hit bottom in mid-year, so year ends miss part of the fall, which was 42% by IPD's index.
# These are values in June, over those at the end of the last year of the boom.
_BOOM_YEAR, _MID_YEARS = 2006, ((2007, 1.04), (2009, 1.04 * 0.58))
# The size of the noise in a quarter: in the two rates, and in the logarithm of each index.
_NOISE = (0.002, 0.006, 0.003, 0.012, 0.03)
_DECIMALS = (4, 4, 2, 2, 1)


class Fit(NamedTuple):
    """Each state less its mean is `coefficients` × those of the last two quarters, plus a row of `shocks`.

    The short rate enters as the root of its height above `lowest_rate`, so that it is calmer when low. `crash` has
    each quarter of the history's worst two years: the change in each level, and each rate of growth. It is empty
    if values never fell.
    """

    states: np.ndarray
    means: np.ndarray
    coefficients: np.ndarray
    shocks: np.ndarray
    lowest_rate: float
    persistence: float
    crash: np.ndarray


def fit(history: Table, short_rate: float | None = None) -> Fit:
    """Least squares about the history's own means, which the futures therefore keep."""
    rate, rent = history["short_rate"], np.log(history["rent_index"])
    lowest = min(-0.01, rate.min() - 0.005, (short_rate or 0) - 0.005)
    levels = np.sqrt(rate - lowest), history["inflation"], np.diff(rent, prepend=np.nan)
    every = np.column_stack([*levels, rent - np.log(history["value_index"]), np.log(history["insolvency_index"])])
    states, falls = every[1:], two_year_moves(history["value_index"])
    worst = int(np.argmin(falls))
    crash = np.where(_LEVELS, np.diff(every, axis=0), states)[worst : worst + CRASH_QUARTERS * (falls[worst] < 0)]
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
    return Fit(states, means, coefficients, shocks - shocks.mean(axis=0), lowest, persistence, crash)


def two_year_moves(index: np.ndarray) -> np.ndarray:
    """The growth of an index from each quarter, along the last axis, to two years later."""
    return index[..., CRASH_QUARTERS:] / index[..., :-CRASH_QUARTERS] - 1


def latest(model: Fit, short_rate: float | None) -> np.ndarray:
    """The last two quarters. Both move to a `short_rate` given for today, or the gap would count as momentum."""
    start = model.states[-LAGS:].copy()
    if short_rate is not None:
        start[:, 0] += np.sqrt(short_rate - model.lowest_rate) - start[-1, 0]
    return start


def futures(model: Fit, start: np.ndarray, count: int, quarters: int, key: np.ndarray, crash_share: float = 0) -> Table:
    """Each series by scenario and quarter, from quarter 0. Indices start at 1.

    Whole rows of past shocks are drawn again, which keeps their correlations, skew and fat tails. A crash is as likely
    to begin in any quarter, and `crash_share` of the scenarios go through a whole one within five years.
    """
    streams = draws.branch(key, np.arange(count))
    states = np.empty((quarters + LAGS, count, len(STATES)))
    states[:LAGS] = (start - model.means)[:, None]
    chance = 1 - (1 - crash_share) ** (1 / (FIVE_YEARS - CRASH_QUARTERS + 1)) if len(model.crash) else 0
    crash_streams = draws.branch(streams, np.array([NEVER]))
    stage, severity = np.full(count, CRASH_QUARTERS), np.ones(count)
    for quarter in range(quarters):
        drawn = (draws.uniform(streams, np.array([quarter])) * len(model.shocks)).astype(np.intp)
        lagged = np.hstack([states[quarter + 1], states[quarter]])
        states[quarter + LAGS] = lagged @ model.coefficients + model.shocks[drawn]
        if chance:
            draw = draws.uniform(crash_streams, np.array([quarter])) / chance
            begins = (draw < 1) & (stage >= CRASH_QUARTERS)
            stage[begins], severity[begins] = 0, 1 + (MOST_SEVERITY - 1) * draw[begins]
            now = np.flatnonzero(stage < CRASH_QUARTERS)
            moves = model.crash[stage[now]] * np.where(_OF_VALUE, severity[now, None], 1)
            states[quarter + LAGS, now] = moves + np.where(_LEVELS, states[quarter + 1, now], -model.means)
            stage += 1
    root, inflation, *of_indices = (states[1:] + model.means).T
    return {"short_rate": np.maximum(root, 0) ** 2 + model.lowest_rate, "inflation": inflation, **_indices(*of_indices)}


def unsure_start(model: Fit, count: int, quarters: int, key: np.ndarray) -> Table:
    """What each index of each future is multiplied by, if today's place in the cycle is as unknown as in the past.

    Each future adds what the model expected to follow one past quarter, drawn at random. That is just the variation
    which `futures` lacks in its first year. It then fades, as by five years the futures vary as the history did.
    """
    past, expected = model.states - model.means, []
    before, now = past[:-1], past[1:]
    for _ in range(quarters + 1):
        expected.append(now - now.mean(axis=0))
        before, now = now, np.hstack([now, before]) @ model.coefficients
    *_, growth, log_yield, insolvency = np.array(expected).T
    fade = np.interp(np.arange(quarters + 1), [4, FIVE_YEARS], [1, 0])
    drawn = (draws.uniform(draws.branch(key, np.arange(count)), np.zeros(1, int)) * len(growth)).astype(np.intp)
    return {name: (index**fade)[drawn] for name, index in _indices(growth, log_yield, insolvency).items()}


def _indices(growth: np.ndarray, log_yield: np.ndarray, insolvency: np.ndarray) -> Table:
    rent = np.cumsum(growth, axis=1) - growth[:, :1]
    return {
        "rent_index": np.exp(rent),
        "value_index": np.exp(rent - (log_yield - log_yield[:, :1])),
        "insolvency_index": np.exp(insolvency - insolvency[:, :1]),
    }


def illustrative() -> Table:
    return dict(_illustrative(_MID_YEARS))


@functools.cache
def _illustrative(mid_years: tuple[tuple[int, float], ...]) -> Table:
    rate, inflation, rent, value, insolvency = np.array(_YEARS.split(), float).reshape(-1, 5).T / 100
    points = (rate, inflation, np.cumsum(np.log1p(rent)), np.cumsum(np.log1p(value)), np.log(insolvency))
    quarters = np.arange(4 * len(rate) - 3)
    table: Table = {"period": Periods(4 * _FIRST_YEAR + 3 + quarters, 4).labels().astype(object)}
    for name, yearly, size, decimals in zip(SERIES, points, _NOISE, _DECIMALS, strict=True):
        known = dict(zip(quarters[::4].tolist(), yearly, strict=True))
        for year, level in mid_years if name == "value_index" else ():
            known[4 * (year - _FIRST_YEAR) - 2] = yearly[_BOOM_YEAR - _FIRST_YEAR] + np.log(level)
        places, levels = map(np.array, zip(*sorted(known.items()), strict=True))
        walk = size * np.cumsum(draws.normal(draws.keys(0, [("history", name)]), 2 * quarters))
        series = walk + np.interp(quarters, places, levels - walk[places])
        table[name] = (100 * np.exp(series) if name.endswith("index") else series).round(decimals)
        table[name].flags.writeable = False
    return table


def own_history(tape: Tape) -> Table | None:
    """The user's history, unless there is none or it is only a template's copy of the illustrative one.

    Templates before release 1.2 hold it without its points in mid-year.
    """
    given = tape.get("economy")
    copies = (_illustrative(mid_years) for mid_years in (_MID_YEARS, ()))
    if given is None or any(all(np.array_equal(given[name], copy[name]) for name in copy) for copy in copies):
        return None
    return given
