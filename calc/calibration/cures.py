"""Cures and the time to a sale, by time in default. Open cases count for as long as they have been followed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.calibration.estimates import Estimate, about, never_falling
from calc.calibration.history import DEFAULT, LOAN_SOLD, LOST, MONTH, POSSESSION, History, is_in_default
from calc.calibration.spells import Spells

# What a loan in default, or in possession, is by the end of a step.
STILL, POSSESSED, CURES, SOLD = range(4)
# The oldest cases are pooled until they hold so many endings.
ENDINGS_IN_TAIL = 30
# With fewer sales than this among the oldest cases, their cures are not projected beyond the ages seen.
SALES_TO_PROJECT = 3
_OLDEST_MONTHS = 120


class LifeTable(NamedTuple):
    """`counts` has the axes steps in default, in default or possession, and outcome. Its last age stands for all later.

    `entries` counts new defaults by how they were first seen, and `oldest` is the greatest age that was followed.
    `sale_lag` is the mean months from the last tape to a sale.
    """

    counts: np.ndarray
    entries: np.ndarray
    oldest: int
    step: int
    sale_lag: float


class Cures(NamedTuple):
    """`by_age` is the share still to cure of loans that are in default, and not in possession, after so many steps."""

    table: LifeTable
    cure_share: Estimate
    years_to_sale: Estimate
    by_age: np.ndarray
    projects_cures: bool


def age_in_steps(history: History, began: np.ndarray, date: int) -> np.ndarray:
    return np.minimum((history.days[date] - began) / MONTH, _OLDEST_MONTHS).astype(int) // history.step


def life_table(history: History, spells: Spells) -> LifeTable:
    """A spell that began before the tapes is of unknown age, so it counts only once it must be among the oldest."""
    counts = np.zeros((2, _OLDEST_MONTHS // history.step + 1, 2, 4))
    entries, lags = np.zeros(4), []
    for start, end, _ in history.steps:
        running = spells.of((spells.first <= start) & (start < spells.end))
        running = running.of((running.end > end) | (running.outcome != LOAN_SOLD))
        fate, weight = _fate(history, running, end), history.rows.weight[history.row_at[start, running.loan]]
        possessed = history.states[start, running.loan] == POSSESSION
        np.add.at(counts, (running.dated * 1, age_in_steps(history, running.began, start), possessed * 1, fate), weight)
        lags.append((running.ended[fate == SOLD] - history.days[start]) / MONTH)
        new = spells.of((spells.before >= 0) & (start < spells.first) & (spells.first <= end))
        new = new.of(is_in_default(history.states[end, new.loan]) | (history.states[end, new.loan] == LOST))
        np.add.at(entries, _fate(history, new, end), history.rows.weight[new.before])
    either = counts.sum(axis=0)
    later_endings = np.cumsum(either[::-1, :, CURES:].sum(axis=(1, 2)))[::-1]
    # No age before the tail may be one that no dated spell has reached.
    reached = np.append(counts[1].sum(axis=(1, 2)) > 0, False)
    tail = min(
        max(int(np.sum(later_endings >= ENDINGS_IN_TAIL)) - 1, 0), int(np.max(np.flatnonzero(reached), initial=-1)) + 1
    )
    pooled = np.concatenate([counts[1, :tail], either[tail:].sum(axis=0, keepdims=True)])
    oldest, lag = int(np.max(np.flatnonzero(either.sum(axis=(1, 2))), initial=0)), np.concatenate(lags)
    return LifeTable(pooled, entries, oldest, history.step, float(lag.mean()) if len(lag) else history.step / 2)


def _fate(history: History, spells: Spells, date: int) -> np.ndarray:
    """A default that vanishes is taken to have been sold."""
    going_on = np.where(history.states[date, spells.loan] == DEFAULT, STILL, POSSESSED)
    return np.where(spells.end > date, going_on, np.where(spells.is_cure, CURES, SOLD))


def _rates(counts: np.ndarray) -> np.ndarray:
    """A state that nobody was in at some age takes the rates of all ages. A last trace of a sale ends every case."""
    trace = np.array([0, 0, 0, 1e-9])
    overall = counts.sum(axis=-3, keepdims=True) + trace
    leaning = counts + 1e-6 * overall / overall.sum(axis=-1, keepdims=True)
    return leaning / leaning.sum(axis=-1, keepdims=True)


def _follow(table: LifeTable, counts: np.ndarray, entries: np.ndarray, projects: bool) -> tuple[np.ndarray, ...]:
    """The cure share, the years to a sale, and the cure share by age, for each of several sets of counts."""
    rates = _rates(counts)
    tail, step = rates.shape[1] - 1, table.step

    def times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
        return np.einsum("nab,nb->na", matrix, vector)

    # From each state: the chance of a sale, and that chance × the months until it.
    last = rates[:, tail]
    visits = np.linalg.pinv(np.eye(2) - last[..., :CURES], rcond=1e-18)
    sold = times(visits, last[..., SOLD]) if projects else np.ones(last.shape[:2])
    waited = times(visits, last[..., SOLD] * table.sale_lag + step * times(last[..., :CURES], sold))
    by_age = [1 - sold[:, STILL]] if projects else []
    for age in range(tail - 1 if projects else max(table.oldest, tail), -1, -1):
        now = rates[:, min(age, tail)]
        waited = now[..., SOLD] * table.sale_lag + times(now[..., :CURES], waited + step * sold)
        sold = now[..., SOLD] + times(now[..., :CURES], sold)
        by_age.append(1 - sold[:, STILL])
    shares = entries / entries.sum(axis=-1, keepdims=True)
    ever_sold = shares[:, SOLD] + (shares[:, :CURES] * sold).sum(axis=-1)
    months = shares[:, SOLD] * step / 4 + (shares[:, :CURES] * (waited + step / 2 * sold)).sum(axis=-1)
    return 1 - ever_sold, months / ever_sold / 12, np.stack(by_age[::-1], -1)


@np.errstate(all="ignore")
def cures_of(table: LifeTable, confidence: float) -> Cures:
    """The intervals come from how each count moves the answer, and how much such a count varies."""
    counts, entries = table.counts, table.entries
    tail_sales, sales = counts[-1, :, SOLD].sum(), counts[..., SOLD].sum() + entries[SOLD]
    projects = bool(tail_sales >= SALES_TO_PROJECT)
    if not entries.sum() or not counts.sum():
        return Cures(table, Estimate(cases=entries.sum()), Estimate(cases=sales), np.zeros(0), projects)
    cells, nudge = np.append(counts, entries), 1e-5
    filled = np.flatnonzero(cells)
    nudged = np.tile(cells, (len(filled) + 1, 1))
    nudged[np.arange(len(filled)) + 1, filled] += nudge
    cure, years, by_age = _follow(table, nudged[:, :-4].reshape(-1, *counts.shape), nudged[:, -4:], projects)

    def estimate(values: np.ndarray, cases: float) -> Estimate:
        error = np.sqrt(np.sum(cells[filled] * ((values[1:] - values[0]) / nudge) ** 2))
        return about(values[0], error, cases, confidence)

    at_risk = counts[np.minimum(np.arange(by_age.shape[1]), len(counts) - 1), STILL].sum(axis=-1)
    falling = np.clip(-never_falling(-by_age[0], at_risk), 0, 1)
    wait = estimate(years, sales).within(0, np.inf) if projects else Estimate(cases=sales)
    cure_share = estimate(cure, entries.sum()).within(0, 1)
    return Cures(table, cure_share, wait, falling if projects else np.append(falling, 0), projects)
