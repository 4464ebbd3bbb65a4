"""The sheets that follow the largest loans through their periods, or through their curves."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from calc.domains import Unit
from calc.provisions import curves as curve_steps
from calc.provisions import losses
from calc.provisions.loans import LossBook
from calc.provisions.losses import Periods
from calc.steps import BLANK, Values, or_default, over_spans
from workbooks.formulas.symbol import steps_behind
from workbooks.models.provisions import prepare
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.sheets.scenarios import Paths
from workbooks.reporting import Field, Report, Symbol, stored

# The periods after a loan has ended are all nil, and would hide the others.
_NIL_AS_DASH = {"money": '#,##0;-#,##0;"–"', "percent": '0.00%;-0.00%;"–"', "number": '0.0000;-0.0000;"–"'}
_SMALL = ("base_hazard", "hazard", "default_chance")
# The figures of a loan that its periods use, by their names in LossBook.
_REPEATED: dict[str, tuple[str, Unit]] = {
    "balance": ("Balance", "money"),
    "undrawn": ("Undrawn", "money"),
    "rate": ("Rate", "percent"),
    "life": ("Years of life", "years"),
    "amortising": ("1 if amortising", "whole"),
    "fixed_years": ("Years at today's rate", "years"),
    "reversion": ("Rate after that", "percent"),
    "kind": ("Kind of property", "whole"),
    "pd": ("Own PD", "percent"),
    "pool": ("Pool", "whole"),
    "lgd": ("Own LGD", "percent"),
    "prepayment": ("Prepayment", "percent"),
    "years_to_sale": ("Years from default to sale", "years"),
}
_OF_A_SALE: dict[str, tuple[str, Unit]] = {
    "value": ("Market value", "money"),
    "prior_charges": ("Prior charges", "money"),
    "our_part": ("Our part of the security", "percent"),
    "sisters_drawn": ("Drawn on our other loans there", "money"),
    "sisters_undrawn": ("Undrawn on them", "money"),
    "haircut": ("Haircut", "percent"),
    "lgd_sigma": ("Uncertainty of a sale", "percent"),
    "cure_share": ("Cure share", "percent"),
    "growth": ("What 1 of debt grows to by the sale", "number"),
}


class Sums(NamedTuple):
    """Over a loan's periods, or its curve, in one scenario."""

    first_year: Values
    all_years: Values
    survival: Values


def period_fields(during: Periods) -> list[Field]:
    labels = ("From month", "To month", "Year")
    return [Field(label, cells, "whole", "label") for label, cells in zip(labels, during, strict=True)]


def step_columns(steps: Iterable[Symbol], scenario: str = "") -> list[Field]:
    return [
        Field.of(
            step,
            label=step.detail.label + f": {scenario}" * bool(scenario),
            number_format='0.0000%;-0.0000%;"–"' if step.detail.name in _SMALL else _NIL_AS_DASH.get(step.detail.unit),
        )
        for step in steps
    ]


def fresh_steps(results: Iterable[Any], seen: set[int]) -> list[Symbol]:
    """The steps behind `results` that are not yet `seen`, as they now are."""
    steps = [step for step in steps_behind(*results) if id(step) not in seen]
    seen.update(map(id, steps))
    return steps


def _repeated(book: LossBook, growth: Symbol) -> tuple[LossBook, Symbol, list[Field]]:
    """Each figure of the loan as a column beside its periods, so that a step refers only to its own row."""
    by_value = book.by_value is not np.False_
    labels, fields = _REPEATED | (_OF_A_SALE if by_value else {}), []

    def beside(name: str, figure: Any) -> Any:
        if isinstance(figure, tuple):
            return type(figure)(*map(beside, figure._fields, figure))  # type: ignore[attr-defined]
        if name not in labels or not np.ndim(figure):
            return figure
        is_condition = figure.value.dtype == bool
        # An empty cell would be read as nil.
        cells = figure * 1 if is_condition else or_default(figure, BLANK) if name in ("pd", "lgd") else figure[:]
        fields.append(Field(labels[name][0], cells, labels[name][1]))
        return cells == 1 if is_condition else cells

    book, growth = beside("", book), beside("growth", growth)
    return book._replace(by_value=np.isnan(book.lgd)) if by_value else book, growth, fields


