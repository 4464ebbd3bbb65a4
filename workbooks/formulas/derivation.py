"""A closed-form cell function as a list of named steps: what EXPLAIN_CALC shows and a LAMBDA spells out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.catalogue import CellFunction
from calc.steps import Step
from workbooks.formulas.printing import formula_of
from workbooks.formulas.symbol import as_symbol, steps_behind, stored


@dataclass(frozen=True)
class Line:
    """`formula` uses the names of the arguments and of earlier lines. The last line is the answer, with no `step`."""

    name: str
    formula: str
    value: Any
    step: Step | None


def derive(function: CellFunction, values: Mapping[str, Any], prefix: str = "") -> list[Line]:
    """The steps for one checked value of each argument. `prefix` goes before every name."""
    with np.errstate(all="ignore"):
        answer = as_symbol(function.plain(**{name: stored(value, prefix + name) for name, value in values.items()}))
    lines, taken = [], set(values)
    for symbol in steps_behind(answer):
        name = symbol.detail.name
        while name in taken:
            name += "_"
        taken.add(name)
        lines.append(Line(prefix + name, formula_of(symbol).text, symbol.value.item(), symbol.step))
        symbol.name = prefix + name
    return [*lines, Line(function.name, formula_of(answer).text, answer.value.item(), None)]
