"""What a model's run gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from calc.domains import Unit
from calc.steps import Values

MOST_HEADLINES = 6


class Headline(NamedTuple):
    """A row of the `summary` table. `measure` is a name that programs will depend on. `value` is a number."""

    measure: str
    description: str
    value: Any
    unit: Unit


# Given each figure by its measure's name, and the settings, it gives text: see `calc.phrases`.
Phrase = Callable[[Mapping[str, Values], Any], Values]


@dataclass(frozen=True)
class Answer:
    """What the Summary and the command say first. Each phrase is run on numbers, and again on symbols.

    `leading` names the measures on the first screen. `basis` gives the regime or the horizon. `figures` are any
    that these need and the `summary` table lacks; the value of one may be text.
    """

    sentence: Phrase
    leading: Sequence[str]
    basis: Phrase | None = None
    figures: Sequence[Headline] = ()

    def __post_init__(self) -> None:
        if len(self.leading) > MOST_HEADLINES:
            raise ValueError(f"The first screen holds {MOST_HEADLINES} headlines, not {len(self.leading)}")


DetailT = TypeVar("DetailT")


@dataclass
class Outcome(Generic[DetailT]):
    """`tables` and `headlines` are public; `detail` is what the model's sheets need besides."""

    tables: dict[str, pd.DataFrame]
    headlines: Sequence[Headline]
    detail: DetailT
    answer: Answer | None = None
