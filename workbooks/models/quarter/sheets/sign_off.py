"""The page for sign-off: from the file to the ledger to the result, what is open, and room for names."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.quarter.totals import MEASURES
from calc.wording import counted
from workbooks.models.quarter.compute import Detail
from workbooks.models.quarter.inputs import Settings
from workbooks.reporting import SUM, Field, Figure, Report, Sheet, Symbol
from workbooks.reporting.reading_sheet import write_account
from workbooks.tape.reconciling import reconciliation

_SIGNED = ("balance", "ecl", "overlay", "written_off", "charge", "rwa", "capital")
_ROLES = ("Prepared by", "Reviewed by", "Approved by")
_CHANGED = "Settings and assumptions that differ from last quarter's"
_MOST_DOUBTS, _MOST_CHANGES = 12, 15


def write_sign_off(report: Report[Settings, Detail], sheet: Sheet, measures: Mapping[str, Symbol]) -> None:
    account = reconciliation(report.inputs)
    write_account(sheet, account, "From the file to the ledger")
    if account.ledger is None:
        _say(sheet, "It has not been agreed to the ledger. Enter control_balance and control_count, and run it again.")
    known = {each.measure for each in report.outcome.headlines if not np.isnan(each.value)}
    figures = [Figure(MEASURES[name][0], measures[name], "money") for name in _SIGNED if name in known]
    sheet.figures(figures, f"The result, at {report.inputs.settings.as_of}")
    _doubts(report, sheet)
    _overlays(report, sheet)
    _changes(report, sheet)
    sheet.heading("Signed")
    for role in _ROLES:
        sheet.paragraph("")
        sheet.paragraph(f"{role}:  {'_' * 30}     Signature:  {'_' * 24}     Date:  {'_' * 14}", "label")


def _say(sheet: Sheet, *lines: str) -> None:
    for line in (*(lines or ["None."]), ""):
        sheet.paragraph(line, "label")


def _doubts(report: Report[Settings, Detail], sheet: Sheet) -> None:
    doubts = [each.text for each in report.inputs.findings.doubts]
    rest = len(doubts[_MOST_DOUBTS:])
    sheet.heading("Open doubts")
    _say(sheet, *doubts[:_MOST_DOUBTS], *[f"The Summary lists {counted(rest, 'more doubt')}."] * bool(rest))


def _overlays(report: Report[Settings, Detail], sheet: Sheet) -> None:
    table, own = report.inputs.tables.get("overlays"), np.nan_to_num(report.inputs.tables["loans"]["overlay"])
    sheet.heading("Overlays")
    if table is not None:
        labels = [f"{name or 'Whole book'}: {why}" for name, why in zip(table["segment"], table["reason"], strict=True)]
        amounts = Field("Amount", report.input("overlays")["amount"], "money", total=SUM)
        sheet.table([Field("Segment and reason", labels, "text", total="Total"), amounts])
    if own.any():
        loans = counted(int(np.count_nonzero(own)), "loan")
        _say(sheet, f"The tape gives overlays of {own.sum():,.0f}, with no reason, to {loans}.")
    elif table is None:
        _say(sheet)


def _changes(report: Report[Settings, Detail], sheet: Sheet) -> None:
    if (changes := report.outcome.tables.get("changes")) is None:
        return
    sheet.heading(_CHANGED)
    if changes.empty:
        return _say(sheet)
    if len(changes) > _MOST_CHANGES:
        _say(sheet, f"There are {len(changes):,}. The sheet Since last quarter lists them.")
        sheet = report.sheet("Since last quarter", _CHANGED)
    columns = {"": changes["where"] + ": " + changes["what"], "Last quarter": changes["before"], "Now": changes["now"]}
    sheet.table([Field(label, cells.to_numpy(object), "text") for label, cells in columns.items()])
