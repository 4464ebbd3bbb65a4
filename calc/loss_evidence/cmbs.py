"""The credit support that Moody's required of a CMBS pool (Federal Reserve Board, 2003, table D-1)."""

import numpy as np

from calc.domains import Choice
from calc.steps import Step, Values, band_of, look_up, position

TABLE = "Federal Reserve Board (2003), appendix D, table D-1"

_INTERCEPT = -0.048
_BY_TYPE = {
    "industrial": 0, "retail": 0.021, "multifamily": 0.091, "office": 0.113,
    "hotel": 0.154, "mixed": 0.120, "other": 0.533,
}  # fmt: skip
_BAND_FLOORS = (0, 0.6, 0.7, 0.8, 0.9, 1.0)
_BY_BAND = (0, 0.008, 0.096, 0.121, 0.097, 0.249)
_TOP_LTV, _ABOVE_TOP = 1.1, 0.344

PROPERTY_TYPE = Choice(
    tuple(_BY_TYPE),
    {
        "industrials": "industrial", "warehouse": "industrial", "self-storage": "industrial", "shops": "retail",
        "multi": "multifamily", "offices": "office", "single-purpose": "hotel", "single-use": "hotel",
        "hotel/single-use": "hotel", "health care": "hotel", "mixed-use": "mixed",
    },
)  # fmt: skip

TYPE_EFFECT = Step(
    "type_effect", "Effect of the property type", "percent",
    "Industrial 0, retail 2.1%, multifamily 9.1%, office 11.3%, hotel or other single-purpose 15.4%, mixed 12.0%, "
    "other 53.3%.", TABLE,
)  # fmt: skip
LTV_EFFECT = Step(
    "ltv_effect", "Effect of the LTV band", "percent",
    "0 below an LTV of 60%; then 0.8%, 9.6%, 12.1%, 9.7% and 24.9% from 60%, 70%, 80%, 90% and 100%; 34.4% above 110%.",
    TABLE,
)  # fmt: skip
SUPPORT = Step("support", "Credit support", "percent", "The two effects less 4.8%, and not below zero.", TABLE)


def credit_support(property_type: Values, ltv: Values) -> Values:
    by_type = TYPE_EFFECT(look_up(tuple(_BY_TYPE.values()), position(property_type, PROPERTY_TYPE.options)))
    # Rounded, so that an LTV worked out as 0.7 less a last binary digit stays in its band.
    ltv = np.round(ltv, 12)
    by_ltv = LTV_EFFECT(np.where(ltv > _TOP_LTV, _ABOVE_TOP, look_up(_BY_BAND, band_of(ltv, _BAND_FLOORS))))
    return SUPPORT(np.maximum(_INTERCEPT + by_type + by_ltv, 0))
