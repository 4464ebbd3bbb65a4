"""The currencies that amounts show by their symbols, formats and headers. Different ones are never added up."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from calc.domains import Number
from calc.findings import Rank
from calc.wording import listed
from workbooks.inputs.given import InputTable
from workbooks.reading import units
from workbooks.reading.context import Field
from workbooks.reading.grid import IN_CURRENCY
from workbooks.reading.numbers import Figures

_COLUMN = "currency"
# Signs that several currencies share.
_SHARED_SIGNS = ("USD", "JPY", "KR")
_CONVERT = "Convert all amounts to one currency."


def note_currencies(field: Field, figures: Figures | None) -> None:
    """Put in the context which cells of a column show each currency. `figures` is its text, if any needed care."""
    context, domain, stated = field.context, cast(Number, field.column.domain), field.stated.currency
    shown: dict[str, np.ndarray] = {}
    if figures is not None:
        signs = [shape.currency for shape in figures.shapes]
        shown = {code: figures.each([sign == code for sign in signs]) for code in sorted(set(signs) - {""})}
    if not units.may_be_money(domain):
        for cells in shown.values():
            field.flag(cells, "", domain.remedy())
        return
    for code, cells in shown.items():
        if stated and code != stated:
            field.refuse_cells(cells, f", but the column is in {stated}", _CONVERT)
    context.clues["currency"] |= {stated} - {""} or (set(shown) if len(shown) == 1 else set())
    for display in sorted(context.grid.displays) if domain.unit == "money" else ():
        if display.startswith(IN_CURRENCY) and (cells := field.displayed(display) & (field.cells.numbers != 0)).any():
            code = display.removeprefix(IN_CURRENCY)
            shown[code] = cells | shown.get(code, False)
    if stated and len(shown) < 2:
        if set(shown) - {stated} and field.name not in context.table.flagged:
            context.warn(
                f"{field.name} is headed {stated}, but formatted as {listed(shown)}. Check which.",
                Rank.DOUBT,
                code="currency_marks_differ",
                column=field.name,
            )
        shown = {stated: np.ones(field.cells.size, bool)}
    if shown and not field.column.fixed_currency:
        context.currencies[field.name] = shown


def settle_currencies(table: InputTable, currencies: Mapping[str, Mapping[str, np.ndarray]]) -> None:
    """Where a column shows several, each row's goes in the column `currency`, or is a fault if there is none."""
    table.currencies = {name: next(iter(shown)) for name, shown in currencies.items() if len(shown) == 1}
    mixed = [name for name, shown in currencies.items() if len(shown) > 1 and name not in table.flagged]
    if not mixed:
        return
    if table.spec.column(_COLUMN) is None:
        for name in mixed:
            usual = max(currencies[name], key=lambda code: currencies[name][code].sum())
            for code in sorted(set(currencies[name]) - {usual}):
                table.refuse_cells(currencies[name][code], name, f" in {code}, but the column is in {usual}", _CONVERT)
        return
    codes = table.frame[_COLUMN].to_numpy(object, copy=True)
    for name in [*mixed, *table.currencies]:
        for code, cells in currencies[name].items():
            codes[cells & (codes == "")] = code
            spelled = pd.Series(codes, dtype="str").str.upper()
            clashes = cells & (spelled != code).to_numpy() & spelled.str.fullmatch("[A-Z]{3}").to_numpy(bool)
            if code in _SHARED_SIGNS:
                clashes &= spelled.isin(["GBP", "EUR"]).to_numpy()
            table.refuse_cells(clashes, name, f" in {code}, which is not the currency of its row", _CONVERT)
    table.frame[_COLUMN] = pd.Series(codes, dtype="str")
    table.places.setdefault(_COLUMN, table.places[mixed[0]])
    table.note(
        f"Each row's currency was taken from the symbols, formats or headers of {listed(mixed)}.", code="row_currencies"
    )
