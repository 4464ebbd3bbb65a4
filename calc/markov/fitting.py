"""Maximum likelihood by Newton's method, on standardised terms and with exact derivatives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from calc.markov.design import Design
from calc.markov.identification import require_identified
from calc.markov.likelihood import Likelihood, expected_information, interval_likelihood, observed_information
from calc.markov.refusal import Unfittable, listed
from calc.markov.terms import TRANSITIONS

MAX_STEPS = 200
_MAX_HALVINGS = 30
# The squared length of the next step in standard errors: at the maximum, and near enough to judge its shape.
_CONVERGED, _NEAR = 1e-15, 1e-6
# With less information than this, some log intensity has a standard error above 100.
_FLAT = 1e-4
# The most that one step may change a typical log intensity, and the most that any may be.
_LONGEST_STEP, _LARGEST_LOG = 2.0, 300.0


@dataclass(frozen=True)
class Fit:
    """In the user's units, per year. `estimates` are the terms that each transition uses, default's first."""

    design: Design
    estimates: np.ndarray
    std_errors: np.ndarray
    log_likelihood: float
    steps: int


class _Point(NamedTuple):
    position: np.ndarray
    log_likelihood: float
    score: np.ndarray
    information: np.ndarray


class _Surface:
    """The log-likelihood as a function of the standardised coefficients, with time in mean intervals."""

    def __init__(self, design: Design) -> None:
        self.design, self.unit = design, design.intervals.years.mean()
        size, used = len(design.terms), design.used.values()
        self.free = np.concatenate([np.add(places, side * size) for side, places in enumerate(used)])
        self.square = np.ix_(self.free, self.free)
        products = np.zeros((2, size, 2, size))
        products[0, :, 0], products[1, :, 1] = design.products.values()
        # Lengths in this metric are typical changes in a log intensity, however the terms are correlated.
        self.metric = np.linalg.cholesky(products.reshape(2 * size, -1)[self.square])

    def start(self) -> np.ndarray:
        """Events over time at risk, the paper's equation 4, and no effect of any covariate."""
        intervals, position = self.design.intervals, np.zeros((2, len(self.design.terms)))
        events, years = (np.bincount(intervals.in_default, each) for each in (intervals.moved, intervals.years))
        position[:, 0] = np.log(events / years * self.unit)
        return position.ravel()[self.free]

    @np.errstate(all="ignore")
    def at(
        self, position: np.ndarray, information: Callable[[Likelihood], tuple[np.ndarray, ...]] = observed_information
    ) -> _Point | None:
        """None if the figures there are beyond what can be computed."""
        intervals, size = self.design.intervals, len(self.design.terms)
        coefficients = np.zeros((2, size))
        coefficients.flat[self.free] = position
        total, score, sums = 0.0, np.zeros((2, size)), np.zeros((3, size, size))
        for part, block in self.design.standard_blocks():
            logs = coefficients @ block
            if np.abs(logs).max() > _LARGEST_LOG:
                return None
            default, cure = np.exp(logs)
            years = intervals.years[part] / self.unit
            found = interval_likelihood(default, cure, years, intervals.in_default[part], intervals.moved[part])
            total += found.log_likelihood.sum()
            score += [block @ each for each in found.scores]
            sums += [(block * each) @ block.T for each in information(found)]
        if not (np.isfinite(total) and np.isfinite(sums).all()):
            return None
        matrix = np.block([[sums[0], sums[1]], [sums[1], sums[2]]])
        return _Point(position, total, score.ravel()[self.free], matrix[self.square])

    def curvature(self, point: _Point) -> tuple[np.ndarray, np.ndarray]:
        """The information along each of its own directions, least first, and those directions, of length 1."""
        inverse = np.linalg.inv(self.metric)
        amounts, directions = np.linalg.eigh(inverse @ point.information @ inverse.T)
        return amounts, inverse.T @ directions


# The products of a block are too small to share out: on a busy machine, threads make them ten times slower.
@ThreadpoolController().wrap(limits=1, user_api="blas")
def fit(design: Design, on_step: Callable[[int], None] = lambda step: None) -> Fit:
    """The maximum, or Unfittable: a point that is not a strict local maximum is never returned."""
    require_identified(design)
    surface = _Surface(design)
    start = surface.start()
    point = surface.at(start)
    for count in range(MAX_STEPS):
        if point is None:
            break
        on_step(count + 1)
        amounts, directions = surface.curvature(point)
        concave = amounts[0] > 0
        if not concave:
            # Fisher scoring climbs where Newton's method would not.
            amounts, directions = surface.curvature(surface.at(point.position, expected_information) or point)
        slopes = directions.T @ point.score
        lengths = slopes / np.maximum(amounts, _FLAT**3)
        gain = slopes @ lengths
        if gain < _NEAR and amounts[0] < _FLAT:
            raise _no_maximum(surface, directions[:, 0])
        if gain < _CONVERGED and concave:
            return _in_own_units(surface, point, directions / np.sqrt(amounts), count)
        step = directions @ lengths / max(1, np.linalg.norm(lengths) / _LONGEST_STEP)
        if (higher := _climb(surface, point, step)) is None:
            break
        point = higher
    moved = np.zeros(len(start)) if point is None else point.position - start
    raise _no_maximum(surface, moved)


def _climb(surface: _Surface, point: _Point, step: np.ndarray) -> _Point | None:
    # The last steps gain less than the rounding of a long sum.
    least = point.log_likelihood * (1 + 1e-13)
    for halvings in range(_MAX_HALVINGS):
        tried = surface.at(point.position + step / 2**halvings)
        if tried and tried.log_likelihood >= least:
            return tried
    return None


def _in_own_units(surface: _Surface, point: _Point, root: np.ndarray, steps: int) -> Fit:
    """`root` times its transpose is the covariance of the standardised coefficients."""
    design, moments = surface.design, surface.design.moments
    centring = np.eye(len(design.terms))
    centring[0] -= moments.mean / moments.spread
    centring, spread = np.kron(np.eye(2), centring)[surface.square], np.tile(moments.spread, 2)[surface.free]
    estimates = centring @ point.position / spread
    estimates[surface.free % len(design.terms) == 0] -= np.log(surface.unit)
    return Fit(design, estimates, np.linalg.norm(centring @ root, axis=1) / spread, point.log_likelihood, steps)


def _no_maximum(surface: _Surface, direction: np.ndarray) -> Unfittable:
    """Names the covariates that have most part in the `direction` along which the search ran away."""
    design = surface.design
    sides, places = np.divmod(surface.free, len(design.terms))
    sizes = np.where(places == 0, 0, np.abs(direction))
    blamed = [n for n in np.argsort(-sizes) if sizes[n] > max(0.2 * sizes.max(), 0.01 * np.abs(direction).max())]
    if not blamed:
        return Unfittable(
            "the fit did not converge: a loan's state on one row says next to nothing of its state on the next, so "
            "the intensities have no upper limit",
            "Check that loan_id and the states are right, or give rows that are closer in time.",
            "state",
        )
    terms = dict.fromkeys(design.terms[places[n]] for n in blamed)
    ranges = ["{} (from {:.6g} to {:.6g})".format(term, *design.range_of(term)) for term in terms]
    return Unfittable(
        f"the fit did not converge: the likelihood of {listed([TRANSITIONS[n] for n in np.unique(sides[blamed])])} has "
        f"no peak in {listed(ranges)}, which may perfectly separate the loans that change state from those that do "
        "not, or have a few extreme values",
        "Correct any such values, add more history, or use fewer covariates.",
        design.columns[places[blamed[0]]],
    )
