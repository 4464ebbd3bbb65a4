"""Reads a run's mapping, and checks each of its rows against the model's tables."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.domains import NUMBER, Choice, Number, Period, Text, show, squash
from calc.wording import listed
from workbooks.inputs.faults import BadInput, Fault
from workbooks.inputs.formula import BadFormula, Node, parse
from workbooks.inputs.given import InputTable, Settings
from workbooks.inputs.mapping import BLANK, GUESS, KEEP, MAPPING, NAME, SKIP, UNITS, Rule
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.headers import Claim, Headers
from workbooks.reading.mapped import code_key, typed_cells
from workbooks.reading.settings import faults_of_one_cell
from workbooks.reading.tables import Given
from workbooks.reading.units import factor

# The code of a fault in a row that may yet be for another model. Its table and column are those that the row names.
UNKNOWN = "mapping_unknown"
# A model that has only one of these tables tries on it the rows for the other.
_TWINS = {"loans": "tapes", "tapes": "loans"}


class SavedMapping(NamedTuple):
    """`frame` is the mapping as it was given, and None if there is none. `rules` are its rows, by table."""

    frame: pd.DataFrame | None
    rules: dict[str, list[Rule]]


def read_mapping(
    specs: Sequence[TableSpec], sources: Sequence[Given], book: Source | None, settings: Settings
) -> SavedMapping:
    """From `sources`, or else from the sheet of `book`. Raises BadInput, as no table can be read by a faulty one.

    A row for a table or column that is not among the `specs` adds a fault to the settings, with the code UNKNOWN.
    """
    table = read_tables([MAPPING], {NAME: sources}, book, settings.holding({"blank_text": None})).get(NAME)
    if table is None:
        return SavedMapping(None, {})
    rules: dict[str, list[Rule]] = {}
    records = table.frame.to_dict("records") if table.usable else []
    for row in range(len(records)):
        entry = _Entry(table, records, row, settings)
        if (spec := entry.spec(specs)) and (rule := entry.rule(spec, rules.get(spec.name, []))):
            rules.setdefault(spec.name, []).append(rule)
    if table.fault_count:
        raise BadInput([*(fault for fault in settings.faults if fault.code != UNKNOWN), *table.faults])
    settings.findings.add(*(replace(each, text=f"{NAME}: {each.text}") for each in table.findings.ranked))
    return SavedMapping(table.frame[[column.name for column in MAPPING.columns]], rules)


class _Entry:
    """One row of the mapping, which records its own faults."""

    def __init__(self, table: InputTable, records: list[Any], row: int, settings: Settings) -> None:
        self._table, self._row, self._settings = table, row, settings
        self._records, self._cells = records, records[row]

    def spec(self, specs: Sequence[TableSpec]) -> TableSpec | None:
        known, spelled = Choice(tuple(spec.name for spec in specs)), self._cells["table"]
        name = known.match(spelled)
        if name is None and (name := known.match(_TWINS.get(squash(spelled), ""))):
            if self._is_in(name, "column", self._cells["column"]) or self._is_in(name, "source", self._cells["source"]):
                return None
        elif name is None and spelled:
            self._unknown("table", ", which this model does not have, nor any other", known.remedy())
        return next((spec for spec in specs if spec.name == name), None)

    def _is_in(self, table: str, part: str, value: str) -> bool:
        """Whether a row for that table has this value."""
        pairs = ((each["table"], each[part]) for each in self._records)
        return bool(value) and any((squash(own), squash(cell)) == (squash(table), squash(value)) for own, cell in pairs)

    def rule(self, spec: TableSpec, earlier: Sequence[Rule]) -> Rule | None:
        """None if the row says nothing, as when a draft found no source for its column."""
        name, source, unit, value, formula = (
            self._cells[each] for each in ("column", "source", "unit", "value", "formula")
        )
        if not (source or unit or value or formula or self._cells["codes"]):
            return None
        is_kept = squash(name) == KEEP
        column = self._column(spec) if name and not is_kept else None
        if (is_kept or not name) and (unit or value or not (source or formula) or (is_kept and formula)):
            self._flag("column", "", "Name our column. A source that is set aside needs no unit or value.")
        if len(given := [each for each in ("source", "formula", "value") if self._cells[each]]) > 1:
            self._flag(given[-1], f", but the row has a {given[0]} too", "Keep one of them.")
        if column and unit and not _takes(column, unit):
            usable = [each for each in UNITS if _takes(column, each)]
            remedy = f"Enter one of {', '.join(usable)}, or clear it." if usable else "Clear it."
            self._flag("unit", f", which is no unit of {column.name}", remedy)
        if column and value and not unit and (remedy := self._remedy_for(column, value)):
            self._flag("value", f", which {column.name} cannot be", remedy)
        place = self._table.origin(self._row).sheet, self._table.cell(self._row, "formula" if formula else "source")
        is_guess = self._cells["note"].startswith(GUESS)
        rule = Rule(column.name if column else "", source, unit, self._codes(column), value, is_guess, *place)
        rule = replace(rule, formula=formula, tree=self._tree(), file=self._cells["file"])
        rule = replace(rule, is_borrowed=squash(self._cells["table"]) != squash(spec.name))
        if is_kept:
            return replace(rule, for_others=KEEP)
        if name and column is None:
            # Rows that one model skips, they all skip.
            skips = {code: meaning for code, meaning in rule.codes.items() if meaning == SKIP}
            source = source or ("" if formula or value else name)
            return replace(rule, source=source, unit="", value="", codes=skips, for_others=name, is_guess=False)
        self._check_against(rule, earlier)
        return rule

    def _tree(self) -> Node | None:
        try:
            return parse(self._cells["formula"]) if self._cells["formula"] else None
        except BadFormula as bad:
            formula = self._cells["formula"]
            quoted = {self._row: formula if len(formula) <= 80 else f"{formula[:77]}..."}
            self._table.flag(self._own_row, "formula", f", {bad.args[0]}", bad.args[1], quoted)
            return None

    def _column(self, spec: TableSpec) -> Column | None:
        name = self._cells["column"]
        if column := spec.column(name):
            return column
        match = Headers(spec).match(name)
        # One model takes ead for balance, and another has both.
        if match and (match.claim == Claim.NAME or not self._is_in(self._cells["table"], "column", match.column.name)):
            return match.column
        if spec.typed_extras or spec.extra_domain:
            return Column(name, NUMBER if self._cells["unit"] else Text(), "", required=False)
        names = [column.name for column in spec.columns]
        close = difflib.get_close_matches(name.casefold(), names, len(names), 0.75)
        remedy = f"Did you mean {' or '.join(close)}?" if close else f"Enter one of {', '.join(names)}."
        self._unknown("column", f", which the table {spec.name} does not have", remedy)
        return None

    def _unknown(self, part: str, problem: str, remedy: str) -> None:
        place, value = (self._table.origin(self._row).sheet, self._table.cell(self._row, part)), self._cells[part]
        named = {"table": self._cells["table"], "column": self._cells["column"] * (part == "column")}
        self._settings.faults.append(
            Fault(*place, value, f"{part} is {show(value)}{problem}", remedy, code=UNKNOWN, **named)
        )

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
            elif squash(self._cells["column"]) in ("", KEEP) and meaning != SKIP:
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
        """A column may have a source or formula for each form of file, but only one value or position for a file."""
        for other in earlier:
            if not rule.column or (rule.column, rule.file.casefold()) != (other.column, other.file.casefold()):
                continue
            own, theirs = ({squash(source) for source in each.sources} for each in (rule, other))
            if not own or not theirs or own == theirs or rule.position is not None or other.position is not None:
                self._flag("column", ", which is mapped twice", "Keep one of the rows, or give each its file.")

    @property
    def _own_row(self) -> np.ndarray:
        return np.arange(len(self._table)) == self._row

    def _flag(self, column: str, problem: str, remedy: str) -> None:
        self._table.flag(self._own_row, column, problem, remedy)


def _takes(column: Column, unit: str) -> bool:
    return isinstance(column.domain, Number) and factor(UNITS[unit], column) is not None
