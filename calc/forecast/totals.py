"""A book's totals over years and scenarios, as plain NumPy so that the run and the workbook share them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from calc.domains import Unit
from calc.forecast.flows import total
from calc.steps import Values, ratio

MEASURES: dict[str, tuple[str, Unit]] = {
    "expected_loss": ("Expected loss", "money"),
    "loss_rate": ("Expected loss / today's balance", "percent"),
    "loss_on_stock": ("Loss on loans in default today", "money"),
    "loss_on_flow": ("Loss on later defaults", "money"),
    "new_defaults": ("Later defaults", "money"),
    "cure_flow": ("Cures", "money"),
    "repossessed": ("Repossessed", "money"),
    "repaid": ("Repaid", "money"),
    "new_lending": ("New lending", "money"),
    "interest": ("Interest", "money"),
    "performing": ("Performing at the end", "money"),
    "defaulted": ("Defaulted at the end", "money"),
    "economic_loss": ("Economic loss", "money"),
}


def opening_balance(years: Mapping[str, Values]) -> Values:
    return years["performing"][0] + years["default_flow"][0]


def measures(years: Mapping[str, Values]) -> dict[str, Values]:
    """From one scenario's flows, each a column of years."""
    loss = np.sum(years["expected_loss"])
    return {
        "expected_loss": loss,
        "loss_rate": ratio(loss, opening_balance(years)),
        "loss_on_stock": years["expected_loss"][0],
        "loss_on_flow": np.sum(years["expected_loss"][1:]),
        "new_defaults": np.sum(years["default_flow"][1:]),
        **{name: np.sum(years[name]) for name in ("cure_flow", "repossessed", "repaid", "new_lending", "interest")},
        **{name: years[name][-1] for name in ("performing", "defaulted")},
        "economic_loss": np.sum(years["economic_loss"]),
    }


def weighted(weights: Sequence[Values], figures: Sequence[Values]) -> Values:
    """Weights are scaled to add up to exactly 1, as three of 33.33% do not."""
    return total(weight * figure for weight, figure in zip(weights, figures, strict=True)) / total(weights)
