"""Joins the rows of `paths` to their assets and quarters."""

from __future__ import annotations

import functools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calc.periods import Periods, parse_periods
from calc.slotting.origination import Assets
from calc.slotting.paths import Quarter, Reading, base_of, last_four, quarter_of, year_of_income, years_since
from calc.steps import BLANK
from workbooks import texts
from workbooks.inputs import InputTable


class Matching(NamedTuple):
    """A path is numbered by its asset's row, or else by the number of assets plus its segment's place in `segments`.

    `path` and `periods` have an entry for each row of paths: -1 if no asset uses the row, or its period is unread.
    `segment` and `followed`, the path that it follows, have one for each asset. `lengths` counts each path's rows.
    """

    periods: Periods
    path: np.ndarray
    segments: np.ndarray
    segment: np.ndarray
    followed: np.ndarray
    lengths: np.ndarray


def _places(column: pd.Series, among: pd.Series | pd.Index) -> np.ndarray:
    """Where each text stands in `among`; -1 if it is blank or not there."""
    text = texts.from_pandas(column)
    # A path's rows mostly stand together, and then only the first of each needs looking up.
    firsts = texts.run_starts(text)
    heads = text.filter(firsts)
    known = texts.from_pandas(among).cast(heads.type)
    found = pc.index_in(heads, known).fill_null(-1).to_numpy()
    found = np.where(texts.is_empty(heads), -1, found)
    return np.repeat(found, np.diff(np.flatnonzero(firsts), append=len(firsts)))


def _numbered(column: pd.Series) -> Periods:
    codes, labels = pd.factorize(column)
    periods = parse_periods(labels)
    return Periods(periods.number.astype(np.int32).take(codes), periods.per_year)


def match(assets: InputTable, paths: InputTable) -> Matching:
    with ThreadPoolExecutor(1) as pool:
        periods = pool.submit(_numbered, paths.frame["period"])
        owners = _owners(assets, paths)
    return Matching(periods.result(), *owners)


def _owners(assets: InputTable, paths: InputTable) -> tuple[np.ndarray, ...]:
    count, (segment, segments) = len(assets), pd.factorize(assets.frame["segment"])
    path = _places(paths.frame["asset_id"], assets.frame["asset_id"])
    if len(indices := np.flatnonzero(paths.blank("asset_id"))):
        found = _places(paths.frame["segment"].iloc[indices], segments)
        path[indices] = np.where(found < 0, -1, count + found)
    lengths = np.bincount(path + 1, minlength=count + len(segments) + 1)[1:]
    followed = np.where(lengths[:count] > 0, np.arange(count), count + segment)
    # The indices of a segment whose assets all have their own paths.
    idle = np.flatnonzero(np.bincount(followed, minlength=len(lengths))[count:] == 0) + count
    path[indices[np.isin(path[indices], idle)]], lengths[idle] = -1, 0
    return path, segments.to_numpy(), segment, followed, lengths


@dataclass(frozen=True)
class Paths:
    """The complete paths. `rows` has the row of the table for each path and quarter, and `of_asset` each one's path."""

    table: InputTable
    periods: np.ndarray
    rows: np.ndarray
    is_index: np.ndarray
    of_asset: np.ndarray

    @classmethod
    def of(cls, table: InputTable, found: Matching) -> Paths:
        used: Any = slice(None) if found.path.min() >= 0 else found.path >= 0
        numbers, present = found.periods.number[used], found.lengths > 0
        place, first, count = np.cumsum(present) - 1, numbers.min(), int(present.sum())
        periods = Periods(np.arange(first, numbers.max() + 1), found.periods.per_year).labels()
        rows = np.empty((count, len(periods)), np.int32)
        cells = place.take(found.path[used]) * len(periods) + (numbers - first)
        rows.ravel()[cells] = np.arange(len(table), dtype=np.int32)[used]
        is_index = np.flatnonzero(present) >= len(found.followed)
        return cls(table, periods, rows, is_index, place[found.followed])

    @functools.cached_property
    def _columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        table = self.table
        return table["value"], table["income"], table["lease_years"] if table.has("lease_years") else None

    def follow(self, assets: Assets, which: np.ndarray | slice, first: int, last: int) -> Quarter:
        """`assets` are those in the rows `which`. Quarters count from 1, and run down the first axis of the answer."""
        (value, income, lease_years), paths = self._columns, self.of_asset[which]
        quarters = np.arange(first, last + 1)
        since = last_four(first)[-1]
        rows = np.ascontiguousarray(self.rows[paths, since - 1 : last].T, np.intp)
        incomes, now = income.take(rows), rows[first - since :]
        reading = Reading(
            value.take(now),
            year_of_income([incomes[quarter - since] for quarter in last_four(quarters)]),
            BLANK if lease_years is None else lease_years.take(now),
            *(base_of(column[self.rows[paths, 0]], self.is_index[paths]) for column in (value, income)),
        )
        return quarter_of(assets.value, assets.income, assets.lease_years, years_since(quarters[:, None]), reading)
