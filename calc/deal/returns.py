"""What the lender makes over the life of a loan. The IRR is found by steps that a sheet can show."""

from typing import NamedTuple

import numpy as np

from calc.deal.base_case import Quarters
from calc.deal.terms import Terms, step
from calc.steps import BLANK, Step, Values, ratio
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
FLOW = step(
    "lender_flow", "Lender's receipts", "money", "Interest and repayments; at maturity, the rest and the exit fee."
)
DEBT_YEARS = step("debt_years", "Balance × years", "money", "The sum over the quarters.")
INCOME = step("lender_income", "Interest and fees", "money", "Of the base case.")
PROFIT = step(
    "lender_profit",
    "Profit over the life, after tax",
    "money",
    "The fees, and on each quarter's balance: the margin and the funding that capital saves, less funding_spread, "
    "servicing_cost and the loss rate. The bank is taken to be hedged, so it earns its margin whatever rates do.",
)
LIFE_RAROC = step("raroc_life", "RAROC over the life", "percent", "That profit a year, over the average capital.")


class Return(NamedTuple):
    debt_years: Values
    lender_income: Values
    lender_profit: Values
    raroc_life: Values
    irr: Values


def return_of(
    terms: Terms, quarters: Quarters, owed: Values, capital: Values, loss_rate: Values
) -> tuple[Values, Return]:
    """The lender's receipts by quarter, and its return. `owed` is due at maturity. Capital falls with the balance."""
    fees, share = terms.amount * (terms.fee + terms.exit_fee), capital / terms.amount
    last = (quarters.length > 0) & (quarters.end == terms.term_years)
    flow = FLOW(quarters.interest + quarters.repayment + np.where(last, owed + terms.amount * terms.exit_fee, 0))
    debt_years = DEBT_YEARS(np.sum(quarters.balance * quarters.length))
    income = INCOME(np.sum(quarters.interest) + fees)
    spent = terms.funding_spread + terms.servicing_cost + loss_rate
    earned = terms.margin - spent + share * (terms.base_rate + terms.funding_spread)
    profit = PROFIT(np.where(np.isnan(loss_rate), BLANK, (1 - terms.tax_rate) * (debt_years * earned + fees)))
    raroc = LIFE_RAROC(np.where(np.isnan(profit), BLANK, ratio(profit, share * debt_years)))
    rate = irr(flow, quarters.end, income / debt_years, today=terms.amount * (terms.fee - 1))
    return flow, Return(debt_years, income, profit, raroc, rate)


def irr(flows: Values, years: Values, running_yield: Values, exists: Values = np.True_, today: Values = 0) -> Values:
    """Of `flows` that fall after so many `years`: advances first, and then receipts. `today` is one more."""
    rate = GUESS(np.where(exists, np.log(1 + running_yield), BLANK))
    for number in range(1, _ROUNDS + 1):
        worth = flows * np.exp(-rate * years)
        better = Step(f"irr_{number}", f"IRR, round {number}", "percent", "One step of Newton's method.", OURS)
        rate = better(np.where(np.isnan(rate), BLANK, rate + (today + np.sum(worth)) / np.sum(worth * years)))
    return IRR(np.where(np.isnan(rate), BLANK, np.exp(rate) - 1))
