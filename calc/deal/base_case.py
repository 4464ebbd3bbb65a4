"""The loan quarter by quarter on the rent that is expected, and each year of it against the covenants."""

from typing import NamedTuple

import numpy as np

from calc.cohort.lending import fails_icr, fails_ltv
from calc.deal import totals
from calc.deal.interest import Interest, balance_after, market_rate, rate_between
from calc.deal.letting import Changes
from calc.deal.terms import MOST_YEARS, Terms, step
from calc.steps import BLANK, Values, look_up, or_default, over_spans, sum_by

_COUNT = 4 * MOST_YEARS
# The end of each quarter from 0, and then the end of the year after maturity.
POINTS = np.arange(_COUNT + 2)
QUARTERS = POINTS[1:-1]
# Totals to date are large, and the difference of two is not to show their binary rounding.
_PLACES = 6

TIME = step("time", "Years from today", "years", "Up to maturity. The last row is a year after it.")
_SO_FAR = "From today to then: each unit's changes × the years since each."
_GROUPS = ("Today's rents", "Steps", "Reviews", "Breaks and ends", "New leases", "Later voids", "Void costs")
TO_DATE = [
    step(f"{name}_to_date", label, "money", _SO_FAR) for name, label in zip(Changes._fields, _GROUPS, strict=True)
]
RENT_TO_DATE = step("rent_to_date", "Rent", "money", "The sum of all but the void costs.")

YEAR = step("quarter_year", "Year", "whole", "The year of the loan in which the quarter falls.")
LENGTH = step("length", "Length", "years", "A quarter, or what is left of the term.")
RENT = step("quarter_rent", "Rent", "money", "What is expected in the quarter, from the sheet Letting.")
COSTS = step("quarter_costs", "Costs", "money", "operating_costs, cost_share × the rent, and the costs of voids.")
INCOME = step("quarter_income", "Net income", "money", "Rent less costs.")
BALANCE = step("quarter_balance", "Owed at the start", "money", "The amount, less the repayments of earlier quarters.")
FLOATING = step("floating_rate", "Floating rate", "percent", "The base rate at the start + the margin, up to any cap.")
RATE = step("quarter_rate", "Rate paid", "percent", "The fixed share pays today's rate until its fix ends.")
INTEREST = step("quarter_interest", "Interest", "money", "What is owed at the start × that rate, for the quarter.")
REPAYMENT = step("quarter_repayment", "Repayment", "money", "At the end of the quarter.")
SURPLUS = step("surplus_to_date", "Surplus to date", "money", "Net income less interest and repayments, from today.")
SHORTFALL = step(
    "shortfall", "Shortfall carried", "money", "How far that is below its best so far: what a reserve must have paid."
)

INCOME_BASE = step("income_base", "Net income, base case", "money", "That of the year's quarters.")
INTEREST_BASE = step("interest_base", "Interest, base case", "money", "That of the year's quarters.")
ICR_BASE = step("icr_base", "ICR, base case", "multiple", "That income over that interest.")
DSCR_BASE = step("dscr_base", "DSCR, base case", "multiple", "That income over interest and repayment.")
LTV_BASE = step("ltv_base", "LTV", "percent", "What is owed at the start, over today's value.")
TOP_UP = step(
    "top_up",
    "Income short of the covenants",
    "money",
    "What would bring ICR and DSCR up to them. With no icr_covenant, income must still pay the interest.",
)
BREACH = step(
    "in_breach",
    "1 if in breach",
    "whole",
    "LTV is above its covenant, or income is short. A reserve makes up the income, while it lasts, if reserve_counts "
    "or there is no covenant on income.",
)

LOWEST_ICR = step("lowest_icr", "Lowest ICR of the base case", "multiple", "The lowest of any year to maturity.")
LOWEST_DSCR = step("lowest_dscr", "Lowest DSCR of the base case", "multiple", "The lowest of any year to maturity.")
YEARS_IN_BREACH = step("years_in_breach", "Years in breach of a covenant", "count", "In the base case.")
FIRST_BREACH = step("first_breach", "First year in breach", "whole", "Blank if there is none.")
RESERVE_NEEDED = step("reserve_needed", "Reserve needed", "money", "The largest shortfall carried in any quarter.")
WITHIN_POLICY = step(
    "within_policy",
    "1 if within policy",
    "whole",
    "It meets every policy limit today, and the covenants in every year.",
)
MAX_LOAN_BASE = step(
    "max_loan_base",
    "Largest loan that the base case carries",
    "money",
    "The largest that policy allows, cut until its worst year meets the covenants with no help from a reserve.",
)


class Quarters(NamedTuple):
    """A column of each, which is zero after maturity. `end` is in years."""

    year: Values
    end: Values
    length: Values
    rent: Values
    costs: Values
    income: Values
    balance: Values
    rate: Values
    interest: Values
    repayment: Values
    shortfall: Values


class BaseCase(NamedTuple):
    """`next_rent` and `next_income` are those of the year after maturity."""

    to_date: list[Values]
    quarters: Quarters
    next_rent: Values
    next_income: Values


class BaseYears(NamedTuple):
    """A column of each, blank after maturity."""

    income_base: Values
    interest_base: Values
    icr_base: Values
    dscr_base: Values
    ltv_base: Values
    in_breach: Values


class Verdict(NamedTuple):
    within_policy: Values
    lowest_icr: Values
    lowest_dscr: Values
    years_in_breach: Values
    first_breach: Values
    reserve_needed: Values
    max_loan_base: Values


