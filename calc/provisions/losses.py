"""A loan's expected loss in each period of its life, and its loss if it is in default today."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from calc.book import recovery
from calc.book.scenarios import Path, year_of
from calc.branches import never
from calc.provisions.loans import MONTHS, LossBook
from calc.steps import Step, Values, either, or_default
from calc.wording import OURS

CCF = 0.4
MEASUREMENT = "IFRS 9, paragraph 5.5.17"
# The months at which periods end, until they become whole years. A short loan's cover changes fast, and so its LGD.
_EARLY_ENDS = (*range(1, 13), 15, 18, 21, 24, 30, 36, 42, 48)
# Stands in for no chance of survival, which has no logarithm, nor in a spreadsheet a power of 0.
_LEAST_SURVIVAL = 1e-99

LENGTH = Step(
    "length",
    "Months that the loan runs",
    "number",
    "The months of the period that come before the end of the loan's life.",
    OURS,
)
PAID = Step(
    "months_paid",
    "Payments made",
    "number",
    "Before a default in the middle of those months. A loan defaults owing that month's opening balance.",
    OURS,
)
DEFAULT_TIME = Step("default_time", "Years to the default", "number", "To the middle of those months.", OURS)
OWED = Step(
    "share_owed",
    "Share of the balance still owed",
    "percent",
    "After those payments of a monthly annuity at rate / 12; 100% if interest only, or past its term.",
    OURS,
)
EXPOSURE = Step(
    "exposure", "Exposure", "money", "The balance still owed, plus ccf × undrawn.", "IFRS 9, paragraph B5.5.31"
)
CLAIMS = Step(
    "claims",
    "Exposure of all our loans on the property",
    "money",
    "The exposure, plus that of our other loans there, which are taken to run off as this one does.",
    OURS,
)
POOL_PD = Step("pd_in_year", "The year's PD", "percent", "The loan's own pd; or else its pool's for the year.", OURS)
STAYING = Step(
    "not_prepaid", "Not yet prepaid", "percent", "(1 − prepayment) ^ (payments made / 12).", "IFRS 9, paragraph B5.5.51"
)
DISCOUNT = Step(
    "discount", "Discount factor", "number", "1 / (1 + rate) ^ the years to the default.", "IFRS 9, paragraph B5.5.44"
)
BASE_HAZARD = Step(
    "base_hazard",
    "Hazard at today's PD",
    "percent",
    "−ln(1 − the year's PD) × months / 12: the PD as a rate that can be multiplied, and added up over time.",
    OURS,
)
SALE_TIME = Step("sale_time", "Years to the sale", "number", "The years to the default, plus years_to_sale.", OURS)
HAZARD = Step("hazard", "Hazard", "percent", "The hazard at today's PD × the scenario's PD multiplier.", OURS)
DEFAULT_CHANCE = Step(
    "default_chance",
    "Chance of default",
    "percent",
    "exp(−the earlier hazards) × (1 − exp(−this hazard)) × the share not yet prepaid.",
    OURS,
)
SALE_VALUE = Step(
    "sale_value",
    "Value at the sale",
    "money",
    "The market value, moved by the scenario to the day of the sale. Values grow evenly within a year.",
    OURS,
)
LGD = Step(
    "lgd_used",
    "LGD",
    "percent",
    "The loan's own lgd, taken as discounted and net of cures; or else (1 − the cure share) × the LGD of a sale.",
    recovery.DISCOUNTING,
)
LOSS = Step("loss", "Discounted loss", "money", "Chance of default × exposure × LGD × discount factor.", MEASUREMENT)
EXPOSURE_NOW = Step(
    "exposure_now", "Exposure today", "money", "The balance, plus ccf × undrawn.", "IFRS 9, paragraph B5.5.31"
)
DEFAULT_LOSS = Step(
    "default_loss",
    "Loss if in default now",
    "money",
    "Exposure today × LGD, with the sale and the cures that are still to come.",
    "IFRS 9, paragraph B5.5.33",
)


class Method(Protocol):
    @property
    def ccf(self) -> Values: ...
    @property
    def discounting(self) -> Values: ...


class Periods(NamedTuple):
    """Each starts and ends so many months from today, and lies within one `year`, counted from 1."""

    start: Values
    end: Values
    year: Values


class Schedule(NamedTuple):
    """What is the same in every scenario. `claims` is the exposure of all our loans on the property."""

    year: Values
    hazard: Values
    staying: Values
    exposure: Values
    claims: Values
    discount: Values
    sale_year: Values
    to_its_end: Values


def periods(life: float) -> Periods:
    """Months for a year, quarters for the next, half-years for two more, and then years, as far as a `life` needs.

    >>> periods(5.5).end[10:].tolist()
    [11, 12, 15, 18, 21, 24, 30, 36, 42, 48, 60, 72]
    """
    ends = np.array([*_EARLY_ENDS, *range(_EARLY_ENDS[-1] + MONTHS, int(life + 2) * MONTHS, MONTHS)])
    starts = np.append(0, ends[:-1])
    needed = starts < life * MONTHS
    return Periods(starts[needed], ends[needed], starts[needed] // MONTHS + 1)


def yearly_hazard(pd: Values) -> Values:
    """A loan with no PD is in default already, or has a curve."""
    return -np.log(np.maximum(1 - or_default(pd, 0), _LEAST_SURVIVAL))


def discount(rate: Values, years: Values, discounted: Values = True) -> Values:
    return DISCOUNT(np.where(discounted, (1 + rate) ** -years, 1))


def growth_to_sale(book: LossBook, years: Values, method: Method) -> Values:
    return recovery.growth_to_sale(np.where(method.discounting, book.terms.rate, 0), years)


def _claims(book: LossBook, exposure: Values, owed: Values, ccf: Values) -> Values:
    """Sister loans are taken to run off as this one does, so that splitting a loan changes no LGD."""
    drawn, undrawn = book.security.sisters_drawn, book.security.sisters_undrawn
    claims = exposure if never(drawn != 0) else exposure + drawn * owed
    claims = claims if never(undrawn != 0) else claims + ccf * undrawn
    return claims if claims is exposure else CLAIMS(claims)


def schedule(book: LossBook, during: Periods, method: Method) -> Schedule:
    terms, start = book.terms, during.start
    length = LENGTH(np.clip(terms.life * MONTHS - start, 0, during.end - start))
    paid, time = PAID(start + np.maximum(length - 1, 0) / 2), DEFAULT_TIME((start + length / 2) / MONTHS)
    owed = OWED(terms.owed_after(paid))
    exposure = EXPOSURE(np.where(length > 0, terms.balance * owed + method.ccf * terms.undrawn, 0))
    sold = SALE_TIME(time + book.sale.years_to_sale)
    sale_year, pd = year_of(sold), book.pd if book.pool_pds is None else POOL_PD(book.pd_in(during.year))
    return Schedule(
        year=during.year,
        hazard=BASE_HAZARD(yearly_hazard(pd) * length / MONTHS),
        staying=STAYING(np.maximum(1 - book.prepayment, _LEAST_SURVIVAL) ** (paid / MONTHS)),
        exposure=exposure,
        claims=_claims(book, exposure, owed, method.ccf),
        discount=discount(terms.rate, time, method.discounting),
        sale_year=sale_year,
        to_its_end=sale_year - sold,
    )


def loss_given_default(
    book: LossBook, claims: Values, index: Callable[[], Values], growth: Values, cures: Values
) -> Values:
    """`index` gives the property's value at the sale, per 1 today."""

    def on_a_sale() -> Values:
        security, sale = book.security, book.sale
        value = SALE_VALUE(security.value * index())
        proceeds = recovery.proceeds(value, sale.haircut, security.prior_charges, security.our_part)
        return (1 - cures) * recovery.sale_lgd(claims, proceeds, sale.costs, sale.lgd_sigma, growth)

    if book.by_value is np.False_:
        return book.lgd
    return LGD(either(book.by_value, on_a_sale, lambda: book.lgd))


