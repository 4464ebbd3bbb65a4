"""Round numbers across a range, for the bands and curves that people read."""

import numpy as np


def round_size(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10 ** np.floor(np.log10(least))
    return next(size * power for size in (1, 2, 5, 10, 20) if size * power >= least)


def round_steps(lowest: float, highest: float, most: int) -> np.ndarray:
    """Multiples of a round size, from the last at or below `lowest` up to `highest`: about `most` at most.

    >>> round_steps(0.33, 1.27, 5)
    array([0.2, 0.4, 0.6, 0.8, 1. , 1.2])
    """
    step = round_size((highest - lowest) / most)
    first, last = (np.floor(end / step + 1e-9) for end in (lowest, highest))
    return tidy(np.arange(first, last + 1) * step)


def tidy(values: np.ndarray) -> np.ndarray:
    """As they would be typed: 0.6, not 0.6000000000000001."""
    return np.array([float(f"{value:.14g}") for value in values])
