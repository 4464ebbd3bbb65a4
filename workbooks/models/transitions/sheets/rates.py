"""Observed against fitted rates, by period, time in default and LTV."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from calc.steps import sum_by
from calc.transitions.terms import CURE, DEFAULT, TRANSITIONS
from calc.transitions.totals import PERIOD, SUMS, Bands, PanelTotals, rates
from workbooks.models.transitions.compute import Detail, shown_transitions
from workbooks.models.transitions.inputs import Settings
from workbooks.models.transitions.sheets.workings import BAND_TITLES, Workings
from workbooks.reporting import SUM, Chart, Field, Report, Rest, Sheet, Symbol, stored

_LABELS = {
    DEFAULT: ("Performing at the start", "Defaults", "Fitted defaults", "Defaults with no covariates"),
    CURE: ("In default at the start", "Cures", "Fitted cures", "Cures with no covariates"),
}
_KINDS = {"observed": "Observed", "fitted": "Fitted", "flat": "No covariates"}


def write_rates(
    report: Report[Settings, Detail],
    sheet: Sheet,
    workings: Workings,
    floors: Mapping[str, Symbol],
    others: Rest,
    rest: PanelTotals | None,
) -> tuple[dict[tuple[str, str], Chart], dict[str, Symbol]]:
    """Returns a chart for each grouping and transition, and how many of each transition there were."""
    detail = report.detail
    amounts = dict(zip(SUMS, (1, workings.moved, workings.likelihood.moving, workings.flat), strict=True))
    charts = {}
    events: dict[str, Symbol] = {}
    for grouping in detail.groupings:
        name, title = grouping.name, _title(detail, grouping)
        for transition in shown_transitions(grouping):
            side, captions = TRANSITIONS.index(transition), _LABELS[transition]
            numbers = stored((np.arange(len(grouping.floors)) + 1) * (1 - 2 * side))
            sums = [sum_by(numbers, workings.keys[name], amount) for amount in amounts.values()]
            units, heading = (
                ("count", "count", "years", "years"),
                f"{transition.capitalize()} by {_in_sentence(BAND_TITLES[name])}",
            )
            if rest:
                totals = dict(zip(SUMS, _counts(captions, list(rest.by_band[name][side]), units), strict=True))
                keys = [Field(title, grouping.labels.astype(str), "text")]
                sums = list(others.added_to(dict(zip(SUMS, sums, strict=True)), keys, totals, heading).values())
            shares = rates(*sums)
            floor_unit: Any = "date" if name == PERIOD and detail.panel.clock == "date" else "years"
            labels = stored(grouping.labels)
            sheet.table(
                [
                    Field(title, labels, "text" if labels.value.dtype.kind == "U" else "number", "label", total="All"),
                    *(Field(f"{_KINDS[kind]} rate", share, "percent", "result") for kind, share in shares.items()),
                    *_counts(captions, sums, units),
                    Field("Band", numbers, "whole", "label"),
                    Field("Starts at", floors[name], floor_unit, None if floors[name].placed else "label"),
                ],
                heading,
            )
            if transition in detail.fit.design.transitions:
                charts[name, transition] = _chart(grouping, transition, title, labels, shares)
            events.setdefault(transition, np.sum(sums[1]))
    return charts, events


def _counts(captions: Any, columns: list[Any], units: Any) -> list[Field]:
    return [Field(*each, total=SUM) for each in zip(captions, columns, units, strict=False)]


def _title(detail: Detail, grouping: Bands) -> str:
    return (
        "Period, from year" if grouping.name == PERIOD and detail.panel.clock == "time" else BAND_TITLES[grouping.name]
    )


def _in_sentence(title: str) -> str:
    return title if title.isupper() else title.lower()


def _chart(grouping: Bands, transition: str, title: str, labels: Symbol, shares: Mapping[str, Symbol]) -> Chart:
    known = np.flatnonzero(~np.isnan(shares["observed"].value))
    part = slice(known[0], known[-1] + 1)
    # A line would draw a period with no loans at risk as a rate of 0.
    line = grouping.name == PERIOD and len(known) == part.stop - part.start > 2
    series = {_KINDS[kind]: share[part] for kind, share in shares.items() if line or kind != "flat"}
    heading = f"Observed and fitted {transition} rates by {_in_sentence(BAND_TITLES[grouping.name])}"
    axis = f"{transition.capitalize()}s between one row and the next"
    return Chart("line" if line else "column", heading, labels[part], title, series, axis, "percent")
