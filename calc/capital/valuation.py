"""The value of a property for capital."""

from __future__ import annotations

import numpy as np

from calc.book.values import Renewal, is_due_for_renewal
from calc.branches import given_or, pick
from calc.capital.facts import Facts
from calc.capital.regimes import Regime
from calc.domains import Choice
from calc.steps import Step, Values

VALUATION = Choice(("rule", "given", "indexed"))

VALUE_USED = Step(
    "value_used",
    "Value for capital",
    "money",
    "By the rule, under uk: the valuation, until the market is over 10% below it or it is five years old (three, for "
    "a large loan), and then the market value. Elsewhere, the lower of the two. With valuation at given or indexed, "
    "that one.",
    "PRA Art. 124D; CRR Art. 229; Basel CRE20.74",
)


def renewal(loans: Facts, regime: Regime, own_funds: Values = None) -> Renewal:
    """The size of a loan is that of all ours on its property."""
    limit = regime.large_loan
    if own_funds is not None:
        limit = np.minimum(limit, regime.large_share_of_own_funds * own_funds)
    large = np.greater(loans.loan + loans.sisters, limit)
    return Renewal(regime.renewal_fall, pick(large, regime.large_renewal_years, regime.renewal_years))


@np.errstate(all="ignore")
def valued(loans: Facts, regime: Regime, valuation: str = "rule", own_funds: Values = None) -> Facts:
    """The loans with the value that the regime holds, from their columns property_value and market_value."""
    if "market_value" not in loans.columns or valuation == "given":
        return loans
    held, market = loans.value, loans.number("market_value")
    if valuation == "rule" and regime.renews_valuations:
        is_due = is_due_for_renewal(
            given_or(held, 0), market, loans.number("valuation_age"), renewal(loans, regime, own_funds)
        )
        market = pick(is_due, market, held)
    elif valuation == "rule":
        market = pick(np.less(market, held), market, held)
    return loans.changed("property_value", VALUE_USED(market))
