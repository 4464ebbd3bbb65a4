"""Which loans closed between two results, and what was written off."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbooks.comparing.sides import Side
from workbooks.tape.closures import CLOSURES, written_off


class Closed(NamedTuple):
    """`known` marks the loans that have a closure. `written_off` has an entry for each, and a last for loans that
    were on neither tape."""

    known: np.ndarray
    written_off: np.ndarray


def _closures_of(side: Side, gone: Collection[str] = ()) -> pd.DataFrame | None:
    """Those up to its date, and of any loan that has `gone`. A run's own table is in the result's currency."""
    frame = (side.outcome.tables if side.outcome else {}).get(CLOSURES.name, side.frames.get(CLOSURES.name))
    if frame is None:
        return None
    as_of = side.settings.get("as_of")
    return frame[(frame["date"] <= pd.Timestamp(as_of)) | frame["loan_id"].isin(gone)] if as_of else frame


def closed_between(old: Side, new: Side, ids: pd.Index, left: np.ndarray) -> Closed:
    """The new result's closures may reach further back than the old result, as a year's file does."""
    closed = Closed(np.zeros(len(ids), bool), np.zeros(len(ids) + 1))
    if (closures := _closures_of(new, ids[left])) is None:
        return closed
    if (earlier := _closures_of(old)) is not None:
        closures = closures[~closures["loan_id"].isin(earlier["loan_id"])]
    place, since = ids.get_indexer(pd.Index(closures["loan_id"])), old.settings.get("as_of")
    is_recent = (closures["date"] > pd.Timestamp(since)).to_numpy() if since else place >= 0
    counted = is_recent | np.append(left, False)[place]
    closed.known[place[counted & (place >= 0)]] = True
    np.add.at(closed.written_off, place[counted], written_off(closures)[counted])
    return closed
