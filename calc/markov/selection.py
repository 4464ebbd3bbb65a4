"""Which covariates each transition has, and which level of a text covariate the others are compared with."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from calc.domains import show, squash
from calc.markov.columns import STRUCTURAL
from calc.markov.panel import Panel
from calc.markov.refusal import BadChoice, listed
from calc.markov.terms import AGE_MONTHS, CURE, LOG_AGE_MONTHS, MONTHS_IN_DEFAULT, split_term

ALL, NONE = "all", "none"
_AGE = "Give the column age_months, or both date and origination_date."


def split_list(text: str | None) -> list[str]:
    """
    >>> split_list("ltv; Loan size,"), split_list("None")
    (['ltv', 'Loan size'], [])
    """
    return [item for part in re.split(r"[,;\n]", text or "") if (item := part.strip()) and squash(item) != NONE]


def asks_for(text: str, column: str) -> bool:
    """Whether a list of covariates takes in a further column."""
    return bool({ALL, squash(column)} & set(map(squash, split_list(text))))


def choose(panel: Panel, transition: str, text: str = ALL, months: bool = False, log_age: bool = False) -> list[str]:
    """The covariates that `text` lists, with those that the switches for months in default and log age add."""
    usual = [name for name in panel.further if name not in STRUCTURAL] + [AGE_MONTHS] * panel.derives_age
    aged = AGE_MONTHS in usual
    known = list(dict.fromkeys([*usual, MONTHS_IN_DEFAULT, *[LOG_AGE_MONTHS] * aged]))
    unusual = [name for name in ("time", "period", "months_in_arrears") if panel.has(name)]
    names = []
    for item in split_list(text):
        if squash(item) == ALL:
            # A performing loan has no time in default.
            names += [name for name in usual if name != MONTHS_IN_DEFAULT or transition == CURE]
        elif found := _match(item, known + unusual):
            names.append(found)
        else:
            of_age = _match(item, (AGE_MONTHS, LOG_AGE_MONTHS))
            remedy = _AGE if of_age else f"Enter all, none, or some of these with commas between: {listed(known, 30)}."
            raise BadChoice(f"{transition}_covariates", f", but the panel has no covariate {show(item)}", remedy)
    if log_age and not aged:
        raise BadChoice("log_age", ", but the panel does not give the loans' ages", _AGE)
    names += [LOG_AGE_MONTHS] * (log_age and AGE_MONTHS in names)
    return list(dict.fromkeys(names + [MONTHS_IN_DEFAULT] * (months and transition == CURE)))


def union(chosen: Mapping[str, Sequence[str]]) -> list[str]:
    """The covariates of either transition."""
    return list(dict.fromkeys(name for names in chosen.values() for name in names))


def reference_levels(panel: Panel, covariates: Sequence[str], text: str | None) -> dict[str, str]:
    """The level that `text`, a list of column=level, gives for each column it names."""
    found: dict[str, str] = {}
    for item in split_list(text):
        column, level = split_term(item)
        name = _match(column, [name for name in covariates if panel.is_text(name)])
        if name is None or level is None or name in found:
            remedy = "Enter column=level, such as region=Dublin, once for any text covariate of the fit."
            raise BadChoice("reference_levels", f", but {show(item)} is not of that kind", remedy)
        levels = sorted(panel.frame[name].iloc[panel.intervals.start].unique())
        if (spelled := _match(level, levels)) is None:
            problem = f", but {name} is never {show(level.strip())}"
            raise BadChoice("reference_levels", problem, f"Enter one of {listed(levels, 30)}.")
        found[name] = spelled
    return found


def _match(typed: str, names: Sequence[str]) -> str | None:
    """The name as typed, or else the only one that differs from it in no more than case and punctuation."""
    if typed.strip() in names:
        return typed.strip()
    close = [name for name in names if squash(name) == squash(typed)]
    return close[0] if len(close) == 1 else None
