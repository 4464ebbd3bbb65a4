"""Builds propcredit.xlam from the empty add-in that xlwings ships, with no need of Excel."""

from __future__ import annotations

import io
import re
import struct
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from xladdin import menu
from xladdin.build_record import BuildRecord
from xladdin.excel import modules, xlwings_module

FILE_NAME = "propcredit.xlam"

_RIBBON, _PROPERTIES = "customUI/customUI.xml", "docProps/core.xml"
_PROJECT, _PROJECT_NAME = "xl/vbaProject.bin", b"propcredit"
# Only the workbook's own module, or a class, can hear that another workbook has been opened.
_EVENTS = """Option Explicit

Private WithEvents watched As Application

Private Sub Workbook_Open()
    Set watched = Application
End Sub

Private Sub watched_WorkbookOpen(ByVal Wb As Workbook)
    PropcreditOpened Wb
End Sub
"""
_CORE = "http://schemas.openxmlformats.org/package/2006/metadata/core-properties"
_ICONS = {
    "new": "FileNew",
    "blank": "FileNewDefault",
    "import": "GetExternalDataFromText",
    "import_more": "TableRowsInsertBelowWord",
    "check": "DataValidation",
    "run": "MacroPlay",
    "next": "GoToNextRecord",
    "verify": "AcceptInvitation",
    "compare": "ReviewCompareTwoVersions",
    "explain": "FormulaEvaluate",
    "help": "Help",
}


def build(record: BuildRecord) -> bytes:
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        with ExcelFile(xlwings_module.xlwings_file("quickstart_addin_ribbon.xlam")) as book:
            project = book.vba_project()
            project.delete_module("RibbonMyAddin")
            book.set_module("xlwings", _with_crlf(xlwings_module.adapted_source()))
            book.set_module("ThisWorkbook", _with_crlf(_EVENTS))
            for name, source in modules.own_modules(record.python, xlwings_module.applescript()).items():
                project.add_module(name, _with_crlf(source))
            book.save(draft := Path(folder, FILE_NAME))
        ours: dict[str, str | bytes] = {_RIBBON: _ribbon(), _PROPERTIES: _properties(record)}
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
            ours[_PROJECT] = _named(old.read(_PROJECT))
            for name in old.namelist():
                new.writestr(name, ours.get(name) or old.read(name))
    return content.getvalue()


def record_of(path: Path) -> BuildRecord | None:
    """None unless the file is an add-in that we built."""
    try:
        with zipfile.ZipFile(path) as archive:
            properties = ElementTree.fromstring(archive.read(_PROPERTIES))
        return BuildRecord.parse(properties.findtext(f"{{{_CORE}}}keywords", ""))
    except (OSError, zipfile.BadZipFile, ElementTree.ParseError, LookupError, ValueError, TypeError):
        return None


def _named(project: bytes) -> bytes:
    """The VBA project under our own name, which stands in two of its streams (MS-OVBA, 2.3.1.11 and 2.3.4.2.1.6)."""
    from pyopenvba.cfb import CFB
    from pyopenvba.vba import compress, decompress

    def record(name: bytes) -> bytes:
        return struct.pack("<HI", 4, len(name)) + name

    container = CFB.from_bytes(project)
    listing = container.get_stream("PROJECT")
    (old,) = re.findall(rb'^Name="(.*)"', listing, re.MULTILINE)
    container.write_stream("PROJECT", listing.replace(b'\nName="%s"' % old, b'\nName="%s"' % _PROJECT_NAME))
    directory = decompress(container.get_stream_in_storage("VBA", "dir"))
    container.write_stream_in_storage("VBA", "dir", compress(directory.replace(record(old), record(_PROJECT_NAME), 1)))
    return container.to_bytes()


def _with_crlf(source: str) -> str:
    return source.replace("\n", "\r\n")


def _ribbon() -> str:
    def control(command: menu.Command) -> str:
        look = f'size="large" imageMso="{_ICONS[command.name]}" ' if command.name in _ICONS else ""
        said = (
            f'id="propcredit_{command.name}" {look}label={quoteattr(command.label)} supertip={quoteattr(command.help)}'
        )
        if command in menu.WITH_MODELS:
            groups = (
                f'<menuSeparator id="propcredit_{command.name}_{place}" title={quoteattr(job)}/>'
                + "".join(map(control, own))
                for place, (job, own) in enumerate(menu.templates(command).items())
            )
            return f"<menu {said}>{''.join(groups)}</menu>"
        return f'<button {said} tag="{command.name}" onAction="PropcreditCommands.PropcreditRibbon"/>'

    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui"><ribbon><tabs>'
        '<tab id="propcreditTab" label="propcredit"><group id="propcreditModels" label="Credit models">'
        f"{''.join(map(control, menu.COMMANDS))}</group></tab></tabs></ribbon></customUI>"
    )


def _properties(record: BuildRecord) -> str:
    return (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<cp:coreProperties xmlns:cp="{_CORE}" '
        'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>propcredit</dc:title>'
        f"<cp:keywords>{escape(record.text())}</cp:keywords>"
        "<dc:description>Credit risk for property lenders</dc:description></cp:coreProperties>"
    )
