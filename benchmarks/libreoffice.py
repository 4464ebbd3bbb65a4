"""Cell functions in a real LibreOffice: separate cells against empty calls, and against one call on ranges."""

from __future__ import annotations

import sys
import tempfile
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
    rows, block = range(1, ROWS + 1), f"E1:E{ROWS}"
    formulas = {
        "empty": [f"={EMPTY_CALL}()" for _ in rows],
        "cells": [f"=IRB_K(A{row};B{row};C{row})" for row in rows],
        "blanks": [f"=IRB_K(A{row};B{row};C{row};;;D{row})" for row in rows],
        "ranges": f"=IRB_K(A1:A{ROWS};B1:B{ROWS};C1:C{ROWS})",
    }
    with tempfile.TemporaryDirectory() as folder:
        # The same extension, with one more function, which goes to the worker and does nothing there.
        entries = [*wizard.entries(), wizard.Entry(EMPTY_CALL, "", "", ())]
        LibreOffice(profile := Path(folder)).install(oxt.build(BuildRecord.now(), entries))
        seconds = dict.fromkeys(formulas, float("inf"))
        with running_office(profile) as office:
            for name, typed in [*formulas.items()] * 2:
                office.open()
                office.put("A1", loans.tolist())
                (office.type_array if name == "ranges" else office.type)(block, typed)
                seconds[name] = min(seconds[name], *best_times(office.recalculate, repeats=3))
                expected = np.zeros(ROWS) if name == "empty" else calc.irb_k(*loans.T)
                np.testing.assert_allclose(np.ravel(office.read(block)), expected, rtol=1e-12)
    empty, cells, blanks, ranges = seconds.values()
    report(f"{ROWS:,} IRB_K cells / as many empty calls", cells / empty, 3, f"{cells:.2f} s against {empty:.2f} s")
    report("Those cells / one call on ranges", cells / ranges, 10, f"{ranges:.3f} s on ranges", at_least=True)
    print(f"The same cells, each also naming an empty cell: {blanks:.2f} s")


if __name__ == "__main__":
    main()
