"""SIMULATE_LOAN: the run's own simulation, for one loan given as ranges."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calc.cashflow import simulation
from calc.cashflow.flaws import flaws
from calc.cashflow.grades import MEASURES
from calc.cashflow.rules import Rules
from calc.cashflow.tape import KEYS, Table, Tape
from calc.domains import show
from calc.errors import InputError


def rate_loan(frames: Mapping[str, pd.DataFrame | None], rules: Rules) -> pd.DataFrame:
    """A row for each measure, then for each year's PD, then for each warning."""
    given = {name: frame for name, frame in frames.items() if frame is not None}
    tape = {name: {str(column): values.to_numpy() for column, values in frame.items()} for name, frame in given.items()}
    if len(given["loans"]) > 1:
        raise InputError(f"loan has {len(given['loans']):,} rows. Give one, or run the cashflow model on the book.")
    for name, frame in given.items():
        if KEYS[name] and (repeated := frame.duplicated(list(KEYS[name])).to_numpy()).any():
            raise InputError(f"{_named(tape, name, repeated)} is given twice. Keep one, or give each its own id.")
    for table, rows, column, problem, remedy in flaws(tape, rules):
        value = _shown(tape[table], column, int(np.argmax(rows)))
        raise InputError(f"In {_named(tape, table, rows)}, {column} is {value}{problem}. {remedy}")
    reasons, found = simulation.simulate(tape, rules)
    if found is None:
        raise InputError(f"The loan cannot be graded: {reasons[0]}. Enter what is missing.")
    loan, years = found.grades.loans, found.grades.years
    lines = [(name, float(loan[name][0]), label) for name, (label, _) in MEASURES.items()]
    lines += [(f"pd_year_{n}", pd_, f"PD in year {n}") for n, pd_ in zip(years["year"], years["pd"], strict=True)]
    said = simulation.warnings(tape, reasons == "", found, lambda table, rows: _named(tape, table, rows, count=True))
    lines += [("warning", np.nan, warning) for warning in said]
    return pd.DataFrame(lines, columns=["measure", "value", "description"])


def _shown(table: Table, column: str, row: int) -> str:
    value = table[column][row]
    return str(value.astype("datetime64[D]")) if isinstance(value, np.datetime64) else show(value)


def _named(tape: Tape, table: str, rows: np.ndarray, count: bool = False) -> str:
    """The first of some rows by its ids, since a range may have empty rows that would throw a number out."""
    ids = (f"{key} {_shown(tape[table], key, int(np.argmax(rows)))}" for key in KEYS[table] or ("date",))
    more = f" and {rows.sum() - 1:,} more" if count and rows.sum() > 1 else ""
    return f"the row with {' and '.join(ids)}{more}"
