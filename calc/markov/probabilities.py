"""From intensities, which are rates per year, to the chance of being in the other state after a time."""

from collections.abc import Iterable

import numpy as np

from calc.steps import Step, Values

SOURCE = "Gaffney, Kelly and McCann (2014), section 3"

TOTAL_INTENSITY = Step("total_intensity", "Total intensity", "number", "Default intensity plus cure intensity", SOURCE)
SETTLED = Step(
    "settled",
    "Share of the way to the long run",
    "percent",
    "1 - exp(-total intensity x years): how far the chances have moved to their long-run levels",
    SOURCE,
)


def intensity(intercept: Values, coefficients: Iterable[Values], covariates: Iterable[Values]) -> Values:
    """The rate per year of one transition: proportional intensities, the paper's equation 5."""
    return np.exp(sum((slope * value for slope, value in zip(coefficients, covariates, strict=True)), intercept))


def default_probability(default_intensity: Values, cure_intensity: Values, years: Values) -> Values:
    """The chance that a loan performing now is in default after `years`."""
    return switch_probability(default_intensity, TOTAL_INTENSITY(default_intensity + cure_intensity), years)


def cure_probability(default_intensity: Values, cure_intensity: Values, years: Values) -> Values:
    """The chance that a loan in default now is performing after `years`."""
    return switch_probability(cure_intensity, TOTAL_INTENSITY(default_intensity + cure_intensity), years)


def switch_probability(leaving: Values, total: Values, years: Values) -> Values:
    """The chance of being in the other state after `years`, given the intensity of leaving this one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(total == 0, 0.0, np.divide(leaving, total) * SETTLED(-np.expm1(-total * years)))
