"""Were we right? Each test as green, amber or red, with a sentence. Given symbols for its counts, it is live."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr

from calc.calibration import significance
from calc.calibration.counts import Migrations, Outcomes, Share, Spread
from calc.calibration.significance import Area
from calc.domains import Unit
from calc.phrases import joined
from calc.steps import BLANK, Step, Values, ratio, sum_by
from calc.wording import OURS

GREEN, AMBER, RED = "green", "amber", "red"
AMBER_P, RED_P = 0.05, 0.01
# The usual bands of the stability index.
SHIFTED, MUCH_SHIFTED = 0.1, 0.25
# A test of staging is made on no fewer cases.
FEWEST = 5

MEAN_PD = Step("mean_pd", "Mean PD", "percent", "The defaults expected / the borrowers.", OURS)
MOVE_SHARE = Step("move_share", "Share of its grade", "percent", "The borrowers / all who began in that grade.", OURS)
IN_GRADE = Step("in_grade", "All who began in the grade", "count", "Of those still performing at the end.", OURS)
EXCESS = Step("excess", "Realised less estimated", "percent", "As shares of the exposure at default.", OURS)


class Levels(Protocol):
    @property
    def amber_p(self) -> Values: ...
    @property
    def red_p(self) -> Values: ...


class Test(NamedTuple):
    """`expected` is what the lender's figures led one to expect, and `actual` what came about, both in the `unit`.

    The sentence is the first of the `readings` if the light is green, and otherwise the second.
    """

    name: str
    label: str
    cases: Values
    expected: Values
    actual: Values
    unit: Unit
    p: Values
    light: Values
    readings: tuple[Values, str]

    @property
    def sentence(self) -> Values:
        said = np.where(self.light == GREEN, *self.readings)
        return said if self.p is BLANK else joined(said, np.where(self.light == AMBER, " It could be chance.", ""))


def light_of(p: Values, levels: Levels) -> Values:
    return np.where(p < levels.red_p, RED, np.where(p < levels.amber_p, AMBER, GREEN))


def is_far_too_high(p: Values, levels: Levels) -> Values:
    """Jeffreys's test asks only if PDs were too low. Its other tail matters to provisions, which must be unbiased."""
    return p > 1 - levels.red_p


def mean_pd(outcomes: Outcomes) -> Values:
    return MEAN_PD(np.where(outcomes.loans > 0, np.divide(outcomes.expected, outcomes.loans), 0))


def pd_tests(grades: Outcomes, pds: Values, by_grade: Values, levels: Levels) -> list[Test]:
    """`pds` are the grades' mean PDs, and `by_grade` their Jeffreys p-values."""
    loans, defaults = np.sum(grades.loans), np.sum(grades.defaults)
    pd, rate = np.sum(grades.expected) / loans, defaults / loans

    def test(name: str, label: str, p: Values, *readings: Values) -> Test:
        expected, actual = (pd, rate) if name in ("jeffreys", "binomial") else (BLANK, BLANK)
        return Test(name, label, loans, expected, actual, "percent", p, light_of(p, levels), (readings[0], readings[1]))

    held, low = "Defaults were no more than the PDs allow for.", "The PDs were too low for the defaults that followed."
    high = "Defaults were far fewer than the PDs imply. That is prudent, but IFRS 9 asks for unbiased PDs."
    p = significance.jeffreys(pd, loans, defaults)
    tests = [
        test("jeffreys", "PD: Jeffreys", p, np.where(is_far_too_high(p, levels), high, held), low),
        test("binomial", "PD: binomial", significance.binomial(pd, loans, defaults), held, low),
    ]
    if (count := len(pds)) > 1:
        parts = significance.chi_square_parts(pds, grades.loans, grades.defaults)
        tests += [
            test(
                "worst_grade",
                "PD: the worst grade",
                np.minimum(np.min(by_grade) * count, 1),
                "No grade's PD was too low, allowing for the number of grades tested.",
                "At least one grade's PD was too low, even allowing for the number of grades tested.",
            ),
            test(
                "chi_square",
                "PD: chi-square over grades",
                significance.chi_square_p(parts),
                "The grades' PDs fit their defaults. This is rough if a grade expects under one default.",
                "Some grades' PDs were too high or too low. This is rough if a grade expects under one default.",
            ),
        ]
    return tests


