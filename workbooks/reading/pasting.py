"""What is left of a template's sample when a tape with fewer columns is pasted over it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from typing import Any

import pandas as pd

from calc.domains import show
from calc.wording import listed
from workbooks.reading.context import Context
from workbooks.reading.header_rows import Header
from workbooks.reading.headers import header_text
from workbooks.reading.identity import MESSAGES


def sample_columns(header: Header, samples: Callable[[], pd.DataFrame | None], context: Context) -> list[int]:
    """The positions of the template's own columns to the right of a pasted tape, if they hold nothing of the user's.

    Read, they would give the first loans a sample's values, and their names would outrank the tape's own headers.
    """
    grid, names = context.grid, [header_text(cell) for cell in header.cells]
    ours = {"", "note", MESSAGES, *(column.name for column in context.table.spec.columns)}
    declared = [column.name for column in context.table.spec.columns]
    # The tape ends at the last header that the template did not have in that place.
    moved = [n for n, name in enumerate(names) if name not in ours or (name in declared and name in names[n + 1 :])]
    if grid.values is None or not moved or not any(names[moved[-1] + 1 :]):
        return []
    sample = samples()
    body = grid.values[header.last + 1 :]
    left_over, filled = [], []
    for position in range(moved[-1] + 1, len(names)):
        name = names[position]
        cells = {row: cells[position] for row, cells in enumerate(body) if cells[position] != ""}
        own = dict(enumerate(sample[name])) if sample is not None and name in sample else {}
        in_place = name not in declared or declared.index(name) == grid.places[position]
        if name and in_place and all(_spelled(cell) == _spelled(own.get(row)) for row, cell in cells.items()):
            left_over.append(position)
            filled += [name] * bool(cells)
    if filled:
        context.note(
            f"The sample's illustrative {listed(filled)}, beside the pasted rows, were not read.", code="sample_columns"
        )
    return left_over


def _spelled(value: Any) -> str:
    if value is pd.NaT:
        return show(None)
    return show(f"{value:%Y-%m-%d}" if isinstance(value, dt.date) else value)
