"""The sheet of the book's loss distribution: every scenario's loss, with live quantiles and shortfalls over them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from calc.cashflow import totals
from calc.cashflow.totals import HORIZONS
from workbooks.models.cashflow.compute import Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.reporting import Chart, Field, Report, Sheet, Symbol, stored

_BANDS = 20


class Tails(NamedTuple):
    """The formulas of the headlines, the mean loss at each horizon, and a chart for the Summary."""

    headlines: dict[str, Any]
    means: dict[str, Symbol]
    chart: Chart


def write_losses(report: Report[Settings, Detail]) -> Tails:
    table = report.outcome.tables["losses"]
    ranks, listed, ranked = stored(np.arange(len(table)) + 1), [], {}
    for suffix, (words, _) in HORIZONS.items():
        order = totals.worst_first(table[f"loss{suffix}"].to_numpy())
        ranked[suffix] = stored(table[f"loss{suffix}"].to_numpy()[order])
        listed += [Field(f"Loss {words}", ranked[suffix], "money"), Field("Its scenario", order + 1, "whole")]

    note = (
        "The loss at 99% confidence is the one that 1 scenario in 100 reaches. The expected shortfall is the average "
        "loss in those worst scenarios. Losses are not discounted."
    )
    purpose = "The book's loss and expected shortfall at each confidence level"
    sheet = report.sheet("Losses", "The book's loss distribution", note, purpose, page=True)
    count, charts_at = np.max(ranks), sheet.leave_room_for_charts(2)
    levels = [*map(stored, totals.CONFIDENCES), report.settings.confidence]
    tails = [totals.tail_size(count, level) for level in levels]
    by_measure, fields = {}, []
    for suffix, (words, _) in HORIZONS.items():
        by_measure[f"loss_quantile{suffix}"] = quantiles = [totals.quantile(ranked[suffix], tail) for tail in tails]
        by_measure[f"expected_shortfall{suffix}"] = shortfalls = [
            totals.shortfall(ranked[suffix], ranks, tail) for tail in tails
        ]
        fields += [
            Field(f"Loss {words}", quantiles, "money"),
            Field(f"Expected shortfall {words}", shortfalls, "money"),
        ]
    level, _, _, *placed = sheet.table(
        [
            Field("Level", [*(f"{100 * share:g}%" for share in totals.CONFIDENCES), "Your setting"], "text"),
            Field("Confidence", levels, "percent", "label", number_format="0.0#%"),
            Field(totals.TAIL.label, tails, "count"),
            *fields,
        ],
        "Quantiles",
    )
    series = {field.label: column[:-1] for field, column in zip(fields[::2], placed[::2], strict=True)}
    chart = Chart(
        "column", "The book's loss at each confidence level", level[:-1], "Confidence", series, "Loss", "money"
    )
    sheet.draw(_histogram(sheet, ranked[""], count), chart, at=charts_at)
    note = "To see what happened in one, set replay_scenario to its number and run again."
    every = report.sheet("Scenario losses", "Every scenario's loss, worst first", note)
    every.table([Field("Rank", ranks, "count", "label"), *listed], freeze=True)
    headlines = {name: values[-1] for name, values in by_measure.items()} | {"scenarios": count}
    return Tails(headlines, {suffix: np.mean(values) for suffix, values in ranked.items()}, chart)  # type: ignore[misc]


def _histogram(sheet: Sheet, ranked: Symbol, count: Symbol) -> Chart:
    width = ranked.value[0] / _BANDS or 1
    power = 10.0 ** np.floor(np.log10(width))
    tops = stored(np.ceil(width / power) * power * np.arange(_BANDS + 1))
    beyond = [np.sum(ranked > tops[band]) / count for band in range(_BANDS + 1)]
    within = [above - below for above, below in zip([1, *beyond], beyond, strict=False)]
    top, _, share = sheet.table(
        [
            Field("Loss to maturity, up to", tops, "money", "label"),
            Field("Chance of more", beyond, "percent"),
            Field("Chance of this band", within, "percent"),
        ],
        "Bands",
    )
    title = "The spread of losses, leaving out scenarios with none"
    return Chart(
        "column",
        title,
        top[1:],
        "Loss to maturity, up to",
        {"Chance": share[1:]},
        "Share of scenarios",
        "percent",
        "money",
    )
