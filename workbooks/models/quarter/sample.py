"""An illustrative book at two quarter ends, with the loans that closed in between."""

from __future__ import annotations

import pandas as pd

from workbooks.inputs.samples import noted_as_sample, sample_ids
from workbooks.models.provisions.sample import SAMPLE_SETTINGS

FIRST, SECOND = "2026-12-31", "2027-03-31"
SETTINGS = {
    "regime": "uk",
    "year": 2027,
    "approach": "standardised",
    "currency": "GBP",
    "refinance_rate": 0.065,
    **SAMPLE_SETTINGS,
}

NO = None
_COLUMNS = (
    "property_id segment balance undrawn rate maturity_date amortising pd pd_origination property_value income "
    "ltv_covenant icr_covenant days_past_due watchlist"
)
_LOANS = [
    ("P01", "Offices", 24_000_000, 0, 0.058, "2030-12-31", 0, 0.0040, 0.0035, 40_000_000, 2_600_000, 0.70, 1.5, 0, 0),
    ("P02", "Retail", 18_500_000, 0, 0.064, "2029-12-31", 0, 0.0110, 0.0080, 27_000_000, 2_050_000, 0.70, 1.5, 0, 0),
    (
        "P03",
        "Industrial",
        12_000_000,
        1e6,
        0.055,
        "2031-09-30",
        0,
        0.002,
        0.0015,
        22_000_000,
        1_350_000,
        0.65,
        1.5,
        0,
        0,
    ),
    ("P04", "Retail", 9_750_000, 0, 0.069, "2029-06-30", 0, 0.0320, 0.0090, 12_500_000, 960_000, 0.80, 1.35, 0, 0),
    ("P05", "Industrial", 7_200_000, 0, 0.061, "2027-02-28", 0, 0.0065, 0.006, 11_000_000, 760_000, 0.70, 1.5, 0, 0),
    ("P06", "Offices", 3_100_000, 0, 0.075, "2027-11-30", 0, 0.1400, 0.0150, 3_400_000, 250_000, 0.75, 1.25, 45, 1),
    ("P07", "Hotels", 15_000_000, 4e6, 0.072, "2028-12-31", 0, 0.0180, 0.0180, 30_000_000, 2_300_000, 0.70, 1.5, 0, 0),
    ("P08", "Offices", 8_800_000, 0, 0.060, "2030-06-30", 0, 0.0200, 0.0100, 12_500_000, 840_000, 0.75, 1.4, 0, 1),
    ("P09", "Retail", 5_300_000, 0, 0.072, "2027-12-31", 0, 1.0, 0.0120, 5_200_000, 290_000, 0.75, 1.25, 210, 1),
    ("H01", "Homes", 410_000, 0, 0.044, "2048-05-31", 1, 0.0050, 0.0050, 640_000, NO, NO, NO, 0, 0),
    ("H01", "Homes", 90_000, 0, 0.052, "2041-08-31", 1, 0.0050, 0.0050, 640_000, NO, NO, NO, 0, 0),
    ("H02", "Homes", 285_000, 0, 0.049, "2052-01-31", 1, 0.0120, 0.0060, 330_000, NO, NO, NO, 0, 0),
    # Made in the second quarter.
    ("P10", "Industrial", 11_000_000, 2e6, 0.059, "2032-02-29", 0, 0.007, 0.007, 21_000_000, 1_300_000, 0.7, 1.5, 0, 0),
]
_SCENARIOS = {
    "Base": (0.6, (1.0, 1.0, 1.0), (0.02, 0.02, 0.02)),
    "Downside": (0.3, (1.8, 1.6, 1.2), (-0.10, -0.04, 0.01)),
    "Severe": (0.1, (3.0, 2.5, 1.6), (-0.22, -0.12, 0.0)),
}


def extracts() -> dict[str, pd.DataFrame]:
    """By date. In between, a loan is repaid and one made, one defaults, one recovers, and a shop is sold at a loss."""
    loans = pd.DataFrame(_LOANS, columns=_COLUMNS.split(), index=pd.Index(sample_ids(len(_LOANS)), name="loan_id"))
    loans = loans.astype({"balance": float, "property_value": float})
    is_home = loans["segment"] == "Homes"
    loans["property_use"] = is_home.map({True: "residential", False: "commercial"})
    loans["asset_class"] = is_home.map({True: "residential", False: "ipre"})
    loans["borrower_type"] = is_home.map({True: "individual", False: "corporate"})
    loans["btl"] = is_home.map({True: 0, False: None}).astype(float)
    loans["rate_type"] = is_home.map({True: "floating", False: "fixed"})
    later = loans.drop(index=["SAMPLE-05", "SAMPLE-09"])
    later.loc["SAMPLE-01", "balance"] = 23_000_000
    later.loc["SAMPLE-02", "pd"] = 0.026
    later.loc["SAMPLE-06", ["pd", "days_past_due"]] = [1, 135]
    later.loc["SAMPLE-07", ["balance", "undrawn"]] = [17_500_000, 1_500_000]
    later.loc["SAMPLE-08", ["pd", "watchlist"]] = [0.012, 0]
    later.loc[later["segment"] == "Homes", "balance"] -= 2_500
    later.loc[later["segment"] == "Retail", "property_value"] *= 0.95
    return {day: tape.reset_index().assign(date=day) for day, tape in ((FIRST, loans.iloc[:-1]), (SECOND, later))}


def closures() -> pd.DataFrame:
    rows = [
        ("SAMPLE-05", "2027-02-28", "repaid", 7_200_000, 0, NO),
        ("SAMPLE-09", "2027-03-12", "security_sold", 5_300_000, 1_650_000, 3_650_000),
    ]
    return pd.DataFrame(rows, columns=["loan_id", "date", "reason", "balance", "written_off", "proceeds"])


def samples() -> dict[str, pd.DataFrame]:
    """The first quarter end, which is where a lender starts."""
    years = [
        (name, year, weight, *figures)
        for name, (weight, *series) in _SCENARIOS.items()
        for year, figures in enumerate(zip(*series, strict=True), 1)
    ]
    scenarios = pd.DataFrame(years, columns=["scenario", "year", "weight", "pd_multiplier", "value_growth"])
    return {"loans": extracts()[FIRST], "scenarios": noted_as_sample(scenarios)}


def next_quarter() -> dict[str, pd.DataFrame]:
    """The second, at which the scenarios' weights have worsened."""
    scenarios = samples()["scenarios"]
    weights = scenarios["scenario"].map({"Base": 0.55, "Downside": 0.35, "Severe": 0.1})
    return {"loans": extracts()[SECOND], "closures": closures(), "scenarios": scenarios.assign(weight=weights)}
