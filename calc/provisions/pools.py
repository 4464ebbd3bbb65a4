"""Finds each loan's row in a table of assumptions by segment, arrears and LTV."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book.default import DAYS_A_MONTH
from calc.book.facts import Book
from calc.branches import exactly
from calc.steps import Values

ANY, NONE = -1, -1


class Pools(NamedTuple):
    """Of loans: where each stands. Of a table's rows: where each band starts, with ANY or a blank for every loan.

    `segment` is a code. `arrears` is in months.
    """

    segment: np.ndarray
    arrears: np.ndarray
    ltv: np.ndarray


def months_down(book: Book) -> Values:
    """A loan whose arrears are not given is up to date."""
    return np.nan_to_num(book.days_past_due) / DAYS_A_MONTH


@np.errstate(all="ignore")
def whole_ltv(ours: Values, book: Book) -> Values:
    """Every claim on the property over its market value; blank with no value. `ours` is drawn and undrawn."""
    claims = ours + book.sister_loans + book.pari_passu + book.prior_charges
    return exactly(np.where(book.market_value == 0, np.inf, np.divide(claims, book.market_value)))


def row_of_each(loans: Pools, rows: Pools) -> np.ndarray:
    """The row that fits each loan best, or NONE.

    That is the highest band of arrears that it reaches; then its own segment before any; then the highest band of LTV.
    """
    arrears, ltv = np.nan_to_num(rows.arrears), np.nan_to_num(rows.ltv, nan=-1)
    segments, arrears_floors, ltv_floors = np.unique(rows.segment), np.unique(arrears), np.unique(ltv)
    # Loans in one cell of this grid are alike, so only the grid need meet every row.
    grid = np.full((len(segments) + 1, len(arrears_floors) + 1, len(ltv_floors) + 1), NONE)
    for row in np.lexsort((ltv, rows.segment != ANY, arrears)):
        segment = slice(None) if rows.segment[row] == ANY else np.searchsorted(segments, rows.segment[row])
        first_arrears, first_ltv = np.searchsorted(arrears_floors, arrears[row]), np.searchsorted(ltv_floors, ltv[row])
        grid[segment, first_arrears + 1 :, first_ltv + 1 :] = row
    return grid[
        np.where(np.isin(loans.segment, segments), np.searchsorted(segments, loans.segment), len(segments)),
        np.searchsorted(arrears_floors, loans.arrears, side="right"),
        np.searchsorted(ltv_floors, np.nan_to_num(loans.ltv, nan=-1), side="right"),
    ]
