"""The tables and settings of a monitor run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from calc.cashflow.tape import RATE_TYPE as CASHFLOW_RATE_TYPE
from calc.cohort.lending import LTV_LIMIT
from calc.deal.terms import LEAST_COVER, LEAST_YIELD, Policy
from calc.domains import (
    INTEREST_RATE,
    MONEY,
    NUMBER,
    POSITIVE_MONEY,
    SHARE,
    Choice,
    Date,
    Domain,
    Flag,
    Number,
    Text,
    squash,
)
from calc.monitor.concentration import KINDS, PRA_REGIONS, PRA_SECTORS, PRA_SOURCE
from workbooks.inputs.given import InputTable
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.models.cashflow import inputs as cashflow
from workbooks.tape.book import BookSettings
from workbooks.tape.columns import RATE_DOUBTS, column, tape_table

RATE_TYPE = Choice(
    CASHFLOW_RATE_TYPE.options,
    dict.fromkeys(("svr", "standard variable", "standard variable rate", "variable rate", "floating rate"), "floating")
    | dict.fromkeys(("tracker", "tracker rate", "trk"), "floating")
    | dict.fromkeys(("fixed rate", "hedged", "swapped"), "fixed")
    | dict(CASHFLOW_RATE_TYPE.aliases),
)
_FOR_CASHFLOW = "For cashflow. The monitor does not use it."


def _optional(name: str, domain: Domain, note: str, *synonyms: str, **own: Any) -> Column:
    return Column(name, domain, note, required=False, synonyms=synonyms, **own)


def _covenant(test: str, domain: Domain, note: str, end: str, *names: str) -> Column:
    headers = [header for name in names for header in (f"{name} covenant", f"covenant {name}", f"{name} cov")]
    return _optional(f"{test}_covenant", domain, f"{note} Blank or 0 if there is none.", *headers, f"{end} {names[0]}")


def _limited_domain(name: str, tables: Mapping[str, InputTable]) -> Domain | None:
    """A column of the user's own is read if a limit is on it: as numbers, if the limit draws a line."""
    limits = tables.get("limits")
    if limits is None or not limits.usable or not (rows := limits.frame["column"].map(squash) == squash(name)).any():
        return None
    return NUMBER if (rows & ~(limits.blank("above") & limits.blank("below"))).any() else Text()


LOANS = tape_table(
    "loans",
    "One row a loan. Only loan_id and balance are needed: each page appears if the tape has its columns. Further "
    "columns of your own are carried through, and can have limits.",
    (
        column("loan_id", required=True),
        column("balance", required=True),
        column("property_id", note="Loans with the same one are tested together. It also links the loan to its units."),
        column("property_value", weak_synonyms=(*column("property_value").weak_synonyms, "value")),
        column("income", note="The whole property's net income for a year. A rent roll takes its place."),
        _optional("operating_costs", MONEY, "The whole property's yearly costs, which come off the rent roll's rent."),
        column("rate"),
        _covenant(
            "ltv",
            Number("percent", 0, 2),
            "The highest LTV that the loan allows, such as 65%.",
            "max",
            "ltv",
            "loan to value",
        ),
        _covenant("icr", LEAST_COVER, "The lowest interest cover, such as 1.5.", "min", "icr", "interest cover"),
        _covenant("dscr", LEAST_COVER, "The lowest cover of interest and repayments, such as 1.2.", "min", "dscr"),
        _covenant("debt_yield", LEAST_YIELD, "The lowest income over debt, such as 8%.", "min", "debt yield", "dy"),
        column("maturity_date"),
        column("margin", note="For a floating loan with no rate: it is added to the setting base_rate."),
        _optional(
            "rate_type",
            RATE_TYPE,
            "A shock to rates moves only what floats. If blank, the loan floats, unless fixed_until is still to come.",
            "interest type",
        ),
        column("fixed_until", note="When the fixed rate or the hedge ends. A fixed loan with none is fixed for life."),
        _optional("hedged_share", SHARE, "The share of a part-hedged loan that is fixed.", "hedge ratio"),
        _optional("cap", INTEREST_RATE, "The highest rate, margin included.", "rate cap", doubts=RATE_DOUBTS),
        _optional("switch_date", Date(), "As for cashflow. It stands in for a blank fixed_until.", "hedge end"),
        _optional(
            "amortisation",
            SHARE,
            "The share of today's balance that is repaid each year; 0 for interest only. DSCR needs this, balloon, "
            "payment or amortising.",
            "amortization",
        ),
        _optional("balloon", MONEY, "What is left at maturity, after equal repayments."),
        column("amortising", note="1 if the loan is repaid in full over its term, and 0 if it is interest only."),
        _optional("sector", Text(), "The kind of property, such as offices.", "property type", "property sector"),
        column("region", note="Where the property is. The table indices uses the same names."),
        column("borrower_id"),
        column("group_id"),
        column("segment"),
        column("grade"),
        column("undrawn"),
        column("term_years", note="The years that are left, for a loan with no maturity_date."),
        column("maturity", note="As for capital. It stands in for a blank term_years."),
        column("pd", note="The one-year probability of default. With lgd, it gives the granularity adjustment."),
        column("lgd"),
        _optional("rwa", MONEY, "Risk-weighted assets, for the PRA's add-on. Or give a result as the table capital."),
        _optional(
            "wholesale",
            Flag(),
            "1 if the loan counts as wholesale in the PRA's add-on. If blank, it does unless it is to an individual, "
            "in the residential asset_class or marked regulatory_retail.",
        ),
        _optional("pra_sector", Choice(PRA_SECTORS), "The borrower's industry. If blank, commercial_real_estate."),
        _optional("pra_region", Choice(PRA_REGIONS), "The region of the world. If blank, uk."),
        column("approach", note="As for capital. Standardised retail mortgages are outside the add-on for regions."),
        column("regulatory_retail"),
        column("forborne"),
        column("watchlist", note="1 if the loan is on your own watchlist, which keeps it on this one."),
        column("pari_passu"),
        column("share"),
        column("ead", note="It stands in for a blank balance."),
    ),
    key=("loan_id",),
    amount="balance",
    unfilled=("term_years", "maturity", "ead"),
    extra_domain=_limited_domain,
)


