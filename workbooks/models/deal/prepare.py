"""From a deal's inputs to calc's records, and to the rows that stand for it in a book's tape."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.regimes import Regime
from calc.cashflow import sectors
from calc.cashflow.tape import month_end, take, whole_months
from calc.deal.appraisal import Appraisal, Axes, appraise
from calc.deal.capital import loan_of, modelled_class, year_of
from calc.deal.letting import OWN
from calc.deal.risk import HURDLE_ABOVE_POLICY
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

_PASSED_ON = ("as_of", "scenario_count", "seed", "icr_hurdle", "months_to_sale")


def values_of(settings: ModelSettings, names: Iterable[str]) -> dict[str, np.ndarray]:
    """As a sheet holds them: a date is a day number, and a blank is NaN, or "" for a word."""
    words = {spec.name for spec in settings.declared() if isinstance(spec.domain, Choice)}
    return {name: stored(settings[name] or "" if name in words else settings[name]).value for name in names}


def terms_of(settings: Settings) -> Terms:
    return Terms(**values_of(settings, Terms._fields))


def columns_of(table: InputTable) -> dict[str, np.ndarray]:
    """With dates as day numbers."""
    return {column.name: stored(table[column.name]).value for column in table.spec.columns}


def sectors_of(inputs: Inputs[Settings]) -> dict[str, np.ndarray]:
    """A row for each of the standard sectors, with the user's own figures where the table sectors has them."""
    given = inputs.tables.get("sectors")
    table = sectors.sectors_of({} if given is None else {"sectors": columns_of(given)})
    names = sectors.BUILT_IN_SECTORS["sector"]
    return take(table, sectors.row_named(names, table["sector"])) | {"sector": names}


def appraisal_of(inputs: Inputs[Settings]) -> Appraisal:
    terms, scorecard = terms_of(inputs.settings), inputs.tables.get("scorecard")
    regime = Regime(inputs.settings.regime, year_of(terms.as_of))
    units = columns_of(inputs.tables["units"])
    scores = None if scorecard is None else columns_of(scorecard)
    return appraise(terms, units, scores, sectors_of(inputs), regime, Axes())


def cashflow_rows(inputs: Inputs[Settings], appraisal: Appraisal) -> dict[str, pd.DataFrame]:
    """The deal as the tables loans, properties and units of the cash-flow model."""
    settings, terms = inputs.settings, appraisal.terms
    name, today = _name(settings), pd.Timestamp(settings.as_of)
    loan = {
        "loan_id": name,
        "balance": settings.amount,
        "start_date": today,
        "maturity_date": _day_after(settings, terms.term_years),
        "rate": settings.base_rate + settings.margin,
        "margin": settings.margin,
        "balloon": float(appraisal.exit.exit_balance),
        **_rate_columns(settings, appraisal),
    }
    home = {
        "property_id": name,
        "loan_id": name,
        "value": float(terms.value),
        "valuation_date": today,
        "sector": settings.sector or ("residential" if terms.housing else ""),
        "region": "national",
        "tenure": "freehold",
        "vacant_value": np.nan if settings.vacant_value is None else settings.vacant_value,
        "build_date": _day(settings.build_date),
        "operating_costs": settings.operating_costs + settings.cost_share * float(appraisal.rent_roll.passing_rent),
    }
    table = inputs.tables["units"]
    units = table.frame[[column.name for column in table.spec.columns]].assign(property_id=name)
    # A lease that has ended, or a break that has passed, lets the tenant leave today.
    for column in ("lease_end", "break_date"):
        units[column] = units[column].mask((units[column] < today) & (units["rent"] > 0), today)
    rolling = (units["rent"] > 0) & units["lease_end"].isna() & units["rolling_years"].isna()
    units["rolling_years"] = units["rolling_years"].mask(rolling, 1)
    frames = {"loans": pd.DataFrame([loan]), "properties": pd.DataFrame([home]), "units": units}
    return {spec.name: _in_order(frames[spec.name], spec) for spec in CASHFLOW.tables if spec.name in frames}


