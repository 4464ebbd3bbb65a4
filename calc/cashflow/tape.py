"""The tables that describe a book, as columns of plain arrays: what each may hold, and how they link."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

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
        "fix": "fixed", "float": "floating", "variable": "floating", "fixed to floating": "fixed_then_floating",
        "floating to fixed": "floating_then_fixed", "partly hedged": "part_hedged", "part fixed": "part_hedged",
    },
)  # fmt: skip
REVIEW_TYPE = Choice(
    ("upward_only", "open", "indexed", "none"),
    {
        "up only": "upward_only", "upward": "upward_only", "upwards only": "upward_only", "open market": "open",
        "market": "open", "index linked": "indexed", "rpi": "indexed", "cpi": "indexed", "none scheduled": "none",
    },
)  # fmt: skip
TENURE = Choice(("freehold", "leasehold"), {"fh": "freehold", "lh": "leasehold", "long leasehold": "leasehold"})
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
        "start_date": Date(), "maturity_date": Date(), "rate_type": RATE_TYPE, "rate": INTEREST_RATE,
        "margin": _MARGIN, "balloon": MONEY, "cap": INTEREST_RATE, "floor": INTEREST_RATE, "reserve": MONEY,
        "switch_date": Date(), "hedged_share": SHARE,
    },
)  # fmt: skip
PROPERTIES = Records(
    {"property_id": Text(), "loan_id": Text()},
    {
        "value": POSITIVE_MONEY, "valuation_date": Date(), "sector": Text(), "region": Text(), "tenure": TENURE,
        "vacant_value": MONEY, "build_date": Date(), "refurbishment_date": Date(), "operating_costs": MONEY,
        "ground_rent": MONEY,
    },
)  # fmt: skip
UNITS = Records(
    {"property_id": Text(), "unit_id": Text()},
    {
        "rent": MONEY, "erv": MONEY, "lease_end": Date(), "tenant": Text(), "tenant_pd": SHARE, "break_date": Date(),
        "review_date": Date(), "review_type": REVIEW_TYPE, "review_years": LEASE_YEARS, "rent_free_end": Date(),
        "service_costs": MONEY,
    },
)  # fmt: skip
SCHEDULE = Records({"loan_id": Text(), "date": Date()}, {"repayment": MONEY, "drawing": MONEY})
REGIONS = Records({"region": Text(), "rent_scale": _SCALE, "value_scale": _SCALE})
ECONOMY = Records({"period": Period(), **SERIES})
SCENARIOS = Records({"scenario": Text(), "month": Number("whole", 0, 1200, whole=True), **SERIES})
# The columns whose values no two rows may share.
KEYS: dict[str, tuple[str, ...]] = {
    "loans": ("loan_id",), "properties": ("property_id",), "units": ("property_id", "unit_id"), "schedule": (),
    "sectors": ("sector",), "regions": ("region",), "economy": ("period",), "scenarios": ("scenario", "month"),
}  # fmt: skip


class Flaw(NamedTuple):
    """Cells that cannot be used. The message reads "<column> is <value><problem>. <remedy>"."""

    table: str
    rows: np.ndarray
    column: str
    problem: str
    remedy: str


class Note(NamedTuple):
    """Something assumed for the `rows` of a table, which `words` names as {rows}."""

    table: str
    rows: np.ndarray
    words: str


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
    """For each row of each table that belongs to a loan, that loan's row, or -1."""
    ids = tape["loans"]["loan_id"]
    found = {name: find(tape[name]["loan_id"], ids) for name in ("properties", "schedule") if name in tape}
    homes = find(tape["units"]["property_id"], tape["properties"]["property_id"])
    return {"loans": np.arange(len(ids)), **found, "units": at(found["properties"], homes, -1)}


def of_loans(tape: Tape, wanted: np.ndarray) -> dict[str, Table]:
    """The tape of only the loans in the mask `wanted`."""
    return {**tape, **{name: take(tape[name], at(wanted, rows, False)) for name, rows in owners(tape).items()}}