def _of_cashflow(spec: TableSpec, note: str, notes: dict[str, str], *more: Column, **options: Any) -> TableSpec:
    """The same table, so that one file serves both. Of its columns, only those in `notes` are used."""
    theirs = {each.name: each for each in spec.columns}
    kept = [replace(theirs[name], note=words or theirs[name].note, expected=False) for name, words in notes.items()]
    unused = [replace(each, note=_FOR_CASHFLOW, expected=False) for name, each in theirs.items() if name not in notes]
    return replace(spec, note=note, columns=(*kept, *more, *unused), required=False, **options)


UNITS = _of_cashflow(
    cashflow.UNITS,
    "The rent roll, as for cashflow: one row a unit. A property that has units takes its income from them.",
    {
        "property_id": "The property that it is in, as on the sheet loans or properties.",
        "unit_id": "",
        "tenant": "The tenant's name. Capitals and stray spaces aside, the same name is one tenant across the book. "
        "Vacant, with no rent, is no tenant.",
        "rent": "",
        "lease_end": "",
        "break_date": "",
        "rent_free_end": "When a rent-free period ends. The rent counts as income meanwhile, and the run says so.",
        "rolling_years": "",
    },
)
PROPERTIES = _of_cashflow(
    cashflow.PROPERTIES,
    "Needed only if a loan has several properties. As for cashflow: one row for each property of each loan.",
    {
        "property_id": "",
        "loan_id": "",
        "value": "The whole property's valuation.",
        "valuation_date": "",
        "sector": "The kind of property. A loan with no sector takes that of its most valuable property.",
        "region": "Where it is. A loan with no region takes that of its most valuable property.",
        "operating_costs": "Yearly costs that tenants do not meet; none if blank.",
        "ground_rent": "",
    },
    column("income", note="Its net income for a year, if it has no units.", doubts=()),
)
LIMITS = TableSpec(
    "limits",
    "Your own limits: one row each. Give max_amount or max_share; with both, the lower applies.",
    (
        Column("limit", Text(), "Its name.", synonyms=("name", "limit name")),
        _optional(
            "column",
            Text(),
            "Any column of loans; or ltv, icr, dscr, debt_yield, years_left or tenant, which the run works out. If "
            "blank, the limit is on the whole book.",
        ),
        _optional(
            "value", Text(), "The limit is on the loans with this in the column. If blank, on each value in turn."
        ),
        _optional("above", NUMBER, "For a column of numbers: the limit is on the loans above this, such as 70%."),
        _optional("below", NUMBER, "For a column of numbers: the limit is on the loans below this."),
        _optional("max_amount", MONEY, "The most that those loans may come to.", "amount"),
        _optional("max_share", SHARE, "The same as a share of the whole book.", "share"),
        _optional(
            "basis",
            Choice(("balance", "exposure", "rwa")),
            "What is added up; balance if blank. exposure includes undrawn amounts. A limit on tenant is of rent.",
        ),
    ),
    required=False,
    key=("limit",),
    skippable=False,
    max_rows=200,
    # A limit may well be called Total book.
    has_totals=False,
)
CAPITAL = TableSpec(
    "capital",
    "Each loan's risk-weighted assets, for the PRA's add-on, if they are not in loans. A capital result will do.",
    (
        column("loan_id", required=True),
        Column("rwa", MONEY, "Its risk-weighted assets."),
        _optional("approach", Text(), "The approach that gave them, such as standardised."),
        column("currency"),
    ),
    required=False,
    key=("loan_id",),
    amount="rwa",
)
ADD_ONS = TableSpec(
    "add_ons",
    f"The PRA's buckets ({PRA_SOURCE}), in place of ours, which are from memory. Give all the buckets of a kind.",
    (
        Column("kind", Choice(tuple(KINDS)), "What is concentrated."),
        Column("hhi_up_to", Number("percent", 0, 1, above=True), "The highest HHI in the bucket; 100% for the last."),
        Column("low", Number("percent", 0, 0.2), "The foot of its range of add-on, as a share of RWA."),
        Column("high", Number("percent", 0, 0.2), "The top of that range."),
    ),
    required=False,
    key=("kind", "hhi_up_to"),
    skippable=False,
    max_rows=100,
)
TABLES = (LOANS, UNITS, LIMITS, PROPERTIES, CAPITAL, ADD_ONS)

