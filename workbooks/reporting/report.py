"""What a model's `report` writes on: the inputs as symbols, the Summary, and any sheets of workings."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Generic

import numpy as np
import pandas as pd

from calc.domains import Flag, Unit
from workbooks.formulas.symbol import Symbol, as_symbol, stored, value_of
from workbooks.inputs.given import Inputs
from workbooks.inputs.schema import Setting
from workbooks.inputs.settings import SettingsT
from workbooks.outputs.opening import answer_of, figures_of, opening
from workbooks.outputs.outcome import DetailT, Headline, Outcome
from workbooks.reading.limits import MAX_SHEET_CELLS
from workbooks.reporting.as_used import as_used
from workbooks.reporting.changes import Watched
from workbooks.reporting.front_page import FrontPage
from workbooks.reporting.input_sheets import SETTING_FLAGS, Shown, input_sheet
from workbooks.reporting.settings_sheet import settings_sheet
from workbooks.reporting.sheet import Field, Figure, Sheet, as_column
from workbooks.tape.currencies import EXCHANGE_RATES
from workbooks.tape.filling import as_given
from workbooks.xlsx.canvas import SHEET_ROWS
from workbooks.xlsx.styles import PAGE_TAB, WORKINGS_TAB

# Room is left for a title, a header and a total.
MOST_ROWS = SHEET_ROWS - 100
# Half of what the reader takes, so that a result can always be run again or verified.
_MOST_CELLS = MAX_SHEET_CELLS // 2
MOST_PAGES = 8
_EXTRACT_ROWS = 1000
_MOST_ON_SUMMARY = 14
_AGREEMENT = 1e-9


class Report(Generic[SettingsT, DetailT]):
    """Each field of `settings` is a symbol, and a flag's a condition. The rest are the run's own."""

    def __init__(
        self,
        all_settings: Sequence[Setting],
        inputs: Inputs[SettingsT],
        outcome: Outcome[DetailT],
        summary: FrontPage,
        trace_rows: int | None = None,
    ) -> None:
        """`trace_rows` takes the place of the setting, when that would give too many formulas."""
        self.settings_sheet, self.setting_cells = settings_sheet(all_settings, inputs.settings.values)
        if trace_rows is not None:
            inputs = copy.copy(inputs)
            inputs.settings = inputs.settings.holding({"trace_rows": trace_rows})
        self.inputs, self.outcome, self.detail, self.summary = inputs, outcome, outcome.detail, summary
        flags = (spec.name for spec in all_settings if isinstance(spec.domain, Flag))
        conditions = {name: self.setting_cells[name] == SETTING_FLAGS[0] for name in flags}
        self.settings = inputs.settings.holding(self.setting_cells | conditions)
        # Each input's own cells, and the same with any column that was filled in or converted as it was used.
        self.given: dict[str, Shown] = {}
        self.shown: dict[str, Shown] = {}
        # On the sheet Book, the number of each loan's property, or a blank if it has that to itself.
        self.property_numbers: Symbol | None = None
        # The live count of changes that need a new run, for a sheet that repeats the status line.
        self.stale_count = stored(0.0)
        self.workings: list[Sheet] = []
        # Given a page here, a live template opens on Settings, with that page as the next tab.
        self.paper: Sheet | None = None
        self.checks: list[tuple[str, Symbol, Symbol, Unit]] = []
        self.notes: list[str] = []
        self.traced_count: int | None = None
        self.measures_sheet = Sheet("Measures", "Every measure, by formula and as the run gave it")
        self.measure_columns: tuple[Symbol, Symbol]
        self.shown_headlines: list[tuple[Symbol, Symbol]] = []
        self.says_what_is_stored = False
        self.columns_beneath: dict[str, dict[str, np.ndarray]] = {}
        self.settings_beneath: list[str] = []
        self.needing_a_run: list[tuple[str, Symbol]] = []
        self.changeable: list[Watched] = []
        self._own_settings = [spec.name for spec in inputs.settings.declared()]

    @property
    def own_sheets(self) -> list[Sheet]:
        """Those that the model wrote on."""
        return [self.summary, *self.workings]

    def input(self, name: str, keep: np.ndarray | None = None) -> Shown:
        """An input table as symbols.

        Of one longer than a sheet, only the rows in the mask `keep` are shown; by default, the `trace_rows` with
        the largest amounts, or the first thousand. The whole of it goes to a file beside the workbook.
        """
        if name not in self.shown:
            table, rows = self.inputs.tables[name], None
            if not fits_a_sheet(table.frame, table.spec.sheet_rows):
                if keep is None and table.spec.amount:
                    keep = largest(table[table.spec.amount], max(1, self.inputs.settings.trace_rows))
                rows = np.arange(_EXTRACT_ROWS) if keep is None else np.flatnonzero(keep)[:MOST_ROWS]
            shown = self.given[name] = input_sheet(table.spec, as_given(table), rows)
            shown.sheet.purpose = f"Input, as it was used. {table.spec.note.partition('. ')[0].rstrip('.')}"
            shown.sheet.add_filters(0, len(shown.rows), len(shown))
            self.shown[name] = as_used(self, name, shown)
        return self.shown[name]

    def traced(
        self, sizes: np.ndarray, also: np.ndarray | None = None, what: str = "exposures", most: int | None = None
    ) -> np.ndarray:
        """The mask of rows that get formulas: the `trace_rows` largest, up to `most`, and any in `also`."""
        count = min(self.inputs.settings.trace_rows, most or len(sizes))
        mask = largest(sizes, count) | (False if also is None else also)
        self.traced_count = max(self.traced_count or 0, min(count, len(sizes)))
        if not mask.all():
            self.notes.append(
                f"Of {len(mask):,} {what}, {mask.sum():,} have live formulas: the largest, up to the setting "
                "trace_rows. The rest have values worked out by the run, which do not follow a change."
            )
        return mask

    def used_columns(self, name: str) -> list[str]:
        """The columns of an input that can feed the model."""
        spec = self.inputs.tables[name].spec
        feeding = spec.typed_extras or spec.extra_domain
        return [column for column in self.input(name) if feeding or spec.column(column)]

    def rests_on(self, table: str, columns: Collection[str] | None = None, rows: np.ndarray | None = None) -> None:
        """Stored figures rest on these cells of an input: by default every column, and every row of the mask."""
        self.says_what_is_stored = True
        rows = np.ones(len(self.inputs.tables[table]), bool) if rows is None else rows
        if rows.any():
            if self.input(table) is not self.given[table]:
                # A column that was filled in or converted rests on others.
                columns = [*self.used_columns(table), *(columns or ())]
                if EXCHANGE_RATES.name in self.inputs.tables:
                    self.rests_on(EXCHANGE_RATES.name)
            beneath = self.columns_beneath.setdefault(table, {})
            for column in self.used_columns(table) if columns is None else columns:
                beneath[column] = beneath.get(column, False) | rows

    def rests_on_settings(self, *names: str, but: Collection[str] = ()) -> None:
        """Stored figures rest on these settings: by default all the model's own and as_of, `but` some."""
        self.says_what_is_stored = True
        self.settings_beneath += [name for name in names or (*self._own_settings, "as_of") if name not in but]

    def rests_on_nothing(self) -> None:
        """No stored figure depends on an input, except as `rests_on` says."""
        self.says_what_is_stored = True

    def needs_a_run(self, label: str, count: Symbol) -> None:
        """A live count of any other change that formulas cannot follow."""
        self.needing_a_run.append((label, count))

    def may_change(self, label: str, cells: Symbol) -> None:
        """A cell or column of the workings that the reader is invited to type over, and that formulas follow."""
        self.changeable.append(Watched(label, cells, False))

    def sheet(self, name: str, title: str, note: str = "", purpose: str = "", *, page: bool = False) -> Sheet:
        """A new sheet of workings, after the last. The contents give its `purpose`, or else its title.

        A `page` is one that people read. Pages follow the Summary, and with it number `MOST_PAGES` at most.
        """
        sheet = Sheet(name, title, note)
        sheet.purpose, sheet.tab_colour = purpose or title or name, PAGE_TAB if page else WORKINGS_TAB
        self.workings.append(sheet)
        return sheet

    def room_for(self, rows: int, name: str, title: str) -> Sheet:
        """Where a table goes: on the Summary if it is short, or else on a new page."""
        return self.summary if rows <= _MOST_ON_SUMMARY else self.sheet(name, title, page=True)

    def headlines(self, formulas: Mapping[str, Any]) -> dict[str, Symbol]:
        """Write every measure, each by its formula in `formulas` or else as computed, and open the Summary with them.

        The answer's own figures count as measures. Returns the cell of each.
        """
        figures = figures_of(self.outcome)
        symbols = {figure.measure: as_symbol(formulas.get(figure.measure, figure.value)) for figure in figures}
        for measure, _, value, unit in figures:
            given = symbols[measure].value
            if not (given == value if unit == "text" else np.isclose(given, value, _AGREEMENT, 1e-12, True)):
                raise RuntimeError(f"The formula for {measure} gives {given}, and the run gave {value}")
        cells = self._write_measures(figures, symbols)
        named = {figure.measure: figure for figure in figures}
        leading = [named[measure] for measure in answer_of(self.outcome).leading]
        tiles = [
            Figure(description, cells[measure], unit, role=None if measure in formulas else "computed")
            for measure, description, _, unit in leading
        ]
        placed = self.summary.open_with(*opening(self.outcome, self.settings, cells), tiles)
        for cell, tile in zip(placed, tiles, strict=True):
            self.summary.rescale(cell, tile.unit)
        self.shown_headlines = [(cell, tile.value) for cell, tile in zip(placed, tiles, strict=True)]
        return cells

    def _write_measures(self, figures: list[Headline], symbols: Mapping[str, Symbol]) -> dict[str, Symbol]:
        sheet = self.measures_sheet
        cells: dict[str, Symbol] = {}
        words = [figure for figure in figures if figure.unit == "text"]
        if words:
            placed = sheet.figures([Figure(each.description, symbols[each.measure], "text") for each in words])
            cells |= {each.measure: cell for each, cell in zip(words, placed, strict=True)}
        numbers = [figure for figure in figures if figure.unit != "text"]
        rows = [Figure(each.description, (symbols[each.measure], each.value), each.unit) for each in numbers]
        pairs = sheet.side_by_side("Measure", ("Now", "At the run"), rows, roles=("result", "computed"))
        live, as_run = (as_column(column) for column in zip(*pairs, strict=True))
        self.measure_columns = live, as_run
        return cells | {each.measure: cell for each, (cell, _) in zip(numbers, pairs, strict=True)}

    def check(self, label: str, figure: Any, expected: Any, unit: Unit = "money") -> None:
        """A live check, on the sheet Checks, that two figures, reached in different ways, agree."""
        if not agree(value_of(figure), value_of(expected)):
            raise RuntimeError(f"{label}: {value_of(figure)} should be {value_of(expected)}")
        self.checks.append((label, as_symbol(figure), as_symbol(expected), unit))


def fits_a_sheet(frame: pd.DataFrame, most_rows: int | None = None) -> bool:
    return len(frame) <= (most_rows or MOST_ROWS) and frame.size <= _MOST_CELLS


def agree(figure: Any, expected: Any) -> Any:
    return np.abs(figure - expected) <= _AGREEMENT * np.maximum(1, np.abs(expected))


def largest(sizes: np.ndarray, count: int) -> np.ndarray:
    """The mask of the `count` largest; ties go to the earlier row."""
    if count >= len(sizes) or not count:
        return np.full(len(sizes), count > 0)
    least = np.partition(sizes, -count)[-count]
    tied = sizes == least
    return (sizes > least) | (tied & (np.cumsum(tied) <= count - (sizes > least).sum()))


def computed_fields(frame: pd.DataFrame, columns: Mapping[str, tuple[str, Unit]]) -> list[Field]:
    """Fields for columns of an output table that no formula gives. `columns` maps names to labels and units."""
    return [Field(label, frame[name].to_numpy(), unit) for name, (label, unit) in columns.items()]
