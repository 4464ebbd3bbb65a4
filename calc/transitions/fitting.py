"""Maximum likelihood by Newton's method, on standardised terms and with exact derivatives; and its table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from threadpoolctl import ThreadpoolController

from calc.arguments import is_blank, to_floats
from calc.domains import show
from calc.errors import InputError
from calc.steps import BLANK, Step, Values
from calc.transitions.checks import require_identified, row_faults
from calc.transitions.design import Design
from calc.transitions.likelihood import Likelihood, expected_information, interval_likelihood, observed_information
from calc.transitions.panel import Panel, Unfittable, choose, union
from calc.transitions.probabilities import SOURCE
from calc.transitions.terms import MONTHS_IN_DEFAULT, STRUCTURAL, TRANSITIONS
from calc.wording import listed

MAX_STEPS = 200
_MAX_HALVINGS = 30
# The squared length of the next step in standard errors: at the maximum, and near enough to judge its shape.
_CONVERGED, _NEAR = 1e-15, 1e-6
# With less information than this, some log intensity has a standard error above 100.
_FLAT = 1e-4
# The most that one step may change a typical log intensity, and the most that any may be.
_LONGEST_STEP, _LARGEST_LOG = 2.0, 300.0


_WALD = "The normal approximation to a maximum-likelihood estimate"
HAZARD_RATIO = Step(
    "hazard_ratio",
    "Hazard ratio",
    "number",
    "exp(estimate): what one more unit of the term multiplies the intensity by. For the intercept, the intensity "
    "when every term is 0. Blank if too large to hold",
    SOURCE,
)
LOWER = Step("lower", "Lower limit", "number", "Estimate - the normal quantile for confidence x standard error", _WALD)
UPPER = Step("upper", "Upper limit", "number", "Estimate + the normal quantile for confidence x standard error", _WALD)
P_VALUE = Step(
    "p_value",
    "p-value",
    "number",
    "The chance of getting an estimate this far from 0 if the term really has no effect",
    _WALD,
)

_LARGEST_ESTIMATE = 700


@dataclass(frozen=True)
class Fit:
    """In the user's units, per year. `estimates` are the terms that each transition uses, default's first.

    A fixed one has no standard error.
    """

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
        size, used = len(design.terms), design.free.values()
        self.free = np.array([side * size + place for side, places in enumerate(used) for place in places])
        self.held = np.zeros((2, size))
        for (transition, place), value in design.fixed.items():
            self.held[TRANSITIONS.index(transition), place] = value
        self.square = np.ix_(self.free, self.free)
        products = np.zeros((2, size, 2, size))
        products[0, :, 0], products[1, :, 1] = design.products.values()
        # Lengths in this metric are typical changes in a log intensity, however the terms are correlated.
        self.metric = np.linalg.cholesky(products.reshape(2 * size, -1)[self.square])

    def start(self) -> np.ndarray:
        """Events over time at risk, the paper's equation 4, and no effect of any covariate."""
        intervals, position = self.design.intervals, np.zeros((2, len(self.design.terms)))
        events, years = (np.bincount(intervals.in_default, each) for each in (intervals.moved, intervals.years))
        for side, transition in enumerate(self.design.transitions):
            # The fixed terms are centred on all the intervals, and these are only some of them.
            moved_by = self.held[side] @ (self.design.typical(transition) - self.design.moments.mean)
            position[side, 0] = np.log(events[side] / years[side] * self.unit) - moved_by
        return position.ravel()[self.free]

    @np.errstate(all="ignore")
    def at(
        self, position: np.ndarray, information: Callable[[Likelihood], tuple[np.ndarray, ...]] = observed_information
    ) -> _Point | None:
        """None if the figures there are beyond what can be computed."""
        intervals, size = self.design.intervals, len(self.design.terms)
        coefficients = self.held * self.design.moments.spread
        coefficients.flat[self.free] = position
        total, score, sums = 0.0, np.zeros((2, size)), np.zeros((3, size, size))
        for part, block in self.design.standard_blocks():
            logs = coefficients @ block
            if np.abs(logs).max() > _LARGEST_LOG:
                return None
            default, cure = np.exp(logs) * [[1], [intervals.has_cures]]
            years = intervals.years[part] / self.unit
            likelihood = interval_likelihood(default, cure, years, intervals.in_default[part], intervals.moved[part])
            total += likelihood.log_likelihood.sum()
            score += [block @ each for each in likelihood.scores]
            sums += [(block * each) @ block.T for each in information(likelihood)]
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
    intercepts = surface.free % len(design.terms) == 0
    estimates[intercepts] -= np.log(surface.unit) + (surface.held @ moments.mean)[: intercepts.sum()]
    every = np.concatenate([surface.held[side, places] for side, places in enumerate(design.used.values())])
    errors = np.full(len(every), BLANK)
    every[design.is_free], errors[design.is_free] = estimates, np.linalg.norm(centring @ root, axis=1) / spread
    return Fit(design, every, errors, point.log_likelihood, steps)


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


