"""Assembles a result workbook: the pages that people read, the settings and inputs as used, workings, About."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any, cast

from calc.findings import Findings
from workbooks.inputs.given import Inputs
from workbooks.inputs.mapping import MAPPING
from workbooks.outputs.outcome import Outcome
from workbooks.outputs.record import table_hash
from workbooks.outputs.saving import Writer, Writers, bytes_writer, csv_writer
from workbooks.reading.identity import ABOUT, Identity
from workbooks.reporting import about, checks
from workbooks.reporting.changes import COPY
from workbooks.reporting.front_page import FrontPage
from workbooks.reporting.mapping_sheet import mapping_sheets
from workbooks.reporting.reading_sheet import reading_sheet
from workbooks.reporting.report import MOST_ROWS, Report, fits_a_sheet
from workbooks.reporting.sheet import Sheet
from workbooks.runs.model import Model, Run
from workbooks.verification import seal
from workbooks.xlsx.package import Advance, write_xlsx
from workbooks.xlsx.styles import PAGE_TAB, WORKINGS_TAB
from workbooks.xlsx.written import WrittenSheet

FORMULA_BUDGET = 500_000
_ATTEMPTS = 6


def lay_out(
    model: Model, inputs: Inputs, outcome: Outcome, findings: Findings, after: Sequence[Sheet] = ()
) -> tuple[Report, list[Sheet]]:
    """The model's report, and its sheets in reading order. The contents also list the sheets to come `after` them.

    Unless the user chose trace_rows, fewer rows are traced until the formulas are within the budget.
    """
    report, sheets = _lay_out(model, inputs, outcome, findings)
    rows = min(inputs.settings.trace_rows, max(map(len, inputs.tables.values()), default=0))
    cut = False
    for _ in range(0 if _chose_trace_rows(model, inputs) else _ATTEMPTS):
        count = sum(sheet.formula_count for sheet in sheets)
        if count <= FORMULA_BUDGET or not rows:
            break
        rows, cut = int(min(rows, report.traced_count or rows) * 0.96 * FORMULA_BUDGET / count), True
        del report, sheets
        report, sheets = _lay_out(model, inputs, outcome, findings, rows)
    if cut:
        report.notes.append(
            f"So that it opens quickly, this workbook is held to {FORMULA_BUDGET:,} formulas. To trace more, change "
            f"trace_rows from {model.trace_rows:,} to the number that you want, and run it again."
        )
    summary = report.summary
    summary.list_contents([sheet for sheet in (*sheets[1:], *after) if not sheet.hidden])
    summary.row += 1
    summary.paragraph("Dark blue tabs are pages to read, yellow tabs are inputs, and grey tabs are workings.")
    if any(sheet.has_stored_figures for sheet in report.own_sheets):
        summary.paragraph("Figures in purple italics were worked out by the run. After a change, run again for those.")
    for note in report.notes:
        summary.paragraph(note)
    return report, sheets


def _chose_trace_rows(model: Model, inputs: Inputs) -> bool:
    """Every template holds the default, so on a sheet that number is no choice. Given to the run, it is one."""
    _, cell = inputs.settings.places.get("trace_rows", ("", None))
    return inputs.settings.trace_rows != model.trace_rows or cell == ""


def _lay_out(
    model: Model, inputs: Inputs, outcome: Outcome, findings: Findings, trace_rows: int | None = None
) -> tuple[Report, list[Sheet]]:
    summary = FrontPage(model.title, [(each.order, each.text) for each in findings.ranked])
    report = Report(model.all_settings, inputs, outcome, summary, trace_rows)
    model.report(report)
    shown = [report.input(name).sheet for name in inputs.tables]
    input_checks = checks.input_checks(report, model.settings.declared())
    changes = checks.input_changes(report, model.settings.declared())
    checks_sheet, stale, failing = checks.checks_sheet(report, changes)
    summary.show_status(stale, failing, checks_sheet)
    testing = [report.measures_sheet, checks_sheet, input_checks, changes.sheet, changes.copy]
    mapping = mapping_sheets(model.tables, inputs.mapping)
    for sheet in mapping:
        sheet.purpose = "How your own headers and codes were read. The input sheets show the data after this mapping"
    pages = [sheet for sheet in report.workings if sheet.tab_colour == PAGE_TAB]
    workings = [sheet for sheet in report.workings if sheet.tab_colour != PAGE_TAB]
    for sheet in testing:
        sheet.tab_colour = WORKINGS_TAB
    return report, [summary, *pages, report.settings_sheet, *shown, *mapping, *workings, *testing]


def book_writer(
    sheets: Sequence[Sheet],
    title: str,
    time: str,
    fill_last: Callable[[list[WrittenSheet]], None] | None = None,
    advance: Advance | None = None,
) -> Writer:
    created = dt.datetime.fromisoformat(time.removesuffix(" UTC"))
    return lambda file: write_xlsx(file, sheets, title, created, fill_last, advance)


def result_writers(path: Path, finished: Run, advance: Advance | None = None) -> Writers:
    """The workbook at `path`, and beside it any table that is longer than a sheet."""
    model, inputs, outcome = finished.model, finished.inputs, finished.outcome
    writers: Writers = {}
    beside = {}
    for name, table in inputs.tables.items():
        if not fits_a_sheet(table.frame, table.spec.sheet_rows):
            packed = seal.pack_table(table)
            file = path.with_name(f"{path.stem}.input-{name}.parquet")
            writers[file] = bytes_writer(packed)
            beside[name] = (file.name, hashlib.sha256(packed).hexdigest())
    headlines = {headline.measure: headline.value for headline in outcome.headlines}
    run = seal.Contents(model.name, path.stem, inputs, finished.left_out, finished.record, headlines, beside)
    for file, write in long_outputs(path.parent, run, outcome).items():
        writers[file] = _hashing(write, file.name, run.outputs)
    # The workbook is last, as its seal holds the hashes of the others.
    return writers | {path: workbook_writer(model, run, outcome, advance)}


def _hashing(write: Writer, name: str, hashes: dict[str, str]) -> Writer:
    def write_and_hash(file: IO[bytes]) -> None:
        digest = hashlib.sha256()

        def both(content: Any) -> None:
            digest.update(content)
            file.write(content)

        write(cast("IO[bytes]", SimpleNamespace(write=both)))
        hashes[name] = digest.hexdigest()

    return write_and_hash


def long_outputs(folder: Path, run: seal.Contents, outcome: Outcome) -> Writers:
    """The output tables that are longer than a sheet, or that carry an input too wide for one, as CSV files."""
    tables = {**outcome.tables, "left_out": run.left_out}
    most_rows = min(filter(None, (run.inputs.tables[name].spec.sheet_rows for name in run.beside)), default=None)
    return {
        folder / f"{run.stem}.{name}.csv": csv_writer(table)
        for name, table in tables.items()
        if len(table) > MOST_ROWS or (run.beside and not fits_a_sheet(table, most_rows))
    }


def workbook_writer(model: Model, run: seal.Contents, outcome: Outcome, advance: Advance | None = None) -> Writer:
    inputs, record = run.inputs, run.record
    listed = [reading_sheet(inputs), *([about.left_out_sheet(run.left_out)] if len(run.left_out) else [])]
    report, sheets = lay_out(model, inputs, outcome, record.findings, [*listed, Sheet(ABOUT, about.PURPOSE)])
    facts: dict[str, object] = {"Product version": record.version, "Run at": record.time}
    facts["Formulas"] = f"{sum(sheet.formula_count for sheet in sheets):,}"
    facts["Seed"] = str(inputs.settings.values.get("seed", "none: nothing in this model is random"))
    facts |= {f"SHA-256 of {name}, as used": table_hash(table.frame) for name, table in inputs.tables.items()}
    facts |= {f"SHA-256 of the file {name}": digest for name, digest in [*record.files.items(), *run.beside.values()]}
    sheet = about.about_sheet(Identity(model.name, "result"), facts)
    about.add_list(sheet, "Warnings", record.findings.warnings)
    left = f"{len(run.left_out):,}, listed and totalled on the sheet Left out."
    about.add_list(sheet, "Rows left out", [left] if len(run.left_out) else [])
    about.add_list(sheet, "How the inputs were read", [each.text for each in record.findings if each.rank == "note"])
    about.add_list(sheet, "What is in this workbook", [*report.notes, *_contents(model, run, outcome)])
    about.add_key(sheet)
    about.add_steps(sheet, sheets)
    last = seal.empty_sheet()
    input_sheets = [report.settings_sheet.name, MAPPING.name, *(shown.sheet.name for shown in report.shown.values())]
    return book_writer(
        [*sheets, *listed, sheet, last],
        model.title,
        record.time,
        lambda written: seal.fill(last, run, written, input_sheets, sheets),
        advance,
    )


def _contents(model: Model, run: seal.Contents, outcome: Outcome) -> list[str]:
    inputs = run.inputs
    unset = [spec.name for spec in model.settings.declared() if spec.name not in inputs.settings.places]
    too_long = "is too big for a sheet. The whole of it is beside this workbook, in"
    return [
        *([f"Settings that were not given, and so are at their defaults: {', '.join(unset)}."] if unset else []),
        *(f"The input {name} {too_long} {file}." for name, (file, _) in run.beside.items()),
        *(f"An output table {too_long} {file}." for file in long_outputs(Path(), run, outcome)),
        f"The hidden sheet {seal.SHEET} holds a packed copy of the inputs and of every cell, which lets propcredit "
        f"verify name any that are changed. The hidden sheet {COPY} holds the inputs again, for the status line. "
        "Delete both if you remove anything confidential.",
    ]
