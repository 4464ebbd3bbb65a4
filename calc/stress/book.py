"""Every loan of a book through its scenarios, a few thousand at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calc.progress import Progress, quietly
from calc.provisions import losses
from calc.provisions.losses import Periods
from calc.steps import Values
from calc.stress import outlook
from calc.stress.axes import Axes, axes_of
from calc.stress.loans import Loans, Method
from calc.stress.outlook import Outlook
from calc.stress.projection import aged_of, projected
from calc.stress.scenario import Scenario
from calc.threads import in_order

# Loans × year ends. Capital's rules take many small steps, so they want long arrays. Losses have a third axis, of
# periods, and must stay in the processor's cache.
_CHUNK_CELLS, _BLOCK_CELLS = 50_000, 1_500
KEPT = ("balance", "ecl_stage_1", "ecl_stage_2", "ecl_stage_3", "defaults", "written_off", "rwa")


class Totals(NamedTuple):
    """One scenario's `sums` at each year end after today. `by_loan` has those of KEPT for each loan, if asked."""

    sums: dict[str, np.ndarray]
    by_loan: dict[str, np.ndarray]


def axes_for(loans: Loans, horizon: int) -> Axes:
    return axes_of(horizon, float(np.max(loans.book.sale.years_to_sale)))


def project(
    loans: Loans,
    scenarios: Sequence[Scenario],
    method: Method,
    counts: np.ndarray | None = None,
    keep: bool = False,
    progress: Progress = quietly,
) -> list[Totals]:
    """Each loan stands for so many as `counts` says; by default, one."""
    book, horizon = loans.book, len(scenarios[0].rate_moved)
    axes, count = axes_for(loans, horizon), len(book.terms.balance)
    # Loans of like life together, so that few periods are worked out in vain.
    order = np.argsort(book.terms.life, kind="stable")
    chunks = np.array_split(order, -(-count * horizon // _CHUNK_CELLS))
    totals = [Totals({}, {name: np.zeros((horizon, count)) for name in KEPT if keep}) for _ in scenarios]

    def work(rows: np.ndarray) -> list[dict[str, np.ndarray]]:
        some, summed = loans.rows(rows), []
        aged, times = aged_of(some, axes, method), 1 if counts is None else counts[rows]
        for scenario, view, total in zip(scenarios, _outlooks(some, scenarios, axes, method), totals, strict=True):
            amounts = projected(some, aged, view, scenario, axes, method).amounts
            amounts = {name: np.broadcast_to(each, (horizon, len(rows))) for name, each in amounts.items()}
            summed.append({name: np.sum(each * times, axis=1) for name, each in amounts.items()})
            for name, kept in total.by_loan.items():
                kept[:, rows] = amounts[name]
        return summed

    for done, summed in enumerate(in_order(work, chunks) if chunks[1:] else map(work, chunks), 1):
        for total, sums in zip(totals, summed, strict=True):
            total.sums.update({name: total.sums.get(name, 0) + each for name, each in sums.items()})
        progress("Projecting", done / len(chunks))
    return totals


@np.errstate(all="ignore")
def _outlooks(loans: Loans, scenarios: Sequence[Scenario], axes: Axes, method: Method) -> list[Outlook]:
    count, size = len(loans.book.terms.balance), max(_BLOCK_CELLS // len(axes.gone), 64)
    bare, blocks = loans._replace(facts={}), []
    for start in range(0, count, size):
        block = bare.rows(slice(start, start + size))
        aged, life = aged_of(block, axes, method), block.book.terms.life
        # A loan whose term has ended is given a year, in which it owes nothing.
        during = Periods(*(each[:, None, None] for each in losses.periods(max(life.max(), 1))))
        plan = outlook.schedule(aged, during, axes, method.settings)
        views = (outlook.outlook(aged, plan, each.path, axes, method.settings, method.is_static) for each in scenarios)
        blocks.append([(view, len(life)) for view in views])
    return [_joined(*zip(*parts, strict=True)) for parts in zip(*blocks, strict=True)]


def _joined(parts: Sequence[Values], counts: Sequence[int]) -> Values:
    """Records of the same shape, side by side."""
    if isinstance(first := parts[0], tuple):
        figures: Iterator[Values] = (_joined(each, counts) for each in zip(*parts, strict=True))
        return type(first)(*figures) if hasattr(first, "_fields") else tuple(figures)
    return np.hstack([np.broadcast_to(part, (len(part), count)) for part, count in zip(parts, counts, strict=True)])
