"""Tells totals from a table's own rows, by one plain rule.

A complete row with an id like the others is a loan. A row is left out only if it sums or averages others, and has a
total's label, no id, or an odd id beside blanks or averaged rates. One that is filled in like a loan is kept, in doubt.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.domains import Number
from calc.findings import Rank
from workbooks.inputs.faults import Fault
from workbooks.inputs.given import InputTable
from workbooks.reading.cells import Cells
from workbooks.reading.labels import AVERAGE, MEMO, NO_NAME, PLAIN, TOTAL, Labels
from workbooks.reading.sums import EXACTLY, Sum, Sums

# How near a total is to its sum if it was rounded, and if it is out of date.
_ROUGHLY, _NEARLY = 0.02, 0.2
_MOST_SAID = 20
_CHECK = "Check that no row is missing or mistyped."


class TotalRows:
    """Takes totals out of `keep`. `doubtful` has the problem of each row that may be a stale one."""

    def __init__(self, table: InputTable, columns: Mapping[str, Cells], keep: np.ndarray, labels: Labels) -> None:
        self._table, self._columns, self._keep, self._labels = table, columns, keep, labels
        self.doubtful: dict[int, str] = {}
        figures = (each for each in table.spec.columns if each.name in columns)
        units = {each.name: each.domain.unit for each in figures if isinstance(each.domain, Number)}
        self._rates = [name for name, unit in units.items() if unit == "percent"]
        self._summed = [labels.amount] if labels.amount else list(units)
        self._last_out, self._said = -1, 0

    def remove(self, headings: list[int]) -> None:
        labels, keep, has_amount = self._labels, self._keep, bool(self._labels.amount)
        if not self._summed or not (has_amount or labels.suspects()):
            return
        readings = [Sums(name, own, keep) for name in self._summed for own in self._columns[name].possible_numbers()]
        for family in labels.families:
            labels.odd[family] |= any(sums.are_subtotals(family) for sums in readings)
        marked = labels.suspects()
        rows = sorted({*marked, *headings, *(sums.largest for sums in readings if has_amount)})
        # Twice, as a grand total on top adds up only once the subtotals below it are out.
        for is_last_pass in (False, True) if marked else (True,):
            for sums in readings:
                sums.start(rows, marked)
            for row in filter(keep.__getitem__, rows):
                nearest = min((sums.nearest(row) for sums in readings), key=lambda each: each.gap)
                if self._is_left_out(row, nearest, is_last_pass):
                    keep[row], self._last_out = False, row
                    for sums in readings:
                        sums.leave_out(row)

    def _is_left_out(self, row: int, near: Sum, is_last_pass: bool) -> bool:
        labels, keep, name = self._labels, self._keep, near.name
        parts = np.flatnonzero(keep[near.rows]) + (near.rows.start or 0) if near.gap <= _NEARLY else np.arange(0)
        parts = parts[parts != row]
        labelled, unnamed = labels.labelled[row], labels.unnamed[row]
        is_plain, is_odd = labelled and labels.is_called(row, PLAIN), labelled or labels.odd[row]
        # A borrower may be called Total Fitness, but hardly two.
        has_label = is_plain or (labelled and labels.labelled.sum() > 1)
        is_marked, blanks = has_label or unnamed, (is_odd or unnamed) and labels.has_blanks(row)
        # To equal one other row proves little, unless there are totals already.
        is_enough = len(parts) > 1 or (blanks and is_marked) or (self._last_out >= 0 and (has_label or blanks))
        sums = near.gap <= EXACTLY and (is_enough or near.is_subtotal)
        if sums and not near.is_section:
            # Some run of round amounts often adds up by chance, so it takes more than a name such as Portfolio.
            is_total = labels.is_called(row, NO_NAME) or (has_label and not is_plain) or (blanks and is_marked)
            if not (sums := is_total or self._averages(row, parts, near)) and not blanks:
                parts = parts[:0]
        if labels.is_called(row, AVERAGE) and (near.is_mean or (blanks and not near.own)):
            return self._leave(row, "is an average of other rows", "total_left_out", Rank.ASSUMED)
        if sums and blanks and is_marked and abs(near.own - near.total) <= np.sqrt(len(parts)) + 1:
            return self._leave(
                row, "is the sum of other rows", "total_left_out", Rank.NOTE if is_plain else Rank.ASSUMED
            )
        if sums and (not blanks if is_marked else is_odd and (blanks or self._averages(row, parts, near))):
            why = f"is the sum of other rows, with {name} of {_amount(near.own)}"
            return self._leave(
                row, why, "unlabelled_total", Rank.LEFT_OUT, "If it is no total, give it an id like theirs."
            )
        if not is_last_pass:
            return False
        is_foot, is_under_total = (
            not keep[row + 1 :].any(),
            0 <= self._last_out < row and not keep[self._last_out : row].any(),
        )
        if is_under_total and is_odd and labels.is_called(row, MEMO):
            return self._leave(
                row, "is a line under the total", "total_left_out", Rank.ASSUMED if blanks else Rank.DOUBT
            )
        both = (
            f"is not the sum of the others: its {name} is {_amount(near.own)}, and they add up to {_amount(near.total)}"
        )
        is_stale = sums or (len(parts) > 1 and (has_label or (is_foot and (unnamed or labelled))))
        if (blanks and (is_stale or (labelled and labels.is_called(row, TOTAL)))) or (
            is_plain and is_stale and near.gap <= _ROUGHLY
        ):
            problem = f"the total of {name} is {_amount(near.own)}, but the rows add up to {_amount(near.total)}"
            place = self._table.sheet, self._table.cell(row, name)
            self._table.beside_faults.append(Fault(*place, near.own, problem, f"{_CHECK} This alone stops no run."))
            return self._leave(row, f"looks like a total, but {both}", "total_differs", Rank.DOUBT, _CHECK)
        if is_plain and labels.amount and ((is_stale and is_foot) or labels.is_called(row, NO_NAME)):
            self.doubtful[row] = f", like a totals row, but the row {both}"
        elif sums and (is_odd or len(parts) > 2):
            self._doubt(row, f"is the sum of other rows, with {name} of {_amount(near.own)}")
        elif (
            is_plain
            or (labelled and labels.odd[row])
            or (is_odd and ((is_foot and (is_under_total or labelled)) or (blanks and (labelled or len(parts) > 1))))
        ):
            self._doubt(row, f"is unlike the other rows, but {both}")
        return False

    def _averages(self, row: int, parts: np.ndarray, near: Sum) -> bool:
        """Whether each of its rates is the plain or weighted mean of theirs, and some of theirs differ."""
        differ = False
        for name in self._rates:
            rates = self._columns[name].possible_numbers()[0]
            theirs, weights = rates[parts], near.amounts[parts]
            if not np.isnan(rates[row] + theirs.sum()) and weights.sum():
                means = np.array([theirs.mean(), theirs @ weights / weights.sum()])
                if (np.abs(means - rates[row]) > _ROUGHLY * abs(rates[row])).all():
                    return False
                differ = differ or np.ptp(theirs) > 2 * _ROUGHLY * abs(rates[row])
        return differ

    def _leave(self, row: int, why: str, code: str, rank: Rank, remedy: str = "") -> bool:
        self._say(row, f"{why}, and was left out. {remedy}".strip(), code, rank)
        return True

    def _doubt(self, row: int, what: str) -> None:
        self._say(row, f"{what}. It was read as data. Delete the row if it is a total.", "total_kept", Rank.DOUBT)

    def _say(self, row: int, words: str, code: str, rank: Rank) -> None:
        """The sheet Reading lists every row that was left out, so a long run of them is not said one by one."""
        label, number = self._labels.of(row), self._table.rows[row]
        self._said += rank <= Rank.DOUBT
        if (self._said if rank <= Rank.DOUBT else len(self._table.findings)) <= _MOST_SAID:
            called = f'Row {number}, "{label}",' if isinstance(label, str) else f"Row {number}"
            more = " Any more such rows are not named." * (rank <= Rank.DOUBT and self._said == _MOST_SAID)
            self._table.warn(f"{called} {words}{more}", rank, code=code)


def _amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 10 else f"{value:.6g}"
