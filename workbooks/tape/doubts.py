"""Doubts: tests of whether a column's values are plausible. Each is declared with its column, and only warns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from calc.findings import Rank
from workbooks.inputs.given import Inputs, InputTable
from workbooks.tape.filling import as_given

# What is typical of a long column is judged from this many of its cells.
_SAMPLE, _SAMPLE_OF_FILE = 20_000, 2000
# Commercial loans may be a hundred times the size of home loans, so files must differ by more to be doubted.
_TIMES_OTHER_FILE = 300
_UNKNOWN = {float(sign * (10**digits - 1)) for digits in range(3, 13) for sign in (1, -1)}
_MOST_GROWTH = 0.5


@np.errstate(all="ignore")
def warn_of_doubts(inputs: Inputs) -> None:
    """At most one doubt a column, since one slip may trip several."""
    for table in inputs.tables.values():
        files = _files_of(table)
        for column in table.spec.columns:
            if column.doubts and column.name in table.places and table.has(column.name):
                # Each stacked file has its own units, and the others would hide a small one's.
                of_units = [doubt for doubt in column.doubts if isinstance(doubt, PerCent | Months)]
                trials = [*product(of_units, files), *product(column.doubts, [table])]
                raised = (doubt.about(rows, column.name, inputs.tables) for doubt, rows in trials)
                if warning := next(filter(None, raised), None):
                    inputs.warn(warning, Rank.DOUBT, code="implausible", table=table.spec.name, column=column.name)
        _doubt_codes(inputs, table)
        if table.spec.amount and table.spec.amount not in table.unit_stated:
            _compare_files(inputs, files, table.spec.amount)


def _doubt_codes(inputs: Inputs, table: InputTable) -> None:
    """Any table's numbers may hold a code for unknown, and any growth may be in per cent."""
    spec = table.spec
    for name in table.places:
        column = spec.column(name)
        is_read = column or spec.typed_extras or (spec.extra_domain and spec.extra_domain(name, inputs.tables))
        if not is_read or name not in table.frame or table.frame[name].dtype.kind != "f" or len(table) == 0:
            continue
        values = as_given(table)[name].to_numpy()
        extremes = np.fmax.reduce(values), np.fmin.reduce(values)
        place = {"table": spec.name, "column": name}
        if name.endswith("_growth") and name not in table.unit_stated and np.abs(extremes).max() > _MOST_GROWTH:
            row = int(np.nanargmax(np.abs(values)))
            said = (
                f"{_cell(table, row, name)}, which was read as {values[row]:.0%} in one period. If it is in per cent, "
                f'give it the unit percent in the mapping. If not, head it "{name} (fraction)".'
            )
            inputs.warn(said, Rank.DOUBT, code="implausible", **place)
        for code in _UNKNOWN.intersection(extremes):
            rest, rows = _some(values[values != code]), values == code
            if len(rest) >= _FEWEST_CELLS and np.abs(rest - code).min() > max(rest.std(), 0.05 * abs(code)):
                said = (
                    f"{_cell(table, int(np.argmax(rows)), name)}, in {table.count_of(rows)}, far from the rest. "
                    f"If that is a code for unknown, give the mapping the codes {code:.0f}=blank or {code:.0f}=skip."
                )
                inputs.warn(said, Rank.DOUBT, code="code_as_number", **place)


def _files_of(table: InputTable) -> list[InputTable]:
    """The first rows of each file, if the table is stacked and any of its columns has doubts."""
    if table.origin_of is None or not any(column.doubts for column in table.spec.columns):
        return []
    origins = table.origin_of
    is_early = np.ones(len(origins), bool)
    is_early[_SAMPLE_OF_FILE:] = origins[_SAMPLE_OF_FILE:] != origins[:-_SAMPLE_OF_FILE]
    early, origins = table.keep(is_early), origins[is_early]
    return [early.keep(origins == number) for number in np.unique(origins)]


def _compare_files(inputs: Inputs, files: Sequence[InputTable], name: str) -> None:
    usual = {file.origin(0).sheet: np.median(some) for file in files if len(some := _some(file[name][file[name] > 0]))}
    if usual and max(usual.values()) > _TIMES_OTHER_FILE * min(usual.values()):
        small, *_, large = sorted(usual, key=usual.__getitem__)
        inputs.warn(
            f"The typical {name} is {usual[small]:,.0f} in {small}, and {usual[large]:,.0f} in {large}. "
            f'The files may be in different units. If so, state the unit in the header, as in "{name} (000)".',
            Rank.DOUBT,
            code="files_in_other_units",
        )


