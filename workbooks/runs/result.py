"""What a run gives back, and the files it can be saved as."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Generic

import pandas as pd

from calc.progress import Progress, quietly
from workbooks.inputs.settings import SettingsT
from workbooks.outputs.opening import opening
from workbooks.outputs.outcome import DetailT, Headline
from workbooks.outputs.saving import Writers, csv_writer, require_xlsx, save_all
from workbooks.runs.model import Run

WRITING = "Writing the result"


class Result(Generic[SettingsT, DetailT]):
    """What `run` and `run_workbook` return. It is not meant to be made in any other way.

    Attributes:
        model: The model's name.
        tables: Each output table by name, as a DataFrame. `summary` has the headline figures.
        settings: The value of every setting, as it was used.
        warnings: What the user should know, as sentences.
        findings: The same as records, with the reader's notes. Those whose `rank` is "doubt" are the open doubts.
    """

    def __init__(self, run: Run[SettingsT, DetailT]) -> None:
        self._run = run
        self.model = run.model.name
        self.settings = dict(run.inputs.settings.values)
        self.findings = list(run.record.findings)
        self.warnings = run.record.findings.warnings
        # Copies, so that a caller who changes a table does not change the workbook.
        self.tables = {name: table.copy(deep=False) for name, table in self._all_tables().items()}

    def __repr__(self) -> str:
        return f"<Result of {self.model}: {', '.join(self.tables)}>"

    def save(
        self,
        workbook: str | os.PathLike[str] | None = None,
        csv: str | os.PathLike[str] | None = None,
        *,
        bom: bool = False,
        progress: Progress = quietly,
    ) -> None:
        """Write the result workbook, the tables as CSV files, or both. After a failure, none is written.

        Args:
            workbook: The path of the xlsx file.
            csv: A folder, in which each table is written as NAME.csv.
            bom: Whether each CSV file starts with a byte-order mark, which Excel needs to show accents and £.
            progress: Called with the name of the stage, and the share of it done or None.
        """
        if workbook is None and csv is None:
            raise TypeError("Give a workbook, a csv folder or both.")
        progress(WRITING, None)
        writers: Writers = {}
        if workbook is not None:
            from workbooks.runs.result_book import result_writers

            path = require_xlsx(Path(workbook))
            writers |= result_writers(path, self._run, lambda share: progress(WRITING, share))
        if csv is not None:
            writers |= {Path(csv, f"{name}.csv"): csv_writer(table, bom) for name, table in self._all_tables().items()}
        save_all(writers, self._run.sources)

    @functools.cached_property
    def _headlines(self) -> list[Headline]:
        left_out = [Headline("rows_left_out", "Bad rows left out", len(self._run.left_out), "count")]
        return [*self._run.outcome.headlines, *(left_out if len(self._run.left_out) else [])]

    def _all_tables(self) -> dict[str, pd.DataFrame]:
        summary = pd.DataFrame(self._headlines)[["measure", "value", "description"]].astype({"value": float})
        skipping = {"left_out": self._run.left_out} if self._run.inputs.settings["on_bad_rows"] == "skip" else {}
        return {"summary": summary, **self._run.outcome.tables, **skipping}


def run_of(result: Result[SettingsT, DetailT]) -> Run[SettingsT, DetailT]:
    """Its inputs and workings, for a model that builds on it."""
    return result._run


def headlines_of(result: Result) -> list[Headline]:
    """The summary with its units, for a host to show."""
    return result._headlines


def opening_of(result: Result) -> tuple[str, str]:
    """The sentence of answer and its basis, as the Summary gives them."""
    sentence, basis = opening(result._run.outcome, result._run.inputs.settings)
    return str(sentence), str(basis)


def warnings_of(result: Result) -> list[str]:
    """Those that could move the answer most come first."""
    return [each.text for each in result._run.record.findings.ranked]
