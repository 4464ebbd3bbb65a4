"""Tells a table's own rows from the empty rows, totals and footnotes among them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from calc.findings import Rank
from calc.wording import listed
from workbooks.inputs.given import InputTable
from workbooks.reading.cells import Cells, all_blank
from workbooks.reading.labels import Labels
from workbooks.reading.totals import TotalRows

_REMARK = re.compile(
    r"\W*(?:sources?|notes?|end of|generated|exported|printed)\b|[*#]+ |\(?\d+ (?:rows?|records?)\b", re.I
)
_LAST_ROWS = 20


class Body:
    """`keep` marks the rows to read, and the table's notes say why. The rows `repeats` repeat the header.

    `doubtful` has the problem of each row that may be a total, and `remarks` the text of each footnote by its cell.
    """

    def __init__(self, table: InputTable, columns: Mapping[str, Cells], repeats: Sequence[int] = ()) -> None:
        self._table, self._columns = table, columns
        self.doubtful: dict[int, str] = {}
        self.remarks: dict[str, str] = {}
        # The rows that hold something and are not read, by the reason.
        self.left_out: dict[str, np.ndarray] = {}
        rows = table.rows
        empty = all_blank([*columns.values()]) if columns else np.ones(len(rows), bool)
        self.keep = ~empty
        filled = np.flatnonzero(self.keep) if empty.any() else range(len(rows))
        if not len(filled):
            return
        if gaps := int(rows[filled[-1]] - rows[filled[0]]) + 1 - len(filled):
            table.note(f"Empty rows were skipped: {gaps:,}.", code="empty_rows")
        unread = self.keep.copy()
        self.keep[list(repeats)] = False
        self._account_for("a repeated header", unread)
        last = [int(row) for row in filled[-_LAST_ROWS:]]
        self._drop_footnotes(last)
        self._account_for("a remark", unread)
        if self.keep.any() and table.spec.has_totals:
            labels = Labels(table.spec, columns, self.keep)
            self._drop_headings(headings := labels.headings())
            self._account_for("a heading", unread)
            totals = TotalRows(table, columns, self.keep, labels)
            totals.remove(headings)
            self.doubtful = totals.doubtful
            self._account_for("a total", unread)

    def _drop_headings(self, rows: list[int]) -> None:
        self.keep[rows] = False
        called = []
        for row in rows:
            name, text = next(iter(self._values(row).items()))
            self.remarks[self._table.cell(row, name)] = str(text)
            called.append(f'{self._table.rows[row]} ("{text}")')
        if rows:
            self._table.warn(f"Left out as headings, which hold no figure: row {listed(called)}.", code="headings")

    def _account_for(self, why: str, before: np.ndarray) -> None:
        """Put down to this reason the rows that have gone since `before`, and bring that up to date."""
        if (gone := before & ~self.keep).any():
            self.left_out[why] = gone
            before &= self.keep

    def _values(self, row: int) -> dict[str, object]:
        """A text that a formula hands on counts once."""
        values = {name: value for name, cells in self._columns.items() if (value := cells[row]) is not None}
        sources = [name for name in values if name.startswith("[")]
        if len(sources) == 1 and all(value == values[sources[0]] for value in values.values()):
            return dict([next(iter(values.items()))])
        return values

    def _drop_footnotes(self, last: list[int]) -> None:
        """Lone pieces of text at the end, if they read as remarks or stand apart from the table."""
        table = self._table
        if sum(table.spec.column(name) is not None for name in self._columns) < 2:
            return
        apart = False
        lone = len(last)
        while lone > 1 and [type(value) for value in self._values(last[lone - 1]).values()] == [str]:
            lone -= 1
        for before, row in zip(last[lone - 1 :], last[lone:], strict=False):
            ((name, value),) = self._values(row).items()
            text = str(value)
            apart = apart or table.rows[row] > table.rows[before] + 1
            if apart or _REMARK.match(text):
                self.keep[row] = False
                self.remarks[table.cell(row, name)] = text
                words = f'Row {table.rows[row]} holds only "{text}", and was left out as a remark.'
                if _REMARK.match(text):
                    table.note(words, code="remark")
                else:
                    table.warn(words, Rank.LEFT_OUT, code="remark")
