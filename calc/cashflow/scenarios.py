"""The monthly scenarios that all loans share: drawn from a history, or the user's own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.cashflow import economy
from calc.cashflow.kernel import draws
from calc.cashflow.kernel.layout import HAZARD, INSOLVENCY, PRICES, RENT, SHORT_RATE, VALUE
from calc.cashflow.rules import Rules
from calc.cashflow.tape import MAX_SCENARIO_MONTHS, MAX_SCENARIOS, SERIES, Table, Tape, find, take
from calc.cashflow.weights import row_weights, runs_of, taking_turns, weights_used
from calc.errors import InputError
from calc.periods import parse_periods

# A sale that stands in for a loss that was not simulated is this long after today.
FORCED_SALE_MONTH = 12


class Scenarios(NamedTuple):
    """`paths` is by path, series and month from 0. `path_of` gives each scenario's, and `trend` is their mean.

    `stress` is the insolvency index today over its long-term average, and `inflation` today's. `names` are those of
    the user's own paths, and `ends` the last month given for each.
    """

    paths: np.ndarray
    trend: np.ndarray
    path_of: np.ndarray
    stress: float
    inflation: float
    fit: economy.Fit | None = None
    names: np.ndarray | None = None
    ends: np.ndarray | None = None

    @property
    def size(self) -> int:
        return len(self.path_of)

    @property
    def short_rate(self) -> float:
        return float(self.paths[0, SHORT_RATE, 0])


def quarter_of(rules: Rules) -> int:
    return rules.as_of.year * 4 + (rules.as_of.month - 1) // 3


def history_used(tape: Tape, rules: Rules) -> Table:
    """The user's history up to the quarter of the as-of date, or else the whole illustrative one."""
    own = economy.own_history(tape)
    if own is None:
        return tape.get("economy") or economy.illustrative()
    return take(own, parse_periods(own["period"]).number <= quarter_of(rules))


def scenarios_run(tape: Tape, rules: Rules) -> int:
    """`scenario_count`, or a few more so that each of the user's own scenarios has its share."""
    if "scenarios" not in tape:
        return rules.scenario_count
    return int(runs_of(weights_used(tape["scenarios"]), rules.scenario_count).sum())


def scenarios_for(tape: Tape, rules: Rules, term: int) -> Scenarios:
    """They run on past the longest `term`, to its sale. The first months are the same however many follow."""
    months = term + max(FORCED_SALE_MONTH, rules.months_to_sale)
    if "scenarios" in tape:
        return _own(tape, rules, term, months)
    _check_size(rules.scenario_count, term + rules.months_to_sale, "scenario_count")
    past, quarters = history_used(tape, rules), -(-months // 3)
    model = economy.fit(past, rules.short_rate)
    drawn = futures_of(model, rules, quarters)
    drawn["short_rate"][:, 0] = past["short_rate"][-1] if rules.short_rate is None else rules.short_rate
    paths, index = _monthly(drawn, 3 * np.arange(quarters + 1), months), past["insolvency_index"]
    stress = index[-1] / (rules.insolvency_average or index.mean())
    path_of = np.arange(rules.scenario_count, dtype=np.int64)
    return Scenarios(paths, paths.mean(axis=0), path_of, float(stress), float(past["inflation"][-1]), model)


def futures_of(model: economy.Fit, rules: Rules, quarters: int) -> Table:
    start, key = economy.latest(model, rules.short_rate), draws.keys(rules.seed, [("economy",)])
    drawn = economy.futures(model, start, rules.scenario_count, quarters, key, rules.crash_share)
    unsure = economy.unsure_start(model, rules.scenario_count, quarters, draws.keys(rules.seed, [("start",)]))
    return drawn | {name: drawn[name] * factor for name, factor in unsure.items()}


def _own(tape: Tape, rules: Rules, term: int, months: int) -> Scenarios:
    table = take(tape["scenarios"], row_weights(tape["scenarios"]) > 0)
    firsts, path = np.unique(find(table["scenario"], table["scenario"]), return_inverse=True)
    if len(firsts) > MAX_SCENARIOS:
        raise InputError(f"There are {len(firsts):,} scenarios, and the limit is {MAX_SCENARIOS:,}. Give fewer.")
    _check_size(len(firsts), term + rules.months_to_sale, "the number of scenarios")
    rows = np.split(np.lexsort((table["month"], path)), np.cumsum(np.bincount(path))[:-1])
    with_same_months: dict[bytes, list[int]] = {}
    for number, own_rows in enumerate(rows):
        with_same_months.setdefault(table["month"][own_rows].tobytes(), []).append(number)
    paths = np.empty((len(rows), HAZARD + 1, months + 1))
    for numbers in with_same_months.values():
        # The last row is given again, far ahead, which holds the scenario flat after its end.
        order = np.array([rows[number] for number in numbers])
        given, order = table["month"][order[0]], np.hstack([order, order[:, -1:]])
        series = {name: table[name][order] for name in SERIES}
        paths[numbers] = _monthly(series, np.append(given, given[-1] + months), months)

    today, ends = np.array([own_rows[[0, -1]] for own_rows in rows]).T
    insolvency = table["insolvency_index"][today[0]]
    own = economy.own_history(tape) and history_used(tape, rules)
    average = rules.insolvency_average or (own["insolvency_index"].mean() if own else insolvency)
    runs = runs_of(weights_used(table), rules.scenario_count)
    return Scenarios(
        paths,
        np.tensordot(runs / runs.sum(), paths, 1),
        taking_turns(runs),
        float(insolvency / average),
        float(np.average(table["inflation"][today], weights=runs)),
        names=table["scenario"][firsts],
        ends=table["month"][ends],
    )


def _check_size(count: int, months: int, what: str) -> None:
    if count * months > MAX_SCENARIO_MONTHS:
        raise InputError(
            f"{count:,} scenarios of {months} months are over the limit of {MAX_SCENARIO_MONTHS:,} scenario-months. "
            f"Lower {what} to {MAX_SCENARIO_MONTHS // months:,}, or run the longest loans apart."
        )


def _monthly(series: Table, given: np.ndarray, months: int) -> np.ndarray:
    """Between the `given` months the short rate moves in a straight line, and indices grow steadily."""
    every = np.arange(months + 1)
    after = np.maximum(1, np.searchsorted(given, every))
    weight = (every - given[after - 1]) / (given[after] - given[after - 1])

    def between(points: np.ndarray) -> np.ndarray:
        return points[:, after - 1] + weight * np.diff(points)[:, after - 1]

    def growth(name: str) -> np.ndarray:
        return between(np.log(series[name] / series[name][:, :1]))

    paths = np.zeros((len(series["short_rate"]), HAZARD + 1, months + 1))
    paths[:, SHORT_RATE] = between(series["short_rate"])
    paths[:, PRICES, 1:] = np.cumsum(np.log1p(np.maximum(series["inflation"], -0.99))[:, after[1:]], axis=1) / 12
    paths[:, PRICES] = np.exp(paths[:, PRICES])
    paths[:, RENT], paths[:, VALUE] = growth("rent_index"), growth("value_index")
    paths[:, INSOLVENCY] = np.exp(growth("insolvency_index"))
    paths[:, HAZARD, 1:] = np.cumsum(paths[:, INSOLVENCY, :-1], axis=1) / 12
    return paths
