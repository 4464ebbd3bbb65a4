"""Names each column of a table from the mapping or its header, and reports headers that are missing or clash."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from calc.domains import Date, Period, show, squash
from calc.findings import Rank
from calc.wording import quoted
from workbooks.inputs.mapping import KEEP, Rule
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import mapped
from workbooks.reading.cells import Cells
from workbooks.reading.context import Context
from workbooks.reading.dates import readings
from workbooks.reading.headers import Claim, Headers, Match, candidates, header_text, is_close
from workbooks.reading.units import Stated, parse_unit, suits

_NO_UNIT = ("", "-", "–", "unit", "units", "text", "id", "date", "number", "code")
# Ends the name of a carried column that would otherwise be taken for one of ours when the result is run again.
DISPLACED = "_input"
_ROWS_TRIED = 30


@dataclass
class Layout:
    """`positions` in the grid, what is `stated` of each column and the mapping's `rules` for it, all by name.

    `aside` has the position of each column that is not to be read, with the rule that says so, if any. `formulas` has
    each rule with a formula, and the positions of its sources. `kept` are those that the mapping only carries through.
    """

    positions: dict[str, int] = field(default_factory=dict)
    stated: dict[str, Stated] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    aside: list[tuple[int, Rule | None]] = field(default_factory=list)
    formulas: list[tuple[dict[str, int], Rule]] = field(default_factory=list)
    kept: set[int] = field(default_factory=set)
    # The sources of columns that only other models have; and each source that is not read but may skip rows.
    others: set[int] = field(default_factory=set)
    skipping: list[tuple[int, Rule]] = field(default_factory=list)
    # Whether the table has no ids, so that its rows are to be numbered.
    numbered: bool = False


def name_columns(header: Sequence[Any], headers: Headers, context: Context, unread: Collection[int] = ()) -> Layout:
    """Fills the table's `places`. The columns at the positions `unread` are passed over."""
    table, places = context.table, context.grid.places
    spelled = ["" if position in unread else header_text(cell) for position, cell in enumerate(header)]
    layout = Layout(aside=[(position, None) for position in unread])
    for sources, rule in mapped.locate_sources(headers.rules, spelled, context):
        _place(rule, sources, spelled, layout, context)
    taken = {*layout.positions.values(), *(position for position, _ in layout.aside)} - layout.kept
    free = {position: text for position, text in enumerate(spelled) if text and position not in taken}
    settled = {rule.column for rule in headers.rules if rule.source or rule.value or rule.tree}
    unclaimed = {n: text for n, text in free.items() if n not in layout.kept | layout.others}
    _match_headers(unclaimed, settled, headers, layout, context)
    # A column that a formula reads is accounted for, and may still be one of ours by its header.
    in_formulas = {position for sources, _ in layout.formulas for position in sources.values()} - layout.kept
    placed = {*layout.positions.values(), *in_formulas, *layout.others - layout.kept}
    unmatched = {position: text for position, text in free.items() if position not in placed}
    _name_extras(unmatched, settled, headers, layout, context)
    first = table.spec.columns[0]
    is_series = isinstance(first.domain, Period) and first.must_be_there and first.name not in {*table.places, *settled}
    if is_series and table.header_row and not header_text(header[0]) and 0 not in taken:
        layout.positions[first.name], layout.stated[first.name], table.places[first.name] = 0, Stated(), places[0]
        context.note(f"The first column has no header, and was read as {first.name}.", code="first_column")
    layout.positions = dict(sorted(layout.positions.items(), key=lambda named: named[1]))
    for rule in headers.rules:
        if rule.column and not rule.source and not rule.tree:
            _add_sourceless(rule, spelled, layout, context)
    mapped.report_rules([*layout.rules.values(), *(rule for _, rule in layout.aside if rule)], context)
    _report_absent(context, layout, [text for n, text in unmatched.items() if n not in layout.kept], settled)
    return layout


