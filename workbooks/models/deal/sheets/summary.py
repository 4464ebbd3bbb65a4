"""The Summary of a deal, and the sheets that only a run can fill."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.deal import risk
from workbooks.models.deal.compute import Detail, Simulated
from workbooks.models.deal.inputs import TYPED, Settings
from workbooks.models.deal.sheets.committee import new_paper, show_answer
from workbooks.models.deal.sheets.paper import doubts, expiry_chart, write_paper
from workbooks.models.deal.sheets.workings import write_workings
from workbooks.reporting import SUM, Chart, Field, Report, Sheet, computed_fields

# No stored figure rests on these.
_LIVE_ONLY = (
    *("icr_min", "dscr_min", "debt_yield_min", "ltv_covenant", "icr_covenant", "dscr_covenant", "reserve_counts"),
    *("fee", "exit_fee", "preferential", "funding_spread", "servicing_cost", "capital_ratio", "tax_rate"),
    *("target_return", "regime", "stress_rise", "stress_floor", "exit_rate", "exit_yield", "currency"),
    *TYPED,
)
_PASTE_ON = {
    "capital_loans": "For the capital template, on its sheet loans",
    "cashflow_loans": "For the cashflow template, on its sheet loans",
    "cashflow_properties": "For the cashflow template, on its sheet properties",
    "cashflow_units": "For the cashflow template, on its sheet units",
}


def write_summary(report: Report[Settings, Detail]) -> None:
    detail, summary = report.detail, report.summary
    paper = new_paper(report)
    title = "PD by year and cause, and under each shock"
    simulation = report.sheet("Simulation", title, page=True) if detail.simulated else None
    if detail.tape:
        _write_tape(report)
    worked = write_workings(report)
    deal, live = worked.deal, worked.live
    words = {"binding": deal.limits.binding, "approach": deal.capital.approach, "slot": deal.capital.slot}
    gated = {name: np.where(live.sound, cell, "") for name, cell in words.items()}
    gated["value"] = np.where(live.sound, deal.terms.value, np.nan)
    cells = report.headlines({**deal.measures, **gated, "problem": live.problem})
    charts = _write_simulation(simulation, detail.simulated) if simulation and detail.simulated else []
    write_paper(paper, report, worked, cells, charts)

    summary.draw(expiry_chart(worked))
    show_answer(report, cells, doubts(report, worked))
    if detail.simulated:
        summary.heading("What drives the risk")
        summary.paragraph(detail.simulated.drivers, "computed")
        summary.draw(*charts)
    report.rests_on_nothing()
    if detail.tape:
        report.rests_on_settings(but=_LIVE_ONLY)
        for name in report.inputs.tables:
            if name != "scorecard":
                report.rests_on(name)
        report.needs_a_run("The slot", (deal.capital.slot != str(deal.capital.slot.value)) * 1)


def _write_simulation(sheet: Sheet, simulated: Simulated) -> list[Chart]:
    by_year, shocks = simulated.by_year, simulated.shocks
    sheet.paragraph(simulated.drivers, "computed")
    causes = [Field(label, by_year[name].to_numpy(), "percent", total=SUM) for name, label in risk.CAUSES.items()]
    year, *by_cause = sheet.table(
        [
            Field("Year", by_year["year"].to_numpy(), "whole", "label", total="To maturity"),
            *causes,
            Field("PD, any cause", by_year["pd"].to_numpy(), "percent", total=SUM),
            Field("Expected loss", by_year["expected_loss"].to_numpy(), "money", total=SUM),
        ],
        "Share of scenarios that default",
    )
    shown = {name: risk.MEASURES[name] for name in ("pd_12m", "pd_cumulative", "lgd", "expected_loss")}
    case, _, to_maturity, *_ = sheet.table(
        [Field("Shock", shocks["case"].to_numpy(), "text"), *computed_fields(shocks, shown)],
        "One thing changed at a time",
        "Each shock starts today and is permanent, and all use the same random draws. Judge a shock by its PD. One "
        "that brings default forward can lower the loss, because the property is then sold before its value has had "
        "time to fall.",
    )
    (change,) = sheet.extend([Field("Change in PD to maturity", to_maturity - to_maturity[0], "percent")])
    series = dict(zip(risk.CAUSES.values(), by_cause, strict=False))
    return [
        Chart("stacked", "PD by year and cause", year, "Year", series, "", "percent"),
        Chart("tornado", "Rise in PD to maturity, by shock", case[1:], "", {"Change": change[1:]}, "", "percent"),
    ]


def _write_tape(report: Report[Settings, Detail]) -> None:
    note = (
        "Copy the rows under each header, and paste them below your book's. The columns are in the order of each "
        "template. The name of the deal is its id."
    )
    sheet = report.sheet("Tape rows", "The deal as rows for a book's tape", note, page=True)
    for name, rows in report.detail.tape.items():
        sheet.table([_as_typed(str(column), cells) for column, cells in rows.items()], _PASTE_ON[name])


def _as_typed(name: str, cells: pd.Series) -> Field:
    """With every digit shown, as a paste into a text file takes what is shown."""
    if cells.dtype.kind == "M":
        return Field(name, cells.to_numpy(), "date")
    if cells.dtype.kind in "fi":
        return Field(name, cells.to_numpy(float), number_format="General")
    return Field(name, cells.to_numpy(object), "text")
