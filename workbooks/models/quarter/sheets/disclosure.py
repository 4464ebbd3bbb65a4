"""The page Disclosure: IFRS 7's tables by grade and by LTV, and the layouts of CR1 and CR4."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calc.domains import Unit
from calc.provisions.staging import STAGES
from calc.quarter import disclosure
from calc.steps import Values
from workbooks.formulas.symbol import as_symbol
from workbooks.models.quarter.compute import Detail
from workbooks.models.quarter.inputs import Settings
from workbooks.models.quarter.sheets.movement import NIL_AS_DASH
from workbooks.models.quarter.sheets.workings import Parts, write_bands
from workbooks.reporting import SUM, Field, Report, Sheet, computed_fields, stored

_CHECK = "It has not been checked against the official template. Check it against your own before you use it."
_CR1 = {"defaulted": "In default", "not_defaulted": "Not in default", "allowance": "Allowance", "net": "Net"}
_CR4: dict[str, tuple[str, Unit]] = {
    "class": ("Class", "text"),
    "drawn": ("Drawn", "money"),
    "undrawn": ("Undrawn", "money"),
    "exposure": ("Exposure after CCF and provisions", "money"),
    "rwa": ("RWA", "money"),
    "rwa_density": ("RWA density", "percent"),
}


def write_disclosure(report: Report[Settings, Detail], sheet: Sheet, parts: Parts) -> None:
    tables = report.outcome.tables
    if parts.loans:
        cells = write_bands(report, parts)
        title = "By credit grade (IFRS 7.35M)" if report.detail.graded is not None else "By 12-month PD (IFRS 7.35M)"
        _by_stage(report, sheet, parts, "grade", cells["grade"], title)
        sums = _by_stage(report, sheet, parts, "ltv", cells["ltv"], "By indexed LTV (IFRS 7.35K)")
        report.check("The table by LTV holds the whole allowance", sum(sums["ecl"]), parts.measures["ecl"])
        columns = disclosure.cr1(sums)
        fields = [Field("", columns["exposure"], "text")]
        fields += [
            Field(label, list(map(as_symbol, columns[name])), "money", number_format=NIL_AS_DASH)
            for name, label in _CR1.items()
        ]
        sheet.table(fields, "Credit quality, in the layout of CR1", f"In default means stage 3. {_CHECK}")
    if "cr4" in tables and tables["cr4"]["drawn"].iloc[-1] > 0:
        cr4 = tables["cr4"][tables["cr4"]["drawn"] + tables["cr4"]["undrawn"] > 0]
        fields = [
            replace(each, total=total)
            for each, total in zip(computed_fields(cr4[:-1], _CR4), cr4.iloc[-1], strict=True)
        ]
        sheet.table(fields, "Standardised loans, in the layout of CR4", f"CR5 is on the sheet CR5 (capital). {_CHECK}")


def _by_stage(
    report: Report[Settings, Detail], sheet: Sheet, parts: Parts, name: str, cells: Values, title: str
) -> Mapping[str, Sequence[Values]]:
    """Returns the totals of each amount, by stage. Rows that hold nothing are left out."""
    loans, frame = report.input("loans"), report.outcome.tables[f"by_{name}"]
    frame = frame[frame["gross"] + frame["undrawn"] + frame["ecl"] > 0]
    rows = stored(frame.index.to_numpy() + 1.0)
    amounts = {"gross": loans["balance"], "ecl": parts.loans["ecl"], "undrawn": loans["undrawn"]}
    sums = {
        key: disclosure.by_stage(rows, cells, each)
        if loans.whole
        else [stored(frame[f"{key}_{n}"].to_numpy()) for n in STAGES]
        for key, each in amounts.items()
    }
    labels = {"gross": "Gross", "ecl": "Allowance", "undrawn": "Undrawn"}
    shown = [key for key in labels if key != "undrawn" or frame["undrawn"].any()]
    fields = [Field("", frame[name].to_numpy(), "text", total="Total")]
    for key in shown:
        fields += [
            Field(f"{labels[key]}, stage {stage}", column, "money", total=SUM, number_format=NIL_AS_DASH)
            for stage, column in zip(STAGES, sums[key], strict=True)
        ]
    sheet.table(fields, title)
    return {key: [np.sum(column) if key in shown else 0.0 for column in sums[key]] for key in sums}
