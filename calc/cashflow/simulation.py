"""A whole simulation, from a tape with no faults to the grades of its loans: for a book, or for SIMULATE_LOAN."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.book.links import Groups
from calc.cashflow import checks, engine
from calc.cashflow.book import PackedBook, pack
from calc.cashflow.checks import faults
from calc.cashflow.grades import FURTHER_MEASURES, MEASURES, Grades, grade, steadied
from calc.cashflow.kernel import layout
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import Scenarios, scenarios_for
from calc.cashflow.sharing import shared_out
from calc.cashflow.tape import ADDED, KEYS, Table, Tape, of_loans, term_of
from calc.cashflow.warnings import economy_warnings, result_warnings, row_warnings
from calc.domains import Records, show
from calc.errors import InputError
from calc.findings import Finding
from calc.records import read_records


class Simulation(NamedTuple):
    """`tape` is shared out, and holds only the graded loans, in the order of `book` and `grades`."""

    tape: Tape
    rules: Rules
    scenarios: Scenarios
    book: PackedBook
    grades: Grades


def simulate(
    tape: Tape, rules: Rules, progress: Callable[[str, float | None], None] = lambda stage, share: None
) -> tuple[np.ndarray, Simulation | None]:
    """Why each loan has no grade ("" if it has one), and the simulation of the rest if there are any."""
    tape = shared_out(tape, rules.as_of)
    reasons = checks.reasons_ungraded(tape, rules)
    if (reasons != "").all():
        return reasons, None
    graded: dict[str, Table] = of_loans(tape, reasons == "")
    progress("Drawing the scenarios", None)
    scenarios = scenarios_for(graded, rules, int(term_of(graded["loans"]["maturity_date"], rules.as_of).max()))
    book = pack(graded, rules, scenarios)
    if "default_group" in (loans := graded["loans"]):
        # Only now is the debt service known, by which arrears with no payment are measured.
        hard = book.loans["standing"] == layout.HARD
        if (spread := Groups(loans["default_group"]).any(hard) & (book.loans["standing"] == layout.NO_DEFAULT)).any():
            graded["loans"] = loans | {"in_default": np.where(spread, 1, loans["in_default"])}
            book = pack(graded, rules, scenarios)
    progress("Loading the simulation (the first run compiles it)", None)
    engine.prepare()
    grades = grade(book, scenarios, lambda share: progress("Simulating the loans", share))
    grades = grades._replace(loans=steadied(book, scenarios, grades.loans))
    return reasons, Simulation(graded, rules, scenarios, book, grades)


def warnings(
    tape: Tape, graded: np.ndarray, simulated: Simulation, name_rows: Callable[[str, np.ndarray], str]
) -> list[Finding]:
    """All that was assumed. `name_rows` puts a mask of a table's rows into words."""
    book, rules, scenarios = simulated.book, simulated.rules, simulated.scenarios
    of_rows = list(row_warnings(tape, rules, scenarios, graded))
    for warning in result_warnings(book, simulated.grades.loans, rules):
        rows = np.zeros(len(graded), bool)
        rows[graded] = warning.rows
        of_rows.append(warning._replace(rows=rows))
    said = list(economy_warnings(tape, rules, scenarios, engine.last_sale(book.loans)))
    for each in (each for each in of_rows if each.rows.any()):
        words = each.describe(name_rows(each.table, each.rows))
        said.append(Finding(code=each.code, text=words, order=each.rank, table=each.table, column=each.column))
    return said


def tape_of_frames(frames: Mapping[str, pd.DataFrame]) -> tuple[dict[str, Table], list[str]]:
    """From tables read as records: the tape, and a warning for each added column that was passed over."""
    tape, said = {}, []
    for name, frame in frames.items():
        tape[name] = {str(column): values.to_numpy() for column, values in frame.items()}
        for column, domain in ADDED.get(name, {}).items():
            shape = Records({}, {column: domain})
            try:
                read = read_records(name, shape, frame)
            except InputError as error:
                said.append(f"The column {column} was not used. {error}")
                read = read_records(name, shape, frame[list(KEYS[name])])
            tape[name][column] = read[column].to_numpy()
    return tape, said


def rate_loan(frames: Mapping[str, pd.DataFrame | None], rules: Rules) -> pd.DataFrame:
    """A row for each measure and each year's PD, then for each warning."""
    given = {name: frame for name, frame in frames.items() if frame is not None}
    tape, passed_over = tape_of_frames(given)
    if len(given["loans"]) > 1:
        raise InputError(f"loan has {len(given['loans']):,} rows. Give one, or run the cashflow model on the book.")
    for name, frame in given.items():
        if KEYS[name] and (repeated := frame.duplicated(list(KEYS[name])).to_numpy()).any():
            raise InputError(f"{_named(tape, name, repeated)} is given twice. Keep one, or give each its own id.")
    for fault in faults(tape, rules):
        problem, remedy = fault.describe(fault.first, _value(tape[fault.table], fault.column, fault.first))
        raise InputError(f"In {_named(tape, fault.table, fault.rows)}, {problem}. {remedy}")
    reasons, simulated = simulate(tape, rules)
    if simulated is None:
        raise InputError(f"The loan cannot be graded: {reasons[0]}. Enter what is missing.")
    loan, years = simulated.grades.loans, simulated.grades.years
    lines = [(name, float(loan[name][0]), label) for name, (label, _) in MEASURES.items()]
    lines += [(f"pd_year_{n}", pd_, f"PD in year {n}") for n, pd_ in zip(years["year"], years["pd"], strict=True)]
    lines += [(name, float(loan[name][0]), label) for name, (label, _) in FURTHER_MEASURES.items()]
    said = warnings(tape, reasons == "", simulated, lambda table, rows: _named(tape, table, rows, count=True))
    lines += [("warning", np.nan, warning) for warning in (*passed_over, *(each.text for each in said))]
    return pd.DataFrame(lines, columns=["measure", "value", "description"])


def _value(table: Table, column: str, row: int) -> object:
    value = table[column][row]
    return value.astype("datetime64[D]") if isinstance(value, np.datetime64) else value


def _named(tape: Tape, table: str, rows: np.ndarray, count: bool = False) -> str:
    """The first of some rows by its ids, since a range may have empty rows that would throw a number out."""
    ids = (f"{key} {show(_value(tape[table], key, int(np.argmax(rows))))}" for key in KEYS[table] or ("date",))
    more = f" and {rows.sum() - 1:,} more" if count and rows.sum() > 1 else ""
    return f"the row with {' and '.join(ids)}{more}"