@dataclass(frozen=True)
class PerCent:
    """A column of fractions that is typically above `typical`, as when 0.5 was meant as 0.5%.

    So is one with a quarter of its values above twice that. Values of 0 and 1 are left aside, as they mean no default
    and default. A history with many zeros is of a good book, and is doubted from `beside_zeros`.
    """

    typical: float
    beside_zeros: float | None = None

    def about(self, table: InputTable, name: str, tables: Mapping[str, InputTable]) -> str | None:
        if name in table.unit_stated:
            return None
        values = table[name]
        some = _some(values)
        telling = some[(some > 0) & (some != 1)]
        limit = self.beside_zeros if self.beside_zeros and np.mean(some == 0) >= 0.2 else self.typical
        if not len(telling):
            return None
        middle, high = np.median(telling), telling[telling > 2 * self.typical]
        if middle > limit:
            least, how = middle, f"the column is typically {middle * 100:.3g}%"
        elif len(high) > 1 and 4 * len(high) >= len(telling):
            least, how = high.min(), f"{len(high) / len(telling):.0%} of the column is over {2 * self.typical:.0%}"
        else:
            return None
        row = int(np.argmax((values >= least) & (values != 1)))
        return (
            f"{_cell(table, row, name)}, which was read as {values[row] * 100:.4g}%, and {how}. "
            f'It may be in per cent. If so, head it "{name} (%)" and set percent_headers to '
            f'percent, or give it the unit percent in the mapping. If not, head it "{name} (fraction)".'
        )


@dataclass(frozen=True)
class Months:
    """A column of years that looks like months: all in whole years of twelve, or too long for years."""

    typical: float = 35
    longest: float = 50

    def about(self, table: InputTable, name: str, tables: Mapping[str, InputTable]) -> str | None:
        if name in table.unit_stated:
            return None
        values = table[name]
        some = _some(values)
        some = some[some > 0]
        if not len(some):
            return None
        # Short loans run for whole quarters. It takes more of those to be past chance.
        in_twelves = any(
            not (some % step).any() and len(np.unique(some)) > few for step, few in ((12, 1), (6, 2), (3, 3))
        )
        often_too_long = not (some % 1).any() and np.mean(some > self.longest) >= 0.1
        if not (in_twelves or often_too_long or np.median(some) > self.typical):
            return None
        row = int(np.nanargmax(values))
        return (
            f"{_cell(table, row, name)}, which was read as years. The column looks like months. "
            f'If it is, head it "{name} (months)"; if not, "{name} (years)".'
        )


@dataclass(frozen=True)
class AllZero:
    """A column of nothing but 0, as a system writes one that it has not filled."""

    def about(self, table: InputTable, name: str, tables: Mapping[str, InputTable]) -> str | None:
        if np.nansum(np.abs(table[name])):
            return None
        return (
            f"{_cell(table, int(np.argmax(table[name] == 0)), name)}, as is every {name} that is given. If 0 means "
            "that it is not known, clear the column, or give the mapping the codes 0=blank."
        )


@dataclass(frozen=True)
class FarOff:
    """A cell or two that stand some hundred times off the rest, with nothing between.

    Books are skewed, so being far from the middle is not enough. Small amounts are ordinary, so low cells are
    doubted only with `low_too`. Values from `below` up are left aside. No unit of the column explains one cell.
    """

    low_too: bool = False
    below: float = np.inf

    def about(self, table: InputTable, name: str, tables: Mapping[str, InputTable]) -> str | None:
        values = table[name]
        rows = np.flatnonzero((values > 0) & (values < self.below))
        for low in (False, True)[: 1 + self.low_too]:
            sizes = 1 / values[rows] if low else values[rows]
            if count := _count_far_above(sizes):
                row = int(rows[np.argmax(sizes)])
                times = sizes.max() / np.median(_some(sizes))
                how = f"1/{times:,.0f} of" if low else f"{times:,.0f} times"
                others = f", as {'is 1 other' if count == 2 else f'are {count - 1} others'}" * (count > 1)
                return (
                    f"{_cell(table, row, name)}, about {how} the column's usual value and far from the rest{others}. "
                    "It may be in another unit, or have a slipped decimal point. Check it, and correct it if so."
                )
        return None


