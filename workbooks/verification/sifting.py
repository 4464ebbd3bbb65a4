"""Sets aside, a column at a time, the cells of a sheet that are plainly as they were sealed.

A spreadsheet that saves a result rewrites every sheet. Only what is left here need be compared cell by cell.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from workbooks.verification.differences import TYPED, WORKED_OUT
from workbooks.verification.formula_text import Speller, canonical, column_number, filled_down, same_formula
from workbooks.verification.sheet_cells import Cell, decoded, plain_breaks
from workbooks.xlsx.addresses import joined

_CHUNK = 1 << 23
_COLUMNS = 16_384
_LEAST_RUN = 8
_CELL = re.compile(
    r'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="(\w+)")?(?:/>|>'
    r'(?:<f((?: \w+="[^"<>]*")*)(?:/>|>([^<]*)</f>))?'
    r"(?:<v>([^<]*)</v>|<v ?/>|<is><t(?: [^<>]*)?>([^<]*)</t></is>)?</c>)"
)
# Anything that could hide a cell from that pattern, or show it one that is not there.
_UNUSUAL = re.compile(r"<(?:[!?]|\w+:)")
_ESCAPES = {"&quot;": '"', "&apos;": "'", "&lt;": "<", "&gt;": ">", "&amp;": "&"}


class _Unusual(Exception):
    """The sheet's XML is not in the plain form that spreadsheets write."""


def sift(xml: IO[bytes], strings: list[str], sealed: bytes, is_input: bool) -> tuple[list[Cell], list[Cell]] | None:
    """The cells that may differ, now and as sealed. None if the sheet needs a full XML parser."""
    try:
        now = pa.concat_tables(list(_chunks(xml, pa.array(strings, pa.string())))).combine_chunks()
        now = _with_shared_formulas(now)
    except (_Unusual, pa.ArrowException, UnicodeDecodeError):
        return None
    then = pq.read_table(pa.BufferReader(sealed))
    then = then.append_column("formula_column", then["column"]).take(np.argsort(_keys(then))).combine_chunks()
    if (np.diff(_keys(now)) <= 0).any():
        return None
    _, here, there = np.intersect1d(_keys(now), _keys(then), assume_unique=True, return_indices=True)
    pair = now.take(here), then.take(there)
    same = _same_values(*pair, is_input) & _same_formulas(*pair)
    return _cells(now, here[same]), _cells(then, there[same])


def _keys(cells: pa.Table) -> np.ndarray:
    return cells["row"].to_numpy().astype(np.int64) * _COLUMNS + cells["column"].to_numpy()


def _chunks(xml: IO[bytes], strings: pa.Array) -> Iterator[pa.Table]:
    head, opened, waiting = xml.read(_CHUNK).partition(b"<sheetData>")
    if not opened or b"<!" in head or b"<row" in head or head.count(b"<?") > 1:
        raise _Unusual
    while more := xml.read(_CHUNK):
        rows, end, waiting = (waiting + more).rpartition(b"</row>")
        yield _parsed((rows + end).decode(), strings)
    rows, closed, after = waiting.partition(b"</sheetData>")
    if not closed or b"<row" in after:
        raise _Unusual
    yield _parsed(rows.decode(), strings)


def _parsed(xml: str, strings: pa.Array) -> pa.Table:
    matches = _CELL.findall(xml)
    if len(matches) != xml.count("<c") or "xmlns" in xml or _UNUSUAL.search(xml):
        raise _Unusual
    parts = [pa.array(part, pa.string()) for part in zip(*matches, strict=True)] or [pa.array([], pa.string())] * 7
    letters, rows, kind, options, formula, value, inline = parts
    codes = pc.dictionary_encode(letters)
    columns = pa.array(map(column_number, codes.dictionary.to_pylist()), pa.int32()).take(codes.indices)

    def only(condition: Any, texts: Any) -> Any:
        return pc.if_else(pc.and_(condition, pc.not_equal(texts, "")), texts, None)

    is_number, is_shared = pc.is_in(kind, pa.array(["", "n", "b"])), pc.equal(kind, "s")
    own = _unescaped(
        only(pc.invert(pc.or_(is_number, is_shared)), pc.if_else(pc.equal(kind, "inlineStr"), inline, value))
    )
    text = pc.coalesce(own, strings.take(pc.cast(only(is_shared, value), pa.int64())))
    formula = _unescaped(only(True, formula))
    cells = {
        "row": pc.subtract(pc.cast(rows, pa.int32()), 1),
        "column": columns,
        "formula": pc.if_else(pc.match_substring(options, ' t="array"'), joined("{", formula, "}"), formula),
        "options": pc.if_else(pc.match_substring(options, ' t="array"'), "", options),
        "number": pc.cast(only(is_number, value), pa.float64()),
        "text": only(True, text),
    }
    return pa.table(cells)


