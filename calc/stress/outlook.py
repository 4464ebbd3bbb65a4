"""Provisions on a loan that is still performing at each year end, with the rest of the scenario certain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book import ageing
from calc.book.scenarios import Path
from calc.provisions import losses
from calc.provisions.loans import MONTHS, LossBook
from calc.provisions.losses import MEASUREMENT, Method, Periods, Schedule
from calc.steps import Step, Values
from calc.stress.axes import Axes
from calc.stress.shares import Year
from calc.wording import OURS

OWED = Step(
    "still_owed",
    "Share of today's balance still owed",
    "percent",
    "By a loan that has neither defaulted nor prepaid. 0 once its term has ended.",
    OURS,
)
BALANCE = Step("balance_left", "Balance", "money", "Today's × the share that is still owed.", OURS)
UNDRAWN = Step("undrawn_left", "Undrawn", "money", "Today's, until the term ends.", OURS)
FIXED = Step("fixed_left", "Years left at the fixed rate", "years", "Today's, less the years gone.", OURS)
LIFE = Step("life_left", "Years of life left", "years", "Today's, less the years gone; 1 once it has ended.", OURS)
TWELVE_MONTHS = Step("loss_12m", "12-month loss", "money", "The sum of the next twelve months' losses.", MEASUREMENT)
LIFETIME = Step("loss_lifetime", "Lifetime loss", "money", "The sum of every later period's loss.", MEASUREMENT)
_YEARLY = "1 − exp(−the hazards / the years that they cover)."
PDS = (
    Step("pd_12m_stressed", "12-month PD, stressed", "percent", _YEARLY, OURS),
    Step("pd_12m_unstressed", "12-month PD, unstressed", "percent", _YEARLY, OURS),
    Step("pd_lifetime_stressed", "Lifetime PD, stressed", "percent", _YEARLY, OURS),
    Step("pd_lifetime_unstressed", "Lifetime PD, unstressed", "percent", _YEARLY, OURS),
)
LENGTH = Step("year_length", "Part of the year that it runs", "number", "1, unless its term ends in the year.", OURS)
CHANCE = Step(
    "year_chance",
    "Chance of default in the year",
    "percent",
    "For a loan that performs at its start. If static, 1 − (1 − PD) ^ the multiplier; else the sum of its months'.",
    OURS,
)
STAYS = Step("year_stays", "Chance of performing to its end", "percent", "No default, prepayment or end of term.", OURS)
EXPOSURE = Step(
    "year_exposure",
    "Exposure at default",
    "money",
    "If static, today's balance plus ccf × undrawn. Else the mean of the months', by their chances of default.",
    OURS,
)
LGD = Step(
    "year_lgd",
    "LGD of the year's defaults",
    "percent",
    "If static, that of a default in mid-year. Else the mean of the months', by the exposure that defaults.",
    OURS,
)


class Aged(NamedTuple):
    """The loans at each year end, or as today if static. `owed` is a share of today's balance, and `running` 1 or 0."""

    book: LossBook
    gone: Values
    owed: Values
    running: Values


class Outlook(NamedTuple):
    """From today and each later year end. `pds` are those of PDS, and `years` have one entry fewer."""

    twelve_months: Values
    lifetime: Values
    pds: tuple[Values, ...]
    years: Year


def as_today(book: LossBook) -> Aged:
    return Aged(book, 0, 1, 1)


@np.errstate(all="ignore")
def run_off(book: LossBook, gone: Values, sisters: tuple[Values, Values] = (0, 0)) -> Aged:
    """`sisters` are what our other loans on the property have drawn and undrawn at each year end."""
    terms = book.terms
    running = np.where(terms.life > gone, 1, 0)
    owed = OWED(np.where(terms.life > gone, terms.owed_after(gone * MONTHS), 0))
    terms = terms._replace(
        balance=BALANCE(terms.balance * owed),
        undrawn=UNDRAWN(terms.undrawn * running),
        life=LIFE(np.where(terms.life > gone, terms.life - gone, 1)),
        fixed_years=None if terms.fixed_years is None else FIXED(ageing.years_left(terms.fixed_years, gone)),
    )
    security = book.security._replace(sisters_drawn=sisters[0], sisters_undrawn=sisters[1])
    return Aged(book._replace(terms=terms, security=security), gone, owed, running)


def schedule(aged: Aged, during: Periods, axes: Axes, method: Method) -> Schedule:
    """What is the same in every scenario. Periods run down, and year ends across."""
    plan = losses.schedule(aged.book, during._replace(year=during.year + aged.gone), method)
    return plan._replace(year=during.year + axes.gone, sale_year=plan.sale_year + axes.gone)


@np.errstate(all="ignore")
def outlook(aged: Aged, plan: Schedule, path: Path, axes: Axes, method: Method, is_static: bool) -> Outlook:
    book, life = aged.book, aged.book.terms.life
    growth = losses.growth_to_sale(book, book.sale.years_to_sale, method)
    hazard = losses.hazard_in(book, plan, path)
    chance, lgd = losses.default_chance(plan, hazard, axes.running(hazard)), losses.period_lgd(book, plan, path, growth)
    loss = losses.period_loss(plan, chance, lgd)

    def in_a_year(figures: Values) -> Values:
        """The first periods are months."""
        return np.sum(figures[:MONTHS], axis=0)

    length = np.minimum(life, 1)
    hazards = (in_a_year(hazard), in_a_year(plan.hazard), np.sum(hazard, axis=0), np.sum(plan.hazard, axis=0))
    spans = zip(PDS, hazards, (length, length, life, life), strict=True)
    pds = tuple(step(np.broadcast_to(-np.expm1(-total / years), np.shape(hazards[0]))) for step, total, years in spans)
    if is_static:
        years = _lent_again(book, path, axes, method, growth)
    else:
        defaults, amount = in_a_year(chance), in_a_year(chance[:MONTHS] * plan.exposure[:MONTHS])
        lost = in_a_year(chance[:MONTHS] * plan.exposure[:MONTHS] * (lgd[:MONTHS] if np.ndim(lgd) > 1 else lgd))
        years = Year(
            length=LENGTH((length * aged.running)[:-1]),
            chance=CHANCE((defaults * aged.running)[:-1]),
            stays=STAYS(np.exp(-hazards[0][:-1]) * (1 - book.prepayment) * aged.running[1:]),
            exposure=EXPOSURE(np.where(defaults > 0, np.divide(amount, defaults), 0)[:-1]),
            lgd=LGD(np.where(amount > 0, np.divide(lost, amount), 0)[:-1]),
        )
    return Outlook(TWELVE_MONTHS(in_a_year(loss)), LIFETIME(np.sum(loss, axis=0)), pds, years)


def _lent_again(book: LossBook, path: Path, axes: Axes, method: Method, growth: Values) -> Year:
    """What is repaid is lent again at once, so the whole of today's exposure is at risk all year."""
    kind, now = book.security.kind, losses.in_default(book, method)
    chance = CHANCE(-np.expm1(-losses.yearly_hazard(book.pd_in(1)) * path.multiplier_in(axes.year, kind)))

    def index() -> Values:
        return path.value_after(axes.year - 0.5 + book.sale.years_to_sale, kind)

    lgd = losses.loss_given_default(book, now.claims, index, growth, book.sale.cure_share)
    exposure, lgd = (np.broadcast_to(each, np.shape(chance)) for each in (now.exposure, lgd))
    return Year(np.ones(np.shape(axes.year)), chance, 1 - chance, EXPOSURE(exposure), LGD(lgd))
