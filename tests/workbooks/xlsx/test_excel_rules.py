"""One planted fault of each kind, to show that the checks which every model's workbooks pass can fail."""

import pytest
import xlsxwriter

from tests.support.excel_rules import beyond_limits, second_opinion
from tests.support.workbook_checks import rewritten

SHEET, BOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"


@pytest.fixture
def sound(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "sound.xlsx") as book:
        sheet = book.add_worksheet("Loans")
        sheet.write(0, 0, 3)
        sheet.write_formula(1, 0, "=A1*2", None, 6)
        sheet.write_formula(2, 0, "=A2+rate", None, 9)
        sheet.data_validation(0, 1, 0, 1, {"validate": "list", "source": ["yes", "no"], "input_message": "Choose"})
        book.define_name("rate", "=Loans!$A$1")
    return path


def test_a_sound_workbook_passes(sound):
    assert (beyond_limits(sound), second_opinion(sound)) == ([], ([], []))


@pytest.mark.parametrize(
    ("kind", "part", "old", "new"),
    [
        ("length", SHEET, r"A1\*2", "A1" + "+1" * 4100),
        ("nesting", SHEET, r"A1\*2", "ABS(" * 65 + "A1" + ")" * 65),
        ("arguments", SHEET, r"A1\*2", f"SUM({','.join(['A1'] * 256)})"),
        ("text literal", SHEET, r"A1\*2", f'LEN("{"a" * 256}")'),
        ("number literal", SHEET, r"A1\*2", "A1*0.1234567890123456"),
        ("unquoted sheet", SHEET, r"A1\*2", "CR5!A1"),
        ("name", BOOK, 'name="rate"', 'name="cet1"'),
        ("sheet name", BOOK, 'name="Loans"', 'name="History"'),
        ("validation", SHEET, "yes,no", "yes," * 64 + "no"),
        ("validation", SHEET, "Choose", "a" * 256),
    ],
    ids=lambda each: each[:14],
)
def test_what_is_beyond_a_limit_is_found(sound, kind, part, old, new):
    assert [found for found, _ in beyond_limits(rewritten(sound, part, old, new))] == [kind]


def test_a_wrong_stored_value_is_found(sound):
    assert second_opinion(rewritten(sound, SHEET, "<v>6</v>", "<v>7</v>"))[0] == [(("Loans", "A2"), 6, 7)]


def test_a_circular_reference_is_found(sound):
    assert second_opinion(rewritten(sound, SHEET, r"A1\*2", "A3*2"))[1]
