"""Runs the add-in's own VBA in pyOpenVBA's interpreter and model of Excel. This is not Excel.

Stood in for: xlwings' VBA, COM (which converts values as pywin32 documents), and the few members of Excel that
the model lacks.
"""

import datetime as dt
import decimal
import re
from pathlib import Path
from types import SimpleNamespace

import xlwings
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import Application, ExcelApplication, Workbook
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.interpreter._objects import MemberSpec
from pyopenvba.interpreter._preprocess import strip_directives

ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!", 2042: "#N/A"}
_XLWINGS = f"""
Public Const XLWINGS_VERSION As String = "{xlwings.__version__}"
Function XLPy()
    Set XLPy = Outside.Start()
End Function
Function FileExists(ByVal path As String) As Boolean
    FileExists = Outside.Exists(path)
End Function
Sub RunPython(command As String)
    Outside.RunPython command
End Sub
"""


def compiled(source, mac):
    """VBA's compiler constants are 1 and its Not turns every bit, so Not of one is true either way."""
    source = re.sub(r"^( *#.*?) '.*", r"\1", source, flags=re.MULTILINE)
    source = re.sub(r"^( *#.*)\bNot (Mac|Win32|Win64|VBA7)\b", r"\1True", source, flags=re.MULTILINE)
    return strip_directives(source, constants={"Mac": int(mac), "Win64": int(not mac), "Win32": int(not mac)})


def _to_python(value):
    if isinstance(value, vba.VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return tuple(_to_python(value.get([at])) for at in spans[0])
        return tuple(tuple(_to_python(value.get([row, column])) for column in spans[1]) for row in spans[0])
    if isinstance(value, vba.VBAErrorValue):
        return 0x800A0000 + value.number - 2**32
    if isinstance(value, vba.VBADate):
        return value.to_datetime().replace(tzinfo=dt.UTC)
    if isinstance(value, vba.VBACurrency):
        return decimal.Decimal(vba.to_text(value))
    return None if value is vba.EMPTY else value


def to_vba(value):
    if isinstance(value, list) and isinstance(value[0], list):
        by_column = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
        return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=by_column)
    if isinstance(value, list):
        return vba.VBAArray([(0, len(value) - 1)], items=[to_vba(cell) for cell in value])
    return vba.VBADate.from_datetime(value.replace(tzinfo=None)) if isinstance(value, dt.datetime) else value


def as_cells(answer):
    """Rows of cells, with a real error value as its code. Text that only looks like an error is put in quotes."""
    rows = answer if isinstance(answer, list) else [answer]

    def cell(value):
        if isinstance(value, vba.VBAErrorValue):
            return ERRORS[value.number]
        return repr(value) if value in ERRORS.values() else value

    return [[cell(value) for value in row] for row in (rows if isinstance(rows[0], list) else [rows])]


class Outside(vba.VBAObject):
    """All that the VBA reaches outside Excel. `failures` is how many calls of the server are yet to fail."""

    def __init__(self, server, temp):
        self.server, self.temp = server, temp
        self.starts = self.failures = 0
        self.missing, self.commands = set(), []
        self.error, self.has_dialog = (462, "The remote server is unavailable"), False

    @vba.method
    def FindWindow(self, kind, title):
        return int(self.has_dialog and kind == "bosa_sdm_XL9")

    @vba.method
    def Start(self):
        self.starts += 1
        return self

    @vba.method
    def CallUDF(self, module, name, arguments):
        if self.failures:
            self.failures -= 1
            raise vba.VBARuntimeError(*self.error)
        return to_vba(self.server.CallUDF(module, name, _to_python(arguments)))

    @vba.method
    def Exists(self, path):
        return Path(path).exists() and Path(path) not in self.missing

    @vba.method
    def RunPython(self, command):
        assert re.fullmatch(r"[\w .;()']+", command, re.ASCII), "a shell could mangle this"
        self.commands.append(command)
        self.run_python(command)

    def run_python(self, command):
        exec(command, {})

    @vba.method
    def Environ(self, name):
        return str(self.temp)

    @vba.method
    def Delete(self, path):
        Path(path).unlink(missing_ok=True)


