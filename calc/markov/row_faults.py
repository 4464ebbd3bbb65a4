"""The faults that lie across a panel's cells, worded once for the run and the cell function."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.domains import show
from calc.markov.panel import MAX_LEVELS, Panel
from calc.markov.refusal import Unfittable
from calc.markov.terms import INTERCEPT, MONTHS_IN_DEFAULT

# A level is quoted in formulas, where a spreadsheet allows 255 characters.
_LONGEST_LEVEL = 200
_NAME_THEM = "name the covariates you want in default_covariates and cure_covariates"


class RowFault(NamedTuple):
    """On the `rows` of a mask. For one of them, `problem` follows "<column> is <value>"."""

    rows: np.ndarray
    column: str
    problem: Callable[[int], str]
    remedy: str


def row_faults(panel: Panel, covariates: Sequence[str], numbers: np.ndarray) -> Iterator[RowFault]:
    """`numbers` is what messages call each row. A column that cannot be a covariate at all raises Unfittable."""

    def fault(rows: np.ndarray, column: str, remedy: str, more: str = "") -> RowFault:
        return RowFault(rows, column, lambda row: f" for loan {show(panel.loan(row))}{more}", remedy)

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
