"""Reverse stress: how many times as severe a scenario must be to break the hurdle."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

# Multiples are counted in hundredths.
AS_GIVEN, MOST = 100, 1000
_SCAN = (*range(25, 200, 25), *range(200, 400, 50), *range(400, MOST + 1, 100))
# A sample that clears the hurdle by this much is not checked on the whole book.
_CLEAR = 0.005
_GUESSES = 6

# The lowest CET1 ratio less the hurdle, at a multiple.
Headroom = Callable[[int], float]


def first_break(headroom: Headroom, most: int = MOST) -> int | None:
    """The ratio can jump at a revaluation, either way. So scan upwards for a break, and only then bisect.

    >>> first_break(lambda multiple: 1.375 - multiple / 100), first_break(lambda multiple: 1.0)
    (138, None)
    """
    held = -1
    for tried in (*(each for each in _SCAN if each < most), most):
        if headroom(tried) < 0:
            return _bisected(headroom, held, tried)
        held = tried
    return None


def _bisected(headroom: Headroom, held: int, broken: int) -> int:
    while broken - held > 1:
        middle = (held + broken) // 2
        held, broken = (held, middle) if headroom(middle) < 0 else (middle, broken)
    return broken


def guided_break(headroom: Headroom, rough: Headroom, most: int = MOST) -> int | None:
    """As `first_break`, where each try is costly. The scan is of `rough`, and `headroom` decides near its break."""
    rough, held, broken = functools.cache(rough), -1, most + 1
    tried = AS_GIVEN
    for _ in range(_GUESSES):
        found = headroom(tried)
        if tried <= most:
            held, broken = (held, tried) if found < 0 else (tried, broken)
        if broken - held == 1:
            break
        error = found - rough(tried)
        guess = first_break(functools.partial(_corrected, rough, error), most)
        if guess is None and broken > most and rough(most) + error > _CLEAR:
            return None
        tried = min(max(most if guess is None else guess, held + 1), broken - 1)
    broken = _bisected(headroom, held, broken)
    return broken if broken <= most else None


def _corrected(rough: Headroom, error: float, multiple: int) -> float:
    return rough(multiple) + error


def thinned(sizes: np.ndarray, order: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows met at even steps through the `sizes`, taken in `order`; and how many loans each stands for.

    >>> rows, weights = thinned(np.array([1.0, 1, 1, 1, 4]), np.arange(5), 4)
    >>> rows.tolist(), weights.tolist()
    ([0, 2, 4], [2.0, 2.0, 1.0])
    """
    reached = np.cumsum(sizes[order])
    step = reached[-1] / count
    places, times = np.unique(np.searchsorted(reached, (np.arange(count) + 0.5) * step), return_counts=True)
    return order[places], times * step / sizes[order[places]]
