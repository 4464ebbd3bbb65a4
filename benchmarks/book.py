"""Capital and provisions on 1,000,000 loans, a third of them sharing a property: python benchmarks/book.py [LOANS]

The baseline is the same tape with its property ids under another header, so that nothing is pooled.
"""

from __future__ import annotations

import sys
import time

import numpy as np
import pandas as pd
from measure import best_times, in_new_process, report
from provisions import SCENARIOS, tape

import workbooks

LOANS = 1_000_000


def shared_tape(size: int) -> pd.DataFrame:
    loans, random = tape(size), np.random.default_rng(3)
    owner = np.arange(size)
    owner[1 : size // 3 : 2] -= 1
    loans["property_id"] = "P" + pd.Series(owner + 10**7).astype("str")
    loans["property_value"] = loans["property_value"].to_numpy()[owner]
    loans["property_use"] = np.where(owner % 5, "residential", "commercial")
    loans.loc[: size // 3, "balance"] /= 2
    return loans.take(random.permutation(size)).reset_index(drop=True)


def run_both(loans: pd.DataFrame) -> None:
    workbooks.run("capital", {"loans": loans}, {"regime": "uk", "approach": "standardised"})
    workbooks.run("provisions", {"loans": loans, "scenarios": SCENARIOS})


def main(size: int) -> None:
    loans = shared_tape(size)
    apart = loans.rename(columns={"property_id": "note"})
    ours, baseline = best_times(lambda: run_both(loans), lambda: run_both(apart), repeats=3, clock=time.process_time)
    report("Pooled, against each loan alone", ours / baseline, 1.2, f"{ours:.1f} s against {baseline:.1f} s")
    report("Peak memory, GB", in_new_process(__file__, size, "once")[1], 3)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else LOANS
    run_both(shared_tape(count)) if "once" in sys.argv else main(count)
