"""Spells a closed-form function as a LAMBDA. Its steps, ranges and rules are traced from the catalogue.

AND, OR, MIN and MAX would swallow a range whole, so the traced formula only ever sees single values: the outer
LAMBDA spreads its arguments to one shape, and MAP hands them over a cell at a time. For an argument `pd`, the
names are `pd` as typed, `all_pd` with blanks as "", `one_pd` for one cell of that, and `_pd` once it is checked.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from calc import catalogue
from calc.arguments import Argument
from calc.catalogue import CellFunction
from calc.domains import Choice, Number, squash
from workbooks.formulas.derivation import derive
from workbooks.formulas.printing import for_file, formula_of, literal
from workbooks.formulas.symbol import as_symbol, stored, upstream
from xladdin.cells import NUM, VALUE, named_arguments
from xladdin.expression import arguments_of

# How a file marks a local name, and the declaration of an optional one.
_LOCAL, _OPTIONAL = "_xlpm.", "_xlop."
_ALL, _ONE, _CHECKED = f"{_LOCAL}all_", f"{_LOCAL}one_", f"{_LOCAL}_"
_SHAPE, _ANSWER = f"{_LOCAL}the_shape", f"{_LOCAL}the_answer"
_PUNCTUATION = " -_/."


def definition(function: CellFunction) -> str:
    """The formula of the defined name, as a file holds it."""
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
    each = _call("MAP", *spread, _call("LAMBDA", *(_ONE + name for name in names), _one_answer(function)))
    body = _let(kept_blank | {_SHAPE: shape}, f"IF(ISERROR(SUM({_SHAPE})),{VALUE},{each})")
    return for_file(_call("LAMBDA", *declared, body))


def _one_answer(function: CellFunction) -> str:
    values, _ = function.prepare(named_arguments(function, arguments_of(function.example)))
    *steps, last = derive(function, values, _CHECKED)
    answered = f"{'ISTEXT' if isinstance(last.value, str) else 'ISNUMBER'}({_ANSWER})"
    answer = _let(
        {step.name: step.formula for step in steps} | {_ANSWER: last.formula}, f"IF({answered},{_ANSWER},{VALUE})"
    )
    symbols = {name: stored(value, _CHECKED + name) for name, value in values.items()}
    with np.errstate(all="ignore"):
        for rule in reversed(function.rules):
            answer = f"IF({_traced(_forgiving(rule.applied_to(symbols)))},{VALUE},{answer})"
    checked = {_CHECKED + argument.name: _checked(argument) for argument in function.arguments}
    for name in reversed(checked):
        answer = f"IF(ISERROR({name}),{name},{answer})"
    return _let(checked, answer)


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
    return _call("LET", *(part for pair in names.items() for part in pair), body)


def _call(function: str, *arguments: str) -> str:
    return f"_xlfn.{function}({','.join(arguments)})"
