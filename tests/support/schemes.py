"""The scheme and the bridge that the manual works by hand."""

import pandas as pd

import workbooks

SCHEME = {
    "gdv": 10_000_000,
    "land": 2_500_000,
    "build_cost": 4_500_000,
    "build_months": 15,
    "sale_months": 6,
    "sale_costs": 0.02,
    "property_use": "residential",
    "equity": 1_830_103.21,
    "facility": 5_672_974.22,
    "rate": 0.1,
    "fee_amount": 85_094.61,
    "ltc_max": 0.75,
    "ltgdv_max": 0.65,
    "regime": "eu",
}
# A gross loan of 1,000,000 on a house that costs 1,600,000, for 12 months at 0.9% a month, with a fee of 2%.
BRIDGE = SCHEME | {
    "gdv": 1_600_000,
    "land": 1_600_000,
    "build_cost": 0,
    "build_months": 12,
    "sale_months": 0,
    "term_months": 12,
    "equity": 728_000,
    "facility": 1_000_000,
    "rate": 0.108,
    "interest": "retained",
    "fee_amount": 0,
    "fee": 0.02,
    "regime": "uk",
}
# The first phase is sold, and clears the debt, before the second is built.
PHASED = {
    "costs": pd.DataFrame({"month": [1, 2, 3, 3, 12, 14], "amount": [5e5, 5e5, 3e5, 2e5, 2e6, 1e6]}),
    "sales": pd.DataFrame({"month": [6, 18, 20], "amount": [5e6, 3e6, 2e6]}),
}


def run(tables=None, terms=SCHEME, **changes):
    return workbooks.run("development", tables or {}, terms | changes)


def summary(tables=None, terms=SCHEME, **changes):
    return run(tables, terms, **changes).tables["summary"].set_index("measure")["value"]
