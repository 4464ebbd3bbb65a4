"""An illustrative book of 40 commercial loans, with its rent roll and limits."""

from __future__ import annotations

import datetime as dt
import io

import numpy as np
import pandas as pd

from workbooks.inputs.samples import MARK, noted_as_sample, sample_ids

SETTINGS = {"as_of": dt.date(2025, 12, 31), "currency": "GBP", "refinance_rate": 0.0625, "tier_1": 160_000_000}

# Amounts are in thousands, and rates in per cent. A fix ends in the month given, and "life" is one to maturity.
_LOANS = """
property group sector region balance value income rate fix hedged due repaid ltv icr dscr yield slot
1 Alder Offices London 21400 36500 2080 6.15 - 75 2028-09 0 65 1.4 - - good
2 Alder Offices South_East 12600 16800 1240 6.40 - - 2026-06 0 70 1.4 - - weak
3 Birch Industrial Midlands 16250 33800 1960 5.35 life - 2030-03 1 65 1.5 1.25 - strong
4 Birch Industrial North_West 8900 17400 1090 5.60 life - 2029-06 1 65 1.5 1.25 - strong
5 Cedar Retail North_West 14100 19600 1830 7.05 - - 2026-09 2 65 1.5 - 10 weak
6 Cedar Retail Yorkshire 5300 10400 860 6.80 - 50 2027-12 2 65 1.5 - 10 good
7 Damson Residential London 18750 32400 1490 3.45 2026-09 - 2028-09 0 70 1.5 - - good
8 Damson Residential South_East 7400 13900 720 5.20 life - 2030-06 0 70 1.35 - - strong
9 Elm Offices London 15800 27100 1420 3.20 life - 2026-11 0 65 1.75 - - satisfactory
10 Fir Hotels Scotland 11200 22600 1750 6.90 - 70 2029-03 2.5 60 1.75 1.3 - good
11 Gorse Student Yorkshire 13300 24700 1480 5.55 life - 2030-09 0 65 1.5 - 8 good
12 Hazel Industrial South_East 9800 21900 1170 5.95 - - 2028-03 0 60 1.5 - - strong
12 Hazel Industrial South_East 2200 21900 1170 6.45 - - 2028-03 0 60 1.5 - - strong
13 Ivy Offices Scotland 8450 12300 690 6.70 - - 2027-03 1 70 1.35 - - satisfactory
14 Juniper Retail South_West 6900 13600 1010 6.10 2027-06 - 2029-06 2 65 1.5 1.2 - good
15 Larch Industrial Yorkshire 7250 15900 1020 5.75 life - 2030-12 1 65 1.5 - - strong
16 Larch Industrial Midlands 4600 9300 610 6.20 - - 2027-09 1 65 1.5 - - good
17 Maple Offices North_West 9600 15700 1190 6.55 - 50 2027-06 1 65 1.5 - 9 satisfactory
18 Oak Residential Midlands 6150 11800 660 5.10 life - 2031-03 0 70 1.35 - - strong
19 Pine Retail London 8100 16900 890 3.60 life - 2026-03 0 60 1.75 - - good
20 Rowan Hotels South_West 5750 11000 960 7.15 - - 2028-06 3 60 1.75 - - satisfactory
21 Sallow Industrial Wales 3850 8200 630 6.35 - - 2029-09 2 65 1.5 1.25 - good
22 Teasel Offices South_West 5200 9700 740 5.85 life - 2028-12 1.5 65 1.5 - - good
23 Vetch Student North_West 7800 15600 960 6.05 - 80 2029-12 0 65 1.5 - 8 good
24 Willow Retail Midlands 3400 6100 560 7.25 - - 2026-12 3 65 1.5 - - satisfactory
25 Yew Industrial London 10500 26300 1210 5.25 life - 2030-06 0 55 1.5 - - strong
26 Alder Offices Midlands 4700 8900 700 6.50 - - 2027-09 1 65 1.5 - - good
27 Aspen Residential North_West 4250 7600 450 5.40 2027-03 - 2032-03 1 70 1.35 - - good
28 Beech Retail South_East 4950 11200 800 5.70 life - 2029-03 2 60 1.5 1.25 - good
29 Briar Industrial Scotland 2950 6400 480 6.30 - - 2028-06 2 65 1.5 - - good
30 Clover Offices Yorkshire 3150 5500 480 6.85 - - 2026-08 2 65 1.5 - - satisfactory
31 Fennel Residential Yorkshire 2600 5300 330 5.65 life - 2030-09 0 70 1.35 - - strong
32 Heather Retail Scotland 2350 4900 440 6.95 - - 2028-09 3 60 1.5 - - good
33 Holly Industrial South_West 3300 7700 500 4.10 2026-06 - 2029-06 2 65 1.5 - - strong
34 Laurel Offices South_East 6300 13100 950 6.00 life - 2029-09 1 60 1.5 - 9 good
35 Linden Hotels London 8800 21500 1400 6.25 - 75 2030-03 1.5 55 1.75 1.4 - good
36 Myrtle Retail Wales 1450 2900 270 7.40 - - 2027-03 4 65 1.5 - - satisfactory
37 Poplar Industrial North_West 2750 6900 470 6.10 - - 2028-12 2 60 1.5 - - strong
38 Sorrel Residential South_West 1900 4100 230 5.50 life - 2031-06 1 70 1.35 - - strong
39 Tansy Industrial Midlands 1650 3800 280 6.60 - - 2029-03 3 65 1.5 - - good
"""
# The risk weight, PD and LGD of each slot.
_RISK = {
    "strong": (0.7, 0.004, 0.15),
    "good": (0.9, 0.01, 0.2),
    "satisfactory": (1.15, 0.03, 0.25),
    "weak": (2.5, 0.12, 0.35),
}
# Chains, which have units in several properties; and the trades of the other tenants.
_TENANTS = {
    "Offices": (
        ("Government agency", "Serviced office group", "Insurer"),
        ("Law firm", "Software firm", "Consultancy"),
    ),
    "Retail": (("Grocery chain", "Discount chain", "Pharmacy chain"), ("Clothes shop", "Cafe", "Gym")),
    "Industrial": (("Parcel carrier", "Builders' merchant", "Grocery chain"), ("Engineer", "Wholesaler", "Packer")),
}
_COSTS = 0.06
_LIMITS = (
    ("One group", "group_id", "", None, 45_000_000, None),
    ("One loan", "loan_id", "", None, 25_000_000, None),
    ("Offices", "sector", "Offices", None, None, 0.3),
    ("Retail", "sector", "Retail", None, None, 0.2),
    ("Any one region", "region", "", None, None, 0.35),
    ("LTV above 70%", "ltv", "", 0.7, None, 0.15),
    ("One tenant's rent", "tenant", "", None, None, 0.15),
)


