"""The sheet Reading: what became of every row and column of every file."""

from __future__ import annotations

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from workbooks.inputs.given import Inputs
from workbooks.reporting.sheet import Field, Sheet
from workbooks.tape.reconciling import Reconciliation, is_open, reconciliation, used_as
from workbooks.xlsx.styles import WORKINGS_TAB, Role, Style

READING = "Reading"
_MOST_LISTED = 20_000
_PENCE = "#,##0.00;-#,##0.00;0.00"


def reading_sheet(inputs: Inputs) -> Sheet:
    note = "As the run found them. Until the mapping has a row for a column that was not used, that is an open doubt."
    sheet = Sheet(READING, "What became of every row and column", note)
    sheet.tab_colour = WORKINGS_TAB
    accounts = [reconciliation(inputs, name) for name in inputs.tables]
    for account in accounts:
        write_account(sheet, account, f"The rows of {account.table}")
    for name, table in inputs.tables.items():
        for file in table.files:
            sheet.heading(f"The columns of {file.name}" + f", as {name}" * (file.name != name))
            sheet.header_row(["Header", "Column", "Used as", "First values"], [])
            for use in file.columns:
                role: Role = "warning" if is_open(inputs, table, use) else "label"
                # A column may have been set aside to keep names out of the result.
                examples = use.examples * (use.how != "aside")
                cells = use.header, xl_col_to_name(use.place), used_as(inputs, table, use), examples
                for left, text in enumerate(cells):
                    sheet.put(sheet.row, left, text, Style(role, indent=int(left > 0)))
                sheet.row += 1
            sheet.row += 1
    for account in accounts:
        if account.left_out:
            _list_left_out(sheet, account)
    return sheet


def write_account(sheet: Sheet, account: Reconciliation, title: str) -> None:
    """From the files to the rows used, which are a formula, and on to the ledger."""
    labels, rows, amounts = zip(*account.steps, strict=True)
    fields = [Field("Rows", np.array(rows, float), "count", "label")]
    if account.amount:
        fields.append(Field(account.amount.capitalize(), np.array(amounts), "money", "label", number_format=_PENCE))
    _, *columns = sheet.table([Field("Step", np.array(labels, object), "text"), *fields], title)
    sheet.row -= 1

    def put_line(label: str, values: list, role: Role) -> list:
        sheet.put(sheet.row, 0, label, Style(role))
        styles = Style(role, "#,##0", "right"), Style(role, _PENCE, "right")
        placed = [
            None if value is None else sheet.put(sheet.row, left + 1, value, styles[left])
            for left, value in enumerate(values)
        ]
        sheet.row += 1
        return placed

    used = put_line(account.used.label, [np.sum(column) for column in columns], "total")
    if account.ledger:
        given = [None if np.isnan(value) else value for value in account.ledger[1 : len(used) + 1]]
        pairs = zip(used, put_line(account.ledger.label, given, "label"), strict=True)
        put_line("Difference", [None if its is None else np.round(ours - its, 2) for ours, its in pairs], "total")
    sheet.row += 1


def _list_left_out(sheet: Sheet, account: Reconciliation) -> None:
    parts = [
        (
            [f"{each.why.capitalize()[0]}{each.why[1:]}"] * len(each.rows),
            each.rows,
            each.amounts,
            each.ids,
            [file] * len(each.rows),
        )
        for file, each in account.left_out
    ]
    whys, rows, amounts, ids, files = (np.concatenate(each) for each in zip(*parts, strict=True))
    shown = slice(_MOST_LISTED)
    fields = [
        Field("Why", whys[shown].astype(object), "text"),
        Field("Row", rows[shown], "whole", "label"),
        Field(
            account.amount.capitalize(),
            amounts[shown],
            "money",
            "label",
            number_format=_PENCE,
            show=amounts[shown] != 0,
        ),
        Field("Id", ids[shown].astype(object), "text"),
        Field("File", files[shown].astype(object), "text"),
    ]
    note = f"These are the first {_MOST_LISTED:,} of {len(rows):,}." * (len(rows) > _MOST_LISTED)
    sheet.table(fields, f"Each row left out of {account.table}", note)
