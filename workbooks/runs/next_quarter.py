"""Next quarter: a run with the last result's settings, mapping and tables, and with that result as `previous`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from calc.domains import squash
from calc.errors import FileError, InputError
from calc.progress import Progress, quietly
from workbooks.mapping.loading import read_mapping
from workbooks.outputs.saving import claimed_path
from workbooks.reading import Source, read_settings, read_tables
from workbooks.reading.identity import identify
from workbooks.runs import chaining
from workbooks.runs.job import Job, Tables
from workbooks.runs.registry import find_model
from workbooks.runs.result import Result, run_of

_MODEL = "quarter"
# These were true of the last extract only.
_CLEARED = ("as_of", "control_balance", "control_count")
# What else a quarter may bring. Indices are last, as almost any dated file might be read as one.
_RENEWED = ("closures", "scenarios", "units", "properties", "overlays", "exchange_rates", "assumptions", "indices")


def next_job(old: Path, tables: Tables, settings: Mapping[str, Any], as_open: Source | None = None) -> Job:
    """`as_open` is the result as its user has it in a spreadsheet, with any inputs renewed but not saved."""
    _require_a_quarter(book := as_open or Source(old))
    names = set(map(squash, tables))
    if "loans" not in names:
        raise InputError("The next quarter end needs its own extract. Give it with --table loans=FILE.")
    if "previous" in names:
        raise InputError(f"The previous quarter end is {old.name}. Leave out --table previous.")
    cleared = {name: None for name in _CLEARED if squash(name) not in map(squash, settings)}
    return Job.of_workbook(book, {**tables, "previous": old}, {**cleared, **settings})


def _require_a_quarter(book: Source) -> None:
    identity = identify(book)
    if (identity.model, identity.kind) != (_MODEL, "result"):
        raise FileError(
            f"{book.name} is a {identity.model} {identity.kind}. Next quarter starts from the result of a quarter end. "
            "For the first one, fill in the template quarter and run it."
        )


def table_for(file: Source, book: Source) -> str:
    """The table that a further file is: the first that it can be read as with no fault, or else closures."""
    _require_a_quarter(book)
    model = find_model(_MODEL)
    if made_by := chaining.model_of(file):
        return next((way.table for way in model.takes if way.model == made_by), _RENEWED[0])
    settings = read_settings(model.all_settings, book, {})
    rules, specs = read_mapping(model.tables, [], book, settings).rules, {spec.name: spec for spec in model.tables}
    for name in _RENEWED:
        table = read_tables([specs[name]], {name: [file]}, None, settings, rules).get(name)
        if table is not None and table.usable and not table.fault_count:
            return name
    return _RENEWED[0]


def save_in(folder: Path, result: Result, progress: Progress = quietly) -> Path:
    """Under its date, and a name not yet taken."""
    with claimed_path(folder, f"quarter-{run_of(result).inputs.settings.as_of}-result") as path:
        result.save(path, progress=progress)
    return path
