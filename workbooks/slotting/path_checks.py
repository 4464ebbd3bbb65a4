"""Checks that each asset has one whole path, which starts where the asset does."""

from __future__ import annotations

import numpy as np

from calc.domains import show
from calc.periods import period_label
from calc.slotting.paths import QUARTERS_A_YEAR
from workbooks.inputs import Inputs, InputTable
from workbooks.slotting.inputs import MAX_QUARTERS
from workbooks.slotting.paths import Matching, match

# How far a path's first amounts may be from the asset's, as a share, before a warning; and its value before a fault.
_ROUNDED, _OTHER_UNITS = 0.005, 10


def check_paths(inputs: Inputs) -> None:
    assets, paths = inputs.tables["assets"], inputs.tables["paths"]
    if not {"asset_id", "segment"} & set(paths.places):
        paths.refuse("there is no column asset_id or segment", "Add one, to say whose path each row is on.")
        return
    found = inputs.derived(match, "assets", "paths")
    own = ~paths.blank("asset_id")
    paths.flag(~own & paths.blank("segment"), "asset_id", ", and so is segment", "Enter one of them.")
    if (unused := (found.path < 0) & ~paths.bad_rows).any():
        inputs.warn(f"No asset follows the path in {paths.count_of(unused)}, so it was not used.")
    assets.flag(
        (found.lengths[found.followed] == 0) & ~assets.bad_rows, "asset_id",
        lambda row: f", but paths has no rows for it or for its segment, {show(found.segments[found.segment[row]])}",
        "Add a path for one of them, spelled the same way.",
    )  # fmt: skip
    dated = (found.path >= 0) & (found.periods.number >= 0)
    if not dated.any():
        return
    if found.periods.per_year != QUARTERS_A_YEAR:
        length = "years" if found.periods.per_year == 1 else "months"
        paths.refuse(f"the periods are {length}", "Give one row for each quarter, such as 2008Q3.", "period")
    elif span := _check_span(paths, found, dated):
        _check_whole(inputs, found, dated & ~paths.flagged.get("period", np.False_), span)
        _check_start(inputs, found, np.flatnonzero(dated & (found.periods.number == span[0])))
        if (quarter := inputs.settings["quarter"]) and quarter not in map(_label, span):
            inputs.settings.refuse("quarter", "", f"Enter a quarter from {_between(span)}, or leave it blank.")
    _check_leases(inputs, own & dated, ~own & dated)
    if inputs.settings["on_bad_rows"] == "skip" and paths.flagged:
        # Otherwise an asset that lost all its rows would slip on to its segment's path.
        spoiled = np.isin(found.followed, found.path[paths.bad_rows])
        assets.flag(spoiled, "asset_id", ", whose path has a bad row", "Mend that row of paths.")
    if 0 < (indexed := found.followed >= len(assets)).sum() < len(assets):
        inputs.warn(f"There is no path of its own for {assets.count_of(indexed)}, so its segment's was used.")


def _label(number: int) -> str:
    return period_label(number, QUARTERS_A_YEAR)


def _between(span: range) -> str:
    return f"{_label(span[0])} to {_label(span[-1])}"


def _check_span(paths: InputTable, found: Matching, dated: np.ndarray) -> range | None:
    """The quarters that the run covers. One stray row must not make every other path seem short."""
    numbers = found.periods.number
    counts = np.append(np.bincount(numbers[dated]), 0)
    half = min(np.count_nonzero(found.lengths), counts.max()) / 2
    # From the first to the last quarter that most paths have, and on through any next to them that half have.
    usual, rare = np.flatnonzero(counts > half), np.flatnonzero(counts < half)
    span = range(rare[rare < usual[0]][-1] + 1, rare[rare > usual[-1]][0])
    if len(span) > MAX_QUARTERS:
        problem = f"the periods run from {_between(span)}, and the limit is {MAX_QUARTERS} quarters"
        paths.refuse(problem, "Correct any that is mistyped, or shorten the paths.", "period")
        return None
    if absent := [number for number in span if not counts[number]]:
        if "period" not in paths.flagged:
            problem = f"the periods run from {_between(span)}, but no path has {_label(absent[0])}"
            paths.refuse(problem, "Give every quarter.", "period")
        return None
    stray = dated & ((numbers < span[0]) | (numbers > span[-1]))
    paths.flag(stray, "period", f", but most paths run from {_between(span)}", "Give all paths the same quarters.")
    return span


