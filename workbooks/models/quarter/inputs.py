"""The tables and settings of a quarter end: those of the models that it runs, and what links it to the last."""

from __future__ import annotations

from dataclasses import replace

from calc.domains import MONEY, POSITIVE, SHARE, SIGNED_MONEY, Choice, Date, Domain, Number, Text
from calc.quarter.totals import ACCOUNTS
from workbooks.inputs.schema import Column, DeclaredSetting, TableSpec
from workbooks.models.capital import inputs as capital
from workbooks.models.capital.model import MODEL as CAPITAL
from workbooks.models.cashflow.model import MODEL as CASHFLOW
from workbooks.models.forecast.model import MODEL as FORECAST
from workbooks.models.monitor import inputs as monitor
from workbooks.models.monitor.model import MODEL as MONITOR
from workbooks.models.provisions import inputs as provisions
from workbooks.models.provisions.model import MODEL as PROVISIONS
from workbooks.runs.composing import JoinedSettings, joined_table, other_tables
from workbooks.tape.columns import column

PARTS = (PROVISIONS, CAPITAL, MONITOR, FORECAST, CASHFLOW)
PROBATION_DATES = ("last_default_date", "last_forborne_date", "last_stage_2_date")
FIRST_SEEN = ("pd_origination", "lifetime_pd_origination")

LOANS = joined_table(
    "loans",
    PARTS,
    Column(
        "date",
        Date(),
        "The date of the extract, the same on every row. It serves as as_of.",
        required=False,
        weak_synonyms=("extract date", "extract dt", "as of", "as of date", "as at", "as at date", "reporting date"),
    ),
    column("grade", note="Your own credit grade, for the table by grade. With none, loans are banded by PD."),
    note="One row a loan, as for provisions and capital. Further columns of your own are carried through.",
    max_rows=1_000_000,
)
SCENARIOS = joined_table("scenarios", (PROVISIONS, FORECAST))


def _held(name: str, domain: Domain, note: str) -> Column:
    return Column(name, domain, note, required=False, fixed_currency=True)


PREVIOUS = TableSpec(
    "previous",
    "Each loan at the last quarter end. Give that quarter's result, or use Next quarter, and this is filled for you. "
    "To begin from figures made elsewhere, type them here.",
    (
        Column("loan_id", Text(), "The loan, as this quarter's tape names it."),
        Column("date", Date(), "The date of that quarter end."),
        Column("balance", MONEY, "Its gross balance then.", fixed_currency=True),
        _held("stage", Number("whole", 1, 3, whole=True), "Its stage then."),
        _held("ecl", MONEY, "Its allowance then, with any overlay."),
        _held("overlay", SIGNED_MONEY, "The overlay within that allowance."),
        _held("pd_origination", SHARE, "Its PD when first seen, which serves where the tape has none."),
        _held("lifetime_pd_origination", SHARE, "Its lifetime PD when first seen."),
        _held("last_default_date", Date(), "When it was last seen in default."),
        _held("last_forborne_date", Date(), "When it was last seen forborne."),
        _held("last_stage_2_date", Date(), "When it last met a test for stage 2."),
        _held("result_currency", Text(), "The currency of these amounts."),
        _held("loan_currency", Text(), "The loan's own currency, if that is another."),
        _held("exchange_rate", POSITIVE, "What one unit of that was worth then, from which exchange differences run."),
    ),
    required=False,
    key=("loan_id",),
    skippable=False,
)
PREVIOUS_RUN = TableSpec(
    "previous_run",
    "Last quarter's inputs, packed, which are run again to say why the figures moved. Do not edit it.",
    (Column("packed", Text(), "A piece of them."),),
    required=False,
    skippable=False,
)
OVERLAYS = TableSpec(
    "overlays",
    "Amounts that management adds to the modelled allowance, or takes off. An addition is shared out by balance, and "
    "a release by modelled allowance.",
    (
        Column("segment", Text(), "The segment, as on the tape. If blank, the whole book.", required=False),
        Column("amount", SIGNED_MONEY, "In the result's currency.", synonyms=("overlay",), fixed_currency=True),
        Column("reason", Text(), "Why the models miss it. It is printed for sign-off.", synonyms=("rationale",)),
    ),
    required=False,
    skippable=False,
    max_rows=200,
    has_totals=False,
)
ITEM = Choice(
    tuple(ACCOUNTS),
    {"impairment": "charge", "impairment charge": "charge", "provision": "allowance", "loss allowance": "allowance"},
)
OWN_ACCOUNTS = TableSpec(
    "accounts",
    "Your ledger's names or codes for the journal's accounts.",
    (
        Column("item", ITEM, "Which of the journal's accounts it is.", synonyms=("role", "purpose", "kind")),
        Column("account", Text(), "Your name or code for it.", synonyms=("account code", "account name")),
    ),
    required=False,
    key=("item",),
    has_totals=False,
    skippable=False,
)

_WORKED_OUT = ("loans", "scenarios", "curves", "provisions", "capital")
# These belong to a model's own study, and a quarter end has no use for them.
_NOT_TAKEN = ("borrowers",)
_OTHERS = other_tables(PARTS, (*_WORKED_OUT, *_NOT_TAKEN))
TABLES = (LOANS, SCENARIOS, *_OTHERS, OVERLAYS, OWN_ACCOUNTS, PREVIOUS, PREVIOUS_RUN)

# What a quarter end fixes, or leaves at the model's own default because it shapes only that model's own result.
FOR_FORECAST = {"horizon": "lifetime", "loan_flows": "on", "new_lending": 0, "modifications": False}
FOR_CASHFLOW = {"sensitivities": False, "ltv_max": None, "icr_min": None, "weights": None}
_LEFT_TO_THEM = (
    *FOR_FORECAST,
    *FOR_CASHFLOW,
    *("default_months", "trace_loans", "replay_loan", "replay_scenario", "sensitivity_loan", "confidence"),
)


class SourceSettings:
    """Those of forecast and cashflow, which matter only if you give coefficients or a rent roll."""


def _take_settings() -> None:
    taken = {spec.name for model in PARTS[:3] for spec in model.settings.declared()} | {*_LEFT_TO_THEM, "as_of"}
    for model, group in (
        (FORECAST, "Only with coefficients: the forecast"),
        (CASHFLOW, "Only with units: the simulation"),
    ):
        for spec in model.settings.declared():
            if spec.name not in taken and spec.group != "Modifications":
                taken.add(spec.name)
                setattr(SourceSettings, spec.name, DeclaredSetting(replace(spec, group=group)))


_take_settings()


# Two models have different defaults for it.
_SIGMA = next(spec for spec in provisions.Settings.declared() if spec.name == "lgd_sigma")


class Settings(JoinedSettings, provisions.Settings, capital.Settings, monitor.Settings, SourceSettings):
    lgd_sigma = DeclaredSetting(
        replace(
            _SIGMA,
            default=None,
            note=f"{_SIGMA.note.partition('. ')[0]}. If blank, as the assumptions give it, or else "
            f"{_SIGMA.default:.0%}; and in the forecast, 0.",
        )
    )
