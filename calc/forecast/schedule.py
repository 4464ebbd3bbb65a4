"""A loan's contract, year by year: its rate, the balance that its schedule leaves, and the debt on its property."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from calc.book.schedule import rate_in_year, share_repaid
from calc.lgd.collateral import PAPER
from calc.steps import BLANK, Step, Values, either, or_default
from calc.wording import OURS

RATE = Step(
    "rate",
    "Interest rate",
    "percent",
    "Last year's rate, plus the scenario's rate_change unless the rate is fixed. After fixed_until, the "
    "reversion_rate or else its own, plus all the changes so far.",
    f"{PAPER}, equation 6",
)
AMORTISATION = Step(
    "amortisation",
    "Amortisation rate",
    "percent",
    "r / ((1 + r)^n − 1), with n years of the term left at the start of the year: 1/n if r is 0, 0 if the loan "
    "does not amortise, and 100% in its last year or later. It stays 0 while LTV at term is above refinance_ltv, "
    "for at most run_off_years.",
    f"{PAPER}, equation 7",
)
SCHEDULED = Step(
    "scheduled_balance",
    "Scheduled balance, end of year",
    "money",
    "Last year's scheduled balance of the whole loan less amortisation, whether or not the loan performs.",
    f"{PAPER}, section 5",
)

LTV_AT_TERM = Step(
    "ltv_at_term",
    "LTV at term",
    "percent",
    "For an interest-only loan in its last year or later: the debt on the property at the start of the year / its "
    "value when the term ends, or at the start of the year if it has ended.",
    OURS,
)
COUNTED = Step(
    "counted_debt",
    "Debt counted, end of year",
    "money",
    "The scheduled balance. If keep_matured_debt is on, a loan that has been repaid goes on counting at its last "
    "scheduled balance.",
    OURS,
)
DEBT = Step(
    "debt",
    "Debt on the property, end of year",
    "money",
    "The debt counted on all its loans, and others' charges.",
    f"{PAPER}, section 5",
)

# Turns a year and an amount for each loan into the totals on their properties.
OnProperty = Callable[[int, Values], Values]


class Contract(NamedTuple):
    """Each is a column. `balance` includes other lenders' parts, and `debt` is today's on the whole property."""

    balance: Values
    debt: Values
    rate: Values
    term_years: Values
    amortising: Values
    floating: Values
    fixed_years: Values = BLANK
    reversion_rate: Values = BLANK
    others: Values = 0


class Maturity(Protocol):
    keep_matured_debt: Values
    refinance_ltv: Values
    run_off_years: Values


class Scheduled(NamedTuple):
    """One year. `balance` and `debt`, that on the whole property, are as at its end."""

    rate: Values
    amortisation: Values
    balance: Values
    debt: Values


def last_year(term_years: Values, amortising: Values, run_off_years: Values) -> Values:
    """The latest year in which a loan can be repaid."""
    return np.ceil(term_years) + np.where(amortising, 0, run_off_years)


def amortisation_rate(rate: Values, years: Values, amortising: Values = True) -> Values:
    return np.where(years <= 1, 1, amortising * share_repaid(rate, years))


def next_rate(rate: Values, contract: Contract, rate_changes: Sequence[Values], year: int) -> Values:
    moves = year <= len(rate_changes)
    usual = rate + contract.floating * rate_changes[year - 1] if moves else rate
    if contract.fixed_years is BLANK:
        return RATE(usual) if moves else rate
    reversion, fixed = or_default(contract.reversion_rate, contract.rate), contract.fixed_years
    reverted = rate_in_year(contract.rate, reversion, fixed, sum(rate_changes[:year]), year)
    return RATE(np.where(np.isnan(fixed), usual, reverted))


def schedule(
    contract: Contract,
    rate_changes: Sequence[Values],
    values: Sequence[Values],
    settings: Maturity,
    on_property: OnProperty,
) -> Iterator[Scheduled]:
    """Each year from 0, without end. `rate_changes` are by year from 1 and `values` from 0: then both stay flat."""
    rate, balance, counted, debt = contract.rate, contract.balance, contract.balance, contract.debt
    yield Scheduled(rate, 0, balance, debt)
    for year in itertools.count(1):
        rate = next_rate(rate, contract, rate_changes, year)
        years_left = contract.term_years - (year - 1)
        start, end = (values[min(each, len(values) - 1)] for each in (year - 1, year))
        due = ~contract.amortising & (years_left <= 1)
        value = start + (end - start) * np.maximum(years_left, 0)
        # Rounded, so that an LTV of exactly the limit passes however its loans were added up.
        ltv = LTV_AT_TERM(np.where(due, np.round(debt / value, 10), BLANK))
        stays_owed = due & (ltv > settings.refinance_ltv) & (years_left + settings.run_off_years > 1)
        share = AMORTISATION(np.where(stays_owed, 0, amortisation_rate(rate, years_left, contract.amortising)))
        balance = SCHEDULED(balance * (1 - share))
        counted = _counted(counted, balance, settings.keep_matured_debt)
        debt = DEBT(on_property(year, counted) + contract.others)
        yield Scheduled(rate, share, balance, debt)


def _counted(before: Values, balance: Values, keep: Values) -> Values:
    return COUNTED(either(keep, lambda: np.where(balance == 0, before, balance), lambda: balance))
