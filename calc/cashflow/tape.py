"""The tables that describe a book, as columns of plain arrays: what each may hold, how they link, and their calendar.

Month 1 ends a month after the as-of date, and month 0 on it.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping

import numpy as np

from calc.domains import (
    INTEREST_RATE,
    MONEY,
    POSITIVE,
    POSITIVE_MONEY,
    SHARE,
    Choice,
    Date,
    Domain,
    Flag,
    Number,
    Period,
    Records,
    Text,
)

# Blanks are NaN, NaT or "". A tape maps the names of tables to tables, and lacks any that was not given.
Table = dict[str, np.ndarray]
Tape = Mapping[str, Table]

MAX_MONTHS = 480
MAX_SCENARIOS = 100_000
# Scenarios × months of the longest loan: 48 bytes each are held throughout a run.
MAX_SCENARIO_MONTHS = 12_000_000
MAX_UNITS_PER_LOAN = 2_000
FEWEST_QUARTERS = 40

RATE_TYPE = Choice(
    ("fixed", "floating", "fixed_then_floating", "floating_then_fixed", "part_hedged"),
    {
        "fix": "fixed",
        "float": "floating",
        "variable": "floating",
        "fixed to floating": "fixed_then_floating",
        "floating to fixed": "floating_then_fixed",
        "partly hedged": "part_hedged",
        "part fixed": "part_hedged",
    },
)
REVIEW_TYPE = Choice(
    ("upward_only", "open", "indexed", "none"),
    {
        "up only": "upward_only",
        "upward": "upward_only",
        "upwards only": "upward_only",
        "open market": "open",
        "market": "open",
        "index linked": "indexed",
        "rpi": "indexed",
        "cpi": "indexed",
        "none scheduled": "none",
    },
)
TENURE = Choice(("freehold", "leasehold"), {"fh": "freehold", "lh": "leasehold", "long leasehold": "leasehold"})
STATE = Choice(
    ("performing", "arrears", "default", "possession"),
    dict.fromkeys(("n", "no", "0", "false", "current", "cured", "up to date", "not in default"), "performing")
    | dict.fromkeys(("y", "yes", "1", "true", "defaulted", "in default", "non performing", "npl", "npe"), "default")
    | {"in arrears": "arrears"},
)
LEASE_YEARS = Number("years", 0.25, 100)
SHORT_RATE = Number("percent", -0.05, 0.3)
_MARGIN, _SCALE = Number("percent", 0, 0.25), Number("number", 0, 5)

SERIES: dict[str, Domain] = {
    "short_rate": SHORT_RATE,
    "inflation": Number("percent", -0.3, 0.5),
    "rent_index": POSITIVE,
    "value_index": POSITIVE,
    "insolvency_index": POSITIVE,
}
LOANS = Records(
    {"loan_id": Text(), "balance": MONEY},
    {
        "start_date": Date(),
        "maturity_date": Date(),
        "rate_type": RATE_TYPE,
        "rate": INTEREST_RATE,
        "margin": _MARGIN,
        "balloon": MONEY,
        "cap": INTEREST_RATE,
        "floor": INTEREST_RATE,
        "reserve": MONEY,
        "switch_date": Date(),
        "hedged_share": SHARE,
    },
)
PROPERTIES = Records(
    {"property_id": Text(), "loan_id": Text()},
    {
        "value": POSITIVE_MONEY,
        "valuation_date": Date(),
        "sector": Text(),
        "region": Text(),
        "tenure": TENURE,
        "vacant_value": MONEY,
        "build_date": Date(),
        "refurbishment_date": Date(),
        "operating_costs": MONEY,
        "ground_rent": MONEY,
    },
)
UNITS = Records(
    {"property_id": Text(), "unit_id": Text()},
    {
        "rent": MONEY,
        "erv": MONEY,
        "lease_end": Date(),
        "tenant": Text(),
        "tenant_pd": SHARE,
        "break_date": Date(),
        "review_date": Date(),
        "review_type": REVIEW_TYPE,
        "review_years": LEASE_YEARS,
        "rent_free_end": Date(),
        "service_costs": MONEY,
    },
)
SCHEDULE = Records({"loan_id": Text(), "date": Date()}, {"repayment": MONEY, "drawing": MONEY})
REGIONS = Records({"region": Text(), "rent_scale": _SCALE, "value_scale": _SCALE})
ECONOMY = Records({"period": Period(), **SERIES})
SCENARIOS = Records({"scenario": Text(), "month": Number("whole", 0, 1200, whole=True), **SERIES})
# Release 1.0 passed over columns with these names, so one whose values do not fit is still passed over.
ADDED: dict[str, dict[str, Domain]] = {
    "loans": {
        "state": STATE,
        "arrears": MONEY,
        "share": Number("percent", 0, 1, above=True),
        "prior_charges": MONEY,
        "pari_passu": MONEY,
    },
    "units": {"rolling_years": Number("years", 1, 50)},
    "scenarios": {"weight": Number("number", 0), "include": Flag()},
}
# The columns whose values no two rows may share.
KEYS: dict[str, tuple[str, ...]] = {
    "loans": ("loan_id",),
    "properties": ("property_id", "loan_id"),
    "units": ("property_id", "unit_id"),
    "schedule": (),
    "sectors": ("sector",),
    "regions": ("region",),
    "economy": ("period",),
    "scenarios": ("scenario", "month"),
}


def blank(column: np.ndarray) -> np.ndarray:
    return np.isnan(column) if column.dtype.kind in "fM" else column == ""


def take(table: Table, rows: np.ndarray | slice) -> Table:
    return {name: column[rows] for name, column in table.items()}


def find(keys: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The first row of `among` that has each key, or -1."""
    rows = {key: row for row, key in reversed(list(enumerate(among.tolist())))}
    return np.fromiter((rows.get(key, -1) for key in keys.tolist()), np.intp, len(keys))


