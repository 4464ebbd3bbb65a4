"""Where each loan stands today: its cover, whether it is within lending policy, and its capital."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from calc.branches import never
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital, Rules, loan_capital
from calc.capital.regimes import Regime
from calc.capital.standardised import standardised
from calc.cashflow.book import PackedBook, rate_today
from calc.cashflow.measures import SOURCE
from calc.cashflow.tape import Table
from calc.cohort.lending import fails_refinance
from calc.steps import BLANK, Step, Values, or_default

_POLICY = f"{SOURCE}, section 2.3.4"

LGD_FOR_CAPITAL = Step(
    "lgd_for_capital",
    "LGD for capital",
    "percent",
    "The larger of the economic LGD of defaults in 12 months and its downturn figure.",
    f"{SOURCE}, exhibit 16",
)
POLICY_LTV = Step(
    "ltv", "LTV tested", "percent", "origination_ltv; if blank, exposure and prior charges / value today.", _POLICY
)
POLICY_ICR = Step(
    "icr",
    "ICR tested",
    "multiple",
    "origination_icr; if blank, today's rent less costs over a year's interest on the exposure and prior charges.",
    _POLICY,
)
OUTSIDE = Step(
    "outside_policy", "Outside policy", "whole", "1 if LTV is above ltv_max or ICR is below icr_min.", _POLICY
)


class Settings(Protocol):
    """Lending policy, and the capital rules."""

    ltv_max: Values
    icr_min: Values
    regime: Values
    capital_ratio: Values
    lgd_floors: Values


def today(book: PackedBook, short_rate: float) -> Table:
    """Each loan's exposure, security, net income and interest rate on the as-of date."""
    loans, units, owner = book.loans, book.units, book.buildings["loan"]
    income = np.where(units["rent"] > 0, units["rent"], -units["service_costs"])
    return {
        "ead": book.exposure,
        "in_default": (loans["standing"] > 0) * 1,
        "term_years": loans["term"] / 12,
        "property_value": np.bincount(owner, book.properties["value"]),
        "prior": loans["prior"],
        "income": np.bincount(owner[units["property"]], income) - loans["running_costs"],
        "rate_today": rate_today(loans, short_rate),
    }


@np.errstate(all="ignore")
def policy(loans: Mapping[str, Values], settings: Settings) -> dict[str, Values]:
    debt = loans["ead"] + loans["prior"]
    interest = debt * loans["rate_today"]
    ltv = POLICY_LTV(or_default(loans["origination_ltv"], debt / loans["property_value"]))
    icr = POLICY_ICR(or_default(loans["origination_icr"], np.where(interest > 0, loans["income"] / interest, BLANK)))
    outside = OUTSIDE(np.where(fails_refinance(ltv, icr, settings.ltv_max, settings.icr_min), 1, 0))
    return {"ltv": ltv, "icr": icr, "outside_policy": outside}


def lgd_for_capital(loans: Mapping[str, Values]) -> Values:
    """With no default in 12 months, the downturn figure is that of a forced sale, and stands alone."""
    return LGD_FOR_CAPITAL(np.maximum(or_default(loans["economic_lgd_12m"], 0), loans["economic_lgd_downturn_12m"]))


def capital(loans: Mapping[str, Values], settings: Settings, regime: Regime | None = None) -> LoanCapital:
    """Income-producing commercial property, at the 12-month PD and LGD and the remaining term.

    `regime` is that of the settings, with its year or with a sheet's names for its constants.
    """
    regime = regime or Regime(settings.regime)
    secured = {"ead": loans["ead"], "property_value": loans["property_value"], "asset_class": "ipre"}
    # The standardised weight turns on default today, and not on a PD of 100%.
    secured |= {"prior_charges": loans["prior"]} if np.any(getattr(loans["prior"], "value", loans["prior"])) else {}
    stands = Facts(secured | {"defaulted": loans["in_default"]})
    standard = None if never(regime.has_standardised) else standardised(stands, regime)
    rated = secured | {
        "pd": loans["pd_12m"],
        "lgd": lgd_for_capital(loans),
        "maturity": loans["term_years"],
    }
    rules = Rules(regime, settings.capital_ratio, settings.lgd_floors, approaches=("advanced",))
    return loan_capital(rated, rules, standard)


def standardised_figures(charged: LoanCapital) -> dict[str, Values]:
    """Each loan's standardised weight and RWA; nothing under a regime for which we have no such weights."""
    if charged.standardised is None:
        return {}
    return {"sa_risk_weight": charged.standardised.weighting.risk_weight, "sa_rwa": charged.standardised.rwa}
