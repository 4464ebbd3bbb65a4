"""Builds the book from the table loans, once, for every model that takes loans."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.book import facts, links
from calc.book.default import DEFAULT_DAYS
from calc.book.facts import Book, Links
from calc.book.indices import Lookup
from calc.book.links import Groups, Ranking, Valuations
from calc.book.tape import Tape
from calc.domains import Choice, Date, Flag, Number
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.reading.keys import codes_of
from workbooks.tape.columns import with_columns
from workbooks.tape.filling import filled_rows
from workbooks.tape.indices import INDICES, index_of, lookup_of

LOANS = "loans"
# What every model reads, so that they all put the same loans in default.
OF_DEFAULT = (
    *("state", "slot", "stage", "pd", "days_past_due", "months_in_arrears", "arrears", "payment", "months_in_default"),
    *("maturity_date", "borrower_id", "borrower_type", "btl", "primary_residence", "property_use", "asset_class"),
)
OF_SECURITY = ("property_id", "property_value", "valuation_date", "region", "ltv", "prior_charges", "pari_passu")
OF_RATE = ("fixed_until", "reversion_rate")
# The facts are formulas of these. The others only link loans and choose their indices.
IN_FORMULAS = (
    *(name for name in OF_DEFAULT if name not in ("borrower_id", "borrower_type", "btl", "primary_residence")),
    *("balance", "ead", "undrawn", "property_value", "valuation_date", "ltv", "prior_charges", "pari_passu"),
    "fixed_until",
)
# An id that says only that there is none.
NO_ID = [
    spelling(word)
    for word in ("", "-", "n/a", "none", "null", "tbc", "unknown")
    for spelling in (str.lower, str.upper, str.title)
]
_GROUP = "The book"


class BookSettings(ModelSettings):
    """The base of the settings of a model that takes loans."""

    default_days: float = setting(
        Number("count", 1, 45_000),
        DEFAULT_DAYS,
        "A loan is in default from this many days past due, whatever its state. A month is 30 days.",
        label="Days past due that mean default",
        group=_GROUP,
    )
    default_spreads: bool = setting(
        Flag(),
        True,
        "Whether a default spreads to the other loans on the property, and of the borrower unless an individual.",
        label="Default spreads",
        group=_GROUP,
    )
    pool_by_property: bool = setting(
        Flag(),
        True,
        "Whether loans with the same property_id share one property. Off, each has its own property_value to itself.",
        label="Pool loans by property",
        group=_GROUP,
    )

    def days_to_default(self) -> Any:
        return self.default_days


@dataclass(frozen=True)
class BookRules:
    """How a model takes the book. Its table loans gains the `columns` that it lacks.

    `homes` says that a property of no stated use is a home. A model that keeps properties in a table of their own
    gives `securing`: the row of a loan, and a code for a property that secures it, for each such pair.
    """

    columns: tuple[str, ...] = (*OF_DEFAULT, *OF_SECURITY)
    homes: bool = False
    securing: Callable[[Inputs], tuple[np.ndarray, np.ndarray]] | None = None

    def tables(self, specs: Sequence[TableSpec]) -> tuple[TableSpec, ...]:
        own = (with_columns(spec, self.columns) if spec.name == LOANS else spec for spec in specs)
        return (*own, *([] if INDICES in specs else [INDICES]))


class Built(NamedTuple):
    """The `book`, and how it was reached. `default_groups` and `borrowers` are false if each loan is on its own."""

    book: Book
    tape: Tape
    links: Links
    default_groups: Groups
    borrowers: Groups
    properties: Groups
    ranking: Ranking | None
    valuations: Valuations | None
    lookup: Lookup | None
    is_home: np.ndarray


def book_of(inputs: Inputs) -> Book:
    """Each loan's facts, as screening left them."""
    return built_of(inputs).book


def built_of(inputs: Inputs) -> Built:
    assert isinstance(inputs.book, Built), "The model declares no BookRules"
    return inputs.book


def columns_of(table: InputTable, names: Sequence[str]) -> dict[str, Any]:
    """Those that hold something, as `calc` takes them."""
    columns: dict[str, Any] = {}
    for name in names:
        if (column := table.spec.column(name)) is None or not table.has(name):
            continue
        if isinstance(column.domain, Choice):
            # Fixed-width text compares many times faster than objects.
            codes, words = pd.factorize(table.frame[name])
            columns[name] = np.array(list(words), str)[codes]
        else:
            columns[name] = stored(table[name]).value if isinstance(column.domain, Date) else table.sound(name)
    return columns


