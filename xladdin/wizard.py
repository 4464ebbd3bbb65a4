"""Each function as a host's function wizard shows it, EXPLAIN_CALC included."""

from __future__ import annotations

import textwrap
from typing import NamedTuple

from calc import catalogue
from calc.arguments import Argument
from calc.catalogue import CellFunction
from calc.domains import Date, Records
from xladdin import explain
from xladdin.reference import argument_help

_EXCEL_LONGEST = 255


class Parameter(NamedTuple):
    """A `dated` one may be a date, or a table that holds some."""

    name: str
    help: str
    required: bool
    dated: bool


class Entry(NamedTuple):
    name: str
    area: str
    summary: str
    parameters: tuple[Parameter, ...]

    @property
    def category(self) -> str:
        return f"propcredit: {self.area}"


def entries() -> list[Entry]:
    functions = list(catalogue.functions())
    passed_on = (
        Parameter(f"argument_{number}", f"Argument {number} of the function explained.", False, True)
        for number in range(1, max(len(function.arguments) for function in functions) + 1)
    )
    explaining = Entry(explain.NAME, "Audit", explain.SUMMARY, (_parameter(explain.FUNCTION), *passed_on))
    return [*map(entry_of, functions), explaining]


def entry_of(function: CellFunction) -> Entry:
    return Entry(function.name, function.area, function.summary, tuple(map(_parameter, function.arguments)))


def for_excel(description: str) -> str:
    """Excel refuses a longer description."""
    return textwrap.shorten(description, _EXCEL_LONGEST, placeholder="...")


def _parameter(argument: Argument) -> Parameter:
    return Parameter(
        argument.name, argument_help(argument), argument.required, isinstance(argument.domain, Date | Records)
    )
