"""The settings of a cash-flow run, and the checks across its tables."""

from __future__ import annotations

import numpy as np

from calc.cashflow import gaps
from calc.cashflow.flaws import flaws
from calc.cashflow.rules import DEFAULTS, MEANINGS, Rules
from calc.cashflow.scenarios import scenarios_run
from calc.cashflow.tape import MAX_SCENARIOS, Table, owners
from calc.cohort import lending
from calc.domains import OPEN_SHARE, Flag, Number, Text
from workbooks.capital import inputs as capital
from workbooks.cashflow.sample import AS_OF
from workbooks.inputs import Inputs
from workbooks.samples import marking_columns
from workbooks.schema import Setting

_POLICY = lending.Policy()
_CHOSEN = ("replay_loan", "sensitivity_loan")

SETTINGS = (
    *(Setting(name, domain, DEFAULTS.get(name), meaning) for name, (domain, meaning) in MEANINGS.items()),
    Setting("confidence", OPEN_SHARE, 0.99, "The level of the headline loss quantile and expected shortfall."),
    Setting("ltv_max", lending.LTV_LIMIT, _POLICY.ltv_max, "Lending policy: the highest LTV."),
    Setting("icr_min", lending.ICR_LIMIT, _POLICY.icr_min, "Lending policy: the lowest ICR."),
    *(setting for setting in capital.SETTINGS if setting.name != "preferential"),
    Setting("replay_loan", Text(), None, "The loan to replay month by month. If blank, the likeliest to default."),
    Setting(
        "replay_scenario", Number("whole", 1, 2 * MAX_SCENARIOS, whole=True), None,
        "The scenario to replay, counted from 1. If blank, the loan's default with the median loss.",
    ),
    Setting("sensitivities", Flag(), True, "Whether to grade one loan again with each assumption changed."),
    Setting("sensitivity_loan", Text(), None, "That loan. If blank, the one that is replayed."),
)  # fmt: skip


def tape_of(inputs: Inputs) -> dict[str, Table]:
    """Each table's declared columns, and the `place` of each row in it."""
    return {
        name: {column.name: table[column.name] for column in table.spec.columns} | {"place": np.arange(len(table))}
        for name, table in inputs.tables.items()
    }


def rules_of(inputs: Inputs) -> Rules:
    return Rules(**{name: inputs.settings[name] for name in Rules._fields})


def check(inputs: Inputs) -> None:
    settings, tables = inputs.settings, inputs.tables
    if settings["as_of"] is None:
        if not any(fault.problem.startswith("as_of") for fault in settings.faults):
            settings.refuse("as_of", "", "Enter the date of the balances and rent rolls, such as 2025-12-31.")
        return
    if settings.faults:
        return
    tape, rules, skipping = tape_of(inputs), rules_of(inputs), settings["on_bad_rows"] == "skip"
    for table, rows, column, problem, remedy in flaws(tape, rules):
        if skipping and (table, column) == ("schedule", "loan_id") and rows.all():
            # Its loans may have been left out, and leaving out a whole table would stop the run.
            inputs.warn("No row of schedule is for a loan in this run, so none was used.")
        else:
            tables[table].flag(rows, column, problem, remedy)
    if skipping:
        _leave_out_whole_loans(inputs, tape)
    if not any(table.fault_count for table in tables.values()):
        _check_choices(inputs, tape, rules)
    left_as_it_was = settings["as_of"] == AS_OF and settings.places["as_of"][0] == "Settings"
    if left_as_it_was and not marking_columns(tables["loans"].frame):
        inputs.warn(f"as_of is {AS_OF}, as it was in the template. Check that it is the date of your data.")


def _leave_out_whole_loans(inputs: Inputs, tape: dict[str, Table]) -> None:
    """A loan that lost one of its rows would be graded on part of its rent, security or repayments."""
    loans = inputs.tables["loans"]
    for name, owner in owners(tape).items():
        if name != "loans":
            spoiled = np.isin(np.arange(len(loans)), owner[inputs.tables[name].bad_rows]) & ~loans.bad_rows
            loans.flag(spoiled, "loan_id", f", which has a bad row in {name}", "Mend that row to have it graded.")


def _check_choices(inputs: Inputs, tape: dict[str, Table], rules: Rules) -> None:
    settings = inputs.settings
    for name in _CHOSEN:
        if settings[name] is None:
            continue
        if not (chosen := tape["loans"]["loan_id"] == settings[name]).any():
            settings.refuse(name, ", which is not among the loans", "Enter a loan_id, or clear it.")
        elif reason := gaps.reasons(tape, rules)[chosen][0]:
            settings.refuse(name, f", which cannot be graded: {reason}", "Choose another loan, or clear it.")
    count = scenarios_run(tape, rules)
    if (settings["replay_scenario"] or 0) > count:
        settings.refuse("replay_scenario", f", but there are {count:,} scenarios", "Enter one of them, or clear it.")
