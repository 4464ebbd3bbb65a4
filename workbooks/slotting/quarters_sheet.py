"""The sheet of a slotting result that holds every quarter, as the run worked it out."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from calc.capital.slots import SLOTS
from workbooks.reporting import Field, Report, Symbol, computed_fields
from workbooks.slotting.cases import OWN, SIMULATIONS
from workbooks.slotting.compute import Detail
from workbooks.slotting.measures import MEASURES
from workbooks.slotting.tables import GROUPS

# Given a measure, a slot (or all) and a case: the cells that hold it, quarter by quarter.
Series = Callable[[str, str, str], Symbol]

_MOVED = {
    **{f"loans_{slot}": (f"Loans now {slot}", "count") for slot in SLOTS},
    **{f"balance_{slot}": (f"Balance now {slot}", "money") for slot in SLOTS},
}


def write_quarters(report: Report, detail: Detail) -> Series:
    parts: dict[tuple[str, str], pd.DataFrame] = {}
    for case, frame in detail.frames.items():
        sums = detail.sums[case]
        moved = np.concatenate([sums.loans, sums.balances], axis=2)
        moved = np.concatenate([moved, moved.sum(axis=1, keepdims=True)], axis=1).reshape(len(frame), -1)
        frame = pd.concat([frame, pd.DataFrame(moved, columns=list(_MOVED))], axis=1)
        parts |= {(case, slot): frame[frame["slot"] == slot] for slot in GROUPS}
    listed, count = pd.concat(parts.values()), len(detail.paths.periods)
    terms = np.repeat([({OWN: "Settings"} | SIMULATIONS)[case] for case, _ in parts], count)
    note = "The run's own figures. To follow any row to its inputs, enter its quarter in the setting quarter."
    sheet = report.sheet("By quarter", "Every quarter, by terms and slot at origination", note)
    keys = {"Quarter": listed["period"].to_numpy(), "Terms": terms, "Slot": listed["slot"].to_numpy()}
    columns = MEASURES | _MOVED
    fields = [*(Field(label, values, "text") for label, values in keys.items()), *computed_fields(listed, columns)]  # type: ignore[arg-type]
    placed = dict(zip([*keys, *columns], sheet.table(fields, freeze=True), strict=True))
    sheet.frozen = (sheet.frozen[0], len(keys)) if sheet.frozen else None

    def series(measure: str, slot: str, case: str) -> Symbol:
        first = list(parts).index((case, slot)) * count
        return placed[measure][first : first + count]

    return series
