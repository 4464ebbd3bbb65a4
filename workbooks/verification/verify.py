"""Compares a result with its seal, and its headlines with what today's release makes of the sealed inputs."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from packaging.version import Version
from xlsxwriter.utility import xl_rowcol_to_cell

from calc.errors import FileError, InputError
from calc.progress import Progress
from calc.version import __version__
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Inputs
from workbooks.outputs.outcome import Headline
from workbooks.outputs.record import file_hash
from workbooks.reading import Source
from workbooks.reading.identity import identify
from workbooks.verification import format_1
from workbooks.verification.differences import Difference, Verdict, compare_cells, same_figure
from workbooks.verification.seal import SHEET, Layout, Seal, SideFileChanged, read_seal
from workbooks.verification.stored_book import StoredBook


class FreshRun(NamedTuple):
    """Today's run of the sealed inputs. `corrections` are its model's, by release."""

    inputs: Inputs
    headlines: dict[str, Headline]
    corrections: Mapping[str, str]


def verify_source(source: Source, folder: Path, run_again: Callable[[Seal], FreshRun], progress: Progress) -> Verdict:
    """`source` may be a snapshot: `folder` is where the original and the files beside it are."""
    if identify(source).kind != "result":
        raise FileError(f"{source.name} is a template, which has no result to verify. Run it, and verify the result.")
    if not zipfile.is_zipfile(source.path) or not zipfile.Path(source.path, "xl/").exists():
        raise FileError(f"{source.name} is not an xlsx workbook. Save it as one, and verify that.")
    try:
        seal = read_seal(source, folder)
    except SideFileChanged as changed:
        return Verdict(
            [Difference("input", str(changed), "", "this input no longer has the SHA-256 it had in the run")]
        )
    notices = [] if seal.layout else [format_1.LIMITS]
    progress("Running it again", None)
    fresh = _try(run_again, seal, notices)
    try:
        with zipfile.ZipFile(source.path) as archive:
            book = StoredBook(source, archive)
            if seal.layout is None:
                return _verify_format_1(book, seal, fresh, notices)
            differences = [*_compare_sheets(book, seal.layout, progress), *_compare_files(folder, seal.layout)]
            differences = _apart_from_picks(book, seal.layout, differences, notices)
    except (ElementTree.ParseError, zipfile.BadZipFile, ValueError, LookupError) as error:
        raise FileError(f"{source.name} is damaged ({error}), so it cannot be verified. Use another copy.") from error
    if fresh:
        notices += _corrections(seal, _moved(seal.layout.headlines, fresh), fresh)
    return Verdict(differences, notices)


def _try(run_again: Callable[[Seal], FreshRun], seal: Seal, notices: list[str]) -> FreshRun | None:
    try:
        return run_again(seal)
    except InputError as error:
        why = error.faults[0] if isinstance(error, BadInput) else error
        notices.append(f"The headlines could not be compared, as propcredit {__version__} refuses these inputs: {why}")
        return None


def _compare_sheets(book: StoredBook, layout: Layout, progress: Progress) -> Iterator[Difference]:
    yield from book.compare_names(layout.names)
    known = {SHEET, *(sheet.name for sheet in layout.sheets)}
    for name in book.sheet_names:
        if name not in known:
            yield Difference("structure", name, "", "this sheet was added or renamed")
    for number, (name, digest, cells) in enumerate(layout.sheets):
        progress("Comparing the cells", number / len(layout.sheets))
        if name not in book.sheet_names:
            yield Difference("structure", name, "", "this sheet was deleted or renamed")
        # Our sheets hold their own text, so the same bytes are the same cells.
        elif book.digest(name) != digest:
            is_input = name in layout.input_sheets
            yield from compare_cells(name, is_input, *book.unsettled(name, cells, is_input))


def _apart_from_picks(
    book: StoredBook, layout: Layout, differences: list[Difference], notices: list[str]
) -> list[Difference]:
    """Choosing another loan to look at changes no result. That sheet's formulas and words are still compared."""
    for sheet, place in layout.pickers.items():
        picker = xl_rowcol_to_cell(*place)
        if not any((each.kind, each.sheet, each.cell) == ("value", sheet, picker) for each in differences):
            continue
        following = {picker, *(xl_rowcol_to_cell(*cell.place) for cell in book.cells(sheet) if cell.formula)}
        differences = [
            each for each in differences if (each.kind, each.sheet) != ("value", sheet) or each.cell not in following
        ]
        notices.append(
            f"Another choice was made in {sheet}!{picker}. That sheet's formulas were compared, and the values that "
            "they give were not."
        )
    return differences


def _compare_files(folder: Path, layout: Layout) -> Iterator[Difference]:
    for name, digest in layout.outputs.items():
        path = folder / Path(name).name
        if not path.is_file():
            yield Difference("structure", name, "", "this output is missing from beside the workbook")
        elif file_hash(path) != digest:
            yield Difference("value", name, "", "this output is not what the run gives")


def _verify_format_1(book: StoredBook, seal: Seal, fresh: FreshRun | None, notices: list[str]) -> Verdict:
    differences = list(format_1.compare_inputs(book, seal, notices))
    stored = format_1.read_headlines(book, seal, differences)
    if fresh is None:
        return Verdict(differences, notices)
    moved = _moved({measure: headline.value for measure, headline in stored.items()}, fresh)
    if format_1.is_corrected(seal.model, fresh.corrections) or format_1.reads_differently(seal, fresh.inputs):
        return Verdict(differences, [*notices, *_corrections(seal, moved, fresh)])
    # Nothing has changed in how these inputs are worked out, so the workbook has.
    for measure, value in moved.items():
        words = f"the value is {_figure(value)}, and the run gives {_figure(fresh.headlines[measure].value)}"
        differences.append(Difference("value", format_1.SUMMARY, stored[measure].cell, words))
    return Verdict(differences, notices)


def _moved(stored: Mapping[str, float], fresh: FreshRun) -> dict[str, float]:
    """Those of the stored headlines that the fresh run does not give."""
    return {
        measure: value
        for measure, value in stored.items()
        if measure in fresh.headlines and not same_figure(value, fresh.headlines[measure].value)
    }


def _reasons(seal: Seal, fresh: FreshRun) -> list[str]:
    """Why the model's figures have changed since the release that made the result."""
    return [why for release, why in fresh.corrections.items() if Version(release) > Version(seal.record.version)]


def _corrections(seal: Seal, moved: Mapping[str, float], fresh: FreshRun) -> list[str]:
    if not moved:
        return []
    opening = (
        f"This result was made by propcredit {seal.record.version}. From the same inputs and settings, propcredit "
        f"{__version__} gives other figures."
    )
    figures = (
        f"{headline.description} is {_figure(moved[measure])} here, and would now be {_figure(headline.value)}."
        for measure, headline in fresh.headlines.items()
        if measure in moved
    )
    return [" ".join([opening, *_reasons(seal, fresh)]), *figures]


def _figure(value: float) -> str:
    return "blank" if math.isnan(value) else f"{value:,.12g}"
