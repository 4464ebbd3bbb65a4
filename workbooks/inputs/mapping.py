"""The mapping table's columns, and one of its rows once read."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from calc.domains import Choice, Text
from workbooks.inputs.faults import Fault
from workbooks.inputs.formula import Node
from workbooks.inputs.schema import Column, TableSpec

NAME = "mapping"
SKIP, BLANK, KEEP, GUESS = "skip", "blank", "keep", "Guess:"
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
        Column(
            "column",
            Text(),
            f"Our column. Leave it blank to set the source aside, or enter {KEEP} to carry it through unused.",
            required=False,
            expected=True,
        ),
        Column("source", Text(), "Your header; or, in a file with no header, a position such as #3.", required=False),
        Column("unit", UNIT, "The unit of your numbers. monthly is an amount a month.", required=False),
        Column(
            "codes",
            Text(),
            "What your codes mean, such as FRM=fixed; ARM=variable; n/a=blank; -2=skip. skip leaves a row out. "
            "Once codes translate a column, any other value in it is a fault.",
            required=False,
        ),
        Column("value", Text(), "One value for every row, in place of a source.", required=False),
        Column(
            "formula",
            Text(),
            'In place of a source, such as [MORT_NO] & "-" & [PART_NO]. It may use arithmetic, comparisons, &, IF, '
            "AND, OR, MIN, MAX, ROUND, LEFT and RIGHT.",
            required=False,
        ),
        Column("file", Text(), "The row applies only to files whose names match, such as ie*.csv.", required=False),
        Column("note", Text(), f'Any remark. A run warns of each that starts with "{GUESS}".', required=False),
    ),
    required=False,
    skippable=False,
    max_rows=10_000,
    has_totals=False,
)


@dataclass(frozen=True)
class Rule:
    """One row of the mapping. `sheet` and `cell` say where its source, or else its formula, is written.

    A rule with no `column` sets its sources aside: they may be `for_others`, a column that only other models have.
    """

    column: str
    source: str = ""
    unit: str = ""
    codes: Mapping[str, str] = field(default_factory=dict, hash=False)
    value: str = ""
    is_guess: bool = False
    sheet: str = NAME
    cell: str = ""

    formula: str = ""
    tree: Node | None = None
    file: str = ""
    for_others: str = ""
    # Whether it was written for the table loans and is tried on tapes, or the other way round.
    is_borrowed: bool = False

    @property
    def sources(self) -> list[str]:
        """The headers or positions that it reads."""
        return self.tree.headers if self.tree else [self.source] * bool(self.source)

    @property
    def position(self) -> int | None:
        return position_of(self.source)

    def is_for(self, names: Iterable[str]) -> bool:
        """Whether it applies to a file that has these names."""
        pattern = self.file.casefold().replace("[", "[[]")
        return not pattern or any(fnmatch.fnmatchcase(name.casefold(), pattern) for name in names)

    def fault(self, problem: str, remedy: str) -> Fault:
        return Fault(self.sheet, self.cell, self.source or self.formula, problem, remedy, code="bad_mapping")


def position_of(source: str) -> int | None:
    """A source's place from 0, if it is given as #3."""
    digits = re.fullmatch(r"#\s*([1-9][0-9]{0,4})", source)
    return int(digits[1]) - 1 if digits else None
