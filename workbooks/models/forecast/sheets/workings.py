"""Runs the traced loans on symbols, which gives live formulas from coefficients to loss, on one sheet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calc.book.facts import Book
from calc.errors import InputError
from calc.forecast import opening
from calc.forecast.book import ForecastBook
from calc.forecast.modifications import Assessment
from calc.forecast.plan import Assumptions, Plan
from calc.forecast.projection import Projection
from calc.steps import Values, sum_by
from workbooks.inputs.given import Inputs
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import TRACE_ROWS, Settings
from workbooks.models.forecast.prepare import named_loans, with_facts
from workbooks.models.forecast.sheets.lookups import scenario_field, write_assumptions
from workbooks.models.forecast.sheets.modifications import write_modifications
from workbooks.models.forecast.sheets.years import write_years
from workbooks.reporting import Field, Report, Symbol, book_sheet, largest, step_fields, stored

FROM_THE_BOOK = ("default_cause", "pari_passu", "prior_charges", "market_value", "fixed_years")
# A spreadsheet with more formulas than this is too slow to be of use.
MOST_CELLS = 10_000_000
# Unless the user asks, a book is traced only if all of it fits in so many cells, and in a sheet of so many years.
_FEW_CELLS, _FEW_YEARS = 60_000, 12


@dataclass(frozen=True)
class Workings:
    """`traced` is a mask of the tape. The symbols have a row for each scenario and traced loan, in that order.

    `all_live` is false if anything is a value. With no loan traced, there is no `projection`.
    """

    given: Assumptions
    facts: Book
    traced: np.ndarray
    projection: Projection | None
    keys: list[Field]
    segment: Values
    assessment: Assessment | None
    all_live: bool

    def of_scenario(self, column: Values, scenario: int) -> Values:
        count = int(self.traced.sum())
        return column[scenario * count : (scenario + 1) * count]


def write_workings(report: Report[Settings, Detail], book: ForecastBook) -> Workings:
    plan = book.given.plan
    traced = traced_loans(report.inputs, plan, book.given.clock.parts)
    # One loan needs a loan to open on, even if the tape is too long for a sheet.
    needed = traced | plan.properties.spread(
        largest(report.inputs.tables["loans"]["balance"], 0 if traced.any() else TRACE_ROWS)
    )
    needed[plan.sample.rows if plan.sample else []] = True
    shown = report.input("loans", needed)

    facts = book_sheet(report, FROM_THE_BOOK)

    def tape_at(rows: np.ndarray) -> dict[str, Symbol]:
        places = np.searchsorted(shown.rows, rows)
        return with_facts({name: column[places] for name, column in shown.items()}, facts.rows(places))

    given, lookups, rules = write_assumptions(report, plan)
    assessment, all_live = write_modifications(report, given, lookups, rules, tape_at) if plan.sample else (None, True)
    if not traced.all():
        report.notes.append(
            f"Of {len(traced):,} loans, {traced.sum():,} have live formulas of their own. The rest enter the totals as "
            "values worked out by the run, and the sheet One loan works through any of them. To trace more, name them "
            f"in trace_loans, or change trace_rows from {TRACE_ROWS} to the number of the largest that you want."
        )
    if not traced.any():
        return Workings(given, facts, traced, None, [], None, assessment, all_live=False)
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

    whole = opening.whole_loan(tape)
    loans = opening.opening_loans(
        tape, facts.rows(np.searchsorted(shown.rows, rows)), whole, on_property(0, whole), given
    )
    place = opening.economy_row(opening.region_number(tape, given), numbers - 1, given)
    segment, stratum, caps = opening.segment_number(tape, given), None, []
    if assessment:
        strata = assessment.stratification
        stratum = strata.row(strata.number(tape, loans.debt), numbers - 1)
        caps = assessment.lgds_at(stratum)
    projection = given.project(loans, given.path(scenario, place, caps), on_property)

    keys = [Field("Loan", tape["loan_id"], "text"), scenario_field(report, plan, scenario)]
    fields = [
        Field("Scenario number", numbers, "whole", "label"),
        Field("Property", tape["property_id"], "text"),
        Field("Number of a shared property", shared, "whole", "label"),
        Field("Balance", tape["balance"], "money"),
        *step_fields(*loans[:-1], *loans.scores.values(), place, segment, stratum),
    ]
    note = (
        "A table for each year, with one step a column; About gives each in words. The loss on a year's defaults uses "
        "later years' cures. The sheet One loan shows the same steps for one loan, and is easier to read."
    )
    sheet = report.sheet("Workings", "The traced loans, year by year", note)
    sheet.table([*keys, *fields], "As they stand")
    write_years(sheet, given, projection, keys)
    sheet.frozen = (0, 2)
    report.traced_count = max(report.traced_count or 0, int(traced.sum()))
    return Workings(given, facts, traced, projection, keys, segment, assessment, all_live and bool(traced.all()))


def _shared_properties(plan: Plan, traced: np.ndarray, rows: np.ndarray, scenario: np.ndarray) -> np.ndarray:
    """A number for each shared property in each scenario, and a blank for a loan that has its own."""
    properties, numbers = plan.properties, np.full(len(traced), np.nan)
    wanted = traced[properties.rows]
    distinct, codes = np.unique(properties.codes[wanted], return_inverse=True)
    numbers[properties.rows[wanted]] = codes + 1
    return numbers[rows] + scenario * len(distinct)


def traced_loans(inputs: Inputs[Settings], plan: Plan, parts: int) -> np.ndarray:
    """The mask of the largest loans, those named, and any others on the same properties."""
    balance, wanted = inputs.tables["loans"]["balance"], inputs.settings.trace_rows
    years, columns = (
        plan.scenarios.horizon + plan.window + 1,
        58 + 6 * plan.window + (4 + 2 * plan.window) * (parts - 1),
    )
    cells_a_loan = len(plan.scenarios.names) * years * columns
    fitting = MOST_CELLS // cells_a_loan
    # Every template holds the default, so on a sheet that number is no choice.
    if wanted == TRACE_ROWS and inputs.settings.places.get("trace_rows", ("", None))[1] != "":
        wanted *= len(balance) <= min(wanted, _FEW_CELLS // cells_a_loan) and years <= _FEW_YEARS
    mask = largest(balance, min(wanted, fitting))
    mask[named_loans(inputs)[1]] = True
    mask = plan.properties.spread(mask)
    if mask.sum() > 3 * fitting:
        raise InputError(
            f"With the other loans on their properties, {mask.sum():,} loans would be traced, which is too many for "
            "a workbook. Lower trace_rows, check the column property_id, or save the tables with --csv alone."
        )
    return mask
