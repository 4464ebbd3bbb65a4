"""From a quarter end's inputs to the tables that each of its models is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.quarter.inputs import (
    CAPITAL,
    CASHFLOW,
    FIRST_SEEN,
    FOR_CASHFLOW,
    FOR_FORECAST,
    FORECAST,
    MONITOR,
    PROBATION_DATES,
    PROVISIONS,
    Settings,
)
from workbooks.runs.composing import as_read, settings_for, tables_for, with_values
from workbooks.tape.book import book_of, built_of
from workbooks.tape.closures import WRITTEN_OFF
from workbooks.tape.currencies import code_of

TAPE, FROM_FORECAST, FROM_CASHFLOW, FROM_ASSUMPTIONS, NO_SOURCE = "tape", "forecast", "cashflow", "assumptions", ""
Given = tuple[dict[str, Any], dict[str, Any]]


def places_of(ids: pd.Series, among: pd.Series) -> np.ndarray:
    """The row of each id; -1 if it has none."""
    first = np.flatnonzero(~among.duplicated())
    return np.append(first, -1)[pd.Index(among.iloc[first]).get_indexer(ids)]


def previous_date(inputs: Inputs[Settings]) -> np.datetime64 | None:
    table = inputs.tables.get("previous")
    return None if table is None or not table.has("date") else np.nanmax(table["date"]).astype("datetime64[D]")


def period_start(inputs: Inputs[Settings]) -> np.datetime64:
    """The day before the period begins: the last quarter end's, or with none, three months before as_of."""
    earlier = (
        pd.Timestamp(inputs.settings.as_of) + pd.Timedelta(days=1) - pd.DateOffset(months=3) - pd.Timedelta(days=1)
    )
    start = previous_date(inputs)
    return np.datetime64(earlier.date()) if start is None else start


def in_period(inputs: Inputs[Settings]) -> np.ndarray:
    """Which closures are this period's."""
    dates = inputs.tables["closures"]["date"]
    return (dates > period_start(inputs)) & (dates < np.datetime64(inputs.settings.as_of) + np.timedelta64(1, "D"))


def sources_of(inputs: Inputs[Settings]) -> np.ndarray:
    """Where each loan's PD and losses come from. Only a home with a rent roll goes to the forecast before it."""
    loans, tables = inputs.tables["loans"], inputs.tables
    let = np.zeros(len(loans), bool)
    if "units" in tables:
        with_units = tables["units"].frame["property_id"]
        let = loans.frame["property_id"].isin(with_units).to_numpy() & ~loans.blank("property_id")
        if "properties" in tables:
            properties = tables["properties"].frame
            let = (
                loans.frame["loan_id"]
                .isin(properties["loan_id"][properties["property_id"].isin(with_units)])
                .to_numpy()
            )
    forecast = ("coefficients" in tables) & (~let | built_of(inputs).is_home)
    choices = [~loans.blank("pd"), forecast, let, np.full(len(loans), "assumptions" in tables)]
    return np.select(choices, [TAPE, FROM_FORECAST, FROM_CASHFLOW, FROM_ASSUMPTIONS], NO_SOURCE).astype(object)


def lacking(inputs: Inputs[Settings]) -> dict[str, str]:
    """What each part that cannot be run at all needs."""
    loans, book, needs = inputs.tables["loans"], book_of(inputs), {}
    valued, sources = not np.isnan(book.valuation).all() or "properties" in inputs.tables, sources_of(inputs)
    wanted = {
        "a rate": loans.has("rate"),
        "a maturity_date or term_years": any(map(loans.has, ("term_years", "maturity", "maturity_date"))),
        "a property_value or an lgd": valued or loans.has("lgd"),
        "a pd, or else the table assumptions (a calibration result), coefficients or units": (sources != "").any()
        or np.all(book.in_default),
    }
    if missing := [words for words, is_there in wanted.items() if not is_there]:
        needs["provisions"] = "; and ".join(missing)
    if not (valued or loans.has("slot") or loans.has("lgd") or inputs.settings.approach or loans.has("approach")):
        needs["capital"] = "a property_value, a slot, or a pd and an lgd"
    return needs


