"""Verifies a result of release 1.0, whose seal holds its inputs and nothing of its sheets.

What is written here of that release's layout and models is fixed for good.
"""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from calc.domains import show
from calc.periods import DAY_ZERO
from workbooks.inputs.given import Inputs
from workbooks.verification.differences import Difference, compare_cells
from workbooks.verification.seal import Seal
from workbooks.verification.sheet_cells import Cell, plain_breaks
from workbooks.verification.stored_book import StoredBook

SUMMARY = "Summary"
LIMITS = (
    "This result is from propcredit 1.0, which sealed only its inputs. Its inputs and settings were compared with "
    "the seal, and its headlines with a fresh run. Its other formulas and values, and any output file beside it, "
    "could not be compared: to check those, run it again."
)

# The measures under Headlines, in order. The forecast's and correlation's go on as their labels say.
_MEASURES = {
    "capital": "loans ead rwa capital expected_loss rwa_density",
    "cohort": "mean_default_rate peak_default_rate latest_default_rate mean_origination_ltv highest_ltv",
    "transitions": "pd cure loans intervals interval_years defaults cures log_likelihood minus_2_log_likelihood aic "
    "flat_log_likelihood steps",
    "forecast": "loans balance defaulted",
    "cashflow": "loans ead ungraded_loans ungraded_exposure scenarios pd_12m pd_annual expected_loss_12m "
    "loss_quantile_12m expected_shortfall_12m expected_loss loss_quantile expected_shortfall rwa capital "
    "outside_policy_loans outside_policy_ead outside_policy_rwa",
    "slotting": "loans value loan ltv capital value_change ltv_breach_share write_down_ltv write_down_icr "
    "write_down_dscr pit_capital pit_expected_loss refinancing_equity peak_pit_total",
    "correlation": "",
}
_LABELS = {
    r"Expected loss, (.*)": r"expected_loss_\1",
    r"Expected loss / today's balance, (.*)": r"loss_rate_\1",
    r".*: correlation by likelihood": "ml_correlation",
    r".*: correlation by moments": "mm_correlation",
    r".*: correlation by binomial mixture": "binomial_correlation",
    r".*: correlation by returns": "returns_correlation",
    r"Lowest of all the estimates": "lowest_correlation",
    r"Highest of all the estimates": "highest_correlation",
    r"Most capital, times the regulatory": "highest_multiple",
}
# Release 1.2 corrected other models too, but only on columns that release 1.0 did not read.
_CORRECTED_IN_1_2 = ("forecast", "cashflow")
# The headlines that were, or could be, values. All others were formulas.
_VALUES = {
    "transitions": "loans intervals interval_years flat_log_likelihood steps",
    "cashflow": "loans ead ungraded_loans ungraded_exposure",
    "slotting": "peak_pit_total",
}
# The last declared column of each table of loans or histories. Any after it were the user's own.
_LAST_COLUMNS = {
    "loans": ("elbe", "stratum", "refinanced"),
    "market": ("tenant_default_rate",),
    "panel": ("rate",),
    "scenarios": ("include", "insolvency_index"),
    "coefficients": ("reference_level",),
    "properties": ("ground_rent",),
    "units": ("service_costs",),
    "assets": ("amortisation",),
    "default_history": ("lgd",),
}


class StoredHeadline(NamedTuple):
    cell: str
    value: float


def compare_inputs(book: StoredBook, seal: Seal, notices: list[str]) -> Iterator[Difference]:
    """Each setting and column is found by its name."""
    yield from _compare_settings(book, seal.settings)
    for name, table in seal.tables.items():
        if name in book.sheet_names:
            yield from _compare_table(name, list(book.cells(name)), table.frame)
        elif f"{name} (part)" in book.sheet_names:
            notices.append(f"The file that holds {name} has its hash. The sheet {name} (part) could not be compared.")
        else:
            yield Difference("structure", name, "", "this sheet was deleted or renamed")


