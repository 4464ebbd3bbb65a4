"""Each loan's results: the traced loans by formula, and then the rest as values."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from calc.domains import Unit
from calc.forecast.flows import STEPS
from calc.forecast.projection import FIGURES, over_horizon
from workbooks.forecast.workings import Workings
from workbooks.reporting import MOST_ROWS, Field, Report, Symbol

# A longer table makes the workbook slow to open, and is better read from a CSV file.
_MOST_FLOW_ROWS = 200_000
_YEARLY = {name: step.label for name, step in STEPS.items()} | {"ltv": "LTV, start of year", "pd": "PD", "lgd": "LGD"}
_OVERALL = _YEARLY | {
    "performing": "Performing at the end", "defaulted": "Defaulted at the end", "ltv": "LTV today",
    "pd": "PD in year 1", "lgd": "LGD of a default today",
}  # fmt: skip


def write_loans(report: Report, workings: Workings) -> None:
    tables, by_year = report.outcome.tables, workings.found.by_year()
    keys = {name: key.values for name, key in zip(("loan_id", "scenario"), workings.keys, strict=True)}
    note = "Flows are summed over the years, from year 0. Traced loans come first."
    traced = {name: [column] for name, column in keys.items()}
    traced |= {name: [over_horizon(name, by_year[name])] for name in FIGURES}
    rest = _untraced(tables["loans"], workings) if len(tables["loans"]) <= MOST_ROWS else None
    report.sheet("Loan totals", "Each loan, over the whole forecast", note).table(
        _fields(traced, rest, _OVERALL), freeze=True
    )

    if "loan_flows" in tables and len(tables["loan_flows"]) <= _MOST_FLOW_ROWS:
        years, size = len(workings.found.years), len(keys["loan_id"])
        traced = {name: [column] * years for name, column in keys.items()}
        traced["year"] = [np.full(size, year) for year in range(years)]
        for name in FIGURES:
            traced[name] = [each if isinstance(each, Symbol) else np.full(size, np.nan) for each in by_year[name]]
        sheet = report.sheet("Loan flows", "Each loan, year by year", "Traced loans come first.")
        sheet.table(_fields(traced, _untraced(tables["loan_flows"], workings), _YEARLY), freeze=True)
    elif "loan_flows" in tables and len(tables["loan_flows"]) <= MOST_ROWS:
        report.notes.append(
            f"Every year of every loan makes {len(tables['loan_flows']):,} rows, which are not in this workbook. "
            "Run with --csv FOLDER to get them as loan_flows.csv."
        )


def _untraced(table: pd.DataFrame, workings: Workings) -> pd.DataFrame | None:
    return None if workings.traced.all() else table[~np.resize(workings.traced, len(table))]


def _fields(traced: dict[str, list[Any]], rest: pd.DataFrame | None, labels: dict[str, str]) -> list[Field]:
    fields = []
    keys: dict[str, tuple[str, Unit]] = {"loan_id": ("Loan", "text"), "scenario": ("Scenario", "text")}
    for name, parts in traced.items():
        parts = parts + ([] if rest is None else [rest[name].to_numpy()])
        if name == "year":
            fields.append(Field("Year", np.concatenate(parts), "whole", "label"))
        else:
            label, unit = keys.get(name) or (labels[name], "money" if name in STEPS else "percent")
            fields.append(Field(label, parts, unit, "formula" if rest is None else None))
    return fields
