"""The sheet One loan: any loan's figures, its periods in each scenario, its stage and its allowance."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.domains import Flag
from calc.provisions import curves as curve_steps
from calc.provisions import losses
from calc.provisions.loans import LossBook
from calc.provisions.losses import Periods
from calc.steps import Step, Values, refuse_where, same_text
from workbooks.formulas.symbol import steps_behind
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.sheets import lookups
from workbooks.models.provisions.sheets.periods import Sums, curve_columns, fresh_steps, period_fields, step_columns
from workbooks.models.provisions.sheets.workings import FROM_THE_BOOK, SUMS, Workings, has_periods, parts_of, work_out
from workbooks.reporting import Field, Figure, OneLoan, Report, Symbol, stored
from workbooks.reporting.book_sheet import list_book, picked_book
from workbooks.reporting.validation import unit_of

_INPUTS = {
    "balance": "Balance",
    "undrawn": "Undrawn",
    "rate": "Interest rate",
    "term_years": "Years left",
    "amortising": "Amortising",
    "pd": "Own PD",
    "pd_origination": "PD at origination",
    "state": "State",
    "forborne": "Forborne",
    "watchlist": "On the watchlist",
    "stage": "Own stage",
    "lgd": "Own LGD",
    "property_use": "Property use",
    "overlay": "Overlay",
}
# These are listed only if some loan has one.
_IF_GIVEN = {
    "asset_class": "Asset class",
    "months_in_default": "Months in default",
    "reversion_rate": "Rate after the fix",
    "lifetime_pd_origination": "Own lifetime PD at origination",
    "prepayment": "Own prepayment",
    "cure_share": "Own cure share",
    "years_to_sale": "Own years to sale",
    "haircut": "Own haircut",
    "last_default_date": "Last in default",
    "last_forborne_date": "Last forborne",
    "last_stage_2_date": "Last in stage 2",
}
_RESULTS = ("stage", "stage_reason", "lifetime_pd", "default_loss", "scenario_allowance", "ecl", "coverage")
_GIVEN_PD = Step(
    "curve_given_pd", "The curve's pd", "percent", "The loan's row of the table curves.", "The table curves"
)
_ROWS_A_PAGE = 60
_FADED = {"font_color": "#D9D9D9"}
# A title, a note and columns.
_Table = tuple[str, str, list[Field]]


@np.errstate(all="ignore")
def write_one_loan(report: Report[Settings, Detail], workings: Workings) -> None:
    page, settings, table = OneLoan(report, "loans", "loan_id"), report.settings, report.inputs.tables["loans"]
    labels = _INPUTS | {name: label for name, label in _IF_GIVEN.items() if table.has(name)}
    loan = {name: page.pick(workings.loans[name]) for name in _INPUTS | _IF_GIVEN}
    shared = picked_book(page, workings.book, FROM_THE_BOOK)
    settled = {name: page.pick(each) if isinstance(each, Symbol) else each for name, each in workings.settled.items()}
    book = lookups.book_from(report, loan, shared, settled, workings.lookups)
    growth, seen = losses.growth_to_sale(book, book.sale.years_to_sale, settings), set[int]()
    first_steps = [*parts_of(book), *[growth] * (book.by_value is not np.False_)]
    fresh_steps([*shared, *first_steps], seen)

    ready, none = report.detail.prepared, [None] * len(workings.paths.each)
    has_curve, is_modelled = ready.covered.has_curve[workings.loans.rows], has_periods(report)
    tables: list[_Table] = []
    modelled = _periods(report, workings, book, growth, seen, tables) if is_modelled.any() else none
    by_curve = _curves(report, workings, page, book, settled["has_curve"], seen, tables) if has_curve.any() else none
    sums: list[Any] = list(zip(modelled, by_curve, strict=True))
    worked = work_out(settings, loan, shared, book, settled, workings.lookups, workings.paths, sums)

    answer = (worked.staged.stage, worked.reason, worked.lifetime_pd, worked.allowance.ecl)
    page.figures(
        "The answer", [Figure(each.detail.label, each[()], each.detail.unit, role="result") for each in answer]
    )
    page.figures("Inputs", [_input(report, name, label, loan[name]) for name, label in labels.items()])
    list_book(page, shared)
    sources = lookups.sources_of(report, loan, settled, worked.staged.stage)
    page.figures(
        "Where its figures came from",
        [
            *(Figure(step.detail.label, step, "text", step.detail.words) for step in sources[:3]),
            *(Figure(step.detail.label, step, "text") for step in sources[3:]),
            *(
                Figure(lookups.LABELS[name], each, "count")
                for name, each in settled.items()
                if isinstance(each, Symbol)
            ),
        ],
    )
    page.steps("The figures used", *first_steps)
    for title, note, fields in tables:
        columns = page.sheet.table(fields, title, note)
        if fields[0].label != "Year":
            _fade_after_the_end(page, columns, tables[0][2])
    for case, pair in zip(ready.scenarios, sums, strict=True):
        for kind, each in zip(("periods", "curve"), pair, strict=True):
            page.steps(f"{case.name}: the sums of its {kind}", *(each or ()))
    page.steps("Stage", worked.reason, worked.takes_lifetime, bold=_RESULTS)
    shared_now = {id(step) for step in steps_behind(*worked.in_default)}
    page.steps("If it is in default today", *(step for step in worked.now if id(step) in shared_now))
    for case, each in zip(ready.scenarios, worked.in_scenario, strict=True):
        page.steps(f"{case.name}: the loss if it is in default today, and the allowance", *each, bold=_RESULTS)
    page.steps("Allowance", *worked.allowance, bold=_RESULTS)
    page.sheet.pages = 1 + page.sheet.row // _ROWS_A_PAGE


def _fade_after_the_end(page: OneLoan, columns: list[Symbol], shared: list[Field]) -> None:
    """The rows are laid out for the longest loan."""
    length = next(field.values for field in shared if field.label == losses.LENGTH.label)
    for column in columns:
        page.sheet.highlight(column, length == 0, _FADED)


def _input(report: Report[Settings, Detail], name: str, label: str, cell: Symbol) -> Figure:
    column = report.inputs.tables["loans"].spec.column(name)
    assert column
    return Figure(label, cell, "whole" if isinstance(column.domain, Flag) else unit_of(column.domain), column.note)


def _as_steps(*sums: Values) -> Sums:
    return Sums(*(step(figure) for step, figure in zip(SUMS, sums, strict=True)))


def _periods(
    report: Report[Settings, Detail],
    workings: Workings,
    book: LossBook,
    growth: Values,
    seen: set[int],
    tables: list[_Table],
) -> list[Sums]:
    ready = report.detail.prepared
    during = Periods(*map(stored, losses.periods(max(ready.book.terms.life[workings.loans.rows].max(), 1))))
    plan = losses.schedule(book, during, report.settings)
    needed = plan if book.by_value is not np.False_ else (*plan[:4], plan.discount)
    note = "Months at first, then longer periods. Those after the loan's end are faded. About gives each step in words."
    note += " A loan with a curve takes its losses from that instead." * bool(ready.curves)
    tables.append(("In every scenario", note, [*period_fields(during), *step_columns(fresh_steps(needed, seen))]))
    sums = []
    for case, path in zip(ready.scenarios, workings.paths.each, strict=True):
        hazard = losses.hazard_in(book, plan, path)
        chance = losses.default_chance(plan, hazard, np.cumsum(hazard))
        loss = losses.period_loss(plan, chance, losses.period_lgd(book, plan, path, growth))
        ends = Field("To month", during.end.value, "whole", "label")
        tables.append((case.name, "", [ends, *step_columns(fresh_steps([loss], seen))]))
        sums.append(_as_steps(np.sum(loss[:12]), np.sum(loss), np.exp(-np.sum(hazard))))
    return sums


def _curves(
    report: Report[Settings, Detail],
    workings: Workings,
    page: OneLoan,
    book: LossBook,
    has_curve: Values,
    seen: set[int],
    tables: list[_Table],
) -> list[Sums]:
    ready, curves = report.detail.prepared, report.input("curves")
    assert ready.curves
    (loss, chance), own, sums = curve_columns(report), same_text(curves["loan_id"], page.chosen), []
    for place, case in enumerate(ready.scenarios):
        year = stored(np.arange(max(ready.curves.year[curves.rows].max(initial=1), 1) + 1))
        rows = own * (same_text(curves["scenario"], workings.paths.names[place]) | (curves["scenario"] == ""))
        in_year = rows[None, :] * (curves["year"][None, :] == year[:, None])
        lost = np.sum(in_year * loss[None, :], axis=1)
        if not curves.whole:
            # Only the traced loans' curves are in the workbook.
            lost = refuse_where(np.equal(has_curve, 1) & (np.sum(own) == 0), lost)
        terms = book.terms
        discounted = curve_steps.discounted_loss(
            curve_steps.CURVE_LOSS(lost), year, terms.rate, terms.life, report.settings.discounting
        )
        defaults: Values = 0
        if ready.covered.has_pd.any():
            given = _GIVEN_PD(np.sum(in_year * np.where(np.isnan(chance), 0, chance)[None, :], axis=1))
            defaults = curve_steps.pd_within_life(given, year, terms.life)
        fields = [Field("Year", year, "whole", "label"), *step_columns(fresh_steps([discounted, defaults], seen))]
        tables.append((f"{case.name}: its curve", "", fields))
        sums.append(_as_steps(np.sum(discounted[:2]), np.sum(discounted), 1 - np.sum(defaults)))
    return sums
