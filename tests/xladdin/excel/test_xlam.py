"""The built add-in, read back and checked by tools that did not write it."""

import re
import shlex
import zipfile
from xml.etree import ElementTree

import pytest
from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from antlr4_vba.vbaLexer import vbaLexer
from antlr4_vba.vbaParser import vbaParser
from oletools.olevba import VBA_Parser, VBA_Project
from pyopenvba import ExcelFile
from pyopenvba.interpreter import Interpreter
from pyvbaanalysis import ModuleInput, ModuleSymbolKind, analyze_project

from calc.errors import PropcreditError
from tests.support.simulated_excel import compiled
from workbooks.runs.registry import GROUPS
from xladdin import wizard
from xladdin.build_record import BuildRecord
from xladdin.excel import modules as own
from xladdin.excel import server, xlam, xlwings_module

both_systems = pytest.mark.parametrize("mac", [False, True], ids=["Windows", "Mac"])


def syntax_errors(source, mode=PredictionMode.SLL):
    """The quick mode accepts nothing that the full one refuses, but refuses more."""

    class Listener(ErrorListener):
        def syntaxError(self, recognizer, symbol, line, column, message, error):
            found.append((line, message))

    found, parser = [], vbaParser(CommonTokenStream(vbaLexer(InputStream(source))))
    parser.removeErrorListeners()
    parser.addErrorListener(Listener())
    parser._interp.predictionMode = mode
    parser.startRule()
    return syntax_errors(source, PredictionMode.LL) if found and mode != PredictionMode.LL else found


def compile_errors(modules, mac):
    kinds = {"Dictionary": ModuleSymbolKind.CLASS}
    inputs = [
        ModuleInput(name, kinds.get(name, ModuleSymbolKind.STANDARD), compiled(source, mac))
        for name, source in modules.items()
        if name not in ("ThisWorkbook", "Sheet2")
    ]
    found = analyze_project(inputs, host="excel", referenced_libraries=["Office", "stdole"])
    return [
        (name, problem.message)
        for name, problems in found.items()
        for problem in problems
        if problem.severity.value == "error" or (problem.severity.value == "warning" and name.startswith("Propcredit"))
    ]


def test_the_file_is_whole_and_holds_a_wrapper_for_every_function(add_in, modules):
    with ExcelFile(add_in) as book:
        assert book.validate() == []
    wrappers = dict(re.findall(r"^Public Function (\w+)\((.*)\)", modules["PropcreditFunctions"], re.MULTILINE))
    assert list(wrappers) == [entry.name for entry in wizard.entries()]
    assert wrappers["IRB_CORRELATION"].replace(" As Variant", "") == (
        "pd, Optional asset_class, Optional regime, Optional turnover"
    )
    assert xlam.record_of(add_in) == BuildRecord.now(with_xlwings=True)


@pytest.mark.slow
def test_our_vba_parses_and_keeps_within_the_editors_limits(own_modules, modules):
    events = 'Attribute VB_Name = "Events"\r\n' + modules["ThisWorkbook"][modules["ThisWorkbook"].index("Option") :]
    for name, source in (own_modules | {"ThisWorkbook": events}).items():
        assert syntax_errors(compiled(source, mac=False)) == [], name
        assert source.isascii()
        assert max(map(len, source.splitlines())) <= 1023
        assert not re.search(r"(.* _\r\n){25}", source)
    assert syntax_errors('Attribute VB_Name = "M"\r\nSub Broken(\r\nEnd Sub\r\n')


@both_systems
@pytest.mark.slow
def test_the_project_has_no_undeclared_name_or_other_compile_error(modules, mac):
    assert compile_errors(modules, mac) == []


def test_that_check_finds_a_misspelt_name(own_modules):
    misspelt = {"PropcreditCells": own_modules["PropcreditCells"].replace("told = True", "tould = True")}
    assert any("tould" in message for _, message in compile_errors(misspelt, mac=False))