def codes_of_ids(table: InputTable, name: str) -> np.ndarray:
    """Whole numbers that are equal where the ids are, and -1 where there is none."""
    codes = np.full(len(table), -1)
    if table.spec.column(name) and table.has(name):
        ids = table.frame[name]
        named = ~ids.isin(NO_ID).to_numpy()
        if named.any():
            codes[named] = codes_of(ids if named.all() else ids[named])
    return codes


def build(rules: BookRules, inputs: Inputs[BookSettings]) -> Built:
    table, settings, count = inputs.tables[LOANS], inputs.settings, len(inputs.tables[LOANS])
    tape = Tape(columns_of(table, (*IN_FORMULAS, "borrower_type", "btl", "primary_residence")))
    if "ltv" in tape.columns and not table.blank("property_value").any():
        tape = Tape({name: column for name, column in tape.columns.items() if name != "ltv"})

    def column(name: str) -> np.ndarray:
        return np.broadcast_to(tape.number(name), count)

    rows, property_ids, borrower_ids = (
        np.arange(count),
        *(codes_of_ids(table, name) for name in ("property_id", "borrower_id")),
    )
    together = borrowers = Groups(np.full(count, -1))
    if settings.default_spreads:
        companies = np.where(tape.individual, -1, borrower_ids)
        together = links.linked(
            count, rules.securing(inputs) if rules.securing else (rows, property_ids), (rows, companies)
        )
    if table.spec.column("group_id"):
        borrowers = _borrowers(codes_of_ids(table, "group_id"), borrower_ids, property_ids)
    found = Links(together.total if together else None, of_borrower=borrowers.total if borrowers else None)

    properties = Groups(property_ids if settings.pool_by_property else np.full(count, -1))
    ranking = valuations = None
    if properties:
        valuations = links.valuations(properties, column("property_value"), column("valuation_date"))
        drawn, whole = (np.nan_to_num(np.broadcast_to(each, count)) for each in (tape.balance, tape.loan))
        prior, equal = (np.nan_to_num(column(name)) for name in ("prior_charges", "pari_passu"))
        pooled = properties.without(valuations.unlike)
        ranking = links.ranking(pooled, drawn, whole, prior, equal, filled_rows(table, "pari_passu"))
        found = found._replace(
            on_property=ranking.level.total if ranking.level else None,
            equal_counts=1 if ranking.counts.all() else ranking.counts,
            prior_source=ranking.level.row_of_highest(prior) if prior.any() else None,
            value_source=valuations.source if (valuations.source != rows).any() else None,
            ltv_source=ranking.level.row_of_highest(column("ltv")) if "ltv" in tape.columns else None,
        )

    is_home = np.broadcast_to(tape.housing | (rules.homes & tape.says("property_use", "")), count)
    lookup = None
    if "valuation_date" in tape.columns and INDICES.name in inputs.tables:
        source = valuations.source if valuations else rows
        dates = np.where(np.isnan(column("property_value")), np.datetime64("NaT"), table["valuation_date"])[source]
        if lookup := lookup_of(inputs, dates, table.frame["region"].take(source), is_home[source]):
            then, now = lookup.levels(inputs.derived(index_of, INDICES.name))
            found = found._replace(then=then, now=now)
    as_of = None if settings.as_of is None else stored(settings.as_of).value
    book = facts.book_of(tape, found, settings.days_to_default(), as_of)
    return Built(book, tape, found, together, borrowers, properties, ranking, valuations, lookup, is_home)


def _borrowers(*ids: np.ndarray) -> Groups:
    """By the first of the `ids` that each loan has. One of a borrower's loans may name the group for them all."""
    group, borrower, _ = ids
    if (group >= 0).any() and (own := Groups(borrower)):
        group = np.where(group < 0, own.highest(group).astype(int), group)
    codes, start = np.full(len(group), -1), 0
    for each in (group, *ids[1:]):
        codes, start = np.where((codes < 0) & (each >= 0), start + each, codes), start + int(each.max(initial=-1)) + 1
    return Groups(codes)
