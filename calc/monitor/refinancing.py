"""What falls due at maturity, against the largest loan that today's policy would make."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from calc.book.tape import Tape
from calc.branches import NO, given_or, never, pick
from calc.deal import sizing
from calc.deal.terms import Policy
from calc.monitor.columns import divided, down, known, step, total_over
from calc.monitor.security import Security
from calc.monitor.terms import Terms
from calc.steps import BLANK, Values

NEW_RATE = step(
    "new_rate", "Rate of a new loan", "percent", "refinance_rate; or else the loan's reversion_rate, or its own rate."
)
BY_VALUE = step("by_value", "Largest loan by value", "money", "The value × ltv_max.")
BY_INCOME = step(
    "by_income",
    "Largest loan by income",
    "money",
    "Income over the most of: the rate × icr_min; (the rate + refinance_amortisation) × dscr_min; debt_yield_min.",
)
MAX_LOAN = step("max_loan", "Largest new loan", "money", "The lesser of those, as MAX_LOAN gives it.")
SUPPORTED = step(
    "supported",
    "This loan's part of it",
    "money",
    "The largest new loan, less prior charges, shared by what the loans on the property will owe.",
)
GAP = step("gap", "Cannot be refinanced", "money", "What is owed at maturity, less that. Not below zero.")
UNSIZED = step(
    "unsized",
    "Refinancing untested",
    "money",
    "The rest of what is owed, if a limit of the policy lacks its value, income or rate.",
)


class Refinance(Protocol):
    """The settings that size a new loan."""

    ltv_max: float
    icr_min: float
    dscr_min: float
    debt_yield_min: float
    refinance_rate: float | None
    refinance_amortisation: float


class Refinancing(NamedTuple):
    """Where a limit cannot be tested, `max_loan` and `gap` are by the others, and `unsized` is above zero."""

    max_loan: Values
    supported: Values
    gap: Values
    unsized: Values


@np.errstate(all="ignore")
def refinancing_of(loans: Tape, terms: Terms, security: Security, prior: Values, rules: Refinance) -> Refinancing:
    value, income, owed = security.value, security.income, terms.owed
    policy = Policy(rules.ltv_max, rules.icr_min, rules.dscr_min, rules.debt_yield_min)
    largest = by_value = BY_VALUE(pick(known(value), value * policy.ltv_max, BLANK))
    has_rate = NO
    if not never(known(income)):
        chosen = np.nan if rules.refinance_rate is None else rules.refinance_rate
        own = given_or(loans.number("reversion_rate"), terms.rate)
        rate = NEW_RATE(down(given_or(chosen, own), owed))
        has_rate = known(rate)
        # The tightest of the three limits on income is the one that needs most for each pound lent.
        on_rate = np.maximum(rate * policy.icr_min, (rate + rules.refinance_amortisation) * policy.dscr_min)
        need = np.maximum(pick(has_rate, on_rate, 0), policy.debt_yield_min)
        by_income = BY_INCOME(pick(known(income), divided(np.maximum(income, 0), need), BLANK))
        largest = pick(known(value), sizing.least_of([by_value, by_income]), by_income)
    largest = supported = MAX_LOAN(largest)
    if np.ndim(security.our_part) or np.ndim(prior):
        sisters = loans.columns.get("sisters")
        ours = security.our_part * divided(total_over(sisters, loans.balance), loans.balance, 0)
        part = security.our_part if sisters is None else ours * divided(owed, total_over(sisters, owed), 0)
        supported = SUPPORTED(pick(known(largest), np.maximum(largest - prior, 0) * part, BLANK))
    # To the penny, so that a loan exactly at the policy's limit has no gap.
    gap = GAP(down(pick(known(supported) & (owed - given_or(supported, 0) > 0.005), owed - supported, 0), owed))
    on_cover = np.greater(policy.icr_min + policy.dscr_min, 0)
    lacks_income = np.isnan(income) & (on_cover | np.greater(policy.debt_yield_min, 0))
    lacks = np.isnan(value) | lacks_income | (~has_rate & on_cover)
    return Refinancing(largest, supported, gap, UNSIZED(down(pick(lacks, owed - gap, 0), owed)))
