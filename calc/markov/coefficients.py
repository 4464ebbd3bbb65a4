"""A fit as the table that people read and a forecast takes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from calc.markov.fitting import Fit
from calc.markov.probabilities import SOURCE
from calc.steps import BLANK, Step, Values

_WALD = "The normal approximation to a maximum-likelihood estimate"
HAZARD_RATIO = Step(
    "hazard_ratio", "Hazard ratio", "number",
    "exp(estimate): what one more unit of the term multiplies the intensity by. For the intercept, the intensity "
    "when every term is 0. Blank if too large to hold", SOURCE,
)  # fmt: skip
LOWER = Step("lower", "Lower limit", "number", "Estimate - the normal quantile for confidence x standard error", _WALD)
UPPER = Step("upper", "Upper limit", "number", "Estimate + the normal quantile for confidence x standard error", _WALD)
P_VALUE = Step("p_value", "p-value", "number", "The chance of an estimate as far from 0 if the true value is 0", _WALD)

_LARGEST_LOG = 700


def hazard_ratio(estimate: Values) -> Values:
    with np.errstate(over="ignore"):
        return HAZARD_RATIO(np.where(estimate > _LARGEST_LOG, BLANK, np.exp(estimate)))


def inference(estimate: Values, std_error: Values, confidence: Values) -> dict[str, Values]:
    """The columns that follow from an estimate and its error."""
    margin = ndtri((1 + confidence) / 2) * std_error
    lower, upper = LOWER(estimate - margin), UPPER(estimate + margin)
    return {
        "hazard_ratio": hazard_ratio(estimate),
        "lower": lower,
        "upper": upper,
        "hazard_ratio_lower": hazard_ratio(lower),
        "hazard_ratio_upper": hazard_ratio(upper),
        "p_value": P_VALUE(2 * ndtr(-np.abs(estimate) / std_error)),
    }


def coefficient_table(fit: Fit, confidence: float) -> pd.DataFrame:
    design = fit.design
    places = np.concatenate(list(design.used.values()))
    references = {name: covariate.levels[0] for name, covariate in design.covariates.items() if covariate.levels}
    derived = inference(fit.estimates, fit.std_errors, confidence)
    return pd.DataFrame(
        {
            "transition": [transition for transition, used in design.used.items() for _ in used],
            "term": [design.terms[place] for place in places],
            "estimate": fit.estimates,
            "std_error": fit.std_errors,
            "hazard_ratio": derived.pop("hazard_ratio"),
            "fitted_min": design.moments.lowest[places],
            "fitted_max": design.moments.highest[places],
            "reference_level": [references.get(design.columns[place], "") for place in places],
            **derived,
        }
    )
