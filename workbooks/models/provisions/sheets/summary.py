"""The Summary of a provisions result: totals by stage, scenario and segment, and the largest provisions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calc.provisions import totals
from calc.provisions.staging import STAGES
from calc.provisions.totals import AMOUNTS, HEADLINES, MEASURES
from calc.steps import look_up, place_of_rank, ratio, sum_by
from workbooks.models.provisions.compute import Detail
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.sheets.lookups import SOURCED
from workbooks.models.provisions.sheets.one_loan import write_one_loan
from workbooks.models.provisions.sheets.workings import Workings, write_workings
from workbooks.reporting import SUM, Chart, Field, Report, Rest, Symbol, stored
from workbooks.tape.assumptions import SOURCES

_MOST_SEGMENTS, _LARGEST = 15, 10


class _Totals:
    """Sums over the workings, plus the run's own sums for any loans beyond what a sheet holds."""

    def __init__(self, report: Report[Settings, Detail], workings: Workings) -> None:
        loans, self.detail, allowance = workings.loans, report.detail, workings.worked.allowance._asdict()
        self.amounts: dict[str, Any] = {"loans": 1, "balance": loans["balance"], "overlay": loans["overlay"]}
        self.amounts |= {name: allowance[name] for name in self.detail.amounts if name in allowance}
        self.counted = workings.worked.staged.stage > 0
        self.rest = np.ones(len(self.detail.stage), bool)
        self.rest[loans.rows] = False
        self.others = Rest(report, "loans", not loans.whole)

    def plus_rest(self, title: str, labels: Any, sums: Mapping[str, Any], rest: Mapping[str, Any]) -> dict[str, Any]:
        fields = {name: Field(HEADLINES[name][0], np.asarray(rest[name]), HEADLINES[name][1]) for name in sums}
        return self.others.added_to(sums, [Field(title, labels, "text")], fields)

    def by(self, title: str, groups: Symbol, keys: Symbol, every_key: np.ndarray) -> dict[str, Any]:
        rest = {
            name: sum_by(groups.value, every_key[self.rest], self.detail.amounts[name][self.rest]) for name in AMOUNTS
        }
        sums = {name: sum_by(groups, keys, self.amounts[name]) for name in AMOUNTS}
        return self.plus_rest(title, groups.value, sums, rest)

    def overall(self) -> dict[str, Any]:
        rest = {name: [values[self.rest].sum()] for name, values in self.detail.amounts.items()}
        sums = {name: np.nansum(self.counted if name == "loans" else cells) for name, cells in self.amounts.items()}
        return {name: total.ravel()[0] for name, total in self.plus_rest("Book", ["All"], sums, rest).items()}

    def in_scenario(self, place: int, cells: Symbol) -> Symbol:
        rest = {"ecl_modelled": [self.detail.by_scenario[place][self.rest].sum()]}
        name = self.detail.prepared.scenarios[place].name
        return self.plus_rest("Scenario", [name], {"ecl_modelled": np.sum(cells)}, rest)["ecl_modelled"].ravel()[0]


def write_summary(report: Report[Settings, Detail]) -> None:
    workings = write_workings(report)
    write_one_loan(report, workings)
    sums, summary, stages = _Totals(report, workings), report.summary, stored(np.array(STAGES))
    by_stage = sums.by("Stage", stages, workings.worked.staged.stage, report.detail.stage)
    book = report.headlines(totals.of_book(sums.overall(), by_stage["ecl"], by_stage["balance"]))

    labels = Field("Stage", stages, "text", "label", total="Whole book", number_format='"Stage "0')
    by_stage = _table(report, labels, by_stage, book)
    by_scenario = _scenarios(report, workings, sums, book)
    by_segment = _segments(report, workings, sums, book)
    _largest(report, workings, book)
    _sources(report)
    _closures(report)

    def chart(title: str, table: Mapping[str, Symbol], measure: str, across: str = "") -> Chart:
        label, unit = MEASURES[measure]
        return Chart("column", title, table["label"], across, {label: table[measure]}, label, unit)

    summary.draw(
        chart("Allowance by stage", by_stage, "ecl", "Stage"),
        chart("Allowance with each scenario at 100%", by_scenario, "ecl"),
        chart("Coverage by segment", by_segment, "coverage"),
    )


def _table(
    report: Report[Settings, Detail], labels: Field, sums: Mapping[str, Any], book: Mapping[str, Symbol]
) -> dict[str, Symbol]:
    """Each of `sums` is one symbol, or a list of the parts of a column."""
    is_stacked = isinstance(sums["ecl"], list)
    coverage = list(map(ratio, sums["ecl"], sums["balance"])) if is_stacked else ratio(sums["ecl"], sums["balance"])
    columns = {**sums, "coverage": coverage}
    fields = [Field(label, columns[name], unit, total=book[name]) for name, (label, unit) in MEASURES.items()]
    title = f"by {labels.label.lower()}"
    table = dict(zip(["label", *MEASURES], report.summary.table([labels, *fields], title.capitalize()), strict=True))
    report.check(f"The allowance {title} adds up to the book's", np.sum(table["ecl"]), book["ecl"])
    return table


