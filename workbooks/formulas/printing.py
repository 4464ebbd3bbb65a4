"""Prints a symbol as one formula for all its cells: fixed text, with addresses that vary from cell to cell."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from workbooks.formulas.symbol import Symbol, TraceError, compact

# In a spreadsheet a leading minus binds tighter than ^, so -2^2 is 4.
_COMPARE, _JOIN, _ADD, _MULTIPLY, _POWER, _SIGN, _ATOM = range(7)
_BINDING = {"&": _JOIN, "+": _ADD, "-": _ADD, "*": _MULTIPLY, "/": _MULTIPLY, "^": _POWER}

# Turns an array of a symbol's shape into the first and last entries that each cell of the formula uses.
_Pick = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(eq=False)
class Address:
    """A cell or range for each cell of a formula. `rows` and `columns` are each a (first, last) pair of arrays."""

    sheet: str
    rows: tuple[np.ndarray, np.ndarray]
    columns: tuple[np.ndarray, np.ndarray]
    transposed: bool = False

    @property
    def tall(self) -> bool:
        return _differ(*self.rows)

    @property
    def wide(self) -> bool:
        return _differ(*self.columns)


class Formula(NamedTuple):
    """`pieces` are text, addresses, and arrays of constants that differ by cell. An `array` one needs braces."""

    pieces: tuple[str | Address | np.ndarray, ...]
    array: bool = False
    binding: int = _ATOM
    # The ranges over which this part is still an array, within an aggregate.
    ranges: tuple[Address, ...] = ()

    @property
    def text(self) -> str:
        """The formula of a symbol that is made of names alone."""
        if not all(isinstance(piece, str) for piece in self.pieces):
            raise TraceError("This formula differs from cell to cell.")
        return "".join(map(str, self.pieces))


def formula_of(symbol: Symbol) -> Formula:
    return _print(symbol, lambda array: (array, array))


def range_of(symbol: Symbol) -> Address:
    """The one range that holds a symbol, or a slice of one."""
    pieces = _whole(symbol).pieces
    if len(pieces) != 1 or not isinstance(pieces[0], Address):
        raise TraceError("This symbol is not on a sheet.")
    return pieces[0]


def for_file(text: str) -> str:
    """Add the prefix that functions newer than Excel 2007 carry in a file."""
    if "NORM." not in text and "ISFORMULA" not in text:
        return text
    return re.sub(r'("[^"]*")|(?<![\w.])(?=NORM\.S\.\w+\(|ISFORMULA\()', lambda found: found[1] or "_xlfn.", text)


def literal(value: Any) -> str:
    """A constant as a formula spells it. Excel would cut off any digit after the fifteenth.

    >>> literal(0.25), literal('a "b"'), literal(float("nan")), literal(1e-12)
    ('0.25', '"a ""b\"""', '""', '1E-12')
    >>> literal(2 / 3)
    '0.666666666666667'
    """
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if value is None or math.isnan(value):
        return '""'
    if math.isinf(value):
        raise TraceError("A spreadsheet has no infinity.")
    return f"{float(value) + 0:.15G}"


def is_uniform(array: np.ndarray) -> bool:
    if array.size <= 1 or not any(array.strides):
        return True
    return array.item(0) == array.item(-1) and bool((compact(array) == array.item(0)).all())


def _differ(first: np.ndarray, last: np.ndarray) -> bool:
    if first is last or not first.size:
        return False
    return first.item(0) != last.item(0) or (first.size > 1 and bool((compact(first) != compact(last)).any()))


def _print(symbol: Symbol, pick: _Pick) -> Formula:
    if symbol.name:
        return Formula((symbol.name,))
    if symbol.home:
        address = Address(symbol.home.sheet, pick(symbol.home.rows), pick(symbol.home.columns))
        return Formula((address,), ranges=(address,) if address.tall or address.wide else ())
    if symbol.kind == "stored":
        return _constant(symbol.value, pick)
    if symbol.kind == "view":
        return _print(symbol.parts[0], lambda array: pick(np.asarray(symbol.detail(array))))
    if symbol.kind == "whole":
        return _whole(symbol.parts[0])
    if symbol.kind == "reduce":
        return _reduce(symbol, pick)
    shape = symbol.value.shape

    def broadcast(array: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return pick(array if array.shape == shape else np.broadcast_to(array, shape))

    parts = [_print(part, broadcast) for part in symbol.parts]
    if symbol.kind in ("same", "step"):
        return parts[0]
    if symbol.kind == "operator":
        return _operator(symbol.detail, parts)
    called = _function(symbol.detail, parts)
    return called._replace(array=True) if symbol.kind == "array function" else called


def _constant(values: np.ndarray, pick: _Pick) -> Formula:
    if is_uniform(values):
        text = literal(values.flat[0])
        return Formula((text,), binding=_SIGN if text.startswith("-") else _ATOM)
    first, last = pick(np.arange(values.size).reshape(values.shape))
    if _differ(first, last):
        raise TraceError("Constants that are summed over must be put on a sheet.")
    return Formula((values.ravel()[first],), binding=_SIGN if values.dtype.kind in "fi" and values.min() < 0 else _ATOM)


def _whole(symbol: Symbol) -> Formula:
    if symbol.kind == "stored" and not symbol.placed:
        rows = (",".join(map(literal, row)) for row in np.atleast_2d(symbol.value))
        return Formula(("{" + ";".join(rows) + "}",))
    return _print(symbol, lambda array: _ends(array, None))._replace(ranges=())


def _ends(array: np.ndarray, axis: int | str | tuple[np.ndarray, np.ndarray] | None) -> tuple[np.ndarray, np.ndarray]:
    """The first and last of the row or column numbers along an axis, which must leave no gaps."""
    for along in [axis] if isinstance(axis, int) else range(array.ndim):
        if array.shape[along] < 2 or not array.strides[along]:
            continue
        lined_up = compact(array).swapaxes(0, along)
        strides = lined_up[1:] - lined_up[:-1]
        if strides.size and not (is_uniform(strides) and strides.item(0) in (0, 1)):
            raise TraceError("Only cells that lie side by side can be taken as a range.")
    if isinstance(axis, tuple):
        return array[axis[0]], array[axis[1]]
    if axis == "running":
        return np.broadcast_to(array[0], array.shape), array
    if isinstance(axis, int):
        array = np.moveaxis(array, axis, 0)
        return np.asarray(array[0]), np.asarray(array[-1])
    return np.asarray(array[(0,) * array.ndim]), np.asarray(array[(-1,) * array.ndim])


def _reduce(symbol: Symbol, pick: _Pick) -> Formula:
    (name, axis), (operand,) = symbol.detail, symbol.parts

    def along(array: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, last = (pick(end) for end in _ends(array, axis))
        if _differ(*first) or _differ(*last):
            raise TraceError("A total inside another total must be put on a sheet first.")
        return first[0], last[0]

    inner = _print(operand, along)
    if operand.ndim == 1 or axis is not None:
        columns = [address for address in inner.ranges if address.tall]
        if 0 < len(columns) < len(inner.ranges):
            for address in columns:
                address.transposed = True
            inner = inner._replace(array=True)
    if operand.value.dtype == bool and name not in ("AND", "OR"):
        inner = _operator("--", [inner])
    bare = len(inner.pieces) == 1
    if name == "SUM" and not bare and not inner.array:
        return _call("SUMPRODUCT", [inner])._replace(ranges=())
    return _call(name, [inner])._replace(array=inner.array or (bool(inner.ranges) and not bare), ranges=())


def _joined(items: Iterable[Formula | str], binding: int = _ATOM) -> Formula:
    pieces: list[str | Address | np.ndarray] = []
    ranges: tuple[Address, ...] = ()
    array = False
    for item in items:
        if isinstance(item, str):
            pieces.append(item)
        else:
            pieces += item.pieces
            ranges += item.ranges
            array |= item.array
    return Formula(tuple(pieces), array, binding, ranges)


def _bracketed(part: Formula, needed: bool) -> Formula:
    return _joined(["(", part, ")"]) if needed else part


def _operator(sign: str, parts: Sequence[Formula]) -> Formula:
    if len(parts) == 1:
        return _joined([sign, _bracketed(parts[0], parts[0].binding < _ATOM)], _SIGN)
    (left, right), binding = parts, _BINDING.get(sign, _COMPARE)
    on_left = left.binding < (_ATOM if sign == "^" else max(binding, _JOIN))
    # Brackets on the right also keep the order of rounding.
    on_right = right.binding <= binding or (right.binding == _SIGN and binding > _COMPARE)
    on_right = on_right and not right.binding == binding == _JOIN
    return _joined([_bracketed(left, on_left), sign, _bracketed(right, on_right)], binding)


def _call(name: str, parts: Sequence[Formula]) -> Formula:
    listed = [item for part in parts for item in (",", part)][1:]
    return _joined([name + "(", *listed, ")"])


def _function(name: str, parts: Sequence[Formula]) -> Formula:
    if not any(part.ranges for part in parts):
        return _call(name, [_unnested(name, part) for part in parts] if name in ("AND", "OR") else parts)
    # These four would swallow a range whole, where each of its cells is meant.
    if name == "AND":
        return _operator("*", parts)
    if name == "OR":
        return _operator(">", [_operator("+", parts), Formula(("0",))])
    if name in ("MIN", "MAX"):
        return _function("IF", [_operator("<" if name == "MIN" else ">", parts), *parts])
    if name in ("INDEX", "SUMPRODUCT", "SUMIF", "COUNTIF"):
        raise TraceError(f"{name} inside a total must be put on a sheet first.")
    called = _call(name, parts)
    return called._replace(array=True) if name == "IF" else called


def _unnested(name: str, part: Formula) -> Formula:
    """AND(AND(a,b),c) as AND(a,b,c)."""
    opening = part.pieces[0]
    nested = part.binding == _ATOM and isinstance(opening, str) and opening == name + "("
    return part._replace(pieces=part.pieces[1:-1]) if nested else part
