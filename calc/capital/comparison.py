"""The same book under other regimes, approaches, years and flags. On arrays only."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from calc.branches import never, one_of, pick
from calc.capital import approaches, bands, floors, standardised, totals
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital, Rules, loan_capital
from calc.capital.regimes import TABLES, Regime
from calc.capital.regimes.parameters import APPROACHES
from calc.capital.valuation import valued
from calc.steps import Values

AS_GIVEN = "as given"
MORTGAGE_FLOOR = "Mortgage floor"
# No modelled figure reads these. The UK's count decides dependence, but there housing is security either way.
_STANDARDISED_ONLY = (
    "let_properties",
    "charged_properties",
    "personal_spv",
    "regulatory_retail",
    "adc_mitigated",
    "currency_mismatch",
)


class Settings(totals.Settings, Protocol):
    """With those of the output floor's relief."""

    floor_relief: Values


@dataclass(frozen=True)
class CapitalBook:
    """`on` holds the loans that ask for each approach, and `stated` those that do so in so many words."""

    loans: Facts
    on: dict[str, Values]
    stated: Values
    rules: Rules
    # The loans with their valuations as given, if the regime holds other values.
    as_valued: Facts | None = None

    def loans_under(self, regime: Regime) -> Facts:
        if self.as_valued is None:
            return self.loans
        held = valued(self.as_valued, regime, self.rules.valuation, self.rules.own_funds)
        return self.loans.changed("property_value", held.value)

    @property
    def everything(self) -> np.ndarray:
        return np.ones(np.size(self.loans.balance), bool)


class Case(NamedTuple):
    """`moved` counts loans that cannot take the approach asked, and `by_kind` is RWA for each of bands.KINDS."""

    regime: str
    approach: str
    moved: int
    totals: dict[str, Values]
    by_kind: np.ndarray


class Assumption(NamedTuple):
    """What would be added to RWA, and to RWA if all standardised, were every blank of a column `instead`."""

    column: str
    taken_as: str
    instead: str
    loans: int
    rwa: float
    sa_rwa: float


def in_force(name: str, year: int) -> Regime:
    """The regime in that year, or in its first if that is later."""
    return Regime(name, int(max(year, Regime(name).first_year)))


def usable(book: CapitalBook, regime: Regime) -> dict[str, Values]:
    """For each approach, the loans that may use it and have what it needs."""
    loans = book.loans
    has_pd = ~np.isnan(loans.number("pd")) | (loans.defaulted & (book.on["foundation"] | book.on["advanced"]))
    has = {
        "standardised": np.True_,
        "slotting": ~loans.says("slot", "") | (loans.defaulted & book.on["slotting"]),
        "foundation": has_pd,
        "advanced": has_pd & ~np.isnan(loans.number("lgd")),
    }
    return {name: rows & has[name] for name, rows in approaches.allowed(loans, regime, book.stated).items()}


def nearest(asked: dict[str, Values], can: dict[str, Values]) -> dict[str, Values]:
    """Each loan keeps the approach that it asks for if it can, and else takes the next simpler one that it can."""
    on, falling = {}, np.False_
    for name in reversed(APPROACHES):
        falling = falling | asked[name]
        on[name] = falling & can[name]
        falling = falling & ~can[name]
    return {name: on[name] for name in APPROACHES}


def _combined(by_approach: dict[str, LoanCapital], on: dict[str, Values]) -> LoanCapital:
    """Only what `totals.amounts` reads is right in this."""
    figures = {
        figure: one_of([(on[name], getattr(charged, figure)) for name, charged in by_approach.items()])
        for figure in ("ead", "rwa", "capital", "expected_loss")
    }
    return by_approach.get("advanced", next(iter(by_approach.values())))._replace(on=on, **figures)


def cases(book: CapitalBook, year: int, settings: Settings) -> list[Case]:
    """Each regime that covers the book: as given, and with every loan that can moved to each approach."""
    loans, everything, every_case = book.loans, book.everything, []
    kinds = np.broadcast_to(bands.kind(loans), everything.shape)
    for name in TABLES:
        regime = in_force(name, year)
        loans, can = book.loans_under(regime), usable(book, regime)
        as_given = nearest(book.on, can)
        moved = sum(int(np.sum(everything & book.on[each] & ~can[each])) for each in APPROACHES)
        if not regime.has_standardised and moved:
            continue
        known = standardised.standardised(loans, regime, book.rules.loan_splitting) if regime.has_standardised else None
        by_approach = {
            each: loan_capital(loans, replace(book.rules, regime=regime, approaches=(each,)), known)
            for each in APPROACHES
            if not never(can[each])
        }
        choices = {AS_GIVEN: (as_given, moved)}
        for each in by_approach:
            on = {other: can[each] if other == each else as_given[other] & ~can[each] for other in APPROACHES}
            choices[each] = on, int(np.sum(everything & ~can[each]))
        for approach, (on, unable) in choices.items():
            charged = _combined(by_approach, on)
            sums = totals.summed(totals.amounts(loans, charged, regime, settings.floor_relief), everything)
            by_kind = np.bincount(kinds, np.broadcast_to(charged.rwa, kinds.shape), len(bands.KINDS))
            every_case.append(Case(name, approach, unable, totals.book(sums, regime, settings), by_kind))
    return every_case


