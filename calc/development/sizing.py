"""A facility against lending policy, and the largest that policy allows."""

import functools
from typing import NamedTuple

import numpy as np

from calc.deal.terms import step
from calc.development.months import MONTH, Months, months_of, programme_of
from calc.development.terms import Scheme, Table, Terms, scheme_of
from calc.development.totals import ROUNDING, Facility, Totals, facility_of, totals_of
from calc.steps import BLANK, Values, or_default, ratio

LIMITS = {"ltc": "loan to cost", "ltgdv": "loan to GDV", "ltv": "day-one LTV"}
TESTS = LIMITS | {"profit_on_cost": "profit", "funding_gap": "a funding gap", "repaid_month": "repayment"}
_MOST_ROUNDS = 500

LTC = step("ltc", "Loan to cost (LTC)", "percent", "The facility over the total cost; see finance_in_cost.")
LTGDV = step("ltgdv", "Loan to GDV (LTGDV)", "percent", "The facility, with its interest and fee, over GDV.")
LTV = step(
    "day_one_ltv",
    "Day-one LTV",
    "percent",
    "The first advance over site_value, or over land if that is blank. With nothing to build, the whole facility.",
)
FAILED = step(
    "tests_failed",
    "Policy tests failed",
    "count",
    "Of the three limits and the least profit; and that the base case has no funding gap, and repays within the term.",
)


class Limits(NamedTuple):
    """`ratios` and `most` have an entry for each of LIMITS, and `fails` for each of TESTS."""

    ratios: dict[str, Values]
    most: dict[str, Values]
    fails: dict[str, Values]
    failed: Values


class Largest(NamedTuple):
    max_facility: float
    least_equity: float
    binding: str


def limits_of(terms: Terms, scheme: Scheme, facility: Facility, months: Months, base: Totals) -> Limits:
    cost = np.where(terms.finance_in_cost, base.total_cost, np.sum(months.cost))
    advance = np.where(scheme.builds, months.drawn[0], facility.amount)
    ratios = {
        "ltc": LTC(facility.amount / cost),
        "ltgdv": LTGDV(facility.amount / scheme.gdv),
        "ltv": LTV(ratio(advance, or_default(terms.site_value, terms.land))),
    }
    most = {"ltc": terms.ltc_max, "ltgdv": terms.ltgdv_max, "ltv": terms.ltv_max}
    fails = {
        name: ~np.isnan(most[name]) & ~np.isnan(each) & (each > most[name] * ROUNDING) for name, each in ratios.items()
    }
    fails["profit_on_cost"] = scheme.builds & (base.profit_on_cost < terms.profit_min)
    fails["funding_gap"] = base.funding_gap > 0
    fails["repaid_month"] = (base.loss > 0) | (~np.isnan(terms.term_months) & (base.repaid_month > terms.term_months))
    return Limits(ratios, most, fails, FAILED(sum(np.where(each, 1, 0) for each in fails.values())))


@np.errstate(all="ignore")
def largest_facility(terms: Terms, costs: Table, sales: Table) -> Largest:
    """The least equity at which a facility equal to the peak debt is within every limit. On numbers only.

    A fee that is an amount stays so. One that is a share, and retained interest, follow the facility.
    """
    from scipy.optimize import brentq

    plan = programme_of(terms, scheme := scheme_of(terms, costs, sales), MONTH)

    @functools.cache
    def sized(equity: float) -> tuple[float, dict[str, float]]:
        """The facility, and how far each ratio is above its limit."""
        amount = 0.0
        for _ in range(_MOST_ROUNDS):
            tried = terms._replace(equity=equity, facility=amount)
            months = months_of(tried, now := scheme_of(tried, costs, sales), plan)
            if abs((peak := float(months.owed.max())) - amount) <= 1e-14 * peak:
                break
            amount = peak
        else:
            return BLANK, {"ltc": 1.0}
        facility = facility_of(tried, months)
        limits = limits_of(tried, now, facility, months, totals_of(tried, now, facility, months, MONTH))
        over = {name: float(limits.ratios[name] - limits.most[name]) for name in LIMITS}
        return amount, {name: each for name, each in over.items() if not np.isnan(each)}

    def excess(equity: float) -> float:
        return max(sized(equity)[1].values())

    every_cost = float(terms.land + scheme.works)
    if excess(0.0) <= 0:
        return Largest(sized(0.0)[0], 0.0, "the costs")
    if excess(every_cost) > 0:
        return Largest(0.0, every_cost, "the fee")
    equity = float(brentq(excess, 0.0, every_cost, xtol=1e-13 * every_cost))
    amount, over = sized(equity)
    return Largest(amount, equity, LIMITS[max(over, key=over.__getitem__)])
