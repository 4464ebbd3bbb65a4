"""An illustrative scheme: houses that cost 7m to buy and build, and sell for 10m."""

from __future__ import annotations

import datetime as dt

import pandas as pd

SETTINGS = {
    "book_name": "Illustrative housing scheme",
    "as_of": dt.date(2026, 12, 31),
    "currency": "GBP",
    "gdv": 10_000_000,
    "land": 2_500_000,
    "build_cost": 4_500_000,
    "build_months": 15,
    "sale_months": 6,
    "sale_costs": 0.02,
    "property_use": "residential",
    "equity": 1_900_000,
    "facility": 5_650_000,
    "rate": 0.1,
    "fee_amount": 84_750,
    "term_months": 24,
    "ltc_max": 0.75,
    "ltgdv_max": 0.65,
    "regime": "uk",
    "pd": 0.04,
    "lgd": 0.3,
    "funding_rate": 0.045,
    "servicing_cost": 0.0075,
    "capital_ratio": 0.12,
    "tax_rate": 0.25,
}


def samples() -> dict[str, pd.DataFrame]:
    """It follows the usual curve, and so needs neither table."""
    return {}
