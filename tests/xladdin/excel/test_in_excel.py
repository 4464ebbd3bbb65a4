"""Opt-in, for a machine with Excel. Close Excel, enter `propcredit install excel`, and set PROPCREDIT_EXCEL=1."""

import os
import sys
import time

import pytest
import xlwings

import workbooks
from calc import catalogue
from tests.support.cell_cases import near, shown
from xladdin.excel.installer import Excel
from xladdin.expression import evaluate
from xladdin.lambdas.library import library

pytestmark = pytest.mark.skipif(not os.environ.get("PROPCREDIT_EXCEL"), reason="needs Excel: set PROPCREDIT_EXCEL=1")


@pytest.fixture(scope="module")
def app():
    with xlwings.App() as app:
        # An Excel started by a program skips its start-up folder.
        app.books.open(Excel().path)
        yield app


def spilled(sheet, formula, expected):
    sheet["A1"].formula2 = formula
    sheet.book.app.calculate()
    block = sheet["A1"].resize(len(expected), len(expected[0]))
    return block.options(ndim=2, empty="", err_to_str=True).value


def assert_gives_pythons_answers(sheet, functions):
    for formula in (*(function.example for function in functions), "IRB_K({0.01;1.5},0.45)"):
        expected = shown(evaluate(formula))
        assert spilled(sheet, f"={formula}", expected) == near(expected, 1e-8), formula
    assert spilled(sheet, "=ISERROR(IRB_K(Z99,0.45))", [[True]]) == [[True]]
    assert spilled(sheet, "=IRB_K(0.01,0.45,Z99)=IRB_K(0.01,0.45,2.5)", [[True]]) == [[True]]


@pytest.mark.skipif(sys.platform != "win32", reason="xlwings has cell functions only on Windows")
def test_every_cell_function(app):
    assert_gives_pythons_answers(app.books.add().sheets[0], catalogue.functions())


def test_run_takes_an_unsaved_edit(app, tmp_path):
    workbooks.write_template("capital", path := tmp_path / "Zoë's book.xlsx")
    loans = app.books.open(path).sheets["loans"]
    loans[1, loans["A1"].expand("right").value.index("ead")].value = 123_456_789
    app.macro("'propcredit.xlam'!PropcreditCommand")("run")
    result, deadline = path.with_name("Zoë's book-result.xlsx"), time.monotonic() + 120
    while result.name not in [book.name for book in app.books] and time.monotonic() < deadline:
        time.sleep(1)
    assert 123_456_789 in app.books[result.name].sheets["loans"]["A2"].resize(1, 20).value


def test_every_lambda(app, tmp_path):
    (path := tmp_path / "functions.xlsx").write_bytes(library())
    closed = [function for function in catalogue.functions() if function.closed_form]
    assert_gives_pythons_answers(app.books.open(path).sheets.add(), closed)
