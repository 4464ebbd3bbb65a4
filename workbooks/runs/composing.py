"""For a model that runs others on one tape: their tables as one, and what each is then given."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from calc.domains import Choice, Text
from calc.findings import Finding
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column, DeclaredSetting, Setting, TableSpec
from workbooks.inputs.settings import ModelSettings
from workbooks.runs.job import Job
from workbooks.runs.model import Model, Run
from workbooks.tape.columns import with_columns
from workbooks.tape.filling import as_given

# What a part's screening repeats of the whole's.
_SAID_BY_THE_WHOLE = ("sample_rows", "sample_values", "column_unused", "users_column", "converted")
# The whole fills only what its own book needs, and what tells the reader that a column Maturity holds dates.
_SERVED_BY = {
    "balance": ("ead",),
    "pari_passu": ("share",),
    "maturity": ("maturity_date",),
    "term_years": ("maturity_date",),
}
# A part that has only one of these names takes the other for it.
_ALIKE = {"balance": "ead", "maturity": "term_years", "term_years": "maturity"}


class JoinedSettings(ModelSettings):
    """The first base of settings that extend several models'. Of two with one name, the earlier base's stands."""

    @classmethod
    def declared(cls) -> tuple[Setting, ...]:
        specs: dict[str, Setting] = {}
        for member in (member for base in cls.__mro__ for member in vars(base).values()):
            if isinstance(member, DeclaredSetting):
                specs.setdefault(member.spec.name, member.spec)
        return tuple(specs.values())


def joined_table(name: str, models: Sequence[Model], *more: Column, **own: Any) -> TableSpec:
    """The table `name` with the columns of all the `models` that have it. `own` replaces fields of the first one's.

    It requires only what they all do. Each model fills its own blanks and raises its own doubts, when it is run.
    """
    specs = [spec for model in models for spec in model.tables if spec.name == name]
    columns: dict[str, Column] = {}
    for column in (*(column for spec in specs for column in spec.columns), *more):
        first = columns.setdefault(column.name, column)
        if isinstance(first.domain, Choice) and isinstance(column.domain, Choice) and column.name == "rate_type":
            # The models have different kinds of rate, so each reads the user's own words.
            columns[column.name] = replace(first, domain=Text()) if first.domain != column.domain else first
    joined = [
        replace(
            column,
            required=all((other := spec.column(column.name)) and other.required for spec in specs),
            expected=False,
            needed=column.name == "balance" and "ead" in columns,
            default=None,
            doubts=(),
            served_by=tuple(name for name in _SERVED_BY.get(column.name, ()) if name in columns),
        )
        for column in columns.values()
    ]
    own = {"extra_domain": next((spec.extra_domain for spec in specs if spec.extra_domain), None)} | own
    return with_columns(replace(specs[0], columns=tuple(joined), **own), ())


def other_tables(models: Sequence[Model], but: Collection[str] = ()) -> tuple[TableSpec, ...]:
    """Every table of the `models`, as an optional one, `but` some and those that `Model` adds for itself."""
    names = dict.fromkeys(spec.name for model in models for spec in model.tables)
    left_out = {*but, "indices", "exchange_rates"}
    return tuple(joined_table(name, models, required=False) for name in names if name not in left_out)


def as_read(table: InputTable, keep: Collection[str] | None = None) -> InputTable:
    """The table before any blank was filled or amount converted, with only the columns to `keep`."""
    frame = as_given(table)
    frame = frame if keep is None else frame[[name for name in frame if name in keep]]
    places = {name: place for name, place in table.places.items() if name in frame}
    fresh = InputTable(table.spec, frame, table.sheet, table.rows, places, table.header_row)
    return replace(fresh, unit_stated=table.unit_stated, origins=table.origins, origin_of=table.origin_of)


def with_values(table: InputTable, **columns: Any) -> InputTable:
    """A table from `as_read`, with some columns replaced or added."""
    return replace(table, frame=table.frame.assign(**columns))


def tables_for(model: Model, inputs: Inputs, but: Collection[str] = ()) -> dict[str, InputTable]:
    """Those of our tables that `model` takes, with its columns and the user's own. Its faults name the user's cells."""
    tables = {}
    for spec in model.tables:
        if spec.name in inputs.tables and spec.name not in but:
            table = inputs.tables[spec.name]
            read = as_read(table, {*(column.name for column in spec.columns), *table.extras})
            for name, other in _ALIKE.items():
                if spec.column(name) and not spec.column(other) and other in table.places:
                    read = with_values(read, **{name: read.frame[name].fillna(as_given(table)[other])})
                    read.places.setdefault(name, table.places[other])
            tables[spec.name] = read
    return tables


def settings_for(model: Model, inputs: Inputs, **fixed: Any) -> dict[str, Any]:
    """Our values of its settings, where they are not its defaults. Bad rows have been left out already."""
    names = {spec.name for spec in model.settings.declared()} | {"as_of", "currency", "book_name"}
    ours = {name: value for name, value in inputs.settings.values.items() if not name.startswith("control_")}
    values = {
        spec.name: ours.get(spec.name)
        for spec in model.all_settings
        if spec.name in names and ours.get(spec.name) != spec.default
    }
    return {name: value for name, value in (values | fixed).items() if value is not None}


def pass_on(inputs: Inputs, findings: Iterable[Finding], prefix: str = "", but: Collection[str] = ()) -> None:
    """Make a part's doubts and warnings ours, unless we have said the same."""
    said = set(inputs.warnings)
    for each in findings:
        if each.rank != "note" and each.code not in (*_SAID_BY_THE_WHOLE, *but) and each.text not in said:
            inputs.findings.add(replace(each, text=prefix + each.text))


def check_part(model: Model, inputs: Inputs, tables: Mapping[str, InputTable], settings: Mapping[str, Any]) -> None:
    """Screen a part. Where bad rows are to be skipped, its bad rows become ours, so that they are in no part."""
    skipping = inputs.settings["on_bad_rows"] == "skip"
    theirs, left_out = Job(model, None, tables, {**settings, "on_bad_rows": "skip" if skipping else "stop"}).check()
    for name, rows in left_out.groupby("table"):
        table, first = inputs.tables[str(name)], inputs.tables[str(name)].spec.columns[0].name
        by_id = table.spec.key == (first,)
        reasons, keys = (
            dict(zip(rows["id" if by_id else "row"], rows["reason"], strict=True)),
            table[first] if by_id else table.rows,
        )
        remedy = partial(lambda row, reasons, keys: reasons[keys[row]], reasons=reasons, keys=keys)
        table.flag(pd.Index(keys).isin(list(reasons)), first, f", which {model.name} cannot use", remedy)
    if not skipping:
        pass_on(inputs, theirs.findings)


def all_of(run: Run) -> tuple[dict[str, InputTable], Mapping[str, Any]]:
    """The tables and settings of a run, for another that `inherits` them."""
    return {name: as_read(table) for name, table in run.inputs.tables.items()}, run.inputs.settings.values