def correlated_test(loans: Values, defaults: Values, expected: Values, p: Values, levels: Levels) -> Test:
    readings = (
        "The last year's defaults are within what a bad year could bring about.",
        "Even a bad year is unlikely to explain the last year's defaults.",
    )
    label = "PD: last year, with correlation"
    return Test(
        "correlated", label, loans, expected / loans, defaults / loans, "percent", p, light_of(p, levels), readings
    )


def ranking_test(name: str, what: str, area: Area, cases: Values, levels: Levels) -> Test:
    """Green if the ranking is surely better than chance, and red if it is no better."""
    by_chance = 1 - area.p_of_fall(0.5)
    light = np.where(area.auc <= 0.5, RED, np.where(by_chance < levels.amber_p, GREEN, AMBER))
    readings = f"The {what} ranked better than chance.", f"The {what} cannot be shown to rank better than chance."
    return Test(name, f"Ranking of {what}: Gini", cases, BLANK, area.gini, "percent", BLANK, light, readings)


def ranking_fall_test(name: str, what: str, area: Area, before: Values, cases: Values, levels: Levels) -> Test:
    """`before` is the earlier Gini."""
    p = area.p_of_fall((1 + before) / 2)
    readings = f"The {what} rank no worse than they did.", f"The {what} rank worse than they did."
    return Test(
        name, f"Ranking of {what}: change", cases, before, area.gini, "percent", p, light_of(p, levels), readings
    )


def concentration_test(spread: Spread, levels: Levels) -> Test:
    grades, now, before = len(spread.now), significance.variation(spread.now), significance.variation(spread.before)
    p = significance.concentration_p(now, before, grades)
    indices = (significance.concentration_index(each, grades) for each in (before, now))
    weak = " This test ignores the number of borrowers, and with many grades can seldom fail."
    readings = f"Borrowers are no more bunched in a few grades.{weak}", "Borrowers have bunched in fewer grades."
    label = "Stability: concentration index"
    return Test(
        "concentration",
        label,
        np.sum(spread.now),
        next(indices),
        next(indices),
        "number",
        p,
        light_of(p, levels),
        readings,
    )


def stability_tests(bins: Spread, levels: Levels) -> list[Test]:
    """None of the `bins` is empty."""
    index, cases = significance.stability(*bins), np.sum(bins.now)
    by_bands = np.where(index > MUCH_SHIFTED, RED, np.where(index > SHIFTED, AMBER, GREEN))
    limit, p = significance.stability_limit(*bins, levels.amber_p), significance.stability_p(index, *bins)
    little = "The mix of grades has moved little.", "The mix of grades has shifted: the index is above 0.10."
    chance = "Chance could explain the change in the mix.", "The mix of grades has changed by more than chance."
    return [
        Test(
            "stability_bands",
            "Stability: index, by the usual bands",
            cases,
            SHIFTED,
            index,
            "number",
            BLANK,
            by_bands,
            little,
        ),
        Test(
            "stability",
            "Stability: index, against chance",
            cases,
            limit,
            index,
            "number",
            p,
            light_of(p, levels),
            chance,
        ),
    ]


def migration_zs(moves: Migrations) -> Values:
    """Each move against its neighbour one grade nearer to no move. It is 0 for no move."""
    grades = round(len(moves.counts) ** 0.5)
    start, end = np.divmod(np.arange(grades**2), grades)
    began = IN_GRADE(sum_by(moves.start, moves.start, moves.counts))
    share = MOVE_SHARE(np.where(began > 0, np.divide(moves.counts, began), 0))
    return significance.migration_z(share, share[np.arange(grades**2) - np.sign(end - start)], began)


def migration_test(moves: Migrations, zs: Values, levels: Levels) -> Test:
    grades = round(len(moves.counts) ** 0.5)
    p = np.minimum(ndtr(np.min(zs)) * (grades * (grades - 1)), 1)
    readings = (
        "Long moves between grades are no commoner than short ones.",
        "Some long move is commoner than a shorter.",
    )
    cases, light = np.sum(moves.counts), light_of(p, levels)
    return Test(
        "migration", "Stability: the lowest z of a move", cases, BLANK, np.min(zs), "number", p, light, readings
    )


