"""The intervals between each loan's rows, and the terms of a fit for each, built a block at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calc.steps import Step, Values
from calc.transitions.terms import CURE, INTERCEPT, TRANSITIONS, dummy_term
from calc.wording import OURS

DAYS_A_YEAR = 365.25

YEARS_BETWEEN = Step(
    "years", "Years", "number", "The time to the loan's next row. Between dates, a year is 365.25 days", OURS
)
MONTHS_SO_FAR = Step(
    "months_in_default",
    "Months in default",
    "years",
    "0 if performing and on the first row of a default, then 12 x the years since that row. A loan first seen in "
    "default starts from its own months_in_default, if given",
    "Gaffney, Kelly and McCann (2014), table 4",
)


# Small enough for a block's arrays to stay in the processor's cache.
_BLOCK = 8192


@dataclass(frozen=True)
class Intervals:
    """In order of loan, then time. `start` and `end` are rows of the panel; `first` marks each loan's first."""

    start: np.ndarray
    end: np.ndarray
    first: np.ndarray
    years: np.ndarray
    in_default: np.ndarray
    moved: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def has_cures(self) -> bool:
        return bool((self.in_default & self.moved).any())

    def count(self, *, moved: bool = False) -> np.ndarray:
        """How many start as performing, and in default: of them all, or of those that `moved`."""
        return np.bincount(self.in_default[self.moved] if moved else self.in_default, minlength=2)


