"""The sheets of a cohort result, from origination through the grids to the default rates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calc.cohort import history, lending
from calc.cohort.lending import PAPER
from calc.cohort.market import History, follow_market
from calc.periods import parse_periods
from workbooks.formulas.symbol import Home, upstream
from workbooks.models.cohort.compute import Detail
from workbooks.models.cohort.inputs import Settings
from workbooks.models.cohort.prepare import policy_of
from workbooks.reporting import SUM, Field, Figure, Report, Sheet, Symbol, step_fields, stored

_COHORTS_SHOWN = 10
# Fifty years of quarters.
_MOST_IN_FULL, _MOST_SAMPLED = 200, 50


def write_workings(report: Report[Settings, Detail]) -> tuple[History, Mapping[str, Symbol], Symbol]:
    """Returns the history, the episodes' columns, and ten times the market rate for the paper's charts."""
    market, given = report.input("market"), report.inputs.tables
    terms: Mapping[str, Symbol] = {name: stored(values) for name, values in history.DEFAULT_TERMS.items()}
    episodes: Mapping[str, Symbol] = {
        name: stored(report.detail.episodes[name].to_numpy()) for name in ("name", "start", "end")
    }
    terms = report.input("terms") if "terms" in given else terms
    episodes = report.input("episodes") if "episodes" in given else episodes
    followed = follow_market(market, terms, episodes, policy_of(report.settings))
    cohorts, period = followed.cohorts, market["period"]

    sheet = report.sheet(
        "Origination", "Each cohort at origination", "Each loan is on a property whose rent equals the rent index."
    )
    steps = step_fields(followed.elapsed, followed.weight, *cohorts.origination)
    worst = [Field.of(cohorts.lowest_icr, role="result"), Field.of(cohorts.highest_ltv, role="result")]
    *_, tenfold = sheet.table(
        [
            Field("Cohort", period, "text"),
            *steps,
            *worst,
            Field("Market rate × 10, for the charts", 10 * market["rate"], "percent"),
        ],
        freeze=True,
    )
    _run_off(report, followed, terms)
    if len(period) <= _MOST_IN_FULL:
        _full_grids(report, cohorts, period)
    else:
        _sampled_grids(report, followed, period)
    sheet = report.sheet("Default rates", "Refinance default, period by period", "Rates are yearly.", page=True)
    rates = step_fields(*history.default_rates(cohorts).values())
    rates = [field for field in rates if field.values.ndim == 1]
    results = [Field.of(field.values, role="result" if field.unit == "percent" else None) for field in rates]
    sheet.table([Field("Period", period, "text"), *results], freeze=True)
    if followed.episodes:
        _episode_grids(report, followed, episodes, period)
    return followed, episodes, tenfold


def _full_grids(report: Report[Settings, Detail], cohorts: history.Cohorts, period: Symbol) -> None:
    for name in ("ICR", "LTV", "Maturing", "Outstanding"):
        grid = getattr(cohorts, name.lower())
        sheet = report.sheet(name, grid.detail.label, grid.detail.words)
        _grid(report, sheet, name, Field("", grid, show=history.lived(len(period))), period, period)


def _sampled_grids(report: Report[Settings, Detail], followed: History, period: Symbol) -> None:
    """Grids grow with the square of the periods. Without them, each rate's formula runs over the cohorts itself."""
    cohorts, count, per_year = followed.cohorts, len(period), int(followed.per_year.value)
    gap = per_year * -(-count // (per_year * _MOST_SAMPLED))
    shown = np.arange(count - 1, -1, -gap)[::-1]
    for name, grid in (("ICR", cohorts.icr), ("LTV", cohorts.ltv)):
        note = f"{grid.detail.words} One cohort and period in {gap} is shown. The default rates use every one."
        body = Field("", grid[np.ix_(shown, shown)], show=history.lived(len(shown)))
        _grid(report, report.sheet(name, grid.detail.label, note), name, body, period[shown], period[shown])

    note = "The sheet Run-off upside down, so that each period's formula finds its cohorts' shares in one range."
    sheet, ages = (
        report.sheet("Run-off reversed", "Shares by age, oldest first", note),
        np.arange(count - 1, -count, -1),
    )
    shares = cohorts.share_maturing, cohorts.share_outstanding
    fields = [Field(share.detail.label, share[np.maximum(ages, 0)], "percent") for share in shares]
    _, *columns = sheet.table([Field("Age in periods; under 0 if not yet lent", ages, "whole", "label"), *fields])
    places = count - 1 + np.subtract.outer(np.arange(count), np.arange(count))
    for grid, share, column in zip((cohorts.maturing, cohorts.outstanding), shares, columns, strict=True):
        (by_age,) = (each for each in upstream([grid]) if each.kind == "view" and each.parts[0] is share)
        assert column.home is not None
        by_age.home = Home(sheet.name, column.home.rows[places], column.home.columns[places])


def _run_off(report: Report[Settings, Detail], followed: History, terms: Mapping[str, Symbol]) -> None:
    cohorts, sheet = followed.cohorts, report.sheet("Run-off", "How a cohort runs off")
    sheet.figures([Figure(step.detail.label, step, "whole") for step in (followed.per_year, cohorts.longest_term)])
    role = None if terms["share"].placed else "input"
    sheet.table(
        [
            Field("Term in years", terms["term_years"], "years", role, total="All terms"),  # type: ignore[arg-type]
            Field("Share of lending", terms["share"], "percent", role, total=SUM),  # type: ignore[arg-type]
            Field.of(cohorts.term_periods),
        ],
        "Terms",
    )
    by_age = [Field.of(cohorts.share_maturing), Field.of(cohorts.share_outstanding)]
    sheet.table([Field("Age in periods", followed.elapsed, "whole"), *by_age], "By age")
    report.check("The shares of the terms add up to 100%", np.round(np.sum(terms["share"]), 5), 1, "percent")


def _grid(
    report: Report[Settings, Detail],
    sheet: Sheet,
    name: str,
    body: Field,
    down: Symbol,
    across: Symbol,
    title: str = "",
) -> None:
    """A grid in which an ICR or LTV past its hurdle is coloured."""
    body = replace(body, number_format="0%" if name in ("ICR", "LTV") else "#,##0.000")
    placed = sheet.grid(body, Field("Cohort", down, "text"), Field("Period", across, "text"), title, freeze=not title)
    if name == "ICR":
        sheet.highlight(placed, ~np.isnan(placed) & lending.fails_icr(placed, report.settings.icr_hurdle))
    elif name == "LTV":
        sheet.highlight(placed, lending.fails_ltv(placed, report.settings.ltv_hurdle))


def _episode_grids(
    report: Report[Settings, Detail], followed: History, episodes: Mapping[str, Symbol], period: Symbol
) -> None:
    note = (
        f"After {PAPER}, exhibits 6 and 11: the last cohort of each of the ten years before an episode. Red is past "
        "the hurdle. The cohorts and periods shown here move only with a new run."
    )
    sheet = report.sheet("Episode grids", "ICR and LTV during each episode", note)
    periods = parse_periods(period.value)
    year_ends = np.flatnonzero((periods.number + 1) % periods.per_year == 0)
    spans = zip(episodes["name"].value, followed.first.value.astype(int), followed.last.value.astype(int), strict=True)
    for episode, first, last in spans:
        rows, columns = year_ends[year_ends < first][-_COHORTS_SHOWN:], slice(first, last + 1)
        for name, grid in (("ICR", followed.cohorts.icr), ("LTV", followed.cohorts.ltv)) if len(rows) else ():
            cells = grid[rows, columns]
            mean = None if np.isnan(cells.value).all() else Figure("Mean", np.nanmean(cells))
            _grid(
                report, sheet, name, Field("", cells, total=mean), period[rows], period[columns], f"{name}: {episode}"
            )
