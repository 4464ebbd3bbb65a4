"""Balances and allowances by stage, in bands of PD and of LTV."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from calc.book.facts import Book
from calc.book.ltv_bands import LTV_EDGES
from calc.branches import exactly
from calc.provisions.staging import STAGES
from calc.steps import BLANK, Step, Values, sum_by

SOURCE = "IFRS 7, paragraphs 35K and 35M"
PD_EDGES = (0.0015, 0.0025, 0.005, 0.0075, 0.025, 0.1)
PD_BANDS = (
    *("PD up to 0.15%", "0.15% to 0.25%", "0.25% to 0.5%", "0.5% to 0.75%", "0.75% to 2.5%", "2.5% to 10%"),
    *("Over 10%", "No PD", "In default"),
)

LTV = Step(
    "indexed_ltv",
    "LTV",
    "percent",
    "(The loan, its sisters and others' charges) / the market value. Undrawn amounts count.",
    SOURCE,
)
LTV_BAND = Step("ltv_band", "Row by LTV", "whole", "The band of that LTV. An edge is in the lower band.", SOURCE)
GRADE_ROW = Step(
    "grade_row", "Row by grade", "whole", "The loan's grade; or with no grades, the band of its PD.", SOURCE
)
CELLS = {
    name: Step(f"{name}_cell", f"Row by {label}, and stage", "whole", "10 × the row + the stage.", SOURCE)
    for name, label in (("grade", "grade"), ("ltv", "LTV"))
}


def _band(values: Values, edges: tuple[float, ...]) -> Values:
    """From 1, and one beyond the last band for a blank."""
    return np.where(np.isnan(values), len(edges) + 2, 1 + sum((values > edge) * 1 for edge in edges))


@np.errstate(all="ignore")
def ltv_band(owed: Values, book: Book) -> Values:
    claims, value = owed + book.sister_loans + book.pari_passu + book.prior_charges, book.market_value
    ltv = LTV(np.where(~np.isnan(value) & np.greater(value, 0), exactly(np.divide(claims, value)), BLANK))
    return LTV_BAND(_band(ltv, LTV_EDGES))


def pd_band(pd: Values, stage: Values) -> Values:
    return GRADE_ROW(np.where(stage == 3, len(PD_BANDS), _band(pd, PD_EDGES)))


def cell_of(name: str, row: Values, stage: Values) -> Values:
    return CELLS[name](10 * row + stage)


def by_stage(rows: Values, cells: Values, amounts: Values) -> list[Values]:
    """For each stage, the sum of the amounts in each of `rows`."""
    return [sum_by(10 * rows + stage, cells, amounts) for stage in STAGES]


def cr1(sums: Mapping[str, Sequence[Values]]) -> dict[str, list[Values]]:
    """The columns of CR1, from the gross amount, undrawn amount and allowance in each stage.

    The allowance for a loan's undrawn amount is held with the loan's.
    """
    rows = [(sums[name][2], sums[name][0] + sums[name][1]) for name in ("gross", "undrawn")]
    allowance = sum(sums["ecl"])
    defaulted, others = ([*column, column[0] + column[1]] for column in zip(*rows, strict=True))
    allowances = [allowance, 0.0, allowance]
    return {
        "exposure": ["Loans", "Undrawn commitments", "Total"],
        "defaulted": defaulted,
        "not_defaulted": others,
        "allowance": allowances,
        "net": [bad + good - held for bad, good, held in zip(defaulted, others, allowances, strict=True)],
    }
