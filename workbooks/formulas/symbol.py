"""A symbol: an array that remembers how it was worked out, and which cells hold it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from calc.steps import Step

Kind = Literal["stored", "same", "step", "view", "whole", "reduce", "operator", "function", "array function"]

_serials = itertools.count()


class TraceError(TypeError):
    """A calculation has no spreadsheet formula. This is a fault in a model's code, never in a user's input."""


@dataclass(frozen=True)
class Home:
    """The cells that hold a symbol. `rows` and `columns` count from 0 and have the symbol's shape."""

    sheet: str
    rows: np.ndarray
    columns: np.ndarray


class Symbol(NDArrayOperatorsMixin):
    """Broadcasts and indexes as an array does; that is what decides how a formula fills down and across.

    In another symbol's formula it appears as its `name` if it has one, else as the address of its `home`,
    else spelled out. Formulas are printed last of all, so symbols may be given homes in any order.
    """

    def __init__(self, value: Any, kind: Kind = "stored", detail: Any = None, parts: Iterable[Symbol] = ()) -> None:
        self.value = np.asarray(value)
        self.kind, self.detail, self.parts = kind, detail, tuple(parts)
        self.home: Home | None = None
        self.name: str | None = None
        # A twin keeps the `origin` of its symbol, which orders steps as they were worked out.
        self.origin = next(_serials)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    @property
    def ndim(self) -> int:
        return self.value.ndim

    @property
    def T(self) -> Symbol:
        return Symbol(self.value.T, "view", np.transpose, [self])

    @property
    def step(self) -> Step | None:
        return self.detail if self.kind == "step" else None

    @property
    def placed(self) -> bool:
        return self.home is not None or self.name is not None

    def as_step(self, step: Step) -> Symbol:
        return Symbol(self.value, "step", step, [self])

    def definition(self) -> Symbol:
        """A twin with no home or name, which therefore prints as the formula itself."""
        twin = Symbol(self.value, self.kind, self.detail, self.parts)
        twin.origin = self.origin
        return twin

    def ravel(self) -> Symbol:
        return Symbol(self.value.ravel(), "view", np.ravel, [self])

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> Symbol:
        return Symbol(self.value[index], "view", lambda array: array[index], [self])

    def __bool__(self) -> bool:
        raise TraceError("A formula cannot branch in Python. Use np.where.")

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise TraceError("Turning a symbol into an array would lose its formula. Use `.value` if that is meant.")

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **options: Any) -> Any:
        from workbooks.formulas.operations import apply_ufunc

        if "out" in options:
            raise TraceError("A symbol cannot be changed in place. Write x = x + y, not x += y.")
        return apply_ufunc(ufunc, method, arguments, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        from workbooks.formulas.operations import apply_function

        return apply_function(function, arguments, options)


def stored(values: Any, name: str | None = None) -> Symbol:
    """A symbol for plain values: an input, a label, or a figure that no formula gives. Dates become day numbers."""
    array = np.asarray(np.nan if values is None else values)
    if array.dtype.kind == "M" or (array.ndim == 0 and hasattr(values, "isoformat")):
        array = (array.astype("datetime64[s]") - np.datetime64("1899-12-30")) / np.timedelta64(1, "D")
    symbol = Symbol(array)
    symbol.name = name
    return symbol


def compact(array: np.ndarray) -> np.ndarray:
    """Undo broadcasting, so that a test of every entry costs no more than it must."""
    return array if all(array.strides) else array[tuple(slice(None if stride else 1) for stride in array.strides)]


def as_symbol(values: Any) -> Symbol:
    return values if isinstance(values, Symbol) else stored(values)


def value_of(values: Any) -> Any:
    return values.value if isinstance(values, Symbol) else values


def upstream(symbols: Iterable[Any]) -> Iterator[Symbol]:
    """The symbols that are spelled out in the formulas of `symbols`: the walk stops at any with a home or name."""
    waiting, seen = [symbol for symbol in symbols if isinstance(symbol, Symbol)], set()
    while waiting:
        symbol = waiting.pop()
        if id(symbol) not in seen and symbol.home is None and symbol.name is None:
            seen.add(id(symbol))
            waiting += symbol.parts
            yield symbol


def steps_behind(*symbols: Any) -> list[Symbol]:
    """The steps that lead to `symbols` and have no home yet, in the order they were worked out."""
    return sorted((symbol for symbol in upstream(symbols) if symbol.kind == "step"), key=lambda symbol: symbol.origin)
