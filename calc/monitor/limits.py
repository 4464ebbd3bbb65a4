"""The lender's own limits: how much of each is used."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.branches import NO, YES, first_of, given_or, pick
from calc.monitor.columns import divided, down, known, step, total_over, total_where
from calc.monitor.covenants import ROUNDING, Status, falls_short
from calc.steps import BLANK, Values


class Limit(NamedTuple):
    """One limit. Its `basis` is balance, exposure, rwa or rent. Blanks are NaN, but `above` and `below` are None.

    It covers the loans whose number in the column `figure` is between those two; or the loans that the run marked 1
    in `members`, where -1 is a loan that cannot be placed; or each of the `groups` in turn; or else the whole book.
    A limit on `each_name` puts the loans of any name that is over it on the watchlist.
    """

    name: str
    basis: str
    max_amount: Values
    max_share: Values
    figure: str = ""
    above: Values = None
    below: Values = None
    members: Values = None
    groups: Values = None
    each_name: bool = False


class Use(NamedTuple):
    """`untested` is the amount of the loans that lack what would place them. `held` and `over` are for each loan."""

    limit: Values
    used: Values
    headroom: Values
    share_used: Values
    untested: Values
    status: Values
    held: Values
    over: Values


@np.errstate(all="ignore")
def use_of(limit: Limit, number: int, amounts: Values, figures: Mapping[str, Values], near: Values) -> Use:
    covered, unplaced = YES, NO
    if limit.figure:
        figure = down(figures[limit.figure], amounts)
        covered, unplaced = known(figure), np.isnan(figure)
        # A loan exactly on the line is not beyond it.
        if limit.above is not None:
            covered = covered & (figure > limit.above + ROUNDING)
        if limit.below is not None:
            covered = covered & (figure < limit.below - ROUNDING)
    elif limit.members is not None:
        covered, unplaced = limit.members == 1, limit.members == -1
    words = "The row's amount if the limit covers it. For a limit on each value in turn, the total for the row's value."
    counted = step(f"{'unit_' * (limit.basis == 'rent')}limit_{number}", f"Counts to limit {number}", "money", words)
    held = counted(down(pick(covered, total_over(limit.groups, amounts), 0), amounts))
    used = np.sum(held) if limit.groups is None else np.max(held)
    by_share = pick(known(limit.max_share), limit.max_share * np.sum(amounts), BLANK)
    most = np.minimum(given_or(limit.max_amount, by_share), given_or(by_share, limit.max_amount))
    untested = total_where(unplaced, amounts)
    cases = [
        (falls_short(most, used), Status.BREACHED),
        (falls_short(most, used + untested), Status.UNTESTED),
        (np.greater(used, 0) & ~falls_short(used, most * (1 - near)), Status.NEAR),
    ]
    status = first_of([(holds, each.value) for holds, each in cases], Status.CLEAR.value)
    share = divided(used, most, pick(np.greater(used, 0), BLANK, 0))
    over = falls_short(most, held) if limit.each_name else NO
    return Use(most, used, most - used, share, untested, status, held, over)
