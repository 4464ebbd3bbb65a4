"""Checks a function's arguments on entry, keeping the position of each bad value."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from calc.domains import Choice, Date, Domain, Matrix, Number, Records, Series, Whole, show
from calc.errors import InputError

REQUIRED: Any = object()


@dataclass(frozen=True)
class Problem:
    """Where `mask` holds, `values` cannot be used, for the reason that `explain` gives."""

    mask: np.ndarray
    values: np.ndarray
    explain: Callable[[Any], str]

    def first(self) -> str:
        place = np.unravel_index(np.argmax(self.mask), self.mask.shape)
        where = f" (at index {', '.join(map(str, place))})" if self.mask.size > 1 else ""
        return self.explain(np.broadcast_to(self.values, self.mask.shape)[place]) + where


@dataclass(frozen=True)
class Argument:
    """One argument of a cell function. A blank optional one takes its `default`; a default of None stays blank."""

    name: str
    domain: Domain | Whole
    help: str
    default: Any = REQUIRED

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def whole(self) -> bool:
        """Whether a range is taken as one thing, rather than cell by cell."""
        return isinstance(self.domain, Whole)

    def check(self, given: Any) -> tuple[Any, Problem | None]:
        """The value as the maths wants it, and what is wrong with it. A bad whole argument raises at once."""
        domain = self.domain
        if isinstance(domain, Whole):
            return self._check_whole(domain, given), None
        raw = _as_array(self.name, given)
        if isinstance(domain, Number):
            clean, bad = self._check_numbers(domain, raw)
        elif isinstance(domain, Choice):
            clean, bad = self._check_choices(domain, raw)
        elif isinstance(domain, Date) and self.required:
            from calc.records import to_days

            clean = to_days(raw)
            bad = np.isnat(clean)
        else:
            raise TypeError(f"{self.name}: a cell function cannot take {domain}")
        if bad is None or not bad.any():
            return clean, None
        return clean, Problem(bad, raw, lambda value: complaint(self.name, domain, value))

    def _check_numbers(self, domain: Number, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        values = to_floats(raw)
        if values.size and not domain.whole:
            # Two passes settle the usual case; a blank makes both ends NaN.
            ends = np.array([values.min(), values.max()])
            if not (np.isnan(ends) | domain.outside(ends)).any():
                return values, None
        blank, bad = np.isnan(values), domain.outside(values)
        if self.required:
            return values, bad | blank
        return values if self.default is None else np.where(blank, self.default, values), bad

    def _check_choices(self, domain: Choice, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        if raw.dtype.kind == "U" and np.isin(raw, domain.options).all():
            return raw, None
        blank = "" if self.required or self.default is None else self.default
        # In a set, TRUE would be the same as the code 1.
        cells = [str(cell) if type(cell) is bool else cell for cell in raw.ravel().tolist()]
        matched = {cell: blank if is_blank(cell) else domain.match(cell) or "?" for cell in set(cells)}
        clean = np.array([matched[cell] for cell in cells], dtype=str).reshape(raw.shape)
        return clean, (clean == "?") | ((clean == "") & self.required)

    def _check_whole(self, domain: Whole, given: Any) -> Any:
        if hasattr(given, "columns") or isinstance(given, dict):
            empty = len(given) == 0
        else:
            empty = all(map(is_blank, _as_array(self.name, given).flat))
        if empty:
            if self.required:
                raise InputError(complaint(self.name, domain, None))
            return self.default
        if isinstance(domain, Records):
            from calc.records import read_records

            return read_records(self.name, domain, given)
        raw = _as_array(self.name, given)
        if raw.ndim > 2 or (isinstance(domain, Series) and raw.size != max(raw.shape, default=1)):
            raise InputError(f"{self.name} is a block of {' by '.join(map(str, raw.shape))}. {domain.remedy()}")
        if isinstance(domain, Matrix):
            raw = np.atleast_2d(raw)
        else:
            raw = raw.ravel()
            raw = raw[: np.flatnonzero(~np.isnan(to_floats(raw)))[-1] + 1]
        clean, problem = Argument(self.name, domain.each, self.help).check(raw)
        if problem:
            raise InputError(problem.first())
        return clean


def complaint(name: str, domain: Domain | Whole, value: Any) -> str:
    """Say what a value is and what it should be."""
    value = None if is_blank(value) else value.item() if isinstance(value, np.generic) else value
    return f"{name} is {show(value)}. {domain.remedy(value)}"


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and math.isnan(value)) or type(value).__name__ == "NAType"


def to_floats(raw: np.ndarray) -> np.ndarray:
    """NaN for blanks, and infinity, which no range admits, for text, booleans, dates and error values."""
    if raw.dtype.kind in "fiu":
        return raw.astype(float, copy=False)
    if raw.dtype.kind not in "OU":
        return np.full(raw.shape, np.inf)
    cells = raw.ravel().tolist()
    return np.array([cell if type(cell) is float else _to_float(cell) for cell in cells], float).reshape(raw.shape)


def _to_float(cell: Any) -> float:
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        return float(cell)
    return math.nan if is_blank(cell) else math.inf


def _as_array(name: str, given: Any) -> np.ndarray:
    if isinstance(given, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(given), np.array(None), given.data.astype(object))
    if not isinstance(given, list | tuple):
        return np.asarray(given)
    # As objects, so that NumPy does not turn a boolean into a number or a number into text.
    raw = np.array(given, dtype=object)
    if raw.size and isinstance(raw.flat[0], list | tuple | np.ndarray):
        raise InputError(f"The rows of {name} differ in length. Make them equal.")
    return raw
