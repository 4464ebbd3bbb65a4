"""The counts on which the back-tests are made: by grade, by year, by score, between grades and between stages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calc.calibration import significance
from calc.calibration.history import DEFAULT, Cohort, History, is_performing
from calc.calibration.spells import Spells
from calc.steps import Values

PD_FLOORS = np.array([0, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25])
_AGENCY = re.compile(r"(A{1,3}|B{1,3}|C{1,3}|D)([+-]?)")


class Outcomes(NamedTuple):
    """Borrowers by row, and their defaults. `expected` is the sum of their PDs, or None if they have none."""

    loans: Values
    defaults: Values
    expected: Values


class Ranking(NamedTuple):
    """By row, safest first. `scores` are the lowest in each."""

    scores: np.ndarray
    defaulters: Values
    survivors: Values


class Spread(NamedTuple):
    """Performing borrowers by grade, on the last tape and on the first."""

    now: Values
    before: Values


class Migrations(NamedTuple):
    """A row for each pair of grades, in order. Grades count from 1."""

    start: Values
    end: Values
    counts: Values


class Share(NamedTuple):
    part: Values
    whole: Values


class Rated(NamedTuple):
    """The cohort's borrowers that had a PD, or else a grade. `pd` is for the length of the window."""

    cohort: Cohort
    weight: np.ndarray
    grade: np.ndarray
    score: np.ndarray
    pd: np.ndarray | None

    def outcomes(self, row: np.ndarray, count: int) -> Outcomes:
        def total(amounts: np.ndarray | int) -> np.ndarray:
            return np.bincount(row, self.weight * amounts, count)

        return Outcomes(total(1), total(self.cohort.defaulted), None if self.pd is None else total(self.pd))

    def ranking(self, rows: np.ndarray | slice = slice(None)) -> tuple[Ranking, np.ndarray] | None:
        """With each borrower's row. None with under two defaulters or two survivors."""
        defaulted, weight = self.cohort.defaulted[rows], self.weight[rows]
        if min(weight[defaulted].sum(), weight[~defaulted].sum()) < 2 - 1e-9:
            return None
        scores, row = significance.ranking_table(self.score[rows], defaulted, weight)
        return Ranking(scores, np.bincount(row, weight * defaulted), np.bincount(row, weight * ~defaulted)), row


def over_window(pd: Values, months: int) -> Values:
    return pd if months == 12 else 1 - (1 - pd) ** (months / 12)


def rated(history: History, pd: np.ndarray | None, grade: np.ndarray) -> Rated:
    """`grade` numbers each row's from 0, safest first, and is -1 where it has none."""
    has = grade[history.cohort.rows] >= 0 if pd is None else ~np.isnan(pd[history.cohort.rows])
    cohort = Cohort(*(each[has] for each in history.cohort))
    rows, weight = cohort.rows, history.rows.weight[cohort.rows]
    if pd is None:
        return Rated(cohort, weight, grade[rows], grade[rows] + 1.0, None)
    return Rated(cohort, weight, grade[rows], pd[rows], over_window(pd[rows], history.years[0].months))


def in_usual_order(grades: Sequence[str]) -> list[str]:
    """Safest first, for want of PDs.

    >>> in_usual_order(["G10", "G2"]), in_usual_order(["B", "BBB-", "AA", "A+", "A"]), in_usual_order(["1.5", "1.25"])
    (['G2', 'G10'], ['AA', 'A+', 'A', 'BBB-', 'B'], ['1.25', '1.5'])
    """

    def as_agency(grade: str) -> tuple[str, int, int]:
        letters = grade.rstrip("+-")
        return grade[0], -len(letters), ("+", "", "-").index(grade[len(letters) :])

    def as_written(grade: str) -> list[float | str]:
        parts = re.split(r"(\d+(?:\.\d+)?)", grade.casefold())
        return [float(part) if place % 2 else part for place, part in enumerate(parts)]

    return sorted(grades, key=as_agency) if all(map(_AGENCY.fullmatch, grades)) else sorted(grades, key=as_written)


def spread_of(history: History, grade: np.ndarray, grades: int) -> Spread | None:
    """None unless two dates have grades."""

    def counts(date: int) -> np.ndarray:
        rows = history.row_at[date, is_performing(history.states[date])]
        return np.bincount(grade[rows] + 1, history.rows.weight[rows], grades + 1)[1:]

    now = counts(-1)
    before = next((each for each in map(counts, range(len(history.days) - 1)) if each.any()), None)
    return Spread(now, before) if before is not None and now.any() else None


def migrations_of(history: History, grade: np.ndarray, grades: int) -> Migrations:
    """Over the last year, of borrowers who were performing at both ends of it."""
    start, end, _ = history.years[-1]
    stayed = is_performing(history.states[start]) & is_performing(history.states[end])
    first, last = history.row_at[start, stayed], history.row_at[end, stayed]
    both = (grade[first] >= 0) & (grade[last] >= 0)
    counts = np.bincount((grade[first] * grades + grade[last])[both], history.rows.weight[first[both]], grades**2)
    before, after = np.divmod(np.arange(grades**2), grades)
    return Migrations(before + 1, after + 1, counts)


def staging_of(history: History, spells: Spells, stage: np.ndarray, forborne: np.ndarray) -> dict[str, Share]:
    """`stage` is each row's, or 0 if blank."""
    rows, states, months = history.rows, history.states, history.months

    def share(of: np.ndarray, hits: np.ndarray) -> Share:
        return Share(float(rows.weight[of[hits]].sum()), float(rows.weight[of].sum()))

    def in_stage_2(of: np.ndarray) -> Share:
        of = of[stage[of] > 0]
        return share(of, stage[of] == 2)

    new = spells.of(spells.before >= 0)
    earlier = np.searchsorted(months, months[new.first] - 12)
    was_there = (months[earlier] == months[new.first] - 12) & is_performing(states[earlier, new.loan])
    found = {"warned": in_stage_2(new.before), "warned_early": in_stage_2(history.row_at[earlier, new.loan][was_there])}
    for number in (1, 2):
        held = stage[history.cohort.rows] == number
        found[f"stage_{number}"] = share(history.cohort.rows[held], history.cohort.defaulted[held])

    stages = np.where(is_performing(states), stage[history.row_at], 3 * ((states >= DEFAULT) & (states <= DEFAULT + 1)))
    entered = history.row_at[1:][(stages[:-1] == 1) & (stages[1:] == 2)]
    found["backstop"] = share(entered, (rows.state[entered] > 0) & ~forborne[entered])
    part = whole = 0.0
    for date in np.flatnonzero(months[1:] + 12 <= months[-1]) + 1:
        back = np.flatnonzero((stages[date - 1] == 2) & (stages[date] == 1))
        within = (months > months[date]) & (months <= months[date] + 12)
        returned = share(history.row_at[date, back], (stages[:, back][within] >= 2).any(axis=0))
        part, whole = part + returned.part, whole + returned.whole
    return found | {"returned": Share(part, whole)}
