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
            SCHEMA,
            compression="zstd",
            use_dictionary=["formula", "text"],
            column_encoding=_ENCODINGS,
            write_statistics=False,
        )
        self._batches: list[pa.RecordBatch] = []
        # Cells that are added one by one, each as a row of `SCHEMA`.
        self.singles: list[tuple[int, int, str | None, int, float | None, str | None]] = []

    def add(
        self, rows: np.ndarray, columns: np.ndarray, formula: Any, formula_rows: np.ndarray, numbers: Any, texts: Any
    ) -> None:
        """`formula`, `numbers` and `texts` are each an array, one value for all the cells, or None."""
        arrays = [
            pa.repeat(pa.scalar(values, field.type), len(rows))
            if values is None or isinstance(values, str)
            else pa.array(values, field.type)
            for field, values in zip(SCHEMA, (rows, columns, formula, formula_rows, numbers, texts), strict=True)
        ]
        self._batches.append(pa.record_batch(arrays, schema=SCHEMA))

    def end_rows(self) -> None:
        """No cell that is added later is above one added so far. Each such run of rows is a Parquet row group."""
        if self.singles:
            columns = zip(SCHEMA, zip(*self.singles, strict=True), strict=True)
            arrays = [pa.array(values, field.type) for field, values in columns]
            self._batches.append(pa.record_batch(arrays, schema=SCHEMA))
            self.singles = []
        if self._batches:
            table = pa.Table.from_batches(self._batches).combine_chunks()
            self._writer.write_table(table, row_group_size=len(table))
            self._batches = []

    def close(self) -> WrittenSheet:
        self._writer.close()
        return WrittenSheet(self.name, self.digest.hexdigest(), self._file.getvalue().to_pybytes())
