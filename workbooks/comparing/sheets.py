"""The comparison as a workbook. Each loan's amounts are values from the runs, and every sum of them is a formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calc.domains import show
from calc.phrases import joined
from calc.steps import Values
from calc.version import __version__
from calc.wording import counted
from workbooks.comparing import answer, changes, watchlist
from workbooks.comparing.causes import ID, WHOLE_BOOK
from workbooks.comparing.tables import CLOSING, NEW, OPENING, REPAID, WRITTEN_OFF
from workbooks.formulas.symbol import as_symbol
from workbooks.outputs.saving import Writer
from workbooks.reporting import SUM, Chart, Field, Figure, Sheet, Symbol, about, stored
from workbooks.reporting.front_page import FrontPage
from workbooks.reporting.waterfall import waterfall
from workbooks.runs.bridge import CAUSES, Bridge
from workbooks.runs.result_book import book_writer
from workbooks.xlsx.styles import Style

if TYPE_CHECKING:
    from workbooks.comparing.comparison import Detail

# Rows of loans or of changes on a sheet. The CSV files have them all.
_MOST_LISTED = 50_000
_MOVERS, _MOST_CHARTED = 10, 6
_HALF_A_PENNY = 0.005
_MEANINGS = {
    "corrections": "The same inputs, under today's release of propcredit",
    "repaid": "Loans whose ids are only in the old result, with no write-off",
    "written_off": "The write-offs in closures. What those loans lost beyond their allowance is credit quality",
    "balance": "Balances and undrawn amounts; at constant LTV where the value moved with them",
    "maturity": "Terms, maturity dates and the as-of date",
    "credit_quality": "PDs, slots, default, arrears, stage flags and loss curves",
    "collateral": "Property values, indices, LGDs and others' claims on the security",
    "other": "Any further column or table, such as overlays and exchange rates",
    "new": "Loans whose ids are only in the new result",
    "scenarios": "The scenarios and their weights",
    "rules": "Settings and assumptions",
}
_KINDS = {changes.CAME: "Rows that came", changes.LEFT: "Rows that left", changes.CHANGED: "Cells changed"}


@dataclass
class _Book:
    """The workbook as it is laid out. Each of the `checks` is a label and two amounts that must agree."""

    detail: Detail
    summary: FrontPage
    sheets: list[Sheet] = field(default_factory=list)
    chart_data: Sheet = field(default_factory=lambda: Sheet("Chart data", "The figures behind the charts"))
    checks: list[tuple[str, Values, Values]] = field(default_factory=list)

    def sheet(self, name: str, title: str, note: str = "") -> Sheet:
        self.sheets.append(Sheet(name, title, note))
        return self.sheets[-1]


def comparison_writer(detail: Detail) -> Writer:
    title = f"{detail.new.model.title}: what moved"
    book = _Book(detail, FrontPage(title, [(each.order, each.text) for each in detail.findings]))
    book.sheets += watchlist.sheets(detail.tables)
    bridge = detail.new.model.bridge
    if bridge:
        _write_bridge(book, bridge)
    else:
        _write_without_bridge(book)
    checks = _write_checks(book)
    sheets = [*book.sheets, *[book.chart_data] * (len(book.chart_data.blocks) > 1), checks, _about(detail)]
    book.summary.list_contents(sheets)
    return book_writer([book.summary, *sheets], title, detail.time)


def _open_with(book: _Book, sentence: Values, headlines: list[Figure]) -> None:
    sentence = joined(sentence, watchlist.in_words(book.detail.tables))
    book.summary.open_with(as_symbol(sentence), stored(answer.basis(book.detail.old, book.detail.new)), headlines)


def _write_without_bridge(book: _Book) -> None:
    sides = book.detail.old, book.detail.new
    old, new = _write_headlines(book)
    _open_with(book, answer.of_headlines(*sides, old, new), _write_changes(book))
    lines = changes.described_headlines(*sides)
    moved = [place for place in answer.moved_headlines(*sides) if np.isfinite(old[place].value + new[place].value)]
    charted = [place for place in moved if lines[place].unit == lines[moved[0]].unit][:_MOST_CHARTED]
    if charted:
        unit = lines[charted[0]].unit
        labels, before, after = book.chart_data.table(
            [
                Field("Headline", [lines[place].description for place in charted], "text"),
                Field("Old", [old[place] for place in charted], unit),
                Field("New", [new[place] for place in charted], unit),
            ]
        )
        book.summary.draw(Chart("bar", "Headlines that moved", labels, "", {"Old": before, "New": after}, "", unit))


def _write_headlines(book: _Book) -> tuple[list[Symbol], list[Symbol]]:
    """Returns the cells of the old result's headlines, and of the new one's."""
    table, lines = book.detail.tables["summary"], changes.described_headlines(book.detail.old, book.detail.new)
    rows = []
    for line, was, now in zip(lines, map(stored, table["old"]), map(stored, table["new"]), strict=True):
        is_known = not np.isnan(now.value - was.value)
        rows.append(Figure(line.description, (was, now, now - was if is_known else np.nan), line.unit))
    placed = book.summary.side_by_side(
        "Headline",
        ("Old", "New", "Change"),
        rows,
        "The headlines side by side",
        roles=("computed", "computed", "formula"),
    )
    return [cells[0] for cells in placed], [cells[1] for cells in placed]


def _write_changes(book: _Book) -> list[Figure]:
    """Returns a count of each kind of change."""
    table, summary = book.detail.tables["changes"], book.summary
    is_setting = table["kind"] == changes.SETTING
    settings, cells = table[is_setting], table[~is_setting]
    if len(settings):
        said = settings[["id", "old", "new"]].itertuples(index=False)
        about.add_list(
            summary, "Settings that changed", [f"{name}: from {show(was)} to {show(now)}" for name, was, now in said]
        )
    counts = [Figure("Settings changed", stored(len(settings)), "count", role="computed")]
    counts += [
        Figure(label, stored((cells["kind"] == kind).sum()), "count", role="computed") for kind, label in _KINDS.items()
    ]
    if cells.empty:
        summary.paragraph("Every row of every input table is as it was.", "label")
        summary.row += 1
        return counts
    grouped = cells.groupby(["table", "kind", "column"], sort=False).size()
    words = [
        f"{name}: {f'{column} changed' if column else _KINDS[kind].lower()}" for name, kind, column in grouped.index
    ]
    summary.table([Field("What", words, "text"), Field("Rows", grouped.to_numpy(), "count")], "Inputs that changed")
    listed = cells.iloc[:_MOST_LISTED]
    note = f"These are the first {len(listed):,} of {len(cells):,}. Save the comparison as CSV files for them all."
    sheet = book.sheet(
        "Changes", "Every row that came or left, and every cell that changed", note * (len(listed) < len(cells))
    )
    keys = {"table": "Table", "id": "Row", "kind": "What happened", "column": "Column"}
    sheet.table(
        [
            *(Field(label, listed[name].to_numpy(), "text") for name, label in keys.items()),
            *(Field(name.capitalize(), _shown(listed[name]), "text", "label") for name in ("old", "new")),
        ],
        freeze=True,
    )
    return counts


def _shown(cells: pd.Series) -> np.ndarray:
    return cells.where(cells.notna(), "").to_numpy(object)


def _write_bridge(book: _Book, bridge: Bridge) -> None:
    summary = book.summary
    loans = {measure: _write_loans(book, measure, label) for measure, label in bridge.measures.items()}
    totals = _write_causes(book, bridge, loans)
    first, label = next(iter(bridge.measures.items()))
    tiles = [
        Figure(f"{words}, {part}", cell, "money")
        for measure, words in bridge.measures.items()
        for part, cell in (
            ("old", totals[measure][OPENING]),
            ("new", totals[measure][CLOSING]),
            ("movement", totals[measure]["movement"]),
        )
    ]
    if bridge.stage:
        tiles += _write_stages(book, loans[first], totals[first])
    _open_with(book, answer.of_bridge(label, totals[first]), tiles)
    summary.draw(*(_chart(book, words, totals[measure]) for measure, words in bridge.measures.items()))
    _write_movers(book, label, loans[first])
    old, new = _write_headlines(book)
    _write_changes(book)
    places = pd.Index(book.detail.tables["summary"]["measure"])
    for measure, words in bridge.measures.items():
        place, sums = int(places.get_indexer([measure])[0]), totals[measure]
        book.checks.append((f"{words}: the loans open at the old result's headline", sums[OPENING], old[place]))
        book.checks.append((f"{words}: the causes lead to the new result's headline", sums[CLOSING], new[place]))
        book.checks.append((f"{words}: the loans close at it too", np.sum(loans[measure][CLOSING]), new[place]))


def _listed_loans(book: _Book, measure: str) -> pd.DataFrame:
    """The largest movers first. Those beyond the list are added up, by their pair of stages if they have them."""
    table, stages = book.detail.tables["loans"], book.detail.stages
    table = table[table["measure"] == measure].drop(columns="measure").assign(loans=1)
    if stages is not None:
        table = table.join(stages, on=ID).fillna({"from_stage": "", "to_stage": ""}).fillna(0)
    table = table.iloc[np.argsort(-table["movement"].abs().to_numpy(), kind="stable")]
    if len(table) <= _MOST_LISTED:
        return table
    rest = table.iloc[_MOST_LISTED:].assign(**{ID: ""})
    sums = rest.groupby([ID, *(() if stages is None else ("from_stage", "to_stage"))], as_index=False).sum()
    sums[ID] = [f"({counted(count, 'other loan')})" for count in sums["loans"]]
    return pd.concat([table.iloc[:_MOST_LISTED], sums])


def _write_loans(book: _Book, measure: str, label: str) -> dict[str, Symbol]:
    table = _listed_loans(book, measure)
    amounts = stored(table[list(CAUSES)].to_numpy())
    opening, movement = stored(table[OPENING].to_numpy()), np.sum(amounts, axis=1)
    fields = {
        ID: Field("Loan", table[ID].to_numpy(), "text"),
        OPENING: Field("Old", opening, "money"),
        "movement": Field("Movement", movement, "money", "result"),
        CLOSING: Field("New", opening + movement, "money"),
    }
    if book.detail.stages is not None:
        fields |= {
            "from_stage": Field("Old stage", table["from_stage"].to_numpy(), "text"),
            "to_stage": Field("New stage", table["to_stage"].to_numpy(), "text"),
            "closing_balance": Field("New balance", table["closing_balance"].to_numpy(), "money"),
        }
    note = "The largest movers come first. Each cause's amount is the change that its step makes to the loan."
    sheet = book.sheet(f"{label[:22]} by loan", f"{label}, loan by loan and cause by cause", note)
    top = sheet.row
    columns = dict(zip(fields, sheet.table(list(fields.values()), freeze=True), strict=True))
    sheet.put_row(top, len(fields), Field("", np.array(list(CAUSES.values())), "text", "header"))
    sheet.put_field(top + 1, len(fields), Field("", amounts, "money"))
    sheet.add_filters(top, len(table), len(fields) + len(CAUSES))
    return columns | {cause: amounts[:, place] for place, cause in enumerate(CAUSES)}


def _write_causes(book: _Book, bridge: Bridge, loans: Mapping[str, Mapping[str, Symbol]]) -> dict[str, dict[str, Any]]:
    """Returns, for each measure, the cell of each cause, of the opening and of the closing; and the movement."""
    parts, labels = [OPENING, *CAUSES], ["Old result", *CAUSES.values()]
    sums = {measure: [np.sum(loans[measure][part]) for part in parts] for measure in bridge.measures}
    fields = [Field(label, sums[measure], "money", total=SUM) for measure, label in bridge.measures.items()]
    note = "The new inputs are brought in a group at a time, in this order, and the model is run after each."
    top = book.summary.row + 4
    _, *columns = book.summary.table(
        [Field("Cause", labels, "text", total="New result"), *fields], "Why it moved", note
    )
    for row, cause in enumerate(CAUSES, top):
        book.summary.put_across(row, len(fields) + 1, _MEANINGS[cause], Style("note", indent=1))
    return {
        measure: {part: column[place] for place, part in enumerate(parts)}
        | {CLOSING: np.sum(column), "movement": np.sum(column[1:])}
        for measure, column in zip(bridge.measures, columns, strict=True)
    }


def _chart(book: _Book, label: str, totals: Mapping[str, Symbol]) -> Chart:
    causes = [cause for cause in CAUSES if abs(totals[cause].value) >= _HALF_A_PENNY]
    moves = [Figure(CAUSES[cause], totals[cause], "money") for cause in causes or ["other"]]
    return waterfall(book.chart_data, f"{label}, by cause", Figure("Old", totals[OPENING], "money"), moves, "New")


def _write_movers(book: _Book, label: str, loans: Mapping[str, Symbol]) -> None:
    count = min(_MOVERS, int(np.sum(np.abs(loans["movement"].value) >= _HALF_A_PENNY)))
    if not count:
        return
    sizes = np.abs([loans[cause].value[:count] for cause in CAUSES])
    causes = np.array(list(CAUSES.values()))[sizes.argmax(axis=0)]
    book.summary.table(
        [
            Field("Loan", loans[ID][:count], "text"),
            Field("Old", loans[OPENING][:count], "money"),
            Field("New", loans[CLOSING][:count], "money"),
            Field("Movement", loans["movement"][:count], "money"),
            Field("Largest cause", causes, "text"),
        ],
        f"The largest movers: {label.lower()}",
    )


def _write_stages(book: _Book, loans: Mapping[str, Symbol], totals: Mapping[str, Symbol]) -> list[Figure]:
    """Transfers between stages, and each stage's roll forward. Returns headlines for the first screen."""
    table = book.detail.tables["stages"]
    was, now = stored(table["from_stage"].to_numpy()), stored(table["to_stage"].to_numpy())
    names = ("closing_balance", OPENING, CLOSING, WRITTEN_OFF)
    in_pair = (loans["from_stage"][None, :] == was[:, None]) * (loans["to_stage"][None, :] == now[:, None])
    sums = {name: np.sum(in_pair * loans[name][None, :], axis=1) for name in names}
    movement = sums[CLOSING] - sums[OPENING]
    book.summary.table(
        [
            Field("From stage", was, "text", total="All loans"),
            Field("To stage", now, "text"),
            Field("Loans", table["loans"].to_numpy(), "count", total=SUM),
            Field("New balance", sums["closing_balance"], "money", total=SUM),
            Field("Old allowance", sums[OPENING], "money", total=SUM),
            Field("New allowance", sums[CLOSING], "money", total=SUM),
            Field("Movement", movement, "money", total=SUM),
            Field("Of which written off", sums[WRITTEN_OFF], "money", total=SUM),
        ],
        "Transfers between stages",
    )
    stages = sorted({*was.value, *now.value} - {NEW, REPAID, WRITTEN_OFF})
    is_open = (now != REPAID) * (now != WRITTEN_OFF)

    def each(amounts: Symbol, rows: Any) -> list[Symbol]:
        return [np.sum(rows(stage) * amounts) for stage in stages]

    def ends_in(stage: str) -> Symbol:
        return (now == stage) * 1 + (now == WRITTEN_OFF) * (was == stage) * 1

    remeasured = movement - sums[WRITTEN_OFF]
    steps = {
        "Old allowance": each(sums[OPENING], lambda stage: was == stage),
        "Repaid": each(movement, lambda stage: (was == stage) * (now == REPAID)),
        "Transferred out": each(-sums[OPENING], lambda stage: (was == stage) * (now != stage) * is_open),
        "Transferred in": each(sums[OPENING], lambda stage: (now == stage) * (was != stage)),
        "Remeasured": each(remeasured, lambda stage: ends_in(stage) * (was != NEW)),
        "New loans": each(remeasured, lambda stage: (now == stage) * (was == NEW)),
        "Written off": each(sums[WRITTEN_OFF], ends_in),
    }
    by_stage = [
        Field(f"Stage {stage}", [amounts[place] for amounts in steps.values()], "money", total=SUM)
        for place, stage in enumerate(stages)
    ]
    labels = Field("Step", list(steps), "text", total="New allowance")
    note = "A loan is transferred at its old allowance, and then remeasured in its new stage."
    _, *columns = book.summary.table([labels, *by_stage], "The allowance in each stage", note)
    closing = sum((np.sum(column) for column in columns[1:]), np.sum(columns[0]))
    book.checks.append(("The stages lead to the closing allowance", closing, totals[CLOSING] - _whole_book(loans)))
    stayed = (was != NEW) * is_open
    return [
        Figure("Balance that moved to a worse stage", np.sum(stayed * (now > was) * sums["closing_balance"]), "money"),
        Figure("Balance that moved to a better stage", np.sum(stayed * (now < was) * sums["closing_balance"]), "money"),
    ]


