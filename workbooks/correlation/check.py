"""The checks across the cells of a correlation run's tables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.capital import irb
from calc.correlation.history import FEWEST_PERIODS, SAME
from calc.correlation.returns import FEWEST_ASSETS, by_period
from calc.domains import show
from workbooks.correlation.inputs import MOST_PERIODS, MOST_SEGMENTS
from workbooks.correlation.panel import Layout, history_layout, returns_layout, segment_names
from workbooks.correlation.series import FIGURES, default_series, figures_in
from workbooks.inputs import Inputs, InputTable, Settings

_SOURCES = ("default_rate", "defaults", "charge_off_rate")
_GIVE = "Give default_rate, or defaults and obligors, or charge_off_rate."


def check(inputs: Inputs) -> None:
    settings, history = inputs.settings, inputs.tables["default_history"]
    if irb.lacks_function(settings["asset_class"], settings["regime"]):
        settings.refuse("asset_class", f", but {irb.NO_CP3_RESIDENTIAL}", "Use the regime basel2 or basel3.")
    segments = list(dict.fromkeys(name for table in inputs.tables.values() for name in segment_names(table)))
    if settings["reference_segment"] not in (None, *segments):
        settings.refuse("reference_segment", "", f"Enter one of {', '.join(map(show, segments[:10]))}, or clear it.")
    if _check_segments(history) and _check_figures(history):
        _check_rates(history, settings)
    if (returns := inputs.tables.get("returns")) and _check_segments(returns):
        _check_returns(returns)


def _check_segments(table: InputTable) -> bool:
    """Whether each row's segment is known, and they are few enough to go on."""
    unnamed = table.blank("segment") & table.has("segment")
    table.flag(unnamed, "segment", "", "Name the segment on every row, or on none.")
    if (count := table.frame["segment"].nunique()) > MOST_SEGMENTS:
        problem = f"there are {count:,} segments, and the limit is {MOST_SEGMENTS}"
        table.refuse(problem, "Merge some, or run them in parts.", "segment", count)
    return not unnamed.any() and count <= MOST_SEGMENTS


def _check_figures(history: InputTable) -> bool:
    """Whether there is a figure to work out a rate from."""
    segment = segment_names(history)

    def in_segment(*names: str) -> np.ndarray:
        filled = np.any([~history.blank(name) | history.flagged.get(name, np.False_) for name in names], axis=0)
        return pd.Series(filled).groupby(segment).transform("any").to_numpy()

    if not in_segment(*FIGURES[:-1]).any():
        history.refuse("there is no default rate, count or charge-off rate", _GIVE)
        return False
    counts = ("defaults", "obligors")
    for name in FIGURES:
        needed = in_segment(*counts) if name in counts else in_segment(name)
        if name not in history.places and needed.any():
            history.refuse(f"there is no column {name}", "Give both defaults and obligors, or neither.")
        else:
            remedy = "Give it for every period of the segment or for none. A period with no defaults has 0."
            history.flag(needed & history.blank(name), name, "", remedy)
    shown = next(name for name in (*_SOURCES, "obligors") if name in history.places)
    history.flag(~in_segment(*FIGURES[:-1]), shown, "", _GIVE)
    history.flag(
        history["defaults"] > history["obligors"], "defaults",
        lambda row: f", above the {history['obligors'][row]:,.0f} obligors",
        "Count as obligors all that were performing at the start of the period.",
    )  # fmt: skip
    return history.has("defaults") == history.has("obligors") and any(map(history.has, _SOURCES))


def _check_rates(history: InputTable, settings: Settings) -> None:
    if settings.faults:
        return
    layout = history_layout(history, settings["to_years"])
    if layout.merged is not None and settings["to_years"] == "mean" and history.has("defaults"):
        settings.refuse("to_years", ", but counts are for their period alone, and not annualised", "Enter compound.")
        return
    rate = default_series(figures_in(history), layout, settings["to_years"], settings).rate
    for segment, row in _sound_segments(history, layout, "period" if layout.merged is None else "whole year").items():
        rows = layout.panel.segments[segment]
        source = next(name for name in _SOURCES if not history.blank(name)[row])
        impossible = rows.start + np.flatnonzero(~(np.abs(rate[rows]) <= 1))
        history.flag(
            _mask(history, layout.rows[impossible if layout.merged is None else layout.merged.first[impossible]]),
            source, ", and no default rate from -100% to 100% gives the period's figure",
            "Check it, and the LGD. Per cent needs a % sign.",
        )  # fmt: skip
        if np.ptp(rate[rows]) <= SAME:
            _refuse_constant(history, row, source, f"default rate of {show(segment)}")


def _check_returns(returns: InputTable) -> None:
    layout = returns_layout(returns)
    assert layout.merged is not None
    group = by_period(returns["total_return"][layout.rows], layout.merged)
    alone = layout.rows[layout.merged.first[layout.merged.last - layout.merged.first + 1 < FEWEST_ASSETS]]
    returns.flag(
        _mask(returns, alone), "period", ", in which its segment has no other asset",
        "Give two or more assets for each period, or delete the row.",
    )  # fmt: skip
    for segment, row in _sound_segments(returns, layout, "period").items():
        if np.ptp(group.mean[layout.panel.segments[segment]]) <= SAME:
            _refuse_constant(returns, row, "total_return", f"mean return of {show(segment)}")


def _sound_segments(table: InputTable, layout: Layout, unit: str) -> dict[str, int]:
    """Refuse segments of the wrong length. Returns the first row of each other one that has no fault."""
    sound, bad = {}, table.bad_rows[layout.rows]
    for segment, rows in layout.given.segments.items():
        periods, row = int(np.sum(layout.panel.segment == segment)), int(layout.rows[rows.start])
        if bad[rows].any():
            continue
        if FEWEST_PERIODS <= periods <= MOST_PERIODS:
            sound[segment] = row
        else:
            problem = f", the start of {show(segment)}, which has {periods:,} {unit}{'s' * (periods != 1)}"
            remedy = "Give at least three" if periods < FEWEST_PERIODS else f"Give at most {MOST_PERIODS:,}"
            table.flag(_mask(table, row), "period", problem, f"{remedy}, or delete the segment.")
    return sound


def _refuse_constant(table: InputTable, row: int, column: str, what: str) -> None:
    remedy = "A correlation is estimated from the way it varies. Add periods, or merge or delete the segment."
    table.flag(_mask(table, row), column, f", and the {what} is constant", remedy)


def _mask(table: InputTable, rows: np.ndarray | int) -> np.ndarray:
    return np.isin(np.arange(len(table)), rows)
