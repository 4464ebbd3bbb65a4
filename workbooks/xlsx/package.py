"""Puts sheets together as an xlsx file."""

from __future__ import annotations

import datetime as dt
import functools
import io
import itertools
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range, xl_rowcol_to_cell

from workbooks.xlsx import charts
from workbooks.xlsx.addresses import Filled
from workbooks.xlsx.canvas import LINE, Canvas
from workbooks.xlsx.cells import CELLS_AT_ONCE, sheet_data
from workbooks.xlsx.styles import Style
from workbooks.xlsx.written import Recorder, WrittenSheet

_PIXELS_A_CHARACTER, _PIXELS_A_ROW = 7, 20
_CHART_GAP = 12
CHART_ROWS = charts.HEIGHT // _PIXELS_A_ROW + 1
# Wider than this, a sheet shrunk to one page cannot be read.
_WIDEST_PAGE = 200
# The printed part of an A4 page on its side: its width at full size, and its height over its width.
_PAGE_PIXELS, _PAGE_SHAPE = 1045, 0.635
_UPRIGHT_PIXELS, _UPRIGHT_SHAPE = 717, 1.38
_FORMULAS = "Formulas"
_MOST_ROWS_PAGED = 5000
# Zip64 is kept for sheets that may pass 2 GB, as some readers dislike it.
_CELLS_FOR_ZIP64 = 12_000_000

# Told the share of a workbook's cells that have been written.
Advance = Callable[[float], None]


def write_xlsx(
    file: IO[bytes],
    canvases: Sequence[Canvas],
    title: str,
    created: dt.datetime,
    fill_last: Callable[[list[WrittenSheet]], None] | None = None,
    advance: Advance | None = None,
) -> None:
    """Write the sheets in order.

    `fill_last` is given a record of all the others, and may add cells to the last sheet in a style that is in use.
    """
    skeleton = io.BytesIO()
    workbook = xlsxwriter.Workbook(skeleton, {"in_memory": True})
    workbook.set_properties({"title": title, "author": "propcredit", "created": created})
    workbook.set_custom_property(_FORMULAS, sum(canvas.formula_count for canvas in canvases), "number_int")
    format_of = functools.cache(lambda style: workbook.add_format(style.properties()))
    widths = [canvas.widths() for canvas in canvases]
    heights = [{} if canvas.hidden else canvas.heights(each) for canvas, each in zip(canvases, widths, strict=True)]
    for canvas, sheet_widths, sheet_heights in zip(canvases, widths, heights, strict=True):
        _decorate(workbook, canvas, sheet_widths, sheet_heights, format_of)
    for name, target in defined_names(canvases).items():
        workbook.define_name(name, f"={target}")
    # XlsxWriter saves only the formats whose index was asked for, and has no public way to ask.
    looks = dict.fromkeys(block.look for canvas in canvases for block in canvas.blocks)
    indices = {look: format_of(look)._get_xf_index() for look in looks}
    workbook.close()

    sheets = {f"xl/worksheets/sheet{n + 1}.xml": n for n in range(len(canvases))}
    written: list[WrittenSheet] = []
    every_cell, done = sum(math.prod(canvas.extent) for canvas in canvases), 0

    def watched(chunks: Iterable[Any], cells: int) -> Iterator[Any]:
        for number, chunk in enumerate(chunks, 1):
            yield chunk
            # A host may take a while to show each report, so a small workbook makes none.
            if advance and every_cell > CELLS_AT_ONCE:
                advance(min(1, (done + min(cells, number * CELLS_AT_ONCE)) / every_cell))

    with zipfile.ZipFile(skeleton) as parts, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        for part in parts.namelist():
            if part not in sheets:
                with out.open(part, "w") as member:
                    member.write(parts.read(part))
                continue
            canvas, recorder = canvases[sheets[part]], None
            if fill_last and canvas is canvases[-1]:
                fill_last(written)
            elif fill_last:
                recorder = Recorder(canvas.name)
            rows = sheet_data(canvas, heights[sheets[part]], indices.__getitem__, recorder)
            cells = math.prod(canvas.extent)
            _write_sheet(out, part, parts.read(part).decode(), canvas, watched(rows, cells), recorder)
            done += cells
            written += [recorder.close()] if recorder else []


