"""Capital for each loan of a book, by the approach that it takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calc.branches import NO, YES, first_of, given_or, never, one_of, pick
from calc.capital import irb, security, slots, standardised
from calc.capital.facts import Facts
from calc.capital.regimes import Regime, under
from calc.capital.regimes.parameters import APPROACHES, COMMITMENT_TYPES
from calc.capital.standardised import Standardised
from calc.steps import BLANK, Step, Values

MATURITY_USED = Step(
    "maturity_used",
    "Maturity used",
    "years",
    "The loan's maturity, or 2.5 years if blank. A foundation loan takes 2.5, except under uk or with actual_maturity.",
    "Basel II, paragraph 318; CRE32.44; PRA and CRR Art. 162",
)
IRB_CCF = Step(
    "irb_ccf",
    "Conversion factor, if modelled",
    "percent",
    "The share of the undrawn amount that counts in a modelled loan, by commitment_type.",
    "Basel CRE32.33; PRA Art. 166C; UK CRR Art. 166(8)",
)
EAD = Step(
    "ead",
    "Exposure at default",
    "money",
    "For a modelled loan, ead as given, or else the balance plus the conversion factor × the undrawn amount. "
    "Otherwise the standardised exposure.",
    IRB_CCF.source,
)
LGD_USED = Step(
    "lgd_used", "LGD after floor", "percent", "The larger of LGD and its floor; or the foundation LGD.", security.FLOORS
)
K = Step(
    "k",
    "Capital requirement K",
    "percent",
    "K from PD and LGD. For a slotted or standardised loan, its risk weight / 12.5.",
    irb.SOURCE,
)
RISK_WEIGHT = Step(
    "risk_weight",
    "Risk weight",
    "percent",
    "12.5 × K from PD and LGD, or else the slot's or the standardised weight. It is before any scalar or SME factor.",
    irb.SOURCE,
)
EXPECTED_LOSS = Step(
    "expected_loss",
    "Expected loss",
    "money",
    "EAD × PD × LGD, after floors. In default, EAD × elbe where an advanced loan gives it. If slotted, EAD × the "
    "slot's share. A standardised loan has none.",
    "Federal Reserve Board (2003), equation 1; Basel II, paragraphs 375-379",
)
CAPITAL = Step("capital", "Capital", "money", "Risk-weighted assets × capital_ratio.", "Basel II, paragraph 40")


@dataclass(frozen=True)
class Rules:
    """The settings of a capital run. `regime` is a name or a Regime. Formulas cover only `approaches`."""

    regime: Values
    capital_ratio: Values = 0.08
    lgd_floors: Values = True
    preferential: Values = True
    loan_splitting: Values = False
    actual_maturity: Values = False
    approaches: tuple[str, ...] = APPROACHES
    valuation: str = "rule"
    own_funds: Values = None


class Rated(NamedTuple):
    """The IRB formula's figures, which mean something only for a foundation or advanced loan."""

    pd_floor: Values = BLANK
    pd_used: Values = BLANK
    lgd_floor_used: Values = BLANK
    foundation_lgd: Values = BLANK
    lgd_used: Values = BLANK
    correlation: Values = BLANK
    irb_k: Values = BLANK
    loss_rate: Values = BLANK


class Slotted(NamedTuple):
    row: Values = BLANK
    risk_weight: Values = BLANK
    loss_rate: Values = BLANK


class LoanCapital(NamedTuple):
    """`on` holds each approach's loans. `standardised` is for every loan, or None if the regime has no such weights.

    A figure that is the same for all loans may be a single value.
    """

    on: dict[str, Values]
    standardised: Standardised | None
    rated: Rated
    slotted: Slotted
    defaulted: Values
    maturity_used: Values
    sme_factor: Values
    ead: Values
    k: Values
    risk_weight: Values
    rwa: Values
    expected_loss: Values
    capital: Values

    @property
    def pd_used(self) -> Values:
        return self.rated.pd_used

    @property
    def lgd_used(self) -> Values:
        return self.rated.lgd_used


def _on(loans: Facts, approaches: tuple[str, ...]) -> dict[str, Values]:
    if len(approaches) == 1:
        return {name: YES if name in approaches else NO for name in APPROACHES}
    if "approach" in loans.columns:
        return {name: loans.says("approach", name) if name in approaches else NO for name in APPROACHES}
    unslotted = loans.says("slot", "")
    return {"standardised": NO, "slotting": ~unslotted, "foundation": NO, "advanced": unslotted}


def modelled_ead(loans: Facts, regime: Regime) -> Values:
    """Gross of provisions."""
    if "undrawn" not in loans.columns:
        return loans.either("ead", "balance")
    kinds = enumerate(COMMITMENT_TYPES[1:], 2)
    cases = [(loans.says("commitment_type", kind), regime.entry("irb_ccfs", place)) for place, kind in kinds]
    own = IRB_CCF(first_of(cases, regime.entry("irb_ccfs", 1)))
    factor = pick(regime.has_irb_ccfs, own, standardised.conversion_factor(loans, regime))
    return given_or(loans.number("ead"), loans.balance + factor * loans.undrawn)


