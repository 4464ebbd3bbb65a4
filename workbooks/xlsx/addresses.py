"""Spells out a block's formula for particular cells, with $ where an address stays put as it is filled."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from workbooks.formulas.printing import Address, for_file, formula_of, is_uniform, literal
from workbooks.xlsx.canvas import Block

column_name = functools.cache(xl_col_to_name)


def row_name(row: int) -> str:
    return str(row + 1)


@functools.cache
def _sheet_prefix(sheet: str) -> str:
    return f"{quote_sheetname(sheet)}!"


@functools.cache
def _letters(count: int) -> pa.Array:
    return pa.array([xl_col_to_name(column) for column in range(count)])


def column_names(columns: np.ndarray) -> pa.Array:
    return _letters(1 << max(6, int(columns.max()).bit_length())).take(columns)


def row_names(rows: np.ndarray) -> pa.Array:
    return pc.cast(pa.array(rows + 1), pa.string())


def joined(*pieces: Any) -> Any:
    """Strings and arrays of strings, end to end, element by element."""
    merged: list[Any] = []
    for piece in pieces:
        if isinstance(piece, str) and merged and isinstance(merged[-1], str):
            merged[-1] += piece
        else:
            merged.append(piece)
    return merged[0] if len(merged) == 1 else pc.binary_join_element_wise(*merged, "")


class _Gap(NamedTuple):
    """How to spell a part of a formula that differs by cell: for one cell, and for an array of them."""

    one: Callable[[Any], str]
    many: Callable[[np.ndarray], pa.Array]


_ROW, _COLUMN = _Gap(row_name, row_names), _Gap(column_name, column_names)
_CONSTANT = _Gap(literal, lambda values: pa.array(map(literal, values.tolist())))


class Filled:
    """The formula of a block. It is `regular` if filling its first cell down would give all the others."""

    def __init__(self, block: Block, sheet: str) -> None:
        formula = formula_of(block.content)
        self.array = formula.array
        self.regular = block.shape[1] == 1 and not formula.array
        self._block, self._sheet = block, sheet
        # Fixed text comes before, between and after the gaps, each of which has a value for every cell.
        self._fixed = [""]
        self._gaps: list[tuple[_Gap, np.ndarray]] = []
        for piece in formula.pieces:
            if isinstance(piece, str):
                self._fixed[-1] += for_file(piece)
            elif isinstance(piece, Address):
                self._add_address(piece)
            else:
                self.regular = False
                self._add_gap(_CONSTANT, block.spread(piece))

    def at(self, rows: np.ndarray, columns: np.ndarray) -> Any:
        """The text for cells of the block: one string if it is the same for all, else an array."""
        pieces: list[Any] = [self._fixed[0]]
        for (gap, values), after in zip(self._gaps, self._fixed[1:], strict=True):
            pieces += gap.many(values[rows, columns]), after
        return joined(*pieces)

    def text(self, row: int = 0, column: int = 0) -> str:
        gaps = zip(self._gaps, self._fixed[1:], strict=True)
        return self._fixed[0] + "".join([gap.one(values.item(row, column)) + after for (gap, values), after in gaps])

    def texts(self, places: Sequence[int]) -> list[str]:
        """The text of a few cells, which are counted row by row."""
        if not self._gaps:
            return self._fixed * len(places)
        chosen = slice(None) if len(places) == self._block.size else places
        pattern = "%s".join([text.replace("%", "%%") for text in self._fixed])
        fillings = [map(gap.one, values.ravel()[chosen].tolist()) for gap, values in self._gaps]
        return [pattern % filling for filling in zip(*fillings, strict=True)]

    def _add_gap(self, gap: _Gap, values: np.ndarray) -> None:
        self._gaps.append((gap, values))
        self._fixed.append("")

    def _add_address(self, address: Address) -> None:
        self._fixed[-1] += "TRANSPOSE(" * address.transposed
        if address.sheet != self._sheet:
            self._fixed[-1] += _sheet_prefix(address.sheet)
        self._add_cell(address.rows[0], address.columns[0])
        if address.tall or address.wide:
            self._fixed[-1] += ":"
            self._add_cell(address.rows[1], address.columns[1])
        self._fixed[-1] += ")" * address.transposed

    def _add_cell(self, rows: np.ndarray, columns: np.ndarray) -> None:
        block = self._block
        height, width = block.shape
        one_row, one_column = is_uniform(rows), is_uniform(columns)
        pin_row = one_row and height > 1
        if one_column:
            self._fixed[-1] += "$" * (width > 1 or pin_row) + column_name(columns.item(0))
        else:
            self.regular = False
            self._add_gap(_COLUMN, block.spread(columns))
        if one_row:
            self._fixed[-1] += "$" * pin_row + row_name(rows.item(0))
        else:
            rows = block.spread(rows)
            self.regular = self.regular and bool((rows[1:] - rows[:-1] == 1).all())
            self._add_gap(_ROW, rows)
