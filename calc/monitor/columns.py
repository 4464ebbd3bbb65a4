"""Sums and tests over columns that may be arrays, symbols, or one value for every loan."""

from __future__ import annotations

import numpy as np

from calc.branches import NO, never, pick
from calc.domains import Unit
from calc.steps import BLANK, Step, Values, as_typed, sum_by
from calc.wording import OURS


def step(name: str, label: str, unit: Unit, words: str) -> Step:
    return Step(name, label, unit, words, OURS)


def is_traced(*values: Values) -> bool:
    return any(hasattr(each, "as_step") for each in values)


def known(value: Values) -> Values:
    return ~np.isnan(value)


def down(value: Values, beside: Values) -> Values:
    """`value` as a column as long as `beside`, even if it is the same in every row."""
    return value if np.ndim(value) else np.broadcast_to(as_typed(value, beside), np.shape(beside))


def sums(groups: Values, keys: Values, amounts: Values) -> Values:
    """`sum_by` for keys that are whole numbers from 0, which arrays can count into place."""
    if is_traced(groups, keys, amounts):
        return sum_by(groups, keys, amounts)
    keys, groups = np.asarray(keys).astype(np.intp, copy=False), np.asarray(groups).astype(np.intp, copy=False)
    size = groups.max(initial=0) + 1
    if not np.ndim(amounts):
        return np.bincount(keys, minlength=size)[groups] * np.nan_to_num(float(amounts))
    blanks = np.isnan(amounts)
    return np.bincount(keys, np.where(blanks, 0, amounts) if blanks.any() else amounts, size)[groups]


def total_over(numbers: Values, amounts: Values) -> Values:
    """For each row, the sum over the rows that have its number. A number of 0, or None, is a row on its own."""
    return amounts if numbers is None else pick(numbers == 0, amounts, sums(numbers, numbers, amounts))


def total_where(condition: Values, amounts: Values = 1) -> Values:
    """Over the rows where the `condition` holds: the sum of `amounts`, which have no blanks, or else the count."""
    if never(condition):
        return 0.0
    return np.sum(condition if isinstance(amounts, int) else condition * amounts)


def any_of(*conditions: Values) -> Values:
    either = NO
    for condition in conditions:
        either = either | condition
    return either


@np.errstate(all="ignore")
def divided(top: Values, bottom: Values, otherwise: Values = BLANK) -> Values:
    """`top / bottom` where the bottom is above zero."""
    return pick(np.greater(bottom, 0), np.divide(top, bottom), otherwise)
