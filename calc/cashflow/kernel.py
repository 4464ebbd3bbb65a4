"""The kernel's loans: the monthly waterfall, the three tests of default, and the sale."""

from __future__ import annotations

import math
from typing import Any

from calc.cashflow import layout as at
from calc.cashflow.compiled import part
from calc.cashflow.draws import branch, normal
from calc.cashflow.layout import Work
from calc.cashflow.leases import let_unit

# Scenarios are taken in blocks that stay in the processor's cache while every loan goes through them.
_BLOCK = 64
# As in calc.cohort.lending, whose tests the replay uses: a ratio on its hurdle is not past it.
_ON_THE_HURDLE = 1e-12


@part
def market_value(home: Any, path: Any, trend: Any, month: int) -> float:
    growth = home.value_scale * path[at.VALUE, month] + (1 - home.value_scale) * trend[at.VALUE, month]
    return home.value * math.exp(growth + home.value_decay * min(month, home.months_left))


@part
def security(loan: Any, properties: Any, path: Any, trend: Any, month: int) -> float:
    total = 0.0
    for row in range(loan.first_property, loan.last_property):
        total += market_value(properties[row], path, trend, month)
    return total


@part
def plan_repayments(loan: Any, changes: Any, work: Work) -> None:
    work.balance[0], change = loan.balance, loan.first_change
    for month in range(1, loan.term + 1):
        repayment, drawing = loan.instalment, 0.0
        while change < loan.last_change and changes[change].month == month:
            repayment, drawing = repayment + changes[change].repayment, drawing + changes[change].drawing
            change += 1
        work.repayment[month], work.balance[month] = repayment, work.balance[month - 1] + drawing - repayment


@part
def fails_refinance(loan: Any, rules: Any, path: Any, work: Work, debt: float, value: float, costs: float) -> bool:
    rent = secure = rent_years = 0.0
    for place in range(loan.last_unit - loan.first_unit):
        unit = work.at_term[place]
        rent += unit.rent
        rent_years += unit.rent * unit.months / 12
        secure += unit.rent * unit.months / 12 * (1 - min(1.0, unit.tenant_pd * path[at.INSOLVENCY, loan.term]))
    interest = debt * max(0.0, path[at.SHORT_RATE, loan.term] + loan.margin)
    capacity = max(0.0, secure - interest * rent_years / rent) if rent > 0 else 0.0
    if (debt - capacity) / value > rules.ltv_hurdle + _ON_THE_HURDLE:
        return True
    return interest > 0 and max(0.0, rent - costs) / interest < rules.icr_hurdle - _ON_THE_HURDLE


@part
def service(loan: Any, properties: Any, rules: Any, path: Any, trend: Any, work: Work) -> tuple[int, int, float]:
    """The month and cause of default, and the cash then: the reserve if above zero, and the arrears if below."""
    rent, costs, cash, months_behind = 0.0, loan.running_costs, loan.reserve, 0
    for month in range(1, loan.term + 1):
        rent += work.rent[month]
        costs += work.costs[month]
        fixed = loan.fixed_before if month <= loan.switch else loan.fixed_after
        floating = min(max(path[at.SHORT_RATE, month - 1] + loan.margin, loan.floor), loan.cap)
        interest = work.balance[month - 1] * (fixed * loan.fixed_rate + (1 - fixed) * floating)
        surplus = (rent - costs * path[at.PRICES, month - 1] - interest) * (1 / 12) - work.repayment[month]
        cash += surplus
        if cash >= loan.reserve:
            cash, months_behind = loan.reserve, 0
        elif -cash > loan.least_arrears:
            months_behind += 1
            if months_behind >= rules.default_months:
                return month, at.HARD, cash
            if (work.balance[month] - cash) / security(loan, properties, path, trend, month) > 1 + _ON_THE_HURDLE:
                return month, at.SOFT, cash
        else:
            months_behind = 0
    debt, value = work.balance[loan.term] + max(0.0, -cash), security(loan, properties, path, trend, loan.term)
    costs *= path[at.PRICES, loan.term - 1]
    if debt > loan.least_arrears and fails_refinance(loan, rules, path, work, debt, value, costs):
        return loan.term, at.REFINANCE, cash
    return 0, at.NO_DEFAULT, cash


@part
def proceeds(loan: Any, properties: Any, path: Any, trend: Any, scenario: int, month: int, work: Work) -> float:
    total = 0.0
    for row in range(loan.first_property, loan.last_property):
        home = properties[row]
        error = home.valuation_error * (normal(branch(home.key, scenario), 0) - home.valuation_error / 2)
        kept = (1 - home.vacant_discount * work.vacant[row - loan.first_property]) * home.sale_share
        total += market_value(home, path, trend, month) * math.exp(error) * kept
    return total


@part
def follow(
    loan: Any, properties: Any, units: Any, rules: Any, path: Any, trend: Any, scenario: int, work: Work, found: Any
) -> None:
    """One loan in one scenario."""
    vacancies, month, cause, cash = 0, min(rules.sale_month, loan.term), at.HARD, loan.reserve
    if not rules.sale_month:
        for each in range(loan.term + 2):
            work.rent[each] = work.costs[each] = 0.0
        for row in range(loan.first_unit, loan.last_unit):
            unit, place = units[row], row - loan.first_unit
            home = properties[unit.property]
            vacancies = let_unit(unit, home, rules, path, trend, scenario, loan.term, work, place, vacancies)
        month, cause, cash = service(loan, properties, rules, path, trend, work)
    found.month, found.cause, found.exposure, found.loss = month, cause, 0.0, 0.0
    if cause == at.NO_DEFAULT:
        return
    for place in range(loan.last_property - loan.first_property):
        work.vacant[place] = 1.0 if rules.sale_month else 0.0
    for number in range(vacancies):
        spell = work.vacancies[number]
        if spell.after < month <= spell.until:
            work.vacant[spell.property - loan.first_property] += spell.weight
    if rules.sale_month:
        # A tenant's failure would have drained the reserve, and the month's repayment would be unpaid.
        cash = -work.repayment[month]
    found.exposure = work.balance[month] + max(0.0, -cash)
    found.loss = max(0.0, work.balance[month] - cash - proceeds(loan, properties, path, trend, scenario, month, work))


def run(
    loans: Any, properties: Any, units: Any, changes: Any, rules: Any, paths: Any, trend: Any, scenarios: Any,
    first: int, last: int, work: Work, outcomes: Any,
) -> None:  # fmt: skip
    """Fill columns `first` up to `last` of `outcomes`, which has a row a loan and a column for each of `scenarios`."""
    for block in range(first, last, _BLOCK):
        for row in range(len(loans)):
            plan_repayments(loans[row], changes, work)
            for column in range(block, min(block + _BLOCK, last)):
                scenario = scenarios[column]
                path = paths[scenario % len(paths)]
                follow(loans[row], properties, units, rules[0], path, trend, scenario, work, outcomes[row, column])
