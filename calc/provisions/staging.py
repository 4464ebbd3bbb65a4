"""Which of IFRS 9's three stages a loan is in, and why."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from calc.book.default import REASONS as DEFAULT_REASONS
from calc.book.default import Cause
from calc.book.facts import Book
from calc.branches import first_of, pick
from calc.steps import BLANK, Step, Values, or_default
from calc.wording import OURS

STAGES = (1, 2, 3)
SICR_RATIO, SICR_RISE, SICR_PD = 3.0, 0.05, 0.2
LOW_RISK_PD = 0.003
SICR_DAYS = 30

# Each date from which a probation is counted, and the setting that gives its months.
PROBATIONS = {
    "last_default_date": "probation_default_months",
    "last_forborne_date": "probation_forborne_months",
    "last_stage_2_date": "probation_stage_2_months",
}
NO_INCREASE = "no significant increase"
ON_PROBATION = ("on probation after default", "on probation after forbearance", "on probation after stage 2")
INCREASES = (
    *("past due", "forborne", "on the watchlist", "past its term"),
    *("PD has risen", "lifetime PD has risen", "lifetime PD is high"),
    *ON_PROBATION,
)
# A loan's reason is a place in this list, counted from 1.
REASONS = (*DEFAULT_REASONS.values(), NO_INCREASE, *INCREASES)
_NUMBERED = "; ".join(f"{number}: {words}" for number, words in enumerate(INCREASES, 1))

LIFETIME_PD = Step(
    "lifetime_pd",
    "Lifetime PD, as a yearly rate",
    "percent",
    "1 − the chance of no default, weighted over the scenarios, ^ (1 / the years that it covers). 100% in default.",
    "IFRS 9, paragraph 5.5.9",
)
PD_THEN = Step(
    "pd_then", "Lifetime PD at origination", "percent", "lifetime_pd_origination, or else pd_origination.", OURS
)
PD_HAS_RISEN = Step(
    "pd_has_risen",
    "PD has risen significantly",
    "whole",
    "1 if the PD is above low_risk_pd and at least sicr_ratio times the PD at origination. 0 if that PD is blank.",
    "IFRS 9, paragraphs 5.5.9 and 5.5.10",
)
LIFETIME_HAS_RISEN = Step(
    "lifetime_pd_has_risen",
    "Lifetime PD has risen significantly",
    "whole",
    "1 if it is above low_risk_pd and at least sicr_ratio times that at origination; or sicr_rise or more above it.",
    "IFRS 9, paragraphs 5.5.9 and 5.5.10",
)
LIFETIME_IS_HIGH = Step(
    "lifetime_pd_is_high",
    "Lifetime PD is high",
    "whole",
    "1 if it is above sicr_pd, unless it was already so at origination.",
    OURS,
)
INCREASE = Step(
    "increase",
    "First test for stage 2 that it meets (0 is none)",
    "whole",
    f"{_NUMBERED}. Past due is more than sicr_days.",
    "IFRS 9, paragraphs 5.5.3, 5.5.7 and 5.5.11",
)
STAGE_BY_RULES = Step(
    "stage_by_rules",
    "Stage by the rules",
    "whole",
    "3 if in default. Else 2 if it meets a test for stage 2. Else 1.",
    "IFRS 9, paragraphs 5.5.3, 5.5.11 and B5.5.37",
)
STAGE = Step("stage", "Stage", "whole", "The loan's own stage if it has one; else the stage by the rules.", OURS)
STAGE_REASON = Step("stage_reason", "Reason for the stage", "text", "The first of the tests that the loan meets.", OURS)


class Thresholds(Protocol):
    @property
    def sicr_ratio(self) -> Values: ...
    @property
    def low_risk_pd(self) -> Values: ...
    @property
    def sicr_days(self) -> Values: ...
    @property
    def sicr_rise(self) -> Values: ...
    @property
    def sicr_pd(self) -> Values: ...


class Limits(NamedTuple):
    """Thresholds, for a caller that has no settings."""

    sicr_ratio: Values = SICR_RATIO
    low_risk_pd: Values = LOW_RISK_PD
    sicr_days: Values = SICR_DAYS
    sicr_rise: Values = SICR_RISE
    sicr_pd: Values = SICR_PD


class Signs(NamedTuple):
    """What is known of a loan's credit quality. Any PD may be blank. From `forborne` on, they are conditions.

    `default_cause` is the book's, and `on_probation` has an entry for each of PROBATIONS.
    """

    pd: Values
    pd_origination: Values
    lifetime_pd: Values
    pd_then: Values
    days_past_due: Values
    default_cause: Values
    forborne: Values
    watchlist: Values
    past_term: Values = np.False_
    on_probation: tuple[Values, ...] = ()


class Staging(NamedTuple):
    """`reason` is a place in REASONS."""

    stage_by_rules: Values
    stage: Values
    reason: Values


def _is_in_default(cause: Values) -> Values:
    return np.greater(cause, 0) & np.not_equal(cause, Cause.OWN_STAGE.value)


def lifetime_pd(survival: Values, years: Values, has_pd: Values = True, default_cause: Values = 0) -> Values:
    """`survival` is the chance of no default over so many `years`, weighted over the scenarios.

    >>> float(lifetime_pd(0.98 * 0.975 * 0.975, 3).round(8))
    0.02333617
    """
    yearly = np.where(has_pd, 1 - np.clip(survival, 0, 1) ** (1 / years), BLANK)
    return LIFETIME_PD(np.where(_is_in_default(default_cause), 1, yearly))


def signs_of(
    loans: Mapping[str, Values], book: Book, pd: Values, lifetime: Values, cut_offs: Mapping[str, Values]
) -> Signs:
    """From a tape's columns and the book's facts. A date in PROBATIONS counts if it is after its day in `cut_offs`."""
    return Signs(
        pd=pd,
        pd_origination=loans["pd_origination"],
        lifetime_pd=lifetime,
        pd_then=PD_THEN(or_default(loans["lifetime_pd_origination"], or_default(loans["pd_origination"], BLANK))),
        days_past_due=or_default(book.days_past_due, 0),
        default_cause=book.default_cause,
        forborne=loans["forborne"] == 1,
        watchlist=loans["watchlist"] == 1,
        past_term=loans["term_years"] <= 0,
        on_probation=tuple(
            ~np.isnan(loans[name]) & (loans[name] > cut_offs[name]) if name in cut_offs else np.False_
            for name in PROBATIONS
        ),
    )


def _gap(one: Values, other: Values) -> Values:
    # Rounded, because 0.9% is three times 0.3% to a banker and a little less to a computer.
    return np.round(one - other, 12)


def _has_multiplied(pd: Values, then: Values, limits: Thresholds) -> Values:
    return (_gap(pd, limits.low_risk_pd) > 0) & (_gap(pd, limits.sicr_ratio * then) >= 0)


def _where_known(step: Step, condition: Values, *figures: Values) -> Values:
    unknown = functools.reduce(np.bitwise_or, map(np.isnan, figures))
    return np.equal(step(pick(unknown, 0, np.where(condition, 1, 0))), 1)


def increase(signs: Signs, limits: Thresholds) -> Values:
    """The first of INCREASES that a loan meets, counted from 1; or 0."""
    pd, at_first, lifetime, then = signs[:4]
    has_risen = _has_multiplied(lifetime, then, limits) | (_gap(lifetime, then + limits.sicr_rise) >= 0)
    is_high = (_gap(lifetime, limits.sicr_pd) > 0) & (np.isnan(then) | (then <= limits.sicr_pd))
    tests = (
        *(signs.days_past_due > limits.sicr_days, signs.forborne, signs.watchlist, signs.past_term),
        _where_known(PD_HAS_RISEN, _has_multiplied(pd, at_first, limits), pd, at_first),
        _where_known(LIFETIME_HAS_RISEN, has_risen, lifetime, then),
        _where_known(LIFETIME_IS_HIGH, is_high, lifetime),
        *signs.on_probation,
    )
    return INCREASE(first_of([(test, number) for number, test in enumerate(tests, 1)], 0))


def stage_by_rules(cause: Values, increased: Values) -> Values:
    return STAGE_BY_RULES(np.where(_is_in_default(cause), 3, np.where(increased > 0, 2, 1)))


def staged(signs: Signs, own_stage: Values, limits: Thresholds) -> Staging:
    """A loan's own stage wins, but is no test of the rules. It is the reason only where the rules say otherwise."""
    cause, increased = signs.default_cause, increase(signs, limits)
    by_rules = stage_by_rules(cause, increased)
    stage = STAGE(or_default(own_stage, by_rules))
    by_test = np.where(by_rules == 3, cause, REASONS.index(NO_INCREASE) + 1 + increased)
    return Staging(by_rules, stage, np.where(stage != by_rules, Cause.OWN_STAGE.value, by_test))
