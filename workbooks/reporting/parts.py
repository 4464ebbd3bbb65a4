"""Lets a report hold other models' sheets, under their own names, on the same inputs and settings."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from calc.book.facts import Book
from workbooks.formulas.symbol import Home, Symbol, stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.outputs.outcome import Outcome
from workbooks.reporting.as_used import as_used
from workbooks.reporting.front_page import STATUS_ROW, FrontPage
from workbooks.reporting.input_sheets import Shown, input_sheet
from workbooks.reporting.report import Report, fits_a_sheet
from workbooks.reporting.sheet import Field, Sheet
from workbooks.reporting.validation import unit_of
from workbooks.tape.book import book_of
from workbooks.tape.filling import WorkedTable, as_given
from workbooks.xlsx.styles import PAGE_TAB

_MOST_LIVE = 10_000


class PartReport(Report):
    """What a part's own `report` writes on. Its sheet Workings is "Workings (NAME)", and its Summary is `title`.

    Only the sheets named in `pages` are among those that people read, and those in `plain` keep their names.
    `linked` are its tables that the whole has worked out,
    and `book` the whole's facts. The whole must say that its stored figures rest on every input.
    """

    def __init__(
        self,
        whole: Report,
        name: str,
        inputs: Inputs,
        outcome: Outcome,
        *,
        title: str = "",
        book: Book | None = None,
        pages: Collection[str] = (),
        plain: Collection[str] = (),
        linked: Mapping[str, Shown] | None = None,
    ) -> None:
        vars(self).update(vars(whole))
        self._whole, self._name, self._pages, self._plain = whole, name, pages, plain
        self.inputs = copy.copy(inputs)
        self.inputs.settings = inputs.settings.holding({"trace_rows": whole.inputs.settings.trace_rows})
        ours, theirs = whole.inputs.settings.values, inputs.settings.values
        shared = {key: whole.settings[key] for key in theirs if key in ours and ours[key] == theirs[key]}
        # Where the whole leaves a number blank, the part's own default stands.
        cells = {key: cell for key, cell in whole.setting_cells.items() if ours[key] is None}
        filled: dict[str, Any] = {
            key: np.where(np.isnan(cell), theirs[key], cell)
            for key, cell in cells.items()
            if isinstance(theirs.get(key), float)
        }
        self.settings, self.setting_cells = self.inputs.settings.holding(shared | filled), whole.setting_cells | filled
        self.outcome, self.detail = outcome, outcome.detail
        self.given, self.shown = dict(linked or {}), dict(linked or {})
        self.notes, self.sheets = [], list[Sheet]()
        self.measures: dict[str, Symbol] = {}
        if book is not None and _are_same(book_of(inputs), book_of(whole.inputs)):
            self.book_of_the_whole = book
        if title:
            self.summary = _page(title, inputs, whole)
            self.measures_sheet = self.sheet("Measures", f"{title}: every measure, by formula and as the run gave it")

    def sheet(self, name: str, title: str, note: str = "", purpose: str = "", *, page: bool = False) -> Sheet:
        called = name if name in self._plain else f"{name} ({self._name})"
        sheet = self._whole.sheet(called, title, note, purpose, page=name in self._pages)
        self.sheets.append(sheet)
        return sheet

    def headlines(self, formulas: Mapping[str, Any]) -> dict[str, Symbol]:
        self.measures = super().headlines(formulas)
        return self.measures

    def check(self, label: str, *figures: Any, **options: Any) -> None:
        super().check(f"{self._name.capitalize()}: {label}", *figures, **options)

    def rests_on(self, table: str, columns: Collection[str] | None = None, rows: np.ndarray | None = None) -> None:
        """The whole has said so already."""

    def rests_on_settings(self, *names: str, but: Collection[str] = ()) -> None:
        """The whole has said so already."""

    def finish(self) -> None:
        """Call it once the part's sheets are written."""
        whole = self._whole
        whole.traced_count = max(whole.traced_count or 0, self.traced_count or 0)
        whole.notes += [f"{self._name.capitalize()}: {note}" for note in self.notes]

    def column_of(self, step: str, rows: int) -> Symbol | None:
        """The last column on the part's sheets that is the step of that name, with a row for each loan."""
        found = None
        for sheet in self.sheets:
            for block in sheet.blocks:
                if block.content.step and block.content.step.name == step and block.shape == (rows, 1):
                    found = stored(block.content.value)
                    found.home = Home(sheet.name, block.top + np.arange(rows), np.full(rows, block.left))
        return found

    def input(self, name: str, keep: np.ndarray | None = None) -> Shown:
        if name not in self.shown:
            table, whole = self.inputs.tables[name], self._whole.inputs.tables.get(name)
            if whole is None or not np.array_equal(whole.rows, table.rows):
                self.given[name] = self._on_its_own_sheet(table, keep)
            else:
                self.given[name] = self._from_the_whole(table, whole, keep)
            changed = list(table.before) if isinstance(table, WorkedTable) else []
            if (
                whole
                and changed
                and all(each in whole.frame and whole.frame[each].equals(table.frame[each]) for each in changed)
            ):
                columns = {each: self._whole.input(name)[each] for each in changed}
                self.shown[name] = replace(self.given[name], columns=self.given[name].columns | columns)
            else:
                self.shown[name] = as_used(self, name, self.given[name])
        return self.shown[name]

    def _on_its_own_sheet(self, table: InputTable, keep: np.ndarray | None) -> Shown:
        rows = None
        if not fits_a_sheet(table.frame, table.spec.sheet_rows):
            rows = np.arange(_MOST_LIVE) if keep is None else np.flatnonzero(keep)
        shown = input_sheet(replace(table.spec, name=f"{table.spec.name} ({self._name})"[:31]), as_given(table), rows)
        shown.sheet.purpose = f"The table {table.spec.name}, as it was given to {self._name}"
        self.workings.append(shown.sheet)
        return shown

    def _from_the_whole(self, table: InputTable, whole: InputTable, keep: np.ndarray | None) -> Shown:
        """The whole's cells; and on a sheet of the part's, any column whose blanks were filled for it."""
        name = table.spec.name
        self._whole.input(name, keep)
        shown, ours, theirs = self._whole.given[name], as_given(table), as_given(whole)
        fields = {}
        for column in table.spec.columns:
            key = column.name
            if key in theirs and ours[key].equals(theirs[key]):
                continue
            values: Any = stored(ours[key].to_numpy()[shown.rows])
            if key in theirs and column.default is not None and len(shown.rows) <= _MOST_LIVE:
                default = float(column.default) if isinstance(column.default, bool) else column.default
                filled: Any = np.where(np.isnan(shown[key]), default, shown[key])
                values = filled if np.array_equal(filled.value, values.value) else values
            fields[key] = Field(key, values, unit_of(column.domain))
        columns = {key: shown[key] for key in ours if key in shown}
        if fields:
            note = f"Defaults, and what was carried forward or shared out. {self._name.capitalize()} reads these."
            sheet = self.sheet(f"{name} filled", f"Columns of {name} that were filled in", note)
            first = Field(table.spec.columns[0].name, shown[table.spec.columns[0].name].value, "text")
            columns |= dict(zip(fields, sheet.table([first, *fields.values()], freeze=True)[1:], strict=True))
        return replace(shown, columns=columns)


def _page(title: str, inputs: Inputs, whole: Report) -> FrontPage:
    """A Summary with no status line, as the whole's speaks for it."""
    page = FrontPage(title, [])
    page.name, page.tab_colour, page.purpose = title, PAGE_TAB, f"{title}: the answer, and its main tables"
    page.blocks = [block for block in page.blocks if block.top != STATUS_ROW]
    whole.workings.append(page)
    return page


def _are_same(part: Book, whole: Book) -> bool:
    """Only a model with a column group_id sums a borrower's debt."""
    pairs = (
        pair
        for name, *pair in zip(Book._fields, part, whole, strict=True)
        if name not in ("borrower_debt", "fixed_years")
    )
    return all(np.all((ours == theirs) | ((ours != ours) & (theirs != theirs))) for ours, theirs in pairs)
