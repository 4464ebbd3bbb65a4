"""Runs the traced loans on symbols, which gives live formulas from coefficients to loss."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calc.forecast.projection import Projection, project
from calc.steps import Values, sum_by
from workbooks.forecast import opening
from workbooks.forecast.book import Book
from workbooks.forecast.lookup_sheets import scenario_field, write_assumptions
from workbooks.forecast.modification_sheets import write_modifications
from workbooks.forecast.modifications import Assessment
from workbooks.forecast.plan import Assumptions, Plan
from workbooks.forecast.tracing import traced_loans
from workbooks.forecast.year_sheets import write_years
from workbooks.reporting import Field, Report, Symbol, step_fields, stored


@dataclass(frozen=True)
class Workings:
    """`traced` is a mask of the tape. The symbols have a row for each scenario and traced loan, in that order.

    `moved` counts traced loans whose property_id is not what it was. `all_live` is false if anything is a value.
    """

    given: Assumptions
    traced: np.ndarray
    found: Projection
    keys: list[Field]
    segment: Symbol
    assessment: Assessment | None
    moved: Values
    all_live: bool

    def of_scenario(self, column: Values, scenario: int) -> Values:
        count = int(self.traced.sum())
        return column[scenario * count : (scenario + 1) * count]


def write_workings(report: Report, book: Book) -> Workings:
    plan = book.given.plan
    cells_a_loan = len(plan.scenarios.names) * (plan.scenarios.horizon + plan.window + 1) * (45 + 6 * plan.window)
    traced = traced_loans(report.inputs, plan.properties, cells_a_loan)
    needed = traced.copy()
    needed[plan.sample.rows if plan.sample else []] = True
    shown = report.input("loans", needed)

    def tape_at(rows: np.ndarray) -> dict[str, Symbol]:
        places = np.searchsorted(shown.rows, rows)
        return {name: column[places] for name, column in shown.items()}

    given, lookups = write_assumptions(report, plan)
    assessment, all_live = write_modifications(report, given, lookups, tape_at) if plan.sample else (None, True)
    scenario, loan = plan.by_scenario(int(traced.sum()))
    rows = np.flatnonzero(traced)[loan]
    tape, numbers, shared = (
        tape_at(rows),
        stored(scenario + 1),
        stored(_shared_properties(plan, traced, rows, scenario)),
    )
    any_shared = not np.isnan(shared.value).all()

    def on_property(year: int, balances: Symbol) -> Values:
        return np.where(np.isnan(shared), balances, sum_by(shared, shared, balances)) if any_shared else balances

    loans = opening.opening_loans(tape, on_property(0, tape["balance"]), given)
    place = opening.economy_row(opening.region_number(tape, given), numbers - 1, given)
    segment, stratum, caps = opening.segment_number(tape, given), None, []
    if assessment:
        strata = assessment.stratification
        stratum = strata.row(strata.number(tape, loans.debt), numbers - 1)
        caps = assessment.lgds_at(stratum)
    found = project(loans, given.path(scenario, place, caps), given.slopes, given.settings, plan.window, on_property)

    keys = [Field("Loan", tape["loan_id"], "text"), scenario_field(report, plan, scenario)]
    at_run = stored(tape["property_id"].value)
    fields = [
        Field("Scenario number", numbers, "whole", "label"),
        Field("Property", tape["property_id"], "text"),
        Field("Property at the run", at_run, "text"),
        Field("Number of a shared property", shared, "whole", "label"),
        Field("Balance", tape["balance"], "money"),
        *step_fields(*loans[:-1], *loans.scores.values(), place, segment, stratum),
    ]
    note = "A row for each traced loan in each scenario. It keeps that row on the sheet of every year."
    report.sheet("Opening", "The traced loans as they stand today", note).table([*keys, *fields], freeze=True)
    write_years(report, plan.scenarios, found, keys)
    if not traced.all():
        report.notes.append(
            f"Of {len(traced):,} loans, {traced.sum():,} are traced with live formulas: the largest, up to the setting "
            "trace_rows (at least one, and no more than a workbook can bear), any named in trace_loans, and others on "
            "the same properties. The rest have values worked out by the run, which do not follow a change."
        )
    moved = np.sum(tape["property_id"] != at_run)
    return Workings(given, traced, found, keys, segment, assessment, moved, all_live and bool(traced.all()))


def _shared_properties(plan: Plan, traced: np.ndarray, rows: np.ndarray, scenario: np.ndarray) -> np.ndarray:
    """A number for each shared property in each scenario, and a blank for a loan that has its own."""
    properties, numbers = plan.properties, np.full(len(traced), np.nan)
    wanted = traced[properties.rows]
    distinct, codes = np.unique(properties.codes[wanted], return_inverse=True)
    numbers[properties.rows[wanted]] = codes + 1
    return numbers[rows] + scenario * len(distinct)
