"""Finds each of a model's tables among the files, sheets and DataFrames of a run."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple, TypeAlias

import pandas as pd

from calc.domains import squash
from calc.findings import Rank
from calc.wording import listed, quoted
from workbooks.inputs.given import InputTable, Settings
from workbooks.inputs.mapping import Rule
from workbooks.inputs.schema import TableSpec
from workbooks.reading.context import chosen
from workbooks.reading.frames import frame_grid
from workbooks.reading.grid import Grid
from workbooks.reading.header_rows import find_header
from workbooks.reading.headers import Headers, header_text
from workbooks.reading.identity import is_result
from workbooks.reading.imported import imported_sheets
from workbooks.reading.mapped import has_no_header, is_found, rules_for, skip_words, translates
from workbooks.reading.part import find_part
from workbooks.reading.sheets import NoSheet, choose_sheet, named_sheet
from workbooks.reading.source import Source
from workbooks.reading.table import read_table, unread_table

Given: TypeAlias = Source | pd.DataFrame
# Reads a table that is laid out in a way of its own, from its sources or the workbook. None leaves it to the usual way.
Reader: TypeAlias = Callable[[TableSpec, Sequence[Given], Source | None, Settings], InputTable | None]


def read_tables(
    specs: Sequence[TableSpec],
    given: Mapping[str, Given | Sequence[Given]],
    book: Source | None,
    settings: Settings,
    rules: Mapping[str, Sequence[Rule]] | None = None,
    samples: Callable[[str], pd.DataFrame | None] | None = None,
    readers: Mapping[str, Reader] | None = None,
) -> dict[str, InputTable]:
    """Each table from `given`, where several sources are stacked, or else from the sheet of `book` that has its name.

    `rules` are the mapping's, by table. `samples` gives the rows that a table has in the model's template.
    A table's own reader, among `readers`, is tried first, unless the mapping has rules for it.
    Bad cells are flagged in the tables. Only a file that cannot be read at all, or is over a limit, raises FileError.
    """
    sources = {name: [own] if isinstance(own, Given) else list(own) for name, own in given.items()}
    picked = [each.sheet for own in sources.values() for each in own if isinstance(each, Source) and each.sheet]
    reader = _Reader(book, settings, [*(spec.name for spec in specs), *picked], samples)
    for spec in sorted(specs, key=lambda spec: spec.extra_domain is not None):
        own, own_rules = sources.get(spec.name, []), (rules or {}).get(spec.name, ())
        own_reader = None if own_rules else (readers or {}).get(spec.name)
        table = own_reader(spec, own, book, settings) if own_reader else None
        if table is None:
            table = reader.read(Headers(spec, own_rules), own)
        if table is not None:
            reader.tables[spec.name] = table
    tables = {spec.name: reader.tables[spec.name] for spec in specs if spec.name in reader.tables}
    if book and tables and not is_result(book):
        for warning in _misnamed_sheets(specs, [name for name in sources if sources[name]], book):
            next(iter(tables.values())).warn(warning, Rank.LEFT_OUT, code="misnamed_sheet")
    return tables


def grid_of(source: Given, headers: Headers, settings: Settings, taken: Sequence[str] = ()) -> tuple[str, Grid]:
    """What messages call a given table, and its cells. Raises NoSheet if no one sheet of a workbook would do."""
    if not isinstance(source, Source):
        return headers.spec.name, frame_grid(pd.DataFrame(source))
    if source.is_workbook:
        sheet, grid = choose_sheet(source, headers, taken)
        return f"[{source.name}]{sheet}", grid
    best_row = None if has_no_header(headers.rules) else headers.best_row_and_fit
    return source.name, source.grid("", chosen(settings, "encoding"), best_row, headers.spec.max_rows)


class _File(NamedTuple):
    """What messages call one of a table's files, its cells, and the mapping's rules for it."""

    name: str
    grid: Grid
    rules: list[Rule]
    has_names: list[str]


class _Reader:
    """Reads a run's tables in turn. `taken` are the names of the sheets that are spoken for."""

    def __init__(
        self,
        book: Source | None,
        settings: Settings,
        taken: Sequence[str],
        samples: Callable[[str], pd.DataFrame | None] | None,
    ) -> None:
        self._book, self._settings, self._taken, self._samples = book, settings, taken, samples
        self._presumed: dict[str, str] = {}
        self.tables: dict[str, InputTable] = {}

    def read(self, headers: Headers, sources: Sequence[Given]) -> InputTable | None:
        spec, book = headers.spec, self._book
        own_sheet = book.find_sheet(spec.name) if book and not sources else None
        samples = functools.partial(self._samples, spec.name) if own_sheet and self._samples else None
        imported = imported_sheets(book, own_sheet) if book and own_sheet else {}
        taken, files = [*self._taken, *imported], []
        for number, (source, sheet) in enumerate([(book, s) for s in imported] or [(s, "") for s in sources], 1):
            assert source is not None
            if isinstance(source, pd.DataFrame):
                names = [f"{spec.name} {number}" if len(sources) > 1 else spec.name]
            else:
                names = [sheet, imported[sheet].file] if sheet else _names_of(source)
            own = Headers(spec, rules_for(names, headers.rules)) if headers.rules else headers
            try:
                if isinstance(source, Source) and sheet:
                    name, grid = sheet, named_sheet(source, sheet, own, taken)
                    for doubt in imported[sheet].doubts:
                        grid.warn(doubt, Rank.DOUBT, code="imported_doubt")
                else:
                    name, grid = grid_of(source, own, self._settings, taken)
            except NoSheet as refusal:
                return unread_table(spec, sheet or source.name, *refusal.args)
            if headers.rules and _is_already_mapped(source, grid, spec):
                own, names = Headers(spec), []
                grid.note(
                    "A result's sheet holds values already mapped, so the mapping was not applied again.",
                    code="already_mapped",
                )
            files.append(_File(names[0] if isinstance(source, pd.DataFrame) else name, grid, list(own.rules), names))
        parts, empty = [], []
        for file, rules in zip(files, _own_rules(spec, files), strict=True):
            own = Headers(spec, rules) if headers.rules else headers
            if part := find_part(own, file.name, file.grid, self._settings, self._presumed, samples, len(files) > 1):
                parts.append(part)
                _doubt_lacking(part.context.table, [rule for rule in file.rules if rule not in rules])
            else:
                empty.append(file.name)
        if not parts:
            return _no_rows(spec, empty)
        table = read_table(parts, self.tables)
        for name in empty:
            table.warn(f"{name} has no rows.", code="empty_file")
        _doubt_idle_rules(table, headers.rules, files)
        return table


