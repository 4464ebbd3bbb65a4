"""Income and cover in each year of a loan, between the best and the worst that its tenants can do."""

from typing import NamedTuple

import numpy as np

from calc.deal import totals
from calc.deal.interest import balance_after
from calc.deal.leases import Leases
from calc.deal.terms import MOST_YEARS, Terms, step
from calc.steps import BLANK, Values

YEARS = np.arange(1, MOST_YEARS + 1)
# Ten years, and then the rest: no lease is as long as the last.
EXPIRY_YEARS = np.array([*range(1, 11), 10_000])
_STAY, _LEAVE = "if all stay", "if each leaves"


START = step("start", "From", "years", "The start of the year, or maturity if that is sooner.")
END = step("end", "To", "years", "The end of the year, or maturity if that is sooner.")
BALANCE = step("balance", "Owed at the start", "money", "The amount, less the amortisation of earlier years.")
INTEREST = step("interest", "Interest", "money", "What is owed at the start × the rate, for the year or its part.")
REPAYMENT = step("repayment", "Repayment", "money", "That of the year or its part.")
INCOME_STAY = step(
    "income_staying",
    f"Net income {_STAY}",
    "money",
    "Today's rents, as if every lease were renewed, less rent-free periods and costs.",
)
INCOME_LEAVE = step(
    "income_leaving",
    f"Net income {_LEAVE}",
    "money",
    "The same, but each rent stops at the first break or lease end, and no unit is let again.",
)
ICR_STAY = step("icr_staying", f"ICR {_STAY}", "multiple", "That income over interest.")
ICR_LEAVE = step("icr_leaving", f"ICR {_LEAVE}", "multiple", "That income over interest.")
DSCR_STAY = step("dscr_staying", f"DSCR {_STAY}", "multiple", "That income over interest and repayment.")
DSCR_LEAVE = step("dscr_leaving", f"DSCR {_LEAVE}", "multiple", "That income over interest and repayment.")
LOWEST_ICR = step("lowest_icr_leaving", f"Lowest ICR {_LEAVE}", "multiple", "The lowest of any year to maturity.")
RENT_ENDING = step("rent_ending", "At lease end", "money", "The rent of the leases that end in the year.")
RENT_BREAKING = step(
    "rent_breaking", "At first break", "money", "The rent of the leases whose first break, or else end, is in the year."
)


class Years(NamedTuple):
    """A column of each, blank after maturity."""

    balance: Values
    interest: Values
    repayment: Values
    income_staying: Values
    icr_staying: Values
    dscr_staying: Values
    income_leaving: Values
    icr_leaving: Values
    dscr_leaving: Values


class Expiries(NamedTuple):
    rent_breaking: Values
    rent_ending: Values


def years_of(terms: Terms, leases: Leases, rate: Values, year: Values = YEARS) -> Years:
    start = START(np.minimum(year - 1, terms.term_years))
    end = END(np.minimum(year, terms.term_years))

    def in_term(figure: Values) -> Values:
        return np.where(end > start, figure, BLANK)

    balance = BALANCE(in_term(balance_after(terms, rate, start)))
    interest = INTEREST(in_term(balance * rate * (end - start)))
    repayment = REPAYMENT(in_term(balance - balance_after(terms, rate, end)))
    costs = terms.operating_costs * (end - start)
    cases = []
    for received, income_step, icr_step, dscr_step in (
        (totals.received_if_all_stay, INCOME_STAY, ICR_STAY, DSCR_STAY),
        (totals.received_if_each_leaves, INCOME_LEAVE, ICR_LEAVE, DSCR_LEAVE),
    ):
        rent = received(leases, end) - received(leases, start)
        income = income_step(in_term(rent * (1 - terms.cost_share) - costs))
        cases += [income, icr_step(in_term(income / interest)), dscr_step(in_term(income / (interest + repayment)))]
    return Years(balance, interest, repayment, *cases)


def lowest_icr(years: Years) -> Values:
    return LOWEST_ICR(np.fmin.reduce(years.icr_leaving))


def expiries_of(leases: Leases, after: Values, until: Values) -> Expiries:
    """The rent that falls away in each span of years. A span from 0 includes the leases that have already ended."""
    in_span = [
        by(leases, until) - np.where(after == 0, 0, by(leases, after))
        for by in (totals.rent_free_to_leave_by, totals.rent_ended_by)
    ]
    return Expiries(RENT_BREAKING(in_span[0]), RENT_ENDING(in_span[1]))