def capital_row(inputs: Inputs[Settings], appraisal: Appraisal) -> pd.DataFrame:
    """The deal as the table loans of the capital model."""
    capital = appraisal.capital
    loan = {name: np.asarray(value).item() for name, value in loan_of(appraisal.terms, capital.slot).items()}
    if capital.approach == "advanced":
        loan["asset_class"] = str(modelled_class(appraisal.terms))
    row = {"loan_id": _name(inputs.settings), "ead": loan["balance"], **loan, "approach": str(capital.approach)}
    return _in_order(pd.DataFrame([row]), next(spec for spec in CAPITAL.tables if spec.name == "loans"))


def simulation_inputs(
    inputs: Inputs[Settings], appraisal: Appraisal, **assumed: float
) -> tuple[Passed, dict[str, Any]]:
    """The tables and settings of the cash-flow run. What it says of a unit, the economy or a sector names our rows.

    `assumed` changes the sector's assumptions, as the settings of the base case do.
    """
    settings = inputs.settings
    chosen = {name: settings.values[name] for name in _PASSED_ON}
    chosen |= {"short_rate": settings.base_rate, "ltv_hurdle": ltv_hurdle_of(settings), "sensitivities": False}
    rows = cashflow_rows(inputs, appraisal)
    units = replace(inputs.tables["units"], frame=rows["units"].dropna(axis=1, how="all"))
    ours: dict[str, Any] = {
        spec.name: inputs.tables[spec.name] for spec in FOR_SIMULATION if spec.name in inputs.tables
    }
    if changes := {name: settings.values[name] for name in OWN if settings.values[name] is not None} | assumed:
        ours["sectors"] = _sector_row(inputs, str(appraisal.letting.sector), changes)
    return {**rows, "units": units, **ours}, chosen


def ltv_hurdle_of(settings: Settings) -> float:
    return settings.ltv_hurdle or round(settings.ltv_max + HURDLE_ABOVE_POLICY, 12)


def _sector_row(inputs: Inputs[Settings], sector: str, changes: Mapping[str, float]) -> pd.DataFrame:
    row = pd.DataFrame(sectors_of(inputs)).set_index("sector").loc[[sector]].assign(**changes)
    for stays, replaced in sectors.EVENT_SHARES:
        row[replaced] = row[replaced].clip(upper=1 - row[stays])
    return row.reset_index()


def _rate_columns(settings: Settings, appraisal: Appraisal) -> dict[str, Any]:
    interest = appraisal.interest
    share, ends = float(interest.fixed_share), interest.fixed_for < settings.term_years
    if share == 0 or interest.fixed_for == 0:
        columns: dict[str, Any] = {"rate_type": "floating"}
    elif share < 1:
        columns = {"rate_type": "part_hedged", "hedged_share": share}
    else:
        columns = {"rate_type": "fixed_then_floating" if ends else "fixed"}
    if ends and columns["rate_type"] != "floating":
        columns["switch_date"] = _day_after(settings, interest.fixed_for)
    if settings.cap and columns["rate_type"] != "fixed":
        columns["cap"] = float(interest.ceiling)
    return columns | ({"reserve": settings.reserve} if settings.reserve else {})


def _day_after(settings: Settings, years: np.ndarray) -> Any:
    return _day(month_end(whole_months(years).astype(int), settings.as_of).item())


def _name(settings: Settings) -> str:
    return settings.book_name or "Deal"


def _day(date: dt.date | None) -> Any:
    return np.datetime64(date or "NaT", "s")


def _in_order(frame: pd.DataFrame, spec: TableSpec) -> pd.DataFrame:
    """With the columns of that model's template, as far as the last that is filled, so that it pastes in place."""
    names = [column.name for column in spec.columns]
    return frame.reindex(columns=names[: max(names.index(name) for name in frame if name in names) + 1])
