"""What each NumPy operation becomes in a spreadsheet. Values always come from NumPy itself."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from calc import phrases, steps
from workbooks.formulas.symbol import Home, Symbol, TraceError, as_symbol, compact, stored, value_of

_OPERATORS = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "power": "^",
    "equal": "=",
    "not_equal": "<>",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
}
_FUNCTIONS = {
    "exp": "EXP",
    "log": "LN",
    "sqrt": "SQRT",
    "absolute": "ABS",
    "sign": "SIGN",
    "floor": "INT",
    "remainder": "MOD",
    "minimum": "MIN",
    "maximum": "MAX",
    "ndtri": "NORM.S.INV",
    "gammaln": "GAMMALN",
    "str_len": "LEN",
}
_LOGIC = {"bitwise_and": "AND", "logical_and": "AND", "bitwise_or": "OR", "logical_or": "OR"}
# Excel refuses a longer piece of text in a formula.
_LONGEST_LITERAL = 250
_OPPOSITE = {"=": "<>", "<>": "="}
# The operand that changes nothing, on the left and on the right.
_NEUTRAL = {"+": (0, 0), "-": (None, 0), "*": (1, 1), "/": (None, 1), "^": (None, 1)}
_SPELLED_OUT: dict[str, Callable[..., Any]] = {
    "log1p": lambda x: np.log(1 + x),
    "expm1": lambda x: np.exp(x) - 1,
    "square": lambda x: x**2,
    "ceil": lambda x: -np.floor(-x),
    "floor_divide": lambda x, y: np.floor(x / y),
    "positive": lambda x: x,
}
# A spreadsheet's aggregates skip blanks, as the nan- forms do: use those wherever a blank can occur.
_REDUCTIONS: dict[Any, str] = {
    np.sum: "SUM",
    np.nansum: "SUM",
    np.mean: "AVERAGE",
    np.nanmean: "AVERAGE",
    np.prod: "PRODUCT",
    np.max: "MAX",
    np.nanmax: "MAX",
    np.fmax: "MAX",
    np.min: "MIN",
    np.nanmin: "MIN",
    np.fmin: "MIN",
    np.median: "MEDIAN",
    np.var: "VARP",
    np.nanvar: "VARP",
    np.std: "STDEVP",
    np.nanstd: "STDEVP",
    np.any: "OR",
    np.all: "AND",
}


def is_blank(values: np.ndarray) -> np.ndarray:
    """Where a cell would be empty, or hold an empty string."""
    if values.dtype.kind == "f":
        return np.isnan(values)
    if values.dtype.kind == "O":
        return _once_if_repeated(_is_blank_object, values)
    return np.asarray(values == "") if values.dtype.kind == "U" else np.zeros(values.shape, bool)


def _is_blank_object(values: np.ndarray) -> np.ndarray:
    # Only what is false can be "" or None, and truth is found far more quickly than equality.
    blank, false = np.asarray(values != values), ~values.astype(bool)
    blank[false] = np.equal(values[false], "") | np.equal(values[false], np.array(None))
    return blank


def _once_if_repeated(test: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    """A long tape's empty column of text is one cell, broadcast. Each test of an object costs a call to Python."""
    one = compact(values)
    return test(values) if one is values else np.broadcast_to(test(one), values.shape).copy()


