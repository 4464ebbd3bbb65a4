"""Reads a run's mapping, and checks each of its rows against the model's tables."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.domains import NUMBER, Choice, Number, Period, Text, show, squash
from calc.wording import listed
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import InputTable, Settings
from workbooks.inputs.mapping import BLANK, GUESS, MAPPING, NAME, SKIP, UNITS, Rule
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.headers import Headers
from workbooks.reading.mapped import code_key, typed_cells
from workbooks.reading.settings import faults_of_one_cell
from workbooks.reading.tables import Given
from workbooks.reading.units import factor


class SavedMapping(NamedTuple):
    """`frame` is the mapping as it was given, and None if there is none. `rules` are its rows, by table."""

    frame: pd.DataFrame | None
    rules: dict[str, list[Rule]]


def read_mapping(
    specs: Sequence[TableSpec], sources: Sequence[Given], book: Source | None, settings: Settings
) -> SavedMapping:
    """From `sources`, or else from the sheet of `book`. Raises BadInput, as no table can be read by a faulty one."""
    table = read_tables([MAPPING], {NAME: sources}, book, settings.holding({"blank_text": None})).get(NAME)
    if table is None:
        return SavedMapping(None, {})
    rules: dict[str, list[Rule]] = {}
    for row in range(len(table) if table.usable else 0):
        entry = _Entry(table, row, settings)
        if (spec := entry.spec(specs)) and (rule := entry.rule(spec, rules.get(spec.name, []))):
            rules.setdefault(spec.name, []).append(rule)
    if table.fault_count:
        raise BadInput([*settings.faults, *table.faults])
    settings.findings.add(*(replace(each, text=f"{NAME}: {each.text}") for each in table.findings.ranked))
    return SavedMapping(table.frame[[column.name for column in MAPPING.columns]], rules)


class _Entry:
    """One row of the mapping, which records its own faults."""

    def __init__(self, table: InputTable, row: int, settings: Settings) -> None:
        self._table, self._row, self._settings = table, row, settings
        self._cells = table.frame.iloc[row]

    def spec(self, specs: Sequence[TableSpec]) -> TableSpec | None:
        known = Choice(tuple(spec.name for spec in specs))
        name = known.match(self._cells["table"])
        if name is None:
            self._flag("table", ", which this model does not have", known.remedy())
        return next((spec for spec in specs if spec.name == name), None)

    def rule(self, spec: TableSpec, earlier: Sequence[Rule]) -> Rule | None:
        """None if the row says nothing, as when a draft found no source for its column."""
        source, unit, value = (self._cells[name] for name in ("source", "unit", "value"))
        if not (source or unit or value or self._cells["codes"]):
            return None
        column = self._column(spec) if self._cells["column"] else None
        if not self._cells["column"] and (unit or value or not source):
            self._flag("column", "", "Name our column. A source that is set aside needs no unit or value.")
        if source and value:
            self._flag("value", ", but the row has a source too", "Keep one of them.")
        if column and unit and not _takes(column, unit):
            usable = [each for each in UNITS if _takes(column, each)]
            remedy = f"Enter one of {', '.join(usable)}, or clear it." if usable else "Clear it."
            self._flag("unit", f", which is no unit of {column.name}", remedy)
        if column and value and not unit and (remedy := self._remedy_for(column, value)):
            self._flag("value", f", which {column.name} cannot be", remedy)
        place = self._table.origin(self._row).sheet, self._table.cell(self._row, "source")
        is_guess = self._cells["note"].startswith(GUESS)
        rule = Rule(column.name if column else "", source, unit, self._codes(column), value, is_guess, *place)
        self._check_against(rule, earlier)
        return rule

    def _column(self, spec: TableSpec) -> Column | None:
        name = self._cells["column"]
        if match := Headers(spec).match(name):
            return match.column
        if spec.typed_extras or spec.extra_domain:
            return Column(name, NUMBER if self._cells["unit"] else Text(), "", required=False)
        names = [column.name for column in spec.columns]
        close = difflib.get_close_matches(name.casefold(), names, len(names), 0.75)
        remedy = f"Did you mean {' or '.join(close)}?" if close else f"Enter one of {', '.join(names)}."
        self._flag("column", f", which the table {spec.name} does not have", remedy)
        return None

    def _codes(self, column: Column | None) -> dict[str, str]:
        codes: dict[str, str] = {}
        open_codes = []
        for pair in filter(str.strip, self._cells["codes"].replace("\n", ";").split(";")):
            code, equals, meaning = (part.strip() for part in pair.rpartition("="))
            meaning = meaning.casefold() if meaning.casefold() in (SKIP, BLANK) else meaning or BLANK
            if not equals:
                self._flag("codes", f", and {show(pair.strip())} has no =", "Write them as FRM=fixed; ARM=variable.")
            elif meaning == "?":
                open_codes.append(code)
            elif any(code_key(code) == code_key(other) and meaning != codes[other] for other in codes):
                self._flag("codes", f", which gives {show(code)} two meanings", "Keep one.")
            elif not self._cells["column"] and meaning != SKIP:
                self._flag("codes", ", but the source is set aside", "Name our column, or use only skip.")
            elif column and meaning not in (SKIP, BLANK) and (remedy := self._remedy_for(column, meaning)):
                self._flag("codes", f", but {column.name} cannot be {show(meaning)}", remedy)
            codes[code] = meaning
        if open_codes:
            allowed = f"{column.domain.describe()}; or " if column else ""
            self._flag("codes", f", with no meaning for {listed(open_codes)}", f"For each ?, enter {allowed}skip.")
        return codes

    def _remedy_for(self, column: Column, text: str) -> str:
        """The remedy if the column cannot hold `text`. A period, or a number in a unit, is judged with its table."""
        if isinstance(column.domain, Period) or self._cells["unit"]:
            return ""
        faults = faults_of_one_cell(replace(column, required=False), typed_cells([text], column), self._settings)
        return faults[0].remedy if faults else ""

    def _check_against(self, rule: Rule, earlier: Sequence[Rule]) -> None:
        """A column may have several sources, one for each form of file, but only one value or position."""
        for other in earlier:
            if rule.source and other.source and (rule.position is None) != (other.position is None):
                problem = f", but another row of this table has the source {show(other.source)}"
                self._flag("source", problem, "Use headers, or positions such as #3 if the file has no header.")
            alternatives = rule.source and other.source and squash(rule.source) != squash(other.source)
            if rule.column and rule.column == other.column and not (alternatives and rule.position is None):
                self._flag("column", ", which is mapped twice", "Keep one of the rows.")

    def _flag(self, column: str, problem: str, remedy: str) -> None:
        self._table.flag(np.arange(len(self._table)) == self._row, column, problem, remedy)


def _takes(column: Column, unit: str) -> bool:
    return isinstance(column.domain, Number) and factor(UNITS[unit], column) is not None