def formula_count(path: Path) -> int | None:
    """How many formulas a workbook was written with, from its properties alone. None if it does not say."""
    with zipfile.ZipFile(path) as package:
        if "docProps/custom.xml" not in package.namelist():
            return None
        properties = ElementTree.fromstring(package.read("docProps/custom.xml"))
    return next((int(float(each[0].text or 0)) for each in properties if each.get("name") == _FORMULAS), None)


def defined_names(canvases: Sequence[Canvas]) -> dict[str, str]:
    """The cell that each name means."""
    cells: dict[str, str] = {}
    for canvas in canvases:
        for name, place in canvas.names.items():
            cell = f"{quote_sheetname(canvas.name)}!{xl_rowcol_to_cell(*place, True, True)}"
            # Formulas meant for one of the two would read the other, with no sign of it.
            if cells.setdefault(name, cell) != cell:
                raise ValueError(f"The name {name} is given to both {cells[name]} and {cell}.")
    return cells


def _write_sheet(
    out: zipfile.ZipFile, part: str, empty: str, canvas: Canvas, rows: Iterable[Any], recorder: Recorder | None
) -> None:
    height, width = canvas.extent
    empty = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="{xl_range(0, 0, height - 1, width - 1)}"', empty)
    if height > _MOST_ROWS_PAGED and not any(block.style.wrap and block.shape[0] > 1 for block in canvas.blocks):
        # Told that its rows are all one height, LibreOffice does not measure each as it opens the sheet.
        empty = empty.replace("<sheetFormatPr ", '<sheetFormatPr customHeight="1" ', 1)
    head, tail = re.split(r"<sheetData/>|<sheetData>.*</sheetData>", empty, flags=re.DOTALL)
    with out.open(part, "w", force_zip64=height * width > _CELLS_FOR_ZIP64) as member, ThreadPoolExecutor(1) as pool:

        def write(chunk: Any) -> None:
            member.write(chunk)
            if recorder:
                recorder.digest.update(chunk)

        write(f"{head}<sheetData>".encode())
        if height * width <= CELLS_AT_ONCE:
            for chunk in rows:
                write(chunk)
        else:
            # One chunk is compressed while the next is built.
            writing: Future[None] = pool.submit(write, b"")
            for chunk in rows:
                writing.result()
                writing = pool.submit(write, chunk)
            writing.result()
        write(f"</sheetData>{tail}".encode())


