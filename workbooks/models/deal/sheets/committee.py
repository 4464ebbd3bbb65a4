"""What every credit paper has: the verdict and its warnings, the parties, and the decision to be signed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from calc.deal.checks import Doubt
from calc.phrases import is_missing, joined
from calc.steps import if_error
from workbooks.outputs.opening import opening
from workbooks.reporting import Chart, Report, Sheet, Symbol
from workbooks.reporting.front_page import NO_DOUBTS
from workbooks.reporting.live_inputs import NOTED, LiveInputs
from workbooks.reporting.page import Cell, Panel
from workbooks.xlsx.canvas import LINE, Drawn
from workbooks.xlsx.styles import Style

WIDTH = 12
# With any other second condition, LibreOffice drops the minus of an amount that meets neither.
MONEY = '[>=100000000]#,##0.0,,"m";[<0]-#,##0;#,##0'
PERCENT, RATE, COVER, WORDS = "0.0%", "0.00%", '0.00"x"', "General"
BORROWERS = {"corporate": "company", "sme": "small company", "social_housing": "social landlord"}

_NONE = "None."
_GAP, _ABOVE_SETTINGS = 8, 2
# The letters that surely fit in a column.
_LETTERS = 12
# The text that the user types, row by row: each setting, its label, and its columns; then the row's lines.
_Rows = Sequence[tuple[Sequence[tuple[str, str, int]], int]]
_PARTIES: _Rows = (
    ((("borrower", "Borrower", 4), ("sponsor", "Sponsor", 4)), 1),
    ((("guarantees", "Guarantees", 4), ("group_exposure", "Group exposure", 4)), 1),
    ((("valuer", "Valuer and date", 4), ("epc", "EPC", 4)), 1),
    ((("purpose", "Purpose", 10),), 1),
)
_DECISION: _Rows = (
    ((("risks", "Risks", 10),), 3),
    ((("mitigants", "Mitigants", 10),), 3),
    ((("conditions", "Conditions", 10),), 3),
    ((("recommendation", "Recommendation", 10),), 2),
    ((("prepared_by", "Prepared by", 4), ("approved_by", "Approved by", 4)), 1),
)


def too_long(settings: Any) -> Iterator[Doubt]:
    """A cell cannot grow as it is typed in, and would cut the text short without a word."""
    for parts, lines in (*_PARTIES, *_DECISION):
        for name, _, columns in parts:
            room = columns * lines * _LETTERS
            words = f"{name} is over {room} letters, so the paper may cut it short. Shorten it, or make its row taller."
            yield Doubt(name, np.strings.str_len(getattr(settings, name)) > room, words, "text_too_long")


def new_paper(report: Report) -> Sheet:
    sheet = report.paper = report.sheet("Credit paper", "", purpose="The whole deal, to print and sign", page=True)
    return sheet


def show_answer(report: Report, cells: Mapping[str, Symbol], doubt: Any) -> None:
    """Above the settings, so that a change is seen to move it; and the first doubt on the Summary."""
    sentence = opening(report.outcome, report.settings, cells).sentence
    report.settings_sheet.put_across(_ABOVE_SETTINGS, 0, sentence, Style("name", wrap=True), last=4)
    report.settings_sheet.least_heights[_ABOVE_SETTINGS] = 2 * LINE + 1
    report.summary.paragraph("The whole deal is on the sheet Credit paper.", "name")
    noted = report.summary.show_live_doubt(doubt)
    report.summary.highlight(noted, (noted != "") & (noted != NO_DOUBTS), NOTED)


def pairs(panel: Panel, title: str, *rows: tuple[Any, Any, str], width: int = 4) -> list[Symbol]:
    """A panel of labels, each with its value and format. Returns the values' cells."""
    panel.header(title, width)
    placed = []
    for label, value, pattern in rows:
        room = width // 2 if pattern == WORDS else 1
        placed.append(panel.add(Cell(label, width - room), Cell(value, room, pattern))[1])
    return placed


class Paper:
    """A page of twelve columns, written from the top in bands of panels. Each panel's writer is given `worked`."""

    def __init__(
        self,
        sheet: Sheet,
        report: Report,
        live: LiveInputs,
        cells: Mapping[str, Symbol],
        notes: Sequence[Any],
        worked: Any,
    ) -> None:
        """`cells` holds each measure, and each of `notes` gets a line under the verdict."""
        self.sheet, self._settings, self._sound, self._worked = sheet, report.settings, live.sound, worked
        sheet.least_widths |= dict.fromkeys(range(WIDTH), 11)
        panel, name = Panel(sheet, 0, 0), report.settings.book_name
        sentence, basis = opening(report.outcome, report.settings, cells)
        title = np.where(is_missing(name), "Credit paper", joined("Credit paper: ", name))
        panel.add(Cell(title, WIDTH), role="title")
        panel.add(Cell(basis, WIDTH), role="note")
        sheet.least_heights[panel.bottom] = 54
        (answer,) = panel.add(Cell(sentence, WIDTH), role="answer", wrap=True)
        sheet.highlight(answer, ~live.sound)
        panel.header("Warnings", WIDTH)
        none = np.where(live.sound & (joined(*notes) == ""), _NONE, notes[0])
        for note in (none, *notes[1:]):
            (noted,) = panel.add(Cell(note, WIDTH), role="note")
            sheet.highlight(noted, (noted != "") & (noted != _NONE), NOTED)
        self.top = panel.bottom

    def band(self, *parts: tuple[int, Callable[[Panel, Any], None]], gated: bool = True) -> None:
        """Panels abreast, each from its first column, under a narrow gap. If `gated`, a fault blanks their figures."""
        self.sheet.least_heights[self.top] = _GAP
        panels = [Panel(self.sheet, self.top + 1, left, self._sound if gated else None) for left, _ in parts]
        for panel, (_, write) in zip(panels, parts, strict=True):
            write(panel, self._worked)
        self.top = max(panel.bottom for panel in panels)

    def chart(self, chart: Chart, left: int, rows: int) -> None:
        """Beside the next band."""
        self.sheet.charts.append(Drawn(self.top + 1, 0, chart, column=left, rows=rows))

    def parties(self) -> None:
        self.band((0, lambda panel, _: self._typed(panel, "The parties", _PARTIES)), gated=False)

    def decision(self) -> None:
        self.band((0, lambda panel, _: self._typed(panel, "The decision", _DECISION)), gated=False)
        self.sheet.least_heights[self.top] = 2 * LINE
        signed = Cell("Signed and dated", 2, role="name"), Cell("", 4, role="label")
        Panel(self.sheet, self.top, 0).add(*signed, *signed)
        Panel(self.sheet, self.top + 1, 0).add(*[Cell("", 2, role="label"), Cell("", 4, role="total")] * 2)
        self.top += 2

    def _typed(self, panel: Panel, title: str, rows: _Rows) -> None:
        panel.header(title, WIDTH)
        for parts, lines in rows:
            self.sheet.least_heights[panel.bottom] = lines * LINE + 1
            cells = []
            for name, label, columns in parts:
                text = getattr(self._settings, name)
                cells += [
                    Cell(label, 2, role="name"),
                    Cell(if_error(np.where(is_missing(text), "", text), ""), columns),
                ]
            panel.add(*cells, wrap=True)
