"""What a model declares."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple

import pandas as pd

from calc.domains import Choice, Date, Number, Text
from calc.progress import Progress
from workbooks.inputs.given import Inputs, InputTable, Stage
from workbooks.inputs.schema import Setting, TableSpec
from workbooks.inputs.settings import SettingsT
from workbooks.outputs.outcome import DetailT, Outcome
from workbooks.outputs.record import Record
from workbooks.reading import READING_SETTINGS
from workbooks.reading.tables import Reader
from workbooks.reporting import Report
from workbooks.runs.bridge import Bridge
from workbooks.tape.book import BookRules
from workbooks.tape.currencies import with_currencies
from workbooks.tape.reconciling import CONTROL_SETTINGS

_BOOK = "The book"
_BOOK_SETTINGS = (
    Setting("book_name", Text(), None, "A name for the loans, shown at the top of the result.", "Name", _BOOK),
    Setting("as_of", Date(), None, "The date of the data. Maturity dates are counted from it.", "As-of date", _BOOK),
    Setting("currency", Text(), None, "The currency of the result, such as GBP.", "Currency", _BOOK),
)


@dataclass(frozen=True)
class Run(Generic[SettingsT, DetailT]):
    """All of a finished run, as another model or a host needs it. `sources` are the files that it read."""

    model: Model[SettingsT, DetailT]
    inputs: Inputs[SettingsT]
    outcome: Outcome[DetailT]
    left_out: pd.DataFrame
    record: Record
    sources: Sequence[Path] = ()


class FromResult(NamedTuple):
    """How a run of `model` gives the input `table`. `words` say what is taken, and `left_out` what that lacks.

    If the run has not the output `needs`, it is run again with `settings`.
    """

    table: str
    model: str
    table_of: Callable[[Run], pd.DataFrame]
    words: str
    left_out: Callable[[Run], str] = lambda run: ""
    needs: str = "loans"
    settings: Mapping[str, Any] = {}


class Inherits(NamedTuple):
    """Where the input `table` is a result of `model`, `brings` gives tables and settings from its run.

    The user's own win over them, and any table that this model lacks is passed over. A saved result is run again
    for this, by `compute` if there is one: it must give the measures, and all that `brings` needs.
    """

    table: str
    model: str
    brings: Callable[[Run], tuple[Mapping[str, InputTable | pd.DataFrame], Mapping[str, Any]]]
    compute: Callable[[Inputs, Progress], Outcome] | None = None


@dataclass(frozen=True)
class Model(Generic[SettingsT, DetailT]):
    """One model, in three stages.

    `check` records faults across cells and tables, and may warn. It meets blanks where the reader has already
    found a fault, is called again after bad rows are left out, and must change no value. `compute` is a pure
    function of good inputs; it may warn, or raise InputError. `report` lays out the result workbook, by running
    the same `calc` functions on the report's symbols. A `live_template` is the result for the samples.
    `before_run` takes the place of `compute` in a live template that leaves something, such as a simulation, to Run.
    Such a template is live when blank too, and then holds only the sample's columns that are `kept_when_blank`.
    A model that `inherits` from its own last result has `next_samples`, for the period after the samples'.
    Even a blank template starts from the `template_settings`, which a careful lender would choose.

    `readers` read tables that are laid out in ways of their own, by name. `stages` are the model's own steps of
    screening, which come before blanks are filled. `takes` lists the results of other models that serve as tables.
    With `book`, the table loans gains the shared columns, and screening builds the book before `check`.
    A model that runs others screens them in `check_parts`, for Check inputs and where bad rows are to be skipped.

    `corrections` maps each release that changed the model's figures to a sentence that says why. Verify quotes it.
    With a `bridge`, compare puts the movement between two results down to causes.
    A model whose tables have amounts of money gains the column `currency` and the table `exchange_rates`.
    """

    name: str
    title: str
    purpose: str
    instructions: tuple[str, ...]
    tables: tuple[TableSpec, ...]
    settings: type[SettingsT]
    check: Callable[[Inputs[SettingsT]], None]
    compute: Callable[[Inputs[SettingsT], Progress], Outcome[DetailT]]
    report: Callable[[Report[SettingsT, DetailT]], None]
    samples: Callable[[], dict[str, pd.DataFrame]]
    sample_settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    trace_rows: int = 100_000
    traced: str = "the largest exposures"
    live_template: bool = False
    corrections: Mapping[str, str] = field(default_factory=dict, hash=False)
    bridge: Bridge | None = None
    before_run: Callable[[Inputs[SettingsT]], Outcome[DetailT]] | None = None
    kept_when_blank: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    readers: Mapping[str, Reader] = field(default_factory=dict, hash=False)
    stages: tuple[Stage, ...] = ()
    takes: tuple[FromResult, ...] = ()
    book: BookRules | None = None
    inherits: Inherits | None = None
    check_parts: Stage | None = None
    next_samples: Callable[[], dict[str, pd.DataFrame]] | None = None
    template_settings: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tables", with_currencies(self.book.tables(self.tables) if self.book else self.tables))

    @property
    def all_settings(self) -> tuple[Setting, ...]:
        """The model's own, then those that every model has."""
        trace = f"How many of {self.traced} get live formulas in the result. The rest get values."
        bad_rows = "stop lists every fault and gives no result. skip leaves bad rows out, and lists and totals them."
        own = self.settings.declared()
        return (
            *own,
            *(spec for spec in _BOOK_SETTINGS if spec.name not in {each.name for each in own}),
            *(CONTROL_SETTINGS if self.book and any(spec.name == "loans" for spec in self.tables) else ()),
            Setting("trace_rows", Number("count", 0, 1_000_000, whole=True), self.trace_rows, trace),
            Setting("on_bad_rows", Choice(("stop", "skip")), "stop", bad_rows),
            *READING_SETTINGS,
        )
