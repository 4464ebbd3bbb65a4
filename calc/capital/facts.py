"""What the rules ask of a loan, from its columns, with each blank given its default."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from calc.book.default import is_stated
from calc.book.tape import Tape
from calc.branches import exactly, given_or, never, pick
from calc.capital.regimes import Regime
from calc.capital.regimes.parameters import APPROACHES, COMMITMENT_TYPES
from calc.domains import Choice, Number
from calc.steps import BLANK, Step, Values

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

LTV = Step(
    "ltv",
    "LTV",
    "percent",
    "(Our loans on the property, drawn and undrawn + others' charges of prior or equal rank) / its value.",
    _LTV_SOURCE,
)
QUALIFIES = Step(
    "qualifies",
    "Qualifies",
    "text",
    "The property has a value, and qualifying is not 0.",
    "Basel CRE20; PRA Art. 124A; CRR Art. 124(3)",
)
IN_DEFAULT = Step(
    "in_default",
    "In default",
    "whole",
    "1 if the state is default, the PD is 100% or the slot is default.",
    "Basel CRE36",
)


class Facts(Tape):
    """A run adds the book's facts as columns: default_cause, sister_loans, borrower_debt, market_value and its age."""

    @cached_property
    def provision(self) -> Values:
        return given_or(self.number("provision"), 0)

    @cached_property
    def prior(self) -> Values:
        return given_or(self.number("prior_charges"), 0)

    @cached_property
    def sisters(self) -> Values:
        return self.columns.get("sister_loans", 0)

    @cached_property
    def equal(self) -> Values:
        """All that ranks equally with the loan, ours and others'."""
        return given_or(self.number("pari_passu"), 0) + self.sisters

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
    def specialised(self) -> Values:
        return ~self.says("asset_class", "corporate", "residential")

    @cached_property
    def income_dependent(self) -> Values:
        return self.flag("income_dependent", ~(self.own_home & self.housing))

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
        return np.greater(self.columns["default_cause"], 0) if "default_cause" in self.columns else is_stated(self)

    @cached_property
    def defaulted(self) -> Values:
        if "default_cause" in self.columns:
            return self.stated_default
        certain = np.equal(self.number("pd"), 1)
        if never(self.stated_default):
            return certain
        # A number, since totals read it in untraced rows, where LibreOffice would take a stored TRUE for a formula.
        return np.equal(IN_DEFAULT(pick(self.stated_default | certain, 1, 0)), 1)

    def passes_hard_test(self, regime: Regime) -> Values:
        return self.flag("hard_test", regime.housing_passes_hard_test & self.housing)

    def at_most(self, name: str, limit: Values) -> Values:
        """A blank count fails the test."""
        return ~np.isnan(self.number(name)) & np.less_equal(self.number(name), limit)
