"""The sheets on the scenarios: their fan charts, and the back-test of the model that drew them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from calc.cashflow import backtest, economy
from calc.cashflow.scenarios import history_used
from calc.cashflow.tape import SERIES
from calc.domains import Period, Unit
from workbooks.models.cashflow.compute import Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.reporting import Chart, Field, Figure, Report, Sheet, stored
from workbooks.reporting.validation import unit_of
from workbooks.xlsx.styles import NAVY

_FAN_COLOURS = ("#A9C4E6", "#5B8AC6", NAVY, "#5B8AC6", "#A9C4E6")
_BANDS = {share: "Median" if share == 50 else f"{share}th percentile" for share in backtest.PERCENTILES}


def write_economy(report: Report[Settings, Detail]) -> None:
    simulated, fans = report.detail.simulation, report.outcome.tables["fans"]
    source = "drawn from the history" if simulated.scenarios.fit else "as you gave them"
    note = f"The national scenarios, {source}. Indices are 100 today."
    purpose = "How far the economy ranges across the scenarios, month by month"
    sheet = report.sheet("Fan charts", "How the scenarios spread", note, purpose, page=True)
    charts_at, charts = sheet.leave_room_for_charts(len(backtest.FANS)), []
    for series, (label, _) in backtest.FANS.items():
        rows = fans[fans["series"] == series]
        unit: Unit = "percent" if series == "short_rate" else "number"
        fields = [Field(name, rows[f"percentile_{share}"].to_numpy(), unit) for share, name in _BANDS.items()]
        month, *bands = sheet.table([Field("Month", rows["month"].to_numpy(), "whole", "label"), *fields], label)
        lines, axis = dict(zip(_BANDS.values(), bands, strict=True)), "Yearly rate" if unit == "percent" else "Index"
        charts.append(
            Chart("curve", label, month, "Months from the as-of date", lines, axis, unit, "whole", _FAN_COLOURS)
        )
    sheet.draw(*charts, at=charts_at)
    if simulated.scenarios.fit:
        _back_test(report, simulated.scenarios.fit)


def _back_test(report: Report[Settings, Detail], model: economy.Fit) -> None:
    simulated, table = report.detail.simulation, report.outcome.tables["backtest"]
    past, listed = history_used(simulated.tape, simulated.rules), []
    if "economy" in report.inputs.tables:
        history = {name: column[: len(past["period"])] for name, column in report.input("economy").items()}
    else:
        history = {name: stored(past[name]) for name in ("period", *SERIES)}
        listed = [
            Field(name.replace("_", " ").capitalize(), column, unit_of(SERIES.get(name, Period())))
            for name, column in history.items()
        ]
    series = backtest.yearly(history)

    note = (
        f"The model was run {backtest.HISTORIES:,} times over the length of the history, from its start. "
        "If the model fits, most of the history's figures lie between the 5th and 95th percentiles of those runs. "
        "Growth is over four quarters."
    )
    purpose = "Whether the scenarios behave like the history that they were drawn from"
    sheet = report.sheet("Back-test", "The scenarios against their history", note, purpose)
    moments = backtest.moments(series)
    _tails(report, sheet, moments)
    for statistic, rows in table.groupby("statistic", sort=False):
        unit: Unit = "number" if statistic == "Correlation" else "percent"
        actual = [moments[str(statistic), name] for name in rows["series"]]
        lower, upper = stored(rows["lower"].to_numpy()), stored(rows["upper"].to_numpy())
        verdicts = [_verdict(figure, lower[row], upper[row]) for row, figure in enumerate(actual)]
        *_, verdict = sheet.table(
            [
                Field("Series", rows["series"].to_numpy(), "text"),
                Field("History", actual, unit),
                Field("Simulated, on average", rows["simulated"].to_numpy(), unit),
                Field("5th percentile", lower, unit),
                Field("95th percentile", upper, unit),
                Field("The history is", verdicts, "text"),
            ],
            str(statistic),
        )
        sheet.highlight(verdict, verdict == "outside")
    _fit(sheet, model)

    sheet = report.sheet("Past growth", "The history, as the back-test measures it")
    measured = [Field(label, values, "percent") for label, values in series.items()]
    sheet.table([Field("Quarter", history["period"][4:], "text"), *measured])
    if listed:
        sheet.table(listed, "The built-in history, which is illustrative")


def _tails(report: Report[Settings, Detail], sheet: Sheet, moments: Mapping[tuple[str, str], Any]) -> None:
    tails = report.outcome.tables["tails"]
    spreads = [moments["Standard deviation", step.label] for step in (backtest.VALUE_GROWTH, backtest.RENT_GROWTH)]
    sheet.table(
        [
            Field("Figure", tails["description"].to_numpy(), "text"),
            Field("History", [*spreads, *map(stored, tails["history"][len(spreads) :])], "percent"),
            Field("This run's scenarios", tails["simulated"].to_numpy(), "percent"),
        ],
        "The first five years",
        "The history is measured over all its years, and over every five-year span in it. "
        "The setting crash_share moves the last figure.",
    )


def _verdict(figure: object, lower: object, upper: object) -> object:
    within = (np.round(figure - lower, 9) >= 0) & (np.round(upper - figure, 9) >= 0)  # type: ignore[operator]
    return np.where(np.isnan(figure), "constant", np.where(within, "within", "outside"))  # type: ignore[call-overload]


def _fit(sheet: Sheet, model: economy.Fit) -> None:
    lagged = [f"{state}, {when}" for when in ("a quarter before", "two quarters before") for state in economy.STATES]
    rows = np.vstack([model.coefficients, model.means, model.shocks.std(axis=0)])
    sheet.table(
        [
            Field("Term", [*lagged, "Long-run mean", "Standard deviation of a shock"], "text"),
            *(
                Field(state, column, number_format="0.0000")
                for state, column in zip(economy.STATES, rows.T, strict=True)
            ),
        ],
        "The fitted vector autoregression",
        "Each column is one equation, in differences from the long-run means.",
    )
    sheet.figures(
        [
            Figure("Lowest possible short rate", model.lowest_rate, "percent"),
            Figure(f"Largest root (damped to {economy.MOST_PERSISTENCE} if above)", model.persistence),
        ]
    )
