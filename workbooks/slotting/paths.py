"""Joins the rows of `paths` to their assets and quarters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calc.periods import Periods, parse_periods
from calc.slotting.origination import Assets
from calc.slotting.paths import Quarter, Reading, base_of, last_four, quarter_of, year_of_income, years_since
from workbooks.inputs import InputTable


class Matching(NamedTuple):
    """A path is numbered by its asset's row, or else by the number of assets plus its segment's place in `segments`.

    `path` and `periods` have an entry for each row of paths: -1 if no asset uses the row, or its period is unread.
    `segment` and `followed`, the path that it follows, have one for each asset. `lengths` counts each path's rows.
    """

    path: np.ndarray
    periods: Periods
    segments: np.ndarray
    segment: np.ndarray
    followed: np.ndarray
    lengths: np.ndarray


def _places(column: pd.Series, among: pd.Series | pd.Index) -> np.ndarray:
    """Where each text stands in `among`; -1 if it is blank or not there."""
    texts = pa.table({"text": column})["text"]
    # A path's rows mostly stand together, and then only the first of each needs looking up.
    firsts = np.concatenate([[True], pc.not_equal(texts[:-1], texts[1:]).to_numpy()])
    heads = texts.filter(firsts)
    found = pc.index_in(heads, pa.table({"text": among})["text"].cast(heads.type)).fill_null(-1).to_numpy()
    found = np.where(pc.binary_length(heads).to_numpy() > 0, found, -1)
    return np.repeat(found, np.diff(np.flatnonzero(firsts), append=len(firsts)))


def match(assets: InputTable, paths: InputTable) -> Matching:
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
    codes, labels = pd.factorize(paths.frame["period"])
    periods = parse_periods(labels)
    numbers = periods.number.astype(np.int32)[codes]
    return Matching(path, Periods(numbers, periods.per_year), segments.to_numpy(), segment, followed, lengths)


@dataclass(frozen=True)
class Paths:
    """The complete paths. `rows` gives the row of the table for each path and quarter, and `of_asset` each one's."""

    table: InputTable
    periods: np.ndarray
    rows: np.ndarray
    is_index: np.ndarray
    of_asset: np.ndarray

    @classmethod
    def of(cls, table: InputTable, found: Matching) -> Paths:
        used = np.flatnonzero(found.path >= 0)
        numbers, present = found.periods.number[used], found.lengths > 0
        place, first = np.cumsum(present) - 1, numbers.min()
        periods = Periods(np.arange(first, numbers.max() + 1), found.periods.per_year).labels()
        rows = np.empty((present.sum(), len(periods)), np.int32)
        rows[place[found.path[used]], numbers - first] = used
        return cls(table, periods, rows, np.flatnonzero(present) >= len(found.followed), place[found.followed])

    def follow(self, assets: Assets, which: np.ndarray | slice, quarters: np.ndarray) -> Quarter:
        """`assets` are those in the rows `which`. Quarters count from 1, and run down the first axis of the answer."""
        paths = self.of_asset[which]
        rows = np.ascontiguousarray(self.rows[paths].T)
        value, income, lease_years = (self.table[name] for name in ("value", "income", "lease_years"))
        incomes, now = income[rows], rows[quarters - 1]
        bases = (base_of(first, self.is_index[paths]) for first in (value[rows[0]], incomes[0]))
        year = year_of_income([incomes[quarter - 1] for quarter in last_four(quarters)])
        reading = Reading(value[now], year, lease_years[now], *bases)
        return quarter_of(assets.value, assets.income, assets.lease_years, years_since(quarters[:, None]), reading)
