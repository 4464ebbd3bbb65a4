"""Assembles a result workbook: Summary, the settings and inputs as used, workings, About."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from workbooks import seal
from workbooks.identity import Identity
from workbooks.inputs import Inputs
from workbooks.model import Model, Outcome
from workbooks.record import Record, table_hash
from workbooks.reporting import about, checks
from workbooks.reporting.report import MOST_ROWS, Report, fits_a_sheet
from workbooks.reporting.sheet import Sheet
from workbooks.saving import Writer, Writers, bytes_writer, csv_writer
from workbooks.xlsx.package import write_xlsx
from workbooks.xlsx.styles import NAVY, Style

_WARNINGS_ON_SUMMARY = 5


def lay_out(model: Model, inputs: Inputs, outcome: Outcome, warnings: Sequence[str]) -> tuple[Report, list[Sheet]]:
    """The model's report, and its sheets in reading order from the Summary to the last of the workings."""
    summary = Sheet("Summary", model.title, model.purpose)
    summary.tab_colour, status_row = NAVY, summary.row - 1
    for warning in warnings[:_WARNINGS_ON_SUMMARY]:
        summary.paragraph(warning, "warning")
    if len(warnings) > _WARNINGS_ON_SUMMARY:
        summary.paragraph(f"There are {len(warnings)} warnings in all. The About sheet lists them.", "warning")
    summary.row += bool(warnings)
    report = Report(model, inputs, outcome, summary)
    model.report(report)
    shown = [report.input(name).sheet for name in inputs.tables]
    guard = checks.input_checks(report, model.settings)
    status = summary.put(status_row, 0, checks.summary_checks(report), Style("heading"))
    summary.highlight(status, status != status.value.item())
    sheets = [summary, report.settings_sheet, *shown, *report.workings, guard]
    if any(block.style.role == "computed" for sheet in sheets for block in sheet.blocks):
        summary.paragraph("Figures in purple italics were worked out by the run. After a change, run again for those.")
    for note in report.notes:
        summary.paragraph(note)
    return report, sheets


def book_writer(sheets: Sequence[Sheet], title: str, time: str) -> Writer:
    created = dt.datetime.fromisoformat(time.removesuffix(" UTC"))
    return lambda file: write_xlsx(file, sheets, title, created)


def result_writers(
    path: Path, model: Model, inputs: Inputs, outcome: Outcome, left_out: pd.DataFrame, record: Record
) -> Writers:
    """The workbook at `path`, and beside it any table that is longer than a sheet."""
    writers: Writers = {}
    beside = {}
    for name, table in inputs.tables.items():
        if not fits_a_sheet(table.frame, table.spec.sheet_rows):
            packed = seal.pack_table(table)
            file = path.with_name(f"{path.stem}.input-{name}.parquet")
            writers[file] = bytes_writer(packed)
            beside[name] = (file.name, hashlib.sha256(packed).hexdigest())
    sealed = seal.Sealed(model.name, path.stem, inputs, left_out, record, beside)
    return writers | long_outputs(path.parent, sealed, outcome) | {path: workbook_writer(model, sealed, outcome)}


def long_outputs(folder: Path, sealed: seal.Sealed, outcome: Outcome) -> Writers:
    """The output tables that are longer than a sheet, or that carry an input too wide for one, as CSV files."""
    tables = {**outcome.tables, "left_out": sealed.left_out}
    most_rows = min(filter(None, (sealed.inputs.tables[name].spec.sheet_rows for name in sealed.beside)), default=None)
    return {
        folder / f"{sealed.stem}.{name}.csv": csv_writer(table)
        for name, table in tables.items()
        if len(table) > MOST_ROWS or (sealed.beside and not fits_a_sheet(table, most_rows))
    }


def workbook_writer(model: Model, sealed: seal.Sealed, outcome: Outcome) -> Writer:
    inputs, record = sealed.inputs, sealed.record
    report, sheets = lay_out(model, inputs, outcome, record.warnings)
    facts: dict[str, object] = {"Product version": record.version, "Run at": record.time}
    facts["Seed"] = str(inputs.settings.values.get("seed", "none: nothing in this model is random"))
    facts |= {f"SHA-256 of {name}, as used": table_hash(table.frame) for name, table in inputs.tables.items()}
    facts |= {
        f"SHA-256 of the file {name}": digest for name, digest in [*record.files.items(), *sealed.beside.values()]
    }
    sheet = about.about_sheet(Identity(model.name, "result"), facts)
    about.add_list(sheet, "Warnings", record.warnings)
    left = f"{len(sealed.left_out):,}, listed and totalled on the sheet Left out."
    about.add_list(sheet, "Rows left out", [left] if len(sealed.left_out) else [])
    about.add_list(sheet, "What was interpreted in reading the inputs", record.notes)
    about.add_list(sheet, "What is in this workbook", [*report.notes, *_contents(model, sealed, outcome)])
    about.add_key(sheet)
    about.add_steps(sheet, sheets)
    listed = [about.left_out_sheet(sealed.left_out)] if len(sealed.left_out) else []
    return book_writer([*sheets, *listed, sheet, seal.seal_sheet(sealed)], model.title, record.time)


def _contents(model: Model, sealed: seal.Sealed, outcome: Outcome) -> list[str]:
    inputs = sealed.inputs
    unset = [spec.name for spec in model.settings if spec.name not in inputs.settings.places]
    too_long = "is too big for a sheet. The whole of it is beside this workbook, in"
    return [
        *([f"Settings that were not given, and so are at their defaults: {', '.join(unset)}."] if unset else []),
        *(f"The input {name} {too_long} {file}." for name, (file, _) in sealed.beside.items()),
        *(f"An output table {too_long} {file}." for file in long_outputs(Path(), sealed, outcome)),
        f"The hidden sheet {seal.SHEET} holds a packed copy of the inputs as they were run, which lets propcredit "
        "verify name any that are changed. Delete that sheet too if you remove anything confidential.",
    ]
