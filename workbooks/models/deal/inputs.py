"""The tables and settings of a deal."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from calc.capital.facts import APPROACH, BORROWER_TYPE, PROPERTY_COUNT
from calc.capital.regimes import REGIME
from calc.capital.slots import SLOT
from calc.cashflow.sectors import ASSUMPTIONS, STANDARD
from calc.cashflow.tape import MAX_UNITS_PER_LOAN, SHORT_RATE
from calc.cohort.lending import LTV_LIMIT
from calc.deal import buy_to_let, terms
from calc.deal.letting import STEPS
from calc.deal.scorecard import CATEGORY
from calc.domains import COVER, MONEY, POSITIVE_MONEY, SHARE, YEARS, Choice, Date, Domain, Flag, Number, Text
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.models.cashflow import inputs as cashflow

UNIT_ROOM, SCORECARD_ROOM = 100, 40
WHOSE_WEIGHTS = (
    "The weights are the bank's to choose. The arithmetic is the EU's (Regulation 2021/598): the UK and Basel rules "
    "set none."
)

# What the page uses comes first.
_FIRST = ("unit_id", "tenant", "rent", "erv", "lease_end", "break_date", "tenant_pd")
_NOTES = {
    "unit_id": "Your reference, different for each unit.",
    "tenant": "The tenant's name. Units with the same name count as one tenant, and default together.",
    "rent": "The yearly rent under the lease; 0 if vacant.",
    "erv": "Its yearly market rent today. If blank, the base case takes its rent, and Run cannot simulate.",
    "lease_end": "When the lease ends. Blank if vacant; or, for housing and hotels, if the tenancy rolls on.",
    "tenant_pd": "The tenant's one-year PD, for the simulation; the sector's average if blank.",
}


def _unit_columns() -> tuple[Column, ...]:
    """Those of the cash-flow model. None is required outright, as the spare rows are blank."""
    theirs = {each.name: each for each in cashflow.UNITS.columns if each.name != "property_id"}
    return tuple(
        replace(
            theirs[name],
            note=_NOTES.get(name, theirs[name].note),
            required=False,
            expected=name in ("unit_id", "rent"),
            echoed=False,
        )
        for name in dict.fromkeys([*_FIRST, *theirs])
    )


def _own_columns() -> Iterator[Column]:
    """Those that the cash-flow model lacks."""
    note = "The unit's own value. With the setting value blank, these are added up. For an HMO, give it on one room."
    yield Column("value", MONEY, note, False, synonyms=("valuation", "market value"))
    note = (
        "The chance that this tenant stays at the break and at the lease end; 0 if it is leaving. If blank, the usual."
    )
    yield Column("renewal", SHARE, note, False)
    for nth, (date, amount) in zip(("first", "second", "third"), STEPS, strict=True):
        yield Column(date, Date(), f"When the {nth} agreed step in the rent falls due.", False)
        yield Column(amount, MONEY, "The yearly rent from that day.", False)


UNITS = TableSpec(
    "units",
    f"The rent roll: one row a unit. The formulas have room for {UNIT_ROOM}, and Run takes more.",
    (*_unit_columns(), *_own_columns()),
    skippable=False,
    max_rows=MAX_UNITS_PER_LOAN,
)
SCORECARD = TableSpec(
    "scorecard",
    f"The slotting scorecard, which gives the slot unless the setting slot does. {WHOSE_WEIGHTS}",
    (
        Column("factor", Text(), "The factor that the row belongs to.", False, expected=True),
        Column("sub_factor", Text(), "Blank on the factor's own row.", False),
        Column(
            "category",
            CATEGORY,
            "Leave a sub-factor blank if it does not apply. On a factor's own row, your judgement of the whole "
            "factor; if blank there, the average of its sub-factors.",
            False,
            expected=True,
        ),
        Column(
            "weight",
            SHARE,
            f"On each factor's own row, from 5% to 60%, adding up to 100%. {WHOSE_WEIGHTS}",
            False,
            expected=True,
        ),
    ),
    required=False,
    skippable=False,
    max_rows=1_000,
)
# The simulation's own tables, which are passed to it as they are.
FOR_SIMULATION = tuple(spec for spec in cashflow.TABLES if spec.name in ("economy", "sectors"))
TABLES = (UNITS, SCORECARD, *FOR_SIMULATION)

_DEAL, _LOAN, _PROPERTY, _POLICY = "The book", "The loan", "The property", "Lending policy"
_COVENANTS, _CAPITAL, _PRICING, _SIMULATION = "Covenants", "Capital", "Pricing", "The simulation, which Run adds"
_RATES, _BASE, _LETS = (
    "Optional: interest and repayment",
    "Optional: the base case and the exit",
    "Optional: buy-to-let",
)
FOR_THE_PAPER = "Optional: your words, which the paper prints"
_USUAL = terms.Policy()


def _setting(group: str, label: str, domain: Domain, default: Any, note: str) -> Any:
    return setting(domain, default, note, label=label, group=group)


def _typed(label: str, note: str) -> Any:
    return _setting(FOR_THE_PAPER, label, Text(), None, note)


def _of_sector(name: str) -> Any:
    return _setting(_BASE, ASSUMPTIONS[name].label, ASSUMPTIONS[name].domain, None, "If blank, the sector's.")


def _of_cashflow(name: str, **changes: Any) -> Any:
    spec = replace(next(spec for spec in cashflow.Settings.declared() if spec.name == name), **changes)
    return _setting(_SIMULATION, spec.label, spec.domain, spec.default, spec.note)


class Settings(ModelSettings):
    book_name: str | None = _setting(_DEAL, "Name of the deal", Text(), None, "It heads the credit paper.")
    as_of: dt.date = _setting(_DEAL, "As-of date", Date(), None, "The day of drawing, and of the rent roll.")
    currency: str | None = _setting(_DEAL, "Currency", Text(), None, "That of every amount, such as GBP.")

    amount: float = _setting(_LOAN, "Amount", POSITIVE_MONEY, None, "The loan, drawn in full on the as-of date.")
    term_years: float = _setting(_LOAN, "Term in years", terms.TERM, None, "From the as-of date to maturity.")
    base_rate: float = _setting(_LOAN, "Base rate", SHORT_RATE, None, "The market rate, or the swap rate if fixed.")
    margin: float = _setting(_LOAN, "Margin", terms.MARGIN, None, "Over the base rate.")
    amortisation: float = _setting(
        _LOAN, "Amortisation", SHARE, 0.0, "The share of the original loan repaid each year."
    )
    fee: float = _setting(
        _LOAN, "Arrangement fee", terms.COST, 0.0, "A share of the loan, spread evenly over the term."
    )
    rate_type: str = _setting(_LOAN, "Kind of rate", terms.RATE_TYPE, "floating", "A fully hedged loan is fixed.")
    borrower_type: str = _setting(_LOAN, "Kind of borrower", BORROWER_TYPE, "corporate", "It bears on the risk weight.")

    property_use: str = _setting(
        _PROPERTY, "Use", terms.USE, "commercial", "It chooses the weight. residential and hmo are sized as buy-to-let."
    )
    value: float | None = _setting(
        _PROPERTY, "Value", POSITIVE_MONEY, None, "The market valuation. If blank, the sum of the units' values."
    )
    operating_costs: float = _setting(
        _PROPERTY, "Operating costs", MONEY, 0.0, "The amount a year that tenants do not meet, with any ground rent."
    )
    cost_share: float = _setting(
        _PROPERTY, "Costs, as a share of rent", SHARE, 0.0, "Such as management. It adds to operating_costs."
    )
    sector: str | None = _setting(
        _PROPERTY, "Sector", STANDARD, None, "It picks the voids and renewals, and the simulation's assumptions."
    )

    ltv_max: float = _setting(_POLICY, "Highest LTV", LTV_LIMIT, _USUAL.ltv_max, "Loan to value.")
    icr_min: float = _setting(
        _POLICY,
        "Lowest ICR",
        terms.LEAST_COVER,
        _USUAL.icr_min,
        "0 is no limit. For buy-to-let, at the stressed rate: usually 1.25 or 1.45.",
    )
    dscr_min: float = _setting(
        _POLICY, "Lowest DSCR", terms.LEAST_COVER, _USUAL.dscr_min, "Cover of interest and repayments. 0 is no limit."
    )
    debt_yield_min: float = _setting(
        _POLICY, "Lowest debt yield", terms.LEAST_YIELD, _USUAL.debt_yield_min, "Income over the loan. 0 is no limit."
    )

    ltv_covenant: float | None = _setting(_COVENANTS, "LTV covenant", LTV_LIMIT, None, "Blank if there is none.")
    icr_covenant: float | None = _setting(
        _COVENANTS, "ICR covenant", COVER, None, "Tested on each year of the base case. If blank, 1 is."
    )
    dscr_covenant: float | None = _setting(_COVENANTS, "DSCR covenant", COVER, None, "Blank if there is none.")

    regime: str = _setting(_CAPITAL, "Regime", REGIME, "basel3", "The capital rules to apply.")
    approach: str | None = _setting(
        _CAPITAL,
        "Approach",
        APPROACH,
        None,
        "The one to price on. If blank: slotting with a slot, advanced with a PD or an LGD, and else standardised.",
    )
    slot: str | None = _setting(_CAPITAL, "Slot", SLOT, None, "If blank, that of the sheet scorecard.")
    pd: float | None = _setting(_CAPITAL, "PD", SHARE, None, "Over one year. With lgd, it gives the loss rate.")
    lgd: float | None = _setting(
        _CAPITAL, "LGD", SHARE, None, "In a downturn. Without both, the loss rate is the slot's."
    )
    preferential: bool = _setting(
        _CAPITAL, "Lower short-term weights", Flag(), True, "For strong and good slots with under 2.5 years to run."
    )
    hard_test: str = _setting(
        _CAPITAL,
        "Hard test met",
        terms.HARD_TEST,
        "auto",
        "Whether the market's published losses unlock lower weights. auto is on only for housing under uk_crr.",
    )

    funding_spread: float = _setting(_PRICING, "Funding spread", terms.COST, 0.0, "What funds cost over the base rate.")
    servicing_cost: float = _setting(_PRICING, "Servicing cost", terms.COST, 0.0, "A share of the loan, each year.")
    capital_ratio: float = _setting(
        _PRICING, "Capital ratio", terms.CAPITAL_RATIO, 0.08, "Capital as a share of risk-weighted assets."
    )
    tax_rate: float = _setting(_PRICING, "Tax rate", terms.TAX_RATE, 0.0, "On the bank's profit.")
    target_return: float = _setting(_PRICING, "Target return", terms.TARGET_RETURN, 0.12, "On capital, after tax.")

    fixed_years: float | None = _setting(
        _RATES, "Years fixed", YEARS, None, "How long the fix or hedge lasts. If blank, the whole term."
    )
    reversion_rate: float | None = _setting(
        _RATES, "Rate after the fix", terms.LOAN_RATE, None, "Margin included. If blank, the floating rate."
    )
    hedged_share: float | None = _setting(
        _RATES, "Share hedged", SHARE, None, "It pays today's rate, and the rest floats."
    )
    cap: float | None = _setting(
        _RATES, "Cap", terms.LOAN_RATE, None, "The highest floating rate, for the whole term. See cap_basis."
    )
    cap_basis: str = _setting(
        _RATES,
        "What the cap applies to",
        Choice(("all_in", "short_rate")),
        "all_in",
        "all_in includes the margin. short_rate is a strike on the base rate.",
    )
    forward_rate: float | None = _setting(
        _RATES, "Base rate at maturity", SHORT_RATE, None, "The base case moves evenly to it. If blank, rates stay."
    )
    stress_rise: float = _setting(
        _RATES,
        "Rise in the stressed rate",
        terms.COST,
        buy_to_let.RISE,
        "For all that is not fixed for five years or the term.",
    )
    annuity_years: float | None = _setting(
        _RATES,
        "Years of an annuity",
        Number("years", 0.25, 100),
        None,
        "For level quarterly payments, in place of amortisation: the years in which they would repay it.",
    )
    reserve: float = _setting(
        _RATES, "Interest reserve", MONEY, 0.0, "Cash held to meet shortfalls. Surplus refills it."
    )
    reserve_counts: bool = _setting(
        _RATES,
        "The reserve counts as income",
        Flag(),
        False,
        "On only if the covenants let it make up a shortfall in rent.",
    )

    stay_at_break: float | None = _of_sector("stay_at_break")
    renew_at_expiry: float | None = _of_sector("renew_at_expiry")
    void_months: float | None = _of_sector("void_months")
    rent_free_months: int | None = _of_sector("rent_free_months")
    exit_rate: float | None = _setting(
        _BASE, "Rate at exit", terms.LOAN_RATE, None, "Margin included. If blank, the floating rate at maturity."
    )
    exit_yield: float | None = _setting(
        _BASE, "Yield at exit", terms.LOAN_RATE, None, "Net income over value. If blank, today's value holds."
    )
    exit_fee: float = _setting(_BASE, "Exit fee", terms.COST, 0.0, "A share of the original loan, paid at maturity.")

    stress_floor: float = _setting(
        _LETS, "Lowest stressed rate", terms.LOAN_RATE, buy_to_let.FLOOR, "That of the PRA's SS13/16, for housing."
    )
    let_properties: int | None = _setting(
        _LETS,
        "Mortgaged lets",
        PROPERTY_COUNT,
        None,
        "With any lender, and with these. Under uk, an individual with three or fewer has lower weights.",
    )
    charged_properties: int | None = _setting(
        _LETS,
        "Properties charged to us",
        PROPERTY_COUNT,
        None,
        "With these. Under eu, an individual with four or fewer has lower weights.",
    )
    personal_spv: bool = _setting(
        _LETS, "A personal property company", Flag(), False, "Guaranteed by those who benefit from it."
    )

    borrower: str | None = _typed("Borrower", "Its name.")
    sponsor: str | None = _typed("Sponsor", "Who stands behind the borrower.")
    purpose: str | None = _typed("Purpose", "What the loan is for.")
    guarantees: str | None = _typed("Guarantees", "Who gives them, and for how much.")
    group_exposure: str | None = _typed("Group exposure", "All that the group would owe us.")
    valuer: str | None = _typed("Valuer and date", "Who valued it, and when.")
    epc: str | None = _typed("EPC", "The energy ratings.")
    risks: str | None = _typed("Risks", "The main risks.")
    mitigants: str | None = _typed("Mitigants", "What offsets them.")
    conditions: str | None = _typed("Conditions", "What must be done before drawing, and after.")
    recommendation: str | None = _typed("Recommendation", "What the committee is asked to decide.")
    prepared_by: str | None = _typed("Prepared by", "A name, over the first signature.")
    approved_by: str | None = _typed("Approved by", "A name, over the second.")

    simulate: bool = _setting(_SIMULATION, "Simulate", Flag(), True, "Whether Run simulates the loan lease by lease.")
    build_date: dt.date | None = _setting(
        _SIMULATION, "Date built", Date(), None, "If blank, the building is taken as new, which depreciates most."
    )
    vacant_value: float | None = _setting(
        _SIMULATION, "Value if vacant", MONEY, None, "If blank, the value less the sector's discount."
    )
    ltv_hurdle: float | None = _setting(
        _SIMULATION,
        "Highest LTV that can be refinanced",
        Number("percent", 0, 10, above=True),
        None,
        "If blank, ltv_max + 5 points.",
    )
    icr_hurdle: float = _of_cashflow("icr_hurdle")
    months_to_sale: int = _of_cashflow("months_to_sale", default=12)
    scenario_count: int = _of_cashflow("scenario_count")
    seed: int = _of_cashflow("seed")


# What the user types for the paper. No figure rests on it.
TYPED = tuple(spec.name for spec in Settings.declared() if spec.group == FOR_THE_PAPER)
