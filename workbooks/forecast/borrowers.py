"""Ties the sampled borrowers to the tape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbooks.forecast.properties import Properties
from workbooks.forecast.settings import POLICY
from workbooks.inputs import Inputs, InputTable


@dataclass(frozen=True)
class Sample:
    """`named` is each borrower's row of the tape. `rows` are all the loans on their properties, and `owners` says
    whose each is, counted from 1. `strata` are the user's own that were sampled, if the tape has any."""

    named: np.ndarray
    rows: np.ndarray
    owners: np.ndarray
    strata: list[str]


def rows_of(loans: InputTable, ids: list[str]) -> np.ndarray:
    """The row of each id on the tape; -1 if it has none."""
    rows = np.flatnonzero(loans.frame["loan_id"].isin(ids).to_numpy())
    found = dict(zip(loans.frame["loan_id"].array[rows], rows.tolist(), strict=True))
    return np.array([found.get(name, -1) for name in ids], int)


def sample_of(inputs: Inputs, properties: Properties) -> Sample:
    loans = inputs.tables["loans"]
    named, leaders = rows_of(loans, list(inputs.tables["borrowers"]["loan_id"])), properties.leaders(len(loans))
    owner = np.zeros(len(loans), int)
    owner[leaders[named]] = np.arange(len(named)) + 1
    rows = np.flatnonzero(owner[leaders])
    strata = sorted(set(loans.frame["stratum"].array[named])) if loans.has("stratum") else []
    return Sample(named, rows, owner[leaders[rows]], strata)


def check_borrowers(inputs: Inputs, properties: Properties) -> None:
    loans, table, settings = inputs.tables["loans"], inputs.tables.get("borrowers"), inputs.settings
    if not settings["modifications"]:
        if table:
            inputs.warn("The table borrowers was not used, because modifications is off.")
        return
    if table is None:
        remedy = "Give a sample of borrowers, with loan_id, income, spending, household and age; or turn it off."
        settings.refuse("modifications", ", but there is no table borrowers", remedy)
        return
    named, leaders = rows_of(loans, list(table["loan_id"])), properties.leaders(len(loans))
    found, homes = named >= 0, leaders[named]
    table.flag(~found, "loan_id", ", which is not in loans", "Use the id of one of the borrower's loans on the tape.")
    repeated = pd.Series(np.where(found, homes, np.nan)).duplicated().to_numpy() & found & ~table.bad_rows
    table.flag(repeated, "loan_id", ", on the same property as an earlier row", "Give one row for each property.")
    nothing_owed = found & (np.bincount(leaders, loans["balance"])[homes] == 0)
    table.flag(nothing_owed, "loan_id", ", on whose property nothing is owed", "Delete the row.")
    if loans.has("stratum"):
        loans.flag(loans.blank("stratum"), "stratum", "", "Give every loan a stratum, or none.")
    if unset := [s.name for s in POLICY if s.name.startswith("living_costs") and settings[s.name] == s.default]:
        figures = " and ".join(f"{name} {settings[name]:,.0f}" for name in unset)
        inputs.warn(f"Modifications used the illustrative {figures} a year. Set your own, in the tape's currency.")
