"""From one file's or sheet's grid to the cells of a table's columns: the header, the mapping, and the rows to keep."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from calc.findings import Findings, Rank
from workbooks.inputs import texts
from workbooks.inputs.account import FileAccount
from workbooks.inputs.given import InputTable, Settings
from workbooks.reading import limits, mapped
from workbooks.reading.accounting import LeftOut, column_uses, left_out
from workbooks.reading.applying import Applied
from workbooks.reading.body import Body
from workbooks.reading.cells import Cells
from workbooks.reading.context import Context
from workbooks.reading.grid import Grid
from workbooks.reading.header_rows import Header, check_tables_above, find_header, repeated_headers
from workbooks.reading.headers import Headers, header_text
from workbooks.reading.identity import MESSAGES
from workbooks.reading.layout import Layout, name_columns, rename_dated, units_row
from workbooks.reading.pasting import sample_columns
from workbooks.reading.units import CURRENCY, Stated, currency_of

_SCALE = re.compile(
    rf"(?:{CURRENCY.pattern}) ?(?:['’]?000|(?:k|m|mm|mn|mio|bn)\b)"
    r"|\b(?:k|m|t|mio\.? ?)(?:[£€$]|(?:eur|gbp|usd|chf)\b)"
    r"|(?<![\d,.])['’(]?000s?\b|(?<!\d )\b(?:thousand|million|billion|lakh|crore)s?\b"
    r"|\bin (?:tsd|tausend|mio|milliers)\b"
)
# What a title may say of the unit of each kind of column, and a header that would settle it.
_UNITS_IN_TITLES = (
    ({"money", "number"}, _SCALE, "Balance (£000)"),
    ({"percent"}, re.compile(r"^(?:%|bps)$|\bin (?:%|per ?cent|bps\b|basis points)"), "PD (%)"),
    ({"years"}, re.compile(r"\bin months\b"), "Maturity (months)"),
)


@dataclass
class Part:
    """One file's or sheet's rows of a table: its columns by name, as yet unread, and what is stated of them."""

    context: Context
    columns: dict[str, Cells]
    stated: dict[str, Stated]
    left_out: list[LeftOut] = field(default_factory=list)

    def cells(self, name: str) -> Cells:
        return self.columns.get(name, Cells(len(self.context.table)))


def find_part(
    headers: Headers,
    sheet: str,
    grid: Grid,
    settings: Settings,
    presumed: dict[str, str],
    samples: Callable[[], pd.DataFrame | None] | None = None,
    is_stacked: bool = False,
) -> Part | None:
    """None if the grid has no rows of data. `presumed` is shared by the tables of a run.

    For a template's sheet, `samples` gives the rows that it came with.
    """
    if not grid.top:
        return None
    spec, headerless = headers.spec, mapped.has_no_header(headers.rules, grid)
    header = _no_header(grid, headers) if headerless else find_header(grid, headers)
    header_row = 0 if headerless else int(grid.rows[header.last])
    rows, findings = grid.rows[header.last + 1 :], Findings(replace(each, table=spec.name) for each in grid.findings)
    table = InputTable(spec, pd.DataFrame(), sheet, rows, {}, header_row, findings)
    table.files = [FileAccount(sheet)]
    context = Context(table, grid, settings, presumed=presumed)
    left_over = sample_columns(header, samples, context) if samples and not headerless else []
    messages = [position for position, cell in enumerate(header.cells) if cell == MESSAGES]
    layout = name_columns(header.cells, headers, context, {*left_over, *messages})
    limits.check_columns(sheet, len(layout.positions))
    check_tables_above(header, headers, context)
    start = _first_row(header, layout, context)

    cells = grid.body(start)
    rename_dated(layout, cells, context)
    columns = {name: cells[position] for name, position in layout.positions.items()}
    table.files[0].columns = column_uses(header.cells, cells, layout, context)
    repeats = [] if headerless else repeated_headers(header, cells, columns, headers, context)
    if context.two_tables:
        # Under the wrong header, every cell of the other table would be a fault of its own.
        table.rows, table.frame = table.rows[:0], pd.DataFrame(index=pd.RangeIndex(0))
        return Part(context, {}, {})
    applied = Applied(layout, header.cells, cells, columns, context)
    body = Body(table, applied.as_written, repeats)
    if not body.keep.any() and any(map(spec.column, columns)):
        return None
    _doubt_titles(_titles(header, grid) | body.remarks, layout, context)
    skipped = applied.decode(body.keep)
    keep = np.logical_and.reduce([body.keep, *(~rows for rows in skipped.values())])
    gone = left_out(body.left_out | skipped, applied.as_written, columns, context)
    del cells
    if not keep.all():
        table.rows = table.rows[keep]
        for name in columns:
            columns[name] = columns[name].keep(keep)
        if body.keep.any() and not keep.any():
            table.usable = False
            table.refuse("the mapping skips every row", "Check its codes.")
    limits.check_rows(sheet, len(table.rows), spec.max_rows)
    table.frame = pd.DataFrame(index=pd.RangeIndex(len(table.rows)))
    applied.report(keep)
    if layout.numbered:
        file = f" of {sheet}" * is_stacked
        columns["loan_id"] = Cells.of_text(texts.texts_of([f"Row {row}{file}" for row in table.rows.tolist()]))
        layout.stated["loan_id"] = Stated()
    _check_rows(context, columns, {int(keep[:row].sum()): why for row, why in body.doubtful.items() if keep[row]})
    return Part(context, columns, layout.stated, gone)


def _no_header(grid: Grid, headers: Headers) -> Header:
    """A DataFrame's column labels are not a row of data, and neither is our own header above a pasted file."""
    first = next(iter(grid.top))
    names = {column.name for column in headers.spec.columns}
    is_labels = not grid.separator and grid.values is None
    last = first if is_labels or len(names.intersection(grid.top[first])) > 1 else first - 1
    return Header([""] * len(grid.places), last, last)


