"""Lets one plain NumPy function both compute a figure and describe it.

Given arrays, everything here is ordinary NumPy. Given a symbol (an object with `as_step` and
`__array_function__`), the same calls are recorded, and the caller can print them as formulas.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.domains import Unit

# A number, an array or a symbol: whatever NumPy's operators take.
Values = Any

# "Does not apply": NaN in an array, an empty string in a formula. Test for it with np.isnan.
BLANK = np.nan


@dataclass(frozen=True)
class Step:
    """A named stage of a calculation. Calling it marks a value as that stage and changes nothing."""

    name: str
    label: str
    unit: Unit
    words: str
    source: str

    def __call__(self, value: Values) -> Values:
        return value.as_step(self) if hasattr(value, "as_step") else value


def traceable(function: Callable[..., Values]) -> Callable[..., Values]:
    """Offer a function to a symbol among its arguments, as NumPy offers its own."""

    @functools.wraps(function)
    def dispatch(*arguments: Values) -> Values:
        for argument in arguments:
            if hasattr(argument, "as_step"):
                return argument.__array_function__(dispatch, (), arguments, {})
        return function(*arguments)

    return dispatch


@traceable
def position(key: Values, keys: Values) -> Values:
    """Where each key first stands in `keys`, counted from 1; NaN if nowhere.

    For numbers and our own words only: a spreadsheet's MATCH ignores case and reads * and ? as wildcards.
    """
    places_found = np.full(np.shape(key), np.nan)
    for place, candidate in reversed(list(enumerate(keys, 1))):
        places_found = np.where(np.asarray(key) == candidate, place, places_found)
    return places_found


@traceable
def place_of_text(text: Values, texts: Values) -> Values:
    """Where one piece of a user's text first stands in `texts`, letter for letter, counted from 1."""
    return np.argmax(np.asarray(texts) == np.asarray(text).item()) + 1


@traceable
def same_text(one: Values, other: Values) -> Values:
    """Whether two texts are alike, capitals included, which a spreadsheet's = ignores."""
    return (one == other) | ((one != one) & (other != other))


@traceable
def folded(text: Values) -> Values:
    """A user's text without its capitals or stray spaces."""
    tidy = np.frompyfunc(lambda cell: " ".join(filter(None, cell.split(" "))).lower(), 1, 1)
    return np.asarray(tidy(text), object)


@traceable
def if_error(value: Values, otherwise: Values) -> Values:
    """`value`. In a formula, `otherwise` stands in for an error that a later change brings about."""
    return value


@traceable
def band_of(value: Values, floors: Values) -> Values:
    """The last of the rising `floors` that each value reaches, counted from 1. The first must be below them all."""
    return np.searchsorted(floors, value, side="right")


@traceable
def look_up(table: Values, *places: Values) -> Values:
    """The entries of a list at `places`, or of a block at a row and a column, counted from 1."""
    entries = np.asarray(table)
    if all(np.asarray(place).dtype.kind == "i" for place in places):
        return entries[tuple(place - 1 for place in places)]
    missing = functools.reduce(np.logical_or, (np.isnan(place) for place in places))
    entries_at = entries[tuple(np.nan_to_num(place, nan=1).astype(np.intp) - 1 for place in places)]
    return np.where(missing, np.nan if entries.dtype.kind in "fiub" else "", entries_at)


@traceable
def refuse_where(condition: Values, value: Values) -> Values:
    """`value`, except that where `condition` holds there is no answer: NaN in an array, an error in a formula."""
    return np.where(condition, np.nan, value)


@traceable
def as_typed(constant: Values, beside: Values) -> Values:
    """`constant`, kept as it is in the formula for `beside`: NORM.S.INV(0.999) reads better than 3.0902."""
    return constant


@traceable
def counting(column: Values) -> Values:
    """0, 1, 2 and so on, down a column."""
    return np.arange(len(column))


@traceable
def sum_by(groups: Values, keys: Values, amounts: Values) -> Values:
    """For each of `groups`, the sum of the amounts whose key is exactly that. An amount of 1 counts."""
    import pandas as pd

    codes, distinct = pd.factorize(groups if hasattr(groups, "factorize") else np.ravel(groups), use_na_sentinel=False)
    if isinstance(keys, np.ndarray) and keys.dtype == object:
        # Left to itself, pandas would copy every key into Arrow and back.
        places = pd.Index(distinct, dtype=object).get_indexer(pd.Index(keys, dtype=object, copy=False)) + 1
    else:
        places = pd.Index(distinct).get_indexer(keys) + 1
    weights = np.broadcast_to(np.nan_to_num(amounts), places.shape)
    return np.bincount(places, weights, len(distinct) + 1)[1:][codes].reshape(np.shape(groups))


@traceable
def over_spans(statistic: Callable[..., Values], column: Values, first: np.ndarray, last: np.ndarray) -> Values:
    """A total, such as np.mean, of each run of rows from `first` to `last`, both included and counted from 0."""
    return np.array([statistic(column[start : end + 1]) for start, end in zip(first, last, strict=True)])


@traceable
def largest_by(groups: Values, keys: Values, values: Values, ranks: Values) -> Values:
    """Among the values whose key is exactly each of the distinct `groups`, the largest (rank 1), second and so on.

    Blanks are passed over. `groups` broadcasts against `ranks`, and a rank that its group lacks has no answer.
    """
    import pandas as pd

    places = np.where(np.isnan(values), -1, pd.Index(np.ravel(groups)).get_indexer(keys))
    ordered = np.append(values[np.lexsort((-values, places))], np.nan)
    counts = np.bincount(places + 1, minlength=np.size(groups) + 1)
    before, held = (column.reshape(np.shape(groups)) for column in (np.cumsum(counts)[:-1], counts[1:]))
    return ordered[np.where((ranks >= 1) & (ranks <= held), before + ranks - 1, -1).astype(np.intp)]


@traceable
def place_of_rank(values: Values, rank: Values) -> Values:
    """Where the largest (rank 1), second largest and so on stand, counted from 1. Ties keep their order."""
    return np.argsort(-values, kind="stable")[np.asarray(rank, np.intp) - 1] + 1


def either(condition: Values, then: Callable[[], Values], otherwise: Callable[[], Values]) -> Values:
    """np.where for branches that cost time: given one plain condition, it works out only the branch taken."""
    if isinstance(condition, bool | np.bool_):
        return then() if condition else otherwise()
    return np.where(condition, then(), otherwise())


def or_default(value: Values, default: Values) -> Values:
    """`value`, or `default` where it is blank."""
    return np.where(np.isnan(value), default, value)


def ratio(top: Values, bottom: Values) -> Values:
    """`top / bottom`, blank where the bottom is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom == 0, BLANK, np.divide(top, bottom))