def successive_rows(loans: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row that has a later one of the same loan, and the next such. `loans` are codes counted from 0.

    >>> successive_rows(np.array([0, 1, 0, 0]), np.array([2.0, 0.0, 0.5, 1.0]))
    (array([2, 3]), array([3, 0]))
    """
    steps = np.diff(loans)
    if (steps >= 0).all() and ((steps > 0) | (times[1:] > times[:-1])).all():
        start = np.flatnonzero(steps == 0)
        return start, start + 1
    import pandas as pd

    # One sort of whole numbers is several times quicker than a sort on two keys.
    ranks, distinct = pd.factorize(times, sort=True, use_na_sentinel=False)
    order = np.argsort(loans * len(distinct) + ranks)
    same = np.diff(loans[order]) == 0
    return order[:-1][same], order[1:][same]


def years_between(start: Values, end: Values, per_year: float) -> Values:
    """`per_year` is how many units of the panel's clock make a year."""
    return YEARS_BETWEEN((end - start) / per_year)


def find_intervals(
    start: np.ndarray, end: np.ndarray, times: np.ndarray, per_year: float, in_default: np.ndarray
) -> Intervals:
    first = np.ones(len(start), bool)
    first[1:] = start[1:] != end[:-1]
    years, state = years_between(times[start], times[end], per_year), in_default[start]
    return Intervals(start, end, first, years, state, state != in_default[end])


def months_in_default(intervals: Intervals, times: np.ndarray, per_year: float, opening: np.ndarray) -> np.ndarray:
    """At the start of each interval. `opening` is by row of the panel, and counts on a loan's first row only."""
    places = np.flatnonzero(intervals.in_default)
    rows, first = intervals.start[places], intervals.first[places]
    entered = first | ~intervals.in_default[places - 1]
    spell = np.cumsum(entered) - 1
    before = np.where(first, np.nan_to_num(opening[rows]), 0)[entered]
    months = np.zeros(len(intervals))
    months[places] = before[spell] + 12 * years_between(times[rows[entered]][spell], times[rows], per_year)
    return months


def months_carried_on(
    in_default: Values, first: Values, opening: Values, was_in_default: Values, months: Values, years: Values
) -> Values:
    """`months_in_default` one interval at a time, from the state, months and length of the interval before."""
    later = np.where(was_in_default, months + 12 * years, 0)
    return MONTHS_SO_FAR(np.where(in_default, np.where(first, opening, later), 0))


@dataclass(frozen=True)
class Covariate:
    """`values` are by interval: numbers, or for text the place of each among `levels`, whose first is the reference."""

    name: str
    values: np.ndarray
    levels: tuple[str, ...] = ()

    @property
    def terms(self) -> list[str]:
        return [dummy_term(self.name, level) for level in self.levels[1:]] if self.levels else [self.name]

    def block(self, part: slice) -> np.ndarray:
        """A row for each term."""
        values = self.values[None, part]
        return values == np.arange(1, len(self.levels))[:, None] if self.levels else values


@dataclass(frozen=True)
class Moments:
    """Of each term, over all intervals. The intercept is left as it is: its mean is 0 and its spread 1."""

    mean: np.ndarray
    spread: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray


class Design:
    """`terms` are those of either transition, the intercept first. `used` has the places of each transition's.

    A history with no cures has no terms for cure, whose intensity is then nil. `fixed` holds, by transition and place,
    the coefficients that the user gave.
    """

    def __init__(
        self, intervals: Intervals, covariates: Sequence[Covariate] = (), chosen: Mapping[str, Sequence[str]] = {}
    ) -> None:
        self.intervals, self.covariates = intervals, {covariate.name: covariate for covariate in covariates}
        self.chosen = {transition: list(chosen.get(transition, ())) for transition in TRANSITIONS}
        self.terms = [INTERCEPT, *(term for covariate in covariates for term in covariate.terms)]
        self.columns = [INTERCEPT, *(covariate.name for covariate in covariates for _ in covariate.terms)]
        self.used = {
            transition: [0, *(self.terms.index(term) for name in names for term in self.covariates[name].terms)]
            for transition, names in self.chosen.items()
        }
        self.fixed: dict[tuple[str, int], float] = {}
        if not intervals.has_cures:
            self.used[CURE] = []

    @property
    def transitions(self) -> list[str]:
        """Those that are fitted."""
        return [transition for transition, places in self.used.items() if places]

    @property
    def places(self) -> np.ndarray:
        """Each coefficient's term, default's first."""
        return np.array([place for places in self.used.values() for place in places])

    @property
    def free(self) -> dict[str, list[int]]:
        """As `used`, without the terms that are fixed."""
        return {name: [at for at in places if (name, at) not in self.fixed] for name, places in self.used.items()}

    @property
    def is_free(self) -> np.ndarray:
        """For each coefficient, default's first."""
        return np.array([(name, at) not in self.fixed for name, places in self.used.items() for at in places])

    def blocks(self, first: int = 0) -> Iterator[tuple[slice, np.ndarray]]:
        """The intervals from `first` on, some at a time, and for those a row for each term."""
        for top in range(first, len(self.intervals), _BLOCK):
            part = slice(top, min(top + _BLOCK, len(self.intervals)))
            rows = [covariate.block(part) for covariate in self.covariates.values()]
            yield part, np.concatenate([np.ones((1, part.stop - top)), *rows])

    def standard_blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """As `blocks`, with each term centred and scaled, which makes the fit the same in any units."""
        mean, scale = self.moments.mean[:, None], 1 / self.moments.spread[:, None]
        for part, block in self.blocks():
            block -= mean
            block *= scale
            yield part, block

    @cached_property
    def moments(self) -> Moments:
        rows = [(0.0, 1.0, np.nan, np.nan)]
        for covariate in self.covariates.values():
            values = covariate.values
            if covariate.levels:
                shares = np.bincount(values)[1:] / len(values)
                rows += [(share, np.sqrt(share * (1 - share)), 0.0, 1.0) for share in shares]
            else:
                lowest, highest = values.min(), values.max()
                # Within 0 and 1, a square neither overflows nor vanishes.
                width = highest - lowest or 1
                within = (values - lowest) / width
                # Only a term that is fixed may be constant.
                rows.append((lowest + within.mean() * width, within.std() * width or 1, lowest, highest))
        return Moments(*np.array(rows).T)

    @cached_property
    def products(self) -> dict[str, np.ndarray]:
        """The mean products of the standard terms, over the intervals that could end in each transition."""
        sums = np.zeros((2, len(self.terms), len(self.terms)))
        for part, block in self.standard_blocks():
            in_default = self.intervals.in_default[part]
            sums += [(block * at_risk) @ block.T for at_risk in (~in_default, in_default)]
        return {transition: total / (total[0, 0] or 1) for transition, total in zip(TRANSITIONS, sums, strict=True)}

    def typical(self, transition: str) -> np.ndarray:
        """The mean of each term over the intervals that could end in the transition."""
        means = self.moments.mean + self.moments.spread * self.products[transition][0]
        # Months in default average exactly 0 among performing loans, whatever the rounding says.
        return np.where(np.abs(means) < 1e-10 * self.moments.spread, 0, means)

    def range_of(self, term: str) -> tuple[float, float]:
        place = self.terms.index(term)
        return self.moments.lowest[place], self.moments.highest[place]

    def is_continuous(self, name: str) -> bool:
        """Whether a covariate is a number that takes more than two values."""
        if self.covariates[name].levels:
            return False
        values, (lowest, highest) = self.covariates[name].values, self.range_of(name)
        return any(((part > lowest) & (part < highest)).any() for part in (values[:_BLOCK], values))
