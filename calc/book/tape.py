"""A tape's columns, and the plainest things that they say of a loan."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np

from calc.branches import given_or, is_word
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

WHOLE_LOAN = Step(
    "whole_loan",
    "Drawn and undrawn",
    "money",
    "The balance plus the undrawn amount.",
    "Basel CRE20.75; PRA Art. 124C; CRR Art. 124(6)",
)
INDIVIDUAL = Step(
    "individual",
    "To an individual",
    "text",
    "borrower_type is individual, or is blank for the borrower's own home.",
    OURS,
)


class Tape:
    """`columns` holds arrays, symbols or single values: NaN or "" where blank, 1 or 0 for a flag, and day numbers.

    Any column may be left out. It is then blank for every loan, and formulas leave out what it would decide.
    """

    def __init__(self, columns: Mapping[str, Values]) -> None:
        self.columns = columns
        self._matches: dict[tuple[str, ...], Values] = {}

    def changed(self, name: str, values: Values) -> Self:
        """The same loans with one column replaced."""
        loans = type(self)({**self.columns, name: values})
        loans._matches = {asked: rows for asked, rows in self._matches.items() if asked[0] != name}
        return loans

    def of_rows(self, rows: np.ndarray) -> Self:
        if rows.all():
            return self
        places = np.flatnonzero(rows)
        loans = type(self)({name: each[places] if np.ndim(each) else each for name, each in self.columns.items()})
        loans._matches = {asked: each[places] if np.ndim(each) else each for asked, each in self._matches.items()}
        return loans

    def number(self, name: str) -> Values:
        return self.columns.get(name, BLANK)

    def text(self, name: str) -> Values:
        return self.columns.get(name, "")

    def says(self, name: str, *words: str) -> Values:
        if (name, *words) not in self._matches:
            self._matches[name, *words] = is_word(self.text(name), *words)
        return self._matches[name, *words]

    def flag(self, name: str, default: Values = np.False_) -> Values:
        given = self.number(name)
        return np.equal(given, 1) | (np.isnan(given) & default)

    def either(self, name: str, other: str) -> Values:
        """One column, and the other where that is blank."""
        return given_or(self.number(name), self.number(other)) if other in self.columns else self.number(name)

    @cached_property
    def balance(self) -> Values:
        return self.either("balance", "ead")

    @cached_property
    def undrawn(self) -> Values:
        return given_or(self.number("undrawn"), 0)

    @cached_property
    def loan(self) -> Values:
        return WHOLE_LOAN(self.balance + self.undrawn) if "undrawn" in self.columns else self.balance

    @cached_property
    def mortgage(self) -> Values:
        """In the IRB class of retail residential mortgages."""
        return self.says("asset_class", "residential")

    @cached_property
    def housing(self) -> Values:
        return self.says("property_use", "residential") | (self.says("property_use", "") & self.mortgage)

    @cached_property
    def own_home(self) -> Values:
        btl = self.number("btl")
        return self.flag("primary_residence", ~np.isnan(btl) & np.equal(btl, 0) & self.housing)

    @cached_property
    def individual(self) -> Values:
        presumed = self.says("borrower_type", "") & self.own_home
        return INDIVIDUAL(self.says("borrower_type", "individual") | presumed)
