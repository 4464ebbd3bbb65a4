"""Default histories for the tests of asset correlation: published, and simulated with a known correlation."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from tests.support.shared_data import shared_file

# Federal Reserve Board (2003), table E-1: 1982 to 1999.
CIOCHETTI = np.array([79, 94, 87, 106, 234, 290, 272, 268, 327, 547, 699, 600, 448, 321, 231, 136, 68, 33]) / 10_000


def sp_counts():
    return pd.read_csv(shared_file("sp_defaults_1981_2000.csv"))


def bank_charge_offs():
    return pd.read_csv(shared_file("us_bank_charge_offs.csv"), index_col="quarter") / 100


def simulated_rates(random, shape, pd, correlation):
    """Equation 10."""
    return norm.cdf((norm.ppf(pd) + np.sqrt(correlation) * random.standard_normal(shape)) / np.sqrt(1 - correlation))


def simulated_returns(random, periods, assets, correlation):
    """Equation 21, with a mean of 6% and a standard deviation of 10%."""
    economy, own = random.standard_normal((periods, 1)), random.standard_normal((periods, assets))
    return 0.06 + 0.1 * (np.sqrt(correlation) * economy + np.sqrt(1 - correlation) * own)
