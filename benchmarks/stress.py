"""100,000 loans through three scenarios of five years: python benchmarks/stress.py [LOANS]

The baseline is one run of provisions, and one of capital on its result. All are in processor time, from DataFrames.
"""

from __future__ import annotations

import sys
import time

import numpy as np
import pandas as pd
from book import shared_tape
from measure import best_times, in_new_process, report

import workbooks
from workbooks.models.stress.sample import samples

LOANS = 100_000
SCENARIOS = samples()["scenarios"].drop(columns=["note", "rate_change", "income_growth"])
RULES = {"regime": "uk", "approach": "standardised"}


def tape(size: int) -> pd.DataFrame:
    """A third of the loans share a property, and the commercial ones are slotted."""
    loans = shared_tape(size)
    is_home = loans["property_use"] == "residential"
    return loans.assign(
        btl=np.where(is_home, 0, np.nan), approach=np.where(is_home, "", "slotting"), slot=np.where(is_home, "", "good")
    )


def today(loans: pd.DataFrame) -> None:
    provided = workbooks.run("provisions", {"loans": loans, "scenarios": SCENARIOS})
    workbooks.run("capital", {"loans": loans, "provisions": provided}, RULES)


def stress(loans: pd.DataFrame, **settings: object) -> None:
    firm = {"cet1": 0.16 * loans["balance"].sum(), "profit": 0.01 * loans["balance"].sum()}
    result = workbooks.run("stress", {"loans": loans, "scenarios": SCENARIOS}, RULES | firm | settings)
    multiple = result.tables["summary"].set_index("measure")["value"]["breaking_multiple"]
    assert multiple > 1 or "reverse_stress" in settings, "The search is to be timed on a book that it must break"


def main(size: int) -> None:
    loans = tape(size)
    today(loans[:100])
    baseline, static, run_off, with_reverse = best_times(
        lambda: today(loans),
        lambda: stress(loans, reverse_stress=False),
        lambda: stress(loans, reverse_stress=False, balance_sheet="run_off"),
        lambda: stress(loans),
        repeats=1,
        clock=time.process_time,
    )
    report("Static, against provisions and capital", static / baseline, 20, f"{static:.1f} s against {baseline:.1f} s")
    report("In run-off", run_off / baseline, 20, f"{run_off:.1f} s")
    report("With the reverse stress, against without", with_reverse / static, 2, f"{with_reverse:.1f} s")
    report("Peak memory, GB", in_new_process(__file__, size, "once")[1], 2)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else LOANS
    stress(tape(count)) if "once" in sys.argv else main(count)
