"""Groups of intervals, in which observed and fitted rates are compared: by period, time in default and LTV."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from calc.markov.history import OURS
from calc.markov.panel import Panel
from calc.markov.terms import LTV, MONTHS_IN_DEFAULT
from calc.markov.ticks import round_size, round_steps, tidy
from calc.periods import DAY_ZERO, PER_YEAR, period_label
from calc.steps import Step, Values, band_of

PERIOD = "period"
MAX_PERIODS = 600
_MONTHS = (0, 3, 6, 9, 12, 18, 24, 36, 48, 60)
# Bands start this share of their width early, so that rounding does not decide where a value on the edge goes.
_EARLY = 1e-7

MIDDLE = Step(
    "middle", "Middle", "number", "Half way from the row's time to the next. It settles the interval's period", OURS
)
BAND = Step(
    "band", "Band", "whole", "The number of the band on the sheet Rates, with a minus sign if the loan is in default",
    OURS,
)  # fmt: skip


@dataclass(frozen=True)
class Bands:
    """`values` has one for each interval. A band runs from its floor to the next."""

    name: str
    values: np.ndarray
    floors: np.ndarray
    labels: np.ndarray


def middle(start: Values, end: Values) -> Values:
    return MIDDLE((start + end) / 2)


def signed_band(value: Values, floors: Values, in_default: Values) -> Values:
    """One key for both the band and the state, so that a plain conditional sum totals either transition."""
    return BAND(np.where(in_default, -1, 1) * band_of(np.maximum(value, floors[0]), floors))


def period_bands(panel: Panel, length: str = "auto") -> Bands:
    """The periods that hold the middle of an interval: of that `length`, or longer if there would be too many."""
    intervals = panel.intervals
    middles, step = middle(panel.times[intervals.start], panel.times[intervals.end]), float(np.median(intervals.years))
    suited = "month" if step < 0.15 else "quarter" if step < 0.4 else "year"
    counts = [count for count in (12, 4, 1) if count <= PER_YEAR[suited if length == "auto" else length]]
    if panel.clock == "time":
        unusual = length == "auto" and not 0.01 < step < 2
        widths = [round_size(step)] if unusual else [1 / count for count in counts]
        while len(numbers := pd.unique(np.floor(middles / widths[0] + _EARLY))) > MAX_PERIODS:
            widths = widths[1:] or [widths[0] * 10]
        numbers = np.sort(numbers)
        return Bands(PERIOD, middles, (numbers - _EARLY) * widths[0], tidy(numbers * widths[0]))
    distinct, day_zero = pd.unique(middles), np.datetime64(DAY_ZERO)
    if panel.clock == "date":
        months = (day_zero + distinct.astype("timedelta64[D]")).astype("datetime64[M]").astype(int) + 1970 * 12
    else:
        # A row labelled with a period is as at that period's end.
        months = np.floor((distinct + 1) * 12 / panel.per_year).astype(int)
    count = next((count for count in counts if len(np.unique(months * count // 12)) <= MAX_PERIODS), 1)
    numbers = np.unique(months * count // 12)
    opening = numbers * 12 // count
    if panel.clock == "date":
        floors = ((opening - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]") - day_zero).astype(float)
    else:
        floors = opening * panel.per_year / 12 - 1
    return Bands(PERIOD, middles, floors, np.array([period_label(number, count) for number in numbers]))


def months_bands(panel: Panel) -> Bands:
    """By months in default to the nearest month, since three months between dates may be 2.96."""
    labels = [*(f"{low} to {high - 1}" for low, high in pairwise(_MONTHS)), f"{_MONTHS[-1]} or more"]
    floors = np.maximum(np.subtract(_MONTHS, 0.5 + _EARLY), 0)
    return _occupied(MONTHS_IN_DEFAULT, panel.months_in_default, floors, labels)


def ltv_bands(ltv: np.ndarray) -> Bands:
    """About ten across all but the outlying values, which join the bands at the ends."""
    lowest, highest = np.quantile(ltv, [0.05, 0.95])
    floors = round_steps(*((lowest, highest) if highest - lowest > 1e-9 * abs(highest) else (ltv.min(), ltv.max())), 10)
    edges = [f"{100 * floor:,.12g}%" if highest <= 10 else f"{floor:,.12g}" for floor in floors]
    labels = [f"Under {edges[1]}", *(f"{low} to {high}" for low, high in pairwise(edges[1:])), f"{edges[-1]} or more"]
    return _occupied(LTV, ltv, floors, labels)


def _occupied(name: str, values: np.ndarray, floors: np.ndarray, labels: list[str]) -> Bands:
    kept = np.flatnonzero(np.bincount(signed_band(values, floors, False))) - 1
    return Bands(name, values, floors[kept], np.array(labels)[kept])
