"""Gauss-Legendre points on 0 to 1: the integral of a smooth function is the weighted sum of its values there."""

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
POINTS, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
