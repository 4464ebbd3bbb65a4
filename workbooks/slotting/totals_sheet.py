"""The sheet of a slotting result that sums the loans' workings by slot."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from calc.domains import Unit
from calc.slotting import totals
from calc.slotting.criteria import WEAK
from calc.steps import sum_by
from workbooks.reporting import Field, Report, Sheet, Symbol
from workbooks.slotting.cases import OWN, SIMULATIONS
from workbooks.slotting.measures import AMOUNTS, with_ratios
from workbooks.slotting.workings import Workings, move_of

_SIMULATED = ("loans", "value", "income", "loan", "interest", *(f"write_down_{each}" for each in totals.POLICIES))
_COLUMNS = 9


class Figures(NamedTuple):
    """Measures for each of the four slots at origination, and for the whole book."""

    by_slot: dict[str, Symbol]
    book: dict[str, Symbol]


class Totals:
    """Sums over the workings. Loans beyond what a sheet holds are added from the run's own sums."""

    def __init__(self, report: Report, workings: Workings) -> None:
        self.workings, self.detail, self.ratio = workings, report.outcome.detail, report.settings["capital_ratio"]
        self.sheet = report.sheet("Totals", "Totals by slot at origination", "Later amounts are in the chosen quarter.")
        self.others: Sheet | None = None
        if not report.input("assets").whole:
            note = "Totals of the loans that are not on the sheets, as the run worked them out."
            self.others = report.sheet("Other loans", "Loans beyond what a sheet holds", note)
        self.names, numbers = workings.rules.names, workings.rules.numbers
        moves, run = move_of(numbers[:WEAK, None], numbers[None, :]), self.detail.sums[OWN]
        each = {"loans": (1, run.loans), "balance": (workings.loans[OWN].position.balance, run.balances)}
        self.moved = {
            name: self.plus_others(
                *AMOUNTS[name], self.names[:WEAK], sum_by(moves, workings.move, amounts), summed[self.detail.chosen - 1]
            )
            for name, (amounts, summed) in each.items()
        }
        self.figures = {name: self._figures(name) for name in workings.loans}

    def plus_others(self, label: str, unit: Unit, down: Symbol, on_sheet: Symbol, as_run: np.ndarray) -> Symbol:
        if self.others is None:
            return on_sheet
        rest, side = Field(label, as_run - on_sheet.value, unit), Field("Of", down, "text")
        if on_sheet.ndim == 1:
            return on_sheet + self.others.table([side, rest])[1]
        return on_sheet + self.others.grid(rest, side, Field("Slot now", self.names, "text"), label)

    def _figures(self, name: str) -> Figures:
        (case, start, position), rules = self.workings.loans[name], self.workings.rules
        amounts = totals.origination_amounts(case.assets, start) | totals.quarter_amounts(self.workings.now, position)
        title, run = SIMULATIONS.get(name, "On the settings"), self.detail.sums[name].amounts
        sums = {
            amount: self.plus_others(
                f"{title}: {AMOUNTS[amount][0]}", AMOUNTS[amount][1], self.names[:WEAK],
                _sum_by_slot(rules.numbers[:WEAK], start.slot, amounts[amount]), run[amount][self.detail.chosen - 1],
            )
            for amount in (amounts if name == OWN else _SIMULATED)
        }  # fmt: skip
        if name == OWN:
            sums |= totals.capital_amounts(sums, self.moved["balance"], self.ratio, rules.weights, rules.losses)
        else:
            supervisory = rules.weights[:WEAK], rules.losses[:WEAK]
            sums["capital"] = totals.CAPITAL["capital"](totals.capital_on(sums["loan"], self.ratio, *supervisory)[0])
        book = {amount: np.sum(by_slot) for amount, by_slot in sums.items()}
        self._write(title, sums, book)
        return Figures(with_ratios(sums, book["loans"]), with_ratios(book, book["loans"]))

    def _write(self, title: str, sums: Mapping[str, Symbol], book: Mapping[str, Symbol]) -> None:
        fields = [Field(AMOUNTS[name][0], sums[name], AMOUNTS[name][1], total=book[name]) for name in sums]
        for first in range(0, len(fields), _COLUMNS):
            side = Field("Slot", self.names[:WEAK], "text", total="Whole book")
            self.sheet.table([side, *fields[first : first + _COLUMNS]], f"{title}, continued" if first else title)


def _sum_by_slot(numbers: Symbol, slots: Symbol, amounts: Any) -> Symbol:
    """SUMIF can add up only cells that are on a sheet."""
    if not isinstance(amounts, Symbol) or amounts.placed:
        return sum_by(numbers, slots, amounts)
    return np.sum((slots[None, :] == numbers[:, None]) * amounts[None, :], axis=1)