def _rated(
    loans: Facts, regime: Regime, rules: Rules, on: Mapping[str, Values], maturity: Values, dependent: Values
) -> Rated:
    asset_class, foundation = loans.text("asset_class"), on["foundation"]
    least_pd = irb.pd_floor(regime, asset_class)
    pd = irb.PD_USED(pick(loans.stated_default, 1, np.maximum(loans.number("pd"), least_pd)))
    least_lgd = supervisory = BLANK
    if not never(on["advanced"]):
        least_lgd = security.lgd_floor(loans, regime, dependent, rules.lgd_floors)
    if not never(foundation):
        supervisory = security.foundation_lgd(loans, regime, dependent)
    own = loans.number("lgd") if never(least_lgd) else np.maximum(loans.number("lgd"), least_lgd)
    lgd = LGD_USED(one_of([(foundation, supervisory), (on["advanced"], own)]))
    elbe = pick(foundation, BLANK, loans.number("elbe"))
    rho = irb.correlation(pd, asset_class, regime, loans.number("turnover"))
    k = irb.capital_requirement(pd, lgd, maturity, asset_class, regime, rho, elbe)
    estimated = np.equal(pd, 1) & ~np.isnan(elbe)
    loss_rate = pick(estimated, elbe, irb.expected_loss_rate(pd, lgd))
    return Rated(least_pd, pd, least_lgd, supervisory, lgd, rho, k, loss_rate)


def _slotted(loans: Facts, regime: Regime, rules: Rules, maturity: Values) -> Slotted:
    slot = pick(loans.defaulted, "default", loans.text("slot"))
    row = slots.weights_row(
        maturity, loans.text("asset_class"), regime, rules.preferential, loans.flag("stronger"), slot
    )
    return Slotted(row, slots.slot_risk_weight(slot, row, regime), slots.slot_expected_loss(slot, row, regime))


@np.errstate(all="ignore")
def loan_capital(loans: Mapping[str, Values] | Facts, rules: Rules, known: Standardised | None = None) -> LoanCapital:
    """Work out every loan, whether or not the regime allows its approach: `approaches.allowed` says that.

    `loans` is as for Facts. With no column approach, a loan is slotted if it has a slot, and otherwise advanced.
    `known` saves working out the standardised figures again.
    """
    loans, regime = loans if isinstance(loans, Facts) else Facts(loans), under(rules.regime)
    on = _on(loans, rules.approaches)
    by_formula, by_standard = on["foundation"] | on["advanced"], on["standardised"]
    standard = known
    if standard is None and not never(regime.has_standardised):
        standard = standardised.standardised(loans, regime, rules.loan_splitting)
    dependent = standard.weighting.dependent if standard else loans.income_dependent
    sa_weight, sa_exposure = (standard.weighting.risk_weight, standard.exposure) if standard else (BLANK, BLANK)
    factor = standard.sme_factor if standard else 1
    if standard and not never(regime.adc_is_speculative & loans.flag("adc") & ~by_standard):
        factor = standardised.sme_factor(loans, regime, by_standard)

    fixed = on["foundation"] & ~(regime.foundation_uses_maturity | rules.actual_maturity)
    given_maturity = given_or(loans.number("maturity"), irb.DEFAULT_MATURITY)
    maturity = MATURITY_USED(pick(fixed, irb.DEFAULT_MATURITY, given_maturity))
    rated = Rated() if never(by_formula) else _rated(loans, regime, rules, on, maturity, dependent)
    slotted = Slotted() if never(on["slotting"]) else _slotted(loans, regime, rules, maturity)

    def by_approach(standard: Values, slot: Values, formula: Values) -> Values:
        return one_of([(by_standard, standard), (on["slotting"], slot), (by_formula, formula)])

    ead = EAD(pick(by_standard, sa_exposure, modelled_ead(loans, regime)))
    weight = RISK_WEIGHT(by_approach(sa_weight, slotted.risk_weight, 12.5 * rated.irb_k))
    k = K(by_approach(sa_weight / 12.5, slotted.risk_weight / 12.5, rated.irb_k))
    unscaled = by_standard | (regime.scalar_on_formula_only & (on["slotting"] | loans.defaulted))
    rwa = irb.RWA(weight * ead * pick(unscaled, 1, regime.scalar) * factor)
    loss = EXPECTED_LOSS(ead * by_approach(0, slotted.loss_rate, rated.loss_rate))
    capital = CAPITAL(rwa * rules.capital_ratio)
    return LoanCapital(
        on, standard, rated, slotted, loans.defaulted, maturity, factor, ead, k, weight, rwa, loss, capital
    )
