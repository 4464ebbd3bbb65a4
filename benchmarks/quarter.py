"""A quarter end: python benchmarks/quarter.py [society] [long] [LOANS]

`society` saves a first and a next quarter of 3,000 loan parts as whole processes, against one that only imports our
libraries. `long` runs a next quarter of 100,000 loans, against the separate models and their comparisons. Times are
processor seconds.
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from everyday import against_imports, command, compile_the_code
from measure import best_times, in_new_process, report
from tapes import write_csv

import workbooks
from workbooks.models.quarter.sample import FIRST, SECOND, samples

PARTS, LOANS = 3000, 100_000
SCENARIOS = samples()["scenarios"].drop(columns="note")
OF_CAPITAL = {"regime": "uk_crr", "approach": "standardised"}


def extracts(size: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Mortgages, some in parts, at two quarter ends; and the loans that closed in between."""
    random = np.random.default_rng(1)
    home = np.cumsum(random.random(size) > 0.25)
    value = random.lognormal(12.4, 0.4, size + 1).round(-3)[home]
    chance = random.lognormal(-4.8, 0.8, size).clip(max=0.5).round(5)
    ends = np.datetime64("2029-01-01") + random.integers(0, 28 * 365, size)
    loans = pd.DataFrame(
        {
            "loan_id": [f"L{number:07}" for number in range(size)],
            "property_id": [f"P{number:07}" for number in home],
            "segment": random.choice(["Homes", "Buy to let"], size + 1, p=[0.8, 0.2])[home],
            "property_use": "residential",
            "borrower_type": "individual",
            "balance": (value * random.uniform(0.2, 0.9, size) / np.bincount(home)[home]).round(2),
            "rate": random.uniform(0.02, 0.07, size).round(4),
            "maturity_date": ends.astype(str),
            "amortising": (random.random(size) < 0.8) * 1,
            "property_value": value,
            "pd": chance,
            "pd_origination": (chance / random.uniform(0.5, 3.4, size)).round(6),
            "days_past_due": random.choice([0, 45, 120], size, p=[0.96, 0.03, 0.01]),
        }
    )
    loans["btl"] = (loans["segment"] == "Buy to let") * 1
    is_new, has_closed = home % 40 == 0, home % 40 == 1
    later = loans.assign(
        balance=(loans["balance"] * (1 - 0.008 * loans["amortising"])).round(2),
        property_value=value * 0.99,
        pd=(chance * random.lognormal(0, 0.2, size)).clip(max=0.9).round(5),
        days_past_due=np.where(random.random(size) < 0.02, 45, loans["days_past_due"]),
    )
    closures = loans.loc[has_closed, ["loan_id", "balance"]].assign(date="2027-02-15", reason="repaid", written_off=0)
    return loans[~is_new], later[~has_closed], closures


def commands(folder: Path, size: int) -> tuple[list[object], list[object]]:
    """The arguments for the first quarter, and for the next."""
    first, second, closures, scenarios = (
        write_csv(table, folder / f"{number}.csv") for number, table in enumerate((*extracts(size), SCENARIOS))
    )
    settings = [f"--set={name}={value}" for name, value in (OF_CAPITAL | {"currency": "GBP", "as_of": FIRST}).items()]
    old, new = folder / "first.xlsx", folder / "next.xlsx"
    return (
        ["run", "quarter", f"--table=loans={first}", f"--table=scenarios={scenarios}", *settings, "--out", old],
        ["next", old, f"--table=loans={second}", f"--table=closures={closures}", f"--set=as_of={SECOND}", "--out", new],
    )


def society(folder: Path, _: int) -> None:
    for what, arguments in zip(("first", "next"), commands(folder, PARTS), strict=True):
        against_imports(f"The {what} quarter of {PARTS:,} parts, saved", command(*arguments), 8, 2)


def long(folder: Path, size: int) -> None:
    first, second, closures = extracts(size)

    def separately(loans: pd.DataFrame, day: str) -> tuple[workbooks.Result, workbooks.Result]:
        provisions = workbooks.run("provisions", {"loans": loans, "scenarios": SCENARIOS}, {"as_of": day})
        capital = workbooks.run("capital", {"loans": loans, "provisions": provisions}, OF_CAPITAL | {"as_of": day})
        workbooks.run("monitor", {"loans": loans, "capital": capital}, {"as_of": day})
        return provisions, capital

    def quarter(day: str, **tables: pd.DataFrame | workbooks.Result) -> workbooks.Result:
        return workbooks.run("quarter", {"scenarios": SCENARIOS, **tables}, OF_CAPITAL | {"as_of": day})

    old, previous = separately(first, FIRST), quarter(FIRST, loans=first)
    baseline, ours = best_times(
        lambda: [workbooks.compare(*pair) for pair in zip(old, separately(second, SECOND), strict=True)],
        lambda: quarter(SECOND, loans=second, closures=closures, previous=previous),
        repeats=1,
        clock=time.process_time,
    )
    detail = f"{ours:.1f} s against {baseline:.1f} s"
    report(f"{size:,} loans, over the separate runs and their comparisons", ours / baseline, 1.5, detail)
    runs = [in_new_process("-m", "xladdin", *arguments) for arguments in commands(folder, size)]
    report("Peak memory of the next quarter, from CSV to a workbook, GB", runs[1][1], 2, f"{runs[1][0]:.0f} s elapsed")


if __name__ == "__main__":
    compile_the_code()
    parts = {part.__name__: part for part in (society, long)}
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), LOANS)
    with tempfile.TemporaryDirectory() as scratch:
        for name in [word for word in sys.argv[1:] if not word.isdigit()] or parts:
            parts[name](Path(scratch), count)