def test_the_ribbon_and_the_timers_name_only_macros_that_exist(add_in, modules):
    with zipfile.ZipFile(add_in) as archive:
        controls = list(ElementTree.fromstring(archive.read("customUI/customUI.xml")).iter())
        assert b"office/2007/relationships/ui/extensibility" in archive.read("_rels/.rels")
    assert controls[0].tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"
    buttons = [control for control in controls if control.tag.endswith("button")]
    assert [button.get("tag") for button in buttons] == [
        *(f"new_{m}" for names in GROUPS.values() for m in names),
        *(f"blank_{m}" for names in GROUPS.values() for m in names),
        "import",
        "import_more",
        "check",
        "run",
        "next",
        "verify",
        "compare",
        "explain",
        "help",
    ]
    for module, _, macro in (button.get("onAction").partition(".") for button in buttons):
        assert f"Public Sub {macro}(control As IRibbonControl)" in modules[module]
    ids = [control.get("id") for control in controls if control.get("id")]
    assert len(set(ids)) == len(ids)
    timed = re.findall(r"OnTime .*!(\w+)", modules["PropcreditCommands"])
    assert timed
    assert all(f"Public Sub {macro}()" in modules["PropcreditCommands"] for macro in timed)


@pytest.mark.parametrize("python", [r"C:\Users\Zoë O'Neil\R&D 信用\python.exe", '/Users/a "b"/é/bin/python'])
def test_xlwings_is_pointed_at_this_interpreter_whatever_its_path(tmp_path, python):
    (path := tmp_path / "a.xlam").write_bytes(xlam.build(BuildRecord.now(True)._replace(python=python)))
    vba = Interpreter()
    with ExcelFile(path) as book:
        vba.add_module(book.get_module("PropcreditBuild"), name="PropcreditBuild")
        vba.add_module(re.search(r"Function GetConfig\(.*?End Function", book.get_module("xlwings"), re.DOTALL)[0])
    assert vba.run("GetConfig", ["INTERPRETER_WIN"]) == python
    assert shlex.split(vba.run("GetConfig", ["INTERPRETER_MAC"])) == [python]
    assert vba.run("GetConfig", ["SHOW CONSOLE", "False"]) == "False"


def test_a_long_description_is_cut_to_what_excel_accepts():
    assert len(wizard.for_excel("word " * 100)) <= 255
    assert max(map(len, own.text("é" * 255).splitlines())) < 900


def test_vba_that_has_changed_in_xlwings_is_refused(monkeypatch, tmp_path):
    original = xlwings_module.xlwings_file("xlwings_custom_addin.bas").read_text("cp1252")
    (changed := tmp_path / "changed.bas").write_text(original.replace("Function GetConfig(", "Function Setting("))
    monkeypatch.setattr(xlwings_module, "xlwings_file", lambda name: changed)
    with pytest.raises(PropcreditError, match="not as propcredit expects"):
        xlwings_module.adapted_source()


def test_a_mac_is_given_no_wrapper_to_hide_its_lambdas(modules):
    assert "Function" not in compiled(modules["PropcreditFunctions"], mac=True).replace("PropcreditFunctions", "")
    assert "Function IRB_K" in compiled(modules["PropcreditFunctions"].replace("Mac = 0", "Not Mac"), mac=True)


def test_the_project_has_our_name_and_hears_workbooks_open(add_in, modules):
    (part,) = VBA_Parser(str(add_in)).ole_subfiles
    assert VBA_Project(part.ole_file, "", "PROJECT", "VBA/dir").projectname == "propcredit"
    assert b'Name="propcredit"' in part.ole_file.openstream("PROJECT").read()
    assert "PropcreditOpened Wb" in modules["ThisWorkbook"]


def test_doctor_starts_the_server_with_the_add_ins_own_command_line(modules):
    vba = Interpreter()
    vba.add_module(modules["PropcreditBuild"], name="PropcreditBuild")
    source = compiled(modules["xlwings"], mac=False).replace("wb As Workbook", "wb As Object")
    # The interpreter does not read the text False as a boolean.
    source = source.replace('CONSOLE", False) = True', 'CONSOLE", False) = "True"')
    for name in ("GetConfig", "XLPyCommand"):
        vba.add_module(re.search(rf"Function {name}\(.*?End Function", source, re.DOTALL)[0], name=f"Of{name}")
    assert vba.run("XLPyCommand") == server.command_line(BuildRecord.now().python)
    assert " /K " not in source, "the DLL would wait two minutes for a Python that has failed"
