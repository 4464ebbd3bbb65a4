"""Live checks that stand guard once a reader starts changing a result: formulas alone accept any number."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from calc.steps import if_error
from workbooks.formulas.operations import formulas_among
from workbooks.formulas.symbol import Home, Symbol, stored
from workbooks.inputs.schema import Setting
from workbooks.reporting.changes import Changes, Watched, count_changes
from workbooks.reporting.input_sheets import COLUMN_FLAGS, SETTING_FLAGS
from workbooks.reporting.report import Report, agree
from workbooks.reporting.sheet import SUM, Field, Figure, Sheet
from workbooks.reporting.validation import is_bad
from workbooks.tape.currencies import EXCHANGE_RATES

_PASS, _FAIL = "OK", "FAILS"


def input_checks(report: Report, settings: Sequence[Setting]) -> Sheet:
    """A sheet that counts the bad cells of each input, whose total joins the other checks."""
    rows: list[tuple[str, str, Any]] = []
    for spec in settings:
        bad = is_bad(report.setting_cells[spec.name], spec.domain, spec.default is not None, SETTING_FLAGS)
        rows.append((f"Settings: {spec.name}", spec.domain.describe(), bad * 1))
    for name, shown in report.shown.items():
        for column in report.inputs.tables[name].spec.columns:
            if column.name in shown:
                required = column.required or column.default is not None
                bad = is_bad(shown[column.name], column.domain, required, COLUMN_FLAGS)
                rows.append((f"{name}: {column.name}", column.domain.describe(), np.sum(bad)))
    where, allowed, counts = map(list, zip(*(row for row in rows if isinstance(row[2], Symbol)), strict=True))
    note = "The run checked every input. These counts catch any bad value typed into this workbook since then."
    sheet = Sheet("Input checks", "Inputs that are blank or out of range", note)
    *_, bad_cells = sheet.table(
        [
            Field("Input", where, "text", total="All inputs"),
            Field("Allowed", allowed, "text"),
            Field("Cells that are not", counts, "count", total=SUM),
        ],
        freeze=True,
    )
    sheet.highlight(bad_cells, bad_cells > 0)
    report.check("Inputs blank or out of range (see Input checks)", np.sum(bad_cells), 0, "count")
    return sheet


def input_changes(report: Report, settings: Sequence[Setting]) -> Changes:
    """A model that has stored figures and does not say what they rest on is taken to rest them on everything."""
    if not report.says_what_is_stored and any(sheet.has_stored_figures for sheet in report.own_sheets):
        report.rests_on_settings()
        for name in report.inputs.tables:
            report.rests_on(name)
    return count_changes(list(_watched(report, settings)), report.given, report.needing_a_run)


def _watched(report: Report, settings: Sequence[Setting]) -> Iterator[Watched]:
    own = [spec.name for spec in settings]
    for name in dict.fromkeys([*own, "as_of", "currency", *report.settings_beneath]):
        cell = report.setting_cells[name]
        # The tape was read at this date and in this currency.
        read_with = name not in own and report.inputs.settings[name] is not None
        yield Watched(f"Settings: {name}", cell, name in report.settings_beneath or read_with)
    for name, shown in report.given.items():
        beneath = report.columns_beneath.get(name, {})
        if EXCHANGE_RATES.name in report.given and "currency" in shown:
            # The run chose each row's rate.
            beneath = beneath | {"currency": np.ones(len(report.inputs.tables[name]), bool)}
        for column in dict.fromkeys([*report.used_columns(name), *beneath]):
            yield Watched(
                f"{name}: {column}", shown[column], beneath[column][shown.rows] if column in beneath else False
            )
    yield from report.changeable
    # Built-in tables that are laid out to be typed over.
    any_stored = bool(report.settings_beneath or report.columns_beneath)
    for sheet in report.own_sheets:
        for block in sheet.blocks:
            if block.style.role == "input" and not block.has_formulas and block.shape[1] == 1:
                cells = stored(block.content.value.ravel())
                rows = block.top + np.arange(len(cells))
                cells.home = Home(sheet.name, rows, np.broadcast_to(block.left, rows.shape))
                yield Watched(f"{sheet.name}: column {block.left + 1}", cells, any_stored)


def checks_sheet(report: Report, changes: Changes) -> tuple[Sheet, Symbol, Symbol]:
    """The sheet, and the conditions that a stored figure is stale and that a check fails."""
    _check_measures(report, changes)
    sheet = Sheet(
        "Checks", "The live checks behind the status line", "Each check compares a figure with what it should be."
    )
    (stale,) = sheet.figures([Figure("Changed inputs that need a new run (see Changes)", changes.beneath, "count")])
    sheet.highlight(stale, stale > 0)
    report.stale_count.home = stale.home
    checks = [Figure(label, sides, unit) for label, *sides, unit in report.checks]
    for each in report.workings:
        if each.formula_count:
            counts = formulas_among(each.name, each.extent, each.formula_count), each.formula_count
            checks.append(Figure(f"Formulas on {each.name}: none is typed over", counts, "count"))
    placed = sheet.side_by_side("Check", ("Figure", "Should be"), checks)
    verdicts = [if_error(np.where(agree(figure, expected), _PASS, _FAIL), _FAIL) for figure, expected in placed]
    (column,) = sheet.extend([Field("Result", verdicts, "text", "result")])
    sheet.highlight(column, column != _PASS)
    return sheet, stale != 0, np.sum(column != _PASS) != 0


def _check_measures(report: Report, changes: Changes) -> None:
    """Python worked each measure out with no help from the sheets, so an edited working sets the two apart."""
    live, as_run = report.measure_columns
    apart = np.where(np.isnan(live) | np.isnan(as_run), np.isnan(live) != np.isnan(as_run), ~agree(live, as_run))
    (marks,) = report.measures_sheet.extend([Field("1 if they differ", if_error(apart * 1, 1), "count")])
    unexplained = np.where(changes.anywhere == 0, np.sum(marks), 0)
    report.check("Measures that differ from the run's, with no input changed (see Measures)", unexplained, 0, "count")
    if report.shown_headlines:
        edited = [(cell != measure) & ~(np.isnan(cell) & np.isnan(measure)) for cell, measure in report.shown_headlines]
        count = functools.reduce(np.add, (condition * 1 for condition in edited))
        report.check("Headlines that differ from the sheet Measures", count, 0, "count")
