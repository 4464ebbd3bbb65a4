"""The transitions run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calc.domains import Unit
from calc.markov import bands, selection
from calc.markov.coefficients import coefficient_table
from calc.markov.curves import Curve, choose_curves, one_year
from calc.markov.design import Design
from calc.markov.fitting import Fit, fit
from calc.markov.panel import Panel
from calc.markov.refusal import BadChoice, Unfittable
from calc.markov.tally import COUNTS, Tally, confirm, rates, tally
from calc.markov.terms import CURE, DEFAULT, LTV, MONTHS_IN_DEFAULT, TRANSITIONS
from calc.steps import Values
from workbooks.faults import BadInput
from workbooks.inputs import Inputs
from workbooks.model import Headline, Outcome, Progress
from workbooks.samples import marking_columns, noted_as_sample
from workbooks.transitions.cautions import caution_fit
from workbooks.transitions.inputs import read_panel, record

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
}
_TABLES = {bands.PERIOD: "empirical", MONTHS_IN_DEFAULT: "by_months_in_default", LTV: "by_ltv"}


@dataclass(frozen=True)
class Study:
    """`flat` is the fit with no covariates."""

    panel: Panel
    fit: Fit
    flat: Fit
    groupings: list[bands.Bands]
    curves: list[Curve]


def compute(inputs: Inputs, progress: Progress) -> Outcome:
    try:
        study = _study(inputs, progress)
        progress("Checking the fit", None)
        sums = tally(study.fit, study.flat, study.groupings)
        confirm(study.fit, sums)
    except (Unfittable, BadChoice) as error:
        record(inputs, error)
        raise BadInput(inputs.settings.faults + inputs.tables["panel"].faults) from None
    caution_fit(inputs, study.panel, study.fit.design)
    coefficients = coefficient_table(study.fit, inputs.settings["confidence"])
    if marking_columns(study.panel.frame):
        # The mark travels with the coefficients into any forecast that uses them.
        coefficients = noted_as_sample(coefficients, "fitted to illustrative loans")
    tables = {
        "coefficients": coefficients,
        **{_TABLES[each.name]: _rate_table(each, sums) for each in study.groupings},
        "curves": _curve_table(study),
    }
    return Outcome(tables, _headlines(study), study)


def _study(inputs: Inputs, progress: Progress) -> Study:
    panel, chosen = read_panel(inputs)
    references = selection.reference_levels(panel, selection.union(chosen), inputs.settings["reference_levels"])
    design = panel.design(chosen, references)
    found = fit(design, lambda step: progress(f"Fitting, step {step}", None))
    flat = fit(Design(panel.intervals)) if design.covariates else found
    groupings = [bands.period_bands(panel, inputs.settings["report_by"]), bands.months_bands(panel)]
    groupings += [bands.ltv_bands(design.covariates[LTV].values)] if LTV in design.terms else []
    return Study(panel, found, flat, groupings, choose_curves(design))


def goodness(log_likelihood: Values, coefficients: int) -> dict[str, Values]:
    deviance = -2 * log_likelihood
    return {"log_likelihood": log_likelihood, "minus_2_log_likelihood": deviance, "aic": deviance + 2 * coefficients}


def shown_transitions(grouping: bands.Bands) -> tuple[str, ...]:
    """A performing loan has no time in default."""
    return (CURE,) if grouping.name == MONTHS_IN_DEFAULT else TRANSITIONS


def _headlines(study: Study) -> list[Headline]:
    found, intervals = study.fit, study.panel.intervals
    defaults, cures = np.bincount(intervals.in_default[intervals.moved])
    values = {
        "pd": _chance(found, DEFAULT, {}),
        "cure": _chance(found, CURE, {}),
        "loans": intervals.first.sum(),
        "intervals": len(intervals),
        "interval_years": np.median(intervals.years),
        "defaults": defaults,
        "cures": cures,
        **goodness(found.log_likelihood, len(found.estimates)),
        "flat_log_likelihood": study.flat.log_likelihood,
        "steps": found.steps,
    }
    return [Headline(name, label, float(values[name]), unit) for name, (label, unit) in _MEASURES.items()]


def _chance(found: Fit, transition: str, changed: Mapping[str, Values]) -> Values:
    return one_year(found.design, transition, found.estimates, list(found.design.typical(transition)), changed)[-1]


def _rate_table(grouping: bands.Bands, sums: Tally) -> pd.DataFrame:
    columns = {grouping.name: grouping.labels}
    for transition in shown_transitions(grouping):
        totals = sums.by_band[grouping.name][TRANSITIONS.index(transition)]
        columns |= dict(zip(COUNTS[transition], totals[:2].astype(int), strict=True))
        columns |= {f"{kind}_{transition}_rate": rate for kind, rate in rates(*totals).items()}
    return pd.DataFrame(columns)


def _curve_table(study: Study) -> pd.DataFrame:
    rows = [
        (transition, curve.covariate, group, point, chance)
        for curve in study.curves
        for transition in curve.transitions
        for group, fixed in curve.groups.items()
        for point, chance in zip(
            curve.points, _chance(study.fit, transition, {**fixed, curve.covariate: curve.points}), strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["transition", "covariate", "group", "value", "probability"])
