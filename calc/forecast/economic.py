"""What provisions need of a forecast: the loss with each recovery discounted, and the chance of a first default.

The paper's loss takes the debt at the start of the year of default, and the sale at the end of a year. This one dates
a default in the middle of its year, and ends its cures at the sale, as provisions do. Otherwise the two would differ by
a tenth on a repayment loan.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calc.book import recovery
from calc.forecast.chances import Slopes
from calc.forecast.clock import Clock
from calc.forecast.schedule import Scheduled
from calc.steps import Step, Values, either
from calc.transitions.terms import CURE, DEFAULT, MONTHS_IN_DEFAULT
from calc.wording import OURS

if TYPE_CHECKING:
    from calc.forecast.projection import Loans, Settings

# A loan defaults owing its month's opening balance, which on average is five and a half months into the year.
_GONE = 11 / 24
_MONTH = 1 / 12

AT_RISK = Step(
    "at_risk",
    "Share of the year at risk",
    "percent",
    "All of it; in the loan's last year, what is left of its term, and at least a month; once it is repaid, none.",
    OURS,
)
FIRST_DEFAULT = Step(
    "first_default",
    "Chance of a first default",
    "percent",
    "The chance of no default so far × that of any default in the time at risk, even one that soon cures.",
    OURS,
)
NEVER_DEFAULTED = Step(
    "never_defaulted", "Chance of no default so far", "percent", "Last year's, less this year's first defaults.", OURS
)
EXPOSED = Step(
    "exposed",
    "Share owed at default",
    "percent",
    "The share of the year at risk × what amortisation and prepayment leave of the opening balance by the default. "
    "What is lent again counts.",
    OURS,
)
DEBT = Step(
    "debt_at_default",
    "Debt at default",
    "money",
    "The debt on the property in the middle of the year, less any prior charges.",
    OURS,
)
SALE_VALUE = Step(
    "value_at_sale",
    "Value on the day of sale",
    "money",
    "The property's value years_to_repossession after the default. Prices grow evenly within a year.",
    OURS,
)
UNCURED = Step(
    "uncured_by_sale", "Share not cured by the sale", "percent", "As the share never cured, for the years left.", OURS
)
SOLD = Step(
    "sold",
    "Defaults that end in a sale",
    "money",
    "Last year's performing balance × the chance of any default × exp(−the cure intensity, summed from the default to "
    "the sale). With the loan's own pd or cure, or a fit that counted months in default from the first row seen, "
    "the default flow × the share never cured.",
    OURS,
)
LGD = Step(
    "economic_lgd",
    "Economic LGD after modifications",
    "percent",
    "The LGD if the property is sold, less what modifications take off the undiscounted LGD.",
    OURS,
)


class Risk(NamedTuple):
    """By year from 0. `spans` are the shares of each year for which the loan runs."""

    spans: list[Values]
    first_defaults: list[Values]


def first_defaults(loans: Loans, plan: Sequence[Scheduled], intensities: Sequence[Mapping[str, Values]]) -> Risk:
    """As if the loan does not prepay. `intensities` are by year, up to the horizon."""
    risk = Risk([0], [FIRST_DEFAULT(np.where(loans.in_default, 1.0, 0))])
    clear = 1 - risk.first_defaults[0]
    for year, rates in enumerate(intensities[1:], 1):
        left, ends = loans.term_years - (year - 1), plan[year].amortisation == 1
        span = np.where(ends & (left > 0) if year > 1 else ends, np.maximum(left, _MONTH), 1)
        span = AT_RISK(np.where(plan[year - 1].balance > 0, span, 0) if year > 1 else span)
        first = FIRST_DEFAULT(clear * (1 - _staying(loans.pd, rates, span)))
        clear = NEVER_DEFAULTED(clear - first)
        risk.spans.append(span)
        risk.first_defaults.append(first)
    return risk


def _staying(own_pd: Values, rates: Mapping[str, Values], span: Values) -> Values:
    def by_own() -> Values:
        # A spreadsheet has no answer for 0 ^ 0.
        return np.where(span > 0, (1 - own_pd) ** span, 1)

    return either(np.isnan(own_pd), lambda: np.exp(-rates[DEFAULT] * span), by_own) if rates else by_own()


def sold_by_intensities(
    intensities: Sequence[Mapping[str, Values]], slopes: Slopes, clock: Clock, default_months: Values
) -> Values:
    """The share of a performing balance that defaults in a year and has not cured by its sale.

    `intensities` run from that year to the year of sale. Each year in default straddles two of them.
    """
    slope, hazard = slopes[CURE].get(MONTHS_IN_DEFAULT), 0
    for years_old, (rates, later) in enumerate(itertools.pairwise(intensities)):
        cure = (rates[CURE] + later[CURE]) / 2
        if slope is not None and clock.factors:
            cure = cure * (np.exp(slope * 12 * years_old) * clock.factors[CURE].month_by_month)
        elif slope is not None:
            cure = cure * np.exp(slope * (default_months + 12 * years_old))
        hazard = hazard + cure
    return (1 - np.exp(-intensities[0][DEFAULT])) * np.exp(-hazard)


def of_todays_defaults(
    loans: Loans, values: Sequence[Values], cures: Sequence[Values], settings: Settings
) -> tuple[Values, Values]:
    """The share that is sold, and its LGD. The time already in default brings the sale nearer."""
    wait = recovery.wait_left(len(cures), loans.years_in_default)
    value: Values = values[0]
    uncured: Values = 1
    for year, cure in enumerate(cures):
        part = np.clip(wait - year, 0, 1)
        uncured = uncured * np.where(part > 0, (1 - cure) ** part, 1)
        if year + 1 < len(values):
            value = value * (values[year + 1] / values[year]) ** part
    return UNCURED(uncured), _sale_lgd(loans, loans.debt, value, loans.rate, wait, settings)


def of_later_defaults(
    loans: Loans, years: Sequence[Scheduled], values: Sequence[Values], span: Values, wait: int, settings: Settings
) -> tuple[Values, Values]:
    """The share of the default flow that is owed at default, and its LGD.

    `years` are the one before and that of the default. `values` are at the start and the end of the year of sale.
    """
    (before, now), (start, end) = years, values
    # An interest-only loan is repaid at the end, and not along the way.
    gone = np.where(loans.amortising, _GONE, 0)
    owed = span * (1 - gone * now.amortisation) * (1 - _GONE * span * loans.prepayment)
    value = start if start is end else start * (end / start) ** (span / 2)
    debt = before.debt - gone * (before.debt - now.debt)
    return EXPOSED(owed + (1 - owed) * settings.new_lending), _sale_lgd(loans, debt, value, now.rate, wait, settings)


def _sale_lgd(loans: Loans, debt: Values, value: Values, rate: Values, wait: Values, settings: Settings) -> Values:
    debt = DEBT(debt - loans.prior_charges)
    proceeds = recovery.proceeds(SALE_VALUE(value), loans.haircut, loans.prior_charges)
    lgd = recovery.sale_lgd(debt, proceeds, settings.costs, settings.lgd_sigma, recovery.growth_to_sale(rate, wait))
    return np.where(debt > 0, lgd, 0)
