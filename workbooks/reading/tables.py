"""Tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from calc.domains import Date, Flag, Number, Text, squash
from workbooks.inputs import InputTable, Settings
from workbooks.reading.settings import convert
from workbooks.reading.source import Source
from workbooks.schema import TableSpec


def read_tables(
    specs: Sequence[TableSpec], given: Mapping[str, Source | pd.DataFrame], book: Source | None, settings: Settings
) -> dict[str, InputTable]:
    tables = {}
    for spec in specs:
        source, sheet = given.get(spec.name), spec.name
        rows: list = []
        if isinstance(source, pd.DataFrame):
            rows = [list(source.columns), *source.to_numpy(object).tolist()]
        elif source is not None:
            sheet = source.name
            rows = source.rows(source.find_sheet(spec.name) or [*source.sheet_names, ""][0])
        elif book and (found := book.find_sheet(spec.name)):
            sheet, rows = found, book.rows(found)
        if len(rows) > 1 or spec.required:
            tables[spec.name] = _read(spec, sheet, rows or [[]])
    return tables


def _read(spec: TableSpec, sheet: str, rows: list) -> InputTable:
    names = {squash(name): column.name for column in spec.columns for name in (column.name, *column.synonyms)}
    places = {names.get(squash(str(header)), str(header)): n for n, header in enumerate(rows[0]) if header}
    body = rows[1:]
    table = InputTable(spec, pd.DataFrame(index=range(len(body))), sheet, np.arange(len(body)) + 2, places)
    for column in spec.columns:
        name, domain = column.name, column.domain
        raw = [row[places[name]] if name in places else None for row in body]
        blank = np.array([pd.isna(value) or value == "" for value in raw], bool)
        read = [None if empty else convert(value, domain) for value, empty in zip(raw, blank, strict=True)]
        if isinstance(domain, Number | Flag | Date):
            table.frame[name] = pd.Series(read, dtype="datetime64[s]" if isinstance(domain, Date) else float)
        else:
            table.frame[name] = pd.Series([value or "" for value in read], dtype="str")
        if column.required and (name not in places or not body):
            table.usable = False
            table.refuse(f"the column {name} is missing or empty", "Add it.")
        else:
            bad = np.array([value is None for value in read], bool) & (~blank | column.required)
            table.flag(bad, name, "", domain.remedy(), raw)
    for name in [name for name in places if spec.column(name) is None]:
        values = pd.Series([row[places[name]] for row in body], dtype=object)
        try:
            table.frame[name] = values.astype(float)
        except (ValueError, TypeError):
            table.frame[name] = values.fillna("").map(lambda value: convert(value, Text())).astype("str")
    if spec.key and table.usable:
        table.flag(table.frame.duplicated(list(spec.key), keep=False), spec.key[-1], ", a repeat", "Keep one.")
    return table
