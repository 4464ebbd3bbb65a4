"""What Verify reports, and how two sides of a sheet are compared."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from xlsxwriter.utility import xl_rowcol_to_cell

from calc.domains import show
from workbooks.verification.formula_text import readable, same_formula
from workbooks.verification.sheet_cells import Cell

Kind = Literal["input", "structure", "formula", "value"]
_ORDER: tuple[Kind, ...] = ("input", "structure", "formula", "value")
# Spreadsheets save 15 digits. A worked-out figure may also differ by another program's or processor's rounding.
TYPED, WORKED_OUT = 1e-14, 1e-9


@dataclass(frozen=True)
class Difference:
    """One way in which a result is not as its run left it.

    Attributes:
        kind: What differs: an "input", the "structure", a "formula" or a "value".
        sheet: The sheet, or the name of a file beside the workbook.
        cell: The cell's A1 address; empty where no one cell differs.
        description: What it was and what it is now, as a clause.
    """

    kind: Kind
    sheet: str
    cell: str
    description: str

    def __str__(self) -> str:
        return f"{self.sheet}{'!' if self.cell else ''}{self.cell}: {self.description}"


class Verdict(list[Difference]):
    """The list of differences, inputs first. It is empty if the result is as its run left it.

    Args:
        differences: In any order.
        notices: Sentences on what is no change to the workbook: a figure that a later release has corrected, or a
            part that could not be compared.
    """

    def __init__(self, differences: Iterable[Difference] = (), notices: Iterable[str] = ()) -> None:
        super().__init__(sorted(differences, key=lambda difference: _ORDER.index(difference.kind)))
        self.notices = list(notices)


def same_figure(one: float, other: float) -> bool:
    both_blank = math.isnan(one) and math.isnan(other)
    return both_blank or math.isclose(one, other, rel_tol=WORKED_OUT, abs_tol=WORKED_OUT)


def compare_cells(sheet: str, is_input: bool, now: Iterable[Cell], then: Iterable[Cell]) -> Iterator[Difference]:
    """Both sides are in order of row and then column."""
    tagged = zip(now, itertools.repeat(0)), zip(then, itertools.repeat(1))
    merged = heapq.merge(*tagged, key=lambda pair: pair[0].place)
    for place, pairs in itertools.groupby(merged, lambda pair: pair[0].place):
        cells = {side: cell for cell, side in pairs}
        found, expected = (cells.get(side) or Cell(place, "", None) for side in (0, 1))
        if found != expected and (change := _change(found, expected, is_input)):
            yield Difference(change[0], sheet, xl_rowcol_to_cell(*place), change[1])


def _change(found: Cell, expected: Cell, is_input: bool) -> tuple[Kind, str] | None:
    if same_formula(found.formula, expected.formula):
        found = found._replace(formula=expected.formula)
    if found == expected:
        return None
    if found.formula == expected.formula and isinstance(found.value, float) and isinstance(expected.value, float):
        pair = found.value, expected.value
        if math.isclose(*pair, rel_tol=TYPED) if is_input and not found.formula else same_figure(*pair):
            return None
    now, was = (readable(c.formula, *c.place) if c.formula else show(c.value) for c in (found, expected))
    if found.formula != expected.formula:
        if not expected.formula:
            return ("input" if is_input else "formula"), f"{was} was replaced by the formula {now}"
        action = "edited to" if found.formula else "overwritten with"
        return "formula", f"the formula {was} was {'deleted' if now == 'blank' else f'{action} {now}'}"
    if is_input and not found.formula:
        return "input", f"the input was {was} and is now {now}"
    return "value", f"the value is {show(found.value)}, and the run gives {show(expected.value)}"
