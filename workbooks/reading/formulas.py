"""Works out a formula of the mapping for all of a file's rows at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calc.domains import NUMBER, Date, show
from calc.periods import DAY_ZERO
from workbooks.inputs import texts
from workbooks.inputs.formula import COMPARISONS, Node
from workbooks.inputs.schema import Column
from workbooks.inputs.texts import Texts
from workbooks.reading import dates
from workbooks.reading.cells import Cells, all_blank
from workbooks.reading.columns import read_column
from workbooks.reading.context import Context, Field

_COMPARE: dict[str, Callable[[Any, Any], Any]] = dict(
    zip(COMPARISONS, (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge), strict=True)
)
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_NO_TEXT = pa.scalar("", pa.large_string())
_NEEDS_NUMBER = "Correct the cell, or test for it with IF."


class Slip(NamedTuple):
    """Why a formula has no value in some `rows`. `problem` gives a clause for any of them."""

    rows: np.ndarray
    problem: Callable[[int], str]
    remedy: str


class _Value(NamedTuple):
    """`header` is set if the cells are a column of the file, and `varies` if they come from any."""

    cells: Cells
    varies: bool = False
    header: str = ""
    is_truth: bool = False


@dataclass
class Sources:
    """A file's columns by header, each read as numbers once. `context` is one whose findings go nowhere."""

    columns: Mapping[str, Cells]
    context: Context
    _numbers: dict[str, np.ndarray] = field(default_factory=dict)

    def numbers(self, cells: Cells, header: str) -> tuple[np.ndarray, Any]:
        """Dates count as day numbers. Also which cells hold something else."""
        if cells.text is None and cells.dates is None:
            numbers = np.full(cells.size, np.nan) if cells.numbers is None else cells.numbers
            return numbers.astype(float, copy=False), np.False_
        table, name = self.context.table, header or f"part {len(self._numbers)}"
        if header and cells.numbers is None and cells.dates is None and cells.plain and self._reads_plainly:
            return cells.plain[0], np.False_
        if name not in self._numbers:
            table.places.setdefault(name, self.context.grid.places[-1] + 1)
            is_dated = _holds_dates(cells)
            values = read_column(Field(Column(name, Date() if is_dated else NUMBER, "", False), cells, self.context))
            self._numbers[name] = (values - np.datetime64(DAY_ZERO)) / np.timedelta64(1, "D") if is_dated else values
        return self._numbers[name], table.flagged.get(name, np.False_)

    @property
    def _reads_plainly(self) -> bool:
        return (
            self.context.chosen("decimal_mark") != "comma"
            and not self.context.settings.values.get("blank_text")
            and not self.context.grid.displays
        )

    def remedy(self, header: str) -> str:
        """Numbers and dates may only wait on a setting."""
        waiting = (fault.remedy for fault in self.context.table.table_faults if fault.column == header)
        return next(waiting, _NEEDS_NUMBER)


def _holds_dates(cells: Cells) -> bool:
    if cells.dates is not None:
        return True
    if cells.plain:
        return False
    first = [cells[row] for row in np.flatnonzero(~cells.blank())[:9].tolist()]
    return 2 * sum(isinstance(each, str) and bool(dates.readings(each)) for each in first) > len(first)


