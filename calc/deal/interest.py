"""What a loan pays and repays: fixed, floating, capped or part hedged; in a straight line or as an annuity."""

from typing import NamedTuple

import numpy as np

from calc.book.schedule import share_owed, share_repaid
from calc.deal import buy_to_let
from calc.deal.terms import Terms, step
from calc.steps import Values, or_default

_QUARTERS = 4

RATE = step("rate", "Interest rate", "percent", "base_rate + margin.")
FIXED_SHARE = step(
    "fixed_share", "Share that is fixed", "percent", "hedged_share; or else all, if rate_type or fixed_years says so."
)
FIXED_FOR = step("fixed_for", "Years that it is fixed", "years", "fixed_years, or else the term.")
CEILING = step("ceiling", "Highest floating rate", "percent", "The cap, with the margin; 100% if there is none.")
STRESS_RATE = step(
    "stress_rate",
    "Stressed rate",
    "percent",
    "The rate + stress_rise, and for housing at least stress_floor, but not above a cap. A share that is fixed for "
    "five years, or for the whole term, keeps its rate.",
)
FIRST_REPAYMENT = step(
    "first_repayment",
    "Repayment, as a share of the loan",
    "percent",
    "amortisation; or an annuity's payments in a year, less the rate.",
)


class Interest(NamedTuple):
    rate: Values
    fixed_share: Values
    fixed_for: Values
    ceiling: Values
    stress_rate: Values
    amortisation: Values


def raised(terms: Terms, rate: Values) -> Values:
    return buy_to_let.raised(rate, terms.stress_rise, np.where(terms.housing, terms.stress_floor, 0))


def interest_of(terms: Terms) -> Interest:
    rate = RATE(terms.base_rate + terms.margin)
    is_fixed = (terms.rate_type == "fixed") | (or_default(terms.fixed_years, 0) > 0)
    share = FIXED_SHARE(or_default(terms.hedged_share, np.where(is_fixed, 1, 0)))
    years = FIXED_FOR(np.minimum(terms.term_years, or_default(terms.fixed_years, terms.term_years)))
    with_margin = terms.cap + np.where(terms.cap_basis == "short_rate", terms.margin, 0)
    ceiling = CEILING(np.where(np.isnan(terms.cap), 1, with_margin))
    safe = np.where(years >= np.minimum(buy_to_let.YEARS_AHEAD, terms.term_years), share, 0)
    stressed = STRESS_RATE(rate + (1 - safe) * np.maximum(0, np.minimum(ceiling, raised(terms, rate)) - rate))
    level = _QUARTERS * share_repaid(rate / _QUARTERS, _QUARTERS * terms.annuity_years)
    repaid = FIRST_REPAYMENT(np.where(np.isnan(terms.annuity_years), terms.amortisation, level))
    return Interest(rate, share, years, ceiling, stressed, repaid)


def balance_after(terms: Terms, rate: Values, years: Values) -> Values:
    """An annuity's repayments are set on the first day's rate, and paid each quarter."""
    level = share_owed(rate / _QUARTERS, _QUARTERS * terms.annuity_years, _QUARTERS * years)
    straight = np.maximum(0, np.round(1 - terms.amortisation * years, 14))
    return terms.amount * np.where(np.isnan(terms.annuity_years), straight, level)


def market_rate(terms: Terms, years: Values) -> Values:
    """With the margin. The base rate moves evenly to forward_rate at maturity."""
    moved = np.where(np.isnan(terms.forward_rate), 0, (terms.forward_rate - terms.base_rate) * years / terms.term_years)
    return terms.base_rate + moved + terms.margin


def rate_between(interest: Interest, terms: Terms, floating: Values, start: Values, length: Values) -> Values:
    """The mean rate of a period in which the floating part pays `floating`."""
    still_fixed = np.clip((interest.fixed_for - start) / length, 0, 1)
    of_fixed = still_fixed * interest.rate + (1 - still_fixed) * or_default(terms.reversion_rate, floating)
    return interest.fixed_share * of_fixed + (1 - interest.fixed_share) * floating
