"""The CET1 ratio that must be kept in a stress, and the buffers above it."""

from __future__ import annotations

from calc.branches import exactly
from calc.steps import Step, Values

SOURCE = "PRA Art. 92(1); PRA SoP5/15"
MINIMUM, SHARE_IN_CET1 = 0.045, 0.5625
CONSERVATION_BUFFER, COUNTERCYCLICAL_BUFFER = 0.025, 0.02

HURDLE = Step("cet1_hurdle", "Hurdle", "percent", "The minimum CET1 ratio, plus the CET1 part of Pillar 2A.", SOURCE)


def hurdle(pillar_2a: Values, minimum: Values = MINIMUM, share_in_cet1: Values = SHARE_IN_CET1) -> Values:
    return HURDLE(exactly(minimum + share_in_cet1 * pillar_2a))
