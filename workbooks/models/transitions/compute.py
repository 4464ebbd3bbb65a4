"""The transitions run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calc.domains import Unit
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import Values
from calc.transitions import panel as selection
from calc.transitions import totals
from calc.transitions import totals as bands
from calc.transitions.checks import require_events
from calc.transitions.curves import Curve, any_default, choose_curves, one_year
from calc.transitions.design import Design
from calc.transitions.fitting import Fit, coefficient_table, fit
from calc.transitions.panel import BadChoice, Panel, Unfittable
from calc.transitions.terms import CURE, DEFAULT, LTV, MONTHS_IN_DEFAULT, TRANSITIONS
from calc.transitions.totals import COUNTS, PanelTotals, confirm, intensities, rates, totals_of
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Inputs
from workbooks.inputs.samples import marking_columns, noted_as_sample
from workbooks.models.transitions.checks import record, warn_of_results
from workbooks.models.transitions.inputs import Settings
from workbooks.models.transitions.prepare import read_panel
from workbooks.outputs.outcome import Answer, Headline, Outcome

_MEASURES: dict[str, tuple[str, Unit]] = {
    "pd": ("One-year PD of the typical performing loan", "percent"),
    "cure": ("One-year cure of the typical loan in default", "percent"),
    "loans": ("Loans seen more than once", "count"),
    "intervals": ("Intervals between rows", "count"),
    "interval_years": ("Median interval, years", "number"),
    "defaults": ("Defaults", "count"),
    "cures": ("Cures", "count"),
    "log_likelihood": ("Log-likelihood", "number"),
    "minus_2_log_likelihood": ("-2 x log-likelihood", "number"),
    "aic": ("Akaike information criterion", "number"),
    "flat_log_likelihood": ("Log-likelihood with no covariates", "number"),
    "steps": ("Steps to converge", "count"),
    "any_default": ("Its chance of any default in the year, cured or not", "percent"),
}
_LEADING = ("pd", "any_default", "cure", "loans", "defaults", "cures")
_TABLES = {totals.PERIOD: "empirical", MONTHS_IN_DEFAULT: "by_months_in_default", LTV: "by_ltv"}


@dataclass(frozen=True)
class Detail:
    """`flat` is the fit with no covariates."""

    panel: Panel
    fit: Fit
    flat: Fit
    groupings: list[totals.Bands]
    curves: list[Curve]


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    try:
        detail = _fit(inputs, progress)
        progress("Checking the fit", None)
        sums = totals_of(detail.fit, detail.flat, detail.groupings)
        confirm(detail.fit, sums)
    except (Unfittable, BadChoice) as error:
        record(inputs, error)
        raise BadInput(inputs.settings.faults + inputs.tables["panel"].faults) from None
    warn_of_results(inputs, detail.panel, detail.fit.design)
    coefficients = coefficient_table(detail.fit, inputs.settings.confidence, detail.panel.derives_months)
    if marking_columns(detail.panel.frame):
        # The mark travels with the coefficients into any forecast that uses them.
        coefficients = noted_as_sample(coefficients, "fitted to illustrative loans")
    tables = {
        "coefficients": coefficients,
        **{_TABLES[each.name]: _rate_table(each, sums) for each in detail.groupings},
        "curves": _curve_table(detail),
    }
    return Outcome(tables, _headlines(detail), detail, Answer(_sentence, _LEADING, _basis))


def _sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
    default, ever, cure = (spelled(figures[name], "percent") for name in ("pd", "any_default", "cure"))
    performing = joined("The typical performing loan has a chance of ", default, " of being in default a year on")
    cured = joined(" The typical loan in default has a chance of ", cure, " of performing again by then.")
    return np.where(
        figures["cures"] > 0,
        joined(performing, ", and of ", ever, " of defaulting at all.", cured),
        joined(performing, ". No loan in the history cures, so default was fitted alone."),
    )


def _basis(figures: Mapping[str, Values], settings: Settings) -> Values:
    return joined(
        "One-year horizon, from rows typically ", spelled(figures["interval_years"] * 12, "years"), " months apart"
    )


def _fit(inputs: Inputs[Settings], progress: Progress) -> Detail:
    panel, chosen = read_panel(inputs)
    references = selection.reference_levels(panel, selection.union(chosen), inputs.settings.reference_levels)
    design = panel.design(chosen, references)
    require_events(panel.intervals)
    design.fixed = selection.fixed_coefficients(design, inputs.settings.fixed_coefficients)
    fitted = fit(design, lambda step: progress(f"Fitting, step {step}", None))
    flat = fit(Design(panel.intervals)) if design.covariates else fitted
    groupings = [totals.period_bands(panel, inputs.settings.report_by)]
    groupings += [totals.months_bands(panel)] if panel.intervals.has_cures else []
    groupings += (
        [totals.ltv_bands(design.covariates[LTV].values)]
        if LTV in design.terms and np.ptp(design.range_of(LTV))
        else []
    )
    return Detail(panel, fitted, flat, groupings, choose_curves(design))


def goodness(log_likelihood: Values, coefficients: int) -> dict[str, Values]:
    deviance = -2 * log_likelihood
    return {"log_likelihood": log_likelihood, "minus_2_log_likelihood": deviance, "aic": deviance + 2 * coefficients}


def shown_transitions(grouping: totals.Bands) -> tuple[str, ...]:
    """A performing loan has no time in default."""
    return (CURE,) if grouping.name == MONTHS_IN_DEFAULT else TRANSITIONS


def _headlines(detail: Detail) -> list[Headline]:
    fitted, intervals = detail.fit, detail.panel.intervals
    defaults, cures = intervals.count(moved=True)
    values = {
        "pd": _chance(fitted, DEFAULT, {}),
        "any_default": any_default(
            intensities(fitted.design, fitted.estimates, list(fitted.design.typical(DEFAULT)))[0]
        ),
        "cure": _chance(fitted, CURE, {}),
        "loans": intervals.first.sum(),
        "intervals": len(intervals),
        "interval_years": np.median(intervals.years),
        "defaults": defaults,
        "cures": cures,
        **goodness(fitted.log_likelihood, int(fitted.design.is_free.sum())),
        "flat_log_likelihood": detail.flat.log_likelihood,
        "steps": fitted.steps,
    }
    return [Headline(name, label, float(values[name]), unit) for name, (label, unit) in _MEASURES.items()]


def _chance(fitted: Fit, transition: str, changed: Mapping[str, Values]) -> Values:
    return one_year(fitted.design, transition, fitted.estimates, list(fitted.design.typical(transition)), changed)[-1]


def _rate_table(grouping: bands.Bands, sums: PanelTotals) -> pd.DataFrame:
    columns = {grouping.name: grouping.labels}
    for transition in shown_transitions(grouping):
        totals = sums.by_band[grouping.name][TRANSITIONS.index(transition)]
        columns |= dict(zip(COUNTS[transition], totals[:2].astype(int), strict=True))
        columns |= {f"{kind}_{transition}_rate": rate for kind, rate in rates(*totals).items()}
    return pd.DataFrame(columns)


def _curve_table(detail: Detail) -> pd.DataFrame:
    rows = [
        (transition, curve.covariate, group, point, chance)
        for curve in detail.curves
        for transition in curve.transitions
        for group, fixed in curve.groups.items()
        for point, chance in zip(
            curve.points, _chance(detail.fit, transition, {**fixed, curve.covariate: curve.points}), strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["transition", "covariate", "group", "value", "probability"])
