"""Sheets of totals from the run: the layouts of CR5, CR6 and CR10, and what the assumed flags are worth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from calc.capital.approaches import LABELS
from calc.domains import Unit
from workbooks.models.capital.compute import Detail
from workbooks.models.capital.inputs import Settings
from workbooks.models.capital.sheets.totals import CLASS_LABELS
from workbooks.reporting import Report, computed_fields

_CHECK = "This layout has not been checked against the official template. Check it against your own before you use it."
_COLUMNS: dict[str, tuple[str, Unit]] = {
    "class": ("Class", "text"),
    "approach": ("Approach", "text"),
    "asset_class": ("Asset class", "text"),
    "pd_band": ("PD before its floor", "text"),
    "slot": ("Slot", "text"),
    "maturity": ("Years to run", "text"),
    "other": ("Other weights", "money"),
    "exposure": ("Exposure", "money"),
    "unrated": ("Of which unrated", "money"),
    "loans": ("Loans", "count"),
    "drawn": ("Drawn", "money"),
    "undrawn": ("Undrawn", "money"),
    "average_ccf": ("Average CCF", "percent"),
    "risk_weight": ("Risk weight", "percent"),
    "ead": ("Exposure", "money"),
    "average_pd": ("Average PD", "percent"),
    "average_lgd": ("Average LGD", "percent"),
    "average_maturity": ("Average maturity", "years"),
    "rwa": ("RWA", "money"),
    "rwa_density": ("RWA density", "percent"),
    "expected_loss": ("Expected loss", "money"),
    "provisions": ("Provisions", "money"),
}
_ASSUMED: dict[str, tuple[str, Unit]] = {
    "column": ("Column", "text"),
    "taken_as": ("A blank was taken as", "text"),
    "instead": ("Tried instead", "text"),
    "loans": ("Loans", "count"),
    "rwa": ("Change in RWA", "money"),
    "sa_rwa": ("Change in RWA if all standardised", "money"),
}


def write_disclosure(report: Report[Settings, Detail]) -> None:
    tables, used = report.outcome.tables, set(report.detail.book.rules.approaches)
    if "standardised" in used:
        cr5 = tables["cr5"]
        empty = [name for name in cr5 if name.endswith("%") and not cr5[name].any()]
        note = "Exposure by risk weight. A split loan is in two parts, and weights that no loan has are left out."
        _write(report, "CR5", "Standardised loans", note, cr5.drop(columns=empty))
    if used & {"foundation", "advanced"}:
        note = "Averages are by exposure. Loans are counted, not borrowers. RWA is before any mortgage floor."
        _write(report, "CR6", "Loans on the IRB formula", note, tables["cr6"])
    if "slotting" in used:
        _write(report, "CR10", "Slotted loans", "The risk weight is the average by exposure.", tables["cr10"])
    if len(assumed := tables["assumptions"]):
        note = (
            "Each row shows how RWA would move if one column's blanks meant the opposite of what was "
            "assumed. The rows cannot be added together."
        )
        sheet = report.sheet("Assumed", "What the blank flags are worth", note, page=True)
        sheet.table(computed_fields(assumed, _ASSUMED), freeze=True)


def _write(report: Report[Settings, Detail], name: str, title: str, note: str, frame: pd.DataFrame) -> None:
    words: Mapping[str, Mapping[str, str]] = {"approach": LABELS, "asset_class": CLASS_LABELS}
    frame = frame.replace({column: labels for column, labels in words.items() if column in frame})
    if "slot" in frame:
        frame["slot"] = frame["slot"].str.capitalize()
    columns: dict[str, tuple[str, Unit]] = {str(each): _COLUMNS.get(str(each), (str(each), "money")) for each in frame}
    fields = computed_fields(frame[:-1], columns)
    fields = [replace(field, total=total) for field, total in zip(fields, frame.iloc[-1], strict=True)]
    report.sheet(name, f"{title}, in the layout of {name}", f"{note} {_CHECK}", page=True).table(fields, freeze=True)
