"""The table closures: how each loan that has left the book ended, and what was written off."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.domains import MONEY, Choice, Date, Text, show
from calc.findings import Rank
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column, TableSpec
from workbooks.tape.columns import TAPE

REPAID, SECURITY_SOLD, WRITTEN_OFF, LOAN_SOLD = "repaid", "security_sold", "written_off", "loan_sold"
REASON = Choice(
    (REPAID, SECURITY_SOLD, WRITTEN_OFF, LOAN_SOLD),
    dict.fromkeys(("redeemed", "redemption", "prepaid", "paid off", "matured", "refinanced"), REPAID)
    | dict.fromkeys(("property sold", "possession sale", "poss sale", "receiver sale", "foreclosure"), SECURITY_SOLD)
    | dict.fromkeys(("write off", "charged off", "charge off"), WRITTEN_OFF)
    | dict.fromkeys(("loan sale", "note sale", "debt sale"), LOAN_SOLD),
)

CLOSURES = TableSpec(
    "closures",
    "One row for each loan that has left the book. Two tapes alone cannot tell a write-off from a repayment.",
    (
        Column("loan_id", Text(), "The loan, as its last tape named it.", weak_synonyms=TAPE["loan_id"].weak_synonyms),
        Column("date", Date(), "When it closed.", synonyms=("close date", "closure date", "date closed", "close dt")),
        Column("reason", REASON, "How it ended.", synonyms=("closure reason", "close reason")),
        Column(
            "balance",
            MONEY,
            "What was owed when it closed, before the proceeds and the write-off.",
            synonyms=("balance at close", "bal at close", "balance at closure"),
        ),
        Column(
            "written_off",
            MONEY,
            "The amount written off. If blank: nil for a loan repaid, and otherwise balance less proceeds plus costs.",
            required=False,
            synonyms=("write off", "amount written off", "charge off"),
        ),
        Column(
            "proceeds",
            MONEY,
            "This loan's part of what the sale brought in, before any costs that you give.",
            required=False,
            synonyms=("sale proceeds", "net proceeds"),
        ),
        Column("costs", MONEY, "The costs of recovery and sale.", required=False, synonyms=("sale costs",)),
    ),
    required=False,
    key=("loan_id",),
    amount="balance",
)
# Ledgers round each amount to the penny, and some to the pound.
_ROUNDING = 1.0


def written_off(closures: InputTable | pd.DataFrame) -> np.ndarray:
    """Each row's write-off, with blanks filled as the column's note says."""
    frame = closures if isinstance(closures, pd.DataFrame) else closures.frame
    given, proceeds, costs = frame.reindex(columns=["written_off", "proceeds", "costs"]).to_numpy(float).T
    short = frame["balance"].to_numpy() - np.nan_to_num(proceeds) + np.nan_to_num(costs)
    return np.where(np.isnan(given), np.where(frame["reason"] == REPAID, 0, np.maximum(short, 0)), given)


def closed_by(closures: InputTable, day: object) -> np.ndarray:
    """Which rows are dated on or before a day. With no day, all are."""
    return np.ones(len(closures), bool) if day is None else closures["date"] <= np.datetime64(str(day))


def check_closures(inputs: Inputs) -> None:
    """The faults and warnings that the table has on its own."""
    table = inputs.tables.get(CLOSURES.name)
    if table is None:
        return
    reason, given, balance = table["reason"], table.sound("written_off"), table.sound("balance")
    table.flag(
        given > balance + np.nan_to_num(table["costs"]) + _ROUNDING,
        "written_off",
        lambda row: f", which is more than the balance of {show(balance[row])} and any costs",
        "Give the balance as it stood before the write-off.",
    )
    unstated = table.blank("written_off")
    table.flag(
        np.isin(reason, (SECURITY_SOLD, LOAN_SOLD)) & unstated & table.blank("proceeds"),
        "written_off",
        ", and so is proceeds, so the loss on the sale is not known",
        "Enter the amount written off (0 if none), or the proceeds.",
    )
    inputs.warn_rows(
        table,
        unstated & (written_off(table) > 0),
        "written_off is blank in {rows}, so it was taken as the balance, less any proceeds, plus any costs.",
        code="write_off_implied",
        column="written_off",
    )
    inputs.warn_rows(
        table,
        ((reason == REPAID) & (given > _ROUNDING)) | ((reason == WRITTEN_OFF) & (given == 0) & (balance > 0)),
        "The reason and written_off disagree in {rows}: a loan repaid has a write-off, or one written off has none. "
        "The amount was used.",
        Rank.DOUBT,
        code="write_off_against_reason",
        column="written_off",
    )


def flag_still_open(closures: InputTable, loans: InputTable, as_of: object, but: np.ndarray | bool = False) -> None:
    """A loan that had closed by `as_of` cannot owe anything on that day's tape. `but` marks partial write-offs."""
    owing = loans.frame["loan_id"][loans["balance"] > 0]
    closures.flag(
        closed_by(closures, as_of) & pd.Index(closures.frame["loan_id"]).isin(owing) & np.logical_not(but),
        "loan_id",
        f", which has closed, but still has a balance in the table {loans.spec.name}",
        "Take the loan out of one table or the other, or correct the date.",
    )
