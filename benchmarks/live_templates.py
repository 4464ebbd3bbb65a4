"""How long LibreOffice takes to follow one edit of a live template, at its largest. The target is under a second."""

import sys
import tempfile
import time
from pathlib import Path

import openpyxl

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support import deals, schemes
from tests.support.office import running_office

EDITS = 3


def main() -> None:
    # Each edit is of the setting that most formulas rest on.
    cases = {
        "deal, 100 units for 30 years": (deals.run(deals.rent_roll(100, 1), term_years=30), "as_of", 46_387),
        "development, 84 months": (schemes.run(schemes.PHASED, build_months=78), "land", 2_500_000),
    }
    with tempfile.TemporaryDirectory() as folder, running_office(Path(folder) / "profile") as office:
        for label, (result, setting, value) in cases.items():
            result.save(path := Path(folder) / f"{setting}.xlsx")
            ((sheet, cell),) = openpyxl.load_workbook(path, read_only=True).defined_names[setting].destinations
            start = time.perf_counter()
            office.open(path)
            opening, times = time.perf_counter() - start, []
            for step in range(1, EDITS + 1):
                start = time.perf_counter()
                office.put(f"{sheet}.{cell.replace('$', '')}", [[value + step]])
                # The status line rests on every check, and so on nearly every formula.
                office.read("Summary.A1:B12")
                office.read("Credit paper.A1:L70")
                times.append(time.perf_counter() - start)
            print(f"{label}: an edit takes {min(times):.2f} s, which is {min(times) / opening:.2f} of opening it")


if __name__ == "__main__":
    main()
