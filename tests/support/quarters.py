"""An untidy book at two quarter ends, with the loans that closed in between. All illustrative."""

import numpy as np
import pandas as pd

from tests.support.books import AS_OF, INDICES, in_parts, untidy

NEXT = "2027-09-30"
SETTINGS = {"regime": "uk", "year": 2027, "approach": "standardised", "currency": "GBP"}
SCENARIOS = pd.DataFrame(
    [("base", 1, 0.7, 1.0, 0.02, 0.01), ("down", 1, 0.3, 2.0, -0.15, -0.2)],
    columns=["scenario", "year", "weight", "pd_multiplier", "house_price_growth", "value_growth"],
)


def pair(seed, count=24):
    """The tables of each quarter end."""
    draw = np.random.default_rng(seed)
    every = in_parts(untidy(seed, count), seed).drop(columns=["cure", "rate_type"])
    every["pd_origination"] = every["pd"] * draw.choice([1, 0.2], len(every), p=[0.8, 0.2])
    every["segment"] = every["property_use"]
    fate = draw.choice(["stays", "new", "repaid", "lost"], len(every), p=[0.7, 0.1, 0.1, 0.1])
    fate[:3] = "new", "repaid", "lost"
    before, after = every[fate != "new"], every[np.isin(fate, ("stays", "new"))].copy()
    after["balance"] *= draw.uniform(0.9, 1.03, len(after))
    after["pd"] *= draw.choice([0.15, 1, 5], len(after))
    after["arrears"] = after["payment"] * draw.choice([0, 2, 5], len(after), p=[0.85, 0.1, 0.05])
    gone = np.isin(fate, ("repaid", "lost"))
    closures = every.loc[gone, ["loan_id", "balance"]].assign(
        date="2027-08-15", reason=np.where(fate[gone] == "lost", "security_sold", "repaid")
    )
    closures["written_off"] = (closures["balance"] * 0.3 * (fate[gone] == "lost")).round(2)
    shared = {"indices": INDICES, "scenarios": SCENARIOS}
    return (
        {"loans": before.assign(date=AS_OF), **shared},
        {"loans": after.assign(date=NEXT), "closures": closures, **shared},
    )


def measures_of(result):
    return result.tables["summary"].set_index("measure")["value"]


def codes(result, rank=None):
    return {each.code for each in result.findings if rank in (None, each.rank)}
