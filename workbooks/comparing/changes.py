"""What differs between two results of any model: settings, rows and cells, and the headlines."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbooks.comparing.sides import Side
from workbooks.outputs.outcome import Headline

COLUMNS = ["kind", "table", "id", "column", "old", "new"]
SETTING, CAME, LEFT, CHANGED = "setting", "came", "left", "changed"
# A spreadsheet saves 15 digits, so a number that has been through one may differ by this much.
_TYPED = 1e-14


def described_headlines(old: Side, new: Side) -> list[Headline]:
    """Every measure of either result. Today's release describes those that it knows."""
    known = {line.measure: line for side in (old, new) if side.outcome for line in side.outcome.headlines}
    measures = dict.fromkeys([*new.headlines, *old.headlines])
    return [known.get(measure) or Headline(measure, measure, np.nan, "number") for measure in measures]


def headline_table(old: Side, new: Side) -> pd.DataFrame:
    lines = described_headlines(old, new)
    before, after = (np.array([side.headlines.get(line.measure) for line in lines], float) for side in (old, new))
    return pd.DataFrame(
        {
            "measure": [line.measure for line in lines],
            "old": before,
            "new": after,
            "change": after - before,
            "description": [line.description for line in lines],
        }
    )


def changes_table(old: Side, new: Side) -> pd.DataFrame:
    """A row for each changed setting, each row that came or left, and each changed cell of a row that stayed."""
    parts = [_changed_settings(old, new)]
    for spec in new.model.tables:
        if spec.name in old.frames or spec.name in new.frames:
            before, after = (side.frames.get(spec.name, pd.DataFrame()) for side in (old, new))
            parts += _changed_rows(spec.name, spec.key, before, after)
    table = pd.concat(parts, ignore_index=True)
    return table.astype(dict.fromkeys(COLUMNS[:4], "str"))


def differs(before: pd.Series, after: pd.Series) -> np.ndarray:
    """Cell by cell. One blank is the same as another."""
    blanks = [(cells.isna() | (cells == "")).to_numpy() for cells in (before, after)]
    if before.dtype.kind in "fiu" and after.dtype.kind in "fiu":
        same = np.isclose(before.to_numpy(float), after.to_numpy(float), rtol=_TYPED, atol=0)
    elif before.dtype == after.dtype:
        same = np.asarray(before.array == after.array)
    else:
        same = before.to_numpy(object) == after.to_numpy(object)
    return ~(same | (blanks[0] & blanks[1]))


def column_of(frame: pd.DataFrame, name: str, like: pd.DataFrame) -> pd.Series:
    """A column of `frame`; or, if only the frame that it is `like` has that, blanks of the same type."""
    if name in frame:
        return frame[name]
    blanks = like[name].iloc[:0].reindex(frame.index)
    return blanks.fillna("") if blanks.dtype == "str" else blanks


def _rows(kind: str, table: str, ids: Any, column: Any = "", old: Any = None, new: Any = None) -> pd.DataFrame:
    cells = {name: pd.Series(values, range(len(ids)), object) for name, values in (("old", old), ("new", new))}
    return pd.DataFrame({"kind": kind, "table": table, "id": np.asarray(ids, object), "column": column, **cells})


def _changed_settings(old: Side, new: Side) -> pd.DataFrame:
    before, after = ({name: _as_typed(value) for name, value in side.settings.items()} for side in (old, new))
    names = [name for name in after | before if before.get(name) != after.get(name)]
    return _rows(SETTING, "settings", names, "", *([values.get(name) for name in names] for values in (before, after)))


def _as_typed(value: Any) -> Any:
    if isinstance(value, bool):
        return "on" if value else "off"
    return value.isoformat() if isinstance(value, dt.date) else value


def _changed_rows(name: str, key: Sequence[str], before: pd.DataFrame, after: pd.DataFrame) -> Iterator[pd.DataFrame]:
    key = [column for column in key if column in before or column in after]
    old_ids, new_ids = _ids(before, key, after), _ids(after, key, before)
    places = old_ids.get_indexer(new_ids)
    stayed = places >= 0
    yield _rows(CAME, name, new_ids[~stayed])
    yield _rows(LEFT, name, old_ids[new_ids.get_indexer(old_ids) < 0])
    for column in after.columns.union(before.columns, sort=False).difference(key, sort=False):
        was, now = column_of(before, column, after).iloc[places[stayed]], column_of(after, column, before)[stayed]
        moved = differs(was, now)
        if moved.any():
            yield _rows(CHANGED, name, new_ids[stayed][moved], column, _cells(was[moved]), _cells(now[moved]))


def _ids(frame: pd.DataFrame, key: Sequence[str], like: pd.DataFrame) -> pd.Index:
    """Each row's key as text. The rows of a table that has no key are matched in order."""
    if not key:
        return pd.Index([f"row {number}" for number in range(1, len(frame) + 1)], dtype="str")
    first, *others = (_texts(column_of(frame, column, like)) for column in key)
    ids = first.str.cat(others, sep=" / ") if others else first
    if not ids.is_unique:
        turn = ids.groupby(ids).cumcount()
        ids = ids.where(turn == 0, ids + " (" + (turn + 1).astype("str") + ")")
    return pd.Index(ids)


def _texts(cells: pd.Series) -> pd.Series:
    texts = cells.astype("str").fillna("")
    return texts.str.removesuffix(".0") if cells.dtype.kind == "f" else texts


def _cells(values: pd.Series) -> np.ndarray:
    cells = (values.astype("str") if values.dtype.kind == "M" else values).to_numpy(object)
    return np.where(pd.isna(cells) | (cells == ""), np.array(None), cells)
