"""The loss when a property is repossessed and sold."""

import numpy as np
from scipy.special import ndtr

from calc.steps import Step, Values, as_typed, either

PAPER = "Gaffney, Kelly and McCann (2014)"

SHORTFALL = Step(
    "shortfall",
    "Shortfall",
    "percent",
    "z = (debt × (1 + costs) − value × (1 − haircut)) / debt.",
    f"{PAPER}, equation 10",
)
DEVIATIONS = Step("deviations", "Shortfall in standard deviations", "number", "z / σ.", f"{PAPER}, equation 13")
LGD = Step(
    "lgd",
    "LGD on repossession",
    "percent",
    "The shortfall z, not below zero. With an uncertainty σ, z N(z/σ) + σ φ(z/σ), where N is the normal "
    "distribution and φ its density. 0 if there is no debt.",
    f"{PAPER}, equations 10 and 13",
)


def shortfall(debt: Values, value: Values, haircut: Values, costs: Values) -> Values:
    return SHORTFALL(np.where(debt > 0, np.divide(debt * (1 + costs) - value * (1 - haircut), debt), 0))


def tobit(z: Values, sigma: Values) -> Values:
    """The mean of max(Z, 0), where Z is normal with mean `z` and standard deviation `sigma`."""

    def uncertain() -> Values:
        deviations = DEVIATIONS(np.where(sigma > 0, np.divide(z, sigma), 0))
        density = np.exp(-0.5 * deviations**2) / np.sqrt(2 * as_typed(np.pi, deviations))
        return z * ndtr(deviations) + sigma * density

    return either(sigma > 0, uncertain, lambda: np.maximum(z, 0))


def repossession_lgd(debt: Values, value: Values, haircut: Values, costs: Values, sigma: Values) -> Values:
    return LGD(np.where(debt > 0, tobit(shortfall(debt, value, haircut, costs), sigma), 0))


def behind_prior_charges(debt: Values, value: Values, prior: Values, haircut: Values) -> tuple[Values, Values]:
    """The debt that ranks with ours, and the value whose sale would be left for it."""
    return debt - prior, np.where(haircut < 1, np.maximum(value - np.divide(prior, 1 - haircut), 0), 0)
