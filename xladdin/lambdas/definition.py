"""Spells a closed-form function as a LAMBDA. Its steps, ranges and rules are traced from the catalogue.

AND, OR, MIN and MAX would swallow a range whole, so the traced formula only ever sees single values: the outer
LAMBDA spreads its arguments to one shape, and MAP hands them over a cell at a time. For an argument `pd`, the
names are `pd` as typed, `all_pd` with blanks as "", `one_pd` for one cell of that, and `_pd` once it is checked.

Excel allows a name 8,192 characters. A longer definition is cut into parts, NAME_PART_1 and so on, each of which
works out some of the local names and hands those that are still needed to the next.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from calc import catalogue
from calc.arguments import Argument
from calc.catalogue import CellFunction
from calc.domains import Choice, Number, Series, squash
from workbooks.formulas.derivation import derive
from workbooks.formulas.printing import for_file, formula_of, literal
from workbooks.formulas.symbol import as_symbol, steps_behind, stored, upstream
from xladdin.cells import NUM, VALUE, named_arguments
from xladdin.expression import arguments_of

# How a file marks a local name, and the declaration of an optional one.
_LOCAL, _OPTIONAL = "_xlpm.", "_xlop."
_ALL, _ONE, _CHECKED = f"{_LOCAL}all_", f"{_LOCAL}one_", f"{_LOCAL}_"
_SHAPE, _ANSWER = f"{_LOCAL}the_shape", f"{_LOCAL}the_answer"
_PUNCTUATION = " -_/."
_LONGEST = 8192
# Leaves a part room for its parameters, its guards and its call to the next.
_LONGEST_BINDINGS = 4500
# Functions that take whole ranges, and whose maths a formula can still spell.
_OF_RANGES = ("SLOT_SCORE", "STABILITY_INDEX", "WORKOUT_LGD")

# Gives the formula for an answer that rests on some local names.
_AsPart = Callable[[dict[str, str], str], str]


def has_lambda(function: CellFunction) -> bool:
    return function.closed_form or function.name in _OF_RANGES


def definitions(function: CellFunction) -> dict[str, str]:
    """The formula of each defined name, as a file holds it. The first is the function's own."""
    if function.name in _OF_RANGES:
        return {function.name: _of_ranges(function)}
    whole = _spread(function, _one_answer(function, _let))
    if len(whole) <= _LONGEST:
        return {function.name: whole}
    parts: list[str] = []

    def as_part(names: dict[str, str], answer: str) -> str:
        body = _let(names, answer)
        free = [name for name in dict.fromkeys(re.findall(r"_xlpm\.\w+", body)) if name not in names]
        parts.append(for_file(_call("LAMBDA", *free, body)))
        return f"{function.name}_PART_{len(parts)}({','.join(free)})"

    outer = _spread(function, _one_answer(function, as_part, _LONGEST_BINDINGS))
    return {function.name: outer} | {f"{function.name}_PART_{number}": part for number, part in enumerate(parts, 1)}


def _spread(function: CellFunction, one_answer: str) -> str:
    names = [argument.name for argument in function.arguments]
    # Names ignore case, and not every engine lets the argument slot hide the function SLOT.
    typed = {name: f"{name}_" if catalogue.find(name) else name for name in names}
    declared = [(_LOCAL if argument.required else _OPTIONAL) + typed[argument.name] for argument in function.arguments]
    # An empty cell would turn into 0 as soon as it was spread.
    kept_blank = {
        _ALL + name: f'IF(_xlfn.ISOMITTED({_LOCAL}{given}),"",IF(TRIM({_LOCAL}{given})="","",{_LOCAL}{given}))'
        for name, given in typed.items()
    }
    # Adding ranges that differ in size leaves errors at the edge.
    shape = "1+" + "+".join(f"IFERROR(LEN({_ALL}{name}),0)" for name in names)
    spread = [f"IF({_SHAPE},{_ALL}{name})" for name in names]
    each = _call("MAP", *spread, _call("LAMBDA", *(_ONE + name for name in names), one_answer))
    body = _let(kept_blank | {_SHAPE: shape}, f"IF(ISERROR(SUM({_SHAPE})),{VALUE},{each})")
    return for_file(_call("LAMBDA", *declared, body))


def _one_answer(function: CellFunction, as_part: _AsPart, longest: float = np.inf) -> str:
    """Built from the inside out: the steps, then the rules, then the checks of single arguments."""
    values, _ = function.prepare(named_arguments(function, arguments_of(function.example)))
    *steps, last = derive(function, values, _CHECKED)
    answered = f"{'ISTEXT' if isinstance(last.value, str) else 'ISNUMBER'}({_ANSWER})"
    answer = f"IF({answered},{_ANSWER},{VALUE})"
    for group in reversed(_in_groups({step.name: step.formula for step in steps} | {_ANSWER: last.formula}, longest)):
        answer = as_part(group, answer)
    answer = _within_rules(function, {name: stored(value, _CHECKED + name) for name, value in values.items()}, answer)
    checked = {_CHECKED + argument.name: _checked(argument) for argument in function.arguments}
    for group in reversed(_in_groups(checked, longest)):
        for name in reversed(group):
            answer = f"IF(ISERROR({name}),{name},{answer})"
        answer = as_part(group, answer)
    return answer


