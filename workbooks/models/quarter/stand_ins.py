"""What provisions and capital take where the tape is blank: values from properties, and PDs and LGDs for IRB."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from calc.book.values import market_value
from workbooks.inputs.given import Inputs
from workbooks.models.capital.checks import classes_by_use
from workbooks.models.quarter import prepare
from workbooks.models.quarter.inputs import Settings
from workbooks.runs.composing import as_read
from workbooks.runs.model import Run
from workbooks.tape.book import book_of, built_of
from workbooks.tape.indices import INDICES, index_of, lookup_of

ASKED_BY = {"pd": ("foundation", "advanced"), "lgd": ("advanced",)}


def valued_apart(inputs: Inputs[Settings]) -> np.ndarray:
    """The loans that have no value on the tape, and a value for each of their properties."""
    loans, table = inputs.tables["loans"], inputs.tables.get("properties")
    if table is None:
        return np.zeros(len(loans), bool)
    ids, owners = loans.frame["loan_id"], table.frame["loan_id"]
    return (ids.isin(owners) & ~ids.isin(owners[table.blank("value")])).to_numpy() & loans.blank("property_value")


def security(inputs: Inputs[Settings]) -> dict[str, np.ndarray]:
    """The tape's columns, with each such loan's properties as one security.

    Loans on the same properties share that security, which takes a part of each property in proportion to its debt. It
    is dated by its oldest valuation, at the value that the index then moves to the sum of today's.
    """
    if not (rows := valued_apart(inputs)).any():
        return {}
    loans, table = inputs.tables["loans"], inputs.tables["properties"]
    owner = prepare.places_of(table.frame["loan_id"], loans.frame["loan_id"])
    each = table.frame[["property_id", "value", "valuation_date", "region"]].assign(owner=owner, growth=1.0)
    if lookup := lookup_of(inputs, table["valuation_date"], table.frame["region"], built_of(inputs).is_home[owner]):
        each["growth"] = market_value(1, *lookup.levels(inputs.derived(index_of, INDICES.name)))
    each = each[owner >= 0].sort_values("property_id")
    debt = pd.Series(loans["balance"][each["owner"]], each.index)
    on_property = debt.groupby(each["property_id"])
    part = (debt / on_property.transform("sum")).fillna(1 / on_property.transform("size"))
    each["market"] = each["value"] * each["growth"] * part
    each["security"] = each["owner"].map(each.groupby("owner")["property_id"].agg(" + ".join))
    each["market"] = each.groupby("security")["market"].transform("sum")
    oldest = each.sort_values("valuation_date", kind="stable").drop_duplicates("owner").set_index("owner")
    oldest, tape = oldest.reindex(range(len(loans))), as_read(loans).frame
    found = {
        "property_id": oldest["security"],
        "property_value": oldest["market"] / oldest["growth"] / prepare.rates_of(inputs),
        "valuation_date": oldest["valuation_date"],
        "region": oldest["region"],
    }
    columns = {name: tape[name].mask(rows, cells) for name, cells in found.items()}
    # A default has spread through a property that two securities share.
    columns["state"] = tape["state"].mask(
        rows & book_of(inputs).in_default & (tape["state"] != "possession"), "default"
    )
    return {name: cells.array for name, cells in columns.items()}


def unrated(inputs: Inputs[Settings]) -> dict[str, np.ndarray]:
    """For pd and lgd, the loans that lack one and are said to be on an approach that needs it."""
    loans = inputs.tables["loans"]
    approach = np.where(loans.blank("approach"), inputs.settings.approach or "", loans["approach"])
    rows = {name: np.isin(approach, asking) & loans.blank(name) for name, asking in ASKED_BY.items()}
    rows["pd"] &= np.logical_not(book_of(inputs).in_default)
    return {name: each for name, each in rows.items() if each.any()}


def ratings(inputs: Inputs[Settings], provided: Any, behind: Sequence[Run] = ()) -> dict[str, np.ndarray]:
    """The tape's columns for capital, with the pd and lgd that were `provided`, or the simulation's LGD for capital."""
    loans, columns = inputs.tables["loans"], {}
    for name, rows in unrated(inputs).items():
        columns[name] = np.where(rows, np.clip(provided[name], 0, 1), loans[name])
    for run in behind:
        if run.model.name == prepare.FROM_CASHFLOW and "lgd" in columns:
            theirs = run.outcome.tables["loans"]
            own = np.append(theirs["lgd_for_capital"], np.nan)[
                prepare.places_of(loans.frame["loan_id"], theirs["loan_id"])
            ]
            columns["lgd"] = np.where(unrated(inputs)["lgd"] & ~np.isnan(own), own, columns["lgd"])
    if columns and not any(map(loans.has, ("pd", "lgd", "slot", "asset_class"))):
        # As capital would, had it been given the tape as it is.
        columns["asset_class"] = classes_by_use(loans)
    return columns
