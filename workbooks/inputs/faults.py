"""A fault in the input, located well enough to go and mend it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from calc.errors import InputError
from calc.findings import Finding, Rank

_LISTED = 1000


@dataclass(frozen=True)
class Fault(Finding):
    """Input that cannot be used.

    Attributes:
        sheet: The sheet, file or table.
        cell: An A1 address, or empty when no one cell is at fault.
        value: What was there.
        problem: A clause that quotes the value, such as "lgd is 45".
        remedy: What to do, as a sentence.
        code: Its kind.
        table: The input table, or "settings".
        row: The row, numbered as in the file, or None.
        column: The column or setting, or empty.
        order: Where it stands among other findings: first.
    """

    sheet: str
    cell: str
    value: object
    problem: str
    remedy: str
    code: str = field(default="bad_input", kw_only=True, compare=False, repr=False)
    table: str = field(default="", kw_only=True, compare=False, repr=False)
    row: int | None = field(default=None, kw_only=True, compare=False, repr=False)
    column: str = field(default="", kw_only=True, compare=False, repr=False)
    text: str = field(init=False, repr=False)
    order: Rank = field(default=Rank.FAULT, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        place = f"{self.sheet}!{self.cell}" if self.cell else self.sheet
        object.__setattr__(self, "text", f"{place}: {self.problem}. {self.remedy}")

    def __str__(self) -> str:
        return self.text


class BadInput(InputError):
    """Every fault found in a run's input.

    Args:
        faults: Those that are described.
        count: How many there are, if there were too many to describe them all.
    """

    def __init__(self, faults: Sequence[Fault], count: int | None = None) -> None:
        self.faults = list(faults)
        self.count = max(count or 0, len(self.faults))
        lines = [f"{self.count:,} fault{'' if self.count == 1 else 's'} in the input:"]
        lines += [f"  {fault}" for fault in self.faults[:_LISTED]]
        if self.count > len(lines) - 1:
            lines.append(f"  ... and {self.count - len(lines) + 1:,} more.")
        super().__init__("\n".join(lines))
