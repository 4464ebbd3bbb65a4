"""The Summary of a transitions result: the coefficients, and charts like figures 4 to 6 of the paper."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.transitions.fitting import hazard_ratio
from calc.transitions.terms import CURE, DEFAULT, LTV, MONTHS_IN_DEFAULT, TRANSITIONS
from calc.transitions.totals import PERIOD, intensities, totals_of
from workbooks.models.transitions.compute import Detail, goodness
from workbooks.models.transitions.inputs import Settings
from workbooks.models.transitions.sheets.curves import term_label, write_curves
from workbooks.models.transitions.sheets.fit import coefficient_field, write_coefficients, write_fit_check
from workbooks.models.transitions.sheets.rates import write_rates
from workbooks.models.transitions.sheets.workings import write_workings
from workbooks.reporting import Field, Report, Rest, Symbol, stored

_COLUMNS = {
    "estimate": "Estimate",
    "std_error": "Standard error",
    "p_value": "p-value",
}
_CHARTS_ON_SUMMARY = 5
_RATIOS = {"estimate": "Hazard ratio", "lower": "Lower limit", "upper": "Upper limit"}


def write_summary(report: Report[Settings, Detail]) -> None:
    detail = report.detail
    coefficients = write_coefficients(report)
    estimates = coefficients["estimate"]
    check_sheet = report.sheet(
        "Fit check",
        "Live checks that this is the best fit",
        "The coefficients are stored figures. These formulas test them against your history.",
    )
    rate_sheet = report.sheet(
        "Rates",
        "Observed and fitted rates",
        "The share of performing loans that were in default when next seen, and of defaulted loans that had cured. "
        "These rates are for the time between a loan's rows, not for a year.",
        page=True,
    )
    curve_sheet = report.sheet(
        "Curves", "One-year PD and cure", "One covariate varies, within its fitted range.", page=True
    )
    sheet = report.sheet(
        "Workings",
        "The likelihood, interval by interval",
        "A row for each pair of a loan's successive rows, by loan and then time. About gives each step in words.",
    )
    flat = stored(np.array(intensities(detail.flat.design, detail.flat.estimates, [1])))
    floors = {each.name: stored(each.floors) for each in detail.groupings}
    workings, total = write_workings(report, sheet, estimates, flat, floors), len(detail.panel.intervals)
    rest = totals_of(detail.fit, detail.flat, detail.groupings, workings.count) if workings.count < total else None
    others = Rest(report, "intervals", rest is not None)
    if rest:
        report.notes.append(
            f"Of {total:,} intervals, the first {workings.count:,} have live formulas, up to the setting trace_rows. "
            "The rest enter as sums worked out by the run, which do not follow a change."
        )
    log_likelihood = write_fit_check(report, check_sheet, coefficients, workings, others, rest)
    observed, events = write_rates(report, rate_sheet, workings, floors, others, rest)
    rate_sheet.table([Field("Transition", list(TRANSITIONS), "text"), Field("Intensity", flat)], "With no covariates")
    curves, chances = write_curves(report, curve_sheet, estimates)

    counts = {"defaults": events[DEFAULT], "cures": events[CURE]}
    report.headlines({**chances, **counts, **goodness(log_likelihood, int(detail.fit.design.is_free.sum()))})
    _coefficients(report, coefficients)
    leading = [curves.pop(key) for key in ((MONTHS_IN_DEFAULT, CURE), (LTV, DEFAULT)) if key in curves]
    periods = [observed.pop((PERIOD, transition)) for transition in detail.fit.design.transitions]
    charts = [*periods, *leading, *observed.values(), *curves.values()]
    report.summary.draw(*charts[:_CHARTS_ON_SUMMARY])
    if len(charts) > _CHARTS_ON_SUMMARY:
        report.sheet("Charts", "Further charts of the fit", page=True).draw(*charts[_CHARTS_ON_SUMMARY:])
    report.rests_on("panel")
    report.rests_on_settings(but=("confidence",))


def _coefficients(report: Report[Settings, Detail], coefficients: dict[str, Symbol]) -> None:
    """Hazard ratios are for a round, ordinary change: one whole unit of unemployment would be 100 points."""
    design = report.detail.fit.design
    sizes = [
        10 ** np.floor(np.log10(design.moments.spread[place])) if design.is_continuous(design.columns[place]) else 1
        for place in range(1, len(design.terms))
    ]
    change = stored(np.array([np.nan, *sizes])[design.places])
    fields = [
        Field("Transition", [name.capitalize() for name in coefficients["transition"].value], "text"),
        Field("Term", [term_label(term) for term in coefficients["term"].value], "text"),
        *(coefficient_field(name, label, coefficients[name]) for name, label in _COLUMNS.items()),
    ]
    if design.covariates:
        fields.append(Field("For a rise of", change, role="label", number_format="General"))
        for name, label in _RATIOS.items():
            ratios: Any = np.where(
                np.isnan(change) | np.isnan(coefficients[name]), np.nan, hazard_ratio(coefficients[name] * change)
            )
            fields.append(coefficient_field("hazard_ratio", label, ratios))
    levels = [f"{name} is compared with {each.levels[0]}." for name, each in design.covariates.items() if each.levels]
    note = (
        "A hazard ratio of 2 means that the rise shown beside it doubles the rate of default or cure. The limits "
        "are its confidence interval. The sheet coefficients has the ratios for a rise of 1."
    )
    sheet = report.room_for(len(change), "Hazard ratios", "What default and cure depend on")
    sheet.table(fields, "Coefficients", " ".join([note, *levels]) if design.covariates else "")
