"""One of the two results that are compared: its inputs, the figures that it states, and today's run of them."""

from __future__ import annotations

import functools
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from calc.errors import FileError, InputError
from calc.progress import Progress
from calc.version import __version__
from calc.wording import counted, listed
from workbooks.outputs.outcome import Outcome
from workbooks.outputs.record import file_hash
from workbooks.reading import Source
from workbooks.reading.identity import identify
from workbooks.runs.job import reopen
from workbooks.runs.model import Model
from workbooks.runs.registry import find_model
from workbooks.runs.result import Result, run_of
from workbooks.tape.filling import given_frames
from workbooks.verification import format_1
from workbooks.verification.seal import Seal
from workbooks.verification.stored_book import StoredBook

Given = str | os.PathLike[str] | Result
Frames = dict[str, pd.DataFrame]

# The columns of the sheet Workings in a capital result of release 1.0.
_FORMAT_1_COLUMNS = {"Loan": "loan_id", "Risk-weighted assets": "rwa", "Expected loss": "expected_loss"}


@dataclass
class Side:
    """`frames` and `settings` are as today's release reads them or, if it gives a `fault`, as they were sealed.

    `headlines` are those that the result states, whichever release made it. `stated_loans` has each loan's figures
    as stated, if an earlier release made them and they can be read.
    """

    name: str
    model: Model
    version: str
    time: str
    frames: Frames
    settings: dict[str, Any]
    headlines: dict[str, float]
    left_rows_out: bool
    outcome: Outcome | None
    fault: str = ""
    path: Path | None = None
    stated_loans: pd.DataFrame | None = None

    @functools.cached_property
    def file_hash(self) -> str:
        return file_hash(self.path) if self.path else "none: it was not read from a file"


def model_of(given: Given) -> str:
    if isinstance(given, Result):
        return given.model
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A {type(given).__name__} cannot be compared. Give a result, or a result workbook's path.")
    identity = identify(Source(Path(given)))
    if identity.kind != "result":
        raise FileError(f"{Path(given).name} is a template, which has no figures. Run it, and compare the result.")
    return identity.model


def name_of(given: Given, age: str) -> str:
    return f"the {age} result" if isinstance(given, Result) else Path(given).name


def read_side(given: Given, age: str, progress: Progress) -> Side:
    if isinstance(given, Result):
        run = run_of(given)
        headlines = {headline.measure: headline.value for headline in run.outcome.headlines}
        facts = name_of(given, age), run.model, run.record.version, run.record.time
        return Side(*facts, given_frames(run.inputs), given.settings, headlines, len(run.left_out) > 0, run.outcome)
    path = Path(given)
    source = Source(path)
    opened = reopen(source, path.parent, progress)
    if differences := opened.verdict:
        raise FileError(
            f"{source.name} fails Verify, with {counted(len(differences), 'difference')} from the run that made it: "
            f"{listed(map(str, differences), 3, clauses=True)}. Compare an untouched copy, or run it again and "
            "compare the new result."
        )
    seal = opened.seal
    assert seal
    side = Side(
        name=path.name,
        model=find_model(seal.model),
        version=seal.record.version,
        time=seal.record.time,
        frames=seal.frames(),
        settings=seal.settings,
        headlines=_stated_headlines(source, seal),
        left_rows_out=source.find_sheet("Left out") is not None,
        outcome=None,
        path=path,
        stated_loans=_stated_loans(source, seal),
    )
    if again := opened.run:
        side.outcome, side.frames = again.outcome, given_frames(again.inputs)
        side.settings = dict(again.inputs.settings.values)
        side.left_rows_out |= len(again.left_out) > 0
    else:
        why = next(iter(getattr(opened.error, "faults", ())), opened.error)
        side.fault = f"propcredit {__version__} refuses the inputs of {side.name}: {why}"
    return side


def _stated_headlines(source: Source, seal: Seal) -> dict[str, float]:
    if seal.layout:
        return seal.layout.headlines
    with zipfile.ZipFile(source.path) as archive:
        stated = format_1.read_headlines(StoredBook(source, archive), seal, [])
    return {measure: headline.value for measure, headline in stated.items()}


def _stated_loans(source: Source, seal: Seal) -> pd.DataFrame | None:
    sheet = source.find_sheet("Workings")
    if seal.layout or seal.model != "capital" or sheet is None:
        return None
    rows = source.rows(sheet)
    top = next((place for place, row in enumerate(rows) if set(_FORMAT_1_COLUMNS) <= set(row)), None)
    if top is None:
        return None
    table = pd.DataFrame(rows[top + 1 :]).rename(columns=dict(enumerate(rows[top])))
    table = table[list(_FORMAT_1_COLUMNS)].rename(columns=_FORMAT_1_COLUMNS).dropna(subset="loan_id")
    return table.drop_duplicates("loan_id").set_index("loan_id").apply(pd.to_numeric, errors="coerce")
