"""The Summary of a transitions result: the coefficients, and charts like figures 4 to 6 of the paper."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.markov.bands import PERIOD
from calc.markov.coefficients import hazard_ratio
from calc.markov.tally import tally
from calc.markov.terms import CURE, DEFAULT, LTV, MONTHS_IN_DEFAULT, TRANSITIONS
from workbooks.reporting import Field, Report, Symbol, stored
from workbooks.transitions.compute import Study, goodness
from workbooks.transitions.curve_sheet import write_curves
from workbooks.transitions.fit_sheets import coefficient_field, write_coefficients, write_fit_check
from workbooks.transitions.rate_sheet import write_rates
from workbooks.transitions.workings import write_workings

_COLUMNS = {
    "transition": "Transition",
    "term": "Term",
    "estimate": "Estimate",
    "std_error": "Standard error",
    "p_value": "p-value",
}
_RATIOS = {"estimate": "Hazard ratio", "lower": "Lower limit", "upper": "Upper limit"}


def report_transitions(report: Report) -> None:
    study: Study = report.outcome.detail
    coefficients = write_coefficients(report)
    estimates = coefficients["estimate"]
    check_sheet = report.sheet(
        "Fit check", "Is this the best fit?", "The coefficients are values. These formulas test them against the panel."
    )
    rate_sheet = report.sheet(
        "Rates",
        "Observed and fitted rates",
        "Of the intervals that start in one state, the share that end in the other. The rates are for the time "
        "between a loan's rows, not for a year.",
    )
    curve_sheet = report.sheet("Curves", "One-year PD and cure", "One covariate varies, within its fitted range.")
    sheet = report.sheet(
        "Workings",
        "The likelihood, interval by interval",
        "A row for each pair of a loan's successive rows, by loan and then time. About gives each step in words.",
    )
    flat, floors = stored(np.exp(study.flat.estimates)), {each.name: stored(each.floors) for each in study.groupings}
    workings, total = write_workings(report, sheet, estimates, flat, floors), len(study.panel.intervals)
    rest = tally(study.fit, study.flat, study.groupings, workings.count) if workings.count < total else None
    if rest:
        report.notes.append(
            f"Of {total:,} intervals, the first {workings.count:,} have live formulas, up to the setting trace_rows. "
            "The rest enter as sums worked out by the run, which do not follow a change."
        )
    log_likelihood = write_fit_check(report, check_sheet, coefficients, workings, rest)
    observed, events = write_rates(report, rate_sheet, workings, floors, rest)
    rate_sheet.table([Field("Transition", list(TRANSITIONS), "text"), Field("Intensity", flat)], "With no covariates")
    curves, (pd, cure) = write_curves(report, curve_sheet, estimates)

    counts = {"defaults": events[DEFAULT], "cures": events[CURE]}
    report.headlines({"pd": pd, "cure": cure, **counts, **goodness(log_likelihood, len(estimates))})
    _coefficients(report, coefficients)
    leading = [curves.pop(key) for key in ((MONTHS_IN_DEFAULT, CURE), (LTV, DEFAULT)) if key in curves]
    periods = [observed.pop((PERIOD, transition)) for transition in TRANSITIONS]
    report.summary.draw(*periods, *leading, *observed.values(), *curves.values())


def _coefficients(report: Report, coefficients: dict[str, Symbol]) -> None:
    """Hazard ratios are for a round, ordinary change: one whole unit of unemployment would be 100 points."""
    design = report.outcome.detail.fit.design
    sizes = [
        10 ** np.floor(np.log10(design.moments.spread[place])) if design.is_continuous(design.columns[place]) else 1
        for place in range(1, len(design.terms))
    ]
    change = stored(np.array([np.nan, *sizes])[np.concatenate(list(design.used.values()))])
    fields = [coefficient_field(name, label, coefficients[name]) for name, label in _COLUMNS.items()]
    if design.covariates:
        fields.append(Field("For a rise of", change, role="label", number_format="General"))
        for name, label in _RATIOS.items():
            ratios: Any = np.where(np.isnan(change), np.nan, hazard_ratio(coefficients[name] * change))
            fields.append(coefficient_field("hazard_ratio", label, ratios))
    levels = [f"{name} is compared with {each.levels[0]}." for name, each in design.covariates.items() if each.levels]
    note = (
        "A hazard ratio is what the rise beside it multiplies the intensity by. The sheet coefficients has those for "
        "a rise of 1. Limits are at the setting confidence."
    )
    report.summary.table(fields, "Coefficients", " ".join([note, *levels]) if design.covariates else "")