def carried_forward(inputs: Inputs[Settings]) -> dict[str, np.ndarray]:
    """The tape's columns that last quarter's figures fill in or bring up to date."""
    loans, previous = inputs.tables["loans"], inputs.tables.get("previous")
    if previous is None:
        return {}
    rows = places_of(loans.frame["loan_id"], previous.frame["loan_id"])
    unknown, columns = loans.blank(FIRST_SEEN[0]) & loans.blank(FIRST_SEEN[1]), {}
    for name in filter(previous.has, FIRST_SEEN):
        columns[name] = np.where(unknown & (rows >= 0), previous[name][rows], loans[name])
    for name in filter(previous.has, PROBATION_DATES):
        columns[name] = np.where(rows >= 0, np.fmax(previous[name][rows], loans[name]), loans[name])
    return columns


def overlay_rows(inputs: Inputs[Settings]) -> list[np.ndarray]:
    """The loans that each overlay is for."""
    segments = inputs.tables["loans"].frame["segment"].str.casefold()
    named = inputs.tables["overlays"]["segment"] if "overlays" in inputs.tables else ()
    return [(segments == name.casefold()).to_numpy() if name else np.ones(len(segments), bool) for name in named]


def shared_out(inputs: Inputs[Settings], modelled: np.ndarray | None) -> np.ndarray:
    """Each loan's part of the overlays, in the result's currency. Releases wait for the `modelled` allowances."""
    loans, total = inputs.tables["loans"], np.zeros(len(inputs.tables["loans"]))
    for rows, amount in zip(overlay_rows(inputs), inputs.tables["overlays"]["amount"], strict=True):
        weights = loans["balance"] if amount >= 0 else modelled
        if weights is not None and (whole := weights[rows].sum()) > 0:
            total[rows] += amount * weights[rows] / whole
    return total


def with_overlays(inputs: Inputs[Settings], amounts: np.ndarray) -> np.ndarray:
    """The tape's column overlay with these added, in each loan's own currency."""
    return np.nan_to_num(as_read(inputs.tables["loans"]).frame["overlay"].to_numpy()) + amounts / rates_of(inputs)


def _of_its_rate(inputs: Inputs[Settings], column: str, at_home: Any) -> np.ndarray:
    loans = inputs.tables["loans"]
    rows = getattr(loans, "rate_rows", None)
    if rows is None:
        return np.full(len(loans), at_home)
    return np.append(inputs.tables["exchange_rates"][column], at_home)[rows]


def rates_of(inputs: Inputs[Settings]) -> np.ndarray:
    """What one unit of each loan's currency is worth in the result's."""
    return _of_its_rate(inputs, "rate", 1.0)


def foreign_currencies(inputs: Inputs[Settings]) -> np.ndarray:
    """Each loan's currency; blank if it is the result's."""
    return _of_its_rate(inputs, "currency", "").astype(object)


def exchange_rises(inputs: Inputs[Settings]) -> np.ndarray:
    """For each row of previous, its currency's rise since then. Blank if either rate is not known."""
    previous, rates = inputs.tables["previous"], inputs.tables.get("exchange_rates")
    today = dict(zip(map(code_of, rates["currency"]), rates["rate"], strict=True)) if rates else {}
    codes, names = pd.factorize(previous.frame["loan_currency"])
    return np.array([today.get(code_of(name), np.nan) for name in names])[codes] / previous["exchange_rate"] - 1


def written_down(inputs: Inputs[Settings]) -> np.ndarray:
    """Which closures write off part of a loan that stays on the tape, with no more owed than that would leave."""
    closures, loans = inputs.tables["closures"], inputs.tables["loans"]
    owed = np.append(loans["balance"], 0)[places_of(closures.frame["loan_id"], loans.frame["loan_id"])]
    lost = closures["written_off"]
    # Interest may have been added since, but not so much that the write-off cannot be seen.
    is_seen = (owed <= closures["balance"] - lost / 2) | ~in_period(inputs)
    return (closures["reason"] == WRITTEN_OFF) & (lost > 0) & (lost < closures["balance"]) & (owed > 0) & is_seen


