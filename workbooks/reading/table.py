"""Reads the columns of a table from the cells of its parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calc.domains import NUMBER, Number, Period
from calc.findings import Rank
from workbooks.inputs.given import InputTable
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import extras
from workbooks.reading.accounting import close_accounts
from workbooks.reading.cells import Cells
from workbooks.reading.columns import blank_column, read_column
from workbooks.reading.context import Context, Field, Undecided
from workbooks.reading.currencies import settle_currencies
from workbooks.reading.grid import sheet_grid
from workbooks.reading.keys import flag_repeated_keys
from workbooks.reading.part import Part
from workbooks.reading.stacking import stack_cells, stack_currencies, stack_tables
from workbooks.reading.units import Stated


def unread_table(spec: TableSpec, sheet: str, problem: str, remedy: str) -> InputTable:
    frame = pd.DataFrame({column.name: blank_column(column, 0) for column in spec.columns})
    table = InputTable(spec, frame, sheet, np.arange(0), {}, usable=False)
    table.refuse(problem, remedy)
    return table


def read_table(parts: Sequence[Part], others: Mapping[str, InputTable]) -> InputTable:
    """The parts' rows as one table. `others` are the tables already read."""
    names = [name for part in parts for name in part.columns]
    spec = parts[0].context.table.spec
    headers = {name: header for part in parts for name, header in part.context.table.headers.items()}
    echoed = {name for part in parts for name in part.context.echoed}
    typed = {name: [part.cells(name) for part in parts] for name in headers if name in echoed or spec.is_tape}
    whole, values = (parts[0], {}) if len(parts) == 1 else _stacked(parts)
    context, table = whole.context, whole.context.table
    values |= _read_columns(context, whole.columns, whole.stated, others)
    doubtful = {*table.flagged, *(fault.column for fault in table.table_faults)}
    doubtful |= {column.name for column in spec.columns if column.other_meaning}
    for name in list(typed):
        cells = typed.pop(name)
        if name in echoed | doubtful:
            carried = extras.as_it_is(cells[0] if len(cells) == 1 else stack_cells(cells), context)
            table.as_typed[name] = pd.Series(carried, name=headers[name], dtype=carried.dtype)
    table.echoed = echoed & headers.keys()
    series = {name: _series(own) for name, own in values.items()}
    # Most of a model's columns are absent from any one tape. They share a blank, which pandas copies before a change.
    blanks: dict[type, pd.Series] = {}
    for column in table.spec.columns:
        if column.name not in series:
            if (kind := type(column.domain)) not in blanks:
                blanks[kind] = _series(blank_column(column, len(table)))
            series[column.name] = blanks[kind]
    order = dict.fromkeys([*(column.name for column in table.spec.columns), *names])
    table.frame = pd.DataFrame({name: series[name] for name in order}, copy=False)
    settle_currencies(table, context.currencies)
    close_accounts(table, [(part.context, part.stated, part.left_out) for part in parts])
    if table.usable:
        flag_repeated_keys(table)
    for clue, subject in (("decimal_mark", "decimal marks"), ("date_order", "date orders"), ("currency", "currencies")):
        if len(context.clues[clue]) > 1:
            remedy = " Nothing was converted, so give a row's amounts in one currency." * (clue == "currency")
            differing = " and ".join(sorted(context.clues[clue]))
            context.warn(
                f"The columns have different {subject}: {differing}.{remedy}", Rank.DOUBT, code="mixed_conventions"
            )
    return table


def as_table_of(spec: TableSpec, table: InputTable) -> InputTable:
    """A table that has been read, for another model. Its faults and warnings still name the user's own cells."""
    given = {name: cells for name, cells in table.frame.items() if name in table.places or table.has(str(name))}
    columns = {
        each.name: given[each.name] if each.name in given else blank_column(each, len(table)) for each in spec.columns
    }
    frame = pd.DataFrame(columns | given, copy=False)
    places = {name: table.places.get(name, 0) for name in frame if name in table.places or name in given}
    taken = InputTable(
        spec, frame, table.sheet, table.rows, places, table.header_row, unit_stated=set(table.unit_stated)
    )
    taken.origins, taken.origin_of = table.origins, table.origin_of
    for column in (each for each in spec.columns if each.required or each.name in given):
        wrong = taken.blank(column.name) & column.required
        if isinstance(column.domain, Number):
            wrong |= column.domain.outside(taken[column.name])
        taken.flag(wrong, column.name, "", column.domain.remedy())
    return taken


def _series(values: Any) -> pd.Series:
    return pd.Series(values, dtype=values.dtype, copy=False)


def _stacked(parts: Sequence[Part]) -> tuple[Part, dict[str, Any]]:
    """The columns left to read, and the values of the others.

    Each file has its own units and conventions, so it is read alone. But only all the files together show how long
    their periods are, and what kind of value a further column holds.
    """
    first = parts[0].context
    spec = first.table.spec
    in_units = {name: _column(spec, name, stated) for part in parts for name, stated in part.stated.items()}
    known = {column.name: column for column in [*spec.columns, *in_units.values()] if column}
    alone = [column for column in known.values() if not isinstance(column.domain, Period)]
    read = []
    for part in parts:
        own = {column.name: part.columns.pop(column.name) for column in alone if column.name in part.columns}
        read.append(_read_columns(part.context, own, part.stated, {}))
    tables = [part.context.table for part in parts]
    values = {}
    for column in alone:
        pieces = (own.get(column.name, blank_column(column, len(t))) for own, t in zip(read, tables, strict=True))
        joined = pd.concat([pd.Series(piece, dtype=piece.dtype) for piece in pieces], ignore_index=True)
        values[column.name] = joined.array if joined.dtype == "str" else joined.to_numpy(copy=True)
    columns = {
        name: stack_cells([part.cells(name) for part in parts])
        for name in dict.fromkeys(name for part in parts for name in part.columns)
    }
    no_cells = replace(
        sheet_grid([], [], []), values=None, separator=first.grid.separator, day_zero=first.grid.day_zero
    )
    context = Context(stack_tables(tables), no_cells, first.settings, presumed=first.presumed)
    context.currencies = stack_currencies([part.context for part in parts])
    stated = {name: next(part.stated[name] for part in parts if name in part.stated) for name in columns}
    return Part(context, columns, stated), values


def _column(spec: TableSpec, name: str, stated: Stated) -> Column | None:
    """The declared column; or one of numbers, if the mapping gives a further column a unit."""
    return spec.column(name) or (Column(name, NUMBER, "", required=False) if stated.mapped else None)


def _read_columns(
    context: Context, columns: dict[str, Cells], stated: dict[str, Stated], others: Mapping[str, InputTable]
) -> dict[str, Any]:
    """Empties `columns` as it goes, so that a long table is not held twice."""
    spec, values = context.table.spec, {}
    for context.last_chance in (False, True):
        for name in list(columns):
            try:
                if column := _column(spec, name, stated[name]):
                    values[name] = read_column(Field(column, columns[name], context, stated[name]))
                elif spec.extra_domain and (domain := spec.extra_domain(name, others)):
                    values[name] = extras.read_as(name, domain, columns[name], context)
                elif extras.is_typed(name, context) and columns[name].size:
                    values[name] = extras.read_typed(name, columns[name], context)
                else:
                    continue
            except Undecided:
                continue
            del columns[name]
    return values | {name: extras.carry(name, columns.pop(name), context) for name in list(columns)}
