"""Two columns that say the same thing must agree. The run takes one of them, so where they differ it says so."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calc.book.default import DAYS_A_MONTH, DEFAULT_DAYS
from calc.book.schedule import DAYS_A_YEAR
from calc.findings import Rank
from workbooks.inputs.given import Inputs, InputTable
from workbooks.tape.filling import as_given

# Terms are often given in whole years. Capital counts no maturity beyond five.
_YEARS_APART, _LONGEST_MATURITY = 1.0, 5
_LTV_APART = 0.05
# An exposure may hold accrued interest and fees.
_ABOVE_BALANCE = 1.25


class _Clash(NamedTuple):
    """In the `rows`, the column that is `used` is far from the value that the `other` columns imply."""

    rows: np.ndarray
    used: str
    other: str
    implied: np.ndarray
    remedy: str = "Correct one of them, or set the wrong one aside in the mapping."


@np.errstate(all="ignore")
def warn_of_disagreements(inputs: Inputs) -> None:
    for table in inputs.tables.values():
        for rows, used, other, implied, remedy in _clashes(inputs, table) if table.spec.is_tape else ():
            if rows.any():
                row = int(np.argmax(rows))
                said = (
                    f"{used} disagrees with {other} in {{rows}}: it is {as_given(table)[used].iloc[row]:,.10g}, where "
                    f"that gives {round(implied[row], 2):,.10g}. The run took {used} as it stands. {remedy}"
                )
                inputs.warn_rows(table, rows, said, Rank.DOUBT, code="columns_disagree", column=used)


def _clashes(inputs: Inputs, table: InputTable) -> Iterator[_Clash]:
    frame = as_given(table)
    given = {
        name: frame[name].to_numpy()
        for name in table.places
        if table.spec.column(name) and name in frame and frame[name].dtype != "str"
    }

    def amount(name: str) -> np.ndarray:
        return np.nan_to_num(given.get(name, 0.0))

    if "maturity_date" in given and (as_of := inputs.settings.values.get("as_of")):
        left = np.maximum((given["maturity_date"] - np.datetime64(as_of)) / np.timedelta64(1, "D"), 0) / DAYS_A_YEAR
        remedy = "If it is the original term, set it aside in the mapping."
        if "term_years" in given:
            yield _Clash(np.abs(given["term_years"] - left) > _YEARS_APART, "term_years", "maturity_date", left, remedy)
        if "maturity" in given:
            # The effective maturity of a loan that amortises is about half of its term.
            own = np.minimum(given["maturity"], _LONGEST_MATURITY)
            rows = (own > left + _YEARS_APART) | (own < np.minimum(left / 2, _LONGEST_MATURITY) - _YEARS_APART)
            yield _Clash(rows, "maturity", "maturity_date", left, remedy)
    if {"ead", "balance"} <= given.keys():
        ead, balance = given["ead"], given["balance"]
        too_high = (ead > _ABOVE_BALANCE * (balance + amount("undrawn"))) & (balance > 0)
        remedy = "Correct one of them, or give the undrawn amount or the provision that explains it."
        yield _Clash(too_high | (ead < 0.99 * (balance - amount("provision"))), "ead", "balance", balance, remedy)
    drawn = next((given[name] for name in ("balance", "ead") if name in given), None)
    if {"ltv", "property_value"} <= given.keys() and drawn is not None:
        value, ltv = given["property_value"], given["ltv"]
        book = getattr(inputs.book, "book", None) if table.spec.name == "loans" else None
        # Others' charges, sister loans and a later value can only explain so much.
        may_be_higher = table.has("property_id") | (
            amount("prior_charges") + amount("pari_passu") + amount("undrawn") > 0
        )
        rows = (ltv < drawn / value - _LTV_APART) | ((ltv > drawn / value + _LTV_APART) & ~may_be_higher)
        is_indexed = book is not None and "indices" in inputs.tables and "valuation_date" in given
        yield _Clash(rows & (ltv > 0) & (not is_indexed), "property_value", "ltv", drawn / ltv)
    days = {"days_past_due": given.get("days_past_due")}
    days["months_in_arrears"] = given["months_in_arrears"] * DAYS_A_MONTH if "months_in_arrears" in given else None
    if {"arrears", "payment"} <= given.keys():
        days["arrears / payment"] = (
            np.where(given["payment"] > 0, given["arrears"] / given["payment"], np.nan) * DAYS_A_MONTH
        )
    (used, own), *others = [(name, each) for name, each in days.items() if each is not None] or [("", np.zeros(0))]
    limit = inputs.settings.values.get("default_days") or DEFAULT_DAYS
    for other, theirs in others:
        rows = ((own >= limit) != (theirs >= limit)) & (np.abs(own - theirs) > DAYS_A_MONTH)
        yield _Clash(rows, used, other, theirs / (1 if used == "days_past_due" else DAYS_A_MONTH))
