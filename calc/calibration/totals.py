"""Every back-test of a book, from its counts. The run and the workbook both take them from here."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from calc.calibration import backtests, significance
from calc.calibration.backtests import Test
from calc.calibration.counts import Migrations, Outcomes, Ranking, Share, Spread
from calc.calibration.significance import Area
from calc.steps import Values


class Choices(backtests.Levels, Protocol):
    @property
    def gini_at_development(self) -> Values: ...
    @property
    def lgd_gini_at_development(self) -> Values: ...


class Losses(NamedTuple):
    """Loss rates, one for each case."""

    estimated: Values
    realised: Values


class Counts(NamedTuple):
    """Each is None, or empty, where the tapes cannot give it.

    `bins` is the `spread` with its empty grades joined to others. `first_and_last` are the areas of those two years,
    and `correlated` is the last year's p-value. `against_development` says which Ginis the settings give.
    """

    grades: Outcomes | None = None
    years: Outcomes | None = None
    correlated: Values = None
    ranking: Ranking | None = None
    first_and_last: tuple[Area, Area] | None = None
    spread: Spread | None = None
    bins: Spread | None = None
    migrations: Migrations | None = None
    losses: Mapping[str, Losses] = {}
    lgd_area: Area | None = None
    staging: Mapping[str, Share] = {}
    against_development: tuple[bool, bool] = (False, False)


class Tested(NamedTuple):
    """The tests by name, and the columns behind them that are worth showing."""

    tests: dict[str, Test]
    pds: Values = None
    jeffreys: Values = None
    migration_zs: Values = None


@np.errstate(all="ignore")
def run_tests(counts: Counts, choices: Choices) -> Tested:
    tests: list[Test] = []
    pds = by_grade = zs = None
    if (grades := counts.grades) and grades.expected is not None:
        pds = backtests.mean_pd(grades)
        by_grade = significance.jeffreys(pds, grades.loans, grades.defaults)
        tests += backtests.pd_tests(grades, pds, by_grade, choices)
    if counts.years and counts.correlated is not None:
        loans, defaults, expected = (each[-1] for each in counts.years)
        tests.append(backtests.correlated_test(loans, defaults, expected, counts.correlated, choices))
    if counts.ranking:
        tests += _ranking_tests(counts, counts.ranking, choices)
    if counts.spread:
        tests.append(backtests.concentration_test(counts.spread, choices))
    if counts.bins:
        tests += backtests.stability_tests(counts.bins, choices)
    if counts.migrations:
        zs = backtests.migration_zs(counts.migrations)
        tests.append(backtests.migration_test(counts.migrations, zs, choices))
    tests += [backtests.loss_test(name, *losses, choices) for name, losses in counts.losses.items()]
    if area := counts.lgd_area:
        cases = len(counts.losses["lgd"].realised)
        tests.append(backtests.ranking_test("lgd_ranking", "LGDs", area, cases, choices))
        if counts.against_development[1]:
            before = choices.lgd_gini_at_development
            tests.append(backtests.ranking_fall_test("lgd_ranking_change", "LGDs", area, before, cases, choices))
    tests += backtests.staging_tests(counts.staging)
    return Tested({test.name: test for test in tests}, pds, by_grade, zs)


def _ranking_tests(counts: Counts, ranking: Ranking, choices: Choices) -> list[Test]:
    area, cases = significance.area(ranking.defaulters, ranking.survivors), np.sum(ranking.defaulters)
    tests = [backtests.ranking_test("ranking", "ratings", area, cases, choices)]
    if counts.against_development[0]:
        before = choices.gini_at_development
    elif counts.first_and_last:
        # The first year's area is an estimate too, so its error counts.
        first, last = counts.first_and_last
        area, before = Area(last.auc, np.sqrt(first.error**2 + last.error**2)), first.gini
    else:
        return tests
    return [*tests, backtests.ranking_fall_test("ranking_change", "ratings", area, before, cases, choices)]
