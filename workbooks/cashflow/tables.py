"""The input tables of a cash-flow run. What each column may hold is declared in calc, for SIMULATE_LOAN too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from calc.cashflow import tape
from calc.cashflow.sectors import ASSUMPTIONS, SECTORS
from calc.domains import COVER, LTV, Flag, Records
from workbooks.schema import Column, TableSpec

MAX_LOANS = 1_000_000

# The note on each column, then its other usual headers.
_Described = Mapping[str, tuple[str, ...]]


def _table(
    name: str, shape: Records, note: str, described: _Described, expected: str = "", more: tuple[Column, ...] = (),
    **options: Any,
) -> TableSpec:  # fmt: skip
    columns = (
        Column(column, domain, described[column][0], column in shape.required, synonyms=described[column][1:],
               expected=column in expected.split())
        for column, domain in {**shape.required, **shape.optional}.items()
    )  # fmt: skip
    return TableSpec(name, note, (*columns, *more), key=tape.KEYS[name], **options)


_LOAN_ID = ("loan", "loan ref", "loan reference", "facility id")
_NO_GRADE = "A blank under a dark header leaves the loan ungraded, unless its note says otherwise."
_SERIES: _Described = {
    "short_rate": ("The short-term market interest rate, for a year.", "rate", "interest rate", "libor", "base rate"),
    "inflation": ("Inflation since the row before, as a yearly rate.", "inflation rate"),
    "rent_index": ("Market rent, on any base.", "erv index", "market rent"),
    "value_index": ("Capital values, on any base.", "capital value index", "capital value"),
    "insolvency_index": ("The rate of company insolvency, on any base.", "bankruptcy index", "insolvencies"),
}

LOANS = _table(
    "loans", tape.LOANS, f"One row a loan. {_NO_GRADE} Further columns of your own are carried through.",
    {
        "loan_id": ("Your reference, different for each loan.", "id", *_LOAN_ID),
        "balance": ("The amount owed on the as-of date.", "outstanding balance", "current balance", "exposure"),
        "start_date": ("When the loan was made or last refinanced.", "origination date", "drawdown date"),
        "maturity_date": ("When it must be repaid or refinanced.", "maturity", "end date"),
        "rate_type": ("How interest is set.", "interest type"),
        "rate": ("The fixed rate, margin included. For a floating loan, today's rate, needed only if margin is blank.",
                 "interest rate", "fixed rate", "all in rate"),
        "margin": ("Over the short rate, while floating and on refinancing. Needed if the loan switches or is "
                   "part hedged.", "spread"),
        "balloon": ("The amount left at maturity after equal monthly repayments. Blank if interest only.",),
        "cap": ("The highest floating rate; see the setting cap_basis.", "rate cap"),
        "floor": ("The lowest floating rate, on the same basis.", "floor rate", "rate floor"),
        "reserve": ("Cash held to meet shortfalls. It starts full, and surplus refills it.", "cash reserve"),
        "switch_date": ("When the rate switches, or a part hedge ends.", "hedge end", "fixed until"),
        "hedged_share": ("The share of a part_hedged loan that pays the fixed rate.", "hedge ratio"),
    },
    "start_date maturity_date rate_type rate",
    (
        Column("origination_ltv", LTV, "LTV when it was made or refinanced, for the policy test; else today's.", False),
        Column("origination_icr", COVER, "ICR at that time; else today's.", False),
        Column("refinanced", Flag(), "Whether it refinanced an earlier loan, for the policy report.", False),
    ),
    amount="balance", max_rows=MAX_LOANS,
)  # fmt: skip
PROPERTIES = _table(
    "properties", tape.PROPERTIES, f"One row a property. Each secures one loan, which may have several. {_NO_GRADE}",
    {
        "property_id": ("Your reference, different for each property.", "property", "property ref", "asset id"),
        "loan_id": ("The loan that it secures.", *_LOAN_ID),
        "value": ("Its last market valuation.", "valuation", "market value", "property value"),
        "valuation_date": ("The date of that valuation.",),
        "sector": ("shops, offices, industrials, or one on the sheet sectors.", "use", "property type"),
        "region": ("national, or one on the sheet regions. Any other gets national figures.",),
        "tenure": ("How it is held.",),
        "vacant_value": ("Its value with vacant possession; the sector's discount if blank.", "vpv"),
        "build_date": ("When it was built; taken as new if blank.", "built", "date built"),
        "refurbishment_date": ("When it was last refurbished, which starts its depreciation again.",),
        "operating_costs": ("Yearly costs that tenants do not meet; the sector's if blank.", "irrecoverable costs"),
        "ground_rent": ("Yearly rent paid under a head lease.", "head rent"),
    },
    "value valuation_date sector region tenure", amount="value", max_rows=2 * MAX_LOANS,
)  # fmt: skip
UNITS = _table(
    "units", tape.UNITS, f"The rent roll: one row a unit. A unit with rent is let. {_NO_GRADE}",
    {
        "property_id": ("The property that it is in.", "property", "property ref", "asset id"),
        "unit_id": ("Your reference, different for each unit of a property.", "unit", "unit ref", "demise"),
        "rent": ("The yearly rent under the lease; 0 or blank if vacant.", "passing rent", "contracted rent"),
        "erv": ("Its yearly market rent today. A vacant unit with none is never let.", "market rent", "rental value"),
        "lease_end": ("When the lease ends; blank if vacant.", "lease expiry", "expiry date", "lease end date"),
        "tenant": ("The tenant's name. Units with the same name default together, across the book.", "tenant name"),
        "tenant_pd": ("The tenant's one-year PD; the sector's average if blank.",),
        "break_date": ("The tenant's next break; blank if there is none.", "break", "next break"),
        "review_date": ("The next rent review; blank if there is none.", "next review", "rent review date"),
        "review_type": ("How the rent is reviewed. Needed if there is a review_date.", "rent review type"),
        "review_years": ("Years between reviews; the sector's if blank.", "review cycle"),
        "rent_free_end": ("When a rent-free period that is now running ends.",),
        "service_costs": ("Yearly costs that fall on the landlord while it is vacant; the sector's if blank.",),
    },
    "rent erv lease_end", amount="rent", max_rows=5 * MAX_LOANS,
)  # fmt: skip
TABLES = (
    LOANS,
    PROPERTIES,
    UNITS,
    _table(
        "schedule", tape.SCHEDULE, "Future drawings and repayments, for loans that do not amortise in a straight line.",
        {
            "loan_id": ("The loan.", *_LOAN_ID),
            "date": ("When it is due. What is left at maturity must be refinanced.", "due date", "payment date"),
            "repayment": ("Principal to be repaid from the rent.", "principal"),
            "drawing": ("A further advance.", "drawdown", "advance"),
        },
        required=False, max_rows=5 * MAX_LOANS,
    ),
    _table(
        "sectors", SECTORS,
        "One row a sector. For shops, offices and industrials a blank or a missing row takes the paper's figure.",
        {"sector": ("Its name.",), **{name: (f"{each.label}.",) for name, each in ASSUMPTIONS.items()}},
        required=False, skippable=False, max_rows=1_000,
    ),
    _table(
        "regions", tape.REGIONS, "How widely each region's indices vary, as a multiple of the national ones.",
        {"region": ("Its name.",), "rent_scale": ("For market rent.",), "value_scale": ("For capital values.",)},
        required=False, skippable=False, max_rows=10_000,
    ),
    _table(
        "economy", tape.ECONOMY,
        f"The history that the scenarios are fitted to: {tape.FEWEST_QUARTERS} quarters or more, oldest first. "
        "If empty, an illustrative one is used.",
        {"period": ("The quarter.", "quarter", "date"), **_SERIES},
        required=False, skippable=False, max_rows=1_000,
    ),
    _table(
        "scenarios", tape.SCENARIOS,
        "Your own scenarios, equally likely, in place of fitted ones. Months between those given are interpolated.",
        {"scenario": ("Its name or number.",), "month": ("From 0, today, to the last maturity.",), **_SERIES},
        required=False, skippable=False,
    ),
)  # fmt: skip
