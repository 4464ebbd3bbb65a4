"""The cohort run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.cohort import history
from calc.cohort.episodes import Episodes, compare_episodes
from calc.cohort.lending import PAPER, Policy
from calc.domains import Unit
from calc.periods import parse_periods
from calc.steps import Step, Values, counting, or_default, position
from workbooks.cohort.recessions import recessions_within
from workbooks.inputs import Inputs
from workbooks.model import Headline, Outcome, Progress, with_extras

ELAPSED = Step("elapsed", "Periods since the first", "whole", "0, 1, 2 and so on down the history.", "Ours")
WEIGHT = Step(
    "weight", "Weight of the cohort", "number", "Its lending, or 1 if none is given.", f"{PAPER}, equation 10"
)
PER_YEAR = Step("per_year", "Periods a year", "whole", "1, 4 or 12, from the way the periods are written.", "Ours")
FIRST = Step("first", "Starts after (periods)", "whole", "Periods from the first to the episode's start.", "Ours")
LAST = Step("last", "Ends after (periods)", "whole", "Periods from the first to the episode's end.", "Ours")

HEADLINES: dict[str, tuple[str, Unit]] = {
    "mean_default_rate": ("Mean yearly refinance default rate", "percent"),
    "peak_default_rate": ("Highest yearly refinance default rate", "percent"),
    "latest_default_rate": ("Refinance default rate in the last period", "percent"),
    "mean_origination_ltv": ("Mean LTV at origination", "percent"),
    "highest_ltv": ("Highest LTV that any cohort reached", "percent"),
}


class Study(NamedTuple):
    """`first` and `last` place each episode in the history. With no episodes they, and `episodes`, are None."""

    per_year: Values
    elapsed: Values
    weight: Values
    cohorts: history.Cohorts
    first: Values
    last: Values
    episodes: Episodes | None


def study(market: Mapping[str, Values], terms: Mapping[str, Values], episodes: Any, settings: Any) -> Study:
    """The whole model, on arrays or on symbols."""
    length = np.strings.str_len(market["period"][0])
    per_year = PER_YEAR(np.where(length == len("2008"), 1, np.where(length == len("2008Q3"), 4, 12)))
    elapsed, weight = ELAPSED(counting(market["period"])), WEIGHT(or_default(market["lending"], 1))
    policy = Policy(*(settings[name] for name in Policy._fields))
    cohorts = history.follow_cohorts(market, terms, policy, per_year, elapsed, weight)
    if not len(episodes["name"]):
        return Study(per_year, elapsed, weight, cohorts, None, None, None)
    first = FIRST(position(episodes["start"], market["period"]) - 1)
    last = LAST(position(episodes["end"], market["period"]) - 1)
    compared = compare_episodes(cohorts.default_rate, market["tenant_default_rate"], elapsed, first, last, per_year)
    return Study(per_year, elapsed, weight, cohorts, first, last, compared)


def headline_values(cohorts: history.Cohorts) -> dict[str, Values]:
    rate = cohorts.default_rate
    figures = np.nanmean(rate), np.nanmax(rate), rate[-1], np.mean(cohorts.origination.ltv), np.max(cohorts.highest_ltv)
    return dict(zip(HEADLINES, figures, strict=True))


def compute(inputs: Inputs, progress: Progress) -> Outcome:
    table, tables = inputs.tables["market"], inputs.tables
    market, labels = {column.name: table[column.name] for column in table.spec.columns}, table["period"]
    terms = tables["terms"].frame if "terms" in tables else pd.DataFrame(history.DEFAULT_TERMS)
    episodes = tables["episodes"].frame if "episodes" in tables else recessions_within(parse_periods(labels))
    if "terms" not in tables:
        inputs.warn("No terms were given, so the built-in ones were used: 1 to 15 years, mean 4.7, mode 5.")
    if "episodes" not in tables and len(episodes):
        inputs.warn(f"No episodes were given, so built-in UK recessions were used: {', '.join(episodes['name'])}.")
    found = study(market, _arrays(terms), _arrays(episodes), inputs.settings)
    cohorts, start = found.cohorts, found.cohorts.origination
    if (cohorts.history == "short").all():
        inputs.warn("The history is no longer than the longest term, so every period lacks some earlier cohorts.")

    origination = pd.DataFrame(
        {"period": labels}
        | {name: getattr(start, name) for name in ("loan", "ltv", "icr", "binding", "value", "loan_rate")}
        | {"lowest_icr": cohorts.lowest_icr, "highest_ltv": cohorts.highest_ltv}
    )
    rates = found.episodes._asdict() if found.episodes else dict.fromkeys(Episodes._fields, np.nan)
    compared = episodes[["name", "start", "end"]].assign(**rates)
    outputs = {
        "origination": with_extras(origination, table),
        "icr": _grid(cohorts.icr, labels),
        "ltv": _grid(cohorts.ltv, labels),
        "default_rates": pd.DataFrame({"period": labels, **history.default_rates(cohorts)}),
        "episodes": with_extras(compared, tables["episodes"]) if "episodes" in tables else compared,
    }
    values = headline_values(cohorts)
    return Outcome(outputs, [Headline(name, label, float(values[name]), u) for name, (label, u) in HEADLINES.items()])


def _arrays(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): column.to_numpy() for name, column in frame.items()}


def _grid(values: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    cells = pd.DataFrame(np.where(history.lived(len(labels)), values, np.nan), columns=labels)
    return pd.concat([pd.DataFrame({"cohort": labels}), cells], axis=1)
