"""A sheet for each year of the traced loans. A loan and scenario has the same row on every one."""

from __future__ import annotations

from typing import Any

from calc.forecast.projection import Projection
from workbooks.forecast.scenarios import Scenarios
from workbooks.formulas.symbol import steps_behind
from workbooks.reporting import Field, Report

_LOSSES = ("lifetime_cures", "expected_loss")


class _Columns:
    """Hands each step to the first year that asks for it."""

    def __init__(self, years: int) -> None:
        self.fields: list[list[Field]] = [[] for _ in range(years)]
        self._taken: set[int] = set()

    def add(self, year: int, *results: Any, pool: int | None = None) -> None:
        for step in steps_behind(*results):
            if id(step) not in self._taken:
                self._taken.add(id(step))
                label = step.detail.label + ("" if pool is None else f", defaults of year {pool}")
                role = "result" if step.detail.name == "expected_loss" else None
                self.fields[year].append(Field.of(step, label=label, role=role))


def write_years(report: Report, scenarios: Scenarios, found: Projection, keys: list[Field]) -> None:
    """`keys` name each row. The steps of the opening sheet must be placed already."""
    plan, columns = found.schedule, _Columns(len(found.covariates))
    # All the chances first, as a year's loss needs the cures of later years.
    for year in range(1, len(found.covariates)):
        lists = (plan.balances, found.debts, found.values, found.pds)
        columns.add(year, *(each[year] for each in lists if year < len(each)), *found.covariates[year].values(),
                    *found.intensities[year].values())  # fmt: skip
        for born, cures in enumerate(found.cures):
            if 0 < year - born <= len(cures):
                columns.add(year, cures[year - born - 1], pool=born)
    for year, (flows, pools) in enumerate(found.years):
        columns.add(year, flows["default_flow"], flows["cure_flow"])
        for born, pool in pools.items():
            columns.add(year, pool, pool=born)
        columns.add(year, *(flow for name, flow in flows.items() if name not in _LOSSES))
        for name in _LOSSES:
            columns.add(year, flows[name])

    for year, fields in enumerate(columns.fields):
        title = f"Year {year}" + (f" ({scenarios.year_name(year).lower()})" if scenarios.calendar or not year else "")
        note = "One step a column. About gives each in words. The loss on a year's defaults uses later years' cures."
        if year > scenarios.horizon:
            note = (
                "After the scenario ends its levels stay flat. This year only settles what cures of earlier defaults."
            )
        sheet = report.sheet(f"Year {year}", f"{title}, loan by loan", note)
        sheet.table([*(Field(key.label, key.values, key.unit) for key in keys), *fields], freeze=True)