def for_provisions(inputs: Inputs[Settings], columns: Mapping[str, Any]) -> Given:
    """`columns` replace the tape's."""
    tables = tables_for(PROVISIONS, inputs, but=("closures",))
    tables["loans"] = with_values(tables["loans"], **columns)
    if (scenarios := inputs.tables.get("scenarios")) and (scenarios["include"] == 0).any():
        names = scenarios.frame["scenario"]
        tables["scenarios"] = tables["scenarios"].keep(~names.isin(names[scenarios["include"] == 0]).to_numpy())
    return tables, settings_for(PROVISIONS, inputs)


def for_capital(inputs: Inputs[Settings], columns: Mapping[str, Any]) -> Given:
    """`columns` replace the tape's."""
    tables = tables_for(CAPITAL, inputs)
    tables["loans"] = with_values(tables["loans"], **columns)
    return tables, settings_for(CAPITAL, inputs)


def for_monitor(inputs: Inputs[Settings]) -> Given:
    tables = tables_for(MONITOR, inputs)
    # A limit may be on any column.
    tables["loans"] = with_values(tables["loans"], **_limited(inputs, tables["loans"]))
    return tables, settings_for(MONITOR, inputs)


def _limited(inputs: Inputs[Settings], theirs: InputTable) -> dict[str, pd.Series]:
    loans = as_read(inputs.tables["loans"])
    return {name: loans.frame[name] for name in loans.places if name not in theirs.frame and "limits" in inputs.tables}


def _some_loans(inputs: Inputs[Settings], table: InputTable, rows: np.ndarray) -> InputTable:
    """With no PD of their own, and with any default that spread from a loan that is left behind."""
    spread = np.broadcast_to(book_of(inputs).in_default, len(table)) & (table.frame["state"] != "possession")
    return with_values(table, state=table.frame["state"].mask(spread, "default"), pd=np.nan).keep(rows)


def for_forecast(inputs: Inputs[Settings], rows: np.ndarray) -> Given:
    """Their sister loans are forecast too, as their debt counts in the LTV."""
    tables = tables_for(FORECAST, inputs)
    tables["loans"] = _some_loans(inputs, tables["loans"], built_of(inputs).properties.any(rows))
    return tables, settings_for(FORECAST, inputs, **FOR_FORECAST)


def for_cashflow(inputs: Inputs[Settings], rows: np.ndarray) -> Given:
    """With no table properties, the tape describes them. The scenarios are drawn, as ours are by year."""
    tables, tape = tables_for(CASHFLOW, inputs, but=("scenarios",)), inputs.tables["loans"]
    rows, today = built_of(inputs).properties.any(rows), pd.Timestamp(inputs.settings.as_of)
    loans = _some_loans(inputs, tables["loans"], rows)
    tables["loans"] = with_values(loans, start_date=loans.frame["start_date"].fillna(today))
    if "properties" not in tables:
        given = as_read(tape).keep(rows & ~tape.blank("property_id"))
        frame = given.frame[["property_id", "loan_id", "sector", "region", "operating_costs"]].assign(
            value=given.frame["property_value"], valuation_date=given.frame["valuation_date"]
        )
        # As in the monitor, one of a property's loans may give its costs for them all.
        frame["operating_costs"] = frame.groupby("property_id")["operating_costs"].transform("max")
        tables["properties"] = replace(
            given, frame=frame.assign(tenure=""), places=given.places | {"value": given.places.get("property_value", 0)}
        )
    frame = tables["properties"].frame
    usual = {"region": "national", "tenure": "freehold"}
    tables["properties"] = with_values(
        tables["properties"],
        valuation_date=frame["valuation_date"].fillna(today),
        **{name: frame[name].mask(frame[name] == "", word) for name, word in usual.items()},
    )
    for name, key, owner in (
        ("properties", "loan_id", "loans"),
        ("units", "property_id", "properties"),
        ("schedule", "loan_id", "loans"),
    ):
        if name in tables:
            tables[name] = tables[name].keep(tables[name].frame[key].isin(tables[owner].frame[key]).to_numpy())
    return {name: table for name, table in tables.items() if len(table)}, settings_for(CASHFLOW, inputs, **FOR_CASHFLOW)
