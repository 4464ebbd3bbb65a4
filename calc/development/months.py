"""A scheme month by month: what is built and sold, who pays for it, and what is owed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calc.deal.terms import step
from calc.development.terms import MOST_MONTHS, Scheme, Terms
from calc.steps import Values, or_default, sum_by

MONTH = np.arange(MOST_MONTHS + 1)
# What binary rounding leaves when two amounts cancel, as a share of them. A spreadsheet would make it nothing.
_NOISE = 1e-12

BUILT = step(
    "built",
    "Share of the works paid for",
    "percent",
    "3u² − 2u³, where u is the share of the programme gone; or u; or the sheet costs, stretched over any delay.",
)
SPENT = step("spent", "Share paid in the month", "percent", "That share, less the same for the month before.")
SOLD = step(
    "sold",
    "Share sold in the month",
    "percent",
    "Equal shares over sale_months after completion, or all on completion if that is 0; or the sheet sales.",
)
CHARGED = step(
    "charged", "1 if interest is charged", "whole", "From month 1 to the last month, but for any that was retained."
)
COST = step("cost", "Costs", "money", "The land in month 0, and the month's share of the works.")
FROM_EQUITY = step("from_equity", "Paid from equity", "money", "Equity pays the costs until it is gone.")
DRAWN = step("drawn", "Drawn", "money", "The rest of the costs. In month 0, also the fee and any retained interest.")
OPENING = step("opening", "Owed at the start", "money", "From the month before. Below zero, the scheme holds cash.")
INTEREST = step("month_interest", "Interest", "money", "What is owed at the start × rate / 12.")
OWED = step("owed", "Owed before sales", "money", "With what is drawn, and the interest unless it is serviced.")
SALES = step("net_sales", "Net sales", "money", "The month's share of GDV, less sale_costs.")
CLOSING = step("closing", "Owed at the end", "money", "After net sales.")

# Given each month's drawings less sales, and the rate that rolls up in it, it gives each month's opening balance.
# A workbook passes one that refers to the row above.
Carry = Callable[[Values, Values], Values]


def brought_forward(net: np.ndarray, rate: np.ndarray) -> np.ndarray:
    opening = [0.0]
    for amount, share in zip(net[:-1].tolist(), rate.tolist(), strict=False):
        closing = opening[-1] + max(0.0, opening[-1]) * share + amount
        opening.append(closing if abs(closing) > _NOISE * abs(amount) else 0.0)
    return np.array(opening)


class Programme(NamedTuple):
    month: Values
    spent: Values
    sold: Values
    charged: Values


class Months(NamedTuple):
    cost: Values
    from_equity: Values
    drawn: Values
    opening: Values
    interest: Values
    owed: Values
    sales: Values
    closing: Values


def programme_of(terms: Terms, scheme: Scheme, month: Values, delay: Values = 0) -> Programme:
    done, own = scheme.build_months + delay, scheme.costs

    def built(by: Values) -> Values:
        gone = np.where(done == 0, 1, np.minimum(1, by / done))
        reached = (gone * scheme.build_months)[:, None] - own.month + 1
        paid = np.sum(own.amount * ((reached >= 1) + (reached > 0) * (reached < 1) * reached), axis=-1)
        shaped = np.where(terms.curve == "s_curve", gone**2 * (3 - 2 * gone), gone)
        return np.where(own.given, paid / own.total, shaped)

    spent = SPENT(BUILT(built(month)) - np.where(month == 0, 0, built(month - 1)))
    selling = (month > done) & (month <= done + terms.sale_months)
    even = np.where(terms.sale_months == 0, np.where(month == done, 1, 0), np.where(selling, 1 / terms.sale_months, 0))
    listed = sum_by(month - delay, scheme.sales.month, scheme.sales.amount) / scheme.sales.total
    prepaid = np.where(terms.interest == "retained", or_default(terms.term_months, 0), 0)
    charged = np.where((month > prepaid) & (month <= scheme.last_month + delay), 1, 0)
    return Programme(month, spent, SOLD(np.where(scheme.sales.given, listed, even)), CHARGED(charged))


def rolls_up(terms: Terms) -> Values:
    """1 unless the borrower pays the interest each month."""
    return np.where(terms.interest == "serviced", 0, 1)


def months_of(
    terms: Terms, scheme: Scheme, plan: Programme, overrun: Values = 0, fall: Values = 0, carry: Carry = brought_forward
) -> Months:
    first, rate = plan.month == 0, plan.charged * terms.rate / 12
    cost = COST(np.where(first, terms.land, 0) + scheme.works * (1 + overrun) * plan.spent)
    from_equity = FROM_EQUITY(np.clip(np.round(terms.equity - (np.cumsum(cost) - cost), 6), 0, cost))
    drawn = DRAWN(cost - from_equity + np.where(first, scheme.fee + scheme.retained, 0))
    sales = scheme.gdv * (1 - fall) * (1 - terms.sale_costs) * plan.sold
    opening = OPENING(np.where(first, 0, carry(drawn - sales, rate * rolls_up(terms))))
    interest = INTEREST(np.maximum(0, opening) * rate)
    owed = OWED(opening + drawn + interest * rolls_up(terms))
    sales = SALES(sales)
    closing = CLOSING(np.where(np.abs(owed - sales) > _NOISE * sales, owed - sales, 0))
    return Months(cost, from_equity, drawn, opening, interest, owed, sales, closing)
