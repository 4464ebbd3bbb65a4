"""The two tests of every result workbook, read from its XML so that they owe nothing to our own reader."""

import datetime as dt
import functools
import html
import io
import math
import re
import zipfile

import openpyxl
from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

import workbooks
from tests.support.libreoffice import convert

TOLERANCE = 1e-9
_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_CELL = re.compile(
    r'<c r="(\w+)"(?: s="\d+")?(?: t="(\w+)")?(?: cm="1")?>(?:<f([^>/]*)(?:/>|>([^<]*)</f>))?'
    r"(?:<v>([^<]*)</v>|<v ?/>|<is><t[^>]*>([^<]*)</t></is>)?</c>"
)


def values(path):
    """{(sheet, address): stored value} for every cell that has one. A date is its day number."""
    return dict(_parsed(path.read_bytes())[0])


def formulas(path):
    """{(sheet, address): text} for every formula cell. In a long shared formula, all have the first cell's text."""
    return dict(_parsed(path.read_bytes())[1])


STATUS = "Summary", "A4"


def status(path):
    """The Summary's status line."""
    return _parsed(path.read_bytes())[0][STATUS]


def measures(path):
    """{description: stored value} for every measure."""
    cells = values(path)
    labels = {
        address[1:]: label for (sheet, address), label in cells.items() if (sheet, address[0]) == ("Measures", "A")
    }
    return {label: cells.get(("Measures", f"B{row}")) for row, label in labels.items()}


def sheet_parts(package):
    """{sheet: its part of the file}, in order."""
    links = {
        link.get("Id"): link.get("Target") for link in etree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
    }
    sheets = etree.fromstring(package.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    return {sheet.get("name"): "xl/" + links[sheet.get(_LINK)].removeprefix("/xl/") for sheet in sheets}


def opened(path, *sheets, **options):
    """openpyxl's view of a workbook in which only these `sheets` have cells, as it is slow on long ones."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        emptied = {part for sheet, part in sheet_parts(old).items() if sheet not in sheets}
        for name in old.namelist():
            content = old.read(name)
            if name in emptied and b"</sheetData>" in content:
                content = content[: content.index(b"<sheetData>") + 11] + content[content.rindex(b"</sheetData>") :]
            new.writestr(name, content)
    return openpyxl.load_workbook(copy, **options)


@functools.lru_cache(8)
def _parsed(content):
    stored, texts = {}, {}
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        has_strings = "xl/sharedStrings.xml" in package.namelist()
        strings = etree.fromstring(package.read("xl/sharedStrings.xml")) if has_strings else []
        strings = [unescape("".join(string.itertext())) for string in strings]
        for sheet, part in sheet_parts(package).items():
            shared = {}
            xml = package.read(part).decode()
            cells = _CELL.findall(xml)
            assert len(cells) == xml.count("</c>"), f"{sheet} has cells of another form"
            for address, kind, options, formula, value, inline in cells:
                if options or formula:
                    number = options.partition(" si=")[2].partition(" ")[0]
                    if formula:
                        shared[number] = "=" + _plain(formula)
                    texts[sheet, address] = shared[number]
                if kind == "s":
                    value = strings[int(value)]
                elif kind in ("", "n", "b"):
                    value = value and float(value)
                else:
                    value = unescape(_plain(value or inline))
                if value != "":
                    stored[sheet, address] = value
    return stored, texts


def _plain(text):
    if "&" not in text:
        return text
    usual = text.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", '"').replace("&apos;", "'")
    return html.unescape(text) if "&" in usual else usual


def differences(places, found, expected):
    def same(one, other):
        if isinstance(one, int | float) and isinstance(other, int | float):
            return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        return one == other

    unequal = ((at, one, other) for at in places if (one := found.get(at)) != (other := expected.get(at)))
    return [each for each in unequal if not same(*each[1:])]


def assert_recalculates(path):
    """LibreOffice, forced to recalculate, agrees with the stored value of every formula cell."""
    places, stored = formulas(path), values(path)
    assert places
    assert not [place for place in places if str(stored.get(place)).startswith("#")], "error values are stored"
    assert differences(places, values(convert(path)), stored)[:10] == []


def edited(path, changes):
    """A copy with cells changed. A key is a setting's name, Sheet!A1, or (sheet, header, data row counted from 0).

    Every other cell keeps its stored value, as when a workbook is saved without being recalculated.
    """
    copy, stored = path.with_name(f"{path.stem}-edited.xlsx"), _parsed(path.read_bytes())[0]
    with zipfile.ZipFile(path) as old:
        parts, sheets = {name: old.read(name) for name in old.namelist()}, sheet_parts(old)
    names = {name.get("name"): name.text for name in etree.fromstring(parts["xl/workbook.xml"]).iter("{*}definedName")}
    for key, value in changes.items():
        if isinstance(key, str):
            sheet, _, address = names.get(key, key).replace("$", "").replace("'", "").rpartition("!")
        else:
            sheet, header, row = key
            letters = map(get_column_letter, range(1, 2001))
            address = next(letter for letter in letters if stored.get((sheet, f"{letter}1")) == header) + str(row + 2)
        parts[sheets[sheet]] = _with_cell(parts[sheets[sheet]], address, value)
    with zipfile.ZipFile(copy, "w") as new:
        for name, content in parts.items():
            new.writestr(name, content)
    return copy


def _with_cell(xml, address, value):
    root = etree.fromstring(xml)
    space, (number, column) = root.tag.removesuffix("worksheet"), coordinate_to_tuple(address)

    def child(parent, tag, name, place_of, place):
        before = [each for each in parent if place_of(each.get("r")) <= place]
        if not before or before[-1].get("r") != name:
            parent.insert(len(before), etree.Element(space + tag, r=name))
            return parent[len(before)]
        return before[-1]

    row = child(root.find(f"{space}sheetData"), "row", str(number), int, number)
    cell = child(row, "c", address, lambda name: coordinate_to_tuple(name)[1], column)
    cell[:] = []
    cell.attrib.pop("t", None)
    if isinstance(value, str) and value.startswith("="):
        etree.SubElement(cell, f"{space}f").text = value[1:]
    elif isinstance(value, str):
        cell.set("t", "inlineStr")
        etree.SubElement(etree.SubElement(cell, f"{space}is"), f"{space}t").text = value
    elif value is not None:
        etree.SubElement(cell, f"{space}v").text = repr(float(to_excel(value) if isinstance(value, dt.date) else value))
    return etree.tostring(root)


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
    # These say that something has changed since the run, as they should.
    places = [place for place in formulas(path) if place != STATUS and place[0] not in ("Changes", "Checks")]
    places = [place for place in places if (place[0], place[1][0]) != ("Measures", "D")]
    places = [place for place in places if only is None or place[0] in only]
    expected = values(fresh)
    if expected["Summary", "C4"] != values(path)["Summary", "C4"]:
        # The fresh run has other warnings, which move the rows under them.
        places = [place for place in places if place[0] != "Summary" or coordinate_to_tuple(place[1])[0] < 13]
    assert differences(places, values(path), expected), "the change moved nothing"
    assert differences(places, values(convert(changed)), expected)[:10] == []
