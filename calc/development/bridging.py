"""What a borrower receives from a bridging loan, whose limit is on the gross amount."""

import numpy as np

from calc.domains import Choice
from calc.steps import Step, Values

SOURCE = "Market practice, from memory"
INTEREST = Choice(("rolled_up", "retained", "serviced"), {"rolled": "rolled_up", "paid": "serviced"})

BEFORE_FEE = Step(
    "before_fee",
    "Share left after interest",
    "percent",
    "Retained: 1 − the monthly rate × months. Rolled up: 1 / (1 + the monthly rate) ^ months. Serviced: all of it.",
    SOURCE,
)


def net_share(monthly_rate: Values, months: Values, fee: Values, interest: Values) -> Values:
    """Of the gross loan."""
    unless_retained = np.where(interest == "rolled_up", (1 + monthly_rate) ** -months, 1)
    return BEFORE_FEE(np.where(interest == "retained", 1 - monthly_rate * months, unless_retained)) - fee
