"""The tables, settings and limits of a forecast."""

from __future__ import annotations

import re
from collections.abc import Mapping

from calc.domains import (
    INTEREST_RATE,
    LTV,
    MONEY,
    NUMBER,
    POSITIVE,
    POSITIVE_MONEY,
    SHARE,
    Choice,
    Domain,
    Flag,
    Number,
    Period,
    Text,
    squash,
    switch,
)
from calc.forecast import chances, regions
from calc.forecast.functions import WINDOW
from calc.transitions.terms import INTERCEPT, MONTHS, TRANSITIONS, split_term
from workbooks.inputs.given import InputTable
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.scenarios.weights import weights_setting
from workbooks.tape.book import BookSettings
from workbooks.tape.columns import column, tape_table

MOST_LOANS = 10_000_000
MOST_SCENARIOS = 20
MOST_YEARS = 30
LONGEST_HORIZON = 100
TRACE_ROWS = 200
DEFAULT_MONTHS = 3.0
MOST_SEGMENTS = 1_000
MOST_OUTPUT_ROWS = 50_000_000

RATE_TYPE = Choice(
    ("fixed", "variable", "tracker"),
    dict.fromkeys(("svr", "standard variable", "standard variable rate", "variable rate", "floating"), "variable")
    | {"fixed rate": "fixed", "tracker rate": "tracker"},
)
# The terms that need no column of their own on the tape, or that the forecast moves on from one.
SUPPLIED = Choice(
    (INTERCEPT, *chances.MOVING),
    dict.fromkeys(("current ltv", "indexed ltv", "loan to value"), chances.LTV)
    | {"unemployment rate": chances.UNEMPLOYMENT, "interest rate": chances.RATE, "constant": INTERCEPT},
)

SCENARIOS = TableSpec(
    "scenarios",
    "One row for each year of each scenario. Give national levels, not deviations from a baseline. The "
    "Federal Reserve's files and the Bank of England's workbooks will do as they are.",
    (
        Column("scenario", Text(), "The scenario's name.", synonyms=("scenario name",)),
        Column("year", Number("whole", 1, 2200, whole=True), "1, 2, 3 and so on, or calendar years from next year."),
        Column(
            "house_price_growth",
            regions.GROWTH,
            "The growth of national house prices in that year.",
            synonyms=("house price inflation", "hpi growth"),
        ),
        Column(
            "unemployment",
            Number("percent", 0, 0.6),
            "The national unemployment rate.",
            synonyms=("unemployment rate",),
        ),
        Column(
            "rate_change",
            Number("percent", -0.1, 0.1),
            "What that year adds to variable and tracker rates.",
            synonyms=("interest rate change",),
        ),
        Column(
            "weight",
            SHARE,
            "The scenario's probability, on any of its rows. Weights add up to 100%.",
            required=False,
            synonyms=("probability", "scenario weight"),
        ),
        Column("include", Flag(), "0, on any of its rows, leaves the scenario out of the run.", required=False),
    ),
    key=("scenario", "year"),
    skippable=False,
    max_rows=10_000,
)

COEFFICIENTS = TableSpec(
    "coefficients",
    "The table of that name from a transitions result, as it is. Not needed if every loan has its own pd and cure.",
    (
        Column("transition", Choice(TRANSITIONS), "Which intensity the term belongs to."),
        Column("term", Text(), f"{INTERCEPT}; {', '.join(chances.MOVING)}; a column of loans; or column=level."),
        Column(
            "estimate",
            NUMBER,
            "What one unit of the term adds to the log of the yearly intensity.",
            synonyms=("coefficient",),
        ),
        Column("std_error", NUMBER, "Not used. It keeps the columns as the fit has them.", required=False),
        Column("hazard_ratio", NUMBER, "Not used either.", required=False),
        Column("fitted_min", NUMBER, "The term's lowest value in the fit.", required=False),
        Column("fitted_max", NUMBER, "The term's highest value in the fit.", required=False),
        Column("reference_level", Text(), "For column=level, the level that has no term.", required=False),
        *(
            Column(name, NUMBER, "From the fit. Not used.", required=False)
            for name in ("lower", "upper", "hazard_ratio_lower", "hazard_ratio_upper", "p_value")
        ),
        Column(
            "interval_years",
            Number("number", 0, above=True),
            "The years between a loan's rows in the fit: 0.25 for quarterly, which is assumed if it is blank.",
            required=False,
            echoed=True,
        ),
        Column(
            "from_first_row",
            Flag(),
            "1 if the fit counted months in default from the first row seen in default. Blank if from the default.",
            required=False,
        ),
    ),
    required=False,
    skippable=False,
    max_rows=10_000,
)

