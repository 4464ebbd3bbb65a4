"""A page of a board pack: a few large figures beside one chart, and then its tables."""

from __future__ import annotations

import math
from collections.abc import Sequence

from workbooks.formulas.symbol import Symbol, as_symbol
from workbooks.reporting.sheet import Figure, Sheet
from workbooks.xlsx.canvas import Drawn
from workbooks.xlsx.charts import Chart
from workbooks.xlsx.styles import Style, scaled_format

# In points, shared among the figures.
_HEIGHT = 250
# The least width of a page, and of a column that is added to reach it, in characters.
_LEAST_WIDTH, _SPARE_WIDTH = 112, 11
_ROWS_A_PAGE = 85


class BoardPage:
    """Opens `sheet` with the `figures`, whose `cells` it keeps. It prints upright."""

    def __init__(self, sheet: Sheet, figures: Sequence[Figure]) -> None:
        self.sheet, self._top, self._rows = sheet, sheet.row, len(figures)
        self.cells: list[Symbol] = []
        sheet.least_widths |= {0: 26, 1: 15}
        for row, figure in enumerate(figures, sheet.row):
            value = as_symbol(figure.value)
            sheet.least_heights[row] = _HEIGHT / len(figures)
            sheet.put_across(row, 0, figure.label, Style("headline label", wrap=True, indent=1), last=0)
            pattern = "0.0%" if figure.unit == "percent" else scaled_format(figure.unit, value.value)
            style = Style("headline", pattern, "right", indent=1)
            self.cells.append(sheet.put_across(row, 1, value, style, last=1))
        sheet.row += len(figures) + 1

    def finish(self, chart: Chart) -> Chart:
        """Once the tables are written. The page is no wider than they need, so that it prints large."""
        sheet = self.sheet
        used = sheet.extent[1]
        last = used - 1 + max(0, math.ceil((_LEAST_WIDTH - sum(sheet.widths()[:used])) / _SPARE_WIDTH))
        sheet.put(0, last, "", Style("label"))
        sheet.spans |= {place: last for place, end in sheet.spans.items() if end is None}
        sheet.charts.append(Drawn(self._top, 0, chart, column=2, rows=self._rows))
        sheet.pages = 1 + sheet.row // _ROWS_A_PAGE
        return chart
