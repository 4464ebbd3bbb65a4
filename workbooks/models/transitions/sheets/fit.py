"""The coefficients of a transitions result, as a forecast reads them, and the live check that they are the maximum."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.transitions.fitting import inference
from calc.transitions.totals import SCORE_PLACES, PanelTotals, score_ratio, standardised_score
from workbooks.models.transitions.compute import Detail
from workbooks.models.transitions.inputs import Settings
from workbooks.models.transitions.sheets.workings import Workings
from workbooks.reporting import Field, Figure, Report, Rest, Sheet, Symbol, stored

_RATIO = "[>=100000]0.00E+00;[<0.001]0.00E+00;#,##0.0000"


def figures_format(values: np.ndarray) -> str:
    """Four places, unless that would show some figure as 0."""
    sizes = np.abs(values[np.abs(values) > 0])
    return "0.0000E+00" if len(sizes) and (sizes.min() < 1e-3 or sizes.max() >= 1e9) else "#,##0.0000"


def coefficient_field(name: str, label: str, cells: Symbol) -> Field:
    if cells.value.dtype.kind in "OU":
        return Field(label, cells, "text")
    pattern = _RATIO if "hazard" in name else "0.0000" if name == "p_value" else figures_format(cells.value)
    return Field(label, cells, number_format=pattern)


def write_coefficients(report: Report[Settings, Detail]) -> dict[str, Symbol]:
    """Bare headers in the first row, so that the sheet is a table that a forecast can take."""
    table = report.outcome.tables["coefficients"]
    columns = {str(name): stored(column.to_numpy()) for name, column in table.items()}
    columns |= inference(columns["estimate"], columns["std_error"], report.settings.confidence)
    sheet = report.sheet("coefficients", "", purpose="The fitted coefficients, as the forecast model reads them")
    sheet.table([coefficient_field(name, name, cells) for name, cells in columns.items()], freeze=True)
    return columns


def write_fit_check(
    report: Report[Settings, Detail],
    sheet: Sheet,
    coefficients: dict[str, Symbol],
    workings: Workings,
    others: Rest,
    rest: PanelTotals | None,
) -> Symbol:
    """Returns the log-likelihood. `rest` is the run's sums over the intervals that are not on the workings."""
    detail = report.detail
    design = detail.fit.design
    traced = np.sum(workings.likelihood.log_likelihood)
    total, figures = traced, []
    if rest:
        totals = {"sum": Field("Log-likelihood", np.array([rest.log_likelihood]))}
        other = others.place([Field("Intervals", ["All"], "text")], totals)["sum"][0]
        total, figures = traced + other, [Figure("Intervals on Workings", traced), Figure("Other intervals", other)]
    figures.append(Figure("By formula, from the coefficients", total, role="result"))
    figures.append(Figure("The maximum that the run found", stored(detail.fit.log_likelihood)))
    *_, total, maximum = sheet.figures(figures, "Log-likelihood")

    # A fixed coefficient is not at the maximum, and is not meant to be.
    free, places = np.flatnonzero(design.is_free), design.places[design.is_free]
    coefficients = {name: coefficients[name][free] for name in ("transition", "term")}
    mean, spread = stored(design.moments.mean[places]), stored(design.moments.spread[places])
    sides = [score for score, used in zip(workings.likelihood.scores, design.free.values(), strict=True) for _ in used]
    parts = [
        standardised_score(score, workings.terms[place], mean[row], spread[row]) if place else score
        for row, (score, place) in enumerate(zip(sides, places, strict=True))
    ]
    scores: list[Any] = [np.sum(part) for part in parts]
    squares: list[Any] = [np.sum(part**2) for part in parts]
    fields = [
        Field("Transition", coefficients["transition"], "text"),
        Field("Term", coefficients["term"], "text"),
        Field("Centred on", mean, number_format=figures_format(mean.value)),
        Field("Divided by", spread, number_format=figures_format(spread.value)),
    ]
    if rest:
        keys = [Field(name.capitalize(), coefficients[name].value, "text") for name in ("transition", "term")]
        totals = {"scores": Field("Score", rest.scores[free]), "squares": Field("Sum of squares", rest.squares[free])}
        other_scores, other_squares = others.place(keys, totals, "Scores").values()
        scores = [score + other_scores[row] for row, score in enumerate(scores)]
        squares = [square + other_squares[row] for row, square in enumerate(squares)]
    ratios = [score_ratio(*pair) for pair in zip(scores, squares, strict=True)]
    *_, placed = sheet.table(
        [
            *fields,
            Field("Score", scores, number_format="0.000000"),
            Field("Sum of squares", squares),
            Field("Score in standard deviations", ratios, role="result", number_format="0.000000"),
        ],
        "Score",
        "The slope of the log-likelihood in each coefficient, with its term standardised. At the maximum all are 0. "
        "Change an estimate, or the panel, and they move.",
    )
    report.check("The log-likelihood by formula is the maximum that the run found", total, maximum, "number")
    largest = np.round(np.maximum(np.max(placed), -np.min(placed)), SCORE_PLACES)
    report.check("The largest score, in standard deviations (see Fit check)", largest, 0, "number")
    return total
