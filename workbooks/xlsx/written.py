"""A record of the cells that were written to a sheet, which any later release can compare a file with.

It is Parquet, with a row for each cell that holds something, and is part of the workbook format: see `SCHEMA`.
"""

from __future__ import annotations

import hashlib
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
_GATHERED = SCHEMA.set(2, pa.field("formula", pa.dictionary(pa.int32(), pa.string())))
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
        self._batches: list[pa.RecordBatch] = []
        # Cells that are added one by one, each as a row of `SCHEMA`.
        self.singles: list[tuple[int, int, str | None, int, float | None, str | None]] = []

    def add(
        self, rows: np.ndarray, columns: np.ndarray, formula: Any, formula_rows: np.ndarray, numbers: Any, texts: Any
    ) -> None:
        """`formula`, `numbers` and `texts` are each an array, one value for all the cells, or None."""
        fields = zip(_GATHERED, (rows, columns, formula, formula_rows, numbers, texts), strict=True)
        arrays = [_column(values, field.type, len(rows)) for field, values in fields]
        self._batches.append(pa.record_batch(arrays, schema=_GATHERED))

    def end_rows(self) -> None:
        """No cell that is added later is above one added so far. Each such run of rows is a Parquet row group."""
        if self.singles:
            columns = zip(_GATHERED, zip(*self.singles, strict=True), strict=True)
            arrays = [pa.array(values, field.type) for field, values in columns]
            self._batches.append(pa.record_batch(arrays, schema=_GATHERED))
            self.singles = []
        if self._batches:
            table = pa.Table.from_batches(self._batches).combine_chunks()
            self._writer.write_table(table, row_group_size=len(table))
            self._batches = []

    def close(self) -> WrittenSheet:
        self._writer.close()
        return WrittenSheet(self.name, self.digest.hexdigest(), self._file.getvalue().to_pybytes())


def _column(values: Any, kind: pa.DataType, count: int) -> pa.Array:
    if values is None:
        return pa.nulls(count, kind)
    if isinstance(values, np.ndarray):
        return pa.array(values.astype(np.int32) if kind == pa.int32() else values, kind)
    if not isinstance(values, str):
        return values if kind == values.type else values.dictionary_encode()
    if kind == pa.string():
        return pa.repeat(values, count)
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), pa.array([values], pa.string()), safe=False)