def _scenarios(
    report: Report[Settings, Detail], workings: Workings, sums: _Totals, book: Mapping[str, Symbol]
) -> dict[str, Symbol]:
    paths = workings.paths
    in_full = [
        sums.in_scenario(place, each.ecl) + book["overlay"] for place, each in enumerate(workings.worked.in_scenario)
    ]
    labels, weights, ecl = report.summary.table(
        [
            Field("Case", [paths.names, stored("As weighted"), stored("All of stage 1 in stage 2")], "text"),
            Field("Weight", [paths.weights, stored(np.nan), stored(np.nan)], "percent"),
            Field("Allowance", [*in_full, book["ecl"], book["ecl_all_in_stage_2"]], "money"),
        ],
        "The allowance if each scenario were certain, or every loan in stage 2",
        "Overlays are included in each case, and loans in stage 3 stay there.",
    )
    report.summary.extend(
        [
            Field("Difference", ecl - book["ecl"], "money"),
            Field("Coverage", ratio(ecl, book["balance"]), "percent"),
        ]
    )
    count = len(in_full)
    weighted = np.sum(weights[:count] * ecl[:count])
    report.check("The scenarios' totals, weighted, come to the allowance", weighted, book["ecl"])
    return {"label": labels[:count], "ecl": ecl[:count]}


def _segments(
    report: Report[Settings, Detail], workings: Workings, sums: _Totals, book: Mapping[str, Symbol]
) -> dict[str, Symbol]:
    every = report.outcome.tables["by_segment"]["segment"].to_numpy()
    named = stored(every[every != ""][:_MOST_SEGMENTS])
    others = "No segment" if len(named) == np.sum(every != "") else "All others"

    def table(labels: Any, amounts: Mapping[str, Any]) -> dict[str, Symbol]:
        return _table(report, Field("Segment", labels, "text", total="Whole book"), amounts, book)

    if not len(named):
        return table([others], {name: book[name].ravel() for name in AMOUNTS})
    amounts = sums.by("Segment", named, workings.loans["segment"], report.inputs.tables["loans"]["segment"])
    if len(named) == len(every):
        return table(named, amounts)
    return table([named, others], {name: [amounts[name], book[name] - np.sum(amounts[name])] for name in AMOUNTS})


def _largest(report: Report[Settings, Detail], workings: Workings, book: Mapping[str, Symbol]) -> None:
    loans, staged, allowance = workings.loans, workings.worked.staged, workings.worked.allowance
    rank = stored(np.arange(min(_LARGEST, len(loans.rows))) + 1)
    place = place_of_rank(allowance.ecl, rank)
    sheet = report.sheet("Ranks", "Where the largest provisions stand on the sheet Workings")
    sheet.table([Field("Rank", rank, "whole", "label"), Field("Place", place, "count")])
    balance, ecl = look_up(loans["balance"], place), look_up(allowance.ecl, place)
    report.summary.table(
        [
            Field("Loan", look_up(loans["loan_id"], place), "text"),
            Field("Balance", balance, "money"),
            Field("Allowance", ecl, "money"),
            Field("Coverage", ratio(ecl, balance), "percent"),
            Field("Stage", look_up(staged.stage, place), "whole"),
            Field("Reason", look_up(workings.worked.reason, place), "text"),
        ],
        "The largest provisions" if loans.whole else "The largest provisions among the loans in this workbook",
    )


def _sources(report: Report[Settings, Detail]) -> None:
    """Worth a table only where a figure came from somewhere other than the tape and the settings."""
    if not report.inputs.tables.keys() & {"assumptions", "curves"}:
        return
    loans = report.outcome.tables["loans"]
    counts = pd.DataFrame({name: loans[f"{name}_source"].value_counts() for name in SOURCED}).T.fillna(0)
    used = [name for name in SOURCES if name and name in counts]
    report.summary.table(
        [
            Field("Figure", list(SOURCED), "text"),
            *(Field(name.capitalize(), counts[name].to_numpy(), "count") for name in used),
        ],
        "How many loans took each figure from each source",
    )


def _closures(report: Report[Settings, Detail]) -> None:
    closed = report.outcome.tables.get("closures")
    if closed is None or not closed["closed"].any():
        return
    report.rests_on("closures")
    report.rests_on_settings("as_of")
    sums = closed[closed["closed"]].assign(loans=1).groupby("reason")[["loans", "balance", "written_off"]].sum()
    report.summary.table(
        [
            Field("Reason", [name.replace("_", " ").capitalize() for name in sums.index], "text", total="All"),
            Field("Loans", sums["loans"].to_numpy(), "count", total=SUM),
            Field("Balance", sums["balance"].to_numpy(), "money", total=SUM),
            Field("Written off", sums["written_off"].to_numpy(), "money", total=SUM),
        ],
        "Loans that have closed",
        "They are in no other figure here. Compare uses them to tell a write-off from a repayment.",
    )
