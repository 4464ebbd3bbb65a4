"""The sheets that list loans: grades, capital and policy, years, and the ungraded."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.cashflow import capital as standing
from calc.cashflow import costly, measures
from calc.cashflow.grades import FURTHER_MEASURES, MEASURES
from calc.domains import Unit
from workbooks.models.cashflow.compute import CAUSES, Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.models.cashflow.prepare import regime_of
from workbooks.models.cashflow.sheets.rules import CapitalRules
from workbooks.reporting import MOST_ROWS, SUM, Field, Report, Symbol, computed_fields, step_fields, stored
from workbooks.reporting.report import largest

_SIMULATED: dict[str, tuple[str, Unit]] = {
    "ead": ("Exposure", "money"),
    "term_years": ("Years to run", "years"),
    **{name: shown for name, shown in MEASURES.items() if not name.endswith("_error")},
    **FURTHER_MEASURES,
    "losing_exposure": ("Exposure in the defaults that lose, averaged over all scenarios", "money"),
    "shortfall_contribution_12m": ("Part of the expected shortfall in 12 months", "money"),
    "shortfall_contribution": ("Part of the expected shortfall to maturity", "money"),
    **{name: shown for name, shown in MEASURES.items() if name.endswith("_error")},
    "lgd_basis": ("LGD is from", "text"),
    "in_default": ("In default today (1 is yes)", "whole"),
}
_TODAY: dict[str, tuple[str, Unit]] = {
    "property_value": ("Value today", "money"),
    "prior": ("Its part of the prior charges", "money"),
    "income": ("Rent less costs today", "money"),
    "rate_today": ("Loan rate today", "percent"),
}
_YEARS: dict[str, tuple[str, Unit]] = {
    "loan_id": ("Loan", "text"),
    "year": ("Year", "whole"),
    "pd": ("PD in the year", "percent"),
    "pd_conditional": ("PD in the year, given survival to it", "percent"),
    "pd_cumulative": ("Cumulative PD", "percent"),
    **{name: (label, "percent") for name, label in CAUSES.items()},
    "pd_error": ("Standard error of the PD in the year", "percent"),
    "expected_loss": ("Expected loss", "money"),
    "economic_loss": ("Economic loss", "money"),
}
_COSTLY: dict[str, tuple[str, Unit]] = {
    "costly_pd_12m": ("12-month PD of costly defaults", "percent"),
    "costly_need": ("Capital plus expected loss of those alone", "money"),
    "costly_add_on_error": ("Standard error of the add-on", "money"),
}
_EXTRACT = 1_000
_POLICY_COLUMNS = ("origination_ltv", "origination_icr", "refinanced")
# Not capital_ratio, on which what the costly defaults need rests.
_FOLLOWED_SETTINGS = ("lgd_floors", "ltv_max", "icr_min")


def write_ungraded(report: Report[Settings, Any]) -> dict[str, Any]:
    """Returns the formulas of the headlines on loans that were not graded."""
    rows, given = np.flatnonzero(report.outcome.tables["loans"]["reason"] != ""), report.input("loans")
    if not len(rows):
        return {}
    live = largest(given["balance"].value[rows], report.inputs.settings.trace_rows)
    report.rests_on("loans", ["loan_id", "balance"])
    note = "These loans are left out of every risk figure. Enter what is missing, and run again."
    purpose = "The loans that could not be graded, and what each lacks"
    _, balance, _ = report.sheet("Ungraded", "Loans that could not be graded", note, purpose, page=True).table(
        [
            Field("Loan", given["loan_id"][rows], "text", total="Total"),
            Field("Balance", given["balance"][rows], "money", total=SUM),
            Field("Reason", report.outcome.tables["ungraded"]["reason"].to_numpy(), "text"),
        ],
        live=live,
        freeze=True,
    )
    return {"ungraded_loans": np.sum(balance >= 0), "ungraded_exposure": np.sum(balance)}


def write_loans(report: Report[Settings, Detail]) -> dict[str, Symbol]:
    """Returns the graded loans' columns."""
    graded_loans, given = report.detail.loans, report.input("loans")
    live, rows = report.traced(graded_loans["ead"]), graded_loans["place"]
    loans = {name: stored(graded_loans[name]) for name in (*_SIMULATED, *_TODAY, *_COSTLY)}
    loans |= {name: given[name][rows] for name in ("loan_id", *_POLICY_COLUMNS)}
    loans["pd_annual"] = measures.annualised(loans["pd_cumulative"], np.maximum(1, loans["term_years"]))
    note = (
        "What the simulation found for each loan; the sheet Replay shows how it treats one. Exposure is the highest "
        "balance in the next 12 months, with any arrears. A standard error measures only the noise of the simulation."
    )
    fields = [Field(label, loans[name], unit) for name, (label, unit) in _SIMULATED.items()]
    purpose = "Each loan's PDs, LGDs and expected loss, as the simulation found them"
    report.sheet("Grades", "PD, LGD and expected loss, loan by loan", note, purpose, page=True).table(
        [Field("Loan", loans["loan_id"], "text"), *fields], live=live, freeze=True
    )

    years = report.outcome.tables["years"]
    note = "Year 1 is the 12 months from the as-of date. Refinance default falls in a loan's last year."
    if len(years) > MOST_ROWS:
        years, note = years[:_EXTRACT], f"{note} These are the first {_EXTRACT:,} rows: About names the file of all."
    sheet = report.sheet("Years", "Default year by year", note, "Each loan's PD and expected loss in each year")
    sheet.table(computed_fields(years, _YEARS), freeze=True)

    regime = regime_of(report.inputs.settings)
    note = (
        "The IRB formula for income-producing property, on the 12-month PD and LGD and the years to run. Capital "
        "falls to nothing as PD nears 100%, so read it with the expected loss, which here is the regulatory one."
    )
    if not regime.specialised_models:
        note += " This regime does not allow the formula for these loans, so it is here only for comparison."
    purpose = "Each loan's IRB capital, standardised weight and test against lending policy, step by step"
    sheet = report.sheet("Capital", "Capital and lending policy, loan by loan", note, purpose)
    rules = CapitalRules(report, regime.name, regime.year)
    capital, policy = standing.capital(loans, report.settings, rules.regime), standing.policy(loans, report.settings)
    standardised = standing.standardised_figures(capital)
    steps = step_fields(capital.capital, capital.expected_loss, *standardised.values())
    add_on = costly.add_on(loans["costly_need"], capital.capital, capital.expected_loss)
    sheet.table(
        [
            Field("Loan", loans["loan_id"], "text"),
            *(Field(label, loans[name], unit) for name, (label, unit) in _TODAY.items()),
            *(
                Field.of(step.values, role="result" if step.unit == "money" else None)
                for step in steps
                if np.shape(step.values)
            ),
            *(Field(label, loans[name], unit) for name, (label, unit) in _COSTLY.items()),
            Field.of(add_on, role="result"),
            *step_fields(*policy.values()),
            Field("Refinanced (1 is yes)", loans["refinanced"], "whole"),
        ],
        live=live,
        freeze=True,
    )
    rules.write()
    _say_what_is_stored(report, rows[~live])
    report.notes.append("Rules gives the source of each capital constant, and marks any that is second-hand.")
    charged = {"rwa": capital.rwa, "capital": capital.capital, "regulatory_expected_loss": capital.expected_loss}
    return loans | policy | standardised | charged | {"costly_add_on": add_on}


def _say_what_is_stored(report: Report[Settings, Detail], untraced: np.ndarray) -> None:
    """The simulation rests on every input but those of lending policy and the LGD floors, which formulas follow."""
    tables = report.inputs.tables
    for name in tables:
        report.rests_on(name, [column for column in report.used_columns(name) if column not in _POLICY_COLUMNS])
    report.rests_on("loans", rows=np.isin(np.arange(len(tables["loans"])), untraced))
    report.rests_on_settings(but=() if len(untraced) else _FOLLOWED_SETTINGS)
