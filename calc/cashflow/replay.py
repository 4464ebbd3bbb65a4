"""Works one loan through one scenario month by month, in plain steps that also run on a workbook's cells.

It is given what the kernel drew and nothing that it worked out, so reaching the same loss is a check on both.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from calc.book.recovery import economic_loss
from calc.cashflow import measures, terms
from calc.cashflow import replay_steps as step
from calc.cashflow.case import Case
from calc.cashflow.kernel import layout
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import FORCED_SALE_MONTH
from calc.cohort.lending import fails_ltv, fails_refinance
from calc.steps import BLANK, Step, Values, look_up, or_default, sum_by

# Joins the rows of a step, each of which depends on the one above, into a column or grid.
Stack = Callable[[Step, list[Values]], Values]

_VOID, _IN_DEFAULT, _RENT_FREE, _PAYING = layout.STATUSES
_UNCHANGED, _UPWARD, _OPEN, _INDEXED, _NEW_LEASE = layout.RENT_SETTINGS


class Replay(NamedTuple):
    """Each stage's figures by name, in the order they are worked out."""

    loan: terms.LoanTerms
    buildings: terms.PropertyTerms
    units: dict[str, Values]
    grids: dict[str, Values]
    months: dict[str, Values]
    today: dict[str, Values]
    leases_at_term: dict[str, Values]
    term: dict[str, Values]
    sale: dict[str, Values]
    outcome: dict[str, Values]


@np.errstate(all="ignore")
def replay(case: Case, rules: Rules, stack: Stack = lambda _, rows: np.array(rows)) -> Replay:
    unit, home, stress = case.units, case.units["property"], case.loan["stress"]
    loan = terms.loan_terms(case.loan, case.loan["term"], case.market["short_rate"][0], rules)
    buildings = terms.property_terms(case.buildings, case.sector)
    average_pd = case.sector["tenant_pd"][home]
    units = {
        "rent": step.OWN_RENT(unit["part"] * or_default(unit["rent"], 0)),
        "erv": step.OWN_ERV(unit["part"] * or_default(unit["erv"], 0)),
        "service_costs": terms.service_costs(unit, case.sector["service_costs"][home]),
        "arrears_months": step.ARREARS_MONTHS(case.sector["arrears_months"][home]),
        "own_pd": terms.pd_today(or_default(unit["tenant_pd"], average_pd), stress, rules.tenant_pd_basis),
        "other_pd": terms.pd_today(average_pd, stress, rules.tenant_pd_basis),
    }
    grids = _grids(case, buildings, units, stack)
    months = _flows(case, loan, buildings, units, grids)
    behind = terms.months_behind(or_default(case.loan["arrears"], 0), months["debt_service"][0], rules)
    today = {"behind": behind, "standing": terms.standing(case.loan, behind, rules)}
    months |= _cash(case, months, np.max(units["arrears_months"]), rules, stack)
    months |= _tests(case, months, behind, rules, stack)
    leases, term = _refinance(case, loan, units, grids, months, rules)
    sale, outcome = _loss(case, buildings, months, term, today["standing"], rules)
    return Replay(loan, buildings, units, grids, months, today, leases, term, sale, outcome)


def _is_vacant(status: Values) -> Values:
    return (status == _VOID) | (status == _IN_DEFAULT)


def _index(
    national: Values, typical: Values, month: Values, scale: Values, depreciation: Values, left: Values
) -> Values:
    aged = np.minimum(month, np.maximum(0, left))
    return national**scale * typical ** (1 - scale) * (1 - depreciation) ** (aged / 12)


def _by_month(case: Case, kind: str, months: slice, depreciation: Values, left: Values) -> Values:
    """An index by month and property."""
    national, typical, month = (
        case.market[name][months, None] for name in (f"{kind}_index", f"typical_{kind}_index", "month")
    )
    return _index(national, typical, month, case.buildings[f"{kind}_scale"], depreciation, left)


