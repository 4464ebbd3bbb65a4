"""The falls in sales at which the developer makes nothing, and at which the lender is only just repaid.

While a debt is owed, it is linear in the sales. So each fall has a closed form, and a sheet needs no goal seek.
"""

from typing import NamedTuple

import numpy as np

from calc.deal.terms import step
from calc.development.months import Carry, Months, Programme, months_of, rolls_up
from calc.development.terms import Scheme, Terms
from calc.development.totals import Facility, cost_before_interest
from calc.steps import Values

GROWTH = step("growth", "1 grows to", "number", "With the interest that rolls up from month 0.")
DRAWN_GROWN = step("drawn_grown", "Drawings, grown", "money", "What would be owed if nothing were sold.")
SALES_GROWN = step("sales_grown", "Sales, grown", "money", "Net sales so far, grown in the same way.")
ON_DRAWN = step("on_drawn", "Interest on drawings", "money", "The month's interest on the first.")
ON_SALES = step("on_sales", "Interest saved by sales", "money", "The month's interest on the second.")
IF_REPAID = step(
    "if_repaid",
    "Fall that leaves no profit",
    "percent",
    "If the loan is repaid in this month: 1 − (costs, fees and interest on drawings so far) / (all net sales + "
    "interest saved so far).",
)
DEVELOPER_TRIED = step("developer_tried", "Fall tried for the developer", "percent", "The least of those.")
LENDER_TRIED = step("lender_tried", "Fall tried for the lender", "percent", "1 − drawings / sales, both grown.")
_PROVED = "The fall tried, corrected by whatever its own months leave over: nothing, unless the scheme holds cash."
DEVELOPER = step("developer_break_even", "Fall in sales that leaves no profit", "percent", _PROVED)
LENDER = step("lender_break_even", "Fall in sales before the lender loses", "percent", _PROVED)


class BreakEven(NamedTuple):
    """`proofs` are the months at each fall that was tried."""

    developer: Values
    lender: Values
    tried: tuple[Values, Values]
    proofs: tuple[Months, Months]


def break_even_of(
    terms: Terms, scheme: Scheme, facility: Facility, plan: Programme, base: Months, carry: Carry
) -> BreakEven:
    rolled, rate = rolls_up(terms) * terms.rate / 12, plan.charged * terms.rate / 12
    growth = GROWTH((1 + rolled) ** np.cumsum(plan.charged))
    drawn = DRAWN_GROWN(growth * np.cumsum(base.drawn / growth))
    sales = SALES_GROWN(growth * np.cumsum(base.sales / growth))
    on_drawn = ON_DRAWN(rate * (drawn - base.drawn) / (1 + rolled))
    on_sales = ON_SALES(rate * (sales - base.sales) / (1 + rolled))
    fixed, all_sales = cost_before_interest(scheme, facility, base) + scheme.retained, np.sum(base.sales)
    if_repaid = IF_REPAID(1 - (fixed + np.cumsum(on_drawn)) / (all_sales + np.cumsum(on_sales)))
    tried = DEVELOPER_TRIED(np.min(if_repaid)), LENDER_TRIED(1 - drawn[-1] / sales[-1])
    no_profit, no_loss = (months_of(terms, scheme, plan, 0, fall, carry) for fall in tried)
    developer = tried[0] + (np.sum(no_profit.sales) - fixed - np.sum(no_profit.interest)) / all_sales
    lender = tried[1] - no_loss.closing[-1] / sales[-1]
    return BreakEven(DEVELOPER(developer), LENDER(lender), tried, (no_profit, no_loss))
