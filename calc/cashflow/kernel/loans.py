"""The kernel's loans: the monthly waterfall, the three tests of default, and the sale."""

from __future__ import annotations

import math
from typing import Any

from calc.cashflow.kernel import layout as at
from calc.cashflow.kernel.compiled import part
from calc.cashflow.kernel.draws import branch, normal
from calc.cashflow.kernel.layout import Work
from calc.cashflow.kernel.leases import draw_first_lease, let_quietly, let_unit
from calc.cashflow.kernel.series import exp

# As in calc.cohort.lending, whose tests the replay uses: a ratio on its hurdle is not past it.
_ON_THE_HURDLE = 1e-12


@part
def market_value(home: Any, path: Any, trend: Any, month: int) -> float:
    growth = home.value_scale * path[at.VALUE, month] + (1 - home.value_scale) * trend[at.VALUE, month]
    return home.value * exp(growth + home.value_decay * min(month, home.months_left))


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
def waterfall(loan: Any, properties: Any, rules: Any, trend: Any, work: Work, lanes: int) -> None:
    """Every lane's cash to term, whether or not it defaults on the way: with no branch, lanes are done together."""
    margin, floor, cap, reserve, unpaid_months = loan.margin, loan.floor, loan.cap, loan.reserve, loan.arrears_months
    market, rent, costs, cash, lowest = work.market, work.rent_now, work.costs_now, work.cash_now, work.lowest_cash
    clear, least_cash = work.months_clear, -loan.least_arrears
    for lane in range(lanes):
        rent[lane], costs[lane], cash[lane], lowest[lane] = 0.0, loan.running_costs, reserve - loan.arrears, reserve
        clear[lane] = 0.0
    for last in range(loan.term):
        month = last + 1
        fixed = loan.fixed_before if month <= loan.switch else loan.fixed_after
        # A prior charge takes its interest from the rent too, and is taken to pay the loan's own rate.
        debt = work.balance[last] + loan.prior
        fixed_interest, floating_debt = debt * fixed * loan.fixed_rate, debt * (1 - fixed)
        repayment = work.repayment[month]
        most_kept = math.inf if month % rules.distribution_months else reserve
        # The compiler uses vector instructions only on a loop that writes to few arrays, and to one row of each.
        for lane in range(lanes):
            rent[lane] += work.rent[month, lane]
            costs[lane] += work.costs[month, lane]
        for lane in range(lanes):
            interest = fixed_interest + floating_debt * min(max(market[at.SHORT_RATE, last, lane] + margin, floor), cap)
            income = rent[lane] - costs[lane] * market[at.PRICES, last, lane]
            surplus = (income - interest) * (1 / 12) - repayment
            # Rent that was never paid cannot have been paid out, so it costs no more than those months' shortfall.
            least = min(cash[lane], reserve) + unpaid_months * min(0.0, surplus)
            cash[lane] = min(most_kept, max(cash[lane] - work.owed[month, lane], least) + surplus)
        if rules.support_ltv > 0:
            support(loan, properties, rules, trend, work, lanes, month)
        for lane in range(lanes):
            work.cash[month, lane], lowest[lane] = cash[lane], min(lowest[lane], cash[lane])
            clear[lane] += 1.0 if lowest[lane] >= least_cash else 0.0


@part
def support(loan: Any, properties: Any, rules: Any, trend: Any, work: Work, lanes: int, month: int) -> None:
    """A borrower with enough equity clears the arrears."""
    for lane in range(lanes):
        if work.cash_now[lane] < 0:
            value = security(loan, properties, work.market[:, :, lane], trend, month)
            if (work.balance[month] + loan.prior - work.cash_now[lane]) / value < rules.support_ltv:
                work.cash_now[lane] = 0.0


@part
def rate_paid(loan: Any, work: Work, lane: int, month: int) -> float:
    fixed = loan.fixed_before if month <= loan.switch else loan.fixed_after
    floating = min(max(work.market[at.SHORT_RATE, month - 1, lane] + loan.margin, loan.floor), loan.cap)
    return fixed * loan.fixed_rate + (1 - fixed) * floating


@part
def debt_service(loan: Any, work: Work, lane: int, month: int) -> float:
    return work.balance[month - 1] * rate_paid(loan, work, lane, month) / 12 + loan.mean_repayment


@part
def is_abandoned(loan: Any, work: Work, lane: int, month: int) -> bool:
    """Whether a tenant has failed owing rent, and none is coming in."""
    yearly_rent = owed = 0.0
    for earlier in range(1, month + 1):
        yearly_rent += work.rent[earlier, lane]
        owed += work.owed[earlier, lane]
    return owed > 0 and yearly_rent / 12 <= loan.rounding


