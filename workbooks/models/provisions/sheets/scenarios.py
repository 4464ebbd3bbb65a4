"""The sheet that turns each scenario's rows into its weight, its values and its PD multipliers."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from calc.book import scenarios
from calc.book.scenarios import Link, Path
from calc.provisions import totals
from workbooks.formulas.symbol import Home
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.prepare import Scenario
from workbooks.reporting import SUM, Field, Report, Sheet, Symbol, stored

_KINDS = ("commercial", "homes")


class Paths(NamedTuple):
    names: Symbol
    weights: Symbol
    each: list[Path]


def write_paths(report: Report[Settings, Detail], link: Link) -> Paths:
    note = (
        "After a scenario's last year, values stay level and PDs return to today's. The last row serves from then on."
    )
    sheet, cases = report.sheet("Paths", "The scenarios, year by year", note), report.detail.prepared.scenarios
    names, given = sheet.table(
        [
            Field("Scenario", [case.name for case in cases], "text", total="All"),
            Field("Weight as given", [_weight(report, case) for case in cases], "percent", total=SUM),
        ],
        "Weights",
    )
    (weights,) = sheet.extend([Field("Weight used", totals.shares(given), "percent")])
    report.check("The weights add up to 100%", np.round(np.sum(given), 3), 1, "percent")
    report.rests_on_settings("weights")
    if "scenarios" in report.inputs.tables:
        report.rests_on("scenarios", ["scenario", "year"])
        laid_out = scenarios.years_after(report.inputs.settings.reversion_years)
        report.needs_a_run("reversion_years is longer than the sheet Paths", (link.reversion_years > laid_out) * 1)
        if report.inputs.tables["scenarios"]["year"].min() > 1:
            report.rests_on_settings("as_of")
    return Paths(names, weights, [_write_path(report, sheet, case, link) for case in cases])


def _weight(report: Report[Settings, Detail], case: Scenario) -> Symbol:
    if case.weight_cell and case.weight_cell[0] == "scenarios":
        # A weight may stand on any of the scenario's rows, and must be the same on all that have one.
        cells = report.input("scenarios")["weight"]
        weight = cells[case.weight_cell[1]]
        others = [cells[row] for row in (*case.passed, *case.rows) if row != case.weight_cell[1]]
        if others:
            differing = sum((~np.isnan(cell) & (cell != weight)) * 1 for cell in others)
            report.check(f"Rows of {case.name} with another weight than its first", differing, 0, "count")
        return weight
    if case.weight_cell:
        report.rests_on("curves", ["weight"])
    return stored(case.weight)


def _write_path(report: Report[Settings, Detail], sheet: Sheet, case: Scenario, link: Link) -> Path:
    years, more = len(case.rows), scenarios.years_after(report.inputs.settings.reversion_years)
    given = {name: report.input("scenarios")[name][case.rows] for name in scenarios.SERIES} if years else {}
    own: list[list[Any]] = [[each] for each in scenarios.growths(given)] if years else [[], []]
    year, *growth = sheet.table(
        [
            Field("Year", np.arange(1, years + more + 1), "whole", "label"),
            *(
                Field(f"Growth in values: {kind}", [*parts, stored(np.zeros(more))], "percent")
                for kind, parts in zip(_KINDS, own, strict=True)
            ),
        ],
        case.name,
    )
    label = scenarios.VALUE_INDEX.label
    level = sheet.extend(
        [Field(f"{label}: {kind}", scenarios.value_index(each)) for kind, each in zip(_KINDS, growth, strict=True)]
    )

    def multipliers(index: Symbol) -> list[Symbol]:
        if not years:
            return [stored(np.ones(more))]
        in_scenario = scenarios.multiplier(given, index[:years], link)
        return [in_scenario, scenarios.reverting(in_scenario[years - 1], year[years:] - years, link.reversion_years)]

    multiplier = sheet.extend(
        [
            Field(f"PD multiplier: {kind}", multipliers(each), "multiple")
            for kind, each in zip(_KINDS, level, strict=True)
        ]
    )
    return Path(_block(multiplier), _block(growth), _block(level))


def _block(columns: list[Symbol]) -> Symbol:
    """Columns that stand side by side, as one symbol."""
    homes = [column.home for column in columns if column.home]
    block = stored(np.column_stack([column.value for column in columns]))
    rows, lefts = (np.column_stack(each) for each in zip(*((home.rows, home.columns) for home in homes), strict=True))
    block.home = Home(homes[0].sheet, rows, lefts)
    return block