def _check_whole(inputs: Inputs, found: Matching, dated: np.ndarray, span: range) -> None:
    assets, paths = inputs.tables["assets"], inputs.tables["paths"]
    cells = (found.path.astype(np.int64) * len(span) + found.periods.number - span[0])[dated]
    if not (cells[1:] > cells[:-1]).all():
        given, cells = cells, np.sort(cells)
        if (same := cells[1:] == cells[:-1]).any():
            repeated = dated.copy()
            repeated[dated] = np.isin(given, cells[1:][same])
            paths.flag(repeated, "period", ", which its path has more than once", "Keep one row a quarter.")
    short = np.bincount(cells // len(span), minlength=len(found.lengths)) < len(span)
    # A row whose period is already a fault explains the gap in its path.
    short[found.path[(found.path >= 0) & paths.flagged.get("period", np.False_)]] = False
    short &= found.lengths > 0

    def lacking(path: int) -> str:
        start, stop = np.searchsorted(cells, [path * len(span), (path + 1) * len(span)])
        first, *others = np.setdiff1d(span, cells[start:stop] % len(span) + span[0])
        return f"has no row for {_label(first)}" + (f" or {len(others)} later quarters" if others else "")

    remedy = f"Give every quarter from {_between(span)}."
    if inputs.settings["on_bad_rows"] != "skip":
        # One fault for a segment, and not one for each of its assets.
        for place in np.flatnonzero(short[len(assets) :]).tolist():
            paths.refuse(f"the segment {show(found.segments[place])} {lacking(len(assets) + place)}", remedy, "period")
        short[len(assets) :] = False
    assets.flag(short[found.followed], "asset_id", lambda row: f", whose path {lacking(found.followed[row])}", remedy)


def _check_start(inputs: Inputs, found: Matching, first_rows: np.ndarray) -> None:
    assets, paths = inputs.tables["assets"], inputs.tables["paths"]

    def mask(rows: np.ndarray) -> np.ndarray:
        marked = np.zeros(len(paths), bool)
        marked[rows] = True
        return marked

    indexed = found.path[first_rows] >= len(assets)
    bases, rows = first_rows[indexed], first_rows[~indexed]
    problem = ", in the first quarter of a segment's index"
    paths.flag(mask(bases[paths["income"][bases] <= 0]), "income", problem, "Start it above 0, as at 100.")
    value, income = ((paths.sound(name)[rows], assets.sound(name)[found.path[rows]]) for name in ("value", "income"))
    paths.flag(
        mask(rows[(value[0] > _OTHER_UNITS * value[1]) | (value[1] > _OTHER_UNITS * value[0])]), "value",
        lambda row: f" at origination, but assets has {show(assets['value'][found.path[row]])}",
        "Give an asset's own path in the same units as assets. Only a segment's path is an index.",
    )  # fmt: skip
    if 2 * np.sum((np.abs(QUARTERS_A_YEAR * income[0] - income[1]) < 0.1 * income[1]) & (income[1] > 0)) > len(rows):
        problem = "at origination, income is a quarter of that in assets"
        paths.refuse(problem, "Give income at its yearly rate in both.", "income")
    for name, (on_path, given) in (("value", value), ("income", income)):
        if len(apart := rows[np.abs(on_path - given) > _ROUNDED * np.abs(given)]):
            inputs.warn(
                f"{name} differs from that in assets in {paths.count_of(mask(apart))}, though the first quarter is "
                "origination. Loans were sized and slotted on assets, and then followed on paths."
            )


def _check_leases(inputs: Inputs, own: np.ndarray, indexed: np.ndarray) -> None:
    paths = inputs.tables["paths"]
    given = ~paths.blank("lease_years")
    paths.flag(given & indexed, "lease_years", ", on a segment's path", "Clear it: only an asset has a lease.")
    if (given & own).any() and (blank := own & ~given).any():
        inputs.warn(f"lease_years is blank in {paths.count_of(blank)}, so it was run down from that in assets.")
