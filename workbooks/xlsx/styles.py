"""How each kind of cell looks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from calc.domains import Unit
from calc.phrases import BILLION, MILLION

Role = Literal[
    "title",
    "note",
    "heading",
    "header",
    "optional header",
    "label",
    "warning",
    "input",
    "setting",
    "formula",
    "result",
    "computed",
    "total",
    "computed total",
    "rule",
    "name",
    "group",
    "link",
    "answer",
    "status",
    "doubts",
    "headline label",
    "headline",
    "computed headline",
]

NAVY = "#1F3864"
PAGE_TAB, WORKINGS_TAB = NAVY, "#A6A6A6"
SERIES_COLOURS = (NAVY, "#E07B39", "#3E9C8F", "#A23B52", "#7F7F7F", "#6FA8DC", "#C9A227", "#6B4C9A")
ALERT = {"font_color": "#9C0006", "bg_color": "#FFC7CE"}
SAMPLE = {"bg_color": "#FCE9D9"}

# The rule keeps two headers that fill their columns from reading as one.
_HEADER = {"valign": "top", "right": 1, "right_color": "#8FA0BF"}
_STORED = {"italic": True, "font_color": "#6B4C9A"}
_TILE = {"valign": "vcenter", "bg_color": "#F2F5FA", "bottom": 2, "bottom_color": "#FFFFFF"}
_LOOKS: dict[Role, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "note": {"font_color": "#595959"},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True, **_HEADER},
    "optional header": {"bold": True, "font_color": NAVY, "bg_color": "#D6DEEB", **_HEADER},
    "label": {},
    "warning": {"font_color": "#7F3F00", **SAMPLE},
    "input": {"font_color": "#0000FF"},
    "setting": {"font_color": "#0000FF", "bg_color": "#FFF9DB", "border": 1, "border_color": "#D9D9D9"},
    "formula": {},
    "result": {"bold": True, "bg_color": "#E8F1E4"},
    "computed": _STORED,
    "total": {"bold": True, "top": 1},
    "computed total": {"bold": True, "top": 1, **_STORED},
    "rule": {"font_color": "#1B7F72"},
    "name": {"bold": True},
    "group": {"bold": True, "font_color": NAVY, "bg_color": "#D6DEEB"},
    "link": {"font_color": "#0B5CAD", "underline": 1, "valign": "vcenter"},
    "answer": {"bold": True, "font_size": 13, "valign": "vcenter"},
    "status": {"bold": True, "font_color": "#1E5C2E", "bg_color": "#E8F1E4", "valign": "vcenter"},
    "doubts": {"bold": True, "font_color": "#7F3F00", "underline": 1, "valign": "vcenter", **SAMPLE},
    "headline label": _TILE,
    "headline": {"bold": True, "font_size": 16, "font_color": NAVY, **_TILE},
    "computed headline": {"bold": True, "font_size": 16, **_STORED, **_TILE},
}
# What each style of a formula gives way to, in a cell that holds none.
AS_STORED: dict[Role, Role] = {
    "formula": "computed",
    "result": "computed",
    "total": "computed total",
    "headline": "computed headline",
}
KEY: dict[Role, str] = {
    "input": "An input. Change it and the formulas follow.",
    "formula": "A live formula.",
    "result": "A live formula that is a result.",
    "rule": "A constant that a rule lays down.",
    "computed": "A value worked out by the run, such as a fit or a simulation. It does not follow a change.",
}

_FORMATS: dict[Unit, str] = {
    "percent": "0.00%",
    "multiple": '0.00"x"',
    "money": "#,##0",
    "years": "0.00",
    "count": "#,##0",
    "whole": "0",
    "number": "#,##0.0000",
    "date": "yyyy-mm-dd",
    "text": "General",
}
SCALED_UNITS = ("money", "count")
SCALES = ((BILLION, '#,##0.0,,,"bn"'), (MILLION, '#,##0.0,,"m"'))


@dataclass(frozen=True, slots=True)
class Style:
    role: Role
    number_format: str = "General"
    align: Literal["left", "right"] = "left"
    wrap: bool = False
    indent: int = 0

    @property
    def font_size(self) -> int:
        return _LOOKS[self.role].get("font_size", 11)

    def properties(self) -> dict[str, Any]:
        """As XlsxWriter takes them."""
        layout = {"align": self.align, "valign": "top", "text_wrap": self.wrap, "indent": self.indent}
        return {"num_format": self.number_format, **layout, **_LOOKS[self.role]}


def number_format(unit: Unit, values: np.ndarray) -> str:
    """The unit's format, with more or fewer places if the figures are unusually small or large."""
    if unit not in ("percent", "money", "number") or values.dtype.kind not in "fi":
        return _FORMATS[unit]
    sizes = np.abs(values.flat[:5000])
    sizes = np.sort(sizes[sizes > 0])
    if sizes.size:
        typical = (sizes.item(sizes.size // 2) + sizes.item((sizes.size - 1) // 2)) / 2
        if unit == "percent" and typical < 0.001:
            return "0.000%"
        if unit == "money" and sizes[-1] < 1000:
            return "#,##0.00"
        if unit == "number" and (typical < 0.001 or typical >= 20):
            return "0.000E+00" if typical < 0.001 else "#,##0.00"
    return _FORMATS[unit]


def scaled_format(unit: Unit, values: np.ndarray) -> str:
    """As `number_format`, with large amounts in millions or billions.

    The scale is fixed. Under a format that tests a figure's size, LibreOffice shows a negative one with no minus sign.
    """
    if unit in SCALED_UNITS and values.dtype.kind in "fi" and (sizes := np.abs(values[np.isfinite(values)])).size:
        return next((pattern for least, pattern in SCALES if np.median(sizes) >= least), number_format(unit, values))
    return number_format(unit, values)


def shown_length(values: np.ndarray, style: Style) -> int:
    """About how many characters the longest value takes."""
    if values.dtype.kind in "OU":
        sample = values.ravel()[:: max(1, values.size // 5000)].tolist()
        return max((len(cell) if isinstance(cell, str) else 10 for cell in sample), default=0)
    pattern, finite = style.number_format, values[np.isfinite(values)]
    if "yy" in pattern or ',,"' in pattern or "E+" in pattern or not finite.size:
        return 10
    largest = float(np.abs(finite.astype(float)).max()) * (100 if "%" in pattern else 1)
    if pattern == "General":
        return len(f"{largest:.0f}") + (1 if (finite % 1 == 0).all() else 7)
    pattern = pattern.partition(";")[0]
    return len(f"-{largest:,.0f}") + len(pattern.partition(".")[2] or pattern.lstrip("#,0"))
