"""Averages over an episode, such as a recession, and over the three years after it."""

from typing import NamedTuple

import numpy as np

from calc.cohort.lending import PAPER
from calc.steps import Step, Values, ratio

YEARS_AFTER = 3

DURING = Step(
    "default_rate", "Refinance default rate", "percent", "The mean over the episode's periods.", f"{PAPER}, exhibit 15"
)
AFTER = Step(
    "default_rate_after", "In the three years after", "percent",
    "The mean over as much of the next three years as the history has.", f"{PAPER}, exhibit 15",
)  # fmt: skip
TENANT = Step(
    "tenant_default_rate", "Tenant default rate", "percent",
    "The mean over those of the episode's periods that have one.", f"{PAPER}, exhibit 16",
)  # fmt: skip
COMBINED = Step(
    "combined_default_rate",
    "Combined default rate",
    "percent",
    "Refinance plus tenant default.",
    f"{PAPER}, exhibit 16",
)


class Episodes(NamedTuple):
    default_rate: Values
    default_rate_after: Values
    tenant_default_rate: Values
    combined_default_rate: Values


def mean_between(rate: Values, elapsed: Values, first: Values, last: Values) -> Values:
    """For each pair of `first` and `last`, the mean of the rates that are not blank."""
    counted = (elapsed[None, :] >= first[:, None]) & (elapsed[None, :] <= last[:, None]) & ~np.isnan(rate[None, :])
    return ratio(np.sum(np.where(counted, rate[None, :], 0), axis=1), np.sum(counted, axis=1))


def compare_episodes(
    default_rate: Values, tenant_rate: Values, elapsed: Values, first: Values, last: Values, per_year: Values
) -> Episodes:
    during = DURING(mean_between(default_rate, elapsed, first, last))
    after = AFTER(mean_between(default_rate, elapsed, last + 1, last + YEARS_AFTER * per_year))
    tenant = TENANT(mean_between(tenant_rate, elapsed, first, last))
    combined = COMBINED(np.where(np.isnan(during) | np.isnan(tenant), np.nan, during + tenant))
    return Episodes(during, after, tenant, combined)