@part
def is_cash_backed(loan: Any, work: Work) -> bool:
    """Whether today's reserve would repay the most that is ever owed, so that there is nothing to refinance."""
    month = 0
    while month <= loan.term and work.balance[month] + loan.arrears - loan.reserve <= loan.rounding:
        month += 1
    return month > loan.term


@part
def fails_refinance(loan: Any, properties: Any, rules: Any, trend: Any, work: Work, lane: int) -> bool:
    path, term = work.market[:, :, lane], loan.term
    debt = work.balance[term] - work.cash[term, lane]
    if debt <= loan.least_arrears or is_cash_backed(loan, work):
        return False
    debt, value = debt + loan.prior, security(loan, properties, path, trend, term)
    if debt / value < rules.support_ltv:
        return False
    rent = secure = rent_months = 0.0
    for place in range(loan.last_unit - loan.first_unit):
        unit = work.at_term[place, lane]
        months = min(unit.months, rules.capacity_months)
        rent += unit.rent
        rent_months += unit.rent * months
        secure += unit.rent * months * (1 - min(1.0, unit.tenant_pd * path[at.INSOLVENCY, term]))
    interest = debt * max(0.0, path[at.SHORT_RATE, term] + loan.margin)
    costs = work.costs_now[lane] * path[at.PRICES, term - 1]
    if interest > 0 and max(0.0, rent - costs) / interest < rules.icr_hurdle - _ON_THE_HURDLE:
        return True
    capacity = max(0.0, secure - (interest + costs) * rent_months / rent) / 12 if rent > 0 else 0.0
    return (debt - capacity) / value > rules.ltv_hurdle + _ON_THE_HURDLE


@part
def first_default(loan: Any, properties: Any, rules: Any, trend: Any, work: Work, lane: int) -> tuple[int, int]:
    """Its month and cause."""
    clear = int(work.months_clear[lane])
    months_behind = 0 if clear else loan.months_behind
    for month in range(clear + 1, loan.term + 1):
        arrears, soft_ltv = -work.cash[month, lane], 1.0
        months_behind = months_behind + 1 if arrears > loan.least_arrears else 0
        if not months_behind:
            continue
        if rules.proms:
            service = debt_service(loan, work, lane, month)
            if arrears < at.IMMATERIAL * 12 * service:
                continue
            if arrears >= rules.default_months * service - loan.rounding:
                return month, at.HARD
            if month % rules.distribution_months == 0:
                counted = at.EMPTY_VALUE if is_abandoned(loan, work, lane, month) else 1.0
                soft_ltv = min(1.0, rules.ltv_hurdle * counted)
        elif months_behind >= rules.default_months:
            return month, at.HARD
        value = security(loan, properties, work.market[:, :, lane], trend, month)
        if (work.balance[month] + loan.prior + arrears) / value > soft_ltv + _ON_THE_HURDLE:
            return month, at.SOFT
    if fails_refinance(loan, properties, rules, trend, work, lane):
        return loan.term, at.REFINANCE
    return 0, at.NO_DEFAULT


@part
def proceeds(
    loan: Any, properties: Any, trend: Any, scenario: int, default: int, vacant: Any, work: Work, lane: int
) -> float:
    total, month = 0.0, default + loan.sale_delay
    for row in range(loan.first_property, loan.last_property):
        home = properties[row]
        error = home.valuation_error * (normal(branch(home.key, scenario), 0) - home.valuation_error / 2)
        kept = (1 - home.vacant_discount * min(1.0, vacant[row - loan.first_property, lane])) * home.sale_share
        total += market_value(home, work.market[:, :, lane], trend, month) * exp(error) * kept
    return max(0.0, total - loan.prior)


@part
def collect_rents(loan: Any, properties: Any, units: Any, rules: Any, trend: Any, scenarios: Any, work: Work) -> int:
    """Returns how many vacancies there were."""
    rent = work.rent
    for month in range(loan.term + 2):
        for lane in range(len(scenarios)):
            rent[month, lane] = 0.0
    vacancies = 0
    for row in range(loan.first_unit, loan.last_unit):
        unit, place = units[row], row - loan.first_unit
        home = properties[unit.property]
        draw_first_lease(unit, home, trend, scenarios, loan.term, work)
        let_quietly(unit, home, loan.term, work, place, len(scenarios))
        for lane in range(len(scenarios)):
            if work.eventful[lane]:
                vacancies = let_unit(unit, home, rules, trend, loan.term, work, place, lane, vacancies)
    return vacancies


