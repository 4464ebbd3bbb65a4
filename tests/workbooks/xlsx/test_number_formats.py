"""What a reader sees: no format drops a minus sign, and no blank reads as a figure."""

import datetime as dt
import re
import zipfile
from typing import get_args

import numpy as np
from pypdf import PdfReader

from calc.domains import Unit
from calc.phrases import labelled, spelled
from tests.support.libreoffice import convert
from tests.support.workbook_checks import values
from workbooks.reporting.sheet import Sheet
from workbooks.xlsx.package import write_xlsx
from workbooks.xlsx.styles import Style, scaled_format

SIZES = (12.5, 45_000, 2_500_000, 3_400_000_000)
AMOUNTS = np.array([*SIZES, *(-size for size in SIZES)])
IN_WORDS = ["12.50", "45,000", "2.5m", "3.4bn", "-12.50", "-45,000", "-2.5m", "-3.4bn"]
UNITS = [unit for unit in get_args(Unit) if unit not in ("date", "text")]


def saved(folder, sheet):
    with (folder / "formats.xlsx").open("wb") as file:
        write_xlsx(file, [sheet], "Formats", dt.datetime(2000, 1, 1))
    return folder / "formats.xlsx"


def shown_in(path):
    with zipfile.ZipFile(convert(path, "ods")) as book:
        return re.findall(r"<text:p>([^<]*)</text:p>", book.read("content.xml").decode())


def test_a_live_amount_changes_its_scale(tmp_path):
    sheet = Sheet("Scales")
    for row, amount in enumerate(AMOUNTS):
        sheet.rescale(sheet.put(row, 0, amount, Style("label", scaled_format("money", np.array(5e6)))), "money")
    # Only a page shows a conditional format.
    assert PdfReader(convert(saved(tmp_path, sheet), "pdf")).pages[0].extract_text().split()[-8:] == IN_WORDS


def test_a_figure_keeps_its_sign_whatever_it_was_when_its_format_was_chosen(tmp_path):
    sheet = Sheet("Formats")
    cases = [(unit, at_the_run) for unit in UNITS for at_the_run in AMOUNTS]
    for row, (unit, at_the_run) in enumerate(cases):
        sheet.put(row, 0, AMOUNTS, Style("label", scaled_format(unit, np.array(at_the_run))), across=True)
    shown = shown_in(saved(tmp_path, sheet))
    rows = dict(zip(cases, np.reshape(shown, (len(cases), -1)).tolist(), strict=True))
    for case, row in rows.items():
        seen = [
            (text.count("-"), amount) for text, amount in zip(row, AMOUNTS, strict=True) if re.search("[1-9]", text)
        ]
        assert all(signs == (amount < 0) for signs, amount in seen), (case, row)
    as_run = [rows["money", amount][place] for place, amount in enumerate(AMOUNTS)]
    assert as_run == IN_WORDS


def test_an_empty_cell_is_never_put_into_words_as_nil(tmp_path):
    sheet, formula = Sheet("Blanks"), Style("formula")
    number, code = sheet.put(0, 0, np.nan, Style("input")), sheet.put(1, 0, np.array("", object), Style("input"))
    for row, unit in enumerate([*UNITS, "date", "text"]):
        sheet.put(row, 1, spelled(code if unit == "text" else number, unit), formula)
    sheet.put(0, 2, labelled(code, {"ipre": "Income-producing"}), formula)
    sheet.put(0, 3, number, formula)
    assert list(values(convert(saved(tmp_path, sheet))).values()) == ["none"] * (len(UNITS) + 2)
