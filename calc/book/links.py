"""Which loans belong together, and what the user has already pooled by hand. On arrays only."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

# An amount that was typed for a sister loan may have been rounded.
_ROUNDED = 1e-3


class Groups:
    """Loans in groups, from `codes` that are equal within a group and -1 for a loan in none."""

    def __init__(self, codes: np.ndarray) -> None:
        sizes = np.bincount(codes + 1)
        sizes[0] = 0
        # Only groups of several loans count, so the work is on those rows alone.
        self.shared = sizes[codes + 1] > 1
        self.rows = np.flatnonzero(self.shared)
        self.numbers = (np.cumsum(sizes > 1) - 1)[codes[self.rows] + 1]

    def __bool__(self) -> bool:
        return bool(len(self.rows))

    @property
    def codes(self) -> np.ndarray:
        codes = np.full(len(self.shared), -1)
        codes[self.rows] = self.numbers
        return codes

    def total(self, amounts: np.ndarray | float) -> np.ndarray:
        """For each loan, the sum over its group."""
        totals = np.array(np.broadcast_to(amounts, self.shared.shape), float)
        totals[self.rows] = np.bincount(self.numbers, totals[self.rows])[self.numbers]
        return totals

    def any(self, mask: np.ndarray) -> np.ndarray:
        return self.total(mask) > 0

    def highest(self, values: np.ndarray) -> np.ndarray:
        """For each loan, the highest in its group, blanks aside."""
        best, highest = np.full(self.numbers.max(initial=0) + 1, np.nan), values.astype(float)
        np.fmax.at(best, self.numbers, highest[self.rows])
        highest[self.rows] = best[self.numbers]
        return highest

    def differ(self, values: np.ndarray, rounding: float = 1e-12) -> np.ndarray:
        """The loans of each group whose values, blanks aside, are not all the same."""
        return ~is_close(self.highest(values), -self.highest(-values), rounding) & self.any(~np.isnan(values))

    def row_of_highest(self, values: np.ndarray) -> np.ndarray:
        """For each loan, the row that has its group's highest value: its own if it can be, or if all are blank."""
        highest, rows = self.highest(values), np.arange(len(values))
        is_best = values == highest
        best = self.highest(np.where(is_best, rows, np.nan))
        return np.where(is_best | np.isnan(best), rows, best).astype(np.intp)

    def without(self, mask: np.ndarray) -> Groups:
        return Groups(np.where(mask, -1, self.codes)) if mask.any() else self


def is_close(one: np.ndarray, other: np.ndarray, rounding: float = _ROUNDED) -> np.ndarray:
    return np.abs(one - other) <= 0.005 + rounding * np.abs(other)


def linked(count: int, *pairs: tuple[np.ndarray, np.ndarray]) -> Groups:
    """The loans that reach each other through what they share. Each pair has loans' rows, and a code or -1 for each."""
    rows, things, start = [], [], count
    for loans, codes in pairs:
        if groups := Groups(codes):
            rows.append(loans[groups.rows])
            things.append(start + groups.numbers)
            start = int(things[-1].max()) + 1
    codes = np.full(count, -1)
    if len(rows) == 1 and np.bincount(rows[0]).max() == 1:
        codes[rows[0]] = things[0] - count
    elif rows:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = np.concatenate(rows), np.concatenate(things)
        codes = connected_components(coo_array((np.ones(len(ends[0])), ends), (start, start)), False)[1][:count]
    return Groups(codes)


class Valuations(NamedTuple):
    """`source` is the row whose valuation each loan takes. The others mark loans whose sisters have other values:
    `latest` where a date decides between them, and `unlike` where none does, so that each keeps its own."""

    source: np.ndarray
    latest: np.ndarray
    unlike: np.ndarray


def valuations(properties: Groups, value: np.ndarray, valued_on: np.ndarray) -> Valuations:
    when = np.where(np.isnan(value), np.nan, np.nan_to_num(valued_on))
    source, differ = properties.row_of_highest(when), properties.differ(value)
    unlike = properties.differ(np.where(when == when[source], value, np.nan)) if differ.any() else differ
    return Valuations(np.where(unlike, np.arange(len(value)), source), differ & ~unlike, unlike)


