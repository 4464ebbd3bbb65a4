"""The deal that the manual works by hand, and rent rolls of any size."""

import datetime as dt

import numpy as np
import pandas as pd

import workbooks

AS_OF = dt.date(2026, 12, 31)
TERMS = {
    "as_of": AS_OF,
    "amount": 10_000_000,
    "value": 16_000_000,
    "sector": "offices",
    "term_years": 5,
    "base_rate": 0.04,
    "margin": 0.02,
    "amortisation": 0.01,
    "fee": 0.01,
    "operating_costs": 50_000,
    "ltv_max": 0.65,
    "icr_min": 1.5,
    "dscr_min": 1.25,
    "debt_yield_min": 0.08,
    "ltv_covenant": 0.7,
    "icr_covenant": 1.25,
    "regime": "basel3",
    "slot": "good",
    "funding_spread": 0.005,
    "servicing_cost": 0.003,
    "capital_ratio": 0.12,
    "tax_rate": 0.25,
    "target_return": 0.12,
    "simulate": False,
}
UNITS = pd.DataFrame(
    {
        "unit_id": ["A", "B"],
        "rent": [600_000, 500_000],
        "erv": [600_000, 500_000],
        "lease_end": [dt.date(2034, 12, 31), dt.date(2032, 12, 31)],
        "break_date": [dt.date(2030, 12, 31), None],
    }
)


def run(units=UNITS, tables=None, **changes):
    return workbooks.run("deal", {"units": units, **(tables or {})}, TERMS | changes)


def summary(result):
    return result.tables["summary"].set_index("measure")["value"]


def rent_roll(count, seed):
    """With vacant units, pools, leases that have ended, rent-free periods, and tenants spelled in several ways."""
    draw, rows = np.random.default_rng(seed), []
    for number in range(count):
        days = int(draw.integers(-200, 6000))
        end, rent = AS_OF + dt.timedelta(days), float(draw.integers(500, 2500) * 1000 // count)
        row = {"unit_id": f"U{number}", "rent": rent, "erv": rent * 1.1, "lease_end": end}
        row["tenant"] = [None, "Acme Ltd", "ACME  ltd", f"Tenant {number}", "B*"][number % 5]
        if number % 3 == 1:
            row["break_date"] = end - dt.timedelta(int(draw.integers(0, 2500)))
        if number % 7 == 2 and days > 400:
            row["rent_free_end"] = AS_OF + dt.timedelta(int(draw.integers(0, 400)))
        if number % 11 == 5:
            row = {"unit_id": f"U{number}", "erv": rent}
        if number % 13 == 8:
            row = {"unit_id": f"U{number}", "rent": rent, "erv": rent, "rolling_years": 3.5}
        rows.append(row)
    return pd.DataFrame(rows)


def doubts(result):
    return {each.code for each in result.findings if each.rank == "doubt"}


# An estate with a cap, stepped rents, a review, a tenant who is leaving and a unit to let.
ESTATE = pd.DataFrame(
    [
        {
            "unit_id": "A",
            "rent": 400_000,
            "erv": 520_000,
            "lease_end": dt.date(2036, 12, 31),
            "break_date": dt.date(2029, 6, 30),
        }
        | {"step_date": dt.date(2027, 12, 31), "step_rent": 450_000, "step_2_date": dt.date(2029, 12, 31)}
        | {"step_2_rent": 480_000, "review_date": dt.date(2030, 12, 31), "review_type": "upward_only"},
        {"unit_id": "B", "rent": 350_000, "erv": 300_000, "lease_end": dt.date(2030, 3, 31)}
        | {"review_date": dt.date(2028, 2, 29), "review_type": "open", "service_costs": 40_000},
        {"unit_id": "C", "rent": 250_000, "erv": 240_000, "lease_end": dt.date(2040, 12, 31)}
        | {"rent_free_end": dt.date(2027, 5, 31), "review_date": dt.date(2028, 12, 31), "review_type": "upward_only"},
        {"unit_id": "D", "rent": 100_000, "erv": 110_000, "lease_end": dt.date(2028, 8, 31), "renewal": 0},
        {"unit_id": "E", "rent": 0, "erv": 90_000},
    ]
)
CAPPED = {"rate_type": "capped", "cap": 0.05, "cap_basis": "short_rate", "forward_rate": 0.06, "cost_share": 0.03}

# Twelve flats, each let for 15,000 a year with no end date, lent on at 4.5% fixed for two years.
FLATS = pd.DataFrame({"unit_id": [f"Flat {n}" for n in range(1, 13)], "rent": 15_000, "erv": 15_000, "value": 250_000})
LANDLORD = {
    "amount": 2_100_000,
    "value": None,
    "term_years": 25,
    "base_rate": 0.03,
    "margin": 0.015,
    "fixed_years": 2,
    "amortisation": 0,
    "operating_costs": 0,
    "cost_share": 0.1,
    "property_use": "residential",
    "borrower_type": "individual",
    "let_properties": 12,
    "sector": "residential",
    "ltv_max": 0.75,
    "icr_min": 1.25,
    "dscr_min": 0,
    "debt_yield_min": 0,
    "ltv_covenant": None,
    "icr_covenant": None,
    "regime": "uk",
    "approach": "standardised",
    "slot": None,
    "pd": 0.01,
    "lgd": 0.15,
}
