"""The Summary of a correlation result, and the sheets that compare the estimates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from calc.correlation import capital, totals
from calc.correlation.fits import TITLES
from calc.domains import Unit
from workbooks.formulas.symbol import as_symbol
from workbooks.models.correlation.compute import Detail, headlines
from workbooks.models.correlation.inputs import Settings
from workbooks.models.correlation.sheets.charts import charts
from workbooks.models.correlation.sheets.live_checks import write_live_checks
from workbooks.models.correlation.sheets.workings import write_fits, write_series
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
_MOST_ROWS, _CHARTS_ON_SUMMARY = 14, 3
_OF_CAPITAL = ("regime", "asset_class", "capital_lgd", "maturity")
_LABELS = ("segment", "method")


def write_summary(report: Report[Settings, Detail]) -> None:
    detail, summary = report.detail, report.summary
    series = write_series(report, detail)
    fits, seen = write_fits(report, detail, series)
    sheet = report.sheet(
        "Estimates",
        "Each segment's whole history",
        "An estimate from returns uses the segment's mean default rate as its PD.",
        page=True,
    )
    estimates = _gathered(sheet, totals.estimates(fits))
    note = "Each estimate is repeated from later and later start years, as in the Federal Reserve's table 6."
    windows = _gathered(report.sheet("Windows", "Estimates by start year", note, page=True), totals.by_start(fits))
    ratios = totals.ratios(fits)
    compared = _gathered(report.sheet("Ratios", "Ratios between segments", page=True), ratios) if ratios else {}
    charges = _write_capital(report, estimates) if len(report.outcome.tables["capital"]) else {}
    write_live_checks(report, fits, series, seen)

    figures = headlines(report.outcome.tables["estimates"], estimates["correlation"], charges.get("multiple", []))
    report.headlines({figure.measure: figure.value for figure in figures})
    drawn = [chart for chart in charts(report, series.rate, estimates | charges, windows) if not chart.is_one_bar]
    summary.draw(*drawn[:_CHARTS_ON_SUMMARY])
    if len(drawn) > _CHARTS_ON_SUMMARY:
        report.sheet("Charts", "A chart of the estimates by start year", page=True).draw(*drawn[_CHARTS_ON_SUMMARY:])
    note = f"The limits are those of a {report.inputs.settings.confidence * 100:g}% confidence interval."
    shown: tuple[str, ...] = (*_LABELS, "pd", "correlation", "lower", "upper", "start", "end")
    _first_rows(summary, estimates, shown, "correlation", "Estimates", note)
    if charges:
        note = "K is capital as a share of exposure, at the estimate's own PD and the LGD and maturity in Settings."
        shown = (*_LABELS, "regulatory_correlation", "regulatory_k", "k", "k_lower", "k_upper", "multiple")
        sheet = report.room_for(len(estimates["segment"]), "Capital compared", "Each estimate's capital")
        sheet.table(_fields(estimates | charges, shown, "multiple"), "Capital", note)
    if compared:
        note = "If two segments cover the same years, any bias that they share largely cancels in their ratio."
        shown = (*_LABELS, "reference", "ratio", "shared_ratio", "shared_start", "shared_end")
        _first_rows(summary, compared, shown, "shared_ratio", "Ratios", note)
    report.rests_on("default_history")
    report.rests_on_settings(but=_OF_CAPITAL)


def _first_rows(
    summary: Sheet, columns: Mapping[str, Symbol], names: Sequence[str], result: str, sheet: str, note: str
) -> None:
    """The top of a table that has a `sheet` of its own."""
    if len(columns["segment"]) > _MOST_ROWS:
        note += f" These are the first {_MOST_ROWS}: the sheet {sheet} has them all."
    summary.table(_fields({name: columns[name][:_MOST_ROWS] for name in names}, names, result), sheet, note)


def _fields(columns: Mapping[str, Symbol], names: Iterable[str], result: str = "") -> list[Field]:
    return [
        Field(_COLUMNS[name][0], columns[name], _COLUMNS[name][1], "result" if name == result else None)
        for name in names
    ]


def _gathered(sheet: Sheet, parts: totals.Parts) -> dict[str, Symbol]:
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


def _write_capital(report: Report[Settings, Detail], estimates: Mapping[str, Symbol]) -> dict[str, Symbol]:
    sheet = report.sheet("Capital", "The capital that each estimate implies", "The IRB formula, at four correlations.")
    charges = capital.charges(estimates, report.settings)
    by_column = {name: charge.k for name, charge in charges.items()}
    by_column["regulatory_correlation"] = charges["regulatory_k"].correlation
    for name, charge in charges.items():
        given = [Field("Asset correlation", charge.correlation, "percent")] if charge.correlation.placed else []
        fields = [*_fields(estimates, _LABELS), *given, *step_fields(charge.k, where=charge.known)]
        sheet.table(fields, _COLUMNS[name][0])
    by_column["multiple"] = capital.multiple(by_column["k"], by_column["regulatory_k"])
    return by_column
