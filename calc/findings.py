"""What a run has to say of its input: faults, doubts, warnings and notes, each as a record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from calc.domains import show

# Words, or what gives them for a row.
Wording = str | Callable[[int], str]


class Rank(IntEnum):
    """How far a finding could move the answer. The Summary lists them in this order."""

    # Input that cannot be used.
    FAULT = -1
    # Some of the input is in no figure.
    LEFT_OUT = 0
    # A value that was used is not plausible.
    DOUBT = 1
    # The run filled a gap, or made a choice.
    ASSUMED = 2
    # Worth knowing, though no figure rests on it.
    BACKGROUND = 3
    # How the reader interpreted a file. About lists these.
    NOTE = 4


_RANK_WORDS = dict(zip(Rank, ("fault", "doubt", "doubt", "warning", "warning", "note"), strict=True))


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One thing that a run has to say. Its `rank` is "fault", "doubt", "warning" or "note".

    Attributes:
        code: Its kind, such as "stale_valuation". Programs should test this, and not the words.
        text: Its words.
        table: The input table that it is about, or empty.
        row: The first row that it is about, numbered as in the file, or None.
        column: The column or setting that it is about, or empty.
        order: Where it stands among the others, gravest first.
    """

    code: str
    rank: str = field(init=False)
    table: str = ""
    row: int | None = None
    column: str = ""
    text: str
    order: Rank = field(default=Rank.ASSUMED, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rank", _RANK_WORDS[self.order])


class Findings(list[Finding]):
    """In the order in which they were raised, and none twice."""

    def add(self, *findings: Finding) -> None:
        for finding in findings:
            if all((each.text, each.table) != (finding.text, finding.table) for each in self):
                self.append(finding)

    def with_code(self, *codes: str) -> list[Finding]:
        return [each for each in self if each.code in codes]

    @property
    def doubts(self) -> list[Finding]:
        return [each for each in self if each.rank == "doubt"]

    @property
    def warnings(self) -> list[str]:
        """The words of the doubts and the other warnings."""
        return [each.text for each in self if each.rank != "note"]

    @property
    def ranked(self) -> list[Finding]:
        """The doubts and other warnings, with those that could move the answer most first."""
        return sorted((each for each in self if each.rank != "note"), key=lambda each: each.order)


class RowFault(NamedTuple):
    """Unusable cells, on the `rows` of a mask. The message reads "<column> is <value><problem>. <remedy>"."""

    table: str
    rows: np.ndarray
    column: str
    problem: Wording
    remedy: Wording

    @property
    def first(self) -> int:
        return int(np.argmax(self.rows))

    def describe(self, row: int, value: object) -> tuple[str, str]:
        """What is wrong in one row, as a clause, and its remedy."""
        problem, remedy = (words if isinstance(words, str) else words(row) for words in (self.problem, self.remedy))
        return f"{self.column} is {show(value)}{problem}", remedy


class RowWarning(NamedTuple):
    """Something that the user should know of the `rows` of a mask, which `words` names as {rows}."""

    table: str
    rows: np.ndarray
    words: str
    rank: Rank = Rank.ASSUMED
    code: str = ""
    column: str = ""

    def describe(self, named_rows: str) -> str:
        return self.words.replace("{rows}", named_rows)
