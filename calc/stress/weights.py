"""Capital's rules on each share of a loan at each year end. The weight is not linear in the state, so each is apart."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calc.book import ageing
from calc.book.ageing import Held
from calc.book.values import Renewal
from calc.branches import given_or, never, pick
from calc.capital import totals
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital, loan_capital
from calc.capital.slots import SLOTS
from calc.capital.valuation import VALUE_USED, renewal, valued
from calc.steps import BLANK, Step, Values, look_up
from calc.stress import migration
from calc.stress.axes import Axes
from calc.stress.loans import Loans, Method
from calc.stress.scenario import Scenario
from calc.wording import OURS

HELD_VALUE = Step(
    "held_value", "Last valuation", "money", "Last year's, or the market value if a new one is due.", VALUE_USED.source
)
HELD_AGE = Step(
    "held_age", "Years since it was made", "years", "A new valuation restarts the clock.", VALUE_USED.source
)
HELD = replace(VALUE_USED, name="later_value_used", words="As capital holds it; blank for a loan with no value.")
GIVEN_EAD = Step("given_ead", "The ead that was given, moved on", "money", "In step with the exposure.", OURS)
SISTERS = Step("sisters_in_default", "Our other loans, were they so too", "money", "Grown in step with this one.", OURS)
MARKET_LTV = Step("market_ltv", "LTV at the market value", "percent", "All claims on the property / its value.", OURS)
COVER = Step("cover", "Interest cover", "multiple", "Income / the interest on all drawn debt on the property.", OURS)
OWED_IN_DEFAULT = Step(
    "whole_in_default",
    "Balance, were the whole loan so",
    "money",
    "The balance in stage 3 / the share in default.",
    OURS,
)
PROVIDED_IN_DEFAULT = Step(
    "provided_whole", "Allowance, were the whole loan so", "money", "Stage 3's allowance / the share in default.", OURS
)


class Performing(NamedTuple):
    """The whole loan at each year end, were it all performing. `sisters` counts their undrawn amounts too."""

    balance: Values
    undrawn: Values
    sisters: Values
    sisters_drawn: Values


class Weighed(NamedTuple):
    """`amounts` is what the whole loan would add to each of capital's sums."""

    charged: LoanCapital
    amounts: dict[str, Values]


def owing(loans: Loans, now: Performing, axes: Axes, method: Method) -> Facts:
    """Today's columns, with the amounts and the maturity of each year end."""
    facts, changes = loans.facts, {"balance": now.balance}
    changes |= {name: each for name, each in (("undrawn", now.undrawn), ("sister_loans", now.sisters)) if name in facts}
    if "maturity" in facts and not method.is_static:
        maturity = facts["maturity"]
        changes["maturity"] = pick(np.isnan(maturity), BLANK, ageing.years_left(maturity, axes.year))
    if "ead" in facts and not method.is_static:
        changes["ead"] = _ead(loans, now.balance + method.settings.ccf * now.undrawn, method)
    return Facts({**facts, **changes})


@np.errstate(all="ignore")
def _ead(loans: Loans, exposure: Values, method: Method) -> Values:
    terms, ead = loans.book.terms, loans.facts["ead"]
    today = terms.balance + method.settings.ccf * terms.undrawn
    return GIVEN_EAD(pick(np.isnan(ead), BLANK, np.where(today > 0, ead * np.divide(exposure, today), ead)))


def value_for_capital(loans: Loans, later: Facts, market: Values, axes: Axes, method: Method) -> Values:
    rules, today = method.rules, loans.today
    if rules.valuation == "rule" and rules.regime.renews_valuations:
        fall, years = renewal(later, rules.regime, rules.own_funds)
        held = [Held(today.held_value, today.held_age)]
        for year in range(len(axes.year)):
            clock = np.broadcast_to(years, np.shape(market))[year]
            held.append(ageing.a_year_on(held[-1], market[year], Renewal(fall, clock)))
        value = axes.stack(HELD_VALUE, [each.value for each in held[1:]])
        axes.stack(HELD_AGE, [each.age for each in held[1:]])
    else:
        both = Facts({"property_value": given_or(today.valuation, 0), "market_value": market})
        value = valued(both, rules.regime, rules.valuation).value
    return HELD(pick(np.isnan(today.valuation), BLANK, value))


@np.errstate(all="ignore")
def _slot(loans: Loans, now: Performing, market: Values, scenario: Scenario, axes: Axes, method: Method) -> Values:
    (terms, security), today, facts = loans.book[:2], loans.today, Facts(loans.facts)
    others = facts.prior + given_or(facts.number("pari_passu"), 0)

    def ltv(claims: Values, value: Values) -> Values:
        return MARKET_LTV(pick(np.greater(security.value, 0), np.divide(claims + others, value), BLANK))

    def cover(index: Values, rate: Values, drawn: Values) -> Values:
        interest = rate * (drawn + others)
        covered = np.where(interest > 0, np.divide(given_or(today.income, 0) * index, interest), BLANK)
        return COVER(pick(np.isnan(today.income), BLANK, covered))

    rate = ageing.rate_at(terms.rate, today.floating_rate, today.years_fixed, scenario.rate_moved, axes.year)
    number = migration.migrated_slot(
        today.slot_number,
        ltv(terms.balance + terms.undrawn + facts.sisters, security.value),
        ltv(now.balance + now.undrawn + now.sisters, market),
        cover(1, terms.rate, terms.balance + security.sisters_drawn),
        cover(scenario.income_index, rate, now.balance + now.sisters_drawn),
        method.ltv_max,
        method.icr_min,
    )
    return look_up(SLOTS, number)


def if_performing(
    loans: Loans, now: Performing, later: Facts, market: Values, scenario: Scenario, axes: Axes, method: Method
) -> Weighed:
    """`later` has each year's value for capital and provision."""
    if "slotting" in method.rules.approaches and not never(later.says("approach", "slotting")):
        later = later.changed("slot", _slot(loans, now, market, scenario, axes, method))
    if "pd" in later.columns and {"foundation", "advanced"} & set(method.rules.approaches):
        multiplier, pd = scenario.path.multiplier_in(axes.year, loans.book.security.kind), later.number("pd")
        later = later.changed("pd", migration.regulatory_pd(pd, multiplier, method.settings.pd_cyclicality))
    return _weighed(later, method)


@np.errstate(all="ignore")
def if_in_default(
    loans: Loans, share: Values, balance: Values, allowance: Values, value: Values, method: Method
) -> Weighed:
    """Nothing more can be drawn. Sister loans grow in step, so that a loan in parts is weighed as it would be whole."""
    terms, facts = loans.book.terms, {name: each for name, each in loans.facts.items() if name != "undrawn"}
    whole = OWED_IN_DEFAULT(np.where(share > 0, np.divide(balance, share), terms.balance))
    provision = PROVIDED_IN_DEFAULT(np.where(share > 0, np.divide(allowance, share), 0))
    facts |= {"balance": whole, "provision": provision, "property_value": value, "default_cause": 1}
    if "sister_loans" in facts:
        claim = terms.balance + terms.undrawn
        facts["sister_loans"] = SISTERS(np.where(claim > 0, facts["sister_loans"] * np.divide(whole, claim), 0))
    if "ead" in facts:
        facts["ead"] = _ead(loans, whole, method)
    return _weighed(Facts(facts), method)


def _weighed(facts: Facts, method: Method) -> Weighed:
    charged = loan_capital(facts, method.rules)
    return Weighed(charged, totals.amounts(facts, charged, method.rules.regime, method.floor_relief))
