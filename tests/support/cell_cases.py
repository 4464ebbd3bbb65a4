"""Arguments that every host is tried on, drawn from each function's own declaration."""

import math
import random

import pytest

from calc.domains import Choice
from xladdin.cells import CellError
from xladdin.expression import arguments_of


def example(function):
    """The example's arguments, with None for each that it leaves out."""
    given = arguments_of(function.example)
    return given + [None] * (len(function.arguments) - len(given))


def awkward_values(domain):
    """Each end of the range and just past it, every spelling of a choice, and things that are not numbers."""
    others = [None, " ", "n/a", "*", 0.0, -1.0, 0.1, 45.0, CellError("#DIV/0!")]
    if isinstance(domain, Choice):
        spellings = [*domain.options, *domain.aliases]
        codes = [float(spelling) for spelling in spellings if spelling.isdigit()]
        return [*spellings, *codes, f" {domain.options[0].upper()} ", "-1", *others]
    ends = [end for end in (domain.low, domain.high) if math.isfinite(end)]
    return [*(float(end + step) for end in ends for step in (-0.001, 0, 0.001)), "0.5", *others]


def awkward_rows(function):
    """The example with one single-valued argument changed at a time."""
    base = example(function)
    return [
        [*base[:place], value, *base[place + 1 :]]
        for place, argument in enumerate(function.arguments)
        if not argument.whole
        for value in awkward_values(argument.domain)
    ]


def random_rows(function, count):
    """Seeded values within every range, with optional ones often blank."""
    draw = random.Random(function.name)

    def value(argument, usual):
        domain = argument.domain
        if not argument.required and draw.random() < 0.3:
            return None
        if isinstance(domain, Choice):
            return draw.choice(domain.options)
        scale = 3 * abs(usual or argument.default or 10) if not argument.required or usual else 3
        low, high = max(domain.low, -scale), min(domain.high, max(domain.low, 0) + scale)
        number = draw.uniform(low, high)
        return float(round(number)) if domain.whole else number

    return [list(map(value, function.arguments, example(function))) for _ in range(count)]


def columns(rows):
    """One range for each argument."""
    return [[[cell] for cell in column] for column in zip(*rows, strict=True)]


def shown(grid):
    """What the cells show: an error as its code."""
    return [[str(cell) if isinstance(cell, CellError) else cell for cell in row] for row in grid]


def near(expected, tolerance):
    """Equal to a cell, or to lists of them, with numbers within the tolerance."""
    if isinstance(expected, list):
        return [near(part, tolerance) for part in expected]
    return pytest.approx(expected, rel=tolerance, abs=tolerance) if isinstance(expected, float) else expected
