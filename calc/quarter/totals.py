"""The charge for the period, its journal, and the quarter's measures."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.domains import Unit
from calc.steps import Step, Values

MEASURES: dict[str, tuple[str, Unit]] = {
    "balance": ("Balance", "money"),
    "ecl": ("Allowance", "money"),
    "coverage": ("Coverage", "percent"),
    "rwa": ("Risk-weighted assets", "money"),
    "capital": ("Capital", "money"),
    "written_off": ("Written off in the period", "money"),
    "charge": ("Charge for the period", "money"),
    "opening_ecl": ("Opening allowance", "money"),
    "overlay": ("Overlays within the allowance", "money"),
    "loans": ("Loans", "count"),
}
ACCOUNTS = {
    "charge": "Impairment charge",
    "allowance": "Loss allowance",
    "loans": "Loans to customers",
    "exchange": "Exchange differences",
}

CHARGE = Step(
    "charge",
    "Charge for the period",
    "money",
    "Closing allowance − opening allowance + write-offs − exchange differences. Below zero, it is a release.",
    "IFRS 9, paragraph 5.5.8",
)


class Line(NamedTuple):
    """`item` is one of ACCOUNTS."""

    entry: str
    item: str
    debit: Values
    credit: Values


def charge(opening: Values, closing: Values, written_off: Values, exchange: Values | None = None) -> Values:
    moved = closing - opening + written_off
    return CHARGE(moved if exchange is None else moved - exchange)


def journal(charged: Values, written_off: Values, exchange: Values | None = None) -> list[Line]:
    """A release is posted the other way round, so that no amount is below zero."""
    cost, release = np.maximum(charged, 0), np.maximum(-charged, 0)
    lines = [
        Line("Charge for the period", "charge", cost, release),
        Line("Charge for the period", "allowance", release, cost),
        Line("Write-offs", "allowance", written_off, 0.0),
        Line("Write-offs", "loans", 0.0, written_off),
    ]
    if exchange is not None:
        loss, gain = np.maximum(exchange, 0), np.maximum(-exchange, 0)
        lines += [Line("Retranslation", "exchange", loss, gain), Line("Retranslation", "allowance", gain, loss)]
    return lines
