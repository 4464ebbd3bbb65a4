"""The sheet One loan: any loan's stage, and its years in each scenario."""

from __future__ import annotations

import numpy as np

from calc.provisions import book as books
from calc.provisions import losses, staging, totals
from calc.provisions.book import Losses
from calc.steps import Step, Values, refuse_where, same_text
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.sheets.workings import FROM_THE_BOOK, Facts, Workings, book_from, condition
from workbooks.reporting import Field, OneLoan, Report, Symbol, one_loans_book, stored

_INPUTS = {
    "balance": "Balance",
    "undrawn": "Undrawn",
    "rate": "Interest rate",
    "term_years": "Years left",
    "amortising": "Amortising",
    "pd": "PD",
    "pd_origination": "PD at origination",
    "state": "State",
    "forborne": "Forborne",
    "watchlist": "On the watchlist",
    "stage": "Own stage",
    "lgd": "Own LGD",
    "property_use": "Property use",
    "overlay": "Overlay",
    "asset_class": "Asset class",
}
_RESULTS = ("stage", "stage_reason", "loss", "scenario_allowance", "ecl", "coverage")
_FROM_CURVES = "The loan's row of the table curves, undiscounted.", "The table curves"
_CURVE, _YEAR_0 = (
    Step("curve", "Curve", "money", *_FROM_CURVES),
    Step("year_0", "Curve, year 0", "money", *_FROM_CURVES),
)


@np.errstate(all="ignore")
def write_one_loan(report: Report[Settings, Detail], workings: Workings) -> None:
    page, settings, paths = OneLoan(report, "loans", "loan_id"), report.settings, workings.paths
    reverts = isinstance(workings.book.fixed_years, Symbol)
    loan = page.inputs(_INPUTS | ({"reversion_rate": "Rate after the fix"} if reverts else {}))
    facts_of_book = one_loans_book(page, workings.book, FROM_THE_BOOK)
    facts = Facts(*(page.pick(fact) if isinstance(fact, Symbol) else fact for fact in workings.facts))
    staged = staging.staged(staging.signs_of(loan, facts_of_book), loan["stage"], settings)
    lifetime = totals.takes_lifetime(staged.stage, settings.standard)
    page.steps("Stage", *staged, lifetime, bold=_RESULTS)

    book, year = book_from(loan, facts_of_book, facts), stored(np.arange(1, workings.years + 1))
    across, has_curve = Field("Year", year, "whole"), condition(facts.has_curve)
    plan = losses.schedule(book.terms, year, settings.ccf, settings.discounting)
    shared = [plan.discount] if has_curve is np.True_ else [*plan, *book[1:] * facts.any_by_value]
    page.steps("In every scenario", *shared, across=across)
    each = []
    for place, (case, path) in enumerate(zip(report.detail.scenarios, paths.each, strict=True)):
        curve, year_0 = _curve(report, page, paths.names[place], year, has_curve)
        loss = books.yearly_loss(book, plan, path, settings, has_curve, curve)
        page.steps(case.name, loss, bold=_RESULTS, across=across)
        first_year, all_years = books.summed(loss, year_0)
        in_default = books.default_loss(book, path, settings, condition(facts.has_year_0), all_years)
        each.append(totals.in_scenario(Losses(first_year, all_years, in_default), staged.stage, lifetime))
        page.steps(f"{case.name}: the allowance, and the loss if the loan is in default", *each[-1], bold=_RESULTS)
    allowance = totals.allowance(each, paths.weights, loan["overlay"], loan["balance"])
    page.steps("Allowance", *allowance, bold=_RESULTS)


def _curve(
    report: Report[Settings, Detail], page: OneLoan, scenario: Symbol, year: Symbol, has_curve: Values
) -> tuple[Values, Values]:
    """The chosen loan's curve from year 1, and its year 0."""
    if has_curve is np.False_:
        return 0, 0
    curves = report.input("curves")
    own = same_text(curves["loan_id"], page.chosen)
    rows = own * (same_text(curves["scenario"], scenario) | (curves["scenario"] == ""))
    amounts = rows * curves["expected_loss"]
    year_0 = np.sum(amounts * (curves["year"] == 0))
    if not curves.whole:
        # Only the traced loans' curves are in the workbook.
        year_0 = refuse_where(has_curve & (np.sum(own) == 0), year_0)
    return _CURVE(np.sum(amounts[None, :] * (curves["year"][None, :] == year[:, None]), axis=1)), _YEAR_0(year_0)
