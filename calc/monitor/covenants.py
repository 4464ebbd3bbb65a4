"""Each loan against its own covenants, today and under a shock.

Every covenant is a least value or a least income. So one comparison serves all four, and a shock only moves its sides.
"""

from __future__ import annotations

import functools
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from calc.book.tape import Tape
from calc.branches import NO, first_of, given_or, never, pick
from calc.cohort.lending import cover
from calc.deal.sizing import debt_yield
from calc.monitor.columns import any_of, divided, down, known, step, total_over
from calc.monitor.security import Security
from calc.monitor.terms import Terms
from calc.steps import BLANK, Values

TESTS = {"ltv": "LTV", "icr": "ICR", "dscr": "DSCR", "debt_yield": "Debt yield"}
# A loan exactly on its covenant passes, though in binary it may be a hair beyond it.
ROUNDING = 1e-12


class Status(IntEnum):
    """From best to worst."""

    NONE = 0
    CLEAR = 1
    NEAR = 2
    UNTESTED = 3
    BREACHED = 4


STATUS_WORDS = ("no covenant", "clear", "near", "untested", "breached")
_NUMBERED = "; ".join(f"{number}: {word}" for number, word in enumerate(STATUS_WORDS))
_BLENDED = "The mean over our loans on the property. Others' charges are taken to be on the same terms."

MEAN_RATE = step("mean_rate", "Rate on the debt", "percent", _BLENDED)
MEAN_REPAYMENT = step("mean_repayment", "Repaid a year on the debt", "percent", _BLENDED)
NO_RATE = step("no_rate", "Share of the debt with no rate", "percent", "Above 0, ICR and DSCR cannot be tested.")
NO_REPAYMENT = step(
    "no_repayment",
    "Share of the debt with no repayment terms",
    "percent",
    "Above 0, DSCR is untested, unless it fails on what is known.",
)
RATIOS = {
    "ltv": step("ltv", "LTV", "percent", "The debt on the property over its value."),
    "icr": step("icr", "ICR", "multiple", "Net income / (debt × rate)."),
    "dscr": step("dscr", "DSCR", "multiple", "Net income / (debt × (rate + the share repaid a year))."),
    "debt_yield": step("debt_yield", "Debt yield", "percent", "Net income over the debt."),
}
NEEDS = {
    name: step(f"{name}_needs", f"{what} that {TESTS[name]} needs", "money", f"{words} 0 if it cannot be tested.")
    for name, what, words in (
        ("ltv", "Value", "Debt / ltv_covenant."),
        ("icr", "Income", "Debt × rate × icr_covenant."),
        ("dscr", "Income", "Debt × (rate + the share repaid a year) × dscr_covenant."),
        ("debt_yield", "Income", "Debt × debt_yield_covenant."),
    )
}
STATUSES = {
    name: step(f"{name}_status", f"{label} test", "whole", f"{_NUMBERED}. A loan exactly on its covenant passes.")
    for name, label in TESTS.items()
}
STATUS = step("status", "Worst test", "whole", f"The highest of the loan's tests. {_NUMBERED}.")
TESTED_VALUE = step("tested_value", "Value tested", "money", "The value; 0 if no covenant can be tested on it.")
TESTED_INCOME = step("tested_income", "Income tested", "money", "Net income; 0 if no covenant can be tested on it.")
EXCESS = step(
    "excess", "Debt above the covenants", "money", "What must be repaid on the property for every test to pass."
)
IN_BREACH = step("in_breach", "Balance in breach", "money", "The balance, if any test is breached.")
CURE = step(
    "cure",
    "Repayment to cure",
    "money",
    "Our share of that debt, spread over our loans on the property that are in breach. At most the balance.",
)


class Covenants(NamedTuple):
    """`ratios` has each of TESTS. `covenants`, `testable`, `needs` and `statuses` have those that the tape has."""

    ratios: dict[str, Values]
    covenants: dict[str, Values]
    testable: dict[str, Values]
    needs: dict[str, Values]
    statuses: dict[str, Values]
    status: Values
    value: Values
    income: Values
    rate: Values
    repayment: Values
    excess: Values
    cure: Values

    @property
    def breached(self) -> Values:
        return self.status == Status.BREACHED.value

    def any_is(self, status: Status) -> Values:
        return any_of(*(each == status.value for each in self.statuses.values()))


