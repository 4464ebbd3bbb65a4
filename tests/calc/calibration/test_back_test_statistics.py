"""Each statistic against published figures and peers: riskvalidation, meliora, scikit-learn and SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import calc
from calc.calibration import backtests, counts, history, levels, significance
from calc.calibration.totals import Counts, run_tests

LOANS, DEFAULTS = np.array([400.0, 300, 200, 100]), np.array([1.0, 4, 9, 12])
PDS, AT_DEVELOPMENT = np.array([0.003, 0.01, 0.025, 0.08]), np.array([300.0, 300, 250, 150])
WITH_ALL = np.append(PDS, 0.0172), np.append(LOANS, 1000), np.append(DEFAULTS, 26)
LEVELS = SimpleNamespace(amber_p=0.05, red_p=0.01)


def near(expected, places=8):
    return pytest.approx(expected, abs=0.6 * 10**-places)


def test_whether_the_pd_is_too_low():
    assert calc.jeffreys_p(*WITH_ALL) == near([0.50675688, 0.25957557, 0.04488104, 0.07651072, 0.02129978])
    assert significance.binomial(*WITH_ALL) == near([0.69934853, 0.35276623, 0.06561875, 0.10284524, 0.02734086])
    correlated = [levels.chance_of_at_least(d, n, pd, 0.15) for pd, n, d in zip(*WITH_ALL, strict=True)]
    assert correlated == near([0.47732387, 0.28500277, 0.18157519, 0.23370073, 0.21089321])
    parts = significance.chi_square_parts(PDS, LOANS, DEFAULTS)
    assert (parts.sum(), significance.chi_square_p(parts)) == near((5.8260983, 0.21251722), 7)


@pytest.mark.parametrize(("correlation", "least"), [(0, 19), (0.05, 35), (0.1, 49), (0.15, 63), (0.2, 77)])
def test_the_least_count_rejected_is_that_of_basel_working_paper_14(correlation, least):
    fewer, enough = (levels.chance_of_at_least(count, 1000, 0.01, correlation) for count in (least - 1, least))
    assert enough <= 0.01 < fewer


def test_in_a_vast_book_the_correlated_test_is_vasiceks():
    limit = 1 - ndtr((np.sqrt(0.85) * ndtri(0.03) - ndtri(0.01)) / np.sqrt(0.15))
    assert levels.chance_of_at_least(300_000, 10_000_000, 0.01, 0.15) == pytest.approx(limit, rel=1e-4)


def test_ranking():
    area = significance.area(DEFAULTS, LOANS - DEFAULTS)
    assert (*area, (0.85 - area.auc) / area.error, area.p_of_fall(0.85)) == near(
        (0.81590586, 0.03715290, 0.91767106, 0.17939555)
    )
    held = np.concatenate([DEFAULTS, LOANS - DEFAULTS]).astype(int)
    assert calc.gini(np.repeat(np.tile(PDS, 2), held), np.repeat([1] * 4 + [0] * 4, held)) == near(0.6318117, 7)


@pytest.mark.parametrize("seed", range(5))
def test_the_short_ranking_table_gives_what_every_pair_gives(seed):
    draw = np.random.default_rng(seed)
    scores = np.round(draw.uniform(size=300), 2)
    bad = draw.uniform(size=300) < scores / 5
    pairs = (np.sign(scores[bad][:, None] - scores[~bad]) + 1) / 2
    error = np.sqrt(pairs.mean(1).var(ddof=1) / bad.sum() + pairs.mean(0).var(ddof=1) / (~bad).sum())
    _, row = significance.ranking_table(scores, bad, np.ones(300))
    assert significance.area(np.bincount(row, bad), np.bincount(row, ~bad)) == pytest.approx((pairs.mean(), error))


def test_concentration():
    now, before = significance.variation(LOANS), significance.variation(AT_DEVELOPMENT)
    assert (now, significance.concentration_index(now, 4)) == near((0.44721360, 0.13151720))
    assert (before, significance.concentration_index(before, 4)) == near((0.24494897, 0.04203213))
    assert significance.concentration_p(now, before, 4) == near(0.17455854)


def test_migration():
    moved = np.array([[340.0, 35, 10, 4], [30, 220, 25, 11], [5, 25, 135, 16], [1, 4, 13, 60]])
    moves = counts.Migrations(*(np.indices((4, 4)).reshape(2, -1) + 1), moved.ravel())
    assert significance.bandwidths(*moves, 4) == near((0.51792829, 0.51149425))
    assert backtests.migration_zs(moves)[:4] == near([0, 26.166892, 3.795147, 1.608894], 6)
    assert np.isnan(significance.bandwidths(moves.start, moves.end, np.triu(moved).ravel(), 4)[1])


def test_a_book_can_be_stable_by_the_bands_and_changed_by_the_test():
    assert calc.stability_index(LOANS, AT_DEVELOPMENT / 1000) == near(0.06019864)
    by_bands, by_chance = backtests.stability_tests(counts.Spread(LOANS, AT_DEVELOPMENT), LEVELS)
    assert (by_bands.light, by_chance.light, by_chance.expected) == ("green", "red", near(0.01562946))


@pytest.mark.parametrize(("now", "before"), [([5, 0, 3, 2], [4, 1, 1, 4]), ([5, 3, 1, 1], [4, 2, 4, 0])])
def test_an_empty_band_joins_its_neighbour(now, before):
    assert calc.stability_index(now, before) == pytest.approx(0.1 * np.log(1.25 * 1.5) + 0.2 * np.log(2))


def test_lgd():
    estimated = np.array([4, 8, 8, 15, 15, 25, 25, 35, 35, 45]) / 100
    realised = np.array([0, 12, 0, 22, 8, 31, 45, 28, 55, 62]) / 100
    assert significance.t_statistic(realised - estimated) == near(1.35010548)
    assert backtests.loss_test("lgd", estimated, realised, LEVELS).p == near(0.10497687)
    reverse = stats.ttest_rel(estimated, realised, alternative="greater").pvalue
    assert backtests.loss_test("lgd", realised, estimated, LEVELS).p == pytest.approx(reverse)
    table = np.array([[20.0, 6, 2], [8, 15, 7], [2, 5, 15]])
    area = significance.generalised_area(table)
    assert (*area, (0.8 - area.auc) / area.error, area.p_of_fall(0.8)) == near(
        (0.77362949, 0.03926156, 0.67166228, 0.25089936)
    )
    assert significance.generalised_area(table.T).auc == near(0.77259887)


@pytest.mark.parametrize(
    ("defaults", "correlation", "bounds"),
    [
        ([0, 2, 1], 0, [0.00833178, 0.00951891, 0.01290345]),
        ([0, 0, 0], 0.12, [0.00864348, 0.00961776, 0.01891253]),
        ([0, 2, 1], 0.12, [0.02490958, 0.02761690, 0.03181331]),
    ],
)
def test_pluto_and_tasches_bounds(defaults, correlation, bounds):
    pooled = (levels.with_all_worse(np.array(each)) for each in ([100, 400, 300], defaults))
    assert calc.low_default_pd(*pooled, 0.9, correlation) == near(bounds)


@pytest.mark.parametrize(
    ("method", "constant", "scaled"),
    [
        ("multiply", 1.45348837, [0.00436047, 0.01453488, 0.03633721, 0.11627907]),
        ("logit", 0.39604749, [0.00445133, 0.01478754, 0.03670262, 0.11442683]),
        ("probit", 0.17318654, [0.00501788, 0.01565300, 0.03698673, 0.10899602]),
    ],
)
def test_scaling_to_a_long_run_average(method, constant, scaled):
    found = levels.scaled_to(0.025, PDS, LOANS, method)
    assert (found.constant, *found.apply(PDS)) == near((constant, *scaled))
    floored = levels.scaled_to(0.025, PDS, LOANS, method, floor=0.01).apply(PDS)
    assert (floored.min(), np.average(floored, weights=LOANS)) == pytest.approx((0.01, 0.025))


def test_point_in_time():
    assert levels.point_in_time(0.01, 0.15, np.array([-2, 0, 1])) == near([0.04617685, 0.00581331, 0.00162334])
    assert levels.implied_factor(0.03, 0.01, 0.15) == near(-1.52942007)


def test_a_workout():
    flows = [5000, -4000, -2000, 170_000, -6000], [0.5, 1, 1, 1.5, 1.5]
    assert [calc.workout_lgd(200_000, *flows, rate) for rate in (0.09, 0)] == near([0.28301072, 0.185])
    assert calc.workout_lgd(200_000, [12_000, 198_000], [0.5, 1], 0.09) == near(0.03427354)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (calc.jeffreys_p, (0.01, 9, 200), "defaults is more than loans"),
        (calc.low_default_pd, (800, 3, 90), "did you mean 90%"),
        (calc.gini, ([1, 2, 3], [0, 0, 1]), "at least two"),
        (calc.gini, ([1, 2, 3, 4, 5], [0, 0, 1, 1]), "differ in length"),
        (calc.stability_index, ([1, 2], [0, 0]), "all zeros"),
        (calc.stability_index, ([1, 0], [0, 1]), "too few bands in common"),
        (calc.workout_lgd, (100, [50, 20], [1], 0.05), "differ in length"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(calc.InputError, match=message):
        function(*arguments)


def share_red(pd_over_truth, trials, parts=1):
    """Of books of 2,000 borrowers in the four grades, each with so many loans."""
    draw, grade = np.random.default_rng(7), np.repeat(np.arange(4), (2 * LOANS * parts).astype(int))
    count, red = len(grade), 0
    loan, date, blank = np.tile(np.arange(count), 2), np.repeat([0, 1], count), np.full(2 * count, np.nan)
    for _ in range(trials):
        defaulted = np.repeat(draw.uniform(size=count // parts), parts) < PDS[grade]
        state = np.append(np.zeros(count, int), history.DEFAULT * defaulted)
        rows = history.Rows(loan, date, date >= 0, state, np.full(2 * count, 1 / parts), blank, blank, blank)
        seen = history.History(np.array([0.0, 365]), rows, blank[:count], np.full(count, history.VANISHED))
        rated = counts.rated(seen, np.tile(pd_over_truth * PDS[grade], 2), np.tile(grade, 2))
        red += run_tests(Counts(rated.outcomes(rated.grade, 4)), LEVELS).tests["jeffreys"].light == "red"
    return red / trials


@pytest.mark.slow
@pytest.mark.parametrize("parts", [1, 2])
def test_a_right_pd_is_red_in_about_one_trial_in_a_hundred(parts):
    assert 0.003 <= share_red(1, 1500, parts) <= 0.02


def test_a_pd_of_half_the_truth_is_red_in_most_trials():
    assert share_red(0.5, 100) > 0.8