def _decorate(
    workbook: Any, canvas: Canvas, widths: list[float], heights: Mapping[int, float], format_of: Callable[[Style], Any]
) -> None:
    sheet = workbook.add_worksheet(canvas.name)
    for column, width in enumerate(widths):
        style = canvas.column_styles.get(column)
        sheet.set_column(column, column, width, format_of(style) if style else None)
    for (row, left), last in canvas.last_columns(widths).items():
        if last > left:
            sheet.merge_range(row, left, row, last, "")
    for (row, left), (name, target) in canvas.links.items():
        words = next(str(each.content.value) for each in canvas.blocks if (each.top, each.left) == (row, left))
        sheet.write_url(row, left, f"internal:{quote_sheetname(name)}!A{target + 1}", string=words)
    if canvas.filtered:
        sheet.autofilter(*canvas.filtered)
    for (row, column), text in canvas.comments.items():
        sheet.write_comment(row, column, text, {"width": 300, "height": 36 + 17 * (len(text) // 42), "font_size": 9})
    for area, options in canvas.validations:
        sheet.data_validation(*area, options)
    for block, look in canvas.highlights:
        rule = {"type": "formula", "criteria": Filled(block, canvas.name).text(), "format": workbook.add_format(look)}
        sheet.conditional_format(
            block.top, block.left, block.top + block.shape[0] - 1, block.left + block.shape[1] - 1, rule
        )
    if canvas.charts:
        _draw_charts(workbook, sheet, canvas, widths, heights)
    if canvas.frozen:
        sheet.freeze_panes(*canvas.frozen)
    if not canvas.column_styles:
        sheet.hide_gridlines(2)
    if canvas.opens:
        sheet.activate()
    if canvas.tab_colour:
        sheet.set_tab_color(canvas.tab_colour)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    if canvas.hidden:
        sheet.hide()
    else:
        _set_up_printing(sheet, canvas, widths, heights)


def _pixels(widths: Sequence[float]) -> int:
    return sum(int(width * _PIXELS_A_CHARACTER + 0.5) + 5 for width in widths)


def _chart_width(canvas: Canvas, widths: list[float]) -> int:
    """Of each of two abreast. On an upright page they share its width."""
    return (_pixels(widths[: canvas.page_edge(widths) + 1]) - _CHART_GAP) // 2 - 2 if canvas.pages else charts.WIDTH


def _draw_charts(workbook: Any, sheet: Any, canvas: Canvas, widths: list[float], heights: Mapping[int, float]) -> None:
    # XlsxWriter anchors a chart by the heights of the rows under it.
    for row, height in heights.items():
        sheet.set_row(row, height)
    for row, place, chart, column, rows in canvas.charts:
        width, height = _chart_width(canvas, widths), charts.HEIGHT
        left, top = 2 + place * (width + _CHART_GAP), 6
        if rows:
            left, top = _CHART_GAP, 0
            width = _pixels(widths[column : canvas.page_edge(widths) + 1]) - left - 2
            height = int(sum(heights.get(each, LINE) for each in range(row, row + rows)) / LINE * _PIXELS_A_ROW) - 2
        options = {"x_offset": left, "y_offset": top, "description": chart.title}
        sheet.insert_chart(row, column, charts.draw(chart, workbook, width, height), options)


def _set_up_printing(sheet: Any, canvas: Canvas, widths: list[float], heights: Mapping[int, float]) -> None:
    height, pixels, columns = canvas.extent[0], _pixels(widths), len(widths)
    for drawn in canvas.charts:
        height = max(height, drawn.row + (drawn.rows or CHART_ROWS))
        while not canvas.pages and pixels < (drawn.place + 1) * (charts.WIDTH + _CHART_GAP):
            pixels, columns = pixels + 64, columns + 1
    sheet.set_paper(9)
    sheet.set_margins(0.4, 0.4, 0.5, 0.6)
    sheet.set_footer("&L&F, &A&RPage &P of &N")
    # An input sheet is there to be added to, so it prints whatever it comes to hold.
    if not canvas.column_styles:
        sheet.print_area(0, 0, height - 1, columns - 1)
    if canvas.frozen and canvas.frozen[0]:
        sheet.repeat_rows(canvas.frozen[0] - 1)
        sheet.repeat_columns(0)
    elif canvas.repeated_row is not None:
        sheet.repeat_rows(canvas.repeated_row)
    upright = canvas.pages and not canvas.sideways
    room = max(pixels, _UPRIGHT_PIXELS) * _UPRIGHT_SHAPE if upright else max(pixels, _PAGE_PIXELS) * _PAGE_SHAPE
    paged = (canvas.pages or len(canvas.sections) > 1) and height < _MOST_ROWS_PAGED
    breaks, last_page = _page_breaks(canvas, height, heights, room) if paged else ([], 0)
    if not canvas.pages or canvas.sideways:
        sheet.set_landscape()
        sheet.fit_to_pages(1 if canvas.sideways else int(sum(widths) // _WIDEST_PAGE) + 1, 0)
    elif len(breaks) < canvas.pages and last_page <= room and breaks:
        sheet.fit_to_pages(1, 0)
    else:
        # Excel takes no notice of breaks once it is told how many pages to fill.
        breaks = []
        sheet.fit_to_pages(1, canvas.pages)
    sheet.set_h_pagebreaks(breaks)


def _page_breaks(canvas: Canvas, height: int, heights: Mapping[int, float], room: float) -> tuple[list[int], float]:
    """Breaks between sections, so that no chart or short table is cut in two, and the pixels after the last."""
    tops = np.cumsum([0, *(heights.get(row, LINE) / LINE * _PIXELS_A_ROW for row in range(height + 1))])
    breaks = [0]
    for start, end in itertools.pairwise([*sorted(canvas.sections), height + 1]):
        if tops[end - 1] - tops[breaks[-1]] > room and start > breaks[-1] + 5:
            breaks.append(start)
    return breaks[1:], float(tops[height] - tops[breaks[-1]])
