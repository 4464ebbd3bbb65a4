"""The stage of screening that builds the book, and says what it did."""

from __future__ import annotations

import numpy as np

from calc.book import default
from calc.book.default import Cause
from calc.domains import Date, show
from calc.findings import Rank
from calc.wording import counted, quoted
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.tape.book import LOANS, BookRules, BookSettings, Built, build, built_of
from workbooks.tape.filling import as_given
from workbooks.tape.indices import INDICES, check_indices, warn_of_indexing

_NAMED = 20
_A_YEAR = np.timedelta64(366, "D")


def check_book(rules: BookRules, inputs: Inputs[BookSettings]) -> None:
    check_indices(inputs)
    built = inputs.book = build(rules, inputs)
    table = inputs.tables[LOANS]
    _warn_of_default(inputs, table, built)
    _warn_of_pooling(inputs, table, built)
    if table.spec.column("valuation_date"):
        _warn_of_values(inputs, table, built)
    if "fixed_until" in built.tape.columns and inputs.settings.as_of is None:
        said = f"fixed_until was not used in {{rows}}, since as_of is blank. Enter {Date().describe()}."
        inputs.warn_rows(table, ~table.blank("fixed_until"), said, Rank.DOUBT, code="no_as_of", column="fixed_until")


def flag_unlike_values(inputs: Inputs, rows: np.ndarray | bool = True) -> None:
    """For a model that cannot take sister loans' different values as their shares of the property."""
    table, built = inputs.tables[LOANS], built_of(inputs)
    if built.valuations is None or not (unlike := built.valuations.unlike & rows).any():
        return
    values = np.where(unlike, table.sound("property_value"), np.nan)
    first = -built.properties.highest(np.where(np.isnan(values), np.nan, -np.arange(len(table))))
    other = np.nan_to_num(first).astype(int)
    table.flag(
        np.abs(values - values[other]) > 0.005,
        "property_value",
        lambda row: (
            f", unlike {table.row_name(other[row])}: another loan with its property_id has {show(values[other[row]])}"
        ),
        "Give the value of the whole property on each of its loans, or give each valuation its valuation_date.",
    )


def _everywhere(table: InputTable, rows: np.ndarray | np.bool_) -> np.ndarray:
    return np.broadcast_to(rows, len(table))


def _warn_of_default(inputs: Inputs[BookSettings], table: InputTable, built: Built) -> None:
    book, tape, limit = built.book, built.tape, inputs.settings.days_to_default()
    as_of = None if inputs.settings.as_of is None else stored(inputs.settings.as_of).value
    days, matured = show(float(limit)), default.is_long_matured(tape, as_of, limit)
    unmeasured = np.greater(tape.number("arrears"), 0) & np.isnan(book.days_past_due) & ~book.in_default
    for rows, said, code, column in (
        (
            tape.says("state", "performing") & default.is_in_arrears(tape, book.days_past_due, limit),
            f"state is performing in {{rows}}, though the arrears are {days} days or more. The loan was taken to be in "
            "default. Correct the state or the arrears, or raise default_days.",
            "state_against_arrears",
            "state",
        ),
        (
            np.equal(book.own_default, Cause.PAST_MATURITY),
            f"The loan in {{rows}} is still owed {days} days or more after its maturity_date, so it was taken to be in "
            "default. If it was extended, enter the new date.",
            "default_past_maturity",
            "maturity_date",
        ),
        (
            matured & ~book.in_default,
            f"The loan in {{rows}} is still owed {days} days or more after its maturity_date, but days_past_due gives "
            "fewer days, so it was not taken to be in default. Check which is right.",
            "matured_but_performing",
            "days_past_due",
        ),
        (
            # A simulation works out the payment for itself.
            unmeasured & (table.spec.column("property_id") is not None),
            "There are arrears in {rows}, but no payment above 0 to measure them by, so they were not counted. Give "
            "payment, months_in_arrears or days_past_due.",
            "arrears_unmeasured",
            "payment",
        ),
    ):
        inputs.warn_rows(table, _everywhere(table, rows), said, Rank.DOUBT, code=code, column=column)
    spread = _everywhere(table, np.equal(book.default_cause, Cause.SPREAD))
    if spread.any():
        ids = table.frame["loan_id"][spread]
        inputs.warn(
            f"Default spreads to {counted(len(ids), 'loan')} on the same property as a loan in default, or to the same "
            f"borrower: {quoted(ids, _NAMED)}. Set default_spreads to off to stop that.",
            code="default_spread",
            table=LOANS,
            row=int(table.rows[np.argmax(spread)]),
        )