_LOSSES = {
    "lgd": ("LGD: yours before default", "Your LGDs", "closed workouts, which are the quicker ones"),
    "lgd_with_open": ("LGD: yours, with open cases", "Your LGDs", "all new defaults, with open ones estimated"),
    "provision": ("Provision on default", "Your provisions", "closed workouts, which are the quicker ones"),
    "default_settings": (
        "LGD: our default settings",
        "The default settings of provisions",
        "defaults that did not cure",
    ),
    "assumptions": ("LGD: these assumptions", "These assumptions", "defaults that did not cure"),
    "slots": ("Expected loss of the slots", "The slots' expected losses", "slotted loans"),
}


def loss_test(name: str, estimated: Values, realised: Values, levels: Levels) -> Test:
    """From a loss rate for each of at least two cases."""
    label, whose, cases = _LOSSES[name]
    p = significance.upper_tail_of_t(significance.t_statistic(EXCESS(realised - estimated)), len(realised) - 1)
    readings = f"{whose} were not shown to be too low for {cases}.", f"{whose} were too low for {cases}."
    means = np.mean(estimated), np.mean(realised)
    return Test(name, label, len(realised), *means, "percent", p, light_of(p, levels), readings)


class Mark(NamedTuple):
    """No standard sets these. A share is amber beyond the first limit, and red beyond the second."""

    label: str
    amber: float
    red: float
    readings: tuple[str, str]


STAGING = {
    "warned": Mark(
        "Staging: defaults in stage 2 on the tape before",
        0.5,
        0.25,
        ("Most defaults came from stage 2.", "Most defaults came straight from stage 1."),
    ),
    "warned_early": Mark(
        "Staging: defaults in stage 2 a year before",
        0.2,
        0.1,
        ("Stage 2 caught a fair share of defaults a year ahead.", "Stage 2 caught few defaults a year ahead."),
    ),
    "backstop": Mark(
        "Staging: moves to stage 2 already 30 days down",
        0.5,
        0.9,
        ("Most loans reach stage 2 before the backstop.", "Stage 2 rests mostly on the 30-day backstop."),
    ),
    "returned": Mark(
        "Staging: back in stage 2 or 3 within a year",
        0.25,
        0.5,
        ("Most returns to stage 1 last.", "Many loans go back to stage 1 too soon. Consider a probation period."),
    ),
}
RISKIER = 2


def staging_tests(shares: Mapping[str, Share]) -> list[Test]:
    """Of those `shares` that have enough cases."""
    tests = []
    for name, mark in STAGING.items():
        if name in shares:
            share = shares[name].part / shares[name].whole
            beyond = np.less if mark.red < mark.amber else np.greater
            light = np.where(beyond(share, mark.red), RED, np.where(beyond(share, mark.amber), AMBER, GREEN))
            cases = shares[name].whole
            tests.append(
                Test(f"staging_{name}", mark.label, cases, mark.amber, share, "percent", BLANK, light, mark.readings)
            )
    if {"stage_1", "stage_2"} <= shares.keys():
        first, second = (shares[name].part / shares[name].whole for name in ("stage_1", "stage_2"))
        light = np.where(second <= first, RED, np.where(second < RISKIER * first, AMBER, GREEN))
        readings = "Stage 2 defaults at least twice as often as stage 1.", "Stage 2 is little riskier than stage 1."
        label, cases = "Staging: default rate in stage 2 / stage 1", shares["stage_2"].whole
        tests.append(
            Test("staging_ratio", label, cases, RISKIER, ratio(second, first), "multiple", BLANK, light, readings)
        )
    return tests


def with_enough(shares: Mapping[str, Share]) -> dict[str, Share]:
    """The stages' default rates are compared only if there are enough defaults between them."""
    kept = {name: share for name, share in shares.items() if share.whole >= FEWEST}
    is_thin = shares["stage_1"].part + shares["stage_2"].part < FEWEST
    return {name: share for name, share in kept.items() if not (is_thin and name.startswith("stage_"))}
