"""The tables and settings of a cash-flow run. What each may hold is declared in calc, for SIMULATE_LOAN too."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from calc.book.default import DAYS_A_MONTH, DEFAULT_DAYS
from calc.cashflow import economy, tape
from calc.cashflow.rules import DEFAULTS, MEANINGS
from calc.cashflow.sectors import ASSUMPTIONS, SECTORS
from calc.cashflow.tape import MAX_SCENARIOS
from calc.cohort import lending
from calc.domains import COVER, LTV, OPEN_SHARE, Domain, Flag, Number, Records, Text
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.models.capital import inputs as capital
from workbooks.scenarios.forms import by_month, read_history, read_in_levels
from workbooks.scenarios.weights import apply_weights, weights_setting
from workbooks.tape.book import BookSettings
from workbooks.tape.columns import TAPE, column, tape_table

MAX_LOANS = 1_000_000

# The note on each column, then its other usual headers.
_Described = Mapping[str, tuple[str, ...]]


_LOAN_ID = ("loan", "loan ref", "loan reference", "facility id")
_NO_GRADE = "A blank under a dark header leaves the loan ungraded, unless its note says otherwise."
_SERIES: _Described = {
    "short_rate": ("The short-term market interest rate, for a year.", "rate", "interest rate", "libor", "base rate"),
    "inflation": ("Inflation since the row before, as a yearly rate.", "inflation rate"),
    "rent_index": ("Market rent, on any base.", "erv index", "market rent"),
    "value_index": ("Capital values, on any base.", "capital value index", "capital value"),
    "insolvency_index": ("The rate of company insolvency, on any base.", "bankruptcy index", "insolvencies"),
}


_POLICY = lending.Policy()


def _column(name: str, domain: Domain, described: _Described, **own: Any) -> Column:
    """From the shared tape if that has it, with its further headers and its doubts."""
    note, *synonyms = described[name]
    own["synonyms"] = tuple(synonyms)
    if name == "value":
        return column("property_value", called=name, domain=domain, note=note, **own)
    return column(name, domain=domain, note=note, **own) if name in TAPE else Column(name, domain, note, **own)


def _table(
    name: str,
    shape: Records,
    note: str,
    described: _Described,
    expected: str = "",
    more: tuple[Column, ...] = (),
    **options: Any,
) -> TableSpec:
    columns = (
        _column(each, domain, described, required=each in shape.required, expected=each in expected.split())
        for each, domain in {**shape.required, **shape.optional}.items()
    )
    added = (
        _column(each, domain, described, required=False, echoed=True)
        for each, domain in tape.ADDED.get(name, {}).items()
    )
    spec = tape_table(name, note, (*columns, *more, *added), key=tape.KEYS[name], **options)
    return replace(spec, is_tape="amount" in options)


LOANS = _table(
    "loans",
    tape.LOANS,
    f"One row a loan. {_NO_GRADE} Further columns of your own are carried through.",
    {
        "loan_id": ("Your reference, different for each loan.", "id", *_LOAN_ID),
        "balance": ("The amount owed on the as-of date.", "outstanding balance", "current balance", "exposure"),
        "start_date": ("When the loan was made or last refinanced.", "origination date", "drawdown date"),
        "maturity_date": ("When it must be repaid or refinanced. A past date is a default.", "maturity", "end date"),
        "rate_type": ("How interest is set.", "interest type"),
        "rate": (
            "The fixed rate, margin included. For a floating loan, today's rate, needed only if margin is blank.",
            "interest rate",
            "fixed rate",
            "all in rate",
        ),
        "margin": (
            "Over the short rate, while floating and on refinancing. Needed if the loan switches or is part hedged.",
            "spread",
        ),
        "balloon": ("The amount left at maturity after equal monthly repayments. Blank if interest only.",),
        "cap": ("The highest floating rate; see the setting cap_basis.", "rate cap"),
        "floor": ("The lowest floating rate; see the setting cap_basis.", "floor rate", "rate floor"),
        "reserve": ("Cash held to meet shortfalls. It starts full, and surplus refills it.", "cash reserve"),
        "switch_date": ("When the rate switches, or a part hedge ends.", "hedge end"),
        "hedged_share": ("The share of a part_hedged loan that pays the fixed rate.", "hedge ratio"),
        "state": (
            "default, or Y, if the loan is in default today, which makes its PD 100%. If blank, its arrears decide.",
        ),
        "arrears": ("Debt service that is unpaid today, and not included in the balance.",),
        "share": (
            "Our share of a syndicated loan. Enter only our part of the balance and reserve, but the whole property.",
        ),
        "prior_charges": (
            "Other lenders' debt that ranks ahead of ours on the loan's properties. It takes its interest, at our "
            "rate, from the rent; it counts in LTV and ICR; and it is repaid first from a sale.",
        ),
        "pari_passu": (
            "Other lenders' debt that ranks equally with ours. The loan has its part of the value, rent and costs.",
        ),
    },
    "start_date maturity_date rate_type rate",
    (
        Column("origination_ltv", LTV, "LTV when the loan was made, for the policy test. If blank, today's.", False),
        Column("origination_icr", COVER, "ICR when the loan was made, for the policy test. If blank, today's.", False),
        Column("refinanced", Flag(), "Whether it refinanced an earlier loan, for the policy report.", False),
    ),
    amount="balance",
    unfilled=("pari_passu",),
    max_rows=MAX_LOANS,
)
PROPERTIES = _table(
    "properties",
    tape.PROPERTIES,
    f"One row a property. If it secures several loans, repeat its row for each loan. {_NO_GRADE}",
    {
        "property_id": ("Your reference, different for each property.", "property", "property ref", "asset id"),
        "loan_id": ("The loan that it secures.", *_LOAN_ID),
        "value": ("Its last market valuation.", "valuation", "market value", "property value"),
        "valuation_date": ("The date of that valuation.",),
        "sector": (
            "shops, offices, industrials, residential, hotels, or one on the sheet sectors.",
            "use",
            "property type",
        ),
        "region": ("national, or one on the sheet regions. Any other is treated as national.",),
        "tenure": ("How it is held.",),
        "vacant_value": ("Its value with vacant possession; the sector's discount if blank.", "vpv"),
        "build_date": ("When it was built; taken as new if blank.", "built", "date built"),
        "refurbishment_date": ("When it was last refurbished, which starts its depreciation again.",),
        "operating_costs": ("Yearly costs that tenants do not meet; the sector's if blank.", "irrecoverable costs"),
        "ground_rent": ("Yearly rent paid under a head lease.", "head rent"),
    },
    "value valuation_date sector region tenure",
    amount="value",
    max_rows=2 * MAX_LOANS,
)
UNITS = _table(
    "units",
    tape.UNITS,
    f"The rent roll: one row a unit. A unit with rent is let. {_NO_GRADE}",
    {
        "property_id": ("The property that it is in.", "property", "property ref", "asset id"),
        "unit_id": ("Your reference, different for each unit of a property.", "unit", "unit ref", "demise"),
        "rent": ("The yearly rent under the lease; 0 or blank if vacant.", "passing rent", "contracted rent"),
        "erv": ("Its yearly market rent today. A vacant unit with none is never let.", "market rent", "rental value"),
        "lease_end": (
            "When the lease ends. Blank if vacant; or, in residential and hotels, if the tenancy rolls on.",
            "lease expiry",
            "expiry date",
            "lease end date",
        ),
        "tenant": ("The tenant's name. Units with the same name default together, across the book.", "tenant name"),
        "tenant_pd": ("The tenant's one-year PD; the sector's average if blank.",),
        "break_date": ("The tenant's next break; blank if there is none.", "break", "next break"),
        "review_date": ("The next rent review; blank if there is none.", "next review", "rent review date"),
        "review_type": ("How the rent is reviewed. Needed if there is a review_date.", "rent review type"),
        "review_years": ("Years between reviews; the sector's if blank.", "review cycle"),
        "rent_free_end": ("When a rent-free period that is now running ends.",),
        "service_costs": ("Yearly costs that fall on the landlord while it is vacant; the sector's if blank.",),
        "rolling_years": ("For a row that pools many tenants: their leases end evenly over this many years.",),
    },
    "rent erv lease_end",
    amount="rent",
    max_rows=5 * MAX_LOANS,
)
ECONOMY = _table(
    "economy",
    tape.ECONOMY,
    f"The history that the scenarios are fitted to: {tape.FEWEST_QUARTERS} quarters or more, oldest first. "
    "A supervisor's file of history will do as it is. If empty, an illustrative history is used.",
    {"period": ("The quarter.", "quarter", "date"), **_SERIES},
    required=False,
    skippable=False,
    max_rows=1_000,
)
_OWN_SCENARIOS = _table(
    "scenarios",
    tape.SCENARIOS,
    "Your own scenarios, in place of those drawn from the history. The Federal Reserve's files and the Bank of "
    "England's workbooks will do as they are. Months that you leave out are interpolated, and after its last month "
    "a scenario is held flat.",
    {
        "scenario": ("Its name or number.",),
        "month": ("Counted from 0, which is today.",),
        **_SERIES,
        "weight": ("How likely the scenario is. If all are blank, they are equally likely.",),
        "include": ("0 or no leaves the scenario out.",),
    },
    required=False,
    skippable=False,
)
TABLES = (
    LOANS,
    PROPERTIES,
    UNITS,
    _table(
        "schedule",
        tape.SCHEDULE,
        "Future drawings and repayments, for loans that do not amortise in a straight line.",
        {
            "loan_id": ("The loan.", *_LOAN_ID),
            "date": ("When it is due. What is left at maturity must be refinanced.", "due date", "payment date"),
            "repayment": ("Principal to be repaid from the rent.", "principal"),
            "drawing": ("A further advance.", "drawdown", "advance"),
        },
        required=False,
        max_rows=5 * MAX_LOANS,
    ),
    _table(
        "sectors",
        SECTORS,
        "One row a sector. A blank or a missing row takes the paper's figure for shops, offices and industrials, "
        "and an illustrative one for residential and hotels. A sector of your own needs every figure.",
        {"sector": ("Its name.",), **{name: (f"{each.label}.",) for name, each in ASSUMPTIONS.items()}},
        required=False,
        skippable=False,
        max_rows=1_000,
    ),
    _table(
        "regions",
        tape.REGIONS,
        "How widely each region's indices vary, as a multiple of the national ones.",
        {"region": ("Its name.",), "rent_scale": ("For market rent.",), "value_scale": ("For capital values.",)},
        required=False,
        skippable=False,
        max_rows=10_000,
    ),
    ECONOMY,
    _OWN_SCENARIOS,
)
READERS = {"economy": read_history, "scenarios": read_in_levels}
STAGES = (partial(by_month, ECONOMY, economy.illustrative), apply_weights)


_SCENARIOS, _DEFAULT, _REFINANCE, _LOSS = "Scenarios", "Default", "Refinancing", "Loss"
_TERMS, _POLICY_GROUP, _ONE_LOAN = "Loans and tenants", "Lending policy", "One loan in detail"


def _rule(name: str, label: str, group: str) -> Any:
    domain, meaning = MEANINGS[name]
    return setting(domain, DEFAULTS.get(name), meaning, label=label, group=group)


class Settings(BookSettings):
    def days_to_default(self) -> Any:
        """default_months sets it, unless default_days has been changed."""
        return np.where(self.default_days == DEFAULT_DAYS, DAYS_A_MONTH * self.default_months, self.default_days)

    as_of: dt.date = _rule("as_of", "As-of date", "The book")
    scenario_count: int = _rule("scenario_count", "Number of scenarios", _SCENARIOS)
    seed: int = _rule("seed", "Random seed", _SCENARIOS)
    weights: str | None = weights_setting(group=_SCENARIOS)
    short_rate: float | None = _rule("short_rate", "Short rate today", _SCENARIOS)
    crash_share: float = _rule("crash_share", "Share of scenarios with a crash", _SCENARIOS)
    insolvency_average: float | None = _rule("insolvency_average", "Average of the insolvency index", _SCENARIOS)
    default_test: str = _rule("default_test", "Rules of default", _DEFAULT)
    default_months: int = _rule("default_months", "Months of arrears that are a default", _DEFAULT)
    arrears_threshold: float = _rule("arrears_threshold", "Arrears small enough to ignore", _DEFAULT)
    distribution_months: int = _rule("distribution_months", "Months between payouts", _DEFAULT)
    support_ltv: float = _rule("support_ltv", "LTV under which the borrower adds cash", _DEFAULT)
    ltv_hurdle: float = _rule("ltv_hurdle", "Highest LTV that can be refinanced", _REFINANCE)
    icr_hurdle: float = _rule("icr_hurdle", "Lowest ICR that can be refinanced", _REFINANCE)
    capacity_years: float = _rule("capacity_years", "Most years of secure rent", _REFINANCE)
    refinance_margin: float = _rule("refinance_margin", "Margin on refinancing", _REFINANCE)
    cap_basis: str = _rule("cap_basis", "What caps and floors apply to", _TERMS)
    tenant_pd_basis: str = _rule("tenant_pd_basis", "Basis of tenant PDs", _TERMS)
    void_cyclicality: float = _rule("void_cyclicality", "How far voids follow the cycle", _TERMS)
    rent_free_without_void: bool = _rule("rent_free_without_void", "Rent-free period with no void", _TERMS)
    months_to_sale: int = _rule("months_to_sale", "Months from default to sale", _LOSS)
    confidence: float = setting(
        OPEN_SHARE,
        0.99,
        "At 99%, the result gives the loss that 1 scenario in 100 reaches, and the average loss in those scenarios.",
        label="Confidence level",
        group=_LOSS,
    )
    ltv_max: float = setting(
        lending.LTV_LIMIT, _POLICY.ltv_max, "Lending policy: the highest LTV.", label="Highest LTV", group=_POLICY_GROUP
    )
    icr_min: float = setting(
        lending.ICR_LIMIT, _POLICY.icr_min, "Lending policy: the lowest ICR.", label="Lowest ICR", group=_POLICY_GROUP
    )
    regime: str = capital.Settings.regime
    capital_ratio: float = capital.Settings.capital_ratio
    lgd_floors: bool = capital.Settings.lgd_floors
    replay_loan: str | None = setting(
        Text(),
        None,
        "The loan to show month by month. If blank, the performing loan with the highest annualised PD.",
        label="Loan to replay",
        group=_ONE_LOAN,
    )
    replay_scenario: int | None = setting(
        Number("whole", 1, 2 * MAX_SCENARIOS, whole=True),
        None,
        "The scenario to show, counted from 1. If blank, one in which the loan defaults with a typical loss.",
        label="Scenario to replay",
        group=_ONE_LOAN,
    )
    sensitivities: bool = setting(
        Flag(),
        True,
        "Whether to grade one loan again with each assumption changed.",
        label="Test sensitivities",
        group=_ONE_LOAN,
    )
    sensitivity_loan: str | None = setting(
        Text(),
        None,
        "The loan whose sensitivities are tested. If blank, the one that is replayed.",
        label="Loan to test",
        group=_ONE_LOAN,
    )
