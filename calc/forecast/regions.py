"""From national house prices to regional ones."""

import numpy as np

from calc.domains import Number
from calc.lgd.collateral import PAPER
from calc.steps import Values

SOURCE = f"{PAPER}, equation 12"
GROWTH = Number("percent", -0.9, 0.9)
SLOPE = Number("number", -5, 5)

# The slopes of the paper's tables 8 (Ireland) and 9 (the UK). Their constants cancel out of a rate of growth.
IRELAND = {"Dublin Houses": 1.134, "Non-Dublin Houses": 0.889, "Dublin Apartments": 1.388, "National Apartments": 1.401}
UK = {
    "East Anglia": 0.984, "East Midlands": 0.969, "London": 1.124, "North": 0.910, "North West": 0.915,
    "Northern Ireland": 1.029, "Outer Met": 0.998, "Outer South East": 1.038, "Scotland": 0.828, "South West": 1.035,
    "Wales": 0.965, "West Midlands": 0.908, "Yorkshire and Humberside": 0.941,
}  # fmt: skip


def growth_factor(national_growth: Values, slope: Values) -> Values:
    return (1 + national_growth) ** slope


def fitted_line(national: Values, regional: Values) -> tuple[Values, Values, Values]:
    """The slope, constant and R² of the least-squares line through two columns of log indices."""
    slope = (np.mean(national * regional) - np.mean(national) * np.mean(regional)) / np.var(national)
    return slope, np.mean(regional) - slope * np.mean(national), slope**2 * np.var(national) / np.var(regional)
