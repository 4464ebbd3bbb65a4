"""Untidy books: loans in parts, linked borrowers, old valuations, arrears and others' charges. All illustrative."""

import numpy as np
import pandas as pd

from tests.support.shared_data import shared_file

AS_OF = "2027-06-30"
INDICES = pd.DataFrame(
    {
        "period": [str(year) for year in range(2018, 2028)],
        "national": [80, 84, 88, 95, 100, 104, 101, 99, 100, 102.0],
        "north": [70, 76, 85, 95, 110, 112, 104, 96, 92, 90.0],
    }
)
SCENARIOS = pd.DataFrame(
    {"scenario": "down", "year": [1, 2, 3], "house_price_growth": [-0.15, -0.05, 0], "unemployment": 0.08}
).assign(rate_change=0.01)


def untidy(seed, count=40):
    """One loan on each property."""
    draw = np.random.default_rng(seed)

    def some(share, values):
        return pd.Series(np.broadcast_to(values, count)).where(draw.random(count) < share)

    def days(low, high):
        return np.datetime64(AS_OF) + draw.integers(low, high, count).astype("timedelta64[D]")

    value, borrower = draw.uniform(2e5, 6e6, count).round(), draw.integers(0, count * 2 // 3, count)
    balance = (value * draw.uniform(0.3, 0.95, count)).round(2)
    payment = (balance * 0.005).round(2)
    return pd.DataFrame(
        {
            "loan_id": [f"L{number}" for number in range(count)],
            "property_id": [f"P{number}" for number in range(count)],
            "borrower_id": [f"B{number}" for number in borrower],
            "borrower_type": np.array(["individual", "sme", "corporate"])[borrower % 3],
            "property_use": draw.choice(["residential", "commercial"], count),
            "income_dependent": draw.integers(0, 2, count),
            "balance": balance,
            "undrawn": some(0.2, (0.1 * balance).round(2)),
            "prior_charges": some(0.15, (0.07 * value).round()),
            "pari_passu": some(0.15, (0.11 * value).round()),
            "property_value": value,
            "valuation_date": days(-2900, 0),
            "region": draw.choice(["north", "south"], count),
            "rate": draw.uniform(0.03, 0.07, count),
            "rate_type": "fixed",
            "fixed_until": some(0.5, days(30, 900)),
            "reversion_rate": 0.075,
            "maturity_date": np.where(draw.random(count) < 0.05, days(-400, -95), days(400, 5000)),
            "amortising": draw.integers(0, 2, count),
            "pd": draw.uniform(0.002, 0.05, count),
            "cure": 0.3,
            "payment": payment,
            "arrears": payment * draw.choice([0, 1, 2, 3, 7], count, p=[0.8, 0.06, 0.06, 0.04, 0.04]),
            "state": some(0.05, draw.choice(["default", "possession"], count)),
        }
    )


def in_parts(book, seed):
    """The same loans in one to three parts each, shuffled. What belongs to the property is repeated on each."""
    draw = np.random.default_rng(seed)
    parts = book.loc[book.index.repeat(draw.integers(1, 4, len(book)))]
    weights = pd.Series(draw.uniform(0.2, 1, len(parts)), parts.index)
    share = weights / weights.groupby(level=0).transform("sum")
    parts = parts.assign(**{name: parts[name] * share for name in ("balance", "undrawn", "payment", "arrears")})
    parts["loan_id"] = parts["loan_id"] + "-" + parts.groupby(level=0).cumcount().astype(str)
    return parts.sample(frac=1, random_state=seed).reset_index(drop=True)


def society(date="20251231"):
    """One of the building society's extracts, under our names."""
    raw = pd.read_csv(shared_file(f"society/MORT_{date}.csv"), dtype={"MORT_NO": str, "CUST_NO": str})
    return pd.DataFrame(
        {
            "loan_id": raw.MORT_NO + "-" + raw.PART_NO.astype(str),
            "property_id": raw.SEC_REF,
            "borrower_id": raw.CUST_NO,
            "property_use": np.where(raw.PROD_CLASS == "COM", "commercial", "residential"),
            "btl": raw.PROD_CLASS.map({"RES": 0, "BTL": 1}),
            "borrower_type": raw.BORR_TYPE.map({"IND": "individual", "LTD": "sme"}),
            "let_properties": raw.NO_BTL_PROPS,
            "region": raw.REGION_CD,
            "maturity_date": pd.to_datetime(raw.MATURITY_DT, dayfirst=True),
            "balance": raw.CUR_BAL,
            "payment": raw.MTH_PAYMENT,
            "arrears": raw.ARREARS_AMT,
            "property_value": raw.ORIG_VAL,
            "valuation_date": pd.to_datetime(raw.VAL_DT, dayfirst=True),
            "state": raw.ACCT_STATUS.map({"LITG": "default", "POSS": "possession"}),
        }
    )
