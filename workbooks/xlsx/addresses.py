"""Spells out a block's formula for particular cells, with $ where an address stays put as it is filled."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from workbooks.formulas.printing import Address, for_file, formula_of, is_uniform, literal
from workbooks.xlsx.canvas import Block


@functools.cache
def _letters(count: int) -> pa.Array:
    return pa.array([xl_col_to_name(column) for column in range(count)])


def column_names(columns: np.ndarray) -> pa.Array:
    return _letters(64 if columns.max() < 64 else 16_384).take(columns)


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


class Filled:
    """The formula of a block. It is `regular` if filling its first cell down would give all the others."""

    def __init__(self, block: Block, sheet: str) -> None:
        formula = formula_of(block.content)
        self.array = formula.array
        self.regular = block.shape[1] == 1 and not formula.array
        self._block, self._sheet = block, sheet
        self._pieces: list[Any] = []
        for piece in formula.pieces:
            if isinstance(piece, str):
                self._pieces.append(for_file(piece))
            elif isinstance(piece, Address):
                self._add_address(piece)
            else:
                self.regular = False
                self._pieces.append((lambda values: pa.array(map(literal, values)), block.spread(piece)))

    def at(self, rows: np.ndarray, columns: np.ndarray) -> Any:
        """The text for cells of the block: one string if it is the same for all, else an array."""
        return joined(*(p if isinstance(p, str) else p[0](p[1][rows, columns]) for p in self._pieces))

    def text(self, row: int = 0, column: int = 0) -> str:
        found = self.at(np.array([row]), np.array([column]))
        return found if isinstance(found, str) else found[0].as_py()

    def _add_address(self, address: Address) -> None:
        self._pieces.append("TRANSPOSE(" if address.transposed else "")
        self._pieces.append("" if address.sheet == self._sheet else f"{quote_sheetname(address.sheet)}!")
        for end in (0, 1) if address.tall or address.wide else (0,):
            self._pieces.append(":" if end else "")
            self._add_cell(self._block.spread(address.rows[end]), self._block.spread(address.columns[end]))
        self._pieces.append(")" if address.transposed else "")

    def _add_cell(self, rows: np.ndarray, columns: np.ndarray) -> None:
        height, width = self._block.shape
        one_row, one_column = is_uniform(rows), is_uniform(columns)
        pin_row = one_row and height > 1
        pin_column = one_column and (width > 1 or pin_row)
        self._pieces += [
            "$" if pin_column else "",
            xl_col_to_name(int(columns[0, 0])) if one_column else (column_names, columns),
            "$" if pin_row else "",
            str(rows[0, 0] + 1) if one_row else (row_names, rows),
        ]
        self.regular = self.regular and one_column and (one_row or bool((np.diff(rows[:, 0]) == 1).all()))
