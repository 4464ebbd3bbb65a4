"""The steps of a scheme as formulas, from inputs that may be typed over. None gives a figure while one has a fault."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from calc.development import checks
from calc.development.appraisal import CASES, Appraisal, appraise
from calc.development.months import MONTH, Months, brought_forward
from calc.development.terms import Terms
from calc.steps import look_up
from workbooks.formulas.symbol import Home, value_of
from workbooks.models.capital.sheets.rules import NamedRules
from workbooks.models.deal.sheets.committee import too_long
from workbooks.models.development.compute import Detail
from workbooks.models.development.inputs import ROOM, TABLES, Settings
from workbooks.reporting import Field, Report, Sheet, Symbol, stored
from workbooks.reporting.live_inputs import LiveInputs, messages_of
from workbooks.reporting.page import columns_behind, figures_behind, steps_down

_PROOFS = ("At the fall tried for the developer", "At the fall tried for the lender")


class Worked(NamedTuple):
    """`debt` is what is owed in each month of each case, for a chart."""

    live: LiveInputs
    terms: Terms
    scheme: Appraisal
    month: Symbol
    debt: dict[str, Symbol]


class _RowAbove:
    """Each month's opening balance is the closing balance in the row above, once that has a place."""

    def __init__(self) -> None:
        self._waiting: list[Symbol] = []

    def __call__(self, net: Any, rate: Any) -> Symbol:
        self._waiting.append(stored(brought_forward(value_of(net), value_of(rate))))
        return self._waiting[-1]

    def tie(self, worked: list[Months]) -> None:
        """In the order in which they were worked out."""
        for above, months in zip(self._waiting, worked, strict=True):
            home = months.closing.home
            above.home = Home(home.sheet, home.rows - 1, home.columns)


def write_workings(report: Report[Settings, Detail]) -> Worked:
    note = "Once the loan is repaid, an amount owed is below zero: it is the cash that the scheme has made."
    months = report.sheet("Months", "The base case, month by month", note, page=True)
    sheets = {
        name: report.sheet(name, title)
        for name, title in {
            "Scheme": "Totals, limits and the return, step by step",
            "Programme": "What is built and sold in each month, as planned and if late",
            "Cases": "Each stress, month by month",
            "Break-even": "The falls in sales at which the developer and the lender break even",
            "Capital": "The risk weight, step by step",
        }.items()
    }
    terms = Terms(**{name: getattr(report.settings, name) for name in Terms._fields})
    rules = NamedRules(report, terms.regime)
    live = LiveInputs(report, is_blank=report.inputs.settings.values["land"] is None)
    costs, sales = (live.rows(spec.name, ROOM) for spec in TABLES)
    month, above, sound = stored(MONTH), _RowAbove(), live.sound
    done = appraise(terms, costs.columns, sales.columns, rules.regime, month, above)
    rules.write()

    def by_month(sheet: Sheet, results: Any, title: str = "", **options: Any) -> None:
        fields = [Field("Month", month, "whole", "label"), *columns_behind(results, sound)]
        sheet.table(fields, title, **options)

    # Each sheet takes the steps that those before it have left. The checks use the first, which so cannot wait.
    for rows, own in ((costs, done.scheme.costs), (sales, done.scheme.sales)):
        rows.sheet.extend(columns_behind([own.month, own.amount]))
    steps_down(sheets["Scheme"], figures_behind(done.scheme[2:]), "From the inputs")
    by_month(sheets["Programme"], done.planned, "As planned")
    by_month(sheets["Programme"], done.delayed, "If completion is late")
    base, *stressed = done.cases.values()
    exposure = done.exposure
    by_month(months, [*base.months, exposure.cost_to_complete, exposure.undrawn, exposure.rwa], freeze=True)
    months.extend(columns_behind([exposure.lender_flow], sound))
    steps_down(sheets["Scheme"], figures_behind([*done.facility, *base.totals], sound), "The base case")
    for label, case in zip(list(CASES.values())[1:], stressed, strict=True):
        by_month(sheets["Cases"], case.months, label)
        steps_down(sheets["Scheme"], figures_behind(case.totals, sound), label)
    falls = done.break_even
    by_month(sheets["Break-even"], falls.tried, "Drawings and sales, each with its interest")
    for label, proof in zip(_PROOFS, falls.proofs, strict=True):
        by_month(sheets["Break-even"], proof, label)
    above.tie([*(case.months for case in done.cases.values()), *falls.proofs])
    steps_down(sheets["Scheme"], figures_behind([falls.developer, falls.lender], sound), "Break-even")
    steps_down(sheets["Capital"], figures_behind(done.capital, sound))
    steps_down(sheets["Scheme"], figures_behind(done.measures.values(), sound), "Limits and the return")
    axis, lines = _write_chart(sheets["Programme"], done, terms, month, sound)

    for rows in (costs, sales):
        live.check_rows(rows, messages_of(checks.row_faults(rows.columns, rows.in_use)))
    with np.errstate(all="ignore"):
        doubts = [*checks.term_doubts(terms, done), *too_long(report.settings)]
        messages = messages_of(checks.term_faults(terms, done.scheme), doubts)
        live.check_settings(Settings.declared(), checks.REQUIRED, messages)
    if not report.detail.largest:
        live.check_mapping()
    live.finish()

    for label, figure, expected in (
        ("Every cost falls in some month", np.sum(base.months.cost), terms.land + done.scheme.works),
        ("Every sale falls in some month", np.sum(base.months.sales), done.scheme.gdv * (1 - terms.sale_costs)),
        (
            "The lender's cash flows add up to interest and fees, less any loss",
            np.sum(exposure.lender_flow),
            done.measures["lender_income"] - base.totals.loss,
        ),
    ):
        report.check(label, np.where(sound, figure, 0), np.where(sound, expected, 0))
    return Worked(live, terms, done, axis, lines)


def _write_chart(
    sheet: Sheet, done: Appraisal, terms: Terms, month: Symbol, sound: Symbol
) -> tuple[Symbol, dict[str, Symbol]]:
    """The months stop at the last, so that the chart's axis follows the scheme."""
    shown = np.minimum(month, done.scheme.last_month + terms.delay_months)
    cases = {"Base case": "base", "All three stresses": "all_three"}
    lines = {label: np.maximum(0, look_up(done.cases[name].months.owed, shown + 1)) for label, name in cases.items()}
    lines["Facility"] = np.broadcast_to(done.facility.amount, month.shape)
    fields = [Field(label, line, "money", where=sound) for label, line in lines.items()]
    axis, *placed = sheet.table([Field("Month", shown, "whole", where=sound), *fields], "Debt, for the chart")
    return axis, dict(zip(lines, placed, strict=True))
