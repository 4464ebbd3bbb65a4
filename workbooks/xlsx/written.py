"""A record of the cells that were written to a sheet, which any later release can compare a file with.

It is Parquet, with a row for each cell that holds something, and is part of the workbook format: see `SCHEMA`.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

# Rows and columns count from 0. `formula` is as it would be typed in `formula_row` of the same column, so a formula
# that is filled down is the same throughout. An array formula is in braces. `text` may be an error's name.
SCHEMA = pa.schema(
    {
        "row": pa.int32(),
        "column": pa.int32(),
        "formula": pa.string(),
        "formula_row": pa.int32(),
        "number": pa.float64(),
        "text": pa.string(),
    }
)
# While it is gathered, a formula that is filled down is held once. The file is the same.
_FORMULA = SCHEMA.get_field_index("formula")
_GATHERED = SCHEMA.set(_FORMULA, pa.field("formula", pa.dictionary(pa.int32(), pa.string())))
_TYPES = SCHEMA.set(_FORMULA, pa.field("formula", pa.int32())).types
_ENCODINGS = dict.fromkeys(("row", "column", "formula_row"), "DELTA_BINARY_PACKED") | {"number": "BYTE_STREAM_SPLIT"}


class WrittenSheet(NamedTuple):
    """`digest` is the SHA-256 of the sheet's XML, and `cells` the Parquet file."""

    name: str
    digest: str
    cells: bytes


class Recorder:
    """Gathers one sheet's cells as they are written."""

    def __init__(self, name: str) -> None:
        self.name, self.digest = name, hashlib.sha256()
        self._file = pa.BufferOutputStream()
        self._writer = pq.ParquetWriter(
            self._file,
            _GATHERED,
            compression="zstd",
            use_dictionary=["formula", "text"],
            column_encoding=_ENCODINGS,
            write_statistics=False,
            store_schema=False,
        )
        self._columns: list[list[pa.Array]] = []
        # A cell's formula is gathered as its number in this list of lists.
        self._formulas: list[pa.Array] = []
        self._count = 0
        self._numbers: dict[str, int] = {}
        # Cells that are added one by one, each as a row of `SCHEMA`.
        self.singles: list[tuple[int, int, str | None, int, float | None, str | None]] = []

    def add(
        self, rows: np.ndarray, columns: np.ndarray, formula: Any, formula_rows: np.ndarray, numbers: Any, texts: Any
    ) -> None:
        """`formula`, `numbers` and `texts` are each an array, one value for all the cells, or None."""
        if isinstance(formula, str):
            formula = np.full(len(rows), self._numbered([formula])[0])
        elif formula is not None:
            formula = self._listed(formula)
        fields = zip(_TYPES, (rows, columns, formula, formula_rows, numbers, texts), strict=True)
        self._columns.append([_column(values, kind, len(rows)) for kind, values in fields])

    def _listed(self, formulas: pa.Array) -> np.ndarray:
        self._formulas.append(formulas)
        self._count += len(formulas)
        return np.arange(self._count - len(formulas), self._count)

    def _numbered(self, formulas: Sequence[str | None]) -> list[int | None]:
        """As `_listed`, where the same formula is likely to come again."""
        fresh = [text for text in dict.fromkeys(formulas) if text and text not in self._numbers]
        self._numbers.update(zip(fresh, self._listed(pa.array(fresh, pa.string())).tolist(), strict=True))
        return [self._numbers[text] if text else None for text in formulas]

    def end_rows(self) -> None:
        """No cell that is added later is above one added so far. Each such run of rows is a Parquet row group."""
        if self.singles:
            singles: list[Any] = list(zip(*self.singles, strict=True))
            singles[_FORMULA] = self._numbered(singles[_FORMULA])
            self._columns.append([pa.array(values, kind) for kind, values in zip(_TYPES, singles, strict=True)])
        if self._columns:
            arrays = [pa.concat_arrays(parts) for parts in zip(*self._columns, strict=True)]
            formulas = pa.concat_arrays(self._formulas) if self._formulas else pa.array([], pa.string())
            arrays[_FORMULA] = pa.DictionaryArray.from_arrays(arrays[_FORMULA], formulas, safe=False)
            self._writer.write_table(pa.table(arrays, schema=_GATHERED), row_group_size=len(arrays[0]))
        self.singles, self._columns, self._formulas, self._count, self._numbers = [], [], [], 0, {}

    def close(self) -> WrittenSheet:
        self._writer.close()
        return WrittenSheet(self.name, self.digest.hexdigest(), self._file.getvalue().to_pybytes())


def _column(values: Any, kind: pa.DataType, count: int) -> pa.Array:
    if values is None:
        return pa.nulls(count, kind)
    if isinstance(values, np.ndarray):
        return pa.array(values.astype(np.int32) if kind == pa.int32() else values, kind)
    return pa.repeat(values, count) if isinstance(values, str) else values
