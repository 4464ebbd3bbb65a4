"""The input tables: the same in a template and in a result, so that either can be run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from calc.domains import Flag, Period, Text, Unit
from workbooks.formulas.symbol import Symbol, stored
from workbooks.inputs.samples import MARK, marking_columns
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reporting.sheet import Sheet
from workbooks.reporting.validation import on_typing, under_header, unit_of
from workbooks.xlsx.canvas import SHEET_ROWS, Block
from workbooks.xlsx.styles import SAMPLE, Role, Style, number_format

INPUT_TAB = "#F2C94C"
SETTING_FLAGS, COLUMN_FLAGS = ("on", "off"), (1, 0)
_LONG = 1000


@dataclass(frozen=True)
class Shown(Mapping[str, Symbol]):
    """An input table on its sheet: a symbol for each column, of the frame's `rows`.

    It is `whole` unless the table is longer than a sheet. Flags are 1, 0 or blank, and dates are day numbers.
    """

    sheet: Sheet
    columns: dict[str, Symbol]
    rows: np.ndarray
    whole: bool

    def __getitem__(self, column: str) -> Symbol:
        return self.columns[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def input_sheet(spec: TableSpec, frame: pd.DataFrame, rows: np.ndarray | None = None) -> Shown:
    """The table under a header row. Given `rows`, only those, on a sheet whose name stops it being run."""
    sheet = Sheet(spec.name if rows is None else f"{spec.name} (part)")
    sheet.tab_colour, sheet.frozen = INPUT_TAB, (1, 1)
    frame = frame if rows is None else frame.iloc[rows]
    columns = {}
    for left, (name, values) in enumerate(frame.items()):
        column, cells = spec.column(str(name)), stored(_cells(values))
        domain = column.domain if column else {"M": "date", "O": Text()}.get(values.dtype.kind, "number")
        style = sheet.column_styles[left] = input_style(domain, cells.value, left, "input")
        if values.dtype == object:
            style = replace(style, number_format="General")
        role: Role = "header" if column and column.must_be_there else "optional header"
        sheet.put(0, left, name, Style(role, align=style.align, indent=style.indent))
        sheet.least_widths[left] = len(str(name)) * 1.1 + 3
        columns[str(name)] = sheet.put(1, left, cells, style)
        if column:
            sheet.comments[0, left] = describe_column(column)
            if rule := on_typing(column.name, column.domain, ("1", "0")):
                sheet.validations.append(((1, left, SHEET_ROWS - 1, left), rule))
    for name in marking_columns(frame):
        marked = stored(False, f'LEFT(${xl_col_to_name(list(frame).index(name))}2,{len(MARK)})="{MARK}"')
        sheet.highlights.append((Block(1, 0, frame.shape, marked, Style("input")), SAMPLE))
    return Shown(sheet, columns, np.arange(len(frame)) if rows is None else rows, rows is None)


def _cells(column: pd.Series) -> np.ndarray:
    if len(column) > _LONG and column.dtype == "str" and (column == "").all():
        return np.broadcast_to(np.array("", object), len(column))
    return column.to_numpy()


def open_to_pasting(sheet: Sheet, spec: TableSpec) -> None:
    """Tie each column's format and limit to its header, so that a tape with other columns can be pasted over it.

    Pasted text takes the cell's own format, in which 1.2 would be 120%. Only a first column of text keeps one, for
    the sake of ids such as 007: anything else that is pasted there is still read.
    """
    headers = {block.left: str(block.content.value.item()) for block in sheet.blocks if "header" in block.style.role}
    columns = {left: column for left, name in headers.items() if (column := spec.column(name))}
    marks = (
        f'LEFT(${xl_col_to_name(left)}2,{len(MARK)})="{MARK}"'
        for left in headers
        if not left or headers[left] == "note"
    )
    is_sample = f"OR({','.join(marks)})"
    formats = []
    sheet.validations = []
    for left, style in sheet.column_styles.items():
        letter, column = xl_col_to_name(left), columns.get(left)
        if column and (rule := under_header(letter, column.name, column.domain)):
            sheet.validations.append(((1, left, SHEET_ROWS - 1, left), rule))
        if left == 0 and style.number_format == "@":
            continue
        sheet.column_styles[left] = plain = replace(style, number_format="General")
        for number, block in enumerate(sheet.blocks):
            if block.left == left and block.style.role == "input":
                sheet.blocks[number] = replace(block, style=plain)
        if column and style.number_format not in ("General", "@"):
            is_ours, look = f'EXACT({letter}$1,"{column.name}")', {"num_format": style.number_format}
            # LibreOffice applies only the first rule that holds, so a sample's shading has to come with the format.
            for test, shade in ((f"AND({is_ours},{is_sample})", SAMPLE), (is_ours, {})):
                formats.append((Block(1, left, (SHEET_ROWS - 1, 1), stored(False, test), plain), look | shade))
    sheet.highlights[:0] = formats


def describe_column(column: Column) -> str:
    need = "Required" if column.required else "Expected" if column.expected else "Optional"
    default = "" if column.default is None else f" If blank: {column.default}."
    return f"{column.note} {need}: {column.domain.describe()}.{default}"


def input_style(domain: Any, values: np.ndarray, left: int, role: Role) -> Style:
    """Shows a value as it was typed, and keeps typed text from turning into a number, a date or a formula."""
    if isinstance(domain, Text | Period):
        return Style(role, "@", indent=int(left > 0))
    unit: Unit = "number" if isinstance(domain, Flag) else domain if isinstance(domain, str) else unit_of(domain)  # type: ignore[assignment]
    if unit == "text":
        return Style(role, indent=int(left > 0))
    if unit == "percent":
        some = np.nan_to_num(values.ravel()[:5000]) * 100
        places = next((n for n in (2, 3) if np.allclose(some, some.round(n), rtol=0, atol=1e-9)), 4)
        return Style(role, f"0.{'0' * places}%", "right")
    return Style(role, "General" if unit in ("number", "years") else number_format(unit, values), "right")