def _whole_book(loans: Mapping[str, Symbol]) -> Values:
    rows = np.flatnonzero(loans[ID].value == WHOLE_BOOK)
    return loans[CLOSING][rows[0]] if len(rows) else 0


def _write_checks(book: _Book) -> Sheet:
    sheet = Sheet("Checks", "Live checks", "Both results passed Verify before they were compared.")
    failing: Values = np.False_
    if book.checks:
        rows = [Figure(label, sides, "money", role="formula") for label, *sides in book.checks]
        placed = sheet.side_by_side("Check", ("Figure", "Should be"), rows)
        # To the penny, unless the amounts are too large for a spreadsheet to hold pennies.
        agree = [np.abs(one - other) <= np.maximum(_HALF_A_PENNY, 1e-13 * np.abs(other)) for one, other in placed]
        if not all(each.value for each in agree):
            raise RuntimeError("The bridge does not add up")
        (verdicts,) = sheet.extend(
            [Field("Result", [np.where(each, "OK", "FAILS") for each in agree], "text", "result")]
        )
        sheet.highlight(verdicts, verdicts != "OK")
        failing = np.sum(verdicts == "OK") < len(agree)
    book.summary.show_status(stored(False), failing, sheet)
    return sheet


def _about(detail: Detail) -> Sheet:
    sheet = Sheet("About", "About this comparison")
    facts = {"Product": "propcredit", "Product version": __version__, "Compared at": detail.time}
    for age, side in (("Old", detail.old), ("New", detail.new)):
        facts[f"{age} result"] = f"{side.name}: {side.model.name}, run at {side.time} by propcredit {side.version}"
        facts[f"SHA-256 of the {age.lower()} result"] = side.file_hash
    sheet.figures([Figure(label, value, "text", role="label") for label, value in facts.items()])
    if detail.new.model.bridge:
        method = [
            "The bridge starts from the old result's inputs, brings in the new one's a group at a time, and runs the "
            "model after each. A cause's amount is the change that its step makes, so the causes leave no residual.",
            "A loan that closed with a write-off is not repaid. The allowance falls by the amount written off, and the "
            "gap between that and the loan's old allowance is under credit quality.",
            "Where two things changed together, their joint effect falls under the later one. The order is: "
            f"{', '.join(CAUSES.values()).lower()}.",
        ]
        about.add_list(sheet, "Method", method)
    about.add_key(sheet)
    return sheet
