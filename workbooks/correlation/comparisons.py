"""Gathers the fits into the tables of estimates, windows and ratios, on arrays or on symbols.

A column is a list of parts, to be set one under another, since neighbouring rows come from different fits.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from calc.steps import BLANK, Values
from workbooks.correlation.fits import Fit

Parts = dict[str, list[Values]]

RATIO_COLUMNS = (
    "segment", "method", "reference", "correlation", "reference_correlation", "ratio",
    "shared_start", "shared_end", "shared_correlation", "shared_reference_correlation", "shared_ratio",
)  # fmt: skip


def estimates(fits: Mapping[str, Fit]) -> Parts:
    """Returns estimate no PD, so they borrow the segment's mean default rate."""
    rows = []
    for segment, method, fit in _by_segment(fits):
        place, rates = fit.stretches.windows[segment][:1], fits["mm"]
        row = _described(method, fit, place, ("pd", "correlation", "lower", "upper"))
        if method == "returns" and segment in rates.stretches.windows:
            row["pd"] = rates.estimate.pd[rates.stretches.windows[segment][:1]]
        rows.append(row | {"reason": fit.reasons[place]})
    return _columns(rows)


def windows(fits: Mapping[str, Fit]) -> Parts:
    rows = []
    for segment, method, fit in _by_segment(fits):
        places = fit.stretches.windows[segment]
        row, matching = _described(method, fit, places, ("pd", "correlation")), fit.stretches.of_reference(places)
        ratio = np.full(len(places), BLANK)
        if (matching >= 0).any():
            ratio = np.where(matching >= 0, _ratio(row["correlation"], fit.estimate.correlation[matching]), BLANK)
        rows.append(row | {"ratio": ratio, "reason": fit.reasons[places]})
    return _columns(rows)


def ratios(fits: Mapping[str, Fit]) -> Parts:
    """Each segment over the reference: on their whole histories, and on the time that both cover."""
    rows = []
    for segment, method, (stretches, estimate, _) in _by_segment(fits):
        if segment != stretches.reference:
            whole = (stretches.whole[segment], stretches.whole[stretches.reference])
            shared, labels = stretches.overlaps[segment], stretches.labels()
            cells = [
                *(np.array([text]) for text in (segment, method, stretches.reference)),
                *_compared(estimate.correlation, *whole),
                *(np.array([labels[end][shared[0]] if shared[0] >= 0 else ""]) for end in ("start", "end")),
                *_compared(estimate.correlation, *shared),
            ]
            rows.append(dict(zip(RATIO_COLUMNS, cells, strict=True)))
    return _columns(rows) if rows else {}


def _by_segment(fits: Mapping[str, Fit]) -> Iterator[tuple[str, str, Fit]]:
    for segment in dict.fromkeys(segment for fit in fits.values() for segment in fit.stretches.windows):
        yield from ((segment, method, fit) for method, fit in fits.items() if segment in fit.stretches.windows)


def _described(method: str, fit: Fit, places: np.ndarray, figures: Iterable[str]) -> dict[str, Values]:
    labels, (first, last) = fit.stretches.labels(), fit.stretches.spans
    return {
        "segment": labels["segment"][places],
        "method": np.full(len(places), method),
        **{name: getattr(fit.estimate, name)[places] for name in figures},
        "start": labels["start"][places],
        "end": labels["end"][places],
        "periods": (last - first + 1)[places],
    }


def _compared(correlation: Values, own: int, other: int) -> list[Values]:
    if own < 0:
        return [np.array([BLANK])] * 3
    top, bottom = correlation[[own]], correlation[[other]]
    return [top, bottom, _ratio(top, bottom)]


@np.errstate(divide="ignore", invalid="ignore")
def _ratio(top: Values, bottom: Values) -> Values:
    return np.where(np.isnan(top) | np.isnan(bottom) | (bottom == 0), BLANK, top / bottom)


def _columns(rows: list[dict[str, Values]]) -> Parts:
    return {name: [row[name] for row in rows] for name in rows[0]}
