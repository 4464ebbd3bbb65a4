"""From a tape's columns to the terms that the simulation uses. These run on the book, and on a replay's cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.book.default import is_default_state
from calc.cashflow.measures import SOURCE, point_in_time
from calc.cashflow.rules import Rules
from calc.steps import Step, Values, or_default
from calc.wording import OURS

Columns = Mapping[str, Values]
_RATES, _AGEING = f"{SOURCE}, section 2.2", f"{SOURCE}, exhibits 6 and 9"

MARGIN = Step(
    "margin_used",
    "Margin",
    "percent",
    "The loan's margin. If blank: for a floating loan, its rate less today's short rate; else refinance_margin. "
    "After fixed_until, the reversion_rate, or with no margin its own rate, less today's short rate.",
    OURS,
)
FIXED_BEFORE = Step(
    "fixed_before", "Share fixed, up to the switch", "percent", "All, none, or the hedged share, by rate type.", _RATES
)
FIXED_AFTER = Step("fixed_after", "Share fixed, after the switch", "percent", "All or none, by rate type.", _RATES)
CAP = Step(
    "cap_used",
    "Highest floating rate",
    "percent",
    "The cap, plus the margin if cap_basis is short_rate; 100% if there is none.",
    _RATES,
)
FLOOR = Step("floor_used", "Lowest floating rate", "percent", "The floor, on the same basis; at least 0%.", _RATES)
INSTALMENT = Step(
    "instalment",
    "Monthly instalment",
    "money",
    "(Balance − balloon) / months to run; none if the balloon is blank.",
    f"{SOURCE}, section 2.3.2",
)
RENT_DEPRECIATION = Step(
    "rent_depreciation",
    "Yearly depreciation of rent",
    "percent",
    "1 − (second-hand share) ^ (1 / cycle). If refurbished, the share is of the refurbished level.",
    _AGEING,
)
VALUE_DEPRECIATION = Step("value_depreciation", "Yearly depreciation of value", "percent", "As for rent.", _AGEING)
MONTHS_LEFT = Step(
    "months_left",
    "Months of depreciation left",
    "whole",
    "The cycle less the building's age since it was built or refurbished. Unknown age counts as new.",
    OURS,
)
VALUE_TODAY = Step(
    "value_today",
    "Value today",
    "money",
    "The loan's part of the valuation, indexed and depreciated from its date to today.",
    OURS,
)
VACANT_DISCOUNT = Step(
    "vacant_discount_used",
    "Vacant discount",
    "percent",
    "1 − vacant value / value, not below zero; the sector's if the vacant value is blank.",
    f"{SOURCE}, section 2.1.6",
)
RUNNING_COSTS = Step(
    "running_costs",
    "Yearly running costs",
    "money",
    "The loan's part of operating costs (the sector's share of the valuation if blank) and ground rent.",
    f"{SOURCE}, exhibit 4",
)
SALE_SHARE = Step(
    "sale_share",
    "Share of a sale's value kept",
    "percent",
    "(1 − sale discount) × (1 − sale costs).",
    f"{SOURCE}, exhibit 4",
)
SERVICE_COSTS = Step(
    "service_costs_used",
    "Yearly costs when vacant",
    "money",
    "The loan's part of the unit's service costs, or of the sector's share of ERV if blank.",
    f"{SOURCE}, exhibit 4",
)
MONTHS_BEHIND = Step(
    "months_behind",
    "Months in arrears today",
    "whole",
    "Today's arrears over the first month's debt service, rounded down.",
    OURS,
)
STANDING = Step(
    "standing",
    "Default today",
    "text",
    "refinance if past maturity; hard if the book has it in default, or default_months are in arrears; else none.",
    OURS,
)


class LoanTerms(NamedTuple):
    margin: Values
    fixed_before: Values
    fixed_after: Values
    cap: Values
    floor: Values
    instalment: Values


class PropertyTerms(NamedTuple):
    rent_depreciation: Values
    value_depreciation: Values
    months_left: Values
    value: Values
    vacant_discount: Values
    running_costs: Values
    sale_share: Values


def loan_terms(loan: Columns, term: Values, short_rate: Values, rules: Rules) -> LoanTerms:
    kind = loan["rate_type"]
    unstated = np.where(kind == "floating", loan["rate"] - short_rate, rules.refinance_margin)
    margin, ends_fixed = or_default(loan["margin"], unstated), (kind == "fixed") | (kind == "floating_then_fixed")
    if "reverts" in loan:
        reverted = or_default(loan["reversion_rate"], loan["rate"]) - short_rate
        margin = np.where(
            (loan["reverts"] == 1) & (np.isnan(loan["margin"]) | ~np.isnan(loan["reversion_rate"])), reverted, margin
        )
        ends_fixed = ends_fixed & (loan["reverts"] == 0)
    margin = MARGIN(margin)
    starts_fixed = np.where((kind == "fixed") | (kind == "fixed_then_floating"), 1, 0)
    added = np.where(rules.cap_basis == "short_rate", margin, 0)
    return LoanTerms(
        margin,
        FIXED_BEFORE(np.where(kind == "part_hedged", loan["hedged_share"], starts_fixed)),
        FIXED_AFTER(np.where(ends_fixed, 1, 0)),
        CAP(np.where(np.isnan(loan["cap"]), 1, loan["cap"] + added)),
        FLOOR(np.where(np.isnan(loan["floor"]), 0, np.maximum(0, loan["floor"] + added))),
        INSTALMENT(np.where(np.isnan(loan["balloon"]), 0, (loan["balance"] - loan["balloon"]) / term)),
    )


def property_terms(building: Columns, sector: Columns) -> PropertyTerms:
    """Besides the tape's columns, `building` has its `age` and `valuation_age` in months, `indexation` and `part`."""

    def depreciation(kind: str) -> Values:
        start = np.where(np.isnan(building["refurbishment_date"]), 1, sector[f"refurbished_{kind}"])
        return 1 - np.minimum(1, sector[f"second_hand_{kind}"] / start) ** (1 / sector["depreciation_years"])

    of_rent, of_value = RENT_DEPRECIATION(depreciation("erv")), VALUE_DEPRECIATION(depreciation("value"))
    left, value = MONTHS_LEFT(12 * sector["depreciation_years"] - building["age"]), building["value"]
    aged = np.minimum(0, left) - np.minimum(-building["valuation_age"], left)
    own_discount = np.maximum(0, 1 - building["vacant_value"] / value)
    operating = or_default(building["operating_costs"], sector["operating_costs"] * value)
    return PropertyTerms(
        of_rent,
        of_value,
        left,
        VALUE_TODAY(building["part"] * value * building["indexation"] * (1 - of_value) ** (aged / 12)),
        VACANT_DISCOUNT(np.where(np.isnan(building["vacant_value"]), sector["vacant_discount"], own_discount)),
        RUNNING_COSTS(building["part"] * (operating + or_default(building["ground_rent"], 0))),
        SALE_SHARE((1 - sector["sale_discount"]) * (1 - sector["sale_costs"])),
    )


def service_costs(unit: Columns, sector_share: Values) -> Values:
    whole = or_default(unit["service_costs"], sector_share * or_default(unit["erv"], 0))
    return SERVICE_COSTS(unit["part"] * whole)


def months_behind(arrears: Values, debt_service: Values, rules: Rules) -> Values:
    """Today's arrears in whole months of debt service. A month that was rounded down a little counts."""
    counted = (arrears > rules.arrears_threshold) & (debt_service > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return MONTHS_BEHIND(np.where(counted, np.floor(np.minimum(999, arrears / debt_service + 0.001)), 0))


def standing(loan: Columns, behind: Values, rules: Rules) -> Values:
    """Besides the tape's columns, `loan` says whether it has `matured`."""
    in_default = (loan["in_default"] == 1 if "in_default" in loan else is_default_state(loan["state"])) | (
        behind >= rules.default_months
    )
    return STANDING(np.select([loan["matured"] == 1, in_default], ["refinance", "hard"], "none"))


def pd_today(pd: Values, stress: Values, basis: Values) -> Values:
    """`stress` is the insolvency index today over its average."""
    return point_in_time(pd, np.where(basis == "ttc", stress, 1), 1)
