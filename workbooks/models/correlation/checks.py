"""The faults and warnings of a correlation run."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from calc.capital import irb
from calc.correlation.fits import TITLES, Fits
from calc.correlation.history import FEWEST_PERIODS, SAME
from calc.correlation.panel import MOST_WINDOWS, Layout, Panel
from calc.correlation.returns import FEWEST_ASSETS, by_period
from calc.correlation.series import FIGURES, default_series
from calc.domains import show
from calc.findings import Rank
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.correlation.inputs import MOST_PERIODS, MOST_SEGMENTS, Settings
from workbooks.models.correlation.prepare import figures_in, history_layout, returns_layout, segment_names

_SOURCES = ("default_rate", "defaults", "charge_off_rate")
_GIVE = "Give default_rate, or defaults and obligors, or charge_off_rate."


_SHORT_YEARS = 30
_SUSPECT_MEAN = 0.25
# A bias of more than this share of an estimate is worth a warning.
_MATERIAL = 0.1
# Half the last place of a rate rounded to 0.1%.
_ROUNDED = 0.0005


def check(inputs: Inputs[Settings]) -> None:
    settings, history = inputs.settings, inputs.tables["default_history"]
    if irb.lacks_function(settings.asset_class, settings.regime):
        settings.refuse("asset_class", f", but {irb.NO_CP3_RESIDENTIAL}", "Use the regime basel2 or basel3.")
    segments = list(dict.fromkeys(name for table in inputs.tables.values() for name in segment_names(table)))
    if settings.reference_segment not in (None, *segments):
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
        history["defaults"] > history["obligors"],
        "defaults",
        lambda row: f", above the {history['obligors'][row]:,.0f} obligors",
        "Count as obligors all that were performing at the start of the period.",
    )
    return history.has("defaults") == history.has("obligors") and any(map(history.has, _SOURCES))


def _check_rates(history: InputTable, settings: Settings) -> None:
    if settings.faults:
        return
    layout = history_layout(history, settings.to_years)
    if layout.merged is not None and settings.to_years == "mean" and history.has("defaults"):
        settings.refuse("to_years", ", but counts are for their period alone, and not annualised", "Enter compound.")
        return
    rate = default_series(figures_in(history), layout, settings.to_years, settings).rate
    # Beside a segment that varies, a constant one only goes without an estimate.
    none_varies = all(np.ptp(rate[rows]) <= SAME for rows in layout.panel.segments.values())
    for segment, row in _sound_segments(history, layout, "period" if layout.merged is None else "whole year").items():
        rows = layout.panel.segments[segment]
        source = next(name for name in _SOURCES if not history.blank(name)[row])
        impossible = rows.start + np.flatnonzero(~(np.abs(rate[rows]) <= 1))
        history.flag(
            _mask(history, layout.rows[impossible if layout.merged is None else layout.merged.first[impossible]]),
            source,
            ", and no default rate from -100% to 100% gives the period's figure",
            "Check it, and the LGD. Per cent needs a % sign.",
        )
        if none_varies:
            _refuse_constant(history, row, source, f"default rate of {show(segment)}")


def _check_returns(returns: InputTable) -> None:
    layout = returns_layout(returns)
    assert layout.merged is not None
    group = by_period(returns["total_return"][layout.rows], layout.merged)
    alone = layout.rows[layout.merged.first[layout.merged.last - layout.merged.first + 1 < FEWEST_ASSETS]]
    returns.flag(
        _mask(returns, alone),
        "period",
        ", in which its segment has no other asset",
        "Give two or more assets for each period, or delete the row.",
    )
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


def warn_of_results(inputs: Inputs[Settings], detail: Fits, estimates: pd.DataFrame) -> None:
    """The gravest come first."""
    history = inputs.tables["default_history"]
    _slips(inputs, history, detail)
    _periods(inputs, detail)
    _blanks(inputs, estimates)
    _charge_offs(inputs, history, inputs.settings)
    _biases(inputs, detail)
    _omissions(inputs, detail)


def _where(panel: Panel, holds: Callable[[slice], object]) -> list[str]:
    return [segment for segment, rows in panel.segments.items() if holds(rows)]


def _slips(inputs: Inputs[Settings], history: InputTable, detail: Fits) -> None:
    inputs.warn_names(
        _where(detail.layout.panel, lambda rows: detail.series.rate[rows].mean() > _SUSPECT_MEAN),
        f"The mean default rate is above {_SUSPECT_MEAN:.0%} in {{names}}"
        ". If the figures are in per cent, add a % sign to them or to their header: 0.5 is read as 50%.",
        Rank.DOUBT,
        code="rates_in_per_cent",
    )
    differing = np.abs(history["default_rate"] - history["defaults"] / history["obligors"]) > _ROUNDED
    inputs.warn_rows(
        history,
        differing,
        "default_rate is not defaults / obligors in {rows}"
        ". The binomial mixture uses the counts, and likelihood and moments the rate.",
        Rank.DOUBT,
        code="rate_not_counts",
        column="default_rate",
    )


def _periods(inputs: Inputs[Settings], detail: Fits) -> None:
    layout = detail.layout
    if layout.panel.per_year > 1:
        inputs.warn_names(
            ["quarter" if layout.panel.per_year == 4 else "month"],
            "The default history is by {names}"
            " and was used as given. The method is meant for years, so no capital was worked out. Set to_years to "
            "mean if the rates are annualised, or else to compound.",
            code="not_yearly",
        )
    elif layout.merged is not None:
        years = zip(layout.given.segment, layout.given.number // layout.given.per_year, strict=True)
        kept = set(zip(layout.panel.segment, layout.panel.number, strict=True))
        left = [f"{year} of {segment}" for segment, year in dict.fromkeys(years) if (segment, year) not in kept]
        inputs.warn_names(
            left, "Years that lack a quarter or month were left out: {names}.", Rank.LEFT_OUT, code="part_years"
        )


def _blanks(inputs: Inputs[Settings], estimates: pd.DataFrame) -> None:
    for method, rows in estimates[estimates["reason"] != ""].groupby("method", sort=False):
        segment, reason = rows["segment"].iloc[0], rows["reason"].iloc[0]
        why = (
            reason
            if rows["reason"].nunique() == 1
            else f"The sheet Estimates gives each reason. For {segment}: {reason}"
        )
        inputs.warn_names(
            rows["segment"].tolist(),
            f"There is no estimate by {TITLES[str(method)].lower()} for {{names}}. {why}",
            code="no_estimate",
        )
    inputs.warn_names(
        estimates["segment"][(estimates["method"] == "binomial") & (estimates["correlation"] == 0)].tolist(),
        "The binomial estimate, and with it any capital for unexpected loss, is zero for {names}"
        ". The counts vary no more than chance makes them, which is no proof of safety: read the upper limit.",
        code="binomial_nil",
    )
    inputs.warn_names(
        estimates["segment"][estimates["correlation"].notna() & estimates["lower"].isna()].tolist(),
        "There is no interval by moments for {names}"
        ". So many rates are zero or negative that a large pool would hardly ever give them.",
        code="no_interval",
    )


def _charge_offs(inputs: Inputs[Settings], history: InputTable, settings: Settings) -> None:
    given, own = ~history.blank("charge_off_rate"), ~history.blank("lgd")
    used = given & history.blank("default_rate") & history.blank("defaults")
    lgd = f"{settings.constant_lgd * 100:g}%"
    if settings.charge_off_lgd == "sloping":
        lgd = f"{settings.lgd_intercept * 100:g}% + {settings.lgd_slope:g} × the default rate"
    inputs.warn_rows(
        history,
        used & ~own,
        f"Charge-offs were divided by an LGD of {lgd} in {{rows}}: see charge_off_lgd.",
        code="charge_offs_converted",
        column="charge_off_rate",
    )
    inputs.warn_rows(
        history,
        given & ~used,
        "charge_off_rate was not used in {rows}: a default rate or counts came first.",
        code="charge_offs_unused",
        column="charge_off_rate",
    )
    inputs.warn_rows(
        history,
        own & ~used,
        "lgd was not used in {rows}: it only converts charge-offs. See capital_lgd.",
        code="lgd_unused",
        column="lgd",
    )


def _biases(inputs: Inputs[Settings], detail: Fits) -> None:
    panel, rate = detail.layout.panel, detail.series.rate
    returns = detail.returns_layout.panel if detail.returns_layout else None
    for what, each in (("default history", panel), ("history of returns", returns)):
        if each is not None:
            years = {name: (rows.stop - rows.start) / each.per_year for name, rows in each.segments.items()}
            inputs.warn_names(
                [f"{name} ({round(length, 1):g})" for name, length in years.items() if length < _SHORT_YEARS],
                f"The {what} is short, under {_SHORT_YEARS} years, for {{names}}"
                ". Estimates from a short history have a downward bias, the more so if it holds no downturn.",
                code="short_history",
            )
    if "obligors" in detail.series.figures:
        chance = rate * (1 - rate) / detail.series.figures["obligors"]
        inputs.warn_names(
            _where(panel, lambda rows: chance[rows].mean() > _MATERIAL * rate[rows].var()),
            "Obligors are so few that chance alone moves the default rate in {names}"
            ". Likelihood and moments take that for correlation and are too high: prefer the binomial mixture.",
            code="few_obligors",
        )
    inputs.warn_names(
        _where(panel, lambda rows: _persists(rate[rows])),
        "A high default rate tends to be followed by another in {names}"
        ". The intervals assume independent periods, so they are too narrow, and the downward bias is larger.",
        code="persistence",
    )
    if detail.group is not None:
        fit = detail.fits["returns"]
        lift = (1 - fit.estimate.correlation) / (fit.windows.spans.of(np.mean, detail.group.assets) - 1)
        lifted = lift > _MATERIAL * fit.estimate.correlation
        inputs.warn_names(
            [f"{name} (by about {lift[at] * 100:.1f} points)" for name, at in fit.windows.whole.items() if lifted[at]],
            "Each asset is part of its group's mean return, which with so few assets lifts the estimate for {names}"
            ". The interval is free of this, so the estimate may lie above it.",
            code="own_return",
        )


def _persists(rates: np.ndarray) -> bool:
    """Whether the first autocorrelation is more than two standard errors above zero."""
    centred = rates - rates.mean()
    return centred[1:] @ centred[:-1] > 2 / np.sqrt(len(rates)) * (centred @ centred)


def _omissions(inputs: Inputs[Settings], detail: Fits) -> None:
    given = detail.layout.given
    inputs.warn_names(
        _where(given, lambda rows: (np.diff(given.number[rows]) > 1).any()),
        "Periods are missing from the default history of {names}"
        ". If they had no defaults, enter them: leaving them out changes every estimate.",
        code="missing_periods",
    )
    windows = (pair for fit in detail.fits.values() for pair in fit.windows.by_start.items())
    cut = dict.fromkeys(segment for segment, places in windows if len(places) == MOST_WINDOWS)
    inputs.warn_names(
        list(cut), f"Estimates by start year stop at the first {MOST_WINDOWS} for {{names}}.", code="windows_cut"
    )
