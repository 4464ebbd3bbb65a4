"""The rate at which a buy-to-let loan's rent must cover its interest."""

import numpy as np

from calc.steps import Step, Values

SOURCE = "PRA SS13/16, read in secondary sources"
RISE, FLOOR, YEARS_AHEAD, USUAL_ICR = 0.02, 0.055, 5, 1.25
# A borrower with this many mortgaged lets is a portfolio landlord.
PORTFOLIO = 4

STRESS_RATE = Step(
    "stress_rate",
    "Stressed rate",
    "percent",
    "The higher of the pay rate + 2 points and 5.5%. If the rate is fixed for five years, the pay rate.",
    SOURCE,
)


def raised(pay_rate: Values, rise: Values = RISE, floor: Values = FLOOR) -> Values:
    return np.maximum(pay_rate + rise, floor)


def stress_rate(pay_rate: Values, fixed_years: Values) -> Values:
    return STRESS_RATE(np.where(fixed_years >= YEARS_AHEAD, pay_rate, raised(pay_rate)))
