"""The sheet of one loan's sensitivities, with its tornado charts."""

from __future__ import annotations

import numpy as np

from calc.cashflow.grades import FURTHER_MEASURES, MEASURES
from calc.cashflow.sectors import ASSUMPTIONS
from calc.cashflow.sensitivities import COMMITTEE, SHOWN
from workbooks.models.cashflow.compute import Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.reporting import Chart, Field, Report, Sheet, Symbol, stored

_SHOWN = MEASURES | FURTHER_MEASURES
_TORNADOES = {"pd_cumulative": "PD to maturity", "expected_loss": "expected loss"}
_CHARTED = {
    "Tenant PD": "PD as the tenants' PD rises",
    "Floating, capped at": "PD on a floating rate, as its cap rises",
    "Amortising to": "PD as less is left to repay at maturity",
    "Refinance LTV hurdle": "PD as the LTV that can be refinanced rises",
}


def write_sensitivities(report: Report[Settings, Detail]) -> Chart:
    """Returns the tornado of PD, for the Summary."""
    table, detail = report.outcome.tables["sensitivities"], report.detail
    note = (
        "Each test grades the loan again with one thing changed. The random draws stay the same, so any difference "
        "comes from that change. To test another loan, set sensitivity_loan and run again."
    )
    purpose = f"How loan {detail.varied} fares under a credit committee's shocks, and under other assumptions"
    sheet = report.sheet("Sensitivities", f"Sensitivities of loan {detail.varied}", note, purpose, page=True)
    charts_at = sheet.leave_room_for_charts(len(_TORNADOES) + len(_CHARTED))
    by_case = {name: stored(table[name].to_numpy()) for name in SHOWN}
    changes = {
        name: by_case[name] - by_case[name][0] for name in ("pd_12m", "pd_cumulative", "pd_annual", "expected_loss")
    }
    cases = [_plain(case) if test == "Sector assumption" else case for test, case in table[["test", "case"]].to_numpy()]
    _, case, *placed = sheet.table(
        [
            Field("Test", table["test"].to_numpy(), "text"),
            Field("Case", cases, "text"),
            Field("Note", table["note"].to_numpy(), "text"),
            *(Field(_SHOWN[name][0], by_case[name], _SHOWN[name][1]) for name in SHOWN),
            *(Field(f"Change: {MEASURES[name][0]}", change, MEASURES[name][1]) for name, change in changes.items()),
        ],
        "Each test",
        "The committee's shocks start today and are permanent. They are ranked by PD, or by loss where PD is near "
        "100%. A fall in rents cuts passing rent, market rent and value alike; with the shock to values too, value "
        "falls twice. The largest tenant fails in month 1. A shock can lower the expected loss: the loan defaults "
        "sooner, and the property is sold before its value has had time to fall. "
        "The other tests are those of Radley's paper.",
    )
    changes = dict(zip(changes, placed[-len(changes) :], strict=True))
    shocks = np.flatnonzero(table["test"] == COMMITTEE)
    charts = [_tornado(sheet, name, detail.varied, case[shocks], changes[name][shocks]) for name in _TORNADOES]
    for test, title in _CHARTED.items():
        first, *_, last = np.flatnonzero(table["test"] == test).tolist()
        series = {MEASURES[name][0]: by_case[name][first : last + 1] for name in ("pd_12m", "pd_annual")}
        charts.append(Chart("column", title, case[first : last + 1], test, series, "PD", "percent"))
    sheet.draw(*charts, at=charts_at)
    graded = detail.loans["pd_cumulative"][detail.loans["loan_id"] == detail.varied][0]
    report.check(
        "The sensitivities start from the loan's own cumulative PD", by_case["pd_cumulative"][0], graded, "percent"
    )
    return charts[0]


def _plain(case: str) -> str:
    name, _, move = case.partition(" ")
    return f"{ASSUMPTIONS[name].label}: {move}"


def _tornado(sheet: Sheet, measure: str, loan: str, shocks: Symbol, changes: Symbol) -> Chart:
    words, unit = _TORNADOES[measure], MEASURES[measure][1]
    order = np.argsort(-np.abs(changes.value), kind="stable")
    fields = [Field("Shock", shocks[order], "text"), Field("Change", changes[order], unit)]
    shock, change = sheet.table(fields, f"The committee's shocks, ranked by their effect on {words}")
    return Chart("tornado", f"Loan {loan}: change in {words}, by shock", shock, "", {"Change": change}, "", unit)
