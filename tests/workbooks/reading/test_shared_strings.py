"""A short sheet beside a long one is read from a cut-down table of text."""

import pytest
import xlsxwriter

from tests.support.workbook_checks import rewritten
from workbooks.reading import Source
from workbooks.reading.shared_strings import SharedStrings

SHORT = [["Name", "Value"], ["loan 19999", " <a> & Zoë "], ["loan 7", 3.0], ["Name", "last"]]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    with xlsxwriter.Workbook(path := tmp_path_factory.mktemp("strings") / "book.xlsx") as book:
        book.add_worksheet("long").write_column(0, 0, [f"loan {number}" for number in range(20_000)])
        short = book.add_worksheet("short")
        for number, row in enumerate(SHORT):
            short.write_row(number, 0, row)
    return path


@pytest.mark.parametrize(
    ("part", "usual", "unusual"),
    [
        ("xl/sharedStrings.xml", "<si>", "<si>"),
        ("xl/sharedStrings.xml", "<si>", "<si >"),
        ("xl/sharedStrings.xml", "<si>", "<!-- <si><t>no entry</t></si> --><si>"),
        ("xl/worksheets/sheet2.xml", 't="s"', "t='s'"),
        ("xl/worksheets/sheet2.xml", 't="s"><v>', 't="s">\n<v>'),
    ],
)
def test_the_text_is_the_same_however_the_file_spells_it(book, part, usual, unusual):
    assert Source(rewritten(book, part, usual, unusual)).rows("short") == SHORT


def test_only_the_entries_in_use_are_kept():
    table = b"<sst>%s</sst>" % b"".join(b"<si><t>%d</t></si>" % number for number in range(20_000))
    rows = b'<c r="A1" t="s"><v>19999</v></c><c r="B1"><v>5</v></c><c r="C1" t="s"><v>3</v></c>'
    assert SharedStrings(table).cut_for(rows) == (
        b'<c r="A1" t="s"><v>0</v></c><c r="B1"><v>5</v></c><c r="C1" t="s"><v>1</v></c>',
        b"<sst><si><t>19999</t></si><si><t>3</t></si></sst>",
    )
