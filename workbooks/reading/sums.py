"""Finds the rows that a row of a table may be the sum of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Amounts are often shown rounded, and their total rounded separately.
EXACTLY = 1e-4
_MOST_SECTIONS, _LONGEST_RUN = 200, 5000


class Sum(NamedTuple):
    """A row's `own` amount beside the `total` of some `rows`, from which it is off by the share `gap`."""

    name: str
    amounts: np.ndarray
    own: float
    total: float
    rows: slice
    gap: float
    is_section: bool
    is_mean: bool
    is_subtotal: bool


class Sums:
    """One reading of the column `name`. After `start`, ask of the rows in order, and say which are left out."""

    def __init__(self, name: str, numbers: np.ndarray, keep: np.ndarray) -> None:
        self._name, self._keep = name, keep
        self._amounts = np.where(keep & (np.abs(numbers) < 1e100), numbers, 0)
        self._running = np.zeros(len(keep) + 1)
        np.cumsum(self._amounts, out=self._running[1:])
        self._subtotals: set[int] = set()
        self.largest = int(np.argmax(self._amounts))

    def are_subtotals(self, rows: np.ndarray) -> bool:
        """Whether each is the sum of the rows since the one before, or else of those up to the next."""
        between = self._running[np.append(rows, -1)] - self._running[np.append(0, rows + 1)]
        own = self._amounts[rows]
        if np.diff(rows).max() > 2 or rows[0] > 1:
            for totals in (between[:-1], between[1:]):
                if own.any() and (np.abs(totals - own) <= EXACTLY * np.abs(own)).mean() > 0.8:
                    self._subtotals.update(rows.tolist())
        return int(rows[0]) in self._subtotals

    def start(self, rows: Sequence[int], marked: Sequence[int]) -> None:
        """`rows` end the sections. Only the `marked` ones may sum less than the whole table."""
        self._ends, self._marked = np.array([-1, *rows, len(self._keep)]), set(marked)
        # What has been left out, up to and with each end.
        self._gone = np.cumsum([0, *(self._amounts[rows] * ~self._keep[rows]), 0])
        last = np.flatnonzero(self._keep)[-_MOST_SECTIONS:].tolist() if marked else []
        self._foot = last[max((n + 1 for n, row in enumerate(last) if row not in self._marked), default=0) :]
        self._ordinary = np.count_nonzero(self._keep) - len(self._foot)

    def leave_out(self, row: int) -> None:
        self._gone[np.searchsorted(self._ends, row) :] += self._amounts[row]

    def nearest(self, row: int) -> Sum:
        """Among the rows back to the start or to any earlier end, those down to the next end, and all the others.

        Failing those, it may sum a run of rows above it whose start nothing marks.
        """
        ends, own, place = self._ends, float(self._amounts[row]), int(np.searchsorted(self._ends, row))
        firsts = np.r_[0, max(1, place - _MOST_SECTIONS) : place]
        before = self._running[row] - self._gone[place - 1]
        options = [(self._running[-1] - self._gone[-1] - own, slice(None))]
        if row in self._marked:
            above = before - (self._running[ends[firsts] + 1] - self._gone[firsts])
            best = int(np.argmin(np.where(above == 0, np.inf, np.abs(above - own))))
            below = self._running[ends[place + 1]] - self._running[row + 1]
            options += [(above[best], slice(ends[firsts[best]] + 1, row)), (below, slice(row + 1, ends[place + 1]))]
        whole = 0.0
        if row in self._foot:
            # Totals by group add up to the whole between them.
            top = self._foot[0]
            whole = self._running[top] - self._gone[np.searchsorted(ends, top) - 1]
            count = np.argmax(np.abs(np.cumsum(self._amounts[self._foot]) - whole) <= EXACTLY * abs(whole)) + 1
            options += [(own, slice(0, top))] * bool(1 < count <= self._ordinary and row in self._foot[:count])
        gaps = [abs(total - own) / abs(total) if total and own else np.inf for total, _ in options]
        total, rows = options[int(np.argmin(gaps))]
        gap, is_section = min(gaps), True
        if gap > EXACTLY and own and row in self._marked:
            start = max(0, row - _LONGEST_RUN)
            runs = np.cumsum((self._amounts[start:row] * self._keep[start:row])[::-1])
            for last in np.flatnonzero(np.abs(runs[1:] - own) <= EXACTLY * abs(own))[-1:].tolist():
                total, rows, gap, is_section = runs[last + 1], slice(row - last - 2, row), EXACTLY, False
        is_mean = bool(whole and abs(own * self._ordinary - whole) <= 0.02 * abs(whole))
        return Sum(self._name, self._amounts, own, float(total), rows, gap, is_section, is_mean, row in self._subtotals)
