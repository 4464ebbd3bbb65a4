"""What a lender offers a borrower in arrears: nothing, a longer term or a split mortgage, if it beats repossession."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from calc.book.schedule import present_value, years_to_repay
from calc.lgd.collateral import PAPER
from calc.steps import BLANK, Step, Values, or_default, ratio, sum_by
from calc.wording import OURS

AFFORDABLE, EXTEND, SPLIT, REPOSSESS = DECISIONS = ("affordable", "extend", "split", "repossess")
# So that a figure which is exactly enough is not turned down for its last digit.
_SLACK = 1e-9

_SOURCE, _OWN_READING = f"{PAPER}, section 5.2", f"{OURS}, for {PAPER}, section 5.2"
CAN_PAY = Step(
    "affordable_payment",
    "Can pay, a year",
    "money",
    "Income less the larger of stated spending and the living costs of the household, not below zero.",
    _OWN_READING,
)
LONGEST_TERM = Step(
    "longest_term",
    "Longest term, years",
    "years",
    "The term, plus as many whole months as longest_term and oldest_age allow.",
    _SOURCE,
)
SUSTAINABLE = Step(
    "sustainable_loan",
    "Sustainable loan",
    "money",
    "The loan that the affordable payment repays over the longest term, at today's rate.",
    _SOURCE,
)
OPTION = Step(
    "option",
    "Option",
    "text",
    "affordable if the borrower can meet the payment due; extend if the sustainable loan covers the debt; split if "
    "it covers part; otherwise repossess.",
    _SOURCE,
)
NEW_TERM = Step(
    "new_term_years",
    "New term, years",
    "years",
    "For an extension, the term plus the fewest whole months that make the debt affordable. For a split, the "
    "longest term.",
    _SOURCE,
)
SET_ASIDE = Step("set_aside", "Set aside", "money", "For a split, the debt less the sustainable loan.", _SOURCE)
NEW_PAYMENT = Step(
    "new_payment",
    "New payment, a year",
    "money",
    "The level payment that repays the debt not set aside over the new term.",
    _SOURCE,
)
WAREHOUSED = Step(
    "warehoused",
    "Warehoused",
    "money",
    "warehouse_share of what is set aside, up to today's value of the property less the haircut. It bears no "
    "interest and is repaid at the end of the new term.",
    _OWN_READING,
)
WRITTEN_OFF = Step("written_off", "Written off", "money", "What is set aside and not warehoused.", _SOURCE)
DISCOUNT = Step(
    "discount", "Discount rate", "percent", "discount_rate, or if that is blank the loan's rate.", _OWN_READING
)
NPV_KEPT = Step(
    "npv_kept",
    "NPV if the new terms are kept",
    "money",
    "The present value of the new payments and of the warehoused part.",
    _OWN_READING,
)
DEBT = Step("debt", "Debt", "money", "The balances of all the loans on the borrower's property, today.", _OWN_READING)
NPV_REPOSSESSION = Step(
    "npv_repossession",
    "NPV of repossession",
    "money",
    "Debt × (1 − LGD on repossession), discounted over years_to_repossession.",
    _OWN_READING,
)
NPV_MODIFICATION = Step(
    "npv_modification",
    "NPV of modification",
    "money",
    "The NPV if the new terms are kept, except that a share redefault ends in repossession after all.",
    _OWN_READING,
)
DECISION = Step(
    "decision",
    "Decision",
    "text",
    "The modification, if its NPV is higher than that of repossession. Otherwise repossess.",
    _SOURCE,
)
MODIFIED_LGD = Step(
    "modified_lgd",
    "LGD with modifications",
    "percent",
    "If a modification is offered, 1 − its NPV / debt, not below zero nor above the LGD on repossession. "
    "Otherwise the LGD on repossession.",
    _SOURCE,
)
OFFERED_DEBT = Step("offered_debt", "Debt offered a modification", "money", "The debt, if extended or split.", _SOURCE)
MODIFIED_LOSS = Step("modified_loss", "Loss with modifications", "money", "Debt × LGD with modifications.", _SOURCE)
STRATUM_LGD = Step(
    "stratum_lgd",
    "LGD of the stratum",
    "percent",
    "The debt-weighted mean LGD with modifications of the stratum's sampled borrowers. Blank if none of them is "
    "offered a modification.",
    _SOURCE,
)


class Policy(Protocol):
    """The settings that say what a lender offers."""

    income_per: Values
    living_costs: Values
    living_costs_per_person: Values
    longest_term: Values
    oldest_age: Values
    warehouse_share: Values
    discount_rate: Values
    redefault: Values
    years_to_repossession: Values


class Mortgage(NamedTuple):
    """All the loans on a borrower's property, today. `sale_value` is the property's value less the haircut."""

    debt: Values
    rate: Values
    term_years: Values
    payment_due: Values
    sale_value: Values


class Offer(NamedTuple):
    affordable_payment: Values
    sustainable_loan: Values
    option: Values
    new_term_years: Values
    new_payment: Values
    warehoused: Values
    written_off: Values
    discount: Values
    npv_kept: Values


class Verdict(NamedTuple):
    """`lgds` and `losses` have an entry for each year of default."""

    debt: Values
    npv_repossession: Values
    npv_modification: Values
    decision: Values
    offered_debt: Values
    lgds: list[Values]
    losses: list[Values]


def is_modified(decision: Values) -> Values:
    return (decision == EXTEND) | (decision == SPLIT)


def best_offer(mortgage: Mortgage, borrower: Mapping[str, Values], policy: Policy) -> Offer:
    """The first of the paper's options that the borrower can sustain."""
    debt, rate, term, due, sale_value = mortgage
    a_year = np.where(policy.income_per == "month", 12, 1)
    needs = policy.living_costs + policy.living_costs_per_person * (borrower["household"] - 1)
    can_pay = CAN_PAY(np.maximum(borrower["income"] * a_year - np.maximum(borrower["spending"] * a_year, needs), 0))
    room = np.minimum(policy.longest_term, policy.oldest_age - borrower["age"]) - term
    longest = LONGEST_TERM(term + np.maximum(np.floor(12 * room + _SLACK), 0) / 12)
    sustainable = SUSTAINABLE(present_value(can_pay, rate, longest))
    tests = [can_pay >= due * (1 - _SLACK), sustainable >= debt * (1 - _SLACK), sustainable > 0]
    option = OPTION(np.select(tests, [AFFORDABLE, EXTEND, SPLIT], REPOSSESS))

    months = np.maximum(np.ceil(12 * (years_to_repay(debt, can_pay, rate) - term) - _SLACK), 0)
    extended = np.minimum(term + months / 12, longest)
    new_term = NEW_TERM(np.select([option == EXTEND, option == SPLIT], [extended, longest], BLANK))
    set_aside = SET_ASIDE(np.where(option == SPLIT, debt - sustainable, 0))
    payment = NEW_PAYMENT(np.where(is_modified(option), (debt - set_aside) / present_value(1, rate, new_term), BLANK))
    warehoused = WAREHOUSED(np.minimum(set_aside * policy.warehouse_share, sale_value))
    written_off = WRITTEN_OFF(set_aside - warehoused)
    discount = DISCOUNT(or_default(policy.discount_rate, rate))
    kept = present_value(payment, discount, new_term) + warehoused / (1 + discount) ** new_term
    npv = NPV_KEPT(np.where(is_modified(option), kept, BLANK))
    return Offer(can_pay, sustainable, option, new_term, payment, warehoused, written_off, discount, npv)


