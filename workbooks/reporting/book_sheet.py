"""The sheet Book: each loan's default, claims and values, as formulas that every model's workings start from."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from calc.book import facts
from calc.book.facts import STEPS, Book
from calc.book.links import Groups
from calc.book.tape import Tape
from calc.steps import BLANK, Values, sum_by
from workbooks.formulas.symbol import Home, Symbol, steps_behind, stored
from workbooks.reporting.one_loan import OneLoan
from workbooks.reporting.report import Report, largest
from workbooks.reporting.sheet import Field
from workbooks.tape.book import IN_FORMULAS, LOANS, OF_DEFAULT, OF_SECURITY, Built, built_of
from workbooks.tape.indices import INDICES, entries_of, level_columns

NAME = "Book"
# A total over a group searches the whole column, so a long tape can afford only so many.
_MOST_SEARCHED, _FEWEST_LIVE = 25_000_000, 200
_NOTE = (
    "What every model takes as given, in the order of the sheet loans. Loans with the same number belong together. "
    "About gives each step in words."
)


def book_sheet(report: Report, wanted: tuple[str, ...], even_if_empty: tuple[str, ...] = ()) -> Book:
    """The book as symbols, with a row for each loan on the sheet loans. Only the facts `wanted` get columns.

    The formulas leave out any column of the tape that is empty, but for those `even_if_empty`.
    """
    if (written := getattr(report, "book_of_the_whole", None)) is not None:
        return written
    built, shown, table = built_of(report.inputs), report.input(LOANS), report.inputs.tables[LOANS]
    fields: list[Field] = []
    read = tuple(dict.fromkeys([*built.tape.columns, *even_if_empty]))
    is_linked = any(each is not None for each in built.links[:3]) or built.properties
    if shown.whole or not (is_linked or built.lookup):
        book = _traced(report, built, read, fields)
    else:
        # A loan's sisters may not be on the sheet.
        book = Book(*(stored(each) if np.ndim(each) else each for each in built.book.rows(shown.rows)))
        if built.ranking and built.ranking.level:
            report.property_numbers = _numbers(built.ranking.level, shown.rows)
            fields.append(Field("Number of the property", report.property_numbers, "whole", "label"))
        book = Book(*(STEPS[name](each) for name, each in book._asdict().items()))
    steps = [step for step in steps_behind(*(getattr(book, name) for name in wanted)) if step.ndim]
    count = len(shown.rows)
    most = max(_MOST_SEARCHED // count, _FEWEST_LIVE) if is_linked else count
    live = largest(
        table[table.spec.amount or "balance"][shown.rows], min(max(report.inputs.settings.trace_rows, 2000), most)
    )
    if steps or fields:
        sheet = report.sheet(NAME, "The book: default, claims and values", _NOTE)
        ids = Field("Loan", shown["loan_id"].value, "text")
        sheet.table([ids, *fields, *map(Field.of, steps)], live=live, freeze=True)
    _say_what_is_stored(report, built, read, shown.whole and bool(live.all()))
    return book


def _numbers(groups: Groups, rows: np.ndarray) -> Symbol:
    return stored(np.where(groups.shared, groups.codes + 1, np.nan)[rows])


def _traced(report: Report, built: Built, read: tuple[str, ...], fields: list[Field]) -> Book:
    """Adds to `fields` what the run fixed for each loan."""
    shown, found = report.input(LOANS), built.links

    def total_over(groups: Groups, label: str) -> Callable[[Values], Values]:
        numbers = _numbers(groups, shown.rows)
        fields.append(Field(label, numbers, "whole", "label"))
        return lambda amounts: np.where(np.isnan(numbers), amounts, sum_by(numbers, numbers, amounts))

    changes: dict[str, Any] = {}
    if found.in_default_together:
        changes["in_default_together"] = total_over(built.default_groups, "Number, for default")
    if found.on_property and built.ranking:
        changes["on_property"] = total_over(built.ranking.level, "Number of the property")
        report.property_numbers = fields[-1].values
    if found.of_borrower:
        changes["of_borrower"] = total_over(built.borrowers, "Number of the borrower")
    if np.ndim(found.equal_counts):
        changes["equal_counts"] = stored(found.equal_counts)
        fields.append(Field("1 if its pari_passu counts", changes["equal_counts"], "whole", "label"))
    if built.lookup:
        for name, label in (("then", "Index when valued"), ("now", "Index today")):
            entries = getattr(built.lookup, name)
            changes[name] = _index_cells(report, entries, getattr(found, name))
            fields.append(Field(label, changes[name], number_format="General", show=entries >= 0))
    loans = Tape({name: shown[name] for name in read})
    as_of = None if report.inputs.settings.as_of is None else report.settings.as_of
    return facts.book_of(loans, found._replace(**changes), report.settings.days_to_default(), as_of)


def _index_cells(report: Report, entries: np.ndarray, levels: np.ndarray) -> Symbol:
    """Each loan's own cell of the sheet indices."""
    table, shown = report.inputs.tables[INDICES.name], report.input(INDICES.name)
    columns, rows = entries_of(table)
    lefts = np.array([list(shown).index(name) for name in level_columns(table)])
    cells = stored(levels)
    cells.home = Home(shown.sheet.name, rows[entries] + 1, lefts[columns[entries]])
    return Symbol(levels, "same", None, [cells])


def _say_what_is_stored(report: Report, built: Built, read: tuple[str, ...], all_live: bool) -> None:
    """The run chose which loans are linked, and left out of the formulas any column that was empty."""
    spec = report.inputs.tables[LOANS].spec
    followed = {name for name in read if name in IN_FORMULAS} if all_live else set()
    followed -= {"valuation_date", "maturity_date"} if built.lookup else set()
    followed -= {"property_use", "asset_class"} if built.lookup or built.default_groups else set()
    if built.properties:
        claims = [name for name in ("prior_charges", "pari_passu", "property_value") if spec.column(name)]
        report.rests_on(LOANS, claims, built.properties.shared)
    names = dict.fromkeys((*OF_DEFAULT, *OF_SECURITY, *IN_FORMULAS, "group_id"))
    report.rests_on(LOANS, [name for name in names if spec.column(name) and name not in followed])
    report.rests_on_settings("default_spreads", "pool_by_property", *([] if all_live else ["default_days", "as_of"]))
    if INDICES.name in report.inputs.tables:
        report.rests_on(INDICES.name, ["period", "region", "property_use"] if all_live else None)


def one_loans_book(page: OneLoan, book: Book, wanted: tuple[str, ...]) -> Book:
    """The facts `wanted` of the chosen loan, listed on the page."""
    picked = picked_book(page, book, wanted)
    list_book(page, picked)
    return picked


def picked_book(page: OneLoan, book: Book, wanted: tuple[str, ...]) -> Book:
    facts_wanted = {name: each if name in wanted else BLANK for name, each in book._asdict().items()}
    return Book(**{name: STEPS[name](_picked(page, each)) for name, each in facts_wanted.items()})


def list_book(page: OneLoan, picked: Book) -> None:
    page.steps("Its default, claims and value", *picked)


def _picked(page: OneLoan, column: Values) -> Values:
    """A fact that has no column of its own is a plain formula of the loan's cells."""
    if not isinstance(column, Symbol):
        return column
    if column.placed or column.kind == "stored":
        return page.pick(column) if column.ndim else column
    parts = [_picked(page, part) for part in column.parts]
    value = column.value[int(page.place.value) - 1] if column.ndim else column.value
    return parts[0] if column.kind in ("same", "step") else Symbol(value, column.kind, column.detail, parts)
