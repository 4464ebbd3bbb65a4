"""From net charge-off rates to default rates."""

import numpy as np

from calc.steps import Values


def default_rate_behind(charge_off: Values, intercept: Values, slope: Values) -> Values:
    """The rate d for which charge-off = d × LGD, where LGD = intercept + slope × d. The slope may be zero."""
    return 2 * charge_off / (intercept + np.sqrt(intercept**2 + 4 * slope * charge_off))