def _first_row(header: Header, layout: Layout, context: Context) -> int:
    """The position in the grid at which the data starts. Takes in any row of units."""
    table, grid, start = context.table, context.grid, header.last + 1
    if header.first < header.last:
        context.note(
            f"Rows {grid.rows[header.first]} and {table.header_row} were read as one header.", code="two_header_rows"
        )
    if any(position < header.first for position in grid.top):
        context.note(f"The header is in row {table.header_row}. What stands above it was not read.", code="title_rows")
    if table.header_row and start in grid.top and (below := units_row(grid.top[start], layout, context)):
        context.note(f"Row {table.rows[0]} was read as the units of the columns.", code="units_row")
        layout.stated |= below
        table.rows = table.rows[1:]
        return start + 1
    return start


def _titles(header: Header, grid: Grid) -> dict[str, str]:
    """The text above the header, and in the upper row of a header of two, by its cell."""
    return {
        f"{xl_col_to_name(place)}{grid.rows[position]}": text
        for position, row in grid.top.items()
        if position < header.last
        for place, cell in zip(grid.places, row, strict=True)
        if (text := header_text(cell))
    }


def _doubt_titles(remarks: Mapping[str, str], layout: Layout, context: Context) -> None:
    """A title or footnote that gives a scale or currency is not applied, as it does not say to which columns."""
    spec = context.table.spec
    open_units = {
        getattr(column.domain, "unit", "")
        for name, stated in layout.stated.items()
        if (column := spec.column(name)) and not (stated.unit or stated.as_held)
    }
    for cell, text in remarks.items():
        if named := {currency_of(sign) for sign in CURRENCY.findall(text.casefold())}:
            context.table.files[0].titled[f'"{text}", in {cell}'] = named
        for kinds, words, example in _UNITS_IN_TITLES:
            if open_units & kinds and words.search(text.casefold()):
                context.warn(
                    f'"{text}", in {cell}, was not applied: the numbers were read as they stand. If they are in that '
                    f'unit, say so in the mapping, or in the header, as in "{example}".',
                    Rank.DOUBT,
                    code="scale_in_title",
                )


def _check_rows(context: Context, columns: dict[str, Cells], doubtful: dict[int, str]) -> None:
    table, grid = context.table, context.grid
    if not columns:
        return
    first = next(iter(columns))
    if doubtful:
        rows = np.isin(np.arange(len(table)), list(doubtful))
        table.flag(rows, first, doubtful.__getitem__, "Delete the row, or rename it if it is data.", columns[first])
    if len(grid.long_rows):
        remedy = f'Put quotation marks round any value that holds a "{grid.separator}".'
        problem = ", in a row with more fields than the header"
        table.flag(np.isin(table.rows, grid.long_rows), first, problem, remedy, columns[first])
    for numbers, message in (
        (grid.hidden_rows, "Rows that are hidden or filtered out were read like the rest"),
        (grid.short_rows, "Rows with fewer fields than the header were read as ending in blanks"),
    ):
        if len(numbers) and len(rows := table.rows[np.isin(table.rows, numbers)]):
            context.warn(f"{message}: {len(rows):,}, from row {rows[0]}.", code="odd_rows")
    names = {place: name for name, place in table.places.items() if table.spec.column(name)}
    for top, bottom, place in grid.merged:
        if place in names and table.header_row < top < bottom and np.isin(table.rows, (top, bottom)).sum() == 2:
            context.warn(
                f"{names[place]} has merged cells. Only the first row of each has the value; the rest are blank.",
                code="merged_cells",
            )
            del names[place]
