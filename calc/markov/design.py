"""The terms of a fit for every interval, built a block at a time so that a long panel is never held as a matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calc.markov.history import Intervals
from calc.markov.terms import INTERCEPT, TRANSITIONS, dummy_term

# Small enough for a block's arrays to stay in the processor's cache.
_BLOCK = 8192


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
    """`terms` are those of either transition, the intercept first. `used` has the places of each transition's."""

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
                width = highest - lowest
                within = (values - lowest) / width
                rows.append((lowest + within.mean() * width, within.std() * width, lowest, highest))
        return Moments(*np.array(rows).T)

    @cached_property
    def products(self) -> dict[str, np.ndarray]:
        """The mean products of the standard terms, over the intervals that could end in each transition."""
        sums = np.zeros((2, len(self.terms), len(self.terms)))
        for part, block in self.standard_blocks():
            in_default = self.intervals.in_default[part]
            sums += [(block * at_risk) @ block.T for at_risk in (~in_default, in_default)]
        return {transition: total / total[0, 0] for transition, total in zip(TRANSITIONS, sums, strict=True)}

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
