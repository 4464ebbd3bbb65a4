"""The page Years, which takes each scenario's sums to CET1 by formula, and the sheet Sums beneath it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from calc.branches import given_or, pick
from calc.capital import totals as capital
from calc.capital.regimes import Regime
from calc.steps import Values
from calc.stress import totals
from calc.stress.totals import FLOWS, STOCKS, Fall, Plan, Years
from workbooks.models.stress import prepare
from workbooks.models.stress.compute import Case, Detail
from workbooks.models.stress.inputs import Settings
from workbooks.reporting import Field, Report, Sheet, Symbol, step_fields, stored

PERCENT = "0.00%"
_LABELS = STOCKS | FLOWS | {name: label for name, label in capital.SUMS.items() if name != "loans"}


class Worked(NamedTuple):
    """One scenario, as cells."""

    year: Symbol
    sums: dict[str, Symbol]
    path: Years
    fall: Fall


def write_years(report: Report[Settings, Detail], regime: Regime, hurdle: Symbol) -> list[Worked]:
    page = report.sheet(
        "Years",
        "Each scenario, year by year",
        "Year 0 is today. These figures follow cet1, profit, tax_rate, other_rwa and the plan.",
        page=True,
    )
    beneath = report.sheet(
        "Sums",
        "The sums over all loans at each year end",
        "Year 0 is from the runs of provisions and capital. One loan shows how any loan comes into the later years.",
    )
    return [_write_case(report, case, page, beneath, regime, hurdle) for case in report.detail.cases]


@np.errstate(all="ignore")
def _write_case(
    report: Report[Settings, Detail], case: Case, page: Sheet, beneath: Sheet, regime: Regime, hurdle: Symbol
) -> Worked:
    year = stored(np.arange(len(case.path.cet1)))
    sums = {name: stored(values) for name, values in case.sums.items()}
    plan = _plan(report, case.name)
    path = totals.years(sums, plan, regime, report.settings, hurdle)
    fall = totals.fall(path, plan)

    def table(sheet: Sheet, title: str, fields: list[Field]) -> list[Symbol]:
        return sheet.table([Field("Year", year, "whole", "label"), *fields], f"{case.name}: {title}")[1:]

    def money(columns: Mapping[str, Values]) -> list[Field]:
        return [Field(label, values, "money") for label, values in columns.items()]

    def of_sums(*names: str) -> list[Field]:
        return money({_LABELS[name]: sums[name] for name in names})

    of_capital = [name for name in sums if name in capital.SUMS and name != "loans"]
    table(beneath, "balances and allowances", of_sums(*STOCKS))
    table(beneath, "flows", of_sums(*FLOWS))
    table(beneath, "capital", of_sums(*of_capital))

    is_modelled = "modelled_rwa" in sums
    to_cet1 = [
        *money({"Profit before impairment": plan.profit}),
        *map(Field.of, (path.charge, path.tax)),
        *money({"Dividends": plan.dividends}),
        *([Field.of(path.deduction)] if isinstance(path.deduction, Symbol) else []),
        Field.of(path.cet1, role="result"),
        *money({"RWA of these loans": path.rwa, "Other RWA": plan.other_rwa}),
        Field.of(path.total_rwa),
        Field.of(path.cet1_ratio, role="result", number_format=PERCENT),
        Field.of(path.surplus),
    ]
    table(page, "capital", to_cet1)
    shares = (("Share in stage 2", path.share_in_stage_2), ("Share in stage 3", path.share_in_stage_3))
    by_stage = [
        *(Field(label, share, "percent", number_format=PERCENT) for label, share in shares),
        *of_sums("ecl_stage_1", "ecl_stage_2", "ecl_stage_3", "written_off"),
        Field.of(path.ecl, role="result"),
    ]
    table(page, "stages and the allowance", by_stage)
    flows = [name for name in FLOWS if name != "defaults" and case.sums[name].any()]
    rolled = Field("Closing balance", totals.rolled_balance(sums), "money", "result")
    *_, closing = table(page, "the balance", [*of_sums(*flows), rolled])
    report.check(f"{case.name}: the flows come to each year's balance", np.sum(closing), np.sum(sums["balance"]))

    if is_modelled:
        steps = step_fields(path.rwa.definition(), path.shortfall)
        table(beneath, "floors and the shortfall", [field for field in steps if field.values.ndim])
    labels = ("Profit kept", "Charges", "Shortfall", "Change in RWA", "Ratio reached")
    moves = [Field(label, move, "percent", number_format=PERCENT) for label, move in zip(labels, fall, strict=True)]
    return Worked(year, sums, path, Fall(*table(beneath, "what has moved the ratio since today", moves)))


def _plan(report: Report[Settings, Detail], scenario: str) -> Plan:
    """Each figure refers to its cell of the table plan, or else to the setting."""
    live, years = report.settings, np.arange(report.detail.horizon + 1)
    usual: dict[str, Any] = {"profit": given_or(live.profit, 0), "dividends": 0, "other_rwa": live.other_rwa}
    columns = {}
    for name, otherwise in usual.items():
        rows = prepare.plan_rows(report.inputs, scenario, name, len(years))
        column = np.broadcast_to(otherwise, years.shape)
        if (rows >= 0).any():
            column = pick(rows >= 0, report.input("plan")[name][np.maximum(rows, 0)], column)
        columns[name] = np.where(years > 0, column, 0) if name != "other_rwa" else column
    return Plan(**{name: each if isinstance(each, Symbol) else stored(each * 1.0) for name, each in columns.items()})
