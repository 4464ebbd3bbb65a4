"""The faults and warnings of a cash-flow run. Those that SIMULATE_LOAN shares are in calc."""

from __future__ import annotations

import numpy as np

from calc.capital.regimes import TITLES
from calc.cashflow import checks
from calc.cashflow.checks import faults
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import scenarios_run
from calc.cashflow.sensitivities import SOONER
from calc.cashflow.sharing import are_periodic, shared_out
from calc.cashflow.simulation import Simulation, warnings
from calc.cashflow.tape import Table, Tape, at, owners
from calc.domains import show
from calc.findings import Rank
from calc.wording import quoted
from workbooks.inputs.given import Inputs
from workbooks.inputs.samples import marking_columns
from workbooks.models.cashflow.inputs import Settings
from workbooks.models.cashflow.prepare import are_homes, index_levels, regime_of, rules_of, tape_of
from workbooks.models.cashflow.sample import AS_OF
from workbooks.tape.indices import warn_of_indexing

_CHOSEN = ("replay_loan", "sensitivity_loan")


def check(inputs: Inputs[Settings]) -> None:
    settings, tables = inputs.settings, inputs.tables
    if settings.as_of is None:
        if not settings.is_refused("as_of"):
            settings.refuse("as_of", "", "Enter the date of the balances and rent rolls, such as 2025-12-31.")
        return
    if settings.faults:
        return
    tape, rules, skipping = tape_of(inputs), rules_of(settings), settings.on_bad_rows == "skip"
    for fault in faults(tape, rules):
        if skipping and (fault.table, fault.column) == ("schedule", "loan_id") and fault.rows.all():
            # Its loans may have been left out, and leaving out a whole table would stop the run.
            inputs.warn(
                "No row of schedule is for a loan in this run, so none was used.", Rank.LEFT_OUT, code="schedule_unused"
            )
        else:
            inputs.record([fault])
    if found := index_levels(inputs):
        properties = tables["properties"]
        warn_of_indexing(inputs, properties, found, are_homes(inputs), ~properties.blank("value"))
    if skipping:
        _leave_out_whole_loans(inputs, tape)
    if not any(table.fault_count for table in tables.values()):
        _check_choices(inputs, tape, rules)
    left_as_it_was = settings.as_of == AS_OF and settings.places["as_of"][0] == "Settings"
    if left_as_it_was and not marking_columns(tables["loans"].frame):
        inputs.warn(
            f"as_of is {AS_OF}, as it was in the template. Check that it is the date of your data.",
            Rank.DOUBT,
            code="sample_date",
        )


def _leave_out_whole_loans(inputs: Inputs[Settings], tape: dict[str, Table]) -> None:
    """A loan that lost one of its rows would be graded on part of its rent, security or repayments."""
    loans = inputs.tables["loans"]
    for name, owner in owners(tape).items():
        if name != "loans":
            spoiled = np.isin(np.arange(len(loans)), owner[inputs.tables[name].bad_rows]) & ~loans.bad_rows
            loans.flag(spoiled, "loan_id", f", which has a bad row in {name}", "Mend that row to have it graded.")
    # Those that shared a property with it would have all of that property to themselves.
    homes, owner = tape["properties"]["property_id"], owners(tape)["properties"]
    while True:
        lost = np.isin(homes, homes[inputs.tables["properties"].bad_rows | at(loans.bad_rows, owner, True)])
        spoiled = np.isin(np.arange(len(loans)), owner[lost]) & ~loans.bad_rows
        if not spoiled.any():
            return
        problem = ", which shares a property with a loan that was left out"
        loans.flag(spoiled, "loan_id", problem, "Mend that loan to have both graded.")


def _check_choices(inputs: Inputs[Settings], tape: dict[str, Table], rules: Rules) -> None:
    settings = inputs.settings
    for name in _CHOSEN:
        if settings[name] is None:
            continue
        if not (chosen := tape["loans"]["loan_id"] == settings[name]).any():
            settings.refuse(name, ", which is not among the loans", "Enter a loan_id, or clear it.")
        elif reason := checks.reasons_ungraded(shared_out(tape, rules.as_of), rules)[chosen][0]:
            settings.refuse(name, f", which cannot be graded: {reason}", "Choose another loan, or clear it.")
    count = scenarios_run(tape, rules)
    if (settings.replay_scenario or 0) > count:
        settings.refuse("replay_scenario", f", but there are {count:,} scenarios", "Enter one of them, or clear it.")


