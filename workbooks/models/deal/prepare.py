"""From a deal's inputs to calc's records, and to the rows that stand for it in a book's tape."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.regimes import Regime
from calc.cashflow.tape import month_end, whole_months
from calc.deal.appraisal import Appraisal, Axes, appraise
from calc.deal.capital import loan_of, year_of
from calc.deal.sizing import balance_after
from calc.deal.terms import Terms
from calc.domains import Choice
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import TableSpec
from workbooks.inputs.settings import ModelSettings
from workbooks.models.capital.model import MODEL as CAPITAL
from workbooks.models.cashflow.model import MODEL as CASHFLOW
from workbooks.models.deal.inputs import FOR_SIMULATION, Settings
from workbooks.runs.job import Passed

_PASSED_ON = ("as_of", "scenario_count", "seed", "ltv_hurdle", "icr_hurdle")


def values_of(settings: ModelSettings, names: Iterable[str]) -> dict[str, np.ndarray]:
    """As a sheet holds them: a date is a day number, and a blank is NaN, or "" for a word."""
    words = {spec.name for spec in settings.declared() if isinstance(spec.domain, Choice)}
    return {name: stored(settings[name] or "" if name in words else settings[name]).value for name in names}


def terms_of(settings: Settings) -> Terms:
    return Terms(**values_of(settings, Terms._fields))


def columns_of(table: InputTable) -> dict[str, np.ndarray]:
    """With dates as day numbers."""
    return {column.name: stored(table[column.name]).value for column in table.spec.columns}


def appraisal_of(inputs: Inputs[Settings]) -> Appraisal:
    terms, scorecard = terms_of(inputs.settings), inputs.tables.get("scorecard")
    regime = Regime(inputs.settings.regime, year_of(terms.as_of))
    units = columns_of(inputs.tables["units"])
    return appraise(terms, units, None if scorecard is None else columns_of(scorecard), regime, Axes())


def cashflow_rows(inputs: Inputs[Settings]) -> dict[str, pd.DataFrame]:
    """The deal as the tables loans, properties and units of the cash-flow model."""
    settings, terms = inputs.settings, terms_of(inputs.settings)
    name, today = _name(settings), pd.Timestamp(settings.as_of)
    loan = {
        "loan_id": name,
        "balance": settings.amount,
        "start_date": today,
        "maturity_date": _day(month_end(whole_months(terms.term_years).astype(int), settings.as_of).item()),
        "rate_type": settings.rate_type,
        "rate": settings.base_rate + settings.margin,
        "margin": settings.margin,
        "balloon": float(balance_after(terms, terms.term_years)),
    }
    home = {
        "property_id": name,
        "loan_id": name,
        "value": settings.value,
        "valuation_date": today,
        "sector": settings.sector or "",
        "region": "national",
        "tenure": "freehold",
        "vacant_value": np.nan if settings.vacant_value is None else settings.vacant_value,
        "build_date": _day(settings.build_date),
        "operating_costs": settings.operating_costs,
    }
    table = inputs.tables["units"]
    units = table.frame[[column.name for column in table.spec.columns]].assign(property_id=name)
    # A lease that has ended, or a break that has passed, lets the tenant leave today.
    for column in ("lease_end", "break_date"):
        units[column] = units[column].mask((units[column] < today) & (units["rent"] > 0), today)
    frames = {"loans": pd.DataFrame([loan]), "properties": pd.DataFrame([home]), "units": units}
    return {spec.name: _in_order(frames[spec.name], spec) for spec in CASHFLOW.tables if spec.name in frames}


def capital_row(inputs: Inputs[Settings], appraisal: Appraisal) -> pd.DataFrame:
    """The deal as the table loans of the capital model."""
    capital = appraisal.capital
    loan = {name: np.asarray(value).item() for name, value in loan_of(terms_of(inputs.settings), capital.slot).items()}
    row = {"loan_id": _name(inputs.settings), "ead": loan["balance"], **loan, "approach": str(capital.approach)}
    return _in_order(pd.DataFrame([row]), next(spec for spec in CAPITAL.tables if spec.name == "loans"))


def simulation_inputs(inputs: Inputs[Settings]) -> tuple[Passed, dict[str, Any]]:
    """The tables and settings of the cash-flow run. What it says of a unit, the economy or a sector names our rows."""
    chosen = {name: inputs.settings.values[name] for name in _PASSED_ON}
    chosen |= {"short_rate": inputs.settings.base_rate, "sensitivities": False}
    rows = cashflow_rows(inputs)
    units = replace(inputs.tables["units"], frame=rows["units"].dropna(axis=1, how="all"))
    ours = {spec.name: inputs.tables[spec.name] for spec in FOR_SIMULATION if spec.name in inputs.tables}
    return {**rows, "units": units, **ours}, chosen


def _name(settings: Settings) -> str:
    return settings.book_name or "Deal"


def _day(date: dt.date | None) -> Any:
    return np.datetime64(date or "NaT", "s")


def _in_order(frame: pd.DataFrame, spec: TableSpec) -> pd.DataFrame:
    """With the columns of that model's template, as far as the last that is filled, so that it pastes in place."""
    names = [column.name for column in spec.columns]
    return frame.reindex(columns=names[: max(names.index(name) for name in frame if name in names) + 1])
