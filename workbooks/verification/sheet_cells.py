"""Streams each cell's formula and stored value, from an xlsx sheet or from the seal. Calamine gives no formulas."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pyarrow as pa
import pyarrow.parquet as pq

from workbooks.verification.formula_text import Speller, column_number


class Cell(NamedTuple):
    """`place` is (row, column) from 0. `formula` is canonical, or empty. A blank `value` is None."""

    place: tuple[int, int]
    formula: str
    value: Any


def shared_strings(archive: zipfile.ZipFile, part: str | None) -> list[str]:
    if part not in archive.namelist():
        return []
    with archive.open(str(part)) as xml:
        return [_text(node) for _, node in ElementTree.iterparse(xml) if node.tag.endswith("}si")]


def cells_of(archive: zipfile.ZipFile, part: str, strings: list[str]) -> Iterator[Cell]:
    """Every cell that holds something, row by row."""
    shared: dict[str | None, str] = {}
    row, spell = -1, Speller()
    with archive.open(part) as xml:
        for _, node in ElementTree.iterparse(xml):
            if not node.tag.endswith("}row"):
                continue
            space, row, column = node.tag.removesuffix("row"), int(node.get("r", row + 2)) - 1, -1
            for cell in node:
                address = cell.get("r")
                column = column_number(address.rstrip("0123456789")) if address else column + 1
                value, written = _value(cell, space, strings), cell.find(f"{space}f")
                formula = ""
                if written is not None:
                    text = decoded(written.text or "")
                    formula = spell(text, row, column) if text else shared.get(written.get("si"), "?")
                    if written.get("t") == "shared":
                        shared[written.get("si")] = formula
                    elif written.get("t") == "array":
                        formula = f"{{{formula}}}"
                if formula or value is not None:
                    yield Cell((row, column), formula, value)
            node.clear()


def sealed_cells(packed: bytes) -> Iterator[Cell]:
    """As `cells_of`, from the record that was made as the sheet was written."""
    record, spell = pq.ParquetFile(pa.BufferReader(packed)), Speller()
    for group in range(record.num_row_groups):
        cells = record.read_row_group(group).sort_by([("row", "ascending"), ("column", "ascending")]).to_pydict()
        columns = (cells[name] for name in ("row", "column", "formula", "formula_row", "number", "text"))
        for row, column, formula, formula_row, number, text in zip(*columns, strict=True):
            value = plain_breaks(text) if text else number
            yield Cell((row, column), spell(plain_breaks(formula), formula_row, column) if formula else "", value)


def _value(cell: ElementTree.Element, space: str, strings: list[str]) -> Any:
    kind, text = cell.get("t", "n"), cell.findtext(f"{space}v")
    if kind == "inlineStr":
        return "".join(_text(node) for node in cell.iterfind(f"{space}is")) or None
    if not text:
        return None
    return float(text) if kind in ("n", "b") else (strings[int(text)] if kind == "s" else decoded(text)) or None


def _text(node: ElementTree.Element) -> str:
    return decoded("".join(run.text or "" for path in ("{*}t", "{*}r/{*}t") for run in node.iterfind(path)))


def decoded(text: str) -> str:
    text = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
    return plain_breaks(text)


def plain_breaks(text: str) -> str:
    """Programs differ in how they save a line break."""
    return text.replace("\r\n", "\n").replace("\r", "\n")