def _names_of(source: Source) -> list[str]:
    """What the mapping's column `file` may call it."""
    names = [source.name, source.path.name, PurePath(source.path.name).stem]
    return [*names, source.sheet, f"{source.path.name}#{source.sheet}"] if source.sheet else names


def _own_rules(spec: TableSpec, files: Sequence[_File]) -> list[list[Rule]]:
    """Stacked files may each have their own headers, so a rule whose source is only in the others is theirs."""
    if not any(len(files) > 1 or rule.is_borrowed for file in files for rule in file.rules):
        return [file.rules for file in files]
    found = []
    for file in files:
        header = find_header(file.grid, Headers(spec, file.rules)).cells if file.grid.top else []
        spelled = [header_text(cell) for cell in header]
        found.append([rule for rule in file.rules if is_found(rule, spelled, file.grid.places)])
        borrowed = [rule for rule in file.rules if rule.is_borrowed and rule.column and rule.sources]
        if 2 * sum(rule in found[-1] for rule in borrowed) < len(borrowed):
            # They are for a file of another layout.
            file.rules[:] = [rule for rule in file.rules if not rule.is_borrowed]
    return [
        [rule for rule in file.rules if rule in own or rule.file or not any(rule in other for other in found)]
        for file, own in zip(files, found, strict=True)
    ]


