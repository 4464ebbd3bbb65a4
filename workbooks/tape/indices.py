"""The table indices, which moves valuations to the as-of date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calc.book.indices import NATIONAL, Index, Lookup, look_up_levels
from calc.capital.facts import PROPERTY_USE
from calc.domains import POSITIVE, Date, Period, Text
from calc.findings import Rank
from calc.periods import parse_periods
from workbooks.inputs.given import Inputs, InputTable, Settings
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.tables import Given

INDICES = TableSpec(
    "indices",
    "Price indices that move each valuation from its valuation_date to as_of. Give a column for each region beside "
    "national; or give region and index, with a row for each.",
    (
        Column("period", Period(), "The year, quarter or month.", synonyms=("quarter", "date", "year", "month")),
        Column(NATIONAL, POSITIVE, "The index for any region that has none.", False, synonyms=("national index",)),
        Column("region", Text(), "The region of the row's index, as on the tape, or national.", False),
        Column("index", POSITIVE, "The region's index, on any base.", False, synonyms=("hpi", "price index", "level")),
        Column("property_use", PROPERTY_USE, "The kind of property that the row is for; any, if blank.", False),
    ),
    required=False,
    skippable=False,
    typed_extras=lambda name, settings: True,
    max_rows=200_000,
)


def read_long_form(
    spec: TableSpec, sources: Sequence[Given], book: Source | None, settings: Settings
) -> InputTable | None:
    """For a table with a column for each region: the same from period, region and index. None if it is not so."""
    long = replace(INDICES, name=spec.name, key=("period", "region"), typed_extras=False)
    table = read_tables([long], {spec.name: sources} if sources else {}, book, settings).get(spec.name)
    if table is None or not {"region", "index"} <= table.places.keys() or NATIONAL in table.places:
        return None
    levels = table.frame[~table.bad_rows].replace({"region": {"": NATIONAL}})
    levels = levels.drop_duplicates(["period", "region"]).pivot(index="period", columns="region", values="index")
    wide = read_tables([replace(spec, required=True)], {spec.name: levels.reset_index()}, None, settings)[spec.name]
    wide.findings[:0], wide.files = table.findings, table.files
    # Faults name the user's own cells. A gap in the new table has none.
    gaps = (replace(fault, sheet=f"{table.sheet}, with a column for each region", cell="") for fault in wide.faults)
    wide.table_faults, wide.row_faults, wide.flagged, wide.said_once = table.faults or list(gaps), [], {}, {}
    wide.usable = not wide.table_faults
    return wide


def level_columns(table: InputTable) -> list[str]:
    """In the long form there is one, and in the wide form one for each region."""
    if table.has("index"):
        return ["index"]
    return [name for name in (NATIONAL, *table.extras) if table.frame[name].dtype.kind == "f" and table.has(name)]


def entries_of(table: InputTable) -> tuple[np.ndarray, np.ndarray]:
    """For each level in the table, its place among the `level_columns`, and its row."""
    columns, rows = np.nonzero(~np.isnan(table.frame[level_columns(table)].to_numpy(float).T))
    return columns, rows


def index_of(table: InputTable) -> Index:
    names, (columns, rows), periods = level_columns(table), entries_of(table), parse_periods(table["period"])
    region = np.array(names, object)[columns]
    if names == ["index"]:
        region = np.where(table.blank("region"), NATIONAL, table["region"])[rows]
    levels = table.frame[names].to_numpy(float)[rows, columns]
    return Index(levels, periods.number[rows], periods.per_year, region, table["property_use"][rows])


def check_indices(inputs: Inputs) -> None:
    table = inputs.tables.get(INDICES.name)
    if table is None:
        return
    if inputs.settings["as_of"] is None and not inputs.settings.is_refused("as_of"):
        inputs.settings.refuse("as_of", ", but indices move values to it", f"Enter {Date().describe()}.")
    if not (names := level_columns(table)) and not table.fault_count:
        table.refuse(
            "it has no index", "Add a column national and one for each region, or the columns region and index."
        )
    for name in names:
        table.flag(table[name] <= 0, name, "", POSITIVE.remedy())
    repeated = table.frame.duplicated(["period", "region", "property_use"]).to_numpy() & ~table.blank("period")
    table.flag(repeated, "period", ", which an earlier row gives for the same index", "Give each period once.")


def lookup_of(inputs: Inputs, valued_on: np.ndarray, regions: pd.Series, is_home: np.ndarray) -> Lookup | None:
    """None if there are no indices that can be used."""
    table, as_of = inputs.tables.get(INDICES.name), inputs.settings["as_of"]
    if table is None or as_of is None or table.fault_count or not level_columns(table):
        return None
    return look_up_levels(inputs.derived(index_of, INDICES.name), valued_on, regions, is_home, np.datetime64(as_of))


def warn_of_indexing(inputs: Inputs, table: InputTable, found: Lookup, is_home: np.ndarray, valued: np.ndarray) -> None:
    """`valued` marks the rows of `table` that have a valuation."""
    has_regions = len(set(inputs.derived(index_of, INDICES.name).region)) > 1
    undated = valued & (found.then < 0) & table.blank("valuation_date")
    for rows, said, rank, code in (
        (undated, "valuation_date is blank in {rows}, so the value was not indexed.", Rank.DOUBT, "undated_valuation"),
        (
            found.national & (has_regions | ~table.blank("region")),
            "The table indices has nothing for the region of {rows}, so the national index was used.",
            Rank.ASSUMED,
            "national_index",
        ),
        (
            found.any_use & ~is_home & is_home.any(),
            "The property is commercial in {rows}, and follows the same index as homes. Give indices a column "
            "property_use to keep them apart.",
            Rank.ASSUMED,
            "index_for_any_use",
        ),
        (
            found.early,
            "The valuation is older than the index in {rows}, so it was moved only from the index's first period.",
            Rank.DOUBT,
            "valuation_before_index",
        ),
        (
            found.ended,
            "The index stops a year or more before as_of for {rows}. Its last level was used. Bring it up to date.",
            Rank.DOUBT,
            "index_ended",
        ),
        (
            found.lags & ~found.ended,
            "The index does not reach as_of for {rows}, so its last level was used.",
            Rank.ASSUMED,
            "index_lags",
        ),
    ):
        inputs.warn_rows(table, rows, said, rank, code=code, column="valuation_date")
