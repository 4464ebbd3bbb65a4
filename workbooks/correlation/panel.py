"""Puts a table's rows in order of segment and period, and finds the runs of rows that belong together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.correlation.history import Spans
from calc.periods import Periods, parse_periods
from workbooks.inputs import InputTable

UNSEGMENTED = "All"


@dataclass(frozen=True)
class Panel:
    """The segment and period of each row. A segment's rows stand together, oldest first."""

    segment: np.ndarray
    number: np.ndarray
    per_year: int

    @cached_property
    def labels(self) -> np.ndarray:
        return Periods(self.number, self.per_year).labels()

    @cached_property
    def segments(self) -> dict[str, slice]:
        return {self.segment[first]: slice(first, last + 1) for first, last in zip(*_runs(self.segment), strict=True)}


class Layout(NamedTuple):
    """`rows` sorts the input into `given`. If rows are merged into longer periods, `merged` gives their runs."""

    rows: np.ndarray
    given: Panel
    merged: Spans | None
    panel: Panel


def history_layout(table: InputTable, to_years: str) -> Layout:
    """Only whole years are made of quarters or months."""
    rows, given = _in_order(table)
    if to_years == "off" or given.per_year == 1:
        return Layout(rows, given, None, given)
    years = given.number // given.per_year
    first, last = _runs(given.segment, years)
    whole = last - first + 1 == given.per_year
    first, last = first[whole], last[whole]
    return Layout(rows, given, Spans(first, last), Panel(given.segment[first], years[first], 1))


def returns_layout(table: InputTable) -> Layout:
    rows, given = _in_order(table)
    runs = _runs(given.segment, given.number)
    return Layout(rows, given, runs, Panel(given.segment[runs.first], given.number[runs.first], given.per_year))


def segment_names(table: InputTable) -> np.ndarray:
    return np.where(table.blank("segment"), UNSEGMENTED, table["segment"])


def _in_order(table: InputTable) -> tuple[np.ndarray, Panel]:
    segment, periods = segment_names(table), parse_periods(table["period"])
    rows = np.lexsort((periods.number, pd.factorize(segment)[0]))
    return rows, Panel(segment[rows], periods.number[rows], periods.per_year)


def _runs(*keys: np.ndarray) -> Spans:
    breaks = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    ends = np.ones(min(1, len(keys[0])), bool)
    return Spans(np.flatnonzero(np.concatenate([ends, breaks])), np.flatnonzero(np.concatenate([breaks, ends])))
