"""The catalogue in words: for `propcredit functions`, and as the manual's function reference."""

from __future__ import annotations

import itertools

from calc import catalogue
from calc.arguments import Argument
from calc.catalogue import CellFunction
from calc.domains import show
from xladdin import cells, explain
from xladdin.expression import evaluate

# The functions that serve each task, by their own names or else by their area.
_TASKS = {
    "Size and price a loan": ("Deal", "Lending", "Cohort", "REFI_CAPACITY", "SUSTAINABLE_LOAN", "SLOT_MAX_LOAN"),
    "Work out capital": ("Capital", "Slotting", "Stress"),
    "Work out provisions": ("Provisions", "LIFETIME_LOSS"),
    "Estimate the chance of default": ("Markov", "Cash flow", "REFI_DEFAULT", "COHORT_DEFAULT_RATES", "VASICEK_PD"),
    "Estimate the loss after a default": ("LGD", "WRITE_DOWN"),
    "Project balances and values": ("AMORTISATION_RATE", "BALANCE_FLOWS", "REGIONAL_GROWTH", "INDEXED_LTV"),
    "Measure concentration, and how defaults move together": ("Concentration", "Correlation", "VASICEK_CDF"),
    "Test PDs against what happened": ("Testing",),
}


def argument_help(argument: Argument) -> str:
    """What an argument is, what it may be, and its default: the text for a function wizard."""
    allowed = argument.domain.describe()
    default = (
        "" if argument.required else " Optional." if argument.default is None else f" Default {show(argument.default)}."
    )
    return f"{argument.help} {allowed[0].upper()}{allowed[1:]}.{default}"


def listing() -> str:
    by_task: dict[str, list[str]] = {task: [] for task in _TASKS}
    for function in catalogue.functions():
        named = (task for key in (function.name, function.area) for task, keys in _TASKS.items() if key in keys)
        by_task.setdefault(next(named, function.area), []).append(f"  {function.signature}\n      {function.summary}")
    lines = [line for task, entries in by_task.items() for line in (task, *entries, "")]
    return "\n".join([*lines, "See how an answer was reached", f"  {explain.SIGNATURE}\n      {explain.SUMMARY}"])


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
