"""Whole columns of text, worked on as bytes so that no cell becomes a Python object."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calc.threads import in_order

Texts: TypeAlias = pa.ChunkedArray

STR = pd.StringDtype("pyarrow", np.nan)
_THREADED_CELLS = 500_000
PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def texts_of(values: Sequence[str]) -> Texts:
    return pa.chunked_array([pa.array(values, pa.large_string())])


def contents(text: Texts) -> Iterator[np.ndarray]:
    """The bytes of each chunk's cells, end to end."""
    for chunk in text.chunks:
        _, offsets, data = chunk.buffers()
        if len(chunk) and data is not None:
            ends = np.frombuffer(offsets, np.int64 if chunk.type == pa.large_string() else np.int32)
            yield np.frombuffer(data, np.uint8)[ends[chunk.offset] : ends[chunk.offset + len(chunk)]]


def holds(text: Texts, *fragments: bytes) -> bool:
    """Whether any fragment may be in a cell: a quick test that spares a search cell by cell."""
    for data in contents(text):
        if len(data):
            low, high = data.min(), data.max()
            possible = [part for part in fragments if low <= min(part) and max(part) <= high]
            octets = data.tobytes() if possible else b""
            # One byte is found far more quickly than several.
            if any(part[0] in octets and part in octets for part in possible):
                return True
    return False


def matches(text: Texts, pattern: str) -> np.ndarray:
    """Which cells match from start to end."""
    return pc.match_substring_regex(text, f"^(?:{pattern})$").to_numpy()


def is_empty(text: Texts) -> np.ndarray:
    return pc.binary_length(text).to_numpy() == 0


def trimmed(text: Texts) -> Texts:
    # As signed bytes, spaces, control codes and all that is not ASCII are below 33.
    padded = any(len(data) and data.view(np.int8).min() < 33 for data in contents(text))
    return pc.utf8_trim(text, PADDING) if padded else text


def cast(text: Texts, kind: pa.DataType) -> np.ndarray:
    """As numbers or dates, with empty cells missing. Raises ArrowInvalid if any other cell is not one."""
    empty = is_empty(text)
    filled = pc.if_else(pa.array(empty), None, text) if empty.any() else text
    each = in_order if len(text) > _THREADED_CELLS else map
    parts = each(lambda chunk: chunk.cast(kind).to_numpy(zero_copy_only=False), filled.chunks)
    # Joined by NumPy, so that the result can be written to.
    return np.concatenate(list(parts) or [[]])


def distinct(text: Texts) -> tuple[list[str], np.ndarray]:
    """The different cells, and each cell's position among them."""
    coded = text.dictionary_encode().combine_chunks()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def all_differ(text: Texts) -> bool:
    """True only if no two cells are equal. Sorting checksums takes a fraction of the time that `distinct` does."""
    lengths = pc.binary_length(text).to_numpy()
    longest = int(lengths.max(initial=0))
    if longest > 64:
        return False
    data = np.concatenate([*contents(text), np.zeros(longest + 8, np.uint8)])
    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    starts = np.cumsum(lengths) - lengths
    masks = np.array([256**size - 1 for size in range(9)], np.uint64)
    sums = np.zeros(len(text), np.uint64)
    for offset in range(0, longest, 8):
        sums = (sums ^ (sums >> 29)) * np.uint64(0x9E3779B97F4A7C15)
        sums += words[starts + offset] & masks[np.clip(lengths - offset, 0, 8)]
    sums.sort()
    return bool((sums[1:] != sums[:-1]).all())


def spread(labels: Sequence[str], codes: np.ndarray) -> Texts:
    """The reverse of `distinct`."""
    return texts_of(labels).take(codes)


def run_starts(text: Texts) -> np.ndarray:
    """Which cells differ from the one before. The first counts as one."""
    return np.concatenate([[True], pc.not_equal(text[:-1], text[1:]).to_numpy()])


def from_pandas(column: pd.Series | pd.Index) -> Texts:
    if column.dtype == STR:
        return column.array.__arrow_array__()
    return pa.table({"text": column})["text"]


def to_pandas(text: Texts) -> pd.api.extensions.ExtensionArray:
    return STR.__from_arrow__(text if text.type == pa.large_string() else text.cast(pa.large_string()))
