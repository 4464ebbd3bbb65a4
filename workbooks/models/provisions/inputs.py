"""The tables and settings of a provisions run."""

from __future__ import annotations

from calc.capital import irb, slots
from calc.capital.facts import PROPERTY_USE
from calc.domains import MONEY, SHARE, SIGNED_MONEY, Flag, Number, Text
from calc.provisions import losses, staging, totals
from calc.provisions.functions import DAYS, SICR_RATIO
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.scenarios.weights import weights_setting
from workbooks.tape.book import BookSettings
from workbooks.tape.columns import column, tape_table

_GROWTH = Number("percent", -1, 1, above=True)

LOANS = tape_table(
    "loans",
    "One row a loan. Give a pd, and an lgd or a property_value. Further columns of your own are carried through.",
    (
        column("loan_id", required=True),
        column("balance", required=True),
        column("rate", required=True, note="The effective interest rate, at which losses are discounted."),
        column("term_years", required=True, synonyms=("maturity",)),
        column(
            "pd", note="Today's one-year probability of default. Needed unless the loan is in stage 3 or has a curve."
        ),
        column("lgd", note="Loss given default. If blank, it is worked out each year from property_value."),
        column("property_value"),
        column("amortising", default=1),
        column("undrawn"),
        column("pd_origination"),
        column("days_past_due", domain=DAYS),
        column("state"),
        column("forborne"),
        column("watchlist"),
        Column(
            "stage",
            Number("whole", 1, 3, whole=True),
            "Your own stage, which wins over the rules.",
            required=False,
            synonyms=("ifrs 9 stage", "ecl stage", "impairment stage", "stage override"),
        ),
        Column(
            "overlay",
            SIGNED_MONEY,
            "An amount that management adds to the modelled allowance, or takes off. It is shown apart.",
            required=False,
            synonyms=("management overlay", "post model adjustment", "pma"),
        ),
        Column("property_use", PROPERTY_USE, "Homes follow house prices, and the rest commercial values.", False),
        column("segment"),
        column("property_id", note="Loans with the same one share its value, in proportion to their size."),
        column("prior_charges"),
        column("pari_passu"),
        Column("asset_class", irb.ASSET_CLASS, "As for capital. It stands in for a blank property_use.", False),
        Column("slot", slots.SLOT, "As for capital. A slot of default is stage 3.", False),
        column("maturity_date"),
        column("months_in_arrears"),
        Column("months_in_default", Number("whole", 0), "As for forecast. With no state, above 0 is stage 3.", False),
        column("share"),
        column("currency"),
    ),
    key=("loan_id",),
    amount="balance",
    unfilled=("months_in_arrears",),
)

SCENARIOS = TableSpec(
    "scenarios",
    "One row for each year of each scenario. After its last year, the multiplier is 1 and values stay level.",
    (
        Column("scenario", Text(), "Its name.", synonyms=("scenario name",)),
        Column("year", Number("whole", 1, 2200, whole=True), "1, 2, 3 and so on, or calendar years."),
        Column(
            "weight",
            SHARE,
            "The scenario's probability, on any of its rows. Weights add up to 100%.",
            required=False,
            synonyms=("probability", "scenario weight"),
        ),
        Column(
            "pd_multiplier",
            Number("multiple", 0, 50),
            "The year's rate of default, as a multiple of that in each loan's pd; 1 if blank.",
            required=False,
        ),
        Column("value_growth", _GROWTH, "The year's growth in property values; 0 if blank.", required=False),
        Column("house_price_growth", _GROWTH, "The year's growth for homes; value_growth if blank.", required=False),
    ),
    required=False,
    key=("scenario", "year"),
    skippable=False,
    max_rows=10_000,
)

CURVES = TableSpec(
    "curves",
    "A loan's loss by year of default, from another model. The result of a forecast or a cashflow run will do.",
    (
        Column("loan_id", Text(), "A loan on the sheet loans."),
        Column("scenario", Text(), "The scenario's name. If blank, the row counts in every scenario.", required=False),
        Column(
            "year", Number("whole", 0, 200, whole=True), "The year of default, from 1; 0 for a loan in default now."
        ),
        Column("expected_loss", MONEY, "The undiscounted expected loss from a default in that year."),
        Column("weight", SHARE, "The scenario's probability, if the table scenarios does not give it.", required=False),
        column("currency", note="The currency of the loss. If blank, the loan's."),
    ),
    required=False,
    key=("loan_id", "scenario", "year"),
    max_rows=50_000_000,
    # One loan searches the whole table for each of its years.
    sheet_rows=200_000,
)

_METHOD, _STAGES, _LOSS = "Method", "Stages", "Exposure and loss"


class Settings(BookSettings):
    standard: str = setting(
        totals.STANDARD,
        "ifrs9",
        "Under ifrs9 a loan in stage 1 takes its 12-month loss. Under cecl every loan takes its lifetime loss.",
        label="Accounting standard",
        group=_METHOD,
    )
    discounting: bool = setting(
        Flag(), True, "Whether losses are discounted at each loan's rate.", label="Discount losses", group=_METHOD
    )
    weights: str | None = weights_setting(group=_METHOD)
    sicr_ratio: float = setting(
        SICR_RATIO,
        staging.SICR_RATIO,
        "A PD of this many times pd_origination, or more, is stage 2.",
        label="Significant rise in PD",
        group=_STAGES,
    )
    low_risk_pd: float = setting(
        SHARE,
        staging.LOW_RISK_PD,
        "A PD no higher than this is low risk, however far it has risen.",
        label="Low-risk PD",
        group=_STAGES,
    )
    sicr_days: float = setting(
        DAYS, staging.SICR_DAYS, "More days past due than this is stage 2.", label="Days for stage 2", group=_STAGES
    )
    ccf: float = setting(
        SHARE,
        losses.CCF,
        "The share of undrawn amounts that is drawn by the time of a default.",
        label="Credit conversion factor",
        group=_LOSS,
    )
    haircut: float = setting(
        SHARE,
        0.25,
        "The discount on a forced sale, as a share of the value.",
        label="Forced-sale discount",
        group=_LOSS,
    )
    costs: float = setting(
        SHARE, 0.05, "Legal and other costs, as a share of the exposure.", label="Costs of recovery", group=_LOSS
    )
    lgd_sigma: float = setting(
        SHARE,
        0.15,
        "The standard deviation of the shortfall on a sale, as a share of the exposure.",
        label="Uncertainty of a sale",
        group=_LOSS,
    )