def read_headlines(book: StoredBook, seal: Seal, differences: list[Difference]) -> dict[str, StoredHeadline]:
    """By measure. One that is missing, or is no longer a formula, is added to `differences`."""
    cells = {cell.place: cell for cell in book.cells(SUMMARY)} if SUMMARY in book.sheet_names else {}
    labels = {row: str(cell.value) for (row, column), cell in cells.items() if column == 0}
    first = next((row + 1 for row, label in labels.items() if label == "Headlines"), -1)
    measures = _MEASURES[seal.model].split()
    while label := labels.get(first + len(measures)):
        named = (
            re.sub(form, name, label, flags=re.S) for form, name in _LABELS.items() if re.fullmatch(form, label, re.S)
        )
        measures.append(next(named, label))
    if first < 0 or not all(row in labels for row in range(first, first + len(measures))):
        differences.append(Difference("structure", SUMMARY, "", "the headlines were deleted or moved"))
        return {}
    if "scenarios" in seal.tables and seal.model == "forecast" and measures[-1] == "loss_rate_weighted":
        scenarios = set(seal.tables["scenarios"].frame["scenario"])
        if "weighted" not in scenarios or measures.count("loss_rate_weighted") > 1:
            measures[-2:] = ["weighted_expected_loss", "weighted_loss_rate"]
    headlines = {}
    for row, measure in enumerate(measures, first):
        cell, address = cells.get((row, 1), Cell((row, 1), "", None)), xl_rowcol_to_cell(row, 1)
        if cell.value is not None and not cell.formula and measure not in _VALUES.get(seal.model, "").split():
            overwritten = f"the formula was overwritten with {show(cell.value)}"
            differences.append(Difference("formula", SUMMARY, address, overwritten))
        else:
            headlines[measure] = StoredHeadline(address, cell.value if isinstance(cell.value, float) else math.nan)
    return headlines


def is_corrected(model: str, releases: Collection[str]) -> bool:
    """Whether the `releases` that corrected a model could have moved a figure of release 1.0's."""
    return model in _CORRECTED_IN_1_2 or any(release != "1.2.0" for release in releases)


def reads_differently(seal: Seal, inputs: Inputs) -> bool:
    """Whether today's release leaves out a row that 1.0 used, or uses a column that 1.0 only carried through."""
    for name, (frame, _) in seal.tables.items():
        columns, table = list(frame.columns), inputs.tables.get(name)
        last = next((columns.index(column) for column in _LAST_COLUMNS.get(name, ()) if column in columns), None)
        carried = [] if last is None else columns[last + 1 :]
        if table is None or len(table) != len(frame) or not set(carried) <= set(table.extras):
            return True
    return False


def _compare_settings(book: StoredBook, settings: Mapping[str, Any]) -> Iterator[Difference]:
    if "Settings" not in book.sheet_names:
        yield Difference("structure", "Settings", "", "this sheet was deleted or renamed")
        return
    cells = {cell.place: cell for cell in book.cells("Settings")}
    rows = {cell.value: row for (row, column), cell in cells.items() if column == 0}
    for name, value in settings.items():
        if name not in rows:
            yield Difference("structure", "Settings", "", f"the setting {name} was deleted or renamed")
            continue
        if isinstance(value, bool):
            value = "on" if value else "off"
        elif name == "as_of":
            value = dt.date.fromisoformat(value)
        place = rows[name], 1
        now = [cells[place]] if place in cells else []
        yield from compare_cells("Settings", True, now, [Cell(place, "", _as_stored(value))])
    yield from book.compare_names({name: f"Settings!$B${rows[name] + 1}" for name in settings if name in rows})


def _compare_table(sheet: str, cells: list[Cell], frame: pd.DataFrame) -> Iterator[Difference]:
    headers = [cell for cell in cells if cell.place[0] == 0]
    places = {cell.value: cell.place[1] for cell in reversed(headers)}
    columns = {}
    for name, values in frame.items():
        if name in places:
            columns[places[name]] = [name, *values.tolist()]
        else:
            yield Difference("input", sheet, "", f"the column {name} was deleted or renamed")
    expected = (
        Cell((row, column), "", _as_stored(columns[column][row]))
        for row in range(len(frame) + 1)
        for column in sorted(columns)
    )
    yield from compare_cells(sheet, True, cells, expected)


def _as_stored(value: Any) -> float | str | None:
    if isinstance(value, str):
        return plain_breaks(value) or None
    if pd.isna(value):
        return None
    if isinstance(value, dt.date):
        return (pd.Timestamp(value).floor("s") - pd.Timestamp(DAY_ZERO).as_unit("s")) / pd.Timedelta(days=1).as_unit(
            "s"
        )
    return float(value)
