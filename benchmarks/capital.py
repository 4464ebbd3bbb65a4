"""Capital: the vectorised function, a first call, a run from xlsx to xlsx, a mixed book and a long one."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
from measure import best_times, in_new_process, processor_clock, report
from scipy.special import ndtr, ndtri
from tapes import rated_tape, write_csv, write_sheet

sys.path.append(str(Path(__file__).resolve().parents[1]))

import calc
from tests.support.basel import random_tape

EXPOSURES, LOANS, LONG_BOOK = 1_000_000, 100_000, 5_000_000


def bare_risk_weight(pd, lgd, maturity):
    weight = (1 - np.exp(-50 * pd)) / (1 - np.exp(-50))
    rho = 0.12 * weight + 0.24 * (1 - weight)
    slope = (0.11852 - 0.05478 * np.log(pd)) ** 2
    stressed = ndtr((ndtri(pd) + np.sqrt(rho) * ndtri(0.999)) / np.sqrt(1 - rho))
    return 12.5 * lgd * (stressed - pd) * (1 + (maturity - 2.5) * slope) / (1 - 1.5 * slope)


def function():
    random = np.random.default_rng(1)
    loans = [random.uniform(low, high, EXPOSURES) for low, high in ((0.001, 0.2), (0.1, 0.6), (1, 5))]
    np.testing.assert_allclose(calc.irb_rw(*loans), bare_risk_weight(*loans), rtol=1e-12)
    ours, bare = best_times(lambda: calc.irb_rw(*loans), lambda: bare_risk_weight(*loans), repeats=15)
    report("irb_rw on 1,000,000 exposures / bare NumPy", ours / bare, 1.5, f"{ours:.3f} s and {bare:.3f} s")


def copy_with_openpyxl(source, target):
    """Read the input and write that same table as values, in openpyxl's fastest modes."""
    rows = list(openpyxl.load_workbook(source, read_only=True, data_only=True).active.values)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(target)


def run():
    loans = rated_tape(LOANS)
    with tempfile.TemporaryDirectory() as folder:
        source, result = write_sheet(loans, Path(folder, "tape.xlsx")), Path(folder, "result.xlsx")
        command = ("-m", "xladdin", "run", "capital", "--table", f"loans={source}", "--out", result)
        peaks = []
        seconds, baseline = best_times(
            lambda: peaks.append(in_new_process(*command)[1]),
            lambda: copy_with_openpyxl(source, Path(folder, "copy.xlsx")),
            repeats=2,
            clock=processor_clock,
        )
        detail = f"{seconds:.1f} s with start-up, and {baseline:.1f} s; {result.stat().st_size / 1e6:.0f} MB"
    report("100,000 loans, xlsx to a result workbook / openpyxl's read and write", seconds / baseline, 0.6, detail)
    report("Its peak memory, GB", max(peaks), 1.5)


def long_book():
    with tempfile.TemporaryDirectory() as folder:
        rated_tape(LONG_BOOK).to_csv(source := Path(folder, "tape.csv"), index=False)
        seconds, peak = in_new_process(
            "-m", "xladdin", "run", "capital", "--table", f"loans={source}", "--csv", folder + "/out"
        )
    print(f"{LONG_BOOK:,} loans, from CSV to CSV: {seconds:.0f} s and {peak:.2f} GB")


def mixed_book(count=EXPOSURES):
    """Every approach and flag under uk, to every output table, beside a tape of PDs and LGDs alone."""
    with tempfile.TemporaryDirectory() as folder:

        def timed(name, loans, regime):
            source = write_csv(loans, Path(folder, f"{name}.csv"))
            options = ("--table", f"loans={source}", "--set", f"regime={regime}", "--csv", Path(folder, name))
            return in_new_process("-m", "xladdin", "run", "capital", *options)

        seconds, peak = timed("mixed", random_tape(count, seed=1), "uk")
        baseline, _ = timed("rated", rated_tape(count), "basel3")
    detail = f"{seconds:.1f} s and {baseline:.1f} s"
    report(f"{count:,} mixed loans, CSV to CSV / as many with a PD and LGD alone", seconds / baseline, 3, detail)
    report("Its peak memory, GB", peak, 3)


def first_call():
    programs = ("from xladdin.cells import call; call('IRB_K', [0.01, 0.45, 2.5])", "import scipy.special")
    ours, bare = np.min([[in_new_process("-c", program)[0] for program in programs] for _ in range(10)], axis=0)
    report("First IRB_K in a new process / import scipy.special", ours / bare, 1.5, f"{ours:.3f} s and {bare:.3f} s")


if __name__ == "__main__":
    for benchmark in (function, first_call, run, mixed_book, long_book):
        if sys.argv[1:] in ([], [benchmark.__name__]):
            benchmark()
