"""The internal rate of return, by steps that a sheet can show."""

import numpy as np

from calc.steps import BLANK, Step, Values
from calc.wording import OURS

# From a guess as near as a loan's running yield, each round doubles the digits that are right.
_ROUNDS = 6

GUESS = Step("irr_guess", "IRR, first guess", "percent", "The running yield, compounded continuously.", OURS)
IRR = Step(
    "irr",
    "Lender's IRR",
    "percent",
    "The yearly rate at which advances, interest, fees and repayments are worth nothing today. It is before funding, "
    "losses and tax.",
    OURS,
)


def irr(flows: Values, years: Values, running_yield: Values, exists: Values = np.True_) -> Values:
    """Of `flows` that fall after so many `years`: advances first, and then receipts."""
    rate = GUESS(np.where(exists, np.log(1 + running_yield), BLANK))
    for number in range(1, _ROUNDS + 1):
        worth = flows * np.exp(-rate * years)
        better = Step(f"irr_{number}", f"IRR, round {number}", "percent", "One step of Newton's method.", OURS)
        rate = better(np.where(np.isnan(rate), BLANK, rate + np.sum(worth) / np.sum(worth * years)))
    return IRR(np.where(np.isnan(rate), BLANK, np.exp(rate) - 1))
