"""Follows a book through every quarter, a block of assets at a time, keeping only sums by slot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.slotting.criteria import DEFAULT, WEAK
from calc.slotting.downturn import Position, follow
from calc.slotting.origination import Origination, originate
from calc.slotting.paths import Quarter
from calc.slotting.sizing import limits_of
from calc.slotting.totals import origination_amounts, quarter_amounts
from workbooks.model import Progress
from workbooks.slotting.cases import Case
from workbooks.slotting.paths import Paths

# Assets × quarters in a block: few enough that its arrays stay in the processor's cache.
_BLOCK = 32_000


@dataclass(frozen=True)
class Sums:
    """`amounts` are by quarter and original slot. `loans` and `balances` are by those and then by slot now."""

    amounts: dict[str, np.ndarray]
    loans: np.ndarray
    balances: np.ndarray


def position_of(case: Case, start: Origination, now: Quarter, impairment: Any) -> Position:
    renewal = limits_of(start.slot, case.assets.rate, case.assets.amortisation, case.criteria)
    return follow(case.assets, start, renewal, now, case.criteria, impairment)


def sum_by_slot(cases: Mapping[str, Case], paths: Paths, impairment: float, progress: Progress) -> dict[str, Sums]:
    """Cases on the same terms are followed once."""
    twin = {name: next(other for other in cases if _same(cases[other], case)) for name, case in cases.items()}
    quarters, done = np.arange(len(paths.periods)) + 1, 0
    starts = {name: originate(*cases[name]) for name in dict.fromkeys(twin.values())}
    shape = (len(quarters), WEAK)
    sums = {
        name: Sums(defaultdict(lambda: np.zeros(shape)), np.zeros((*shape, DEFAULT)), np.zeros((*shape, DEFAULT)))
        for name in starts
    }
    for rows in _blocks([start.slot for start in starts.values()], max(1, _BLOCK // len(quarters))):
        progress("Following the loans", done / len(paths.of_asset))
        done += len(rows)
        parts = {name: cases[name]._replace(assets=_taken(cases[name].assets, rows)) for name in starts}
        now = paths.follow(next(iter(parts.values())).assets, rows, quarters)
        for name, part in parts.items():
            start = _taken(starts[name], rows)
            _add(sums[name], part, start, now, position_of(part, start, now, impairment))
    return {name: sums[twin[name]] for name in cases}


def _same(one: Case, other: Case) -> bool:
    leases = np.array_equal(one.criteria.lease_years, other.criteria.lease_years)
    return leases and bool(np.all(one.assets.amortisation == other.assets.amortisation))


def _blocks(slots: list[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Rows of assets that start in the same slot as each other in every case, so that plain sums will do."""
    kinds = np.ravel_multi_index(slots, (DEFAULT,) * len(slots)).astype(np.int16)
    order = np.argsort(kinds, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        yield from np.array_split(alike, -(-len(alike) // size))


def _taken(values: Any, rows: np.ndarray) -> Any:
    if isinstance(values, tuple):
        return type(values)(*(_taken(each, rows) for each in values))
    return values[rows] if np.ndim(values) else values


def _add(sums: Sums, case: Case, start: Origination, now: Quarter, position: Position) -> None:
    slot, (quarters, count) = start.slot[0] - 1, now.value.shape
    for name, amounts in (origination_amounts(case.assets, start) | quarter_amounts(now, position)).items():
        sums.amounts[name][:, slot] += np.sum(amounts, axis=-1) if np.ndim(amounts) else amounts * count
    cells = (position.slot + (np.arange(quarters)[:, None] * DEFAULT - 1)).ravel()
    for moved, weights in ((sums.loans, None), (sums.balances, position.balance.ravel())):
        moved[:, slot] += np.bincount(cells, weights, quarters * DEFAULT).reshape(quarters, DEFAULT)
