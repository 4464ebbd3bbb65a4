"""The facts of one run that are not figures: when, on what, and what it had to say."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from calc.findings import Findings
from workbooks.inputs.texts import contents, from_pandas


@dataclass(frozen=True)
class Record:
    """`files` maps each input file's name to its SHA-256."""

    version: str
    time: str
    findings: Findings
    files: dict[str, str] = field(default_factory=dict)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def table_hash(frame: pd.DataFrame) -> str:
    """The SHA-256 of a table's headers and values, whatever kind of file they came from."""
    digest = hashlib.sha256()
    for name, column in frame.items():
        digest.update(f"\x1d{name}\x1d".encode())
        if column.dtype.kind in "fiub":
            values = column.to_numpy("<f8")
            # One bit pattern for every blank, and for zero.
            digest.update(np.where(np.isnan(values), np.inf, values + 0).astype("<f8").tobytes())
        else:
            cells = column.astype("datetime64[s]") if column.dtype.kind == "M" else column
            for start in range(0, len(cells), 1_000_000):
                texts = cells.iloc[start : start + 1_000_000].astype("str").fillna("")
                for content in contents(from_pandas(texts + "\x1e")):
                    digest.update(content.data)
    return digest.hexdigest()
