"""Tells a table's own rows from the empty rows, totals and footnotes among them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from calc.domains import Number
from workbooks.reading import texts
from workbooks.reading.cells import Cells
from workbooks.reading.numbers import MARKS, Figures
from workbooks.schema import TableSpec

_TOTAL = r"(?:(?:grand|sub|portfolio)[- ]?)?totals?|sum|summe|gesamt|totaal|totale"
_ONLY_TOTAL = re.compile(rf"(?:{_TOTAL})\W*", re.IGNORECASE)
_WITH_TOTAL = rf"(?i:(?:{_TOTAL})(?:[ :(/].*)?|.* (?:sub-?)?totals?:?)"
_REMARK = re.compile(r"(?:sources?|notes?|end of|generated|exported|printed)\b|[*#] |\(?\d+ (?:rows?|records?)\b", re.I)
_LAST_ROWS = 20
_MOST_SUBTOTALS = 10_000


class Body:
    """`keep` marks the rows to read, `doubtful` those of them that may be totals, and `notes` says why."""

    def __init__(self, spec: TableSpec, columns: Mapping[str, Cells], rows: np.ndarray) -> None:
        self._spec, self._columns, self._rows = spec, columns, rows
        self.notes: list[str] = []
        self.doubtful = np.zeros(len(rows), bool)
        empty = np.ones(len(rows), bool)
        for cells in columns.values():
            if empty.any():
                empty &= cells.blank()
        self.keep = ~empty
        filled = np.flatnonzero(self.keep) if empty.any() else range(len(rows))
        if not len(filled):
            return
        if gaps := int(rows[filled[-1]] - rows[filled[0]]) + 1 - len(filled):
            self.notes.append(f"Empty rows were skipped: {gaps:,}.")
        last = [int(row) for row in filled[-_LAST_ROWS:]]
        self._drop_footnotes(last)
        self._drop_totals([row for row in last if self.keep[row]])

    def _values(self, row: int) -> dict[str, object]:
        return {name: value for name, cells in self._columns.items() if (value := cells[row]) is not None}

    def _drop_footnotes(self, last: list[int]) -> None:
        """Lone pieces of text at the end, if they read as remarks or stand apart from the table."""
        if sum(self._spec.column(name) is not None for name in self._columns) < 2:
            return
        apart = False
        lone = len(last)
        while lone > 1 and [type(value) for value in self._values(last[lone - 1]).values()] == [str]:
            lone -= 1
        for before, row in zip(last[lone - 1 :], last[lone:], strict=False):
            text = str(*self._values(row).values())
            apart = apart or self._rows[row] > self._rows[before] + 1
            if apart or _REMARK.match(text):
                self.keep[row] = False
                level = "" if _REMARK.match(text) else "Warning: "
                self.notes.append(f'{level}Row {self._rows[row]} holds only "{text}", and was left out as a remark.')

    def _drop_totals(self, last: list[int]) -> None:
        candidates = set(last)
        for name in {next(iter(self._columns)), *self._spec.key[:1]} & set(self._columns):
            text = self._columns[name].text
            if text is not None and texts.holds(text, b"otal", b"OTAL"):
                candidates.update(np.flatnonzero(texts.matches(text, _WITH_TOTAL))[:_MOST_SUBTOTALS].tolist())
        section = 0
        for row in sorted(candidates):
            if self.keep[row] and self._is_total(row, section, row == last[-1]):
                self.keep[row], section = False, row

    def _is_total(self, row: int, section: int, is_last: bool) -> bool:
        values = self._values(row)
        label = next(iter(values.values()))
        key = next((name for name in self._spec.key if name in self._columns), None)
        identity = values.get(key) if key else label
        label = label if identity is None else identity
        labelled = isinstance(label, str) and re.fullmatch(_WITH_TOTAL, label) is not None
        if not (labelled or (is_last and identity is None)):
            return False
        number, plainly = self._rows[row], labelled and _ONLY_TOTAL.fullmatch(str(label))
        sparse = any(name not in values for name in self._always_filled)
        if self._adds_up(row, section, 1 if plainly else 2):
            if labelled and sparse:
                self.notes.append(f'Row {number}, "{label}", was left out as a totals row.')
            else:
                self.notes.append(f"Warning: Row {number} is the sum of other rows, and was left out as a totals row.")
            return True
        if plainly and sparse:
            self.notes.append(f'Warning: Row {number}, "{label}", was left out as a totals row, but is not their sum.')
            return True
        if plainly and is_last:
            self.doubtful[row] = True
        elif plainly or (labelled and (sparse or is_last)):
            self.notes.append(
                f'Warning: Row {number}, "{label}", is not the sum of other rows, so it was read as data.'
            )
        return False

    @cached_property
    def _always_filled(self) -> list[str]:
        """The declared columns that a row of data would have something in."""
        declared = {name: column for name in self._columns if (column := self._spec.column(name))}
        blanks = {name: int((self._columns[name].blank() & self.keep).sum()) for name in declared}
        return [name for name, column in declared.items() if column.required or blanks[name] <= self.keep.sum() / 2]

    @cached_property
    def _amounts(self) -> list[np.ndarray]:
        """The column that a total would add up, under each decimal mark that it might have."""
        numeric = [c for c in self._spec.columns if isinstance(c.domain, Number) and c.name in self._columns]
        numeric.sort(
            key=lambda c: (c.name != self._spec.amount, getattr(c.domain, "unit", "") not in ("money", "count"))
        )
        if not numeric:
            return []
        cells = self._columns[numeric[0].name]
        stored = np.full(cells.size, np.nan) if cells.numbers is None else cells.numbers.astype(float)
        if cells.text is None:
            return [stored]
        figures = Figures.of(cells.text)
        marks = [mark for mark in MARKS if mark in figures.marks()] or MARKS
        return [np.where(np.isnan(stored), figures.read(mark), stored) for mark in marks]

    def _adds_up(self, row: int, section: int, fewest: int) -> bool:
        """Whether the row's amount is the sum since the last total, of all above, or of all other rows."""
        for amounts in self._amounts:
            for span in (slice(section, row), slice(row), slice(None)):
                parts = amounts[span][self.keep[span] & np.isfinite(amounts[span])]
                own = int(span.stop is None)
                total = parts.sum() - own * amounts[row] if np.isfinite(amounts[row]) else np.nan
                # Amounts are often shown rounded, and their total rounded separately.
                if len(parts) - own >= fewest and abs(total - amounts[row]) <= 1e-4 * abs(total) and total:
                    return True
        return False
