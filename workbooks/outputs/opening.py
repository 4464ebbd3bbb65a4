"""What a result says first, on its Summary and at the command line: the answer, its basis, and ranked warnings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from calc.phrases import is_missing, joined, spelled
from calc.steps import Values
from workbooks.outputs.outcome import MOST_HEADLINES, Answer, Headline, Outcome

_BETWEEN = "  ·  "


class Opening(NamedTuple):
    """Text, or formulas for it."""

    sentence: Values
    basis: Values


def answer_of(outcome: Outcome) -> Answer:
    """The model's own, or else one made of its first measures."""
    if outcome.answer:
        return outcome.answer

    def sentence(figures: Mapping[str, Values], settings: Any) -> Values:
        said = (
            joined(words, ": ", spelled(figures[name], unit), ".") for name, words, _, unit in outcome.headlines[:3]
        )
        return joined(*[part for each in said for part in (" ", each)][1:])

    return Answer(sentence, [headline.measure for headline in outcome.headlines[:MOST_HEADLINES]])


def figures_of(outcome: Outcome) -> list[Headline]:
    """Every figure that the answer may use."""
    return [*outcome.headlines, *answer_of(outcome).figures]


def opening(outcome: Outcome, settings: Any, figures: Mapping[str, Values] | None = None) -> Opening:
    """From the run's own figures, unless symbols for them and for the settings are given."""
    answer = answer_of(outcome)
    figures = figures or {figure.measure: figure.value for figure in figures_of(outcome)}
    name, as_of, currency = settings["book_name"], settings["as_of"], settings["currency"]
    parts: list[Values] = [
        np.where(is_missing(name), "", joined(spelled(name, "text"), _BETWEEN)),
        np.where(is_missing(as_of), "No as-of date given", joined("As of ", spelled(as_of, "date"))),
    ]
    has_money = any(figure.unit == "money" for figure in figures_of(outcome))
    stated = joined(_BETWEEN, "Amounts in " * has_money, spelled(currency, "text"))
    parts.append(np.where(is_missing(currency), f"{_BETWEEN}No currency given" * has_money, stated))
    if answer.basis:
        parts += [_BETWEEN, answer.basis(figures, settings)]
    with np.errstate(all="ignore"):
        return Opening(answer.sentence(figures, settings), joined(*parts))
