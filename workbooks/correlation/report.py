"""The Summary of a correlation result, and the sheets that compare the estimates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from calc.domains import Unit
from workbooks.correlation import capital, comparisons
from workbooks.correlation.charts import charts
from workbooks.correlation.compute import headlines
from workbooks.correlation.fits import TITLES
from workbooks.correlation.proofs import write_proofs
from workbooks.correlation.workings import write_fits, write_series
from workbooks.formulas.symbol import as_symbol
from workbooks.reporting import Field, Report, Sheet, Symbol, step_fields

_COLUMNS: dict[str, tuple[str, Unit]] = {
    "segment": ("Segment", "text"),
    "method": ("Method", "text"),
    "reference": ("Reference", "text"),
    "start": ("From", "text"),
    "end": ("To", "text"),
    "periods": ("Periods", "whole"),
    "pd": ("PD", "percent"),
    "correlation": ("Asset correlation", "percent"),
    "lower": ("Lower limit", "percent"),
    "upper": ("Upper limit", "percent"),
    "reference_correlation": ("The reference's", "percent"),
    "ratio": ("Times the reference's", "multiple"),
    "shared_start": ("Both cover from", "text"),
    "shared_end": ("To", "text"),
    "shared_correlation": ("Correlation in that time", "percent"),
    "shared_reference_correlation": ("The reference's in that time", "percent"),
    "shared_ratio": ("Times the reference's in that time", "multiple"),
    "regulatory_correlation": ("Regulatory correlation", "percent"),
    "k": ("K at the estimate", "percent"),
    "k_lower": ("K at the lower limit", "percent"),
    "k_upper": ("K at the upper limit", "percent"),
    "regulatory_k": ("K at the regulatory correlation", "percent"),
    "multiple": ("Times the regulatory K", "multiple"),
    "reason": ("Why there is no estimate", "text"),
}
_LABELS = ("segment", "method")


def report_correlations(report: Report) -> None:
    found, summary = report.outcome.detail, report.summary
    series = write_series(report, found)
    fits, seen = write_fits(report, found, series)
    sheet = report.sheet("Estimates", "Each segment's whole history", "Returns borrow the segment's mean default rate.")
    estimates = _gathered(sheet, comparisons.estimates(fits))
    note = "Each estimate again from later and later starts, as in the Federal Reserve's table 6."
    windows = _gathered(report.sheet("Windows", "Estimates by start year", note), comparisons.windows(fits))
    ratios = comparisons.ratios(fits)
    compared = _gathered(report.sheet("Ratios", "Ratios between segments"), ratios) if ratios else {}
    charges = _write_capital(report, estimates) if len(report.outcome.tables["capital"]) else {}
    write_proofs(report, fits, series, seen)

    figures = headlines(report.outcome.tables["estimates"], estimates["correlation"], charges.get("multiple", []))
    summary.least_widths |= dict.fromkeys(range(2, 8), 15)
    report.headlines({figure.measure: figure.value for figure in figures})
    summary.draw(*charts(report, series.rate, estimates | charges, windows))
    note = f"The limits are those of a {report.inputs.settings['confidence'] * 100:g}% confidence interval."
    shown: tuple[str, ...] = (*_LABELS, "pd", "correlation", "lower", "upper", "start", "end", "periods")
    summary.table(_fields(estimates, shown, "correlation"), "Estimates", note)
    if charges:
        note = "K is capital as a share of exposure, at the estimate's own PD and the LGD and maturity in Settings."
        shown = (*_LABELS, "regulatory_correlation", "regulatory_k", "k", "k_lower", "k_upper", "multiple")
        summary.table(_fields(estimates | charges, shown, "multiple"), "Capital", note)
    if compared:
        note = "Bias that two segments share largely cancels in a ratio, if both cover the same time."
        shown = (*_LABELS, "reference", "ratio", "shared_ratio", "shared_start", "shared_end")
        summary.table(_fields(compared, shown, "shared_ratio"), "Ratios between segments", note)


def _fields(columns: Mapping[str, Symbol], names: Iterable[str], result: str = "") -> list[Field]:
    return [
        Field(_COLUMNS[name][0], columns[name], _COLUMNS[name][1], "result" if name == result else None)
        for name in names
    ]


def _gathered(sheet: Sheet, parts: comparisons.Parts) -> dict[str, Symbol]:
    fields = {}
    for name, column in parts.items():
        label, unit = _COLUMNS[name]
        if unit in ("text", "whole"):
            cells = np.concatenate(column)
            if name != "reason" or any(cells):
                fields[name] = Field(
                    label, [TITLES[cell] for cell in cells] if name == "method" else cells, unit, "label"
                )
        else:
            fields[name] = Field(label, list(map(as_symbol, column)), unit)
    return dict(zip(fields, sheet.table(list(fields.values()), freeze=True), strict=True))


def _write_capital(report: Report, estimates: Mapping[str, Symbol]) -> dict[str, Symbol]:
    sheet = report.sheet("Capital", "The capital that each estimate implies", "The IRB formula, at four correlations.")
    charges = capital.charges(estimates, report.settings)
    found = {name: charge.k for name, charge in charges.items()}
    found["regulatory_correlation"] = charges["regulatory_k"].correlation
    for name, charge in charges.items():
        given = [Field("Asset correlation", charge.correlation, "percent")] if charge.correlation.placed else []
        fields = [*_fields(estimates, _LABELS), *given, *step_fields(charge.k, where=charge.known)]
        sheet.table(fields, _COLUMNS[name][0])
    found["multiple"] = capital.multiple(found["k"], found["regulatory_k"])
    return found