def falls_short(has: Values, needs: Values) -> Values:
    return has < needs * (1 - ROUNDING)


def greatest(figures: list[Values]) -> Values:
    return functools.reduce(np.maximum, figures) if figures else 0


def _income_needed(name: str, debt: Values, covenant: Values, rate: Values, repayment: Values) -> Values:
    charge = {"icr": rate, "dscr": rate + repayment, "debt_yield": 1}[name]
    return debt * (charge if name == "debt_yield" else np.maximum(charge, 0)) * covenant


@np.errstate(all="ignore")
def covenants_of(loans: Tape, terms: Terms, security: Security, near: Values) -> Covenants:
    balance, debt, value, income = loans.balance, security.debt, security.value, security.income
    rate = repayment = 0
    has_rate = has_terms = NO
    if not never(known(income)) and not never(known(terms.rate)):
        rate, repayment = (
            security.mean(of, given_or(own, 0))
            for of, own in ((MEAN_RATE, terms.rate), (MEAN_REPAYMENT, terms.repayment))
        )
        has_rate, has_terms = (
            np.equal(security.mean(of, pick(known(own), 0, 1)), 0)
            for of, own in ((NO_RATE, terms.rate), (NO_REPAYMENT, terms.repayment))
        )
    covered = known(income) & (debt > 0)
    ratios = {
        "ltv": pick(known(value) & np.greater(value, 0), debt / value, BLANK),
        "icr": pick(covered & has_rate & np.greater(rate, 0), cover(income, debt, rate), BLANK),
        "dscr": pick(
            covered & has_rate & has_terms & np.greater(rate + repayment, 0),
            cover(income, debt, rate + repayment),
            BLANK,
        ),
        "debt_yield": pick(covered, debt_yield(income, debt), BLANK),
    }
    ratios = {name: RATIOS[name](figure) for name, figure in ratios.items()}

    has_data = {"ltv": known(value), "icr": known(income) & has_rate, "debt_yield": known(income)}
    has_data["dscr"] = has_data["icr"]
    covenants = {name: loans.number(f"{name}_covenant") for name in TESTS if f"{name}_covenant" in loans.columns}
    applies = {name: known(covenant) & (covenant > 0) & (balance > 0) for name, covenant in covenants.items()}
    testable = {name: applies[name] & has_data[name] for name in covenants}
    tested_value = TESTED_VALUE(pick(testable.get("ltv", NO), value, 0))
    tested_income = TESTED_INCOME(pick(any_of(*(testable[name] for name in testable if name != "ltv")), income, 0))
    needs, statuses, shortfalls = {}, {}, []
    for name, covenant in covenants.items():
        has = tested_value if name == "ltv" else tested_income
        least = debt / covenant if name == "ltv" else _income_needed(name, debt, covenant, rate, repayment)
        needs[name] = least = NEEDS[name](pick(testable[name], least, 0))
        cases = [
            (~applies[name], Status.NONE),
            (~has_data[name], Status.UNTESTED),
            (falls_short(has, least), Status.BREACHED),
            (~has_terms if name == "dscr" else NO, Status.UNTESTED),
            (np.less_equal(has * (1 - near), least * (1 + ROUNDING)), Status.NEAR),
        ]
        code = first_of([(rows, status.value) for rows, status in cases], Status.CLEAR.value)
        statuses[name] = STATUSES[name](down(code, balance))
        shortfalls.append(pick(statuses[name] == Status.BREACHED.value, 1 - divided(np.maximum(has, 0), least, 0), 0))
    status = STATUS(down(greatest(list(statuses.values())), balance))
    excess = cure = 0
    if covenants:
        excess = cure = EXCESS(debt * greatest(shortfalls))
        if np.ndim(security.our_part):
            sisters, in_breach = loans.columns.get("sisters"), IN_BREACH(balance * (status == Status.BREACHED.value))
            ours = security.our_part * divided(total_over(sisters, balance), total_over(sisters, in_breach), 0)
            cure = excess * (security.our_part if sisters is None else ours)
        cure = CURE(np.minimum(cure, balance))
    figures = tested_value, tested_income, rate, repayment, excess, cure
    return Covenants(ratios, covenants, testable, needs, statuses, status, *figures)