def hazard_ratio(estimate: Values) -> Values:
    with np.errstate(over="ignore"):
        return HAZARD_RATIO(np.where(estimate > _LARGEST_ESTIMATE, BLANK, np.exp(estimate)))


def inference(estimate: Values, std_error: Values, confidence: Values) -> dict[str, Values]:
    """The columns that follow from an estimate and its error. A fixed estimate has no error, and so no limits."""

    def if_fitted(figure: Values) -> Values:
        return np.where(np.isnan(std_error), BLANK, figure)

    margin = ndtri((1 + confidence) / 2) * std_error
    lower, upper = LOWER(if_fitted(estimate - margin)), UPPER(if_fitted(estimate + margin))
    return {
        "hazard_ratio": hazard_ratio(estimate),
        "lower": lower,
        "upper": upper,
        "hazard_ratio_lower": if_fitted(hazard_ratio(lower)),
        "hazard_ratio_upper": if_fitted(hazard_ratio(upper)),
        "p_value": P_VALUE(if_fitted(2 * ndtr(-np.abs(estimate) / std_error))),
    }


def coefficient_table(fit: Fit, confidence: float, counted: bool = False) -> pd.DataFrame:
    """`counted` says that months in default were counted from the history, and so from a default's first row."""
    design = fit.design
    places = design.places
    references = {name: covariate.levels[0] for name, covariate in design.covariates.items() if covariate.levels}
    derived = inference(fit.estimates, fit.std_errors, confidence)
    return pd.DataFrame(
        {
            "transition": [transition for transition, used in design.used.items() for _ in used],
            "term": [design.terms[place] for place in places],
            "estimate": fit.estimates,
            "std_error": fit.std_errors,
            "hazard_ratio": derived.pop("hazard_ratio"),
            "fitted_min": design.moments.lowest[places],
            "fitted_max": design.moments.highest[places],
            "reference_level": [references.get(design.columns[place], "") for place in places],
            **derived,
            # A forecast moves time in default on at the spacing that the fit saw.
            "interval_years": np.median(design.intervals.years),
            **({"from_first_row": 1} if counted and MONTHS_IN_DEFAULT in design.terms else {}),
        }
    )


def fit_cells(frame: pd.DataFrame, months_in_default: bool, default_months: float, confidence: float) -> pd.DataFrame:
    """The table of coefficients, with every further column a covariate. The first fault raises InputError."""
    further = [name for name in frame.columns if name not in STRUCTURAL]
    frame = frame.assign(**{name: _typed(frame, name) for name in further})
    panel = Panel(frame, further, default_months, months_in_default)
    chosen = {transition: choose(panel, transition, months=months_in_default) for transition in TRANSITIONS}
    for fault in row_faults(panel, union(chosen), frame.index.to_numpy() + 2):
        if fault.rows.any():
            value = None if panel.blank(fault.column)[fault.first] else frame[fault.column].iloc[fault.first]
            problem, remedy = fault.describe(fault.first, value.date() if isinstance(value, pd.Timestamp) else value)
            raise InputError(f"In row {fault.first + 2} of panel, {problem}. {remedy}")
    return coefficient_table(fit(panel.design(chosen)), confidence, panel.derives_months)


def _typed(frame: pd.DataFrame, name: str) -> pd.Series:
    """Numbers if most of its cells are, and otherwise text. A cell of the other kind is a fault."""
    column = frame[name]
    if column.dtype.kind == "M":
        return column
    cells = column.to_numpy()
    if cells.dtype.kind in "Ob":
        cells = np.array([float(cell) if isinstance(cell, bool) else cell for cell in cells.tolist()], object)
    numbers = to_floats(cells)
    numeric, other = np.isfinite(numbers), np.isinf(numbers)
    is_text = other.sum() > numeric.sum()
    stray = np.array([not (isinstance(cell, str) or is_blank(cell)) for cell in cells]) if is_text else other
    for row in np.flatnonzero(stray)[:1]:
        raise InputError(
            f"In row {row + 2} of panel, {name} is {show(cells[row])}. "
            f"Enter {'text' if is_text else 'a number'}: a covariate is numbers throughout, or text."
        )
    if is_text:
        return pd.Series(["" if is_blank(cell) else cell.strip() for cell in cells], dtype="str")
    return pd.Series(numbers)
