"""Which approach a loan takes, and which a regime allows it."""

from __future__ import annotations

import numpy as np

from calc.branches import first_of, is_word, pick
from calc.capital.facts import Facts
from calc.capital.regimes import Regime
from calc.steps import Step, Values
from calc.wording import OURS

LABELS = {
    "standardised": "Standardised",
    "slotting": "Slotting",
    "foundation": "Foundation IRB",
    "advanced": "Advanced IRB",
}

APPROACH_USED = Step(
    "approach",
    "Approach",
    "text",
    "The loan's own approach, or else the one on Settings. If both are blank: slotting if it has a slot, advanced "
    "if it has a PD or an LGD, and otherwise standardised.",
    OURS,
)


def approach_of(loans: Facts, setting: Values = "") -> Values:
    unrated = np.isnan(loans.number("pd")) & np.isnan(loans.number("lgd"))
    by_inputs = first_of([(~loans.says("slot", ""), "slotting"), (unrated, "standardised")], "advanced")
    unstated = pick(is_word(setting, ""), by_inputs, setting)
    return APPROACH_USED(pick(loans.says("approach", ""), unstated, loans.text("approach")))


def too_large_for_own_lgd(loans: Facts, regime: Regime) -> Values:
    turnover = loans.number("turnover")
    return loans.says("asset_class", "corporate") & ~np.isnan(turnover) & np.greater(turnover, regime.own_lgd_turnover)


def allowed(loans: Facts, regime: Regime, stated: Values = np.True_) -> dict[str, Values]:
    """For each approach, the loans that may use it. `stated` holds those that name their approach."""
    too_large = too_large_for_own_lgd(loans, regime) & (stated | ~regime.own_lgd_limit_is_advice)
    wholesale = ~loans.mortgage & (~loans.specialised | regime.specialised_models)
    return {
        "standardised": regime.has_standardised,
        "slotting": loans.specialised | (~loans.mortgage & regime.corporate_slots),
        "foundation": wholesale & regime.has_standardised,
        "advanced": (wholesale & ~too_large) | (loans.mortgage & regime.has_mortgage_formula),
    }