def _grids(case: Case, buildings: terms.PropertyTerms, units: Mapping[str, Values], stack: Stack) -> dict[str, Values]:
    left = buildings.months_left
    index = step.MARKET_RENT(_by_month(case, "rent", slice(-1), buildings.rent_depreciation, left))
    value = buildings.value * _by_month(case, "value", slice(1, None), buildings.value_depreciation, left)
    rent, then, rents, thens = units["rent"], case.units["prices_then"], [], []
    for month in range(len(case.status)):
        how, prices = case.rent_set[month], case.market["prices"][month]
        market = units["erv"] * index[month, case.units["property"]]
        reviewed = np.where(
            how == _UPWARD, np.maximum(rent, market), np.where(how == _INDEXED, rent * prices / then, market)
        )
        rent = step.RENT(np.where(how == _UNCHANGED, rent, reviewed))
        then = step.PRICES_THEN(np.where(how == _UNCHANGED, then, prices))
        rents.append(rent)
        thens.append(then)
    return {
        "rent": stack(step.RENT, rents),
        "index": index,
        "prices_then": stack(step.PRICES_THEN, thens),
        "value": step.PROPERTY_VALUE(value),
    }


def _flows(
    case: Case,
    loan: terms.LoanTerms,
    buildings: terms.PropertyTerms,
    units: Mapping[str, Values],
    grids: Mapping[str, Values],
) -> dict[str, Values]:
    own, month, figures = case.loan, case.market["month"][1:], {}
    figures["rent"] = step.RENT_RECEIVED(np.sum((case.status == _PAYING) * grids["rent"], axis=1) / 12)
    yearly = np.sum(buildings.running_costs) + np.sum(_is_vacant(case.status) * units["service_costs"][None], axis=1)
    figures["costs"] = step.COSTS(yearly * case.market["prices"][:-1] / 12)
    fixed = figures["fixed"] = step.FIXED_SHARE(np.where(month <= own["switch"], loan.fixed_before, loan.fixed_after))
    floating = figures["floating"] = step.FLOATING_RATE(
        np.clip(case.market["short_rate"][:-1] + loan.margin, loan.floor, loan.cap)
    )
    figures["rate"] = step.RATE(fixed * or_default(own["rate"], 0) + (1 - fixed) * floating)
    closing = or_default(own["balloon"], own["balance"]) + loan.instalment * (own["term"] - month)
    drawing, scheduled = 0, 0
    if plan := case.schedule:
        drawing = figures["drawing"] = step.DRAWING(sum_by(month, plan["month"], plan["drawing"]))
        early = (month[:, None] == plan["month"][None]) * (plan["date"] < own["maturity_date"])[None]
        scheduled = figures["scheduled"] = step.SCHEDULED(
            np.sum(early * or_default(plan["repayment"], 0)[None], axis=1)
        )
        closing = closing + np.cumsum(drawing) - np.cumsum(scheduled)
    due = figures["repayment"] = step.REPAYMENT(np.broadcast_to(loan.instalment + scheduled, month.shape))
    closing = step.CLOSING(closing)
    figures |= {"opening": step.OPENING(closing + due - drawing), "closing": closing}
    figures["interest"] = step.INTEREST(figures["opening"] * figures["rate"] / 12)
    ahead = figures["prior_interest"] = step.PRIOR_INTEREST(own["prior"] * figures["rate"] / 12)
    figures["surplus"] = step.SURPLUS(figures["rent"] - figures["costs"] - ahead - figures["interest"] - due)
    figures["debt_service"] = step.DEBT_SERVICE(figures["interest"] + np.mean(due))
    allowed = units["arrears_months"][None]
    billed = case.billed
    # The lesser of the two, written so because MIN inside a sum over units would take the least of them all.
    unpaid = (billed < allowed) * billed + (billed >= allowed) * allowed
    figures["owed"] = step.OWED(np.sum(unpaid * grids["rent"], axis=1) / 12)
    return figures | {"security": step.SECURITY(np.sum(grids["value"], axis=1))}


