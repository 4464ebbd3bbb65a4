"""The XML of a sheet's cells.

A long block is built a column at a time with Arrow's string kernels. Each call of one costs as much as writing
dozens of cells in plain Python, which is therefore how a short block is built.
"""

from __future__ import annotations

import functools
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_range

from calc.errors import FileError
from workbooks.formulas.operations import is_blank
from workbooks.formulas.symbol import compact, stored
from workbooks.xlsx.addresses import Filled, column_name, column_names, joined, row_names
from workbooks.xlsx.canvas import Block, Canvas
from workbooks.xlsx.styles import Style
from workbooks.xlsx.written import Recorder

CELLS_AT_ONCE = 250_000
_MOST_CELLS_ONE_BY_ONE = 250
# A longer column states its formula once, and its other cells share it.
_SHARED_FROM = 500
_LONGEST_TEXT, _LONGEST_FORMULA = 32_767, 8_192
_SLOTS_IN_ROW = 16_384 + 2
# What XML cannot hold is written _xHHHH_, and so text that already looks like that is escaped too.
_AWKWARD = "[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_"
_PLAIN_BYTES = bytes(range(32, 128))


def sheet_data(
    canvas: Canvas, heights: Mapping[int, float], style_index: Callable[[Style], int], recorder: Recorder | None = None
) -> Iterator[Any]:
    """The rows of a sheet, as buffers of UTF-8."""
    writers = [_BlockWriter(block, canvas.name, style_index(block.look), n) for n, block in enumerate(canvas.blocks)]
    short = [writer for writer in writers if writer.block.size <= _MOST_CELLS_ONE_BY_ONE]
    long = [writer for writer in writers if writer.block.size > _MOST_CELLS_ONE_BY_ONE]
    height, width = canvas.extent
    step = max(1, CELLS_AT_ONCE // width)
    for start in range(0, height, step):
        rows = range(start, min(start + step, height))
        few: list[tuple[int, str]] = []
        for writer in short:
            writer.add_one_by_one(few, start, start + step, recorder)
        sized = [f'" ht="{heights[row]}" customHeight="1">' if row in heights else '">' for row in rows]
        chunk = _merged(rows, sized, few, long, recorder) if long else _sorted(rows, sized, few)
        if recorder:
            recorder.end_rows()
        yield chunk


def _sorted(rows: range, sized: list[str], cells: list[tuple[int, str]]) -> bytes:
    """Each row's tags sort before and after its cells."""
    for row, size in zip(rows, sized, strict=True):
        cells += (row * _SLOTS_IN_ROW - 1, f'<row r="{row + 1}{size}'), ((row + 1) * _SLOTS_IN_ROW - 2, "</row>")
    return "".join([text for _, text in sorted(cells, key=operator.itemgetter(0))]).encode()


def _merged(
    rows: range, sized: list[str], few: list[tuple[int, str]], long: list[_BlockWriter], recorder: Recorder | None
) -> pa.Buffer:
    """As `_sorted`, with the cells of the `long` blocks too."""
    numbers = np.arange(rows.start, rows.stop)
    names = row_names(numbers)
    keys = [numbers * _SLOTS_IN_ROW - 1, (numbers + 1) * _SLOTS_IN_ROW - 2, np.array([key for key, _ in few], np.int64)]
    texts = [
        joined('<row r="', names, pa.array(sized)),
        pa.repeat("</row>", len(rows)),
        pa.array([text for _, text in few], pa.string()),
    ]
    for writer in long:
        for key, text in writer.cells(rows.start, names, recorder):
            keys.append(key)
            texts.append(text)
    ordered = pa.concat_arrays(texts).take(np.argsort(np.concatenate(keys), kind="stable"))
    return ordered.buffers()[2][: np.frombuffer(ordered.buffers()[1], np.int32)[len(ordered)]]


class _BlockWriter:
    def __init__(self, block: Block, sheet: str, style: int, number: int) -> None:
        self.block, self.sheet, self.style, self.number = block, sheet, style, number
        self.values = block.spread(block.content.value)
        self.show = _everywhere(block.shape) if block.show is None else block.spread(block.show)
        self.formula = Filled(block, sheet) if block.has_formulas else None
        self._skips_blanks = not self.formula and block.style.role == "input"
        self.first_formula = self.formula.text() if self.formula else ""
        if len(self.first_formula) > _LONGEST_FORMULA:
            raise FileError(f"A formula on {sheet} is too long for a spreadsheet. Use --csv, which needs no workbook.")

    def add_one_by_one(self, cells: list[tuple[int, str]], start: int, stop: int, recorder: Recorder | None) -> None:
        """Add to `cells` what the method of that name would give."""
        block, formula = self.block, self.formula
        if block.top >= stop or block.top + block.shape[0] <= start:
            return
        places = range(block.size) if block.show is None else self.show.ravel().nonzero()[0].tolist()
        values = (self.values.ravel() if block.show is None else self.values.take(places)).tolist()
        formulas = formula.texts(places) if formula else [""] * len(places)
        are_flags = self.values.dtype.kind in "bO" and all(isinstance(value, (bool, np.bool_)) for value in values)
        for place, value, written in zip(places, values, formulas, strict=True):
            row, column = divmod(place, block.shape[1])
            row, column = row + block.top, column + block.left
            if not start <= row < stop:
                continue
            kind, xml, number, text = self._typed(value, are_flags)
            address = f"{column_name(column)}{row + 1}"
            opening = ">" if kind == "n" else f' t="{kind}">'
            sealed, stated_in = None, block.top
            if formula:
                sealed, stated_in = (self.first_formula, block.top) if formula.regular else (written, row)
                tag = f'<f t="array" ref="{address}">' if formula.array else "<f>"
                body = f"{opening}{tag}{_escape(written)}</f><v>{xml}</v></c>"
                sealed = f"{{{sealed}}}" if formula.array else sealed
            elif not xml:
                if self._skips_blanks:
                    continue
                body = "/>"
            elif kind == "str":
                body = f' t="inlineStr"><is><t xml:space="preserve">{xml}</t></is></c>'
            else:
                body = f"{opening}<v>{xml}</v></c>"
            cells.append((row * _SLOTS_IN_ROW + column, f'<c r="{address}" s="{self.style}"{body}'))
            if recorder and (formula or xml):
                recorder.singles.append((row, column, sealed, stated_in, number, text))

    def _typed(self, value: Any, is_flag: bool) -> tuple[str, str, float | None, str | None]:
        """One value's type code and XML, and the number or text that the seal records."""
        if isinstance(value, str):
            if len(value) > _LONGEST_TEXT:
                raise self._too_long()
            return "str", _escape(value), None, value
        if value is None or value != value:
            return "str", "", None, ""
        number = float(value if isinstance(value, (float, int)) else stored(value).value) + 0
        if math.isinf(number):
            return "e", "#NUM!", None, "#NUM!"
        return "b" if is_flag else "n", repr(number).removesuffix(".0"), number, None

    def _too_long(self) -> FileError:
        return FileError(f"Some text on {self.sheet} is over {_LONGEST_TEXT:,} characters long. Shorten it.")

    def cells(self, start: int, names: pa.Array, recorder: Recorder | None) -> Iterator[tuple[np.ndarray, pa.Array]]:
        """The sort keys and XML of the block's cells in the sheet's rows from `start`, which have those `names`."""
        block = self.block
        first, last = max(start - block.top, 0), min(start + len(names) - block.top, block.shape[0])
        if first >= last or (self._skips_blanks and is_blank(compact(self.values[first:last])).all()):
            return
        rows, columns = np.divmod(np.flatnonzero(self.show[first:last]), block.shape[1])
        rows += first
        for among, kind, value in self._by_kind(self.values[rows, columns]):
            down, along = rows[among], columns[among]
            if down.size:
                on_sheet = down + block.top, along + block.left
                letters = column_name(block.left) if block.shape[1] == 1 else column_names(on_sheet[1])
                every_row = block.shape[1] == 1 and len(down) == len(names)
                address = [letters, names if every_row else names.take(on_sheet[0] - start)]
                if recorder and kind:
                    self._record(recorder, kind, value, down, along)
                body = self._body(kind, self._as_xml(kind, value), address, down, along)
                yield (
                    on_sheet[0] * _SLOTS_IN_ROW + on_sheet[1],
                    joined('<c r="', *address, f'" s="{self.style}"', *body),
                )

    def _by_kind(self, values: np.ndarray) -> Iterator[tuple[np.ndarray, str, Any]]:
        """Masks that split the values by type, with the type's code and those values."""
        blank = is_blank(values)
        if not self._skips_blanks:
            yield blank, "str" if self.formula else "", ""
        if values.dtype.kind in "OU":
            if blank.all():
                return
            cells = values.tolist()
            all_text = set(map(type, cells)) == {str}
            text = ~blank if all_text else ~blank & np.array([isinstance(cell, str) for cell in cells], bool)
            yield text, "str", pa.array(values[text].tolist(), pa.string())
            blank = blank | text
            if blank.all():
                return
            values = np.array([0.0 if skip else stored(cell).value for skip, cell in zip(blank, cells, strict=True)])
        broken = np.isinf(values)
        yield broken, "e", "#NUM!"
        numbers = values[~blank & ~broken]
        kind = "b" if values.dtype == bool else "n"
        yield ~blank & ~broken, kind, numbers + 0

    def _as_xml(self, kind: str, values: Any) -> Any:
        if isinstance(values, str):
            return values
        return self._escaped(values) if kind == "str" else pc.cast(pa.array(values), pa.string())

    def _record(self, recorder: Recorder, kind: str, values: Any, rows: np.ndarray, columns: np.ndarray) -> None:
        formula, top = self.formula, self.block.top
        text, stated_in = None, np.full(len(rows), top)
        if formula and formula.regular:
            text = self.first_formula
        elif formula:
            text, stated_in = formula.at(rows, columns), rows + top
            text = joined("{", text, "}") if formula.array else text
        numbers, texts = (values.astype(float), None) if kind in ("n", "b") else (None, values)
        recorder.add(rows + top, columns + self.block.left, text, stated_in, numbers, texts)

    def _body(self, kind: str, value: Any, address: list[Any], rows: np.ndarray, columns: np.ndarray) -> list[Any]:
        if not kind:
            return ["/>"]
        if kind == "str" and not self.formula:
            return [' t="inlineStr"><is><t xml:space="preserve">', value, "</t></is></c>"]
        opening = ">" if kind == "n" else f' t="{kind}">'
        return [opening, *self._formula(address, rows, columns), "<v>", value, "</v></c>"]

    def _formula(self, address: list[Any], rows: np.ndarray, columns: np.ndarray) -> list[Any]:
        formula, block = self.formula, self.block
        if formula is None:
            return []
        if formula.regular and block.shape[0] >= _SHARED_FROM:
            sharing, lead = f'<f t="shared" si="{self.number}"/>', int(np.argmax(self.show[:, 0]))
            if rows[0] != lead:
                return [sharing]
            area = xl_range(block.top + lead, block.left, block.top + block.shape[0] - 1, block.left)
            stated = f'<f t="shared" ref="{area}" si="{self.number}">{_escape(formula.text(lead))}</f>'
            return [pa.array([stated] + [sharing] * (len(rows) - 1))]
        text = formula.at(rows, columns)
        text = _escape(text) if isinstance(text, str) else self._escaped(text)
        return ['<f t="array" ref="', *address, '">', text, "</f>"] if formula.array else ["<f>", text, "</f>"]

    def _escaped(self, texts: pa.Array) -> pa.Array:
        # A search of all the bytes at once spares most columns a search cell by cell.
        octets = texts.buffers()[2].to_pybytes() if len(texts) else b""
        if len(octets) > _LONGEST_TEXT and pc.max(pc.utf8_length(texts)).as_py() > _LONGEST_TEXT:
            raise self._too_long()
        if (b"_x" in octets or octets.translate(None, _PLAIN_BYTES)) and pc.any(
            pc.match_substring_regex(texts, _AWKWARD)
        ).as_py():
            texts = pa.array([re.sub(_AWKWARD, _coded, text) for text in texts.to_pylist()])
        for mark in "&<>":
            if mark.encode() in octets:
                texts = pc.replace_substring(texts, mark, _escape(mark))
        return texts


@functools.lru_cache(64)
def _everywhere(shape: tuple[int, int]) -> np.ndarray:
    return np.broadcast_to(True, shape)


def _escape(text: str) -> str:
    if "_x" in text or not text.isprintable():
        text = re.sub(_AWKWARD, _coded, text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _coded(found: re.Match[str]) -> str:
    return f"_x{ord(found[0][0]):04X}_{found[0][1:]}"