@np.errstate(all="ignore")
def apply_ufunc(ufunc: Any, method: str, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
    name, first = ufunc.__name__, arguments[0]
    if method == "reduce" and ufunc in _REDUCTIONS:
        axis = options.get("axis", 0)
        return Symbol(ufunc.reduce(first.value, axis=axis), "reduce", (_REDUCTIONS[ufunc], axis), [first])
    if method != "__call__" or options:
        raise TraceError(f"np.{name}.{method} with {options} has no formula.")
    if name == "isnan":
        return _operator("=", is_blank(first.value), first, "")
    if name in ("equal", "not_equal") and isinstance(arguments[1], str):
        value = _once_if_repeated(lambda cells: ufunc(cells, arguments[1]), first.value)
    else:
        value = ufunc(*map(value_of, arguments))
    if name in _SPELLED_OUT:
        return _same(value, _SPELLED_OUT[name](*arguments))
    if name in ("invert", "logical_not"):
        if first.kind == "operator" and first.detail in _OPPOSITE and not first.placed:
            return _operator(_OPPOSITE[first.detail], value, *first.parts)
        return _function("NOT", value, first)
    if name in ("add", "multiply") and value.dtype == bool:
        return _logic("OR" if name == "add" else "AND", value, arguments)
    if name in _LOGIC:
        return _logic(_LOGIC[name], value, arguments)
    if name == "negative":
        return _operator("-", value, first)
    if name == "ndtr":
        return _function("NORM.S.DIST", value, first, True)
    if name == "chdtri":
        return _function("CHIINV", value, arguments[1], first)
    if name == "chdtrc":
        return _function("CHIDIST", value, arguments[1], first)
    if name in ("betainc", "betaincinv"):
        return _function("BETADIST" if name == "betainc" else "BETAINV", value, arguments[2], first, arguments[1])
    if name == "fdtri":
        return _function("FINV", value, 1 - arguments[2], first, arguments[1])
    if name in _FUNCTIONS:
        return _function(_FUNCTIONS[name], value, *arguments)
    if name in _OPERATORS:
        return _binary(_OPERATORS[name], value, *arguments)
    raise TraceError(f"np.{name} has no formula.")


@np.errstate(all="ignore")
def apply_function(function: Any, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
    if function in _REDUCTIONS and len(arguments) == 1 and set(options) <= {"axis"}:
        value = function(arguments[0].value, **options)
        return Symbol(value, "reduce", (_REDUCTIONS[function], options.get("axis")), arguments)
    if function in (np.shape, np.ndim, np.size):
        return function(arguments[0].value)
    if function is np.select:
        return _select(*arguments, **options)
    if function not in _HANDLERS:
        raise TraceError(f"{function.__name__} with {options} has no formula.")
    return _HANDLERS[function](function(*map(value_of, arguments), **options), *arguments, **options)


def _is_fixed(operand: Any) -> bool:
    return not isinstance(operand, Symbol) and np.ndim(operand) == 0


def _is_logical(operand: Any) -> bool:
    return np.asarray(value_of(operand)).dtype == bool


def _same(value: Any, operand: Any) -> Any:
    return Symbol(value, "same", None, [operand]) if isinstance(operand, Symbol) else operand


def _operator(sign: str, value: Any, *operands: Any) -> Symbol:
    return Symbol(value, "operator", sign, map(as_symbol, operands))


def _function(name: str, value: Any, *arguments: Any) -> Symbol:
    return Symbol(value, "function", name, map(as_symbol, arguments))


def _whole(values: Any) -> Symbol:
    """A range or a list passed in one piece, the same to every cell."""
    return Symbol(0, "whole", None, [as_symbol(values)])


def _binary(sign: str, value: Any, left: Any, right: Any) -> Any:
    if sign in _NEUTRAL:
        for neutral, fixed, other in zip(_NEUTRAL[sign], (left, right), (right, left), strict=True):
            if _is_fixed(fixed) and fixed == neutral and not _is_logical(other):
                return _same(value, other)
    elif _is_fixed(right) and isinstance(right, float) and np.isinf(right):
        # An open end of a range: every cell is on the same side of it.
        return np.bool_(sign == "<>" or ("<" in sign if right > 0 else ">" in sign))
    elif _is_logical(left) != _is_logical(right):
        # In a spreadsheet TRUE is not equal to 1.
        left, right = (side * 1 if _is_logical(side) else side for side in (left, right))
    return _operator(sign, value, left, right)


def _logic(name: str, value: Any, operands: Sequence[Any]) -> Any:
    if value.dtype != bool:
        raise TraceError("& and | have a formula only between conditions. Compare a flag with 1 first.")
    for fixed, other in (operands, operands[::-1]):
        if _is_fixed(fixed):
            return np.bool_(fixed) if bool(fixed) == (name == "OR") else _same(value, other)
    return _function(name, value, *operands)


def _where(value: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    if _is_fixed(condition):
        return _same(value, then if condition else otherwise)
    return _function("IF", value, condition, then, otherwise)


def _select(conditions: Sequence[Any], choices: Sequence[Any], default: Any = 0) -> Any:
    pairs = reversed(list(zip(conditions, choices, strict=True)))
    return functools.reduce(lambda rest, pair: np.where(pair[0], pair[1], rest), pairs, default)


def _refuse_where(value: Any, condition: Any, answer: Any) -> Any:
    return _where(value, condition, _function("NA", np.nan), answer)


def _sum_by(value: Any, groups: Any, keys: Any, amounts: Any) -> Symbol:
    counted = _is_fixed(amounts) and amounts == 1
    if as_symbol(keys).value.dtype.kind not in "OU":
        if counted:
            return _function("COUNTIF", value, _whole(keys), groups)
        return _function("SUMIF", value, _whole(keys), groups, _whole(amounts))
    # SUMIF would ignore case, and read a label such as "<5" or "A*" as a pattern.
    matches = _operator("--", value, _function("EXACT", value, _whole(keys), groups))
    return _function("SUMPRODUCT", value, matches, *([] if counted else [_whole(amounts)]))


def _largest_by(value: Any, groups: Any, keys: Any, values: Any, ranks: Any) -> Symbol:
    column = _whole(values)
    # LibreOffice's EXACT finds no number in a range.
    is_text = as_symbol(keys).value.dtype.kind in "OU"
    same = _function("EXACT", value, _whole(keys), groups) if is_text else _operator("=", value, _whole(keys), groups)
    counted = _operator("*", value, same, _operator("<>", value, column, ""))
    return Symbol(value, "array function", "LARGE", [_function("IF", value, counted, column), as_symbol(ranks)])


def _place_of_rank(value: Any, values: Any, rank: Any) -> Symbol:
    column = _whole(values)
    size = _function("LARGE", value, column, rank)
    places = _function("ROW", 0, column) - _function("ROW", 0, values[0]) + 1
    ahead = _function("SUM", value, _operator("--", value, _operator(">", value, column, size)))
    tied = _function("IF", value, _operator("=", value, column, size), places)
    return Symbol(value, "array function", "SMALL", [tied, _operator("-", value, rank, ahead)])


def _joined(value: Any, *parts: Any) -> Symbol:
    pieces: list[Any] = []
    for part in parts:
        if _is_fixed(part):
            text = str(part)
            pieces += [text[start : start + _LONGEST_LITERAL] for start in range(0, len(text), _LONGEST_LITERAL)]
        else:
            pieces.append(part)
    return _same(value, functools.reduce(lambda left, right: _operator("&", value, left, right), pieces))


def _fixed(value: Any, number: Any, places: int) -> Symbol:
    digits = _function("FIXED", value, _function("ROUND", value_of(number), number, places), places, True)
    # FIXED writes the decimal mark of the reader's locale.
    return _function("SUBSTITUTE", value, digits, ",", ".") if places else digits


def _grouped(value: Any, number: Any) -> Symbol:
    digits = _fixed(value, number, 0)
    return _function("REPLACE", value, digits, _function("LEN", 0, digits) - 2, 0, ",")


def _day_in_words(value: Any, day: Any) -> Symbol:
    month = _function("INDEX", value, _whole(phrases.MONTHS), _function("MONTH", 1, day))
    return _joined(value, _function("DAY", 1, day), " ", month, " ", _function("YEAR", 1, day))


def _place_of_text(value: Any, text: Any, texts: Any) -> Symbol:
    matches = _function("EXACT", value, _whole(texts), text)
    if np.size(texts) == 1:
        # LibreOffice's MATCH will not search a single value.
        return _function("IF", value, matches, 1, _function("NA", np.nan))
    return Symbol(value, "array function", "MATCH", map(as_symbol, (True, matches, 0)))


def formulas_among(sheet: str, extent: tuple[int, int], count: int) -> Symbol:
    """The live count of the formulas in the first rows and columns of a sheet, which has `count` of them."""
    cells = stored(np.broadcast_to(0, extent))
    cells.home = Home(sheet, *np.broadcast_arrays(*np.ogrid[: extent[0], : extent[1]]))
    return _function("SUMPRODUCT", count, _operator("--", 0, _function("ISFORMULA", 0, _whole(cells))))


_HANDLERS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.clip: lambda value, x, low, high: _same(value, np.minimum(np.maximum(x, low), high)),
    # NumPy rounds an exact half to even and a spreadsheet away from zero: round only what cannot be a half.
    np.round: lambda value, x, decimals=0: _function("ROUND", value, x, decimals),
    np.broadcast_to: lambda value, x, shape: _same(value, x),
    np.cumsum: lambda value, x: Symbol(value, "reduce", ("SUM", "running"), [x]),
    steps.as_typed: lambda value, constant, beside: as_symbol(constant),
    steps.counting: lambda value, x: _operator("-", value, _function("ROW", value, x), _function("ROW", 0, x[0])),
    steps.position: lambda value, key, keys: _function("MATCH", value, key, _whole(keys), 0),
    steps.band_of: lambda value, x, floors: _function("MATCH", value, x, _whole(floors), 1),
    steps.look_up: lambda value, table, *places: _function("INDEX", value, _whole(table), *places),
    steps.refuse_where: _refuse_where,
    steps.if_error: lambda value, x, otherwise: _function("IFERROR", value, x, otherwise),
    steps.same_text: lambda value, one, other: _function("EXACT", value, one, other),
    steps.folded: lambda value, text: _function("LOWER", value, _function("TRIM", value, text)),
    steps.place_of_text: _place_of_text,
    phrases.joined: _joined,
    phrases.is_missing: lambda value, x: _operator("=", value, x, ""),
    phrases.fixed: _fixed,
    phrases.grouped: _grouped,
    phrases.day_in_words: _day_in_words,
    steps.sum_by: _sum_by,
    steps.over_spans: lambda value, total, x, *ends: Symbol(value, "reduce", (_REDUCTIONS[total], ends), [x]),
    steps.largest_by: _largest_by,
    steps.place_of_rank: _place_of_rank,
}
