"""A table of loans seen at various times, read as a history: its clock, its states and its covariates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from calc.book.default import days_of, is_default_state
from calc.domains import show, squash
from calc.errors import InputError
from calc.periods import DAY_ZERO, parse_periods
from calc.steps import Step, Values
from calc.transitions import design as history
from calc.transitions.design import DAYS_A_YEAR, Covariate, Design, Intervals
from calc.transitions.terms import (
    AGE_MONTHS,
    CLOCKS,
    CURE,
    DEFAULT,
    LOG_AGE_MONTHS,
    MONTHS_IN_DEFAULT,
    STRUCTURAL,
    log_age,
    split_term,
)
from calc.wording import OURS, listed

MAX_LEVELS, MAX_TERMS = 100, 200

AGE = Step("age_months", "Age in months", "years", "12 x the years from origination_date to date", OURS)


ALL, NONE = "all", "none"
_FIXED = re.compile(
    r"(?:(default|cure)\s*[:./ ]\s*)?(.+?)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", re.IGNORECASE
)
# In the logarithm of an intensity.
_WIDEST_EFFECT = 50
_AGE = "Give the column age_months, or both date and origination_date."


class Unfittable(InputError):
    """`problem` is a clause and `remedy` a sentence."""

    def __init__(self, problem: str, remedy: str, column: str | None = None) -> None:
        super().__init__(f"The panel cannot be fitted: {problem}. {remedy}")
        self.problem, self.remedy, self.column = problem, remedy, column


class BadChoice(InputError):
    """A setting that does not suit the panel. `problem` follows "<setting> is <value>"."""

    def __init__(self, setting: str, problem: str, remedy: str) -> None:
        super().__init__(f"{setting} cannot be used{problem}. {remedy}")
        self.setting, self.problem, self.remedy = setting, problem, remedy


def is_in_default(state: Values, months_in_arrears: Values, default_months: Values) -> Values:
    """The state if there is one, and otherwise whether arrears have reached `default_months`."""
    return np.where(state == "", days_of(months_in_arrears) >= days_of(default_months), is_default_state(state))


def age_in_months(originated: Values, day: Values) -> Values:
    return AGE(12 * (day - originated) / DAYS_A_YEAR)


class Panel:
    """`frame` has every column of `columns`, blank if it was not given. `further` are the rest, in the user's order.

    With `derive`, months in default come from the history even if the panel has a column of them.
    """

    def __init__(self, frame: pd.DataFrame, further: Sequence[str], default_months: float, derive: bool) -> None:
        self.frame, self.default_months = frame, default_months
        self._blanks: dict[str, np.ndarray] = {}
        self.further = [name for name in further if self.has(name)]
        self.clock = next((name for name in CLOCKS if self.has(name)), "")
        self.derives_months = derive or not self.has(MONTHS_IN_DEFAULT)
        self.derives_age = not self.has(AGE_MONTHS) and self.has("origination_date") and self.has("date")
        if not self.clock:
            raise Unfittable("nothing says when each loan was seen", "Fill a column time (in years), date or period.")
        if not self.has("state") and not self.has("months_in_arrears"):
            remedy = "Fill a column state (performing or default), or months_in_arrears."
            raise Unfittable("nothing says which loans are in default", remedy)

    def blank(self, name: str) -> np.ndarray:
        if name not in self._blanks:
            values = self.frame[name]
            self._blanks[name] = (values.isna() | (values == "") if self.is_text(name) else values.isna()).to_numpy()
        return self._blanks[name]

    def has(self, name: str) -> bool:
        return name in self.frame and not self.blank(name).all()

    def is_text(self, name: str) -> bool:
        return name in self.frame and self.frame[name].dtype.kind == "O"

    def numbers(self, name: str) -> np.ndarray:
        """A column, with dates as a spreadsheet's day numbers."""
        values = self.frame[name].to_numpy()
        if values.dtype.kind == "M":
            return (values - np.datetime64(DAY_ZERO)) / np.timedelta64(1, "D")
        return values.astype(float, copy=False)

    def loan(self, row: int) -> str:
        return str(self.frame["loan_id"].iloc[row])

    @cached_property
    def loans(self) -> np.ndarray:
        """A code for each row's loan, counted from 0 as they first appear."""
        ids = self.frame["loan_id"].array
        # A loan's rows mostly stand together, and comparing neighbours is much quicker than looking each id up.
        heads = np.append(True, ids[1:] != ids[:-1])
        return pd.factorize(ids)[0] if heads.mean() > 0.5 else pd.factorize(ids[heads])[0][np.cumsum(heads) - 1]

    @cached_property
    def _reading(self) -> tuple[np.ndarray, float]:
        if self.clock != "period":
            return self.numbers(self.clock), DAYS_A_YEAR if self.clock == "date" else 1
        codes, labels = pd.factorize(self.frame["period"])
        periods = parse_periods(labels)
        return np.where(periods.number < 0, np.nan, periods.number)[codes], periods.per_year

    @property
    def times(self) -> np.ndarray:
        """Each row's time, in units of which `per_year` make a year."""
        return self._reading[0]

    @property
    def per_year(self) -> float:
        return self._reading[1]

    @cached_property
    def in_default(self) -> np.ndarray:
        return is_in_default(self.frame["state"].array, self.numbers("months_in_arrears"), self.default_months)

    @cached_property
    def intervals(self) -> Intervals:
        start, end = history.successive_rows(self.loans, self.times)
        return history.find_intervals(start, end, self.times, self.per_year, self.in_default)

    @cached_property
    def months_in_default(self) -> np.ndarray:
        """At the start of each interval."""
        own = self.numbers(MONTHS_IN_DEFAULT)
        if self.derives_months:
            return history.months_in_default(self.intervals, self.times, self.per_year, own)
        return np.nan_to_num(own[self.intervals.start])

    def sources(self, name: str) -> tuple[str, ...]:
        """The columns that a covariate needs on every row but a loan's last."""
        if name == MONTHS_IN_DEFAULT:
            return ()
        if name == LOG_AGE_MONTHS and not self.has(name):
            return self.sources(AGE_MONTHS)
        return ("origination_date", "date") if name == AGE_MONTHS and self.derives_age else (name,)

    def covariate(self, name: str, reference: str | None = None) -> Covariate:
        """Levels are in alphabetical order, and the first is the reference unless another is given."""
        start = self.intervals.start
        if name == MONTHS_IN_DEFAULT:
            return Covariate(name, self.months_in_default)
        if name == LOG_AGE_MONTHS and not self.has(name):
            return Covariate(name, log_age(self.covariate(AGE_MONTHS).values))
        if name == AGE_MONTHS and self.derives_age:
            return Covariate(name, age_in_months(*(self.numbers(source)[start] for source in self.sources(name))))
        if not self.is_text(name):
            return Covariate(name, self.numbers(name)[start])
        codes, labels = pd.factorize(self.frame[name])
        codes = codes[start]
        seen = np.flatnonzero(np.bincount(codes, minlength=1))
        if len(seen) > MAX_LEVELS:
            raise Unfittable(
                f"{name} is text with {len(seen):,} different values, and a covariate may have at most {MAX_LEVELS}",
                "Group them, or name the covariates you want in default_covariates and cure_covariates.",
                name,
            )
        order = sorted(seen, key=lambda code: (labels[code] != reference, labels[code].casefold()))
        places = np.zeros(len(labels), np.uint8)
        places[order] = np.arange(len(order))
        return Covariate(name, places[codes], tuple(labels[order]))

    def design(self, chosen: Mapping[str, Sequence[str]], references: Mapping[str, str] = {}) -> Design:
        """The terms for the covariates `chosen` for each transition."""
        names = dict.fromkeys(name for each in chosen.values() for name in each)
        design = Design(self.intervals, [self.covariate(name, references.get(name)) for name in names], chosen)
        if len(design.terms) > MAX_TERMS:
            raise Unfittable(
                f"the covariates make {len(design.terms):,} terms, and the limit is {MAX_TERMS}",
                "Name fewer in default_covariates and cure_covariates.",
            )
        return design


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
    if transition == CURE and not panel.intervals.has_cures:
        return []
    names += [LOG_AGE_MONTHS] * (log_age and AGE_MONTHS in names)
    return list(dict.fromkeys(names + [MONTHS_IN_DEFAULT] * (months and transition == CURE)))


