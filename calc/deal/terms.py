"""The facts of a deal that are not in its rent roll, and what each may be."""

import datetime as dt
from typing import NamedTuple

from calc.capital.facts import PROPERTY_USE
from calc.domains import Choice, Number, Unit, switch
from calc.steps import Step, Values
from calc.wording import OURS

MOST_YEARS = 30
# The day that a spreadsheet numbers 0.
DAY_ZERO = dt.date(1899, 12, 30)

TERM = Number("years", 0.25, MOST_YEARS)
MARGIN = Number("percent", 0, 0.25)
COST = Number("percent", 0, 0.1)
# A least cover or yield of zero sets no limit.
LEAST_COVER = Number("multiple", 0, 20)
LEAST_YIELD = Number("percent", 0, 0.5)
CAPITAL_RATIO = Number("percent", 0, 1, above=True)
TAX_RATE = Number("percent", 0, 1, below=True)
TARGET_RETURN = Number("percent", 0, 1)
LOAN_RATE = Number("percent", 0, 0.5, above=True)
RATE_TYPE = Choice(("fixed", "floating", "capped", "part_hedged"), {"variable": "floating", "hedged": "part_hedged"})
# A development is known only so that it can be sent to its own model.
USE = Choice(
    (*PROPERTY_USE.options, "hmo", "development"),
    {**PROPERTY_USE.aliases, "buy to let": "residential", "btl": "residential"},
)
HARD_TEST = switch("on", "off", "auto")


def step(name: str, label: str, unit: Unit, words: str) -> Step:
    return Step(name, label, unit, words, OURS)


class Policy(NamedTuple):
    """The defaults are illustrative."""

    ltv_max: Values = 0.65
    icr_min: Values = 1.5
    dscr_min: Values = 1.25
    debt_yield_min: Values = 0.08


class Costs(NamedTuple):
    """What the price must allow for, besides losses."""

    base_rate: Values
    fee: Values
    term_years: Values
    funding_spread: Values
    servicing_cost: Values
    capital_ratio: Values
    tax_rate: Values


class Terms(NamedTuple):
    """A date is a spreadsheet's number for the day. A blank is NaN, or "" for a word."""

    as_of: Values
    amount: Values
    value: Values
    term_years: Values
    base_rate: Values
    margin: Values
    amortisation: Values
    fee: Values
    operating_costs: Values
    ltv_max: Values
    icr_min: Values
    dscr_min: Values
    debt_yield_min: Values
    ltv_covenant: Values
    icr_covenant: Values
    regime: Values
    approach: Values
    slot: Values
    pd: Values
    lgd: Values
    preferential: Values
    hard_test: Values
    funding_spread: Values
    servicing_cost: Values
    capital_ratio: Values
    tax_rate: Values
    target_return: Values
    property_use: Values
    borrower_type: Values
    let_properties: Values
    charged_properties: Values
    personal_spv: Values
    sector: Values
    cost_share: Values
    rate_type: Values
    fixed_years: Values
    hedged_share: Values
    cap: Values
    cap_basis: Values
    forward_rate: Values
    reversion_rate: Values
    annuity_years: Values
    reserve: Values
    reserve_counts: Values
    dscr_covenant: Values
    stress_rise: Values
    stress_floor: Values
    exit_rate: Values
    exit_yield: Values
    exit_fee: Values
    stay_at_break: Values
    renew_at_expiry: Values
    void_months: Values
    rent_free_months: Values

    @property
    def housing(self) -> Values:
        return self.property_use != "commercial"

    @property
    def policy(self) -> Policy:
        return Policy(*(getattr(self, name) for name in Policy._fields))

    @property
    def costs(self) -> Costs:
        return Costs(*(getattr(self, name) for name in Costs._fields))._replace(fee=self.fee + self.exit_fee)
