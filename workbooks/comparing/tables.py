"""The output tables of a bridge: by cause, loan by loan, and between stages."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbooks.comparing.causes import ID, LOANS, WHOLE_BOOK, Movement
from workbooks.comparing.sides import Side
from workbooks.runs.bridge import CAUSES, Bridge

OPENING, CLOSING = "opening", "closing"
NEW, REPAID, WRITTEN_OFF = "new", "repaid", "written_off"
PARTS = (OPENING, *CAUSES, CLOSING)


def loan_table(moved: Movement, bridge: Bridge) -> pd.DataFrame:
    """A row for each measure and loan, and one for the whole book where part of a figure belongs to no loan."""
    parts = {OPENING: moved.opening, **moved.causes, CLOSING: moved.closing}
    ids, tables = moved.ids.append(pd.Index([WHOLE_BOOK])), []
    for place, measure in enumerate(bridge.measures):
        # Adding zero turns -0 into 0.
        amounts = {name: values[place] + 0.0 for name, values in parts.items()}
        table = pd.DataFrame({ID: ids, "measure": measure, **amounts, "movement": amounts[CLOSING] - amounts[OPENING]})
        tables.append(table if any(values[-1] for values in amounts.values()) else table.iloc[:-1])
    return pd.concat(tables, ignore_index=True)


def bridge_table(loans: pd.DataFrame) -> pd.DataFrame:
    sums = loans.groupby("measure", sort=False)[list(PARTS)].sum()
    return sums.rename_axis(columns="cause").stack().rename("amount").reset_index()


def stages_of(old: Side, new: Side, moved: Movement, column: str) -> pd.DataFrame:
    """By id: each loan's old stage, or "new"; its new one, or "repaid" or "written_off"; and its balances."""
    columns, ids = {}, moved.ids
    for side, stage, absent, when in ((old, "from_stage", NEW, OPENING), (new, "to_stage", REPAID, CLOSING)):
        assert side.outcome
        loans = side.outcome.tables[LOANS].set_index(ID)
        columns[stage] = loans[column].astype("str").reindex(ids, fill_value=absent)
        columns[f"{when}_balance"] = loans["balance"].reindex(ids, fill_value=0.0)
    has_lost = (columns["to_stage"] == REPAID) & (moved.closed.written_off[:-1] > 0)
    return pd.DataFrame(columns | {"to_stage": columns["to_stage"].mask(has_lost, WRITTEN_OFF)})


def transfer_table(stages: pd.DataFrame, moved: Movement) -> pd.DataFrame:
    """A row for each pair of stages between which any loan went or stayed, with the bridge's first measure."""
    opening, closing = moved.opening[0, :-1], moved.closing[0, :-1]
    each = stages.assign(opening=opening, closing=closing, movement=closing - opening)
    each.insert(0, "loans", np.ones(len(each), int))
    return each.groupby(["from_stage", "to_stage"], as_index=False).sum()
