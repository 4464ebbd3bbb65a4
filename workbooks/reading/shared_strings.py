"""A workbook's one table of text, cut down to what a short sheet uses.

Calamine reads the whole table for each sheet. Beside a long tape, that is most of the cost of reading Settings.
"""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

_WORTH_CUTTING = 1 << 18
_USE = re.compile(rb'( t="s"[^<>]*><v>)(\d+)(?=</v>)')
_ANY_USE = re.compile(rb"""t\s*=\s*["']s["']""")


class SharedStrings:
    def __init__(self, xml: bytes) -> None:
        self._xml = xml

    @cached_property
    def _edges(self) -> np.ndarray:
        """Where each entry starts, and the last ends. There are none unless all are in the usual form."""
        starts = [found.start() for found in re.finditer(rb"<si>", self._xml)]
        is_usual = starts and len(starts) == self._xml.count(b"<si") == self._xml.count(b"</si>")
        return np.array([*starts, self._xml.rindex(b"</si>") + 5] if is_usual and b"<!" not in self._xml else [], int)

    def cut_for(self, rows: bytes) -> tuple[bytes, bytes]:
        """A sheet's rows and a table, which together hold the same text as `rows` and the whole table."""
        if len(self._xml) < max(_WORTH_CUTTING, 2 * len(rows)):
            return rows, self._xml
        numbers: dict[int, int] = {}
        renumbered, count = _USE.subn(
            lambda use: b"%s%d" % (use[1], numbers.setdefault(int(use[2]), len(numbers))), rows
        )
        if count != len(_ANY_USE.findall(rows)):
            return rows, self._xml
        if not count:
            return rows, b"<sst></sst>"
        edges = self._edges
        if max(numbers) + 1 >= len(edges):
            return rows, self._xml
        entries = [self._xml[edges[number] : edges[number + 1]] for number in numbers]
        return renumbered, b"".join([self._xml[: edges[0]], *entries, self._xml[edges[-1] :]])
