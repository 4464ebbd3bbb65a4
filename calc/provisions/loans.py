"""The loans as the losses need them: each one's terms, PD, security and what follows a default."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.book import recovery
from calc.book.default import DAYS_A_MONTH, DEFAULT_DAYS
from calc.book.facts import Book
from calc.book.recovery import Sale
from calc.book.scenarios import COMMERCIAL, HOME
from calc.book.schedule import share_owed
from calc.branches import given_or, pick
from calc.steps import BLANK, Step, Values, look_up, or_default
from calc.wording import OURS

MONTHS = 12
# Where only arrears date a default. Were this years_to_sale, a slower sale would leave more cures, and lose less.
YEARS_OF_CURES = 2

LIFE = Step("life", "Years of life", "years", "The years left. A loan that is past its term is given one.", OURS)
FIXED = Step("years_at_rate", "Years at today's rate", "years", "To fixed_until; or else the whole life.", OURS)
REVERSION = Step("rate_after", "Rate after that", "percent", "reversion_rate; or else the loan's own.", OURS)
OWED_AT_THE_FIX = Step(
    "owed_at_rate", "Share owed after the payments at today's rate", "percent", "As a monthly annuity.", OURS
)
OWED_SINCE = Step(
    "owed_since", "Share of that owed after the later payments", "percent", "As an annuity at the later rate.", OURS
)
KIND = Step(
    "kind",
    "Kind of property (2 is a home)",
    "whole",
    "2 if property_use is residential or, where that is blank, asset_class. Otherwise 1.",
    OURS,
)
PD_TODAY = Step(
    "pd_today", "12-month PD", "percent", "The loan's own pd; or else year 1 of its pool in assumptions.", OURS
)
YEARS_IN_DEFAULT = Step(
    "years_in_default", "Years in default", "years", "months_in_default / 12, for a loan in default; else 0.", OURS
)
YEARS_UNCURED = Step(
    "years_uncured",
    "Years without a cure",
    "years",
    "The years in default. If months_in_default is blank, the time by which the arrears are beyond default_days.",
    OURS,
)
CURE_SPAN = Step(
    "cure_span", "Years in which cures run out", "years", "years_to_sale; or 2 if months_in_default is blank.", OURS
)
CURES_NOW = Step(
    "cures_now",
    "Chance of a cure, if in default now",
    "percent",
    "0 in possession. Else the cure share of assumptions for its time in default; or else its cure share, falling "
    "evenly to 0 as the years without a cure reach those in which cures run out.",
    OURS,
)


class Terms(NamedTuple):
    """`amortising` is a condition, and `life` is above zero. After `fixed_years`, if any, the rate is `reversion`."""

    balance: Values
    undrawn: Values
    rate: Values
    life: Values
    amortising: Values
    fixed_years: Values = None
    reversion: Values = None

    def owed_after(self, months: Values) -> Values:
        """The share of today's balance that is still owed, as a monthly annuity or interest only."""
        rate, periods = self.rate / MONTHS, self.life * MONTHS
        if self.fixed_years is None:
            owed = share_owed(rate, periods, months)
        else:
            fixed = self.fixed_years * MONTHS
            again = share_owed(self.reversion / MONTHS, periods - fixed, months - fixed)
            owed = OWED_AT_THE_FIX(share_owed(rate, periods, np.minimum(months, fixed)))
            owed = owed * OWED_SINCE(np.where((months > fixed) & (periods > fixed), again, 1))
        return np.where(self.amortising, np.where(months < periods, owed, 0), 1)


class Security(NamedTuple):
    """`our_part` is that of all our loans on the property, of which the others have the `sisters_` amounts."""

    value: Values
    kind: Values
    prior_charges: Values = 0
    our_part: Values = 1
    sisters_drawn: Values = 0
    sisters_undrawn: Values = 0


class Assumed(NamedTuple):
    """What the tape, the settings and the table assumptions give between them.

    `pool` counts from 1 down `pool_pds`, or is 0; years run across. `timed_cures` is blank where cures fall evenly.
    """

    sale: Sale
    prepayment: Values = 0
    timed_cures: Values = BLANK
    pool: Values = None
    pool_pds: Values = None


