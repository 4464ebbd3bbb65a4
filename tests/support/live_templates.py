"""A live template, typed over in LibreOffice with no extension.

It stays open between edits, as loading and saving it cost many times what recalculating does.
"""

import contextlib
import datetime as dt
import re

import numpy as np
import pytest
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.utils.datetime import to_excel
from pypdf import PdfReader

from tests.support.libreoffice import shared_office
from tests.support.workbook_checks import STATUS, differences, formulas, opened, values
from workbooks.reporting.front_page import FAILS, STALE

# The rows of a table that its sample may fill.
_SAMPLE_ROWS = 8


@contextlib.contextmanager
def open_book(path):
    book = OpenBook(path)
    try:
        yield book
    finally:
        book.office.close()


def _as_typed(value):
    if isinstance(value, bool):
        return "on" if value else "off"
    if value is None or value != value:
        return None
    return to_excel(value) if isinstance(value, dt.date) else value


class OpenBook:
    def __init__(self, path):
        self.path, self._stored, self._formulas = path, values(path), formulas(path)
        self._title = shared_office().open_unseen(path)
        self.office.recalculate()
        names = opened(path, read_only=True).defined_names
        self.places = {name: tuple(re.sub("[$']", "", each.value).rsplit("!", 1)) for name, each in names.items()}
        self._sizes = {}
        for sheet, address in self._stored.keys() | self._formulas.keys():
            self._sizes[sheet] = tuple(map(max, self._sizes.get(sheet, (1, 1)), coordinate_to_tuple(address)))

    @property
    def office(self):
        shared_office().switch(self._title)
        return shared_office()

    @contextlib.contextmanager
    def typed(self, settings, tables=None, rows=None, cells=None):
        """The edits are undone afterwards. `tables` replace the sample's rows, in the sheet's `rows` if given."""
        edits = {self.places[name]: value for name, value in settings.items()} | (cells or {})
        blocks = [(sheet, address, [[value]]) for (sheet, address), value in edits.items()]
        for sheet, frame in (tables or {}).items():
            headers = [each for at, each in self.on(sheet).items() if coordinate_to_tuple(at)[0] == 1][:-1]
            assert set(frame) <= set(headers)
            records = dict(zip(rows or range(2, len(frame) + 2), frame.to_dict("records"), strict=True))
            numbers = range(2, max(_SAMPLE_ROWS, *records) + 1)
            blocks.append((sheet, "A2", [[records.get(row, {}).get(name) for name in headers] for row in numbers]))
        office, before = self.office, []
        try:
            for sheet, corner, block in blocks:
                top, left = coordinate_to_tuple(corner)
                at, end = f"{sheet}.{corner}", f"{get_column_letter(left + len(block[0]) - 1)}{top + len(block) - 1}"
                before.append((at, office.read(f"{at}:{end}")))
                if str(block[0][0]).startswith("="):
                    office.type(at, block[0])
                else:
                    office.put(at, [[_as_typed(each) for each in row] for row in block])
            yield self
        finally:
            office = self.office
            for at, block in reversed(before):
                office.put(at, block)

    def on(self, sheet):
        """{address: value} for every cell that shows anything."""
        height, width = self._sizes.get(sheet, (1, 1))
        rows = self.office.read(f"{sheet}.A1:{get_column_letter(width)}{height}")
        return {
            f"{get_column_letter(column)}{number}": value
            for number, row in enumerate(rows, 1)
            for column, value in enumerate(row, 1)
            if value != ""
        }

    def status(self):
        return self.office.shown(".".join(STATUS))

    def measures(self):
        cells = self.on("Measures")
        return {label: cells.get(f"B{at[1:]}") for at, label in cells.items() if at[0] == "A"}

    def saved(self):
        self.office.save(path := self.path.with_name("typed.xlsx"), "Calc MS Excel 2007 XML")
        return path

    def printed_paper(self):
        """The text of each of its pages, which must be upright A4."""
        self.office.print_sheet("Credit paper", path := self.path.with_suffix(".pdf"))
        pages = PdfReader(path).pages
        assert all(int(page.mediabox.width) == 595 and int(page.mediabox.height) in (841, 842) for page in pages)
        return [" ".join(page.extract_text().split()) for page in pages]

    def assert_as_stored(self):
        """LibreOffice agrees with the stored value of every formula."""
        assert self._formulas and not [at for at in self._formulas if str(self._stored.get(at)).startswith("#")]
        shown = {(sheet, at): value for sheet in self._sizes for at, value in self.on(sheet).items()}
        assert differences(self._formulas, shown, self._stored)[:10] == []

    def assert_gives(self, python, but=()):
        """Every measure of the run `python`, `but` those that only a run finds."""
        shown = self.measures()
        for measure, value, description in python.tables["summary"].itertuples(index=False):
            expected = None if np.isnan(value) or measure in but else pytest.approx(value, rel=1e-9, abs=1e-7)
            assert shown.get(description) == expected, description
        assert self.status() not in (FAILS, STALE)
        assert self.office.errors() == {}

    def assert_says_only(self, message):
        """The message stands where the answer would, and no figure does."""
        summary, paper = self.on("Summary"), self.on("Credit paper")
        assert message in summary["A2"] and message in paper["A3"]
        assert self.status() in (FAILS, STALE)
        assert [value for value in (*summary.values(), *paper.values()) if isinstance(value, float)] == []
        assert not self.office.errors().keys() & {"Summary", "Credit paper", "units", "scorecard"}
