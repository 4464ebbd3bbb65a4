"""Whether the loan could be refinanced at maturity, on the bank's own policy."""

from typing import NamedTuple

import numpy as np

from calc.deal import sizing
from calc.deal.base_case import BaseCase
from calc.deal.interest import Interest, market_rate, raised
from calc.deal.terms import Terms, step
from calc.steps import Values, or_default

INCOME = step("exit_income", "Net income in the year after", "money", "That of the base case.")
RATE = step(
    "exit_rate_used", "Rate at exit", "percent", "exit_rate, or else the floating rate at maturity, with no cap."
)
VALUE = step("exit_value", "Value at exit", "money", "That income over exit_yield; today's value if that is blank.")
LOAN = step("exit_loan", "Loan that policy would allow", "money", "The largest that meets the four limits then.")
GAP = step("exit_gap", "Refinancing gap", "money", "What is owed at maturity, above that loan.")
# A loan that is sized on a limit can be refinanced on it.
_ROUNDING = 1 + 1e-12


class Refinancing(NamedTuple):
    exit_income: Values
    exit_rate: Values
    exit_value: Values
    exit_loan: Values
    exit_gap: Values


def refinancing_of(terms: Terms, interest: Interest, base: BaseCase, owed: Values) -> Refinancing:
    income = INCOME(base.next_income)
    rate = RATE(or_default(terms.exit_rate, market_rate(terms, terms.term_years)))
    value = VALUE(np.where(np.isnan(terms.exit_yield), terms.value, np.maximum(0, income) / terms.exit_yield))
    tested = sizing.tested_of(terms, base.next_rent, income, rate, raised(terms, rate))
    loan = LOAN(sizing.least_of(sizing.loans_allowed(value, income, rate, interest.amortisation, terms.policy, tested)))
    return Refinancing(income, rate, value, loan, GAP(np.where(owed > loan * _ROUNDING, owed - loan, 0)))
