"""The Summary of a cohort result: the exhibits of Radley & Associates (2010), live."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from calc.cohort.market import History
from calc.cohort.totals import headline_values
from workbooks.models.cohort.compute import Detail, named_periods
from workbooks.models.cohort.inputs import Settings
from workbooks.models.cohort.sheets.workings import write_workings
from workbooks.reporting import Chart, Field, Report, Symbol

_MOST_EPISODES = 12
_EPISODE_COLUMNS = {"name": "Episode", "start": "Start", "end": "End"}


def write_summary(report: Report[Settings, Detail]) -> None:
    exhibits = report.sheet("Exhibits", "ICR and LTV by cohort, as the paper charts them", page=True)
    followed, episodes, tenfold = write_workings(report)
    cohorts, start, period = followed.cohorts, followed.cohorts.origination, report.input("market")["period"]
    report.headlines(headline_values(cohorts) | named_periods(period, followed))

    def by_cohort(title: str, series: Mapping[str, Symbol], axis: str) -> Chart:
        return Chart("line", title, period, "Cohort", series, axis, "percent")

    icr, ltv, rate = {"ICR at origination": start.icr}, {"LTV at origination": start.ltv}, {"Market rate × 10": tenfold}
    causes = {"Either test": cohorts.default_rate, "ICR": cohorts.icr_default_rate, "LTV": cohorts.ltv_default_rate}
    origination = by_cohort("ICR and LTV at origination (exhibit 10)", icr | ltv, "ICR, LTV")
    defaults = Chart(
        "line",
        "Refinance default by cause (exhibit 14)",
        period[1:],
        "Period",
        {cause: rates[1:] for cause, rates in causes.items()},
        "Share of the book, yearly",
        "percent",
    )
    highest = ltv | {"Highest": cohorts.highest_ltv}
    worst = by_cohort("LTV at origination and at its highest (exhibit 12)", highest, "LTV")
    by_episode = _episodes(report, followed, episodes) if followed.episodes else []
    report.summary.draw(defaults, *by_episode, origination, worst)
    exhibits.draw(
        by_cohort("ICR at origination and interest rates (exhibit 5)", icr | rate, "ICR, rate × 10"),
        by_cohort("ICR at origination and at its lowest (exhibit 7)", icr | {"Lowest": cohorts.lowest_icr}, "ICR"),
        by_cohort("LTV at origination and interest rates (exhibit 9)", ltv | rate, "LTV, rate × 10"),
        worst,
    )
    # Beside the assumptions too, so that a change is seen to move them.
    report.settings_sheet.draw(defaults, origination)


def _episodes(report: Report[Settings, Detail], followed: History, episodes: Mapping[str, Symbol]) -> list[Chart]:
    assert followed.episodes
    role: Any = None if episodes["name"].placed else "input"
    title = "Episodes compared (exhibits 15 and 16)"
    rates = [Field.of(rate, role="result") for rate in followed.episodes]
    names, _, _, during, after, tenant, *_ = report.sheet("Episode rates", title, page=True).table(
        [
            *(Field(label, episodes[name], "text", role) for name, label in _EPISODE_COLUMNS.items()),
            *rates,
            Field.of(followed.first),
            Field.of(followed.last),
        ]
    )
    labels = [Field(label, episodes[name][:_MOST_EPISODES], "text") for name, label in _EPISODE_COLUMNS.items()]
    note = f"The first {_MOST_EPISODES}. The sheet Episode rates has them all." * (len(names) > _MOST_EPISODES)
    report.summary.table(
        [*labels, *(replace(rate, values=rate.values[:_MOST_EPISODES]) for rate in rates)], title, note
    )

    def chart(kind: Any, title: str, series: Mapping[str, Symbol]) -> Chart:
        return Chart(kind, title, names, "Episode", series, "Mean yearly default rate", "percent")

    return [
        chart("column", "Refinance default by episode (exhibit 15)", {"During": during, "Three years after": after}),
        chart("stacked", "Refinance and tenant default (exhibit 16)", {"Refinance": during, "Tenant": tenant}),
    ]
