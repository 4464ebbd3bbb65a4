"""The sheet of a transitions result that works out each interval's likelihood from the coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.transitions import design as history
from calc.transitions import totals
from calc.transitions.likelihood import Likelihood, chance_of_moving, interval_likelihood
from calc.transitions.panel import age_in_months, is_in_default
from calc.transitions.terms import AGE_MONTHS, LOG_AGE_MONTHS, LTV, MONTHS_IN_DEFAULT, log_age
from calc.transitions.totals import intensities
from workbooks.formulas.symbol import Home, as_symbol
from workbooks.models.transitions.compute import Detail
from workbooks.models.transitions.inputs import Settings
from workbooks.reporting import MOST_ROWS, Field, Report, Sheet, Symbol, step_fields, stored

BAND_TITLES = {totals.PERIOD: "Period", MONTHS_IN_DEFAULT: "Months in default", LTV: "LTV"}


@dataclass(frozen=True)
class Workings:
    """Columns for the first `count` intervals. `terms` are the design's, and `keys` the signed bands by grouping."""

    count: int
    terms: list[Any]
    likelihood: Likelihood
    in_default: Symbol
    moved: Symbol
    flat: Symbol
    keys: dict[str, Symbol]


class _Rows:
    """The panel's cells for the traced intervals: on the row that starts each, or the row that ends it."""

    def __init__(self, report: Report[Settings, Detail], detail: Detail) -> None:
        self.detail, table, intervals = detail, report.inputs.tables["panel"], detail.panel.intervals
        room = MOST_ROWS if len(table) <= MOST_ROWS else MOST_ROWS // 2
        self.count = min(len(intervals), room, max(1, report.inputs.settings.trace_rows))
        self.rows = intervals.start[: self.count], intervals.end[: self.count]
        keep = np.zeros(len(table), bool)
        keep[np.concatenate(self.rows)] = True
        self.shown = report.input("panel", keep)
        self.places = [np.searchsorted(self.shown.rows, rows) for rows in self.rows]

    def cells(self, column: str, end: int = 0) -> Symbol:
        return self.shown[column][self.places[end]]

    def time(self, end: int) -> Symbol:
        panel = self.detail.panel
        return stored(panel.times[self.rows[end]]) if panel.clock == "period" else self.cells(panel.clock, end)

    def in_default(self, end: int, default_months: Any) -> Any:
        panel = self.detail.panel
        # Where a column is empty throughout, the formula is spared it.
        state = self.cells("state", end) if panel.has("state") else ""
        if not panel.has("months_in_arrears"):
            return (state == "default") * 1
        return is_in_default(state, self.cells("months_in_arrears", end), default_months) * 1

    def own_months(self) -> Any:
        if not self.detail.panel.has(MONTHS_IN_DEFAULT):
            return 0
        cells = self.cells(MONTHS_IN_DEFAULT)
        return np.where(np.isnan(cells), 0, cells)

    def number(self, name: str, placed: Mapping[str, Any]) -> Any:
        """A numeric covariate, as Panel.covariate works it out."""
        panel = self.detail.panel
        if name in placed:
            return placed[name]
        if name == LOG_AGE_MONTHS and not panel.has(name):
            return log_age(self.number(AGE_MONTHS, placed))
        if name == AGE_MONTHS and panel.derives_age:
            return age_in_months(*map(self.cells, panel.sources(name)))
        return self.cells(name)


def write_workings(
    report: Report[Settings, Detail], sheet: Sheet, estimates: Symbol, flat: Symbol, floors: Mapping[str, Symbol]
) -> Workings:
    """`flat` holds the two intensities with no covariates, and `floors` those of each grouping's bands."""
    detail = report.detail
    panel, design, rows = detail.panel, detail.fit.design, _Rows(report, detail)
    start, end, first = rows.time(0), rows.time(1), stored(panel.intervals.first[: rows.count] * 1)
    years, middle = history.years_between(start, end, panel.per_year), totals.middle(start, end)
    before, after = (rows.in_default(side, report.settings.default_months) for side in (0, 1))
    moved = (before != after) * 1
    unit: Any = "date" if panel.clock == "date" else "years"
    counted = ", in periods from year 0" if panel.clock == "period" else ""
    fields = [
        Field("Loan", rows.cells("loan_id"), "text"),
        Field("Row on the panel's sheet", rows.places[0] + 2, "whole", "label"),
        Field("Loan's first interval", first, "whole", "label"),
        Field(f"From{counted}", start, unit),
        Field(f"To{counted}", end, unit),
        Field.of(years),
        Field("In default at the start", before, "whole"),
        Field("In default at the end", after, "whole"),
        Field("Changed state", moved, "whole"),
    ]

    def above(values: np.ndarray, left: int) -> Symbol:
        """The cell over each of a column's own."""
        cells, places = stored(np.append(0, values[: rows.count - 1])), np.arange(rows.count)
        cells.home = Home(sheet.name, sheet.row + places, np.broadcast_to(left, places.shape))
        return cells

    months = rows.own_months()
    if panel.derives_months:
        left = {id(field.values): place for place, field in enumerate(fields)}
        was_in_default, gap = (above(column.value, left[id(column)]) for column in (before, years))
        carried = was_in_default == 1, above(panel.months_in_default, len(fields)), gap
        months = history.months_carried_on(before == 1, first == 1, months, *carried)
    named = {MONTHS_IN_DEFAULT: months}
    for name, covariate in design.covariates.items():
        if covariate.levels:
            dummies = ((rows.cells(name) == level) * 1 for level in covariate.levels[1:])
            named |= dict(zip(covariate.terms, dummies, strict=True))
        else:
            named[name] = rows.number(name, named)
    fields += [Field(term, values, "number" if (values.value % 1).any() else "count") for term, values in named.items()]

    terms = [1, *(named[term] for term in design.terms[1:])]
    default, cure = (_down(each, rows.count) for each in intensities(design, estimates, terms))
    likelihood = interval_likelihood(default, cure, years, before == 1, moved == 1)
    placed = {id(field.values) for field in fields}
    fields += [
        field
        for field in step_fields(likelihood.log_likelihood, *likelihood.scores[: len(design.transitions)])
        if id(field.values) not in placed
    ]
    flat_chance = chance_of_moving(flat[0], flat[1], years, before == 1)
    banded = {totals.PERIOD: middle, **named}
    keys = {name: totals.signed_band(banded[name], each, before == 1) for name, each in floors.items()}
    fields += [
        Field("Chance of the other state with no covariates", flat_chance, "percent"),
        Field.of(middle, unit=unit),
        *(Field.of(key, label=f"{BAND_TITLES[name]}: band") for name, key in keys.items()),
    ]
    sheet.table(fields, freeze=True)
    return Workings(rows.count, terms, likelihood, before, moved, flat_chance, keys)


def _down(intensity: Any, count: int) -> Any:
    """With no covariates an intensity is one number, which still needs its column."""
    if not isinstance(intensity, Symbol):
        return intensity
    return intensity if intensity.ndim else intensity.detail(as_symbol(np.broadcast_to(intensity.parts[0], count)))
