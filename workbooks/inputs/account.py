"""What became of each column and row of each file that a table was read from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

# By its header; by the mapping's source; in a formula; set aside or kept by the mapping; the user's own; not read.
How = Literal["header", "mapping", "formula", "aside", "kept", "own", "unread"]


class ColumnUse(NamedTuple):
    """A column at `place`, from 0. `names` are what it became, and `examples` its first values, quoted."""

    place: int
    header: str
    names: tuple[str, ...]
    how: How
    examples: str = ""


class RowsOut(NamedTuple):
    """Rows that were left out for one reason: their numbers in the file, their ids and their amounts."""

    why: str
    rows: np.ndarray
    ids: np.ndarray
    amounts: np.ndarray


@dataclass
class FileAccount:
    """`rows` and `amount` are of the rows that were read, in the file's own `currency`, if its amounts show one."""

    name: str
    columns: list[ColumnUse] = field(default_factory=list)
    left_out: list[RowsOut] = field(default_factory=list)
    rows: int = 0
    amount: float = 0.0
    currency: str = ""
    # What its amounts were multiplied by, if they are in thousands or more.
    scale: int = 1
    # The currencies that each title or footnote names, by its words and place.
    titled: dict[str, set[str]] = field(default_factory=dict)
