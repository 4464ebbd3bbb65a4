"""Runs a whole book through the projection, a few thousand loans at a time so that the work stays in the cache."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from calc.domains import show
from calc.errors import InputError
from calc.forecast import flows
from calc.forecast.projection import FIGURES, Loans, Projection, over_horizon, project, years_scheduled
from calc.steps import Values
from workbooks.forecast import opening
from workbooks.forecast.book import Book
from workbooks.model import Progress, quietly

_CHUNK = 12_000
# No real book has an intensity anywhere near this, and beyond it a spreadsheet's EXP soon overflows.
_WILDEST = 1e12


@dataclass
class Ledger:
    """By the name of a flow: `totals` are scenario × year × group, `loans` scenario × loan, and `years` scenario ×
    year × loan. `seen` is the range of each moving covariate over the scenario's years."""

    totals: dict[str, np.ndarray]
    loans: dict[str, np.ndarray]
    years: dict[str, np.ndarray]
    seen: dict[str, tuple[float, float]] = field(default_factory=dict)


def run_book(
    book: Book, groups: np.ndarray, group_count: int, *, by_loan: bool, by_year: bool, progress: Progress = quietly
) -> Ledger:
    """`groups` numbers each loan's group from 0. Figures for each loan, and each of its years, are kept if asked."""
    plan, size = book.given.plan, len(groups)
    count, years, kept = len(plan.scenarios.names), plan.scenarios.horizon + 1, FIGURES
    ledger = Ledger(
        {name: np.zeros((count, years, group_count)) for name in flows.STEPS},
        {name: np.empty((count, size)) for name in kept if by_loan},
        {name: np.empty((count, years, size)) for name in kept if by_year},
    )
    with np.errstate(all="ignore"):
        for scenario in range(count):
            debts = _shared_debts(book, scenario)
            for start in range(0, size, _CHUNK):
                progress("Forecasting", (scenario + start / size) / count)
                rows = slice(start, start + _CHUNK)
                found = _project(book, scenario, rows, debts)
                _refuse_wild(book, found, scenario, start)
                _enter(ledger, found, scenario, rows, groups[rows])
                _widen_ranges(ledger.seen, found, book.modelled[rows])
    return ledger


def _some(loans: Loans, rows: Values) -> Loans:
    columns = (column[rows] if np.ndim(column) else column for column in loans[:-1])
    return Loans._make([*columns, {name: score[rows] for name, score in loans.scores.items()}])


def _shared_debts(book: Book, scenario: int) -> list[np.ndarray]:
    """By year, the debt on the property of each loan that shares one. Its other loans may be in any chunk."""
    plan, changes = book.given.plan, book.given.rate_changes(scenario)
    years, rows = years_scheduled(plan.scenarios.horizon, plan.window), plan.properties.rows
    balances = np.empty((years + 1, len(rows)))
    for start in range(0, len(rows), _CHUNK):
        part = slice(start, start + _CHUNK)
        balances[:, part] = _some(book.loans, rows[part]).schedule(changes, years).balances
    return [plan.properties.totals(year) for year in balances]


def _project(book: Book, scenario: int, rows: slice, debts: list[np.ndarray]) -> Projection:
    given, plan = book.given, book.given.plan
    sharing = slice(*np.searchsorted(plan.properties.rows, (rows.start, rows.stop)))
    places = plan.properties.rows[sharing] - rows.start

    def on_property(year: int, balances: np.ndarray) -> np.ndarray:
        if len(places):
            balances = balances.copy()
            balances[places] = debts[year][sharing]
        return balances

    caps = []
    if book.assessment:
        caps = book.assessment.lgds_at(book.assessment.stratification.row(book.stratum[rows], scenario))
    path = given.path(scenario, opening.economy_row(book.region[rows], scenario, given), caps)
    return project(_some(book.loans, rows), path, given.slopes, given.settings, plan.window, on_property)


def _refuse_wild(book: Book, found: Projection, scenario: int, start: int) -> None:
    for figures in [
        *(rate for year in found.intensities for rate in year.values()),
        *(c[-1] for c in found.cures if c),
    ]:
        if not np.max(figures) < _WILDEST:
            loan = book.ids[start + int(np.argmin(figures < _WILDEST))]
            raise InputError(
                f"The coefficients give the loan {show(loan)} an impossibly high intensity in the scenario "
                f"{show(book.given.plan.scenarios.names[scenario])}. Check that its covariates are in the units of "
                "the fit."
            )


def _enter(ledger: Ledger, found: Projection, scenario: int, rows: slice, groups: np.ndarray) -> None:
    columns = found.by_year()
    for name, table in ledger.totals.items():
        for total, amounts in zip(table[scenario], columns[name], strict=True):
            if np.ndim(amounts):
                total += np.bincount(groups, amounts, len(total))
    for name, table in ledger.years.items():
        for year, figures in enumerate(columns[name]):
            table[scenario, year, rows] = figures
    for name, table in ledger.loans.items():
        table[scenario, rows] = over_horizon(name, columns[name])


def _widen_ranges(seen: dict[str, tuple[float, float]], found: Projection, modelled: np.ndarray) -> None:
    if modelled.any():
        rows = slice(None) if modelled.all() else modelled
        for year in found.covariates[1 : len(found.years)]:
            for name, figures in year.items():
                low, high = seen.get(name, (np.inf, -np.inf))
                seen[name] = min(low, figures[rows].min()), max(high, figures[rows].max())
