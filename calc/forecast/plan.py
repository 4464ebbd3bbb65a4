"""The shape of a run, and its assumptions as the maths takes them. The run and the workbook share both."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.forecast import chances
from calc.forecast.clock import Clock
from calc.forecast.coefficients import Levels, Term
from calc.forecast.flows import total
from calc.forecast.projection import Loans, Path, Projection, Settings, Span, project
from calc.forecast.regions import Economy, Regions, regional_economy
from calc.forecast.schedule import OnProperty
from calc.steps import Values, look_up, or_default

# A table's columns by name, as arrays or as symbols.
Columns = Any


FIRST_CALENDAR_YEAR = 1900


@dataclass(frozen=True)
class Scenarios:
    """`rows` gives the table's row for each scenario and year; `weight_rows` the row of each weight, if any.

    A scenario that ends before the longest repeats its last row. `horizon` is the last year in which defaults are
    counted. It may be before or after the scenarios' last. Over a `lifetime`, each loan also has its own.
    """

    names: list[str]
    rows: np.ndarray
    first_year: int
    weight_rows: np.ndarray | None
    horizon: int
    lifetime: bool = False

    @property
    def years(self) -> int:
        return self.rows.shape[1]

    @property
    def running(self) -> np.ndarray:
        """By scenario and year, whether it has not yet ended."""
        return np.diff(self.rows, prepend=-1) != 0

    def changes(self, column: Values, scenario: np.ndarray | int) -> list[Values]:
        """By year, a column that holds a change, which is nil once its scenario has ended."""
        by_year = zip(self.rows[scenario].T, self.running[scenario].T, strict=True)
        return [column[rows] if running.all() else column[rows] * (running * 1) for rows, running in by_year]

    @property
    def calendar(self) -> bool:
        return self.first_year >= FIRST_CALENDAR_YEAR

    def year_name(self, year: int) -> str:
        return "Today" if not year else str(self.first_year + year - 1) if self.calendar else f"Year {year}"

    def weights(self, column: Values) -> list[Values]:
        """Each scenario's weight as given, from the column weight."""
        return [] if self.weight_rows is None else [column[row] for row in self.weight_rows]


@dataclass(frozen=True)
class Properties:
    """`rows` are the loans that share a property with another, in order. `codes` number their properties from 0."""

    rows: np.ndarray
    codes: np.ndarray

    def totals(self, amounts: np.ndarray) -> np.ndarray:
        """For each of `rows`, the sum over its property of the `amounts` of `rows`."""
        return np.bincount(self.codes, amounts)[self.codes]

    def least(self, amounts: np.ndarray) -> np.ndarray:
        """As `totals`, but the least."""
        lowest = np.full(self.codes.max(initial=0) + 1, np.inf)
        np.minimum.at(lowest, self.codes, amounts)
        return lowest[self.codes]

    def spread(self, mask: np.ndarray) -> np.ndarray:
        """A mask of loans, widened to all the loans on their properties."""
        wider = mask.copy()
        wider[self.rows] = self.totals(mask[self.rows]) > 0
        return wider

    def leaders(self, count: int) -> np.ndarray:
        """For each of `count` loans, the first loan on its property."""
        leaders, first = np.arange(count), np.full(self.codes.max(initial=0) + 1, count)
        np.minimum.at(first, self.codes, self.rows)
        leaders[self.rows] = first[self.codes]
        return leaders


@dataclass(frozen=True)
class Sample:
    """`named` is each borrower's row of the tape. `rows` are all the loans on their properties, and `owners` says
    whose each is, counted from 1. `strata` are the user's own that were sampled, if the tape has any."""

    named: np.ndarray
    rows: np.ndarray
    owners: np.ndarray
    strata: list[str]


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
    cure_steps: int
    reversion_years: int
    from_first_row: bool

    @property
    def segment_names(self) -> list[str]:
        return [name or "(no segment)" for name in self.segments] or ["Owner-occupied", "Buy-to-let"]

    def by_scenario(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """For a table that lists `count` things under each scenario: each row's scenario, and its thing."""
        return np.divmod(np.arange(len(self.scenarios.names) * count), count)

    def economy(self, scenarios: Columns, slopes: Values, ratios: Values, today: Values) -> Economy:
        """A row for each scenario and region. `today` is national unemployment, and may be blank."""
        scenario, region = self.by_scenario(len(self.regions.listed))
        growth = self.scenarios.changes(scenarios["house_price_growth"], scenario)
        unemployment = [scenarios["unemployment"][rows] for rows in self.scenarios.rows[scenario].T]
        if self.reversion_years:
            first_years = (scenarios["unemployment"][row] for row in self.scenarios.rows[:, 0].tolist())
            gap = or_default(today, functools.reduce(np.minimum, first_years)) - (last := unemployment[-1])
            unemployment += [last + gap * (year + 1) / self.reversion_years for year in range(self.reversion_years)]
        return regional_economy(growth, unemployment, slopes[region], ratios[region])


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
    settings: Settings
    scenarios: Columns
    estimates: Values
    slopes: chances.Slopes
    clock: Clock
    effects: Mapping[str, tuple[Values, Mapping[str, Values]]]
    regions: Numbered
    segments: Numbered
    economy: Economy

    def rate_changes(self, scenario: Values) -> list[Values]:
        changes, years = self.plan.scenarios.changes(self.scenarios["rate_change"], scenario), self.plan.reversion_years
        return changes + [-total(changes) / years] * years if years else changes

    def path(self, scenario: Values, economy_row: Values, stratum_lgds: list[Values]) -> Path:
        """`scenario` counts from 0, and is one number or one for each loan."""
        prices, unemployment = ([look_up(year, economy_row) for year in years] for years in self.economy)
        return Path(prices, unemployment, self.rate_changes(scenario), stratum_lgds)

    def project(self, loans: Loans, path: Path, on_property: OnProperty) -> Projection:
        span = Span(self.plan.scenarios.horizon, self.plan.window, self.plan.scenarios.lifetime)
        return project(loans, path, self.slopes, self.clock, self.settings, span, on_property)
