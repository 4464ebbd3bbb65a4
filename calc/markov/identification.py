"""What makes a fit impossible and can be seen before trying: no events, and constant, separating or collinear terms."""

from __future__ import annotations

import numpy as np

from calc.domains import show
from calc.markov.design import Covariate, Design
from calc.markov.history import Intervals
from calc.markov.refusal import Unfittable, listed
from calc.markov.terms import CURE, DEFAULT, TRANSITIONS

AT_RISK = {DEFAULT: "performing", CURE: "in default"}
# The share of a term's variance that others must leave unexplained. Below it, rounding would decide the fit.
_COLLINEAR = 1e-9
_SAME_NUMBER = 1e-12


def leave_out(name: str, transition: str) -> str:
    return f"leave {name} out of {transition}_covariates"


def require_identified(design: Design) -> None:
    """Raise Unfittable if some coefficient has no single finite estimate, for a reason that is plain to see."""
    intervals = design.intervals
    require_events(intervals)
    for transition, at_risk in zip(TRANSITIONS, (~intervals.in_default, intervals.in_default), strict=True):
        moves, stays = np.flatnonzero(at_risk & intervals.moved), at_risk & ~intervals.moved
        for name in design.chosen[transition]:
            covariate = design.covariates[name]
            check = _check_levels if covariate.levels else _check_numbers
            check(covariate, transition, covariate.values[moves], covariate.values[stays])
    for transition in TRANSITIONS:
        _check_collinearity(design, transition)


def require_events(intervals: Intervals) -> None:
    if not len(intervals):
        raise Unfittable("every loan is seen only once", "Give each loan a row for each time it was seen.", "loan_id")
    counts = np.bincount(2 * intervals.in_default.astype(np.int8) + intervals.moved, minlength=4).reshape(2, 2)
    longer = "Add a longer history, or more loans."
    for transition, (_, moves), (before, after) in zip(
        TRANSITIONS, counts, (("performing", "default"), ("default", "performing")), strict=True
    ):
        if not moves:
            problem = f"there are no {transition}s at all (no loan goes from {before} to {after})"
            raise Unfittable(f"{problem}, so the {transition} intensity has no estimate", longer, "state")
    for transition, (stays, _) in zip(TRANSITIONS, counts, strict=True):
        if not stays:
            problem = f"no loan stays {AT_RISK[transition]} from one row to the next"
            raise Unfittable(f"{problem}, so the {transition} intensity has no upper limit", longer, "state")


def _check_numbers(covariate: Covariate, transition: str, moves: np.ndarray, stays: np.ndarray) -> None:
    name, remedy = covariate.name, leave_out(covariate.name, transition)
    moved, stayed = (moves.min(), moves.max()), (stays.min(), stays.max())
    lowest, highest = min(moved[0], stayed[0]), max(moved[1], stayed[1])
    if highest - lowest <= _SAME_NUMBER * abs(highest):
        raise _constant(covariate, transition, lowest)
    for apart, bound, rest in (
        (moved[0] >= stayed[1], f"{show(moved[0])} or more", f"{show(stayed[1])} or less"),
        (moved[1] <= stayed[0], f"{show(moved[1])} or less", f"{show(stayed[0])} or more"),
    ):
        if apart:
            raise Unfittable(
                f"{name} perfectly separates the {transition}s: it is {bound} before every {transition}, and {rest} "
                f"wherever a loan stays {AT_RISK[transition]}, so its coefficient would be infinite",
                f"Add more history, or {remedy}.",
                name,
            )


def _check_levels(covariate: Covariate, transition: str, moves: np.ndarray, stays: np.ndarray) -> None:
    name, levels = covariate.name, covariate.levels
    moved, stayed = (np.bincount(codes, minlength=len(levels)) for codes in (moves, stays))
    seen = np.flatnonzero(moved + stayed)
    if len(seen) == 1:
        raise _constant(covariate, transition, levels[seen[0]])
    for counts, what in ((moved, f"there is no {transition}"), (stayed, f"no loan stays {AT_RISK[transition]}")):
        if lacking := [show(levels[place]) for place in np.flatnonzero(counts == 0)]:
            raise Unfittable(
                f"{name} perfectly separates the {transition}s: {what} where it is {listed(lacking)}, "
                "so a coefficient would be infinite",
                f"Merge each such level with another, or {leave_out(name, transition)}.",
                name,
            )


def _constant(covariate: Covariate, transition: str, value: object) -> Unfittable:
    name = covariate.name
    if (covariate.values == covariate.values[0]).all():
        where, remedy = "", "Delete the column, or leave it out of default_covariates and cure_covariates."
    else:
        where, remedy = f" while loans are {AT_RISK[transition]}", f"Leave it out of {transition}_covariates."
    problem = f"{name} is constant (always {show(value)}{where}), so its effect cannot be told from the intercept"
    return Unfittable(problem, remedy, name)


def correlations(design: Design, transition: str) -> np.ndarray:
    """Between the transition's terms, the intercept apart, over the intervals that could end in it."""
    used = design.used[transition]
    products = design.products[transition][np.ix_(used, used)]
    covariance = products[1:, 1:] - np.outer(products[0, 1:], products[0, 1:])
    # A term that is all but constant here, though it varies elsewhere, has a variance that is only rounding.
    variance = np.diag(covariance)
    spread = np.sqrt(np.where(variance > _SAME_NUMBER, variance, np.inf))
    return covariance / np.outer(spread, spread)


def _check_collinearity(design: Design, transition: str) -> None:
    matrix, places = correlations(design, transition), design.used[transition][1:]
    for count, place in enumerate(places):
        term = design.terms[place]
        if not matrix[count, count]:
            lowest, highest = design.range_of(term)
            raise Unfittable(
                f"{term} runs from {lowest:.6g} to {highest:.6g}, and next to that it is all but constant while loans "
                f"are {AT_RISK[transition]}",
                f"Correct any extreme values, or {leave_out('it', transition)}.",
                design.columns[place],
            )
        slopes = np.linalg.solve(matrix[:count, :count], matrix[:count, count])
        if matrix[count, count] - slopes @ matrix[:count, count] < _COLLINEAR:
            others = [design.terms[places[other]] for other in np.flatnonzero(np.abs(slopes) > 1e-3)]
            raise Unfittable(
                f"{term} is collinear with {listed(others)}: while loans are "
                f"{AT_RISK[transition]} it can be worked out from {'them' if len(others) > 1 else 'that'}, so their "
                "effects cannot be told apart",
                f"Delete one of these columns, or {leave_out('it', transition)}.",
                design.columns[place],
            )
