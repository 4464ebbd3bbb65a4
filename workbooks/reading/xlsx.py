"""Workbooks in Excel's current format: xlsx, xlsm and templates."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from workbooks.reading import sheet_xml
from workbooks.reading.archives import open_archive
from workbooks.reading.grid import Display, Grid, displays_of, sheet_grid
from workbooks.reading.shared_strings import SharedStrings

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")

_PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LINK = (
    f'<Relationships xmlns="{_PACKAGE}"><Relationship Id="a" Type="{_RELATION}/{{}}" Target="{{}}"/></Relationships>'
)
_ONE_SHEET = (
    f'<workbook xmlns:r="{_RELATION}"><workbookPr date1904="{{}}"/>'
    '<sheets><sheet name="a" sheetId="1" r:id="a"/></sheets></workbook>'
)


class XlsxBook:
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        with open_archive(path) as archive:
            main = next(part for kind, part in _links(archive, "").values() if kind == "officeDocument")
            links = _links(archive, main)
            book = ElementTree.fromstring(archive.read(main))
        self.parts = {kind: part for kind, part in links.values() if kind in ("styles", "sharedStrings")}
        self.sheet_parts = {}
        self.hidden_sheets = set()
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, part = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                self.sheet_parts[sheet.attrib["name"]] = part
            if sheet.get("state", "visible") != "visible":
                self.hidden_sheets.add(sheet.attrib["name"])
        self.sheet_names = list(self.sheet_parts)
        # A name that belongs to one sheet is listed as "<the sheet's number>!<name>".
        self.defined_names = {
            f"{node.get('localSheetId', '')}!{node.get('name')}".lstrip("!"): node.text or ""
            for node in book.iterfind("{*}definedNames/{*}definedName")
            if not node.get("name", "").startswith("_xl")
        }
        self._in_1904 = any(node.get("date1904") in _TRUE for node in book.iterfind("{*}workbookPr"))
        self._uncalculated = any(node.get("fullCalcOnLoad") in _TRUE for node in book.iterfind("{*}calcPr"))

    @cached_property
    def _shared(self) -> dict[str, bytes]:
        with open_archive(self.path) as archive:
            return {kind: archive.read(part) for kind, part in self.parts.items() if part in archive.namelist()}

    @cached_property
    def _strings(self) -> SharedStrings:
        return SharedStrings(self._shared["sharedStrings"])

    @cached_property
    def _styles(self) -> dict[Display, list[str]]:
        return _styles(self._shared.get("styles", b"<styleSheet/>"))

    def grid(self, sheet: str, only_top: bool = False) -> Grid:
        with open_archive(self.path) as archive, archive.open(self.sheet_parts[sheet]) as part:
            xml, after = sheet_xml.split_sheet(part, only_top)
        xml = sheet_xml.expose_errors(xml, self._uncalculated)
        compacted = sheet_xml.compact(f"The sheet {sheet} of {self.name}", xml)
        values = self._values(compacted.xml)
        rows, places = compacted.rows[: len(values)], compacted.places[: len(values[0]) if values else 0]
        grid = sheet_grid(values, rows, places, self._in_1904)
        styles = self._styles

        def displayed(display: Display, place: int) -> list[int]:
            if display not in styles:
                return []
            cell = rf'<c r="{xl_col_to_name(place)}(\d+)"[^>]*? s="(?:{"|".join(styles[display])})"'
            return list(map(int, re.findall(cell.encode(), xml)))

        grid.displayed, grid.displays = displayed, set(styles)
        if b" hidden=" in xml:
            grid.hidden_rows = list(map(int, re.findall(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"', xml)))
        blocks = re.findall(r'<mergeCell ref="(\w+):[A-Z]+(\d+)"', after.decode())
        grid.merged = [
            (row + 1, int(last), place) for first, last in blocks for row, place in [xl_cell_to_rowcol(first)]
        ]
        return grid

    def _values(self, xml: bytes) -> list:
        """Calamine takes only whole workbooks, so it is given one made of this sheet, uncompressed."""
        if not xml:
            return []
        packed, shared = io.BytesIO(), dict(self._shared)
        if "sharedStrings" in shared:
            xml, shared["sharedStrings"] = self._strings.cut_for(xml)
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr("_rels/.rels", _LINK.format("officeDocument", "xl/workbook.xml"))
            archive.writestr("xl/workbook.xml", _ONE_SHEET.format(int(self._in_1904)))
            archive.writestr("xl/_rels/workbook.xml.rels", _LINK.format("worksheet", "worksheets/a.xml"))
            for kind, content in shared.items():
                archive.writestr(f"xl/{kind}.xml", content)
            with archive.open("xl/worksheets/a.xml", "w") as part:
                part.writelines([b"<worksheet><sheetData>", xml, b"</sheetData></worksheet>"])
        packed.seek(0)
        with CalamineWorkbook.from_filelike(packed) as book:
            return book.get_sheet_by_index(0).to_python(skip_empty_area=False)


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and name of each part that `part` refers to, by id."""
    folder, file = posixpath.split(part)
    spelled = {name.casefold(): name for name in archive.namelist()}
    links = {}
    for link in ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{file}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))).lstrip("/")
        links[link.attrib["Id"]] = link.attrib["Type"].rpartition("/")[2], spelled.get(target.casefold(), target)
    return links


def _styles(xml: bytes) -> dict[Display, list[str]]:
    """The numbers of the cell styles that display a number in each way."""
    root = ElementTree.fromstring(xml)
    own = {node.get("numFmtId"): node.get("formatCode", "") for node in root.iterfind("{*}numFmts/{*}numFmt")}
    styles: dict[Display, list[str]] = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        code = style.get("numFmtId", "")
        for display in displays_of(own.get(code) or _BUILT_IN_FORMATS.get(code, "")):
            styles.setdefault(display, []).append(str(number))
    return styles