REGIONS = TableSpec(
    "regions",
    "How each region differs from the nation. Without this table, the regions in the paper's tables 8 and 9 get "
    "their slopes and any other gets national figures.",
    (
        Column("region", Text(), "The name, as on the tape."),
        Column(
            "slope",
            regions.SLOPE,
            "Prices grow by (1 + national growth) ^ slope. If blank: fitted from "
            "house_prices, or else the paper's, or else 1.",
            required=False,
            synonyms=("house price slope", "beta"),
        ),
        Column(
            "unemployment_ratio",
            Number("number", 0, 5, above=True),
            "Regional over national unemployment; 1 if blank.",
            required=False,
            synonyms=("ratio",),
        ),
    ),
    required=False,
    key=("region",),
    skippable=False,
    max_rows=1_000,
)

HOUSE_PRICES = TableSpec(
    "house_prices",
    "Your own indices, to fit regional slopes from: one row a period, and a further column headed by each region.",
    (
        Column("period", Period(), "The year, quarter or month.", synonyms=("quarter", "date", "year", "month")),
        Column("national", POSITIVE, "The national house price index.", synonyms=("national index",)),
    ),
    required=False,
    key=("period",),
    skippable=False,
    typed_extras=True,
    max_rows=5_000,
)

BORROWERS = TableSpec(
    "borrowers",
    "A sample of borrowers in arrears, from their financial statements. Used only when modifications is on.",
    (
        Column("loan_id", Text(), "One of the borrower's loans. All the loans on its property are assessed together."),
        Column(
            "income",
            MONEY,
            "Household income after tax, a year (or a month: see the setting income_per).",
            synonyms=("net income",),
        ),
        Column(
            "spending",
            MONEY,
            "Household spending over the same time, apart from this mortgage.",
            synonyms=("expenditure", "expenses"),
        ),
        Column(
            "household",
            Number("count", 1, 30, whole=True),
            "How many people live in the household.",
            synonyms=("household size", "family size"),
        ),
        Column("age", Number("years", 16, 120), "The borrower's age in years.", synonyms=("borrower age",)),
    ),
    required=False,
    key=("loan_id",),
    max_rows=50_000,
)


AUTO_ROWS = 1_000_000


def _covariate_domain(header: str, tables: Mapping[str, InputTable]) -> Domain | None:
    """How to read a further column of the tape, if a coefficient names it."""
    if "coefficients" in tables and tables["coefficients"].usable and not SUPPLIED.match(header):
        for name, level in map(split_term, tables["coefficients"]["term"]):
            if squash(name) == squash(header):
                return NUMBER if level is None else Text()
    return None


LOANS = tape_table(
    "loans",
    "One row a loan, as it stands today. Add a column for any further covariate that the coefficients name. Other "
    "columns of your own are carried through.",
    (
        column(
            "loan_id",
            required=True,
            synonyms=("id", "loan", "loan ref", "loan reference", "loan number", "account id", "account number"),
        ),
        column(
            "balance",
            required=True,
            synonyms=("current balance", "outstanding balance", "loan balance", "exposure"),
        ),
        column(
            "property_value",
            domain=POSITIVE_MONEY,
            note="The value of the whole property, on its valuation_date or else today. Needed unless there is an ltv.",
            synonyms=("collateral value", "current value", "indexed value", "valuation"),
        ),
        column("rate", required=True, synonyms=("interest rate", "current rate")),
        column(
            "term_years",
            required=True,
            synonyms=("remaining term", "term remaining", "remaining term years", "years to maturity"),
        ),
        column(
            "property_id",
            note="Loans with the same property_id share one property and one LTV.",
            synonyms=("property", "property ref", "collateral id"),
        ),
        column(
            "state",
            note="Y and N will do. A loan in possession does not cure. "
            "If blank, months_in_default above 0 is a default. So are arrears of default_days.",
            synonyms=("status", "default flag", "in default", "defaulted"),
        ),
        Column(
            "months_in_default",
            MONTHS,
            "For a loan in default; the setting default_months if blank.",
            required=False,
            synonyms=("months since default",),
        ),
        column(
            "amortising",
            note="0 for an interest-only loan, which is repaid at the end of its term if LTV is at most refinance_ltv.",
            default=True,
            synonyms=("amortizing",),
        ),
        Column(
            "rate_type",
            RATE_TYPE,
            "Variable and tracker rates follow the scenario. Fixed rates do so only after fixed_until.",
            required=False,
            default="variable",
            synonyms=("interest rate type",),
        ),
        Column("btl", Flag(), "1 for a buy-to-let loan.", required=False, default=False, synonyms=("buy to let",)),
        Column(
            "region", Text(), "A name from regions or house_prices, or from the paper's tables 8 and 9.", required=False
        ),
        Column(
            "age_months",
            MONTHS,
            "Months since the loan was made, if a coefficient needs it.",
            required=False,
            synonyms=("loan age months", "months on book"),
        ),
        column(
            "pd",
            note="The loan's own one-year PD, for every year and scenario, in place of the coefficients.",
            synonyms=("probability of default",),
        ),
        Column(
            "cure",
            SHARE,
            "The loan's own one-year chance of cure, in place of the coefficients.",
            required=False,
            synonyms=("cure rate", "probability of cure", "pcure"),
        ),
        column("segment", note="Any grouping of your own, for the totals. With none, loans are grouped by btl."),
        Column(
            "stratum",
            Text(),
            "Your own strata for modifications. With none, they are by btl and band of LTV.",
            required=False,
        ),
        column("months_in_arrears", echoed=True),
        Column(
            "haircut",
            SHARE,
            "The loan's own discount on a forced sale, in place of the settings.",
            required=False,
            echoed=True,
        ),
        Column(
            "prepayment",
            SHARE,
            "The loan's own yearly prepayment, in place of the setting.",
            required=False,
            echoed=True,
        ),
        column(
            "share",
            note="Our part of a larger loan of equal rank. LTV and LGD are those of the whole loan.",
            echoed=True,
        ),
    ),
    key=("loan_id",),
    unfilled=("months_in_arrears",),
    amount="balance",
    max_rows=MOST_LOANS,
    extra_domain=_covariate_domain,
)

