"""The Settings sheet: the same in a template and in a result, so that either can be run."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from calc.domains import Flag, squash
from workbooks.formulas.symbol import Symbol, stored
from workbooks.inputs.schema import Setting
from workbooks.reading import READING_SETTINGS
from workbooks.reporting.input_sheets import INPUT_TAB, SETTING_FLAGS, input_style
from workbooks.reporting.sheet import Sheet
from workbooks.reporting.validation import on_typing, unit_of
from workbooks.xlsx.styles import Style

_BOOK, _ASSUMPTIONS, _RUN, _READING = "The book", "Assumptions", "The run", "Reading files"
_OF_THE_RUN = {"trace_rows": "Rows with live formulas", "on_bad_rows": "If a row is bad"}
_ABBREVIATIONS = {"pd", "lgd", "ltv", "icr", "dscr", "ead", "rwa", "npv", "ecl"}
_WIDTHS = {1: 16, 2: 30, 3: 62, 4: 34}


def settings_sheet(specs: Sequence[Setting], values: Mapping[str, Any]) -> tuple[Sheet, dict[str, Symbol]]:
    """The sheet, and the named symbol of each value."""
    sheet = Sheet("Settings", "Settings", "Change the yellow cells. Formulas refer to each by its name.")
    sheet.tab_colour, sheet.purpose = INPUT_TAB, "The assumptions and choices that were used"
    sheet.header_row(["Setting"], ["Value"], ["What it is", "Meaning", "Allowed"])
    sheet.frozen = (sheet.row, 1)
    sheet.least_widths |= _WIDTHS
    names, cells = {squash(spec.name) for spec in specs}, {}
    for group, members in _grouped(specs).items():
        # The reader would take a heading that spells a setting's name for that setting.
        sheet.put_across(sheet.row, 0, f"{group} settings" if squash(group) in names else group, Style("group"), last=4)
        sheet.sections.append(sheet.row)
        sheet.row += 1
        for spec in members:
            cells[spec.name] = _put_setting(sheet, spec, values[spec.name])
    sheet.row += 1
    return sheet, cells


def _grouped(specs: Sequence[Setting]) -> dict[str, list[Setting]]:
    """The book first, then the model's groups as it declares them, and reading last."""
    groups: dict[str, list[Setting]] = {_BOOK: []}
    for spec in specs:
        usual = _RUN if spec.name in _OF_THE_RUN else _ASSUMPTIONS
        groups.setdefault(_READING if spec in READING_SETTINGS else spec.group or usual, []).append(spec)
    order = sorted(groups, key=lambda group: {_RUN: 1, _READING: 2}.get(group, 0))
    return {group: groups[group] for group in order if groups[group]}


def _label(spec: Setting) -> str:
    words = " ".join(word.upper() if word in _ABBREVIATIONS else word for word in spec.name.split("_"))
    return spec.label or _OF_THE_RUN.get(spec.name) or words[0].upper() + words[1:]


def _put_setting(sheet: Sheet, spec: Setting, value: Any) -> Symbol:
    row, cell = sheet.row, stored(SETTING_FLAGS[not value] if isinstance(spec.domain, Flag) else value)
    if value is None and unit_of(spec.domain) == "text":
        cell = stored("")
    sheet.put(row, 0, spec.name, Style("note"))
    sheet.put(row, 1, cell, replace(input_style(spec.domain, cell.value, 1, "setting"), align="right", indent=0))
    sheet.put_across(row, 2, _label(spec), Style("name", wrap=True, indent=1), last=2)
    sheet.put_across(row, 3, spec.note, Style("label", wrap=True, indent=1), last=3)
    sheet.put_across(row, 4, spec.domain.describe(), Style("note", wrap=True, indent=1), last=4)
    # Excel refuses a name that is also a cell's address, such as cet1.
    name = f"{spec.name}_" if re.fullmatch(r"[a-z]{1,3}\d+", spec.name) else spec.name
    cell.name, sheet.names[name] = name, (row, 1)
    if rule := on_typing(spec.name, spec.domain, SETTING_FLAGS):
        sheet.validations.append(((row, 1, row, 1), rule))
    sheet.row += 1
    return cell
