"""From the input tables to the portfolio: its columns, and the numbers that link its rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calc.book.links import Groups
from calc.book.tape import Tape
from calc.domains import Choice, Flag, Number, squash, switch
from calc.monitor.book import FIGURES, Portfolio
from calc.monitor.concentration import PRA_TABLE, Assumed, Buckets
from calc.monitor.limits import Limit
from calc.monitor.terms import YEARS_SHOWN, Calendar
from workbooks.formulas.symbol import stored
from workbooks.inputs import texts
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.monitor.inputs import Settings
from workbooks.reading.keys import codes_of
from workbooks.runs.model import FromResult, Run
from workbooks.tape.book import Built, built_of, codes_of_ids, columns_of
from workbooks.tape.indices import INDICES, index_of, lookup_of

# The columns that formulas read, by table.
READ = {
    "loans": (
        *(
            "balance",
            "undrawn",
            "income",
            "operating_costs",
            "rate",
            "margin",
            "reversion_rate",
            "rate_type",
            "fixed_until",
        ),
        *("switch_date", "hedged_share", "cap", "amortisation", "balloon", "payment", "amortising", "maturity_date"),
        *("term_years", "maturity", "ltv_covenant", "icr_covenant", "dscr_covenant", "debt_yield_covenant", "pd"),
        *("lgd", "asset_class", "rwa", "forborne", "watchlist"),
    ),
    "units": ("rent", "lease_end", "break_date", "rolling_years"),
    "properties": ("value", "income", "operating_costs", "ground_rent"),
}
TENANT, NOT_GIVEN = "tenant", "(not given)"
# Before the name of a column that a limit tests, which may be any word of the user's.
LIMITED = "limited:"
_NAMES = ("loan_id", "borrower_id", "group_id", "property_id")


class Grouping(NamedTuple):
    """Each row's number, from 1 for the largest; 0 for a row in none. `labels` has one for each number."""

    numbers: np.ndarray
    labels: pd.Series


class Prepared(NamedTuple):
    """`groupings` are by group, and by sector, region and tenant where there are any. `names` has those of limits."""

    portfolio: Portfolio
    groupings: dict[str, Grouping]
    names: dict[str, Grouping]


def _risk_weighted(run: Run) -> pd.DataFrame:
    return run.outcome.tables["loans"][["loan_id", "rwa", "approach"]].assign(currency=run.inputs.settings.currency)


TAKES = (FromResult("capital", "capital", _risk_weighted, "each loan's risk-weighted assets"),)


def rows_in(ids: pd.Series, among: pd.Series) -> np.ndarray:
    """The first row of `among` that has each id; -1 if none has, or the id is blank."""
    wanted = texts.from_pandas(ids)
    # The rows of one id mostly stand together, so it need be looked up only once.
    starts = texts.run_starts(wanted)
    wanted = wanted.filter(starts)
    rows = pc.index_in(wanted, texts.from_pandas(among).combine_chunks()).fill_null(-1).to_numpy()
    return np.where(texts.is_empty(wanted), -1, rows)[np.cumsum(starts) - 1].astype(np.intp)


def owners(properties: InputTable, loans: InputTable) -> np.ndarray:
    return rows_in(properties.frame["loan_id"], loans.frame["loan_id"])


