"""How long LibreOffice takes to open a long capital result, beside a workbook that holds the tape alone, as values.

An argument gives a smaller number of loans, for a trial. Times are processor seconds.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import process, report
from tapes import rated_tape, write_sheet

import workbooks
from workbooks.xlsx.package import formula_count

LOANS = int(sys.argv[1]) if sys.argv[1:] else 100_000


def result(path: Path, count: int) -> Path:
    workbooks.run("capital", {"loans": rated_tape(count)}).save(path)
    return path


def opened(path: Path) -> tuple[float, float]:
    """Seconds and peak GB to start LibreOffice, load the workbook and write its first sheet as text."""
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "csv", "--outdir", str(path.parent), str(path)]
    office = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, _, usage = os.wait4(office.pid, 0)
    if not path.with_suffix(".csv").exists():
        raise RuntimeError(f"LibreOffice did not open {path.name}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def main(folder: Path) -> None:
    fewer, more = (formula_count(result(folder / f"{count}.xlsx", count)) or 0 for count in (1000, 2000))
    report("Formulas for each traced loan", (more - fewer) / 1000, 25)
    # The first start makes the profile.
    opened(folder / "1000.xlsx")
    # A child's peak memory starts at its parent's size, so the long result is made by another process.
    tape = write_sheet(rated_tape(LOANS), folder / "tape.xlsx", after_a_blank_sheet=True)
    command = "-m", "xladdin", "run", "capital", f"--table=loans={tape}#loans", f"--out={folder / 'result.xlsx'}"
    process(*command)()
    (seconds, peak), (bare_seconds, bare_peak) = opened(folder / "result.xlsx"), opened(tape)
    detail = f"{seconds:.1f} s and {bare_seconds:.1f} s"
    report(f"Opening the default result for {LOANS:,} loans / the tape alone", seconds / bare_seconds, 6.5, detail)
    report("Its memory, GB", peak, 1.5, f"the tape alone takes {bare_peak:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
