"""Fills a tape's blanks from the columns that serve for them, and remembers the tape as it was given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from calc.domains import Date, show
from calc.findings import Rank
from calc.wording import listed
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column
from workbooks.tape.stand_ins import ALSO_READ, STAND_INS


@dataclass
class WorkedTable(InputTable):
    """A table whose `frame` is no longer all as the user gave it. `before` holds the changed columns as they were.

    `filled_from` gives, for each column that was filled, the columns that its rule read. If amounts were converted,
    `rate_rows` has each row's place in exchange_rates, or -1 for the result's own currency.
    """

    before: pd.DataFrame = field(default_factory=pd.DataFrame)
    filled_from: dict[str, list[str]] = field(default_factory=dict)
    converted: list[str] = field(default_factory=list)
    rate_rows: np.ndarray | None = None

    def change(self, name: str, values: Any) -> None:
        if name not in self.before:
            self.before[name] = self.frame[name]
        self.frame[name] = values

    def keep(self, mask: np.ndarray) -> InputTable:
        kept = super().keep(mask)
        assert isinstance(kept, WorkedTable)
        rate_rows = None if self.rate_rows is None else self.rate_rows[mask]
        return replace(kept, before=self.before[mask].reset_index(drop=True), rate_rows=rate_rows)


def worked(inputs: Inputs, name: str) -> WorkedTable:
    """The table of that name, made ready to be changed."""
    table = inputs.tables[name]
    if not isinstance(table, WorkedTable):
        table = inputs.tables[name] = WorkedTable(**vars(table), before=pd.DataFrame(index=table.frame.index))
    return table


def as_given(table: InputTable) -> pd.DataFrame:
    """The frame before anything was worked out or converted. A result shows and seals this, so none is done twice."""
    if not isinstance(table, WorkedTable):
        return table.frame
    return table.frame.assign(**{str(name): values for name, values in table.before.items()})


def filled_rows(table: InputTable, name: str) -> np.ndarray:
    """The rows in which the column was blank, and was filled from another."""
    if not isinstance(table, WorkedTable) or name not in table.filled_from:
        return np.zeros(len(table), bool)
    before = table.before[name]
    return (before == "" if before.dtype == "str" else before.isna()).to_numpy() & ~table.blank(name)


def given_frame(table: InputTable) -> pd.DataFrame:
    """The columns that the user gave, as a seal would give them back."""
    return as_given(table)[[column for column in table.frame if column in table.places]]


def given_frames(inputs: Inputs) -> dict[str, pd.DataFrame]:
    return {name: given_frame(table) for name, table in inputs.tables.items()}


def fill_blanks(inputs: Inputs) -> None:
    """From other columns, and then from defaults."""
    for name in inputs.tables:
        if inputs.tables[name].usable:
            _fill_from_stand_ins(inputs, name)
        if inputs.tables[name].usable:
            _fill_defaults(inputs, inputs.tables[name])


def _fill_defaults(inputs: Inputs, table: InputTable) -> None:
    for column in table.spec.columns:
        if column.default is None:
            continue
        blank = table.blank(column.name) & ~table.flagged.get(column.name, np.False_)
        if blank.any():
            filler = float(column.default) if isinstance(column.default, bool) else column.default
            table.frame[column.name] = table.frame[column.name].mask(blank, filler)
            said = f"{column.name} is blank in {{rows}}, so the default, {show(column.default)}, was used."
            inputs.warn_rows(table, blank, said, code="default_used", column=column.name)


def _fill_from_stand_ins(inputs: Inputs, name: str) -> None:
    table = inputs.tables[name]
    served = [column for target in STAND_INS if (column := table.spec.column(target)) and column.served_by]
    wanted = {source for column in served for source in (*column.served_by, *ALSO_READ.get(column.name, ()))}
    # Only what the user gave is read, so that no rule rests on another.
    given = {
        source: stored(table.sound(source) if table.frame[source].dtype.kind == "f" else table[source]).value
        for source in wanted
        if source in table.places and table.spec.column(source) and table.has(source)
    }
    for column in served:
        if any(source in given for source in column.served_by):
            read = [source for source in (*column.served_by, *ALSO_READ.get(column.name, ())) if source in given]
            _fill(inputs, name, column, {source: given[source] for source in read})
    for column in served:
        if column.needed:
            _require(inputs, inputs.tables[name], column)


def _fill(inputs: Inputs, name: str, column: Column, sources: Mapping[str, np.ndarray]) -> None:
    table, target = inputs.tables[name], column.name
    blank = table.blank(target) & ~table.flagged.get(target, np.False_)
    if target == "pari_passu" and not {"balance", "ead"} & sources.keys():
        return
    if not blank.any():
        if "maturity_date" in sources:
            table.note(f"maturity_date did not give the term, as every row has a {target}.", code="date_unused")
        return
    if "maturity_date" in sources and inputs.settings["as_of"] is None:
        _ask_for_date(inputs, table, target, blank & ~np.isnan(sources["maturity_date"]))
        return
    settings = inputs.settings.values | {"as_of": stored(inputs.settings["as_of"]).value}
    values = pd.Series(STAND_INS[target].work(sources, settings), dtype=table.frame[target].dtype)
    rows = blank & (values != "" if values.dtype == "str" else values.notna()).to_numpy()
    if not rows.any():
        return
    table = worked(inputs, name)
    table.change(target, table.frame[target].mask(rows, values))
    table.filled_from[target] = list(sources)
    words = STAND_INS[target].words
    if target in table.places and not blank.all():
        inputs.warn_rows(
            table, rows, f"{target} is blank in {{rows}}, so it was taken {words}.", code="filled", column=target
        )
    else:
        table.note(f"{target} was taken {words}.", code="filled", column=target)
    if "maturity_date" in sources:
        _check_dates(inputs, table, column, rows, sources["maturity_date"] - settings["as_of"])


def _ask_for_date(inputs: Inputs, table: InputTable, target: str, rows: np.ndarray) -> None:
    if not rows.any():
        return
    remedy = f"Enter the date of the data, {Date().describe()}."
    column = table.spec.column(target)
    if (column and column.needed) or "maturity_date" not in table.echoed:
        inputs.settings.refuse("as_of", f", but {target} is counted from it to maturity_date", remedy)
    else:
        said = f"maturity_date was not used in {{rows}}, since the setting as_of is blank. {remedy}"
        inputs.warn_rows(table, rows, said, Rank.DOUBT, code="no_as_of", column="maturity_date")


def _check_dates(inputs: Inputs, table: InputTable, column: Column, rows: np.ndarray, days: np.ndarray) -> None:
    said = f"maturity_date is before as_of in {{rows}}, so {column.name} is 0. Check whether such loans are in default."
    inputs.warn_rows(table, rows & (days < 0), said, Rank.DOUBT, code="past_maturity", column="maturity_date")
    too_far = rows & column.domain.outside(table[column.name])  # type: ignore[union-attr]
    problem = f", which gives a {column.name} that is not {column.domain.describe()}"
    table.flag(too_far, "maturity_date", problem, f"Correct the date, or give the loan a {column.name}.")


def _require(inputs: Inputs, table: InputTable, column: Column) -> None:
    sources = [source for source in column.served_by if source in table.places]
    if column.name not in table.places and not sources:
        unread = ", ".join(f'"{header[:40]}"' for header in table.extras[:8])
        hint = f" Headers not recognised: {unread}." if unread else ""
        remedy = f"Add it to the header row, or else {listed(column.served_by)}.{hint}"
        table.usable = False
        table.refuse(f"the column {column.name} is missing", remedy)
    elif "maturity_date" not in sources or inputs.settings["as_of"] is not None:
        blank = table.blank(column.name)
        for name in (column.name, *sources):
            blank = blank & ~table.flagged.get(name, np.False_)
        place = table.spec.column(column.name if column.name in table.places else sources[0])
        assert place is not None
        table.flag(blank, place.name, "", place.domain.remedy())
