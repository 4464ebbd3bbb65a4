"""A loan against its property's value and income: cover, policy limits, covenants, the exit and a grid of falls."""

from typing import NamedTuple

import numpy as np

from calc.cohort.lending import cover, fails_icr, fails_ltv
from calc.deal.interest import Interest, balance_after
from calc.deal.terms import Policy, Terms, step
from calc.steps import BLANK, Values, ratio

LIMITS = {"ltv": "LTV", "icr": "ICR", "dscr": "DSCR", "debt_yield": "debt yield"}
FALLS = np.array([0, -0.1, -0.2, -0.3, -0.4])
# Two limits that allow the same loan but for rounding are tied, and the first is said to bind.
_TIED = 1 + 1e-12


INCOME = step("income", "Net income", "money", "Passing rent, less cost_share of it and operating_costs.")
VALUE = step("value_used", "Value", "money", "value, or else the sum of the units' values.")
LTV = step("ltv", "Loan to value (LTV)", "percent", "The amount over the value.")
ICR = step("icr", "Interest cover (ICR)", "multiple", "Net income / (amount × rate).")
DSCR = step("dscr", "Debt service cover (DSCR)", "multiple", "Net income / (amount × (rate + amortisation)).")
TESTED_INCOME = step(
    "tested_income",
    "Income that icr_min tests",
    "money",
    "Net income. For buy-to-let that is not an HMO, the rent before costs.",
)
TESTED_RATE = step("tested_rate", "Rate that icr_min tests", "percent", "The rate. For housing, the stressed rate.")
ICR_STRESSED = step(
    "icr_stressed", "ICR at the stressed rate", "multiple", "The income that icr_min tests, over that interest."
)
ICR_TESTED = step("icr_tested", "ICR that icr_min tests", "multiple", "That income over interest at that rate.")
DEBT_YIELD = step("debt_yield", "Debt yield", "percent", "Net income over the amount.")
BY_LTV = step("by_ltv", "Largest loan by LTV", "money", "The value × ltv_max.")
BY_ICR = step(
    "by_icr",
    "Largest loan by ICR",
    "money",
    "The income tested / (the rate tested × icr_min). Blank if there is no limit.",
)
BY_DSCR = step(
    "by_dscr",
    "Largest loan by DSCR",
    "money",
    "Income / ((rate + amortisation) × dscr_min). Blank if there is no limit.",
)
BY_YIELD = step(
    "by_debt_yield", "Largest loan by debt yield", "money", "Income / debt_yield_min. Blank if there is no limit."
)
MAX_LOAN = step("largest_loan", "Largest loan", "money", "The largest loan that meets all four limits, not below zero.")
BINDING = step(
    "binding", "Limit that binds", "text", "The tightest limit, which sets the largest loan. If two tie, the first."
)
FAILED = step("limits_failed", "Policy limits failed", "count", "A loan exactly on a limit passes it.")
VALUE_HEADROOM = step("value_headroom", "Fall in value to the LTV covenant", "percent", "1 − LTV / ltv_covenant.")
INCOME_HEADROOM = step(
    "income_headroom",
    "Fall in income to the ICR covenant",
    "percent",
    "1 − icr_covenant / ICR. Blank if there is no income.",
)
RATE_HEADROOM = step(
    "rate_headroom", "Rise in rate to the ICR covenant", "percent", "Debt yield / icr_covenant − the rate."
)
EXIT_BALANCE = step("exit_balance", "Owed at maturity", "money", "The amount, less the repayments of the term.")
EXIT_LTV = step("exit_ltv", "LTV at exit", "percent", "What is owed at maturity, over today's value.")
EXIT_YIELD = step(
    "exit_debt_yield", "Debt yield at exit, if all stay", "percent", "Today's net income over what is owed at maturity."
)
EXIT_YIELD_LEAVING = step(
    "exit_debt_yield_leaving",
    "Debt yield at exit, if each leaves",
    "percent",
    "The same without the rent of leases that end, or can be broken, by maturity.",
)
FALLEN_VALUE = step("fallen_value", "Value", "money", "Today's value, changed by this much.")
FALLEN_INCOME = step("fallen_income", "Net income", "money", "Today's net income, changed by this much.")


class Tested(NamedTuple):
    """What the limit on interest cover applies to."""

    income: Values
    rate: Values


class Cover(NamedTuple):
    income: Values
    rate: Values
    amortisation: Values
    tested: Tested
    icr_tested: Values
    icr_stressed: Values
    ltv: Values
    icr: Values
    dscr: Values
    debt_yield: Values


class Limits(NamedTuple):
    """`allows` and `fails` have an entry for each of LIMITS."""

    allows: dict[str, Values]
    fails: dict[str, Values]
    max_loan: Values
    binding: Values
    limits_failed: Values


class Headroom(NamedTuple):
    """Negative where a covenant is already broken, and blank where there is none."""

    value_headroom: Values
    income_headroom: Values
    rate_headroom: Values


class Exit(NamedTuple):
    exit_balance: Values
    exit_ltv: Values
    exit_debt_yield: Values
    exit_debt_yield_leaving: Values


class Stress(NamedTuple):
    """`max_loan` has a row for each change in value, and a column for each change in income."""

    value: Values
    ltv: Values
    breaks_ltv: Values
    income: Values
    icr: Values
    breaks_icr: Values
    max_loan: Values


