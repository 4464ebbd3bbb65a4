"""The scenarios table as a grid of scenario by year, and the checks that it is one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calc.domains import INTEREST_RATE, show
from calc.steps import Values
from workbooks.forecast.categories import categories
from workbooks.forecast.tables import MOST_SCENARIOS, MOST_YEARS
from workbooks.forecast.wording import some
from workbooks.inputs import Inputs, InputTable

_FIRST_CALENDAR_YEAR = 1900
# Three weights of 33.33% pass.
_WEIGHT_SLACK = 1.5e-4
# Growth of 0.5 may have been meant as 0.5%.
_STEEP = 0.35


@dataclass(frozen=True)
class Scenarios:
    """`rows` gives the table's row for each scenario and year; `weight_rows` the row of each weight, if any."""

    names: list[str]
    rows: np.ndarray
    first_year: int
    weight_rows: np.ndarray | None

    @property
    def horizon(self) -> int:
        return self.rows.shape[1]

    @property
    def calendar(self) -> bool:
        return self.first_year >= _FIRST_CALENDAR_YEAR

    def year_name(self, year: int) -> str:
        return "Today" if not year else str(self.first_year + year - 1) if self.calendar else f"Year {year}"

    def weights(self, column: Values) -> list[Values]:
        """Each scenario's weight as given, from the column weight."""
        return [] if self.weight_rows is None else [column[row] for row in self.weight_rows]


def _rows_by_name(table: InputTable) -> dict[str, np.ndarray]:
    """The rows of each scenario that is run, in order of year."""
    names, left_out = table["scenario"], set(table["scenario"][table["include"] == 0])
    found = {name: np.flatnonzero(names == name) for name in dict.fromkeys(names) if name not in left_out}
    return {name: rows[np.argsort(table["year"][rows])] for name, rows in found.items()}


def scenarios_of(table: InputTable) -> Scenarios:
    by_name = _rows_by_name(table)
    rows = np.array(list(by_name.values()))
    weighted = ~table.blank("weight")[rows]
    weight_rows = rows[np.arange(len(rows)), weighted.argmax(axis=1)] if weighted.any() else None
    return Scenarios(list(by_name), rows, int(table["year"][rows[0, 0]]), weight_rows)


def check_scenarios(inputs: Inputs) -> None:
    table = inputs.tables["scenarios"]
    if table.fault_count:
        return
    for column in ("weight", "include"):
        first = table.frame.groupby("scenario", sort=False)[column].transform("first").to_numpy()
        problem = ", unlike an earlier row of the same scenario"
        table.flag(~table.blank(column) & (table[column] != first), column, problem, "Make them agree, or clear one.")
    if (steep := np.abs(table["house_price_growth"]) > _STEEP).any():
        inputs.warn(f"House prices move by over {_STEEP:.0%} in {table.count_of(steep)}. Check that this is meant.")
    by_name = _rows_by_name(table)
    if left_out := [name for name in dict.fromkeys(table["scenario"]) if name not in by_name]:
        inputs.warn(f"Scenarios that were not run, because include is 0: {some(left_out)}.")
    if not by_name:
        table.refuse("include is 0 for every scenario", "Enter 1 for those to run.", "include")
    elif len(by_name) > MOST_SCENARIOS:
        problem = f"there are {len(by_name):,} scenarios, and the limit is {MOST_SCENARIOS}"
        table.refuse(problem, "Run them in groups, with 0 in the column include for the rest.", "scenario")
    else:
        _check_years(table, by_name)
        _check_weights(table, by_name)
    if not table.fault_count:
        _check_rates(inputs, scenarios_of(table))


def _check_years(table: InputTable, by_name: dict[str, np.ndarray]) -> None:
    years = table["year"][np.concatenate(list(by_name.values()))].astype(int)
    first, last = int(years.min()) if years.min() >= _FIRST_CALENDAR_YEAR else 1, int(years.max())
    if last - first >= MOST_YEARS:
        problem = f"the years run from {first} to {last}, and the limit is {MOST_YEARS} years"
        table.refuse(problem, "Shorten the scenarios, and number every one's years in the same way.", "year")
        return
    for name, rows in by_name.items():
        if missing := sorted(set(range(first, last + 1)) - set(table["year"][rows])):
            problem = f"the scenario {show(name)} is missing year {some(missing)}"
            table.refuse(problem, f"Give every scenario a row for each year from {first} to {last}.", "year", name)


def _check_weights(table: InputTable, by_name: dict[str, np.ndarray]) -> None:
    weights = {name: np.fmax.reduce(table["weight"][rows]) for name, rows in by_name.items()}
    unweighted, total = [name for name, weight in weights.items() if np.isnan(weight)], sum(weights.values())
    if 0 < len(unweighted) < len(weights):
        table.refuse(f"there is no weight for {some(unweighted)}", "Give every scenario a weight, or none.", "weight")
    elif abs(total - 1) > _WEIGHT_SLACK:
        problem = f"the weights of the scenarios that are run add up to {total:.2%}"
        table.refuse(problem, "Make them add up to 100%, or clear them.", "weight", total)


def _check_rates(inputs: Inputs, scenarios: Scenarios) -> None:
    """A level typed as a change builds up year after year."""
    table, loans = inputs.tables["scenarios"], inputs.tables["loans"]
    rates = loans["rate"][(categories(inputs)["rate_type"] != "fixed") & ~loans.blank("rate")]
    moved = np.cumsum(table["rate_change"][scenarios.rows], axis=1)
    for rate in (rates.min(), rates.max()) if len(rates) else ():
        beyond = np.isin(np.arange(len(table)), scenarios.rows[INTEREST_RATE.outside(rate + moved) & (moved != 0)])
        problem = f", which with earlier years takes a loan now at {rate:.2%} beyond {INTEREST_RATE.describe()}"
        table.flag(beyond, "rate_change", problem, "Enter each year's change, not the level of rates.")
