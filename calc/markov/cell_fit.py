"""The fit of a range of cells, whose further columns arrive untyped."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.arguments import is_blank, to_floats
from calc.domains import show
from calc.errors import InputError
from calc.markov.coefficients import coefficient_table
from calc.markov.columns import STRUCTURAL
from calc.markov.fitting import fit
from calc.markov.panel import Panel
from calc.markov.row_faults import row_faults
from calc.markov.selection import choose, union
from calc.markov.terms import TRANSITIONS


def fit_cells(frame: pd.DataFrame, months_in_default: bool, default_months: float, confidence: float) -> pd.DataFrame:
    """The table of coefficients, with every further column a covariate. The first fault raises InputError."""
    further = [name for name in frame.columns if name not in STRUCTURAL]
    frame = frame.assign(**{name: _typed(frame, name) for name in further})
    panel = Panel(frame, further, default_months, months_in_default)
    chosen = {transition: choose(panel, transition, months=months_in_default) for transition in TRANSITIONS}
    for rows, column, problem, remedy in row_faults(panel, union(chosen), frame.index.to_numpy() + 2):
        for row in np.flatnonzero(rows)[:1]:
            value = None if panel.blank(column)[row] else frame[column].iloc[row]
            value = value.date() if isinstance(value, pd.Timestamp) else value
            raise InputError(f"In row {row + 2} of panel, {column} is {show(value)}{problem(row)}. {remedy}")
    return coefficient_table(fit(panel.design(chosen)), confidence)


def _typed(frame: pd.DataFrame, name: str) -> pd.Series:
    """Numbers if most of its cells are, and otherwise text. A cell of the other kind is a fault."""
    column = frame[name]
    if column.dtype.kind == "M":
        return column
    cells = column.to_numpy()
    if cells.dtype.kind in "Ob":
        cells = np.array([float(cell) if isinstance(cell, bool) else cell for cell in cells.tolist()], object)
    numbers = to_floats(cells)
    numeric, other = np.isfinite(numbers), np.isinf(numbers)
    is_text = other.sum() > numeric.sum()
    stray = np.array([not (isinstance(cell, str) or is_blank(cell)) for cell in cells]) if is_text else other
    for row in np.flatnonzero(stray)[:1]:
        raise InputError(
            f"In row {row + 2} of panel, {name} is {show(cells[row])}. "
            f"Enter {'text' if is_text else 'a number'}: a covariate is numbers throughout, or text."
        )
    if is_text:
        return pd.Series(["" if is_blank(cell) else cell.strip() for cell in cells], dtype="str")
    return pd.Series(numbers)
