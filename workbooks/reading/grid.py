"""What every format is turned into: cells in rows and columns, with no header chosen yet."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from calc.findings import Finding, Findings, Rank
from calc.periods import DAY_ZERO
from workbooks.reading import limits
from workbooks.reading.cells import Cells
from workbooks.reading.units import CURRENCY, currency_of

DAY_ZERO_1904 = dt.date(1904, 1, 1)

# How a number format changes what the user sees: 0.45 as 45% is "percent", 45 as 45% "percent sign", and 2,000,000
# as 2 "scaled". IN_CURRENCY is followed by a code such as GBP, and PADDED by the number of digits that 7 is given.
Display = str
IN_CURRENCY, PADDED = "in ", "padded to "


def displays_of(number_format: str) -> list[Display]:
    """
    >>> [displays_of(code) for code in ("0.0%", '0.0"%"', '#,##0,,"m"', "#,##0.00_%", "[$€-2] 0", "[$-409]0", "0000")]
    [['percent'], ['percent sign'], ['scaled'], [], ['in EUR'], [], ['padded to 4']]
    """
    with_signs = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r'"\1"', number_format)
    shown = re.sub(r"[_*].|\[.*?\]", "", with_signs)
    acting = re.sub(r'".*?"|\\.', "", shown)
    if "%" in shown:
        return ["percent" if "%" in acting else "percent sign"]
    if re.fullmatch(r"00+", shown):
        return [f"{PADDED}{len(shown)}"]
    displays = ["scaled"] if re.search(r"[0#],+(?![0#?,])", acting) else []
    sign = CURRENCY.search(shown.replace("\\", "").casefold())
    return [*displays, IN_CURRENCY + currency_of(sign[0])] if sign else displays


def _never(display: Display, place: int) -> Sequence[int]:
    return ()


@dataclass
class Grid:
    """Empty rows and columns may be missing: `rows` (from 1) and `places` (from 0) say where the others were.

    `top` has the first rows that hold something, by position in `rows`. `body(n)` gives the columns from row n on,
    once. `displayed` gives the numbers of the rows where a column's cell is displayed in some way.
    """

    top: dict[int, Sequence[Any]]
    body: Callable[[int], list[Cells]]
    rows: np.ndarray
    places: Sequence[int]
    findings: Findings = field(default_factory=Findings)
    displayed: Callable[[Display, int], Sequence[int]] = _never
    # Each way in which some cell may be displayed.
    displays: Collection[Display] = ()
    hidden_rows: Sequence[int] = ()
    # The first and last row, and the column, of each block of merged cells.
    merged: Sequence[tuple[int, int, int]] = ()
    day_zero: dt.date | None = None
    # In a text file: the separator, and the numbers of the rows with more or fewer fields than the rest.
    separator: str = ""
    long_rows: Sequence[int] = ()
    short_rows: Sequence[int] = ()
    # A sheet's values, with "" for an empty cell.
    values: Sequence[Sequence[Any]] | None = None

    def warn(self, message: str, rank: Rank, *, code: str) -> None:
        self.findings.add(Finding(code=code, text=message, order=rank))

    def note(self, message: str, *, code: str) -> None:
        self.warn(message, Rank.NOTE, code=code)


def top_rows(rows: Any) -> dict[int, Sequence[Any]]:
    filled = ((n, row) for n, row in enumerate(rows) if any(str(cell).strip() for cell in row))
    return dict(islice(filled, limits.HEADER_ROWS))


def sheet_grid(values: Sequence[Sequence[Any]], rows: Any, places: Sequence[int], in_1904: bool = False) -> Grid:
    def body(start: int) -> list[Cells]:
        block = np.array(values[start:], object).reshape(-1, len(places))
        return [Cells.of_values(column.tolist()) for column in block.T]

    day_zero = DAY_ZERO_1904 if in_1904 else DAY_ZERO
    return Grid(top_rows(values), body, np.asarray(rows, int), places, day_zero=day_zero, values=values)


def sparse_grid(name: str, filled: Mapping[int, Mapping[int, Any]]) -> Grid:
    """From the cells that hold something, by row and then by column."""
    places = sorted(set().union(*filled.values()))
    limits.check_cells(name, len(filled) * len(places))
    return sheet_grid([[row.get(place, "") for place in places] for row in filled.values()], list(filled), places)
