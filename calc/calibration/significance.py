"""The statistical tests of PDs, rankings, stability and LGDs. A small p-value counts against the lender's figures."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, chdtrc, chdtri, ndtr

from calc.steps import BLANK, Step, Values

ECB = "ECB (2019), Instructions for reporting the validation results of internal models"
USUAL = "Usual practice"

JEFFREYS = Step(
    "jeffreys_p",
    "Jeffreys p-value",
    "percent",
    "The Beta(defaults + ½, survivors + ½) distribution at the PD. A small value says that the PD is too low.",
    f"{ECB}, 2.5.3.1 [B]",
)
BINOMIAL = Step(
    "binomial_p",
    "Binomial p-value",
    "percent",
    "The chance of so many defaults or more, if the PD is right and defaults are independent.",
    f"{USUAL} [B]",
)
CHI_SQUARE = Step(
    "chi_square",
    "Part of chi-square",
    "number",
    "(defaults − those expected)² / (those expected × (1 − PD)).",
    f"{USUAL} [B]",
)
_RANKING = f"{ECB}, 2.5.4.1 and annex 3.1 [B]"
SURVIVORS_BELOW = Step(
    "v10", "Share of survivors rated safer", "percent", "Those in safer rows, and half of those in this.", _RANKING
)
DEFAULTERS_ABOVE = Step(
    "v01", "Share of defaulters rated riskier", "percent", "Those in riskier rows, and half of those in this.", _RANKING
)
AUC = Step(
    "auc", "Area under the curve", "percent", "The chance that a defaulter was rated riskier than a survivor.", _RANKING
)
AUC_ERROR = Step(
    "auc_error", "Its standard error", "percent", "√(var(V10) / defaulters + var(V01) / survivors).", _RANKING
)
VARIATION = Step(
    "variation",
    "Coefficient of variation of the grades' shares",
    "number",
    "√(K Σ (share − 1 / K)²), over K grades.",
    f"{ECB}, 2.5.5.3 [B]",
)
MIGRATION_Z = Step(
    "migration_z",
    "z against the move one grade shorter",
    "number",
    "(b − a) / √((a(1 − a) + b(1 − b) + 2ab) / N), where a is this move's share of its N, and b the shorter move's.",
    f"{ECB}, 2.5.5.2 [B]",
)
STABILITY = Step(
    "stability_index",
    "Population stability index",
    "number",
    "Σ (share now − share before) × ln(share now / share before).",
    f"{USUAL} [B]",
)
T_STATISTIC = Step(
    "t_statistic",
    "t statistic",
    "number",
    "√n × the mean of (realised − estimated) / its standard deviation.",
    f"{ECB}, 2.6.2.1 [B]",
)

# The lower edges of the bands of LGD.
LGD_BANDS = np.array([0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1])
_MOST_POOLS = 20


class Area(NamedTuple):
    """An area under the curve, and its standard error."""

    auc: Values
    error: Values

    @property
    def gini(self) -> Values:
        return 2 * self.auc - 1

    def p_of_fall(self, before: Values) -> Values:
        """`before` is an earlier AUC, which is held fixed."""
        return np.where(self.error > 0, ndtr(np.divide(self.auc - before, self.error)), (self.auc >= before) * 1)


def jeffreys(pd: Values, loans: Values, defaults: Values) -> Values:
    return JEFFREYS(betainc(defaults + 0.5, loans - defaults + 0.5, pd))


def binomial(pd: Values, loans: Values, defaults: Values) -> Values:
    return BINOMIAL(np.where(defaults > 0, betainc(defaults, loans - defaults + 1, pd), 1))


def chi_square_parts(pd: Values, loans: Values, defaults: Values) -> Values:
    variance = loans * pd * (1 - pd)
    return CHI_SQUARE(np.where(variance > 0, np.divide((defaults - loans * pd) ** 2, variance), 0))


def chi_square_p(parts: Values) -> Values:
    """The PDs were set beforehand, so each grade is a degree of freedom."""
    return chdtrc(len(parts), np.sum(parts))


def ranking_table(scores: np.ndarray, defaulted: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest score in each row of a table for `area`, and each loan's row.

    Neighbouring scores at which nobody defaulted share a row, which changes neither the area nor its error.
    """
    levels, level = np.unique(scores, return_inverse=True)
    has_default = np.bincount(level, weights * defaulted) > 0
    starts = has_default | np.append(True, has_default[:-1])
    return levels[starts], (np.cumsum(starts) - 1)[level]


def area(defaulters: Values, survivors: Values) -> Area:
    """From counts by row, safest first. It needs at least two of each."""
    bad, good = np.sum(defaulters), np.sum(survivors)
    below = SURVIVORS_BELOW((np.cumsum(survivors) - survivors / 2) / good)
    above = DEFAULTERS_ABOVE(1 - (np.cumsum(defaulters) - defaulters / 2) / bad)
    auc = AUC(np.sum(defaulters * below) / bad)
    of_bad, of_good = np.sum(defaulters * (below - auc) ** 2), np.sum(survivors * (above - auc) ** 2)
    return Area(auc, AUC_ERROR(np.sqrt(of_bad / (bad - 1) / bad + of_good / (good - 1) / good)))