def _unescaped(texts: pa.Array) -> pa.Array:
    if pc.any(pc.match_substring(texts, "&#")).as_py():
        texts = pa.array([text and html.unescape(text) for text in texts.to_pylist()], pa.string())
    else:
        for escape, mark in _ESCAPES.items():
            texts = pc.replace_substring(texts, escape, mark)
    if pc.any(pc.match_substring_regex(texts, "_x[0-9A-Fa-f]{4}_|\r")).as_py():
        texts = pa.array([text and decoded(text) for text in texts.to_pylist()], pa.string())
    return texts


def _with_shared_formulas(cells: pa.Table) -> pa.Table:
    """Each cell that shares a formula gets its text, and the place of the cell that states it."""
    stated_in, has_text = np.arange(len(cells)), cells["formula"].is_valid().to_numpy()
    shared = pc.match_substring(cells["options"], ' t="shared"').to_numpy()
    if (pc.not_equal(cells["options"], "").to_numpy() & ~has_text & ~shared).any():
        raise _Unusual
    if shared.any():
        group = pc.struct_field(pc.extract_regex(cells["options"].filter(shared), r' si="(?P<si>\d+)"'), "si")
        places, states = np.flatnonzero(shared), has_text[shared]
        leaders = group.filter(states)
        leader = pc.index_in(group, leaders)
        if leader.null_count or group.null_count or len(pc.unique(leaders)) != len(leaders):
            raise _Unusual
        stated_in[places] = places[states][leader.to_numpy()]
    source = cells.select(["formula", "row", "column"]).take(stated_in)
    stated = {"formula": source["formula"], "formula_row": source["row"], "formula_column": source["column"]}
    table = pa.table({name: cells[name] for name in ("row", "column", "number", "text")} | stated)
    return table.filter(
        pc.or_(pc.or_(table["formula"].is_valid(), table["number"].is_valid()), table["text"].is_valid())
    )


def _equal(one: Any, other: Any) -> np.ndarray:
    return pc.equal(one.fill_null(""), other.fill_null("")).to_numpy(zero_copy_only=False)


def _same_values(now: pa.Table, then: pa.Table, is_input: bool) -> np.ndarray:
    one, other = now["number"].to_numpy(), then["number"].to_numpy()
    size = np.minimum(np.abs(one), np.abs(other))
    near = np.abs(one - other) <= (TYPED * size if is_input else WORKED_OUT * np.maximum(size, 1))
    return _equal(now["text"], then["text"]) & (near | (now["number"].is_null().to_numpy() & np.isnan(other)))


def _same_formulas(now: pa.Table, then: pa.Table) -> np.ndarray:
    """Alike letter for letter, or filled down from a cell whose formula means what the sealed one does."""
    columns = now["column"].to_numpy()
    now_rows, then_rows = now["formula_row"].to_numpy(), then["formula_row"].to_numpy()
    in_column, live = now["formula_column"].to_numpy() == columns, then["formula"].is_valid().to_numpy()
    same = _equal(now["formula"], then["formula"]) & (~live | ((now_rows == then_rows) & in_column))
    waiting = np.flatnonzero(~same & live & in_column & now["formula"].is_valid().to_numpy())
    blocks = then_rows[waiting].astype(np.int64) * _COLUMNS + columns[waiting]
    order = np.argsort(blocks, kind="stable")
    for run in np.split(waiting[order], np.flatnonzero(np.diff(blocks[order])) + 1):
        if len(run) < _LEAST_RUN:
            continue
        first, sealed, texts = run[0], then["formula"].take(run), now["formula"].take(run)
        text, row, column = texts[0].as_py(), int(now_rows[first]), int(columns[first])
        if same_formula(canonical(text, row, column), canonical(sealed[0].as_py(), int(then_rows[first]), column)):
            as_first = pc.equal(sealed, sealed[0]).to_numpy()
            same[run] = as_first & pc.equal(texts, _filled(text, row, now_rows[run])).to_numpy()
    return same


def _filled(text: str, row: int, rows: np.ndarray) -> Any:
    """The formula of `row`, as it reads in each of `rows`."""
    pattern, offsets = filled_down(text, row)
    fixed = pattern.format(*["\x01"] * len(offsets)).split("\x01")
    numbers = [pc.cast(pa.array(rows + offset), pa.string()) for offset in offsets]
    return joined(fixed[0], *(piece for pair in zip(numbers, fixed[1:], strict=True) for piece in pair))


def _cells(table: pa.Table, settled: np.ndarray) -> list[Cell]:
    left, spell = table.take(np.delete(np.arange(len(table)), settled)).to_pydict(), Speller()
    names = ("row", "column", "formula", "formula_row", "formula_column", "number", "text")
    return [
        Cell(
            (row, column),
            spell(plain_breaks(formula), *stated_in) if formula else "",
            plain_breaks(text) if text else number,
        )
        for row, column, formula, *stated_in, number, text in zip(*(left[name] for name in names), strict=True)
    ]
