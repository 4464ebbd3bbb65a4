"""Puts the input tables' rows in order of segment and period, from a row or a column for each segment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calc.correlation.history import Spans
from calc.correlation.panel import Layout, Panel, runs_of
from calc.correlation.series import FIGURES
from calc.findings import Finding, Rank
from calc.periods import parse_periods
from calc.wording import quoted
from workbooks.inputs.given import InputTable, Origin, Settings
from workbooks.inputs.schema import TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.columns import blank_column
from workbooks.reading.keys import flag_repeated_keys

UNSEGMENTED = "All"


def history_layout(table: InputTable, to_years: str) -> Layout:
    """Only whole years are made of quarters or months."""
    rows, given = _in_order(table)
    if to_years == "off" or given.per_year == 1:
        return Layout(rows, given, None, given)
    years = given.number // given.per_year
    first, last = runs_of(given.segment, years)
    whole = last - first + 1 == given.per_year
    first, last = first[whole], last[whole]
    return Layout(rows, given, Spans(first, last), Panel(given.segment[first], years[first], 1))


def returns_layout(table: InputTable) -> Layout:
    rows, given = _in_order(table)
    runs = runs_of(given.segment, given.number)
    return Layout(rows, given, runs, Panel(given.segment[runs.first], given.number[runs.first], given.per_year))


def segment_names(table: InputTable) -> np.ndarray:
    return np.where(table.blank("segment"), UNSEGMENTED, table["segment"])


def _in_order(table: InputTable) -> tuple[np.ndarray, Panel]:
    segment, periods = segment_names(table), parse_periods(table["period"])
    rows = np.lexsort((periods.number, pd.factorize(segment)[0]))
    return rows, Panel(segment[rows], periods.number[rows], periods.per_year)


def figures_in(table: InputTable) -> dict[str, np.ndarray]:
    """The columns that hold anything."""
    return {name: table[name] for name in FIGURES if table.has(name)}


def read_wide(spec: TableSpec, sources: Sequence[Any], book: Source | None, settings: Settings) -> InputTable | None:
    """A history with a column of default rates for each segment. None if it is not of that form."""
    loose = replace(spec, key=(), typed_extras=lambda name, values: True)
    wide = read_tables([loose], {spec.name: sources} if sources else {}, book, settings)[spec.name]
    segments = [name for name in wide.extras if wide.frame[name].dtype.kind == "f" and wide.has(name)]
    if not wide.usable or len(sources) > 1 or len(segments) < 2 or {*FIGURES, "segment"} & set(wide.places):
        return None
    rates = wide.frame[segments].to_numpy()
    if not np.nansum(rates % 1):
        # Whole numbers are more likely counts, under headers that were not recognised.
        return None
    said = f"Each of the columns {quoted(segments)} was read as the default rates of a segment"
    in_per_cent = np.nanmax(rates) > 1 and not wide.unit_stated.intersection(segments)
    if in_per_cent:
        rates, said = rates / 100, f"{said}, in per cent, as some are above 1"
    segment, row = np.nonzero(~np.isnan(rates.T))
    frame = pd.DataFrame({column.name: blank_column(column, len(row)) for column in spec.columns})
    frame = frame.assign(period=wide.frame["period"].array[row], default_rate=rates[row, segment])
    frame["segment"] = pd.array(segments, dtype="str").take(segment)
    places = [
        {"period": wide.places["period"], "segment": wide.places[name], "default_rate": wide.places[name]}
        for name in segments
    ]
    table = InputTable(spec, frame, wide.sheet, wide.rows[row], places[0], wide.header_row, wide.findings)
    table.findings.add(Finding(code="wide_history", text=f"{said}.", order=Rank.DOUBT, table=spec.name))
    table.origins, table.origin_of = [Origin(wide.sheet, each, wide.header_row) for each in places], segment
    table.unit_stated = {"default_rate"} if in_per_cent or wide.unit_stated.intersection(segments) else set()
    table.table_faults = wide.faults
    flag_repeated_keys(table)
    return table
