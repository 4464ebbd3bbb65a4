"""Columns that serve as others. Each rule is written once, and gives both the values and their formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from calc.book.default import DAYS_A_MONTH
from calc.book.schedule import DAYS_A_YEAR
from calc.steps import Values

# The columns that hold something, and the settings, by name. Dates are day numbers.
Known = Mapping[str, Any]


class StandIn(NamedTuple):
    """How a column's blanks are filled from any of the `sources`. `work` gives a blank where they are blank too.

    A table with the column gains those that it `brings`. `words` say how, after "was taken".
    """

    sources: tuple[str, ...]
    brings: tuple[str, ...]
    work: Callable[[Known, Known], Values]
    words: str


def _copy_of(source: str, *, brought: bool) -> StandIn:
    def work(columns: Known, settings: Known) -> Values:
        return np.where(np.isnan(columns[source]), np.nan, columns[source])

    return StandIn((source,), (source,) * brought, work, f"from {source}")


def _years_left(columns: Known, settings: Known) -> Values:
    due = columns["maturity_date"]
    return np.where(np.isnan(due), np.nan, np.maximum(due - settings["as_of"], 0) / DAYS_A_YEAR)


def _months_from_days(columns: Known, settings: Known) -> Values:
    days = columns["days_past_due"]
    return np.where(np.isnan(days), np.nan, days / DAYS_A_MONTH)


def _others_part(columns: Known, settings: Known) -> Values:
    drawn, *others = (columns[name] for name in ("balance", "ead") if name in columns)
    ours = np.where(np.isnan(drawn), others[0], drawn) if others else drawn
    if "undrawn" in columns:
        ours = ours + np.where(np.isnan(columns["undrawn"]), 0, columns["undrawn"])
    share = columns["share"]
    return np.where(np.isnan(share), np.nan, ours * (1 - share) / share)


_TERM = StandIn(("maturity_date",), ("maturity_date",), _years_left, "as the years from as_of to maturity_date")

# In the order in which they are filled.
STAND_INS = {
    "ead": _copy_of("balance", brought=True),
    "balance": _copy_of("ead", brought=False),
    "maturity": _TERM,
    "term_years": _TERM,
    "months_in_arrears": StandIn(("days_past_due",), ("days_past_due",), _months_from_days, "as days_past_due / 30"),
    "pari_passu": StandIn(("share",), ("share",), _others_part, "as the other lenders' part, from share"),
}
# What a rule reads besides its sources, if the tape has it.
ALSO_READ = {"pari_passu": ("balance", "ead", "undrawn")}