def debt_yield(income: Values, loan: Values) -> Values:
    return income / loan


def tested_of(terms: Terms, rent: Values, income: Values, rate: Values, stress_rate: Values) -> Tested:
    """A buy-to-let ICR is set high enough to allow for costs. An HMO's are too large and too varied for that."""
    return Tested(
        np.where(terms.property_use == "residential", rent, income), np.where(terms.housing, stress_rate, rate)
    )


def cover_of(terms: Terms, passing_rent: Values, interest: Interest) -> Cover:
    income, rate = INCOME(passing_rent * (1 - terms.cost_share) - terms.operating_costs), interest.rate
    tested = tested_of(terms, passing_rent, income, rate, interest.stress_rate)
    tested = Tested(TESTED_INCOME(tested.income), TESTED_RATE(tested.rate))
    return Cover(
        income,
        rate,
        interest.amortisation,
        tested,
        ICR_TESTED(cover(tested.income, terms.amount, tested.rate)),
        ICR_STRESSED(cover(tested.income, terms.amount, interest.stress_rate)),
        LTV(terms.amount / terms.value),
        ICR(cover(income, terms.amount, rate)),
        DSCR(cover(income, terms.amount, rate + interest.amortisation)),
        DEBT_YIELD(debt_yield(income, terms.amount)),
    )


def loans_allowed(
    value: Values, income: Values, rate: Values, amortisation: Values, policy: Policy, tested: Tested | None = None
) -> list[Values]:
    """By each of LIMITS."""
    covered, at = tested or (income, rate)
    needs = (
        (covered, at * policy.icr_min),
        (income, (rate + amortisation) * policy.dscr_min),
        (income, policy.debt_yield_min),
    )
    return [value * policy.ltv_max, *(ratio(np.maximum(0, each), need) for each, need in needs)]


def least_of(allowed: list[Values]) -> Values:
    least, *by_income = allowed
    on_value = least
    for loan in by_income:
        least = np.minimum(least, np.where(np.isnan(loan), on_value, loan))
    return least


def named(allowed: list[Values]) -> list[Values]:
    return [each(loan) for each, loan in zip((BY_LTV, BY_ICR, BY_DSCR, BY_YIELD), allowed, strict=True)]


def limits_of(terms: Terms, today: Cover) -> Limits:
    allowed = named(
        loans_allowed(terms.value, today.income, today.rate, today.amortisation, terms.policy, today.tested)
    )
    largest = MAX_LOAN(least_of(allowed))
    *first, last = LIMITS
    # A blank is not less than a number, in NumPy or in a spreadsheet.
    binding = BINDING(np.select([loan <= largest * _TIED for loan in allowed[:-1]], first, last))
    fails = {
        "ltv": fails_ltv(today.ltv, terms.ltv_max),
        "icr": (terms.icr_min > 0) & fails_icr(today.icr_tested, terms.icr_min),
        "dscr": (terms.dscr_min > 0) & fails_icr(today.dscr, terms.dscr_min),
        "debt_yield": (terms.debt_yield_min > 0) & fails_icr(today.debt_yield, terms.debt_yield_min),
    }
    failed = FAILED(sum(np.where(each, 1, 0) for each in fails.values()))
    return Limits(dict(zip(LIMITS, allowed, strict=True)), fails, largest, binding, failed)


def headroom_of(terms: Terms, today: Cover) -> Headroom:
    no_icr = np.isnan(terms.icr_covenant)
    return Headroom(
        VALUE_HEADROOM(np.where(np.isnan(terms.ltv_covenant), BLANK, 1 - today.ltv / terms.ltv_covenant)),
        INCOME_HEADROOM(np.where(no_icr | (today.income <= 0), BLANK, 1 - terms.icr_covenant / today.icr)),
        RATE_HEADROOM(np.where(no_icr, BLANK, today.debt_yield / terms.icr_covenant - today.rate)),
    )


def exit_of(terms: Terms, today: Cover, rent_lost: Values) -> Exit:
    """`rent_lost` is that of the tenants who can have left by maturity."""
    owed = EXIT_BALANCE(balance_after(terms, today.rate, terms.term_years))
    return Exit(
        owed,
        EXIT_LTV(owed / terms.value),
        EXIT_YIELD(ratio(today.income, owed)),
        EXIT_YIELD_LEAVING(ratio(today.income - rent_lost * (1 - terms.cost_share), owed)),
    )


def stress_of(terms: Terms, today: Cover, changes: Values = FALLS) -> Stress:
    value = FALLEN_VALUE(terms.value * (1 + changes))
    ltv = LTV(terms.amount / value)
    # A loss grows as income falls.
    income = FALLEN_INCOME(today.income + np.abs(today.income) * changes)
    icr = ICR(cover(income, terms.amount, today.rate))
    tested = Tested((today.tested.income + np.abs(today.tested.income) * changes)[None, :], today.tested.rate)
    allowed = loans_allowed(value[:, None], income[None, :], today.rate, today.amortisation, terms.policy, tested)
    breaks_ltv = ~np.isnan(terms.ltv_covenant) & fails_ltv(ltv, terms.ltv_covenant)
    breaks_icr = ~np.isnan(terms.icr_covenant) & fails_icr(icr, terms.icr_covenant)
    return Stress(value, ltv, breaks_ltv, income, icr, breaks_icr, MAX_LOAN(least_of(allowed)))
