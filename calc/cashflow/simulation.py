"""A whole simulation, from a tape with no flaws to the grades of the loans that can have one."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calc.cashflow import engine, gaps, notes
from calc.cashflow.book import Book, pack
from calc.cashflow.grades import Grades, grade
from calc.cashflow.months import term_of
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import Scenarios, scenarios_for
from calc.cashflow.tape import Table, Tape, of_loans


class Simulation(NamedTuple):
    """`tape` holds only the graded loans, in the order of `book` and `grades`."""

    tape: Tape
    rules: Rules
    scenarios: Scenarios
    book: Book
    grades: Grades


def simulate(
    tape: Tape, rules: Rules, progress: Callable[[str, float | None], None] = lambda stage, share: None
) -> tuple[np.ndarray, Simulation | None]:
    """Why each loan has no grade ("" if it has one), and the simulation of the rest if there are any."""
    reasons = gaps.reasons(tape, rules)
    if (reasons != "").all():
        return reasons, None
    graded: dict[str, Table] = of_loans(tape, reasons == "")
    progress("Drawing the scenarios", None)
    scenarios = scenarios_for(graded, rules, int(term_of(graded["loans"]["maturity_date"], rules.as_of).max()))
    book = pack(graded, rules, scenarios)
    progress("Loading the simulation (the first run compiles it)", None)
    engine.prepare()
    grades = grade(book, scenarios, lambda share: progress("Simulating the loans", share))
    return reasons, Simulation(graded, rules, scenarios, book, grades)


def warnings(
    tape: Tape, graded: np.ndarray, found: Simulation, name_rows: Callable[[str, np.ndarray], str]
) -> list[str]:
    """All that was assumed. `name_rows` puts a mask of a table's rows into words."""
    said = list(notes.on_the_economy(tape, found.rules, found.scenarios))
    for table, rows, words in notes.on_the_rows(tape, found.rules, found.scenarios.short_rate, graded):
        said.append(words.replace("{rows}", name_rows(table, rows)))
    forced = np.zeros(len(graded), bool)
    forced[graded] = found.grades.loans["lgd_basis"] != "defaults"
    if forced.any():
        said.append(
            f"There was no default, or none in a downturn, for {name_rows('loans', forced)}. "
            "The missing LGD is that of a forced sale with vacant possession in a year's time."
        )
    return said
