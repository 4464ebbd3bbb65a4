"""One spelling for a formula, whichever program saved it and whichever cell of a filled column holds it."""

from __future__ import annotations

import functools
import re
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

_TOKEN = re.compile(
    r"""(?P<text>"(?:[^"]|"")*")
      | '(?P<sheet>(?:[^']|'')*)'(?=!)
      | (?P<cell>(?P<pin_column>\$?)(?P<column>[A-Z]{1,3})(?P<pin_row>\$?)(?P<row>\d+))(?![\w.(!])
      | (?P<word>[A-Za-z_][\w.]*(?:\(\))?)
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?)
      | (?P<space>\s+)""",
    re.VERBOSE,
)
# A control code marks each offset, as no formula holds one.
_OFFSET = re.compile("\x01(\\$?)(-?\\d+),(\\$?)(-?\\d+)\x01")


def canonical(text: str, row: int, column: int) -> str:
    """Relative addresses become offsets from the cell, as in R1C1 notation. `row` and `column` count from 0."""

    def spell(token: re.Match[str]) -> str:
        kind = token.lastgroup
        if kind == "cell":
            across = column_number(token["column"]) - (0 if token["pin_column"] else column)
            down = int(token["row"]) - 1 - (0 if token["pin_row"] else row)
            return f"\x01{token['pin_column']}{across},{token['pin_row']}{down}\x01"
        if kind == "word":
            word = token[0].removeprefix("_xlfn.")
            return word.removesuffix("()") if word in ("TRUE()", "FALSE()") else word
        if kind == "sheet":
            return token["sheet"] if re.fullmatch(r"\w+", token["sheet"]) else token[0]
        if kind == "number":
            number = float(token[0])
            return short if float(short := f"{number:.15G}") == number else repr(number).upper()
        return "" if kind == "space" else token[0]

    return _TOKEN.sub(spell, text)


def same_formula(found: str, sealed: str) -> bool:
    """Whether two canonical formulas are alike, but for what saving does to a number of over 15 digits.

    Releases before 1.2 wrote such numbers. LibreOffice rounds them, and Excel cuts them off.

    >>> [same_formula(f"x*0.66666666666666{end}", "x*0.6666666666666666") for end in "5678"]
    [False, True, True, False]
    """
    if found == sealed:
        return True
    return _TOKEN.sub(_without_number, found) == _TOKEN.sub(_without_number, sealed) and all(
        now in (then, Context(15, ROUND_DOWN).plus(then), Context(15, ROUND_HALF_UP).plus(then))
        for now, then in zip(_numbers(found), _numbers(sealed), strict=True)
    )


def _without_number(token: re.Match[str]) -> str:
    return "\x02" if token.lastgroup == "number" else token[0]


def _numbers(formula: str) -> list[Decimal]:
    return [Decimal(token[0]) for token in _TOKEN.finditer(formula) if token.lastgroup == "number"]


class Speller:
    """`canonical` for the cells of one sheet. A formula filled down from the last in its column is not parsed again."""

    def __init__(self) -> None:
        self._last: dict[int, tuple[str, list[int], str]] = {}

    def __call__(self, text: str, row: int, column: int) -> str:
        pattern, offsets, spelled = self._last.get(column, ("", [], ""))
        if pattern.format(*[row + offset for offset in offsets]) != text:
            spelled = canonical(text, row, column)
            self._last[column] = *filled_down(text, row), spelled
        return spelled


def filled_down(text: str, row: int) -> tuple[str, list[int]]:
    """A pattern for `str.format` with a gap for each row number that moves, and those numbers less `row`."""
    offsets = []

    def gap(token: re.Match[str]) -> str:
        if token.lastgroup != "cell" or token["pin_row"]:
            return token[0]
        offsets.append(int(token["row"]) - row)
        return f"{token['pin_column']}{token['column']}{{}}"

    return _TOKEN.sub(gap, text.replace("{", "{{").replace("}", "}}")), offsets


def readable(formula: str, row: int, column: int) -> str:
    """A canonical formula as the cell shows it.

    >>> readable(canonical("'loans'!B5 * $C$2 + 1E-012", 4, 3), 9, 3)
    '=loans!B10*$C$2+1E-12'
    """

    def address(found: re.Match[str]) -> str:
        pin_column, across, pin_row, down = found.groups()
        letters = xl_col_to_name(int(across) + (0 if pin_column else column))
        return f"{pin_column}{letters}{pin_row}{int(down) + 1 + (0 if pin_row else row)}"

    return "=" + _OFFSET.sub(address, formula)


@functools.cache
def column_number(letters: str) -> int:
    return xl_cell_to_rowcol(f"{letters}1")[1]
