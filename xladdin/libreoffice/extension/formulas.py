"""Finds the calls of our functions in a formula, as UNO spells it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

_QUOTED = r"""  "(?:[^"]|"")*"  |  '(?:[^']|'')*'  """
_TOKEN = re.compile(rf"{_QUOTED} | \{{(?:{_QUOTED}|[^}}])*\}} | [\w.]+\( | [();]", re.VERBOSE)
_CELL = re.compile(r"(?:\$?(?:'((?:[^']|'')*)'|(\w+))\.)?\$?([A-Z]{1,3})\$?(\d+)")


class Call(NamedTuple):
    """`whole` says that the formula is this call and nothing more."""

    name: str
    arguments: list[str]
    whole: bool


def calls_in(formula: str, prefix: str) -> Iterator[Call]:
    """Every call of a function whose name starts with `prefix`."""
    opened: list[tuple[str, int, list[int]]] = []
    # From 1, since an array formula starts with a brace, as a constant array does.
    for token in _TOKEN.finditer(formula, 1):
        text = token.group()
        if text.endswith("("):
            opened.append((text[:-1].upper(), token.start(), [token.end()]))
        elif text == ";" and opened:
            opened[-1][2].append(token.end())
        elif text == ")" and opened:
            name, start, cuts = opened.pop()
            if name.startswith(prefix):
                cuts.append(token.end())
                arguments = [_bare(formula[cut : cuts[place + 1] - 1]) for place, cut in enumerate(cuts[:-1])]
                yield Call(name[len(prefix) :], arguments, start == 1 and token.end() == len(formula))


def cell_in(argument: str) -> tuple[str, int, int] | None:
    """The sheet (empty for the formula's own), column and row, from 0, if the argument is one cell's address."""
    found = _CELL.fullmatch(argument)
    if not found:
        return None
    quoted, plain, letters, row = found.groups()
    column = 0
    for letter in letters:
        column = column * 26 + ord(letter) - ord("A") + 1
    return plain or (quoted or "").replace("''", "'"), column - 1, int(row) - 1


def _bare(argument: str) -> str:
    argument = argument.strip()
    found = re.fullmatch(r"[(+\s]+([^()]*?)[)\s]*", argument)
    return found.group(1) if found else argument
