"""The typical loans, and their one-year PD and cure as each covariate varies."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.transitions.curves import Curve, any_default, one_year
from calc.transitions.terms import (
    AGE_MONTHS,
    CURE,
    LARGEST_FRACTION,
    LOG_AGE_MONTHS,
    LTV,
    MONTHS_IN_DEFAULT,
    TRANSITIONS,
)
from workbooks.models.transitions.compute import Detail
from workbooks.models.transitions.inputs import Settings
from workbooks.models.transitions.sheets.fit import figures_format
from workbooks.reporting import Chart, Field, Figure, Report, Sheet, Symbol, stored

_NAMES = {MONTHS_IN_DEFAULT: "months in default", LTV: "LTV", AGE_MONTHS: "loan age in months"}
_NAMES |= {"unemployment": "unemployment", "rate": "interest rate"}
_LOANS = ("Performing", "In default")


def term_label(term: str) -> str:
    """A user's own column keeps its name."""
    words = (_NAMES | {"intercept": "constant", LOG_AGE_MONTHS: "log of loan age"}).get(term)
    return words[0].upper() + words[1:] if words else term


def write_curves(
    report: Report[Settings, Detail], sheet: Sheet, estimates: Symbol
) -> tuple[dict[tuple[str, str], Chart], dict[str, Symbol]]:
    """Returns a chart for each covariate and transition, and the typical loans' chances by measure."""
    detail = report.detail
    design = detail.fit.design
    typical: dict[str, list[Any]] = {transition: [1] for transition in TRANSITIONS}
    if design.covariates:
        means = {transition: stored(design.typical(transition)[1:]) for transition in design.transitions}
        pairs = zip(_LOANS, means.values(), strict=False)
        fields = [Field(label, each, number_format=figures_format(each.value)) for label, each in pairs]
        note = (
            "The average covariates of performing loans, and of loans in default. Type over them to try another loan."
        )
        sheet.table([Field("Term", design.terms[1:], "text"), *fields], "The typical loans", note)
        for label, each in zip(_LOANS, means.values(), strict=False):
            report.may_change(f"Curves: the typical loan, {label.lower()}", each)
        typical = {name: [1, *(each[row] for row in range(len(each)))] for name, each in means.items()}
    a_year_on = [one_year(design, transition, estimates, typical[transition]) for transition in design.transitions]
    default, cure, chances = map(list, zip(*a_year_on, strict=True))
    sheet.table(
        [
            Field("Typical loan", list(_LOANS[: len(chances)]), "text"),
            Field("Default intensity", default),
            *([Field("Cure intensity", cure)] if CURE in design.transitions else []),
            Field("Chance of the other state in a year", chances, "percent", "result"),
        ],
        "A year on",
    )
    ever = any_default(default[0])
    sheet.figures([Figure(ever.detail.label, ever, "percent", role="result")])
    charts = {
        (curve.covariate, transition): _write_curve(sheet, detail, curve, transition, estimates, typical[transition])
        for curve in detail.curves
        for transition in curve.transitions
    }
    return charts, dict(zip(("pd", "cure"), chances, strict=False)) | {"any_default": ever}


def _write_curve(
    sheet: Sheet, detail: Detail, curve: Curve, transition: str, estimates: Symbol, typical: list[Any]
) -> Chart:
    name, points = _NAMES.get(curve.covariate, curve.covariate), stored(curve.points)
    share = np.median(curve.points) <= LARGEST_FRACTION.get(curve.covariate, -np.inf)
    unit: Any = "percent" if share else "number" if (curve.points % 1).any() else "count"
    axis = term_label(curve.covariate)
    fields, series = [Field(axis, points, unit, "label")], {}
    for group, fixed in curve.groups.items():
        steps = one_year(detail.fit.design, transition, estimates, typical, {**fixed, curve.covariate: points})
        suffix = f", {group.lower()}" if fixed else ""
        for step in (step for step in steps if isinstance(step, Symbol)):
            # An intensity that does not depend on this covariate is the same all the way down.
            column = step if step.ndim else np.broadcast_to(step, points.shape)
            role: Any = "result" if step is steps[-1] else None
            fields.append(Field(step.detail.label + suffix, column, step.detail.unit, role))
        series[group] = steps[-1]
    label = steps[-1].detail.label
    sheet.table(fields, f"{label} against {name}")
    return Chart("curve", f"{label} against {name}", points, axis, series, f"{label}, typical loan", "percent", unit)
