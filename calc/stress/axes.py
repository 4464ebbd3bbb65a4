"""The axes of a projection. They come first in any figure, and loans last, so one loan's formulas need no others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from calc.steps import Step, Values


def _stacked(step: Step, figures: Sequence[Values]) -> Values:
    return np.stack(np.broadcast_arrays(*map(np.atleast_1d, figures)))


def _running(figures: Values) -> Values:
    return np.cumsum(figures, axis=0)


class Axes(NamedTuple):
    """`gone` counts year ends from today, as 0. Across those runs `age`: whole years since a default's year, from 0.

    `stack` joins figures that were worked out one from another, and `running` sums down a grid.
    """

    gone: Values
    age: Values
    stack: Callable[[Step, Sequence[Values]], Values] = _stacked
    running: Callable[[Values], Values] = _running

    @property
    def year(self) -> Values:
        """The year ends after today."""
        return self.gone[1:]


def axes_of(horizon: int, longest_wait: float) -> Axes:
    """For arrays of loans."""
    ages = min(int(np.ceil(longest_wait)) + 1, horizon)
    return Axes(np.arange(horizon + 1)[:, None], np.arange(ages)[:, None, None])
