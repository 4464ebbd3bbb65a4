"""The process behind the extension. It answers each line of JSON with another, until its input closes.

["call", name, arguments, day_zero] gives rows of cells, in which an error is a list that holds its code.
["start", request] begins a command, and ["poll"] gives its progress or its reply. Cells are served meanwhile.
"""

from __future__ import annotations

import dataclasses
import datetime as dt
import json
import os
import sys
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from calc.periods import DAY_ZERO
from xladdin import cells
from xladdin.cells import CellError
from xladdin.day_numbers import redate

if TYPE_CHECKING:
    from xladdin.explain_cell import Selection

# Answered with 0 and no work: the floor against which a function's cost is measured.
EMPTY_CALL = "PROPCREDIT_EMPTY_CALL"
_POLL_SECONDS = 0.05


class Worker:
    def __init__(self) -> None:
        self._day_zero = DAY_ZERO
        self._command: threading.Thread | None = None
        self._news: dict[str, Any] = {
            "message": "propcredit's Python stopped before it finished. It may have run out of memory.",
            "failed": True,
            "result": "",
            "untitled": "",
            "sheet": "",
        }
        # An error inside an array reaches an add-in as NaN, which must not pass for a blank.
        self._decode = json.JSONDecoder(parse_constant=lambda _: CellError(cells.VALUE)).decode
        self._encode = json.JSONEncoder(default=self._for_calc).encode

    def answer(self, line: bytes) -> bytes:
        verb, *details = self._decode(line.decode())
        return self._encode(getattr(self, verb)(*details)).encode() + b"\n"

    def call(self, name: str, arguments: list[Any], day_zero: list[int] | None) -> cells.Grid:
        if name == EMPTY_CALL:
            return [[0.0]]
        self._day_zero = dt.date(*day_zero) if day_zero else DAY_ZERO
        if self._day_zero != DAY_ZERO:
            arguments = redate(name, arguments, self._day_zero)
        # Calc has no booleans, and takes only floats for numbers.
        rows = cells.call_from_host(name, arguments)
        return [[float(cell) if isinstance(cell, int) else cell for cell in row] for row in rows]

    def start(self, request: dict[str, Any]) -> None:
        def report(stage: str, share: float | None = None) -> None:
            self._news = {"stage": stage, "share": None if share is None else float(share)}

        def work() -> None:
            self._news = dataclasses.asdict(commands.perform(commands.Request(**request), report))

        from xladdin import commands

        if "selection" in request:
            request["selection"] = _selection(**request["selection"])
        report("Starting")
        self._command = threading.Thread(target=work, daemon=True)
        self._command.start()

    def poll(self) -> dict[str, Any]:
        if self._command:
            self._command.join(_POLL_SECONDS)
        return self._news

    def _for_calc(self, cell: Any) -> Any:
        if isinstance(cell, CellError):
            return [cell.code]
        if isinstance(cell, dt.date):
            return float((np.datetime64(cell, "D") - np.datetime64(self._day_zero)).astype(int))
        return str(cell)


def _selection(day_zero: list[int], offset: list[int], **facts: Any) -> Selection:
    from xladdin.explain_cell import Selection

    def as_passed(name: str, arguments: list[Any]) -> list[Any]:
        first_day = dt.date(*day_zero)
        return arguments if first_day == DAY_ZERO else redate(name, arguments, first_day)

    return Selection(separator=";", offset=(offset[0], offset[1]), as_passed=as_passed, **facts)


def main() -> None:
    # Whatever a library prints must not get into the answers.
    answers = os.fdopen(os.dup(1), "wb", closefd=False)
    os.dup2(2, 1)
    worker = Worker()
    for line in sys.stdin.buffer:
        answers.write(worker.answer(line))
        answers.flush()


if __name__ == "__main__":
    main()