def _cash(
    case: Case, flows: Mapping[str, Values], unpaid_months: Values, rules: Rules, stack: Stack
) -> dict[str, Values]:
    reserve, month = or_default(case.loan["reserve"], 0), case.market["month"][1:]
    payout = step.PAYOUT(np.where((rules.default_test != "proms") | (month % rules.distribution_months == 0), 1, 0))
    cash = reserve - or_default(case.loan["arrears"], 0)
    rows: dict[Step, list[Values]] = {each: [] for each in (step.CASH_BEFORE, step.SUPPORT, step.PAID_OUT, step.CASH)}
    for row in range(len(case.status)):
        surplus = flows["surplus"][row]
        least = np.minimum(cash, reserve) + unpaid_months * np.minimum(0, surplus)
        before = step.CASH_BEFORE(np.maximum(cash - flows["owed"][row], least) + surplus)
        debt = flows["closing"][row] + case.loan["prior"] - before
        supported = (before < 0) & (debt / flows["security"][row] < rules.support_ltv)
        support = step.SUPPORT(np.where(supported, -before, 0))
        paid_out = step.PAID_OUT(payout[row] * np.maximum(0, before - reserve))
        cash = step.CASH(before + support - paid_out)
        for column, figure in zip(rows.values(), (before, support, paid_out, cash), strict=True):
            column.append(figure)
    stacked = (stack(each, column) for each, column in rows.items())
    return {"payout": payout, **dict(zip(("cash_before", "support", "paid_out", "cash"), stacked, strict=True))}


def _tests(case: Case, months: Mapping[str, Values], today: Values, rules: Rules, stack: Stack) -> dict[str, Values]:
    proms, rounding, service = rules.default_test == "proms", case.loan["rounding"], months["debt_service"]
    arrears = step.ARREARS(np.maximum(0, -months["cash"]))
    material = (arrears > rules.arrears_threshold + rounding) & (
        arrears >= np.where(proms, layout.IMMATERIAL * 12 * service, 0)
    )
    counts, behind = step.COUNTS(np.where(material, 1, 0)), [today]
    for row in range(len(case.status)):
        behind.append(step.BEHIND(counts[row] * (behind[-1] + 1)))
    late = stack(step.BEHIND, behind[1:])
    ltv = step.LTV((months["closing"] + case.loan["prior"] + arrears) / months["security"])
    abandoned = (np.cumsum(months["owed"]) > 0) & (months["rent"] <= rounding)
    at_payout = rules.ltv_hurdle * np.where(abandoned, layout.EMPTY_VALUE, 1)
    limit = step.SOFT_LTV(np.where(proms & (months["payout"] == 1), np.minimum(1, at_payout), 1))
    hard = np.where(proms, arrears >= rules.default_months * service - rounding, late >= rules.default_months)
    test = step.TEST(np.select([counts == 0, hard, fails_ltv(ltv, limit)], ["none", "hard", "soft"], "none"))
    figures = {"arrears": arrears, "counts": counts, "behind": late, "ltv": ltv, "soft_ltv": limit, "test": test}
    return figures | {"failed": step.FAILED(np.cumsum(test != "none"))}