def variation(counts: Values) -> Values:
    grades = len(counts)
    return VARIATION(np.sqrt(np.maximum(grades * np.sum(counts**2) / np.sum(counts) ** 2 - 1, 0)))


def concentration_index(cv: Values, grades: int) -> Values:
    """0 if the grades are equally full, and 1 if one holds everybody."""
    return 1 + np.log((cv**2 + 1) / grades) / np.log(grades)


def concentration_p(now: Values, before: Values, grades: int) -> Values:
    """From two coefficients of variation."""
    return np.where(now > 0, ndtr(np.divide(np.sqrt(grades - 1) * (before - now), now * np.sqrt(0.5 + now**2))), 1)


@np.errstate(all="ignore")
def bandwidths(start: Values, end: Values, counts: Values, grades: int) -> tuple[Values, Values]:
    """How far borrowers moved to worse grades, and to better, as shares of the farthest that they could have.

    Each row is a move from the grade `start` to `end`, counted from 1.
    """
    farthest = (grades - 1) / 2 + np.abs(start - (grades + 1) / 2)

    def of(steps: Values) -> Values:
        most = np.sum((steps > 0) * farthest * counts)
        return np.where(most > 0, np.divide(np.sum((steps > 0) * steps * counts), most), BLANK)

    return of(end - start), of(start - end)


def migration_z(share: Values, nearer: Values, borrowers: Values) -> Values:
    variance = share * (1 - share) + nearer * (1 - nearer) + 2 * share * nearer
    return MIGRATION_Z(np.where(variance > 0, np.divide(nearer - share, np.sqrt(np.divide(variance, borrowers))), 0))


def filled_bins(now: np.ndarray, before: np.ndarray) -> np.ndarray:
    """A number from 0 for each bin. One that is empty at either date joins the next, or at the end the last."""
    numbers, number, held = np.zeros(len(now), int), 0, np.zeros(2)
    for place, counts in enumerate(zip(now, before, strict=True)):
        numbers[place], held = number, held + counts
        if held.all():
            number, held = number + 1, np.zeros(2)
    return np.minimum(numbers, max(number - 1, 0))


def stability(now: Values, before: Values) -> Values:
    """From counts or shares, none of which is zero."""
    total, earlier = np.sum(now), np.sum(before)
    gap, change = now / total - before / earlier, now / before
    # The gaps add up to zero, so the totals drop out of the logarithm.
    return STABILITY(np.sum(gap * np.log(change)))


def stability_limit(now: Values, before: Values, level: Values) -> Values:
    """The index that chance alone passes with probability `level`. These are counts."""
    return (1 / np.sum(now) + 1 / np.sum(before)) * chdtri(len(now) - 1, level)


def stability_p(index: Values, now: Values, before: Values) -> Values:
    return chdtrc(len(now) - 1, np.maximum(index, 0) / (1 / np.sum(now) + 1 / np.sum(before)))


def t_statistic(excess: Values) -> Values:
    """`excess` is realised less estimated. Where every one is the same, the answer is as good as infinite."""
    return T_STATISTIC(np.mean(excess) * np.sqrt(len(excess) - 1) / np.maximum(np.std(excess), 1e-9))


def upper_tail_of_t(t: Values, degrees: int) -> Values:
    return 0.5 - np.sign(t) * (0.5 - betainc(degrees / 2, 0.5, degrees / (degrees + t**2)) / 2)


def banded(estimated: np.ndarray, realised: np.ndarray) -> np.ndarray:
    """Counts for `generalised_area`. A model of few pools has a row for each."""
    pools = np.unique(np.round(estimated, 9))
    edges = pools if len(pools) <= _MOST_POOLS else LGD_BANDS
    counts = np.zeros((len(edges), len(LGD_BANDS)))
    rows = np.searchsorted(edges, np.round(estimated, 9), "right") - 1
    np.add.at(counts, (rows, np.searchsorted(LGD_BANDS, np.round(realised, 9), "right") - 1), 1)
    return counts


def generalised_area(counts: np.ndarray) -> Area:
    """From counts by estimated band (rows) and realised band (columns). Blank if one row holds them all."""
    down, across = (np.sign(np.subtract.outer(np.arange(size), np.arange(size))) for size in counts.shape)
    agreeing, total, in_row = down @ counts @ across.T, counts.sum(), counts.sum(1, keepdims=True)
    pairs, score = total**2 - np.sum(in_row**2), np.sum(counts * agreeing)
    if pairs <= 0:
        return Area(BLANK, BLANK)
    error = np.sqrt(np.sum(counts * (pairs * agreeing - score * (total - in_row)) ** 2)) / pairs**2
    return Area((1 + score / pairs) / 2, error)
