"""Supervisory risk weights and expected losses for slotted loans, and the slot that a scorecard gives."""

import numpy as np

from calc.branches import NO, exactly, is_word, pick
from calc.capital.regimes import basel, parameters, under
from calc.domains import Choice, Number
from calc.steps import Step, Values, look_up, position

SLOTS = parameters.SLOTS
_NUMBERED = {str(category): slot for category, slot in enumerate(SLOTS, 1)}
SLOT = Choice(SLOTS, _NUMBERED | {"defaulted": "default"})
# A tape may also write Cat 2, Category 2, Slot 2 or 2 - Good.
SLOT_ON_TAPE = Choice(
    SLOTS,
    dict(SLOT.aliases)
    | {
        spelling: slot
        for number, slot in _NUMBERED.items()
        for word in ("cat", "category", "slot", "")
        for spelling in (f"{word} {number}".strip(), f"{word} {number} {slot}".strip(), f"{slot} {word} {number}")
    },
)
NO_RESIDENTIAL_SLOT = "slotting is for specialised lending, not residential loans"
SOURCE = "Basel II, paragraphs 275-282 and 377-379; CRE33; for cp3, Federal Reserve Board (2003), table 13"

# Basel's tables. The first row is the standard one.
RISK_WEIGHTS, EXPECTED_LOSSES = np.array(basel.SLOT_WEIGHTS), np.array(basel.SLOT_LOSSES)

SCORE_SOURCE = "Regulation (EU) 2021/598, Articles 2-5"
CATEGORY = Number("whole", 1, 4, whole=True)
LEAST_FACTOR_WEIGHT, MOST_FACTOR_WEIGHT = 0.05, 0.6

WEIGHTS_ROW = Step(
    "weights_row",
    "Row of the slot tables",
    "whole",
    "The row of the slotting table. Row 1 is the usual one, and row 2 the preferential (under 2.5 years, or "
    "substantially stronger). Rows 3 and 4 are the same for hvcre, if the regime has that class.",
    SOURCE,
)
SLOT_RISK_WEIGHT = Step(
    "slot_risk_weight", "Risk weight of the slot", "percent", "The supervisory table's weight for the slot.", SOURCE
)
SLOT_EXPECTED_LOSS = Step(
    "slot_expected_loss",
    "Expected loss of the slot",
    "percent",
    "The supervisory table's share of EAD for the slot; none under cp3, whose weights include it.",
    SOURCE,
)
AVERAGE_CATEGORY = Step(
    "average_category", "Average category", "number", "The factors' categories, averaged by weight.", SCORE_SOURCE
)
SCORED_SLOT = Step(
    "scored_slot",
    "Slot from the scorecard",
    "text",
    "The average category, to the nearest whole number. By our reading an exact half goes to the worse slot.",
    SCORE_SOURCE,
)


def weights_row(
    maturity: Values,
    asset_class: Values,
    regime: Values,
    preferential: Values = True,
    stronger: Values = NO,
    slot: Values = "",
) -> Values:
    rules, hvcre = under(regime), is_word(asset_class, "hvcre")
    eligible = ~rules.stronger_is_strong_ipre_only | (is_word(slot, "strong") & ~hvcre)
    earned = np.less(maturity, rules.preferential_years) | (rules.stronger_is_preferential & stronger & eligible)
    return WEIGHTS_ROW(pick(earned & preferential, 2, 1) + pick(rules.has_hvcre & hvcre, 2, 0))


def slot_risk_weight(slot: Values, row: Values, regime: Values) -> Values:
    return SLOT_RISK_WEIGHT(under(regime).entry("slot_weights", row, position(slot, SLOTS)))


def slot_expected_loss(slot: Values, row: Values, regime: Values) -> Values:
    return SLOT_EXPECTED_LOSS(under(regime).entry("slot_losses", row, position(slot, SLOTS)))


def average_category(categories: Values, weights: Values) -> Values:
    return AVERAGE_CATEGORY(exactly(np.sum(categories * weights) / np.sum(weights)))


def scored_slot(average: Values) -> Values:
    return SCORED_SLOT(look_up(SLOTS, np.floor(average + 0.5)))
