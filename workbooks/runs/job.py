"""The one path that every run takes, whether it starts from a macro, the command line or Python."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from calc.domains import Choice, show
from calc.errors import InputError
from calc.progress import Progress, quietly
from calc.version import __version__
from workbooks.inputs.faults import BadInput, Fault
from workbooks.inputs.given import Inputs, InputTable, Settings, Stage
from workbooks.inputs.mapping import MAPPING
from workbooks.inputs.settings import SettingsT
from workbooks.mapping.loading import read_mapping
from workbooks.outputs.outcome import DetailT
from workbooks.outputs.record import Record, file_hash
from workbooks.outputs.saving import claimed_path
from workbooks.reading import Source, read_settings, read_tables
from workbooks.reading.columns import option_of
from workbooks.reading.identity import identify
from workbooks.reading.table import as_table_of
from workbooks.reading.tables import Given, Reader
from workbooks.runs import chaining
from workbooks.runs.model import Inherits, Model, Run
from workbooks.runs.registry import find_model
from workbooks.runs.result import Result, run_of
from workbooks.runs.screening import screen

if TYPE_CHECKING:
    from workbooks.verification.seal import Seal

PathLike = str | os.PathLike[str]
Table: TypeAlias = pd.DataFrame | PathLike | Result
Tables = Mapping[str, Table | Sequence[Table]]
# One model may also give another a table that it has read.
Passed = Mapping[str, Table | Sequence[Table] | InputTable]
Opened: TypeAlias = Source | pd.DataFrame | Result | InputTable


def run(
    model: str, tables: Tables, settings: Mapping[str, Any] | None = None, *, progress: Progress = quietly
) -> Result:
    """Run a model on tables given as DataFrames or files.

    Args:
        model: One of `MODELS`, such as "capital".
        tables: Each input table by name: a DataFrame, or the path of an xlsx, xls, ods, csv, tsv or Parquet file.
            FILE#SHEET picks a sheet, and the rows of a list are stacked. The table "mapping" says how to read them.
            Where a table may be another model's result, give its file or the `Result` itself.
        settings: Settings by name, as values or as they would be typed. The rest take their defaults.
        progress: Called with the name of each stage, and the share of it done or None.

    Raises:
        BadInput: It lists every fault in the tables and settings.

    >>> loans = pd.DataFrame({"loan_id": ["A"], "ead": [1_000_000], "pd": [0.01], "lgd": [0.45]})
    >>> round(run("capital", {"loans": loans}).tables["loans"].rwa.item())
    923168
    """
    return Job(find_model(model), None, tables, settings).run(progress)


def run_model(
    model: Model[SettingsT, DetailT], tables: Passed, settings: Mapping[str, Any] | None, progress: Progress = quietly
) -> Result[SettingsT, DetailT]:
    """The one step by which a model calls another."""
    return Job(model, None, tables, settings, by_user=False).run(progress)


def run_workbook(
    path: PathLike,
    tables: Tables | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    progress: Progress = quietly,
) -> Result:
    """Run a filled-in template, or a result again.

    Args:
        path: The workbook. Its About sheet names the model.
        tables: Tables to use in place of its sheets, as for `run`.
        settings: Settings to use in place of its own.
        progress: Called with the name of each stage, and the share of it done or None.

    Raises:
        BadInput: It lists every fault in the tables and settings.
    """
    return Job.of_workbook(Source(Path(path)), tables, settings).run(progress)


class Job:
    """A model and where its inputs are. `paths` are the files it reads, which no output may replace."""

    def __init__(
        self,
        model: Model,
        book: Source | None,
        tables: Passed | None,
        settings: Mapping[str, Any] | None,
        by_user: bool = True,
    ) -> None:
        """Tables that one run hands to another are not `by_user`, and so are not doubted or held to the ledger."""
        self.model, self.book, self.settings, self.by_user = model, book, settings or {}, by_user
        self.given: dict[str, list[Opened]] = {}
        known = Choice((*(spec.name for spec in model.tables), MAPPING.name))
        for spelled, table in (tables or {}).items():
            if (name := known.match(spelled)) is None:
                raise InputError(f"The {model.name} model has no table called {show(spelled)}. {known.remedy()}")
            if name in self.given:
                raise InputError(f"The table {name} is given twice. Give it once, with a list of its files.")
            self.given[name] = _open(name, table)
        every = [book, *(source for sources in self.given.values() for source in sources)]
        self.sources = [source for source in every if isinstance(source, Source)]
        _tell_apart(self.sources)
        self.paths = [source.path for source in self.sources]
        results = (part for parts in self.given.values() for part in parts if isinstance(part, Result))
        self.paths += [path for result in results for path in run_of(result).sources]

    @classmethod
    def of_workbook(cls, book: Source, tables: Tables | None = None, settings: Mapping[str, Any] | None = None) -> Job:
        return cls(find_model(identify(book).model), book, tables, settings)

    def save_beside(self, result: Result, folder: Path | None = None, progress: Progress = quietly) -> Path:
        """Save the result under a name not yet taken, beside the first input file unless a `folder` is given."""
        name, path = next(((each.name, each.path) for each in self.sources), (self.model.name, Path(self.model.name)))
        stem = re.sub(r"-result(-\d+)?$", "", Path(name).stem)
        with claimed_path(folder or path.parent, f"{stem}-result") as path:
            result.save(path, progress=progress)
        return path

    def check(self, every_part: bool = False) -> tuple[Inputs, pd.DataFrame]:
        """Read and screen the inputs, and run nothing. Returns them, and the rows left out."""
        settings = self.model.settings(**vars(read_settings(self.model.all_settings, self.book, self.settings)))
        specs, inherited = self.model.tables, self._inherit(settings)
        given = {name: [each for each in parts if isinstance(each, Given)] for name, parts in self.given.items()}
        mapping = read_mapping(specs, given.get(MAPPING.name, []), self.book, settings)
        readers = dict(self.model.readers)
        for name in inherited:
            mapping.rules.pop(name, None)
        for name, parts in self.given.items():
            if reader := self._reader_of(name, parts):
                readers[name] = reader
                mapping.rules.pop(name, None)
        tables = read_tables(specs, given, self.book, settings, mapping.rules, self._sample, readers)
        inputs = Inputs(tables, settings, mapping=mapping.frame)
        model = self.model
        if model.check_parts and (every_part or settings.on_bad_rows == "skip"):
            model = replace(model, check=partial(_check_all, model.check, model.check_parts))
        return inputs, screen(model, inputs, inputs.tables.keys() - self.given.keys(), self.by_user)

    def _inherit(self, settings: Settings) -> list[str]:
        """Put what a result brings in its place, and return the names of those tables."""
        way = self.model.inherits
        parts = self.given.get(way.table, []) if way else []
        if not way or not (kinds := {chaining.model_of(part) for part in parts} - {""}):
            return []
        if kinds != {way.model} or len(parts) > 1:
            if kinds <= {each.model for each in self.model.takes if each.table == way.table}:
                return []
            raise InputError(f"The table {way.table} may be one {way.model} result, but no other and not several.")
        tables, values = way.brings(_run_behind(parts[0], way))
        del self.given[way.table]
        taken = [spec.name for spec in self.model.tables if spec.name in tables and spec.name not in self.given]
        self.given |= {name: [tables[name]] for name in taken}
        for spec in self.model.all_settings:
            if spec.name in values and spec.name not in self.settings and settings[spec.name] == spec.default:
                settings.values[spec.name] = values[spec.name]
        return taken

    def _reader_of(self, name: str, parts: Sequence[Opened]) -> Reader | None:
        """For a table that another model has read, or that comes from results."""
        if isinstance(table := parts[0], InputTable):
            return lambda spec, *_: _in_its_words(as_table_of(spec, table), table)
        ways = {way.model: way for way in self.model.takes if way.table == name}
        return chaining.reader_of(name, ways, parts, reopen, run_model)

    def _sample(self, name: str) -> pd.DataFrame | None:
        table = sample_inputs(self.model).tables.get(name)
        return None if table is None else table.frame

    def run(self, progress: Progress = quietly) -> Result:
        progress("Reading the inputs", None)
        inputs, left_out = self.check()
        progress("Calculating", None)
        with ThreadPoolExecutor(1) as pool:
            hashing = pool.submit(lambda: {source.name: file_hash(source.path) for source in self.sources})
            outcome = self.model.compute(inputs, progress)
        files = hashing.result()
        time = dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
        record = Record(__version__, time, inputs.findings, files)
        return Result(Run(self.model, inputs, outcome, left_out, record, self.paths))


def _check_all(check: Stage, check_parts: Stage, inputs: Inputs) -> None:
    check(inputs)
    if not inputs.settings.faults and not any(table.fault_count for table in inputs.tables.values()):
        check_parts(inputs)


def _in_its_words(table: InputTable, source: InputTable) -> InputTable:
    """A choice that another model read in other words, or as plain text, is read again."""
    for column in table.spec.columns:
        theirs = source.spec.column(column.name)
        if (
            isinstance(column.domain, Choice)
            and table.has(column.name)
            and (not theirs or theirs.domain != column.domain)
        ):
            typed = table.frame[column.name]
            options = {text: option_of(column.domain, text) if text else "" for text in typed.unique()}
            table.frame[column.name] = typed.map(options).astype("str")
            table.flag(
                table.blank(column.name) & (typed != "").to_numpy(),
                column.name,
                "",
                column.domain.remedy(),
                typed.array,
            )
    return table


def _run_behind(result: Opened, way: Inherits) -> Run:
    if isinstance(result, Result):
        return run_of(result)
    assert isinstance(result, Source)
    opened = reopen(result, result.path.parent, compute=way.compute)
    if problem := chaining.why_unusable(opened):
        mend = (
            "Give an untouched copy, or run it again and give that." if opened.verdict else "Mend it, and run it again."
        )
        raise BadInput([Fault(result.name, "", None, problem, mend)])
    assert opened.run
    return opened.run


def reopen(
    source: Source,
    folder: Path,
    progress: Progress = quietly,
    settings: Mapping[str, Any] | None = None,
    compute: Any = None,
) -> chaining.Reopened:
    """Verify a saved result, and run its sealed inputs once, with any other `settings` or `compute`."""
    from workbooks.verification.verify import FreshRun, verify_source

    opened = chaining.Reopened()

    def run_again(seal: Seal) -> FreshRun:
        opened.seal = seal
        chosen = {name: value for name, value in seal.settings.items() if value is not None} | dict(settings or {})
        model = find_model(seal.model)
        model = replace(model, compute=compute) if compute else model
        try:
            opened.run = again = run_of(run_model(model, seal.frames(), chosen, progress))
        except InputError as error:
            opened.error = error
            raise
        return FreshRun(again.inputs, {each.measure: each for each in again.outcome.headlines}, again.model.corrections)

    opened.verdict = verify_source(source, folder, run_again, progress)
    return opened


def sample_inputs(model: Model) -> Inputs:
    """The samples as a template shows them."""
    return Job(model, None, model.samples(), model.sample_settings).check()[0]


def _open(name: str, table: object) -> list[Opened]:
    parts = list(table) if isinstance(table, list | tuple) and table else [table]
    sources: list[Opened] = []
    seen = set()
    for part in parts:
        if isinstance(part, pd.DataFrame | Result | InputTable):
            sources.append(part)
            continue
        if not isinstance(part, str | os.PathLike):
            raise InputError(f"The table {name} is a {type(table).__name__}. Give a DataFrame or a file's path.")
        source = Source.picked(part)
        place = source.path.resolve(), source.sheet
        if place in seen:
            raise InputError(
                f"{part} is given twice for the table {name}, so its rows would count twice. Give it once."
            )
        seen.add(place)
        sources.append(source)
    return sources


def _tell_apart(sources: Sequence[Source]) -> None:
    """Files of one name in different folders are called by their paths, in messages and in the record of hashes."""
    paths: dict[str, set[Path]] = {}
    for source in sources:
        paths.setdefault(source.name, set()).add(source.path.resolve())
    for source in sources:
        if len(namesakes := paths[source.name]) > 1:
            shared = set.intersection(*(set(path.parents) for path in namesakes))
            folder = max(shared, key=lambda each: len(each.parts), default=None)
            whole = source.path.resolve()
            source.name = (whole.relative_to(folder) if folder else whole).as_posix()
