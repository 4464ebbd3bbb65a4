"""Parses a formula of the mapping into a tree. It is never given to `eval`, so it can do nothing but compute."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

LONGEST, DEEPEST = 1000, 20
# The fewest and most arguments of each.
FUNCTIONS = {
    "IF": (2, 3),
    "AND": (1, LONGEST),
    "OR": (1, LONGEST),
    "MIN": (1, LONGEST),
    "MAX": (1, LONGEST),
    "ROUND": (1, 2),
    "LEFT": (1, 2),
    "RIGHT": (1, 2),
}
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
# From the loosest to the tightest, as in a spreadsheet.
_LEVELS = (COMPARISONS, ("&",), ("+", "-"), ("*", "/"), ("^",))
_TOKEN = re.compile(
    r"""\s*(?:
    \[(?P<header>(?:[^\]]|\]\])*)\]
    |"(?P<text>(?:[^"]|"")*)"
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<word>[^\W\d]\w*)
    |(?P<sign><=|>=|<>|[-+*/^&=<>(),;%])
    )""",
    re.VERBOSE,
)
_HOW = 'Put headers in square brackets and text in quotation marks, as in [MORT_NO] & "-" & [PART_NO].'


class BadFormula(ValueError):
    """The arguments are the problem, as a clause that follows the formula, and its remedy."""


class Node(NamedTuple):
    """`kind` is header, text, number, truth, chain or a function's name. A chain's `value` is its signs."""

    kind: str
    value: str | float | tuple[str, ...] = ""
    parts: tuple[Node, ...] = ()

    @property
    def headers(self) -> list[str]:
        """Those that it reads, each once."""
        own = [str(self.value)] if self.kind == "header" else []
        return list(dict.fromkeys([*own, *(header for part in self.parts for header in part.headers)]))


def parse(formula: str) -> Node:
    """Raises BadFormula.

    >>> parse('IF([FORB_CD] = "", 0, [A] / [B])').headers
    ['FORB_CD', 'A', 'B']
    """
    if len(formula) > LONGEST:
        raise BadFormula(f"which has {len(formula):,} characters", f"Shorten it to {LONGEST:,} or fewer.")
    parser = _Parser(formula.replace("“", '"').replace("”", '"').strip().removeprefix("="))
    tree = parser.chain(0, 0)
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, formula: str) -> None:
        self._tokens: list[tuple[str, str]] = []
        place = 0
        while place < len(formula):
            token = _TOKEN.match(formula, place)
            if token is None or token.lastgroup is None:
                raise BadFormula(f"which cannot be read from {formula[place:].strip()[:20]} on", _HOW)
            self._tokens.append((token.lastgroup, token[token.lastgroup]))
            place = token.end()
        self._tokens = [("sign", ""), *reversed(self._tokens)]

    def chain(self, level: int, depth: int) -> Node:
        """Terms of one level stand side by side, so that a long sum is not a deep tree."""
        if level == len(_LEVELS):
            return self._signed(depth)
        parts, signs = [self.chain(level + 1, depth)], []
        while sign := self._take(*_LEVELS[level]):
            signs.append(sign)
            parts.append(self.chain(level + 1, depth))
        if level == 0 and len(signs) > 1:
            raise BadFormula("which compares three things at once", "Write it as AND([A] > 1, [A] < 5).")
        return Node("chain", tuple(signs), tuple(parts)) if signs else parts[0]

    def expect(self, sign: str) -> None:
        if self._tokens[-1] != ("sign", sign):
            raise self._misplaced(sign or "its end")
        self._tokens.pop()

    def _misplaced(self, wanted: str) -> BadFormula:
        kind, text = self._tokens[-1]
        found = "ends" if (kind, text) == ("sign", "") else f"has {text[:20] or 'an empty text'}"
        return BadFormula(f"which {found} where {wanted} should be", f"Check its brackets and signs. {_HOW}")

    def _take(self, *signs: str) -> str:
        kind, text = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "sign" and text in signs else ""

    def _signed(self, depth: int) -> Node:
        sign = 1.0
        while taken := self._take("+", "-"):
            sign *= -1 if taken == "-" else 1
        term = self._term(depth)
        if self._take("%"):
            term = Node("chain", ("/",), (term, Node("number", 100.0)))
        return term if sign == 1 else Node("chain", ("*",), (term, Node("number", sign)))

    def _term(self, depth: int) -> Node:
        if depth > DEEPEST:
            raise BadFormula(f"which is nested more than {DEEPEST} deep", "Simplify it, or use codes.")
        if self._take("("):
            inner = self.chain(0, depth + 1)
            self.expect(")")
            return inner
        if self._tokens[-1][0] == "sign":
            raise self._misplaced("a value")
        kind, text = self._tokens.pop()
        if kind == "header":
            if not text.strip():
                raise BadFormula("which has brackets with no header in them", _HOW)
            return Node(kind, text.replace("]]", "]").strip())
        if kind == "text":
            return Node(kind, text.replace('""', '"'))
        if kind == "number":
            if not math.isfinite(float(text)):
                raise BadFormula(f"in which {text[:20]} is too large", "Correct the number.")
            return Node(kind, float(text))
        if text.upper() in ("TRUE", "FALSE"):
            return Node("truth", float(text.upper() == "TRUE"))
        return self._call(text, depth)

    def _call(self, spelled: str, depth: int) -> Node:
        name = spelled.upper()
        if not self._take("("):
            raise BadFormula(f"in which {spelled[:40]} is not in brackets", _HOW)
        if name not in FUNCTIONS:
            raise BadFormula(f"in which {spelled[:40]} is no function of a mapping", f"Use {', '.join(FUNCTIONS)}.")
        parts = [self.chain(0, depth + 1)]
        while self._take(",", ";"):
            parts.append(self.chain(0, depth + 1))
        self.expect(")")
        fewest, most = FUNCTIONS[name]
        if not fewest <= len(parts) <= most:
            raise BadFormula(f"in which {name} is given {len(parts)}", f"Give it {fewest} or {most} arguments.")
        return Node(name, "", tuple(parts))
