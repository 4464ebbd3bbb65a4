"""One-year PD and cure for a typical loan as one covariate varies: the paper's figures 5 and 6."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.steps import Step, Values
from calc.transitions.design import Design
from calc.transitions.probabilities import SOURCE, cure_probability, default_probability
from calc.transitions.terms import AGE_MONTHS, BTL, CURE, DEFAULT, LOG_AGE_MONTHS, LTV, MONTHS_IN_DEFAULT, log_age
from calc.transitions.totals import intensities, round_steps
from calc.wording import OURS

MAX_CURVES = 6
_POINTS = 30

_HELD = "The chance of being in the other state a year on, with the covariates held as they are"
ANY_DEFAULT = Step(
    "any_default", "Chance of any default in a year", "percent", "1 - exp(-default intensity): it may cure again", OURS
)
_ONE_YEAR = {
    DEFAULT: (Step("pd", "One-year PD", "percent", _HELD, SOURCE), default_probability),
    CURE: (Step("cure", "One-year cure", "percent", _HELD, SOURCE), cure_probability),
}


@dataclass(frozen=True)
class Curve:
    """`groups` maps the name of each line to the terms that it fixes."""

    covariate: str
    points: np.ndarray
    transitions: tuple[str, ...]
    groups: Mapping[str, Mapping[str, float]]


def choose_curves(design: Design) -> list[Curve]:
    """For the covariates that take many values, across their fitted range: months in default and LTV first."""
    numeric = [name for name in design.covariates if name in design.terms]
    numeric = [name for name in numeric if np.ptp(design.range_of(name))]
    varied = [name for name in numeric if name in (MONTHS_IN_DEFAULT, LTV) or design.is_continuous(name)]
    varied = [name for name in varied if name != LOG_AGE_MONTHS or AGE_MONTHS not in varied]
    curves = []
    for name in sorted(varied, key=lambda name: (name != MONTHS_IN_DEFAULT, name != LTV))[:MAX_CURVES]:
        lowest, highest = design.range_of(name)
        points = round_steps(lowest, highest, _POINTS)
        groups: dict[str, dict[str, float]] = {"All loans": {}}
        if name == LTV and BTL in design.terms and design.range_of(BTL) == (0, 1):
            groups = {"Owner-occupied": {BTL: 0}, "Buy-to-let": {BTL: 1}}
        transitions = tuple(transition for transition, names in design.chosen.items() if name in names)
        curves.append(Curve(name, points[points >= lowest], transitions, groups))
    return curves


def any_default(default_intensity: Values) -> Values:
    return ANY_DEFAULT(1 - np.exp(-default_intensity))


def one_year(
    design: Design, transition: str, estimates: Values, typical: Sequence[Values], changed: Mapping[str, Values] = {}
) -> tuple[Values, Values, Values]:
    """Both intensities and the chance of the transition, for a loan with the `typical` terms except those `changed`."""
    if AGE_MONTHS in changed:
        changed = {**changed, LOG_AGE_MONTHS: log_age(changed[AGE_MONTHS])}
    terms = [changed.get(term, typical[place]) for place, term in enumerate(design.terms)]
    default, cure = intensities(design, estimates, terms)
    step, probability = _ONE_YEAR[transition]
    return default, cure, step(probability(default, cure, 1))
