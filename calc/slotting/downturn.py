"""Where a loan stands in a later quarter: its breaches, write-downs, new slot and the equity it needs."""

from typing import NamedTuple

import numpy as np

from calc.slotting import criteria as slotting
from calc.slotting.criteria import ALLOWANCE, DEFAULT, PAPER, Criteria, Tests
from calc.slotting.origination import Assets, Origination, Ratios, ratios_of
from calc.slotting.sizing import Limits, max_loan
from calc.steps import Step, Values

IMPAIRMENT = 0.10

_BREACHES, _WRITE_DOWNS = f"{PAPER}, assigning the assets to slots", f"{PAPER}, write downs"
LEASE_LEFT = Step(
    "lease_left", "Lease years left", "years",
    "As the asset's own path gives them, or else those at origination less the years since, down to nil.", "Ours",
)  # fmt: skip
BALANCE = Step(
    "balance", "Balance", "money", "Loan × (1 − amortisation × years since origination), down to nil.",
    f"{PAPER}, three simulations",
)  # fmt: skip
LTV_BREACH = Step("ltv_breach", "LTV breach", "whole", "1 if LTV is over 100%.", _BREACHES)
ICR_BREACH = Step("icr_breach", "ICR breach", "whole", "1 if something is owed and the ICR is under 1.", _BREACHES)
DSCR_BREACH = Step("dscr_breach", "DSCR breach", "whole", "1 if something is owed and the DSCR is under 1.", _BREACHES)
WRITE_DOWN = Step(
    "write_down_ltv", "Write-down, LTV breach", "money",
    "Where LTV is over 100%: balance − value + impairment × value.", _WRITE_DOWNS,
)  # fmt: skip
WRITE_DOWN_ICR = Step(
    "write_down_icr", "Write-down, LTV and ICR breach", "money",
    "The write-down, if the lender forbears while income covers interest.", _WRITE_DOWNS,
)  # fmt: skip
WRITE_DOWN_DSCR = Step(
    "write_down_dscr", "Write-down, LTV and DSCR breach", "money",
    "The write-down, if the lender forbears while income covers interest and repayments.", _WRITE_DOWNS,
)  # fmt: skip
SLOT_NOW = Step(
    "slot_now", "Slot number now", "whole",
    "5 (default) if LTV is over 100%, or else the worst slot that any test now gives.",
    f"{PAPER}, change in slotting category",
)  # fmt: skip
EQUITY = Step(
    "refinancing_equity", "Equity to refinance", "money",
    "Balance less the largest loan that its original slot now allows, if that is more than nil.",
    f"{PAPER}, excess capital and provisioning requirements",
)  # fmt: skip


class Quarter(NamedTuple):
    """The assets `years` after origination. `income` is that of the last four quarters."""

    years: Values
    value: Values
    income: Values
    lease_years: Values


class Position(NamedTuple):
    balance: Values
    ratios: Ratios
    ltv_breach: Values
    icr_breach: Values
    dscr_breach: Values
    write_down_ltv: Values
    write_down_icr: Values
    write_down_dscr: Values
    slot: Values
    refinancing_equity: Values


def lease_left(at_origination: Values, years: Values, on_path: Values) -> Values:
    # Rounded, so that a lease which runs down exactly to a limit is on it.
    run_down = np.round(np.maximum(0, at_origination - years), 9)
    return LEASE_LEFT(np.where(np.isnan(on_path), run_down, on_path))


def under_water(ltv: Values) -> Values:
    return ltv > 1 + ALLOWANCE


def loss_on_sale(balance: Values, value: Values, impairment: Values) -> Values:
    return balance - value + impairment * value


def _flag(condition: Values) -> Values:
    return np.int8(1) * condition


def follow(
    assets: Assets, start: Origination, renewal: Limits, now: Quarter, criteria: Criteria, impairment: Values
) -> Position:
    """No loss is taken along the way, so each quarter stands alone. `renewal` is the original slot's limits."""
    balance = BALANCE(start.loan * np.maximum(0, 1 - assets.amortisation * now.years))
    repayments = np.minimum(start.loan * assets.amortisation, balance)
    ratios = ratios_of(balance, now.value, now.income, assets.rate, repayments)
    ltv_breach, owing = LTV_BREACH(_flag(under_water(ratios.ltv))), balance > 0
    icr_breach = ICR_BREACH(_flag(owing & (ratios.icr < 1 - ALLOWANCE)))
    dscr_breach = DSCR_BREACH(_flag(owing & (ratios.dscr < 1 - ALLOWANCE)))
    # Adding 0 turns the negative zero of a loan with equity into a plain one.
    write_down = WRITE_DOWN(ltv_breach * loss_on_sale(balance, now.value, impairment) + 0)
    forborne = WRITE_DOWN_ICR(icr_breach * write_down), WRITE_DOWN_DSCR(dscr_breach * write_down)
    by_lease = slotting.by_lease(now.lease_years, criteria)
    tests = Tests(by_lease, start.tests.quality, *slotting.by_finances(*ratios, criteria))
    slot = SLOT_NOW(np.maximum(slotting.worst(tests), DEFAULT * ltv_breach))
    allowed = max_loan(now.value, now.income, renewal.ltv, renewal.income_needed)
    equity = EQUITY(np.where(balance > allowed * (1 + ALLOWANCE), balance - allowed, 0))
    return Position(balance, ratios, ltv_breach, icr_breach, dscr_breach, write_down, *forborne, slot, equity)
