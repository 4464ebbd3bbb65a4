"""Evaluates a call typed as in a cell, such as IRB_K(1%, 45%, 2.5), for `propcredit eval`."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from calc.errors import InputError
from xladdin import cells

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?\s*%?)
      | (?P<text>"(?:[^"]|"")*"|'[^']*')
      | (?P<word>[A-Za-z_][\w.]*)
      | (?P<mark>\S)
    )""",
    re.VERBOSE | re.ASCII,
)
_DEEPEST = 64


def evaluate(text: str) -> cells.Grid:
    """The cells that the call fills. Arguments are numbers, text, TRUE, FALSE, {1,2;3,4} or other calls."""
    return cells.call(*_parse(text))


def arguments_of(text: str) -> list[Any]:
    """The values that the call is given."""
    return _parse(text)[1]


def _parse(text: str) -> tuple[str, list[Any]]:
    parser = _Parser(text.strip().removeprefix("="))
    call = parser.take("word", "a function's name"), parser.arguments(0)
    parser.take("end", "the end")
    return call


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        found = [(str(match.lastgroup), match[0].strip(), match.end()) for match in _TOKEN.finditer(text)]
        self.tokens = [(token if kind == "mark" else kind, token, end) for kind, token, end in found]
        self.tokens = [("end", "", len(text)), *reversed(self.tokens)]

    @property
    def next(self) -> str:
        return self.tokens[-1][0]

    def take(self, kind: str, expected: str) -> str:
        found, token, end = self.tokens.pop()
        if found != kind:
            where = f"has {token} at character {end - len(token) + 1}" if token else "ends"
            raise InputError(
                f"The formula {where}, where {expected} should be. Write it like 'IRB_K(1%, 45%, 2.5)', in quotes."
            )
        return token

    def skip(self, kind: str) -> bool:
        return self.next == kind and bool(self.tokens.pop())

    def arguments(self, depth: int) -> list[Any]:
        if depth > _DEEPEST:
            raise InputError(f"The formula nests more than {_DEEPEST} calls. Simplify it.")
        self.take("(", "an opening bracket")
        arguments = [self.argument(depth)]
        while self.skip(","):
            arguments.append(self.argument(depth))
        self.take(")", "a comma or a closing bracket")
        return arguments

    def argument(self, depth: int) -> Any:
        if self.next == "word" and self.tokens[-2][0] == "(":
            return cells.call(self.take("word", ""), self.arguments(depth + 1))
        if not self.skip("{"):
            return self.constant()
        rows = [[self.constant()]]
        while self.next in (",", ";"):
            rows += [[]] if self.tokens.pop()[0] == ";" else []
            rows[-1].append(self.constant())
        self.take("}", "a comma, a semicolon or a closing brace")
        return rows

    def constant(self) -> Any:
        if self.next in (",", ";", ")", "}"):
            return None
        if self.next == "text":
            quoted = self.take("text", "")
            return quoted[1:-1].replace('""', '"')
        if self.next == "word":
            # Some shells strip the quotes from text, and there are no names here for a word to mean.
            word = self.take("word", "")
            return {"TRUE": True, "FALSE": False}.get(word.upper(), word)
        number = self.take("number", "a value")
        return float(Decimal(number.rstrip("% \t\n")).scaleb(-2 if number.endswith("%") else 0))