def write_periods(
    report: Report[Settings, Detail],
    book: LossBook,
    growth: Values,
    traced: np.ndarray,
    paths: Paths,
    others: Collection[int],
) -> list[Sums]:
    """`traced` are places on the sheet loans, and `others` the steps that go on another sheet. Sums by scenario."""
    each = [losses.periods(max(life, 1)) for life in book.terms.life.value[traced]]
    counts = np.array([len(periods.year) for periods in each])
    last = np.cumsum(counts) - 1
    first, loan = last - counts + 1, np.repeat(traced, counts)
    during = Periods(*(stored(np.concatenate(column)) for column in zip(*each, strict=True)))
    rows, grown, repeated = _repeated(book.rows(loan), growth[loan])
    seen = set(others)
    plan = losses.schedule(rows, during, report.settings)
    needed = plan if book.by_value is not np.False_ else (*plan[:4], plan.discount)
    fields, sums = step_columns(fresh_steps(needed, seen)), []
    for case, path in zip(report.detail.prepared.scenarios, paths.each, strict=True):
        hazard = losses.hazard_in(rows, plan, path)
        so_far = over_spans(np.sum, hazard, np.repeat(first, counts), np.arange(len(loan)))
        chance = losses.default_chance(plan, hazard, so_far)
        loss = losses.period_loss(plan, chance, losses.period_lgd(rows, plan, path, grown))
        fields += step_columns(fresh_steps([loss], seen), case.name)
        in_year_1, in_life = over_spans(np.sum, loss, first, first + 11), over_spans(np.sum, loss, first, last)
        sums.append(Sums(in_year_1, in_life, np.exp(-over_spans(np.sum, hazard, first, last))))
    loans, is_last = report.input("loans"), np.isin(np.arange(len(loan)), last)
    outgrown = (loans["term_years"][loan] * 12 > during.end) * 1
    outgrown.value = outgrown.value * is_last
    fields.append(Field("1 if the term now runs beyond this last row", outgrown, "whole", show=is_last))
    note = "A row for each period of each loan: months at first, then longer. The loan's own figures come first."
    sheet = report.sheet("Periods", "The largest loans, period by period", note)
    sheet.table(
        [Field("Loan", loans["loan_id"][loan], "text"), *period_fields(during), *repeated, *fields], freeze=True
    )
    report.needs_a_run("Loans whose term is now longer than their periods", np.sum(outgrown))
    return sums


def curve_columns(report: Report[Settings, Detail]) -> tuple[Values, Values]:
    """The loss that is used and the chance of default, for each row on the sheet curves."""
    table, shown = report.inputs.tables["curves"], report.input("curves")
    expected, economic = (shown[name] if table.has(name) else BLANK for name in ("expected_loss", "economic_loss"))
    if expected is BLANK or economic is BLANK:
        return economic if expected is BLANK else expected, shown[prepare.pd_column(table)]
    return curve_steps.loss_used(expected, economic, report.settings.discounting), shown[prepare.pd_column(table)]


def write_curves(
    report: Report[Settings, Detail], book: LossBook, traced: np.ndarray, others: Collection[int]
) -> list[Sums]:
    """As `write_periods`, for loans that have curves."""
    ready, shown, loans = report.detail.prepared, report.input("curves"), report.input("loans")
    assert ready.curves
    place_of = np.full(len(report.detail.stage), -1)
    place_of[loans.rows[traced]] = traced
    place, years = place_of[ready.curves.loan[shown.rows]], ready.curves.year[shown.rows]
    ordered = np.lexsort((years, place))
    ordered = ordered[place[ordered] >= 0]
    parts = [ordered[ready.curves.of_scenario(each)[shown.rows][ordered]] for each in range(len(ready.paths))]
    rows = np.concatenate(parts)
    loss, chance = (column[rows] for column in curve_columns(report))
    year, life, rate = shown["year"][rows], book.terms.life[place[rows]], book.terms.rate[place[rows]]
    discounted = curve_steps.discounted_loss(
        curve_steps.CURVE_LOSS(loss), year, rate, life, report.settings.discounting
    )
    chance = curve_steps.pd_within_life(chance, year, life)
    names = np.repeat([case.name for case in ready.scenarios], list(map(len, parts)))
    report.sheet("Curve losses", "The largest loans' curves, discounted").table(
        [
            Field("Loan", loans["loan_id"][place[rows]], "text"),
            Field("Scenario", names, "text"),
            Field("Year", year, "whole"),
            *step_columns(fresh_steps([discounted, chance], set(others))),
        ],
        freeze=True,
    )
    sums, start = [], 0
    for part in parts:
        first, end = (start + np.searchsorted(place[part], traced, side) for side in ("left", "right"))
        year_1 = first + np.bincount(np.searchsorted(traced, place[part]), years[part] <= 1, len(traced)).astype(int)
        in_year_1, in_life = (over_spans(np.sum, discounted, first, each - 1) for each in (year_1, end))
        sums.append(Sums(in_year_1, in_life, 1 - over_spans(np.sum, chance, first, end - 1)))
        start += len(part)
    return sums
