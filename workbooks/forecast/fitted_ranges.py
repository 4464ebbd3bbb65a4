"""Compares the covariates of a forecast with those of the fit: another scale is refused, a wider range warned of."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.forecast import chances
from calc.markov.terms import INTERCEPT
from workbooks.forecast.terms import Term, static_terms
from workbooks.forecast.wording import some
from workbooks.inputs import Inputs, InputTable

# As a fraction, none of these reaches so high; in per cent, every real history does.
_FRACTION_BELOW = {chances.LTV: 20.0, chances.UNEMPLOYMENT: 1.0, chances.RATE: 0.5}
# How many times too large or too small a column of the tape must be to be plainly, or perhaps, in other units.
_PLAINLY, _SUSPECT = 10, 50


def modelled(loans: InputTable) -> np.ndarray:
    """Which loans use the coefficients."""
    return loans.blank("pd") | loans.blank("cure")


def check_scales(inputs: Inputs, terms: list[Term]) -> None:
    table, loans = inputs.tables["coefficients"], inputs.tables["loans"]
    lows, highs, static, using = table["fitted_min"], table["fitted_max"], static_terms(terms), modelled(loans)
    table.flag(lows > highs, "fitted_min", ", above fitted_max", "Correct the range.")
    sizes = {name: _sizes(loans[name][using]) for name in {str(term.column) for term in static}}
    for term in terms if using.any() else ():
        low, high, name = lows[term.row], highs[term.row], str(term.column)
        fitted, found = f", fitted on values from {low:.6g} to {high:.6g}", None
        if name in _FRACTION_BELOW and term.scale == 1 and high > _FRACTION_BELOW[name]:
            remedy = f"Add {name} to the setting percent_covariates, or fit again with fractions (0.119 for 11.9%)."
            found = f"{fitted}, a scale of per cent, but the forecast's {name} is a fraction", remedy
        elif name in _FRACTION_BELOW and term.scale != 1 and high <= _FRACTION_BELOW[name]:
            found = f"{fitted}, a scale of fractions", f"Take {name} out of the setting percent_covariates."
        elif term in static:
            (typical, largest), least, most = sizes[name], max(low, -high, 0), np.maximum(abs(low), abs(high))
            if typical > _PLAINLY * most or 0 < largest < least / _PLAINLY:
                remedy = "Put the tape's column in the units of the fit, or fit again."
                found = f"{fitted}, but on the tape it is typically {typical:.6g}: another scale", remedy
            elif 0 < largest < most / _SUSPECT:
                inputs.warn(f"{name} is at most {largest:.6g} on the tape, but was{fitted[1:]}. Check its scale.")
        if found:
            table.flag(np.arange(len(table)) == term.row, "term", *found)
    ranged = ~np.isnan(lows + highs)
    if names := [t.column for t in terms if t.column != INTERCEPT and t.level is None and not ranged[t.row]]:
        inputs.warn(
            f"There is no fitted_min and fitted_max for {some(dict.fromkeys(names))}, so the scale was not checked."
        )


def _sizes(values: np.ndarray) -> tuple[float, float]:
    """The typical and the largest size. Some thousands of rows are enough for the first."""
    sizes = np.abs(values[~np.isnan(values)])
    return (float(np.median(sizes[:: len(sizes) // 10_000 + 1])), sizes.max()) if len(sizes) else (0, 0)


def warn_outside(inputs: Inputs, terms: list[Term], seen: Mapping[str, tuple[float, float]]) -> None:
    """`seen` gives the lowest and highest value of each covariate in the forecast."""
    for term in terms:
        if term.level is None and term.column in seen:
            table, (lowest, highest) = inputs.tables["coefficients"], np.multiply(seen[str(term.column)], term.scale)
            low, high = table["fitted_min"][term.row], table["fitted_max"][term.row]
            slack = 1e-9 * (high - low)
            if lowest < low - slack or highest > high + slack:
                inputs.warn(
                    f"{term.column} runs from {lowest:.4g} to {highest:.4g} in this forecast, outside the fitted "
                    f"range of {low:.4g} to {high:.4g}, so PD and cure are extrapolated."
                )
