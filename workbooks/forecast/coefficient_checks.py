"""Checks that the coefficients fit the tape."""

from __future__ import annotations

import numpy as np

from calc.domains import Flag, show
from calc.forecast import chances
from calc.markov.terms import AGE_MONTHS, INTERCEPT, LOG_AGE_MONTHS, TRANSITIONS
from workbooks.forecast import fitted_ranges
from workbooks.forecast.tables import SUPPLIED
from workbooks.forecast.terms import Term, in_per_cent, level_key, levels_of, terms_of
from workbooks.forecast.wording import some
from workbooks.inputs import Inputs, InputTable

_DRIVERS = {chances.LTV: "house prices", chances.UNEMPLOYMENT: "unemployment", chances.RATE: "interest rates"}


def check_coefficients(inputs: Inputs) -> None:
    loans, table = inputs.tables["loans"], inputs.tables.get("coefficients")
    if any(name not in chances.FRACTIONS for name in in_per_cent(inputs)):
        inputs.settings.refuse("percent_covariates", "", f"List only {', '.join(chances.FRACTIONS)}.")
    for name in ("pd", "cure"):
        blank = loans.blank(name)
        if table is None and name not in loans.places:
            remedy = f"Give the coefficients from a transitions run, or each loan's own {name} (0% for none)."
            loans.refuse(f"there is no table coefficients, and no column {name}", remedy)
        elif table is None:
            loans.flag(blank, name, ", and there are no coefficients", "Enter it, or give the table coefficients.")
        elif not blank.all():
            inputs.warn(f"{name} is given in {loans.count_of(~blank)}, so it is used in place of the coefficients.")
    if table is None:
        inputs.warn("Every loan has its own pd and cure, which are the same in every scenario.")
    if table is None or table.fault_count or inputs.settings.faults:
        return
    terms = terms_of(inputs)
    _check_terms(table, loans, terms)
    if not table.fault_count:
        _check_covariates(inputs, terms)
        fitted_ranges.check_scales(inputs, terms)


def _check_terms(table: InputTable, loans: InputTable, terms: list[Term]) -> None:
    seen: dict[tuple[object, ...], int] = {}
    for term in terms:
        found = _mismatch(loans, term)
        if not found:
            level = term.level and level_key(loans, str(term.column), term.level)
            first = seen.setdefault((term.transition, term.column, level), term.row)
            if first != term.row:
                found = f", which for {term.transition} repeats row {table.rows[first]}", "Delete one of them."
        if found:
            table.flag(np.arange(len(table)) == term.row, "term", *found)
    for name in TRANSITIONS:
        if (name, INTERCEPT, None) not in seen:
            remedy = f"Add a row with the transition {name} and the term {INTERCEPT}."
            table.refuse(f"the transition {name} has no {INTERCEPT}", remedy, "term")


def _source(term: Term) -> str | None:
    """The column of the tape that a term needs."""
    if term.column in (AGE_MONTHS, LOG_AGE_MONTHS):
        return AGE_MONTHS
    return None if term.column in SUPPLIED.options else term.column


def _mismatch(loans: InputTable, term: Term) -> tuple[str, str] | None:
    """Why a term cannot be used, and the remedy."""
    name = _source(term)
    declared = loans.spec.column(name or "")
    if term.column is None or (declared and name not in loans.places and declared.default is None):
        remedy = "Add that column to the tape, or fit again without the term."
        return f", but loans has no column {name or 'of that name'}", remedy
    is_text = name is not None and loans.frame[name].dtype.kind != "f"
    if term.level is None:
        return (f", but {name} in loans holds text", f"Give a term {name}=LEVEL for each level.") if is_text else None
    if not is_text and not (declared and isinstance(declared.domain, Flag)):
        return f", but {term.column} is a number and has no levels", "Put the levels in a text column of another name."
    if not term.level or level_key(loans, str(name), term.level) is None:
        return f", but {name} has no such level", f"Use {declared.domain.describe() if declared else 'a level'}."
    return None


def _check_covariates(inputs: Inputs, terms: list[Term]) -> None:
    loans = inputs.tables["loans"]
    modelled = fitted_ranges.modelled(loans)
    for name in dict.fromkeys(filter(None, map(_source, terms))):
        remedy = "Enter it, or give the loan its own pd and cure."
        loans.flag(modelled & loans.blank(name), name, ", but a coefficient needs it", remedy)
    for name, levels in levels_of(inputs, terms).items():
        if levels.unmatched and levels.reference is not None:
            unseen = modelled & loans.frame[name].isin(levels.unmatched).to_numpy()
            remedy = f"Use one of {some(levels.keys)}; or add a term for it, with an estimate of 0 to treat it as "
            loans.flag(unseen, name, ", a level that the fit never saw", f"{remedy}{show(levels.reference)}.")
        elif levels.unmatched:
            inputs.warn(f"These levels of {name} have no term, and count as the reference: {some(levels.unmatched)}.")
    used = {term.column for term in terms}
    if idle := [driver for name, driver in _DRIVERS.items() if name not in used]:
        inputs.warn(f"No coefficient responds to the scenario's {' or '.join(idle)}, so PD and cure do not.")
    if ignored := [name for name in loans.extras if SUPPLIED.match(name) in used - {None}]:
        inputs.warn(f"The forecast works these out for each year, and only carries the tape's: {some(ignored)}.")
