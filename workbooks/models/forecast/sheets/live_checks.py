"""The live checks of a forecast: that balances are conserved, and that no change has outrun the formulas."""

from __future__ import annotations

import numpy as np

from calc.forecast.flows import total
from calc.forecast.schedule import last_year
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import Settings
from workbooks.models.forecast.prepare import is_lifetime
from workbooks.models.forecast.sheets.totals import FlowSheets
from workbooks.models.forecast.sheets.workings import Workings
from workbooks.reporting import Report
from workbooks.reporting.report import agree

# What decides which sheets, rows and lookups there are, or is read only by the run.
_SHAPING_SETTINGS = (
    "horizon",
    "weights",
    "reversion_years",
    "years_to_repossession",
    "cure_steps",
    "percent_covariates",
    "modifications",
)
_SHAPING_COLUMNS = {
    "loans": ("property_id", "region", "segment", "stratum", "currency"),
    "scenarios": ("scenario", "year", "include"),
    "coefficients": ("transition", "term", "reference_level", "interval_years", "from_first_row"),
    "regions": ("region",),
    "borrowers": ("loan_id",),
}


def write_live_checks(report: Report[Settings, Detail], workings: Workings, flows: FlowSheets) -> None:
    scenarios = workings.given.plan.scenarios
    for name, years in zip(scenarios.names, flows.scenarios, strict=True):
        label = f"{name}: balances held, repossessed or repaid = opening + new lending"
        report.check(label, years["accounted"][-1], years["lent"][-1])
        holds = np.sum(agree(years["accounted"], years["lent"]))
        report.check(
            f"{name}: years in which that holds, from year 0 (see Flows)", holds, scenarios.horizon + 1, "count"
        )
    by_segment = np.sum(flows.today(len(workings.given.plan.segment_names)))
    report.check("The segments add up to the opening balance", by_segment, flows.scenarios[0]["lent"][0])
    if flows.weights:
        report.check("The weights add up to 100%", np.round(total(flows.weights), 3), 1, "percent")
    _watch_the_shape(report, workings)
    if not (workings.all_live and flows.all_live):
        _watch_beneath_values(report, workings, flows)


def _watch_the_shape(report: Report[Settings, Detail], workings: Workings) -> None:
    """Even with every loan traced, a change to one of these needs a new run."""
    plan, tables = workings.given.plan, report.inputs.tables
    report.rests_on_settings(*_SHAPING_SETTINGS)
    for name, columns in _SHAPING_COLUMNS.items():
        if name in tables:
            report.rests_on(name, columns)
    report.rests_on("loans", ["maturity_date", *plan.levels])
    unread = np.ones(len(tables["scenarios"]), bool)
    if plan.scenarios.weight_rows is not None and not report.inputs.settings.weights:
        unread[plan.scenarios.weight_rows] = False
    report.rests_on("scenarios", ["weight"], unread)
    if is_lifetime(report.inputs):
        report.rests_on("loans", ["term_years", "amortising"])
        report.rests_on_settings("run_off_years")
        report.rests_on("loans", ["balance"], _set_the_horizon(report, plan.scenarios.horizon))


def _set_the_horizon(report: Report[Settings, Detail], horizon: int) -> np.ndarray:
    """The loans that would move a lifetime's horizon if they had a balance, or had none."""
    loans = report.inputs.tables["loans"]
    return last_year(loans["term_years"], loans["amortising"] != 0, report.inputs.settings.run_off_years) >= horizon


def _watch_beneath_values(report: Report[Settings, Detail], workings: Workings, flows: FlowSheets) -> None:
    plan, beneath = workings.given.plan, ~workings.traced | (not flows.all_live)
    # A sampled loan moves the LGD of its whole stratum.
    beneath[plan.sample.rows if plan.sample else []] = True
    report.rests_on("loans", rows=beneath)
    report.rests_on_settings(but=("loan_flows", "trace_loans"))
    report.rests_on("scenarios", ("house_price_growth", "unemployment", "rate_change"))
    for name in report.inputs.tables:
        if name not in ("loans", "scenarios"):
            report.rests_on(name)
