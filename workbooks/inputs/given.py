"""A run's input once read: typed tables that remember where each value came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from calc.domains import show
from calc.findings import Finding, Findings, Rank, RowFault, RowWarning, Wording
from calc.wording import counted, listed
from workbooks.inputs import texts
from workbooks.inputs.account import FileAccount
from workbooks.inputs.faults import Fault
from workbooks.inputs.schema import TableSpec

# A wrong column in a long tape is one mistake: describe this many of its cells, and count the rest.
_DESCRIBED = 10_000
# So is one wrong value in this many cells.
_REPEATED = 20

Found = TypeVar("Found")


def is_widespread(count: int, among: int) -> bool:
    """Whether so many cells of a column have one fault that it is one mistake, and not a slip in each."""
    return count >= 5 and 2 * count >= among


class Summary(NamedTuple):
    """One `fault` that is listed at a frame `row` in place of its `members`, which stand for so many `cells`."""

    row: int
    fault: Fault
    members: list[Fault]
    cells: int


class Origin(NamedTuple):
    """A file or sheet that some of a table's rows came from."""

    sheet: str
    places: dict[str, int]
    header_row: int


@dataclass
class InputTable:
    """One table as read.

    `frame` has every declared column, in order, then the user's extra ones. Numbers and flags are floats (NaN if
    blank or unreadable); text, choices and period labels are `str` ("" if so); dates are datetime64 (NaT if so).
    `rows` gives each frame row's number in the source (from 1), and `places` the position (from 0) of each
    column that the source had. `findings` say what the reader interpreted. A table that is not `usable` could not
    be read at all, or lacks a required column. In a table stacked from several files, `origin_of` gives each row's
    place among the `origins`: take rows out with `keep`, so that it stays in step.
    """

    spec: TableSpec
    frame: pd.DataFrame
    sheet: str
    rows: np.ndarray
    places: dict[str, int]
    header_row: int = 1
    findings: Findings = field(default_factory=Findings)
    usable: bool = True
    table_faults: list[Fault] = field(default_factory=list)
    row_faults: list[tuple[int, Fault]] = field(default_factory=list)
    flagged: dict[str, np.ndarray] = field(default_factory=dict)
    # The columns whose unit the user stated, in a header, a format or the mapping.
    unit_stated: set[str] = field(default_factory=set)
    # The currency that a column's header, symbols or format show.
    currencies: dict[str, str] = field(default_factory=dict)
    # The header of each column that was found by one.
    headers: dict[str, str] = field(default_factory=dict)
    # Columns that an output repeats, or that may prove to be the user's own: as typed, and named by their headers.
    as_typed: dict[str, pd.Series] = field(default_factory=dict)
    echoed: set[str] = field(default_factory=set)
    # The headers that proved to be the user's own, and the column that each was first taken for.
    mistaken: dict[str, str] = field(default_factory=dict)
    # What stops no run, but is listed with the faults if there are any: a control total that disagrees.
    beside_faults: list[Fault] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    # The cells that `refuse_cells` has flagged, by column.
    said_once: dict[str, int] = field(default_factory=dict)
    origins: list[Origin] = field(default_factory=list)
    origin_of: np.ndarray | None = None
    # What became of each file's columns and rows. A table that one model hands to another has none.
    files: list[FileAccount] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    def has(self, column: str) -> bool:
        """Whether the column holds anything."""
        return column in self.frame and not self.blank(column).all()

    def blank(self, column: str) -> np.ndarray:
        values = self.frame[column]
        if values.dtype.kind in "fM" and isinstance(values.dtype, np.dtype):
            return np.isnan(values.to_numpy())
        if values.dtype == texts.STR:
            lengths = pc.binary_length(texts.from_pandas(values))
            return (lengths.fill_null(0) if lengths.null_count else lengths).to_numpy() == 0
        return (values.isna() | (values == "") if pd.api.types.is_string_dtype(values) else values.isna()).to_numpy()

    def sound(self, column: str) -> np.ndarray:
        """A column of numbers, blank where a cell already has a fault, so that one slip does not cause others."""
        return np.where(self.flagged[column], np.nan, self[column]) if column in self.flagged else self[column]

    @property
    def extras(self) -> list[str]:
        """The user's own further columns."""
        return [name for name in self.frame.columns if self.spec.column(name) is None]

    def warn(self, message: str, rank: Rank = Rank.ASSUMED, *, code: str, column: str = "") -> None:
        """Add a finding of the reader's, which screening passes on to the run."""
        self.findings.add(Finding(code=code, text=message, order=rank, table=self.spec.name, column=column))

    def note(self, message: str, *, code: str, column: str = "") -> None:
        self.warn(message, Rank.NOTE, code=code, column=column)

    def keep(self, mask: np.ndarray) -> InputTable:
        """A copy with only these rows, and their faults."""
        new_row = np.cumsum(mask) - 1
        return replace(
            self,
            frame=self.frame[mask].reset_index(drop=True),
            rows=self.rows[mask],
            row_faults=[(int(new_row[row]), fault) for row, fault in self.row_faults if mask[row]],
            flagged={name: rows[mask] for name, rows in self.flagged.items() if rows[mask].any()},
            summaries=[],
            as_typed={name: cells[mask].reset_index(drop=True) for name, cells in self.as_typed.items()},
            origin_of=None if self.origin_of is None else self.origin_of[mask],
        )

    def origin(self, row: int) -> Origin:
        """Where a frame row came from."""
        if self.origin_of is None:
            return Origin(self.sheet, self.places, self.header_row)
        return self.origins[self.origin_of[row]]

    def row_name(self, row: int) -> str:
        """A frame row in a message: "row 7", or "row 7 in north.csv" if the table has several files."""
        return f"row {self.rows[row]}" + ("" if self.origin_of is None else f" in {self.origin(row).sheet}")

    def count_of(self, mask: np.ndarray) -> str:
        """Some rows, for a warning: "3 rows of loans (the first is row 7)"."""
        count, first = int(np.sum(mask)), self.row_name(int(np.argmax(mask))) if len(self) else ""
        if count == len(self):
            return f"every row of {self.spec.name}"
        several = f"{count:,} rows of {self.spec.name} (the first is {first})"
        return several if count > 1 else f"{first} of {self.spec.name}"

    def cell(self, row: int, column: str) -> str:
        """The address of a frame row's value; the start of the row if the source lacked that column."""
        return f"{xl_col_to_name(self.origin(row).places.get(column, 0))}{self.rows[row]}"

    def flag(self, mask: Any, column: str, problem: Wording, remedy: Wording, values: Any = None) -> None:
        """Record a fault in `column` on each row where `mask` holds, unless that cell already has one.

        The message reads "<column> is <value><problem>", so `problem` is empty or starts with punctuation.
        Wordings may be functions of the frame row. `values` replaces the frame's, to quote what was typed.
        """
        fault = RowFault(self.spec.name, mask, column, problem, remedy)
        self.flag_with(mask, column, lambda row: self._fault(fault, row, values))

    def flag_with(self, mask: Any, column: str, fault_of: Callable[[int], Fault]) -> None:
        """As `flag`, for a fault that is not worded as the cell's."""
        fresh = self._mark(mask, column)
        if not fresh.any():
            return
        rows, count = np.flatnonzero(fresh)[:_DESCRIBED].tolist(), int(fresh.sum())
        faults = list(map(fault_of, rows))
        self.row_faults += zip(rows, faults, strict=True)
        if is_widespread(count, len(self)):
            self.summaries.append(Summary(rows[0], self._for_all(faults[0], fresh, column), faults, count))
            return
        alike: dict[str, list[int]] = {}
        for place, fault in enumerate(faults):
            alike.setdefault(fault.problem, []).append(place)
        for places in (places for places in alike.values() if len(places) >= _REPEATED):
            same, members = np.isin(np.arange(len(self)), np.take(rows, places)), [faults[n] for n in places]
            self.summaries.append(
                Summary(rows[places[0]], self._for_all(members[0], same, column), members, len(places))
            )

    def refuse_cells(self, mask: Any, column: str, problem: str, remedy: str, values: Any = None) -> None:
        """As `flag`, for cells that lack a setting or a unit: one fault, which leaving rows out cannot mend."""
        fresh = self._mark(mask, column)
        if fresh.any():
            first = self._fault(RowFault(self.spec.name, fresh, column, problem, remedy), int(np.argmax(fresh)), values)
            self.table_faults.append(self._for_all(first, fresh, column))
            self.said_once[column] = self.said_once.get(column, 0) + int(fresh.sum())

    def _mark(self, mask: Any, column: str) -> np.ndarray:
        """Flag the cells, and return those that had no fault before."""
        seen = self.flagged.get(column, np.zeros(len(self), bool))
        fresh = np.asarray(mask, bool) & ~seen
        if fresh.any():
            self.flagged[column] = seen | fresh
        return fresh

    def _fault(self, fault: RowFault, row: int, values: Any) -> Fault:
        value = (self.frame[fault.column].array if values is None else values)[row]
        value = None if value is pd.NaT else value.date() if isinstance(value, pd.Timestamp) else value
        cell = self.origin(row).sheet, self.cell(row, fault.column)
        place: dict[str, Any] = {"table": self.spec.name, "row": int(self.rows[row]), "column": fault.column}
        return Fault(*cell, value, *fault.describe(row, value), code="bad_cell", **place)

    def _for_all(self, first: Fault, mask: np.ndarray, column: str) -> Fault:
        rows = np.flatnonzero(mask)
        if len(rows) == 1:
            return first
        more = f"{counted(len(rows) - 1, 'more cell')} of the column, down to {self.cell(rows[-1], column)}"
        if first.code == "bad_formula":
            more = f"in {counted(len(rows) - 1, 'more row')}, down to row {self.rows[rows[-1]]}"
        return replace(first, problem=f"{first.problem} (and likewise {more})")

    def refuse(self, problem: str, remedy: str, column: str | None = None, value: object = None) -> None:
        """Record a fault of the whole table or of a whole column, which leaving rows out cannot mend."""
        own = Origin(self.sheet, self.places, self.header_row)
        sheet, places, header_row = next((origin for origin in self.origins if column in origin.places), own)
        cell = f"{xl_col_to_name(places[column])}{max(header_row, 1)}" if column in places else ""
        self.table_faults.append(
            Fault(sheet, cell, value, problem, remedy, code="bad_table", table=self.spec.name, column=column or "")
        )

    @property
    def bad_rows(self) -> np.ndarray:
        """Which rows have a fault."""
        return np.logical_or.reduce([np.zeros(len(self), bool), *self.flagged.values()])

    @property
    def faults(self) -> list[Fault]:
        """Those of the table, then those of its rows, where one mistake in a whole column is one fault."""
        summaries = self._standing_summaries()
        summed_up = {id(member) for summary in summaries for member in summary.members}
        by_row = [(row, fault) for row, fault in self.row_faults if id(fault) not in summed_up]
        by_row += [(summary.row, summary.fault) for summary in summaries]
        faults = self.table_faults + [fault for _, fault in sorted(by_row, key=lambda pair: pair[0])]
        return faults + self.beside_faults if faults else []

    @property
    def fault_count(self) -> int:
        cells = sum(int(mask.sum()) - self.said_once.get(name, 0) for name, mask in self.flagged.items())
        count = len(self.table_faults) + cells - sum(summary.cells - 1 for summary in self._standing_summaries())
        return count + len(self.beside_faults) if count else 0

    def _standing_summaries(self) -> list[Summary]:
        recorded = {id(fault) for _, fault in self.row_faults} if self.summaries else set()
        return [summary for summary in self.summaries if id(summary.members[0]) in recorded]


