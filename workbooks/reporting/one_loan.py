"""The sheet One loan: the reader picks any loan, and its inputs and steps run down one page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from calc.domains import Flag, Unit
from calc.steps import if_error, look_up, place_of_text
from workbooks.formulas.symbol import Symbol, steps_behind, stored
from workbooks.reporting.report import Report
from workbooks.reporting.sheet import Field, Figure
from workbooks.reporting.validation import unit_of
from workbooks.xlsx.styles import Role, Style

NAME = "One loan"


class OneLoan:
    """Run the model's `calc` functions on what `inputs` and `pick` return, and give the results to `steps` or `years`.

    `place` is the chosen loan's row among those on the table's sheet, counted from 1. The page opens on the row
    `first` of that sheet, counted from 0; by default, the one with the largest amount.
    """

    def __init__(self, report: Report, table: str, key: str, first: int | None = None, what: str = "loan") -> None:
        self._spec, self._shown = report.inputs.tables[table].spec, report.input(table)
        ids, amount = self._shown[key], self._spec.amount
        if first is None:
            first = int(np.argmax(np.nan_to_num(self._shown[amount].value))) if amount else 0
        note = f"Type or pick the id of any {what} on the sheet {self._shown.sheet.name}. The figures below follow it."
        sheet = self.sheet = report.sheet(NAME, f"One {what}, step by step", note, page=True)
        report.workings.insert(0, report.workings.pop())
        sheet.pages, sheet.picker, row = 1, (sheet.row, 1), sheet.row
        sheet.least_widths |= {0: 30, 1: 16}
        sheet.put(row, 0, what.capitalize(), Style("heading"))
        self.chosen = sheet.put(row, 1, stored(str(ids.value[first])), Style("setting", "@", "right"))
        source = f"={quote_sheetname(self._shown.sheet.name)}!{self._range(ids)}"
        sheet.validations.append(((row, 1, row, 1), {"validate": "list", "source": source, "show_error": False}))
        self.place = place_of_text(self.chosen, ids)
        sheet.put_field(row + 1, 0, Field("", "Its place in the table", "text", "note"))
        sheet.put_field(row + 1, 1, Field("", self.place, "count"))
        missing = if_error(np.where(self.place > 0, "", ""), f"No {what} has this id. Check its spelling and capitals.")
        said = sheet.put_across(row, 2, missing, Style("label", indent=1))
        sheet.highlight(said, said != "")
        sheet.row += 3

    def pick(self, column: Symbol, place: Symbol | None = None) -> Symbol:
        """The chosen loan's entry in a column that has a row for each loan; or the entry at another `place`."""
        cell = look_up(column, self.place if place is None else place)
        # An empty cell would be read as nil.
        return np.where(np.isnan(cell), "" if column.value.dtype.kind in "OU" else np.nan, cell)  # type: ignore[return-value]

    def inputs(self, labels: Mapping[str, str] | None = None, title: str = "Inputs") -> dict[str, Symbol]:
        """The loan's cells by column. `labels` names the columns to show; by default, every declared one."""
        labels = labels or {column.name: column.name for column in self._spec.columns}
        figures = []
        for name, label in labels.items():
            column = self._spec.column(name)
            unit: Unit = "text" if self._shown[name].value.dtype.kind in "OU" else "number"
            if column and unit != "text":
                unit = "whole" if isinstance(column.domain, Flag) else unit_of(column.domain)
            figures.append(Figure(label, self.pick(self._shown[name]), unit, column.note if column else ""))
        return dict(zip(labels, self.figures(title, figures), strict=True))

    def figures(self, title: str, figures: Sequence[Figure]) -> list[Symbol]:
        """Any labelled figures, each with its note beside it. Returns their cells."""
        sheet, placed = self.sheet, []
        sheet.heading(title)
        for figure in figures:
            sheet.put_field(sheet.row, 0, Field("", figure.label, "text"))
            placed.append(sheet.put_row(sheet.row, 1, Field("", figure.value, figure.unit, figure.role)))
            if figure.note:
                sheet.put_across(sheet.row, 2, figure.note, Style("note", wrap=True, indent=1))
            sheet.row += 1
        sheet.row += 1
        return placed

    def steps(self, title: str, *results: Any, bold: Collection[str] = (), across: Field | None = None) -> None:
        """Every step behind `results` that has no home yet. Those named in `bold` are styled as results.

        Steps that have an entry for each year go under the heads in `across`, after the single figures.
        """
        steps = steps_behind(*results)
        single = [step for step in steps if across is None or step.value.size == 1 != np.size(across.values)]
        if single:
            self.figures(title, [_figure(step, bold) for step in single])
        if across is not None:
            sheet = self.sheet
            sheet.heading("" if single else title)
            sheet.put(sheet.row, 0, across.label, Style("header"))
            sheet.put_row(sheet.row, 1, Field("", across.values, across.unit, "header"))
            for step in (step for step in steps if not any(step is each for each in single)):
                sheet.row += 1
                sheet.put_field(sheet.row, 0, Field("", step.detail.label, "text"))
                sheet.put_row(sheet.row, 1, Field.of(step, role=_role(step, bold)))
            sheet.row += 2

    def years(self, title: str, results: Mapping[str, Sequence[Any]], bold: Collection[str] = ()) -> None:
        """For years that are worked out one from another. `results` maps each year's head to its single figures."""
        rows: dict[tuple[str, int], dict[int, Symbol]] = {}
        seen: set[int] = set()
        for left, figures in enumerate(results.values(), 1):
            times: Counter[str] = Counter()
            for step in steps_behind(*figures):
                if id(step) not in seen:
                    seen.add(id(step))
                    times[step.detail.name] += 1
                    rows.setdefault((step.detail.name, times[step.detail.name]), {})[left] = step
        sheet = self.sheet
        sheet.heading(title)
        sheet.header_row(["Step"], list(results))
        for cells in rows.values():
            sheet.put_field(sheet.row, 0, Field("", next(iter(cells.values())).detail.label, "text"))
            for left, step in cells.items():
                sheet.put_row(sheet.row, left, Field.of(step, role=_role(step, bold)))
            sheet.row += 1
        sheet.row += 1

    @staticmethod
    def _range(ids: Symbol) -> str:
        assert ids.home is not None
        column = int(ids.home.columns[0])
        return xl_range_abs(int(ids.home.rows[0]), column, int(ids.home.rows[-1]), column)


def _role(step: Symbol, bold: Collection[str]) -> Role | None:
    return "result" if step.detail.name in bold else None


def _figure(step: Symbol, bold: Collection[str]) -> Figure:
    return Figure(step.detail.label, step, step.detail.unit, step.detail.words, _role(step, bold))
