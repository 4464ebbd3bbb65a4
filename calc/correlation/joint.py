"""The chance that two borrowers default together, from the bivariate normal distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri, owens_t

from calc.steps import Values


@np.errstate(divide="ignore", invalid="ignore")
def joint_default(pd_a: Values, pd_b: Values, correlation: Values) -> Values:
    """Equation 19, by Owen's T function: exact to rounding, and the same every time."""
    h, k = ndtri(pd_a), ndtri(pd_b)
    least, most = np.maximum(pd_a + pd_b - 1, 0), np.minimum(pd_a, pd_b)

    def wedge(x: Values, y: Values) -> Values:
        # Adding zero turns -0 into 0, which decides the side that an infinite slope is on.
        return owens_t(x, (np.where(x == y, 1, y / (x + 0.0)) - correlation) / np.sqrt(1 - np.square(correlation)))

    inside = (pd_a + pd_b) / 2 - wedge(h, k) - wedge(k, h) - np.where((h < 0) != (k < 0), 0.5, 0)
    certain = np.isinf(h) | np.isinf(k)
    return np.select([certain | (correlation == 1), correlation == -1], [most, least], np.clip(inside, least, most))


def default_correlation(pd: Values, correlation: Values) -> Values:
    """The correlation between the default events of two like borrowers (equation 16)."""
    both_ways = owens_t(ndtri(pd), 1) - owens_t(ndtri(pd), np.tan(np.arccos(correlation) / 2))
    return 2 * both_ways / (pd * (1 - pd))
