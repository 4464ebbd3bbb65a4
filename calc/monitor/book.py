"""Every test of every loan, and the reasons for which a loan is watched."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from calc.book.default import DAYS_A_MONTH
from calc.book.facts import Book
from calc.book.tape import Tape
from calc.branches import NO, YES, given_or, pick
from calc.monitor import covenants, leases
from calc.monitor.columns import any_of, divided, down, known, step
from calc.monitor.concentration import Assumed
from calc.monitor.covenants import ROUNDING, TESTS, Covenants, Shocked, Status
from calc.monitor.leases import Leases, RentLeaving
from calc.monitor.limits import Limit, Use, use_of
from calc.monitor.refinancing import Refinance, Refinancing, refinancing_of
from calc.monitor.security import Rents, Security, security_of
from calc.monitor.terms import Calendar, Terms, terms_of
from calc.steps import BLANK, Values

# What the run works out, and a limit may be set on.
FIGURES = (*TESTS, "years_left", "days_past_due")
# Across the top of the grids of shocks.
RATE_CHANGES = (0, 0.01, 0.02, 0.03)

EXPOSURE = step("exposure", "Drawn and undrawn", "money", "The balance plus the undrawn amount.")
RWA = step("rwa", "RWA", "money", "From the table capital, or else the tape's column rwa; 0 if neither has it.")
SHARE_LEAVING = step("share_leaving", "Share of rent that can leave", "percent", "By the loan's maturity.")


class Rules(Refinance, Protocol):
    """The settings."""

    base_rate: float | None
    shock_value: float
    shock_rate: float
    shock_income: float
    near_share: float
    leaving_share: float


class Portfolio(NamedTuple):
    """All that is watched, as arrays or as symbols. Each table also holds the numbers that link its rows to others."""

    loans: Tape
    book: Book
    calendar: Calendar | None
    units: Tape | None
    properties: Tape | None
    limits: Sequence[Limit]
    assumed: Assumed
    rent_leaving: RentLeaving = leases.rent_leaving


class Watched(NamedTuple):
    """`grid_needs` has the income that each loan needs at each of RATE_CHANGES. `reasons` are conditions."""

    portfolio: Portfolio
    terms: Terms
    leases: Leases | None
    security: Security
    covenants: Covenants
    shocked: Shocked
    grid_needs: list[Values]
    refinancing: Refinancing
    share_leaving: Values
    amounts: dict[str, Values]
    limits: list[Use]
    reasons: dict[str, Values]


@np.errstate(all="ignore")
def watch(portfolio: Portfolio, rules: Rules) -> Watched:
    loans, book, calendar = portfolio.loans, portfolio.book, portfolio.calendar
    terms = terms_of(loans, calendar, rules.base_rate)
    let = leases.leases_of(portfolio.units, calendar) if portfolio.units else None
    rents = Rents(let, portfolio.rent_leaving if calendar else None) if let else None
    security = security_of(loans, book, terms.years_left, rents, portfolio.properties)
    today = covenants.covenants_of(loans, terms, security, rules.near_share)
    rates = covenants.at_rates(today, terms, security, rules.shock_rate, "shocked", "shocked")
    shocked = covenants.shocked(today, security, rules.shock_value, rules.shock_income, rates)
    grid_needs = [
        covenants.at_rates(today, terms, security, change, f"{change * 100:.0f}", f"rates {change:+.0%}").income_needed
        for change in RATE_CHANGES
    ]
    refinancing = refinancing_of(loans, terms, security, book.prior_charges, rules)
    leaving = SHARE_LEAVING(pick(known(security.rent_leaving), divided(security.rent_leaving, security.rent), BLANK))

    amounts = {"balance": loans.balance, "exposure": loans.balance}
    if "undrawn" in loans.columns:
        amounts["exposure"] = EXPOSURE(loans.balance + loans.undrawn)
    if "rwa" in loans.columns:
        amounts["rwa"] = RWA(down(given_or(loans.number("rwa"), 0), loans.balance))
    if let:
        amounts["rent"] = let.rent
    figures = {**loans.columns, **today.ratios, "years_left": terms.years_left, "days_past_due": book.days_past_due}
    uses = [
        use_of(limit, number, amounts[limit.basis], figures, rules.near_share)
        for number, limit in enumerate(portfolio.limits, 1)
    ]
    watched = Watched(
        portfolio, terms, let, security, today, shocked, grid_needs, refinancing, leaving, amounts, uses, {}
    )
    return watched._replace(reasons=_reasons(watched, rules))


def _reasons(watched: Watched, rules: Rules) -> dict[str, Values]:
    """Each in words, gravest first. They hold only for a loan with something drawn."""
    loans, book = watched.portfolio.loans, watched.portfolio.book
    terms, today, refinancing = watched.terms, watched.covenants, watched.refinancing
    ltv, days, leaving = today.ratios["ltv"], book.days_past_due, watched.share_leaving
    is_due = (terms.year_due <= 1) & (terms.owed > 0)
    is_mortgage = loans.flag("home") & ~loans.flag("amortising", YES)
    on_cover = any_of(*(today.statuses[name] > 0 for name in ("icr", "dscr") if name in today.statuses))

    def tests(status: Status, words: str) -> dict[str, Values]:
        return {words.format(TESTS[name]): each == status.value for name, each in today.statuses.items()}

    return {
        "In default.": book.in_default,
        "In arrears.": known(days) & np.greater_equal(days, DAYS_A_MONTH) & ~book.in_default,
        **tests(Status.BREACHED, "{} covenant breached."),
        "LTV above 100%.": known(ltv) & np.greater(ltv, 1 + ROUNDING),
        "Past its maturity.": terms.year_due == 0,
        "Due in a year, and cannot be refinanced in full.": is_due & (refinancing.gap > 0),
        "Due in a year, refinancing untested.": is_due
        & (refinancing.gap == 0)
        & (refinancing.unsized > 0)
        & ~is_mortgage,
        "Interest only, and at term in a year.": is_due & is_mortgage,
        "Due in two years, and cannot be refinanced in full.": (terms.year_due == 2) & (refinancing.gap > 0),
        **tests(Status.UNTESTED, "{} covenant untested."),
        **tests(Status.NEAR, "{} near its covenant."),
        "Over a limit on one name.": any_of(*(use.over for use in watched.limits)),
        "Forborne.": loans.flag("forborne"),
        "On your own watchlist.": loans.flag("watchlist"),
        "Much of the rent can leave by maturity.": known(leaving) & np.greater(leaving, rules.leaving_share + ROUNDING),
        "Fix or hedge ends in a year.": on_cover & (terms.year_refixed == 1),
        "Breaches under the shock.": (watched.shocked.breached == 1) & ~today.breached if today.statuses else NO,
    }


def is_flagged(watched: Watched) -> Values:
    balance = watched.amounts["balance"]
    return down(any_of(*watched.reasons.values()) & (balance > 0), balance)
