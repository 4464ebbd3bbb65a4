"""The sheet that works each loan out on one row: its figures, its losses in each scenario, its stage and allowance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calc.book.facts import Book
from calc.branches import pick
from calc.provisions import book as books
from calc.provisions import losses, staging, totals
from calc.provisions.book import Losses
from calc.provisions.loans import LossBook
from calc.steps import Values
from workbooks.models.provisions import prepare
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.sheets import lookups
from workbooks.models.provisions.sheets.lookups import Lookups, Settled
from workbooks.models.provisions.sheets.periods import Sums, fresh_steps, write_curves, write_periods
from workbooks.models.provisions.sheets.scenarios import Paths, write_paths
from workbooks.reporting import MOST_ROWS, Field, Report, Shown, Symbol, book_sheet, stored

FROM_THE_BOOK = (
    *("days_past_due", "default_cause", "sister_loans", "pari_passu", "prior_charges", "market_value", "fixed_years"),
)
_OPEN_TO_TYPING = ("state", "stage", "pd", "days_past_due", "property_value", "prior_charges", "pari_passu")
# A loan has dozens of rows on the sheet Periods. So unless the user has changed trace_rows, a book that needs more
# rows than these has only a few of its loans traced.
_MOST_PERIOD_ROWS, _FEW, _DEFAULT_TRACE_ROWS = 6000, 50, 1000
_IN_EVERY_SCENARIO = ("exposure_now", "wait_left", "growth_to_sale")
SUMS = (books.FIRST_YEAR, books.ALL_YEARS, books.SURVIVAL)


class Worked(NamedTuple):
    """From a loan's sums to its allowance. The lists have an entry for each scenario."""

    now: losses.InDefault
    in_default: list[Values]
    lifetime_pd: Symbol
    staged: staging.Staging
    reason: Symbol
    takes_lifetime: Symbol
    in_scenario: list[totals.InScenario]
    allowance: totals.Allowance


@dataclass(frozen=True)
class Workings:
    """Each symbol has a row for every loan on the sheet loans."""

    loans: Shown
    book: Book
    settled: Settled
    lookups: Lookups
    paths: Paths
    worked: Worked


def work_out(
    settings: Settings,
    loans: Mapping[str, Values],
    shared: Book,
    book: LossBook,
    settled: Settled,
    tables: Lookups,
    paths: Paths,
    sums: Sequence[tuple[Sums | None, Sums | None]],
) -> Worked:
    """`sums` has each scenario's from the periods and from the curves, of which either may be missing."""
    has_curve, has_year_0, has_pd = (np.equal(settled[name], 1) for name in prepare.Covered._fields)
    now, today, life = losses.in_default(book, settings), book.pd_today(), book.terms.life
    figures, survival = [], []
    for path, (modelled, by_curve) in zip(paths.each, sums, strict=True):
        modelled, by_curve = modelled or by_curve, by_curve or modelled
        assert modelled
        assert by_curve
        first_year, all_years = (pick(has_curve, *pair) for pair in zip(by_curve[:2], modelled[:2], strict=True))
        figures.append(Losses(first_year, all_years, pick(has_year_0, all_years, losses.default_loss(book, now, path))))
        survival.append(pick(has_pd, by_curve.survival, modelled.survival))
    years = pick(has_pd, np.minimum(life, settled["curve_years"]), life)
    weighted = totals.weighted(paths.weights, survival)
    lifetime_pd = staging.lifetime_pd(weighted, years, ~np.isnan(today) | has_pd, shared.default_cause)
    staged = staging.staged(
        staging.signs_of(loans, shared, today, lifetime_pd, tables.cut_offs), loans["stage"], settings
    )
    lifetime = totals.takes_lifetime(staged.stage, settings.standard)
    each = [totals.in_scenario(figure, staged.stage, lifetime) for figure in figures]
    allowance = totals.allowance(each, paths.weights, loans["overlay"], loans["balance"])
    reason = lookups.reason_in_words(staged, tables)
    return Worked(now, [each.in_default for each in figures], lifetime_pd, staged, reason, lifetime, each, allowance)