def hazard_in(book: LossBook, plan: Schedule, path: Path) -> Values:
    return HAZARD(plan.hazard * path.multiplier_in(plan.year, book.security.kind))


def default_chance(plan: Schedule, hazard: Values, so_far: Values) -> Values:
    """`so_far` is the sum of the hazards up to and including this period's."""
    return DEFAULT_CHANCE(np.exp(hazard - so_far) * -np.expm1(-hazard) * plan.staying)


def period_lgd(book: LossBook, plan: Schedule, path: Path, growth: Values) -> Values:
    """`growth` is what 1 of debt grows to over the whole of years_to_sale."""

    def index() -> Values:
        return path.value_in(plan.sale_year, plan.to_its_end, book.security.kind)

    return loss_given_default(book, plan.claims, index, growth, book.sale.cure_share)


def period_loss(plan: Schedule, chance: Values, lgd: Values) -> Values:
    return LOSS(chance * plan.exposure * lgd * plan.discount)


class InDefault(NamedTuple):
    """What is the same in every scenario, for a loan that is in default today."""

    exposure: Values
    claims: Values
    wait: Values
    growth: Values


def in_default(book: LossBook, method: Method) -> InDefault:
    exposure = EXPOSURE_NOW(book.terms.balance + method.ccf * book.terms.undrawn)
    wait = recovery.wait_left(book.sale.years_to_sale, book.years_in_default)
    return InDefault(exposure, _claims(book, exposure, 1, method.ccf), wait, growth_to_sale(book, wait, method))


def default_lgd(book: LossBook, now: InDefault, path: Path) -> Values:
    def index() -> Values:
        return path.value_after(now.wait, book.security.kind)

    return loss_given_default(book, now.claims, index, now.growth, book.cures_now)


def default_loss(book: LossBook, now: InDefault, path: Path) -> Values:
    return DEFAULT_LOSS(now.exposure * default_lgd(book, now, path))
