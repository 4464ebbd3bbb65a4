"""The Summary of a calibration: what the history implies, how sure that is, and whether the lender was right."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.calibration.assumed import FIGURES
from calc.calibration.backtests import AMBER, RED, Test
from calc.steps import Values
from workbooks.formulas.symbol import as_symbol
from workbooks.models.calibration.compute import measures_of
from workbooks.models.calibration.sheets import behaviour, workings
from workbooks.models.calibration.sheets.backtests import colour, write_backtests
from workbooks.models.calibration.sheets.workings import CalibrationReport
from workbooks.reporting import Field, Figure

_CHIEF_TESTS = (
    "jeffreys",
    "worst_grade",
    "ranking",
    "lgd",
    "lgd_with_open",
    "provision",
    "default_settings",
    "staging_warned",
)


def write_summary(report: CalibrationReport) -> None:
    for name in report.inputs.tables:
        report.rests_on(name)
    report.rests_on_settings(but=("amber_p", "red_p", "as_of"))
    pools = report.sheet("Pools", "PDs by segment, arrears and LTV", page=True)
    rolls = report.sheet("Roll rates", "How borrowers moved between tapes", page=True)
    cures = report.sheet("Cures and sales", "What became of defaults", page=True)
    totals, losses = workings.write_rows(report), workings.write_workouts(report)
    haircut, sales = workings.write_sales(report)
    default_rate, tests, charts = write_backtests(report, totals, losses)
    prepayment = behaviour.write_roll_rates(report, rolls, totals)
    behaviour.write_cures(report, cures, sales)
    workings.write_outputs(report)

    estimates, live = (
        report.detail.assumed.estimates,
        {"default_rate": default_rate, "prepayment": prepayment, "haircut": haircut},
    )
    offered = {name: formula for name, formula in live.items() if not estimates[name].needs}
    lights = {f"tests_{light}": sum((test.light == light) * 1 for test in tests.values()) for light in (RED, AMBER)}
    report.headlines(offered | measures_of(tests) | lights | {"defaults": np.sum(totals.years.defaults)})
    _write_estimates(report, live)
    _write_verdicts(report, tests)
    by_arrears = behaviour.write_pools(report, pools)
    report.summary.draw(*(charts[:2] if report.detail.counts.grades else []), by_arrears)


def _write_estimates(report: CalibrationReport, live: Mapping[str, Values]) -> None:
    rows = []
    for name, each in report.detail.assumed.estimates.items():
        label, unit = FIGURES[name]
        value = each.value if np.isnan(each.value) else live.get(name, each.value)
        cases, use = f"{each.cases:,.0f}", "Too little" if each.needs else "Yes"
        rows.append(Figure(label, (value, each.low, each.high, cases, use), unit))
    note = "A figure that rests on too little is not passed on. The warnings say what it needs."
    heads = "Estimate", "Low", "High", "Cases", "Fit to use"
    report.summary.side_by_side("Figure", heads, rows, "What the history implies", note)


def _write_verdicts(report: CalibrationReport, tests: Mapping[str, Test]) -> None:
    if not (chief := [tests[name] for name in _CHIEF_TESTS if name in tests]):
        return
    _, lights, *_ = report.summary.table(
        [
            Field("Test", [test.label for test in chief], "text"),
            Field("Light", [test.light for test in chief], "text"),
            Field("Expected", [as_symbol(test.expected) for test in chief], "percent"),
            Field("Actual", [as_symbol(test.actual) for test in chief], "percent"),
        ],
        "Were you right?",
        "The sheet Back-tests has every test, and what it says.",
    )
    colour(report.summary, lights)
