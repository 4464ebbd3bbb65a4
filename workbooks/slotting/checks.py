"""The checks across the cells of a slotting run's tables."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from calc.domains import LTV, show
from calc.slotting.criteria import GUIDANCE
from calc.slotting.downturn import under_water
from workbooks.inputs import Inputs, InputTable
from workbooks.slotting.inputs import GRADED, RISING
from workbooks.slotting.path_checks import check_paths

_HIGHEST_YIELD = 0.5


def check(inputs: Inputs) -> None:
    _check_assets(inputs)
    check_paths(inputs)
    if criteria := inputs.tables.get("slot_criteria"):
        _check_criteria(criteria)
    else:
        inputs.warn("No slot_criteria were given, so the paper's were used. The FSA withdrew their source, a draft.")


def _check_assets(inputs: Inputs) -> None:
    assets = inputs.tables["assets"]
    if not {"quality", "erv_per_sqm"} & set(assets.places):
        assets.refuse("there is no column quality or erv_per_sqm", "Add one of them.")
    else:
        # A rent that could not be read is already a fault, and does not also make the row need a quality.
        unranked = assets.blank("erv_per_sqm") & ~assets.flagged.get("erv_per_sqm", np.False_)
        column, other = ("quality", "erv_per_sqm") if "quality" in assets.places else ("erv_per_sqm", "quality")
        assets.flag(unranked & assets.blank("quality"), column, f", and so is {other}", "Enter one of them.")
    ltv, income_yield = (assets.sound(name) / assets.sound("value") for name in ("loan", "income"))
    assets.flag(
        ltv > LTV.high, "loan", lambda row: f", on a value of {show(assets['value'][row])}",
        "Give loan and value in the same units.",
    )  # fmt: skip
    sized = assets.blank("loan")
    for rows, said in (
        (sized & ~sized.all(), "loan is blank in {}, so the largest that the slot allows was used."),
        (sized & (income_yield <= 0), "income is nil or negative in {}, so the slot is weak and the loan is nil."),
        (under_water(ltv), "loan is above value in {}. Such a loan starts as weak, and at a point in time is default."),
        (income_yield > _HIGHEST_YIELD, "income is over half of value in {}. Check that they are in the same units."),
        *(
            (assets.blank(name) & assets.has(name), f"{name} is blank in {{}}, so the setting {name} was used.")
            for name in ("rate", "amortisation")
        ),
    ):
        if rows.any():
            inputs.warn(said.format(assets.count_of(rows)))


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
