"""The cell functions, as Calc calls them."""

from __future__ import annotations

import struct
from typing import Any

from .blanks import Blanks
from .link import Link, WorkerError

# Calc holds an error as a NaN that carries its code.
_ERRORS = {
    name: struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0]
    for name, code in {"#NUM!": 503, "#VALUE!": 519, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532, "#N/A": 32767}.items()
}
_EXPLAIN = "EXPLAIN_CALC"
_UNCLEAR = (
    "LibreOffice cannot tell here whether a cell is empty or zero. Fill in the empty cells, or write A1 as A1:A1."
)


class Functions:
    def __init__(self, link: Link, prefix: str) -> None:
        self._link, self._blanks = link, Blanks(prefix)

    def call(self, name: str, document: Any, arguments: tuple[Any, ...]) -> tuple[tuple[Any, ...], ...]:
        self._blanks.call_began()
        try:
            grid = self._answer(name, document, arguments)
        except WorkerError as error:
            grid = _refusal(name, "#N/A", str(error))
        finally:
            self._blanks.call_ended()
        return tuple(tuple(_ERRORS[cell[0]] if type(cell) is list else cell for cell in row) for row in grid)

    def _answer(self, name: str, document: Any, arguments: tuple[Any, ...]) -> Any:
        # A call through FunctionAccess has no document.
        readings = self._blanks.readings(document, name, arguments) if document and 0.0 in arguments else [arguments]
        day_zero = None
        if document and tuple in map(type, arguments):
            day = document.NullDate
            day_zero = (day.Year, day.Month, day.Day)
        first, *others = (self._link.ask("call", name, reading, day_zero) for reading in readings)
        return first if all(other == first for other in others) else _refusal(name, "#REF!", _UNCLEAR)


def _refusal(name: str, code: str, reason: str) -> list[list[Any]]:
    return [[reason if name == _EXPLAIN else [code]]]
