"""The workings of a quarter end: its models' own sheets, and each loan's part in the movement and the disclosures."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from calc.book.facts import Book
from calc.quarter import disclosure, movement
from calc.quarter.movement import Moves, Positions
from calc.steps import Values
from workbooks.models.monitor.sheets.pages import TITLES
from workbooks.models.monitor.sheets.summary import write_pages
from workbooks.models.quarter.compute import Detail, Period
from workbooks.models.quarter.inputs import Settings
from workbooks.reporting import Chart, Field, Report, Sheet, Shown, Symbol, book_sheet, largest, step_fields, stored
from workbooks.reporting.parts import PartReport
from workbooks.runs.result import Result, run_of
from workbooks.tape.book import book_of
from workbooks.tape.closures import written_off

# Each has some twenty formulas.
_FEWEST_LIVE = 3_000


class Parts(NamedTuple):
    """`measures` are the parts' own cells, by name. `loans` has provisions' figures, a row for each loan shown."""

    book: Book
    measures: dict[str, Symbol]
    loans: dict[str, Symbol]
    charts: list[Chart]


class Moved(NamedTuple):
    """Columns of the sheet Movements."""

    before: Positions
    now: Positions
    written_off: Symbol
    models: Symbol
    moves: Moves
    sheet: Sheet


def write_parts(report: Report[Settings, Detail]) -> Parts:
    position, shown = report.detail.position, report.input("loans")
    book, measures, loans = book_sheet(report, Book._fields), dict[str, Symbol](), dict[str, Symbol]()

    def part(result: Result, **options: Any) -> PartReport:
        run = run_of(result)
        return PartReport(report, run.model.name, run.inputs, run.outcome, book=book, **options)

    linked: dict[str, Shown] = {}
    if position.provisions:
        view, figures = part(position.provisions, title="Provisions"), position.provisions.tables["loans"]
        run_of(position.provisions).model.report(view)
        view.finish()
        for name in ("stage", "ecl", "overlay", "pd"):
            values = figures[name].to_numpy(float)[shown.rows]
            column = view.column_of(name, len(shown.rows)) if name in ("stage", "ecl") else None
            loans[name] = column if column is not None and np.allclose(column.value, values) else stored(values)
        measures |= {name: view.measures[name] for name in ("ecl", "coverage", "overlay")}
        columns = {"loan_id": shown["loan_id"], "provision": loans["ecl"], "stage": loans["stage"]}
        linked["provisions"] = Shown(shown.sheet, columns, shown.rows, shown.whole)
    if position.capital:
        view = part(position.capital, title="Capital", linked=linked)
        run_of(position.capital).model.report(view)
        view.finish()
        measures |= {name: view.measures[name] for name in ("rwa", "capital")}
    view = part(report.detail.monitor, pages=("Watchlist",), plain=TITLES)
    formulas, chart = write_pages(view)
    view.finish()
    return Parts(book, dict(formulas) | measures, loans, [chart] if chart else [])


def _live(report: Report[Settings, Detail], sizes: np.ndarray) -> np.ndarray:
    return largest(sizes, max(report.inputs.settings.trace_rows, _FEWEST_LIVE))


def _cells(column: Symbol | None, shown: Shown | None, places: np.ndarray, values: np.ndarray) -> Symbol:
    """Each loan's own cell of a column, whose rows are at `places`. A loan that has none is nil."""
    if column is None or shown is None or not shown.whole or not column.placed:
        return stored(values)
    return Symbol(values, "same", None, [column[np.maximum(places, 0)]])


def write_movements(report: Report[Settings, Detail], parts: Parts, period: Period) -> Moved:
    previous, loans = report.input("previous"), report.input("loans")
    closures = report.input("closures") if "closures" in report.inputs.tables else None
    now = parts.loans | {"balance": loans["balance"]}
    fields, sides = [Field("Loan", period.ids.to_numpy(), "text")], []
    for when, columns, shown, places, figures in (
        ("Opening", previous, previous, period.in_previous, period.before),
        ("Closing", now, loans, period.in_loans, period.now),
    ):
        side = Positions(*(_cells(columns[name], shown, places, each) for name, each in figures._asdict().items()))
        for label, cells in zip(("stage", "balance", "allowance", "overlay"), side, strict=True):
            show = places >= 0 if label != "overlay" else cells.value != 0
            fields.append(Field(f"{when} {label}", cells, "whole" if label == "stage" else "money", show=show))
        sides.append(side)
    is_typed = closures is not None and np.array_equal(
        np.nan_to_num(closures["written_off"].value), written_off(report.inputs.tables["closures"])
    )
    lost = _cells(
        closures["written_off"] if closures and is_typed else None, closures, period.in_closures, period.written_off
    )
    models = stored(period.models)
    fields.append(Field("Written off", lost, "money", show=period.written_off != 0))
    fields.append(Field("Changes in models and settings", models, "money", show=period.models != 0))
    opening, closing = sides
    rise = None if period.exchange_rise is None else stored(period.exchange_rise)
    if rise is not None:
        fields.append(Field("Change in its currency's rate", rise, "percent", show=rise.value != 0))
    moves = movement.moves(opening, closing, lost, models, rise)
    note = (
        "Every loan on either tape. Its closing figures come from the sheet Workings (provisions), and the sheet "
        "One loan (provisions) works through any loan. About gives each step in words."
    )
    sheet = report.sheet("Movements", "What each loan adds to the movement", note)
    live = _live(report, np.maximum(period.before.ecl, period.now.ecl) + period.written_off)
    sheet.table([*fields, *step_fields(*(each for each in moves if each is not None))], live=live, freeze=True)
    return Moved(opening, closing, lost, models, moves, sheet)


def write_bands(report: Report[Settings, Detail], parts: Parts) -> dict[str, Values]:
    """Each loan's cell in the tables by grade and by LTV, and the source of its PD."""
    loans, detail, stage = report.input("loans"), report.detail, parts.loans["stage"]
    fields = [
        Field("Loan", loans["loan_id"].value, "text"),
        Field("Its PD came from", report.outcome.tables["loans"]["pd_source"].to_numpy()[loans.rows], "text"),
        Field("12-month PD", parts.loans["pd"], "percent"),
    ]
    if detail.graded is None:
        by_grade = disclosure.pd_band(parts.loans["pd"], stage)
    else:
        by_grade = disclosure.GRADE_ROW(stored(detail.graded[loans.rows]))
    owed = loans["balance"] + np.where(np.isnan(loans["undrawn"]), 0, loans["undrawn"])
    book = parts.book
    if detail.position.provisions and "properties" in report.inputs.tables:
        # The whole's book knows only the values on the tape.
        theirs = book_of(run_of(detail.position.provisions).inputs)
        book = Book(*(stored(each[loans.rows]) if np.ndim(each) else each for each in theirs))
    cells = {
        "grade": disclosure.cell_of("grade", by_grade, stage),
        "ltv": disclosure.cell_of("ltv", disclosure.ltv_band(owed, book), stage),
    }
    sheet = report.sheet("Bands", "Where each loan's PD came from, and its place in the disclosures")
    sheet.table([*fields, *step_fields(*cells.values())], live=_live(report, loans["balance"].value), freeze=True)
    return cells