def _warn_of_pooling(inputs: Inputs[BookSettings], table: InputTable, built: Built) -> None:
    book, ranking, valuations = built.book, built.ranking, built.valuations
    if ranking is None or valuations is None:
        return
    level, value = ranking.level, book.valuation
    alone = built.tape.loan + book.pari_passu + book.prior_charges
    too_much = level.shared & (alone + book.sister_loans > value * (1 + 1e-12)) & ~level.any(alone > value)
    for rows, said, rank, code in (
        (
            level.shared,
            "Loans share a property_id in {rows}, so each counts its sister loans as claims on the property.",
            Rank.BACKGROUND,
            "pooled",
        ),
        (
            ranking.by_hand,
            "Our other loans on the property are already in prior_charges or pari_passu in {rows}, so they were "
            "counted once.",
            Rank.ASSUMED,
            "pooled_by_hand",
        ),
        (
            ranking.repeated,
            "Loans on one property have the same pari_passu in {rows}. It was taken as one debt, and counted once.",
            Rank.ASSUMED,
            "pari_passu_repeated",
        ),
        (
            ranking.added,
            "Loans on one property have different amounts of pari_passu in {rows}, so those were added up. If they "
            "are one debt, give the same amount on each.",
            Rank.DOUBT,
            "pari_passu_added",
        ),
        (
            ranking.unlike_prior,
            "Loans on one property have different prior_charges in {rows}, so the highest was used for them all.",
            Rank.DOUBT,
            "prior_charges_differ",
        ),
        (
            valuations.latest,
            "Loans on one property have different values in {rows}, so the latest valuation was used for them all.",
            Rank.ASSUMED,
            "latest_valuation",
        ),
        (
            valuations.unlike,
            "Loans on one property have different values in {rows}, and no valuation_date says which is the latest. "
            "Each value was taken as that loan's share of the property.",
            Rank.ASSUMED,
            "values_as_shares",
        ),
        (
            too_much & ~valuations.latest,
            "Together, the loans on a property have an LTV above 100% in {rows}, though none has alone. If each "
            "property_value is only that loan's share of the property, set pool_by_property=off.",
            Rank.DOUBT,
            "pooled_above_value",
        ),
    ):
        inputs.warn_rows(table, _everywhere(table, rows), said, rank, code=code, column="property_id")


def _warn_of_values(inputs: Inputs[BookSettings], table: InputTable, built: Built) -> None:
    source = built.valuations.source if built.valuations else slice(None)
    valued, dates, as_of = (
        ~table.blank("property_value")[source],
        table["valuation_date"][source],
        inputs.settings.as_of,
    )
    if "ltv" in built.tape.columns:
        implied = ~valued & ~np.isnan(built.book.valuation)
        said = "property_value is blank in {rows}, so it was taken as the debt on the property / ltv."
        inputs.warn_rows(table, implied, said, code="value_from_ltv", column="ltv")
        unlike = implied & built.properties.differ(as_given(table)["ltv"].to_numpy(), 0.01)
        said = "Loans on one property have different values of ltv in {rows}. Give the whole property's on each."
        inputs.warn_rows(table, unlike, said, Rank.DOUBT, code="ltv_differs", column="ltv")
    if built.lookup:
        warn_of_indexing(inputs, table, built.lookup, built.is_home, valued)
    elif INDICES.name in inputs.tables and "valuation_date" not in built.tape.columns:
        said = "The table indices moved no value, as no loan has a valuation_date."
        inputs.warn(said, Rank.DOUBT, code="undated_valuation", table=LOANS, column="valuation_date")
    if as_of is None or "valuation_date" not in built.tape.columns:
        return
    indexed = built.lookup.then >= 0 if built.lookup else np.False_
    for rows, said, code in (
        (
            (dates < np.datetime64(as_of) - _A_YEAR) & ~indexed,
            "The valuation is over a year old in {rows}, and no index moves it to today. Give the table indices.",
            "stale_valuation",
        ),
        (dates > np.datetime64(as_of), "valuation_date is after as_of in {rows}. Check it.", "future_valuation"),
    ):
        inputs.warn_rows(table, valued & rows, said, Rank.DOUBT, code=code, column="valuation_date")
