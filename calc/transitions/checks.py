"""What stops a fit: faults across the cells of a panel, and terms that have no single finite estimate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from calc.domains import show
from calc.findings import RowFault
from calc.transitions.design import Covariate, Design, Intervals
from calc.transitions.panel import MAX_LEVELS, Panel, Unfittable
from calc.transitions.terms import CURE, DEFAULT, INTERCEPT, MONTHS_IN_DEFAULT, TRANSITIONS
from calc.wording import listed

# A level is quoted in formulas, where a spreadsheet allows 255 characters.
_LONGEST_LEVEL = 200
_NAME_THEM = "name the covariates you want in default_covariates and cure_covariates"


AT_RISK = {DEFAULT: "performing", CURE: "in default"}
# The share of a term's variance that others must leave unexplained. Below it, rounding would decide the fit.
_COLLINEAR = 1e-9
_SAME_NUMBER = 1e-12


def row_faults(panel: Panel, covariates: Sequence[str], numbers: np.ndarray) -> Iterator[RowFault]:
    """`numbers` is what messages call each row. A column that cannot be a covariate at all raises Unfittable."""

    def fault(rows: np.ndarray, column: str, remedy: str, more: str = "") -> RowFault:
        return RowFault("panel", rows, column, lambda row: f" for loan {show(panel.loan(row))}{more}", remedy)

    yield fault(panel.blank(panel.clock), panel.clock, f"Give every row a {panel.clock}.")
    stateless = panel.blank("state") & panel.blank("months_in_arrears")
    column = "state" if panel.has("state") else "months_in_arrears"
    yield fault(stateless, column, "Give every row a state (performing or default), or its months_in_arrears.")
    yield from _duplicates(panel, numbers)

    starts = np.zeros(len(panel.frame), bool)
    starts[panel.intervals.start] = True
    for name in covariates:
        _require_usable(panel, name)
        for source in panel.sources(name):
            yield fault(starts & panel.blank(source), source, f"Enter it, or leave {name} out of the covariates.")
        if panel.is_text(name):
            for rows, problem, remedy in _spellings(panel.frame[name]):
                yield fault(rows & starts, name, remedy, problem)
    if not panel.derives_months:
        remedy = "Enter it, or set months_in_default to on, which counts it from the history."
        blank = starts & panel.in_default & panel.blank(MONTHS_IN_DEFAULT)
        yield fault(blank, MONTHS_IN_DEFAULT, remedy, ", which is in default")
    if any("origination_date" in panel.sources(name) for name in covariates):
        early = panel.numbers("date") < panel.numbers("origination_date")
        yield fault(early, "origination_date", "Correct one of them.", ", which is after the row's date")


def _duplicates(panel: Panel, numbers: np.ndarray) -> Iterator[RowFault]:
    intervals = panel.intervals
    same = intervals.years == 0
    if same.any():
        twin = np.full(len(numbers), -1)
        twin[intervals.start[same]], twin[intervals.end[same]] = intervals.end[same], intervals.start[same]
        yield RowFault(
            "panel",
            (twin >= 0) & ~panel.blank("loan_id"),
            panel.clock,
            lambda row: f" for loan {show(panel.loan(row))}, a duplicate of row {numbers[twin[row]]}",
            f"Give each of a loan's rows its own {panel.clock}, or delete the copy.",
        )


def _require_usable(panel: Panel, name: str) -> None:
    if "=" in name or name.casefold() == INTERCEPT:
        problem = f"a covariate cannot be called {show(name)}, since = and intercept have a meaning in a term"
        raise Unfittable(problem, "Rename the column.", name)
    if name in panel.frame and panel.frame[name].dtype.kind == "M":
        problem = f"{name} holds dates, which cannot be a covariate"
        raise Unfittable(problem, f"Turn it into a number, such as years, or {_NAME_THEM}.", name)


def _spellings(column: pd.Series) -> Iterator[tuple[np.ndarray, str, str]]:
    """A spreadsheet takes Cork and CORK for the same, and so would most readers."""
    counts = column.value_counts()
    if len(counts) > 2 * MAX_LEVELS:
        return
    usual: dict[str, str] = {}
    for level in map(str, counts.index):
        if len(level) > _LONGEST_LEVEL:
            yield (column == level).to_numpy(), "", f"Shorten it to {_LONGEST_LEVEL} characters, or {_NAME_THEM}."
        elif (other := usual.setdefault(level.casefold(), level)) != level:
            yield (column == level).to_numpy(), f", but {show(other)} elsewhere", "Spell it one way."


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
            if covariate.terms and all(
                (transition, design.terms.index(term)) in design.fixed for term in covariate.terms
            ):
                continue
            check = _check_levels if covariate.levels else _check_numbers
            check(covariate, transition, covariate.values[moves], covariate.values[stays])
    for transition in design.transitions:
        _check_collinearity(design, transition)


def require_events(intervals: Intervals) -> None:
    if not len(intervals):
        raise Unfittable("every loan is seen only once", "Give each loan a row for each time it was seen.", "loan_id")
    longer, moves = "Add a longer history, or more loans.", intervals.count(moved=True)
    if not moves[0]:
        problem = "there are no defaults at all (no loan goes from performing to default)"
        raise Unfittable(f"{problem}, so the default intensity has no estimate", longer, "state")
    for transition, moved, every in zip(TRANSITIONS, moves, intervals.count(), strict=True):
        if 0 < moved == every:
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
    used = design.free[transition]
    products = design.products[transition][np.ix_(used, used)]
    covariance = products[1:, 1:] - np.outer(products[0, 1:], products[0, 1:])
    # A term that is all but constant here, though it varies elsewhere, has a variance that is only rounding.
    variance = np.diag(covariance)
    spread = np.sqrt(np.where(variance > _SAME_NUMBER, variance, np.inf))
    return covariance / np.outer(spread, spread)


def _check_collinearity(design: Design, transition: str) -> None:
    matrix, places = correlations(design, transition), design.free[transition][1:]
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
