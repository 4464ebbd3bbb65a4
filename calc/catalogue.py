"""Every cell function, declared once. Each host, the command line and the function reference read it."""

from __future__ import annotations

import functools
import importlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calc.arguments import REQUIRED, Argument, Problem
from calc.errors import InputError
from calc.steps import Values

# Packages of `calc` whose module `functions` declares cell functions, in the order they are listed to users.
_PACKAGES = (
    "capital",
    "cohort",
    "transitions",
    "forecast",
    "lgd",
    "cashflow",
    "slotting",
    "correlation",
    "provisions",
    "calibration",
    "deal",
    "stress",
    "monitor",
    "development",
)

_NO_ANSWER = "These arguments have no finite answer. Check each against its range."


@dataclass(frozen=True)
class Rule:
    """A check across arguments. `broken` names the ones it needs as its parameters, and is plain NumPy."""

    broken: Callable[..., Values]
    message: str

    def applied_to(self, values: dict[str, Values]) -> Values:
        code = self.broken.__code__
        return self.broken(*(values[name] for name in code.co_varnames[: code.co_argcount]))


@dataclass(frozen=True)
class CellFunction:
    """A function and all that is said of it.

    `plain` is the maths with no checks. If `closed_form`, it also runs on symbols, which yields its formula.
    If `per_cell`, ranges given for single values are broadcast and there is an answer for each position;
    otherwise they are refused, and the function returns one value, array or DataFrame.
    """

    name: str
    area: str
    summary: str
    source: str
    example: str
    arguments: tuple[Argument, ...]
    rules: tuple[Rule, ...]
    closed_form: bool
    per_cell: bool
    plain: Callable[..., Values]

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(a.name if a.required else f'[{a.name}]' for a in self.arguments)})"

    @functools.cached_property
    def checked(self) -> Callable[..., Any]:
        """The public Python function: it raises InputError at the first bad value."""
        signature = inspect.signature(self.plain)

        @functools.wraps(self.plain)
        def call(*positional: Any, **named: Any) -> Any:
            values, problems = self.prepare(signature.bind(*positional, **named).arguments)
            if problems:
                raise InputError(f"{self.name}: {problems[0].first()}")
            answer = self._compute(values)
            if self.per_cell and (problem := _unanswered(answer)):
                raise InputError(f"{self.name}: {problem.first()}")
            return answer.item() if isinstance(answer, np.ndarray | np.generic) and answer.ndim == 0 else answer

        described = (f"    {a.name}: {a.help} It is {a.domain.describe()}." for a in self.arguments)
        call.__doc__ = "\n".join(
            [self.summary, "", "Args:", *described, "", f"Source: {self.source}", f"={self.example}"]
        )
        call.__module__ = "calc"
        return call

    def prepare(self, given: dict[str, Any]) -> tuple[dict[str, Any], list[Problem]]:
        """Checked values by argument name, defaults filled in, and every problem with them."""
        values, problems = {}, []
        for argument in self.arguments:
            value, problem = argument.check(given.get(argument.name))
            if not (argument.whole or self.per_cell):
                if value.size != 1:
                    raise InputError(f"{argument.name} has {value.size} values. Give {self.name} just one.")
                value = value.item()
            values[argument.name] = value
            problems += [problem] if problem else []
        self._shape(values)
        with np.errstate(all="ignore"):
            for rule in self.rules:
                broken = np.asarray(rule.applied_to(values))
                problems += [Problem(broken, np.array(rule.message), str)] if broken.any() else []
        return values, problems

    def answer_each(self, given: dict[str, Any]) -> tuple[Any, list[Problem]]:
        """The answer wherever there is one, and the problems elsewhere: a spreadsheet needs both."""
        values, problems = self.prepare(given)
        if not self.per_cell:
            return None if problems else self._compute(values), problems
        if problems:
            shape = self._shape(values)
            good = ~functools.reduce(np.logical_or, (np.broadcast_to(problem.mask, shape) for problem in problems))
            answer = np.zeros(shape)
            if good.any():
                cellwise = {a.name: np.broadcast_to(values[a.name], shape)[good] for a in self.arguments if not a.whole}
                good_answers = self._compute(values | cellwise)
                answer = np.zeros(shape, good_answers.dtype)
                answer[good] = good_answers
        else:
            answer = self._compute(values)
        unanswered = _unanswered(answer)
        return answer, [*problems, unanswered] if unanswered else problems

    def _shape(self, values: dict[str, Any]) -> tuple[int, ...]:
        shapes = {a.name: np.shape(values[a.name]) for a in self.arguments if not a.whole}
        try:
            return np.broadcast_shapes(*(shape for shape in shapes.values() if shape))
        except ValueError:
            sizes = ", ".join(f"{name} is {' by '.join(map(str, shape))}" for name, shape in shapes.items() if shape)
            raise InputError(f"The ranges differ in size ({sizes}). Make them match.") from None

    def _compute(self, values: dict[str, Any]) -> Any:
        # np.where works out both branches, and the one not taken may divide by zero.
        with np.errstate(all="ignore"):
            answer = self.plain(**values)
        if not self.per_cell:
            return answer
        answer, shape = np.asarray(answer), self._shape(values)
        return answer if answer.shape == shape else np.broadcast_to(answer, shape).copy()


def _unanswered(answer: np.ndarray) -> Problem | None:
    if answer.dtype.kind != "f" or (finite := np.isfinite(answer)).all():
        return None
    return Problem(~finite, np.array(_NO_ANSWER), str)


def cell_function(
    area: str,
    arguments: Sequence[Argument],
    *,
    source: str,
    example: str,
    rules: Sequence[Rule] = (),
    closed_form: bool = True,
    per_cell: bool = True,
) -> Callable[[Callable[..., Values]], CellFunction]:
    """Declare a cell function. Its name, defaults and summary come from the decorated function itself."""

    def declare(plain: Callable[..., Values]) -> CellFunction:
        parameters = inspect.signature(plain).parameters.values()
        if [parameter.name for parameter in parameters] != [argument.name for argument in arguments]:
            raise TypeError(f"{plain.__name__}: the declared arguments are not its parameters")
        declared = tuple(
            replace(argument, default=REQUIRED if parameter.default is parameter.empty else parameter.default)
            for argument, parameter in zip(arguments, parameters, strict=True)
        )
        summary = " ".join((plain.__doc__ or "").split())
        traced = closed_form and per_cell and not any(argument.whole for argument in declared)
        name = plain.__name__.upper()
        return CellFunction(name, area, summary, source, example, declared, tuple(rules), traced, per_cell, plain)

    return declare


@functools.cache
def _declared_in(package: str) -> dict[str, CellFunction]:
    module = importlib.import_module(f"calc.{package}.functions")
    return {value.name: value for value in vars(module).values() if isinstance(value, CellFunction)}


def functions() -> Iterator[CellFunction]:
    """Every cell function."""
    for package in _PACKAGES:
        yield from _declared_in(package).values()


def find(name: str) -> CellFunction | None:
    """A function by name, in any case. Loads no more packages than it must."""
    return next((found for package in _PACKAGES if (found := _declared_in(package).get(name.upper()))), None)