def union(chosen: Mapping[str, Sequence[str]]) -> list[str]:
    """The covariates of either transition."""
    return list(dict.fromkeys(name for names in chosen.values() for name in names))


def reference_levels(panel: Panel, covariates: Sequence[str], text: str | None) -> dict[str, str]:
    """The level that `text`, a list of column=level, gives for each column it names."""
    references: dict[str, str] = {}
    for item in split_list(text):
        column, level = split_term(item)
        name = _match(column, [name for name in covariates if panel.is_text(name)])
        if name is None or level is None or name in references:
            remedy = "Enter column=level, such as region=Dublin, once for any text covariate of the fit."
            raise BadChoice("reference_levels", f", but {show(item)} is not of that kind", remedy)
        levels = sorted(panel.frame[name].iloc[panel.intervals.start].unique())
        if (spelled := _match(level, levels)) is None:
            problem = f", but {name} is never {show(level.strip())}"
            raise BadChoice("reference_levels", problem, f"Enter one of {listed(levels, 30)}.")
        references[name] = spelled
    return references


def fixed_coefficients(design: Design, text: str | None) -> dict[tuple[str, int], float]:
    """By transition and place, from a list such as default:unemployment=7. A term with no transition is default's."""
    fixed: dict[tuple[str, int], float] = {}
    for item in split_list(text):
        parts = _FIXED.fullmatch(item)
        if not parts or not np.isfinite(float(parts[3])):
            remedy = "Enter transition:term=number, such as default:unemployment=7; cure:ltv=-0.35."
            raise BadChoice("fixed_coefficients", f", but {show(item)} is not of that kind", remedy)
        transition = (parts[1] or DEFAULT).casefold()
        terms = [design.terms[place] for place in design.used[transition][1:]]
        if (term := _match(parts[2], terms)) is None:
            remedy = f"Enter one of {listed(terms, 30)}, or add it to" if terms else "Add it to"
            remedy = f"{remedy} {transition}_covariates." if design.used[transition] else "The history has no cures."
            raise BadChoice("fixed_coefficients", f", but {transition} has no covariate {show(parts[2])}", remedy)
        if (key := (transition, design.terms.index(term))) in fixed:
            raise BadChoice("fixed_coefficients", f", which gives {term} twice for {transition}", "Keep one.")
        fixed[key] = float(parts[3])
        if abs(fixed[key]) * np.ptp(design.range_of(term)) > _WIDEST_EFFECT:
            problem = f", which would move the {transition} intensity beyond all reason over the range of {term}"
            raise BadChoice("fixed_coefficients", problem, "Give the effect of one unit, in the units of the panel.")
    return fixed


def _match(typed: str, names: Sequence[str]) -> str | None:
    """The name as typed, or else the only one that differs from it in no more than case and punctuation."""
    if typed.strip() in names:
        return typed.strip()
    close = [name for name in names if squash(name) == squash(typed)]
    return close[0] if len(close) == 1 else None