class Stressed(NamedTuple):
    """After a change in market rates: the `rate` on the debt, and the income that the covenants then need."""

    rate: Values
    income_needed: Values


@np.errstate(all="ignore")
def at_rates(today: Covenants, terms: Terms, security: Security, change: Values, name: str, when: str) -> Stressed:
    """`name` and `when` tell its steps from those of other changes."""
    needs = [today.needs[test] for test in ("debt_yield",) if test in today.needs]
    rate = today.rate
    if any(not never(rows) for rows in (known(today.ratios["icr"]), *today.testable.values())):
        words = "The change in market rates, up to any cap, × the share that floats."
        if not never(change != 0):
            rise = step(f"rise_{name}", f"Rise in rate, {when}", "percent", words)
            rate = rate + security.mean(rise, terms.rise(change))
        for test in ("icr", "dscr"):
            if test in today.needs:
                least = _income_needed(test, security.debt, today.covenants[test], rate, today.repayment)
                needs.append(pick(today.testable[test], least, 0))
    words = "The most that any covenant on income needs."
    return Stressed(rate, step(f"income_needed_{name}", f"Income needed, {when}", "money", words)(greatest(needs)))


def changed_income(income: Values, change: Values) -> Values:
    """A loss grows as income falls."""
    return income + np.abs(income) * change


SHOCKED_LTV = step("shocked_ltv", "LTV, shocked", "percent", "LTV / (1 + shock_value).")
SHOCKED_ICR = step("shocked_icr", "ICR, shocked", "multiple", "After shock_income and shock_rate.")
FAILS_ON_VALUE = step("fails_on_value", "1 if LTV breaches, shocked", "whole", "The value falls short of its need.")
FAILS_ON_INCOME = step("fails_on_income", "1 if cover breaches, shocked", "whole", "Income falls short of its need.")
BREACHES = step("breached_shocked", "1 if in breach, shocked", "whole", "Either of those.")


class Shocked(NamedTuple):
    """The last three are 1 or 0."""

    ltv: Values
    icr: Values
    on_value: Values
    on_income: Values
    breached: Values


@np.errstate(all="ignore")
def shocked(today: Covenants, security: Security, value: Values, income: Values, rates: Stressed) -> Shocked:
    """`value` and `income` are changes."""
    ltv, icr = today.ratios["ltv"], today.ratios["icr"]
    on_value = FAILS_ON_VALUE(falls_short(today.value * (1 + value), today.needs.get("ltv", 0)) * 1)
    on_income = FAILS_ON_INCOME(falls_short(changed_income(today.income, income), rates.income_needed) * 1)
    covered = cover(changed_income(security.income, income), security.debt, rates.rate)
    return Shocked(
        SHOCKED_LTV(pick(known(ltv), ltv / (1 + value), BLANK)),
        SHOCKED_ICR(pick(known(icr) & np.greater(rates.rate, 0), covered, BLANK)),
        on_value,
        on_income,
        BREACHES(down(np.maximum(on_value, on_income), today.status)),
    )


def breaches_across(today: Covenants, values: Values, incomes: Values, income_needed: Values) -> Values:
    """Who breaches: a column for each loan, and a row for each change in `values` or in `incomes`. The other is 0."""

    def across(figure: Values) -> Values:
        return figure[None, :] if np.ndim(figure) else figure

    value, income, least = across(today.value), across(today.income), across(today.needs.get("ltv", 0))
    if np.ndim(values):
        value = value * (1 + values[:, None])
    elif np.ndim(income):
        income = changed_income(income, incomes[:, None])
    on_value = falls_short(value, least) if np.ndim(least) else NO
    on_income = falls_short(income, across(income_needed)) if np.ndim(today.income) else NO
    return on_value | on_income
