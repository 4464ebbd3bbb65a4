"""Runs a whole book through the projection, some thousands of loans at a time so that the work stays in the cache."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calc.domains import show
from calc.errors import InputError
from calc.forecast import flows, opening
from calc.forecast.modifications import Assessment
from calc.forecast.plan import Assumptions
from calc.forecast.projection import FIGURES, Loans, Projection, over_horizon, years_scheduled
from calc.forecast.schedule import schedule
from calc.progress import Progress, quietly
from calc.steps import Values
from calc.threads import in_order

# The size of a chunk, in loans × years.
CHUNK = 160_000
_FEW_GROUPS = 10

Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class ForecastBook:
    """`region`, `segment` and `stratum` are each loan's numbers, from 1. `lines` are the fits to house_prices.

    `by_segment` has the run's totals, once it is done.
    """

    given: Assumptions
    ids: Any
    loans: Loans
    modelled: np.ndarray
    region: np.ndarray
    segment: np.ndarray
    stratum: np.ndarray
    assessment: Assessment | None
    slopes: np.ndarray
    ratios: np.ndarray
    lines: dict[str, tuple[float, float, float]]
    by_segment: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass
class ForecastSums:
    """By the name of a flow: `totals` are scenario × year × group, `loans` scenario × loan, and `years` scenario ×
    year × loan. `seen` is the range of each moving covariate up to the horizon, and `stays_owed` marks the
    interest-only loans that, in some scenario, cannot be refinanced at a term that ends by then."""

    totals: dict[str, np.ndarray]
    loans: dict[str, np.ndarray]
    years: dict[str, np.ndarray]
    stays_owed: np.ndarray
    seen: Ranges = field(default_factory=dict)


def run_book(
    book: ForecastBook,
    groups: np.ndarray,
    group_count: int,
    *,
    by_loan: bool,
    by_year: bool,
    progress: Progress = quietly,
) -> ForecastSums:
    """`groups` numbers each loan's group from 0. Figures for each loan, and each of its years, are kept if asked."""
    plan, size = book.given.plan, len(groups)
    count, years = len(plan.scenarios.names), plan.scenarios.horizon + 1
    totals = ForecastSums(
        {name: np.zeros((count, years, group_count)) for name in flows.STEPS},
        {name: np.empty((count, size)) for name in FIGURES if by_loan},
        {name: np.empty((count, years, size)) for name in FIGURES if by_year},
        np.zeros(size, bool),
    )
    chunk, sharing = _chunk(book), _some(book.loans, plan.properties.rows)

    def run_chunk(scenario: int, debts: list[np.ndarray], start: int) -> tuple[dict[str, np.ndarray], Ranges]:
        rows = slice(start, start + chunk)
        projection = _project_checked(book, scenario, rows, debts)
        columns, add = projection.by_year(), _adder(groups[rows], group_count)
        _keep(totals, columns, scenario, rows)
        for year in range(1, years):
            totals.stays_owed[rows] |= (book.loans.term_years[rows] <= year) & (projection.schedule[year].balance > 0)
        sums = {name: np.array([add(year) for year in columns[name]]) for name in flows.STEPS}
        return sums, _ranges(projection, book.modelled[rows])

    starts = range(0, size, chunk)
    for scenario in range(count):
        chunks = in_order(functools.partial(run_chunk, scenario, _shared_debts(book, sharing, scenario)), starts)
        for done, (sums, ranges) in enumerate(chunks):
            progress("Forecasting", (scenario + done / len(starts)) / count)
            for name, table in totals.totals.items():
                table[scenario] += sums[name]
            for name, (low, high) in ranges.items():
                before = totals.seen.get(name, (low, high))
                totals.seen[name] = min(before[0], low), max(before[1], high)
    return totals


def _chunk(book: ForecastBook) -> int:
    return CHUNK // (book.given.plan.scenarios.horizon + book.given.plan.window)


def _some(loans: Loans, rows: slice | np.ndarray) -> Loans:
    columns = (column[rows] if np.ndim(column) else column for column in loans[:-1])
    return Loans._make([*columns, {name: score[rows] for name, score in loans.scores.items()}])


@np.errstate(all="ignore")
def _shared_debts(book: ForecastBook, sharing: Loans, scenario: int) -> list[np.ndarray]:
    """By year from 1, the debt on the property of each loan that shares one. Its other loans may be in any chunk."""
    given, plan = book.given, book.given.plan
    path = given.path(scenario, opening.economy_row(book.region[plan.properties.rows], scenario, given), [])

    def on_property(year: int, amounts: np.ndarray) -> np.ndarray:
        return plan.properties.totals(amounts)

    years = schedule(sharing.contract, path.rate_changes, path.values(sharing.value), given.settings, on_property)
    return [
        year.debt - sharing.others
        for year in itertools.islice(years, 1, years_scheduled(plan.scenarios.horizon, plan.window) + 1)
    ]


def _project(book: ForecastBook, scenario: int, rows: slice, debts: list[np.ndarray]) -> Projection:
    given, plan = book.given, book.given.plan
    sharing = slice(*np.searchsorted(plan.properties.rows, (rows.start, rows.stop)))
    places = plan.properties.rows[sharing] - rows.start

    def on_property(year: int, balances: np.ndarray) -> np.ndarray:
        if len(places):
            balances = balances.copy()
            balances[places] = debts[year - 1][sharing]
        return balances

    caps = []
    if book.assessment:
        caps = book.assessment.lgds_at(book.assessment.stratification.row(book.stratum[rows], scenario))
    path = given.path(scenario, opening.economy_row(book.region[rows], scenario, given), caps)
    return given.project(_some(book.loans, rows), path, on_property)


def _project_checked(book: ForecastBook, scenario: int, rows: slice, debts: list[np.ndarray]) -> Projection:
    """Refuses a loan whose figures overflow, which only a covariate in the wrong units can bring about."""

    def attempt(some: slice) -> Projection | None:
        try:
            # np.where works out both branches, and the one not taken may divide by zero.
            with np.errstate(all="ignore", over="raise"):
                return _project(book, scenario, some, debts)
        except FloatingPointError:
            return None

    if projection := attempt(rows):
        return projection
    first, last = rows.start, min(rows.stop, len(book.ids))
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if attempt(slice(first, middle)) else (first, middle)
    raise InputError(
        f"The loan {show(book.ids[first])} has an intensity too large to hold in the scenario "
        f"{show(book.given.plan.scenarios.names[scenario])}. Check that its covariates are in the units of the fit."
    )


def _adder(groups: np.ndarray, count: int) -> Callable[[Values], np.ndarray]:
    """What totals a column by group. For a few groups a matrix product is several times quicker than counting."""
    members = (groups == np.arange(count)[:, None]).astype(float) if count <= _FEW_GROUPS else None

    def add(amounts: Values) -> np.ndarray:
        if not np.ndim(amounts):
            return np.zeros(count)
        return np.bincount(groups, amounts, count) if members is None else members @ amounts

    return add


def _keep(totals: ForecastSums, columns: dict[str, list[np.ndarray]], scenario: int, rows: slice) -> None:
    for name, table in totals.years.items():
        for year, figures in enumerate(columns[name]):
            table[scenario, year, rows] = figures
    for name, table in totals.loans.items():
        table[scenario, rows] = over_horizon(name, columns[name])


def _ranges(projection: Projection, modelled: np.ndarray) -> Ranges:
    years, rows = projection.covariates[1 : len(projection.years)], slice(None) if modelled.all() else modelled
    return {
        name: (min(year[name][rows].min() for year in years), max(year[name][rows].max() for year in years))
        for name in (years[0] if modelled.any() else ())
    }
