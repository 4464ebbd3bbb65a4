"""The mark on sample rows, so that nobody takes them for their own."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.domains import Date, Period
from workbooks.inputs.schema import TableSpec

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


def marked_rows(frame: pd.DataFrame) -> np.ndarray:
    return np.logical_or.reduce([np.zeros(len(frame), bool), *marking_columns(frame).values()])


def leftover_columns(spec: TableSpec, frame: pd.DataFrame, sample: pd.DataFrame) -> list[str]:
    """The columns that still hold the sample's values in unmarked rows, as when a narrower table is pasted over it."""
    rows = np.flatnonzero(~marked_rows(frame.iloc[: len(sample)]))
    if not len(rows):
        return []
    found = []
    for name in sample.columns.intersection(frame.columns).difference([*spec.key, "note"], sort=False):
        own, theirs = (table[name].iloc[rows].astype(object).replace("", None) for table in (frame, sample))
        column = spec.column(name)
        # Periods, and a column that is the same throughout, could well be the user's too.
        if theirs.nunique(dropna=False) < 2 or (column and isinstance(column.domain, Period | Date)):
            continue
        if ((own.to_numpy() == theirs.to_numpy()) | (own.isna().to_numpy() & theirs.isna().to_numpy())).all():
            found.append(name)
    return found
