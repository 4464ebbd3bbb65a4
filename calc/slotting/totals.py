"""From sums over loans to the figures of a slot or a book. On arrays, the slot is the last axis."""

from collections.abc import Mapping

import numpy as np

from calc.capital import slots
from calc.domains import Unit
from calc.slotting.criteria import DEFAULT, PAPER, WEAK
from calc.slotting.downturn import Position
from calc.slotting.origination import Assets, Origination
from calc.slotting.paths import Quarter
from calc.slotting.sizing import max_loan
from calc.steps import BLANK, Step, Values, ratio

# The paper's loans all have over 2.5 years to run.
RISK_WEIGHTS, EXPECTED_LOSSES = slots.RISK_WEIGHTS[0], slots.EXPECTED_LOSSES[0]
# The forbearance policies: which breach, beside that of LTV, must occur before the lender sells.
POLICIES = ("ltv", "icr", "dscr")

_MIGRATION = f"{PAPER}, change in slotting category"


def _step(name: str, label: str, unit: Unit, words: str, source: str = PAPER) -> tuple[str, Step]:
    return name, Step(name, label, unit, words, source)


CAPITAL = dict(
    [
        _step("capital", "Capital at origination", "money", "Loans × the slot's risk weight × capital_ratio."),
        _step("expected_loss", "Expected loss at origination", "money", "Loans × the slot's expected loss.",
              slots.SOURCE),
        _step("ttc_capital", "Capital, through the cycle", "money",
              "Balances × the original slot's risk weight × capital_ratio.", _MIGRATION),
        _step("ttc_expected_loss", "Expected loss, through the cycle", "money",
              "Balances × the original slot's expected loss.", slots.SOURCE),
        _step("pit_capital", "Capital, point in time", "money",
              "Balances × the risk weight of the slot now × capital_ratio. Default has none.", _MIGRATION),
        _step("pit_expected_loss", "Expected loss, point in time", "money",
              "Balances × the expected loss of the slot now.", slots.SOURCE),
        _step("default_provision", "Of which in default", "money",
              "Balances in default × their expected loss: the only expected loss that the paper counts.", _MIGRATION),
    ]
)  # fmt: skip
MEAN_LTV = Step(
    "mean_ltv", "Mean LTV", "percent", "The mean over assets of the largest loan within that LTV and ICR, over value.",
    f"{PAPER}, table 5",
)  # fmt: skip


def origination_amounts(assets: Assets, start: Origination) -> dict[str, Values]:
    """What is summed over the loans of a slot at origination."""
    interest = start.loan * assets.rate
    return {"loans": 1, "value": assets.value, "income": assets.income, "loan": start.loan, "interest": interest}


def quarter_amounts(now: Quarter, position: Position) -> dict[str, Values]:
    """What is summed over the loans of a slot in a later quarter."""
    amounts = {name: found for name, found in position._asdict().items() if name not in ("ratios", "slot")}
    return {"value_now": now.value, "income_now": now.income, **amounts}


def capital_on(amount: Values, capital_ratio: Values, weight: Values, loss: Values) -> tuple[Values, Values]:
    """Capital, and expected loss."""
    return amount * weight * capital_ratio, amount * loss


def capital_amounts(
    sums: Mapping[str, Values], moved: Values, capital_ratio: Values,
    weights: Values = RISK_WEIGHTS, losses: Values = EXPECTED_LOSSES,
) -> dict[str, Values]:  # fmt: skip
    """`moved` has the balances by original slot and then by slot now."""
    found = (
        *capital_on(sums["loan"], capital_ratio, weights[:WEAK], losses[:WEAK]),
        *capital_on(sums["balance"], capital_ratio, weights[:WEAK], losses[:WEAK]),
        np.sum(moved * weights, axis=-1) * capital_ratio,
        np.sum(moved * losses, axis=-1),
        moved[..., DEFAULT - 1] * losses[DEFAULT - 1],
    )
    return {name: step(amount) for (name, step), amount in zip(CAPITAL.items(), found, strict=True)}


def change(now: Values, then: Values) -> Values:
    return np.where(then > 0, ratio(now, then) - 1, BLANK)


def mean_ltv(ltv_max: Values, icr_min: Values, assets: Assets) -> Values:
    """The DSCR, the lease and the quality play no part, nor do loans that were given."""
    return MEAN_LTV(np.mean(max_loan(1, assets.income / assets.value, ltv_max, assets.rate * icr_min), axis=-1))
