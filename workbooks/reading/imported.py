"""Where Import tape took a template's sheets from. The template's sheet About records it."""

from __future__ import annotations

import re
from typing import NamedTuple
from weakref import WeakKeyDictionary

from workbooks.reading.identity import ABOUT
from workbooks.reading.source import Source

FILE_ON, DOUBT_OF = "File on the sheet", "Open doubt of the sheet"
_FACTS: WeakKeyDictionary[Source, list[tuple[object, str]]] = WeakKeyDictionary()


class Imported(NamedTuple):
    """The name of the `file`, if the sheet is from one, and the open `doubts` of a result that gave it."""

    file: str = ""
    doubts: tuple[str, ...] = ()


def further_sheet(table: str, number: int) -> str:
    """The name of the sheet for a table's second or later file."""
    return f"{table} +{number}"


def _facts(book: Source) -> list[tuple[object, str]]:
    if book not in _FACTS:
        rows = book.top(ABOUT).top.values() if ABOUT in book.sheet_names else ()
        _FACTS[book] = [(row[0], str(row[1])) for row in rows if len(row) > 1]
    return _FACTS[book]


def imported_sheets(book: Source, sheet: str) -> dict[str, Imported]:
    """A table's own sheet, then those that are stacked under it."""
    further = [name for name in book.sheet_names if re.fullmatch(rf"{re.escape(sheet)} \+\d+", name, re.IGNORECASE)]
    facts = _facts(book)
    return {
        name: Imported(
            next((value for label, value in facts if label == f"{FILE_ON} {name}"), ""),
            tuple(value for label, value in facts if str(label).startswith(f"{DOUBT_OF} {name}, ")),
        )
        for name in (sheet, *further)
    }
