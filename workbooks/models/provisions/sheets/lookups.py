"""What the run settled for each loan, and the small tables in which formulas look things up."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.book.facts import Book
from calc.branches import first_of
from calc.provisions import staging
from calc.provisions.loans import LossBook, loss_book
from calc.provisions.pools import NONE
from calc.provisions.staging import PROBATIONS, REASONS
from calc.steps import BLANK, Step, Values, look_up, or_default
from calc.wording import OURS
from workbooks.formulas.symbol import as_symbol
from workbooks.models.provisions import prepare
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.prepare import TIMED_CURES
from workbooks.reporting import Field, Figure, Report, Symbol, stored
from workbooks.tape.assumptions import OF_A_LOAN, OF_THE_BOOK, POOL
from workbooks.tape.book import built_of

_ORDER = "The loan's own; or else a setting that you changed; or else its row of assumptions; or else the default."
FIGURES = {
    "prepayment": Step("prepayment_used", "Prepayment", "percent", _ORDER, OURS),
    "cure_share": Step("cure_share_used", "Cure share", "percent", _ORDER, OURS),
    "years_to_sale": Step("years_to_sale_used", "Years from default to sale", "years", _ORDER, OURS),
    "haircut": Step("haircut_used", "Haircut", "percent", _ORDER, OURS),
    "lgd_sigma": Step("lgd_sigma_used", "Uncertainty of a sale", "percent", _ORDER, OURS),
}
SOURCED = ("pd", "lgd", *OF_A_LOAN)
_SOURCE_WORDS = {
    "pd": "A curve's PDs win over the tape's, and that over assumptions.",
    "lgd": "A curve's losses win over the tape's lgd, and that over a sale of the property.",
}
# A row of assumptions counts from 1 under its header, and 0 is none.
LABELS = {
    "has_curve": "Has a curve",
    "has_year_0": "Its curve has a year 0",
    "has_pd": "Its curve has a pd",
    "curve_years": "Years of its curve",
    "pool": "Its pool, on Lookups",
    "sisters_undrawn": "Undrawn on our other loans there",
    **{name: f"Row of assumptions: {name}" for name in OF_A_LOAN},
    TIMED_CURES: "Row of assumptions: cures by time",
}
# By the names in LABELS. Each is one plain value if all loans agree, so that no formula need test it.
Settled = Mapping[str, Values]


class Lookups(NamedTuple):
    reasons: Symbol
    cut_offs: dict[str, Symbol]
    pool_pds: Symbol | None


def settled_for(report: Report[Settings, Detail], rows: np.ndarray) -> Settled:
    ready = report.detail.prepared
    every = {
        **ready.covered._asdict(),
        "curve_years": ready.curves.last_year(ready.curves.year > 0, len(report.detail.stage)) if ready.curves else 0,
        "pool": 0 if ready.book.pool is None else ready.book.pool,
        "sisters_undrawn": ready.book.security.sisters_undrawn,
        **{name: ready.figures[name].row + 1 for name in (*OF_A_LOAN, TIMED_CURES)},
    }
    if not ready.covered.has_pd.any():
        every["curve_years"] = 0
    if (properties := built_of(report.inputs).properties).shared.any():
        report.rests_on("loans", ["undrawn"], properties.shared)

    def cells(values: Values) -> Values:
        some = np.broadcast_to(values, report.detail.stage.shape)[rows] * 1
        return some[0] if (some == some[0]).all() else stored(some)

    return {name: cells(values) for name, values in every.items()}


def write_lookups(report: Report[Settings, Detail]) -> Lookups:
    ready, sheet = report.detail.prepared, report.sheet("Lookups", "Reasons, probation and pools")
    _, reasons = sheet.table(
        [Field("Number", np.arange(len(REASONS)) + 1, "whole", "label"), Field("Reason", np.array(REASONS), "text")],
        "Reasons for a stage",
    )
    cut_offs = {}
    if ready.cut_offs:
        days = [
            Figure(name, stored(day), "date", f"as_of less {PROBATIONS[name]}") for name, day in ready.cut_offs.items()
        ]
        cut_offs = dict(
            zip(ready.cut_offs, sheet.figures(days, "A loan is on probation if its date is after"), strict=True)
        )
    for name, length in PROBATIONS.items():
        if name not in cut_offs:
            report.rests_on("loans", [name])
        if report.inputs.tables["loans"].has(name):
            report.rests_on_settings("as_of", length)
    pool_pds = None
    if table := report.inputs.tables.get("assumptions"):
        report.rests_on("assumptions")
        report.rests_on_settings(*OF_A_LOAN, *OF_THE_BOOK)
        # Nearly every column bears on which rows a loan takes.
        report.rests_on("loans", None if any(map(table.has, (*POOL, "months_in_default"))) else ["pd"])
    if ready.pool_rows is not None:
        pools, years = ready.pool_rows.shape
        pool_pds = sheet.grid(
            Field("", report.input("assumptions")["pd"][ready.pool_rows], "percent"),
            Field("Pool", np.arange(pools) + 1, "whole", "label"),
            Field("Year", np.arange(years) + 1, "whole"),
            "PD by pool and year",
            "From the sheet assumptions, for the pools that some loan is in. The last year serves from then on.",
        )
    return Lookups(reasons, cut_offs, pool_pds)


def _from_assumptions(report: Report[Settings, Detail], column: str, row: Values, otherwise: Values) -> Values:
    if not isinstance(row, Symbol):
        return report.input("assumptions")[column][int(row) - 1] if row else otherwise
    return np.where(row > 0, look_up(report.input("assumptions")[column], row), otherwise)


def figures_of_the_book(report: Report[Settings, Detail]) -> dict[str, Values]:
    rows = {name: report.detail.prepared.figures[name].row - NONE for name in OF_THE_BOOK}
    return {name: _from_assumptions(report, name, row, report.setting_cells[name]) for name, row in rows.items()}


def book_from(
    report: Report[Settings, Detail], loans: Mapping[str, Values], shared: Book, settled: Settled, lookups: Lookups
) -> LossBook:
    values = figures_of_the_book(report)
    for name, step in FIGURES.items():
        assumed = _from_assumptions(report, name, settled[name], report.setting_cells[name])
        own = report.inputs.tables["loans"].spec.column(name)
        figure = or_default(loans[name], assumed) if own else assumed
        values[name] = step(figure) if own or isinstance(settled[name], Symbol) else figure
    values[TIMED_CURES] = _from_assumptions(report, "cure_share", settled[TIMED_CURES], BLANK)
    assumed = prepare.assumed_of(values, settled["pool"], lookups.pool_pds)
    book = loss_book(loans, shared, assumed, settled["sisters_undrawn"], report.setting_cells["default_days"])
    return book if needs_sales(report) else book._replace(by_value=np.False_)


def needs_sales(report: Report[Settings, Detail]) -> bool:
    return bool(np.isnan(report.input("loans")["lgd"].value).any())


def reason_in_words(staged: staging.Staging, lookups: Lookups) -> Symbol:
    return staging.STAGE_REASON(look_up(lookups.reasons, staged.reason))


def sources_of(
    report: Report[Settings, Detail], loans: Mapping[str, Values], settled: Settled, stage: Symbol
) -> list[Symbol]:
    """Where each of the SOURCED figures comes from, in the words of the output."""

    def is_set(name: str) -> Values:
        return np.greater(settled[name], 0)

    def is_own(name: str) -> Values:
        return ~np.isnan(loans[name]) if report.inputs.tables["loans"].spec.column(name) else np.False_

    defaults = {spec.name: spec.default for spec in Settings.declared()}
    by_curve = ((stage == 3) & is_set("has_year_0")) | ((stage != 3) & is_set("has_curve"))
    of_pd = [
        (stage == 3, "in default"),
        (is_set("has_pd"), "curve"),
        (is_own("pd"), "tape"),
        (is_set("pool"), "assumptions"),
    ]
    words = {"pd": first_of(of_pd, ""), "lgd": first_of([(by_curve, "curve"), (is_own("lgd"), "tape")], "property")}
    for name in OF_A_LOAN:
        assumed = is_set(name) | ((stage == 3) & is_set(TIMED_CURES) if name == "cure_share" else np.False_)
        otherwise = np.where(report.setting_cells[name] == defaults[name], "default", "setting")
        words[name] = first_of([(is_own(name), "tape"), (assumed, "assumptions")], otherwise)
    return [
        Step(f"{name}_source", f"Source of {name}", "text", _SOURCE_WORDS.get(name, _ORDER), OURS)(as_symbol(each))
        for name, each in words.items()
    ]
