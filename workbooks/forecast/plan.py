"""The shape of a run, and its assumptions as the maths takes them. The run and the workbook share both."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.forecast import chances
from calc.forecast.economy import Economy, regional_economy
from calc.forecast.projection import Path
from calc.steps import Values, look_up
from workbooks.forecast.borrowers import Sample, sample_of
from workbooks.forecast.categories import categories
from workbooks.forecast.properties import Properties, properties_of
from workbooks.forecast.regions import Regions, regions_of
from workbooks.forecast.scenarios import Scenarios, scenarios_of
from workbooks.forecast.terms import Levels, Term, levels_of, terms_of
from workbooks.inputs import Inputs

# A table's columns by name, as arrays or as symbols.
Columns = Any


@dataclass(frozen=True)
class Plan:
    """What no formula can change. `segments` are the tape's own, and empty if it has none."""

    scenarios: Scenarios
    regions: Regions
    terms: list[Term]
    levels: Mapping[str, Levels]
    properties: Properties
    segments: list[str]
    sample: Sample | None
    window: int

    @property
    def segment_names(self) -> list[str]:
        return [name or "(no segment)" for name in self.segments] or ["Owner-occupied", "Buy-to-let"]

    def by_scenario(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """For a table that lists `count` things under each scenario: each row's scenario, and its thing."""
        return np.divmod(np.arange(len(self.scenarios.names) * count), count)

    def economy(self, scenarios: Columns, slopes: Values, ratios: Values) -> Economy:
        """A row for each scenario and region."""
        scenario, region = self.by_scenario(len(self.regions.listed))
        years = self.scenarios.rows[scenario].T
        national = ([scenarios[name][rows] for rows in years] for name in ("house_price_growth", "unemployment"))
        return regional_economy(*national, slopes[region], ratios[region])  # type: ignore[call-arg]


def plan_of(inputs: Inputs) -> Plan:
    terms, properties = terms_of(inputs), inputs.derived(properties_of, "loans")
    segments = sorted(categories(inputs)["segment"].categories)
    return Plan(
        scenarios_of(inputs.tables["scenarios"]),
        regions_of(inputs),
        terms,
        levels_of(inputs, terms),
        properties,
        segments if any(segments) else [],
        sample_of(inputs, properties) if inputs.settings["modifications"] else None,
        inputs.settings["years_to_repossession"],
    )


@dataclass(frozen=True)
class Numbered:
    """Names, and the numbers from 1 by which formulas know them."""

    names: Values
    numbers: Values

    @classmethod
    def of(cls, names: list[str]) -> Numbered:
        return cls(np.array(names, object), np.arange(len(names)) + 1)


@dataclass(frozen=True)
class Assumptions:
    """Arrays in the run, and symbols in the workbook.

    `effects` gives, for each text covariate, its levels and what each adds to the score of each transition.
    """

    plan: Plan
    settings: Mapping[str, Values]
    scenarios: Columns
    estimates: Values
    slopes: chances.Slopes
    effects: Mapping[str, tuple[Values, Mapping[str, Values]]]
    regions: Numbered
    segments: Numbered
    economy: Economy

    def rate_changes(self, scenario: Values) -> list[Values]:
        return [self.scenarios["rate_change"][rows] for rows in self.plan.scenarios.rows[scenario].T]

    def path(self, scenario: Values, economy_row: Values, stratum_lgds: list[Values]) -> Path:
        """`scenario` counts from 0, and is one number or one for each loan."""
        prices, unemployment = ([look_up(year, economy_row) for year in years] for years in self.economy)
        return Path(prices, unemployment, self.rate_changes(scenario), stratum_lgds)
