"""The faults and warnings of a slotting run."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from calc.domains import LTV, show
from calc.findings import Rank
from calc.periods import period_label
from calc.slotting.criteria import GUIDANCE
from calc.slotting.downturn import under_water
from calc.slotting.paths import QUARTERS_A_YEAR
from calc.steps import or_default
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.slotting.inputs import GRADED, MAX_QUARTERS, RISING, Settings
from workbooks.models.slotting.prepare import Matching, match

_LOWEST_LTV = 0.03
_FEWEST_RANKED = 4


# How far a path's first amounts may be from the asset's, as a share, before a warning; and its value before a fault.
_ROUNDED, _OTHER_UNITS = 0.005, 10


def check(inputs: Inputs[Settings]) -> None:
    _check_assets(inputs)
    check_paths(inputs)
    if criteria := inputs.tables.get("slot_criteria"):
        _check_criteria(criteria)
    else:
        inputs.warn(
            "No slot_criteria were given, so the paper's were used. The FSA withdrew their source, a draft.",
            code="built_in_criteria",
        )


def _check_assets(inputs: Inputs[Settings]) -> None:
    assets = inputs.tables["assets"]
    if not {"quality", "erv_per_sqm"} & set(assets.places):
        assets.refuse("there is no column quality or erv_per_sqm", "Add one of them.")
    else:
        # A rent that could not be read is already a fault, and does not also make the row need a quality.
        unranked = assets.blank("erv_per_sqm") & ~assets.flagged.get("erv_per_sqm", np.False_)
        column, other = ("quality", "erv_per_sqm") if "quality" in assets.places else ("erv_per_sqm", "quality")
        assets.flag(unranked & assets.blank("quality"), column, f", and so is {other}", "Enter one of them.")
    ltv = assets.sound("loan") / (assets.sound("value") * or_default(assets.sound("share"), 1))
    income_yield = assets.sound("income") / assets.sound("value")
    assets.flag(
        ltv > LTV.high,
        "loan",
        lambda row: f", on a value of {show(assets['value'][row])}",
        "Give loan and value in the same units.",
    )
    inputs.warn_rows(
        assets,
        (ltv > 0) & (ltv < _LOWEST_LTV) & assets.blank("share"),
        f"loan is under {_LOWEST_LTV:.0%} of value in {{rows}}. If it is part of a larger loan, enter our part in the "
        "column share. Otherwise check that both are in the same units.",
        Rank.DOUBT,
        code="low_ltv",
        column="loan",
    )
    sized = assets.blank("loan")
    for rows, said in (
        (sized & ~sized.all(), "loan is blank in {rows}, so the largest that the slot allows was used."),
        (sized & (income_yield <= 0), "income is nil or negative in {rows}, so the slot is weak and the loan is nil."),
        (
            under_water(ltv),
            "loan is above value in {rows}. Such a loan starts as weak, and at a point in time is default.",
        ),
        *(
            (assets.blank(name) & assets.has(name), f"{name} is blank in {{rows}}, so the setting {name} was used.")
            for name in ("rate", "amortisation")
        ),
    ):
        inputs.warn_rows(assets, rows, said, code="asset_terms")


def _check_criteria(criteria: InputTable) -> None:
    rows = {slot: row for row, slot in enumerate(criteria["slot"])}
    if missing := [slot for slot in GRADED if slot not in rows]:
        if "slot" not in criteria.flagged:
            criteria.refuse(f"there is no row for {' or '.join(missing)}", "Give one for each slot.", "slot")
        return
    for name in GUIDANCE:
        limits, side = criteria.sound(name), "at least" if name in RISING else "at most"
        for better, worse in pairwise(GRADED):
            step = limits[rows[worse]] - limits[rows[better]]
            if step < 0 if name in RISING else step > 0:
                remedy = f"Enter {side} {show(limits[rows[better]])}."
                criteria.flag(np.arange(len(criteria)) == rows[worse], name, f", stricter than for {better}", remedy)


def check_paths(inputs: Inputs[Settings]) -> None:
    assets, paths = inputs.tables["assets"], inputs.tables["paths"]
    if not {"asset_id", "segment"} & set(paths.places):
        paths.refuse("there is no column asset_id or segment", "Add one, to say whose path each row is on.")
        return
    matching = inputs.derived(match, "assets", "paths")
    own = ~paths.blank("asset_id")
    paths.flag(~own & paths.blank("segment"), "asset_id", ", and so is segment", "Enter one of them.")
    unused = (matching.path < 0) & ~paths.bad_rows
    inputs.warn_rows(paths, unused, "No asset follows the path in {rows}, so it was not used.", code="path_unused")
    assets.flag(
        (matching.lengths[matching.followed] == 0) & ~assets.bad_rows,
        "asset_id",
        lambda row: (
            f", but paths has no rows for it or for its segment, {show(matching.segments[matching.segment[row]])}"
        ),
        "Add a path for one of them, spelled the same way.",
    )
    dated = (matching.path >= 0) & (matching.periods.number >= 0)
    if not dated.any():
        return
    if matching.periods.per_year != QUARTERS_A_YEAR:
        length = "years" if matching.periods.per_year == 1 else "months"
        paths.refuse(f"the periods are {length}", "Give one row for each quarter, such as 2008Q3.", "period")
    elif span := _check_span(paths, matching, dated):
        _check_whole(inputs, matching, dated & ~paths.flagged.get("period", np.False_), span)
        _check_start(inputs, matching, np.flatnonzero(dated & (matching.periods.number == span[0])))
        if (quarter := inputs.settings.quarter) and quarter not in map(_label, span):
            inputs.settings.refuse("quarter", "", f"Enter a quarter from {_between(span)}, or leave it blank.")
    _check_leases(inputs, own & dated, ~own & dated)
    if inputs.settings.on_bad_rows == "skip" and paths.flagged:
        # Otherwise an asset that lost all its rows would slip on to its segment's path.
        spoiled = np.isin(matching.followed, matching.path[paths.bad_rows])
        assets.flag(spoiled, "asset_id", ", whose path has a bad row", "Mend that row of paths.")
    if 0 < (indexed := matching.followed >= len(assets)).sum() < len(assets):
        inputs.warn(
            f"There is no path of its own for {assets.count_of(indexed)}, so its segment's was used.",
            code="segment_path",
        )


def _label(number: int) -> str:
    return period_label(number, QUARTERS_A_YEAR)


def _between(span: range) -> str:
    return f"{_label(span[0])} to {_label(span[-1])}"


def _check_span(paths: InputTable, matching: Matching, dated: np.ndarray) -> range | None:
    """The quarters that the run covers. One stray row must not make every other path seem short."""
    numbers = matching.periods.number
    counts = np.append(np.bincount(numbers[dated]), 0)
    half = min(np.count_nonzero(matching.lengths), counts.max()) / 2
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


def _check_whole(inputs: Inputs[Settings], matching: Matching, dated: np.ndarray, span: range) -> None:
    assets, paths = inputs.tables["assets"], inputs.tables["paths"]
    cells = (matching.path.astype(np.int64) * len(span) + matching.periods.number - span[0])[dated]
    if not (cells[1:] > cells[:-1]).all():
        given, cells = cells, np.sort(cells)
        if (same := cells[1:] == cells[:-1]).any():
            repeated = dated.copy()
            repeated[dated] = np.isin(given, cells[1:][same])
            paths.flag(repeated, "period", ", which its path has more than once", "Keep one row a quarter.")
    short = np.bincount(cells // len(span), minlength=len(matching.lengths)) < len(span)
    # A row whose period is already a fault explains the gap in its path.
    short[matching.path[(matching.path >= 0) & paths.flagged.get("period", np.False_)]] = False
    short &= matching.lengths > 0

    def lacking(path: int) -> str:
        start, stop = np.searchsorted(cells, [path * len(span), (path + 1) * len(span)])
        first, *others = np.setdiff1d(span, cells[start:stop] % len(span) + span[0])
        return f"has no row for {_label(first)}" + (f" or {len(others)} later quarters" if others else "")

    remedy = f"Give every quarter from {_between(span)}."
    if inputs.settings.on_bad_rows != "skip":
        # One fault for a segment, and not one for each of its assets.
        for place in np.flatnonzero(short[len(assets) :]).tolist():
            paths.refuse(
                f"the segment {show(matching.segments[place])} {lacking(len(assets) + place)}", remedy, "period"
            )
        short[len(assets) :] = False
    assets.flag(
        short[matching.followed], "asset_id", lambda row: f", whose path {lacking(matching.followed[row])}", remedy
    )


def _check_start(inputs: Inputs[Settings], matching: Matching, first_rows: np.ndarray) -> None:
    assets, paths = inputs.tables["assets"], inputs.tables["paths"]

    def mask(rows: np.ndarray) -> np.ndarray:
        marked = np.zeros(len(paths), bool)
        marked[rows] = True
        return marked

    indexed = matching.path[first_rows] >= len(assets)
    bases, rows = first_rows[indexed], first_rows[~indexed]
    problem = ", in the first quarter of a segment's index"
    paths.flag(mask(bases[paths["income"][bases] <= 0]), "income", problem, "Start it above 0, as at 100.")
    value, income = ((paths.sound(name)[rows], assets.sound(name)[matching.path[rows]]) for name in ("value", "income"))
    paths.flag(
        mask(rows[(value[0] > _OTHER_UNITS * value[1]) | (value[1] > _OTHER_UNITS * value[0])]),
        "value",
        lambda row: f" at origination, but assets has {show(assets['value'][matching.path[row]])}",
        "Give an asset's own path in the same units as assets. Only a segment's path is an index.",
    )
    if 2 * np.sum((np.abs(QUARTERS_A_YEAR * income[0] - income[1]) < 0.1 * income[1]) & (income[1] > 0)) > len(rows):
        problem = "at origination, income is a quarter of that in assets"
        paths.refuse(problem, "Give income at its yearly rate in both.", "income")
    for name, (on_path, given) in (("value", value), ("income", income)):
        if len(apart := rows[np.abs(on_path - given) > _ROUNDED * np.abs(given)]):
            inputs.warn(
                f"{name} differs from that in assets in {paths.count_of(mask(apart))}, though the first quarter is "
                "origination. Loans were sized and slotted on assets, and then followed on paths.",
                code="path_differs",
            )


def _check_leases(inputs: Inputs[Settings], own: np.ndarray, indexed: np.ndarray) -> None:
    paths = inputs.tables["paths"]
    given = ~paths.blank("lease_years")
    paths.flag(given & indexed, "lease_years", ", on a segment's path", "Clear it: only an asset has a lease.")
    if (given & own).any() and (blank := own & ~given).any():
        inputs.warn(
            f"lease_years is blank in {paths.count_of(blank)}, so it was run down from that in assets.",
            code="lease_run_down",
        )


def warn_of_ranking(inputs: Inputs[Settings], ranked: np.ndarray, peers: np.ndarray) -> None:
    """`peers` is, for each asset, how many rents its segment has."""
    inputs.warn_rows(
        inputs.tables["assets"],
        ranked & (peers < _FEWEST_RANKED),
        f"The segment has under {_FEWEST_RANKED} rents to rank in {{rows}}, so its quartiles flatter: "
        "the highest rent is always quality 1. Give a quality instead.",
        code="few_rents",
    )


def warn_of_quarter(inputs: Inputs[Settings], period: str) -> None:
    if not inputs.settings.quarter:
        inputs.warn(
            f"No quarter was chosen, so the run took {period}, when the book's value was lowest.",
            Rank.BACKGROUND,
            code="quarter_chosen",
        )
