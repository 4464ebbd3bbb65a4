"""Runs the kernel over a book on several threads, in pieces short enough to report progress and answer Ctrl-C."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from calc.cashflow.book import PackedBook
from calc.cashflow.kernel import compiled, draws, layout, leases, loans, series
from calc.cashflow.scenarios import Scenarios

# Told the share of the work done.
Report = Callable[[float], None]

_OUTCOMES_IN_A_BATCH = 320_000
# Some tens of milliseconds' work.
_UNIT_MONTHS_IN_A_PIECE = 40_000_000


def unreported(share: float) -> None:
    """The progress of work that nobody watches."""


@functools.cache
def prepare() -> Callable[..., None]:
    """The kernel. Compiling it takes some seconds, the first time on each machine."""
    records = (np.empty(0, shape) for shape in (layout.LOAN, layout.PROPERTY, layout.UNIT, layout.CHANGE, layout.RULES))
    scenarios = np.empty((0, 0, 0)), np.empty((0, 0)), np.empty(0, np.int64), np.empty(0, np.int64)
    like = (*records, *scenarios, 0, 0, layout.scratch(1, 1), np.empty((0, 0), layout.OUTCOME))
    return compiled.compile_kernel(loans.run, (compiled, draws, loans, layout, leases, series), like)


def simulate(
    book: PackedBook,
    scenarios: Scenarios,
    chosen: np.ndarray | None = None,
    report: Report = unreported,
    threads: int | None = None,
) -> Iterator[tuple[slice, np.ndarray]]:
    """Batches of the book's loans in order, each with its outcomes by loan and by scenario (all, or those `chosen`)."""
    chosen = np.arange(scenarios.size, dtype=np.int64) if chosen is None else np.ascontiguousarray(chosen, np.int64)
    threads, size = threads or compiled.thread_count(), max(1, _OUTCOMES_IN_A_BATCH // len(chosen))
    prepare()
    pool = ThreadPoolExecutor(threads)

    def begin(first: int) -> tuple[slice, np.ndarray, list[Future[Any]]]:
        loans = book.loans[first : first + size]
        outcomes = np.empty((len(loans), len(chosen)), layout.OUTCOME)
        work = int(np.sum(_unit_counts(loans) * (loans["term"] + 12))) * len(chosen)
        pieces = min(len(chosen), threads * -(-work // (threads * _UNIT_MONTHS_IN_A_PIECE)))
        edges = itertools.pairwise(len(chosen) * piece // pieces for piece in range(pieces + 1))
        tasks = [pool.submit(_run, book, loans, scenarios, chosen, *edge, outcomes) for edge in edges]
        return slice(first, first + len(loans)), outcomes, tasks

    try:
        # The threads work on the next batch while the caller adds this one up.
        batches = itertools.chain(map(begin, range(0, len(book.loans), size)), [None])
        for batch, _ in itertools.pairwise(batches):
            assert batch is not None
            rows, outcomes, tasks = batch
            for done, task in enumerate(tasks, 1):
                task.result()
                report((rows.start + len(outcomes) * done / len(tasks)) / len(book.loans))
            yield rows, outcomes
    finally:
        pool.shutdown(cancel_futures=True)


def trace(book: PackedBook, scenarios: Scenarios, scenario: int) -> tuple[np.void, layout.Work]:
    """The outcome of a book of one loan in one scenario, and the log of what was drawn."""
    outcomes = np.empty((1, 1), layout.OUTCOME)
    work = _run(book, book.loans, scenarios, np.array([scenario], np.int64), 0, 1, outcomes, logged=True)
    return outcomes[0, 0], work


def last_sale(loans: np.ndarray) -> int:
    """The last month in which any of these loans could be sold up."""
    return int((np.where(loans["standing"], 1, loans["term"]) + loans["sale_delay"]).max())


def _unit_counts(loans: np.ndarray) -> np.ndarray:
    return loans["last_unit"] - loans["first_unit"]


def _run(
    book: PackedBook,
    loans: np.ndarray,
    scenarios: Scenarios,
    chosen: np.ndarray,
    first: int,
    last: int,
    outcomes: np.ndarray,
    logged: bool = False,
) -> layout.Work:
    months = max(int(loans["term"].max()), last_sale(loans))
    if months >= scenarios.paths.shape[2]:
        raise ValueError("The scenarios end before a loan does")
    work = layout.scratch(int(_unit_counts(loans).max()), months, logged)
    records = loans, book.properties, book.units, book.changes, book.rules
    prepare()(*records, scenarios.paths, scenarios.trend, scenarios.path_of, chosen, first, last, work, outcomes)
    return work
