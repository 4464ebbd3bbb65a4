"""Applies a table's rules from the mapping: finds their sources, and puts codes and constants in the cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from calc.domains import Choice, Number, show, squash
from calc.findings import Rank
from calc.wording import counted, listed, quoted
from workbooks.inputs import texts
from workbooks.inputs.faults import Fault
from workbooks.inputs.mapping import BLANK, SKIP, UNITS, Rule, position_of
from workbooks.inputs.schema import Column
from workbooks.reading.cells import Cells
from workbooks.reading.context import Context
from workbooks.reading.grid import Grid
from workbooks.reading.headers import header_text, nearest_to, unit_in
from workbooks.reading.units import Stated

_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,15}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+][0-9]{1,2})?")
# Codes for a missing value. To give one a meaning fills gaps, and translates nothing.
_GAPS = ("", BLANK, "na", "null", "none", "nil", "nan", "unknown", "missing")


def has_no_header(rules: Sequence[Rule], grid: Grid | None = None) -> bool:
    """Whether every source is a position. One that has nothing above it in the `grid` may only lack its own header."""
    places = [position_of(source) for rule in rules for source in rule.sources]
    if not places or None in places:
        return False
    first = dict(zip(grid.places, next(iter(grid.top.values())), strict=False)) if grid and grid.top else {}
    return not first or any(header_text(first.get(place, "#")) for place in places if place is not None)


def rules_for(names: Sequence[str], rules: Sequence[Rule]) -> list[Rule]:
    """Those for a file with these `names`. A row that names the file wins over one for every file."""
    own = [rule for rule in rules if rule.is_for(names)]
    named = {rule.column for rule in own if rule.file and rule.column}
    return [rule for rule in own if rule.file or rule.column not in named]


def is_found(rule: Rule, spelled: Sequence[str], places: Sequence[int]) -> bool:
    return all(positions_of(source, spelled, places) for source in rule.sources)


def locate_sources(
    rules: Sequence[Rule], spelled: Sequence[str], context: Context
) -> list[tuple[dict[str, int], Rule]]:
    """For each rule that the file serves, the grid position of each source.

    Records a fault for a column that has no source in the file, or two.
    """
    table, places = context.table, context.grid.places
    located = []
    groups: dict[object, list[Rule]] = {}
    for number, rule in enumerate(rules):
        if rule.sources or rule.tree:
            groups.setdefault(rule.column or number, []).append(rule)
    for same in groups.values():
        rule, matters = same[-1], bool(same[-1].column or same[-1].codes)
        found = [
            ({source: positions_of(source, spelled, places) for source in each.sources}, each)
            for each in same
            if not matters or is_found(each, spelled, places)
        ]
        if not matters:
            located += [({source: n}, each) for own, each in found for source in own for n in own[source]]
            continue
        located += [({source: own[source][0] for source in own}, each) for own, each in found]
        if len(found) == 1 and all(len(each) == 1 for each in found[0][0].values()):
            continue
        if found:
            letters = listed(xl_col_to_name(places[n]) for own, _ in found for each in own.values() for n in each)
            problem = (
                f"the columns {letters} of {table.sheet} could each be the source of {rule.column or 'these codes'}"
            )
            fault = rule.fault(problem, "Rename one, or give only one source.")
        else:
            fault = _lacking(same, spelled, context)
        table.table_faults.append(fault)
        table.usable = False
    return located


def _lacking(same: Sequence[Rule], spelled: Sequence[str], context: Context) -> Fault:
    rule, table, places = same[-1], context.table, context.grid.places
    missing = [source for each in same for source in each.sources if not positions_of(source, spelled, places)]
    said = "the formula reads" if rule.tree else "source is"
    if position_of(missing[-1]) is not None:
        problem = f"{said} {missing[-1]}, but {table.sheet} has nothing there"
        return rule.fault(problem, f"Enter a position from #1 to #{places[-1] + 1}.")
    close = nearest_to(missing[-1:], spelled)
    hint = f"Did you mean {' or '.join(map(show, close))}?" if close else "Enter one of its headers."
    where = f" in its header, row {table.header_row}" * bool(rule.tree)
    return rule.fault(f"{said} {quoted(missing)}, which {table.sheet} lacks{where}", hint)


def positions_of(source: str, spelled: Sequence[str], places: Sequence[int]) -> list[int]:
    if (place := position_of(source)) is not None:
        return [list(places).index(place)] if place in places else []
    return source_positions(source, spelled)


def source_positions(source: str, spelled: Sequence[str]) -> list[int]:
    """Where a header is: as typed, or else in any case and spacing. "PD" is never "PD (%)", as the unit differs."""

    def loosely(text: str) -> tuple[str, list[str]]:
        return squash(text), re.findall(r"[%£€$¥₹]", text)

    exact = [position for position, text in enumerate(spelled) if text == source]
    return exact or [position for position, text in enumerate(spelled) if text and loosely(text) == loosely(source)]


def stated_by(rule: Rule, header: str, context: Context) -> Stated:
    """The rule's unit, or else the one in the source's header."""
    column = context.table.spec.column(rule.column)
    own = unit_in(header, column) if column else Stated()
    if not rule.unit:
        return own
    if own.unit and own.unit != UNITS[rule.unit] and rule.unit not in ("monthly", "fraction"):
        context.warn(
            f'The mapping says that {rule.column} is in {rule.unit}, but its header "{header}" says {own.unit}. The '
            f"mapping was followed. If the header is right, clear the unit in {rule.sheet}, or give that row a file.",
            Rank.DOUBT,
            code="mapping_unit_differs",
            column=rule.column,
        )
    return own._replace(unit=UNITS[rule.unit], as_held=not UNITS[rule.unit], mapped=True)


def report_rules(rules: Sequence[Rule], context: Context) -> None:
    """Say what the rules that were used did, and warn of those that a draft only guessed."""
    for rule in (rules := list(dict.fromkeys(rules))):
        unit = f", in {rule.unit}" if rule.unit else ""
        codes = "; ".join(f"{code}={meaning}" for code, meaning in rule.codes.items())
        if not rule.column:
            if not rule.for_others:
                context.note(f"The mapping sets {quoted(rule.sources)} aside, so it was not read.", code="mapped_aside")
        elif rule.value:
            context.note(f"The mapping makes {rule.column} {rule.value}{unit} in every row.", code="mapped_constant")
        else:
            source = f' from "{rule.source}"' if rule.source else f" as {rule.formula}" if rule.formula else ""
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


class Decoded(NamedTuple):
    """The `cells` with each code replaced by its meaning, the rows to skip, and those whose value is no code."""

    cells: Cells
    skipped: np.ndarray
    unlisted: np.ndarray


def with_codes(rule: Rule, cells: Cells, column: Column | None, blank_text: str = "") -> Decoded:
    spelled, codes = texts.distinct(cells.as_text())
    by_key = {code_key(code): meaning for code, meaning in rule.codes.items()}
    meanings = [rule.codes.get(text) or by_key.get(code_key(text)) for text in spelled]
    skipped = np.array([meaning == SKIP for meaning in meanings], bool)[codes]
    changed = np.array([meaning not in (None, SKIP) for meaning in meanings], bool)[codes]
    unlisted = np.zeros(cells.size, bool)
    if translates(rule, column):
        # One of our own words needs no translating. Any other spelling might be a code that was forgotten.
        ours = column.domain.options if column and isinstance(column.domain, Choice) else ()
        known = {"", *ours, *(word.strip().casefold() for word in re.split("[,;]", blank_text))}
        strange = [
            not meaning and text.casefold() not in known for text, meaning in zip(spelled, meanings, strict=True)
        ]
        unlisted = np.array(strange, bool)[codes]
    new = typed_cells(["" if meaning is None or meaning in (SKIP, BLANK) else meaning for meaning in meanings], column)
    text, numbers = (
        None if new.text is None else new.text.take(codes),
        None if new.numbers is None else new.numbers[codes],
    )
    return Decoded(Cells(cells.size, text, numbers).where(changed | unlisted, cells), skipped, unlisted)


def translates(rule: Rule, column: Column | None) -> bool:
    """Whether the codes stand for the column's values, and do more than skip rows or fill gaps."""

    def is_gap(code: str) -> bool:
        key, domain = code_key(code), column.domain if column else None
        return squash(code) in _GAPS or (
            isinstance(key, float) and isinstance(domain, Number) and key < 0 <= domain.low
        )

    return any(meaning not in (SKIP, BLANK) and not is_gap(code) for code, meaning in rule.codes.items())


def skip_words(rule: Rule) -> str:
    codes = " or ".join(code for code, meaning in rule.codes.items() if meaning == SKIP)
    return f"{rule.source or rule.formula or rule.column} is {codes}" if codes else ""


def report_skipped(rule: Rule, skipped: np.ndarray, context: Context) -> None:
    if skipped.any():
        first = context.table.rows[np.argmax(skipped)]
        context.warn(
            f"The mapping skipped {counted(int(skipped.sum()), 'row')}, from row {first}, where {skip_words(rule)}. "
            "They are in no figure.",
            code="mapping_skipped",
        )
