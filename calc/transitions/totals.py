"""Sums over the intervals from the coefficients as reported: the check on a fit, and rates by band.

The same functions give a result workbook its formulas.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from calc.periods import DAY_ZERO, PER_YEAR, period_label
from calc.steps import Step, Values, band_of, ratio
from calc.transitions.design import Design
from calc.transitions.fitting import Fit
from calc.transitions.likelihood import CURE_INTENSITY, DEFAULT_INTENSITY, chance_of_moving, interval_likelihood
from calc.transitions.panel import Panel, Unfittable
from calc.transitions.probabilities import intensity
from calc.transitions.terms import CURE, DEFAULT, LTV, MONTHS_IN_DEFAULT
from calc.wording import OURS

PERIOD = "period"
MAX_PERIODS = 600
_MONTHS = (0, 3, 6, 9, 12, 18, 24, 36, 48, 60)
# Bands start this share of their width early, so that rounding does not decide where a value on the edge goes.
_EARLY = 1e-7

MIDDLE = Step(
    "middle", "Middle", "number", "Half way from the row's time to the next. It settles the interval's period", OURS
)
BAND = Step(
    "band",
    "Band",
    "whole",
    "The number of the interval's band on the sheet Rates. It is negative if the loan is in default",
    OURS,
)


# Scores within this many standard deviations of 0 are taken for 0.
SCORE_PLACES = 4
SUMS = ("intervals", "moved", "fitted", "flat")
# For each transition, the names of: the intervals that could end in it, and those that did.
COUNTS = {DEFAULT: ("performing", "defaults"), CURE: ("in_default", "cures")}

SCORE_RATIO = Step(
    "score_ratio",
    "Score in standard deviations",
    "number",
    "The sum of each interval's score x the standardised term, over the root of the sum of their squares. It is 0 "
    "at the maximum, and about 1 when a coefficient is out by as much as chance explains",
    OURS,
)


@dataclass(frozen=True)
class Bands:
    """`values` has one for each interval. A band runs from its floor to the next."""

    name: str
    values: np.ndarray
    floors: np.ndarray
    labels: np.ndarray


def middle(start: Values, end: Values) -> Values:
    return MIDDLE((start + end) / 2)


def signed_band(value: Values, floors: Values, in_default: Values) -> Values:
    """One key for both the band and the state, so that a plain conditional sum totals either transition."""
    return BAND(np.where(in_default, -1, 1) * band_of(np.maximum(value, floors[0]), floors))


def period_bands(panel: Panel, length: str = "auto") -> Bands:
    """The periods that hold the middle of an interval: of that `length`, or longer if there would be too many."""
    intervals = panel.intervals
    middles, step = middle(panel.times[intervals.start], panel.times[intervals.end]), float(np.median(intervals.years))
    suited = "month" if step < 0.15 else "quarter" if step < 0.4 else "year"
    counts = [count for count in (12, 4, 1) if count <= PER_YEAR[suited if length == "auto" else length]]
    if panel.clock == "time":
        unusual = length == "auto" and not 0.01 < step < 2
        widths = [round_size(step)] if unusual else [1 / count for count in counts]
        while len(numbers := pd.unique(np.floor(middles / widths[0] + _EARLY))) > MAX_PERIODS:
            widths = widths[1:] or [widths[0] * 10]
        numbers = np.sort(numbers)
        return Bands(PERIOD, middles, (numbers - _EARLY) * widths[0], tidy(numbers * widths[0]))
    distinct, day_zero = pd.unique(middles), np.datetime64(DAY_ZERO)
    if panel.clock == "date":
        months = (day_zero + distinct.astype("timedelta64[D]")).astype("datetime64[M]").astype(int) + 1970 * 12
    else:
        # A row labelled with a period is as at that period's end.
        months = np.floor((distinct + 1) * 12 / panel.per_year).astype(int)
    count = next((count for count in counts if len(np.unique(months * count // 12)) <= MAX_PERIODS), 1)
    numbers = np.unique(months * count // 12)
    opening = numbers * 12 // count
    if panel.clock == "date":
        floors = ((opening - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]") - day_zero).astype(float)
    else:
        floors = opening * panel.per_year / 12 - 1
    return Bands(PERIOD, middles, floors, np.array([period_label(number, count) for number in numbers]))


def months_bands(panel: Panel) -> Bands:
    """By months in default to the nearest month, since three months between dates may be 2.96."""
    labels = [*(f"{low} to {high - 1}" for low, high in pairwise(_MONTHS)), f"{_MONTHS[-1]} or more"]
    floors = np.maximum(np.subtract(_MONTHS, 0.5 + _EARLY), 0)
    return _occupied(MONTHS_IN_DEFAULT, panel.months_in_default, floors, labels)


def ltv_bands(ltv: np.ndarray) -> Bands:
    """About ten across all but the outlying values, which join the bands at the ends."""
    lowest, highest = np.quantile(ltv, [0.05, 0.95])
    floors = round_steps(*((lowest, highest) if highest - lowest > 1e-9 * abs(highest) else (ltv.min(), ltv.max())), 10)
    edges = [f"{100 * floor:,.12g}%" if highest <= 10 else f"{floor:,.12g}" for floor in floors]
    labels = [f"Under {edges[1]}", *(f"{low} to {high}" for low, high in pairwise(edges[1:])), f"{edges[-1]} or more"]
    return _occupied(LTV, ltv, floors, labels)


def _occupied(name: str, values: np.ndarray, floors: np.ndarray, labels: list[str]) -> Bands:
    kept = np.flatnonzero(np.bincount(signed_band(values, floors, False))) - 1
    return Bands(name, values, floors[kept], np.array(labels)[kept])


@dataclass(frozen=True)
class PanelTotals:
    """`scores` and `squares` are by coefficient. `by_band` is by grouping, then state at the start, `SUMS`, band."""

    log_likelihood: float
    scores: np.ndarray
    squares: np.ndarray
    by_band: dict[str, np.ndarray]


def intensities(design: Design, estimates: Values, terms: Sequence[Values]) -> tuple[Values, Values]:
    """Default's and cure's, given a value for each of the design's terms."""
    both: list[Values] = []
    first = 0
    for step, used in zip((DEFAULT_INTENSITY, CURE_INTENSITY), design.used.values(), strict=True):
        if not used:
            return both[0], 0.0
        places = used[1:]
        slopes = [estimates[first + 1 + count] for count in range(len(places))]
        both.append(step(intensity(estimates[first], slopes, [terms[place] for place in places])))
        first += 1 + len(places)
    return both[0], both[1]


