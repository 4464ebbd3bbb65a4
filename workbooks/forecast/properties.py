"""Which loans share a property."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbooks.forecast.categories import categories
from workbooks.inputs import Inputs, InputTable
from workbooks.reading.keys import codes_of


@dataclass(frozen=True)
class Properties:
    """`rows` are the loans that share a property with another, in order. `codes` number their properties from 0."""

    rows: np.ndarray
    codes: np.ndarray

    def totals(self, amounts: np.ndarray) -> np.ndarray:
        """For each of `rows`, the sum over its property of the `amounts` of `rows`."""
        return np.bincount(self.codes, amounts)[self.codes]

    def spread(self, mask: np.ndarray) -> np.ndarray:
        """A mask of loans, widened to all the loans on their properties."""
        wider = mask.copy()
        wider[self.rows] = self.totals(mask[self.rows]) > 0
        return wider

    def leaders(self, count: int) -> np.ndarray:
        """For each of `count` loans, the first loan on its property."""
        leaders, first = np.arange(count), np.full(self.codes.max(initial=0) + 1, count)
        np.minimum.at(first, self.codes, self.rows)
        leaders[self.rows] = first[self.codes]
        return leaders


def properties_of(loans: InputTable) -> Properties:
    named = ~loans.blank("property_id")
    rows, ids = np.flatnonzero(named), loans.frame["property_id"]
    if len(rows) < 2:
        return Properties(rows[:0], rows[:0])
    codes = codes_of(ids if named.all() else ids[named])
    shared = np.bincount(codes)[codes] > 1
    return Properties(rows[shared], codes[shared])


def check_properties(inputs: Inputs, properties: Properties) -> None:
    """Call it last: a property that loses one loan to `on_bad_rows` would have too low an LTV."""
    loans, rows = inputs.tables["loans"], properties.rows
    if not len(rows):
        return
    leaders = properties.leaders(len(loans))

    def unlike(row: int) -> str:
        return f", unlike row {loans.rows[leaders[row]]}, which has the same property_id"

    for name, remedy in (("property_value", "the value of the whole property"), ("region", "the same region")):
        column, differs = categories(inputs).get(name, loans.frame[name].array), np.zeros(len(loans), bool)
        known = ~loans.flagged.get(name, differs)
        differs[rows] = np.asarray(column[rows] != column[leaders[rows]]) & known[rows] & known[leaders[rows]]
        loans.flag(differs, name, unlike, f"Give {remedy} on each of its loans.")
    if inputs.settings["on_bad_rows"] == "skip":
        bad = loans.bad_rows
        problem = ", a property with another loan that is left out, without which its LTV would be too low"
        loans.flag(properties.spread(bad) & ~bad, "property_id", problem, "Mend that loan.")
