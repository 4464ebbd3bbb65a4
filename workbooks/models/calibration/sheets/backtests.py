"""The pages that say whether the lender was right, and the workings of each test."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from calc.calibration import backtests, levels, significance
from calc.calibration.backtests import AMBER, GREEN, RED, Test
from calc.calibration.counts import Migrations, Ranking, Share, Spread
from calc.calibration.estimates import yearly
from calc.calibration.significance import Area
from calc.calibration.totals import Counts, Losses, Tested, run_tests
from calc.phrases import spelled
from calc.steps import Values
from workbooks.formulas.symbol import as_symbol
from workbooks.models.calibration.sheets.workings import MOST_LIVE, CalibrationReport, Totals
from workbooks.reporting import SUM, Chart, Field, Figure, Sheet, Symbol, step_fields, stored
from workbooks.xlsx.styles import ALERT

_LOOKS = {
    RED: ALERT,
    AMBER: {"font_color": "#7F6000", "bg_color": "#FFEB9C"},
    GREEN: {"font_color": "#006100", "bg_color": "#C6EFCE"},
}
_MOST_POINTS, _ONE_PLACE = 60, "#,##0.0"


def colour(sheet: Sheet, lights: Symbol) -> None:
    for light, look in _LOOKS.items():
        sheet.highlight(lights, lights == light, look)


def live_counts(report: CalibrationReport, totals: Totals, losses: Mapping[str, Losses]) -> Counts:
    counts = report.detail.counts

    def symbols(kind: Any, record: Any) -> Any:
        return record and kind(*map(stored, record))

    ends = counts.first_and_last
    return counts._replace(
        grades=totals.grades,
        years=totals.rated_years,
        correlated=None if counts.correlated is None else stored(counts.correlated),
        ranking=Ranking(counts.ranking.scores, *totals.ranking) if counts.ranking and totals.ranking else None,
        first_and_last=ends and (symbols(Area, ends[0]), symbols(Area, ends[1])),
        spread=symbols(Spread, counts.spread),
        bins=symbols(Spread, counts.bins),
        migrations=symbols(Migrations, counts.migrations),
        losses=losses,
        lgd_area=symbols(Area, counts.lgd_area),
        staging={name: symbols(Share, each) for name, each in counts.staging.items()},
    )


def _steps(tests: Mapping[str, Test], *names: str) -> tuple[list[Field], list[Figure]]:
    """The columns and the single figures behind some tests that have no home yet. A p-value's is on Back-tests."""
    chosen = [tests[name] for name in names if name in tests]
    fields = step_fields(*(part for test in chosen for part in (test.p, test.light, test.actual, test.expected)))
    single = [each for each in fields if not each.values.ndim and all(each.values is not test.p for test in chosen)]
    return [each for each in fields if each.values.ndim], [
        Figure(each.label, each.values, each.unit) for each in single
    ]


def write_years(report: CalibrationReport, sheet: Sheet, totals: Totals, counts: Counts) -> tuple[Values, list[Chart]]:
    """Returns the yearly default rate, and its chart."""
    seen, (loans, defaults, _), rated = report.detail.past.history, totals.years, counts.years
    months = seen.years[0].months
    labels = stored(np.array([f"To {spelled(seen.days[each.end], 'date')}" for each in seen.years], object))

    def rate(part: Values, whole: Values) -> Values:
        return np.where(whole > 0, yearly(np.divide(part, whole), months), np.nan)

    series, overall = {"Actual": rate(defaults, loans)}, rate(np.sum(defaults), np.sum(loans))
    fields = [
        Field("Year" if months == 12 else "Period", labels, "text", total="All"),
        Field("Performing at the start", loans, "count", total=SUM),
        Field("Defaults", defaults, "count", total=SUM),
        Field("Default rate, a year", series["Actual"], "percent", total=overall),
    ]
    if rated:
        fields += [
            Field("Rated", rated.loans, "count", total=SUM),
            Field("Their defaults", rated.defaults, "count", total=SUM),
        ]
    if rated and rated.expected is not None:
        series = {"Expected": rate(rated.expected, rated.loans)} | series
        p = significance.jeffreys(backtests.mean_pd(rated), rated.loans, rated.defaults)
        fields += [
            Field("Defaults expected", rated.expected, total=SUM, number_format=_ONE_PLACE),
            Field("Mean PD", series["Expected"], "percent"),
            Field.of(p, where=rated.loans > 0),
        ]
    note = "A default at any time in the year counts once, even if it cures. A loan that is repaid stays in the count."
    sheet.table(fields, "By year", note)
    return overall, [Chart("column", "Default rate by year", labels, "", series, "Default rate", "percent")]


