"""What a deal's simulation says, in figures and in a sentence."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calc.domains import Unit

MEASURES: dict[str, tuple[str, Unit]] = {
    "pd_12m": ("Simulated PD in 12 months", "percent"),
    "pd_cumulative": ("Simulated PD to maturity", "percent"),
    "pd_annual": ("Simulated PD, annualised", "percent"),
    "lgd": ("Simulated LGD", "percent"),
    "lgd_downturn": ("Simulated downturn LGD", "percent"),
    "expected_loss": ("Simulated expected loss to maturity", "money"),
    "pd_payment": ("Simulated chance of a payment default", "percent"),
    "pd_refinance": ("Simulated chance of failing to refinance", "percent"),
    "pd_loss": ("Simulated chance of any loss", "percent"),
    "lgd_given_loss": ("Simulated LGD of the defaults that lose", "percent"),
    "economic_loss": ("Simulated economic loss to maturity", "money"),
    "loss_rate_simulated": ("Simulated loss rate a year", "percent"),
    "pd_cumulative_error": ("Standard error of the PD to maturity", "percent"),
}
IN_BRIEF = {
    "pd_12m": "PD in 12 months",
    "pd_payment": "Payment default",
    "pd_refinance": "Cannot refinance",
    "pd_loss": "Any loss",
    "lgd_given_loss": "LGD, if there is a loss",
    "economic_loss": "Economic loss",
}
# A refinancing lender goes this far above the bank's own highest LTV, as in Radley & Associates (2010).
HURDLE_ABOVE_POLICY = 0.05
# An assumption drives the failures to refinance if less than this share of them is left without it.
_DRIVES = 2 / 3
CAUSES = {"pd_hard": "Arrears", "pd_soft": "Arrears at a high LTV", "pd_refinance": "Cannot refinance"}


def drivers(by_year: Any, shocks: Any, without: Mapping[str, float]) -> str:
    """`by_year` has the PD of each year by cause. `shocks` has the deal as it stands, and then the worst shock.

    `without` has the chance of failing to refinance if each named assumption were dropped.
    """
    worst, shocked = (
        shocks.iloc[1:].sort_values("pd_cumulative", ascending=False, kind="stable")[["case", "pd_cumulative"]].iloc[0]
    )
    total, at_term = by_year["pd"].sum(), by_year["pd_refinance"].sum()
    if shocked > shocks["pd_cumulative"].iloc[0]:
        shock = f"the worst shock tested ({worst.lower()}) would make it {shocked:.1%}"
    else:
        shock = "no shock tested makes it worse"
    if total == 0:
        return f"No scenario defaults, so the PD to maturity is nil; {shock}."
    if at_term >= total / 2:
        cause = f"Refinancing drives the risk: {at_term / total:.0%} of the defaults are failures to repay at maturity"
    else:
        peak = int(by_year["year"].iloc[np.argmax(by_year["pd"] - by_year["pd_refinance"])])
        cause = (
            f"A shortfall of income drives the risk: {1 - at_term / total:.0%} of the defaults come from arrears, "
            f"more in year {peak} than in any other"
        )
    named = (
        f" Without {name}, {left:.1%} would fail to refinance."
        for name, left in without.items()
        if left < _DRIVES * at_term
    )
    return f"{cause}, in a PD to maturity of {total:.1%}; {shock}.{''.join(named)}"
