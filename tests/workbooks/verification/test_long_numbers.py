"""Excel cuts a formula's number off at 15 digits, and LibreOffice rounds it. Neither is an edit."""

import re
import zipfile
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbooks.formulas.printing import literal
from workbooks.reading import Source
from workbooks.verification.differences import compare_cells
from workbooks.verification.seal import read_seal
from workbooks.verification.sheet_cells import sealed_cells
from workbooks.verification.stored_book import StoredBook

# It was written with up to 17 digits.
STORED = Path(__file__).parents[2] / "compatibility" / "1.1" / "cashflow-result.xlsx"


@given(st.floats(-1e300, 1e300))
def test_a_formula_is_given_no_digit_that_excel_would_cut(number):
    assert len(Decimal(literal(number)).as_tuple().digits) <= 15
    assert float(literal(number)) == pytest.approx(number, rel=5.1e-15, abs=0)
    assert literal(number) != "-0"


def saved_with(folder, spell):
    """The stored result, with each long number in a formula spelled anew, and the sheets that have any."""

    def respell(formula):
        return re.sub(r"\d*\.\d{14,}", lambda found: f"{spell(Decimal(found[0])):f}", formula[0])

    copy = folder / STORED.name
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(r"<f[ >][^<]*</f>", respell, old.read(name).decode()))
    return copy


def differences(path):
    """By the quick comparison and by the full one."""
    source, quick, full = Source(path), [], []
    with zipfile.ZipFile(path) as archive:
        book = StoredBook(source, archive)
        changed = [
            each for each in read_seal(source, path.parent).layout.sheets if book.digest(each.name) != each.digest
        ]
        assert changed
        for name, _, cells in changed:
            quick += compare_cells(name, False, *book.unsettled(name, cells, False))
            full += compare_cells(name, False, book.cells(name), sealed_cells(cells))
    assert quick == full
    return quick


@pytest.mark.parametrize("rounding", [ROUND_DOWN, ROUND_HALF_EVEN])
def test_a_stored_seal_accepts_either_spelling(tmp_path, rounding):
    assert differences(saved_with(tmp_path, Context(15, rounding).plus)) == []


def test_a_change_in_the_fourteenth_digit_is_still_an_edit(tmp_path):
    assert {each.kind for each in differences(saved_with(tmp_path, Context(14, ROUND_UP).plus))} == {"formula"}
