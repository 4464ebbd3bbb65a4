"""Loans under a scenario, from coefficients to loss."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from calc.forecast import chances, economic
from calc.forecast.clock import Clock
from calc.forecast.flows import ECONOMIC_LOSS, STEPS, Year, balance_flows, total
from calc.forecast.schedule import Contract, Maturity, OnProperty, Scheduled, last_year, next_rate, schedule
from calc.forecast.vintages import Vintage
from calc.lgd.collateral import PAPER, behind_prior_charges, repossession_lgd
from calc.lgd.modification import Policy
from calc.steps import Step, Values, or_default
from calc.transitions.terms import AGE_MONTHS, LOG_AGE_MONTHS, log_age
from calc.wording import OURS

_LTV = f"{PAPER}, section 5"
VALUE = Step("value", "Property value, end of year", "money", "Today's value × the region's house prices.", _LTV)
LTV = Step("ltv", "LTV, start of year", "percent", "Debt on the property / its value.", _LTV)
UNEMPLOYMENT = Step("unemployment", "Unemployment", "percent", "The region's rate, from the sheet Economy.", OURS)
AGE = Step("age_months", "Age in months, start of year", "count", "Today's age, plus 12 for each year gone.", OURS)
STRATUM_LGD = Step("cap", "LGD of its stratum", "percent", "From the sheet Strata.", f"{PAPER}, section 5.2")
LGD_USED = Step(
    "lgd_used",
    "LGD after modifications",
    "percent",
    "The lower of the LGD on repossession and that of the loan's stratum.",
    f"{PAPER}, section 5.2",
)
PD_COUNTED = Step(
    "pd_counted",
    "PD counted",
    "percent",
    "Over a lifetime, nil once both the scenario and the loan's last possible year have passed, unless new_lending is "
    "set. Otherwise the PD.",
    OURS,
)

# What is reported of each loan in each year.
FIGURES = (*STEPS, "ltv", "pd", "lgd", "first_default")
# The year that stands for them all, where they do not add up.
_ONE_YEAR = {"performing": -1, "defaulted": -1, "ltv": 0, "pd": 1, "lgd": 0}


class Settings(Policy, Maturity, Protocol):
    """The settings on which a forecast's figures depend."""

    haircut: Values
    haircut_btl: Values
    costs: Values
    lgd_sigma: Values
    prepayment: Values
    new_lending: Values
    default_months: Values
    entry_months: Values


class Loans(NamedTuple):
    """Each is a column, or one value for all. `scores` is by transition, and empty without coefficients.

    `balance` is our part of the `whole` loan. `others` are other lenders' charges, prior ones included, which do not
    run off. Today's `debt` on the property includes them.
    """

    balance: Values
    whole: Values
    value: Values
    debt: Values
    rate: Values
    term_years: Values
    amortising: Values
    floating: Values
    in_default: Values
    in_possession: Values
    months_in_default: Values
    years_in_default: Values
    age_months: Values
    pd: Values
    cure: Values
    haircut: Values
    prepayment: Values
    prior_charges: Values
    others: Values
    fixed_years: Values
    reversion_rate: Values
    scores: Mapping[str, Values]

    @property
    def contract(self) -> Contract:
        return Contract(
            self.whole,
            self.debt,
            self.rate,
            self.term_years,
            self.amortising,
            self.floating,
            self.fixed_years,
            self.reversion_rate,
            self.others,
        )


class Path(NamedTuple):
    """What each loan meets, by year from 1; after each list ends it stays flat. Any `stratum_lgds` are from 0."""

    prices: list[Values]
    unemployment: list[Values]
    rate_changes: list[Values]
    stratum_lgds: list[Values]

    def values(self, today: Values) -> list[Values]:
        """A property's value, by year from 0."""
        return [today, *(VALUE(today * index) for index in self.prices)]


class Span(NamedTuple):
    """Defaults are counted up to the `horizon`, and each has a `window` of years in which to cure."""

    horizon: int
    window: int
    lifetime: bool


class Projection(NamedTuple):
    """Each list is by year from 0. `cures[d][k]` is for year d's defaults, in year d + k + 1, and `pools[d][k]` what
    it leaves of them."""

    years: list[Year]
    pds: list[Values]
    cures: list[list[Values]]
    lgds: list[Values]
    first_defaults: list[Values]
    vintages: list[Vintage | None]
    pools: list[list[chances.Pool]]
    schedule: list[Scheduled]
    values: list[Values]
    covariates: list[dict[str, Values]]
    intensities: list[dict[str, Values]]

    def by_year(self) -> dict[str, list[Values]]:
        """Each of FIGURES. LTV is as at the start of the year, and LGD is for that year's defaults."""
        ltvs = [year[chances.LTV] for year in self.covariates[1 : len(self.years)]]
        flows = {name: [year.flows[name] for year in self.years] for name in STEPS}
        return flows | {"ltv": [ltvs[0], *ltvs], "pd": self.pds, "lgd": self.lgds, "first_default": self.first_defaults}


def over_horizon(name: str, years: list[Values]) -> Values:
    """One of FIGURES for all the years: a closing balance, the sum of a flow, or the first of a ratio."""
    return years[_ONE_YEAR[name]] if name in _ONE_YEAR else total(years)


