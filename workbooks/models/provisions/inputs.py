"""The tables and settings of a provisions run."""

from __future__ import annotations

from typing import Any

from calc.book import recovery
from calc.capital import irb, slots
from calc.capital.facts import PROPERTY_USE
from calc.domains import MONEY, SHARE, SIGNED_MONEY, Date, Domain, Flag, Number, Text
from calc.lgd.functions import WAIT
from calc.provisions import losses, staging, totals
from calc.provisions.functions import DAYS, RISE, SICR_RATIO
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.scenarios.weights import weights_setting
from workbooks.tape.assumptions import PD_PER_UNEMPLOYMENT, PD_PER_VALUE
from workbooks.tape.book import BookSettings
from workbooks.tape.columns import PD_DOUBTS, column, tape_table

_GROWTH = Number("percent", -1, 1, above=True)
_UNEMPLOYMENT = Number("percent", 0, 0.5)
_MONTHS = Number("whole", 0, 120, whole=True)


def _further(name: str, domain: Domain, note: str, **options: Any) -> Column:
    return Column(name, domain, note, required=False, echoed=True, **options)


def _is_linked(table: InputTable, inputs: Inputs[Settings]) -> bool:
    return inputs.settings.pd_per_unemployment is not None or "assumptions" in inputs.tables


LOANS = tape_table(
    "loans",
    "One row a loan. Give a pd, and an lgd or a property_value. Further columns of your own are carried through.",
    (
        column("loan_id", required=True),
        column("balance", required=True),
        column("rate", required=True, note="The effective interest rate, at which losses are discounted."),
        column("term_years", required=True, synonyms=("maturity",)),
        column(
            "pd",
            note="Today's best estimate of the one-year PD. If blank, its pool's in assumptions. A loan in "
            "stage 3, or with a curve, needs none.",
        ),
        column(
            "lgd",
            note="Loss given default, discounted and net of cures. If blank, it is worked out from property_value.",
        ),
        column("property_value"),
        column("amortising", default=1, note="1 for a monthly annuity; 0 for an interest-only loan."),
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
        Column(
            "months_in_default",
            Number("whole", 0),
            "Months since the default, which bring the sale nearer and make a cure less likely. With no state, above 0 "
            "is stage 3.",
            required=False,
        ),
        column("share"),
        column("currency"),
        _further(
            "lifetime_pd_origination",
            SHARE,
            "The yearly PD that was expected, when the loan was made, for the years now left. pd_origination if blank.",
            doubts=PD_DOUBTS,
        ),
        _further("prepayment", SHARE, "The loan's own yearly chance of early repayment, in place of the setting."),
        _further("cure_share", SHARE, "The loan's own chance that a default ever cures, in place of the setting."),
        _further("years_to_sale", WAIT, "The loan's own years from default to sale, in place of the setting."),
        _further("haircut", SHARE, "The loan's own discount on a forced sale, in place of the setting."),
        _further("last_default_date", Date(), "The last day on which it was in default, for its probation."),
        _further("last_forborne_date", Date(), "The last day on which it was forborne, for its probation."),
        _further("last_stage_2_date", Date(), "The last day on which it met a test for stage 2, for its probation."),
    ),
    key=("loan_id",),
    amount="balance",
    unfilled=("months_in_arrears",),
)

SCENARIOS = TableSpec(
    "scenarios",
    "One row for each year of each scenario. After its last year, values stay level and PDs return to today's.",
    (
        Column("scenario", Text(), "Its name.", synonyms=("scenario name",)),
        Column(
            "year",
            Number("whole", 1, 2200, whole=True),
            "1, 2, 3 and so on; or calendar years, of which any that have ended by as_of are dropped.",
        ),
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
            "The year's rate of default, as a multiple of today's. If blank, it follows unemployment and values, by "
            "the settings pd_per_unemployment and pd_per_value.",
            required=False,
        ),
        Column("value_growth", _GROWTH, "The year's growth in property values; 0 if blank.", required=False),
        Column("house_price_growth", _GROWTH, "The year's growth for homes; value_growth if blank.", required=False),
        _further("unemployment", _UNEMPLOYMENT, "The year's mean rate, for pd_per_unemployment.", is_used=_is_linked),
        _further(
            "rate_change",
            Number("percent", -0.5, 0.5),
            "As for forecast, so that one table serves both. It moves no allowance: put its effect in pd_multiplier.",
            is_used=lambda table, inputs: False,
        ),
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
        Column("expected_loss", MONEY, "The undiscounted expected loss from a default in that year.", required=False),
        _further(
            "economic_loss",
            MONEY,
            "The same, with the recovery discounted to the date of default. With discounting on, it is used if given.",
        ),
        _further("pd", SHARE, "The chance, seen from today, of a first default in that year. It sets the lifetime PD."),
        _further("first_default", SHARE, "A forecast's or a cashflow run's name for that. It wins over pd."),
        Column("weight", SHARE, "The scenario's probability, if the table scenarios does not give it.", required=False),
        column("currency", note="The currency of the loss. If blank, the loan's."),
        _further("source_balance", MONEY, "The balance that the other model was given, which must be the tape's."),
        _further("source_as_of", Date(), "The other model's date, which must be this run's."),
    ),
    required=False,
    key=("loan_id", "scenario", "year"),
    max_rows=50_000_000,
    # One loan searches the whole table for each of its years.
    sheet_rows=200_000,
)

