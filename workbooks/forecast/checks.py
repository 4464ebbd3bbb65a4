"""The checks across the cells and tables of a forecast."""

from __future__ import annotations

import numpy as np

from calc.domains import LTV, show, squash
from calc.forecast.projection import years_scheduled
from calc.markov.terms import MONTHS_IN_DEFAULT
from workbooks.forecast.borrowers import check_borrowers
from workbooks.forecast.categories import categories
from workbooks.forecast.coefficient_checks import check_coefficients
from workbooks.forecast.properties import check_properties, properties_of
from workbooks.forecast.regions import check_regions
from workbooks.forecast.scenarios import Scenarios, check_scenarios, scenarios_of
from workbooks.forecast.tables import MOST_OUTPUT_ROWS, MOST_SEGMENTS
from workbooks.forecast.terms import terms_of
from workbooks.forecast.tracing import check_named
from workbooks.inputs import Inputs

# Columns that a user might expect to count.
_NOT_INPUTS = {
    "lgd": "LGD comes from the property's value",
    "haircut": "haircuts are settings",
    "monthsinarrears": "the column state says which loans are in default",
    "interestonly": "enter 0 in the column amortising for such a loan",
}


def check(inputs: Inputs) -> None:
    check_scenarios(inputs)
    if not inputs.tables["scenarios"].fault_count and not inputs.settings.faults:
        scenarios = scenarios_of(inputs.tables["scenarios"])
        if not _within_limits(inputs, scenarios):
            return
        _warn_of_maturities(inputs, scenarios)
    check_coefficients(inputs)
    check_regions(inputs)
    _check_states(inputs)
    _check_tape(inputs)
    properties = inputs.derived(properties_of, "loans")
    check_borrowers(inputs, properties)
    check_named(inputs)
    check_properties(inputs, properties)


def _within_limits(inputs: Inputs, scenarios: Scenarios) -> bool:
    loans = inputs.tables["loans"]
    cases, limit = len(loans) * len(scenarios.names), f"and the limit is {MOST_OUTPUT_ROWS:,}"
    if cases > MOST_OUTPUT_ROWS:
        loans.refuse(f"loans × scenarios is {cases:,}, {limit}", "Run fewer scenarios at a time, or split the tape.")
        return False
    if inputs.settings["loan_flows"] == "on" and (rows := cases * (scenarios.horizon + 1)) > MOST_OUTPUT_ROWS:
        remedy = "Turn it off, which keeps each loan's totals; or run fewer scenarios at a time."
        inputs.settings.refuse("loan_flows", f", which makes a table of {rows:,} rows, {limit}", remedy)
        return False
    return True


def _warn_of_maturities(inputs: Inputs, scenarios: Scenarios) -> None:
    loans, settings = inputs.tables["loans"], inputs.settings
    ending = loans["term_years"] <= years_scheduled(scenarios.horizon, settings["years_to_repossession"])
    if ending.any() and not settings["keep_matured_debt"]:
        inputs.warn(
            f"The term ends before the last default is settled in {loans.count_of(ending)}, with a balance of "
            f"{np.nansum(loans['balance'][ending]):,.0f}. From then on such a loan has no scheduled debt, which "
            "lowers the LTV and LGD of whatever is still owed on it. Turn keep_matured_debt on to prevent that."
        )


def _check_states(inputs: Inputs) -> None:
    loans = inputs.tables["loans"]
    months, state = loans[MONTHS_IN_DEFAULT], categories(inputs)["state"]
    unstated, in_default = state == "", state == "default"
    needs_months = any(term.column == MONTHS_IN_DEFAULT for term in terms_of(inputs))
    for rows, sentence in (
        (unstated & ~(months > 0), "state is blank in {}, so performing was used."),
        (unstated & (months > 0), "state is blank in {}, where months_in_default is above 0, so default was used."),
        (~unstated & ~in_default & (months > 0), "months_in_default is above 0 in {}, but the state, performing, was "
         "used."),
        (in_default & np.isnan(months) & needs_months, "months_in_default is blank in {}, which are in default, so "
         "default_months was used."),
        (loans["pd"] == 1, "pd is 100% in {}, so whatever performs or cures there defaults within a year. The column "
         "state says which loans are in default."),
    ):  # fmt: skip
        if rows.any():
            inputs.warn(sentence.format(loans.count_of(rows)))


def _check_tape(inputs: Inputs) -> None:
    loans = inputs.tables["loans"]
    if (count := len(categories(inputs)["segment"].categories)) > MOST_SEGMENTS:
        problem = f"there are {count:,} segments, and the limit is {MOST_SEGMENTS:,}"
        loans.refuse(problem, "Use broader segments, or rename the column to have it only carried through.", "segment")
    covariates = {term.column for term in terms_of(inputs)}
    for name in (name for name in loans.extras if squash(name) in _NOT_INPUTS and name not in covariates):
        inputs.warn(f"The column {show(name)} is only carried through: {_NOT_INPUTS[squash(name)]}.")
    if (rows := loans["balance"] > LTV.high * loans["property_value"]).any():
        inputs.warn(
            f"balance is over {LTV.high:g} times property_value in {loans.count_of(rows)}. Check that both are in "
            "the same units."
        )
