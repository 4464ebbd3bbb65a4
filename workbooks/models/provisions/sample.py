"""An illustrative book with a loan for each reason for a stage, and three illustrative scenarios."""

from __future__ import annotations

import pandas as pd

from workbooks.inputs.samples import noted_as_sample, sample_ids

NO = None
# What a careful lender would choose. The first two are the least that the prudential rules allow.
SAMPLE_SETTINGS = {
    "probation_default_months": 3,
    "probation_forborne_months": 24,
    "probation_stage_2_months": 3,
    "reversion_years": 3,
}
_COLUMNS = (
    "balance rate term_years pd lgd property_value amortising undrawn pd_origination days_past_due state forborne "
    "watchlist overlay property_use segment"
)
_LOANS = [
    (24_000_000, 0.058, 4.0, 0.0040, NO, 40_000_000, 0, 0, 0.0035, 0, "performing", 0, 0, NO, "commercial", "Offices"),
    (18_500_000, 0.064, 3.0, 0.0110, NO, 27_000_000, 0, 0, 0.0080, 0, "performing", 0, 0, NO, "commercial", "Retail"),
    (
        12_000_000,
        0.055,
        5.0,
        0.0020,
        NO,
        22_000_000,
        0,
        1e6,
        0.0005,
        0,
        "performing",
        0,
        0,
        NO,
        "commercial",
        "Industrial",
    ),
    (
        9_750_000,
        0.069,
        2.5,
        0.0320,
        NO,
        12_500_000,
        0,
        0,
        0.0090,
        0,
        "performing",
        0,
        0,
        60_000,
        "commercial",
        "Retail",
    ),
    (
        7_200_000,
        0.061,
        9.5,
        0.0065,
        NO,
        11_000_000,
        1,
        0,
        0.0060,
        0,
        "performing",
        0,
        0,
        NO,
        "commercial",
        "Industrial",
    ),
    (3_100_000, 0.075, 1.0, 0.1400, NO, 3_400_000, 0, 0, 0.0150, 45, "performing", 0, 1, NO, "commercial", "Offices"),
    (15_000_000, 0.082, 2.0, 0.0180, 0.30, NO, 0, 4e6, 0.0180, 0, "performing", 0, 0, NO, "commercial", "Development"),
    (6_400_000, 0.085, 1.5, 0.0450, 0.35, NO, 0, 8e5, 0.0200, 0, "performing", 0, 1, NO, "commercial", "Development"),
    (5_300_000, 0.072, 1.0, 1.0, NO, 5_200_000, 0, 0, 0.0120, 210, "default", 0, 0, NO, "commercial", "Retail"),
    (
        8_800_000,
        0.060,
        3.5,
        0.0200,
        NO,
        11_500_000,
        0,
        0,
        0.0100,
        0,
        "performing",
        1,
        0,
        40_000,
        "commercial",
        "Offices",
    ),
    (2_800_000, 0.049, 20.0, 0.0060, NO, 3_900_000, 1, 0, 0.0050, 0, "performing", 0, 0, NO, "residential", "Housing"),
    (1_900_000, 0.052, 25.0, 0.0150, NO, 2_200_000, 1, 0, 0.0040, 0, "performing", 0, 0, NO, "residential", "Housing"),
    (640_000, 0.045, 18.0, 0.0030, NO, 1_050_000, 1, 0, 0.0030, 10, "performing", 0, 0, NO, "residential", "Housing"),
    (410_000, 0.056, 22.0, 0.2500, NO, 450_000, 1, 0, 0.0080, 120, NO, 0, 0, NO, "residential", "Housing"),
]
# A weight, and for each year a PD multiplier and the growth in commercial values and in house prices.
_SCENARIOS = {
    "Upside": (0.2, [(0.8, 0.05, 0.05), (0.7, 0.04, 0.04), (0.8, 0.03, 0.04)]),
    "Base": (0.5, [(1.0, 0.01, 0.02), (1.0, 0.02, 0.02), (1.0, 0.02, 0.03)]),
    "Downside": (0.3, [(2.5, -0.18, -0.10), (2.0, -0.10, -0.08), (1.5, 0.0, 0.0)]),
}


def samples() -> dict[str, pd.DataFrame]:
    loans = pd.DataFrame(_LOANS, columns=_COLUMNS.split())
    loans["months_in_default"] = (loans["days_past_due"] // 30 - 3).where(loans["days_past_due"] >= 90)
    loans.insert(0, "loan_id", sample_ids(len(loans)))
    rows = [
        (name, year, weight, *figures)
        for name, (weight, years) in _SCENARIOS.items()
        for year, figures in enumerate(years, 1)
    ]
    columns = ["scenario", "year", "weight", "pd_multiplier", "value_growth", "house_price_growth"]
    return {"loans": loans, "scenarios": noted_as_sample(pd.DataFrame(rows, columns=columns))}
