"""Everything that a credit paper says of a scheme, on numbers or on symbols."""

from typing import NamedTuple

import numpy as np

from calc.capital.regimes import Regime
from calc.deal.returns import IRR
from calc.deal.terms import step
from calc.development import break_even, capital, sizing, totals
from calc.development.months import MONTH, Carry, Months, Programme, brought_forward, months_of, programme_of
from calc.development.terms import Scheme, Table, Terms, scheme_of
from calc.steps import Values

CASES = {
    "base": "Base case",
    "overrun": "Costs overrun",
    "delay": "Completion is late",
    "sales_fall": "Sales fall",
    "all_three": "All three",
    "severe": "All three, with the severe fall",
}

FIRST_ADVANCE = step("first_advance", "First advance", "money", "What is owed on the first day.")
NET_ADVANCE = step("net_advance", "Net first advance", "money", "The same, less the fee and any retained interest.")

_STEPS = {
    "facility": totals.FACILITY,
    "peak_debt": totals.PEAK,
    "interest": totals.INTEREST,
    "total_cost": totals.TOTAL_COST,
    "profit": totals.PROFIT,
    "profit_on_cost": totals.ON_COST,
    "ltc": sizing.LTC,
    "ltgdv": sizing.LTGDV,
    "ltv": sizing.LTV,
    "tests_failed": sizing.FAILED,
    "first_advance": FIRST_ADVANCE,
    "net_advance": NET_ADVANCE,
    "funding_gap": totals.GAP,
    "repaid_month": totals.REPAID,
    "developer_break_even": break_even.DEVELOPER,
    "lender_break_even": break_even.LENDER,
    "equity_share": capital.EQUITY_SHARE,
    "risk_weight": capital.WEIGHT,
    "rwa": capital.RWA,
    "peak_rwa": capital.PEAK_RWA,
    "capital": capital.CAPITAL,
    "loss_rate": capital.LOSS_RATE,
    "lender_income": capital.INCOME,
    "lender_profit": capital.PROFIT,
    "raroc": capital.RAROC,
    "irr": IRR,
}
MEASURES = {name: (each.label, each.unit) for name, each in _STEPS.items()}


class Case(NamedTuple):
    overrun: Values
    delay_months: Values
    sales_fall: Values
    months: Months
    totals: totals.Totals


class Appraisal(NamedTuple):
    scheme: Scheme
    facility: totals.Facility
    planned: Programme
    delayed: Programme
    # Each of CASES.
    cases: dict[str, Case]
    limits: sizing.Limits
    break_even: break_even.BreakEven
    capital: capital.Capital
    exposure: capital.Exposure
    # Each of MEASURES.
    measures: dict[str, Values]


@np.errstate(all="ignore")
def appraise(
    terms: Terms, costs: Table, sales: Table, regime: Regime, month: Values = MONTH, carry: Carry = brought_forward
) -> Appraisal:
    scheme = scheme_of(terms, costs, sales)
    planned, delayed = (programme_of(terms, scheme, month, delay) for delay in (0, terms.delay_months))
    stresses = (
        (0, planned, 0),
        (terms.overrun, planned, 0),
        (0, delayed, 0),
        (0, planned, terms.sales_fall),
        (terms.overrun, delayed, terms.sales_fall),
        (terms.overrun, delayed, terms.severe_fall),
    )
    worked = [months_of(terms, scheme, plan, overrun, fall, carry) for overrun, plan, fall in stresses]
    facility, cases = totals.facility_of(terms, months := worked[0]), {}
    for name, (overrun, plan, fall), each in zip(CASES, stresses, worked, strict=True):
        delay = terms.delay_months if plan is delayed else 0
        cases[name] = Case(overrun, delay, fall, each, totals.totals_of(terms, scheme, facility, each, month))
    base = cases["base"].totals
    limits = sizing.limits_of(terms, scheme, facility, months, base)
    falls = break_even.break_even_of(terms, scheme, facility, planned, months, carry)
    charged = capital.capital_of(terms, scheme, facility, regime)
    exposure, returned = capital.return_of(terms, scheme, facility, months, base, charged, month)
    first_advance = FIRST_ADVANCE(months.drawn[0])
    figures = {
        **base._asdict(),
        **limits.ratios,
        **charged._asdict(),
        **returned._asdict(),
        "facility": facility.amount,
        "tests_failed": limits.failed,
        "first_advance": first_advance,
        "net_advance": NET_ADVANCE(first_advance - scheme.fee - scheme.retained),
        "developer_break_even": falls.developer,
        "lender_break_even": falls.lender,
    }
    measures = {name: figures[name] for name in MEASURES}
    return Appraisal(scheme, facility, planned, delayed, cases, limits, falls, charged, exposure, measures)
