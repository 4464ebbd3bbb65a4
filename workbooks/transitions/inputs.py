"""The panel and settings of a transitions run, and the checks across their cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from calc.domains import Choice, Flag, Number, Text
from calc.markov import columns, selection
from calc.markov.panel import Panel
from calc.markov.refusal import BadChoice, Unfittable
from calc.markov.row_faults import row_faults
from calc.markov.terms import TRANSITIONS
from calc.periods import PER_YEAR
from workbooks.inputs import Inputs
from workbooks.schema import Column, Setting, TableSpec
from workbooks.transitions.cautions import caution_inputs


def _own(name: str, note: str, *synonyms: str) -> Column:
    return Column(name, (columns.REQUIRED | columns.OPTIONAL)[name], note, name in columns.REQUIRED, synonyms=synonyms)


def _share(name: str, what: str) -> Column:
    """Declared so that a header such as LTV (%) gives the name and the fractions that a forecast supplies."""
    return Column(name, Number("percent"), f"A covariate: {what}. A forecast knows it by this name.", required=False)


def _is_covariate(name: str, settings: Mapping[str, Any]) -> bool:
    return any(selection.asks_for(settings[f"{transition}_covariates"], name) for transition in TRANSITIONS)


PANEL = TableSpec(
    "panel",
    "One row each time a loan is seen, in any order and at any spacing. Fill one of date, time and period, and state "
    "or months_in_arrears. Further columns of your own, of numbers or text, are covariates. A row's covariates hold "
    "until the loan's next row.",
    (
        _own("loan_id", "Your reference, the same on all of a loan's rows.",
             "id", "loan", "loan ref", "loan reference", "loan number", "account id", "account number"),
        _own("date", "The day the loan was seen.",
             "as of date", "as at date", "observation date", "reporting date", "snapshot date", "month end"),
        _own("time", "In place of date: years from any starting point."),
        _own("period", "In place of date: the month, quarter or year at whose end it was seen.", "reporting period"),
        _own("state", "The loan's state on that row.", "status", "loan status", "default flag"),
        _own("months_in_arrears", "In place of state: the loan is in default from default_months on.",
             "arrears months", "months past due"),
        _own("months_in_default", "Your own count, a covariate of cure. With the setting of this name on, it is needed "
             "only where a loan is first seen in default."),
        _own("age_months", "A covariate: the loan's age in months.", "loan age months", "months on book"),
        _own("origination_date", "In place of age_months: the day the loan was made. It needs date."),
        _share("ltv", "the current loan to value"),
        _share("unemployment", "the unemployment rate"),
        _share("rate", "the loan's interest rate"),
    ),
    typed_extras=_is_covariate,
    max_rows=50_000_000,
)  # fmt: skip

_LIST = "all, none, or column names with commas between. all is every further column."
SETTINGS = (
    Setting("default_covariates", Text(), selection.ALL, f"What default depends on: {_LIST}"),
    Setting("cure_covariates", Text(), selection.ALL, f"What cure depends on: {_LIST}"),
    Setting("months_in_default", Flag(), False, "Whether cure also depends on months in default, from the history."),
    Setting("log_age", Flag(), False, "Whether the logarithm of age joins age_months wherever that is a covariate."),
    Setting("default_months", columns.DEFAULT_MONTHS, 3, "The months in arrears at which a loan is in default."),
    Setting(
        "reference_levels", Text(), None,
        "The level of a text covariate that its others are compared with, such as region=Dublin. If blank, the first "
        "in the alphabet.",
    ),
    Setting("confidence", columns.CONFIDENCE, 0.95, "The level of the intervals."),
    Setting(
        "report_by", Choice(("auto", *reversed(PER_YEAR))), "auto",
        "The period in which observed and fitted rates are compared. auto follows the time between rows.",
    ),
)  # fmt: skip


def read_panel(inputs: Inputs) -> tuple[Panel, dict[str, list[str]]]:
    """The history, and each transition's covariates."""
    table, settings = inputs.tables["panel"], inputs.settings
    further = sorted(table.places, key=table.places.__getitem__)
    panel = Panel(table.frame, further, settings["default_months"], settings["months_in_default"])
    switches = settings["months_in_default"], settings["log_age"]
    return panel, {
        each: selection.choose(panel, each, settings[f"{each}_covariates"], *switches) for each in TRANSITIONS
    }


def check(inputs: Inputs) -> None:
    table = inputs.tables["panel"]
    try:
        panel, chosen = read_panel(inputs)
        covariates = selection.union(chosen)
        for rows, column, problem, remedy in row_faults(panel, covariates, table.rows):
            table.flag(rows, column, problem, remedy)
        selection.reference_levels(panel, covariates, inputs.settings["reference_levels"])
    except (Unfittable, BadChoice) as error:
        # A column in which no cell could be read looks empty, and its own faults say more.
        if not any(mask.all() for mask in table.flagged.values()):
            record(inputs, error)
    else:
        if not table.fault_count:
            caution_inputs(inputs, panel, chosen)


def record(inputs: Inputs, error: Unfittable | BadChoice) -> None:
    """Enter a refusal as a fault of the column or setting that it names."""
    if isinstance(error, BadChoice):
        inputs.settings.refuse(error.setting, error.problem, error.remedy)
    else:
        inputs.tables["panel"].refuse(error.problem, error.remedy, error.column)
