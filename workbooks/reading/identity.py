"""Which model a workbook is for, and in which format: three labelled cells of its About sheet."""

from __future__ import annotations

from typing import NamedTuple

from calc.domains import show
from calc.errors import FileError
from workbooks.reading.source import Source

# Format 2 added the record of every cell to the seal, and 3 its findings. Every earlier format is still read.
FORMAT_VERSION = 3
ABOUT = "About"
# The header of a column of formulas that a live template puts beside an input. It is no part of the input.
MESSAGES = "propcredit says"
LABELS = ("Model", "Workbook", "Format version")


class Identity(NamedTuple):
    model: str
    kind: str
    format_version: int = FORMAT_VERSION


def kind_of(book: Source) -> str:
    """Whether the file is a "template" or a "result" of ours. Any other file is "", whatever it holds."""
    rows = book.top(ABOUT).top.values() if ABOUT in book.sheet_names else ()
    return next((str(row[1]) for row in rows if len(row) > 1 and row[0] == LABELS[1]), "")


def is_result(book: Source) -> bool:
    return kind_of(book) == "result"


def identify(book: Source) -> Identity:
    sheet = book.find_sheet(ABOUT) if book.is_workbook else None
    facts = {row[0]: row[1] for row in reversed(book.rows(sheet)) if len(row) > 1} if sheet else {}
    model, kind, version = (facts.get(label) for label in LABELS)
    if not (model and kind and version):
        raise FileError(
            f"{book.name} is not a propcredit workbook: it has no About sheet naming a model. Start from a template "
            "(propcredit new MODEL), or run it as a table (propcredit run MODEL --table NAME=FILE)."
        )
    if version not in range(1, FORMAT_VERSION + 1):
        newer = isinstance(version, int | float) and version > FORMAT_VERSION
        remedy = "Upgrade propcredit to open it." if newer else "Put the original number back on its About sheet."
        raise FileError(
            f"{book.name} has format version {show(version)}, and this propcredit reads versions up to "
            f"{FORMAT_VERSION}. {remedy}"
        )
    return Identity(str(model), str(kind), int(version))
