"""Matches each coefficient to what it multiplies: a figure the forecast supplies, a column of the tape, or a level."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from calc.domains import Choice, Flag, squash
from calc.forecast import chances
from calc.markov.terms import INTERCEPT, TRANSITIONS, split_term
from calc.steps import Values
from workbooks.forecast.settings import listed
from workbooks.forecast.tables import SUPPLIED
from workbooks.inputs import Inputs, InputTable

_FLAG_LEVELS = Choice(("1", "0"), dict.fromkeys(("yes", "y", "true"), "1") | dict.fromkeys(("no", "n", "false"), "0"))


class Term(NamedTuple):
    """A row of coefficients. `column` is a supplied term, a column of the tape, or None if there is no such thing.

    The tape's figures are multiplied by `scale` to be in the units of the fit.
    """

    row: int
    transition: str
    column: str | None
    level: str | None
    scale: int


@dataclass(frozen=True)
class Levels:
    """A text covariate. `rows` gives, by transition, the coefficient's row for each of `keys` that has one."""

    keys: list[Any]
    rows: dict[str, dict[Any, int]]
    reference: Any
    unmatched: list[Any]

    def effects(self, estimates: Values, transition: str) -> list[Values]:
        rows = self.rows[transition]
        return [estimates[rows[key]] if key in rows else 0.0 for key in self.keys]


def in_per_cent(inputs: Inputs) -> list[str | None]:
    return [SUPPLIED.match(name) for name in listed(inputs.settings["percent_covariates"])]


def terms_of(inputs: Inputs) -> list[Term]:
    table, loans = inputs.tables.get("coefficients"), inputs.tables["loans"]
    if table is None:
        return []
    columns = {squash(synonym): column.name for column in loans.spec.columns for synonym in column.synonyms}
    columns |= {squash(name): name for name in loans.frame.columns}
    terms, scaled = [], in_per_cent(inputs)
    for row, (transition, term) in enumerate(zip(table["transition"], table["term"], strict=True)):
        name, level = split_term(term)
        column = SUPPLIED.match(name) or (name if name in loans.frame else columns.get(squash(name)))
        terms.append(Term(row, transition, column, level and level.strip(), 100 if column in scaled else 1))
    return terms


def slopes_of(terms: list[Term], estimates: Values) -> chances.Slopes:
    moving = [term for term in terms if term.column in chances.MOVING]
    return {
        name: {str(term.column): estimates[term.row] * term.scale for term in moving if term.transition == name}
        for name in TRANSITIONS
    }


def static_terms(terms: list[Term]) -> list[Term]:
    """Those that multiply a column of numbers on the tape."""
    return [term for term in terms if term.level is None and term.column not in (None, INTERCEPT, *chances.MOVING)]


def level_key(loans: InputTable, column: str, level: str) -> Any:
    """A level as the tape would hold it. None if the column cannot."""
    declared = loans.spec.column(column)
    if declared and isinstance(declared.domain, Choice):
        return declared.domain.match(level)
    if declared and isinstance(declared.domain, Flag):
        return (flag := _FLAG_LEVELS.match(level)) and float(flag)
    return level


def levels_of(inputs: Inputs, terms: list[Term]) -> Mapping[str, Levels]:
    dummies = [term for term in terms if term.level is not None]
    columns = dict.fromkeys(str(term.column) for term in dummies)
    return {name: _levels(inputs, name, [term for term in dummies if term.column == name]) for name in columns}


def _levels(inputs: Inputs, column: str, terms: list[Term]) -> Levels:
    loans, references = inputs.tables["loans"], inputs.tables["coefficients"]["reference_level"]
    own = {term: level_key(loans, column, str(term.level)) for term in terms}
    reference = next((level_key(loans, column, references[term.row]) for term in terms if references[term.row]), None)
    known = list(dict.fromkeys([*own.values(), *([] if reference is None else [reference])]))
    # Only case and spacing are forgiven: A+ and A- are different levels.
    loosely = {_loose(key): key for key in known}
    on_tape = [key for key in loans.frame[column].dropna().unique().tolist() if key != ""]
    meant = {key: key if key in known else loosely.get(_loose(key)) for key in [*known, *on_tape]}
    rows = {}
    for name in TRANSITIONS:
        given = {key: term.row for term, key in own.items() if term.transition == name}
        rows[name] = {key: given[level] for key, level in meant.items() if level in given}
    keys = [key for key, level in meant.items() if level is not None]
    return Levels(keys, rows, reference, [key for key, level in meant.items() if level is None])


def _loose(key: Any) -> str:
    return "".join(str(key).casefold().split())
