"""The one-factor model behind IRB capital."""

import numpy as np
from scipy.special import ndtr, ndtri

from calc.steps import Values, as_typed

CONFIDENCE = 0.999


def stressed_pd(pd: Values, correlation: Values, confidence: Values = CONFIDENCE) -> Values:
    """The default rate of a large pool that is exceeded with probability 1 - confidence (equation 7)."""
    return ndtr((ndtri(pd) + np.sqrt(correlation) * ndtri(as_typed(confidence, pd))) / np.sqrt(1 - correlation))


def default_rate_cdf(rate: Values, pd: Values, correlation: Values) -> Values:
    """The chance that a large pool's default rate is at most `rate`: the inverse of `stressed_pd`."""
    return ndtr((np.sqrt(1 - correlation) * ndtri(rate) - ndtri(pd)) / np.sqrt(correlation))


def keeping_ends(probability: Values, inside: Values) -> Values:
    """0 and 1 map to themselves. NumPy gets there through infinity, but a spreadsheet's NORM.S.INV fails."""
    return np.where((probability == 0) | (probability == 1), probability, inside)