def _warn_of_arrears(inputs: Inputs[Settings], loans: Table, graded: np.ndarray) -> None:
    late = (loans["months_in_arrears"] > 0) | (loans["days_past_due"] > 0)
    inputs.warn_rows(
        inputs.tables["loans"],
        graded & late & (loans["in_default"] == 0) & ~(loans["arrears"] > 0),
        "Payments are overdue in {rows}, but the amount is not given, so the loan is simulated as up to date. "
        "Enter the amount in the column arrears.",
        Rank.DOUBT,
        code="arrears_amount_missing",
        column="arrears",
    )


def _warn_of_regime(inputs: Inputs[Settings]) -> None:
    regime = regime_of(inputs.settings)
    title = TITLES[regime.name]
    if not regime.specialised_models:
        inputs.warn(
            f"{title} does not allow the IRB formula for income-producing property "
            f"({regime.article('specialised_models')}), so the IRB capital here is for comparison only. Report the "
            "standardised figure, or slot the loans in the capital model.",
            Rank.DOUBT,
            code="irb_not_allowed",
        )
    if inputs.settings.as_of.year < regime.year:
        inputs.warn(
            f"as_of is before {title} began, so the rules of its first year, {regime.year}, were used.",
            code="before_regime",
        )


def warn_of_capital(inputs: Inputs[Settings], loans: Table) -> None:
    """Capital looks twelve months ahead, and so misses a loan that is all but sure to fail just after."""
    allowed = regime_of(inputs.settings).specialised_models
    held = (
        loans["capital"] + loans["regulatory_expected_loss"]
        if allowed
        else loans["sa_rwa"] * inputs.settings.capital_ratio
    )
    short = (loans["economic_loss"] > held) & (loans["pd_12m"] < 1)
    inputs.warn_rows(
        inputs.tables["loans"],
        np.isin(np.arange(len(inputs.tables["loans"])), loans["place"][short]),
        f"The loss to maturity in {{rows}}, {loans['economic_loss'][short].sum():,.0f} once recoveries are discounted, "
        f"is above {'capital plus regulatory expected loss' if allowed else 'the standardised capital'} of "
        f"{held[short].sum():,.0f}. Capital does not allow for a default that is likely after the next 12 months. "
        "Provide for the loss, or hold more.",
        Rank.DOUBT,
        code="loss_above_capital",
    )


def warn_of_shocks(inputs: Inputs[Settings], loan: str, shocks: Table) -> None:
    if cases := list(shocks["case"][shocks["note"] == SOONER]):
        inputs.warn(
            f"Loan {show(loan)} loses less under {quoted(cases)}. The shock brings default forward, so the property is "
            "sold before its value has had time to fall. It is no improvement: read the loss with the PD.",
            code="shock_lowers_loss",
        )


def warn_of_results(inputs: Inputs[Settings], tape: Tape, graded: np.ndarray, simulated: Simulation | None) -> None:
    loans = inputs.tables["loans"]
    inputs.warn_rows(
        loans,
        ~graded,
        f"Not graded, as data is missing: {{rows}}, with a balance of {loans['balance'][~graded].sum():,.2f}. No risk "
        "figure includes that balance. The table ungraded says what to enter.",
        Rank.LEFT_OUT,
        code="ungraded",
    )
    units = tape["units"]
    inputs.warn_rows(
        inputs.tables["units"],
        (units["rent"] > 0) & np.isnat(units["lease_end"]) & np.isnan(units["rolling_years"]) & ~are_periodic(tape),
        "lease_end is blank in {rows}. If a row pools many tenants, give rolling_years instead; or 1 if it rolls on.",
        Rank.LEFT_OUT,
        code="lease_end_blank",
        column="lease_end",
    )
    if simulated is None:
        return
    inputs.findings.add(*warnings(tape, graded, simulated, lambda name, rows: inputs.tables[name].count_of(rows)))
    _warn_of_arrears(inputs, tape["loans"], graded)
    _warn_of_regime(inputs)
    certain = np.zeros(len(graded), bool)
    certain[graded] = (simulated.grades.loans["pd_12m"] == 1) & (inputs.settings.regime != "cp3")
    inputs.warn_rows(
        loans,
        certain,
        "The 12-month PD is 100% in {rows}. The IRB formula treats that as in default: all of the loss is expected, "
        "and the risk weight is 0. Read regulatory_expected_loss beside its capital.",
        Rank.BACKGROUND,
        code="irb_certain_default",
    )