class LossBook(NamedTuple):
    """Any figure may be one value for every loan. `by_value` is the condition that a loan has no `lgd` of its own.

    Where `pd` is blank, a loan takes the row `pool` of `pool_pds`, if there is such a table.
    """

    terms: Terms
    security: Security
    sale: Sale
    pd: Values
    lgd: Values
    by_value: Values
    prepayment: Values = 0
    years_in_default: Values = 0
    cures_now: Values = 0
    pool: Values = None
    pool_pds: Values = None

    def rows(self, rows: Values) -> LossBook:
        """Some of the loans, by any index."""

        def some(figure: Values) -> Values:
            if isinstance(figure, tuple):
                return type(figure)(*map(some, figure))
            return figure[rows] if np.ndim(figure) else figure

        return some(self._replace(pool_pds=None))._replace(pool_pds=self.pool_pds)

    def pd_in(self, year: Values) -> Values:
        """Before any scenario; blank for a loan that has none."""
        if self.pool_pds is None:
            return self.pd
        pooled = look_up(self.pool_pds, np.maximum(self.pool, 1), np.minimum(year, np.shape(self.pool_pds)[1]))
        return np.where(np.isnan(self.pd) & (self.pool > 0), pooled, or_default(self.pd, BLANK))

    def pd_today(self) -> Values:
        return PD_TODAY(or_default(self.pd, BLANK) if self.pool_pds is None else self.pd_in(1))


def life(term_years: Values) -> Values:
    return LIFE(np.where(term_years > 0, term_years, 1))


@np.errstate(all="ignore")
def loss_book(
    loans: Mapping[str, Values],
    book: Book,
    assumed: Assumed,
    sisters_undrawn: Values = 0,
    default_days: Values = DEFAULT_DAYS,
) -> LossBook:
    """From a tape's columns, and the book's facts."""
    balance, undrawn, term = loans["balance"], or_default(loans["undrawn"], 0), loans["term_years"]
    # A loan that is past its term has no payments left to run it off.
    terms = Terms(balance, undrawn, loans["rate"], life(term), (loans["amortising"] == 1) & (term > 0))
    if book.fixed_years is not BLANK:
        reversion = or_default(loans["reversion_rate"], terms.rate)
        terms = terms._replace(
            fixed_years=FIXED(or_default(book.fixed_years, terms.life)), reversion=REVERSION(reversion)
        )
    use = loans["property_use"]
    is_home = (use == "residential") | ((use == "") & (loans["asset_class"] == "residential"))
    security = Security(
        value=or_default(book.market_value, 0),
        kind=KIND(np.where(is_home, HOME, COMMERCIAL)),
        prior_charges=book.prior_charges,
        our_part=recovery.our_part(balance + undrawn + book.sister_loans, book.pari_passu),
        sisters_drawn=book.sister_loans - sisters_undrawn,
        sisters_undrawn=sisters_undrawn,
    )
    sale = assumed.sale
    years = YEARS_IN_DEFAULT(np.where(book.in_default, or_default(loans["months_in_default"], 0) / MONTHS, 0))
    # Arrears show how long a loan has failed to cure, but not that a sale is under way.
    beyond = np.maximum(or_default(book.days_past_due, 0) - default_days, 0) / (DAYS_A_MONTH * MONTHS)
    is_untimed = np.isnan(loans["months_in_default"])
    uncured = YEARS_UNCURED(np.where(is_untimed, beyond, years))
    span = CURE_SPAN(np.where(is_untimed, YEARS_OF_CURES, sale.years_to_sale))
    cures = given_or(assumed.timed_cures, recovery.cures_left(sale.cure_share, span, uncured))
    return LossBook(
        terms,
        security,
        sale,
        pd=loans["pd"],
        lgd=loans["lgd"],
        by_value=np.isnan(loans["lgd"]),
        prepayment=assumed.prepayment,
        years_in_default=years,
        cures_now=CURES_NOW(pick(loans["state"] == "possession", 0, cures)),
        pool=assumed.pool,
        pool_pds=assumed.pool_pds,
    )
