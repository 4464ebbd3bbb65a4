"""The sheet Totals: the book's sums and the floors on them, then totals by group and the largest exposures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from calc.capital import irb, totals
from calc.capital.approaches import LABELS
from calc.capital.comparison import MORTGAGE_FLOOR
from calc.capital.regimes import Regime
from calc.capital.totals import AMOUNTS, GROUP_MEASURES, MEASURES, SUMS
from calc.domains import Unit
from calc.phrases import labelled
from calc.steps import BLANK, look_up, place_of_rank, ratio, sum_by
from workbooks.formulas.symbol import as_symbol, steps_behind
from workbooks.models.capital.compute import Detail
from workbooks.models.capital.inputs import Settings
from workbooks.models.capital.sheets.workings import Workings
from workbooks.reporting import Field, Figure, Report, Rest, Sheet, Symbol, stored

CLASS_LABELS = {
    "ipre": "Income-producing",
    "hvcre": "High-volatility",
    "corporate": "Corporate",
    "residential": "Residential mortgage",
}
_MOST_SEGMENTS, _LARGEST = 20, 10


class CapitalTotals:
    """Sums over the workings, plus the run's own sums for any loans beyond what a sheet holds."""

    def __init__(self, report: Report[Settings, Detail], workings: Workings, regime: Regime) -> None:
        self.report, self.workings, self.detail = report, workings, report.detail
        self.sheet = report.sheet("Totals", "The book's sums, the floors on them, and totals by group", page=True)
        self.rest = np.ones(len(report.inputs.tables["loans"]), bool)
        self.rest[workings.loans.rows] = False
        self.others = Rest(report, "loans", not workings.loans.whole)
        self.sums = self._write_sums()
        floor_cap = report.inputs.settings.floor_cap
        figures = totals.book(self.sums, regime, report.settings.holding({"floor_cap": floor_cap}))
        self.book = report.headlines({name: figures[name] for name in MEASURES})
        steps = [step for step in steps_behind(*figures.values()) if step.parts[0].kind != "stored"]
        placed = [Figure(step.detail.label, step, step.detail.unit) for step in steps]
        if placed:
            self.sheet.figures(placed, "Provisions and floors", "About gives each step in words.")
        self.has_floor = isinstance(figures["mortgage_floor"], Symbol)

    def _write_sums(self) -> dict[str, Symbol]:
        sums = {"loans": np.sum(self.workings.loans["loan_id"] != "")}
        sums |= {name: np.sum(values) for name, values in self.workings.amounts.items()}
        rest = {name: [self._rest(name).sum()] for name in sums}
        sums = {name: total.ravel()[0] for name, total in self._plus_rest("Book", ["All"], sums, rest).items()}
        figures = [Figure(SUMS[name], total, "count" if name == "loans" else "money") for name, total in sums.items()]
        return dict(zip(sums, self.sheet.figures(figures, "Sums over the loans"), strict=True))

    def _rest(self, name: str) -> np.ndarray:
        return self.detail.amounts[name][self.rest] if name in self.detail.amounts else np.zeros(self.rest.sum())

    def _plus_rest(self, title: str, labels: Any, sums: Mapping[str, Any], rest: Mapping[str, Any]) -> dict[str, Any]:
        units: dict[str, Unit] = {"loans": "count"}
        fields = {name: Field(SUMS[name], np.asarray(rest[name]), units.get(name, "money")) for name in sums}
        return self.others.added_to(sums, [Field(title, labels, "text")], fields)

    def _by(self, key: str, title: str, groups: Symbol, labels: Any) -> dict[str, Any]:
        amounts, keys = {"loans": 1} | self.workings.amounts, self.detail.keys[key][self.rest]
        rest = {name: sum_by(groups.value, keys, self._rest(name)) for name in AMOUNTS}
        sums = {name: sum_by(groups, self.workings.keys[key], amounts[name]) for name in AMOUNTS}
        return self._plus_rest(title, labels, sums, rest)

    def _table(self, sheet: Sheet, title: str, labels: list[Any], parts: list[Mapping[str, Any]]) -> dict[str, Symbol]:
        """`labels` and `parts` are the pieces of its columns, from the top."""
        book = self.book
        if self.has_floor:
            added = book["mortgage_floor"]
            floor = {"rwa": added, "capital": added * self.report.settings.capital_ratio}
            labels, parts = [*labels, MORTGAGE_FLOOR], [*parts, {name: floor.get(name, BLANK) for name in AMOUNTS}]
        columns = {name: [part[name] for part in parts] for name in AMOUNTS}
        columns["rwa_density"] = [
            ratio(part["rwa"], part["ead"]) if isinstance(part["ead"], Symbol) else BLANK for part in parts
        ]
        fields = [Field(label, columns[name], unit, total=book[name]) for name, (label, unit) in GROUP_MEASURES.items()]
        heading = "By " + (title if title[1].isupper() else title.lower())
        placed = sheet.table([Field(title, list(map(as_symbol, labels)), "text", total="Whole book"), *fields], heading)
        table = dict(zip(["label", *GROUP_MEASURES], placed, strict=True))
        self.report.check(f"RWA b{heading[1:]} adds up to the book's", np.sum(table["rwa"]), book["rwa"])
        return table

    def _by_code(self, sheet: Sheet, key: str, title: str, labels: Mapping[str, str]) -> dict[str, Symbol]:
        """The codes are on no sheet, and so stand in the formulas."""
        codes, names = stored(list(labels)), stored(labelled(np.array(list(labels)), labels))
        return self._table(sheet, title, [names], [self._by(key, title, codes, names.value)])

    def by_approach(self, sheet: Sheet) -> dict[str, Symbol]:
        used = {name: LABELS[name] for name in self.detail.book.rules.approaches}
        return self._by_code(sheet, "approach", "Approach", used)

    def by_asset_class(self, sheet: Sheet) -> dict[str, Symbol]:
        labels = {name: CLASS_LABELS[name] for name in irb.ASSET_CLASS.options}
        return self._by_code(sheet, "asset_class", "Asset class", labels)

    def by_pd_band(self, sheet: Sheet) -> dict[str, Symbol]:
        numbers, names = self.workings.band_numbers, self.workings.band_names
        return self._table(sheet, "PD band", [names], [self._by("pd_band", "PD band", numbers, names)])

    def by_segment(self, sheet: Sheet) -> dict[str, Symbol]:
        grouped = self.report.outcome.tables["by_segment"]
        segments = grouped["segment"][grouped["loans"] > 0].to_numpy()
        named = stored(segments[segments != ""][:_MOST_SEGMENTS])
        sums = self._by("segment", "Segment", named, named)
        if len(named) == len(segments):
            return self._table(sheet, "Segment", [named], [sums])
        others = "No segment" if len(named) == np.sum(segments != "") else "All others"
        remainders = {name: self.sums[name] - np.sum(sums[name]) for name in AMOUNTS}
        return self._table(sheet, "Segment", [named, others], [sums, remainders])

    def largest(self, sheet: Sheet) -> None:
        loans, charged = self.workings.loans, self.workings.charged
        rank = stored(np.arange(min(_LARGEST, len(loans.rows))) + 1)
        place = place_of_rank(charged.ead, rank)
        ead, rwa = look_up(charged.ead, place), look_up(charged.rwa, place)
        fields = [
            Field("Loan", look_up(loans["loan_id"], place), "text"),
            Field("Exposure at default", ead, "money"),
            Field("Risk-weighted assets", rwa, "money"),
            Field("RWA density", ratio(rwa, ead), "percent"),
            Field("Share of the book", ratio(ead, self.book["ead"]), "percent"),
            Field("Place on the tape", place, "count"),
            Field("Rank", rank, "whole", "label"),
        ]
        sheet.table(fields, "The largest exposures")
