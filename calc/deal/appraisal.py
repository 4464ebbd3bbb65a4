"""Everything that a credit paper says of a deal, on numbers or on symbols."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.capital import slots
from calc.capital.regimes import Regime
from calc.deal import base_case, exit, interest, letting, returns, sizing, totals, years
from calc.deal.capital import CHOSEN, Capital, Priced, capital_of
from calc.deal.leases import Leases, leases_of
from calc.deal.scorecard import Scored, score
from calc.deal.terms import Terms
from calc.slotting import criteria
from calc.steps import BLANK, Step, Values, or_default, position
from calc.wording import OURS

Table = Mapping[str, Values]

SLOT_CATEGORY = Step("slot_category", "Slot, from 1 for strong", "whole", "5 is default.", OURS)
SLOT_BY_FIGURES = Step(
    "slot_by_figures",
    "Slot that the figures suggest",
    "whole",
    "As SLOT gives it from LTV, ICR, DSCR and WAULT, on IPD's lease lengths and the best quality. "
    "Housing has no lease test.",
    criteria.PAPER,
)

_STEPS = {
    "ltv": sizing.LTV,
    "icr": sizing.ICR,
    "dscr": sizing.DSCR,
    "debt_yield": sizing.DEBT_YIELD,
    "max_loan": sizing.MAX_LOAN,
    "limits_failed": sizing.FAILED,
    **dict(zip(Priced._fields, CHOSEN, strict=True)),
    "slot_category": SLOT_CATEGORY,
    "passing_rent": totals.PASSING_RENT,
    "income": sizing.INCOME,
    "rate": interest.RATE,
    "wault_expiry": totals.WAULT_EXPIRY,
    "wault_break": totals.WAULT_BREAK,
    "vacancy": totals.VACANCY,
    "largest_tenant_share": totals.LARGEST_TENANT,
    "value_headroom": sizing.VALUE_HEADROOM,
    "income_headroom": sizing.INCOME_HEADROOM,
    "rate_headroom": sizing.RATE_HEADROOM,
    "exit_balance": sizing.EXIT_BALANCE,
    "exit_ltv": sizing.EXIT_LTV,
    "exit_debt_yield": sizing.EXIT_YIELD,
    "exit_debt_yield_leaving": sizing.EXIT_YIELD_LEAVING,
    "lowest_icr_leaving": years.LOWEST_ICR,
    "value": sizing.VALUE,
    "stress_rate": interest.STRESS_RATE,
    "icr_stressed": sizing.ICR_STRESSED,
    "within_policy": base_case.WITHIN_POLICY,
    "lowest_icr": base_case.LOWEST_ICR,
    "lowest_dscr": base_case.LOWEST_DSCR,
    "years_in_breach": base_case.YEARS_IN_BREACH,
    "first_breach": base_case.FIRST_BREACH,
    "reserve_needed": base_case.RESERVE_NEEDED,
    "max_loan_base": base_case.MAX_LOAN_BASE,
    "exit_income": exit.INCOME,
    "exit_rate": exit.RATE,
    "exit_value": exit.VALUE,
    "exit_loan": exit.LOAN,
    "exit_gap": exit.GAP,
    "lender_income": returns.INCOME,
    "lender_profit": returns.PROFIT,
    "raroc_life": returns.LIFE_RAROC,
    "irr": returns.IRR,
    "slot_by_figures": SLOT_BY_FIGURES,
}
MEASURES = {name: (step.label, step.unit) for name, step in _STEPS.items()}


class Axes(NamedTuple):
    """What the tables of a paper run along. A workbook passes the cells that hold them."""

    year: Values = years.YEARS
    expiry_after: Values = np.append(0, years.EXPIRY_YEARS[:-1])
    expiry_until: Values = years.EXPIRY_YEARS
    change: Values = sizing.FALLS
    point: Values = base_case.POINTS
    quarter: Values = base_case.QUARTERS


class Appraisal(NamedTuple):
    """`terms` has the value that was used."""

    terms: Terms
    interest: interest.Interest
    letting: letting.Letting
    changes: letting.Changes
    base: base_case.BaseCase
    base_years: base_case.BaseYears
    receipts: Values
    debt_years: Values
    leases: Leases
    rent_roll: totals.RentRoll
    cover: sizing.Cover
    limits: sizing.Limits
    headroom: sizing.Headroom
    exit: sizing.Exit
    stress: sizing.Stress
    years: years.Years
    expiries: years.Expiries
    scored: Scored | None
    capital: Capital
    # Each of MEASURES.
    measures: dict[str, Values]


def _slot_by_figures(terms: Terms, cover: sizing.Cover, roll: totals.RentRoll) -> Values:
    limits = criteria.criteria_under("ipd")
    lease = np.where(terms.housing, 1, criteria.by_lease(or_default(roll.wault_expiry, 0), limits))
    by_ltv, by_icr, by_dscr = criteria.by_finances(cover.ltv, cover.icr, cover.dscr, limits)
    return SLOT_BY_FIGURES(np.maximum(np.maximum(lease, by_ltv), np.maximum(by_icr, by_dscr)))


@np.errstate(all="ignore")
def appraise(
    terms: Terms, units: Table, scorecard: Table | None, sectors: Table, regime: Regime, axes: Axes
) -> Appraisal:
    terms = terms._replace(value=sizing.VALUE(or_default(terms.value, np.nansum(units["value"]))))
    leases, rates = leases_of(units, terms.as_of), interest.interest_of(terms)
    roll = totals.rent_roll(leases, (units["unit_id"] != "") & (leases.rent == 0) & np.isnan(units["erv"]))
    cover = sizing.cover_of(terms, roll.passing_rent, rates)
    limits = sizing.limits_of(terms, cover)
    headroom = sizing.headroom_of(terms, cover)
    at_exit = sizing.exit_of(terms, cover, totals.rent_free_to_leave_by(leases, terms.term_years))
    by_year = years.years_of(terms, leases, cover.rate, axes.year)
    assumed = letting.letting_of(terms, sectors)
    changes = letting.changes_of(units, leases, assumed, terms.as_of)
    base = base_case.base_case_of(terms, rates, changes, axes.point, axes.quarter)
    base_years = base_case.years_of(terms, base.quarters, axes.year, by_year.balance, by_year.repayment)
    verdict = base_case.verdict_of(terms, base.quarters, base_years, axes.year, limits.limits_failed, limits.max_loan)
    scored = score(scorecard) if scorecard else None
    capital = capital_of(terms, scored.slot if scored else "", regime)
    owed, chosen = at_exit.exit_balance, capital.chosen
    receipts, returned = returns.return_of(terms, base.quarters, owed, chosen.capital, chosen.loss_rate)
    figures = {
        **roll._asdict(),
        **cover._asdict(),
        "value": terms.value,
        "stress_rate": rates.stress_rate,
        "max_loan": limits.max_loan,
        "limits_failed": limits.limits_failed,
        **headroom._asdict(),
        **at_exit._asdict(),
        **exit.refinancing_of(terms, rates, base, owed)._asdict(),
        **verdict._asdict(),
        "lowest_icr_leaving": years.lowest_icr(by_year),
        "slot_category": SLOT_CATEGORY(np.where(capital.slot == "", BLANK, position(capital.slot, slots.SLOTS))),
        "slot_by_figures": _slot_by_figures(terms, cover, roll),
        **chosen._asdict(),
        **returned._asdict(),
    }
    return Appraisal(
        *(terms, rates, assumed, changes, base, base_years, receipts, returned.debt_years),
        *(leases, roll, cover, limits, headroom, at_exit, sizing.stress_of(terms, cover, axes.change), by_year),
        *(years.expiries_of(leases, axes.expiry_after, axes.expiry_until), scored, capital),
        {name: figures[name] for name in MEASURES},
    )
