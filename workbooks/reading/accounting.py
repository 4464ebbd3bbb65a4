"""Keeps the account of a file as it is read: what each column became, and each row that was left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from calc.domains import Number
from calc.findings import Rank
from calc.wording import quoted
from workbooks.inputs.account import ColumnUse, How, RowsOut
from workbooks.inputs.given import InputTable
from workbooks.inputs.schema import TableSpec
from workbooks.reading.cells import Cells
from workbooks.reading.columns import read_column
from workbooks.reading.context import Context, Field
from workbooks.reading.headers import header_text
from workbooks.reading.layout import Layout
from workbooks.reading.units import SCALES, Stated

_ROWS_SEEN, _EXAMPLES = 40, 3


class LeftOut(NamedTuple):
    """Rows left out, whose `amounts` can be read only once the file's conventions are known."""

    why: str
    rows: np.ndarray
    ids: np.ndarray
    amounts: dict[str, Cells]


def amount_names(spec: TableSpec) -> list[str]:
    """A row's amount is the first of these that it has. A ledger holds balances, where capital totals exposures."""
    names = dict.fromkeys(["balance"] * (spec.amount == "ead") + [spec.amount, "ead"] if spec.amount else [])
    return [each.name for name in names if name and (each := spec.column(name)) and isinstance(each.domain, Number)]


def amounts_of(columns: Any, names: Sequence[str], size: int) -> np.ndarray:
    """0 where a row has none."""
    amounts = np.zeros(size)
    for name in reversed(names):
        amounts = np.where(np.isnan(columns[name]), amounts, columns[name])
    return amounts


def column_uses(header: Sequence[Any], cells: Sequence[Cells], layout: Layout, context: Context) -> list[ColumnUse]:
    spec, uses = context.table.spec, []
    if not context.table.header_row:
        context.note("The file has no header, so only the positions in the mapping were read.", code="no_header")
    aside = dict(layout.aside)
    for position, (text, own) in enumerate(zip(map(header_text, header), cells, strict=True)):
        names = [name for name, place in layout.positions.items() if place == position]
        read_by = [rule for sources, rule in layout.formulas if position in sources.values()]
        how: How
        if position in layout.kept and not any(map(spec.column, names)):
            how = "kept"
        elif names:
            how = "mapping" if layout.rules.keys() & names else "header" if spec.column(names[0]) else "own"
        elif any(rule.column for rule in read_by):
            how = "formula"
        elif position in aside and aside[position] is None:
            # The template's own, beside a pasted tape.
            continue
        else:
            how = "aside" if read_by or position in aside or position in layout.others else "unread"
        names += [rule.column for rule in read_by if rule.column]
        examples = _examples(own)
        if how == "unread" and examples and context.table.header_row:
            place = context.grid.places[position]
            letter, row = xl_col_to_name(place), context.table.rows[np.argmax(~own.blank())]
            context.warn(
                f"Column {letter} has no header, so what it holds from {letter}{row} on was not read. Head it, or give "
                f"#{place + 1} a row in the mapping.",
                Rank.DOUBT,
                code="unheaded_column",
            )
        if examples or text:
            uses.append(ColumnUse(context.grid.places[position], text, tuple(names), how, examples))
    return uses


def _examples(cells: Cells) -> str:
    values = dict.fromkeys(cells[row] for row in range(min(cells.size, _ROWS_SEEN)))
    values.pop(None, None)
    if not values and cells.size > _ROWS_SEEN:
        values = dict.fromkeys(cells[row] for row in np.flatnonzero(~cells.blank())[:_ROWS_SEEN].tolist())
    return quoted(value[:30] if isinstance(value, str) else value for value in list(values)[:_EXAMPLES])


def left_out(
    reasons: Mapping[str, np.ndarray], written: Mapping[str, Cells], columns: Mapping[str, Cells], context: Context
) -> list[LeftOut]:
    """`reasons` mark the rows. A row is known by its id, or else by its first cell."""
    table, gone = context.table, []
    names = [name for name in amount_names(table.spec) if name in columns]
    first = next((name for name in (*table.spec.key, *written) if name in written), None)
    for why, rows in reasons.items():
        ids = (written[first].keep(rows) if first else Cells(int(rows.sum()))).as_text().to_numpy()
        gone.append(LeftOut(why, table.rows[rows], ids, {name: columns[name].keep(rows) for name in names}))
    return gone


def close_accounts(table: InputTable, parts: Sequence[tuple[Context, Mapping[str, Stated], list[LeftOut]]]) -> None:
    """Add the amounts, now that the table has been read."""
    amounts, start = amounts_of(table, amount_names(table.spec), len(table)), 0
    for file, (context, stated, gone) in zip(table.files, parts, strict=True):
        file.scale = next((SCALES.get(stated[name].unit, 1) for name in amount_names(table.spec) if name in stated), 1)
        file.rows = len(context.table.rows)
        file.amount, start = float(amounts[start : start + file.rows].sum()), start + file.rows
        money = (each.name for each in table.spec.columns if getattr(each.domain, "unit", "") == "money")
        shown = {code for name in money for code in context.currencies.get(name, ())}
        file.currency = shown.pop() if len(shown) == 1 else ""
        for each in gone:
            aside, read = context.aside(each.rows), {}
            for name, cells in each.amounts.items():
                column = table.spec.column(name)
                assert column
                read[name] = read_column(Field(replace(column, required=False), cells, aside, stated[name]))
            file.left_out.append(RowsOut(each.why, each.rows, each.ids, amounts_of(read, list(read), len(each.rows))))