class Working:
    """One formula on one file. `slips` are its faults, and `zeros` the rows where a sum took a blank for 0.

    A blank stays blank through arithmetic, unless it is added to or taken from another cell.
    """

    def __init__(self, sources: Sources, size: int) -> None:
        self._sources, self._size = sources, size
        self.slips: list[Slip] = []
        self.zeros = np.zeros(size, bool)

    def cells(self, tree: Node, as_numbers: bool) -> Cells:
        """Its values, blank where it has a slip. TRUE and FALSE are 1 and 0 if wanted `as_numbers`."""
        with np.errstate(all="ignore"):
            value = self._work(tree, np.ones(self._size, bool))
        cells = Cells(self._size, self._text(value)) if value.is_truth and not as_numbers else value.cells
        if not self.slips:
            return cells
        return Cells(self._size).where(np.logical_or.reduce([slip.rows for slip in self.slips]), cells)

    def _work(self, node: Node, rows: np.ndarray) -> _Value:
        """Only the `rows` need a value, so IF can guard a division."""
        if node.kind == "header":
            cells = self._sources.columns[header := str(node.value)]
            self._slip(rows & cells.errors(), lambda row: f"meets {cells[row]} in {header}", "Mend the cell.")
            return _Value(cells, True, header)
        if node.kind == "text":
            text = pa.chunked_array([pa.repeat(pa.scalar(node.value, pa.large_string()), self._size)])
            return _Value(Cells(self._size, text))
        if node.kind in ("number", "truth"):
            return self._of(np.broadcast_to(node.value, self._size), is_truth=node.kind == "truth")
        if node.kind == "IF":
            return self._if(node.parts, rows)
        if node.kind in ("AND", "OR"):
            return self._either(node, rows)
        if node.kind == "chain" and isinstance(signs := node.value, tuple):
            if signs[0] == "&":
                return self._joined(node.parts, rows)
            value = self._work(node.parts[0], rows)
            for sign, part in zip(signs, node.parts[1:], strict=True):
                step = self._compare if sign in _COMPARE else self._arithmetic
                value = step(sign, value, self._work(part, rows), rows)
            return value
        first, *others = (self._work(part, rows) for part in node.parts)
        if node.kind in ("LEFT", "RIGHT"):
            return self._cut(node.kind, first, others, rows)
        numbers = [self._numbers(each, rows) for each in (first, *others)]
        if node.kind == "ROUND":
            return self._of(_rounded(numbers[0], numbers[1] if others else 0), first, *others)
        return self._of((np.fmin if node.kind == "MIN" else np.fmax).reduce(numbers), first, *others)

    def _of(self, numbers: np.ndarray, *parts: _Value, is_truth: bool = False) -> _Value:
        cells = Cells(self._size, numbers=numbers.astype(float, copy=False))
        return _Value(cells, any(part.varies for part in parts), is_truth=is_truth)

    def _slip(self, rows: np.ndarray, problem: Callable[[int], str], remedy: str) -> None:
        if rows.any():
            self.slips.append(Slip(rows, problem, remedy))

    def _numbers(self, value: _Value, rows: np.ndarray) -> np.ndarray:
        numbers, others = self._sources.numbers(value.cells, value.header)
        where = f" in {value.header}" * bool(value.header)

        def problem(row: int) -> str:
            return f"needs a number, and meets {show(value.cells[row])}{where}"

        self._slip(rows & others, problem, self._sources.remedy(value.header))
        return numbers

    def _text(self, value: _Value) -> Texts:
        if value.is_truth:
            return texts.spread(["FALSE", "TRUE"], np.equal(_stored(value.cells), 1).astype(np.int8))
        text = value.cells.as_text().cast(pa.large_string())
        # Some programs write every whole number as 12.0, and a key must be the same whichever wrote the file.
        if value.header and texts.holds(text, b".") and texts.matches(text, r"|[0-9]+\.0").all():
            return pc.replace_substring(text, ".0", "")
        return text

    def _truth(self, node: Node, rows: np.ndarray) -> np.ndarray:
        value = self._work(node, rows)
        if value.cells.text is not None and texts.matches(value.cells.text, "(?i:true|false|)").all():
            return texts.matches(value.cells.text, "(?i:true)") | (np.nan_to_num(_stored(value.cells)) != 0)
        return np.abs(self._numbers(value, rows)) > 0

    def _if(self, parts: tuple[Node, ...], rows: np.ndarray) -> _Value:
        holds = self._truth(parts[0], rows)
        then = self._work(parts[1], rows & holds)
        otherwise = self._work(parts[2] if len(parts) > 2 else Node("truth", 0.0), rows & ~holds)
        return _Value(then.cells.where(holds, otherwise.cells), True, is_truth=then.is_truth and otherwise.is_truth)

    def _either(self, node: Node, rows: np.ndarray) -> _Value:
        settles, settled = node.kind == "OR", np.zeros(self._size, bool)
        for part in node.parts:
            settled |= self._truth(part, rows & ~settled) == settles
        return self._of(settled == settles, is_truth=True)._replace(varies=True)

    def _joined(self, parts: tuple[Node, ...], rows: np.ndarray) -> _Value:
        """Blank if every cell in it is, as a key of nothing but its dash is no key."""
        values = [self._work(part, rows) for part in parts]
        joined = Cells(self._size, pc.binary_join_element_wise(*map(self._text, values), _NO_TEXT))
        varying = [value.cells for value in values if value.varies]
        if varying and (empty := all_blank(varying)).any():
            joined = Cells(self._size).where(empty, joined)
        return _Value(joined, bool(varying))

    def _arithmetic(self, sign: str, left: _Value, right: _Value, rows: np.ndarray) -> _Value:
        one, other = self._numbers(left, rows), self._numbers(right, rows)
        if sign in "+-" and left.varies and right.varies and (lone := np.isnan(one) != np.isnan(other)).any():
            self.zeros |= lone & rows
            one, other = (np.where(lone & np.isnan(each), 0, each) for each in (one, other))
        result = _ARITHMETIC[sign](one, other)
        if not np.isfinite(result).all():
            failed = rows & ~np.isfinite(result) & ~np.isnan(one)
            by_zero = failed & (sign == "/") & ~(np.abs(other) > 0)
            what = f", as {right.header} is {{}}" if right.header else ""
            self._slip(
                by_zero,
                lambda row: "divides by zero" + what.replace("{}", show(right.cells[row])),
                "Correct the cell, or guard the division, as in IF([B] = 0, 0, [A] / [B]).",
            )
            failed &= ~by_zero & ~np.isnan(other)
            self._slip(failed, lambda row: f"has no answer for {one[row]:g} {sign} {other[row]:g}", _NEEDS_NUMBER)
            result = np.where(np.isfinite(result), result, np.nan)
        if sign == "^":
            result = np.where(np.isnan(one + other), np.nan, result)
        return self._of(result, left, right)

    def _compare(self, sign: str, left: _Value, right: _Value, rows: np.ndarray) -> _Value:
        """Text is equal in any case, and a blank equals both "" and 0. Only numbers and dates have an order."""
        test, is_order = _COMPARE[sign], sign not in ("=", "<>")
        typed = [each.cells for each in (left, right) if not each.varies and each.cells.text is not None]
        if is_order:
            gap = _difference(self._numbers(left, rows), self._numbers(right, rows))
            return self._of(test(gap, 0), left, right, is_truth=True)
        if typed and not any(map(_holds_dates, typed)):
            return self._of(test(self._same_text(left, right), True), left, right, is_truth=True)
        (one, unread), (other, unread_too) = (self._sources.numbers(each.cells, each.header) for each in (left, right))
        same = _difference(one, other) == 0
        if (words := unread | unread_too).any():
            for each in (left, right):
                if self._sources.remedy(each.header) != _NEEDS_NUMBER:
                    self._numbers(each, rows)
            same = np.where(words, self._same_text(left, right), same)
        return self._of(test(same, True), left, right, is_truth=True)

    def _same_text(self, left: _Value, right: _Value) -> np.ndarray:
        for one, other in ((left, right), (right, left)):
            if self._size and not one.varies and one.cells[0] is None:
                return other.cells.blank()
        return pc.equal(pc.utf8_lower(self._text(left)), pc.utf8_lower(self._text(right))).to_numpy()

    def _cut(self, side: str, value: _Value, others: list[_Value], rows: np.ndarray) -> _Value:
        counts = self._numbers(others[0], rows) if others else np.ones(self._size)
        if not any(each.varies for each in others) and self._size and 1 <= counts[0] < 2**31:
            ends = (0, int(counts[0])) if side == "LEFT" else (-int(counts[0]), None)
            return _Value(Cells(self._size, pc.utf8_slice_codeunits(self._text(value), *ends)), value.varies)
        remedy = "Give it a number of characters, from 0."
        self._slip(rows & (counts < 0), lambda row: f"asks {side} for {counts[row]:g} characters", remedy)
        text, cut = self._text(value), Cells(self._size)
        counts = np.clip(np.nan_to_num(counts), 0, pc.max(pc.utf8_length(text)).as_py() or 0).astype(int)
        for count in np.flatnonzero(np.bincount(counts)[1:]).tolist():
            ends = (0, count + 1) if side == "LEFT" else (-count - 1, None)
            cut = Cells(self._size, pc.utf8_slice_codeunits(text, *ends)).where(counts == count + 1, cut)
        return _Value(cut, any(each.varies for each in (value, *others)))


def _stored(cells: Cells) -> Any:
    return 0 if cells.numbers is None else cells.numbers


def _difference(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """With 0 for a blank, and without the last bits, in which 0.1 + 0.2 differs from 0.3."""
    gap = one - other
    if np.isnan(gap).any():
        one = _or_zero(one)
        gap = one - _or_zero(other)
    gap[np.abs(gap) <= 1e-15 * np.abs(one)] = 0
    return gap


def _or_zero(numbers: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(numbers), 0, numbers)


def _rounded(numbers: np.ndarray, places: Any) -> np.ndarray:
    """Halves go away from zero, as in a spreadsheet."""
    places = np.clip(np.trunc(np.nan_to_num(places)), -300, 300)
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    scaled = np.abs(numbers) * up / down
    rounded = np.sign(numbers) * np.floor(scaled * (1 + 4e-16) + 0.5) / up * down + 0.0
    return np.where((scaled < 1e15) & np.isfinite(rounded), rounded, numbers)
