"""Sorts a projection's steps into its years, and lays them out for the traced loans."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from calc.forecast.chances import PD
from calc.forecast.plan import Assumptions
from calc.forecast.projection import Projection
from calc.forecast.vintages import Vintage
from workbooks.models.forecast.sheets.lookups import part_name
from workbooks.reporting import Field, Sheet, Symbol

DEBT, CHANCES, FLOWS = "The debt and the property", "The chances of default and cure", "The balance"
LOSS, BEHIND = "The loss, by year of default", "The steps behind the chances"
ECONOMIC = "The loss with recoveries discounted"
_LOSSES = {"lifetime_cures": LOSS, "expected_loss": LOSS, "economic_loss": ECONOMIC}

# Given a year and an earlier one, the name of the earlier year's defaults.
PoolName = Callable[[int, int], str]


class YearStep(NamedTuple):
    topic: str
    field: Field


class Unclaimed:
    """As `steps_behind`, but no step is given twice. So a long forecast is walked once, and not once for each step."""

    def __init__(self) -> None:
        self._seen: dict[int, Symbol] = {}

    def behind(self, *results: Any) -> list[Symbol]:
        waiting, steps = [each for each in results if isinstance(each, Symbol)], []
        while waiting:
            symbol = waiting.pop()
            if id(symbol) not in self._seen and symbol.home is None and symbol.name is None:
                self._seen[id(symbol)] = symbol
                waiting += symbol.parts
                steps += [symbol] * (symbol.kind == "step")
        return sorted(steps, key=lambda step: step.origin)


class _Years:
    """Hands each step to the first year that asks for it."""

    def __init__(self, years: int, wanted: Callable[[Symbol], bool]) -> None:
        self._wanted, self._unclaimed = wanted, Unclaimed()
        self.steps: list[list[YearStep]] = [[] for _ in range(years)]

    def add(self, year: int, topic: str, *results: Any, of: str = "") -> None:
        for step in filter(self._wanted, self._unclaimed.behind(*results)):
            label = step.detail.label + (f", {of}" if of else "")
            role = "result" if step.detail.name in ("expected_loss", "economic_loss") else None
            self.steps[year].append(YearStep(topic, Field.of(step, label=label, role=role)))


def steps_by_year(
    given: Assumptions,
    projection: Projection,
    pool_name: PoolName,
    wanted: Callable[[Symbol], bool] = lambda step: True,
) -> list[list[YearStep]]:
    """By year from 0, the steps that are `wanted` and have no home yet."""
    years = _Years(len(projection.covariates), wanted)
    # All the chances first, as a year's loss needs the cures of later years.
    for year in range(1, len(projection.covariates)):
        scheduled = projection.schedule[year] if year < len(projection.schedule) else ()
        years.add(year, DEBT, *scheduled, *projection.values[year : year + 1])
        years.add(year, CHANCES, *projection.covariates[year].values(), *projection.intensities[year].values())
        if year <= given.plan.scenarios.horizon:
            if vintage := projection.vintages[year]:
                _add_vintage(years, year, vintage, part_name(given.clock), pool_name(year, year))
            pd = projection.pds[year]
            # Where the PD is counted or not, the PD itself is the last choice of that formula.
            pd = pd if pd.detail is PD else pd.parts[0].parts[-1]
            years.add(year, BEHIND, *pd.parts)
            years.add(year, CHANCES, projection.pds[year])
        for born, (cures, pools) in enumerate(zip(projection.cures, projection.pools, strict=True)):
            if 0 < year - born <= len(cures):
                for number, weight in enumerate(pools[year - born - 1].weights, 1):
                    years.add(year, BEHIND, weight, of=f"{pool_name(year, born)}, {part_name(given.clock)} {number}")
                years.add(year, BEHIND, *cures[year - born - 1].parts, of=pool_name(year, born))
                years.add(year, CHANCES, cures[year - born - 1], of=pool_name(year, born))
    for year, (flows, left, _) in enumerate(projection.years):
        years.add(year, FLOWS, flows["default_flow"], flows["cure_flow"])
        for born, pool in left.items():
            years.add(year, FLOWS, pool, of=pool_name(year, born))
        years.add(year, FLOWS, *(flow for name, flow in flows.items() if name not in _LOSSES))
        years.add(year, ECONOMIC, projection.first_defaults[year])
        for name, topic in _LOSSES.items():
            years.add(year, topic, flows[name])
    return years.steps


def _add_vintage(years: _Years, year: int, vintage: Vintage, part: str, pool: str) -> None:
    years.add(year, BEHIND, vintage.entry, of=f"the {part} of the default")
    for age, uncured in enumerate(vintage.uncured):
        years.add(year, BEHIND, uncured, of=f"{part} {age} after default")
    for number, performing in enumerate(vintage.performing, 1):
        years.add(year, BEHIND, performing, of=f"start of {part} {number}")
    for number, weight in enumerate(vintage.weights, 1):
        years.add(year, BEHIND, weight, of=f"{pool}, {part} {number}")


def write_years(sheet: Sheet, given: Assumptions, projection: Projection, keys: list[Field]) -> None:
    """A table for each year, one under another. `keys` name each row. Today's steps must be placed already."""
    scenarios = given.plan.scenarios
    for year, steps in enumerate(steps_by_year(given, projection, lambda _, born: f"defaults of year {born}")):
        title = f"Year {year}" + (f" ({scenarios.year_name(year).lower()})" if scenarios.calendar or not year else "")
        note = "Beyond the forecast: it is here only to work out how many earlier defaults cure."
        named = [Field(key.label, key.values, key.unit) for key in keys]
        sheet.table([*named, *(step.field for step in steps)], title, note * (year > scenarios.horizon))