def base_case_of(terms: Terms, interest: Interest, changes: Changes, point: Values, quarter: Values) -> BaseCase:
    time = TIME(np.where(point > _COUNT, terms.term_years + 1, np.minimum(point / 4, terms.term_years)))
    # A sheet is spared the sums of the rows between maturity and the last.
    used = (point > _COUNT) | ((point - 1) / 4 < terms.term_years)
    groups = zip(TO_DATE, changes, strict=True)
    *rents, void_costs = (each(np.where(used, totals.to_date(group, time), 0)) for each, group in groups)
    rent_to_date = RENT_TO_DATE(sum(rents))

    start, end = time[:-2], time[1:-1]
    year, length = YEAR(np.floor((quarter + 3) / 4)), LENGTH(end - start)

    def in_quarter(to_date: Values) -> Values:
        return np.where(length > 0, np.round(to_date[1:-1] - to_date[:-2], _PLACES), 0)

    def after_maturity(to_date: Values) -> Values:
        return np.round(to_date[-1] - look_up(to_date, np.ceil(4 * terms.term_years) + 1), _PLACES)

    rent = RENT(in_quarter(rent_to_date))
    costs = COSTS(terms.operating_costs * length + terms.cost_share * rent + in_quarter(void_costs))
    income = INCOME(rent - costs)
    balance = BALANCE(np.where(length > 0, balance_after(terms, interest.rate, start), 0))
    floating = FLOATING(np.where(length > 0, np.minimum(interest.ceiling, market_rate(terms, start)), 0))
    rate = RATE(np.where(length > 0, rate_between(interest, terms, floating, start, length), 0))
    paid = INTEREST(balance * rate * length)
    repayment = REPAYMENT(np.where(length > 0, balance - balance_after(terms, interest.rate, end), 0))
    surplus = SURPLUS(np.cumsum(income) - np.cumsum(paid) - np.cumsum(repayment))
    best = over_spans(np.max, surplus, np.zeros(_COUNT, int), np.arange(_COUNT))
    shortfall = SHORTFALL(np.where(length > 0, np.maximum(0, best) - surplus, 0))
    next_rent = after_maturity(rent_to_date)
    next_income = next_rent * (1 - terms.cost_share) - terms.operating_costs - after_maturity(void_costs)
    quarters = Quarters(year, end, length, rent, costs, income, balance, rate, paid, repayment, shortfall)
    return BaseCase([*rents, rent_to_date, void_costs], quarters, next_rent, next_income)


def years_of(terms: Terms, quarters: Quarters, year: Values, balance: Values, repayment: Values) -> BaseYears:
    """`balance` and `repayment` are each year's, and blank after maturity."""

    def in_term(figure: Values, otherwise: Values = BLANK) -> Values:
        return np.where(np.isnan(balance), otherwise, figure)

    income = INCOME_BASE(in_term(sum_by(year, quarters.year, quarters.income)))
    interest = INTEREST_BASE(in_term(sum_by(year, quarters.year, quarters.interest)))
    icr, dscr = ICR_BASE(in_term(income / interest)), DSCR_BASE(in_term(income / (interest + repayment)))
    ltv = LTV_BASE(in_term(balance / terms.value))
    least_icr, least_dscr = _least_covers(terms)
    needed = np.maximum(least_icr * interest, least_dscr * (interest + repayment))
    top_up = TOP_UP(in_term(np.where(fails_icr(icr, least_icr) | fails_icr(dscr, least_dscr), needed - income, 0), 0))
    counts = terms.reserve_counts | (np.isnan(terms.icr_covenant) & np.isnan(terms.dscr_covenant))
    short = (top_up > 0) & ~(counts & (np.cumsum(top_up) <= terms.reserve))
    too_high = ~np.isnan(terms.ltv_covenant) & fails_ltv(ltv, terms.ltv_covenant)
    return BaseYears(income, interest, icr, dscr, ltv, BREACH(np.where(in_term(short | too_high, False), 1, 0)))


def verdict_of(
    terms: Terms, quarters: Quarters, years: BaseYears, year: Values, failed: Values, max_loan: Values
) -> Verdict:
    icr, dscr = LOWEST_ICR(np.fmin.reduce(years.icr_base)), LOWEST_DSCR(np.fmin.reduce(years.dscr_base))
    breaches = YEARS_IN_BREACH(np.sum(years.in_breach))
    first = FIRST_BREACH(np.where(breaches == 0, BLANK, np.min(year + MOST_YEARS * (1 - years.in_breach))))
    least_icr, least_dscr = _least_covers(terms)
    share = np.minimum(icr / least_icr, np.where(least_dscr > 0, dscr / least_dscr, icr / least_icr))
    carried = np.minimum(
        terms.amount * np.maximum(0, share), terms.value * or_default(terms.ltv_covenant, terms.ltv_max)
    )
    largest = MAX_LOAN_BASE(np.minimum(max_loan, carried))
    within = WITHIN_POLICY(np.where(failed + breaches == 0, 1, 0))
    return Verdict(within, icr, dscr, breaches, first, RESERVE_NEEDED(np.max(quarters.shortfall)), largest)


def _least_covers(terms: Terms) -> tuple[Values, Values]:
    return or_default(terms.icr_covenant, 1), or_default(terms.dscr_covenant, 0)