def write_grades(report: CalibrationReport, sheet: Sheet, counts: Counts, result: Tested) -> list[Chart]:
    if not (grades := counts.grades):
        return []
    names, actual = stored(np.array(report.detail.grades, object)), grades.defaults / grades.loans
    pooled = [levels.with_all_worse(each) for each in grades[:2]]
    series, lights = {"Actual": actual}, None
    fields = [
        Field("Grade", names, "text", total="All"),
        Field("Borrowers", grades.loans, "count", total=SUM),
        Field("Defaults", grades.defaults, "count", total=SUM),
        Field("Default rate", actual, "percent"),
    ]
    if result.pds is not None:
        series, lights = {"Expected": result.pds} | series, backtests.light_of(result.jeffreys, report.settings)
        fields += [
            Field("Defaults expected", grades.expected, total=SUM, number_format=_ONE_PLACE),
            Field.of(result.pds),
            Field.of(result.jeffreys),
        ]
        fields.append(Field("Light", lights, "text"))
        parts = [each for each in _steps(result.tests, "chi_square")[0] if each.values is not result.pds]
        fields += parts
    fields += [
        Field("Borrowers, with riskier grades", pooled[0], "count"),
        Field("Defaults, with riskier grades", pooled[1], "count"),
        Field.of(levels.independent_bound(pooled[0], pooled[1], report.settings.confidence)),
    ]
    sheet.table(fields, "By grade", "Each grade is as it stood at the start of a year, and all the years are added up.")
    if lights is not None:
        colour(sheet, lights)
    assert counts.years
    report.check(
        "Defaults by grade add up to those by year", np.sum(grades.defaults), np.sum(counts.years.defaults), "count"
    )
    title = "Expected against actual, by grade" if lights is not None else "Default rate by grade"
    return [Chart("column", title, names, "Grade", series, "Default rate", "percent")]


def write_ranking(report: CalibrationReport, counts: Counts, tests: Mapping[str, Test]) -> list[Chart]:
    if not (ranking := counts.ranking):
        return []
    note = "Safest first. Neighbouring ratings with no default share a row, which changes no figure."
    sheet, rows = report.sheet("Ranking", "How well the ratings ranked", note), len(ranking.scores)
    columns, figures = _steps(tests, "ranking", "ranking_change")
    for year, area in zip(("first", "last"), counts.first_and_last or (), strict=False):
        figures += [
            Figure(f"Area, {year} year", area.auc, "percent"),
            Figure("Its standard error", area.error, "percent"),
        ]
    sheet.figures(figures)
    good, bad = (levels.with_all_worse(each) / np.sum(each) for each in (ranking.survivors, ranking.defaulters))
    is_pd = report.detail.rated.pd is not None
    sheet.table(
        [
            Field("PD from" if is_pd else "Grade, from 1", ranking.scores, "percent" if is_pd else "whole", "label"),
            Field("Defaulters", ranking.defaulters, "count"),
            Field("Survivors", ranking.survivors, "count"),
            *columns,
            Field("Survivors in this row or riskier", good, "percent"),
            Field("Defaulters in this row or riskier", bad, "percent"),
        ],
        live=np.full(rows, rows <= MOST_LIVE),
    )
    drawn = np.unique(np.linspace(0, rows - 1, _MOST_POINTS).astype(int))
    x, y = sheet.table(
        [Field("Survivors", [good[drawn], 0.0], "percent"), Field("Defaulters", [bad[drawn], 0.0], "percent")],
        "Points of the curve",
    )
    series, title = {"Your ratings": y, "Chance": x}, "Ranking: defaulters caught, riskiest first"
    return [Chart("curve", title, x, "Share of survivors", series, "Share of defaulters", "percent", "percent")]


def write_stability(report: CalibrationReport, counts: Counts, result: Tested) -> None:
    if not (spread := counts.spread):
        return
    sheet, names = report.sheet("Stability", "How the mix of grades has moved"), report.detail.every_grade
    sheet.table(
        [
            Field("Grade", np.array(names, object), "text"),
            Field("Borrowers on the first tape", spread.before, "count"),
            Field("On the last", spread.now, "count"),
        ]
    )
    if bins := counts.bins:
        numbers = Field("Band", np.arange(len(bins.now)) + 1, "whole", "label")
        fields = [numbers, Field("First tape", bins.before, "count"), Field("Last tape", bins.now, "count")]
        sheet.table(fields, "For the index", "A grade that is empty on either tape joins the next.")
    figures = _steps(result.tests, "concentration", "stability", "stability_bands")[1]
    labels = ["Variation of the shares, last tape", "Variation of the shares, first tape"]
    sheet.figures([each._replace(label=labels[place]) if place < 2 else each for place, each in enumerate(figures)])
    if moves := counts.migrations:
        fields = [Field("From grade", moves.start, "whole", "label"), Field("To grade", moves.end, "whole", "label")]
        fields += [Field("Borrowers", moves.counts, "count"), *step_fields(result.migration_zs)]
        sheet.table(fields, "Moves in the last year", "Grades count from 1, safest first.")
        worse, better = significance.bandwidths(*moves, len(names))
        note = "How far borrowers moved, as a share of the farthest that they could have. There is no pass mark."
        sheet.figures(
            [Figure("To riskier grades", worse), Figure("To safer grades", better)], "Matrix weighted bandwidth", note
        )


