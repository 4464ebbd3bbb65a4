"""A live template, typed over and recalculated in LibreOffice with no extension."""

import re

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from tests.support.libreoffice import convert
from tests.support.workbook_checks import edited, measures, status, values
from workbooks.reporting.front_page import FAILS, STALE


def typed_over(template, settings, tables=None, rows=None, cells=None):
    """`tables` take the place of the sample's rows. `rows` is the sheet's row for each of theirs."""
    changes = {
        name: ("on" if value else "off") if isinstance(value, bool) else value for name, value in settings.items()
    }
    if not tables:
        return convert(
            edited(template, changes | {f"{sheet}!{at}": value for (sheet, at), value in (cells or {}).items()})
        )
    book = openpyxl.load_workbook(template)
    for name, value in changes.items():
        ((sheet, address),) = book.defined_names[name].destinations
        book[sheet][address].value = value
    for sheet, frame in tables.items():
        headers = [cell.value for cell in book[sheet][1]][:-1]
        for row in book[sheet].iter_rows(min_row=2, max_row=8, max_col=len(headers)):
            for cell in row:
                cell.value = None
        for row, record in zip(rows or range(2, len(frame) + 2), frame.to_dict("records"), strict=True):
            for name, value in record.items():
                book[sheet].cell(row, headers.index(name) + 1).value = value if value == value else None
    for (sheet, address), value in (cells or {}).items():
        book[sheet][address].value = value
    book.save(template.with_name("typed.xlsx"))
    return convert(template.with_name("typed.xlsx"))


def on(path, sheet):
    return {address: value for (name, address), value in values(path).items() if name == sheet}


def assert_no_errors(path, sheets=None):
    shown = {at: value for at, value in values(path).items() if sheets is None or at[0] in sheets}
    assert [(at, value) for at, value in shown.items() if re.match(r"#[A-Z/0]+[!?A]|Err:", str(value))] == []


def assert_gives(live, python, but=()):
    """Every measure of the run `python`, `but` those that only a run finds."""
    shown = measures(live)
    for measure, value, description in python.tables["summary"].itertuples(index=False):
        expected = None if np.isnan(value) or measure in but else pytest.approx(value, rel=1e-9, abs=1e-7)
        assert shown.get(description) == expected, description
    assert status(live) not in (FAILS, STALE)
    assert_no_errors(live)


def assert_says_only(live, message):
    """The message stands where the answer would, and no figure does."""
    assert message in on(live, "Summary")["A2"] and message in on(live, "Credit paper")["A3"]
    assert status(live) in (FAILS, STALE)
    for page in ("Summary", "Credit paper"):
        assert [value for value in on(live, page).values() if isinstance(value, float)] == []
    assert_no_errors(live, ("Summary", "Credit paper"))


def printed_paper(path):
    """The text of each of its pages, which must be upright A4."""
    pages = [(page.extract_text(), page.mediabox) for page in PdfReader(convert(path, "pdf")).pages[:16]]
    paper = [page for page in pages if re.search(r"\w+\.xlsx,\s+Credit", page[0])]
    assert all(int(size.width) == 595 and int(size.height) in (841, 842) for _, size in paper)
    return [" ".join(text.split()) for text, _ in paper]
