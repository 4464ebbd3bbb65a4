"""The xlwings user-defined functions: one for each function of the catalogue, and EXPLAIN_CALC.

An error goes back as its text, which the add-in's VBA turns into a real error value.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import xlwings

from xladdin import cells, wizard
from xladdin.cells import CellError
from xladdin.day_numbers import DAY_ZERO_OF_1904, redate

_ERRORS = {cells.VALUE, cells.NUM, cells.NAME, cells.NA, "#DIV/0!", "#REF!", "#NULL!"}
# xlwings knows only those, and passes a newer one, such as #SPILL!, as its COM code. A cell's number is a float.
_COM_ERRORS = range(-2146826288, -2146826000)


def _user_defined(entry: wizard.Entry, from_1904: bool = False) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        given = [_from_excel(argument) for argument in arguments]
        rows = cells.call_from_host(entry.name, redate(entry.name, given, DAY_ZERO_OF_1904) if from_1904 else given)
        return [[cell.code if isinstance(cell, CellError) else cell for cell in row] for row in rows]

    kind, required = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    declared = [inspect.Parameter(p.name, kind, default=required if p.required else None) for p in entry.parameters]
    function.__name__, function.__doc__, function.__annotations__ = entry.name, entry.summary, {}
    function.__dict__["__signature__"] = inspect.Signature(declared)
    for parameter in entry.parameters:
        # Otherwise a row could not be told from a column, nor an error from a blank.
        xlwings.arg(parameter.name, ndim=2, err_to_str=True, doc=parameter.help)(function)
    # Last, since xlwings.arg resets the category.
    xlwings.func(function, category=entry.category)  # type: ignore[call-overload]
    return function


def _from_excel(rows: list[list[Any]] | None) -> Any:
    def plain(cell: Any) -> Any:
        if isinstance(cell, str) and cell in _ERRORS:
            return CellError(cell)
        return CellError(cells.VALUE) if type(cell) is int and cell in _COM_ERRORS else cell

    values = [[plain(cell) for cell in row] for row in rows or [[None]]]
    return values[0][0] if len(values) == len(values[0]) == 1 else values


globals().update({entry.name: _user_defined(entry) for entry in wizard.entries()})
# A date that a formula worked out is a bare day number, so the add-in says which day it counts from.
globals().update({f"{entry.name}_1904": _user_defined(entry, from_1904=True) for entry in wizard.entries()})
