"""An illustrative lender: mortgages and buy-to-let on the standardised approach, and a few slotted investment loans."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.slotting.criteria import GUIDANCE
from workbooks.inputs.samples import noted_as_sample, sample_ids

SETTINGS = {
    "as_of": "2026-12-31",
    "currency": "GBP",
    "regime": "uk",
    "approach": "standardised",
    "cet1": 1_500_000,
    "profit": 150_000,
    "other_rwa": 1_400_000,
    "tax_rate": 0.25,
    "pillar_2a": 0.02,
    "prepayment": 0.1,
    "cure_share": 0.3,
    "reversion_years": 3,
}
_HOMES, _LETS = 36, 14
# Balance, value, income, slot, PD and years left.
_INVESTMENT = [
    (600_000, 1_240_000, 82_000, "strong", 0.005, 5),
    (500_000, 820_000, 60_000, "good", 0.012, 4),
    (360_000, 560_000, 42_000, "good", 0.015, 3),
    (260_000, 356_000, 26_500, "satisfactory", 0.035, 4),
]
# For each year: the PD multiplier, growth for homes and for commercial property, and the changes in rates and income.
_SCENARIOS: dict[tuple[str, float], list[tuple[float, ...]]] = {
    ("Base", 0.7): [(1, 0.02, 0.01, 0, 0.02)] * 5,
    ("Downturn", 0.3): [
        (1.6, -0.07, -0.10, -0.01, -0.03),
        (2.0, -0.06, -0.07, -0.005, -0.04),
        (1.7, 0.00, 0.00, 0, 0),
        (1.3, 0.03, 0.02, 0.005, 0.02),
        (1.1, 0.04, 0.03, 0.005, 0.02),
    ],
    ("Severe", 0.0): [
        (2.5, -0.12, -0.20, 0.03, -0.06),
        (4.0, -0.15, -0.16, 0, -0.08),
        (3.5, -0.04, -0.03, -0.01, -0.02),
        (2.5, 0.04, 0.04, -0.01, 0.02),
        (1.7, 0.06, 0.06, -0.01, 0.03),
    ],
}
_SERIES = ("pd_multiplier", "house_price_growth", "value_growth", "rate_change", "income_growth")


def _housing() -> pd.DataFrame:
    number = np.arange(_HOMES + _LETS)
    is_let = number >= _HOMES
    # Steps that share no factor with their ranges spread the loans out, with no random draws.
    value = 240_000 + 20_000 * (number * 7 % 23)
    ltv = 0.38 + np.where(is_let, 0.40, 0.54) * (number * 11 % 17) / 16
    pd_origination = (0.002 + 0.012 * ltv**3).round(4)
    days = np.select([number == 7, number % 19 == 9], [150, 45], 0)
    return pd.DataFrame(
        {
            "balance": (value * ltv).round(-2),
            "rate": 0.042 + 0.002 * (number % 7) + 0.006 * is_let,
            "term_years": 8 + number * 5 % 19,
            "pd": np.where(days > 0, 0.12, pd_origination * (0.8 + 0.2 * (number % 4))).round(4),
            "property_value": value,
            "amortising": 1 - is_let,
            "pd_origination": pd_origination,
            "days_past_due": days,
            "property_use": "residential",
            "segment": np.where(is_let, "Buy-to-let", "Homes"),
            "borrower_type": np.where(is_let, "corporate", "individual"),
            "btl": is_let * 1,
        }
    )


def samples() -> dict[str, pd.DataFrame]:
    investment = pd.DataFrame(_INVESTMENT, columns=["balance", "property_value", "income", "slot", "pd", "term_years"])
    investment = investment.assign(rate=0.065, amortising=0, pd_origination=investment["pd"], days_past_due=0)
    investment = investment.assign(property_use="commercial", segment="Investment", borrower_type="corporate")
    loans = pd.concat(
        [_housing(), investment.assign(approach="slotting", rate_type=["fixed", "variable"] * 2)], ignore_index=True
    )
    loans["asset_class"] = np.where(loans["btl"] == 0, "residential", "ipre")
    loans.insert(0, "loan_id", sample_ids(len(loans)))
    scenarios = pd.DataFrame(
        [(name, year, weight, *row) for (name, weight), rows in _SCENARIOS.items() for year, row in enumerate(rows, 1)],
        columns=["scenario", "year", "weight", *_SERIES],
    )
    plan = pd.DataFrame({"year": [1, 2, 3], "scenario": "Severe", "profit": [120_000.0, 90_000, 110_000]})
    slots = pd.DataFrame(
        {"slot": ["strong", "good", "satisfactory"]} | {n: GUIDANCE[n] for n in ("ltv_max", "icr_min")}
    )
    return {
        "loans": loans,
        "scenarios": noted_as_sample(scenarios),
        "plan": noted_as_sample(plan),
        "slot_criteria": noted_as_sample(slots, "withdrawn FSA draft guidance"),
    }
