"""The pages that say what to assume: PDs by pool, roll rates, and cures by time in default."""

from __future__ import annotations

import numpy as np

from calc.calibration import levels, rolls
from calc.calibration.estimates import yearly
from calc.calibration.history import BANDS, OPEN_STATES, STATES
from calc.domains import Unit
from calc.steps import Values, ratio
from calc.wording import counted
from workbooks.models.calibration.sheets.workings import CalibrationReport, Totals
from workbooks.reporting import Chart, Field, Figure, Sheet, Symbol, computed_fields, stored

_LABELS = np.array(list(STATES.values()), object)


def write_pools(report: CalibrationReport, sheet: Sheet) -> Chart:
    """Returns the chart of the whole book's PDs."""
    pools, pd = report.outcome.tables["pools"], report.detail.assumed.pools.pd
    sheet.paragraph(
        "Each PD follows from the pool's roll rates: the chance of default in that year, for one who has neither "
        f"defaulted nor prepaid. A thin pool leans on its parent, and no PD falls as arrears or LTV rise. Year "
        f"{rolls.YEARS} serves for later years."
    )
    sheet.paragraph(f"The upper bound is that of {levels.PLUTO_TASCHE}. {levels.UPPER_BOUND.words}")
    floors = pools["ltv_from"].map(lambda floor: "Any" if np.isnan(floor) else f"From {floor:.0%}")
    years: dict[str, tuple[str, Unit]] = {
        f"pd_year_{year}": (f"Year {year}", "percent") for year in range(2, rolls.YEARS + 1)
    }
    columns: dict[str, tuple[str, Unit]] = {
        "borrowers_now": ("Borrowers now", "count"),
        "moves": ("Moves followed", "count"),
        "moves_to_default": ("Of those, to default", "count"),
        "borrowers": ("Borrowers at the start of a year", "count"),
        "defaults": ("Defaults in that year", "count"),
        "upper_bound": ("Upper bound", "percent"),
        "pd": ("PD, year 1", "percent"),
    }
    sheet.table(
        [
            Field("Segment", pools["segment"].replace("", "Whole book").to_numpy(), "text"),
            Field("Arrears", _LABELS[pools["arrears_from"].to_numpy(int)], "text"),
            Field("LTV", floors.to_numpy(), "text"),
            *computed_fields(pools, columns | years),
        ],
        freeze=True,
    )
    year, *bands = report.summary.table(
        [
            Field("Year from now", [f"Year {year + 1}" for year in range(rolls.YEARS)], "text"),
            *(Field(_LABELS[band], pd[-1, band, -1], "percent") for band in range(BANDS)),
        ],
        "PDs for the whole book",
        "The sheet Pools has them by segment and LTV.",
    )
    series = dict(zip(_LABELS, bands, strict=False))
    return Chart("column", "PD by arrears today", year, "", series, "Chance of default in the year", "percent")


def write_roll_rates(report: CalibrationReport, sheet: Sheet, totals: Totals) -> Values:
    """Returns the yearly rate of prepayment."""
    seen = report.detail.past.history
    down, across = Field("From", _LABELS[:OPEN_STATES], "text"), Field("To", _LABELS, "text")
    sheet.paragraph(f"Moves over {counted(seen.step, 'month')}, in {counted(len(seen.steps), 'step')}.")
    rates = ratio(totals.rolls, np.sum(totals.rolls, axis=1)[:, None])
    sheet.grid(Field("", rates, "percent"), down, across, "Roll rates")
    sheet.grid(Field("", totals.rolls, "count"), down, across, "Borrowers")
    note = "Of performing borrowers who did not default, were not sold and were not about to mature."
    sheet.table(
        [Field("In a step", ["Stayed", "Repaid"], "text"), Field("Borrowers", totals.prepaid, "count")],
        "Prepayment",
        note,
    )
    followed = float(seen.rows.weight[seen.moves.rows].sum())
    report.check("Every borrower who starts a step is in the roll rates", np.sum(totals.rolls), followed, "count")
    if not totals.prepaid.value.any():
        return np.nan
    rate = np.minimum(yearly(totals.prepaid[1] / np.sum(totals.prepaid), seen.step), 0.9999)
    return sheet.figures([Figure("Prepayment, a year", rate, "percent", role="result")])[0]


def write_cures(report: CalibrationReport, sheet: Sheet, sales: tuple[Symbol, Symbol] | None) -> None:
    table = report.outcome.tables["cures"]
    months, held, cured, to_come = (
        stored(table[name].to_numpy(float)) for name in ("months_in_default", "in_default", "cured", "cure_share")
    )
    note = (
        "Each case counts in every step that it starts, so open cases count too. The last row pools all older cases, "
        "and any whose default began before the tapes once it must be that old. Repayment in full counts as a cure."
    )
    others = {
        "possessed": "Taken into possession",
        "sold": "Sold or written off",
        "in_possession": "In possession",
        "sold_from_possession": "Of those, sold",
    }
    sheet.table(
        [
            Field("Months in default, from", months, "whole", "label"),
            Field("In default", held, "count"),
            Field("Cured in the step", cured, "count"),
            *computed_fields(table, {name: (label, "count") for name, label in others.items()}),
            Field("Cure rate in the step", ratio(cured, held), "percent"),
            Field("Share that will cure", to_come, "percent"),
        ],
        "Cures by time in default",
        note,
    )
    charts = []
    if not np.isnan(to_come.value).any():
        series = {"Will cure": to_come}
        charts.append(Chart("column", "Cures still to come", months, "Months in default", series, "Share", "percent"))
    if sales:
        value, price = sales
        series = {"Price": price, "No haircut": value}
        charts.append(Chart("points", "Sales against value", value, "Indexed value", series, "Price", "money", "money"))
    sheet.draw(*charts)