TABLES = (LOANS, SCENARIOS, COEFFICIENTS, REGIONS, HOUSE_PRICES, BORROWERS)


def items_of(text: str | None) -> list[str]:
    """The items of a setting that holds a list.

    >>> items_of("L1, L2;L3,")
    ['L1', 'L2', 'L3']
    """
    return [item.strip() for item in re.split(r"[,;\n]", text or "") if item.strip()]


AUTO, LIFETIME, SCENARIO_YEARS = "auto", "lifetime", "scenarios"


def word_or_count(text: str | None, *words: str) -> str | int | None:
    """A setting that holds one of the `words` or a whole number. None if it holds neither.

    >>> [word_or_count(text, "auto") for text in ("Auto ", "12", "12.0", "2.5", None)]
    ['auto', 12, 12, None, None]
    """
    whole = re.fullmatch(r"\s*(\d{1,9})(\.0*)?\s*", text or "")
    return int(whole[1]) if whole else Choice(words).match(text)


_FORECAST, _CURES, _SALE = "The forecast", "Defaults and cures", "Repossession"
_REPAYMENT, _MODIFICATIONS, _RESULT = "Repayment", "Modifications", "The result"


class Settings(BookSettings):
    horizon: str = setting(
        Text(),
        SCENARIO_YEARS,
        "How long defaults are counted: scenarios, for their years; a number of years; or lifetime, until the last "
        "loan can have ended. After a scenario ends, house prices stay flat; for the rest, see reversion_years.",
        label="Years to forecast",
        group=_FORECAST,
    )
    reversion_years: int = setting(
        Number("whole", 0, MOST_YEARS, whole=True),
        0,
        "After the scenarios end, unemployment and interest rates return evenly to today's over this many years. At 0 "
        "they stay at their last levels for good.",
        label="Years to return to normal",
        group=_FORECAST,
    )
    unemployment: float | None = setting(
        Number("percent", 0, 0.6),
        None,
        "The national rate today, to which it returns over reversion_years. If blank, the lowest that any scenario has "
        "in its first year.",
        label="Unemployment today",
        group=_FORECAST,
    )
    weights: str | None = weights_setting(group=_FORECAST)
    years_to_repossession: int = setting(
        WINDOW, 2, "How many years a default has in which to cure.", label="Years to repossession", group=_CURES
    )
    cure_steps: str = setting(
        Text(),
        AUTO,
        "How many times a year time in default moves on. auto follows interval_years in the coefficients, or else "
        "is 4. With 1 it stands still all year, which cures too many loans.",
        label="Steps a year",
        group=_CURES,
    )
    entry_months: float = setting(
        Number("count", 0, 60),
        0.0,
        "The months in default that the fit gave the first row of a default: 0, unless your panel had its own count.",
        label="Months in default when first seen",
        group=_CURES,
    )
    default_months: float = setting(
        Number("count", 0, 60),
        DEFAULT_MONTHS,
        "The months in default of a loan in default that does not give them. With one step a year, also those of "
        "each year's new defaults.",
        label="Months in default, if not known",
        group=_CURES,
    )
    percent_covariates: str | None = setting(
        Text(),
        None,
        "Those of ltv, unemployment and rate that were fitted in per cent (11.9 for 11.9%), separated by commas.",
        label="Covariates fitted in per cent",
        group=_CURES,
    )
    haircut: float = setting(
        SHARE,
        0.25,
        "The discount on a forced sale, as a share of the property's value.",
        label="Forced-sale discount",
        group=_SALE,
    )
    haircut_btl: float | None = setting(
        SHARE, None, "The same for buy-to-let. If blank, haircut.", label="Discount for buy-to-let", group=_SALE
    )
    costs: float = setting(
        SHARE, 0.05, "Legal and other costs of repossession, as a share of the debt.", label="Costs", group=_SALE
    )
    lgd_sigma: float = setting(
        SHARE,
        0.0,
        "The standard deviation of the shortfall on a sale. At 0 a well-secured loan loses nothing; above 0, every "
        "loan has some LGD.",
        label="Uncertainty of the sale",
        group=_SALE,
    )
    prepayment: float = setting(
        SHARE,
        0.0,
        "The share of the performing balance that is prepaid each year.",
        label="Prepayment",
        group=_REPAYMENT,
    )
    new_lending: float = setting(
        SHARE,
        0.0,
        "The share of repayments lent again. 100% is the static balance sheet.",
        label="New lending",
        group=_REPAYMENT,
    )
    refinance_ltv: float = setting(
        LTV,
        1.0,
        "An interest-only loan is repaid at term only if its LTV is then at most this. Otherwise it stays owed, "
        "and is tested again each year.",
        label="Highest LTV that can be refinanced",
        group=_REPAYMENT,
    )
    run_off_years: int = setting(
        Number("whole", 0, MOST_YEARS, whole=True),
        5,
        "The most years for which an interest-only loan that cannot be refinanced stays owed, and can default, after "
        "its term. What still performs is then repaid.",
        label="Years to run off after the term",
        group=_REPAYMENT,
    )
    keep_matured_debt: bool = setting(
        Flag(),
        True,
        "Whether a loan's last scheduled balance stays in its property's debt after its term. If off, whatever is "
        "still owed then has too low an LTV and LGD.",
        label="Keep matured debt on the property",
        group=_REPAYMENT,
    )
    modifications: bool = setting(
        Flag(),
        False,
        "Whether to lower LGDs for the modifications that borrowers would get.",
        label="Allow for modifications",
        group=_MODIFICATIONS,
    )
    income_per: str = setting(
        Choice(("year", "month")),
        "year",
        "The period of borrowers' income and spending.",
        label="Income is given per",
        group=_MODIFICATIONS,
    )
    living_costs: float = setting(
        MONEY,
        12_000.0,
        "The least that one person needs to live on, a year.",
        label="Living costs",
        group=_MODIFICATIONS,
    )
    living_costs_per_person: float = setting(
        MONEY,
        4_000.0,
        "What each further person adds to that.",
        label="Living costs of each further person",
        group=_MODIFICATIONS,
    )
    longest_term: float = setting(
        Number("years", 1, 100),
        40.0,
        "The most years that a modified loan may have left.",
        label="Longest term",
        group=_MODIFICATIONS,
    )
    oldest_age: float = setting(
        Number("years", 16, 120), 70.0, "No term is extended past this age.", label="Oldest age", group=_MODIFICATIONS
    )
    warehouse_share: float = setting(
        SHARE,
        1.0,
        "The most of a split's set-aside part that is warehoused. The rest is written off.",
        label="Share warehoused",
        group=_MODIFICATIONS,
    )
    discount_rate: float | None = setting(
        INTEREST_RATE,
        None,
        "The rate for the NPVs of modification and repossession. If blank, the loan's own.",
        label="Discount rate",
        group=_MODIFICATIONS,
    )
    redefault: float = setting(
        SHARE,
        0.0,
        "The share of modifications that fail and end in repossession after all.",
        label="Share that fail",
        group=_MODIFICATIONS,
    )
    loan_flows: str = setting(
        switch("on", "off", "auto"),
        "auto",
        f"Whether to keep every year of every loan, as well as its totals. auto does so up to {AUTO_ROWS:,} rows. "
        "on also puts them in the workbook, if there is room.",
        label="Keep each loan's years",
        group=_RESULT,
    )
    trace_loans: str | None = setting(
        Text(),
        None,
        "Loans to give live formulas on the sheet Workings: their ids, separated by commas.",
        label="Further loans to trace",
        group=_RESULT,
    )
