"""CSV and its kin. Every field is read as text, so that nothing is guessed before the header is known."""

from __future__ import annotations

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from calc.errors import FileError
from calc.findings import Finding, Findings, Rank
from workbooks.inputs import texts
from workbooks.inputs.texts import Texts
from workbooks.reading import limits
from workbooks.reading.cells import Cells
from workbooks.reading.decoding import Decoding, find_decoding
from workbooks.reading.grid import Grid, top_rows

# From a file's first rows by position: which is the header, and how many columns it names.
BestRow = Callable[[Mapping[int, Sequence[Any]]], tuple[int, int]]

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# The ways to make a spreadsheet keep a field as text, '=SUM(A1) and ="007", and quotes that follow a space.
_GUARDED = r"""^(?:'([-=+@](?s:.*))|(?:=| +)"([^"]*)" *$)"""
_SAMPLE_ROWS = 300
_FEW_ROWS = 20
_THREADED_BYTES = 16_000_000


def read_delimited(path: Path, name: str, encoding: str | None, best_row: BestRow | None, most_rows: int) -> Grid:
    """The separator is the one that yields the best header. With no `best_row`, the first row sets the width."""
    decoding = find_decoding(path, name, encoding, most_rows)
    try:
        separator, sample, header = _sample(path, decoding.encoding, best_row)
        usual = Counter(len(row) for row in sample[header:] if len(row) > 1).most_common(1)
        named = len(sample[header]) if sample else 1
        width = max(named, usual[0][0] if usual else 1)
        limits.check_columns(name, width)
        columns, odd = _parse(path, decoding, separator, usual[0][0] if usual else 1, width)
    except (csv.Error, pa.ArrowInvalid) as error:
        raise FileError(
            f"{name} cannot be split into rows: a line is over {limits.MAX_LINE_BYTES:,} bytes, a field is very long, "
            'or a quotation mark (") is never closed. Mend it, or export the file again.'
        ) from error
    if decoding.quoted:
        _check_quotes(name, columns, separator)
    findings = Findings(decoding.findings)
    if separator != ",":
        findings.add(
            Finding(code="separator", text=f"Fields are separated by {_SEPARATORS[separator]}.", order=Rank.NOTE)
        )
    if width > named:
        said = "Most rows have more fields than the header. Check that no value has moved column."
        findings.add(Finding(code="long_rows", text=said))
    long_rows = [row for row, count in odd.items() if count > width]
    for column in columns[named:]:
        long_rows += (np.flatnonzero(~texts.is_empty(texts.trimmed(column))) + 1).tolist()
    short_rows = [row for row, count in odd.items() if count < named]
    if usual and usual[0][0] < named:
        short_rows = [row for row in range(1, len(columns[0]) + 1) if odd.get(row, 0) < named]
    del columns[named:]
    for place, column in enumerate(columns):
        if texts.holds(column, b"'", b'"') and pc.any(pc.match_substring_regex(column, _GUARDED)).as_py():
            columns[place] = pc.replace_substring_regex(column, _GUARDED, r"\1\2")
            said = """The marks that keep a field as text, as in '=A1 or ="007", were removed."""
            findings.add(Finding(code="text_marks", text=said, order=Rank.NOTE))

    def body(start: int) -> list[Cells]:
        return [Cells.of_text(columns.pop(0)[start:]) for _ in range(named)]

    top = top_rows([re.sub(_GUARDED, r"\1\2", field) for field in [*row, *[""] * named][:named]] for row in sample)
    rows = np.arange(1, len(columns[0]) + 1)
    return Grid(
        top, body, rows, range(named), findings, separator=separator, long_rows=long_rows, short_rows=short_rows
    )


