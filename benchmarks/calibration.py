"""Calibration on 100,000 loans at 20 dates: python benchmarks/calibration.py [LOANS]

The baseline is our own reading of the same files into typed tables, with no screening and no model. A second line
gives the ratio to pandas' read_csv, which checks nothing. Times are processor seconds.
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
from workbooks.reading import Source, read_settings, read_tables
from workbooks.runs.registry import find_model

LOANS, DATES = 100_000, pd.date_range("2021-03-31", periods=20, freq="QE")
# From up to date, one and two months down, default and possession; to those, then sold and repaid.
ROLLS = np.array(
    [
        [0.958, 0.01, 0.004, 0.003, 0, 0, 0.025],
        [0.5, 0.2, 0.1, 0.18, 0, 0, 0.02],
        [0.3, 0.1, 0.15, 0.45, 0, 0, 0],
        [0.2, 0, 0, 0.6, 0.2, 0, 0],
        [0, 0, 0, 0, 0.6, 0.4, 0],
    ]
).cumsum(1)


def write_files(folder: Path, size: int) -> None:
    """A new loan replaces each that closes. A fifth of the loans share a property."""
    draw, number, state = np.random.default_rng(5), np.arange(size), np.zeros(size, int)
    home = np.where(number < size // 5, number // 2 * 2, number)
    value, grade = np.round(draw.uniform(1e5, 6e5, size), -3)[home], draw.integers(0, 8, size)
    balance = np.round(value * draw.uniform(0.4, 0.95, size) / np.where(number < size // 5, 2, 1), 2)
    fixed = {"rate": 0.05, "property_value": value, "valuation_date": "2020-06-30", "maturity_date": "2045-01-31"}
    fixed |= {"segment": np.array(["Home", "Let", "Shop"])[home % 3], "grade": grade + 1, "pd": 0.002 * 2**grade / 2}
    closures = []
    for date in DATES:
        tape = {"loan_id": np.char.add("L", number.astype(str)), "date": date, "balance": balance}
        tape |= {"property_id": np.char.add("P", np.where(number < size, home, number).astype(str))}
        tape |= {"days_past_due": np.array([0, 30, 60, 120, 400])[state], "stage": np.array([1, 2, 2, 3, 3])[state]}
        tape |= {"state": np.where(state == 4, "possession", ""), "lgd": 0.1}
        pd.DataFrame(tape | fixed).to_csv(folder / f"tape_{date:%Y%m}.csv", index=False)
        state = (draw.uniform(size=(size, 1)) > ROLLS[state]).sum(1)
        closed, proceeds = state > 4, np.round(balance * draw.uniform(0.6, 1.2, size))
        closure = {"loan_id": tape["loan_id"], "date": date + pd.Timedelta(days=45), "balance": balance}
        closure |= {"reason": np.where(state == 5, "security_sold", "repaid")}
        closures.append(pd.DataFrame(closure | {"proceeds": np.where(state == 5, proceeds, np.nan)})[closed])
        number, state = number + size * closed, np.where(closed, 0, state)
    pd.concat(closures).to_csv(folder / "closures.csv", index=False)
    periods = pd.period_range("2020Q1", "2026Q1", freq="Q")
    index = pd.DataFrame({"period": periods.astype(str), "national": 100 + np.arange(len(periods))})
    index.to_csv(folder / "indices.csv", index=False)


def files_in(folder: Path) -> dict[str, list[Path]]:
    others = {name: [folder / f"{name}.csv"] for name in ("closures", "indices")}
    return {"tapes": sorted(folder.glob("tape_*.csv"))} | others


def read(folder: Path) -> None:
    model = find_model("calibration")
    sources = {name: [Source(path) for path in paths] for name, paths in files_in(folder).items()}
    tables = read_tables(model.tables, sources, None, read_settings(model.all_settings, None, {}))
    assert not any(table.fault_count for table in tables.values())


def read_with_pandas(folder: Path) -> None:
    for paths in files_in(folder).values():
        pd.concat([pd.read_csv(path) for path in paths])


def main(size: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder, size)
        ours, reading, plain = best_times(
            lambda: workbooks.run("calibration", files_in(folder)),
            lambda: read(folder),
            lambda: read_with_pandas(folder),
            repeats=2,
            clock=time.process_time,
        )
        report("Run, against reading", ours / reading, 3, f"{ours:.1f} s against {reading:.1f} s")
        report("Run, against pandas' read_csv", ours / plain, 3, f"{ours:.1f} s against {plain:.1f} s")
        report("Peak memory, GB", in_new_process(__file__, "once", folder)[1], 2)


if __name__ == "__main__":
    if sys.argv[1:2] == ["once"]:
        workbooks.run("calibration", files_in(Path(sys.argv[2])))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else LOANS)
