"""The tables and settings of a scheme or a bridging loan."""

from __future__ import annotations

import datetime as dt
from typing import Any

from calc.capital.facts import BORROWER_TYPE, PROPERTY_USE
from calc.capital.regimes import CURRENT_REGIME
from calc.capital.slots import SLOT
from calc.cohort.lending import LTV_LIMIT
from calc.deal.terms import COST
from calc.development import bridging, capital
from calc.development.terms import CURVE, MONTHS
from calc.domains import MONEY, POSITIVE_MONEY, SHARE, Date, Domain, Flag, Number, Text
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.models.deal.inputs import Settings as Deal

ROOM = 90


def _by_month(name: str, note: str, amount: str, synonyms: tuple[str, ...]) -> TableSpec:
    month = "Counted from 0, the day of the first advance. Rows for one month are added up."
    columns = (
        Column("month", MONTHS, month, False, expected=True),
        Column("amount", MONEY, amount, False, synonyms=synonyms, expected=True),
    )
    return TableSpec(name, note, columns, required=False, skippable=False, max_rows=2_000)


COSTS = _by_month(
    "costs",
    "Your own build costs by month, in place of the curve. Leave it empty to use the curve.",
    "The month's build cost, without the land, contingency, other_costs or finance.",
    ("cost", "costs", "build cost", "spend"),
)
SALES = _by_month(
    "sales",
    "Your own sales by month, in place of equal ones after completion. Leave it empty to use sale_months.",
    "The month's sales, before sale_costs.",
    ("sale", "sales", "gross sales", "receipts", "proceeds"),
)
TABLES = (COSTS, SALES)

_BOOK, _SCHEME, _LOAN, _POLICY = "The book", "The scheme", "The loan", "Lending policy"
_CAPITAL, _PRICING, _STRESS = "Capital", "Pricing", "Stresses"
_MORE, _TESTS = "Optional: more on the scheme and the loan", "Optional: the tests for a lower weight"
_RATE = Number("percent", 0, 0.5, above=True)


def _setting(group: str, label: str, domain: Domain, default: Any, note: str) -> Any:
    return setting(domain, default, note, label=label, group=group)


