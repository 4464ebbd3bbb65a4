"""Whether the scenarios behave as their history did, and how widely they fan out."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from calc.cashflow import economy
from calc.cashflow.kernel import draws, layout
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import Scenarios, futures_of
from calc.cashflow.tape import Table
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

HISTORIES = 1_000
PERCENTILES = (5, 25, 50, 75, 95)
FANS = {
    "short_rate": ("Short rate", layout.SHORT_RATE),
    "price_index": ("Prices", layout.PRICES),
    "rent_index": ("Market rent", layout.RENT),
    "value_index": ("Capital value", layout.VALUE),
    "insolvency_index": ("Insolvencies", layout.INSOLVENCY),
}

_GROWTH = "The logarithm of the index over its level four quarters before."
RENT_GROWTH = Step("rent_growth", "Rent growth", "percent", _GROWTH, OURS)
VALUE_GROWTH = Step("value_growth", "Value growth", "percent", _GROWTH, OURS)
INSOLVENCY_GROWTH = Step("insolvency_growth", "Insolvency growth", "percent", _GROWTH, OURS)
YIELD_MOVE = Step(
    "yield_move", "Yield against its start", "percent", "The logarithm of rent / value over its first level.", OURS
)
_YIELD = YIELD_MOVE.label


def yearly(history: Mapping[str, Values]) -> dict[str, Values]:
    """The series that are compared, by quarter from the fifth."""
    rent, value, insolvency = (history[f"{name}_index"] for name in ("rent", "value", "insolvency"))
    pairs = ((RENT_GROWTH, rent), (VALUE_GROWTH, value), (INSOLVENCY_GROWTH, insolvency))
    return {
        "Short rate": history["short_rate"][4:],
        "Inflation": history["inflation"][4:],
        **{step.label: step(np.log(index[4:] / index[:-4])) for step, index in pairs},
        _YIELD: YIELD_MOVE(np.log(rent[4:] / value[4:] * value[0] / rent[0])),
    }


@np.errstate(all="ignore")
def moments(series: Mapping[str, Values]) -> dict[tuple[str, str], Values]:
    """By statistic and series. Quarters run down the first axis."""
    means = {name: np.mean(values, axis=0) for name, values in series.items() if name != _YIELD}
    spreads = {name: np.std(values, axis=0) for name, values in series.items()}
    statistics = {("Mean", name): mean for name, mean in means.items()}
    statistics |= {("Standard deviation", name): spread for name, spread in spreads.items()}
    for one, other in itertools.combinations(means, 2):
        together = np.sum(series[one] * series[other], axis=0) / len(series[one]) - means[one] * means[other]
        scale = spreads[one] * spreads[other]
        statistics["Correlation", f"{one} and {other.lower()}"] = np.where(scale > 1e-12, together / scale, BLANK)
    return statistics


def back_test(history: Table, model: economy.Fit, seed: int, crash_share: float) -> Table:
    """Each moment of the history, beside its mean and 90% range in simulated histories of that length and start."""
    quarters, key = len(history["period"]) - 1, draws.keys(seed, [("back-test",)])
    drawn = economy.futures(model, model.states[: economy.LAGS], HISTORIES, quarters, key, crash_share)
    actual, simulated = moments(yearly(history)), moments(yearly({name: paths.T for name, paths in drawn.items()}))
    spread = np.array(list(simulated.values()))
    statistic, series = np.array(list(actual), object).T
    lower, upper = np.percentile(spread, [5, 95], axis=1)
    figures = {
        "history": np.array(list(actual.values())),
        "simulated": spread.mean(axis=1),
        "lower": lower,
        "upper": upper,
    }
    return {"statistic": statistic, "series": series, **figures}


def tails(history: Table, scenarios: Scenarios, rules: Rules) -> Table:
    """The first five years of the run's own scenarios beside the history, however long the loans are."""
    assert scenarios.fit is not None
    past, quarterly = yearly(history), scenarios.paths[:, :, : 3 * economy.FIVE_YEARS + 1 : 3]
    if quarterly.shape[2] > economy.FIVE_YEARS:
        drawn = {name: np.exp(quarterly[:, FANS[name][1]]) for name in ("rent_index", "value_index")}
    else:
        drawn = futures_of(scenarios.fit, rules, economy.FIVE_YEARS)
    then, ahead = economy.two_year_moves(history["value_index"]), economy.two_year_moves(drawn["value_index"])
    spans = np.lib.stride_tricks.sliding_window_view(then, ahead.shape[1])
    rows = [
        (f"{name}_volatility", label, past[step.label].std(), np.log(drawn[f"{name}_index"][:, 4]).std())
        for name, label, step in (
            ("value", "Year-one volatility of values", VALUE_GROWTH),
            ("rent", "Year-one volatility of rents", RENT_GROWTH),
        )
    ]
    rows.append(("worst_fall", "Worst two-year fall in values", -then.min(), -ahead.min()))
    share_then, share_ahead = (np.mean(moves.min(axis=1) <= then.min()) for moves in (spans, ahead))
    rows.append(
        ("worst_fall_share", "Share that reach the history's worst fall within five years", share_then, share_ahead)
    )
    measure, description, actual, simulated = zip(*rows, strict=True)
    return {
        "measure": np.array(measure, object),
        "description": np.array(description, object),
        "history": np.array(actual),
        "simulated": np.array(simulated),
    }


def fans(scenarios: Scenarios, last: int) -> Table:
    """Percentiles of each series, each quarter up to the `last` month. Indices are 100 today."""
    months = np.unique([*range(0, last, 3), last])
    # Paths of equal weight need be counted only once.
    shown = scenarios.path_of if np.ptp(np.bincount(scenarios.path_of)) else slice(None)
    parts = []
    for series, (_, place) in FANS.items():
        spread = np.percentile(scenarios.paths[:, place, months][shown], PERCENTILES, axis=0)
        spread = np.exp(spread) if place in (layout.RENT, layout.VALUE) else spread
        parts.append(spread * (1 if series == "short_rate" else 100))
    bands = {f"percentile_{share}": band for share, band in zip(PERCENTILES, np.hstack(parts), strict=True)}
    return {
        "series": np.repeat(np.array(list(FANS), object), len(months)),
        "month": np.tile(months, len(FANS)),
        **bands,
    }