_METHOD, _STAGES, _LOSS, _ECONOMY = "Method", "Stages", "Exposure and loss", "How PD follows the economy"
_OR_ASSUMED = "While it is at its default, even if you typed that, the table assumptions wins over it."


class Settings(BookSettings):
    standard: str = setting(
        totals.STANDARD,
        "ifrs9",
        "Under ifrs9 a loan in stage 1 takes its 12-month loss. Under cecl every loan takes its lifetime loss.",
        label="Accounting standard",
        group=_METHOD,
    )
    discounting: bool = setting(
        Flag(),
        True,
        "Whether losses and recoveries are discounted at each loan's rate.",
        label="Discount losses",
        group=_METHOD,
    )
    weights: str | None = weights_setting(group=_METHOD)
    sicr_ratio: float = setting(
        SICR_RATIO,
        staging.SICR_RATIO,
        "A 12-month or lifetime PD of this many times that at origination, or more, is stage 2.",
        label="Significant rise in PD",
        group=_STAGES,
    )
    low_risk_pd: float = setting(
        SHARE,
        staging.LOW_RISK_PD,
        "A PD no higher than this is low risk, however many times it has risen.",
        label="Low-risk PD",
        group=_STAGES,
    )
    sicr_days: float = setting(
        DAYS, staging.SICR_DAYS, "More days past due than this is stage 2.", label="Days for stage 2", group=_STAGES
    )
    sicr_rise: float = setting(
        RISE,
        staging.SICR_RISE,
        "A lifetime PD, as a yearly rate, that is this much above that at origination is stage 2.",
        label="Significant rise in PD, in points",
        group=_STAGES,
    )
    sicr_pd: float = setting(
        SHARE,
        staging.SICR_PD,
        "A lifetime PD above this is stage 2, unless it was already so at origination.",
        label="High PD",
        group=_STAGES,
    )
    probation_default_months: int = setting(
        _MONTHS,
        0,
        "A loan stays in stage 2 for so many months after its last_default_date.",
        label="Probation after default",
        group=_STAGES,
    )
    probation_forborne_months: int = setting(
        _MONTHS,
        0,
        "A loan stays in stage 2 for so many months after its last_forborne_date.",
        label="Probation after forbearance",
        group=_STAGES,
    )
    probation_stage_2_months: int = setting(
        _MONTHS,
        0,
        "A loan stays in stage 2 for so many months after its last_stage_2_date.",
        label="Probation after stage 2",
        group=_STAGES,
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
        recovery.HAIRCUT,
        f"The discount on a forced sale, as a share of the value. {_OR_ASSUMED}",
        label="Forced-sale discount",
        group=_LOSS,
    )
    costs: float = setting(
        SHARE,
        recovery.COSTS,
        f"Legal and other costs, as a share of the exposure. {_OR_ASSUMED}",
        label="Costs of recovery",
        group=_LOSS,
    )
    lgd_sigma: float = setting(
        SHARE,
        recovery.LGD_SIGMA,
        f"The standard deviation of the shortfall on a sale, as a share of the exposure. {_OR_ASSUMED}",
        label="Uncertainty of a sale",
        group=_LOSS,
    )
    years_to_sale: float = setting(
        WAIT,
        recovery.YEARS_TO_SALE,
        f"The years from a default to the sale of the property. {_OR_ASSUMED}",
        label="Time to sale",
        group=_LOSS,
    )
    cure_share: float = setting(
        SHARE, 0.0, f"The share of all defaults that ever cure, with no loss. {_OR_ASSUMED}", label="Cures", group=_LOSS
    )
    prepayment: float = setting(
        SHARE,
        0.0,
        f"The share of performing loans that repay early in a year. {_OR_ASSUMED}",
        label="Prepayment",
        group=_LOSS,
    )
    pd_per_unemployment: float | None = setting(
        PD_PER_UNEMPLOYMENT,
        None,
        "Where a scenario has no pd_multiplier, each point of unemployment above today's multiplies PD by exp(this): "
        "0.2 adds 22%. If blank, that of assumptions.",
        label="PD for each point of unemployment",
        group=_ECONOMY,
    )
    pd_per_value: float | None = setting(
        PD_PER_VALUE,
        None,
        "Where a scenario has no pd_multiplier, PD is multiplied by the value index ^ −this: at 2, a fall of 20% adds "
        "56%. If blank, that of assumptions.",
        label="PD for a fall in value",
        group=_ECONOMY,
    )
    unemployment: float | None = setting(
        _UNEMPLOYMENT,
        None,
        "Today's rate. If blank, that from which a supervisor's scenarios start.",
        label="Unemployment today",
        group=_ECONOMY,
    )
    reversion_years: float = setting(
        Number("years", 0, 50),
        0.0,
        "After a scenario's last year, PDs move back in even steps, and are today's from this many years after it.",
        label="Years for PDs to return",
        group=_ECONOMY,
    )
