"""The tests of a whole book: expected loss against provisions, the mortgage floors and the output floor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.branches import NO, never, pick
from calc.capital.regimes import Regime
from calc.steps import Step, Values

SOURCE = "Basel RBC90; PRA Art. 92(2A) and (5); CRR Art. 92(3) and 465"
_PROVISIONS = "Basel CRE35; PRA and CRR Art. 159"

SHORTFALL = Step(
    "shortfall",
    "Shortfall, taken off CET1",
    "money",
    "Expected loss less provisions on modelled loans, if positive. In the UK and EU, spare provisions on defaulted "
    "loans do not cover live ones.",
    _PROVISIONS,
)
EXCESS = Step("excess", "Spare provisions", "money", "Provisions less expected loss, plus the shortfall.", _PROVISIONS)
TIER2 = Step("tier2", "Of which Tier 2", "money", "Spare provisions, up to a share of modelled RWA.", _PROVISIONS)
MORTGAGE_FLOOR = Step(
    "mortgage_floor",
    "RWA added by the mortgage floor",
    "money",
    "Under uk, the RWA that brings modelled home loans, if not in default, up to the minimum average weight. Under "
    "uk_crr, the RWA added by scaling their LGDs up to the minimum average.",
    "PRA Art. 154(4A)(b); UK CRR Art. 164(4)",
)
FLOOR_SHARE = Step("floor_share", "Floor", "percent", "The regime's share of standardised RWA for the year.", SOURCE)
FLOOR = Step(
    "floor_rwa",
    "RWA at the floor",
    "money",
    "That share × standardised RWA. The UK adds 12.5 × (Tier 2 from spare provisions − shortfall − general provisions "
    "+ standardised Tier 2).",
    SOURCE,
)
FLOORED = Step(
    "floored_rwa",
    "RWA after the floor",
    "money",
    "The larger of RWA and RWA at the floor, and no more than the transitional cap where that is chosen.",
    SOURCE,
)


class Offset(NamedTuple):
    shortfall: Values
    excess: Values
    tier2: Values


class Floored(NamedTuple):
    floor_share: Values
    floor_rwa: Values
    floored_rwa: Values


def provisions_offset(live: Values, defaulted: Values, modelled_rwa: Values, regime: Regime) -> Offset:
    """`live` and `defaulted` are provisions less expected loss, on those modelled loans."""
    apart = regime.keeps_default_excess_apart & np.greater(defaulted, 0)
    shortfall = SHORTFALL(np.maximum(0, -pick(apart, live, live + defaulted)))
    excess = EXCESS(np.maximum(0, live + defaulted + shortfall))
    return Offset(shortfall, excess, TIER2(np.minimum(excess, regime.tier2_cap * modelled_rwa)))


def provisions_adjustment(
    shortfall: Values, tier2: Values, general: Values, standardised_tier2: Values, sa_rwa: Values, regime: Regime
) -> Values:
    if never(regime.floor_adjusts_for_provisions):
        return 0
    counted = np.minimum(general, regime.general_provisions_cap * sa_rwa)
    return pick(regime.floor_adjusts_for_provisions, 12.5 * (tier2 - shortfall - counted + standardised_tier2), 0)


def output_floor(rwa: Values, sa_rwa: Values, regime: Regime, adjustment: Values = 0, capped: Values = NO) -> Floored:
    """In the regime's year. `adjustment` is from `provisions_adjustment`."""
    share = FLOOR_SHARE(regime.floor_share)
    floor = FLOOR(share * sa_rwa + adjustment)
    floored = np.maximum(rwa, floor)
    within_cap = capped & np.less_equal(regime.year, regime.floor_cap_until)
    return Floored(
        share, floor, FLOORED(pick(within_cap, np.minimum(floored, regime.floor_cap_multiple * rwa), floored))
    )


def weight_top_up(ead: Values, rwa: Values, least_weight: Values) -> Values:
    """What brings a group's RWA up to a least average weight."""
    return np.maximum(0, least_weight * ead - rwa)


@np.errstate(all="ignore")
def lgd_top_up(ead: Values, ead_times_lgd: Values, rwa: Values, least_lgd: Values) -> Values:
    """The RWA added by raising every LGD of a group in proportion, until their average is `least_lgd`."""
    short = np.greater(ead_times_lgd, 0) & np.less(ead_times_lgd, least_lgd * ead)
    return pick(short, rwa * (np.divide(least_lgd * ead, ead_times_lgd) - 1), 0)
