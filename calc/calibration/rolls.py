"""Roll rates, and the PDs and prepayment that follow from them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from calc.calibration.estimates import never_falling
from calc.calibration.history import (
    BANDS,
    MONTH,
    OPEN_STATES,
    REPAID,
    STATES,
    VANISHED,
    History,
    has_defaulted,
    is_performing,
)
from calc.calibration.levels import HIGHEST_PD

LTV_FLOORS = np.array([0, 0.5, 0.6, 0.7, 0.8, 0.9, 1])
# The place, after the bands, of the pool for any LTV.
ANY_LTV = len(LTV_FLOORS)
YEARS = 5
# A pool's own roll rate and its parent's count equally where the parent expects so many moves.
LEAN = 5
# Segments that differ by more than chance, at this level, lean less: but never less than so many moves.
_BY_CHANCE, _LEAST_LEAN = 0.01, 1


class Pools(NamedTuple):
    """Each has the axes segment, months down and LTV band, and `pd` then has the year.

    The last segment is the whole book, and the last band any LTV. `moves` and `defaults_seen` are counted over every
    step, and `loans` and `defaults` over whole years.
    """

    pd: np.ndarray
    moves: np.ndarray
    defaults_seen: np.ndarray
    loans: np.ndarray
    defaults: np.ndarray


def roll_counts(history: History) -> np.ndarray:
    """Borrowers by their state at the start of a step (rows) and at its end (columns)."""
    rows, moves = history.rows, history.moves
    return _counts((rows.state[moves.rows], moves.end), (OPEN_STATES, len(STATES)), rows.weight[moves.rows])


def could_prepay(history: History) -> np.ndarray:
    """The moves of performing loans that did not default, were not sold, and were not about to mature."""
    rows, (starts, end) = history.rows, history.moves
    is_due = rows.due[starts] <= history.days[rows.date[starts]] + (history.step + 1) * MONTH
    return is_performing(rows.state[starts]) & (is_performing(end) | has_repaid(end)) & ~is_due


def has_repaid(state: np.ndarray) -> np.ndarray:
    """Of a loan that was performing."""
    return (state == REPAID) | (state == VANISHED)


def ltv_band(ltv: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(ltv), ANY_LTV, np.searchsorted(LTV_FLOORS, ltv, "right") - 1)


def pools_of(history: History, segment: np.ndarray, segments: int, floor: float) -> Pools:
    """`segment` numbers each row's from 0, and is `segments` where it has none."""
    rows, (starts, end), cohort = history.rows, history.moves, history.cohort
    shape = segments + 1, BANDS, ANY_LTV + 1

    def places(of: np.ndarray) -> tuple[np.ndarray, ...]:
        return segment[of], rows.state[of], ltv_band(rows.ltv[of])

    stayed = is_performing(rows.state[starts]) & (is_performing(end) | has_defaulted(end))
    starts, end = starts[stayed], np.minimum(end[stayed], BANDS)
    counts = with_totals(_counts((*places(starts), end), (*shape, BANDS + 1), rows.weight[starts]))
    outcomes = with_totals(_counts((*places(cohort.rows), cohort.defaulted), (*shape, 2), rows.weight[cohort.rows]))
    pd = _in_order(pd_by_year(_leaning(counts), history.step), counts.sum(-1))
    return Pools(np.clip(pd, floor, HIGHEST_PD), counts.sum(-1), counts[..., -1], outcomes.sum(-1), outcomes[..., 1])


def _counts(places: tuple[np.ndarray, ...], shape: tuple[int, ...], weights: np.ndarray) -> np.ndarray:
    cells = np.ravel_multi_index(tuple(each.astype(np.intp) for each in places), shape)
    return np.bincount(cells, weights, int(np.prod(shape))).astype(float).reshape(shape)


def with_totals(counts: np.ndarray) -> np.ndarray:
    counts[-1] = counts.sum(axis=0)
    counts[:, :, -1] = counts.sum(axis=2)
    return counts


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / amounts.sum(-1, keepdims=True)


def _lean(counts: np.ndarray, parent: np.ndarray, lean: np.ndarray | int = LEAN) -> np.ndarray:
    return _shares(parent * (counts + lean) / (counts.sum(-1, keepdims=True) * parent + lean))


@np.errstate(all="ignore")
def _lean_of_segments(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """For each kind of move, 1 / the variance of the segments' true rates over the book's, by the method of moments.

    Slots or grades can differ thirtyfold, and a fixed lean would give the safest much of the others' risk.
    """
    total, free = expected.sum(0), np.maximum(np.sum(expected > 0, axis=0) - 1, 1)
    beyond_chance = np.nansum((seen - expected) ** 2 / expected, axis=0) - chdtri(free, _BY_CHANCE)
    variance = np.nan_to_num(beyond_chance / np.maximum(total - np.sum(expected**2, axis=0) / total, 1e-9))
    return 1 / np.clip(variance, 1 / LEAN, 1 / _LEAST_LEAN)


def _leaning(counts: np.ndarray) -> np.ndarray:
    """Roll rates for each pool. A band leans on the book, and a pool on its band as its segment would move that."""
    # Half a default and half a recovery, as in Jeffreys's prior, so that no PD is zero.
    book = _shares(counts[-1, :, -1:] + np.array([0.5, 0, 0, 0.5]))
    bands = _lean(counts[-1], book)
    bands[:, -1:] = book
    segments = counts[:-1]
    held = segments.sum(-1, keepdims=True)
    unvalued = held[:, :, -1:] - held[:, :, :-1].sum(2, keepdims=True)
    expected = (held * bands)[:, :, :-1].sum(2, keepdims=True) + unvalued * book
    lean = _lean_of_segments(segments[:, :, -1:], expected)
    parents = _shares(bands * (segments[:, :, -1:] + lean) / (expected + lean))
    pools = _lean(segments, parents)
    pools[:, :, -1:] = _lean(segments[:, :, -1:], book, lean)
    return np.concatenate([pools, bands[None]])


def pd_by_year(rates: np.ndarray, step: int) -> np.ndarray:
    """The chance of default in each year, given none before. `rates` has the axes segment, from, LTV band and to."""
    staying, alive, logs = rates[..., :BANDS], np.ones(rates.shape[:-1]), [np.zeros(rates.shape[:-1])]
    for _ in range(12 * YEARS // step + 1):
        alive = np.einsum("salb,sbl->sal", staying, alive)
        logs.append(np.log(np.maximum(alive, 1e-300)))
    whole, part = np.divmod(12 * np.arange(YEARS + 1), step)
    survival = np.stack(logs, -1)
    at_year_ends = survival[..., whole] + part / step * (survival[..., whole + 1] - survival[..., whole])
    return -np.expm1(np.diff(at_year_ends))


def _in_order(pd: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """So that no PD falls as LTV or arrears rise. Arrears that were never seen take the PD of the band below."""
    pd[:, 1:][:, moves[-1, 1:, -1] == 0] = 0
    for segment, band, year in np.ndindex(len(pd), BANDS, YEARS):
        pd[segment, band, :-1, year] = never_falling(pd[segment, band, :-1, year], moves[segment, band, :-1])
    return np.maximum.accumulate(pd, axis=1)
