"""What the mapping's formulas add to the time to read a tape: python benchmarks/mapping.py [ROWS]"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_times, report

from workbooks.runs.job import Job
from workbooks.runs.registry import find_model

FORMULAS = {
    "loan_id": '[MORT_NO] & "-" & [PART_NO]',
    "balance": "[PRINCIPAL] + [ACCRUED]",
    "months_in_arrears": "IF([MTH_PAYMENT] = 0, 0, [ARREARS_AMT] / [MTH_PAYMENT])",
    "forborne": 'IF([FORB_CD] = "", 0, 1)',
    "segment": "LEFT([PRODUCT], 3)",
}


def extract(size: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As a core banking system writes it, and as a script would prepare it."""
    draw = np.random.default_rng(1)
    principal = draw.uniform(2e4, 5e5, size).round(2)
    payment = (principal / 180).round(2)
    shared = pd.DataFrame({"rate": draw.uniform(0.02, 0.07, size).round(4), "term_years": draw.integers(1, 30, size)})
    shared = shared.assign(pd=draw.uniform(0, 0.05, size).round(4), property_value=(principal * 1.6).round())
    raw = shared.assign(MORT_NO=40_000_000 + np.arange(size) // 2, PART_NO=np.arange(size) % 2 + 1)
    raw = raw.assign(PRINCIPAL=principal, ACCRUED=(principal / 250).round(2), MTH_PAYMENT=payment)
    raw["ARREARS_AMT"] = (payment * draw.choice([0, 1, 4], size, p=[0.95, 0.04, 0.01])).round(2)
    raw["FORB_CD"] = draw.choice(["", "ATP"], size, p=[0.98, 0.02])
    raw["PRODUCT"] = draw.choice(["RES2Y", "RES5Y", "BTL5Y"], size)
    prepared = shared.assign(
        loan_id=raw["MORT_NO"].astype(str) + "-" + raw["PART_NO"].astype(str),
        balance=(raw["PRINCIPAL"] + raw["ACCRUED"]).round(2),
        months_in_arrears=raw["ARREARS_AMT"] / payment,
        forborne=(raw["FORB_CD"] != "").astype(int),
        segment=raw["PRODUCT"].str[:3],
    )
    return raw, prepared


def main(size: int) -> None:
    model, mapping = find_model("provisions"), pd.DataFrame(FORMULAS.items(), columns=["column", "formula"])
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "raw.csv"), Path(folder, "prepared.csv")
        for frame, path in zip(extract(size), paths, strict=True):
            frame.to_csv(path, index=False)
        given = {"loans": paths[0], "mapping": mapping.assign(table="loans")}, {"loans": paths[1]}
        checks = [Job(model, None, tables, {}).check for tables in given]
        mapped, plain = (check()[0].tables["loans"].frame[list(FORMULAS)] for check in checks)
        pd.testing.assert_frame_equal(mapped, plain)
        taken, baseline = best_times(*checks, repeats=15, clock=time.process_time)
    detail = f"{taken:.3f} s against {baseline:.3f} s of processor time"
    report(f"Reading {size:,} rows through five formulas, over the prepared tape", taken / baseline, 1.5, detail)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
