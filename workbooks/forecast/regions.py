"""The regions of a run, and where each one's slope and unemployment ratio come from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.domains import show, squash
from calc.forecast import regions as paper
from calc.steps import Step, Values, or_default
from workbooks.forecast.categories import categories
from workbooks.forecast.wording import some
from workbooks.inputs import Inputs, InputTable

NATIONAL = "(national)"
_BUILT_IN = {
    squash(name): (slope, f"table {number}")
    for number, table in ((8, paper.IRELAND), (9, paper.UK))
    for name, slope in table.items()
}
# Any country has these. They are the UK's only on a tape that has other UK regions.
_COMPASS = {"north", "northwest", "southwest"}
_FEWEST_PERIODS = 4

LOG_INDEX = Step("log_index", "Log of the index", "number", "The natural logarithm of a price index.", paper.SOURCE)


class Region(NamedTuple):
    """`row` is in regions, and `column` in house_prices. `fallback` is the slope if neither gives one."""

    name: str
    row: int | None
    column: str | None
    fallback: float
    source: str


@dataclass(frozen=True)
class Regions:
    """The nation first, then every spelling, on the tape or in the tables, that has figures of its own."""

    listed: list[Region]
    on_tape: list[str]

    @property
    def names(self) -> list[str]:
        return [region.name for region in self.listed]

    def slopes(self, given: Mapping[str, Values], fitted: Mapping[str, Values]) -> list[Values]:
        """From the columns of regions, and the fitted slope of each column of house_prices."""
        others = (fitted[region.column] if region.column else region.fallback for region in self.listed)
        return [
            other if region.row is None else or_default(given["slope"][region.row], other)
            for region, other in zip(self.listed, others, strict=True)
        ]

    def ratios(self, given: Mapping[str, Values]) -> list[Values]:
        return [1.0 if r.row is None else or_default(given["unemployment_ratio"][r.row], 1.0) for r in self.listed]


def index_columns(table: InputTable | None) -> list[str]:
    return [name for name in table.extras if table.frame[name].dtype.kind == "f"] if table else []


def log_indices(table: InputTable, columns: Mapping[str, Values]) -> dict[str, Values]:
    return {name: LOG_INDEX(np.log(columns[name])) for name in ("national", *index_columns(table))}


def fitted_lines(logs: Mapping[str, Values]) -> dict[str, tuple[Values, Values, Values]]:
    """The slope, constant and R² of each region."""
    return {name: paper.fitted_line(logs["national"], values) for name, values in logs.items() if name != "national"}


def regions_of(inputs: Inputs) -> Regions:
    table, on_tape = inputs.tables.get("regions"), list(categories(inputs)["region"].categories)
    own = list(table["region"]) if table else []
    rows = {squash(name): row for row, name in enumerate(own)}
    indices = {squash(name): name for name in index_columns(inputs.tables.get("house_prices"))}
    keys = {name: squash(name) for name in [*own, *indices.values(), *on_tape]}
    british = set(map(squash, paper.UK)).intersection(keys.values()) - _COMPASS
    listed = [Region(NATIONAL, None, None, 1.0, "national")]
    for name, key in keys.items():
        row, index = rows.get(key), indices.get(key)
        built_in = key in _BUILT_IN and (row is not None or not table) and (british or key not in _COMPASS)
        slope, source = _BUILT_IN[key] if built_in else (1.0, "national")
        source = "house_prices" if index else source
        if table and row is not None and not np.isnan(table["slope"][row]):
            source = "regions"
        if name and name != NATIONAL and (row is not None or index or built_in):
            listed.append(Region(name, row, index, slope, source))
    return Regions(listed, on_tape)


def check_regions(inputs: Inputs) -> None:
    loans, table, indices = (inputs.tables.get(name) for name in ("loans", "regions", "house_prices"))
    assert loans is not None
    if table:
        twins = pd.Series(map(squash, table["region"])).duplicated().to_numpy()
        table.flag(twins, "region", ", which an earlier row spells in another way", "Keep one row for each region.")
    if indices:
        _check_indices(inputs, indices)
    found = regions_of(inputs)
    known = {region.name: region for region in found.listed}
    used = [known[name] for name in found.on_tape if name in known]
    if unknown := [name for name in found.on_tape if name and name not in known]:
        inputs.warn(f"These regions are not listed in regions, so they get national figures: {some(unknown)}.")
    if "" in found.on_tape and (len(found.on_tape) > 1 or len(known) > 1):
        inputs.warn(f"region is blank in {loans.count_of(loans.blank('region'))}, so national figures were used.")
    if names := [region.name for region in used if region.source.startswith("table")]:
        inputs.warn(f"The built-in house price slopes of the paper's tables 8 and 9 were used for {some(names)}.")
    if names := [region.name for region in used if region.source == "national"]:
        inputs.warn(f"There is no slope for {some(names)}, so national house prices were used.")
    if names := [region.name for region in used if region.column and region.source == "regions"]:
        inputs.warn(f"The slope in regions was used for {some(names)}. Clear it to use the fit to house_prices.")
    if names := [r.name for r in used if not table or r.row is None or np.isnan(table["unemployment_ratio"][r.row])]:
        inputs.warn(f"There is no unemployment_ratio for {some(names)}, so national unemployment was used.")


def _check_indices(inputs: Inputs, table: InputTable) -> None:
    columns = index_columns(table)
    if not columns:
        table.refuse("there is no regional index", "Add a column of numbers for each region, headed by its name.")
    if len(table) < _FEWEST_PERIODS:
        table.refuse(f"a slope cannot be fitted to {len(table)} periods", f"Give at least {_FEWEST_PERIODS}.")
    if unread := [name for name in table.extras if name not in columns and name != "note"]:
        inputs.warn(f"These columns of house_prices do not hold numbers, and were not used: {some(unread)}.")
    for name in columns:
        table.flag(table[name] <= 0, name, "", "Enter the level of the index, above 0.")
    if table.fault_count:
        return
    for name in ("national", *columns):
        if np.ptp(table[name]) == 0:
            table.refuse(f"the index {show(name)} never changes", "Give a history in which prices move.", name)
    if not table.fault_count:
        for name, (slope, _, _) in fitted_lines(log_indices(table, table)).items():  # type: ignore[arg-type]
            if paper.SLOPE.outside(slope):
                problem = f"the slope fitted for {show(name)} is {slope:.3g}, and should be {paper.SLOPE.describe()}"
                table.refuse(problem, "Check that both columns are levels of a price index.", name)