def _place(rule: Rule, sources: dict[str, int], spelled: Sequence[str], layout: Layout, context: Context) -> None:
    table, places, positions = context.table, context.grid.places, list(sources.values())
    if rule.tree:
        layout.formulas.append((sources, rule))
    elif rule.column:
        layout.positions[rule.column] = positions[0]
    elif rule.for_others:
        (layout.kept if rule.for_others == KEEP else layout.others).add(positions[0])
        layout.skipping.append((positions[0], rule))
    else:
        layout.aside.append((positions[0], rule))
        layout.skipping.append((positions[0], rule))
    if rule.column:
        header = "" if rule.tree else spelled[positions[0]]
        layout.rules[rule.column], layout.stated[rule.column] = rule, mapped.stated_by(rule, header, context)
        table.places[rule.column] = places[positions[0]] if positions else _place_beyond(context)


def _place_beyond(context: Context) -> int:
    return max([context.grid.places[-1], *context.table.places.values()]) + 1


def _match_headers(free: dict[int, str], settled: set[str], headers: Headers, layout: Layout, context: Context) -> None:
    table, places = context.table, context.grid.places
    rivals: dict[str, list[tuple[int, Match]]] = {}
    for position, text in free.items():
        if (match := headers.match(text)) and match.column.name not in settled:
            rivals.setdefault(match.column.name, []).append((position, match))
    for name, claims in rivals.items():
        (position, match), *others = sorted(claims, key=lambda rival: rival[1].claim)
        layout.positions[name], layout.stated[name], table.places[name] = position, match.stated, places[position]
        table.headers[name] = free[position]
        # Of two such headers the output repeats both, so the user sees which was taken.
        is_echoed = match.column.echoed or match.claim == Claim.WEAK_SYNONYM
        if is_echoed:
            context.echoed.add(name)
        if squash(free[position]) != squash(name):
            context.note(f'The column "{free[position]}" was read as {name}.', code="header_read", column=name)
        for other, rival in others:
            first, second = (f'"{free[n]}" (column {xl_col_to_name(places[n])})' for n in (position, other))
            # An id under one header twice is two tables side by side.
            is_repeated_id = name in table.spec.key and free[other] == free[position]
            if rival.claim == match.claim and (not is_echoed or is_repeated_id):
                table.usable = False
                table.refuse(f"both {first} and {second} could be {name}", "Rename or delete one of them.", name)
            else:
                doubt = Rank.DOUBT if rival.claim == match.claim else Rank.ASSUMED
                context.warn(
                    f"{first} was read as {name}, and {second}, which could also be, was not.",
                    doubt,
                    code="rival_headers",
                    column=name,
                )


def _name_extras(free: dict[int, str], settled: set[str], headers: Headers, layout: Layout, context: Context) -> None:
    table = context.table
    for position, text in free.items():
        match = headers.match(text)
        stem = text
        if match and position in layout.kept:
            stem += DISPLACED
        elif (match.column.name if match else text) in settled:
            stem += DISPLACED
            context.note(
                f'The mapping wins over the column "{text}", which is only carried through, as {stem}.',
                code="mapping_wins",
            )
        name, copy = stem, 1
        while name in table.places or table.spec.column(name):
            copy += 1
            name = f"{stem}_{copy}"
        if copy > 1:
            context.note(f'A second column "{text}" was renamed {name}.', code="header_renamed")
        layout.positions[name], layout.stated[name] = position, Stated()
        table.places[name] = context.grid.places[position]


def _add_sourceless(rule: Rule, spelled: Sequence[str], layout: Layout, context: Context) -> None:
    """A constant, which stands to the right of the file's columns; or a unit or codes for a column found by name."""
    table, name = context.table, rule.column
    if rule.value:
        table.places[name] = _place_beyond(context)
    elif name not in layout.positions:
        table.usable = False
        table.table_faults.append(rule.fault(f"{table.sheet} has no column {name}", "Enter its header as the source."))
        return
    header = "" if rule.value else spelled[layout.positions[name]]
    layout.rules[name], layout.stated[name] = rule, mapped.stated_by(rule, header, context)
    table.headers.pop(name, None)


