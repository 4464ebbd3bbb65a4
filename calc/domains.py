"""What a value may be. Function arguments, table columns and settings all declare one of these."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

Unit = Literal["percent", "multiple", "money", "years", "count", "whole", "number", "date", "text"]


def show(value: object) -> str:
    """Quote a value for a message, as the user would have typed it."""
    if value is None or (isinstance(value, float) and math.isnan(value)) or (isinstance(value, str) and not value):
        return "blank"
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    return f'"{value}"' if isinstance(value, str) else str(value)


@functools.lru_cache(8192)
def squash(text: str) -> str:
    """Drop case, spaces and punctuation, so that "Basel III" and "basel_iii" compare equal."""
    return re.sub(r"[\W_]+", "", text.casefold())


@dataclass(frozen=True)
class Number:
    """A finite number from `low` to `high`; `above` and `below` exclude those ends."""

    unit: Unit = "number"
    low: float = -math.inf
    high: float = math.inf
    above: bool = False
    below: bool = False
    whole: bool = False

    def outside(self, values: Any) -> Any:
        """Which values break the range. Blanks (NaN) do not."""
        under = values <= self.low if self.above or self.low == -math.inf else values < self.low
        over = values >= self.high if self.below or self.high == math.inf else values > self.high
        return under | over | (np.floor(values) < values) if self.whole else under | over

    def describe(self) -> str:
        """The range in words.

        >>> Number("percent", 0, 1).describe()
        'a number from 0% to 100%'
        """
        kind = "a whole number" if self.whole else "a number"
        low, high = (f"{end * 100:g}%" if self.unit == "percent" else f"{end:,.12g}" for end in (self.low, self.high))
        ends = []
        if self.low > -math.inf:
            ends.append(f"above {low}" if self.above else f"at least {low}")
        if self.high < math.inf:
            ends.append(f"below {high}" if self.below else f"at most {high}")
        if len(ends) == 2 and not (self.above or self.below):
            return f"{kind} from {low} to {high}"
        return f"{kind} {' and '.join(ends)}".strip()

    def remedy(self, value: object = None) -> str:
        """What to type instead. Per cent typed as a plain number is the commonest slip."""
        advice = f"Enter {self.describe()}"
        if isinstance(value, int | float) and self.unit in ("percent", "multiple"):
            slipped = abs(value) > 1 and self.outside(value) and not self.outside(value / 100)
            if slipped:
                return f"{advice}: did you mean {value:g}%?"
        return f"{advice}."


@dataclass(frozen=True)
class Choice:
    """One of a few words, in any case or spacing; `aliases` maps other spellings to them."""

    options: tuple[str, ...]
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)

    def match(self, value: object) -> str | None:
        """The option that `value` spells, if any."""
        spelled = f"{value:g}" if isinstance(value, float) else str(value)
        # Squashing would turn -1 or 0.1 into a listed code.
        key = spelled.strip() if re.fullmatch(r"[-+.,\d\s]+", spelled) else squash(spelled)
        known = {squash(option): option for option in self.options}
        return (known | {squash(alias): option for alias, option in self.aliases.items()}).get(key)

    def describe(self) -> str:
        return "one of " + ", ".join(self.options)

    def remedy(self, value: object = None) -> str:
        return f"Enter {self.describe()}."


def switch(on: str, off: str, *others: str) -> Choice:
    """A choice that takes every usual word for yes as `on`, and for no as `off`.

    >>> switch("on", "off", "auto").match("Y"), YES_NO.match("FALSE")
    ('on', '0')
    """
    yes, no = ("1", "on", "yes", "y", "true"), ("0", "off", "no", "n", "false")
    return Choice((*others, on, off), dict.fromkeys(yes, on) | dict.fromkeys(no, off))


@dataclass(frozen=True)
class _Described:
    def describe(self) -> str:
        raise NotImplementedError

    def remedy(self, value: object = None) -> str:
        return f"Enter {self.describe()}."


@dataclass(frozen=True)
class Flag(_Described):
    """Yes or no: a bool as a setting, and 1, 0 or NaN in a column."""

    def describe(self) -> str:
        return "on or off (yes or no, 1 or 0)"


@dataclass(frozen=True)
class Text(_Described):
    """Any text, kept as typed."""

    def describe(self) -> str:
        return "text"


@dataclass(frozen=True)
class Date(_Described):
    """A calendar day."""

    def describe(self) -> str:
        return "a date such as 2025-12-31"


@dataclass(frozen=True)
class Period(_Described):
    """A year, quarter or month, held as its label: 2008, 2008Q3 or 2008-03."""

    def describe(self) -> str:
        return "a year, quarter or month such as 2008, 2008Q3 or 2008-03"


@dataclass(frozen=True)
class Series(_Described):
    """A function argument taken whole: one row or column of numbers. Blanks at its end are not part of it."""

    each: Number = Number()

    def describe(self) -> str:
        return f"a row or column, each {self.each.describe()}"


@dataclass(frozen=True)
class Matrix(_Described):
    """A function argument taken whole: a block of numbers."""

    each: Number = Number()

    def describe(self) -> str:
        return f"a block of cells, each {self.each.describe()}"


@dataclass(frozen=True)
class Records(_Described):
    """A function argument taken whole: a table with a header row, given to the function as a DataFrame."""

    required: Mapping[str, Domain] = field(hash=False)
    optional: Mapping[str, Domain] = field(default_factory=dict, hash=False)

    def describe(self) -> str:
        return "a table whose first row has the headers " + ", ".join(self.required)


Domain = Number | Choice | Flag | Text | Date | Period
Whole = Series | Matrix | Records

YES_NO = switch("1", "0")
NUMBER = Number()
SHARE = Number("percent", 0, 1)
OPEN_SHARE = Number("percent", 0, 1, above=True, below=True)
INTEREST_RATE = Number("percent", -0.1, 0.5)
MONEY = Number("money", 0)
POSITIVE_MONEY = Number("money", 0, above=True)
SIGNED_MONEY = Number("money")
POSITIVE = Number("number", 0, above=True)
YEARS = Number("years", 0, 100)
LTV = Number("percent", 0, 10)
COVER = Number("multiple", 0, 20, above=True)