def _refinance(
    case: Case,
    loan: terms.LoanTerms,
    units: Mapping[str, Values],
    grids: Mapping[str, Values],
    months: Mapping[str, Values],
    rules: Rules,
) -> tuple[dict[str, Values], dict[str, Values]]:
    rent = step.RENT_AT_TERM(np.where(_is_vacant(case.status[-1]), 0, grids["rent"][-1]))
    years = step.YEARS_AHEAD(np.minimum(case.units["months_ahead"] / 12, rules.capacity_years))
    today = np.where(case.units["tenant_at_term"] == "today's", units["own_pd"], units["other_pd"])
    pd = measures.point_in_time(today, case.market["insolvency"][-1], 1)
    secure = measures.secure_rent(rent, years, pd)

    debt = step.DEBT(np.maximum(0, months["closing"][-1] - months["cash"][-1]))
    whole = debt + case.loan["prior"]
    interest = step.NEW_INTEREST(whole * np.maximum(0, case.market["short_rate"][-1] + loan.margin))
    mean_years = step.MEAN_YEARS(np.where(np.sum(rent) > 0, np.sum(rent * years) / np.sum(rent), 0))
    capacity = measures.capacity(np.sum(secure), interest + 12 * months["costs"][-1], mean_years)
    ltv = step.ADJUSTED_LTV((whole - capacity) / months["security"][-1])
    icr = step.ICR(np.where(interest > 0, np.maximum(0, np.sum(rent) - 12 * months["costs"][-1]) / interest, BLANK))
    cash_today = or_default(case.loan["reserve"], 0) - or_default(case.loan["arrears"], 0)
    unbacked = step.UNBACKED(np.maximum(0, np.maximum(case.loan["balance"], np.max(months["closing"])) - cash_today))
    owes = (debt > rules.arrears_threshold + case.loan["rounding"]) & (unbacked > case.loan["rounding"])
    unsupported = whole / months["security"][-1] >= rules.support_ltv
    test = step.REFINANCE(
        np.where(owes & unsupported & fails_refinance(ltv, icr, rules.ltv_hurdle, rules.icr_hurdle), "fails", "passes")
    )
    term = {"debt": debt, "interest": interest, "years": mean_years, "capacity": capacity, "ltv": ltv, "icr": icr}
    return {"rent": rent, "years": years, "pd": pd, "secure": secure}, term | {"unbacked": unbacked, "test": test}


def _loss(
    case: Case,
    buildings: terms.PropertyTerms,
    months: Mapping[str, Values],
    term: Mapping[str, Values],
    standing: Values,
    rules: Rules,
) -> tuple[dict[str, Values], dict[str, Values]]:
    own, unit, number, sigma = case.loan, case.units, case.buildings["number"], case.sector["valuation_error"]
    already = standing != "none"
    month = step.MONTH(np.where(already, 1, np.minimum(np.sum(months["failed"] == 0) + 1, own["term"])))
    at_term = np.where(term["test"] == "fails", "refinance", "none")
    cause = step.CAUSE(
        np.select([already, months["failed"][-1] > 0], [standing, look_up(months["test"], month)], at_term)
    )
    due = np.where(already, np.maximum(FORCED_SALE_MONTH, rules.months_to_sale), month + rules.months_to_sale)
    sold = step.SALE_MONTH(np.minimum(due, case.values["month"][-1]))
    empty = already | _is_vacant(look_up(case.status, month, unit["number"]))
    vacant = step.VACANT_SIZE(np.where(empty, unit["size"], 0))
    share = step.VACANT_SHARE(
        sum_by(number, unit["property_number"], vacant) / sum_by(number, unit["property_number"], unit["size"])
    )
    national, typical = (look_up(case.values[name], sold) for name in ("value_index", "typical_value_index"))
    scale = case.buildings["value_scale"]
    index = _index(national, typical, sold, scale, buildings.value_depreciation, buildings.months_left)
    value = step.VALUE_THEN(buildings.value * index)
    error = step.ERROR(np.exp(sigma * (case.buildings["draw"] - sigma / 2)))
    proceeds = step.PROCEEDS(value * error * (1 - buildings.vacant_discount * share) * buildings.sale_share)
    today = or_default(own["reserve"], 0) - or_default(own["arrears"], 0)
    cash = step.CASH_THEN(np.where(already, today, look_up(months["cash"], month)))
    balance = np.where(already, own["balance"], look_up(months["closing"], month))
    exposure = step.EXPOSURE(np.where(cause == "none", 0, balance + np.maximum(0, -cash)))
    owing = np.maximum(0, exposure - np.maximum(0, cash))
    ours = step.OUR_PROCEEDS(np.maximum(0, np.sum(proceeds) - own["prior"]))
    wait = step.WAIT(np.where(already, sold, sold - month) / 12)
    loss = step.LOSS(np.maximum(0, owing - ours))
    economic = step.ECONOMIC_LOSS(economic_loss(owing, ours, look_up(months["rate"], month), wait))
    sale = {"month": sold, "cash": cash, "vacant": vacant}
    sale |= {"share": share, "value": value, "error": error, "proceeds": proceeds, "ours": ours, "wait": wait}
    return sale, {"month": month, "cause": cause, "exposure": exposure, "loss": loss, "economic_loss": economic}
