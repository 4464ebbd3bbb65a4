"""Builds a model's template: instructions, settings, and input tables with sample rows."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from calc.findings import Findings
from calc.progress import quietly
from workbooks.inputs.given import Inputs
from workbooks.inputs.mapping import MAPPING
from workbooks.inputs.samples import MARK
from workbooks.inputs.schema import TableSpec
from workbooks.outputs.saving import Writer, require_xlsx, save_all
from workbooks.reading.identity import Identity
from workbooks.reporting import about
from workbooks.reporting.input_sheets import describe_column, input_sheet, open_to_pasting
from workbooks.reporting.live_inputs import messages_first
from workbooks.reporting.mapping_sheet import mapping_to_fill
from workbooks.reporting.settings_sheet import settings_sheet
from workbooks.reporting.sheet import Field, Sheet
from workbooks.runs.job import sample_inputs
from workbooks.runs.model import Model
from workbooks.runs.registry import find_model
from workbooks.runs.result_book import book_writer, lay_out
from workbooks.xlsx.styles import PAGE_TAB

# Templates carry no time of their own, so that building one again gives the same file.
_NO_TIME = "2000-01-01 00:00:00 UTC"
_OWN_FILE = (
    "You may paste your own data at A1 of an input sheet, with its own headers. If a header, unit or code is not "
    "recognised, say what it means on the sheet mapping. Keep that sheet for next time."
)
_SAMPLES = f"The shaded rows marked {MARK} are illustrative. Delete those rows whole. A run warns you if any are left."
_RUN = (
    "Press Run on the propcredit ribbon or menu. Or save, and enter the command propcredit run FILE.xlsx. The "
    "result is a new workbook beside this one."
)


def write_template(model: str, path: str | os.PathLike[str], blank: bool = False) -> None:
    """Write a model's template workbook.

    Args:
        model: One of `MODELS`, such as "capital".
        path: The xlsx file to write.
        blank: Whether to leave out the sample rows, and the settings that go with them.
    """
    save_all({require_xlsx(Path(path)): template_writer(find_model(model), blank)})


def template_writer(model: Model, blank: bool = False) -> Writer:
    if blank and not model.before_run:
        return filled_template_writer(model, _blank_settings(model), {}, None)
    inputs = _emptied(model, sample_inputs(model)) if blank else sample_inputs(model)
    last = about.about_sheet(Identity(model.name, "template"), {})
    if not model.live_template:
        sheets = [settings_sheet(model.all_settings, inputs.settings.values)[0]]
        for spec in model.tables:
            table = inputs.tables.get(spec.name)
            sheets.append(_open_sheet(spec, table.frame if table else _no_rows(spec)))
        return _book(model, sheets, None, last, has_samples=True)
    if model.before_run:
        report, sheets = lay_out(model, inputs, model.before_run(inputs), Findings())
    else:
        report, sheets = lay_out(model, inputs, model.compute(inputs, quietly), inputs.findings)
    about.add_key(last)
    about.add_steps(last, sheets)
    named = {sheet.name: sheet for sheet in sheets}
    for spec in model.tables:
        if spec.name in named:
            open_to_pasting(named[spec.name], spec)
            messages_first(named[spec.name])
    pages = [sheet.name for sheet in sheets if sheet.tab_colour == PAGE_TAB]
    settings, tables = report.settings_sheet.name, [name for name in named if name in inputs.tables]
    front = [*pages, settings, *tables]
    if report.paper:
        report.settings_sheet.opens = True
        front = list(dict.fromkeys([settings, report.paper.name, *tables, *pages[1:], pages[0]]))
    empty = [_open_sheet(spec, _no_rows(spec)) for spec in model.tables if spec.name not in named]
    workings = [sheet for sheet in sheets if sheet.name not in front]
    return _book(model, [*(named[name] for name in front), *empty, *workings], None, last, has_samples=not blank)


def _blank_settings(model: Model) -> dict[str, Any]:
    return {spec.name: spec.default for spec in model.all_settings} | dict(model.template_settings)


def _emptied(model: Model, inputs: Inputs) -> Inputs:
    """The samples with every setting at its default, and nothing in the tables but what the model keeps."""
    tables = {}
    for name, table in inputs.tables.items():
        frame = table.frame.drop(columns=table.extras)
        for column in frame.columns.difference(list(model.kept_when_blank.get(name, ()))):
            frame[column] = frame[column].mask(frame.index >= 0, "" if frame[column].dtype == "str" else None)
        tables[name] = replace(table, frame=frame)
    return Inputs(tables, inputs.settings.holding(_blank_settings(model)))


def filled_template_writer(
    model: Model,
    settings: Mapping[str, Any],
    tables: Mapping[str, Sheet],
    mapping: pd.DataFrame | None,
    further: Sequence[Sheet] = (),
    facts: Mapping[str, object] | None = None,
) -> Writer:
    """A template with no samples: these `settings`, the sheets in `tables`, and the other tables empty.

    `further` sheets are stacked under a table's own, and `facts` go on About.
    """
    sheets = [settings_sheet(model.all_settings, settings)[0]]
    sheets += [tables.get(spec.name) or _open_sheet(spec, _no_rows(spec)) for spec in model.tables]
    last = about.about_sheet(Identity(model.name, "template"), facts or {})
    return _book(model, [*sheets, *further], mapping, last, has_samples=False)


def mapping_writer(model: Model, mapping: pd.DataFrame) -> Writer:
    """A workbook that holds only a mapping."""
    return book_writer(mapping_to_fill(model.tables, mapping), f"{model.title}: mapping", _NO_TIME)


def _book(model: Model, sheets: list[Sheet], mapping: pd.DataFrame | None, last: Sheet, has_samples: bool) -> Writer:
    to_fill, lists = mapping_to_fill(model.tables, mapping)
    names = {spec.name for spec in model.tables}
    end = (
        max(
            place
            for place, sheet in enumerate(sheets)
            if sheet.name.partition(" +")[0] in names or sheet.tab_colour == PAGE_TAB
        )
        + 1
    )
    every = [_instructions(model, has_samples), *sheets[:end], to_fill, *sheets[end:], lists, last]
    return book_writer(every, f"{model.title}: template", _NO_TIME)


def _open_sheet(spec: TableSpec, frame: pd.DataFrame) -> Sheet:
    # A cell with a date's format would turn a number pasted over it into a date.
    dated = {name: days.dt.strftime("%Y-%m-%d").fillna("") for name, days in frame.items() if days.dtype.kind == "M"}
    sheet = input_sheet(spec, frame.assign(**dated)).sheet
    open_to_pasting(sheet, spec)
    return sheet


def _no_rows(spec: TableSpec) -> pd.DataFrame:
    return pd.DataFrame(columns=[column.name for column in spec.columns], dtype=float)


def _instructions(model: Model, has_samples: bool) -> Sheet:
    sheet = Sheet("Instructions", model.title, model.purpose)
    sheet.tab_colour = PAGE_TAB
    steps = (*model.instructions, _OWN_FILE, *[_SAMPLES] * has_samples, _RUN)
    about.add_list(sheet, "What to do", [f"{number}. {step}" for number, step in enumerate(steps, 1)])
    for spec in (*model.tables, MAPPING):
        sheet.table(
            [
                Field("Column", [column.name for column in spec.columns], "text"),
                Field("What to enter", [describe_column(column) for column in spec.columns], "text"),
            ],
            f"The sheet {spec.name}" + ("" if spec.required else " (optional)"),
            spec.note,
        )
    sheet.least_widths[1] = 105
    return sheet