def has_periods(report: Report[Settings, Detail]) -> np.ndarray:
    """For each loan on the sheet. A curve of losses alone leaves the lifetime PD to the loan's own periods."""
    ready = report.detail.prepared
    has_curve, _, has_pd = ready.covered
    return (~has_curve | (~has_pd & ~np.isnan(ready.signs.pd)))[report.input("loans").rows]


def parts_of(book: LossBook) -> list[Any]:
    """Its figures that have a value for each loan."""
    of_a_sale = (
        () if book.by_value is np.False_ else (*book.security, *book.sale, book.years_in_default, book.cures_now)
    )
    return [*book.terms, book.security.kind, book.prepayment, *of_a_sale]


@np.errstate(all="ignore")
def write_workings(report: Report[Settings, Detail]) -> Workings:
    ready, settings, table = report.detail.prepared, report.settings, report.inputs.tables["loans"]
    loans, is_traced = report.input("loans"), _traced(report)
    live = is_traced[loans.rows]
    _say_what_is_stored(report, is_traced)
    shared = book_sheet(report, FROM_THE_BOOK, _OPEN_TO_TYPING)
    sheet = report.sheet(
        "Workings",
        "Stage and allowance, loan by loan",
        "In the order of the sheet loans. The results come first, and then the steps behind them."
        + ("" if live.all() else " The smaller loans show only their results: One loan works any of them through."),
    )
    paths = write_paths(report, prepare.link_of(lookups.figures_of_the_book(report), settings))
    tables, settled = lookups.write_lookups(report), lookups.settled_for(report, loans.rows)
    book = lookups.book_from(report, loans, shared, settled, tables)
    growth, seen = losses.growth_to_sale(book, book.sale.years_to_sale, settings), set[int]()
    has_curve, is_modelled = ready.covered.has_curve[loans.rows], has_periods(report)
    steps = fresh_steps([*parts_of(book), *[growth] * bool(lookups.needs_sales(report) and is_modelled.any())], seen)
    fields = [Field.of(step, traced_only=True) for step in steps]

    writers = (
        ("", is_modelled, lambda rows: write_periods(report, book, growth, rows, paths, seen)),
        (", by its curve", has_curve, lambda rows: write_curves(report, book, rows, seen)),
    )
    sums: list[list[Sums | None]] = []
    for kind, wanted, write in writers:
        rows = np.flatnonzero(wanted & live)
        traced = write(rows) if len(rows) else [None] * len(paths.each)
        sums.append([_spread(report, place, each, rows) if wanted.any() else None for place, each in enumerate(traced)])
        for case, spread in zip(ready.scenarios, sums[-1], strict=True):
            for step in fresh_steps(spread or (), seen) * bool(len(rows)):
                fields.append(Field.of(step, label=f"{step.detail.label}{kind}: {case.name}", show=wanted & live))
    worked = work_out(settings, loans, shared, book, settled, tables, paths, list(zip(*sums, strict=True)))

    staged, allowance = worked.staged, worked.allowance
    results = [staged.stage, worked.reason, allowance.ecl, allowance.coverage, *allowance[:3]]
    results += [worked.lifetime_pd, staged.stage_by_rules]
    seen.update(map(id, results))
    fields += [Field.of(step, traced_only=True) for step in fresh_steps([worked.reason, worked.takes_lifetime], seen)]
    for case, figures in zip(ready.scenarios, worked.in_scenario, strict=True):
        for step in fresh_steps(figures, seen):
            label = step.detail.label + f": {case.name}" * (step.detail.name not in _IN_EVERY_SCENARIO)
            fields.append(Field.of(step, label=label, traced_only=step is not figures.ecl))
    sources = lookups.sources_of(report, loans, settled, staged.stage)
    sheet.table(
        [
            Field("Loan", loans["loan_id"], "text"),
            *(Field.of(step, role="result" if place < 4 else None) for place, step in enumerate(results)),
            *(Field.of(step) for step in sources[:2]),
            *(
                Field(lookups.LABELS[name], cells, "count")
                for name, cells in settled.items()
                if isinstance(cells, Symbol)
            ),
            *fields,
        ],
        live=live,
        freeze=True,
    )
    if not lookups.needs_sales(report):
        report.needs_a_run("Loans that now have no lgd", np.sum(np.isnan(loans["lgd"])))
    if ready.curves is None:
        unsecured = np.isnan(loans["lgd"]) & np.isnan(shared.market_value)
        report.check("Loans with neither an lgd nor a property_value", np.sum(unsecured), 0, "count")
    if ready.curves is None and ready.pool_rows is None and table.has("pd"):
        unrated = np.isnan(loans["pd"]) & (staged.stage < 3)
        report.check("Loans that are not in stage 3, and have no pd", np.sum(unrated), 0, "count")
    return Workings(loans, shared, settled, tables, paths, worked)


