import numpy as np
import pandas as pd
import pytest

from tests.support.histories import simulated_rates, simulated_returns


@pytest.fixture(scope="session")
def mixed():
    """Every kind of input at once, out of order: rates, counts with a zero, charge-offs with a negative, returns."""
    random, years = np.random.default_rng(4), np.arange(2008, 2020)

    def rates():
        return simulated_rates(random, len(years), 0.02, 0.15)

    history = pd.concat(
        [
            pd.DataFrame({"segment": "Offices", "period": years, "default_rate": rates()}),
            pd.DataFrame(
                {
                    "segment": "=Shops",
                    "period": years,
                    "defaults": [0, 3, 14, 6, 1, 2, 0, 5, 4, 4, 5, 4],
                    "obligors": 250,
                }
            ),
            pd.DataFrame({"segment": "007", "period": years, "charge_off_rate": rates() * 0.3}),
            pd.DataFrame(
                {"segment": "Trade", "period": years[2:], "charge_off_rate": [-0.0002, *rates()[3:] * 0.4], "lgd": 0.4}
            ),
        ]
    )
    returns = pd.concat(
        pd.DataFrame(simulated_returns(random, 8, 12, 0.3), years[:8])
        .stack()
        .rename_axis(["period", "asset_id"])
        .rename("total_return")
        .reset_index()
        .assign(segment=segment)
        for segment in ("Offices", "Hotels")
    )
    return {
        "default_history": history.sample(frac=1, random_state=1)
        .sort_values("segment", key=lambda s: s != "Offices", kind="stable")
        .assign(desk="north"),
        "returns": returns.sample(frac=0.95, random_state=1),
    }


@pytest.fixture(scope="session")
def quarterly():
    """Five years and a half of a closed pool's counts, and of charge-offs."""
    random = np.random.default_rng(5)
    quarters = [f"{2010 + n // 4}Q{n % 4 + 1}" for n in range(22)]
    defaults = np.repeat([2, 9, 0, 4, 1, 3], 4)[:22]
    counts = {"defaults": defaults, "obligors": 900 - np.cumsum(defaults) + defaults}
    return pd.concat(
        [
            pd.DataFrame({"segment": "Pool", "period": quarters, **counts}),
            pd.DataFrame({"segment": "Book", "period": quarters, "charge_off_rate": random.uniform(0, 0.004, 22)}),
        ]
    )
