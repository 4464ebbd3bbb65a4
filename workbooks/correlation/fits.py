"""Runs each estimator over its stretches of history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calc.correlation import binomial, likelihood, moments, returns
from calc.correlation.history import Estimate
from calc.correlation.mixture import Counts
from workbooks.correlation.panel import Layout, Panel, history_layout, returns_layout
from workbooks.correlation.series import Series, default_series, figures_in
from workbooks.correlation.stretches import Stretches, stretches_of
from workbooks.inputs import Inputs, Settings
from workbooks.model import Progress

TITLES = {"ml": "Likelihood", "mm": "Moments", "binomial": "Binomial mixture", "returns": "Returns"}


class Fit(NamedTuple):
    """One method's estimate for each stretch, as arrays or symbols. `reasons` says why any is blank."""

    stretches: Stretches
    estimate: Estimate
    reasons: np.ndarray


@dataclass(frozen=True)
class Study:
    layout: Layout
    series: Series
    fits: dict[str, Fit]
    returns_layout: Layout | None = None
    group: returns.Group | None = None


def study(inputs: Inputs, progress: Progress) -> Study:
    history, settings = inputs.tables["default_history"], inputs.settings

    def stretches(panel: Panel, segments: Sequence[str]) -> Stretches:
        reference = settings["reference_segment"] or layout.panel.segment[0]
        return stretches_of(panel, segments, reference, settings["shortest_window"])

    layout = history_layout(history, settings["to_years"])
    series = default_series(figures_in(history), layout, settings["to_years"], settings)
    every = stretches(layout.panel, list(layout.panel.segments))
    estimate = likelihood.estimate(series.rate, series.probit, every.spans, settings["confidence"])
    fits = {"ml": Fit(every, estimate, _reasons(map(likelihood.obstacle, every.spans.cut(series.rate))))}
    fits["mm"] = _by_moments(series.rate, every, settings, progress)
    if "obligors" in series.figures:
        counts = Counts(series.figures["defaults"], series.figures["obligors"])
        counted = [name for name, rows in layout.panel.segments.items() if not np.isnan(counts.obligors[rows.start])]
        fits["binomial"] = _by_counts(counts, stretches(layout.panel, counted), settings, progress)
    if (table := inputs.tables.get("returns")) is None:
        return Study(layout, series, fits)
    ordered = returns_layout(table)
    assert ordered.merged is not None
    group = returns.by_period(table["total_return"][ordered.rows], ordered.merged)
    every = stretches(ordered.panel, list(ordered.panel.segments))
    estimate = returns.estimate(group, every.spans, settings["confidence"])
    fits["returns"] = Fit(every, estimate, _reasons(map(returns.obstacle, every.spans.cut(group.mean))))
    return Study(layout, series, fits, ordered, group)


def _reasons(sentences: map[str]) -> np.ndarray:
    return np.array(list(sentences), object)


def _by_moments(rate: np.ndarray, stretches: Stretches, settings: Settings, progress: Progress) -> Fit:
    histories = stretches.spans.cut(rate)
    reasons = _reasons(map(moments.obstacle, histories))
    usable, found = reasons == "", np.full((len(Estimate._fields), len(histories)), np.nan)
    seen = moments.Moments(*(moment[usable] for moment in moments.moments_of(rate, stretches.spans)))
    if usable.any():
        found[:2, usable] = seen.mean, moments.solve(seen)
    for done, place in enumerate(stretches.whole.values()):
        progress("Simulating the intervals for moments", done / len(stretches.whole))
        if usable[place]:
            found[2:, place] = moments.interval(histories[place], settings["confidence"], settings["seed"])
    return Fit(stretches, Estimate(*found), reasons)


def _by_counts(counts: Counts, stretches: Stretches, settings: Settings, progress: Progress) -> Fit:
    histories = [Counts(*pair) for pair in zip(*map(stretches.spans.cut, counts), strict=True)]
    reasons = _reasons(map(binomial.obstacle, histories))
    usable, found = reasons == "", np.full((len(Estimate._fields), len(histories)), np.nan)
    segments = stretches.labels()["segment"]
    for done, (segment, place) in enumerate(stretches.whole.items()):
        progress("Fitting the binomial mixture", done / len(stretches.whole))
        own, whole = usable & (segments == segment), np.arange(len(histories)) == place
        for chosen, confidence in ((own & whole, settings["confidence"]), (own & ~whole, None)):
            if chosen.any():
                found[:, chosen] = binomial.estimate([histories[row] for row in np.flatnonzero(chosen)], confidence)
    reasons[usable & np.isnan(found[0])] = binomial.NO_PEAK
    return Fit(stretches, Estimate(*found), reasons)
