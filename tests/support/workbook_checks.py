"""The two tests of every result workbook, read with openpyxl so that they owe nothing to our own reader."""

import datetime as dt
import math
import re
import zipfile

import openpyxl
from openpyxl.utils.datetime import to_excel

import workbooks
from tests.support.libreoffice import convert

TOLERANCE = 1e-9


def values(path):
    """{(sheet, address): stored value} for every cell that has one."""
    return _cells(path, data_only=True)


def formulas(path):
    """{(sheet, address): text} for every formula cell."""
    return {place: getattr(text, "text", text) for place, text in _cells(path, data_only=False).items()}


def _cells(path, data_only):
    book = openpyxl.load_workbook(path, read_only=True, data_only=data_only)
    try:
        return {
            (sheet.title, cell.coordinate): cell.value
            for sheet in book
            for row in sheet.iter_rows()
            for cell in row
            if cell.value not in (None, "") and (data_only or cell.data_type == "f")
        }
    finally:
        book.close()


def differences(places, found, expected):
    def same(one, other):
        one, other = (to_excel(cell) if isinstance(cell, dt.date | dt.time) else cell for cell in (one, other))
        if isinstance(one, int | float) and isinstance(other, int | float):
            return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        return one == other

    return [(at, found.get(at), expected.get(at)) for at in places if not same(found.get(at), expected.get(at))]


def assert_recalculates(path):
    """LibreOffice, forced to recalculate, agrees with the stored value of every formula cell."""
    places, stored = formulas(path), values(path)
    assert places
    assert not [place for place in places if str(stored.get(place)).startswith("#")], "error values are stored"
    assert differences(places, values(convert(path)), stored)[:10] == []


def edited(path, changes):
    """A copy with cells changed. A key is a setting's name, or (sheet, header, data row counted from 0)."""
    book = openpyxl.load_workbook(path)
    for key, value in changes.items():
        if isinstance(key, str):
            ((sheet, address),) = book.defined_names[key].destinations
            book[sheet][address.replace("$", "")] = value
        else:
            sheet, header, row = key
            column = [cell.value for cell in book[sheet][1]].index(header)
            book[sheet].cell(row + 2, column + 1).value = value
    copy = path.with_name(f"{path.stem}-edited.xlsx")
    book.save(copy)
    return copy


def rewritten(path, part, pattern, replacement):
    """A copy with one match in one part of the file replaced, and every other stored value kept."""
    copy = path.with_name(f"{path.stem}-rewritten.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        text, count = re.subn(pattern, replacement, old.read(part).decode(), count=1)
        assert count
        for name in old.namelist():
            new.writestr(name, text if name == part else old.read(name))
    return copy


def assert_follows(path, changes, only=None):
    """After inputs are changed in the workbook, LibreOffice agrees with a fresh run, on the sheets `only` or all."""
    changed, fresh = edited(path, changes), path.with_name(f"{path.stem}-fresh.xlsx")
    workbooks.run_workbook(changed).save(fresh)
    places = [place for place in formulas(path) if only is None or place[0] in only]
    expected = values(fresh)
    assert differences(places, values(path), expected), "the change moved nothing"
    assert differences(places, values(convert(changed)), expected)[:10] == []
