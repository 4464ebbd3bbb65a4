"""Cell functions in a real LibreOffice: separate cells against empty calls, and against one call on ranges."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measure import best_times, report

sys.path.append(str(Path(__file__).resolve().parents[1]))

import calc
from tests.support.office import running_office
from xladdin import wizard
from xladdin.build_record import BuildRecord
from xladdin.libreoffice import oxt
from xladdin.libreoffice.installer import LibreOffice
from xladdin.libreoffice.worker import EMPTY_CALL

ROWS = 10_000


def main() -> None:
    draw = np.random.default_rng(1)
    loans = np.column_stack([draw.uniform(low, high, ROWS) for low, high in ((0.001, 0.2), (0.1, 0.6), (1, 5))])
    block, answers = f"E1:E{ROWS}", calc.irb_k(*loans.T)
    with tempfile.TemporaryDirectory() as folder:
        # The same extension, with one more function, which goes to the worker and does nothing there.
        entries = [*wizard.entries(), wizard.Entry(EMPTY_CALL, "", "", ())]
        LibreOffice(profile := Path(folder)).install(oxt.build(BuildRecord.now(), entries))
        with running_office(profile) as office:

            def book(enter: Callable[[str, str], None], formula: str, expected: np.ndarray) -> Callable[[], None]:
                title = office.open_beside()
                office.put("A1", loans.tolist())
                enter(block, formula)
                np.testing.assert_allclose(np.ravel(office.read(block)), expected, rtol=1e-12)
                return lambda: office.recalculate(title)

            empty, cells, blanks, ranges = best_times(
                book(office.fill_down, f"={EMPTY_CALL}()", np.zeros(ROWS)),
                book(office.fill_down, "=IRB_K(A1;B1;C1)", answers),
                book(office.fill_down, "=IRB_K(A1;B1;C1;;;D1)", answers),
                book(office.type_array, f"=IRB_K(A1:A{ROWS};B1:B{ROWS};C1:C{ROWS})", answers),
                repeats=7,
            )
    report(f"{ROWS:,} IRB_K cells / as many empty calls", cells / empty, 3, f"{cells:.2f} s against {empty:.2f} s")
    report("Those cells / one call on ranges", cells / ranges, 10, f"{ranges:.3f} s on ranges", at_least=True)
    print(f"The same cells, each also naming an empty cell: {blanks:.2f} s")


if __name__ == "__main__":
    main()