def securing(inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """For the book: each pair of a loan and a property, on the tape or on the sheet properties."""
    loans = inputs.tables["loans"]
    rows, codes = np.arange(len(loans)), codes_of_ids(loans, "property_id")
    if "properties" not in inputs.tables:
        return rows, codes
    table, owner = inputs.tables["properties"], inputs.derived(owners, "properties", "loans")
    on_tape = np.append(codes, -1)[rows_in(table.frame["property_id"], loans.frame["property_id"])]
    listed = np.where(on_tape >= 0, on_tape, len(loans) + codes_of_ids(table, "property_id"))
    return np.append(rows, owner[owner >= 0]), np.append(codes, listed[owner >= 0])


class Places(NamedTuple):
    """The number of the property of each unit, loan and row of properties. 0 is unknown, or has no units."""

    units: np.ndarray
    loans: np.ndarray
    properties: np.ndarray


def _places(units: InputTable, *holders: InputTable) -> Places:
    ids = pd.concat([table.frame["property_id"] for table in holders], ignore_index=True)
    of_units, count = rows_in(units.frame["property_id"], ids) + 1, len(holders[0])
    is_let = np.bincount(of_units, minlength=len(ids) + 1) > 0
    codes = codes_of(ids)
    # Units point to the first row of their property, and any other rows of it take that number too.
    own = np.bincount(codes, is_let[1:] * np.arange(1, len(ids) + 1)).astype(np.intp)[codes]
    return Places(of_units, own[:count], own[count:])


def places_of(inputs: Inputs) -> Places:
    return inputs.derived(_places, *(name for name in ("units", "loans", "properties") if name in inputs.tables))


def _ranked(codes: np.ndarray, labels: pd.Series, amounts: np.ndarray) -> Grouping:
    """`codes` are places among the `labels`, or -1. Labels that no row has are dropped."""
    count = len(labels) + 1
    totals, held = np.bincount(codes + 1, amounts, count)[1:], np.bincount(codes + 1, minlength=count)[1:]
    order = np.flatnonzero(held)
    order = order[np.argsort(-totals[order], kind="stable")]
    numbers = np.zeros(count, np.intp)
    numbers[order + 1] = np.arange(1, len(order) + 1)
    return Grouping(numbers[codes + 1], labels.take(order).reset_index(drop=True))


def by_words(words: pd.Series, amounts: np.ndarray, blank: str = "") -> Grouping:
    """Capitals and stray spaces aside. Blanks are in no group, unless `blank` names one for them."""
    coded = texts.from_pandas(words).dictionary_encode().combine_chunks()
    spellings = coded.dictionary
    tidy = pc.utf8_lower(spellings)
    if pc.any(pc.match_substring(tidy, "  ")).as_py():
        tidy = pc.replace_substring_regex(tidy, " +", " ")
    first = np.arange(len(tidy)) if texts.all_differ(pa.chunked_array([tidy])) else pc.index_in(tidy, tidy).to_numpy()
    labels = pd.Series(texts.to_pandas(spellings))
    if blank:
        labels = labels.mask(labels == "", blank)
    else:
        first = np.where(pc.binary_length(tidy).to_numpy() == 0, -1, first)
    return _ranked(first[coded.indices.to_numpy()], labels, amounts)


def called_vacant(units: InputTable, among: np.ndarray) -> np.ndarray:
    """Which of those units have a word such as Vacant for a tenant."""
    names = texts.from_pandas(units.frame[TENANT])
    # Most rent rolls that are long have no such word, which is quick to tell.
    if not among.any() or not texts.holds(names, b"acant", b"ACANT", b"oid", b"OID", b"nlet", b"NLET"):
        return np.zeros(len(units), bool)
    return among & texts.matches(names, r"(?i:\W*(?:vacant|void|unlet)(?: unit| space)?\W*)")


def _groups(table: InputTable, built: Built) -> Grouping:
    """The book's borrowers, each under its group_id, or else its borrower_id, property_id or loan_id."""
    count, labels = len(table), table.frame["loan_id"]
    merit = np.zeros(count, np.intp)
    for rank, name in ((3, "group_id"), (2, "borrower_id"), (1, "property_id")):
        if not merit.all() and table.has(name):
            takes = (merit == 0) & (codes_of_ids(table, name) >= 0)
            labels = table.frame[name] if takes.all() else labels.mask(takes, table.frame[name])
            merit[takes] = rank
    # The first of a group's loans that has the best kind of name gives it.
    named_by = built.borrowers.highest(merit * count + np.arange(count)[::-1])
    return _ranked(count - 1 - named_by.astype(np.intp) % count, labels, table["balance"])


def words_of(inputs: Inputs, name: str) -> pd.Series:
    """A column of loans as text. A blank sector or region is that of the loan's most valuable property."""
    loans = inputs.tables["loans"]
    words = loans.frame[name]
    if words.dtype != "str":
        numbers = words.map("{:.15g}".format, na_action="ignore") if words.dtype.kind == "f" else words
        words = numbers.astype("str").mask(words.isna(), "")
    if name in ("sector", "region") and (table := inputs.tables.get("properties")) and table.has(name):
        order = np.argsort(np.nan_to_num(table["value"]), kind="stable")
        largest = np.full(len(loans), -1)
        largest[inputs.derived(owners, "properties", "loans")[order]] = order
        words = words.mask((words == "") & (largest >= 0), table.frame[name].take(largest).reset_index(drop=True))
    return words.fillna("")


def _calendar(settings: Settings) -> Calendar | None:
    if settings.as_of is None:
        return None
    today = pd.Timestamp(settings.as_of)
    ends = [stored((today + pd.DateOffset(years=year)).date()).value for year in range(YEARS_SHOWN + 1)]
    return Calendar(ends[0], np.array([0, ends[0], *(end + 1 for end in ends[1:])], float))


def _shared(codes: np.ndarray) -> np.ndarray | None:
    """From 1 for rows that share a code, and 0 for the others. None if no rows do."""
    is_shared = (codes >= 0) & (np.bincount(codes + 1)[codes + 1] > 1)
    return np.where(is_shared, codes + 1, 0) if is_shared.any() else None


def _links(inputs: Inputs[Settings], built: Built) -> dict[str, Any]:
    table = inputs.tables["loans"]
    links: dict[str, Any] = {"sisters": _shared(built.ranking.level.codes) if built.ranking else None}
    for name, sign in (("income", -1), ("operating_costs", 1)):
        if built.properties and table.has(name):
            # Where the loans on a property disagree, the more cautious figure is taken.
            links[f"{name}_row"] = built.properties.row_of_highest(sign * table[name])
    if "units" in inputs.tables and (places := places_of(inputs).loans).any():
        links["place"] = places
        links["unpooled"] = None if inputs.settings.pool_by_property else _shared(places - 1)
    return links


def _properties(inputs: Inputs[Settings], loans: dict[str, Any]) -> Tape:
    """Adds to `loans` how each is secured."""
    table, owner = inputs.tables["properties"], inputs.derived(owners, "properties", "loans")
    count, shared = len(loans["balance"]), _shared(codes_of_ids(table, "property_id"))
    columns = columns_of(table, READ["properties"]) | {"loan_row": owner, "owner": owner + 1}
    loans |= {"number": np.arange(1, count + 1), "properties": np.bincount(owner, minlength=count)}
    if shared is not None:
        columns["shared"], loans["shares"] = shared, (np.bincount(owner, shared > 0, count) > 0) * 1
    if "units" in inputs.tables:
        columns["place"] = places_of(inputs).properties
    if lookup := lookup_of(inputs, table["valuation_date"], table.frame["region"], built_of(inputs).is_home[owner]):
        columns["then"], columns["now"] = lookup.levels(inputs.derived(index_of, INDICES.name))
    return Tape(columns)


def capital_rows(capital: InputTable, loans: InputTable) -> np.ndarray:
    return rows_in(loans.frame["loan_id"], capital.frame["loan_id"])


def _scopes(inputs: Inputs, built: Built, loans: dict[str, Any]) -> dict[str, Any]:
    """Each loan's RWA, and where it counts in the PRA's add-on."""
    table, scopes = inputs.tables["loans"], {}
    approach = table.frame["approach"].to_numpy()
    if capital := inputs.tables.get("capital"):
        rows = inputs.derived(capital_rows, "capital", "loans")
        scopes["rwa"] = np.where(rows >= 0, capital["rwa"][rows], table["rwa"])
        approach = np.where(rows >= 0, capital.frame["approach"].str.lower().to_numpy()[rows], approach)
    elif "rwa" not in loans:
        return {}
    retail = built.tape.individual | built.tape.mortgage | (table["regulatory_retail"] == 1)
    wholesale = np.where(table.blank("wholesale"), ~retail, table["wholesale"] == 1)
    standardised = np.where(approach == "", table.blank("pd"), approach == "standardised")
    scopes |= {"is_wholesale": wholesale * 1, "in_regions": 1 - (built.is_home & ~wholesale & standardised)}
    for name, usual in (("pra_sector", "commercial_real_estate"), ("pra_region", "uk")):
        if table.has(name):
            scopes[f"{name}_number"] = by_words(table.frame[name].replace("", usual), table["balance"]).numbers
    return scopes


def _assumed(inputs: Inputs) -> Assumed:
    if "add_ons" not in inputs.tables:
        return Assumed()
    frame = inputs.tables["add_ons"].frame.sort_values("hhi_up_to")
    own = {
        str(kind): Buckets(*(rows[name].to_numpy() for name in ("hhi_up_to", "low", "high")))
        for kind, rows in frame.groupby("kind")
    }
    return Assumed(PRA_TABLE | own)


def column_named(loans: InputTable, typed: str) -> str | None:
    """What a limit is on: a figure that the run works out, or a column by our name for it or by its header."""
    names = {squash(header): name for name, header in loans.headers.items()}
    names |= {squash(name): name for name in (*map(str, loans.frame), TENANT, *FIGURES)}
    return names.get(squash(typed))


def holds_numbers(loans: InputTable, name: str) -> bool:
    if name in FIGURES or name == TENANT:
        return name != TENANT
    declared = loans.spec.column(name)
    return isinstance(declared.domain, Number) if declared else loans.frame[name].dtype.kind in "fi"


def members_of(inputs: Inputs, name: str, value: str) -> np.ndarray:
    """1 for the loans, or a tenant's units, that have the `value` in a column; -1 where that is blank."""
    declared = inputs.tables["loans"].spec.column(name)
    words = inputs.tables["units"].frame[TENANT] if name == TENANT else words_of(inputs, name)
    if declared and isinstance(declared.domain, Choice | Flag):
        value = (declared.domain if isinstance(declared.domain, Choice) else switch("1", "0")).match(value) or value
    codes, spellings = pd.factorize(words)
    matches = np.array([each.casefold().split() == value.casefold().split() for each in spellings], int)[codes]
    # A blank flag means no, and a loan with no id belongs to nobody else.
    is_settled = name in _NAMES or (declared and isinstance(declared.domain, Flag))
    return matches if is_settled else np.where(words == "", -1, matches)


def _limits(
    inputs: Inputs, groupings: dict[str, Grouping], loans: dict[str, Any]
) -> tuple[list[Limit], dict[str, Grouping]]:
    """The limits, and the groups of each that is on every value in turn. Adds to `loans` any column that they test."""
    table, limits, names = inputs.tables["loans"], [], {}
    for row in inputs.tables["limits"].frame.to_dict("records") if "limits" in inputs.tables else ():
        name = column_named(table, row["column"]) if row["column"] else None
        limit = Limit(
            row["limit"], "rent" if name == TENANT else row["basis"] or "balance", row["max_amount"], row["max_share"]
        )
        above, below = (None if np.isnan(row[end]) else row[end] for end in ("above", "below"))
        if name and (above, below) != (None, None):
            limit = limit._replace(figure=name if name in FIGURES else LIMITED + name, above=above, below=below)
            if name not in FIGURES:
                loans[limit.figure] = table[name].astype(float)
        elif name == "group_id" and row["value"]:
            groups = groupings["group"].numbers
            limit = limit._replace(members=np.isin(groups, groups[members_of(inputs, name, row["value"]) == 1]) * 1)
        elif name and row["value"]:
            limit = limit._replace(members=members_of(inputs, name, row["value"]))
        elif name:
            names[limit.name] = each = _each_value(inputs, name, groupings)
            unplaced = each.numbers == 0
            if name == TENANT:
                # A pool is no one tenant, and a unit with no name might be any.
                members = np.where(~inputs.tables["units"].blank("rolling_years"), 0, np.where(unplaced, -1, 1))
            else:
                members = np.where(unplaced, -1, 1)
            is_plain = (members == 1).all()
            limit = limit._replace(groups=each.numbers, members=None if is_plain else members, each_name=name in _NAMES)
        limits.append(limit)
    return limits, names


def _each_value(inputs: Inputs, name: str, groupings: dict[str, Grouping]) -> Grouping:
    if name in ("group_id", TENANT):
        return groupings[name.removesuffix("_id")]
    table, words = inputs.tables["loans"], words_of(inputs, name)
    if name not in _NAMES:
        return by_words(words, table["balance"])
    # As in the book, ids are matched letter for letter, and a loan with none stands alone.
    own = np.arange(len(table))
    codes = own if name == "loan_id" else codes_of_ids(table, name)
    return _ranked(
        Groups(codes).highest(own).astype(np.intp), words.mask(codes < 0, table.frame["loan_id"]), table["balance"]
    )


def prepared(inputs: Inputs[Settings]) -> Prepared:
    table, built = inputs.tables["loans"], built_of(inputs)
    groupings = {"group": _groups(table, built)}
    for name in ("sector", "region"):
        if ((words := words_of(inputs, name)) != "").any():
            groupings[name] = by_words(words, table["balance"], NOT_GIVEN)
    loans = columns_of(table, READ["loans"])
    loans |= {name: each for name, each in _links(inputs, built).items() if each is not None}
    loans |= _scopes(inputs, built, loans) | {f"{name}_number": each.numbers for name, each in groupings.items()}
    if built.is_home.any():
        loans["home"] = built.is_home * 1
    properties = _properties(inputs, loans) if "properties" in inputs.tables else None
    units = None
    if roll := inputs.tables.get("units"):
        names = (
            roll.frame[TENANT].mask(~roll.blank("rolling_years"), "")
            if roll.has("rolling_years")
            else roll.frame[TENANT]
        )
        names = names.mask(vacant, "") if (vacant := called_vacant(roll, ~(roll["rent"] > 0))).any() else names
        groupings[TENANT] = by_words(names, np.nan_to_num(roll["rent"]))
        linked = {"place": places_of(inputs).units, "tenant_number": groupings[TENANT].numbers}
        units = Tape(columns_of(roll, READ["units"]) | linked)
    limits, named = _limits(inputs, groupings, loans)
    portfolio = Portfolio(
        Tape(loans), built.book, _calendar(inputs.settings), units, properties, limits, _assumed(inputs)
    )
    return Prepared(portfolio, groupings, named)