def write_losses(
    report: CalibrationReport, cases: Mapping[str, Field], counts: Counts, tests: Mapping[str, Test]
) -> list[Chart]:
    if not cases:
        return []
    sheet, charts = report.sheet("Loss tests", "Losses realised, against each estimate of them"), []
    if area := counts.lgd_area:
        sheet.figures(
            [
                Figure("Generalised AUC of your LGDs", area.auc, "percent"),
                Figure("Its standard error", area.error, "percent"),
            ]
        )
    for name, (estimated, realised) in counts.losses.items():
        (columns, figures), rows = _steps(tests, name), len(realised)
        sheet.figures(figures, tests[name].label)
        fields = [cases[name], Field("Estimated", estimated, "percent"), Field("Realised", realised, "percent")]
        sheet.table([*fields, *columns], live=np.full(rows, rows <= MOST_LIVE))
        if name == "lgd":
            series, title = {"Each workout": realised, "As estimated": estimated}, "LGD: realised against estimated"
            charts.append(Chart("points", title, estimated, "Your LGD", series, "Realised", "percent", "percent"))
    return charts


def write_staging(report: CalibrationReport, counts: Counts) -> None:
    if not counts.staging:
        return
    marks = backtests.STAGING
    labels = [
        marks[name].label if name in marks else f"Defaults in a year from stage {name[-1]}" for name in counts.staging
    ]
    note = "No standard sets a test of staging, so these, and their limits, are our own."
    report.sheet("Staging", "How well the stages foretold default", note).table(
        [
            Field("Test", labels, "text"),
            Field("Borrowers", [each.part for each in counts.staging.values()], "count"),
            Field("Out of", [each.whole for each in counts.staging.values()], "count"),
            Field(
                "Amber beyond",
                [marks[name].amber if name in marks else np.nan for name in counts.staging],
                "percent",
                "label",
            ),
            Field(
                "Red beyond",
                [marks[name].red if name in marks else np.nan for name in counts.staging],
                "percent",
                "label",
            ),
        ]
    )


def write_tests(report: CalibrationReport, sheet: Sheet, tests: Mapping[str, Test]) -> None:
    sheet.paragraph(
        "A small p-value counts against your figures. The tests follow the ECB's Instructions for reporting the "
        "validation results of internal models (2019), which set no pass mark: the settings amber_p and red_p do. "
        "Their formulas are from others' code (grade B), and their samples and bands from memory (grade C)."
    )
    for unit, group in groupby(tests.values(), lambda test: test.unit):
        alike = list(group)

        def column(part: str, alike: list[Test] = alike) -> list[Symbol]:
            return [as_symbol(getattr(test, part)) for test in alike]

        _, lights, *_ = sheet.table(
            [
                Field("Test", [test.label for test in alike], "text"),
                Field("Light", column("light"), "text"),
                Field("Cases", column("cases"), "count"),
                Field("Expected, or the limit", column("expected"), unit),
                Field("Actual", column("actual"), unit),
                Field("p-value", column("p"), "percent"),
                Field("What it says", column("sentence"), "text"),
            ]
        )
        colour(sheet, lights)


def write_backtests(
    report: CalibrationReport, totals: Totals, losses: Mapping[str, tuple[Field, Losses]]
) -> tuple[Values, dict[str, Test], list[Chart]]:
    """Returns the default rate, the live tests, and the charts, of which the first is the most telling."""
    counts = live_counts(report, totals, {name: each for name, (_, each) in losses.items()})
    result = run_tests(counts, report.settings)
    page = report.sheet("Back-tests", "Were your figures right?", page=True) if result.tests else None
    sheet = report.sheet("Defaults", "Defaults, by year and by grade", page=True)
    rate, by_year = write_years(report, sheet, totals, counts)
    charts = [*write_grades(report, sheet, counts, result), *write_ranking(report, counts, result.tests), *by_year]
    write_stability(report, counts, result)
    charts += write_losses(report, {name: cases for name, (cases, _) in losses.items()}, counts, result.tests)
    write_staging(report, counts)
    if page:
        write_tests(report, page, result.tests)
    (page or sheet).draw(*charts)
    return rate, result.tests, charts
