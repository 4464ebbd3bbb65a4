"""What a model declares, and what its run gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from calc.domains import Choice, Number, Unit
from workbooks.inputs import Inputs, InputTable
from workbooks.reading import READING_SETTINGS
from workbooks.schema import Setting, TableSpec

if TYPE_CHECKING:
    from workbooks.reporting import Report

# Told what a run is doing, and the share of that stage done if it is known.
Progress = Callable[[str, float | None], None]


def quietly(stage: str, share: float | None = None) -> None:
    """The progress of a run that nobody watches."""


class Headline(NamedTuple):
    """A row of the `summary` table. `measure` is a name that programs will depend on."""

    measure: str
    description: str
    value: float
    unit: Unit


@dataclass
class Outcome:
    """`tables` and `headlines` are public; `detail` is anything more that the model's report needs."""

    tables: dict[str, pd.DataFrame]
    headlines: Sequence[Headline]
    detail: Any = None


@dataclass(frozen=True)
class Model:
    """One model, in three stages.

    `check` records faults across cells and tables, and may warn. It meets blanks where the reader has already
    found a fault, is called again after bad rows are left out, and must change no value. `compute` is a pure
    function of good inputs; it may warn, or raise InputError. `report` lays out the result workbook, by running
    the same `calc` functions on the report's symbols. A `live_template` is the result for the samples.
    """

    name: str
    title: str
    purpose: str
    instructions: tuple[str, ...]
    tables: tuple[TableSpec, ...]
    settings: tuple[Setting, ...]
    check: Callable[[Inputs], None]
    compute: Callable[[Inputs, Progress], Outcome]
    report: Callable[[Report], None]
    samples: Callable[[], dict[str, pd.DataFrame]]
    sample_settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    trace_rows: int = 100_000
    traced: str = "the largest exposures"
    live_template: bool = False

    @property
    def all_settings(self) -> tuple[Setting, ...]:
        """The model's own, then those that every model has."""
        trace = f"How many of {self.traced} get live formulas in the result. The rest get values."
        bad_rows = "stop lists every fault and gives no result. skip leaves bad rows out, and lists and totals them."
        return (
            *self.settings,
            Setting("trace_rows", Number("count", 0, 1_000_000, whole=True), self.trace_rows, trace),
            Setting("on_bad_rows", Choice(("stop", "skip")), "stop", bad_rows),
            *READING_SETTINGS,
        )


def with_extras(output: pd.DataFrame, table: InputTable, rows: Any = slice(None)) -> pd.DataFrame:
    """`output` with the user's further columns after its own. `rows` gives the input row of each of its rows."""
    carried = {}
    for column in table.extras:
        name = column
        while name in output or (name != column and name in table.frame):
            name += "_input"
        carried[name] = table.frame[column].array[rows]
    return pd.concat([output, pd.DataFrame(carried, index=output.index)], axis=1) if carried else output
