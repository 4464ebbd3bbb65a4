"""Branching that leaves out what cannot happen, so that a formula shows only the rules that can apply to its loan."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from calc.steps import Values

YES, NO = np.True_, np.False_
# A ratio of amounts is rounded before it meets a limit: 0.1 + 0.2 of 0.5 is exactly 60%, though not in binary.
_DECIMALS = 13


def _is_plain(value: Values) -> bool:
    return not hasattr(value, "as_step")


def never(condition: Values) -> bool:
    """Whether a condition is known to hold for no loan. Of a symbol that is never known."""
    return _is_plain(condition) and not np.asarray(condition).any()


def always(condition: Values) -> bool:
    return _is_plain(condition) and bool(np.asarray(condition).all())


def pick(condition: Values, then: Values, otherwise: Values) -> Values:
    """np.where, or just the branch that every loan takes. The answer may therefore be one value for them all."""
    if never(condition):
        return otherwise
    if always(condition) or then is otherwise:
        return then
    if isinstance(then, int | float) and isinstance(otherwise, int | float) and then == otherwise:
        return then
    return np.where(condition, then, otherwise)


def first_of(cases: Sequence[tuple[Values, Values]], otherwise: Values) -> Values:
    """The value of the first (condition, value) whose condition holds."""
    return functools.reduce(lambda rest, case: pick(case[0], case[1], rest), reversed(cases), otherwise)


def one_of(cases: Sequence[tuple[Values, Values]]) -> Values:
    """As `first_of`, where some case always holds: the last that can hold needs no test."""
    *tested, (_, last) = [case for case in cases if not never(case[0])] or cases[-1:]
    return first_of(tested, last)


def is_word(text: Values, *words: str) -> Values:
    """Whether text is one of `words`, as a condition that ~ can reverse, which Python's own bool is not."""
    matches = (text == word for word in words)
    return functools.reduce(np.bitwise_or, (np.bool_(match) if type(match) is bool else match for match in matches))


def given_or(value: Values, default: Values) -> Values:
    return pick(np.isnan(value), default, value)


def exactly(ratio: Values) -> Values:
    """A ratio freed of binary rounding, for comparing with a limit."""
    return np.round(ratio, _DECIMALS)


def share_of(part: Values, whole: Values) -> Values:
    """`part / whole`, held within 0 and 1. A loan of nothing is wholly covered by anything, but not by less."""
    return pick(np.less_equal(part, 0), 0, pick(np.greater_equal(part, whole), 1, np.divide(part, whole)))
