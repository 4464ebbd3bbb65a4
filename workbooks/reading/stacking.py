"""Joins the parts of a table that comes in several files or sheets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from calc.wording import listed
from workbooks.inputs.given import InputTable, Origin
from workbooks.reading.cells import Cells
from workbooks.reading.context import Context


def stack_tables(parts: Sequence[InputTable]) -> InputTable:
    """One table, with no columns yet, whose rows remember their own file, and keep the faults found in it."""
    first, sizes = parts[0], [len(part) for part in parts]
    places: dict[str, int] = {}
    for part in parts:
        places |= {name: place for name, place in part.places.items() if name not in places}
    table = InputTable(
        first.spec,
        pd.DataFrame(index=pd.RangeIndex(sum(sizes))),
        first.sheet,
        np.concatenate([part.rows for part in parts]),
        places,
        first.header_row,
        usable=all(part.usable for part in parts),
        origins=[Origin(part.sheet, part.places, part.header_row) for part in parts],
        files=[file for part in parts for file in part.files],
        origin_of=np.repeat(np.arange(len(parts)), sizes),
    )
    table.note(f"The rows of {listed(f'{part.sheet} ({len(part):,})' for part in parts)} were stacked.", code="stacked")
    start = 0
    for part in parts:
        table.findings += [
            replace(each, text=f"{each.text.removesuffix('.')} ({part.sheet}).") for each in part.findings
        ]
        table.headers = part.headers | table.headers
        table.beside_faults += part.beside_faults
        table.summaries += [summary._replace(row=start + summary.row) for summary in part.summaries]
        table.said_once = dict(Counter(table.said_once) + Counter(part.said_once))
        table.table_faults += part.table_faults
        table.row_faults += [(start + row, fault) for row, fault in part.row_faults]
        for name, mask in part.flagged.items():
            table.flagged.setdefault(name, np.zeros(len(table), bool))[start : start + len(part)] = mask
        start += len(part)
    for name in places:
        holders = [part for part in parts if name in part.places]
        if all(name in part.unit_stated for part in holders):
            table.unit_stated.add(name)
        if table.usable and table.spec.column(name):
            alike = table.spec.alike(name)
            if lacking := [part.sheet for part in parts if not alike & part.places.keys()]:
                table.warn(
                    f"{name} is in {holders[0].sheet}, but is blank for the rows of {listed(lacking)}.",
                    code="column_in_some_files",
                    column=name,
                )
    return table


def stack_currencies(parts: Sequence[Context]) -> dict[str, dict[str, np.ndarray]]:
    """For each column, which of all the parts' rows show each currency."""
    size, start = sum(len(part.table) for part in parts), 0
    stacked: dict[str, dict[str, np.ndarray]] = {}
    for part in parts:
        for name, shown in part.currencies.items():
            for code, cells in shown.items():
                stacked.setdefault(name, {}).setdefault(code, np.zeros(size, bool))[start : start + len(cells)] = cells
        start += len(part.table)
    return stacked


def stack_cells(parts: Sequence[Cells]) -> Cells:
    text = numbers = dates = None
    if any(part.text is not None for part in parts):
        each = [Cells(part.size).as_text() if part.text is None else part.text for part in parts]
        text = pa.chunked_array([chunk for piece in each for chunk in piece.cast(pa.large_string()).chunks])
    if any(part.numbers is not None for part in parts):
        numbers = np.concatenate([np.full(p.size, np.nan) if p.numbers is None else p.numbers for p in parts])
    if any(part.dates is not None for part in parts):
        never = np.datetime64("NaT", "s")
        dates = np.concatenate([np.full(p.size, never) if p.dates is None else p.dates for p in parts])
    return Cells(sum(part.size for part in parts), text, numbers, dates)
