"""Which row is the header, whether it runs over two rows, and whether the sheet holds a second table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from calc.domains import Number
from calc.findings import Rank
from calc.wording import counted, listed
from workbooks.inputs import texts
from workbooks.inputs.faults import Fault
from workbooks.reading.cells import Cells
from workbooks.reading.context import Context
from workbooks.reading.grid import Grid
from workbooks.reading.headers import Headers, header_text, is_word

_MOST_TRIED = 2000
_ONE_TABLE = "Put all the rows under one header, or each table on a sheet of its own and give both with FILE#SHEET."


class Header(NamedTuple):
    """Its cells, and the positions in the grid of its first and last rows."""

    cells: Sequence[Any]
    first: int
    last: int


def find_header(grid: Grid, headers: Headers) -> Header:
    top = headers.best_row(grid.top)
    best = Header(grid.top[top], top, top)
    for upper in (top, top - 1):
        pair = [grid.top.get(upper, ()), grid.top.get(upper + 1, ())]
        if _only_words(pair[0]) and _only_words(pair[1], fewest=1):
            joined = [_joined(above, below, headers) for above, below in zip(*pair, strict=True)]
            if headers.fit(joined) > headers.fit(best.cells) and _is_one_header(pair[0], pair[1], joined, headers):
                best = Header(joined, upper, upper + 1)
    return best


def _only_words(row: Sequence[Any], fewest: int = 2) -> bool:
    filled = [cell for cell in row if header_text(cell)]
    return len(filled) >= fewest and all(map(is_word, filled))


def _joined(above: Any, below: Any, headers: Headers) -> str:
    upper, lower = header_text(above), header_text(below)
    both = f"{upper} {lower}".strip()
    # Above another name, the upper one is a group's: Maturity over Start is not the maturity.
    return lower if headers.knows(lower) and not headers.knows(both) else both


def _is_one_header(upper: Sequence[Any], lower: Sequence[Any], joined: Sequence[str], headers: Headers) -> bool:
    """A row of data that is all words may name a column by chance, but does not fill the gaps in a header."""
    has_gaps = any(not header_text(cell) for cell, name in zip([*upper, *lower], [*joined] * 2, strict=True) if name)
    return has_gaps or not any(headers.is_table(headers.names(row)) for row in (upper, lower))


def check_tables_above(header: Header, headers: Headers, context: Context) -> None:
    """A header further up, with figures under it, starts a table that would be lost."""
    grid = context.grid
    above = [position for position in grid.top if position < header.first]
    starts = [position for position in above if _only_words(grid.top[position]) and headers.fit(grid.top[position]) > 1]
    for start, end in zip(starts, [*starts[1:], header.first], strict=False):
        figures = [row for row in above if start < row < end and _has_figures(grid.top[row])]
        if not figures:
            continue
        if headers.is_table(headers.names(grid.top[start])):
            _refuse_second_table(context, int(grid.rows[start]), context.table.header_row)
        else:
            context.warn(
                f"Row {grid.rows[start]} heads another table, of {counted(len(figures), 'row')}, which was not read. "
                f"If they belong to {context.table.spec.name}, move them under the header in row "
                f"{context.table.header_row}.",
                Rank.LEFT_OUT,
                code="second_table",
            )


def _has_figures(row: Sequence[Any]) -> bool:
    filled = [cell for cell in row if header_text(cell)]
    return len(filled) > 1 and not all(map(is_word, filled))


def repeated_headers(
    header: Header, cells: Sequence[Cells], columns: Mapping[str, Cells], headers: Headers, context: Context
) -> list[int]:
    """The body rows that repeat the header. Any other header among them starts a second table, which is a fault."""
    table = context.table
    numeric = [name for name in columns if isinstance(getattr(table.spec.column(name), "domain", None), Number)]
    wordy = np.zeros(len(table.rows), bool)
    for name in numeric[:2]:
        if (text := columns[name].text) is not None and columns[name].plain is None:
            figures = columns[name].figures
            wordy |= figures.each([not shape.decimals for shape in figures.shapes]) & ~texts.is_empty(text)
    own = [header_text(cell) for cell in context.grid.top[header.last]]
    repeats = []
    for row in np.flatnonzero(wordy)[:_MOST_TRIED].tolist():
        if not any(headers.knows(columns[name][row]) for name in [*numeric[:2], *list(columns)[:2]]):
            continue
        values = [header_text(column[row]) for column in cells]
        if values == own:
            repeats.append(row)
        elif _only_words(values) and headers.is_table(headers.names(values)):
            _refuse_second_table(context, table.header_row, int(table.rows[row]))
            break
    if repeats:
        where = listed(str(table.rows[row]) for row in repeats)
        context.warn(
            f"The header is repeated in row {where}. The rows above and below were read as one table.",
            code="repeated_header",
        )
    return repeats


def _refuse_second_table(context: Context, upper: int, lower: int) -> None:
    table = context.table
    table.usable, context.two_tables = False, True
    problem = f"there are two tables of {table.spec.name}, one headed in row {upper} and one in row {lower}"
    table.table_faults.append(Fault(table.sheet, f"A{upper}", None, problem, _ONE_TABLE))