def _doubt_lacking(table: InputTable, dropped: Sequence[Rule]) -> None:
    for rule in dropped:
        is_blank = rule.column and not table.places.keys() & table.spec.alike(rule.column)
        if is_blank or (skip_words(rule) and not rule.column):
            outcome = f"{rule.column} is blank in its rows" if is_blank else "none of its rows was skipped by that"
            table.warn(
                f"The file has no {quoted(rule.sources)}, which {rule.sheet}!{rule.cell} reads, so {outcome}. If that "
                "is right, say in the mapping's column file which files the row is for.",
                Rank.DOUBT,
                code="source_in_some_files",
                column=rule.column,
            )


def _doubt_idle_rules(table: InputTable, rules: Sequence[Rule], files: Sequence[_File]) -> None:
    """A file's name or a code to skip may be misspelt, and then the rule does nothing."""
    named = [rule for rule in rules if rule.file]
    idle = dict.fromkeys(rule.file for rule in named if not any(rule.is_for(file.has_names) for file in files))
    others = [file.name for file in files if file.has_names and not any(rule.is_for(file.has_names) for rule in named)]
    if idle and others:
        table.warn(
            f"The mapping has rows for the file {quoted(idle)}, and no file has such a name, so they were not applied "
            f"to {listed(others)}. Correct the name, or delete the rows.",
            Rank.DOUBT,
            code="mapping_file_unmatched",
        )
    reasons = " ".join(each.why for file in table.files for each in file.left_out)
    for rule in dict.fromkeys(rule for file in files for rule in file.rules) if table.usable else ():
        if (
            (words := skip_words(rule))
            and words not in reasons
            and not translates(rule, table.spec.column(rule.column))
        ):
            uses = (use for file in table.files for use in file.columns if squash(use.header) == squash(rule.source))
            holds = next((f" It holds {use.examples}." for use in uses if use.examples), "")
            table.warn(
                f"The mapping skips rows where {words}, and there is none.{holds} Check the code, or delete it.",
                Rank.DOUBT,
                code="skip_unmatched",
                column=rule.column or rule.source,
            )


def _is_already_mapped(source: Given, grid: Grid, spec: TableSpec) -> bool:
    """Whether this is an input sheet as a result was given it, and not a raw tape pasted over one."""
    if not isinstance(source, Source) or not is_result(source):
        return False
    header = list(grid.top.get(0, ()))
    names = [column.name for column in spec.columns]
    # A result has our names first and the user's after them. Among those may be one that has since become ours.
    ours = next((place for place, cell in enumerate(header) if cell not in names), len(header))
    core = {column.name for column in spec.columns if not column.echoed}
    has_core = 4 * len(core.intersection(header[:ours])) >= 3 * len(core)
    return has_core and len(set(header[:ours])) == ours and not core.intersection(header[ours:])


def _no_rows(spec: TableSpec, empty: Sequence[str]) -> InputTable | None:
    if not spec.required:
        return None
    needed = ", ".join(column.name for column in spec.columns if column.must_be_there or column.needed)
    if empty:
        problem = f"the table {spec.name} has no rows"
        return unread_table(spec, empty[0], problem, f"Enter them under the headers {needed}.")
    remedy = f"Give it as a sheet called {spec.name}, or as a file, with the columns {needed}."
    return unread_table(spec, spec.name, f"the table {spec.name} is missing", remedy)


def _misnamed_sheets(specs: Sequence[TableSpec], given: Sequence[str], book: Source) -> list[str]:
    """An optional table on a sheet with nearly its name would otherwise be passed over in silence."""
    names = {squash(spec.name) for spec in specs}
    others = {squash(sheet): sheet for sheet in book.sheet_names if squash(sheet) not in names}
    return [
        f'The sheet "{others[close]}" was not read. If it is the table {spec.name}, rename it {spec.name}.'
        for spec in specs
        if spec.name not in given and not book.find_sheet(spec.name)
        for close in difflib.get_close_matches(squash(spec.name), others, 1, 0.85)
    ]