def floor_years(regime: Regime) -> range:
    """From the regime's year until its floor is whole. None if it has no floor."""
    last = max(regime.year, totals.LAST_FLOOR_YEAR)
    return range(regime.year, last + 1) if "floor_share" in regime.table else range(0)


def floor_by_year(book: CapitalBook, regime: Regime, settings: Settings) -> list[dict[str, Values]]:
    """Today's loans under each year's rules: conversion factors, LGD floors and reliefs change too."""
    rows, charged = [], None
    changing: Values = None
    for year in floor_years(regime):
        then = Regime(regime.name, year)
        before, changing = changing, (then.cancellable_ccf, then.specialised_floor_share)
        if charged is None or changing != before:
            charged = loan_capital(book.loans, replace(book.rules, regime=then))
        sums = totals.summed(totals.amounts(book.loans, charged, then, settings.floor_relief), book.everything)
        figures = totals.book(sums, then, settings)
        base = sums.get("floor_base", sums["sa_rwa"])
        floored = floors.output_floor(figures["rwa"], base, then, figures["adjustment"], settings.floor_cap)
        rows.append({"year": year, "rwa": figures["rwa"], "sa_rwa": base, **floored._asdict()})
    return rows


def _blanks(loans: Facts, regime: Regime) -> list[tuple[str, str, str, Values, Values]]:
    """Each column that has a default: what a blank is taken as, the alternative in words and as a value, and where."""
    home, individual = loans.own_home & loans.housing, loans.individual
    off = ("adc", "adc_mitigated", "currency_mismatch", "hard_test", "personal_spv", "subordinated", "stronger")
    hard_test = ("hard_test", "no", "yes", 1, np.True_)
    if regime.housing_passes_hard_test:
        hard_test = ("hard_test", "yes for housing only", "the opposite", pick(loans.housing, 0, 1), np.True_)
    unsaid = np.isnan(loans.number("btl"))
    return [
        ("property_use", "commercial", "residential", "residential", ~loans.mortgage),
        ("borrower_type", "corporate", "individual", "individual", ~individual),
        ("qualifying", "yes", "no", 0, loans.valued),
        ("income_dependent", "yes", "no", 0, ~home),
        ("primary_residence", "no", "yes", 1, loans.housing & unsaid),
        ("let_properties", "too many", "few", 0, loans.housing & ~home),
        ("charged_properties", "too many", "few", 1, loans.housing & ~home),
        (
            "regulatory_retail",
            "yes for individuals only",
            "the opposite",
            pick(individual, 0, 1),
            individual | loans.sme,
        ),
        ("commitment_type", "other", "certain", "certain", np.greater(loans.undrawn, 0)),
        *(hard_test if name == "hard_test" else (name, "no", "yes", 1, np.True_) for name in off),
    ]


def may_move_comparison(loans: Facts, column: str) -> bool:
    """Whether some regime or approach could weigh one of the loans differently for that column."""
    personal = loans.housing & (loans.individual | loans.flag("personal_spv"))
    reached = {
        "adc_mitigated": loans.flag("adc") & loans.housing,
        "currency_mismatch": personal,
        "let_properties": personal,
        "charged_properties": loans.housing & loans.individual,
        "personal_spv": loans.housing & ~loans.individual,
        "subordinated": ~np.isnan(loans.number("pd")) & ~loans.mortgage,
        "stronger": loans.says("slot", "strong", "good"),
    }
    return not never(reached.get(column, np.True_))


def assumptions(book: CapitalBook, regime: Regime, charged: LoanCapital) -> tuple[list[Assumption], np.ndarray]:
    """Every default that was used, each tried the other way; and the loans whose RWA any of them moves."""
    loans, on, everything = book.loans, charged.on, book.everything
    moves = ~everything
    if charged.standardised is None:
        return [], moves
    # Modelled loans are worked out again only if a flag can move one of them.
    floored = regime.has_lgd_floors & ~regime.any_property_counts & ~loans.mortgage
    sensitive = on["slotting"] | on["foundation"] | (on["advanced"] & (floored | np.greater(loans.undrawn, 0)))
    sensitive = sensitive & everything
    rwa, sa_rwa = (np.broadcast_to(each, everything.shape) for each in (charged.rwa, charged.standardised.rwa))
    listed = []
    for column, taken_as, instead, value, matters in _blanks(loans, regime):
        is_blank = loans.says(column, "") if isinstance(value, str) else np.isnan(loans.number(column))
        blank = everything & matters & is_blank
        if not blank.any():
            continue
        changed = loans.of_rows(blank).changed(column, value[blank] if np.ndim(value) else value)
        standard = standardised.standardised(changed, regime, book.rules.loan_splitting)
        sa_change = standard.rwa - sa_rwa[blank]
        change = np.where((everything & on["standardised"])[blank], sa_change, 0)
        if column not in _STANDARDISED_ONLY and sensitive[blank].any():
            change = loan_capital(changed, book.rules, standard).rwa - rwa[blank]
        moves[blank] |= np.abs(change) > 1e-9 * rwa[blank]
        listed.append(Assumption(column, taken_as, instead, int(blank.sum()), change.sum(), sa_change.sum()))
    return listed, moves
