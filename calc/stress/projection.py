"""A loan through a scenario: its shares, its allowance by stage, its flows and what it adds to capital's sums."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book import ageing
from calc.branches import given_or, never
from calc.capital.totals import SUMS
from calc.provisions import losses
from calc.steps import Step, Values
from calc.stress import migration, shares, weights
from calc.stress.axes import Axes
from calc.stress.loans import Loans, Method
from calc.stress.outlook import Aged, Outlook, as_today, run_off
from calc.stress.scenario import Scenario
from calc.stress.shares import Defaulted, InDefault, Shares
from calc.stress.totals import FLOWS, STOCKS
from calc.stress.weights import Performing, Weighed
from calc.wording import OURS

_WORDS = {
    "balance": "The performing share × what it still owes, plus the balance in stage 3.",
    "balance_stage_2": "The performing balance × the share of it in stage 2.",
    "ecl_stage_1": "The share in stage 1 × its allowance.",
    "ecl_stage_2": "The share in stage 2 × its allowance.",
    "ecl_stage_3": "The allowance on the shares in default, with their part of any overlay.",
    "defaults": "The share that defaults × its exposure.",
    "lent": "If static: the share that is sold × today's balance. Repayments are lent again at once, and not shown.",
    "drawn": "The share that defaults × ccf × undrawn.",
    "repaid": "In run-off: the fall in the performing balance, less what went into default.",
}
_STEPS = {name: Step(f"loan_{name}", (STOCKS | FLOWS)[name], "money", words, OURS) for name, words in _WORDS.items()}
_STEPS |= {
    name: Step(f"loan_{name}", label, "money", "Each share of the loan × its figure for the whole loan.", OURS)
    for name, label in SUMS.items()
}
_OVERLAY = "Any overlay stays, in step with the balance."
OVERLAID_LGD = Step(
    "overlaid_lgd", "LGD, with the overlay", "percent", "If in default today: its LGD, plus overlay / exposure.", OURS
)
LASTING_OVERLAY = Step(
    "lasting_overlay", "Overlay that stays", "money", "Nil for a loan in default today, whose LGD has it.", OURS
)
IF_STAGE_1 = Step(
    "if_stage_1", "Allowance, if in stage 1", "money", f"The 12-month loss; under cecl, the lifetime. {_OVERLAY}", OURS
)
IF_STAGE_2 = Step("if_stage_2", "Allowance, if in stage 2", "money", f"The lifetime loss. {_OVERLAY}", OURS)
IF_PERFORMING = Step("if_performing", "Allowance, if performing", "money", "Those two, by the share in each.", OURS)


class Projected(NamedTuple):
    """At each year end. `amounts` is what a loan adds to each of the book's sums; the rest leads to it."""

    amounts: dict[str, Values]
    today: InDefault
    shares: Shares
    defaulted: Defaulted
    provision: Values
    value: Values
    performing: Weighed
    in_default: Weighed


def aged_of(loans: Loans, axes: Axes, method: Method) -> Aged:
    today = loans.today
    if method.is_static:
        return as_today(loans.book)
    return run_off(loans.book, axes.gone, (today.later_sisters_drawn, today.later_sisters_undrawn))


def _after_today(figure: Values, method: Method) -> Values:
    return figure if method.is_static or not np.ndim(figure) else figure[1:]


def _in_stage_2(loans: Loans, view: Outlook, method: Method) -> Values:
    """With no PD at origination, a rise is measured from today's."""
    today, limits, tested = loans.today, method.settings, []
    for (stressed, unstressed), then, is_lifetime in (
        (view.pds[:2], today.pd_origination, False),
        (view.pds[2:], today.pd_then, True),
    ):
        trigger = migration.trigger(given_or(then, unstressed[0]), limits, is_lifetime)
        tested.append(migration.past_the_trigger(stressed[1:], unstressed[1:], trigger, limits.stage_2_spread))
    return migration.STAGE_2(np.where(today.stage == 2, 1, np.maximum(*tested)))