def samples() -> dict[str, pd.DataFrame]:
    rows = pd.read_csv(io.StringIO(_LOANS), sep=" ", na_values="-")
    limits = pd.DataFrame(_LIMITS, columns=["limit", "column", "value", "above", "max_amount", "max_share"])
    return {"loans": _loans(rows), "units": _units(rows), "limits": noted_as_sample(limits)}


def _month_ends(months: pd.Series) -> pd.Series:
    return pd.to_datetime(months, format="%Y-%m", errors="coerce") + pd.offsets.MonthEnd()


def _property_id(number: int) -> str:
    return f"{MARK}-P{number:02}"


def _loans(rows: pd.DataFrame) -> pd.DataFrame:
    weight, default_rate, lgd = np.array([_RISK[slot] for slot in rows["slot"]]).T
    is_let, income = rows["sector"].isin(_TENANTS), rows["income"] * 1000
    return pd.DataFrame(
        {
            "loan_id": sample_ids(len(rows)),
            "balance": rows["balance"] * 1000,
            "property_id": rows["property"].map(_property_id),
            "property_value": rows["value"] * 1000,
            "income": income.mask(is_let),
            "operating_costs": (income * _COSTS).round(-3).where(is_let),
            "rate": (rows["rate"] / 100).round(4),
            "ltv_covenant": rows["ltv"] / 100,
            "icr_covenant": rows["icr"],
            "dscr_covenant": rows["dscr"],
            "debt_yield_covenant": rows["yield"] / 100,
            "maturity_date": _month_ends(rows["due"]),
            "rate_type": np.select([rows["fix"].notna(), rows["hedged"].notna()], ["fixed", "part_hedged"], "floating"),
            "fixed_until": _month_ends(rows["fix"]),
            "hedged_share": rows["hedged"] / 100,
            "amortisation": rows["repaid"] / 100,
            "sector": rows["sector"],
            "region": rows["region"].str.replace("_", " "),
            "group_id": rows["group"] + " group",
            "pd": default_rate,
            "lgd": lgd,
            "rwa": (rows["balance"] * 1000 * weight).round(),
            "forborne": (rows["property"] == 5) * 1,
        }
    )


def _units(rows: pd.DataFrame) -> pd.DataFrame:
    """Two to five units in each shop, office and warehouse. Hotels and housing give an income on the tape."""
    units: list[tuple[object, ...]] = []
    for loan in rows[rows["sector"].isin(_TENANTS)].drop_duplicates("property").to_dict("records"):
        number, (chains, trades) = loan["property"], _TENANTS[loan["sector"]]
        count = 2 + (loan["income"] > 600) + (loan["income"] > 1000) + (loan["income"] > 1500)
        shares = 1 / np.arange(2, count + 2)
        whole = loan["income"] * 1000 + round(loan["income"] * 1000 * _COSTS, -3)
        rents = (whole * shares / shares.sum()).round(-3)
        rents[0] += whole - rents.sum()
        longest = {"strong": 15, "good": 12, "satisfactory": 3, "weak": 2}[loan["slot"]]
        longest = min(longest, 4) if number in (22, 26, 32) else longest
        for place, rent in enumerate(rents):
            quarters = 4 * longest - (number * 7 + place * 11) % (2 * longest + place * longest // 2)
            ends = pd.Timestamp("2025-12-24") + pd.DateOffset(months=3 * max(quarters, 1))
            breaks = ends - pd.DateOffset(years=5) if quarters > 22 and (number + place) % 3 == 0 else pd.NaT
            is_chain = place == number % 2
            tenant = chains[number % 3] if is_chain else f"{trades[(number + place) % 3]} {len(units) + 1}"
            units.append((_property_id(number), f"Unit {place + 1}", tenant, rent, ends, breaks))
        if loan["slot"] == "weak":
            units.append((_property_id(number), f"Unit {count + 1}", "", 0, pd.NaT, pd.NaT))
    return pd.DataFrame(units, columns=["property_id", "unit_id", "tenant", "rent", "lease_end", "break_date"])
