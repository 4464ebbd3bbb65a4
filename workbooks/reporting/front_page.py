"""The Summary's fixed parts: the first screen, the warnings under it, and the contents at its foot."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from calc.findings import Rank
from calc.steps import Values
from calc.wording import counted
from workbooks.formulas.symbol import Symbol
from workbooks.outputs.outcome import MOST_HEADLINES
from workbooks.reporting.sheet import Figure, Sheet
from workbooks.xlsx.canvas import Canvas, Drawn
from workbooks.xlsx.charts import Chart
from workbooks.xlsx.styles import NAVY, SAMPLE, Role, Style, scaled_format

PASSES = "All checks pass."
STALE = "Inputs changed: run again"
FAILS = "A CHECK FAILS: do not use these figures."
DOUBTED = "Not ready: {} to settle."
NO_DOUBTS = "No open doubts"
ANSWER_ROW, BASIS_ROW, STATUS_ROW, HEADLINE_ROW = 1, 2, 3, 5
# In points. With the rows above them, the headlines fill the 450 pixels that Excel shows at 1366 by 768.
_HEADLINE_HEIGHT = 36
_AMBER = {"font_color": "#7F3F00", **SAMPLE}
_RANKS = {Rank.LEFT_OUT: "Left out", Rank.DOUBT: "Doubt", Rank.ASSUMED: "Assumed", Rank.BACKGROUND: "Note"}


class FrontPage(Sheet):
    """A model's own tables and charts come after the warnings, except its first chart."""

    def __init__(self, title: str, warnings: Sequence[tuple[Rank, str]]) -> None:
        super().__init__("Summary", title)
        self.tab_colour, self.pages = NAVY, 2
        self.least_widths |= {0: 40, 1: 16}
        self.least_heights |= {ANSWER_ROW: 38, STATUS_ROW: 18, HEADLINE_ROW - 1: 6}
        self.least_heights |= dict.fromkeys(range(HEADLINE_ROW, HEADLINE_ROW + MOST_HEADLINES), _HEADLINE_HEIGHT)
        self.row = HEADLINE_ROW + MOST_HEADLINES + 1
        self._doubts = sum(rank <= Rank.DOUBT for rank, _ in warnings)
        self._live_doubt: Symbol | None = None
        self._warn(warnings)

    def draw(self, *charts: Chart, at: int | None = None) -> None:
        """The first chart of all stands beside the headlines."""
        worth = [chart for chart in charts if not chart.is_one_bar]
        if worth and not self.charts:
            self.charts.append(Drawn(HEADLINE_ROW, 0, worth.pop(0), column=2, rows=MOST_HEADLINES))
        super().draw(*worth, at=at)

    def open_with(self, sentence: Symbol, basis: Symbol, headlines: Sequence[Figure]) -> list[Symbol]:
        """Returns the headlines' cells."""
        self.put_across(ANSWER_ROW, 0, sentence, Style("answer", wrap=True))
        self.put_across(BASIS_ROW, 0, basis, Style("note", wrap=True))
        placed = []
        for row, figure in enumerate(headlines, HEADLINE_ROW):
            role: Role = "computed headline" if figure.role == "computed" else "headline"
            self.put_across(row, 0, figure.label, Style("headline label", wrap=True, indent=1), last=0)
            style = Style(role, scaled_format(figure.unit, figure.value.value), "right", indent=1)
            placed.append(self.put_across(row, 1, figure.value, style, last=1))
        return placed

    def show_status(self, stale: Values, failing: Values, checks: Canvas) -> None:
        """Green only when nothing is open, amber while a doubt is, and red if the figures cannot be used."""
        doubted = DOUBTED.format(counted(self._doubts or 1, "open doubt"))
        sound: Values = doubted if self._doubts else PASSES
        if self._live_doubt is not None and not self._doubts:
            sound = np.where((self._live_doubt == "") | (self._live_doubt == NO_DOUBTS), PASSES, doubted)
        words = np.select([stale, failing], [STALE, FAILS], sound)
        status = self.put_across(STATUS_ROW, 0, words, Style("doubts" if self._doubts else "status", indent=1), last=1)
        self.links[STATUS_ROW, 0] = (checks.name, 0)
        self.highlight(status, (status == STALE) | (status == FAILS))
        self.highlight(status, status == doubted, _AMBER)

    def show_live_doubt(self, words: Symbol) -> Symbol:
        """A doubt that formulas raise, or "". With no warnings from a run, it stands where their count would."""
        if (STATUS_ROW, 2) in self.links:
            self._live_doubt = self.paragraph(words)
            return self._live_doubt
        self.blocks = [block for block in self.blocks if (block.top, block.left) != (STATUS_ROW, 2)]
        shown = self.put_across(STATUS_ROW, 2, np.where(words == "", NO_DOUBTS, words), Style("note", indent=1))
        self._live_doubt = shown
        return shown

    def list_contents(self, sheets: Sequence[Sheet]) -> None:
        self.heading("Contents")
        # A lifetime forecast has a sheet for each year, and they share one line.
        for purpose, alike in groupby(sheets, key=lambda sheet: sheet.purpose):
            names = [sheet.name for sheet in alike]
            for label, target in (
                [(f"{names[0]} to {names[-1]}", names[0])] if len(names) > 3 else zip(names, names, strict=True)
            ):
                self.put(self.row, 0, label, Style("link"))
                self.links[self.row, 0] = (target, 0)
                self.put_across(self.row, 1, purpose, Style("note", wrap=True))
                self.row += 1

    def _warn(self, warnings: Sequence[tuple[Rank, str]]) -> None:
        doubts, others = self._doubts, len(warnings) - self._doubts
        words = counted(doubts, "open doubt") if doubts else NO_DOUBTS
        words += f", and {counted(others, 'other warning' if doubts else 'warning')}" * bool(others)
        role: Role = "doubts" if doubts else "link" if warnings else "note"
        self.put_across(STATUS_ROW, 2, words + (": see below" if warnings else ""), Style(role, indent=1))
        if not warnings:
            return
        self.links[STATUS_ROW, 2] = (self.name, self.row)
        self.heading("Warnings")
        for rank, warning in warnings:
            self.paragraph(f"{_RANKS[rank]}: {warning}", "warning" if rank <= Rank.DOUBT else "label")
        self.row += 1
