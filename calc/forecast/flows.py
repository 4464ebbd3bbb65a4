"""The balance flow tree: each year's defaults are a pool, which cures for some years and is then repossessed."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from calc.book.recovery import DISCOUNTING
from calc.lgd.collateral import PAPER
from calc.steps import Step, Values

_FLOWS, _LOSS = f"{PAPER}, section 4, equations 8 and 9", f"{PAPER}, figure 3 and tables 6 and 7"


def _money(name: str, label: str, words: str, source: str = _FLOWS) -> Step:
    return Step(name, label, "money", words, source)


PERFORMING = _money(
    "performing",
    "Performing",
    "Last year's performing balance, less defaults and repayments, plus cures and new lending.",
)
DEFAULTED = _money("defaulted", "Defaulted", "What is left of every pool that is not yet repossessed.")
DEFAULT_FLOW = _money(
    "default_flow", "Default flow", "Last year's performing balance × PD. In year 0, the balance already in default."
)
CURE_FLOW = _money("cure_flow", "Cure flow", "The sum of each pool at the start of the year × its chance of cure.")
REPOSSESSED = _money("repossessed", "Repossessed", "What is left of a pool after years_to_repossession years.")
REPAID = _money(
    "repaid", "Repaid", "Amortisation, and then prepayment, of the performing balance that does not default."
)
NEW_LENDING = _money("new_lending", "New lending", "The setting new_lending × what is repaid.")
INTEREST = _money("interest", "Interest", "The year's rate × the performing balance after defaults and cures.")
LIFETIME_CURES = _money("lifetime_cures", "Lifetime cures", "The default flow × the share that will cure.", _LOSS)
EXPECTED_LOSS = _money(
    "expected_loss",
    "Expected loss",
    "The default flow × the share never cured × LGD, booked in the year of default.",
    _LOSS,
)
ECONOMIC_LOSS = _money(
    "economic_loss",
    "Economic loss",
    "The defaults that end in a sale × the share owed at default × the LGD with its recovery discounted. "
    "It is as at the date of default.",
    DISCOUNTING,
)
POOL = _money("pool", "Left after cures", "The pool at the start of the year × (1 − its chance of cure).")
NEVER_CURED = Step(
    "never_cured",
    "Share never cured",
    "percent",
    "The product of (1 − the chance of cure) over each year until repossession.",
    _LOSS,
)

STEPS = {
    step.name: step
    for step in (
        PERFORMING,
        DEFAULTED,
        DEFAULT_FLOW,
        CURE_FLOW,
        REPOSSESSED,
        REPAID,
        NEW_LENDING,
        INTEREST,
        LIFETIME_CURES,
        EXPECTED_LOSS,
        ECONOMIC_LOSS,
    )
}


class Year(NamedTuple):
    """`flows` are by the names of STEPS. `pools` is what cures leave of each earlier year's defaults."""

    flows: dict[str, Values]
    pools: dict[int, Values]
    never_cured: Values


def total(amounts: Iterable[Values]) -> Values:
    listed = list(amounts)
    return functools.reduce(operator.add, listed) if listed else 0.0


def never_cured(cures: Iterable[Values]) -> Values:
    left = [1 - cure for cure in cures]
    return NEVER_CURED(functools.reduce(operator.mul, left)) if left else 1.0


def balance_flows(
    performing: Values,
    defaulted: Values,
    *,
    pds: Sequence[Values],
    cures: Sequence[Sequence[Values]],
    amortisation: Sequence[Values],
    rates: Sequence[Values],
    lgds: Sequence[Values],
    prepayment: Values,
    new_lending: Values,
) -> list[Year]:
    """Every sequence is by year, from 0. `cures[d]` has the chances for year d's defaults, until repossession."""
    years: list[Year] = []
    pools: dict[int, Values] = {}
    for year, lgd in enumerate(lgds):
        flows: dict[str, Values] = dict.fromkeys(STEPS, 0.0)
        flow = flows["default_flow"] = DEFAULT_FLOW(performing * pds[year] if year else defaulted)
        chances = {born: cures[born][year - born - 1] for born in pools}
        cured = flows["cure_flow"] = CURE_FLOW(total(pool * chances[born] for born, pool in pools.items()))
        left = {born: POOL(pool * (1 - chances[born])) for born, pool in pools.items()}
        pools = left | {year: flow}
        flows["repossessed"] = REPOSSESSED(pools.pop(year - len(cures[year]), 0.0))
        flows["defaulted"] = DEFAULTED(total(pools.values()))
        if year:
            paying, share = performing - flow, amortisation[year]
            flows["interest"] = INTEREST((paying + cured) * rates[year])
            repaid = flows["repaid"] = REPAID(paying * (share + (1 - share) * prepayment))
            lent = flows["new_lending"] = NEW_LENDING(repaid * new_lending)
            performing = paying - repaid + cured + lent
        performing = flows["performing"] = PERFORMING(performing)
        uncured = never_cured(cures[year])
        flows["lifetime_cures"] = LIFETIME_CURES(flow * (1 - uncured))
        flows["expected_loss"] = EXPECTED_LOSS(flow * uncured * lgd)
        years.append(Year(flows, left, uncured))
    return years
