"""EXPLAIN_CALC: the steps behind a cell function's answer, or the reason that it has none."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from calc.arguments import Argument, is_blank
from calc.catalogue import CellFunction
from calc.domains import Text
from calc.errors import InputError
from workbooks.formulas.derivation import derive
from xladdin import cells
from xladdin.cells import CellError, Grid

NAME = "EXPLAIN_CALC"
SUMMARY = "The steps behind a function's answer (name, formula, value, source), or the reason for its error."
EXAMPLE = 'EXPLAIN_CALC("IRB_K", 1%, 45%, 2.5)'
# The first argument. The rest are those of the function explained.
FUNCTION = Argument("function_name", Text(), "The name of a propcredit function, in quotes.")
SIGNATURE = f"{NAME}({FUNCTION.name}, [its arguments])"

_HEADER = ["name", "formula", "value", "source"]
# Older Excel shows #VALUE! for an array that holds longer text.
_LONGEST_TEXT = 255


def explain(arguments: Sequence[Any]) -> Grid:
    return [line for row in _explained(arguments) for line in _continued(row)]


def _continued(row: list[Any]) -> Grid:
    """Long text goes on in the rows beneath."""
    parts = [
        textwrap.wrap(cell, _LONGEST_TEXT, break_on_hyphens=False) if len(str(cell)) > _LONGEST_TEXT else [cell]
        for cell in row
    ]
    return list(map(list, itertools.zip_longest(*parts, fillvalue="")))


def _explained(arguments: Sequence[Any]) -> Grid:
    name = np.array(arguments[0] if arguments else None, object).ravel()[0]
    try:
        if not isinstance(name, str) or is_blank(name):
            raise InputError(f"Name a function first, as in {EXAMPLE}.")
        function = cells.find_function(name.strip())
        answer = cells.call(function.name, arguments[1:])
        reasons = dict.fromkeys(cell.reason for row in answer for cell in row if isinstance(cell, CellError))
        if reasons:
            return [[f"{function.name}: {reason}"] for reason in reasons]
        return _steps(function, cells.named_arguments(function, arguments[1:]), answer)
    except InputError as error:
        return [[str(error)]]


def _steps(function: CellFunction, given: dict[str, Any], answer: Grid) -> Grid:
    single = len(answer) == len(answer[0]) == 1
    if function.per_cell and not single:
        raise InputError(f"{NAME} explains one answer at a time. Give it single values, not ranges.")
    values, _ = function.prepare(given)
    rows: Grid = [_HEADER]
    for argument in function.arguments:
        value, cell = values[argument.name], given.get(argument.name)
        shown = _shown(value) if not argument.whole else "" if value is None else f"{len(value):,} rows"
        rows.append([argument.name, "default" if is_blank(cell) else "given", shown, argument.help])
    if not function.closed_form:
        return [*rows, [function.name, function.summary, answer[0][0] if single else "a table", function.source]]
    for line in derive(function, values):
        rows.append([line.name, line.formula, _shown(line.value), line.step.source if line.step else function.source])
    return rows


def _shown(value: Any) -> Any:
    """A step on a branch that is not taken may have no value."""
    value = np.asarray(value).item()
    return "" if is_blank(value) or (isinstance(value, float) and np.isinf(value)) else value