def at(column: np.ndarray, rows: np.ndarray, otherwise: object) -> np.ndarray:
    """The values at `rows`, and `otherwise` where a row is -1."""
    return np.append(column, np.array([otherwise], column.dtype))[rows]


def owners(tape: Tape) -> dict[str, np.ndarray]:
    """For each row of each table that belongs to a loan, that loan's row, or -1.

    Until the tape is shared out, a unit that secures several loans belongs to the first.
    """
    ids = tape["loans"]["loan_id"]
    owner_of = {name: find(tape[name]["loan_id"], ids) for name in ("properties", "schedule") if name in tape}
    return {"loans": np.arange(len(ids)), **owner_of, "units": at(owner_of["properties"], homes_of(tape), -1)}


def homes_of(tape: Tape) -> np.ndarray:
    """Each unit's row of properties, or -1."""
    key = "link" if "link" in tape["units"] else "property_id"
    return find(tape["units"][key], tape["properties"][key])


def of_loans(tape: Tape, wanted: np.ndarray) -> dict[str, Table]:
    """The tape of only the loans in the mask `wanted`."""
    return {**tape, **{name: take(tape[name], at(wanted, rows, False)) for name, rows in owners(tape).items()}}


def month_end(months: np.ndarray, as_of: dt.date) -> np.ndarray:
    """The last day of each month. An as-of date that ends a calendar month gives days that all do.

    >>> month_end(np.array([1, 2]), dt.date(2025, 2, 28)).astype(str).tolist()
    ['2025-03-31', '2025-04-30']
    """
    calendar = np.datetime64(as_of, "M") + months.astype("timedelta64[M]")
    last = (calendar + 1).astype("datetime64[D]") - 1
    if (as_of + dt.timedelta(1)).day == 1:
        return last
    return np.minimum(calendar.astype("datetime64[D]") + (as_of.day - 1), last)


def month_of(dates: np.ndarray, as_of: dt.date) -> np.ndarray:
    """The month in which each date falls; NaN if it is blank."""
    known = ~np.isnat(dates)
    days = np.where(known, dates, np.datetime64(as_of)).astype("datetime64[D]")
    months = (days.astype("datetime64[M]") - np.datetime64(as_of, "M")).astype(int)
    return np.where(known, months + (days > month_end(months, as_of)), np.nan)


def term_of(maturities: np.ndarray, as_of: dt.date) -> np.ndarray:
    """Months to run: at least one, so that a loan due today still meets the refinance test."""
    return np.maximum(1, month_of(maturities, as_of))


def whole_months(years: np.ndarray) -> np.ndarray:
    return np.floor(12 * years + 0.5)
