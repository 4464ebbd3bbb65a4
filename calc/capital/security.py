"""What the property does for a modelled loan: its foundation LGD, and the floor on a bank's own."""

from __future__ import annotations

import numpy as np

from calc.branches import exactly, given_or, never, pick, share_of
from calc.capital.facts import Facts
from calc.capital.regimes import Regime
from calc.steps import Step, Values

FOUNDATION = "Basel CRE32.6-11 and 36.129-131; PRA and CRR Art. 161, 199 and 230"
FLOORS = "Basel CRE32.16-17 and 32.58; PRA and CRR Art. 161 and 164"

FOUNDATION_SHARE = Step(
    "foundation_share",
    "Share secured, for foundation LGD",
    "percent",
    "(The part of the value that counts − prior charges) / (our loan + charges of equal rank), at most 100%. It is "
    "0 if the property does not qualify, or if its rent repays the loan and the regime does not accept such "
    "security.",
    FOUNDATION,
)
FOUNDATION_LGD = Step(
    "firb_lgd", "Foundation LGD", "percent", "The secured LGD on that share, and the unsecured on the rest.", FOUNDATION
)
SECURED_SHARE = Step(
    "secured_share",
    "Share secured, for the LGD floor",
    "percent",
    "(The part of the value that counts − prior charges) / (our exposure + charges of equal rank), at most 100%. "
    "Under basel3 any property counts, and only a corporate loan with no value is unsecured.",
    FLOORS,
)
LGD_FLOOR = Step(
    "lgd_floor_used",
    "LGD floor",
    "percent",
    "The loan's own lgd_floor, if given. Otherwise a residential mortgage has a floor of its own, and any other "
    "loan has the secured floor on its secured share and the unsecured floor on the rest. There is none if "
    "lgd_floors is off, or the regime has none.",
    FLOORS,
)


def _counts(loans: Facts, regime: Regime, dependent: Values) -> Values:
    allowed = (regime.let_housing_counts & loans.housing) | (regime.hard_test_counts & loans.passes_hard_test(regime))
    return loans.qualifying & (~dependent | allowed)


@np.errstate(all="ignore")
def foundation_lgd(loans: Facts, regime: Regime, dependent: Values) -> Values:
    security, claims = regime.collateral_share * loans.value - loans.prior, loans.loan + loans.equal
    share = share_of(security, claims * regime.full_cover)
    if not never(regime.least_cover):
        share = pick(np.less(exactly(share_of(security, claims)), regime.least_cover), 0, share)
    share = FOUNDATION_SHARE(pick(_counts(loans, regime, dependent), share, 0))
    junior = loans.flag("subordinated")
    secured = pick(junior, regime.junior_secured_lgd, regime.secured_lgd)
    unsecured = pick(junior, regime.junior_unsecured_lgd, regime.unsecured_lgd)
    return FOUNDATION_LGD(share * secured + (1 - share) * unsecured)


@np.errstate(all="ignore")
def lgd_floor(loans: Facts, regime: Regime, dependent: Values, wanted: Values) -> Values:
    applies = regime.has_lgd_floors & wanted
    if never(applies):
        return 0
    has_undrawn = "undrawn" in loans.columns
    exposure = given_or(loans.number("ead"), loans.loan) if has_undrawn else loans.either("ead", "balance")
    security = regime.collateral_share * loans.value - loans.prior
    claims = exposure + loans.equal
    if {"sister_loans", "ead", "balance"} <= loans.columns.keys():
        # The sisters count on the same measure as this loan, so that splitting it changes nothing.
        claims = claims + loans.sisters * (pick(np.greater(loans.loan, 0), np.divide(exposure, loans.loan), 1) - 1)
    covered = pick(np.greater_equal(security, claims), 1, np.divide(security, claims))
    covered = pick(np.less(security, 0), 0, covered) if "prior_charges" in loans.columns else covered
    of_any = pick(np.isnan(loans.value), pick(loans.says("asset_class", "corporate"), 0, 1), covered)
    of_eligible = pick(_counts(loans, regime, dependent), covered, 0)
    secured = SECURED_SHARE(pick(regime.any_property_counts, of_any, of_eligible))
    wholesale = regime.secured_lgd_floor * secured + regime.unsecured_lgd_floor * (1 - secured)
    wholesale = wholesale * pick(loans.specialised, regime.specialised_floor_share, 1)
    standard = pick(loans.mortgage, regime.mortgage_lgd_floor, wholesale)
    return LGD_FLOOR(pick(applies, given_or(loans.number("lgd_floor"), standard), 0))
