"""The facts of a scheme or a bridging loan, and the totals that follow from them before any month is worked."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.deal.terms import step
from calc.domains import Choice, Number
from calc.steps import Step, Values, or_default

Table = Mapping[str, Values]

# From the first advance to the last sale, with any delay.
MOST_MONTHS = 84
MONTHS = Number("whole", 0, MOST_MONTHS, whole=True)
CURVE = Choice(("s_curve", "straight_line"), {"s": "s_curve", "straight": "straight_line", "even": "straight_line"})


OWN_MONTH = step("own_month", "Month, or 0", "whole", "The row's month; 0 if blank.")
OWN_AMOUNT = step("own_amount", "Amount, or 0", "money", "The row's amount; 0 if blank.")
OWN_COSTS = step("own_costs", "Total of the sheet costs", "money", "0 if that sheet is not used.")
OWN_SALES = step("own_sales", "Total of the sheet sales", "money", "0 if that sheet is not used.")
GDV = step("gdv_used", "Gross development value (GDV)", "money", "gdv, or else the total of the sheet sales.")
BUILD = step("build_used", "Build cost", "money", "The total of the sheet costs, or else build_cost.")
WORKS = step("works", "Cost of the works", "money", "The build cost with its contingency, and other_costs.")
BUILD_MONTHS = step(
    "months_to_build",
    "Months to build",
    "whole",
    "build_months, or the last month on the sheet costs if that is later.",
)
LAST_MONTH = step("last_month", "Last month", "whole", "That of the last sale, or of completion if that is later.")
FEE = step("whole_fee", "Arrangement fee", "money", "fee_amount + fee × facility.")
RETAINED = step(
    "retained", "Interest retained", "money", "facility × rate × term_months / 12, if interest is retained."
)


class Terms(NamedTuple):
    """A blank is NaN, or "" for a word. A flag is a condition."""

    gdv: Values
    land: Values
    site_value: Values
    build_cost: Values
    contingency: Values
    other_costs: Values
    build_months: Values
    sale_months: Values
    sale_costs: Values
    curve: Values
    equity: Values
    facility: Values
    rate: Values
    interest: Values
    fee_amount: Values
    fee: Values
    exit_fee: Values
    term_months: Values
    ltc_max: Values
    ltgdv_max: Values
    ltv_max: Values
    profit_min: Values
    finance_in_cost: Values
    overrun: Values
    delay_months: Values
    sales_fall: Values
    severe_fall: Values
    buyers_profit: Values
    regime: Values
    property_use: Values
    borrower_type: Values
    approach: Values
    slot: Values
    presold: Values
    presold_min: Values
    equity_min: Values
    sound_standards: Values
    for_sale: Values
    finished: Values
    pd: Values
    lgd: Values
    funding_rate: Values
    servicing_cost: Values
    capital_ratio: Values
    tax_rate: Values
    target_return: Values


class Dated(NamedTuple):
    """The user's own amounts by month. An empty row is zero."""

    month: Values
    amount: Values
    total: Values

    @property
    def given(self) -> Values:
        return self.total > 0

    @property
    def last(self) -> Values:
        return np.max(self.month * (self.amount > 0))


class Scheme(NamedTuple):
    costs: Dated
    sales: Dated
    gdv: Values
    build: Values
    works: Values
    build_months: Values
    last_month: Values
    fee: Values
    retained: Values

    @property
    def builds(self) -> Values:
        return self.build > 0


def _dated(rows: Table, total: Step) -> Dated:
    amount = OWN_AMOUNT(or_default(rows["amount"], 0))
    return Dated(OWN_MONTH(or_default(rows["month"], 0)), amount, total(np.sum(amount)))


def scheme_of(terms: Terms, cost_rows: Table, sale_rows: Table) -> Scheme:
    costs, sales = _dated(cost_rows, OWN_COSTS), _dated(sale_rows, OWN_SALES)
    build = BUILD(np.where(costs.given, costs.total, terms.build_cost))
    months = BUILD_MONTHS(np.maximum(or_default(terms.build_months, 0), costs.last))
    facility, term = or_default(terms.facility, 0), or_default(terms.term_months, 0)
    return Scheme(
        costs,
        sales,
        GDV(or_default(terms.gdv, sales.total)),
        build,
        WORKS(build * (1 + terms.contingency) + terms.other_costs),
        months,
        LAST_MONTH(np.where(sales.given, np.maximum(months, sales.last), months + terms.sale_months)),
        FEE(terms.fee_amount + terms.fee * facility),
        RETAINED(np.where(terms.interest == "retained", facility * terms.rate * term / 12, 0)),
    )
