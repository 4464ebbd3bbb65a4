"""Which loans came onto the watchlist and which left it, for any model that has the output table `watchlist`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calc.wording import counted, listed
from workbooks.comparing.sides import Side
from workbooks.reporting import SUM, Field, Sheet

NAME, ID = "watchlist", "loan_id"
CAME, LEFT = "came", "left"
_MOST_NAMED, _MOST_LISTED = 3, 50_000


def moves(old: Side, new: Side) -> dict[str, pd.DataFrame]:
    """Largest first. `reasons` are the new ones of a loan that came, and the old ones of a loan that left."""
    if not (old.outcome and new.outcome and NAME in old.outcome.tables and NAME in new.outcome.tables):
        return {}
    parts = []
    for move, on, off, absent in (
        (CAME, new.outcome.tables, old.outcome.tables, "new loan"),
        (LEFT, old.outcome.tables, new.outcome.tables, "gone from the tape"),
    ):
        rows = on[NAME].loc[~on[NAME][ID].isin(off[NAME][ID]), [ID, "balance", "reasons"]]
        rows.insert(1, "move", move)
        parts.append(rows.assign(note=np.where(rows[ID].isin(off["loans"][ID]), "", absent)))
    return {NAME: pd.concat(parts, ignore_index=True)}


def in_words(tables: Mapping[str, pd.DataFrame]) -> str:
    """To follow the sentence of answer."""
    if NAME not in tables:
        return ""

    def said(move: str) -> str:
        ids = tables[NAME].loc[tables[NAME]["move"] == move, ID]
        return f"{counted(len(ids), 'loan')} ({listed(ids, _MOST_NAMED)})" if len(ids) else "none"

    return f" Came onto the watchlist: {said(CAME)}. Left it: {said(LEFT)}."


def sheets(tables: Mapping[str, pd.DataFrame]) -> list[Sheet]:
    if NAME not in tables or tables[NAME].empty:
        return []
    sheet = Sheet("Watchlist", "Loans that came onto the watchlist, and that left it")
    for move, title, why in ((CAME, "Came onto it", "Why it is watched"), (LEFT, "Left it", "Why it was watched")):
        every = tables[NAME][tables[NAME]["move"] == move]
        if len(rows := every.head(_MOST_LISTED)):
            fields = [
                Field("Loan", rows[ID].to_numpy(), "text", total=counted(len(rows), "loan")),
                Field("Balance", rows["balance"].to_numpy(), "money", total=SUM),
                Field(why, rows["reasons"].to_numpy(), "text"),
                Field("Note", rows["note"].to_numpy(), "text"),
            ]
            sheet.table(fields, title, f"The largest of {len(every):,}." * (len(rows) < len(every)))
    return [sheet]
