"""100,000 loans with 500,000 units, against reading them: python benchmarks/monitor.py [LOANS]

The run is timed from two CSV files to its output tables, checks included. The baseline is our reading of those files
into typed tables; pandas' bare reading is shown too. All are in processor time, so nothing gains from threads.
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_times, in_new_process, report

import workbooks
from workbooks.models.monitor.model import MODEL
from workbooks.reading import Source, read_settings, read_tables

LOANS, UNITS_EACH = 100_000, 5
SETTINGS = {"as_of": "2025-12-31", "refinance_rate": 0.0625}
LIMITS = MODEL.samples()["limits"].drop(columns="note")
DATES = {"loans": ["maturity_date", "fixed_until"], "units": ["lease_end", "break_date"]}


def write_book(folder: Path, size: int) -> None:
    """A tenth of the loans share a property."""
    random, count = np.random.default_rng(1), size * UNITS_EACH

    def ids(prefix: str, numbers: np.ndarray) -> pd.Series:
        return prefix + pd.Series(numbers + 10**6).astype("str")

    def days(rows: int, most: int, share: float = 1) -> pd.Series:
        dates = np.datetime64("2026-01-01") + random.integers(0, most, rows).astype("timedelta64[D]")
        return pd.Series(dates).where(random.random(rows) < share)

    home = np.arange(size)
    home[1 : size // 10 : 2] -= 1
    value = random.lognormal(15, 0.8, size).round(-3)
    loans = {
        "loan_id": ids("L", np.arange(size)),
        "balance": (value[home] * random.uniform(0.3, 0.75, size) / np.bincount(home)[home]).round(2),
        "property_id": ids("P", home),
        "property_value": value[home],
        "operating_costs": (value[home] * 0.003).round(),
        "rate": random.uniform(0.03, 0.08, size).round(4),
        "rate_type": random.choice(["fixed", "floating"], size),
        "fixed_until": days(size, 1800, 0.3),
        "amortisation": random.choice([0, 0.01, 0.02], size),
        "maturity_date": days(size, 2500),
        "ltv_covenant": random.choice([0.65, 0.7, 0.75], size),
        "icr_covenant": random.choice([1.25, 1.5], size),
        "dscr_covenant": np.where(random.random(size) < 0.4, 1.2, np.nan),
        "debt_yield_covenant": np.where(random.random(size) < 0.2, 0.08, np.nan),
        "sector": random.choice(["Offices", "Retail", "Industrial"], size),
        "region": random.choice(["London", "Midlands", "North", "Scotland", "Wales"], size),
        "group_id": ids("G", random.integers(0, size // 3, size)),
    }
    let = np.repeat(home, UNITS_EACH)
    units = {
        "property_id": ids("P", let),
        "unit_id": ids("U", np.arange(count)),
        "tenant": ids("Tenant ", random.integers(0, count // 5, count)),
        "rent": (value[let] * random.uniform(0.005, 0.025, count)).round(),
        "lease_end": days(count, 5000),
        "break_date": days(count, 1800, 0.3),
    }
    for name, columns in (("loans", loans), ("units", units)):
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


def run(folder: Path) -> workbooks.Result:
    return workbooks.run("monitor", {name: folder / f"{name}.csv" for name in DATES} | {"limits": LIMITS}, SETTINGS)


def read_with_pandas(folder: Path) -> None:
    for name, dates in DATES.items():
        pd.read_csv(folder / f"{name}.csv", parse_dates=dates)


def read_with_ours(folder: Path) -> None:
    files = {name: [Source(folder / f"{name}.csv")] for name in DATES}
    read_tables(MODEL.tables, files, None, read_settings(MODEL.all_settings, None, SETTINGS))


def main(size: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        write_book(folder := Path(name), size)
        actions = (lambda: run(folder), lambda: read_with_pandas(folder), lambda: read_with_ours(folder))
        ours, baseline, reader = best_times(*actions, repeats=3, clock=time.process_time)
        report("The run, against our own reading", ours / reader, 3, f"{ours:.2f} s against {reader:.2f} s")
        report("The run, against pandas reading", ours / baseline, 3, f"{ours:.2f} s against {baseline:.2f} s")
        report("Peak memory with the workbook saved, GB", in_new_process(__file__, "once", folder)[1], 2)


if __name__ == "__main__":
    if "once" in sys.argv:
        run(Path(sys.argv[2])).save(Path(sys.argv[2], "result.xlsx"))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else LOANS)