def dated_column(spec: TableSpec, name: str, cells: Cells) -> Column | None:
    """The column of dates that serves for `name`, if the cells hold dates: a header Maturity may mean either."""
    column = spec.column(name)
    served_by = map(spec.column, column.served_by if column else ())
    dated = next((other for other in served_by if other and isinstance(other.domain, Date)), None)
    if dated is None or (cells.text is None and cells.dates is None):
        return None
    first = [value for row in range(min(cells.size, _ROWS_TRIED)) if (value := cells[row]) is not None]
    count = sum(isinstance(value, dt.date) or (isinstance(value, str) and bool(readings(value))) for value in first)
    return dated if 2 * count > len(first) else None


def rename_dated(layout: Layout, cells: Sequence[Cells], context: Context) -> None:
    table = context.table
    for name, position in list(layout.positions.items()):
        dated = None if name in layout.rules else dated_column(table.spec, name, cells[position])
        if dated and dated.name not in table.places:
            names = {name: dated.name}
            layout.positions = {names.get(each, each): place for each, place in layout.positions.items()}
            table.places[dated.name] = table.places.pop(name)
            del layout.stated[name]
            layout.stated[dated.name] = Stated()
            table.headers[dated.name] = table.headers.pop(name)
            context.note(f"The column {name} holds dates, so it was read as {dated.name}.", code="dated_column")


def units_row(row: Sequence[Any], layout: Layout, context: Context) -> dict[str, Stated]:
    """The units that the row under the header gives, or nothing if it may be a row of data."""
    units = {}
    for name, position in layout.positions.items():
        column, text = context.table.spec.column(name), header_text(row[position]).strip("()[]")
        if column is None or text.casefold() in _NO_UNIT:
            continue
        below, stated = parse_unit(text), layout.stated[name]
        if below is None or not suits(below, column) or not (stated.mapped or stated.unit in ("", below.unit)):
            return {}
        units[name] = stated if stated.mapped else below
    if any(map(any, units.values())):
        return units
    # With no id and nothing but dashes, it is a row of units that has none to give.
    only_dashes = {header_text(cell) for cell in row} in ({"", "-"}, {"", "–"})
    keys = [layout.positions[name] for name in context.table.spec.key if name in layout.positions]
    keys += [n for sources, rule in layout.formulas if rule.column in context.table.spec.key for n in sources.values()]
    return layout.stated if only_dashes and keys and not header_text(row[keys[0]]) else {}


def _report_absent(context: Context, layout: Layout, unmatched: list[str], settled: set[str]) -> None:
    table = context.table
    unmatched = [text for text in unmatched if not text.endswith(DISPLACED)]
    for column in table.spec.columns:
        if column.name in table.places or column.name in settled:
            continue
        if (
            table.spec.key == (column.name,) == ("loan_id",)
            and table.spec.is_tape
            and not candidates(column, unmatched)
        ):
            layout.numbered, table.places[column.name] = True, _place_beyond(context)
            context.warn(
                "There is no loan_id, so the rows were numbered. Such ids match no other table or earlier run.",
                code="rows_numbered",
                column=column.name,
            )
            continue
        if column.must_be_there:
            table.usable = False
            table.refuse(f"the column {column.name} is missing", missing_remedy(column, unmatched, table.header_row))
            continue
        # Borrower is no slip for borrower_type.
        others = [text for text in unmatched if not (column.echoed and column.name.startswith(f"{squash(text)}_"))]
        if is_close(column, others):
            close = candidates(column, others)
            several = len(close) > 1
            context.warn(
                f"The column{'s' * several} {quoted(close, len(close))} {'were' if several else 'was'} not read as "
                f"{column.name}. If {'one' if several else 'it'} is that, rename it {column.name}.",
                code="near_header",
                column=column.name,
            )


def missing_remedy(column: Column, unmatched: Sequence[str], header_row: int) -> str:
    """What to do about a column that no header names. The hint has every header that may be it, or none."""
    if not header_row:
        return "Give its position in the mapping."
    remedy = "Add it to the header row."
    if close := candidates(column, unmatched):
        return f"{remedy} Is it {' or '.join(map(show, close))}?"
    if not unmatched:
        return remedy
    others = quoted((text[:60] for text in unmatched), 12)
    return f"{remedy} Headers not recognised in row {header_row}: {others}. If it is one, name that in the mapping."
