"""The return that a margin gives on a loan's capital, and the margin that gives a target return."""

import numpy as np

from calc.deal.terms import Costs
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

CAPITAL_SHARE = Step(
    "capital_share", "Capital, as a share of the loan", "percent", "The risk weight × capital_ratio.", OURS
)
BEFORE_MARGIN = Step(
    "before_margin",
    "Earnings before the margin",
    "percent",
    "As a share of the loan: the fees / term − funding_spread − servicing_cost − the loss rate, plus the funding that "
    "capital saves, which is its share × (base_rate + funding_spread).",
    OURS,
)
RAROC = Step(
    "return_on_capital",
    "Return on capital (RAROC)",
    "percent",
    "(1 − tax_rate) × (the margin + earnings before it) / capital as a share of the loan. Blank with no capital.",
    OURS,
)
BREAK_EVEN = Step(
    "margin_needed",
    "Break-even margin",
    "percent",
    "target_return × capital as a share of the loan / (1 − tax_rate), less earnings before the margin.",
    OURS,
)


def capital_share(risk_weight: Values, costs: Costs) -> Values:
    return CAPITAL_SHARE(risk_weight * costs.capital_ratio)


def before_margin(share: Values, loss_rate: Values, costs: Costs) -> Values:
    yearly_fee = np.where(costs.fee == 0, 0, costs.fee / costs.term_years)
    spent = costs.funding_spread + costs.servicing_cost + loss_rate
    earned = yearly_fee - spent + share * (costs.base_rate + costs.funding_spread)
    return BEFORE_MARGIN(np.where(np.isnan(loss_rate), BLANK, earned))


def raroc(margin: Values, share: Values, earnings: Values, costs: Costs) -> Values:
    return RAROC(np.where(np.isnan(earnings) | (share == 0), BLANK, (1 - costs.tax_rate) * (margin + earnings) / share))


def break_even_margin(target_return: Values, share: Values, earnings: Values, costs: Costs) -> Values:
    return BREAK_EVEN(np.where(np.isnan(earnings), BLANK, target_return * share / (1 - costs.tax_rate) - earnings))
