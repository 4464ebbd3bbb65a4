"""Finds the rows of a table that add up other rows, by their values as well as their labels.

Round amounts often add up by chance, so a sum alone never removes a row: something else must mark it as a total.
"""

from __future__ import annotations

import heapq
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from calc.domains import Choice, Date, Domain, Number, Text, show
from calc.findings import Rank
from calc.wording import listed
from workbooks.inputs import texts
from workbooks.inputs.faults import Fault
from workbooks.inputs.given import InputTable
from workbooks.reading.cells import Cells

# No borrower has these names, though one may be called Total.
_NO_NAME = r"(?:grand|sub|portfolio|control)[- ]?totals?|(?:brought|carried) forward"
_TOTAL = rf"{_NO_NAME}|totals?|sum|summe|gesamt|totaal|totale"
_ONLY_TOTAL = re.compile(rf"(?:{_TOTAL})\W*", re.IGNORECASE)
_WITH_TOTAL = rf"(?i:(?:{_TOTAL})(?:[ :(/].*)?|.* (?:sub-?)?totals?:?)"
# Words that a total may have, though a loan could too.
_WHOLE = re.compile(
    r".*\b(?:all|book|portfolio|overall|aggregate|combined|whole|pool|tot|ttl|average|control|ledger)\b.*", re.I
)
_AVERAGE = re.compile(r"(?:(?:weighted|wtd|simple)\W+)?(?:average|avg|mean)\W*", re.I)
# What accountants write under a total.
_MEMO = re.compile(
    rf"{_AVERAGE.pattern}|(?:of which|o/w|thereof|(?:number|no\.) of|per)\b.*|(?:.* )?ledger"
    r"|(?:count|difference|diff|variance|check|min|max|minimum|maximum|median)\W*",
    re.I,
)
# Amounts are often shown rounded, and their total rounded separately.
_TOLERANCE = 1e-4
# An average shown to two figures, such as 2.7 years, is this close.
_AVERAGE_TOLERANCE = 0.02
# A last row called Total that is this close to the sum is more likely a stale total than a loan.
_NEARLY = 0.2
# Rounding is never taken to explain more of a difference than this.
_MOST_ROUNDING = 0.02
_SHORT_TABLE, _LONGEST_RUN, _MOST_TRIED, _MOST_NOTES = 2000, 5000, 10_000, 50


class Run(NamedTuple):
    """Rows that another adds up. It is a `section` if it ends at the table's edge or at an earlier total."""

    rows: np.ndarray
    section: bool


