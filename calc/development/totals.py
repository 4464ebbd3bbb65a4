"""What one case comes to: its peak debt, funding gap, profit and loss."""

from typing import NamedTuple

import numpy as np

from calc.deal.terms import step
from calc.development.months import Months
from calc.development.terms import Scheme, Terms
from calc.steps import BLANK, Values, or_default

# A facility typed to the nearest pound is on its limit, and not past it.
ROUNDING = 1 + 2e-7
_PENNY, _NEVER = 0.01, 999

PEAK = step("peak_debt", "Peak debt", "money", "The most that is owed, before the month's sales.")
FACILITY = step("facility_used", "Facility", "money", "facility, or else the peak debt of the base case.")
EXIT_FEE = step("whole_exit_fee", "Exit fee", "money", "The facility × exit_fee.")
GAP = step("funding_gap", "Funding gap", "money", "Peak debt above the facility, with equity and the fee unchanged.")
INTEREST = step("total_interest", "Interest", "money", "That of every month, with any that was retained.")
TOTAL_COST = step("total_cost", "Total cost", "money", "The land, the works, interest and fees.")
PROFIT = step("profit", "Profit", "money", "Net sales less the total cost.")
ON_COST = step("profit_on_cost", "Profit on cost", "percent", "Profit over the total cost.")
LOSS = step("loss", "Lender's loss", "money", "What is owed after the last sale, if the lender has funded any gap.")
REPAID = step("repaid_month", "Repaid in month", "whole", "The last month in which anything is owed. Blank if never.")
STOPS = step(
    "stops", "Facility runs out in month", "whole", f"The first month in which more is owed; {_NEVER} if none."
)
TO_FINISH = step("to_finish", "Cost to complete then", "money", "The costs of that month and later.")
IF_STOPPED = step(
    "loss_if_stopped",
    "Loss if the gap is not funded",
    "money",
    "The debt at the start of that month, less the part-built site: net sales to come / (1 + buyers_profit), less "
    "the cost to complete. If nothing is left to build, the lender's loss.",
)


class Totals(NamedTuple):
    peak_debt: Values
    funding_gap: Values
    interest: Values
    total_cost: Values
    profit: Values
    profit_on_cost: Values
    repaid_month: Values
    loss: Values
    loss_if_stopped: Values


class Facility(NamedTuple):
    amount: Values
    exit_fee: Values


def facility_of(terms: Terms, base: Months) -> Facility:
    amount = FACILITY(or_default(terms.facility, np.maximum(np.max(base.owed), _PENNY)))
    return Facility(amount, EXIT_FEE(amount * terms.exit_fee))


def cost_before_interest(scheme: Scheme, facility: Facility, months: Months) -> Values:
    return np.sum(months.cost) + scheme.fee + facility.exit_fee


def totals_of(terms: Terms, scheme: Scheme, facility: Facility, months: Months, month: Values) -> Totals:
    peak, limit = PEAK(np.max(months.owed)), facility.amount * ROUNDING
    gap = GAP(np.where(peak > limit, peak - facility.amount, 0))
    interest = INTEREST(np.sum(months.interest) + scheme.retained)
    cost = TOTAL_COST(cost_before_interest(scheme, facility, months) + interest)
    profit = PROFIT(np.sum(months.sales) - cost)
    loss = LOSS(np.where(months.closing[-1] > _PENNY, months.closing[-1], 0))
    repaid = REPAID(np.where(loss > 0, BLANK, np.max(month * (months.owed > _PENNY))))
    stops = STOPS(np.min(_NEVER - (_NEVER - month) * (months.owed > limit)))
    to_finish = TO_FINISH(np.sum(months.cost * (month >= stops)))
    site = np.maximum(0, np.sum(months.sales * (month >= stops)) / (1 + terms.buyers_profit) - to_finish)
    stopped = np.where(to_finish > 0, np.maximum(0, np.sum(months.opening * (month == stops)) - site), loss)
    return Totals(peak, gap, interest, cost, profit, ON_COST(profit / cost), repaid, loss, IF_STOPPED(stopped))
