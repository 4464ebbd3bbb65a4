"""The mark on sample rows, so that nobody takes them for their own."""

from __future__ import annotations

import numpy as np
import pandas as pd

MARK = "SAMPLE"


def sample_ids(count: int, prefix: str = "") -> list[str]:
    """Ids for the first column of a sample table, which mark its rows.

    >>> sample_ids(2, "P")
    ['SAMPLE-P01', 'SAMPLE-P02']
    """
    return [f"{MARK}-{prefix}{number:0{max(2, len(str(count)))}}" for number in range(1, count + 1)]


def noted_as_sample(frame: pd.DataFrame, what: str = "illustrative") -> pd.DataFrame:
    """A sample table that has no id, marked in a last column, `note`."""
    return frame.assign(note=f"{MARK}: {what}")


def marking_columns(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns that mark any row as a sample, and which rows they mark."""
    texts = (name for name in (frame.columns[0], "note") if name in frame and frame[name].dtype == "str")
    marks = {name: frame[name].str.startswith((f"{MARK}-", f"{MARK}:")).to_numpy(bool) for name in texts}
    return {name: rows for name, rows in marks.items() if rows.any()}
