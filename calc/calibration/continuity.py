"""Loans that change their number, and tapes across which loans cannot be followed."""

from __future__ import annotations

import numpy as np
import pandas as pd

# A loan under a new number owes within this share of what it did.
SAME_BALANCE = 0.1
# More leavers than this on one property say that its id is a placeholder.
_MOST_PARTS = 50
_FEWEST_GONE, _LEAST_SHARE, _TIMES_USUAL, _NEARLY_ALL_IN_A_YEAR = 20, 0.1, 3, 0.9


def successors(leavers: pd.DataFrame, joiners: pd.DataFrame) -> dict[int, int]:
    """Pairs each leaver with a joiner of its `date` and `property`, nearest `balance` first. Both name a `loan`."""
    place = ["date", "property"]
    leavers = leavers[leavers.groupby(place)["loan"].transform("size") <= _MOST_PARTS]
    pairs = leavers.merge(joiners, on=place, suffixes=("", "_new"))
    pairs["gap"] = (pairs["balance_new"] - pairs["balance"]).abs()
    pairs = pairs[pairs["gap"] <= SAME_BALANCE * pairs["balance"]].sort_values(["gap", "id", "id_new"])
    earlier: dict[int, int] = {}
    later: dict[int, int] = {}
    for old, new in zip(pairs["loan"].tolist(), pairs["loan_new"].tolist(), strict=True):
        if old not in later and new not in earlier:
            later[old], earlier[new] = new, old
    return later


@np.errstate(all="ignore")
def breaks_of(held: np.ndarray, left: np.ndarray, vanished: np.ndarray, months: np.ndarray) -> np.ndarray:
    """For each period between tapes, whether too many loans vanished for repayment to be the reason.

    Of those `held` at its start, so many `left`; and of those, so many `vanished` with no closure.
    """
    share = vanished / held
    pace, usual = -np.log1p(-share) / months, np.nan_to_num(-np.log1p(-left / held) / months)
    others = [np.median(np.delete(usual, each)) if len(usual) > 1 else np.inf for each in range(len(usual))]
    is_sudden = (share >= _LEAST_SHARE) & (pace / _TIMES_USUAL > np.array(others))
    is_wholesale = (share >= 0.5) & (-np.expm1(-12 * pace) >= _NEARLY_ALL_IN_A_YEAR)
    return (vanished >= _FEWEST_GONE) & (is_sudden | is_wholesale)
