"""The market history, terms, episodes and five assumptions of a cohort run."""

from __future__ import annotations

from calc.cohort import history, lending
from calc.cohort.history import MARKET, TERMS
from calc.domains import MONEY, SHARE, Period, Text
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.tape.columns import HISTORY_DOUBTS, RATE_DOUBTS, column
from workbooks.tape.doubts import FarOff, Months, PerCent

_PAPER = lending.Policy()
_INDEX_DOUBTS = (FarOff(low_too=True),)

TABLES = (
    TableSpec(
        "market",
        "One row for each year, quarter or month, oldest first, with no gaps.",
        (
            Column("period", MARKET["period"], "The period.", synonyms=("quarter", "month", "year", "date")),
            Column(
                "rent_index",
                MARKET["rent_index"],
                "Market rent, on any base.",
                synonyms=("erv index", "erv"),
                doubts=_INDEX_DOUBTS,
            ),
            Column(
                "property_yield",
                MARKET["property_yield"],
                "Market rent as a share of value.",
                synonyms=("yield",),
                doubts=RATE_DOUBTS,
            ),
            Column(
                "rate",
                MARKET["rate"],
                "The market interest rate for a year, before the margin.",
                synonyms=("libor", "interest rate", "market rate"),
                weak_synonyms=("short_rate", "base rate", "bank rate"),
                doubts=(PerCent(0.25),),
            ),
            Column(
                "value_index",
                MARKET["value_index"],
                "Capital values, on any base.",
                synonyms=("capital value index", "cvi"),
                doubts=_INDEX_DOUBTS,
            ),
            Column(
                "lending",
                MONEY,
                "The amount lent in the period. If all are blank, cohorts weigh the same.",
                required=False,
                doubts=(FarOff(),),
            ),
            Column(
                "tenant_default_rate",
                SHARE,
                "Tenants' yearly default rate, to set beside refinance default.",
                required=False,
                doubts=HISTORY_DOUBTS,
            ),
            column("currency", echoed=True, note="The currency of lending, if it is not the result's."),
        ),
        key=("period",),
        skippable=False,
        max_rows=history.MAX_PERIODS,
    ),
    TableSpec(
        "terms",
        "How each cohort's lending is split by term. If empty: 1 to 15 years, with a mean of 4.7 and a mode of 5.",
        (
            Column("term_years", TERMS["term_years"], "A term, in years.", synonyms=("term",), doubts=(Months(),)),
            Column("share", TERMS["share"], "The share lent for that term. The shares add up to 100%."),
        ),
        required=False,
        key=("term_years",),
        skippable=False,
        max_rows=history.MAX_PERIODS,
    ),
    TableSpec(
        "episodes",
        "Windows of the history to compare, such as recessions. If empty: the UK recessions in the history.",
        (
            Column("name", Text(), "What to call it.", synonyms=("episode",)),
            Column("start", Period(), "Its first period, as on the sheet market."),
            Column("end", Period(), "Its last period."),
        ),
        required=False,
        key=("name",),
        skippable=False,
        max_rows=50,
    ),
)


_LENDING, _REFINANCE = "Lending policy", "The refinance test"


class Settings(ModelSettings):
    ltv_max: float = setting(
        lending.LTV_LIMIT, _PAPER.ltv_max, "The most loan to value at origination.", label="Highest LTV", group=_LENDING
    )
    icr_min: float = setting(
        lending.ICR_LIMIT,
        _PAPER.icr_min,
        "The least interest cover at origination.",
        label="Lowest ICR",
        group=_LENDING,
    )
    margin: float = setting(
        lending.MARGIN,
        _PAPER.margin,
        "The lender's margin over the market rate.",
        label="Lender's margin",
        group=_LENDING,
    )
    ltv_hurdle: float = setting(
        lending.LTV_LIMIT,
        _PAPER.ltv_hurdle,
        "A loan above this LTV at term defaults.",
        label="Highest LTV at term",
        group=_REFINANCE,
    )
    icr_hurdle: float = setting(
        lending.ICR_LIMIT,
        _PAPER.icr_hurdle,
        "A loan below this ICR at term defaults.",
        label="Lowest ICR at term",
        group=_REFINANCE,
    )
