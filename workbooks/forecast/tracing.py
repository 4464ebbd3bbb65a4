"""Chooses the loans whose workings are live formulas."""

from __future__ import annotations

import numpy as np

from calc.errors import InputError
from workbooks.forecast.borrowers import rows_of
from workbooks.forecast.properties import Properties
from workbooks.forecast.settings import listed
from workbooks.forecast.wording import some
from workbooks.inputs import Inputs

# A spreadsheet with more formulas than this is too slow to be of use.
MOST_CELLS = 10_000_000


def _named(inputs: Inputs) -> tuple[list[str], np.ndarray]:
    text, loans = inputs.settings["trace_loans"], inputs.tables["loans"]
    if not text:
        return [], np.arange(0)
    # One id may itself hold a comma.
    ids = [text] if rows_of(loans, [text])[0] >= 0 else listed(text)
    return ids, rows_of(loans, ids)


def check_named(inputs: Inputs) -> None:
    ids, rows = _named(inputs)
    if missing := [name for name, row in zip(ids, rows, strict=True) if row < 0]:
        remedy = "Give ids from the column loan_id, separated by commas. A row that is left out cannot be traced."
        inputs.settings.refuse("trace_loans", f", but loans has no {some(missing)}", remedy)


def traced_loans(inputs: Inputs, properties: Properties, cells_a_loan: int) -> np.ndarray:
    """The mask of the largest loans, those named, and any others on the same properties."""
    from workbooks.reporting import largest

    fitting = MOST_CELLS // cells_a_loan
    mask = largest(inputs.tables["loans"]["balance"], max(1, min(inputs.settings["trace_rows"], fitting)))
    mask[_named(inputs)[1]] = True
    mask = properties.spread(mask)
    if mask.sum() > 3 * fitting:
        raise InputError(
            f"With the other loans on their properties, {mask.sum():,} loans would be traced, which is too many for "
            "a workbook. Lower trace_rows, check the column property_id, or save the tables with --csv alone."
        )
    return mask
