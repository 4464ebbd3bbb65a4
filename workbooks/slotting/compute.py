"""The slotting run."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calc.capital.slots import SLOTS
from calc.slotting import quality, totals
from calc.slotting.criteria import GUIDANCE, binding_test
from calc.slotting.origination import Origination, loan_limit, originate
from calc.slotting.paths import Quarter
from workbooks.inputs import Inputs, InputTable
from workbooks.model import Headline, Outcome, Progress, with_extras
from workbooks.slotting import tables
from workbooks.slotting.cases import OWN, Case, cases_of
from workbooks.slotting.inputs import GRADED, built_in_criteria
from workbooks.slotting.measures import HEADLINES, MEASURES
from workbooks.slotting.paths import Matching, Paths, match
from workbooks.slotting.study import Sums, position_of, sum_by_slot

# The limits that the paper's table 5 combines.
LTV_LIMITS, ICR_LIMITS = (0.6, 0.7, 0.8, 0.9), (1.75, 1.5, 1.3)
_FEWEST_RANKED = 4


@dataclass(frozen=True)
class Detail:
    """`lowest` and `chosen` are quarters, counted from 1, and `now` is the chosen one.

    `segment` places each asset in `segments`. `lowest_rents` has a row a quartile, and is None if no rent was used.
    """

    paths: Paths
    segments: np.ndarray
    segment: np.ndarray
    lowest_rents: np.ndarray | None
    sums: dict[str, Sums]
    frames: dict[str, pd.DataFrame]
    lowest: int
    chosen: int
    now: Quarter


def compute(inputs: Inputs, progress: Progress) -> Outcome:
    table, settings = inputs.tables["assets"], inputs.settings
    found = inputs.derived(match, "assets", "paths")
    paths = Paths.of(inputs.tables["paths"], found)
    given = inputs.tables["slot_criteria"].frame if "slot_criteria" in inputs.tables else built_in_criteria()
    in_order = [given["slot"].tolist().index(slot) for slot in GRADED]
    limits = {name: given[name].to_numpy()[in_order] for name in GUIDANCE}
    grades, lowest_rents = _quality(inputs, found)
    cases = cases_of(table, grades, limits, settings)
    sums = sum_by_slot(cases, paths, settings["impairment"], progress)
    frames = {name: tables.by_quarter(each, paths.periods, settings["capital_ratio"]) for name, each in sums.items()}

    book = frames[OWN][frames[OWN]["slot"] == tables.ALL]
    lowest = int(np.argmin(book["value_now"])) + 1
    chosen = list(paths.periods).index(settings["quarter"]) + 1 if settings["quarter"] else lowest
    period = str(paths.periods[chosen - 1])
    if not settings["quarter"]:
        inputs.warn(f"No quarter was chosen, so the run took {period}, when the book's value was lowest.")
    case = cases[OWN]
    start = originate(*case)
    now = Quarter(*(each[0] for each in paths.follow(case.assets, slice(None), chosen, chosen)))
    pairs = itertools.product(LTV_LIMITS, ICR_LIMITS)
    outputs = {
        "loans": with_extras(_loans(table, case, start, settings["capital_ratio"]), table),
        **tables.summed_tables(frames, tables.migration(sums[OWN], paths.periods)),
        "positions": _positions(table, period, case, start, now, settings["impairment"]),
        "ltv_by_icr": pd.DataFrame(
            [(*pair, totals.mean_ltv(*pair, case.assets)) for pair in pairs], columns=["ltv_max", "icr_min", "mean_ltv"]
        ),
    }
    figures = book.iloc[chosen - 1]
    headlines = [Headline(name, words, float(figures[name]), MEASURES[name][1]) for name, words in HEADLINES.items()]
    peak = "Peak capital and expected loss, point in time"
    headlines.append(Headline("peak_pit_total", peak, float(book["pit_total"].max()), "money"))
    detail = Detail(paths, found.segments, found.segment, lowest_rents, sums, frames, lowest, chosen, now)
    return Outcome(outputs, headlines, detail)


def _quality(inputs: Inputs, found: Matching) -> tuple[np.ndarray, np.ndarray | None]:
    table = inputs.tables["assets"]
    if not (ranked := table.blank("quality")).any():
        return table["quality"], None
    peers = np.arange(len(found.segments)), found.segment, table["erv_per_sqm"]
    counts = quality.count_ranked(*peers)
    if (few := ranked & (counts[found.segment] < _FEWEST_RANKED)).any():
        inputs.warn(
            f"The segment has under {_FEWEST_RANKED} rents to rank in {table.count_of(few)}, so its quartiles flatter: "
            "the highest rent is always quality 1. Give a quality instead."
        )
    lowest = quality.lowest_rent(np.array(quality.QUARTILES)[:, None], counts, *peers)
    return quality.quality_of(table["quality"], table["erv_per_sqm"], list(lowest[:, found.segment])), lowest


def _named(slots: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(SLOTS, dtype="str").take(slots - 1)


def _loans(table: InputTable, case: Case, start: Origination, capital_ratio: float) -> pd.DataFrame:
    weight, loss = totals.RISK_WEIGHTS[start.slot - 1], totals.EXPECTED_LOSSES[start.slot - 1]
    capital, expected_loss = totals.capital_on(start.loan, capital_ratio, weight, loss)
    return pd.DataFrame(
        {
            "asset_id": table.frame["asset_id"],
            "slot": _named(start.slot),
            "loan": start.loan,
            **start.ratios._asdict(),
            "binding": binding_test(start.slot, start.tests),
            "loan_limit": loan_limit(case.assets, start),
            **{f"{name}_slot": _named(slots) for name, slots in start.tests._asdict().items()},
            "risk_weight": weight,
            "capital": capital,
            "expected_loss": expected_loss,
            **{name: table.frame[name] for name in ("segment", "value", "income", "lease_years", "erv_per_sqm")},
            "quality": case.assets.quality.astype(int),
            "rate": case.assets.rate,
            "amortisation": case.assets.amortisation,
        }
    )


def _positions(
    table: InputTable, period: str, case: Case, start: Origination, now: Quarter, impairment: float
) -> pd.DataFrame:
    position = position_of(case, start, now, impairment)
    amounts = totals.quarter_amounts(now, position)
    del amounts["negative_equity"], amounts["performing_equity"]
    return pd.DataFrame(
        {
            "asset_id": table.frame["asset_id"],
            "period": period,
            "from_slot": _named(start.slot),
            "slot": _named(position.slot),
            **position.ratios._asdict(),
            "lease_years": now.lease_years,
            **{name: values.astype(int) if values.dtype.kind == "i" else values for name, values in amounts.items()},
        }
    )