def years_scheduled(horizon: int, window: int) -> int:
    """A schedule must reach the start of the last year in which a default can cure."""
    return max(horizon, horizon + window - 1)


def project(
    loans: Loans,
    path: Path,
    slopes: chances.Slopes,
    clock: Clock,
    settings: Settings,
    span: Span,
    on_property: OnProperty,
) -> Projection:
    """The horizon may be longer than the scenario, whose levels then stay flat, or shorter."""
    horizon, window, lifetime = span
    values = path.values(loans.value)
    contracted = schedule(loans.contract, path.rate_changes, values, settings, on_property)
    plan = list(itertools.islice(contracted, years_scheduled(horizon, window) + 1))
    unemployment = [UNEMPLOYMENT(level) for level in path.unemployment]
    aged = any(term in terms for terms in slopes.values() for term in (AGE_MONTHS, LOG_AGE_MONTHS))

    pds: list[Values] = [np.nan]
    vintages: list[Vintage | None] = [None]
    cures: list[list[Values]] = [[] for _ in range(horizon + 1)]
    pools: list[list[chances.Pool]] = [[] for _ in range(horizon + 1)]
    latest = [chances.Pool(loans.months_in_default, [])]
    covariates: list[dict[str, Values]] = [{}]
    intensities: list[dict[str, Values]] = [{}]
    for year in range(1, horizon + window + 1):
        if year < len(plan):
            rate = plan[year].rate
        else:
            # The schedule does not reach the last year of cures.
            rate = next_rate(plan[-1].rate, loans.contract, path.rate_changes, year)
        moving = {
            chances.LTV: LTV(plan[year - 1].debt / _held(values, year - 1)),
            chances.UNEMPLOYMENT: _held(unemployment, year - 1),
            chances.RATE: rate,
        }
        if aged:
            age = AGE(loans.age_months + 12 * (year - 1))
            moving |= {AGE_MONTHS: age, LOG_AGE_MONTHS: log_age(age)}
        rates = chances.intensities(loans.scores, slopes, moving)
        covariates.append(moving)
        intensities.append(rates)
        if year <= horizon:
            pd, pool, vintage = chances.default_chance(loans.pd, rates, clock, settings.default_months)
            if lifetime and year > len(path.prices):
                # Else what cures after a loan's end would go on defaulting for as long as any other loan runs.
                over = year > last_year(loans.term_years, loans.amortising, settings.run_off_years)
                pd = PD_COUNTED(np.where(over & (settings.new_lending == 0), 0, pd))
            pds.append(pd)
            latest.append(pool)
            vintages.append(vintage)
        for born in range(max(0, year - window), min(year, horizon + 1)):
            own = loans.cure if born else np.where(loans.in_possession, 0, loans.cure)
            cure, latest[born] = chances.cure_chance(own, rates, slopes, clock, latest[born])
            cures[born].append(cure)
            pools[born].append(latest[born])

    lgds, savings = [], []
    for born in range(horizon + 1):
        debt, value = plan[max(born - 1, 0)].debt, _held(values, born + window)
        if not isinstance(loans.prior_charges, int):
            debt, value = behind_prior_charges(debt, value, loans.prior_charges, loans.haircut)
        lgd = repossession_lgd(debt, value, loans.haircut, settings.costs, settings.lgd_sigma)
        if path.stratum_lgds:
            modified = LGD_USED(np.minimum(lgd, or_default(STRATUM_LGD(_held(path.stratum_lgds, born)), lgd)))
            savings.append(lgd - modified)
            lgd = modified
        lgds.append(lgd)
    years = balance_flows(
        np.where(loans.in_default, 0, loans.balance),
        np.where(loans.in_default, loans.balance, 0),
        pds=pds,
        cures=cures,
        amortisation=[year.amortisation for year in plan],
        rates=[year.rate for year in plan],
        lgds=lgds,
        prepayment=loans.prepayment,
        new_lending=settings.new_lending,
    )
    spans, firsts = economic.first_defaults(loans, plan, intensities[: horizon + 1])
    for born, (flows, _, uncured) in enumerate(years):
        if born:
            ends = [_held(values, born + window - back) for back in (1, 0)]
            owed, lgd = economic.of_later_defaults(
                loans, plan[born - 1 : born + 1], ends, spans[born], window, settings
            )
            sold = flows["default_flow"] * uncured
            # Such a fit's month 0 is well into the default, so the monthly process would cure a fifth too few.
            if loans.scores and not clock.from_first_row:
                ahead = intensities[born : born + window + 1]
                share = economic.sold_by_intensities(ahead, slopes, clock, settings.default_months)
                sold = np.where(
                    np.isnan(loans.pd) & np.isnan(loans.cure), years[born - 1].flows["performing"] * share, sold
                )
            sold = economic.SOLD(sold) * owed
        else:
            share, lgd = economic.of_todays_defaults(loans, values, cures[0], settings)
            sold = flows["default_flow"] * share
        if savings:
            lgd = economic.LGD(np.maximum(lgd - savings[born], 0))
        flows["economic_loss"] = ECONOMIC_LOSS(sold * lgd)
    return Projection(years, pds, cures, lgds, firsts, vintages, pools, plan, values, covariates, intensities)


def _held(levels: list[Values], place: int) -> Values:
    """After the scenario ends, its levels stay flat."""
    return levels[min(place, len(levels) - 1)]
