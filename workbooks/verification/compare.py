"""Builds a result again from its sealed inputs, and compares the two workbooks cell by cell."""

from __future__ import annotations

import hashlib
import heapq
import io
import itertools
import math
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from xlsxwriter.utility import xl_rowcol_to_cell

from calc.domains import show
from calc.errors import FileError
from calc.version import __version__
from workbooks import seal
from workbooks.identity import ABOUT, identify
from workbooks.model import Progress, quietly
from workbooks.reading import Source
from workbooks.reading.xlsx import XlsxBook
from workbooks.record import file_hash
from workbooks.registry import find_model
from workbooks.reporting.result_book import long_outputs, workbook_writer
from workbooks.saving import Writers
from workbooks.verification.formula_text import canonical, readable
from workbooks.verification.sheet_cells import Cell, cells_of, shared_strings

Kind = Literal["input", "structure", "formula", "value"]
_ORDER: tuple[Kind, ...] = ("input", "structure", "formula", "value")
# Spreadsheets save 15 digits. A worked-out figure may also differ by another program's or processor's rounding.
_TYPED, _WORKED_OUT = 1e-14, 1e-9


@dataclass(frozen=True)
class Difference:
    """`sheet` may be a file's name, and `cell` is empty where no one cell differs."""

    kind: Kind
    sheet: str
    cell: str
    description: str

    def __str__(self) -> str:
        return f"{self.sheet}{'!' if self.cell else ''}{self.cell}: {self.description}"


def verify(path: str | os.PathLike[str], *, progress: Progress = quietly) -> list[Difference]:
    """Every changed input, edited formula and altered value of a result workbook, in that order."""
    return verify_source(Source(Path(path)), Path(path).parent, progress)


def verify_source(book: Source, folder: Path, progress: Progress = quietly) -> list[Difference]:
    """`book` may be a snapshot: `folder` is where the original and the files beside it are."""
    if identify(book).kind != "result":
        raise FileError(f"{book.name} is a template, which has no result to verify. Run it, and verify the result.")
    if not zipfile.is_zipfile(book.path) or not zipfile.Path(book.path, "xl/").exists():
        raise FileError(f"{book.name} is not an xlsx workbook. Save it as one, and verify that.")
    try:
        sealed = seal.unseal(book, folder)
    except seal.SideFileChanged as changed:
        return [Difference("input", str(changed), "", "this input no longer has the SHA-256 it had in the run")]
    progress("Running it again", None)
    model = find_model(sealed.model)
    outcome = model.compute(sealed.inputs, progress)
    with tempfile.TemporaryDirectory() as scratch:
        again = Path(scratch, "again.xlsx")
        with again.open("wb") as file:
            workbook_writer(model, sealed, outcome)(file)
        inputs = {"Settings", *(f"{name}{part}" for name in sealed.inputs.tables for part in ("", " (part)"))}
        try:
            found = list(_compare_books(book, again, inputs, progress))
        except (ElementTree.ParseError, zipfile.BadZipFile, ValueError, LookupError) as error:
            raise FileError(f"{book.name} is damaged ({error}), so it cannot be verified. Use another copy.") from error
    found += _compare_files(long_outputs(folder, sealed, outcome))
    if found and sealed.record.version != __version__:
        versions = f"it was made by propcredit {sealed.record.version}, and this is {__version__}"
        found.append(Difference("structure", ABOUT, "", f"{versions}, whose layout or corrections may also differ"))
    return sorted(found, key=lambda difference: _ORDER.index(difference.kind))


def _compare_books(book: Source, again: Path, inputs: set[str], progress: Progress) -> Iterator[Difference]:
    books = [XlsxBook(path, book.name) for path in (book.path, again)]
    found, expected = books
    for name, target in expected.defined_names.items():
        if canonical(found.defined_names.get(name, ""), 0, 0) != canonical(target, 0, 0):
            yield Difference("structure", "Settings", "", f"the name {name} no longer means {target}")
    for name in found.defined_names.keys() - expected.defined_names.keys():
        if name.partition("!")[2] in expected.defined_names:
            yield Difference("structure", "Settings", "", f"the name {name} hides the setting on that sheet")
    for sheet in found.sheet_names:
        if sheet not in expected.sheet_names:
            yield Difference("structure", sheet, "", "this sheet was added or renamed")
    with ExitStack() as stack:
        archives = [stack.enter_context(zipfile.ZipFile(each.path)) for each in books]
        strings = [shared_strings(z, each.parts.get("sharedStrings")) for z, each in zip(archives, books, strict=True)]
        for number, sheet in enumerate(name for name in expected.sheet_names if name != seal.SHEET):
            progress("Comparing the cells", number / len(expected.sheet_names))
            if sheet not in found.sheet_names:
                yield Difference("structure", sheet, "", "this sheet was deleted or renamed")
                continue
            parts = [each.sheet_parts[sheet] for each in books]
            # Our sheets hold their own text, so the same bytes are the same cells.
            if len(set(map(_digest, archives, parts))) > 1:
                yield from _compare_sheets(sheet, sheet in inputs, *map(cells_of, archives, parts, strings))


def _digest(archive: zipfile.ZipFile, part: str) -> bytes:
    with archive.open(part) as xml:
        return hashlib.file_digest(xml, "sha256").digest()  # type: ignore[call-overload]


def _compare_sheets(sheet: str, is_input: bool, *sides: Iterator[Cell]) -> Iterator[Difference]:
    tagged = [zip(cells, itertools.repeat(side)) for side, cells in enumerate(sides)]
    merged = heapq.merge(*tagged, key=lambda pair: pair[0].place)
    for place, pairs in itertools.groupby(merged, lambda pair: pair[0].place):
        cells = {side: cell for cell, side in pairs}
        found, expected = (cells.get(side) or Cell(place, "", None) for side in (0, 1))
        if found != expected and (change := _change(found, expected, is_input)):
            yield Difference(change[0], sheet, xl_rowcol_to_cell(*place), change[1])


def _change(found: Cell, expected: Cell, is_input: bool) -> tuple[Kind, str] | None:
    now, was = (readable(c.formula, *c.place) if c.formula else show(c.value) for c in (found, expected))
    if found.formula != expected.formula:
        if not expected.formula:
            return ("input" if is_input else "formula"), f"{was} was replaced by the formula {now}"
        action = "edited to" if found.formula else "overwritten with"
        return "formula", f"the formula {was} was {'deleted' if now == 'blank' else f'{action} {now}'}"
    if isinstance(found.value, float) and isinstance(expected.value, float):
        limits = {"rel_tol": _TYPED} if is_input else {"rel_tol": _WORKED_OUT, "abs_tol": _WORKED_OUT}
        if math.isclose(found.value, expected.value, **limits):
            return None
    if is_input:
        return "input", f"the input was {was} and is now {now}"
    return "value", f"the value is {show(found.value)}, and the run gives {show(expected.value)}"


def _compare_files(writers: Writers) -> Iterator[Difference]:
    for path, write in writers.items():
        write(content := io.BytesIO())
        if not path.is_file():
            yield Difference("structure", path.name, "", "this output is missing from beside the workbook")
        elif file_hash(path) != hashlib.sha256(content.getbuffer()).hexdigest():
            yield Difference("value", path.name, "", "this output is not what the run gives")