_FEWEST_CELLS, _MOST_STRAYS = 5, 3
# A stray is this many times the next value and the median, and this many standard deviations out, in logarithms.
_GAP, _TIMES_MEDIAN, _DEVIATIONS = 10, 30, 6


def _count_far_above(sizes: np.ndarray) -> int:
    if len(sizes) < _FEWEST_CELLS or sizes.max() < _TIMES_MEDIAN * sizes.min():
        return 0
    most = min(_MOST_STRAYS, len(sizes) // _FEWEST_CELLS)
    ordered = np.partition(sizes, range(-most - 1, 0))
    for count in range(1, most + 1):
        stray, rest = ordered[-count], ordered[:-count]
        if stray >= _GAP * rest[-1]:
            logs = np.log(_some(rest))
            distance = np.log(stray) - np.median(logs)
            if distance >= max(np.log(_TIMES_MEDIAN), _DEVIATIONS * logs.std()):
                return count
    return 0


@dataclass(frozen=True)
class Ratio:
    """The column over another gives a ratio, `called` such as "an LTV", that no loan has.

    That is so in any row outside `limits`, and of the column if its median is outside `typical`. `over` lists the
    names that the other column may have. One such as "properties.value" is in a table that shares an id with this
    one, and then both are summed by that id.
    """

    called: str
    over: tuple[str, ...]
    typical: tuple[float, float]
    limits: tuple[float, float]

    def about(self, table: InputTable, name: str, tables: Mapping[str, InputTable]) -> str | None:
        for place in self.over:
            other_name, _, under = place.rpartition(".")
            other = tables.get(other_name) if other_name else table
            if other is not None and under in other.places and other.spec.column(under):
                settled = name in table.unit_stated and under in other.unit_stated
                return self._about(table, name, other, under, settled)
        return None

    def _about(self, table: InputTable, name: str, other: InputTable, under: str, settled: bool) -> str | None:
        above, beneath = (table[name], table[under]) if other is table else _by_shared_id(table, name, other, under)
        ratios = np.where((above > 0) & (beneath > 0), above / beneath, np.nan)
        if not len(some := _some(ratios)):
            return None
        middle = np.median(some)
        throughout = not self.typical[0] <= middle <= self.typical[1] and not settled
        low, high = self.typical if throughout else self.limits
        odd = (ratios < low) | (ratios > high)
        if not odd.any() or (settled and odd.sum() == np.isfinite(ratios).sum()):
            return None
        row = int(np.argmax(odd))
        percent = f"{ratios[row] * 100:,.0f}" if ratios[row] >= 1 else f"{ratios[row] * 100:.2g}"
        against = f"{under} of {beneath[row]:,.12g} in {other.spec.name}"
        if other is table:
            against = f"{under} of {as_given(table)[under].fillna(table.frame[under]).iloc[row]:,.12g}"
        more = f", and {odd.sum():,} rows are as unlikely" if odd.sum() > 1 else ""
        if throughout:
            advice = (
                "The two columns may be in different units, such as thousands, a month or a square foot. "
                f'Give both as whole amounts, or state the unit in the header, as in "{name} (000)".'
            )
        else:
            advice = "One of the two may be in another unit, or have a slipped decimal point. Check both."
        return f"{_cell(table, row, name)}. Against {against}, that is {self.called} of {percent}%{more}. {advice}"


def _by_shared_id(table: InputTable, name: str, other: InputTable, under: str) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `table`, both columns summed over the rows that have its id."""
    keys = (spec.key[0] for spec in (table.spec, other.spec) if spec.key)
    key = next(key for key in keys if table.spec.column(key) and other.spec.column(key))
    codes, ids = pd.factorize(pd.concat([table.frame[key], other.frame[key]]))
    own, theirs = codes[: len(table)], codes[len(table) :]
    above = np.bincount(own, np.nan_to_num(table[name]), len(ids))
    beneath = np.bincount(theirs, other[under], len(ids))
    return above[own], beneath[own]


def _some(values: np.ndarray) -> np.ndarray:
    """Evenly spaced values, none blank."""
    known = values[~np.isnan(values)]
    return known[:: len(known) // _SAMPLE + 1]


def _cell(table: InputTable, row: int, name: str) -> str:
    """The cell, and what the user gave in it."""
    value = as_given(table)[name].iloc[row]
    if np.isnan(value):
        return f"{table.origin(row).sheet}, {table.row_name(row)}: {name} works out at {table[name][row]:,.6g}"
    return f"{table.origin(row).sheet}!{table.cell(row, name)}: {name} is {value:,.12g}"
