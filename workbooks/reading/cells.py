"""One column as a file holds it, before it is read as any kind of value."""

from __future__ import annotations

import datetime as dt
import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calc.domains import show
from workbooks.inputs import texts
from workbooks.inputs.texts import Texts
from workbooks.reading.numbers import MARKS, Figures, plain_numbers
from workbooks.reading.units import SCALES

# Every format hands over an error cell as its text, and a formula that was never calculated as this.
NO_VALUE = "#NO_STORED_VALUE!"
_ERROR = r"#(?:N/[AD]|N/B|NV|GETTING_DATA|##+|[¡¿]?[\p{Lu}_/0]+[!?])|Err:\d{3}"


@dataclass(frozen=True)
class Cells:
    """A cell is in at most one of `text`, `numbers` and `dates`, and is "", NaN or NaT in the others."""

    size: int
    text: Texts | None = None
    numbers: np.ndarray | None = None
    dates: np.ndarray | None = None

    @classmethod
    def of_text(cls, text: Texts) -> Cells:
        return cls(len(text), texts.trimmed(text))

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> Cells:
        """From Python values of any mix of types."""
        kinds = set(map(type, values))
        if kinds == {float}:
            return cls(len(values), numbers=np.array(values, float))
        if kinds == {str}:
            return cls.of_text(texts.texts_of(values))
        if not kinds <= {str, float, dt.date}:
            values = [_plain(value) for value in values]
            kinds = set(map(type, values))
        text = numbers = dates = None
        if str in kinds:
            text = texts.trimmed(texts.texts_of([value if type(value) is str else "" for value in values]))
        if float in kinds:
            numbers = np.array([value if type(value) is float else np.nan for value in values])
        if kinds & {dt.date, dt.datetime}:
            moments = [value if isinstance(value, dt.date) else None for value in values]
            dates = pd.DatetimeIndex(moments).as_unit("s").to_numpy()
        return cls(len(values), text, numbers, dates)

    def __getitem__(self, row: int) -> Any:
        """One cell as a Python value, or None."""
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return self.numbers[row].item()
        if self.dates is not None and not np.isnat(self.dates[row]):
            moment = self.dates[row].item()
            return moment if moment.time() != dt.time() else moment.date()
        return None if self.text is None else self.text[row].as_py() or None

    def blank(self) -> np.ndarray:
        blank = np.ones(self.size, bool) if self.text is None else texts.is_empty(self.text)
        for part in (self.numbers, self.dates):
            if part is not None:
                blank &= np.isnan(part)
        return blank

    def errors(self) -> np.ndarray:
        """Which cells hold an error value or a formula with no stored value."""
        if self.text is None or not texts.holds(self.text, b"#", b"Err:"):
            return np.zeros(self.size, bool)
        return texts.matches(self.text, _ERROR)

    def keep(self, mask: np.ndarray) -> Cells:
        size = int(mask.sum())
        leading = mask[:size].all()
        text = None if self.text is None else self.text[:size] if leading else self.text.filter(mask)
        numbers, dates = (None if part is None else part[mask] for part in (self.numbers, self.dates))
        kept = Cells(size, text, numbers, dates)
        if leading and "figures" in vars(self):
            # Testing a totals row has split the text already.
            vars(kept)["figures"] = self.figures.first(size)
        return kept

    def where(self, mask: np.ndarray, other: Cells) -> Cells:
        """These cells where the mask holds, and the other's elsewhere."""
        if mask.all() or not mask.any():
            return self if mask.all() else other
        text = numbers = dates = None
        if self.text is not None or other.text is not None:
            empty = pa.scalar("", pa.large_string())
            both = (empty if each.text is None else each.text.cast(pa.large_string()) for each in (self, other))
            text = pc.if_else(pa.array(mask), *both)
        if self.numbers is not None or other.numbers is not None:
            numbers = np.where(mask, *(np.nan if each.numbers is None else each.numbers for each in (self, other)))
        if self.dates is not None or other.dates is not None:
            never = np.datetime64("NaT", "s")
            dates = np.where(mask, *(never if each.dates is None else each.dates for each in (self, other)))
        return Cells(self.size, text, numbers, dates)

    @cached_property
    def figures(self) -> Figures:
        """The text, split up to be read as numbers."""
        return Figures.of(self.text)

    @cached_property
    def plain(self) -> tuple[np.ndarray, bool] | None:
        """The text as numbers, and whether it has a decimal point, if it is all written as a program would."""
        return plain_numbers(self.text)

    def possible_numbers(self) -> list[np.ndarray]:
        """The cells as numbers under each decimal mark that they might have; 4.5m both as 4.5 and in full."""
        stored = np.full(self.size, np.nan) if self.numbers is None else self.numbers.astype(float)
        if self.text is None:
            return [stored]
        if self.plain:
            written = [self.plain[0]]
        else:
            marks = [mark for mark in MARKS if mark in self.figures.marks()] or MARKS
            written = [self.figures.read(mark) for mark in marks]
            scales = [SCALES.get(shape.suffix, 1) for shape in self.figures.shapes]
            if max(scales, default=1) > 1:
                written += [numbers * self.figures.each(scales) for numbers in written]
        return written if self.numbers is None else [np.where(np.isnan(stored), own, stored) for own in written]

    def as_text(self) -> Texts:
        """Every cell as text: 123 and not 123.0, dates as 2025-12-31."""
        parts = [] if self.text is None else [self.text]
        if self.numbers is not None:
            parts.append(_number_text(self.numbers))
        if self.dates is not None:
            moments = pa.chunked_array([pa.array(self.dates)]).cast(pa.large_string()).fill_null("")
            parts.append(pc.replace_substring(moments, " 00:00:00", ""))
        if len(parts) > 1:
            return pc.binary_join_element_wise(*parts, pa.scalar("", pa.large_string()))
        return parts[0] if parts else pa.chunked_array([pa.repeat(pa.scalar("", pa.large_string()), self.size)])


def all_blank(columns: Sequence[Cells]) -> np.ndarray:
    """Which rows hold nothing in any of the columns."""
    empty = columns[0].blank()
    for cells in columns[1:]:
        if not empty.any():
            break
        empty &= cells.blank()
    return empty


def _plain(value: Any) -> str | float | dt.date:
    """Booleans become text, so that TRUE is never taken for the number 1."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return show(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, int | np.integer) and abs(int(value)) >= 10**15:
        return str(value)
    if isinstance(value, int | float | np.integer | np.floating | decimal.Decimal):
        return float(value)
    if isinstance(value, np.datetime64):
        return _plain(pd.Timestamp(value))
    if isinstance(value, dt.datetime):
        return dt.datetime(*value.timetuple()[:6])
    return value if type(value) is dt.date else str(value)


def _number_text(numbers: np.ndarray) -> Texts:
    if numbers.dtype.kind == "f":
        blank = np.isnan(numbers)
        if not (blank | ((np.abs(numbers) < 1e15) & (np.floor(numbers) == numbers))).all():
            codes, values = pd.factorize(numbers, use_na_sentinel=False)
            return texts.spread([show(value) if value == value else "" for value in values.tolist()], codes)
        whole = pa.array(np.where(blank, 0, numbers).astype(np.int64), mask=blank)
    else:
        whole = pa.array(numbers)
    return pa.chunked_array([whole.cast(pa.large_string()).fill_null("")])