_SHOCK, _POLICY, _WATCH = "The shock", "Refinancing, at today's policy", "What is watched"
_USUAL = Policy()


def _setting(group: str, label: str, domain: Domain, default: Any, note: str) -> Any:
    return setting(domain, default, note, label=label, group=group)


class Settings(BookSettings):
    shock_value: float = _setting(
        _SHOCK, "Change in values", Number("percent", -1, 1, above=True), -0.2, "A fall is negative, such as -20%."
    )
    shock_rate: float = _setting(
        _SHOCK, "Change in rates", Number("percent", -0.2, 0.2), 0.02, "It moves only what is not fixed or hedged."
    )
    shock_income: float = _setting(
        _SHOCK, "Change in income", Number("percent", -1, 1), 0.0, "Of net income. A fall is negative."
    )

    ltv_max: float = _setting(_POLICY, "Highest LTV", LTV_LIMIT, _USUAL.ltv_max, "Loan to value.")
    icr_min: float = _setting(_POLICY, "Lowest ICR", LEAST_COVER, _USUAL.icr_min, "Interest cover. 0 is no limit.")
    dscr_min: float = _setting(
        _POLICY, "Lowest DSCR", LEAST_COVER, _USUAL.dscr_min, "Cover of interest and repayments. 0 is no limit."
    )
    debt_yield_min: float = _setting(
        _POLICY, "Lowest debt yield", LEAST_YIELD, _USUAL.debt_yield_min, "Income over the loan. 0 is no limit."
    )
    refinance_rate: float | None = _setting(
        _POLICY,
        "Rate of a new loan",
        Number("percent", 0, 0.5, above=True),
        None,
        "Margin included. If blank, each loan's reversion_rate, or else its own rate.",
    )
    refinance_amortisation: float = _setting(
        _POLICY, "Amortisation of a new loan", SHARE, 0.0, "The share of it that is repaid each year, for its DSCR."
    )

    near_share: float = _setting(
        _WATCH,
        "Near a covenant or limit",
        SHARE,
        0.1,
        "A loan is near its covenant if this fall in value or income would bring it there. A limit is near with no "
        "more than this share unused.",
    )
    leaving_share: float = _setting(
        _WATCH, "Rent that can leave", SHARE, 0.5, "A loan is watched if more of its rent can leave by its maturity."
    )
    base_rate: float | None = _setting(
        _WATCH, "Base rate", INTEREST_RATE, None, "Today's market rate, for floating loans that give only a margin."
    )
    tier_1: float | None = _setting(
        _WATCH, "Tier 1 capital", POSITIVE_MONEY, None, "If given, the large exposures are measured against it."
    )
