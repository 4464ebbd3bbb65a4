"""Applies a table's rules from the mapping: finds their sources, and puts codes and constants in the cells."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from calc.domains import Number, show, squash
from calc.findings import Rank
from calc.wording import counted, listed, quoted
from workbooks.inputs import texts
from workbooks.inputs.mapping import BLANK, SKIP, UNITS, Rule
from workbooks.inputs.schema import Column
from workbooks.reading.cells import Cells
from workbooks.reading.context import Context
from workbooks.reading.headers import nearest_to, unit_in
from workbooks.reading.units import Stated

_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,15}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+][0-9]{1,2})?")


def has_no_header(rules: Sequence[Rule]) -> bool:
    return any(rule.position is not None for rule in rules)


def locate_sources(rules: Sequence[Rule], spelled: Sequence[str], context: Context) -> list[tuple[int, Rule]]:
    """The grid position of each source that the file has. Records a fault for a column that has none, or two."""
    table, places = context.table, list(context.grid.places)
    sourced = [rule for rule in rules if rule.source]
    located = [(position, rule) for rule in sourced for position in _positions(rule, spelled, places)]
    for rule in {rule.column or rule.source: rule for rule in sourced if rule.column or rule.codes}.values():
        same = [other for other in sourced if other is rule or (rule.column and other.column == rule.column)]
        positions = [position for position, other in located if other in same]
        if len(positions) > 1:
            letters = listed(xl_col_to_name(places[position]) for position in positions)
            problem = (
                f"the columns {letters} of {table.sheet} could each be the source of {rule.column or 'these codes'}"
            )
            fault = rule.fault(problem, "Rename one, or give only one source.")
        elif positions:
            continue
        elif rule.position is not None:
            problem = f"source is {rule.source}, but {table.sheet} has nothing there"
            fault = rule.fault(problem, f"Enter a position from #1 to #{places[-1] + 1}.")
        else:
            close = nearest_to([rule.source], spelled)
            hint = f"Did you mean {' or '.join(map(show, close))}?" if close else "Enter one of its headers."
            fault = rule.fault(f"source is {quoted(each.source for each in same)}, which {table.sheet} lacks", hint)
        table.table_faults.append(fault)
        table.usable = False
    return located


def _positions(rule: Rule, spelled: Sequence[str], places: list[int]) -> list[int]:
    if rule.position is not None:
        return [places.index(rule.position)] if rule.position in places else []
    return source_positions(rule.source, spelled)


def source_positions(source: str, spelled: Sequence[str]) -> list[int]:
    """Where a header is: as typed, or else in any case and spacing. "PD" is never "PD (%)", as the unit differs."""

    def loosely(text: str) -> tuple[str, list[str]]:
        return squash(text), re.findall(r"[%£€$¥₹]", text)

    exact = [position for position, text in enumerate(spelled) if text == source]
    return exact or [position for position, text in enumerate(spelled) if text and loosely(text) == loosely(source)]


def stated_by(rule: Rule, header: str, column: Column | None) -> Stated:
    """The rule's unit, or else the one in the source's header."""
    own = unit_in(header, column) if column else Stated()
    if not rule.unit:
        return own
    return own._replace(unit=UNITS[rule.unit], as_held=not UNITS[rule.unit], mapped=True)


def report_rules(rules: Sequence[Rule], context: Context) -> None:
    """Say what the rules that were used did, and warn of those that a draft only guessed."""
    for rule in rules:
        unit = f", in {rule.unit}" if rule.unit else ""
        codes = "; ".join(f"{code}={meaning}" for code, meaning in rule.codes.items())
        if not rule.column:
            context.note(f'The mapping sets "{rule.source}" aside, so it was not read.', code="mapped_aside")
        elif rule.value:
            context.note(f"The mapping makes {rule.column} {rule.value}{unit} in every row.", code="mapped_constant")
        else:
            source = f' from "{rule.source}"' if rule.source else ""
            context.note(
                f"The mapping reads {rule.column}{source}{unit}{codes and f', with the codes {codes}'}.", code="mapped"
            )
    if guesses := [rule.column or f'"{rule.source}"' for rule in rules if rule.is_guess]:
        context.warn(
            f"The mapping's rows for {listed(guesses)} are still marked as guesses. Check each, and clear its note.",
            Rank.DOUBT,
            code="mapping_guesses",
        )


def code_key(code: str) -> str | float:
    """Codes match in any case, and numbers in any form: -2 is -2.0. The code blank stands for an empty cell."""
    if _PLAIN_NUMBER.fullmatch(code):
        return float(code)
    return code.casefold() or BLANK


def typed_cells(values: Sequence[str], column: Column | None) -> Cells:
    """What is typed in the mapping has a decimal point, whichever mark the file has."""
    numeric = column is not None and isinstance(column.domain, Number)
    return Cells.of_values([float(text) if numeric and _PLAIN_NUMBER.fullmatch(text) else text for text in values])


def constant_cells(rule: Rule, column: Column | None, size: int) -> Cells:
    one = typed_cells([rule.value], column)
    if one.numbers is not None:
        return Cells(size, numbers=np.full(size, one.numbers[0]))
    return Cells(size, texts.spread([rule.value], np.zeros(size, int)))


def with_codes(rule: Rule, cells: Cells, column: Column | None) -> tuple[Cells, np.ndarray]:
    """The cells with each code replaced by its meaning, and which rows are to be skipped."""
    spelled, codes = texts.distinct(cells.as_text())
    by_key = {code_key(code): meaning for code, meaning in rule.codes.items()}
    meanings = [rule.codes.get(text) or by_key.get(code_key(text)) for text in spelled]
    skipped = np.array([meaning == SKIP for meaning in meanings], bool)[codes]
    changed = np.array([meaning not in (None, SKIP) for meaning in meanings], bool)[codes]
    if not changed.any():
        return cells, skipped
    new = typed_cells(["" if meaning is None or meaning in (SKIP, BLANK) else meaning for meaning in meanings], column)
    old_text = Cells(cells.size).as_text() if cells.text is None else cells.text.cast(pa.large_string())
    new_text = Cells(cells.size).as_text() if new.text is None else new.text.take(codes)
    numbers = dates = None
    if cells.numbers is not None or new.numbers is not None:
        new_numbers = np.nan if new.numbers is None else new.numbers[codes]
        numbers = np.where(changed, new_numbers, np.nan if cells.numbers is None else cells.numbers)
    if cells.dates is not None:
        dates = np.where(changed, np.datetime64("NaT", "s"), cells.dates)
    return Cells(cells.size, pc.if_else(pa.array(changed), new_text, old_text), numbers, dates), skipped


def report_skipped(rule: Rule, skipped: np.ndarray, context: Context) -> None:
    if skipped.any():
        codes = " or ".join(code for code, meaning in rule.codes.items() if meaning == SKIP)
        first = context.table.rows[np.argmax(skipped)]
        context.warn(
            f"The mapping skipped {counted(int(skipped.sum()), 'row')}, from row {first}, where "
            f"{rule.column or rule.source} is {codes}. They are in no figure.",
            Rank.LEFT_OUT,
            code="mapping_skipped",
        )
