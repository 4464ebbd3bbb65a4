"""How a loan that is still paying gets worse in a stress: its stage, its slot and its regulatory PD."""

from __future__ import annotations

import numpy as np

from calc.branches import pick
from calc.provisions.staging import Thresholds
from calc.slotting import criteria
from calc.slotting.criteria import SATISFACTORY, WEAK, Criteria
from calc.steps import BLANK, Step, Values, look_up
from calc.wording import OURS

STAGE_2_SPREAD = 0.8
PD_CYCLICALITY = 0.3
# A spreadsheet has no logarithm of nil, and a PD of 100% would be read as a default.
_LEAST, _HIGHEST_PD = 1e-12, 0.9999

_TRIGGER = "sicr_ratio × that at origination, or else today's; but at least low_risk_pd."
TRIGGERS = (
    Step("trigger_12m", "12-month PD that means stage 2", "percent", _TRIGGER, OURS),
    Step(
        "trigger_lifetime",
        "Lifetime PD that means stage 2",
        "percent",
        f"{_TRIGGER} Or sicr_rise above it, or sicr_pd, if either is less.",
        OURS,
    ),
)
STAGE_2 = Step(
    "stage_2_share",
    "Share of the performing loan in stage 2",
    "percent",
    "100% if it is in stage 2 today. Otherwise, by the worse of the two PDs, 1 − N(ln(trigger / stressed PD) / spread) "
    "/ N(ln(trigger / unstressed PD) / spread): the chance that a borrower who was short of the trigger has passed it.",
    OURS,
)
LTV_TESTED = Step(
    "ltv_tested",
    "LTV, for the slot",
    "percent",
    "All debt on the property / its market value. A loan that is past its own slot's limit today starts from that "
    "limit.",
    OURS,
)
ICR_TESTED = Step(
    "icr_tested",
    "Interest cover, for the slot",
    "multiple",
    "Income / the interest on all debt on the property. A loan that is short of its own slot's limit today starts "
    "from that limit. Blank with no income.",
    OURS,
)
SLOT = Step(
    "stressed_slot",
    "Slot number",
    "whole",
    "The worst of today's slot and those that LTV and cover give. 1 is strong and 4 weak.",
    OURS,
)
REGULATORY_PD = Step(
    "regulatory_pd",
    "Regulatory PD",
    "percent",
    "Today's PD, plus pd_cyclicality × its rise at the year's PD multiplier. It does not fall below today's.",
    OURS,
)


def trigger(then: Values, limits: Thresholds, is_lifetime: bool) -> Values:
    """The least PD at which provisions' tests put a loan in stage 2, if it was `then` at origination."""
    least = np.maximum(limits.sicr_ratio * then, limits.low_risk_pd)
    if is_lifetime:
        least = np.minimum(
            np.minimum(least, then + limits.sicr_rise), np.where(then > limits.sicr_pd, 1, limits.sicr_pd)
        )
    return TRIGGERS[is_lifetime](least)


def past_the_trigger(stressed: Values, unstressed: Values, trigger: Values, spread: Values) -> Values:
    """The share of a loan in stage 1 today that a stress takes to stage 2. Borrowers lie lognormally about its PD.

    >>> [float(past_the_trigger(pd, 0.01, 0.03, 0.8).round(3)) for pd in (0.005, 0.01, 0.02, 0.03, 0.06)]
    [0.0, 0.0, 0.242, 0.454, 0.789]
    """

    from scipy.special import ndtr

    def short_of_it(pd: Values) -> Values:
        return np.maximum(ndtr(np.log(np.maximum(trigger, _LEAST) / np.maximum(pd, _LEAST)) / spread), _LEAST)

    return np.maximum(1 - short_of_it(stressed) / short_of_it(unstressed), 0)


@np.errstate(all="ignore")
def migrated_slot(
    slot: Values, ltv_today: Values, ltv: Values, icr_today: Values, icr: Values, ltv_max: Values, icr_min: Values
) -> Values:
    """Any ratio may be blank. The limits are for the first three slots.

    The lender has slotted on more than these two. So a loan keeps today's slot until they worsen, whatever they say.

    >>> limits = np.array([0.6, 0.7, 0.8]), np.array([1.75, 1.5, 1.3])
    >>> [int(migrated_slot(2, 0.65, ltv, BLANK, BLANK, *limits)) for ltv in (0.5, 0.7, 0.75, 0.9)]
    [2, 2, 3, 4]
    """
    own = np.minimum(slot, SATISFACTORY)
    most, least = look_up(ltv_max, own), look_up(icr_min, own)
    by_value = LTV_TESTED(pick(np.isnan(ltv_today), 0, ltv * np.where(ltv_today > most, np.divide(most, ltv_today), 1)))
    lifted = np.where((icr_today < least) & (icr_today > 0), np.divide(least, icr_today), 1)
    by_cover = ICR_TESTED(pick(np.isnan(icr_today) | np.isnan(icr) | (icr_today <= 0), BLANK, icr * lifted))
    by_ltv, by_icr, _ = criteria.by_finances(by_value, by_cover, BLANK, Criteria(ltv_max, icr_min, (0, 0, 0), (), ()))
    return SLOT(np.minimum(np.maximum(slot, np.maximum(by_ltv, by_icr)), WEAK))


def regulatory_pd(pd: Values, multiplier: Values, cyclicality: Values) -> Values:
    """
    >>> float(regulatory_pd(0.01, 3, 0.3).round(5))
    0.01591
    """
    in_the_year = 1 - (1 - pd) ** np.maximum(multiplier, 1)
    stressed = np.minimum(pd + cyclicality * (in_the_year - pd), np.maximum(pd, _HIGHEST_PD))
    return REGULATORY_PD(pick(np.isnan(pd), BLANK, stressed))
