"""The sheets of a slotting result that sum the loans by slot: in the chosen quarter by formula, and in all as run."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.capital.slots import SLOTS
from calc.slotting import totals
from calc.slotting.book import sum_by_slot
from calc.slotting.cases import OWN, SIMULATIONS
from calc.slotting.criteria import WEAK
from calc.slotting.totals import AMOUNTS, MEASURES, with_ratios
from calc.steps import sum_by
from workbooks.models.slotting.compute import GROUPS, Detail
from workbooks.models.slotting.inputs import Settings
from workbooks.models.slotting.sheets.workings import Workings, move_of
from workbooks.reporting import Field, Report, Rest, Symbol, computed_fields

_SIMULATED = ("loans", "value", "income", "loan", "interest", *(f"write_down_{each}" for each in totals.POLICIES))
_COLUMNS = 9


# Given a measure, a slot (or all) and a case: the cells that hold it, quarter by quarter.
Series = Callable[[str, str, str], Symbol]

_MOVED = {
    **{f"loans_{slot}": (f"Loans now {slot}", "count") for slot in SLOTS},
    **{f"balance_{slot}": (f"Balance now {slot}", "money") for slot in SLOTS},
}


class Figures(NamedTuple):
    """Measures for each of the four slots at origination, and for the whole book."""

    by_slot: dict[str, Symbol]
    book: dict[str, Symbol]


class SlotTotals:
    """Sums over the workings. Loans beyond what a sheet holds are added from the run's own sums."""

    def __init__(self, report: Report[Settings, Detail], workings: Workings) -> None:
        self.workings, self.detail, self.ratio = workings, report.detail, report.settings.capital_ratio
        self.sheet = report.sheet("Totals", "Totals by slot at origination", "Later amounts are in the chosen quarter.")
        self.unshown = np.ones(len(report.inputs.tables["assets"]), bool)
        self.unshown[report.input("assets").rows] = False
        self.others = Rest(report, "loans", bool(self.unshown.any()))
        impairment = report.inputs.settings.impairment
        self.other_sums = sum_by_slot(self.detail.cases, self.detail.paths, impairment, among=self.unshown)
        self.names, numbers = workings.rules.names, workings.rules.numbers
        moves, others = move_of(numbers[:WEAK, None], numbers[None, :]), self.other_sums[OWN]
        each = {"loans": (1, others.loans), "balance": (workings.loans[OWN].position.balance, others.balances)}
        self.moved = {
            name: self.others.added_to_grid(
                sum_by(moves, workings.move, amounts),
                Field(AMOUNTS[name][0], rest[self.detail.chosen - 1], AMOUNTS[name][1]),
                Field("Slot at origination", self.names[:WEAK], "text"),
                Field("Slot now", self.names, "text"),
            )
            for name, (amounts, rest) in each.items()
        }
        self.figures = {name: self._figures(name) for name in workings.loans}

    def plus_others(
        self, title: str, side: Field, sums: Mapping[str, Symbol], rest: Mapping[str, np.ndarray]
    ) -> dict[str, Symbol]:
        fields = {name: Field(AMOUNTS[name][0], rest[name], AMOUNTS[name][1]) for name in sums}
        return self.others.added_to(sums, [side], fields, title)

    def _figures(self, name: str) -> Figures:
        (case, start, position), rules = self.workings.loans[name], self.workings.rules
        amounts = totals.origination_amounts(case.assets, start) | totals.quarter_amounts(self.workings.now, position)
        title, wanted = SIMULATIONS.get(name, "On the settings"), amounts if name == OWN else _SIMULATED
        shown = {amount: _sum_by_slot(rules.numbers[:WEAK], start.slot, amounts[amount]) for amount in wanted}
        rest = {amount: self.other_sums[name].amounts[amount][self.detail.chosen - 1] for amount in wanted}
        sums = self.plus_others(title, Field("Slot", self.names[:WEAK], "text"), shown, rest)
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


def write_quarters(report: Report[Settings, Detail], detail: Detail) -> Series:
    parts: dict[tuple[str, str], pd.DataFrame] = {}
    for case, frame in detail.frames.items():
        sums = detail.sums[case]
        moved = np.concatenate([sums.loans, sums.balances], axis=2)
        moved = np.concatenate([moved, moved.sum(axis=1, keepdims=True)], axis=1).reshape(len(frame), -1)
        frame = pd.concat([frame, pd.DataFrame(moved, columns=list(_MOVED))], axis=1)
        parts |= {(case, slot): frame[frame["slot"] == slot] for slot in GROUPS}
    listed, count = pd.concat(parts.values()), len(detail.paths.periods)
    terms = np.repeat([({OWN: "Settings"} | SIMULATIONS)[case] for case, _ in parts], count)
    note = "The run's own figures. To follow any row to its inputs, enter its quarter in the setting quarter."
    sheet = report.sheet("By quarter", "Every quarter, by terms and slot at origination", note)
    keys = {"Quarter": listed["period"].to_numpy(), "Terms": terms, "Slot": listed["slot"].to_numpy()}
    columns = MEASURES | _MOVED
    fields = [*(Field(label, values, "text") for label, values in keys.items()), *computed_fields(listed, columns)]  # type: ignore[arg-type]
    placed = dict(zip([*keys, *columns], sheet.table(fields, freeze=True), strict=True))
    sheet.frozen = (sheet.frozen[0], len(keys)) if sheet.frozen else None

    def series(measure: str, slot: str, case: str) -> Symbol:
        first = list(parts).index((case, slot)) * count
        return placed[measure][first : first + count]

    return series
