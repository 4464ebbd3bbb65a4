"""The sheets that work each loan out: its stage and allowance on one row, and its years scenario by scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calc.book.facts import Book
from calc.provisions import book as books
from calc.provisions import losses, staging, totals
from calc.provisions.book import LossBook, Losses
from calc.provisions.scenarios import Path
from calc.steps import Values
from workbooks.formulas.symbol import steps_behind
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.sheets.scenarios import Paths, write_paths
from workbooks.reporting import MOST_ROWS, Field, Report, Sheet, Shown, Symbol, book_sheet, stored

FROM_THE_BOOK = (
    *("days_past_due", "default_cause", "sister_loans", "pari_passu", "prior_charges", "market_value", "fixed_years"),
)
_OPEN_TO_TYPING = ("state", "stage", "pd", "days_past_due", "property_value", "prior_charges", "pari_passu")
# A scenario's sheet has up to this many grids, one under another.
_GRIDS = 8
# The years after a loan has ended are all nil, and would hide the others.
_NIL_AS_DASH = {"money": '#,##0;-#,##0;"–"', "percent": '0.00%;-0.00%;"–"', "number": '0.0000;-0.0000;"–"'}


class Facts(NamedTuple):
    """What the run fixed for each loan. Each is one plain value if all loans agree, so that no formula need test it."""

    has_curve: Values
    has_year_0: Values
    any_by_value: Values


@dataclass(frozen=True)
class Workings:
    """Each symbol has a row for every loan on the sheet loans."""

    loans: Shown
    book: Book
    facts: Facts
    paths: Paths
    years: int
    staged: staging.Staging
    by_scenario: list[Symbol]
    allowance: totals.Allowance


def book_from(loans: Mapping[str, Values], shared: Book, facts: Facts) -> LossBook:
    book = books.loss_book(loans, shared)
    return book if facts.any_by_value else book._replace(by_value=np.False_)


def condition(flags: Values) -> Values:
    return flags == 1 if isinstance(flags, Symbol) else flags


@np.errstate(all="ignore")
def write_workings(report: Report[Settings, Detail]) -> Workings:
    detail, settings, table = report.detail, report.settings, report.inputs.tables["loans"]
    loans = report.input("loans")
    is_traced = report.traced(table["balance"], most=MOST_ROWS // _GRIDS - 10)
    live = is_traced[loans.rows]
    _say_what_is_stored(report, is_traced)
    shared = book_sheet(report, FROM_THE_BOOK, _OPEN_TO_TYPING)
    sheet = report.sheet(
        "Workings",
        "Stage and allowance, loan by loan",
        "In the order of the sheet loans. The results come first, and then the steps behind them."
        + ("" if live.all() else " Loans beyond trace_rows show only their results."),
    )
    facts = _facts(report, loans)
    book, staged = (
        book_from(loans, shared, facts),
        staging.staged(staging.signs_of(loans, shared), loans["stage"], settings),
    )
    lifetime = totals.takes_lifetime(staged.stage, settings.standard)
    fields = [Field.of(step, traced_only=True) for step in steps_behind(lifetime, *book.terms, *book[1:])]
    years = _years(report, loans.rows)
    paths = write_paths(report, years)

    grids = _Grids(report, loans, book, facts, np.flatnonzero(live))
    each = []
    for place, (case, path) in enumerate(zip(detail.scenarios, paths.each, strict=True)):
        first_year, all_years = grids.losses(place, path)
        in_default = books.default_loss(book, path, settings, condition(facts.has_year_0), all_years)
        each.append(totals.in_scenario(Losses(first_year, all_years, in_default), staged.stage, lifetime))
        placed = {id(field.values) for field in fields}
        fields += [
            Field.of(step, label=f"{step.detail.label}: {case.name}", traced_only=step is not each[-1].ecl)
            for step in steps_behind(*each[-1])
            if id(step) not in placed
        ]
    allowance = totals.allowance(each, paths.weights, loans["overlay"], loans["balance"])
    results = [staged.stage, staged.stage_reason, allowance.ecl, allowance.coverage, *allowance[:3]]
    fixed = {
        "Has a curve": facts.has_curve,
        "Its curve has a year 0": facts.has_year_0,
    }
    sheet.table(
        [
            Field("Loan", loans["loan_id"], "text"),
            *(Field.of(step, role="result" if place < 4 else None) for place, step in enumerate(results)),
            Field.of(staged.stage_by_rules),
            *(Field(label, values, "count") for label, values in fixed.items() if isinstance(values, Symbol)),
            *(field for field in fields if not any(field.values is step for step in (*results, staged.stage_by_rules))),
        ],
        live=live,
        freeze=True,
    )
    _watch_the_layout(report, loans, shared, facts, grids.years)
    return Workings(loans, shared, facts, paths, years, staged, [figures.ecl for figures in each], allowance)


def _say_what_is_stored(report: Report[Settings, Detail], is_traced: np.ndarray) -> None:
    detail, table = report.detail, report.inputs.tables["loans"]
    if not is_traced.all():
        report.rests_on("loans", rows=~is_traced)
        report.rests_on_settings()
        for name in report.inputs.tables.keys() - {"loans", "curves"}:
            report.rests_on(name)
    if detail.curves is not None:
        report.input("curves", keep=is_traced[detail.curves.loan])
        report.rests_on("curves", ["loan_id", "scenario", "year"])
        report.rests_on("curves", rows=~is_traced[detail.curves.loan])
        # Another model worked the curve out from these.
        theirs = ["loan_id", "balance", "term_years", "pd", "lgd", "property_value", "amortising", "undrawn"]
        report.rests_on("loans", [name for name in theirs if table.spec.column(name)], detail.covered.has_curve)


def _facts(report: Report[Settings, Detail], loans: Shown) -> Facts:
    detail, rows = report.detail, loans.rows
    has_curve, has_year_0 = (flags[rows] for flags in detail.covered)
    # With curves for all, balance × LGD is needed only by a loan in stage 3 whose curve has no year 0.
    needs_lgd = ~has_curve | (~has_year_0 & (detail.stage[rows] == 3))

    def flags(mask: np.ndarray) -> Values:
        return mask.all() if mask.all() == mask.any() else stored(mask * 1)

    return Facts(
        has_curve=flags(has_curve),
        has_year_0=flags(has_year_0) if needs_lgd.any() else np.True_,
        any_by_value=bool(np.isnan(loans["lgd"].value).any()),
    )


def _years(report: Report[Settings, Detail], rows: np.ndarray) -> int:
    """How long the longest of these loans runs, or its curve."""
    curves, life = report.detail.curves, losses.life(report.inputs.tables["loans"]["term_years"][rows])
    if curves is None:
        return books.years_needed(life)
    return max(books.years_needed(life), curves.year[np.isin(curves.loan, rows) & (curves.loss > 0)].max(initial=1))


def _watch_the_layout(report: Report[Settings, Detail], loans: Shown, shared: Book, facts: Facts, years: int) -> None:
    """Counts of the changes that the formulas were not laid out for."""
    terms = loans["term_years"]
    longer = int(np.sum(terms.value > years))
    report.needs_a_run(
        "Loans whose term is now longer than the years on these sheets", np.abs(np.sum(terms > years) - longer)
    )
    if not facts.any_by_value:
        report.needs_a_run("Loans that now have no lgd", np.sum(np.isnan(loans["lgd"])))
    if report.detail.curves is None:
        unsecured = np.isnan(loans["lgd"]) & np.isnan(shared.market_value)
        report.check("Loans with neither an lgd nor a property_value", np.sum(unsecured), 0, "count")


class _Grids:
    """The years of the traced loans: what all scenarios share on one sheet, and then a sheet for each."""

    def __init__(
        self, report: Report[Settings, Detail], loans: Shown, book: LossBook, facts: Facts, traced: np.ndarray
    ) -> None:
        self.report, self.loans, self.traced = report, loans, traced
        self.years = _years(report, loans.rows[traced])
        self.book = book.rows(np.s_[traced, None])
        self.has_curve = condition(facts.has_curve[traced, None] if np.ndim(facts.has_curve) else facts.has_curve)
        self.year = stored(np.arange(1, self.years + 1))
        settings = report.settings
        self.plan = losses.schedule(self.book.terms, self.year, settings.ccf, settings.discounting)
        if len(traced):
            sheet = report.sheet("Schedule", "Each loan's exposure and discount factor, year by year")
            self._write(sheet, self.plan.discount if self.has_curve is np.True_ else self.plan)

    def losses(self, place: int, path: Path) -> tuple[Symbol, Symbol]:
        """Each loan's loss in its first year and in all years: a formula if it is traced, and else the run's value."""
        report, detail = self.report, self.report.detail
        as_run = (figures[place, self.loans.rows] for figures in detail.losses[:2])
        if not len(self.traced):
            first_year, all_years = map(stored, as_run)
            return losses.FIRST_YEAR(first_year), losses.ALL_YEARS(all_years)
        name = detail.scenarios[place].name
        sheet = report.sheet(f"Scenario {place + 1}", f"Each loan's loss, year by year: {name}")
        curve: Values = 0
        year_0: Values = 0
        if self.has_curve is not np.False_:
            whole = self._write_curves(sheet, place)
            curve, year_0 = whole[:, 1:], whole[:, 0]
        loss = books.yearly_loss(
            self.book, self.plan, path.at(np.s_[: self.years]), report.settings, self.has_curve, curve
        )
        self._write(sheet, loss)
        nearest = np.minimum(np.searchsorted(self.traced, np.arange(len(self.loans.rows))), len(self.traced) - 1)
        spread = []
        for figure, values in zip(books.summed(loss, year_0), as_run, strict=True):
            values[self.traced] = figure.value
            spread.append(figure.detail(Symbol(values, "same", None, [figure.parts[0][nearest]])))
        return spread[0], spread[1]

    def _write(self, sheet: Sheet, results: Any) -> None:
        for step in steps_behind(*(results if isinstance(results, tuple) else [results])):
            if step.shape == (len(self.traced), self.years):
                body = Field.of(step, number_format=_NIL_AS_DASH[step.detail.unit])
                sheet.grid(body, self._ids(), Field("Year", self.year, "whole"), step.detail.label, step.detail.words)

    def _ids(self) -> Field:
        return Field("Loan", self.loans["loan_id"][self.traced], "text")

    def _write_curves(self, sheet: Sheet, place: int) -> Symbol:
        """The traced loans' rows of the table curves, laid out with years across from 0."""
        curves, shown = self.report.detail.curves, self.report.input("curves")
        assert curves is not None
        row_of_loan = np.full(len(self.report.inputs.tables["loans"]), -1)
        row_of_loan[self.loans.rows[self.traced]] = np.arange(len(self.traced))
        row, year = row_of_loan[curves.loan[shown.rows]], curves.year[shown.rows]
        used = np.flatnonzero(curves.of_scenario(place)[shown.rows] & (row >= 0) & (year <= self.years))
        places = np.full((len(self.traced), self.years + 1), -1)
        places[row[used], year[used]] = used
        cells = shown["expected_loss"][places]
        cells.value = np.where(places >= 0, cells.value, 0)
        body = Field("", cells, "money", number_format=_NIL_AS_DASH["money"], show=places >= 0)
        across = Field("Year", np.arange(self.years + 1), "whole")
        return sheet.grid(body, self._ids(), across, "Curve", "The loan's rows of the table curves, undiscounted.")
