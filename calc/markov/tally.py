"""Sums over the intervals from the coefficients as reported: the check on a fit, and observed against fitted rates.

The same functions give a result workbook its formulas.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calc.markov.bands import Bands, signed_band
from calc.markov.design import Design
from calc.markov.fitting import Fit
from calc.markov.history import OURS
from calc.markov.likelihood import CURE_INTENSITY, DEFAULT_INTENSITY, chance_of_moving, interval_likelihood
from calc.markov.probabilities import intensity
from calc.markov.refusal import Unfittable
from calc.markov.terms import CURE, DEFAULT
from calc.steps import Step, Values, ratio

# Scores within this many standard deviations of 0 are taken for 0.
SCORE_PLACES = 4
SUMS = ("intervals", "moved", "fitted", "flat")
# For each transition, the names of: the intervals that could end in it, and those that did.
COUNTS = {DEFAULT: ("performing", "defaults"), CURE: ("in_default", "cures")}

SCORE_RATIO = Step(
    "score_ratio", "Score in standard deviations", "number",
    "The sum of each interval's score x the standardised term, over the root of the sum of their squares. It is 0 "
    "at the maximum, and about 1 when a coefficient is out by as much as chance explains", OURS,
)  # fmt: skip


@dataclass(frozen=True)
class Tally:
    """`scores` and `squares` are by coefficient. `by_band` is by grouping, then state at the start, `SUMS`, band."""

    log_likelihood: float
    scores: np.ndarray
    squares: np.ndarray
    by_band: dict[str, np.ndarray]


def intensities(design: Design, estimates: Values, terms: Sequence[Values]) -> tuple[Values, Values]:
    """Default's and cure's, given a value for each of the design's terms."""
    found, first = [], 0
    for step, (_, *places) in zip((DEFAULT_INTENSITY, CURE_INTENSITY), design.used.values(), strict=True):
        slopes = [estimates[first + 1 + count] for count in range(len(places))]
        found.append(step(intensity(estimates[first], slopes, [terms[place] for place in places])))
        first += 1 + len(places)
    return found[0], found[1]


def standardised_score(score: Values, term: Values, mean: Values, spread: Values) -> Values:
    """An interval's part in the score of one coefficient."""
    return score * (term - mean) / spread


def score_ratio(score: Values, squares: Values) -> Values:
    return SCORE_RATIO(score / np.sqrt(squares))


def rates(intervals: Values, moved: Values, fitted: Values, flat: Values) -> dict[str, Values]:
    """Shares of the intervals that changed state: as seen, as fitted, and as fitted with no covariates."""
    return {"observed": ratio(moved, intervals), "fitted": ratio(fitted, intervals), "flat": ratio(flat, intervals)}


@np.errstate(all="ignore")
def tally(fit: Fit, flat: Fit, groupings: Sequence[Bands], first: int = 0) -> Tally:
    """Over the intervals from `first` on. `flat` is the fit with no covariates."""
    design, intervals, total = fit.design, fit.design.intervals, 0.0
    mean, spread = design.moments.mean[:, None], design.moments.spread[:, None]
    flat_default, flat_cure = np.exp(flat.estimates)
    scores, squares = np.zeros((2, len(fit.estimates)))
    sums = {bands.name: np.zeros((len(SUMS), 2 * len(bands.floors) + 1)) for bands in groupings}
    for part, block in design.blocks(first):
        years, in_default, moved = intervals.years[part], intervals.in_default[part], intervals.moved[part]
        found = interval_likelihood(*intensities(design, fit.estimates, list(block)), years, in_default, moved)
        total += found.log_likelihood.sum()
        sides = zip(found.scores, design.used.values(), strict=True)
        parts = np.concatenate([standardised_score(score, block[at], mean[at], spread[at]) for score, at in sides])
        scores += parts.sum(axis=1)
        squares += np.einsum("ij,ij->i", parts, parts)
        amounts = None, moved, found.moving, chance_of_moving(flat_default, flat_cure, years, in_default)
        for bands in groupings:
            size = len(bands.floors)
            keys = signed_band(bands.values[part], bands.floors, in_default) + size
            sums[bands.name] += [np.bincount(keys, amount, 2 * size + 1) for amount in amounts]
    halves = {name: (both, both.shape[1] // 2) for name, both in sums.items()}
    by_band = {name: np.array([both[:, n + 1 :], both[:, n - 1 :: -1]]) for name, (both, n) in halves.items()}
    return Tally(total, scores, squares, by_band)


def confirm(fit: Fit, found: Tally) -> None:
    """Raise Unfittable unless the coefficients, as reported, are still at the maximum that the search found."""
    level = np.abs(score_ratio(found.scores, found.squares)).max() < 0.1 ** (SCORE_PLACES + 1)
    if not (level and np.isclose(found.log_likelihood, fit.log_likelihood, rtol=1e-10, atol=0)):
        moments = fit.design.moments
        name = fit.design.columns[np.argmax(np.abs(moments.mean / moments.spread))]
        raise Unfittable(
            f"{name} varies so little for its size that rounding would spoil the coefficients",
            "Subtract a round number near its mean from it, or leave it out of the covariates.",
            name,
        )