class Settings(ModelSettings):
    book_name: str | None = _setting(_BOOK, "Name of the scheme", Text(), None, "It heads the credit paper.")
    as_of: dt.date | None = _setting(_BOOK, "As-of date", Date(), None, "The day of the first advance: month 0.")
    currency: str | None = Deal.currency

    gdv: float | None = _setting(
        _SCHEME, "Gross development value", POSITIVE_MONEY, None, "What it will sell for. For a bridge, the exit value."
    )
    land: float = _setting(_SCHEME, "Land", MONEY, None, "Paid in month 0, with its costs. For a bridge, the property.")
    build_cost: float = _setting(_SCHEME, "Build cost", MONEY, 0.0, "0 for a bridge with no works.")
    build_months: int | None = _setting(
        _SCHEME, "Months to build", MONTHS, None, "For a bridge, the months to the exit."
    )
    sale_months: int = _setting(
        _SCHEME,
        "Months to sell",
        MONTHS,
        0,
        "Equal sales after completion. At 0, all is sold or refinanced on that day.",
    )
    sale_costs: float = _setting(_SCHEME, "Sale costs", Number("percent", 0, 0.25), 0.0, "A share of the sales.")
    property_use: str = _setting(_SCHEME, "Use", PROPERTY_USE, "commercial", "When it is finished.")

    equity: float = _setting(_LOAN, "Equity", MONEY, None, "The borrower's money or land, which goes in first.")
    facility: float | None = _setting(
        _LOAN, "Facility", POSITIVE_MONEY, None, "With the fee and rolled-up interest. If blank, the peak debt."
    )
    rate: float = _setting(_LOAN, "Interest rate", _RATE, None, "A year, margin included. 0.9% a month is 10.8%.")
    interest: str = _setting(
        _LOAN,
        "How interest is paid",
        bridging.INTEREST,
        "rolled_up",
        "Added to the loan, kept back from it for the whole term, or paid monthly from the borrower's other means.",
    )
    fee_amount: float = _setting(_LOAN, "Arrangement fee", MONEY, 0.0, "An amount, added to the loan in month 0.")
    exit_fee: float = _setting(_LOAN, "Exit fee", COST, 0.0, "A share of the facility, paid from the last proceeds.")
    term_months: int | None = _setting(_LOAN, "Term in months", MONTHS, None, "The base case must repay within it.")
    borrower_type: str = _setting(_LOAN, "Borrower", BORROWER_TYPE, "corporate", "It bears on the risk weight.")

    ltc_max: float = _setting(_POLICY, "Highest loan to cost", LTV_LIMIT, 0.75, "The facility over the total cost.")
    ltgdv_max: float = _setting(_POLICY, "Highest loan to GDV", LTV_LIMIT, 0.65, "The facility over gdv.")
    ltv_max: float | None = _setting(
        _POLICY,
        "Highest day-one LTV",
        LTV_LIMIT,
        None,
        "The first advance over the site's value; for a bridge, the facility.",
    )
    profit_min: float = _setting(_POLICY, "Lowest profit on cost", SHARE, 0.2, "Not tested if nothing is built.")
    finance_in_cost: bool = _setting(
        _POLICY, "Finance is a cost", Flag(), True, "Whether loan to cost counts interest and fees as costs."
    )

    regime: str = _setting(_CAPITAL, "Regime", CURRENT_REGIME, "basel3", "The capital rules to apply.")
    approach: str | None = _setting(
        _CAPITAL, "Approach", capital.APPROACH, None, "If blank: slotting with a slot, and else standardised."
    )
    slot: str | None = _setting(_CAPITAL, "Slot", SLOT, None, "Commercial development takes the weights for HVCRE.")
    presold: float = _setting(
        _CAPITAL,
        "Pre-sold or pre-let",
        SHARE,
        0.0,
        "The share under binding contracts, with deposits of 10% or of three months' rent. Sales go by price.",
    )

    pd: float | None = _setting(_PRICING, "PD", SHARE, None, "Over one year. With lgd, it gives the loss rate.")
    lgd: float | None = _setting(_PRICING, "LGD", SHARE, None, "Without both, the loss rate is the slot's.")
    funding_rate: float | None = _setting(
        _PRICING, "Cost of funds", Number("percent", 0, 0.5), None, "A year, base rate included. Needed for the return."
    )
    servicing_cost: float = Deal.servicing_cost
    capital_ratio: float = Deal.capital_ratio
    tax_rate: float = Deal.tax_rate
    target_return: float = Deal.target_return

    borrower: str | None = Deal.borrower
    sponsor: str | None = Deal.sponsor
    purpose: str | None = Deal.purpose
    guarantees: str | None = Deal.guarantees
    group_exposure: str | None = Deal.group_exposure
    valuer: str | None = Deal.valuer
    epc: str | None = Deal.epc
    risks: str | None = Deal.risks
    mitigants: str | None = Deal.mitigants
    conditions: str | None = Deal.conditions
    recommendation: str | None = Deal.recommendation
    prepared_by: str | None = Deal.prepared_by
    approved_by: str | None = Deal.approved_by

    overrun: float = _setting(_STRESS, "Cost overrun", SHARE, 0.1, "On the works, beyond any contingency.")
    delay_months: int = _setting(_STRESS, "Delay in months", MONTHS, 6, "The works stretch, and the sales wait.")
    sales_fall: float = _setting(_STRESS, "Fall in sales", SHARE, 0.2, "On every sale, pre-sold or not.")
    severe_fall: float = _setting(_STRESS, "Severe fall in sales", SHARE, 0.4, "Tested with the overrun and the delay.")
    buyers_profit: float = _setting(
        _STRESS, "Buyer's profit", SHARE, 0.2, "On cost: what a buyer of the part-built site would want. Illustrative."
    )

    site_value: float | None = _setting(_MORE, "Value today", POSITIVE_MONEY, None, "If blank, land.")
    contingency: float = _setting(
        _MORE, "Contingency", SHARE, 0.0, "A share of the build cost. The base case spends it."
    )
    other_costs: float = _setting(
        _MORE, "Other costs", MONEY, 0.0, "Professional fees and levies, paid with the works."
    )
    curve: str = _setting(_MORE, "Shape of the spending", CURVE, "s_curve", "Unless the sheet costs gives your own.")
    fee: float = _setting(
        _MORE, "Fee as a share", COST, 0.0, "Of the facility, which must be typed. It adds to fee_amount."
    )
    finished: bool = _setting(
        _MORE,
        "A finished building",
        Flag(),
        True,
        "For a bridge with no works. Off for land, or an unfinished building.",
    )

    presold_min: float = _setting(
        _TESTS, "Pre-sales needed", SHARE, capital.PRESOLD_MIN, "The EBA's figure. The UK and Basel rules give none."
    )
    equity_min: float = _setting(
        _TESTS, "Equity needed", SHARE, capital.EQUITY_MIN, "Of gdv. The EBA's figure; it is 20% for public housing."
    )
    sound_standards: bool = _setting(
        _TESTS, "Prudently underwritten", Flag(), True, "Without this, neither test earns the lower weight."
    )
    for_sale: bool = _setting(_TESTS, "Built to sell", Flag(), True, "Under uk_crr, only such a scheme is speculative.")