def verdict(debt: Values, offer: Offer, lgds: Sequence[Values], policy: Policy) -> Verdict:
    """Decided on a default today. `lgds` are those on repossession, for a default in each year from 0."""
    debt, modifiable, redefault = DEBT(debt), is_modified(offer.option), policy.redefault
    repossession = NPV_REPOSSESSION(debt * (1 - lgds[0]) / (1 + offer.discount) ** policy.years_to_repossession)
    modification = NPV_MODIFICATION(
        np.where(modifiable, (1 - redefault) * offer.npv_kept + redefault * repossession, BLANK)
    )
    worthwhile = np.where(modification > repossession + _SLACK * debt, offer.option, REPOSSESS)
    decision = DECISION(np.where(modifiable, worthwhile, offer.option))
    offered = OFFERED_DEBT(np.where(is_modified(decision), debt, 0))
    modified = [MODIFIED_LGD(np.where(offered > 0, np.clip(1 - modification / debt, 0, lgd), lgd)) for lgd in lgds]
    losses = [MODIFIED_LOSS(debt * lgd) for lgd in modified]
    return Verdict(debt, repossession, modification, decision, offered, modified, losses)


class Strata(NamedTuple):
    borrowers: Values
    debt: Values
    offered_debt: Values
    lgds: list[Values]


def by_stratum(strata: Values, stratum: Values, verdicts: Verdict) -> Strata:
    """The totals and LGDs of each of `strata`, from the borrowers whose `stratum` it is."""
    count, total, offered = (sum_by(strata, stratum, amounts) for amounts in (1, verdicts.debt, verdicts.offered_debt))
    means = (ratio(sum_by(strata, stratum, loss), total) for loss in verdicts.losses)
    return Strata(count, total, offered, [STRATUM_LGD(np.where(offered > 0, mean, BLANK)) for mean in means])