class TotalRows:
    """Takes totals out of `keep`, and notes why. `doubtful` has the problem of a row that may be one."""

    def __init__(self, table: InputTable, columns: Mapping[str, Cells], keep: np.ndarray, last: list[int]) -> None:
        self._table, self._spec, self._columns, self._keep, self._last = table, table.spec, columns, keep, last
        self.doubtful: dict[int, str] = {}
        self._dropped: list[int] = []
        self._numeric = [name for name in columns if isinstance(self._domain(name), Number)]
        self._money = [name for name in self._numeric if getattr(self._domain(name), "unit", "") == "money"]
        self._keys = [name for name in self._spec.key if name in columns]
        # Only in a table of amounts can a row be told for a total by its values alone.
        amounts = [name for name in (self._spec.amount, *self._money) if name in self._numeric]
        self._amount = amounts[0] if self._spec.amount and amounts else None
        self._readings: dict[str, list[np.ndarray]] = {}

    def remove(self) -> None:
        waiting = sorted(self._suspects())
        # Twice, as a grand total on top adds up only once the subtotals below it are out.
        kept = self._sweep(waiting)
        kept = self._sweep(kept) if self._dropped else kept
        if self._amount and self._keys:
            self._clear_foot(self._amount)
        for row in kept:
            if self._keep[row]:
                self._judge_unmatched(row)
        if len(self._dropped) > _MOST_NOTES:
            self._table.warn(
                f"In all, {len(self._dropped):,} rows were left out as totals.", Rank.LEFT_OUT, code="totals_left_out"
            )

    def _sweep(self, waiting: list[int]) -> list[int]:
        """Drop those of these rows that are totals, and any that follow from them. Returns the others."""
        kept, seen = [], set(waiting)
        while waiting:
            row = heapq.heappop(waiting)
            if not self._keep[row]:
                continue
            if not self._drop_if_total(row):
                kept.append(row)
            elif self._amount and not self._is_labelled(row):
                following = {*self._sums_since(row + 1), *self._odd_ids} - seen
                seen |= following
                waiting = sorted([*waiting, *following])
        return kept

    def _clear_foot(self, name: str) -> None:
        """Drop the summary under a table: totals by group, an average, and the lines that follow a grand total."""
        kept, foot = self._keep.copy(), list[int]()
        for row in np.flatnonzero(kept)[::-1][:_MOST_NOTES].tolist():
            if not (self._stands_out(row) or self._is_called(row, _MEMO)):
                break
            foot.insert(0, row)
            kept[row] = False
        if not foot or kept.sum() < 2:
            return
        after_total = [row for row in foot if any(not kept[total:].any() and total < row for total in self._dropped)]
        summary = {row for row in after_total if self._is_called(row, _MEMO)}
        for amounts in self._read(name):
            whole = amounts[kept].sum()
            groups = [row for row in foot if row not in summary]
            are_groups = len(groups) < kept.sum() or all(map(self._is_labelled, groups))
            if len(groups) > 1 and are_groups and _agree(whole, amounts[groups].sum()):
                summary.update(groups)
            for row in foot:
                is_mean = not amounts[row] or abs(amounts[row] * kept.sum() - whole) <= _MOST_ROUNDING * abs(whole)
                if is_mean and self._is_called(row, _AVERAGE):
                    summary.add(row)
        for row in sorted(summary):
            self._drop(row)
        if summary:
            self._table.warn(
                f"Left out as a summary of the rows above: {self._rows_called(sorted(summary))}. "
                "If one is not, give it an id like the others.",
                Rank.LEFT_OUT,
                code="summary_left_out",
            )
        if others := [row for row in after_total if row not in summary and not self._is_labelled(row)]:
            self._table.warn(
                f"Read as data, though below the last total and unlike the rows above: {self._rows_called(others)}. "
                "Delete any that is only a summary.",
                Rank.DOUBT,
                code="below_total",
            )

    def _rows_called(self, rows: list[int]) -> str:
        return listed(f"row {self._table.rows[row]} ({show(self._label(row))})" for row in rows)

    def _suspects(self) -> set[int]:
        rows = set(self._last[-3:])
        for name in {next(iter(self._columns)), *self._keys}:
            cells = self._columns[name]
            if cells.text is not None:
                anywhere = cells.size <= _SHORT_TABLE or texts.holds(cells.text, b"otal", b"OTAL", b"orward")
                start = 0 if anywhere else self._last[0]
                labelled = np.flatnonzero(texts.matches(cells.text[start:], _WITH_TOTAL)) + start
                rows.update(labelled[:_MOST_TRIED].tolist())
        if self._amount:
            for name in self._keys:
                rows.update(np.flatnonzero(self._columns[name].blank() & self._keep)[:_MOST_TRIED].tolist())
            rows.update(self._sums_since(0), [int(np.argmax(self._keep))])
            if len(self._keep) <= _SHORT_TABLE:
                rows.update(self._odd_ids)
        return rows

    def _sums_since(self, start: int) -> list[int]:
        """Rows whose amount is the sum of those from `start` down to them, or half of the whole column."""
        assert self._amount
        rows: list[int] = []
        end = start + 10 * _LONGEST_RUN if start else None
        for amounts in self._read(self._amount):
            own = amounts[start:end]
            running = np.cumsum(own)
            # Half of the running sum is the row's own amount; only a large row can be that.
            large = np.flatnonzero(np.abs(own) > 0.49 * np.abs(running))
            rows += (large[_agree(running[large] - own[large], own[large])][:_MOST_NOTES] + start).tolist()
            if not start:
                rows.append(int(np.argmax(amounts)))
        return rows

    @cached_property
    def _odd_ids(self) -> list[int]:
        """Rows whose id has another form than the one before it."""
        text = self._columns[self._keys[-1]].as_text() if self._keys else None
        if text is None:
            return []
        lengths, has_digit = pc.utf8_length(text).to_numpy(), texts.matches(text, r"(?s:.*[0-9].*)")
        odd = (np.diff(lengths) > 2) | (has_digit[:-1] & ~has_digit[1:])
        return (np.flatnonzero(odd)[:_MOST_TRIED] + 1).tolist()

    def _drop_if_total(self, row: int) -> bool:
        labelled = self._is_labelled(row)
        if not labelled and not self._amount and not (row == self._last[-1] and self._lacks_id(row)):
            return False
        for name in self._summed_columns(row):
            for amounts in self._read(name):
                for run in self._runs(row, amounts):
                    if self._is_total_of(row, run, labelled):
                        self._note_total(row, name, amounts[run.rows], amounts[row])
                        self._drop(row)
                        return True
        return False

    def _is_total_of(self, row: int, run: Run, labelled: bool) -> bool:
        count, bare = len(run.rows), self._is_bare(row)
        unnamed, odd = self._lacks_id(row), self._has_odd_id(row, run)
        if count == 1:
            repeats = bare or self._repeats(row, int(run.rows[0]))
            in_company = bool(self._dropped) and run.section
            # A lone Total, full and with rows after it, is a borrower whose loan is like the one above.
            is_name = str(self._label(row)).casefold() == "total" and not bare and row < self._last[-1]
            if is_name and not self._dropped and len(self._keys) == 1 and self._count_called_total() == 1:
                return False
            return repeats and (labelled or (in_company and (unnamed or odd)))
        if labelled or (unnamed and (run.section or bare)):
            return True
        named_so = odd and self._is_called(row, _WHOLE)
        signs = odd + named_so + unnamed + bare + self._others_add_up(row, run) + self._averages(row, run)
        if count > 2 and count == self._keep.sum() - 1:
            return signs > 0
        return signs > 1 and (odd or unnamed or (run.section and count > 2))

    def _runs(self, row: int, amounts: np.ndarray) -> Iterator[Run]:
        """Each set of rows that adds up to this one: a run just above or below it, all above it, or all the others."""
        own = amounts[row]
        if not own:
            return
        earlier = max((total for total in self._dropped[-3:] if total < row), default=-1)
        near = row - 1 - np.arange(min(row - 1 - earlier, _LONGEST_RUN))
        above = row - 1 - np.arange(min(row, _LONGEST_RUN))
        below = np.arange(row + 1, min(row + 1 + _LONGEST_RUN, len(amounts)))
        for side in (near, above, below) if earlier >= 0 else (near, below):
            side = side[self._keep[side]]
            hits = np.flatnonzero(_agree(np.cumsum(amounts[side]), own))
            if len(hits) and (side is not below or hits[-1]):
                rows = side[: hits[-1] + 1]
                if rows[0] < row:
                    beyond = int(rows[-1]) - 1
                    yield Run(rows, beyond < 0 or not self._keep[beyond])
                elif len(rows) > 1:
                    yield Run(rows, len(rows) == len(side))
        for start, end in ((earlier + 1, row), (0, row), (0, len(amounts))):
            total = amounts[start:end].sum() - own * (end > row)
            is_near = abs(total - own) <= _MOST_ROUNDING * abs(total)
            if _agree(total, own) or (is_near and self._stands_out(row)):
                rows = np.flatnonzero(self._keep[start:end]) + start
                rows = rows[rows != row]
                if _agree(total, own) or self._is_rounded(row, amounts[rows], own):
                    yield Run(rows, True)

    def _is_rounded(self, row: int, parts: np.ndarray, own: float) -> bool:
        """Whether rounding the parts explains the difference; or rounding the total, if its label suggests one."""
        gap = abs(parts.sum() - own)
        if len(parts) < 2 or not self._amount:
            return False
        is_named = self._is_labelled(row) or self._is_called(row, _WHOLE)
        return gap <= _rounding(parts) or (is_named and gap <= _step(np.array([own]), coarsest=12) / 2)

    def _judge_unmatched(self, row: int) -> None:
        """A row that was not taken for a total, but that the user should hear of."""
        table, label = self._table, self._label(row)
        names = self._summed_columns(row)
        is_last, is_labelled = not self._keep[row + 1 :].any(), self._is_labelled(row)
        at_edge = bool(self._amount) and (is_last or not self._keep[:row].any()) and self._keep.sum() > 2
        unlike = at_edge and self._stands_out(row)
        own, expected = self._both_amounts(row, names[0]) if names and (is_labelled or unlike) else (0.0, 0.0)
        nearly = abs(own - expected) <= _NEARLY * abs(expected) and (is_labelled or bool(own))
        is_named = is_labelled or self._is_called(row, _WHOLE) or (self._lacks_id(row) and self._is_bare(row))
        if not is_labelled and not (unlike and nearly and is_named):
            if self._amount and self._keep.sum() > 3 and not self._lacks_id(row):
                self._doubt_if_half(row, self._amount)
            return
        plainly = _ONLY_TOTAL.fullmatch(str(label)) is not None
        # Other labels may be borrowers' names, unless the rest of the ids are of another form.
        is_stale = nearly and unlike and (self._is_bare(row) or self._is_unlike_first_rows(row))
        amounts = f": its {names[0]} is {_amount(own)}, and they add up to {_amount(expected)}" if names else ""
        no_name = bool(self._amount) and re.fullmatch(rf"(?:{_NO_NAME})\W*", str(label), re.IGNORECASE) is not None
        if (plainly or is_stale) and self._is_bare(row):
            self._drop(row)
            words = f"{self._called(row)} was left out as a totals row, but is not the sum of the others{amounts}."
            table.warn(f"{words} Check that no row is missing or mistyped.", Rank.DOUBT, code="total_differs")
            if names:
                self._list_beside_faults(row, names[0], own, expected)
        elif is_stale or no_name or (plainly and is_last and self._keep.sum() > 2 and nearly):
            self.doubtful[row] = f", like a totals row, but the row is not the sum of the others{amounts}"
        elif plainly or is_last or self._is_bare(row) or self._is_unlike_first_rows(row):
            words = f"{self._called(row)} is not the sum of other rows{amounts}."
            if own and own == expected:
                words = f"{self._called(row)} has the same {names[0]} as the row above."
            table.warn(f"{words} It was read as data. Delete the row if it is a total.", Rank.DOUBT, code="total_kept")

    def _list_beside_faults(self, row: int, name: str, own: float, expected: float) -> None:
        table = self._table
        problem = f"the total of {name} is {_amount(own)}, but the rows add up to {_amount(expected)}"
        remedy = "Check that no row is missing or mistyped. This alone does not stop a run."
        table.beside_faults.append(Fault(table.sheet, table.cell(row, name), own, problem, remedy))

    def _called(self, row: int) -> str:
        label, number = self._label(row), self._table.rows[row]
        return f'Row {number}, "{label}",' if isinstance(label, str) else f"Row {number}"

    def _doubt_if_half(self, row: int, name: str) -> None:
        if any(amounts[row] and _agree(amounts.sum() - amounts[row], amounts[row]) for amounts in self._read(name)):
            self._table.warn(
                f"{name} in {self._table.cell(row, name)} is the sum of all the other rows. It was read as data, as "
                "nothing else marks it as a total. Delete the row if it is one.",
                Rank.DOUBT,
                code="total_kept",
            )

    def _both_amounts(self, row: int, name: str) -> tuple[float, float]:
        """A total's own amount, and the nearest of the sums that it might stand for."""
        earlier = max((total for total in self._dropped if total < row), default=-1)
        pairs = []
        for amounts in self._read(name):
            sums = amounts[earlier + 1 : row].sum(), amounts[:row].sum(), amounts.sum() - amounts[row]
            pairs += [(float(amounts[row]), float(total)) for total in sums if total or not any(sums)]
        return min(pairs, key=lambda pair: abs(pair[0] - pair[1]))

    def _note_total(self, row: int, name: str, parts: np.ndarray, own: float) -> None:
        table, called = self._table, self._called(row)
        if abs(parts.sum() - own) > max(_rounding(parts), _step(np.array([own]))):
            self._list_beside_faults(row, name, float(own), parts.sum())
            table.warn(
                f"{called} was left out as a totals row. Its {name} is {_amount(own)}, but the rows add up to "
                f"{_amount(parts.sum())}. Check that no row is missing or mistyped.",
                Rank.DOUBT,
                code="total_differs",
            )
        elif len(self._dropped) >= _MOST_NOTES:
            return
        elif self._is_labelled(row) and self._is_bare(row):
            table.note(f"{called} was left out as a totals row.", code="total_left_out")
        else:
            table.warn(
                f"{called} is the sum of other rows, with {name} of {_amount(own)}, and was left out as a totals row. "
                "If it is not one, give it an id like the others.",
                Rank.LEFT_OUT,
                code="unlabelled_total",
            )

    def _drop(self, row: int) -> None:
        self._keep[row] = False
        self._dropped.append(row)
        for readings in self._readings.values():
            for amounts in readings:
                amounts[row] = 0

    def _read(self, name: str) -> list[np.ndarray]:
        """A column's numbers under each decimal mark that it might have, with 0 where no row or number is."""
        if name not in self._readings:
            each = self._columns[name].possible_numbers()
            self._readings[name] = [np.where(self._keep & (np.abs(own) < 1e100), own, 0) for own in each]
        return self._readings[name]

    def _summed_columns(self, row: int) -> list[str]:
        filled = [name for name in self._numeric if self._columns[name][row] is not None]
        if self._amount in filled:
            return [self._amount]
        return filled if self._is_labelled(row) or self._lacks_id(row) else []

    def _domain(self, name: str) -> Domain | None:
        column = self._spec.column(name)
        return column.domain if column else None

    def _ids(self, row: int) -> list[Any]:
        return [self._columns[name][row] for name in self._keys or [next(iter(self._columns))]]

    def _lacks_id(self, row: int) -> bool:
        named = zip(self._keys, self._ids(row), strict=False)
        return any(value is None and getattr(self._spec.column(name), "required", False) for name, value in named)

    def _label(self, row: int) -> Any:
        """What the row is called. Where it has an id, a tenant or borrower called Total does not count."""
        ids = self._ids(row)
        words = ids if None not in ids else [*ids, *(cells[row] for cells in self._columns.values())]
        words = [word for word in words if isinstance(word, str)]
        return next((word for word in words if re.fullmatch(_WITH_TOTAL, word)), ids[-1])

    def _is_labelled(self, row: int) -> bool:
        label = self._label(row)
        return isinstance(label, str) and re.fullmatch(_WITH_TOTAL, label) is not None

    def _is_called(self, row: int, words: re.Pattern[str]) -> bool:
        return words.fullmatch(str(self._label(row))) is not None

    def _count_called_total(self) -> int:
        return int(texts.matches(self._columns[self._keys[0]].as_text(), _WITH_TOTAL).sum())

    def _stands_out(self, row: int) -> bool:
        """Whether its label or id is not that of an ordinary row."""
        named_so = self._is_labelled(row) or self._is_called(row, _WHOLE)
        return named_so or self._lacks_id(row) or self._is_unlike_first_rows(row)

    def _is_unlike_first_rows(self, row: int) -> bool:
        first = np.flatnonzero(self._keep[:_SHORT_TABLE])
        first = first[first != row][:2]
        return len(self._keys) == 1 and len(first) == 2 and self._has_odd_id(row, Run(first, False))

    def _has_odd_id(self, row: int, run: Run) -> bool:
        """Whether its id is words among numbered ids, or much longer than ids that are all of one length."""
        own = self._ids(row)[-1]
        if not isinstance(own, str):
            return False
        others = [str(self._ids(other)[-1]) for other in run.rows[:10].tolist()]
        if not re.search(r"\d", own) and all(re.search(r"\d", other) for other in others):
            return True
        return len(set(map(len, others))) == 1 and len(own) > len(others[0]) + 2

    def _is_bare(self, row: int) -> bool:
        """Whether it lacks what a row of data has: a required cell, or half of the usual ones."""
        cells = {name: self._columns[name][row] for name in self._columns if self._spec.column(name)}
        # A label where a number or period belongs is as good as a blank.
        if self._is_labelled(row):
            label = self._label(row)
            if any(value == label and not isinstance(self._domain(name), Text) for name, value in cells.items()):
                return True
        if any(value is None and self._spec.column(name).required for name, value in cells.items()):  # type: ignore[union-attr]
            return True
        if any(value is not None and isinstance(self._domain(name), Choice | Date) for name, value in cells.items()):
            return False
        blanks = sum(cells[name] is None for name in self._usual)
        return blanks > 0 and 2 * blanks >= len(self._usual)

    @cached_property
    def _usual(self) -> list[str]:
        """The declared columns, other than ids and amounts, that most rows have something in."""
        others = [name for name in self._columns if self._spec.column(name) and name not in [*self._keys, *self._money]]
        return [name for name in others if (self._columns[name].blank() & self._keep).sum() <= self._keep.sum() / 2]

    def _repeats(self, row: int, other: int) -> bool:
        return all(self._columns[name][row] in (None, self._columns[name][other]) for name in self._numeric)

    def _others_add_up(self, row: int, run: Run) -> bool:
        """Whether a second amount adds up too. One in proportion to the first would do so by the same chance."""
        assert self._amount
        first = self._read(self._amount)[0][run.rows]
        for name in self._money:
            for amounts in self._read(name):
                parts = amounts[run.rows]
                in_proportion = np.allclose(parts * first.sum(), first * parts.sum(), rtol=0.01)
                if amounts[row] and not in_proportion and _agree(parts.sum(), amounts[row]):
                    return True
        return False

    def _averages(self, row: int, run: Run) -> int:
        """How many of its rates and terms are the averages of differing values; 0 if any is not."""
        assert self._amount
        weights, count = self._read(self._amount)[0][run.rows], 0
        for name in set(self._numeric) - set(self._money):
            values = self._read(name)[0]
            parts, own = values[run.rows], values[row]
            if own and np.ptp(parts) and weights.sum():
                means = np.array([parts.mean(), parts @ weights / weights.sum()])
                if (np.abs(means - own) > _AVERAGE_TOLERANCE * abs(own)).all():
                    return 0
                count += 1
        return count


def _agree(total: Any, amount: Any) -> Any:
    return (np.abs(total - amount) <= _TOLERANCE * np.abs(total)) & (total != 0)


def _step(amounts: np.ndarray, coarsest: int = 0) -> float:
    """The last place that the amounts show, such as 0.1, from a penny up to ten to the power `coarsest`."""
    steps = (10.0**power for power in range(coarsest, -2, -1))
    return next((step for step in steps if np.allclose(amounts / step, np.round(amounts / step), 0, 1e-6)), 0.01)


def _rounding(parts: np.ndarray) -> float:
    """How far a total may be from the sum of its parts, if each was rounded on its own."""
    return float(_step(parts) * (np.sqrt(len(parts)) + 1))


def _amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 10 else f"{value:.6g}"
