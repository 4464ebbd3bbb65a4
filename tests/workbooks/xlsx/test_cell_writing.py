"""Short blocks and long ones are written by different code, which must give the same cells and the same seal."""

import datetime as dt
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from calc import steps
from calc.errors import FileError
from workbooks.reporting.sheet import Sheet
from workbooks.verification.sheet_cells import cells_of, sealed_cells
from workbooks.xlsx import cells
from workbooks.xlsx.package import write_xlsx
from workbooks.xlsx.styles import Style

TEXTS = np.array(["a & <b>", "100%s", "_x0041_", "bell\x07", "", "Zoë {0}"], object)
NUMBERS = np.array([1.0, -0.0, np.nan, 1e-7, 2 / 3, 1e22])


def awkward_sheet():
    sheet, formula = Sheet("It's awkward"), Style("formula")
    texts, numbers = sheet.put(0, 0, TEXTS, Style("input")), sheet.put(0, 1, NUMBERS, Style("input"))
    sheet.put(0, 2, np.array([None, "text", 3, dt.date(2025, 1, 31), np.nan, np.inf], object), Style("label"))
    counts = sheet.put(0, 3, np.arange(6), Style("computed"))
    sheet.put(0, 4, counts > 2, formula)
    sheet.put(0, 5, np.where(texts == "100%s", TEXTS, "5% \x01"), formula)
    sheet.put(0, 6, counts * np.arange(2.0, 8), formula, live=np.arange(6) % 2 == 1)
    sheet.put(0, 7, np.cumsum(counts), formula, show=np.arange(6) > 0)
    sheet.put(0, 8, numbers, formula)
    sheet.put(0, 9, steps.place_of_rank(counts, counts + 1), formula)
    sheet.put(0, 10, counts[:, None] * counts[None, :], formula)
    sheet.put(0, 16, counts[[0, 0, 1, 1, 0, 5]] + 1, formula)
    return sheet


def written(sheet):
    file, records = io.BytesIO(), []
    write_xlsx(file, [sheet, Sheet("Last", "Last")], "Cells", dt.datetime(2000, 1, 1), records.extend)
    with zipfile.ZipFile(file) as package:
        found = list(cells_of(package, "xl/worksheets/sheet1.xml", []))
        markup = re.findall(r"<c [^>]*>(?:<f[^>]*>)?", package.read("xl/worksheets/sheet1.xml").decode())
    assert found == list(sealed_cells(records[0].cells))
    return found, markup, file


@pytest.mark.parametrize("at_once", [cells.CELLS_AT_ONCE, 40])
def test_both_ways_agree_with_each_other_and_with_the_seal(monkeypatch, at_once):
    monkeypatch.setattr(cells, "CELLS_AT_ONCE", at_once)
    *one_by_one, file = written(awkward_sheet())
    monkeypatch.setattr(cells, "_MOST_CELLS_ONE_BY_ONE", 0)
    assert list(written(awkward_sheet())[:2]) == one_by_one
    read = openpyxl.load_workbook(file).worksheets[0]
    assert [read[at].value for at in ("A1", "B5", "C4", "E4", "G2", "H3", "L3")] == [
        *("a & <b>", 2 / 3, 45688),
        *("=D4>2", "=D2*3", "=SUM($D$1:D3)", "=$D3*$D2"),
    ]


@pytest.mark.parametrize("rows", [1, 300])
def test_text_too_long_for_a_cell_is_refused(rows):
    sheet = Sheet("Long")
    sheet.put(0, 0, np.array(["x" * 32_768] * rows, object), Style("input"))
    with pytest.raises(FileError, match="Some text on Long is over 32,767 characters"):
        written(sheet)
