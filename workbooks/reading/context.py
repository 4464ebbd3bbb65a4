"""What the reading of one column may draw on, and where it reports."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from calc.findings import Rank
from workbooks.inputs.given import InputTable, Settings, Wording
from workbooks.inputs.schema import Column
from workbooks.reading.cells import Cells
from workbooks.reading.grid import Display, Grid
from workbooks.reading.units import Stated


class Undecided(Exception):
    """A column can be read in two ways, and should wait for what the table's other columns show."""


@dataclass
class Context:
    """`clues` holds, by the name of a setting, the values that columns have shown it must have.

    `presumed` holds the values taken when there is no clue at all.
    """

    table: InputTable
    grid: Grid
    settings: Settings
    clues: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    presumed: dict[str, str] = field(default_factory=dict)
    last_chance: bool = False
    # The columns that an output is to repeat.
    echoed: set[str] = field(default_factory=set)
    # For each column of amounts, which cells show each currency.
    currencies: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    two_tables: bool = False

    def aside(self, rows: np.ndarray) -> Context:
        """For reading these rows of the same file, with nothing reported."""
        own = self.table
        table = InputTable(own.spec, pd.DataFrame(index=pd.RangeIndex(len(rows))), own.sheet, rows, dict(own.places))
        clues = defaultdict(set, {name: set(shown) for name, shown in self.clues.items()})
        return Context(table, self.grid, self.settings, clues, dict(self.presumed), last_chance=True)

    def chosen(self, setting: str) -> str | None:
        return chosen(self.settings, setting)

    def settle(self, setting: str, shown: Counter[str], needed: bool) -> str | None:
        """The user's choice, else what most of the column shows, else, if `needed`, what the other columns show."""
        if choice := self.chosen(setting):
            return choice
        if shown:
            common = shown.most_common(1)[0][0]
            self.clues[setting].add(common)
            return common
        if not needed:
            return None
        if not self.last_chance:
            raise Undecided
        clues = self.clues[setting]
        return next(iter(clues)) if len(clues) == 1 else None if clues else self.presumed.get(setting)

    def note(self, message: str, *, code: str, column: str = "") -> None:
        self.table.note(message, code=code, column=column)

    def warn(self, message: str, rank: Rank = Rank.ASSUMED, *, code: str, column: str = "") -> None:
        self.table.warn(message, rank, code=code, column=column)


@dataclass(frozen=True)
class Field:
    """A column about to be read: what it should hold, what the file has, and what its header says."""

    column: Column
    cells: Cells
    context: Context
    stated: Stated = field(default_factory=Stated)

    @property
    def name(self) -> str:
        return self.column.name

    def flag(self, mask: np.ndarray, problem: Wording, remedy: Wording, values: Any = None) -> None:
        """Record faults, quoting the cells as they were typed."""
        self.context.table.flag(mask, self.name, problem, remedy, self.cells if values is None else values)

    def refuse_cells(self, mask: np.ndarray, problem: str, remedy: str, values: Any = None) -> None:
        """Record one fault for cells that wait on a setting, which leaving their rows out must not stand in for."""
        self.context.table.refuse_cells(mask, self.name, problem, remedy, self.cells if values is None else values)

    def displayed(self, display: Display) -> np.ndarray:
        """Which cells are numbers that their format displays in that way."""
        table, numbers = self.context.table, self.cells.numbers
        rows = () if numbers is None else self.context.grid.displayed(display, table.places[self.name])
        if numbers is None or not len(rows):
            return np.zeros(self.cells.size, bool)
        return np.isin(table.rows, rows) & ~np.isnan(numbers)


def chosen(settings: Settings, name: str) -> str | None:
    """A reading setting, unless it is left to the reader."""
    value = settings.values.get(name)
    return None if value is None or value.casefold() == "auto" else value
