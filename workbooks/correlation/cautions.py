"""What a reader must know before relying on the estimates. The gravest come first."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from workbooks.correlation.fits import TITLES, Study
from workbooks.correlation.panel import Panel
from workbooks.correlation.stretches import MOST_WINDOWS
from workbooks.inputs import Inputs, InputTable, Settings

_SHORT_YEARS = 30
_SUSPECT_MEAN = 0.25
# A bias of more than this share of an estimate is worth a warning.
_MATERIAL = 0.1
# Half the last place of a rate rounded to 0.1%.
_ROUNDED = 0.0005
_NAMED = 6

# The words before a list of segments or rows, the list, and the words after. With an empty list nothing is said.
Caution = tuple[str, list[str], str]


def caution(inputs: Inputs, found: Study, estimates: pd.DataFrame) -> None:
    history = inputs.tables["default_history"]
    cautions = (
        *_slips(history, found),
        *_periods(found),
        *_blanks(estimates),
        *_charge_offs(history, inputs.settings),
        *_biases(found),
        *_omissions(found),
    )
    for before, segments, after in cautions:
        if segments:
            more = f" and {len(segments) - _NAMED} more" if len(segments) > _NAMED else ""
            inputs.warn(before + ", ".join(segments[:_NAMED]) + more + after)


def _where(panel: Panel, holds: Callable[[slice], object]) -> list[str]:
    return [segment for segment, rows in panel.segments.items() if holds(rows)]


def _rows(table: InputTable, mask: np.ndarray) -> list[str]:
    return [table.count_of(mask)] if mask.any() else []


def _slips(history: InputTable, found: Study) -> Iterator[Caution]:
    yield (
        f"The mean default rate is above {_SUSPECT_MEAN:.0%} in ",
        _where(found.layout.panel, lambda rows: found.series.rate[rows].mean() > _SUSPECT_MEAN),
        ". If the figures are in per cent, add a % sign to them or to their header: 0.5 is read as 50%.",
    )
    differing = np.abs(history["default_rate"] - history["defaults"] / history["obligors"]) > _ROUNDED
    yield (
        "default_rate is not defaults / obligors in ",
        _rows(history, differing),
        ". The binomial mixture uses the counts, and likelihood and moments the rate.",
    )


def _periods(found: Study) -> Iterator[Caution]:
    layout = found.layout
    if layout.panel.per_year > 1:
        yield (
            "The default history is by ",
            ["quarter" if layout.panel.per_year == 4 else "month"],
            " and was used as given. The method is meant for years, so no capital was worked out. Set to_years to "
            "mean if the rates are annualised, or else to compound.",
        )
    elif layout.merged is not None:
        years = zip(layout.given.segment, layout.given.number // layout.given.per_year, strict=True)
        kept = set(zip(layout.panel.segment, layout.panel.number, strict=True))
        left = [f"{year} of {segment}" for segment, year in dict.fromkeys(years) if (segment, year) not in kept]
        yield "Years that lack a quarter or month were left out: ", left, "."


def _blanks(estimates: pd.DataFrame) -> Iterator[Caution]:
    for method, rows in estimates[estimates["reason"] != ""].groupby("method", sort=False):
        segment, reason = rows["segment"].iloc[0], rows["reason"].iloc[0]
        why = (
            reason
            if rows["reason"].nunique() == 1
            else f"The sheet Estimates gives each reason. For {segment}: {reason}"
        )
        yield f"There is no estimate by {TITLES[str(method)].lower()} for ", rows["segment"].tolist(), f". {why}"
    yield (
        "The binomial estimate, and with it any capital for unexpected loss, is zero for ",
        estimates["segment"][(estimates["method"] == "binomial") & (estimates["correlation"] == 0)].tolist(),
        ". The counts vary no more than chance makes them, which is no proof of safety: read the upper limit.",
    )
    yield (
        "There is no interval by moments for ",
        estimates["segment"][estimates["correlation"].notna() & estimates["lower"].isna()].tolist(),
        ". So many rates are zero or negative that a large pool would hardly ever give them.",
    )


def _charge_offs(history: InputTable, settings: Settings) -> Iterator[Caution]:
    given, own = ~history.blank("charge_off_rate"), ~history.blank("lgd")
    used = given & history.blank("default_rate") & history.blank("defaults")
    lgd = f"{settings['constant_lgd'] * 100:g}%"
    if settings["charge_off_lgd"] == "sloping":
        lgd = f"{settings['lgd_intercept'] * 100:g}% + {settings['lgd_slope']:g} × the default rate"
    yield f"Charge-offs were divided by an LGD of {lgd} in ", _rows(history, used & ~own), ": see charge_off_lgd."
    yield "charge_off_rate was not used in ", _rows(history, given & ~used), ": a default rate or counts came first."
    yield "lgd was not used in ", _rows(history, own & ~used), ": it only converts charge-offs. See capital_lgd."


def _biases(found: Study) -> Iterator[Caution]:
    panel, rate = found.layout.panel, found.series.rate
    returns = found.returns_layout.panel if found.returns_layout else None
    for what, each in (("default history", panel), ("history of returns", returns)):
        if each is not None:
            years = {name: (rows.stop - rows.start) / each.per_year for name, rows in each.segments.items()}
            yield (
                f"The {what} is short, under {_SHORT_YEARS} years, for ",
                [f"{name} ({round(length, 1):g})" for name, length in years.items() if length < _SHORT_YEARS],
                ". Estimates from a short history have a downward bias, the more so if it holds no downturn.",
            )
    if "obligors" in found.series.figures:
        chance = rate * (1 - rate) / found.series.figures["obligors"]
        yield (
            "Obligors are so few that chance alone moves the default rate in ",
            _where(panel, lambda rows: chance[rows].mean() > _MATERIAL * rate[rows].var()),
            ". Likelihood and moments take that for correlation and are too high: prefer the binomial mixture.",
        )
    yield (
        "One period's default rate follows the last in ",
        _where(panel, lambda rows: _persists(rate[rows])),
        ". The intervals assume independent periods, so they are too narrow, and the downward bias is larger.",
    )
    if found.group is not None:
        fit = found.fits["returns"]
        lift = (1 - fit.estimate.correlation) / (fit.stretches.spans.of(np.mean, found.group.assets) - 1)
        lifted = lift > _MATERIAL * fit.estimate.correlation
        yield (
            "Each asset is part of its group's mean return, which with so few assets lifts the estimate for ",
            [
                f"{name} (by about {lift[at] * 100:.1f} points)"
                for name, at in fit.stretches.whole.items()
                if lifted[at]
            ],
            ". The interval is free of this, so the estimate may lie above it.",
        )


def _persists(rates: np.ndarray) -> bool:
    """Whether the first autocorrelation is more than two standard errors above zero."""
    centred = rates - rates.mean()
    return centred[1:] @ centred[:-1] > 2 / np.sqrt(len(rates)) * (centred @ centred)


def _omissions(found: Study) -> Iterator[Caution]:
    given = found.layout.given
    yield (
        "Periods are missing from the default history of ",
        _where(given, lambda rows: (np.diff(given.number[rows]) > 1).any()),
        ". If they had no defaults, enter them: leaving them out changes every estimate.",
    )
    windows = (pair for fit in found.fits.values() for pair in fit.stretches.windows.items())
    cut = dict.fromkeys(segment for segment, places in windows if len(places) == MOST_WINDOWS)
    yield f"Estimates by start year stop at the first {MOST_WINDOWS} for ", list(cut), "."
