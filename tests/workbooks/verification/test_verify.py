"""Each way of tampering with a result is found and named."""

import re
import zipfile

import openpyxl
import pytest

import calc
import workbooks
from tests.support.libreoffice import convert
from tests.support.workbook_checks import edited, rewritten, sheet_parts
from workbooks.models.capital.sample import samples

pytestmark = pytest.mark.slow

LOANS, WORKINGS = "loans", "Workings"


@pytest.fixture
def result(tmp_path):
    workbooks.run("capital", samples()).save(tmp_path / "result.xlsx")
    return tmp_path / "result.xlsx"


def found(path):
    return [(difference.kind, difference.sheet, difference.cell) for difference in workbooks.verify(path)]


@pytest.mark.parametrize(
    ("sheet", "cell", "content", "kind", "said"),
    [
        (LOANS, "C2", "<v>0.004000001</v>", "input", "the input was 0.004 and is now 0.004000001"),
        (LOANS, "C2", "", "input", "the input was 0.004 and is now blank"),
        (LOANS, "C2", "<f>1/250</f><v>0.004</v>", "input", "0.004 was replaced by the formula =1/250"),
        (WORKINGS, "P5", "<v>4</v>", "formula", "the formula =IF.* was overwritten with 4"),
        (WORKINGS, "P5", "<f>loans!E2</f><v>4</v>", "formula", "the formula =IF.* was edited to =loans!E2"),
        (WORKINGS, "P5", "", "formula", "the formula =IF.* was deleted"),
        (WORKINGS, "P5", r"\2<v>4.0001</v>", "value", "the value is 4.0001, and the run gives 4"),
    ],
)
def test_one_changed_cell_is_the_one_difference(result, sheet, cell, content, kind, said):
    with zipfile.ZipFile(result) as package:
        part = sheet_parts(package)[sheet]
    tampered = rewritten(result, part, rf'(<c r="{cell}"[^>]*>)(<f>[^<]*</f>|)<v>[^<]*</v>', rf"\1{content}")
    (difference,) = workbooks.verify(tampered)
    assert (difference.kind, difference.cell) == (kind, cell)
    assert re.fullmatch(said, difference.description)


def test_an_input_changed_in_libreoffice_comes_first_and_its_effects_after(result):
    differences = found(convert(edited(result, {("loans", "lgd", 1): 0.2})))
    assert differences[0] == ("input", "loans", "D3")
    assert {kind for kind, *_ in differences[1:]} == {"value"}
    assert {re.sub(r"\D", "", cell) for _, sheet, cell in differences if sheet == "Workings"} == {"6"}


def test_a_name_pointed_elsewhere_is_found(result):
    tampered = rewritten(result, "xl/workbook.xml", r'(name="capital_ratio">)[^<]*', r"\g<1>0.04")
    assert found(tampered) == [("structure", "Settings", "")]


def test_added_rows_and_sheets_are_found(result):
    book = openpyxl.load_workbook(result)
    book["loans"].append(["NEW", 5])
    book.create_sheet("Mine")
    del book["Rules"]
    book.save(result)
    assert {("input", "loans", "A22"), ("structure", "Mine", ""), ("structure", "Rules", "")} <= set(found(result))


def test_what_cannot_be_verified_is_refused_and_never_passed(result):
    book = openpyxl.load_workbook(result)
    del book["Seal"]
    book.save(result)
    with pytest.raises(calc.FileError, match=r"Seal of result\.xlsx is missing"):
        workbooks.verify(result)
    workbooks.write_template("capital", result)
    with pytest.raises(calc.FileError, match="is a template"):
        workbooks.verify(result)