def _traced(report: Report[Settings, Detail]) -> np.ndarray:
    ready, balance = report.detail.prepared, report.inputs.tables["loans"]["balance"]
    rows_each = len(losses.periods(max(ready.book.terms.life.max(), 1)).year)
    if ready.curves is not None:
        rows_each = max(rows_each, (ready.curves.year.max() + 1) * len(ready.paths))
    if report.inputs.settings.trace_rows != _DEFAULT_TRACE_ROWS or len(balance) * rows_each <= _MOST_PERIOD_ROWS:
        return report.traced(balance, most=MOST_ROWS // rows_each)
    report.notes.append(
        f"A traced loan has up to {rows_each} rows of workings, so at most {_FEW} are traced while trace_rows is at "
        "its default. For more, enter any other number."
    )
    return report.traced(balance, most=_FEW)


def _spread(report: Report[Settings, Detail], place: int, traced: Sums | None, rows: np.ndarray) -> Sums:
    """A scenario's sums for every loan on the sheet: formulas in the `rows` that are traced, and else the run's."""
    detail, shown = report.detail, report.input("loans").rows
    as_run = [figures[place, shown] for figures in (*detail.losses[:2], detail.prepared.survival)]
    if traced is None:
        return Sums(*(step(stored(values)) for step, values in zip(SUMS, as_run, strict=True)))
    nearest = np.minimum(np.searchsorted(rows, np.arange(len(shown))), len(rows) - 1)
    for values, figure in zip(as_run, traced, strict=True):
        values[rows] = figure.value
    parts = zip(SUMS, as_run, traced, strict=True)
    return Sums(*(step(Symbol(values, "same", None, [figure[nearest]])) for step, values, figure in parts))


def _say_what_is_stored(report: Report[Settings, Detail], is_traced: np.ndarray) -> None:
    ready, table = report.detail.prepared, report.inputs.tables["loans"]
    if not is_traced.all():
        report.rests_on("loans", rows=~is_traced)
        report.rests_on_settings()
        for name in report.inputs.tables.keys() - {"loans", "curves"}:
            report.rests_on(name)
    if ready.curves is not None:
        curves = report.inputs.tables["curves"]
        report.input("curves", keep=is_traced[ready.curves.loan])
        followed = ("expected_loss", "economic_loss", "weight")
        report.rests_on(
            "curves",
            [each.name for each in curves.spec.columns if each.name not in followed or not curves.has(each.name)],
        )
        report.rests_on("curves", rows=~is_traced[ready.curves.loan])
        # Another model worked the curve out from these.
        theirs = ["loan_id", "balance", "term_years", "pd", "lgd", "property_value", "amortising", "undrawn"]
        report.rests_on("loans", [name for name in theirs if table.spec.column(name)], ready.covered.has_curve)
