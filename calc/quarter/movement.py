"""From opening to closing, by stage, for gross balances and for the allowance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.provisions.staging import STAGES
from calc.steps import Step, Values, sum_by

SOURCE = "IFRS 7, paragraphs 35H and 35I"
ROWS = {
    "opening": "Opening",
    "transfers": "Transfers between stages",
    "remeasurement": "Remeasurement on transfer",
    "new": "New lending",
    "repayments": "Repayments, drawings and interest",
    "risk": "Changes in risk, same stage",
    "models": "Changes in models and settings",
    "overlays": "Changes in overlays",
    "exchange": "Exchange differences",
    "written_off": "Written off",
    "closing": "Closing",
}
TRANSFERS = ((1, 2), (2, 1), (1, 3), (2, 3), (3, 2), (3, 1))


def _step(name: str, label: str, words: str) -> Step:
    return Step(name, label, "money", words, SOURCE)


ENDS_IN = Step(
    "ends_in",
    "Stage in which it ends",
    "whole",
    "Its closing stage. A loan that has left ends in stage 3 if any was written off, and else in its opening stage.",
    SOURCE,
)
TRANSFER = Step(
    "transfer", "Transfer", "whole", "12 for a move from stage 1 to stage 2, and so on; 0 if it did not move.", SOURCE
)
NEW_GROSS = _step("new_gross", "New: gross", "For a loan with no opening stage, its closing balance and write-off.")
NEW_ECL = _step("new_ecl", "New: allowance", "For such a loan, its closing allowance, without overlay, and write-off.")
REPAID_GROSS = _step(
    "repaid_gross", "Repaid or drawn: gross", "For any other, closing + write-off − opening − exchange."
)
RELEASED = _step(
    "released",
    "Released on repayment",
    "The opening allowance, without overlay and at today's rate of exchange, of a loan that left with no write-off.",
)
EXCHANGED_GROSS = _step("exchanged_gross", "Exchange: gross", "Opening balance × the change in its currency's rate.")
EXCHANGED_ECL = _step("exchanged_ecl", "Exchange: allowance", "Opening allowance, without overlay, × that change.")
OVERLAYS = _step("overlay_change", "Change in overlay", "Closing less opening overlay.")
REMEASURED = _step(
    "remeasured",
    "Remeasured",
    "Closing allowance + write-off − opening, less what is under another heading.",
)
ON_TRANSFER = _step("on_transfer", "Of that, on transfer", "That, for a loan that changed stage.")
IN_STAGE = _step("in_stage", "Of that, in the same stage", "That, for a loan that did not.")


class Positions(NamedTuple):
    """Each loan at one date. All are 0 for a loan that is not on that date's tape."""

    stage: Values
    balance: Values
    ecl: Values
    overlay: Values


class Moves(NamedTuple):
    """What each loan adds to each row. `models` is the part of its change that settings and models made."""

    ends_in: Values
    transfer: Values
    new_gross: Values
    new_ecl: Values
    repaid_gross: Values
    released: Values
    overlays: Values
    on_transfer: Values
    in_stage: Values
    exchanged_gross: Values | None
    exchanged_ecl: Values | None


def moves(before: Positions, now: Positions, written_off: Values, models: Values, rise: Values | None = None) -> Moves:
    """`rise` is that of each loan's currency against the result's, as a share; None if no currency moved."""
    is_new, has_left = before.stage == 0, now.stage == 0
    ends_in = ENDS_IN(np.where(has_left, np.where(written_off > 0, 3, before.stage), now.stage))
    transfer = TRANSFER(np.where(is_new | (ends_in == before.stage), 0, 10 * before.stage + ends_in))
    new_ecl = NEW_ECL(np.where(is_new, now.ecl - now.overlay + written_off, 0))
    gross, ecl, exchanged_gross, exchanged_ecl = before.balance, before.ecl, None, None
    if rise is not None:
        exchanged_gross, exchanged_ecl = EXCHANGED_GROSS(gross * rise), EXCHANGED_ECL((ecl - before.overlay) * rise)
        gross, ecl = gross + exchanged_gross, ecl + exchanged_ecl
    released = RELEASED(np.where(has_left & (written_off == 0), before.overlay - ecl, 0))
    overlays = OVERLAYS(now.overlay - before.overlay)
    remeasured = REMEASURED(now.ecl + written_off - ecl - new_ecl - released - overlays - models)
    return Moves(
        ends_in,
        transfer,
        NEW_GROSS(np.where(is_new, now.balance + written_off, 0)),
        new_ecl,
        REPAID_GROSS(np.where(is_new, 0, now.balance + written_off - gross)),
        released,
        overlays,
        ON_TRANSFER(np.where(transfer > 0, remeasured, 0)),
        IN_STAGE(np.where(transfer > 0, 0, remeasured)),
        exchanged_gross,
        exchanged_ecl,
    )


def _sum(key: int, keys: Values, amounts: Values) -> Values:
    return sum_by(np.array(float(key)), keys, amounts)


def transfers(before: Positions, moved: Moves) -> dict[tuple[int, int], tuple[Values, Values]]:
    """The opening balance and allowance that went between each pair of stages."""
    return {
        (start, end): (
            _sum(10 * start + end, moved.transfer, before.balance),
            _sum(10 * start + end, moved.transfer, before.ecl),
        )
        for start, end in TRANSFERS
    }


def table(
    before: Positions,
    now: Positions,
    written_off: Values,
    models: Values,
    moved: Moves,
    went: dict[tuple[int, int], tuple[Values, Values]],
) -> dict[str, list[Values]]:
    """For each of ROWS, the gross amount and the allowance in stage 1, then in stage 2 and in stage 3.

    Closing is summed from the loans, and not from the rows above it, so that it can be checked against them.
    The row exchange is there only if a currency moved.
    """
    rows: dict[str, list[Values]] = {name: [] for name in ROWS}
    for stage in STAGES:

        def ending(amounts: Values, stage: int = stage) -> Values:
            return _sum(stage, moved.ends_in, amounts)

        net = [
            sum(went[pair][side] for pair in TRANSFERS if pair[1] == stage)
            - sum(went[pair][side] for pair in TRANSFERS if pair[0] == stage)
            for side in (0, 1)
        ]
        cells = {
            "opening": (_sum(stage, before.stage, before.balance), _sum(stage, before.stage, before.ecl)),
            "transfers": net,
            "remeasurement": (0.0, ending(moved.on_transfer)),
            "new": (ending(moved.new_gross), ending(moved.new_ecl)),
            "repayments": (ending(moved.repaid_gross), ending(moved.released)),
            "risk": (0.0, ending(moved.in_stage)),
            "models": (0.0, ending(models)),
            "overlays": (0.0, ending(moved.overlays)),
            "written_off": (-ending(written_off), -ending(written_off)),
            "closing": (_sum(stage, now.stage, now.balance), _sum(stage, now.stage, now.ecl)),
        }
        if moved.exchanged_gross is not None and moved.exchanged_ecl is not None:
            cells["exchange"] = ending(moved.exchanged_gross), ending(moved.exchanged_ecl)
        for name, pair in cells.items():
            rows[name] += pair
    return {name: row for name, row in rows.items() if row}
