"""The catalogue in words: for `propcredit functions`, and as the manual's function reference."""

from __future__ import annotations

import itertools

from calc import catalogue
from calc.arguments import Argument
from calc.catalogue import CellFunction
from calc.domains import show
from xladdin import cells, explain
from xladdin.expression import evaluate


def argument_help(argument: Argument) -> str:
    """What an argument is, what it may be, and its default: the text for a function wizard."""
    allowed = argument.domain.describe()
    default = (
        "" if argument.required else " Optional." if argument.default is None else f" Default {show(argument.default)}."
    )
    return f"{argument.help} {allowed[0].upper()}{allowed[1:]}.{default}"


def listing() -> str:
    lines = []
    for area, functions in itertools.groupby(catalogue.functions(), lambda function: function.area):
        lines += [area, *(f"  {function.signature}\n      {function.summary}" for function in functions), ""]
    return "\n".join([*lines, "Any of them", f"  {explain.SIGNATURE}\n      {explain.SUMMARY}"])


def describe(name: str) -> str:
    if name.upper() == explain.NAME:
        return f"{explain.SIGNATURE}\n\n{explain.SUMMARY}\n\nExample: ={explain.EXAMPLE}"
    function = cells.find_function(name)
    width = max(len(argument.name) for argument in function.arguments)
    arguments = (f"  {argument.name:{width}}  {argument_help(argument)}" for argument in function.arguments)
    example = f"Example: ={function.example} gives {_example_answer(function)}"
    return "\n".join(
        [function.signature, "", function.summary, "", *arguments, "", example, f"Source: {function.source}"]
    )


def markdown() -> str:
    lines = [
        "# Cell functions",
        "",
        "Generated from the catalogue by `python run.py generate`.",
        "",
        "Rates and ratios are fractions (0.45, or 45% in a cell), and time is in years. An argument in brackets is "
        "optional, and a blank one takes its default. A range given for a single value returns an array. A bad or "
        "blank required argument gives an error in that position: `#NUM!` for a number out of range, otherwise "
        "`#VALUE!`. In Python, each function is `calc.<its name in lower case>`, and raises `calc.InputError`.",
        "",
        f"`{explain.SIGNATURE}`: {explain.SUMMARY} For example, `={explain.EXAMPLE}`.",
    ]
    for area, functions in itertools.groupby(catalogue.functions(), lambda function: function.area):
        lines += ["", f"## {area}"]
        for function in functions:
            lines += ["", f"### {function.name}", "", f"`{function.signature}`", "", function.summary, ""]
            lines += [f"- `{argument.name}`: {argument_help(argument)}" for argument in function.arguments]
            lines += ["", f"`={function.example}` gives {_example_answer(function)}. Source: {function.source}."]
    return "\n".join(lines) + "\n"


def _example_answer(function: CellFunction) -> str:
    rows = evaluate(function.example)
    if len(rows) > 1 or len(rows[0]) > 1:
        return f"a block of {len(rows)} by {len(rows[0])} cells"
    answer = rows[0][0]
    return (
        f"{answer:,.2f}"
        if isinstance(answer, float) and abs(answer) >= 1000
        else show(answer)
        if isinstance(answer, str)
        else f"{answer:.6g}"
    )
