"""The add-in's own VBA: the modules kept as files, and two written from the catalogue and this installation."""

from __future__ import annotations

import importlib.resources
import re
import shlex
from pathlib import Path

from calc import catalogue
from xladdin import menu, wizard

REINSTALL = "Close Excel, and in a terminal enter: propcredit install excel"
_BLOCKED = (
    "Windows did not let Excel start Python. This is usually Defender's rule against Office starting "
    "other programs. In a terminal, enter: propcredit doctor excel. Until IT makes an exception, "
    "propcredit install shortcut lets you run a workbook by Send To."
)


def own_modules(python: str, xlwings_file: Path) -> dict[str, str]:
    """Source by module name. `xlwings_file` is one that exists only while this version of xlwings is installed."""
    kept = importlib.resources.files("xladdin.excel") / "vba"
    modules = {file.name.removesuffix(".bas"): file.read_text("ascii") for file in kept.iterdir()}
    entries = wizard.entries()
    return dict(sorted(modules.items())) | {
        "PropcreditFunctions": _functions(entries),
        "PropcreditBuild": _facts(python, xlwings_file) + _descriptions(entries),
    }


def text(words: str) -> str:
    """A VBA expression in ASCII, since a module is stored in a code page.

    >>> print(text('Zoë said "no"'))
    "Zo" & ChrW(235) & " said ""no\"""
    """
    pieces = []
    for plain, other in re.findall(r"([ -~]+)|(.)", words, re.DOTALL):
        units = other.encode("utf-16-be")
        pieces += [f"ChrW({int.from_bytes(units[at : at + 2])})" for at in range(0, len(units), 2)]
        pieces += ['"' + plain.replace('"', '""') + '"'] if plain else []
    # A line holds at most 1,023 characters.
    return " & _\n        ".join(" & ".join(pieces[at : at + 40]) for at in range(0, len(pieces), 40)) or '""'


def _functions(entries: list[wizard.Entry]) -> str:
    def wrapper(entry: wizard.Entry) -> str:
        declared = ", ".join(f"{'Optional ' * (not p.required)}{p.name} As Variant" for p in entry.parameters)
        passed = ", ".join(f"CellValues({p.name}, {p.dated})" for p in entry.parameters)
        system = " & DateSystem()" * any(p.dated for p in entry.parameters)
        function = catalogue.find(entry.name)
        is_slow = function is not None and not function.closed_form
        waiting = f"    {entry.name} = CVErr(xlErrNA)\n    If InWizard() Then Exit Function\n" * is_slow
        return (
            f"Public Function {entry.name}({declared}) As Variant\n{waiting}"
            f'    {entry.name} = CallPython("{entry.name}"{system}, Array({passed}))\n'
            "End Function\n\n"
        )

    return (
        "Option Explicit\n\n"
        "' xlwings has no cell functions on a Mac. There these names are left free for the LAMBDA library.\n"
        f"#If Mac = 0 Then\n\n{''.join(map(wrapper, entries))}#End If\n"
    )


def _facts(python: str, xlwings_file: Path) -> str:
    facts = {
        "BuiltPython": python,
        "BuiltPythonForShell": shlex.quote(python),
        "BuiltXlwingsFile": str(xlwings_file),
        "ReinstallAdvice": REINSTALL,
        "BlockedAdvice": _BLOCKED,
    }
    return (
        "Option Explicit\nOption Private Module\n\n"
        + "".join(f"Public Function {n}() As String\n    {n} = {text(v)}\nEnd Function\n\n" for n, v in facts.items())
        + _by_command("ReadsBook", "Boolean", {c.name: "True" for c in menu.COMMANDS if c.reads_book})
        + _by_command("ReadsCell", "Boolean", {c.name: "True" for c in menu.COMMANDS if c.reads_cell})
        + _by_command("PickTitle", "String", {c.name: text(c.picks) for c in menu.COMMANDS if c.picks})
        + _by_command("ThenPickTitle", "String", {c.name: text(c.then_picks) for c in menu.COMMANDS if c.then_picks})
        + _by_command("PickTypes", "String", {c.name: text(c.file_types) for c in menu.COMMANDS if c.picks})
    )


def _by_command(name: str, kind: str, answers: dict[str, str]) -> str:
    lines = "".join(f'    If commandName = "{command}" Then {name} = {answer}\n' for command, answer in answers.items())
    return f"Public Function {name}(ByVal commandName As String) As {kind}\n{lines}End Function\n\n"


def _descriptions(entries: list[wizard.Entry]) -> str:
    def describing(entry: wizard.Entry) -> str:
        helps = "".join(f"    helps({n}) = {text(wizard.for_excel(p.help))}\n" for n, p in enumerate(entry.parameters))
        return (
            f"Private Sub Describe_{entry.name}()\n"
            f"    Dim helps(0 To {len(entry.parameters) - 1}) As String\n{helps}"
            f"""    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!{entry.name}", _\n"""
            f"        Description:={text(wizard.for_excel(entry.summary))}, _\n"
            f"        Category:={text(entry.category)}, ArgumentDescriptions:=helps\n"
            "End Sub\n\n"
        )

    # One description that Excel refuses must not cost the others.
    calls = "".join(f"    Describe_{entry.name}\n" for entry in entries)
    every = f"Public Sub DescribeFunctions()\n    On Error Resume Next\n{calls}End Sub\n"
    return f"#If Mac = 0 Then\n\n{''.join(map(describing, entries))}{every}\n#End If\n"