class Toolbar(vba.VBAObject):
    def __init__(self, is_off):
        self.is_off = is_off

    @vba.method
    def Controls(self, place):
        return self

    @vba.method
    def Enabled(self):
        return not self.is_off


class SimulatedExcel(ExcelApplication):
    def __init__(self, modules, server, folder, monkeypatch, mac=False):
        super().__init__()
        (temp := folder / "temp").mkdir()
        (documents := folder / "documents").mkdir()
        self.outside, self.documents = Outside(server, temp), documents
        self.timers, self.described, self.statuses, self.untitled = [], {}, [], []
        self.picks, self.links, self.protected_view, self.toolbars_off = False, [], False, False
        self.state = {"Cursor": -4143, "EnableCancelKey": 1, "IsAddin": True, "Date1904": False}
        self._complete_the_model(monkeypatch)
        self.application._this_workbook = Workbook(self.application, "propcredit.xlam")
        known = self.interpreter.host.global_object
        self.interpreter.host.global_object = lambda name: self.outside if name == "outside" else known(name)
        for name, source in (modules | {"xlwings": _XLWINGS}).items():
            source = source.replace("Kill ", "Outside.Delete ").replace("Environ(", "Outside.Environ(")
            source = source.replace("= FindWindowA(", "= Outside.FindWindow(")
            self.add_module(compiled(source, mac), name=name)
        monkeypatch.setattr(xlwings.Book, "caller", lambda: SimpleNamespace(name=self.workbook.name, app=self))

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.dialogs]

    def macro(self, name):
        return lambda *arguments: self.run(name.removeprefix("'propcredit.xlam'!"), *arguments)

    status_bar = property(fset=lambda self, text: self.statuses.append(text))

    def _complete_the_model(self, monkeypatch):
        def add(kind, name, getter, *parameters, setter=None):
            spec = MemberSpec(name, "method" if parameters else "property", getter, setter, parameters=parameters)
            monkeypatch.setitem(kind._vba_members, name.lower(), spec)

        def save_copy(book, path):
            kept = book.path, book.name, book.saved
            self.save(path, workbook=book)
            book.path, book.name, book.saved = kept

        def add_book(books, template=vba.MISSING):
            if template is vba.MISSING:
                return books.Add()
            book = books.Open(template)
            book.path, book.name = "", f"{Path(template).stem}1"
            self.untitled.append(book.name)
            return book

        def change_link(_, old, new, kind):
            self.links[self.links.index(old)] = new

        def this_cell(app):
            if not app.vba_get("Workbooks").vba_get("Count"):
                raise vba.VBARuntimeError(1004, "No cell is being calculated")
            return self.sheet(1).sheet.vba_get("Range", ["A1"])

        def describe(_, macro, description, category, helps):
            self.described[macro] = description, category, list(helps.elements())

        for kind, name in ((Application, "Cursor"), (Application, "EnableCancelKey"), (Workbook, "IsAddin")):
            add(kind, name, lambda _, n=name: self.state[n], setter=lambda _, v, n=name: self.state.update({n: v}))
        add(Application, "DefaultFilePath", lambda _: str(self.documents))
        add(Application, "GetOpenFilename", lambda *_: self.picks, "FileFilter", "FilterIndex", "Title")
        add(Application, "ActiveProtectedViewWindow", lambda app: app if self.protected_view else vba.NOTHING)
        add(Application, "CommandBars", lambda _, name: Toolbar(self.toolbars_off), "Index")
        add(Workbook, "Date1904", lambda _: self.state["Date1904"])
        add(Application, "ThisCell", this_cell)
        add(Workbook, "LinkSources", lambda _, kind: to_vba(self.links) if self.links else vba.EMPTY, "Type")
        add(Workbook, "ChangeLink", change_link, "Name", "NewName", "Type")
        add(Application, "PathSeparator", lambda _: "/")
        add(Application, "OnTime", lambda _, when, macro: self.timers.append(macro), "EarliestTime", "Procedure")
        add(Application, "MacroOptions", describe, "Macro", "Description", "Category", "ArgumentDescriptions")
        add(Workbook, "SaveCopyAs", save_copy, "Filename")
        add(Workbook, "FullName", lambda book: getattr(self, "url", "") or str(Path(book.path, book.name)))
        add(Workbooks, "Add", add_book, "Template")
