"""The mapping table's columns, and one of its rows once read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from calc.domains import Choice, Text
from workbooks.inputs.faults import Fault
from workbooks.inputs.schema import Column, TableSpec

NAME = "mapping"
SKIP, BLANK, GUESS = "skip", "blank", "Guess:"
# The hidden sheet of a template that feeds the mapping's drop-downs.
LISTS = "Lists"

# Each unit as the reader calls it. Fraction and ones convert nothing: they settle a doubt.
UNITS = {
    "percent": "percent",
    "bps": "basis points",
    "fraction": "",
    "ones": "",
    "thousands": "thousands",
    "millions": "millions",
    "billions": "billions",
    "months": "months",
    "years": "years",
    "monthly": "monthly",
}
UNIT = Choice(tuple(UNITS), {"pct": "percent", "basis points": "bps", "bp": "bps", "decimal": "fraction"})

MAPPING = TableSpec(
    NAME,
    "How to read your own files as they are. It wins over the matching of headers, and is kept for next time.",
    (
        Column("table", Text(), "The table that this row is about."),
        Column("column", Text(), "Our column. Leave it blank to set the source aside.", required=False, expected=True),
        Column("source", Text(), "Your header; or, in a file with no header, a position such as #3.", required=False),
        Column("unit", UNIT, "The unit of your numbers. monthly is an amount a month.", required=False),
        Column(
            "codes",
            Text(),
            "What your codes mean, such as FRM=fixed; ARM=variable; n/a=blank; -2=skip. skip leaves a row out.",
            required=False,
        ),
        Column("value", Text(), "One value for every row, in place of a source.", required=False),
        Column("note", Text(), f'Any remark. A run warns of each that starts with "{GUESS}".', required=False),
    ),
    required=False,
    skippable=False,
    max_rows=10_000,
)


@dataclass(frozen=True)
class Rule:
    """One row of the mapping. `sheet` and `cell` say where its source is written."""

    column: str
    source: str = ""
    unit: str = ""
    codes: Mapping[str, str] = field(default_factory=dict, hash=False)
    value: str = ""
    is_guess: bool = False
    sheet: str = NAME
    cell: str = ""

    @property
    def position(self) -> int | None:
        """The source's place from 0, if it is given as #3."""
        digits = re.fullmatch(r"#\s*([1-9][0-9]{0,4})", self.source)
        return int(digits[1]) - 1 if digits else None

    def fault(self, problem: str, remedy: str) -> Fault:
        return Fault(self.sheet, self.cell, self.source, problem, remedy)