@part
def follow(
    loan: Any, properties: Any, units: Any, rules: Any, trend: Any, scenarios: Any, work: Work, outcomes: Any
) -> None:
    """Find when and why one loan defaults in each of a block of scenarios, and how much is vacant then."""
    vacancies = collect_rents(loan, properties, units, rules, trend, scenarios, work)
    waterfall(loan, properties, rules, trend, work, len(scenarios))
    for lane in range(len(scenarios)):
        outcomes[lane].month, outcomes[lane].cause = first_default(loan, properties, rules, trend, work, lane)
    work.vacant[: loan.last_property - loan.first_property] = 0.0
    work.vacated[: loan.last_property - loan.first_property] = 0.0
    for number in range(vacancies):
        spell = work.vacancies[number]
        month, place = outcomes[spell.lane].month, spell.property - loan.first_property
        work.vacant[place, spell.lane] += spell.weight * ((spell.after < month) & (month <= spell.until))
        work.vacated[place, spell.lane] += spell.weight * ((spell.after < 12) & (month <= spell.until))
        # Only a vacancy books costs or unpaid rent, so this clears both for the next loan.
        work.costs[spell.after + 1, spell.lane] = work.costs[spell.until + 1, spell.lane] = 0.0
        work.owed[spell.after + 1, spell.lane] = 0.0


@part
def force_default(loan: Any, month: int, cause: int, cash: float, work: Work, outcomes: Any) -> None:
    """Everything is vacant, and `cash` is all that is held."""
    work.vacant[: loan.last_property - loan.first_property] = 1.0
    work.vacated[: loan.last_property - loan.first_property] = 1.0
    for lane in range(len(outcomes)):
        outcomes[lane].month, outcomes[lane].cause, work.cash[month, lane] = month, cause, cash


@part
def vacant_share(loan: Any, properties: Any, vacant: Any, lane: int) -> float:
    """Of all the loan's properties, by value today."""
    empty = whole = 0.0
    for row in range(loan.first_property, loan.last_property):
        empty += properties[row].value * min(1.0, vacant[row - loan.first_property, lane])
        whole += properties[row].value
    return empty / whole


@part
def sell_up(loan: Any, properties: Any, trend: Any, scenarios: Any, work: Work, outcomes: Any) -> None:
    year_end = 0 if loan.standing else min(12, loan.term)
    # A default that has already happened is dated today, and not at the end of month 1.
    wait, rate, discount = (loan.sale_delay + (loan.standing > 0)) / 12, 0.0, 1.0
    for lane in range(len(scenarios)):
        outcome, month = outcomes[lane], outcomes[lane].month
        if not month:
            outcome.exposure = outcome.loss = outcome.economic_loss = outcome.year_end_loss = outcome.vacated = 0.0
            continue
        balance, cash, vacant = work.balance[month], work.cash[month, lane], work.vacant
        sale = proceeds(loan, properties, trend, scenarios[lane], month, vacant, work, lane)
        outcome.exposure, outcome.loss = balance + max(0.0, -cash), max(0.0, balance - cash - sale)
        paid = rate_paid(loan, work, lane, month) if wait > 0 else rate
        if paid != rate:
            rate, discount = paid, exp(-wait * math.log1p(paid))
        # calc.book.recovery.economic_loss, which the replay uses, on what the cash held leaves owing.
        outcome.economic_loss = max(0.0, balance - cash - sale * discount)
        if month < year_end and vacant_share(loan, properties, vacant, lane) < 1 - at.ROUNDING:
            vacant = work.vacated
            sale = proceeds(loan, properties, trend, scenarios[lane], year_end, vacant, work, lane)
        outcome.year_end_loss = max(0.0, balance - cash - sale * discount)
        outcome.vacated = vacant_share(loan, properties, vacant, lane)


def run(
    loans: Any,
    properties: Any,
    units: Any,
    changes: Any,
    rules: Any,
    paths: Any,
    trend: Any,
    path_of: Any,
    scenarios: Any,
    first: int,
    last: int,
    work: Work,
    outcomes: Any,
) -> None:
    """Fill columns `first` up to `last` of `outcomes`, which has a row a loan and a column for each of `scenarios`."""
    kinds, months, lanes = work.market.shape
    for start in range(first, last, lanes):
        stop = min(start + lanes, last)
        for lane in range(stop - start):
            path = paths[path_of[scenarios[start + lane]]]
            for series in range(kinds):
                for month in range(months):
                    work.market[series, month, lane] = path[series, month]
        for row in range(len(loans)):
            loan, block, own_outcomes = loans[row], scenarios[start:stop], outcomes[row, start:stop]
            plan_repayments(loan, changes, work)
            if loan.standing:
                work.balance[1] = loan.balance
                force_default(loan, 1, loan.standing, loan.reserve - loan.arrears, work, own_outcomes)
            elif rules[0].sale_month:
                # The reserve is spent, and the month's repayment is unpaid.
                month = min(rules[0].sale_month, loan.term)
                force_default(loan, month, at.HARD, -work.repayment[month] - loan.arrears, work, own_outcomes)
            else:
                follow(loan, properties, units, rules[0], trend, block, work, own_outcomes)
            sell_up(loan, properties, trend, block, work, own_outcomes)
