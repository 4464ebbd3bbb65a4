"""The Summary of a quarter end, and the order of its pages."""

from __future__ import annotations

import numpy as np

from calc.provisions.staging import STAGES
from calc.steps import ratio, sum_by
from workbooks.models.quarter.compute import Detail
from workbooks.models.quarter.inputs import Settings
from workbooks.models.quarter.sheets.disclosure import write_disclosure
from workbooks.models.quarter.sheets.movement import write_causes, write_movement
from workbooks.models.quarter.sheets.sign_off import write_sign_off
from workbooks.models.quarter.sheets.workings import Parts, write_movements, write_parts
from workbooks.reporting import SUM, Chart, Field, Report, Sheet, stored

_CAUSES = (
    "Last quarter's inputs were run again, and this quarter's brought in one group at a time, in this order. So a "
    "cause's share depends on those before it. Overlays and exchange rates are under Other data."
)


def write_summary(report: Report[Settings, Detail]) -> None:
    period, tables = report.detail.period, report.outcome.tables

    def page(name: str, title: str, note: str = "") -> Sheet:
        sheet = report.sheet(name, title, note, page=True)
        sheet.pages = 1
        return sheet

    sign_off = page("Sign-off", "For sign-off")
    movement = page("Movement", "The movement by stage, the charge and its journal") if period else None
    causes = page("Why it moved", "Why the allowance and RWA moved", _CAUSES) if "bridge" in tables else None
    disclosure = page("Disclosure", "Tables for the accounts and for Pillar 3")
    parts, loans = write_parts(report), report.input("loans")
    formulas = dict(parts.measures)
    if loans.whole:
        formulas |= {"balance": np.sum(loans["balance"]), "loans": np.sum(loans["loan_id"] != "")}
    charts = []
    if period and movement:
        cells, chart = write_movement(report, movement, write_movements(report, parts, period))
        formulas, charts = formulas | cells, [chart]
    measures = report.headlines(
        {each.measure: formulas[each.measure] for each in report.outcome.headlines if each.measure in formulas}
    )
    if causes:
        write_causes(report, causes, measures)
    write_disclosure(report, disclosure, parts)
    write_sign_off(report, sign_off, measures)
    by_stage = [_by_stage(report, parts)] if parts.loans and loans.whole else []
    report.summary.draw(*(charts + by_stage + parts.charts)[:1])

    # The models chose their steps, and each loan's sources, from all of these.
    report.rests_on_settings()
    for name in report.inputs.tables:
        report.rests_on(name)
    if "previous_run" in report.inputs.tables:
        report.input("previous_run").sheet.hidden = True


def _by_stage(report: Report[Settings, Detail], parts: Parts) -> Chart:
    stages, stage = stored(np.array(STAGES, float)), parts.loans["stage"]
    balance, ecl = (sum_by(stages, stage, each) for each in (report.input("loans")["balance"], parts.loans["ecl"]))
    names, *_ = report.summary.table(
        [
            Field("Stage", [f"Stage {each}" for each in STAGES], "text", total="Whole book"),
            Field("Loans", sum_by(stages, stage, 1), "count", total=SUM),
            Field("Balance", balance, "money", total=SUM),
            Field("Allowance", ecl, "money", total=SUM),
            Field("Coverage", ratio(ecl, balance), "percent", total=parts.measures["coverage"]),
        ],
        "By stage",
    )
    return Chart("column", "The allowance by stage", names, "", {"Allowance": ecl}, "Allowance", "money")
