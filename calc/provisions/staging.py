"""Which of IFRS 9's three stages a loan is in, and why."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from calc.book.default import DEFAULT_DAYS, REASONS, Cause
from calc.book.facts import Book
from calc.steps import Step, Values, or_default
from calc.wording import OURS

STAGES = (1, 2, 3)
SICR_RATIO = 3.0
LOW_RISK_PD = 0.003
SICR_DAYS = 30

NO_INCREASE = "no significant increase"
OWN_STAGE = REASONS[Cause.OWN_STAGE]

PD_HAS_RISEN = Step(
    "pd_has_risen",
    "PD has risen significantly",
    "whole",
    "1 if the PD is above low_risk_pd and at least sicr_ratio times the PD at origination. 0 if that PD is blank.",
    "IFRS 9, paragraphs 5.5.9 and 5.5.10",
)
STAGE_BY_RULES = Step(
    "stage_by_rules",
    "Stage by the rules",
    "whole",
    "3 if in default. Else 2 if more than sicr_days past due, "
    "forborne, on the watchlist, past its term, or if its PD has risen significantly. Else 1.",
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
    def default_days(self) -> Values: ...


class Limits(NamedTuple):
    """Thresholds, for a caller that has no settings."""

    sicr_ratio: Values = SICR_RATIO
    low_risk_pd: Values = LOW_RISK_PD
    sicr_days: Values = SICR_DAYS
    default_days: Values = DEFAULT_DAYS


class Signs(NamedTuple):
    """What is known of a loan's credit quality. Either PD may be blank, and the last four hold conditions."""

    pd: Values
    pd_origination: Values
    days_past_due: Values
    forborne: Values
    watchlist: Values
    defaults: Mapping[Cause, Values] = {}
    past_term: Values = False


class Staging(NamedTuple):
    stage_by_rules: Values
    stage: Values
    stage_reason: Values


def signs_of(loans: Mapping[str, Values], book: Book) -> Signs:
    """From a tape's columns, and the book's facts. A loan's own stage is no test of the rules."""
    return Signs(
        pd=loans["pd"],
        pd_origination=loans["pd_origination"],
        days_past_due=or_default(book.days_past_due, 0),
        forborne=loans["forborne"] == 1,
        watchlist=loans["watchlist"] == 1,
        defaults={cause: np.equal(book.default_cause, cause.value) for cause in Cause if cause != Cause.OWN_STAGE},
        past_term=loans["term_years"] <= 0,
    )


def pd_has_risen(pd: Values, pd_origination: Values, limits: Thresholds) -> Values:
    # Rounded, because 0.9% is three times 0.3% to a banker and a little less to a computer.
    reaches = np.round(pd - limits.sicr_ratio * pd_origination, 12) >= 0
    risen = np.where((pd > limits.low_risk_pd) & reaches, 1, 0)
    return PD_HAS_RISEN(np.where(np.isnan(pd) | np.isnan(pd_origination), 0, risen))


def stage_tests(signs: Signs, limits: Thresholds) -> tuple[dict[str, Values], dict[str, Values]]:
    """The tests for stage 3 and those for stage 2, each under the reason that it gives."""
    impaired = {REASONS[cause]: rows for cause, rows in signs.defaults.items()}
    increased = {
        "past due": signs.days_past_due > limits.sicr_days,
        "forborne": signs.forborne,
        "on the watchlist": signs.watchlist,
        "past its term": signs.past_term,
        "PD has risen": pd_has_risen(signs.pd, signs.pd_origination, limits) == 1,
    }
    return impaired, increased


def stage_by_rules(impaired: dict[str, Values], increased: dict[str, Values]) -> Values:
    return STAGE_BY_RULES(np.where(_any(impaired), 3, np.where(_any(increased), 2, 1)))


def staged(signs: Signs, own_stage: Values, limits: Thresholds) -> Staging:
    """A loan's own stage wins. It is named as the reason only where the rules say otherwise."""
    impaired, increased = stage_tests(signs, limits)
    by_rules = stage_by_rules(impaired, increased)
    stage = STAGE(or_default(own_stage, by_rules))
    tests = {OWN_STAGE: stage != by_rules} | impaired | increased
    # As objects, a million reasons are a million pointers to ten strings.
    reasons = [np.array(reason, object) for reason in tests]
    return Staging(by_rules, stage, STAGE_REASON(_first_met(list(tests.values()), reasons)))


def _first_met(tests: list[Values], reasons: list[Values]) -> Values:
    reason: Values = np.array(NO_INCREASE, object)
    for is_met, words in zip(reversed(tests), reversed(reasons), strict=True):
        reason = np.where(is_met, words, reason)
    return reason


def _any(tests: dict[str, Values]) -> Values:
    met: Values = False
    for test in tests.values():
        met = met | test
    return met
