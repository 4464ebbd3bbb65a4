"""The sheet One loan: any loan, traced or not, with its steps down the page and its years across."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from calc.forecast import opening
from calc.forecast.flows import total
from calc.forecast.plan import Plan
from calc.forecast.projection import Loans, Projection
from calc.steps import Values, ratio
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import Settings
from workbooks.models.forecast.prepare import with_facts
from workbooks.models.forecast.sheets import years
from workbooks.models.forecast.sheets.same_property import OtherLoans, unit_in_tape
from workbooks.models.forecast.sheets.workings import FROM_THE_BOOK, Workings
from workbooks.reporting import Field, Figure, OneLoan, Report, Sheet, Symbol
from workbooks.reporting.book_sheet import list_book, picked_book

_LABEL_WIDTH, _YEAR_WIDTH = 58, 13
_YEARS_ON_A_SCREEN = 7
_MAIN_TOPICS = (years.DEBT, years.CHANCES, years.FLOWS, years.LOSS, years.ECONOMIC)

# Each column's label, and what to say of it.
_INPUTS = {
    "balance": ("Balance", ""),
    "share": ("Our share of the loan", "All of it, if blank."),
    "property_id": ("Property", ""),
    "region": ("Region", ""),
    "rate": ("Interest rate", ""),
    "rate_type": ("Type of rate", ""),
    "reversion_rate": ("Rate after the fix", ""),
    "term_years": ("Years of the term left", ""),
    "amortising": ("Amortising", "1, or 0 for interest-only."),
    "btl": ("Buy-to-let", "1 if so."),
    "state": ("State", ""),
    "months_in_default": ("Months in default", ""),
    "age_months": ("Age in months", ""),
    "pd": ("Its own PD", "If blank, it comes from the coefficients."),
    "cure": ("Its own chance of cure", "If blank, it comes from the coefficients."),
    "haircut": ("Its own haircut", ""),
    "prepayment": ("Its own prepayment", ""),
    "stratum": ("Stratum", ""),
}


def write_one_loan(report: Report[Settings, Detail], workings: Workings) -> None:
    """The loss is worked out last and shown first, so nothing is placed until every scenario is projected."""
    given, plan, assessment = workings.given, workings.given.plan, workings.assessment
    page = OneLoan(report, "loans", "loan_id")
    tape = {name: page.pick(report.input("loans")[name]) for name in report.used_columns("loans")}
    others, whole = OtherLoans.of(report, page, workings.facts), opening.whole_loan(tape)
    facts = picked_book(page, workings.facts, FROM_THE_BOOK)
    tape = with_facts(tape, facts)
    loans = opening.opening_loans(tape, facts, whole, whole + others.owed if others else whole, given)
    region = opening.region_number(tape, given)
    stratum = assessment.stratification.number(tape, loans.debt) if assessment else None
    projections = {}
    for scenario, name in enumerate(plan.scenarios.names):
        caps = assessment.lgds_at(assessment.stratification.row(stratum, scenario)) if assessment else []
        path = given.path(scenario, opening.economy_row(region, scenario, given), caps)
        on_property = others.on_property(name, path, loans, given) if others else _alone
        projections[name] = given.project(loans, path, on_property)

    _write_losses(page.sheet, loans, projections)
    _write_inputs(report, page, plan, tape)
    list_book(page, facts)
    if others:
        others.write_today()
    page.steps("Today", *loans[:-1], *loans.scores.values(), region, stratum)
    # The other loans' steps are columns, and have tables of their own.
    steps = {
        name: years.steps_by_year(given, projection, _pool_name, lambda step: not step.ndim)
        for name, projection in projections.items()
    }
    for name, by_year in steps.items():
        for topic in _MAIN_TOPICS:
            _write_topic(page.sheet, plan, name, topic, by_year)
    for name, by_year in steps.items():
        _write_topic(page.sheet, plan, name, years.BEHIND, by_year)
    if others:
        others.write_years(plan)
    page.sheet.least_widths |= {0: _LABEL_WIDTH} | dict.fromkeys(range(2, page.sheet.extent[1]), _YEAR_WIDTH)
    page.sheet.pages = 1 + len(projections)
    if plan.scenarios.horizon + plan.window > _YEARS_ON_A_SCREEN:
        page.sheet.frozen = (0, 1)


def _alone(year: int, counted: Values) -> Values:
    return counted


def _pool_name(year: int, born: int) -> str:
    return {0: "this year's defaults", 1: "last year's defaults"}.get(year - born, f"defaults {year - born} years old")


def _write_losses(sheet: Sheet, loans: Loans, projections: Mapping[str, Projection]) -> None:
    figures = [projection.by_year() for projection in projections.values()]
    losses = [total(each["expected_loss"]) for each in figures]
    # Times 1, so that the step itself keeps its place among the years.
    rows = [
        Figure("Expected loss", losses, "money", role="result"),
        Figure("Expected loss / today's balance", [ratio(loss, loans.balance) for loss in losses], "percent"),
        Figure("Economic loss", [total(each["economic_loss"]) for each in figures], "money", role="result"),
        Figure("LTV today", [each["ltv"][0] * 1 for each in figures], "percent"),
        Figure("PD in year 1", [each["pd"][1] * 1 for each in figures], "percent"),
        Figure("LGD of a default today", [each["lgd"][0] * 1 for each in figures], "percent"),
    ]
    sheet.side_by_side("Scenario", list(projections), rows)


def _write_inputs(report: Report[Settings, Detail], page: OneLoan, plan: Plan, tape: Mapping[str, Symbol]) -> None:
    """A column that no loan has is left out."""
    table = report.inputs.tables["loans"]
    covariates = {name: (name, "") for name in tape if name not in _INPUTS and name in {t.column for t in plan.terms}}
    figures = []
    for name, (label, note) in (_INPUTS | covariates).items():
        if table.has(name):
            figures.append(Figure(label, tape[name], unit_in_tape(report, name), note))
    page.figures("Inputs", figures)


def _write_topic(sheet: Sheet, plan: Plan, scenario: str, topic: str, by_year: Sequence[list[years.YearStep]]) -> None:
    """A row for each step. A year that lacks the step has an empty cell."""
    columns = [_numbered([step.field for step in steps if step.topic == topic]) for steps in by_year]
    order: list[tuple[str, int]] = []
    for column in sorted(columns, key=len, reverse=True):
        place = 0
        for key in column:
            if key not in order:
                order.insert(place, key)
            place = order.index(key) + 1
    if not order:
        return
    while not columns[-1]:
        columns.pop()
    rows = []
    for key in order:
        first = next(column[key] for column in columns if key in column)
        cells = [column[key].values if key in column else np.nan for column in columns]
        rows.append(Figure(first.label, cells, first.unit, role=first.role))
    heads = [plan.scenarios.year_name(year) for year in range(len(columns))]
    sheet.side_by_side(topic, heads, rows, f"Scenario: {scenario}" if topic in (years.DEBT, years.BEHIND) else "")


def _numbered(fields: Sequence[Field]) -> dict[tuple[str, int], Field]:
    """Each by its label, and by how many before it have that label."""
    labels = [field.label for field in fields]
    return {(field.label, labels[:place].count(field.label)): field for place, field in enumerate(fields)}
