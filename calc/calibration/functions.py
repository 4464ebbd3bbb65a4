"""The cell functions that test a lender's figures, and the loss on a workout."""

import numpy as np

from calc.arguments import Argument
from calc.calibration import levels, significance
from calc.calibration.significance import ECB, USUAL
from calc.catalogue import Rule, cell_function
from calc.domains import INTEREST_RATE, OPEN_SHARE, POSITIVE_MONEY, SHARE, SIGNED_MONEY, YEARS, Number, Series
from calc.errors import InputError
from calc.steps import Values

AREA = "Testing"
CORRELATION = Number("percent", 0, 0.9)

_COUNTS = Series(Number("number", 0))
_LOANS = Argument("loans", Number("count", 1, 1e9, whole=True), "How many loans were performing at the start.")
_DEFAULTS = Argument("defaults", Number("count", 0, 1e9, whole=True), "How many of them defaulted within the year.")
_NO_MORE_THAN_ALL = Rule(lambda loans, defaults: defaults > loans, "defaults is more than loans. Check their order.")


def _same_length(one: str, other: str) -> str:
    return f"{one} and {other} differ in length. Give the same number of each, with no blank."


@cell_function(
    AREA,
    (Argument("pd", SHARE, "The one-year PD that the loans had at the start, or their mean."), _LOANS, _DEFAULTS),
    source=f"{ECB}, 2.5.3.1",
    example="JEFFREYS_P(2.5%, 200, 9)",
    rules=(_NO_MORE_THAN_ALL,),
)
def jeffreys_p(pd: Values, loans: Values, defaults: Values) -> Values:
    """Tests whether a PD was too low for the defaults that followed. Below 5% is usually amber, and below 1% red."""
    return significance.jeffreys(pd, loans, defaults)


@cell_function(
    AREA,
    (
        Argument("scores", Series(), "Each loan's PD, or any score that is higher for a riskier loan."),
        Argument("defaults", Series(Number("whole", 0, 1, whole=True)), "For each loan, 1 if it defaulted and else 0."),
    ),
    source=f"{ECB}, annex 3.1",
    example="GINI({0.01,0.02,0.02,0.05,0.08,0.1},{0,0,1,0,1,1})",
    rules=(
        Rule(lambda scores, defaults: len(scores) != len(defaults), _same_length("scores", "defaults")),
        Rule(
            lambda defaults: min(np.sum(defaults), np.sum(1 - defaults)) < 2,
            "A ranking cannot be judged on so few. Give at least two loans that defaulted, and two that did not.",
        ),
    ),
    per_cell=False,
)
def gini(scores: Values, defaults: Values) -> Values:
    """How well scores ranked the loans that defaulted: 100% is perfect, 0 is chance, and below 0 is backwards."""
    _, rows = significance.ranking_table(scores, defaults, np.ones(len(scores)))
    return significance.area(np.bincount(rows, defaults), np.bincount(rows, 1 - defaults)).gini


@cell_function(
    AREA,
    (
        Argument("now", _COUNTS, "The count or share in each grade or band now."),
        Argument("before", _COUNTS, "The same at the earlier date, in the same order."),
    ),
    source=USUAL,
    example="STABILITY_INDEX({400,300,200,100},{300,300,250,150})",
    rules=(
        Rule(lambda now, before: np.sum(now >= 0) != np.sum(before >= 0), _same_length("now", "before")),
        Rule(lambda now, before: np.sum(now) * np.sum(before) == 0, "now or before is all zeros. Give some loans."),
    ),
    per_cell=False,
)
def stability_index(now: Values, before: Values) -> Values:
    """How far a book has shifted between bands: under 0.10 is little, and over 0.25 much. An empty band joins the
    next, except in the LAMBDA, which refuses one."""
    if isinstance(now, np.ndarray):
        bins = significance.filled_bins(now, before)
        if bins[-1] == 0 and np.any((now > 0) != (before > 0)):
            raise InputError("now and before have too few bands in common to compare. Use wider bands.")
        now, before = np.bincount(bins, now), np.bincount(bins, before)
    return significance.stability(now, before)


@cell_function(
    AREA,
    (
        _LOANS,
        _DEFAULTS,
        Argument("confidence", OPEN_SHARE, "How sure you want to be that the true PD is no higher."),
        Argument("correlation", CORRELATION, "Asset correlation."),
    ),
    source=levels.PLUTO_TASCHE,
    example="LOW_DEFAULT_PD(800, 3, 90%, 12%)",
    rules=(_NO_MORE_THAN_ALL,),
    closed_form=False,
)
def low_default_pd(loans: Values, defaults: Values, confidence: Values = 0.9, correlation: Values = 0.0) -> Values:
    """A prudent upper bound for a PD, from few defaults or none. For a grade, count it with every worse grade."""
    return np.vectorize(levels.upper_bound, [float])(loans, defaults, confidence, correlation)


@cell_function(
    "LGD",
    (
        Argument("exposure", POSITIVE_MONEY, "What was owed at default."),
        Argument("amounts", Series(SIGNED_MONEY), "Each later cash flow: a recovery, or below zero a cost or drawing."),
        Argument("years", Series(YEARS), "The years from default to each."),
        Argument("rate", INTEREST_RATE, "The yearly discount rate."),
    ),
    source="EBA (2017), Guidelines on PD estimation, LGD estimation and the treatment of defaulted exposures",
    example="WORKOUT_LGD(200000, {5000,-6000,164000}, {0.5,1,1.5}, 9%)",
    rules=(
        Rule(lambda amounts, years: np.sum(amounts * 0 + 1) != np.sum(years >= 0), _same_length("amounts", "years")),
    ),
    per_cell=False,
)
def workout_lgd(exposure: Values, amounts: Values, years: Values, rate: Values) -> Values:
    """The loss realised on a default, as a share of what was owed. For a cure, count the balance as received. It is
    neither floored nor capped."""
    return 1 - np.sum(amounts / (1 + rate) ** years) / exposure