class Ranking(NamedTuple):
    """`level` groups the loans that rank equally, and whose sisters are not yet among their other charges.

    `counts` is 1 where a row's pari_passu is a debt of its own, and 0 where it repeats another row's or is our own
    sister loans. The rest mark loans: `by_hand` if sisters were among the charges, `repeated` or `added` for how
    several rows' pari_passu was taken, and `unlike_prior` if their prior charges differ for no reason that we see.
    """

    level: Groups
    counts: np.ndarray
    by_hand: np.ndarray
    repeated: np.ndarray
    added: np.ndarray
    unlike_prior: np.ndarray


def ranking(
    properties: Groups, drawn: np.ndarray, whole: np.ndarray, prior: np.ndarray, equal: np.ndarray, own: np.ndarray
) -> Ranking:
    """`prior` and `equal` are others' charges, with no blanks. `own` marks an `equal` that is surely the row's own."""
    none = np.zeros(len(drawn), bool)
    if not (prior[properties.rows].any() or equal[properties.rows].any()):
        return Ranking(properties, np.ones(len(drawn)), none, none, none, none)
    typed = np.where(own, 0, equal)
    complete = _hold_their_sisters(properties, (drawn, whole), prior)
    complete |= _hold_their_sisters(properties, (drawn, whole), typed)
    level = properties.without(complete)
    steps = _rank_in_turn(level, (drawn, whole), prior)
    if steps.any():
        ranks = pd.factorize(np.where(steps, prior, 0))[0]
        level = Groups(np.where(level.shared, pd.factorize(level.codes * (ranks.max() + 1) + ranks)[0], -1))
    is_sisters = level.shared & (typed > 0) & _matches_any(typed, [level.total(ours) - ours for ours in (drawn, whole)])
    others = np.where((typed > 0) & ~is_sisters, typed, np.nan)
    several, differ = level.total(~np.isnan(others)) > 1, level.differ(others)
    rows = np.arange(len(drawn))
    is_copy = several & ~differ & ~own & (rows != level.highest(np.where(np.isnan(others), np.nan, rows)))
    by_hand = complete | steps | level.any(is_sisters)
    unlike = level.differ(np.where(prior > 0, prior, np.nan))
    return Ranking(level, 1.0 - (is_sisters | is_copy), by_hand, several & ~differ, several & differ, unlike)


def _matches_any(amount: np.ndarray, others: list[np.ndarray]) -> np.ndarray:
    return np.logical_or.reduce([is_close(amount, other) for other in others])


def _hold_their_sisters(properties: Groups, measures: tuple[np.ndarray, ...], charges: np.ndarray) -> np.ndarray:
    """The properties on which every loan's `charges` are its sisters, plus the same amount of others' debt."""
    found = np.zeros(len(charges), bool)
    for ours in measures:
        total = properties.total(ours)
        exact = ~properties.any(~is_close(ours + charges, total))
        # Equal charges above the sisters are as likely to be another lender's, repeated on each part.
        with_others = ~properties.differ(ours + charges, 1e-6) & properties.differ(charges) & (ours + charges > total)
        found |= (exact | with_others) & properties.any(charges > 0)
    return found & properties.shared


def _rank_in_turn(properties: Groups, measures: tuple[np.ndarray, ...], prior: np.ndarray) -> np.ndarray:
    """The properties on which prior charges rise by our own loans that rank ahead."""
    rows = np.flatnonzero(properties.differ(prior))
    fits = np.zeros(len(prior), bool)
    if not len(rows):
        return fits
    keys = [properties.codes[rows], prior[rows]]
    rise = (prior + properties.highest(-prior))[rows]
    for ours in measures:
        at_level = pd.Series(ours[rows]).groupby(keys).sum()
        ahead = (at_level.groupby(level=0).cumsum() - at_level).reindex(pd.MultiIndex.from_arrays(keys))
        fits[rows] |= is_close(rise, ahead.to_numpy())
    return ~properties.any(~fits)
