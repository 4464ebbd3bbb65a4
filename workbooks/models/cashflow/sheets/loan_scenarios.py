"""The replayed loan in every scenario, with its PDs and losses added up from that list by formula."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.cashflow.grades import FURTHER_MEASURES, MEASURES
from calc.steps import ratio
from workbooks.models.cashflow.compute import Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.reporting import Field, Figure, Report, Symbol, stored


def write_loan_scenarios(report: Report[Settings, Detail], loans: Mapping[str, Symbol]) -> None:
    """`loans` are the columns of the sheet Grades."""
    table, name = report.outcome.tables["loan_scenarios"], report.detail.case.loan["loan_id"]
    row = int(np.argmax(report.detail.loans["loan_id"] == name))
    number, month, cause, exposure, loss, economic = (stored(table[each].to_numpy()) for each in table.columns[1:])
    count = np.max(number)
    rebuilt = {
        "pd_12m": np.sum((month > 0) * (month <= 12)) / count,
        "pd_cumulative": np.sum(month > 0) / count,
        "pd_payment": (np.sum(cause == "soft") + np.sum(cause == "hard")) / count,
        "pd_refinance_unconditional": np.sum(cause == "refinance") / count,
        "pd_loss": np.sum(economic > 0) / count,
        "expected_loss": np.sum(loss) / count,
        "economic_loss": np.sum(economic) / count,
        "lgd": ratio(np.sum(loss), np.sum(exposure)),
        "lgd_given_loss": ratio(np.sum(economic), np.sum((economic > 0) * exposure)),
    }
    note = "Month 0 is no default. To see how one row comes about, set replay_scenario to its number and run again."
    purpose = "Each scenario's default and loss for the replayed loan, and its PDs and losses rebuilt from them"
    sheet = report.sheet("Replay scenarios", f"Loan {name} in every scenario", note, purpose)
    # With no default or no loss, there is no LGD to rebuild.
    shown = {key: (MEASURES | FURTHER_MEASURES)[key] for key, figure in rebuilt.items() if not np.isnan(figure.value)}
    figures = [Figure(label, (rebuilt[key], loans[key][row]), unit) for key, (label, unit) in shown.items()]
    placed = sheet.side_by_side("Figure", ("From the list below", "On the sheet Grades"), figures)
    for figure, (ours, graded) in zip(figures, placed, strict=True):
        report.check(f"{figure.label} of loan {name}, from its scenarios", ours, graded, figure.unit)
    sheet.table(
        [
            Field("Scenario", number, "whole", "label"),
            Field("Month of default", month, "whole"),
            Field("Cause", cause, "text", "computed"),
            Field("Exposure at default", exposure, "money"),
            Field("Loss", loss, "money"),
            Field("Economic loss", economic, "money"),
        ]
    )
