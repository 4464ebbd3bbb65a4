"""A second opinion on a workbook, as no Excel runs here: pyOpenVBA's formula engine, and Excel's published limits."""

import os
import re
import zipfile

from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple
from pyopenvba.apps.excel import ExcelApplication

from tests.support.workbook_checks import differences, formulas, sheet_parts, values

_TEXT = re.compile(r'"((?:[^"]|"")*)"')
_NOT_CODE = re.compile(r"\"(?:[^\"]|\"\")*\"|'(?:[^']|'')*'")
_NUMBER = re.compile(r"(?<![\w.$])(\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|r\d*c\d*|r\d*|c\d*", re.IGNORECASE)
_ADDRESS = re.compile(r"\$?\b[A-Z]{1,3}\$?\d+\b")
_MOST_IN_FULL = 3000
_LONGEST_IN_A_RULE = {"errorTitle": 32, "promptTitle": 32, "error": 255, "prompt": 255}


def second_opinion(path):
    """Each formula cell on which pyOpenVBA disagrees with the stored value, and the cells that it finds circular.

    Its engine is slow, so unless PROPCREDIT_EVERY_CELL is set, a long run of like formulas is tried at its ends and
    middle. The others keep their stored values. So does a cell with ISFORMULA, which it lacks on a range.
    """
    texts, stored, runs = formulas(path), values(path), {}
    for (sheet, address), text in texts.items():
        if "ISFORMULA" not in text:
            runs.setdefault((sheet, _ADDRESS.sub("", text)), []).append((sheet, address))
    is_whole = os.environ.get("PROPCREDIT_EVERY_CELL") or len(texts) <= _MOST_IN_FULL
    # The headlines are compared with each other exactly, so none of them may keep its stored value.
    tried = (
        run if is_whole or sheet in ("Summary", "Measures") else (run[0], run[len(run) // 2], run[-1])
        for (sheet, _), run in runs.items()
    )
    places = {place for run in tried for place in run}
    engine, found = ExcelApplication.open(path, with_vba=False).workbook.calculator, {}
    for sheet, address in texts:
        cell = engine._cell((sheet.lower(), *coordinate_to_tuple(address)))
        cell.stale = (sheet, address) in places
        cell.formula = cell.formula if cell.stale else ""
    for sheet, address in sorted(places):
        value = engine.value_of(sheet, *coordinate_to_tuple(address))
        found[sheet, address] = None if value == "" else getattr(value, "serial", value)
    return differences(sorted(places), found, stored), sorted(engine.circular)


def beyond_limits(path):
    """(kind, place) for all that Excel would refuse or alter."""
    with zipfile.ZipFile(path) as package:
        parts = sheet_parts(package)
        names = list(etree.fromstring(package.read("xl/workbook.xml")).iter("{*}definedName"))
        rules = [
            (sheet, rule)
            for sheet, part in parts.items()
            if b"<dataValidation " in (xml := package.read(part))
            for rule in etree.fromstring(xml).iter("{*}dataValidation")
        ]
    texts = {text: place for place, text in formulas(path).items()} | {name.text: name.get("name") for name in names}
    found = [(kind, place) for text, place in texts.items() for kind in _faults_of(text)]
    for sheet in parts:
        if len(sheet) > 31 or re.search(r"[\[\]:*?/\\]|^'|'$", sheet) or sheet.casefold() == "history":
            found.append(("sheet name", sheet))
    for name in (each.get("name") for each in names):
        if not re.fullmatch(r"[^\W\d][\w.]{0,254}", name) or _is_a_cell(name):
            found.append(("name", name))
    for sheet, rule in rules:
        is_long = any(len(rule.get(key, "")) > most for key, most in _LONGEST_IN_A_RULE.items())
        if is_long or any(len((each.text or "").strip('"')) > 255 for each in rule):
            found.append(("validation", (sheet, rule.get("sqref"))))
    return found


def _is_a_cell(name):
    return bool(_LIKE_A_CELL.fullmatch(name))


def _faults_of(formula):
    code = _NOT_CODE.sub("", formula)
    if len(formula) > 8192:
        yield "length"
    if any(len(text.replace('""', '"')) > 255 for text in _TEXT.findall(formula)):
        yield "text literal"
    if any(len(digits.replace(".", "").strip("0")) > 15 for digits in _NUMBER.findall(code)):
        yield "number literal"
    if any(map(_is_a_cell, re.findall(r"(?<![\w.#])(\w+)!", code))):
        yield "unquoted sheet"
    # For each open bracket: whether it is a function's, and its commas so far.
    opened = []
    for word, mark in re.findall(r"(\w?)([(),{}])", code):
        if mark in "({":
            opened.append([bool(word) and mark == "(", 0])
            if sum(is_call for is_call, _ in opened) > 64:
                yield "nesting"
                return
        elif mark == "," and opened:
            opened[-1][1] += 1
        elif mark != "," and (closed := opened.pop())[0] and closed[1] >= 255:
            yield "arguments"