@dataclass
class Settings:
    """Every setting's value by name, as `settings["name"]`. A model reads its own as fields: see `ModelSettings`.

    Numbers are floats (ints if whole), flags bools, dates `datetime.date`, text and choices `str`; None if blank
    with no default. `places` gives the sheet and cell of each that the user set.
    """

    values: dict[str, Any]
    places: dict[str, tuple[str, str]] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    faults: list[Fault] = field(default_factory=list)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def holding(self, values: Mapping[str, Any]) -> Self:
        """A copy in which these `values` replace its own."""
        return replace(self, values=self.values | dict(values))

    def refuse(self, name: str, problem: str, remedy: str) -> None:
        """Record a fault. The message reads "<name> is <value><problem>"."""
        sheet, cell = self.places.get(name, ("settings", ""))
        said = f"{name} is {show(self[name])}{problem}"
        self.faults.append(
            Fault(sheet, cell, self[name], said, remedy, code="bad_setting", table="settings", column=name)
        )

    def is_refused(self, name: str) -> bool:
        return any(fault.column == name for fault in self.faults)


SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass
class Inputs(Generic[SettingsT]):
    """What a model is given. An optional table that was absent or had no rows is not in `tables`."""

    tables: dict[str, InputTable]
    settings: SettingsT
    findings: Findings = field(default_factory=Findings)
    # The mapping as it was given. It is not among the `tables`, which hold values already mapped.
    mapping: pd.DataFrame | None = None
    # The book, for a model that takes loans: see `workbooks.tape.book`.
    book: object = None
    _kept: dict[object, tuple[list[InputTable], Any]] = field(default_factory=dict, init=False, repr=False)

    def derived(self, work: Callable[..., Found], *names: str) -> Found:
        """`work` of the named tables, kept until one is replaced: `check` and `compute` need not both pay for it."""
        tables, kept = [self.tables[name] for name in names], self._kept.get(work)
        if kept is None or any(old is not new for old, new in zip(kept[0], tables, strict=True)):
            kept = self._kept[work] = tables, work(*tables)
        return kept[1]

    @property
    def warnings(self) -> list[str]:
        return self.findings.warnings

    def warn(self, message: str, rank: Rank = Rank.ASSUMED, *, code: str, **place: Any) -> None:
        """`place` is the finding's table, row and column, as far as it has them."""
        if message not in self.warnings:
            self.findings.append(Finding(code=code, text=message, order=rank, **place))

    def warn_rows(
        self, table: InputTable, rows: Any, words: str, rank: Rank = Rank.ASSUMED, *, code: str, column: str = ""
    ) -> None:
        """Warn if the mask has any `rows`, which `words` names as {rows}."""
        if np.any(rows):
            said, first = words.replace("{rows}", table.count_of(rows)), int(table.rows[np.argmax(rows)])
            self.warn(said, rank, code=code, table=table.spec.name, row=first, column=column)

    def warn_names(self, names: Sequence[str], words: str, rank: Rank = Rank.ASSUMED, *, code: str) -> None:
        """Warn if there are any `names`, which `words` lists as {names}."""
        if names:
            self.warn(words.replace("{names}", listed(names, 6)), rank, code=code)

    def record(self, findings: Iterable[RowFault | RowWarning]) -> None:
        """Take in the faults and warnings of a check that `calc` makes."""
        for each in findings:
            table = self.tables[each.table]
            if isinstance(each, RowFault):
                table.flag(each.rows, each.column, each.problem, each.remedy)
            else:
                self.warn_rows(table, each.rows, each.words, each.rank, code=each.code, column=each.column)


# One step of screening, which changes the tables and adds findings.
Stage = Callable[[Inputs], None]
