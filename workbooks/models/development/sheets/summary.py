"""The Summary of a scheme."""

from __future__ import annotations

import numpy as np

from workbooks.models.deal.sheets.committee import new_paper, show_answer
from workbooks.models.development.compute import Detail, words_of
from workbooks.models.development.inputs import Settings
from workbooks.models.development.sheets.paper import debt_chart, write_paper
from workbooks.models.development.sheets.workings import write_workings
from workbooks.reporting import Report

# The largest facility rests on these, and on nothing else.
_SIZED_BY = (
    *("gdv", "land", "site_value", "build_cost", "contingency", "other_costs", "build_months", "sale_months"),
    *("sale_costs", "curve", "rate", "interest", "fee_amount", "fee", "exit_fee", "term_months"),
    *("ltc_max", "ltgdv_max", "ltv_max", "finance_in_cost"),
)


def write_summary(report: Report[Settings, Detail]) -> None:
    paper = new_paper(report)
    worked = write_workings(report)
    live = worked.live
    words = {name: np.where(live.sound, cell, "") for name, cell in words_of(worked.scheme).items()}
    cells = report.headlines({**worked.scheme.measures, **words, "problem": live.problem})
    write_paper(paper, report, worked, cells)
    report.summary.draw(debt_chart(worked))
    show_answer(report, cells, live.note)
    report.rests_on_nothing()
    if report.detail.largest:
        report.rests_on_settings(*_SIZED_BY)
        for name in report.inputs.tables:
            report.rests_on(name)
