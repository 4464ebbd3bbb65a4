"""What the rules ask of a loan, from its columns, with each blank given its default."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from calc.branches import exactly, given_or, is_word, never, pick
from calc.capital.regimes.parameters import APPROACHES, COMMITMENT_TYPES
from calc.domains import Choice, Number
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

APPROACH = Choice(
    APPROACHES,
    dict.fromkeys(("sa", "standardized", "std", "standardised approach"), "standardised")
    | dict.fromkeys(("slotted", "slot", "supervisory slotting"), "slotting")
    | dict.fromkeys(("firb", "foundation irb"), "foundation")
    | dict.fromkeys(("airb", "advanced irb", "retail irb"), "advanced"),
)
_COMMERCIAL = ("cre", "office", "offices", "retail", "shop", "shops", "industrial", "warehouse", "logistics", "hotel")
_RESIDENTIAL = ("rre", "resi", "house", "housing", "flat", "flats", "apartment", "apartments", "dwelling")
PROPERTY_USE = Choice(
    ("commercial", "residential"),
    dict.fromkeys(_COMMERCIAL, "commercial") | dict.fromkeys(_RESIDENTIAL, "residential"),
)
BORROWER_TYPE = Choice(
    ("corporate", "individual", "sme", "social_housing"),
    {"company": "corporate", "person": "individual", "natural person": "individual"}
    | dict.fromkeys(("housing association", "housing co-operative"), "social_housing"),
)
COMMITMENT_TYPE = Choice(COMMITMENT_TYPES, {"unconditionally cancellable": "cancellable", "ucc": "cancellable"})
CQS = Number("whole", 1, 6, whole=True)
PROPERTY_COUNT = Number("whole", 0, whole=True)

_LTV_SOURCE = "Basel CRE20.75; PRA Art. 124C; CRR Art. 124(6)"

WHOLE_LOAN = Step("whole_loan", "Drawn and undrawn", "money", "The balance plus the undrawn amount.", _LTV_SOURCE)
LTV = Step(
    "ltv",
    "LTV",
    "percent",
    "(Our loan, drawn and undrawn + other lenders' charges of prior or equal rank) / the property's value.",
    _LTV_SOURCE,
)
QUALIFIES = Step(
    "qualifies",
    "Qualifies",
    "text",
    "The property has a value, and qualifying is not 0.",
    "Basel CRE20; PRA Art. 124A; CRR Art. 124(3)",
)
INDIVIDUAL = Step(
    "individual",
    "To an individual",
    "text",
    "borrower_type is individual, or is blank for the borrower's own home.",
    OURS,
)
IN_DEFAULT = Step(
    "in_default",
    "In default",
    "whole",
    "1 if the state is default, the PD is 100% or the slot is default.",
    "Basel CRE36",
)


class Facts:
    """`columns` holds arrays, symbols or single values: NaN or "" where blank, and 1 or 0 for a flag.

    Any column may be left out. It is then blank for every loan, and formulas leave out what it would decide.
    """

    def __init__(self, columns: Mapping[str, Values]) -> None:
        self.columns = columns
        self._matches: dict[tuple[str, ...], Values] = {}

    def changed(self, name: str, values: Values) -> Facts:
        """The same loans with one column replaced."""
        loans = Facts({**self.columns, name: values})
        loans._matches = {asked: rows for asked, rows in self._matches.items() if asked[0] != name}
        return loans

    def of_rows(self, rows: np.ndarray) -> Facts:
        if rows.all():
            return self
        places = np.flatnonzero(rows)
        loans = Facts({name: each[places] if np.ndim(each) else each for name, each in self.columns.items()})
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
    def provision(self) -> Values:
        return given_or(self.number("provision"), 0)

    @cached_property
    def prior(self) -> Values:
        return given_or(self.number("prior_charges"), 0)

    @cached_property
    def equal(self) -> Values:
        return given_or(self.number("pari_passu"), 0)

    @cached_property
    def value(self) -> Values:
        return self.number("property_value")

    @cached_property
    def valued(self) -> Values:
        return ~np.isnan(self.value) & np.greater(self.value, 0)

    @cached_property
    @np.errstate(all="ignore")
    def ltv(self) -> Values:
        return LTV(pick(self.valued, exactly(np.divide(self.loan + self.prior + self.equal, self.value)), BLANK))

    @cached_property
    def mortgage(self) -> Values:
        """In the IRB class of retail residential mortgages."""
        return self.says("asset_class", "residential")

    @cached_property
    def specialised(self) -> Values:
        return ~self.says("asset_class", "corporate", "residential")

    @cached_property
    def housing(self) -> Values:
        return self.says("property_use", "residential") | (self.says("property_use", "") & self.mortgage)

    @cached_property
    def own_home(self) -> Values:
        btl = self.number("btl")
        return self.flag("primary_residence", ~np.isnan(btl) & np.equal(btl, 0) & self.housing)

    @cached_property
    def income_dependent(self) -> Values:
        return self.flag("income_dependent", ~(self.own_home & self.housing))

    @cached_property
    def individual(self) -> Values:
        presumed = self.says("borrower_type", "") & self.own_home
        return INDIVIDUAL(self.says("borrower_type", "individual") | presumed)

    @cached_property
    def sme(self) -> Values:
        return self.says("borrower_type", "sme")

    @cached_property
    def social(self) -> Values:
        return self.says("borrower_type", "social_housing")

    @cached_property
    def qualifying(self) -> Values:
        return QUALIFIES(self.flag("qualifying", np.True_) & self.valued)

    @cached_property
    def stated_default(self) -> Values:
        """In default, whatever the PD."""
        return self.flag("defaulted") | self.says("state", "default") | self.says("slot", "default")

    @cached_property
    def defaulted(self) -> Values:
        certain = np.equal(self.number("pd"), 1)
        if never(self.stated_default):
            return certain
        # A number, since totals read it in untraced rows, where LibreOffice would take a stored TRUE for a formula.
        return np.equal(IN_DEFAULT(pick(self.stated_default | certain, 1, 0)), 1)

    def at_most(self, name: str, limit: Values) -> Values:
        """A blank count fails the test."""
        return ~np.isnan(self.number(name)) & np.less_equal(self.number(name), limit)
