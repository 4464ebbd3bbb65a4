"""The cohort run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calc.cohort import history
from calc.cohort.episodes import Episodes
from calc.cohort.market import History, follow_market
from calc.cohort.totals import HEADLINES, headline_values
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import Values, look_up
from workbooks.inputs.given import Inputs
from workbooks.models.cohort.checks import warn_of_results
from workbooks.models.cohort.inputs import Settings
from workbooks.models.cohort.prepare import episodes_of, policy_of, terms_of
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.tape.own_columns import with_own_columns

_PERIODS = {"first_period": "First period", "last_period": "Last period", "peak_period": "Period of the highest rate"}
_LEVEL = 1e-9


@dataclass(frozen=True)
class Detail:
    """`episodes` are those compared: the user's, or the built-in ones."""

    episodes: pd.DataFrame


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    table, tables = inputs.tables["market"], inputs.tables
    market, labels = {column.name: table[column.name] for column in table.spec.columns}, table["period"]
    terms, episodes = terms_of(inputs), episodes_of(inputs)
    followed = follow_market(market, _arrays(terms), _arrays(episodes), policy_of(inputs.settings))
    cohorts, start = followed.cohorts, followed.cohorts.origination
    warn_of_results(inputs, cohorts)

    origination = pd.DataFrame(
        {"period": labels}
        | {name: getattr(start, name) for name in ("loan", "ltv", "icr", "binding", "value", "loan_rate")}
        | {"lowest_icr": cohorts.lowest_icr, "highest_ltv": cohorts.highest_ltv}
    )
    rates = followed.episodes._asdict() if followed.episodes else dict.fromkeys(Episodes._fields, np.nan)
    compared = episodes[["name", "start", "end"]].assign(**rates)
    outputs = {
        "origination": with_own_columns(origination, table),
        "icr": _grid(cohorts.icr, labels),
        "ltv": _grid(cohorts.ltv, labels),
        "default_rates": pd.DataFrame({"period": labels, **history.default_rates(cohorts)}),
        "episodes": with_own_columns(compared, tables["episodes"]) if "episodes" in tables else compared,
    }
    values = headline_values(cohorts)
    headlines = [Headline(name, label, float(values[name]), unit) for name, (label, unit) in HEADLINES.items()]
    periods = named_periods(labels, followed)
    figures = [Headline(name, label, str(periods[name]), "text") for name, label in _PERIODS.items()]
    return Outcome(outputs, headlines, Detail(episodes), Answer(_sentence, list(HEADLINES), _basis, figures))


def named_periods(labels: Values, followed: History) -> dict[str, Values]:
    """On arrays or on symbols. Of rates that are level but for rounding, the first is the peak."""
    rate = followed.cohorts.default_rate
    at_peak = ~np.isnan(rate) & (rate >= np.nanmax(rate) - _LEVEL)
    first = np.min(np.where(at_peak, followed.elapsed, len(labels) - 1))
    return {"first_period": labels[0], "last_period": labels[-1], "peak_period": look_up(labels, first + 1)}


def _sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
    mean, peak, latest = (spelled(figures[f"{name}_default_rate"], "percent") for name in ("mean", "peak", "latest"))
    peaked = joined(", and peaked at ", peak, " in ", figures["peak_period"], ". In ", figures["last_period"])
    defaulted = joined("Refinance default averaged ", mean, " of the book a year", peaked, " it was ", latest, ".")
    return np.where(figures["peak_default_rate"] > 0, defaulted, "No loan would have defaulted at refinance.")


def _basis(figures: Mapping[str, Values], settings: Settings) -> Values:
    ltv, icr = spelled(settings.ltv_max, "percent"), spelled(settings.icr_min, "multiple")
    policy = joined(", lending at an LTV of up to ", ltv, " and an ICR of at least ", icr)
    return joined(figures["first_period"], " to ", figures["last_period"], policy)


def _arrays(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): column.to_numpy() for name, column in frame.items()}


def _grid(values: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    cells = pd.DataFrame(np.where(history.lived(len(labels)), values, np.nan), columns=labels)
    return pd.concat([pd.DataFrame({"cohort": labels}), cells], axis=1)