@np.errstate(all="ignore")
def projected(loans: Loans, aged: Aged, view: Outlook, scenario: Scenario, axes: Axes, method: Method) -> Projected:
    book, today, settings, years = loans.book, loans.today, method.settings, view.years
    now, wait = losses.in_default(book, settings), book.sale.years_to_sale
    lgd, overlay_today = losses.default_lgd(book, now, scenario.path), today.overlay
    if not never(today.overlay):
        # On a default it is a view of the loss. Kept apart, it would be released at the sale and add to CET1.
        added = np.where(now.exposure > 0, np.divide(today.overlay, now.exposure), 0)
        lgd = OVERLAID_LGD(np.clip(lgd + added, 0, 1))
        overlay_today = LASTING_OVERLAY(np.where(today.stage == 3, 0, today.overlay))
    first = InDefault(np.where(today.stage == 3, 1, 0), now.exposure, lgd, now.wait)
    unsold = shares.first_unsold(first, axes.year)
    if method.is_static:
        held = shares.if_static(years, first, unsold, wait, today.lends, axes)
    else:
        held = shares.in_run_off(years, first, axes)
    rate = np.where(settings.discounting, book.terms.rate, 0)
    bad = shares.defaulted(years, held.defaulting, first, unsold, rate, wait, axes)

    terms, security = aged.book.terms, aged.book.security
    balance, undrawn, drawn_by_sisters, undrawn_by_sisters, owed = (
        _after_today(each, method)
        for each in (terms.balance, terms.undrawn, security.sisters_drawn, security.sisters_undrawn, aged.owed)
    )
    in_stage_2, overlay = _in_stage_2(loans, view, method), overlay_today * owed
    first_stage = np.where(settings.standard == "cecl", view.lifetime[1:], view.twelve_months[1:])
    if_1, if_2 = (
        IF_STAGE_1(np.maximum(first_stage + overlay, 0)),
        IF_STAGE_2(np.maximum(view.lifetime[1:] + overlay, 0)),
    )
    provision = IF_PERFORMING((1 - in_stage_2) * if_1 + in_stage_2 * if_2)
    own = {
        "balance": held.performing * balance + bad.balance,
        "balance_stage_2": held.performing * in_stage_2 * balance,
        "ecl_stage_1": held.performing * (1 - in_stage_2) * if_1,
        "ecl_stage_2": held.performing * in_stage_2 * if_2,
        "ecl_stage_3": bad.allowance
        if never(today.overlay)
        else np.maximum(bad.allowance + overlay_today * bad.share, 0),
        **_flows(loans, aged, view, first, held, bad, axes, method),
    }
    amounts = {name: _STEPS[name](each) for name, each in own.items()}
    amounts |= {"balance_stage_3": bad.balance, "interest": bad.interest}
    amounts |= {"recovered": bad.recovered, "written_off": bad.written_off}

    owing = Performing(balance, undrawn, drawn_by_sisters + undrawn_by_sisters, drawn_by_sisters)
    later = weights.owing(loans, owing, axes, method)
    market = ageing.market_value(book.security.value, scenario.path, axes.year, book.security.kind)
    value = weights.value_for_capital(loans, later, market, axes, method)
    later = later.changed("property_value", value).changed("provision", provision)
    good = weights.if_performing(loans, owing, later, market, scenario, axes, method)
    failed = weights.if_in_default(loans, bad.share, bad.balance, amounts["ecl_stage_3"], value, method)
    for name in SUMS:
        parts = [(held.performing, good.amounts.get(name, 0)), (bad.share, failed.amounts.get(name, 0))]
        if name in good.amounts or name in failed.amounts:
            amounts[name] = _STEPS[name](sum(share * whole for share, whole in parts if not never(whole)))
    return Projected(amounts, first, held, bad, provision, value, good, failed)


def _flows(
    loans: Loans, aged: Aged, view: Outlook, first: InDefault, held: Shares, bad: Defaulted, axes: Axes, method: Method
) -> dict[str, Values]:
    terms, defaults = loans.book.terms, held.defaulting * view.years.exposure
    to_draw = method.settings.ccf * terms.undrawn
    flows = {"defaults": defaults, "drawn": (held.defaulting + np.where(axes.year > 1, 0, first.share)) * to_draw}
    if method.is_static:
        return flows | {"lent": loans.today.lends * bad.sold * terms.balance}
    owed, a_year_before = aged.book.terms.balance, np.maximum(np.arange(len(axes.year)) - 1, 0)
    opening = np.where(axes.year > 1, held.performing[a_year_before], 1 - first.share) * owed[:-1]
    return flows | {"repaid": opening - held.performing * owed[1:] - (defaults - held.defaulting * to_draw)}
