"""The credit paper of a scheme, on one upright page."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from calc.branches import first_of
from calc.development.appraisal import MEASURES
from calc.development.sizing import LIMITS
from calc.phrases import joined, labelled, spelled
from workbooks.models.deal.sheets.committee import BORROWERS, MONEY, PERCENT, RATE, WIDTH, WORDS, Paper, pairs
from workbooks.models.development.compute import Detail
from workbooks.models.development.inputs import Settings
from workbooks.models.development.sheets.workings import Worked
from workbooks.reporting import Chart, Report, Sheet, Symbol
from workbooks.reporting.front_page import STALE
from workbooks.reporting.page import Cell, Panel

_NOTES, _CHART_ROWS = 3, 12
_INTEREST = {"rolled_up": "rolled up"}


def debt_chart(worked: Worked) -> Chart:
    return Chart("curve", "Debt by month", worked.month, "", worked.debt, "", "money", "whole")


def write_paper(sheet: Sheet, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol]) -> None:
    paper = Paper(sheet, report, worked.live, cells, worked.live.notes(_NOTES), worked)
    sheet.pages = 1
    paper.parties()
    paper.band((0, _scheme), (4, _appraisal), (8, _loan))
    paper.band((0, _limits), (7, _cushion))
    _largest(Panel(sheet, paper.top, 0), report, worked, cells)
    paper.top += 1
    paper.band((0, _cases))
    paper.chart(debt_chart(worked), 6, _CHART_ROWS)
    paper.band((0, _capital))
    paper.decision()


def _measure(worked: Worked, name: str, pattern: str = MONEY) -> tuple[str, Any, str]:
    return MEASURES[name][0], worked.scheme.measures[name], pattern


def _scheme(panel: Panel, worked: Worked) -> None:
    terms, scheme = worked.terms, worked.scheme.scheme
    pairs(
        panel,
        "The scheme",
        ("Use", terms.property_use, WORDS),
        ("Borrower", labelled(terms.borrower_type, BORROWERS), WORDS),
        ("GDV", scheme.gdv, MONEY),
        ("Months to build or hold", scheme.build_months, "0"),
        ("Last sale, in month", scheme.last_month, "0"),
        ("Equity, put in first", terms.equity, MONEY),
        ("Pre-sold or pre-let", terms.presold, PERCENT),
    )


def _appraisal(panel: Panel, worked: Worked) -> None:
    scheme, base = worked.scheme.scheme, worked.scheme.cases["base"]
    *_, profit = pairs(
        panel,
        "The appraisal",
        ("Net sales", np.sum(base.months.sales), MONEY),
        ("Land", worked.terms.land, MONEY),
        ("Works", scheme.works, MONEY),
        _measure(worked, "interest"),
        ("Fees", scheme.fee + worked.scheme.facility.exit_fee, MONEY),
        _measure(worked, "total_cost"),
        _measure(worked, "profit"),
    )
    panel.sheet.highlight(profit, profit < 0)


def _loan(panel: Panel, worked: Worked) -> None:
    terms = worked.terms
    pairs(
        panel,
        "The loan",
        _measure(worked, "facility"),
        _measure(worked, "peak_debt"),
        _measure(worked, "first_advance"),
        _measure(worked, "net_advance"),
        ("Rate", joined(spelled(terms.rate, "percent", 2), ", ", labelled(terms.interest, _INTEREST)), WORDS),
        ("Arrangement fee", worked.scheme.scheme.fee, MONEY),
        ("Exit fee", terms.exit_fee, RATE),
    )


def _repaid(month: Any) -> Any:
    return np.where(np.isnan(month), "Never", spelled(month, "whole"))


def _limits(panel: Panel, worked: Worked) -> None:
    limits, terms, figures = worked.scheme.limits, worked.terms, worked.scheme.measures
    panel.header("Policy, on the base case", 4, "This loan", "Limit", "Result")
    least_profit = np.where(worked.scheme.scheme.builds, terms.profit_min, np.nan)
    rows = [(name, figures[name], limits.most[name], PERCENT) for name in LIMITS]
    rows += [
        ("profit_on_cost", figures["profit_on_cost"], least_profit, PERCENT),
        ("funding_gap", figures["funding_gap"], 0 * figures["facility"], MONEY),
        ("repaid_month", _repaid(figures["repaid_month"]), terms.term_months, "0"),
    ]
    for name, figure, limit, pattern in rows:
        result = np.select([limits.fails[name], np.isnan(limit)], ["FAILS", "No limit"], "Passes")
        shown = Cell(figure, 1, pattern), Cell(np.where(np.isnan(limit), np.nan, limit), 1, pattern)
        *_, verdict = panel.add(Cell(MEASURES[name][0], 4), *shown, Cell(result, 1, WORDS))
        panel.sheet.highlight(verdict, verdict == "FAILS")


def _may_be_lower(worked: Worked) -> Any:
    terms, capital = worked.terms, worked.scheme.capital
    housing = (capital.adc == 1) & (terms.property_use == "residential") & (terms.borrower_type != "individual")
    return housing & (terms.regime != "uk_crr") & (capital.approach == "standardised")


def _cushion(panel: Panel, worked: Worked) -> None:
    capital, terms = worked.scheme.capital, worked.terms
    falls = (_measure(worked, name, PERCENT) for name in ("developer_break_even", "lender_break_even"))
    for cell in pairs(panel, "Break-even", *falls, width=5):
        panel.sheet.highlight(cell, cell < 0)
    panel.header("For a lower weight", 2, "This loan", "Needs", "Result")
    for label, figure, least, met in (
        ("Pre-sold or pre-let", terms.presold, terms.presold_min, capital.presold_met),
        ("Or equity, of GDV", capital.equity_share, terms.equity_min, capital.equity_met),
    ):
        result = Cell(np.select([~_may_be_lower(worked), met], ["No effect", "Met"], "Not met"), 1, WORDS)
        panel.add(Cell(label, 2), Cell(figure, 1, PERCENT), Cell(least, 1, PERCENT), result)


def _largest(panel: Panel, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol]) -> None:
    if not (largest := report.detail.largest):
        panel.add(
            Cell("Run finds the largest facility that policy allows, and the equity that it needs.", WIDTH), role="note"
        )
        return
    current = worked.live.sound & (report.stale_count == 0)
    facility, equity = (
        Cell(np.where(current, cells[name], np.nan), 2, MONEY) for name in ("max_facility", "least_equity")
    )
    label = Cell(np.where(current, f"Largest facility, set by {largest.binding}", STALE), 5)
    said, *_ = panel.add(label, facility, Cell("The equity that it needs", 3), equity, role="computed total")
    panel.sheet.highlight(said, said == STALE)


def _cases(panel: Panel, worked: Worked) -> None:
    terms = worked.terms

    def fall(share: Any) -> Any:
        return joined("sales down ", spelled(share, "percent", 0))

    labels = (
        "Base case",
        joined("Works cost ", spelled(terms.overrun, "percent", 0), " more"),
        joined(spelled(terms.delay_months, "whole"), " months late"),
        joined("Sales down ", spelled(terms.sales_fall, "percent", 0)),
        "All three",
        joined("All three, with ", fall(terms.severe_fall)),
    )
    heads = "Peak debt", "Funding gap", "Interest", "Profit", "On cost", "Repaid in month", "Lender's loss"
    panel.header("Stresses", 3, *heads, Cell("Loss if the gap is not funded", 2, WORDS))
    for label, case in zip(labels, worked.scheme.cases.values(), strict=True):
        totals = case.totals
        late = ~np.isnan(terms.term_months) & ~np.isnan(totals.repaid_month) & (totals.repaid_month > terms.term_months)
        _, _, gap, _, profit, _, repaid, *losses = panel.add(
            Cell(label, 3),
            *(
                Cell(figure, 1, MONEY)
                for figure in (totals.peak_debt, totals.funding_gap, totals.interest, totals.profit)
            ),
            Cell(totals.profit_on_cost, 1, PERCENT),
            Cell(joined(_repaid(totals.repaid_month), np.where(late, ", late", "")), 1, WORDS),
            Cell(totals.loss, 1, MONEY),
            Cell(totals.loss_if_stopped, 2, MONEY),
        )
        for cell in (gap, *losses):
            panel.sheet.highlight(cell, ~np.isnan(cell) & (cell > 0))
        panel.sheet.highlight(profit, profit < 0)
        panel.sheet.highlight(repaid, repaid == "Never")
    words = "Equity and the fee stay as they are. The lender's loss assumes that it funds the gap."
    panel.add(Cell(words, WIDTH), role="note")


def _capital(panel: Panel, worked: Worked) -> None:
    capital, terms = worked.scheme.capital, worked.terms
    cases = [
        (capital.approach == "slotting", joined("the slot ", terms.slot)),
        (~worked.scheme.scheme.builds & terms.finished, "a finished building"),
        (capital.adc == 0, "unfinished, not for sale"),
        (_may_be_lower(worked) & (capital.mitigated == 1), "development, test met"),
    ]
    treatment = first_of(cases, "development, no relief")
    *_, raroc, target, _ = pairs(
        panel,
        "Capital and return",
        ("Weighted as", treatment, WORDS),
        _measure(worked, "risk_weight", PERCENT),
        ("Undrawn amounts count at", capital.factor, PERCENT),
        *(_measure(worked, name) for name in ("rwa", "peak_rwa", "capital")),
        _measure(worked, "loss_rate", RATE),
        _measure(worked, "lender_profit"),
        _measure(worked, "raroc", PERCENT),
        ("Target return", terms.target_return, PERCENT),
        _measure(worked, "irr", RATE),
        width=6,
    )
    panel.sheet.highlight(raroc, raroc < target)
