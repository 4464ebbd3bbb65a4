"""From the input tables and settings to the simulation's tape and rules."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.book.default import DAYS_A_MONTH
from calc.book.indices import Lookup
from calc.capital.comparison import in_force
from calc.capital.regimes import Regime
from calc.cashflow.rules import Rules
from calc.cashflow.sectors import spelled
from calc.cashflow.tape import Table
from workbooks.inputs.given import Inputs
from workbooks.models.cashflow.inputs import Settings
from workbooks.tape.book import built_of, codes_of_ids
from workbooks.tape.indices import INDICES, index_of, lookup_of


def tape_of(inputs: Inputs[Settings]) -> dict[str, Table]:
    """Each table's declared columns, the `place` of each row in it, and the book's facts."""
    tape = {
        name: {column.name: table[column.name] for column in table.spec.columns} | {"place": np.arange(len(table))}
        for name, table in inputs.tables.items()
        if name != INDICES.name
    }
    loans, built = tape["loans"], built_of(inputs)
    loans["in_default"] = np.broadcast_to(built.book.in_default, len(loans["place"])) * 1
    if built.default_groups:
        loans["default_group"] = built.default_groups.codes
    if inputs.tables["loans"].has("fixed_until"):
        reverts = (loans["rate_type"] == "fixed") & (loans["fixed_until"] < loans["maturity_date"])
        switches = reverts | (np.isnat(loans["switch_date"]) & (loans["rate_type"] != "fixed"))
        loans |= {"reverts": reverts * 1, "switch_date": np.where(switches, loans["fixed_until"], loans["switch_date"])}
    if found := index_levels(inputs):
        then, now = found.levels(inputs.derived(index_of, INDICES.name))
        tape["properties"]["indexation"] = now / then
    return tape


def are_homes(inputs: Inputs[Settings]) -> np.ndarray:
    return spelled(inputs.tables["properties"]["sector"]) == "residential"


def index_levels(inputs: Inputs[Settings]) -> Lookup | None:
    """For each row of properties."""
    table = inputs.tables["properties"]
    return lookup_of(inputs, table["valuation_date"], table.frame["region"], are_homes(inputs))


def securing(inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """For each row of properties that names a loan: that loan's row, and a code for the property."""
    ids, properties = inputs.tables["loans"].frame["loan_id"], inputs.tables["properties"]
    first = np.flatnonzero(~ids.duplicated())
    places = pd.Index(ids.iloc[first]).get_indexer(properties.frame["loan_id"])
    return first[places[places >= 0]], codes_of_ids(properties, "property_id")[places >= 0]


def regime_of(settings: Settings) -> Regime:
    return in_force(settings.regime, settings.as_of.year)


def rules_of(settings: Settings) -> Rules:
    rules = Rules(**{name: settings[name] for name in Rules._fields})
    months = np.ceil(settings.days_to_default() / DAYS_A_MONTH)
    return rules._replace(default_months=int(months) if isinstance(months, np.number) else months)
