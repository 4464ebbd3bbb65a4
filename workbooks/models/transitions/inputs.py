"""The panel and settings of a transitions run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from calc.domains import Choice, Flag, Number, Text
from calc.periods import PER_YEAR
from calc.transitions import panel, terms
from calc.transitions.terms import TRANSITIONS
from workbooks.inputs.given import Inputs
from workbooks.inputs.schema import Column, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.tape.columns import column, tape_table
from workbooks.tape.own_columns import read_as_users_own


def _own(name: str, note: str, *synonyms: str) -> Column:
    return Column(name, (terms.REQUIRED | terms.OPTIONAL)[name], note, name in terms.REQUIRED, synonyms=synonyms)


def _share(name: str, what: str) -> Column:
    """Declared so that a header such as LTV (%) gives the name and the fractions that a forecast supplies."""
    return Column(name, Number("percent"), f"A covariate: {what}. A forecast knows it by this name.", required=False)


def _is_covariate(name: str, settings: Mapping[str, Any]) -> bool:
    return any(panel.asks_for(settings[f"{transition}_covariates"], name) for transition in TRANSITIONS)


def keep_covariates(inputs: Inputs) -> None:
    """Where the state is under one of this model's own headers, a column such as DPD beside it stays a covariate."""
    table = inputs.tables["panel"]
    if any(name in table.places and name not in table.echoed for name in ("state", "months_in_arrears")):
        for name in ("state", "months_in_arrears", "days_past_due"):
            if name in table.echoed and table.as_typed[name].name != name:
                read_as_users_own(table, name)


PANEL = tape_table(
    "panel",
    "One row each time a loan is seen, in any order and at any spacing. Fill one of date, time and period, and state "
    "or the arrears. Further columns of your own, of numbers or text, are covariates. A row's covariates hold "
    "until the loan's next row.",
    (
        column(
            "loan_id",
            required=True,
            note="Your reference, the same on all of a loan's rows.",
            synonyms=("id", "loan", "loan ref", "loan reference", "loan number", "account id", "account number"),
        ),
        _own(
            "date",
            "The day the loan was seen.",
            "as of date",
            "as at date",
            "observation date",
            "reporting date",
            "snapshot date",
            "month end",
        ),
        _own("time", "In place of date: years from any starting point."),
        _own("period", "In place of date: the month, quarter or year at whose end it was seen.", "reporting period"),
        column(
            "state",
            note="The loan's state on that row; Y and N will do for default.",
            synonyms=("status", "loan status", "default flag"),
        ),
        column(
            "months_in_arrears",
            note="In place of state: the loan is in default from default_months on.",
            synonyms=("arrears months", "months past due"),
        ),
        _own(
            "months_in_default",
            "Your own count, a covariate of cure. With the setting of this name on, it is needed "
            "only where a loan is first seen in default.",
        ),
        _own("age_months", "A covariate: the loan's age in months.", "loan age months", "months on book"),
        _own("origination_date", "In place of age_months: the day the loan was made. It needs date."),
        _share("ltv", "the current loan to value"),
        _share("unemployment", "the unemployment rate"),
        _share("rate", "the loan's interest rate"),
    ),
    typed_extras=_is_covariate,
    max_rows=50_000_000,
)

_LIST = "all, none, or column names with commas between. all is every further column."
_COVARIATES, _FIT = "Covariates", "The fit"


class Settings(ModelSettings):
    default_covariates: str = setting(
        Text(), panel.ALL, f"What default depends on: {_LIST}", label="Covariates of default", group=_COVARIATES
    )
    cure_covariates: str = setting(
        Text(), panel.ALL, f"What cure depends on: {_LIST}", label="Covariates of cure", group=_COVARIATES
    )
    months_in_default: bool = setting(
        Flag(),
        False,
        "Whether cure also depends on months in default, from the history.",
        label="Cure depends on time in default",
        group=_COVARIATES,
    )
    log_age: bool = setting(
        Flag(),
        False,
        "Whether the logarithm of age joins age_months wherever that is a covariate.",
        label="Add the logarithm of age",
        group=_COVARIATES,
    )
    default_months: float = setting(
        terms.DEFAULT_MONTHS,
        3,
        "The months in arrears at which a loan is in default.",
        label="Months in arrears at default",
        group=_FIT,
    )
    reference_levels: str | None = setting(
        Text(),
        None,
        "The level of a text covariate that its others are compared with, such as region=Dublin. If blank, the first "
        "in the alphabet.",
        label="Reference levels",
        group=_COVARIATES,
    )
    fixed_coefficients: str | None = setting(
        Text(),
        None,
        "Terms to hold at values of your own while the rest are fitted, such as default:unemployment=7; "
        "cure:ltv=-0.35. Use it where the history is too short to show an effect.",
        label="Coefficients to hold fixed",
        group=_COVARIATES,
    )
    confidence: float = setting(
        terms.CONFIDENCE, 0.95, "The level of the intervals.", label="Confidence level", group=_FIT
    )
    report_by: str = setting(
        Choice(("auto", *reversed(PER_YEAR))),
        "auto",
        "The period in which observed and fitted rates are compared. auto follows the time between rows.",
        label="Compare rates by",
        group=_FIT,
    )