def standardised_score(score: Values, term: Values, mean: Values, spread: Values) -> Values:
    """An interval's part in the score of one coefficient."""
    return score * (term - mean) / spread


def score_ratio(score: Values, squares: Values) -> Values:
    return SCORE_RATIO(score / np.sqrt(squares))


def rates(intervals: Values, moved: Values, fitted: Values, flat: Values) -> dict[str, Values]:
    """Shares of the intervals that changed state: as seen, as fitted, and as fitted with no covariates."""
    return {"observed": ratio(moved, intervals), "fitted": ratio(fitted, intervals), "flat": ratio(flat, intervals)}


@np.errstate(all="ignore")
def totals_of(fit: Fit, flat: Fit, groupings: Sequence[Bands], first: int = 0) -> PanelTotals:
    """Over the intervals from `first` on. `flat` is the fit with no covariates."""
    design, intervals, total = fit.design, fit.design.intervals, 0.0
    mean, spread = design.moments.mean[:, None], design.moments.spread[:, None]
    flat_default, flat_cure = intensities(flat.design, flat.estimates, [1])
    scores, squares = np.zeros((2, len(fit.estimates)))
    sums = {bands.name: np.zeros((len(SUMS), 2 * len(bands.floors) + 1)) for bands in groupings}
    for part, block in design.blocks(first):
        years, in_default, moved = intervals.years[part], intervals.in_default[part], intervals.moved[part]
        likelihood = interval_likelihood(*intensities(design, fit.estimates, list(block)), years, in_default, moved)
        total += likelihood.log_likelihood.sum()
        sides = zip(likelihood.scores, design.used.values(), strict=True)
        parts = np.concatenate([standardised_score(score, block[at], mean[at], spread[at]) for score, at in sides])
        scores += parts.sum(axis=1)
        squares += np.einsum("ij,ij->i", parts, parts)
        amounts = None, moved, likelihood.moving, chance_of_moving(flat_default, flat_cure, years, in_default)
        for bands in groupings:
            size = len(bands.floors)
            keys = signed_band(bands.values[part], bands.floors, in_default) + size
            sums[bands.name] += [np.bincount(keys, amount, 2 * size + 1) for amount in amounts]
    halves = {name: (both, both.shape[1] // 2) for name, both in sums.items()}
    by_band = {name: np.array([both[:, n + 1 :], both[:, n - 1 :: -1]]) for name, (both, n) in halves.items()}
    return PanelTotals(total, scores, squares, by_band)


def confirm(fit: Fit, totals: PanelTotals) -> None:
    """Raise Unfittable unless the coefficients, as reported, are still at the maximum that the search found."""
    free = fit.design.is_free
    level = np.abs(score_ratio(totals.scores[free], totals.squares[free])).max() < 0.1 ** (SCORE_PLACES + 1)
    if not (level and np.isclose(totals.log_likelihood, fit.log_likelihood, rtol=1e-10, atol=0)):
        moments = fit.design.moments
        name = fit.design.columns[np.argmax(np.abs(moments.mean / moments.spread))]
        raise Unfittable(
            f"{name} varies so little for its size that rounding would spoil the coefficients",
            "Subtract a round number near its mean from it, or leave it out of the covariates.",
            name,
        )


def round_size(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10 ** np.floor(np.log10(least))
    return next(size * power for size in (1, 2, 5, 10, 20) if size * power >= least)


def round_steps(lowest: float, highest: float, most: int) -> np.ndarray:
    """Multiples of a round size, from the last at or below `lowest` up to `highest`: about `most` at most.

    >>> round_steps(0.33, 1.27, 5)
    array([0.2, 0.4, 0.6, 0.8, 1. , 1.2])
    """
    step = round_size((highest - lowest) / most)
    first, last = (np.floor(end / step + 1e-9) for end in (lowest, highest))
    return tidy(np.arange(first, last + 1) * step)


def tidy(values: np.ndarray) -> np.ndarray:
    """As they would be typed: 0.6, not 0.6000000000000001."""
    return np.array([float(f"{value:.14g}") for value in values])