def _within_rules(function: CellFunction, symbols: dict[str, Any], answer: str) -> str:
    with np.errstate(all="ignore"):
        for rule in reversed(function.rules):
            answer = f"IF({_traced(_forgiving(rule.applied_to(symbols)))},{VALUE},{answer})"
    return answer


def _in_groups(bindings: dict[str, str], longest: float) -> list[dict[str, str]]:
    groups: list[dict[str, str]] = [{}]
    for name, formula in bindings.items():
        if groups[-1] and sum(map(len, groups[-1].values())) + len(formula) > longest:
            groups.append({})
        groups[-1][name] = formula
    return groups


def _of_ranges(function: CellFunction) -> str:
    """Each argument is one number, or a row or a column which may end in blanks. Any fault in one is #VALUE!."""
    values, _ = function.prepare(named_arguments(function, arguments_of(function.example)))
    symbols = {name: stored(value, _CHECKED + name) for name, value in values.items()}
    answer = function.plain(**symbols)
    steps = {}
    for step in steps_behind(answer):
        steps[_CHECKED + step.detail.name] = _traced(step)
        step.name = _CHECKED + step.detail.name
    body = _within_rules(function, symbols, _let(steps, _traced(answer)))
    columns = {}
    for argument in function.arguments:
        given, column = _LOCAL + argument.name, _CHECKED + argument.name
        if isinstance(argument.domain, Number):
            columns[column] = f"SUM({given})"
            is_one = f"AND(ROWS({given})*COLUMNS({given})=1,COUNT({given})=1)"
            body = f"IF({is_one},IF({_traced(argument.domain.outside(stored(0.0, column)))},{VALUE},{body}),{VALUE})"
            continue
        assert isinstance(argument.domain, Series)
        each, cells = _ONE + argument.name, _call("TOCOL", given)
        filled = _call("MAP", cells, _call("LAMBDA", each, f'IF({each}="",0,1)'))
        columns[column] = _call("TAKE", cells, f"SUM({filled})")
        outside = f"IF(ISNUMBER({each}),IF({_traced(argument.domain.each.outside(stored(0.0, each)))},1,0),1)"
        faults = _call("MAP", column, _call("LAMBDA", each, outside))
        body = f"IF(OR(MIN(ROWS({given}),COLUMNS({given}))>1,SUM({faults})>0),{VALUE},{body})"
    declared = [_LOCAL + argument.name for argument in function.arguments]
    return for_file(_call("LAMBDA", *declared, f"IFERROR({_let(columns, body)},{VALUE})"))


def _checked(argument: Argument) -> str:
    """The value as the maths wants it, its default if it is blank, or an error."""
    given, domain = _ONE + argument.name, argument.domain
    blank = VALUE if argument.required else literal(argument.default)
    if isinstance(domain, Number):
        outside = _traced(domain.outside(stored(0.0, given)))
        in_range = given if outside == "FALSE" else f"IF({outside},{NUM},{given})"
        return f'IF(ISNUMBER({given}),{in_range},IF({given}="",{blank},{VALUE}))'
    assert isinstance(domain, Choice)
    bare = functools.reduce(lambda text, mark: f'SUBSTITUTE({text},"{mark}","")', _PUNCTUATION, f"LOWER({given})")
    spellings = {squash(spelling): domain.match(spelling) for spelling in (*domain.options, *domain.aliases)}
    cases = (literal(text) for pair in spellings.items() for text in pair)
    # Dropping punctuation would turn -1 or 0.1 into a listed code.
    word = f"IF(ISERROR(-{given}),{bare},LOWER(TRIM({given})))"
    return _call("SWITCH", word, *cases, f'IF({given}="",{blank},IF(ISNUMBER({given}),{NUM},{VALUE}))')


def _forgiving(condition: Any) -> Any:
    """In NumPy the root of a negative number is neither more nor less than anything. In a formula it is an error."""
    for symbol in list(upstream([condition])):
        ordering = symbol.kind == "operator" and symbol.detail in ("<", "<=", ">", ">=")
        if ordering and any(part.kind != "stored" for part in symbol.parts):
            symbol.parts = (symbol.definition(), as_symbol(False))
            symbol.kind, symbol.detail = "function", "IFERROR"
    return condition


def _traced(symbol: Any) -> str:
    return formula_of(as_symbol(symbol)).text


def _let(names: dict[str, str], body: str) -> str:
    return _call("LET", *(part for pair in names.items() for part in pair), body) if names else body


def _call(function: str, *arguments: str) -> str:
    return f"_xlfn.{function}({','.join(arguments)})"
