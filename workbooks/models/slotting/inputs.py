"""The assets, paths, criteria and settings of a slotting run."""

from __future__ import annotations

import pandas as pd

from calc.capital.slots import SLOT, SLOTS
from calc.domains import COVER, POSITIVE, POSITIVE_MONEY, SHARE, SIGNED_MONEY, Choice, Number, Period, Text
from calc.slotting import criteria, downturn, sizing
from calc.slotting.criteria import SATISFACTORY
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.tape.columns import column, tape_table

MAX_QUARTERS = 400
GRADED = SLOTS[:SATISFACTORY]

_ID = ("id", "asset", "asset ref", "property id", "property", "property ref")
_SEGMENT = ("sector", "market segment")
_VALUE = ("capital value", "market value", "property value", "asset value", "valuation")
_INCOME = ("net income", "noi", "net operating income", "net rent")
_LEASE = ("wault", "wale", "unexpired lease", "unexpired lease term", "lease length", "lease term")

ASSETS = tape_table(
    "assets",
    "One row an asset, at origination. Give a quality or an erv_per_sqm. Further columns of your own are carried "
    "through.",
    (
        column(
            "loan_id", called="asset_id", required=True, note="Your reference, different for each asset.", synonyms=_ID
        ),
        Column("segment", Text(), "Its type and region, within which rents are ranked.", synonyms=_SEGMENT),
        column(
            "property_value", called="value", required=True, domain=POSITIVE_MONEY, note="Its value.", synonyms=_VALUE
        ),
        column("income", required=True, note="Its net income for a year, which may be negative.", synonyms=_INCOME),
        column("lease_years", required=True, domain=criteria.LEASE_YEARS, synonyms=_LEASE),
        Column(
            "quality",
            criteria.QUALITY,
            "Its quartile of quality; 1 is the best. If blank, erv_per_sqm sets it.",
            required=False,
            synonyms=("quartile", "quality quartile"),
        ),
        Column(
            "erv_per_sqm",
            POSITIVE,
            "Its estimated rental value per square metre.",
            required=False,
            synonyms=("erv psm", "erv per m2", "rent per sqm", "erv per square metre"),
        ),
        column(
            "balance",
            called="loan",
            note="The actual loan. If blank, the largest that the asset's slot allows.",
            synonyms=("loan amount", "balance", "loan balance", "exposure"),
        ),
        column(
            "rate",
            domain=sizing.RATE,
            note="The loan's fixed rate, margin included. If blank, the setting rate.",
            synonyms=("interest rate", "loan rate"),
        ),
        Column(
            "amortisation",
            SHARE,
            "The share of the original loan repaid each year. If blank, the setting amortisation.",
            required=False,
            synonyms=("amortization",),
        ),
        column("share", echoed=True),
    ),
    key=("asset_id",),
    amount="value",
    # Each row has some 80 columns of workings, and a result must stay small enough to be read back.
    sheet_rows=200_000,
)

# No key: a path is named by either of two columns, so the model looks for repeated quarters itself.
PATHS = TableSpec(
    "paths",
    "One row for each quarter of each path, in any order. The first quarter is origination. A row with an asset_id "
    "has that asset's own amounts. A row with only a segment has indices, on any base, for the segment's other assets.",
    (
        Column("asset_id", Text(), "The asset, for a path of its own.", required=False, synonyms=_ID),
        Column("segment", Text(), "The segment, for a path of indices.", required=False, synonyms=_SEGMENT),
        Column("period", Period(), "The quarter.", synonyms=("quarter", "date")),
        Column("value", POSITIVE_MONEY, "The value, or an index of it.", synonyms=(*_VALUE, "value index")),
        Column(
            "income",
            SIGNED_MONEY,
            "Net income at its yearly rate, or an index of it.",
            synonyms=(*_INCOME, "income index"),
        ),
        Column(
            "lease_years",
            criteria.LEASE_YEARS,
            "An asset's unexpired lease term. If blank, it runs down with time.",
            required=False,
            synonyms=_LEASE,
        ),
    ),
    max_rows=100_000_000,
)

CRITERIA = TableSpec(
    "slot_criteria",
    "What each slot requires; a loan that misses satisfactory is weak. If empty: the paper's, from draft guidance "
    "that the FSA withdrew.",
    (
        Column(
            "slot",
            Choice(GRADED, {alias: slot for alias, slot in SLOT.aliases.items() if slot in GRADED}),
            "One row for each.",
        ),
        Column("ltv_max", Number("percent", 0, 1, above=True), "LTV is at most this.", synonyms=("max ltv", "ltv")),
        Column("icr_min", COVER, "Interest cover is at least this.", synonyms=("min icr", "icr")),
        Column("dscr_min", COVER, "Debt service cover is at least this.", synonyms=("min dscr", "dscr")),
        Column("lease_years_fsa", criteria.LEASE_YEARS, "Under the rule set fsa, the lease is longer than this."),
        Column("lease_years_ipd", criteria.LEASE_YEARS, "Under the rule set ipd, the lease is longer than this."),
        Column("quality_max", criteria.QUALITY, "Quality is this quartile or better.", synonyms=("quality",)),
    ),
    required=False,
    key=("slot",),
    skippable=False,
    max_rows=100,
)
# The criteria that rise as the slot worsens. The others fall.
RISING = ("ltv_max", "quality_max")


def built_in_criteria() -> pd.DataFrame:
    return pd.DataFrame({"slot": GRADED, **criteria.GUIDANCE}).astype(dict.fromkeys(criteria.GUIDANCE, float))


class Settings(ModelSettings):
    rule_set: str = setting(
        criteria.RULE_SET,
        "fsa",
        "Whose lease lengths apply: the FSA's draft, or IPD's shorter ones.",
        label="Lease lengths",
        group="Loan terms",
    )
    rate: float = setting(
        sizing.RATE,
        0.06,
        "The fixed rate of a loan that has none of its own, margin included.",
        label="Loan rate",
        group="Loan terms",
    )
    amortisation: float = setting(
        SHARE,
        0,
        "The share of the original loan repaid each year, unless it has its own.",
        label="Yearly amortisation",
        group="Loan terms",
    )
    impairment: float = setting(
        SHARE,
        downturn.IMPAIRMENT,
        "The share of the value lost by selling into a weak market.",
        label="Loss on a forced sale",
        group="The downturn",
    )
    capital_ratio: float = setting(
        Number("percent", 0, 1, above=True),
        0.09,
        "Capital as a share of risk-weighted assets.",
        label="Capital ratio",
        group="The downturn",
    )
    quarter: str | None = setting(
        Period(),
        None,
        "The quarter to work out in full, as 2009Q2. If blank, when value is lowest.",
        label="Quarter to show",
        group="The downturn",
    )
    simulation_amortisation: float = setting(
        SHARE,
        0.02,
        "Amortisation in the paper's second and third simulations.",
        label="Amortisation in the simulations",
        group="Loan terms",
    )