def _sample(path: Path, encoding: str, best_row: BestRow | None) -> tuple[str, list[list[str]], int]:
    """The separator, the first rows, and which of them is most like the header."""
    with path.open(encoding=encoding, newline="") as file:
        head = "".join(islice(iter(lambda: file.readline(limits.MAX_LINE_BYTES), ""), _SAMPLE_ROWS))
    head = head.removeprefix("\ufeff")
    best: tuple[tuple[int, int], str, list[list[str]], int] | None = None
    for separator in [separator for separator in _SEPARATORS if separator in head] or [","]:
        rows = list(csv.reader(io.StringIO(head, newline=""), delimiter=separator))
        top = top_rows(rows)
        header, fit = best_row(top) if best_row and top else (next(iter(top), 0), 0)
        score = (fit, len(rows[header]) if rows else 0)
        if best is None or score > best[0]:
            best = score, separator, rows, header
    assert best is not None
    return best[1:]


def _parse(
    path: Path, decoding: Decoding, separator: str, usual: int, width: int
) -> tuple[list[Texts], dict[int, int]]:
    """`width` columns, and the number of fields in each row that does not have the `usual` number."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number] = row.text
        return "skip"

    def parse(handler: Callable[[Any], str] | None) -> pa.Table:
        names = [str(place) for place in range(usual)]
        with pa.OSFile(str(path)) as file:
            return arrow_csv.read_csv(
                file,
                # Only on one thread does Arrow number the rows it sets aside.
                arrow_csv.ReadOptions(
                    use_threads=handler is None,
                    block_size=limits.MAX_LINE_BYTES,
                    column_names=names,
                    encoding=decoding.encoding,
                ),
                arrow_csv.ParseOptions(
                    delimiter=separator,
                    newlines_in_values=decoding.quoted,
                    ignore_empty_lines=False,
                    invalid_row_handler=handler,
                ),
                arrow_csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
            )

    table = None
    if decoding.encoding == "utf-8" and not decoding.quoted and path.stat().st_size > _THREADED_BYTES:
        with contextlib.suppress(pa.ArrowInvalid):
            table = parse(None)
    if table is None:
        table = parse(set_aside)
    columns = table.columns + [Cells(len(table)).as_text()] * (width - usual)
    if not odd:
        return columns, {}
    fields = [next(csv.reader(io.StringIO(text, newline=""), delimiter=separator), []) for text in odd.values()]
    del table
    positions = np.array(list(odd)) - 1
    for place, column in enumerate(columns):
        rest = pa.array([row[place] if place < len(row) else "" for row in fields], column.type)
        columns[place] = _interleaved(column, rest, positions)
    return columns, dict(zip(odd, map(len, fields), strict=True))


def _interleaved(column: Texts, rest: pa.Array, positions: np.ndarray) -> Texts:
    """The column with `rest` put in so that they stand at `positions`."""
    if len(rest) <= _FEW_ROWS:
        cuts = [0, *(positions - np.arange(len(rest))).tolist(), len(column)]
        pieces = [[*column[start:end].chunks, rest[n : n + 1]] for n, (start, end) in enumerate(pairwise(cuts))]
        return pa.chunked_array([chunk for piece in pieces for chunk in piece if len(chunk)], column.type)
    aside = np.zeros(len(column) + len(rest), bool)
    aside[positions] = True
    order = np.where(aside, len(column) + np.cumsum(aside), np.cumsum(~aside)) - 1
    return pa.chunked_array([*column.chunks, rest]).cast(pa.large_string()).take(order)


def _check_quotes(name: str, columns: list[Texts], separator: str) -> None:
    """A quotation mark left open swallows the rows after it into one field."""
    mark = re.escape(separator)
    swallowed = rf"(?s:.*)[\r\n](?:[^\r\n{mark}]*{mark}){{{min(len(columns) - 1, 20)}}}(?s:.*)"
    for column in columns:
        if texts.holds(column, b"\n", b"\r") and (rows := np.flatnonzero(texts.matches(column, swallowed))).size:
            raise FileError(
                f'In row {rows[0] + 1:,} of {name} a quotation mark (") is not closed, so the rows after it run '
                "into one field. Close or remove it."
            )
