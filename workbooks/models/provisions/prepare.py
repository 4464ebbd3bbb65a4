"""From the input tables to calc's records: the loans, the scenarios with their weights, and the curves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.provisions import losses, scenarios, staging
from calc.provisions.book import EVERY_SCENARIO, Curves
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.provisions.inputs import Settings
from workbooks.runs.model import FromResult, Run
from workbooks.tape.book import book_of

UNKNOWN = -2


@dataclass(frozen=True)
class Scenario:
    """`rows` are its rows of the table scenarios, in order of year.

    Its `weight` is as given, or blank. `weight_cell` is the table and row that gave it, if one did.
    """

    name: str
    rows: np.ndarray
    weight: float
    weight_cell: tuple[str, int] | None = None


class Covered(NamedTuple):
    """For each loan: whether it has a curve, and whether that has a year 0."""

    has_curve: np.ndarray
    has_year_0: np.ndarray


def loan_columns(loans: InputTable) -> dict[str, Any]:
    """Text stays in Arrow, where it compares many times faster."""
    columns = {each.name: loans.frame[each.name] for each in loans.spec.columns}
    return {name: cells.array if cells.dtype == "str" else cells.to_numpy() for name, cells in columns.items()}


def staging_of(inputs: Inputs[Settings]) -> staging.Staging:
    loans = inputs.tables["loans"]
    return staging.staged(staging.signs_of(loan_columns(loans), book_of(inputs)), loans["stage"], inputs.settings)


def rows_by_scenario(table: InputTable | None) -> dict[str, np.ndarray]:
    """In the order in which they first appear. Rows with no scenario are left out."""
    if table is None:
        return {}
    places, names = pd.factorize(table.frame["scenario"])
    return {name: np.flatnonzero(places == place) for place, name in enumerate(names) if name}


def scenarios_of(inputs: Inputs[Settings]) -> list[Scenario]:
    """Those of the table scenarios, or else of the curves, or else one flat case."""
    table, curves = inputs.tables.get("scenarios"), inputs.tables.get("curves")
    in_table = rows_by_scenario(table)
    in_curves = inputs.derived(rows_by_scenario, "curves") if curves else {}
    names = list(in_table or in_curves or [scenarios.FLAT])
    source, by_name = (table, in_table) if table and table.has("weight") else (curves, in_curves)
    cases = []
    for name in names:
        rows = in_table.get(name, np.empty(0, int))
        rows = rows[np.argsort(table["year"][rows], kind="stable")] if table else rows
        weighted = by_name.get(name, np.empty(0, int))
        weighted = weighted[~np.isnan(source["weight"][weighted])] if source else weighted
        if source and len(weighted):
            cases.append(Scenario(name, rows, source["weight"][weighted[0]], (source.spec.name, int(weighted[0]))))
        else:
            cases.append(Scenario(name, rows, 1.0 if len(names) == 1 else np.nan))
    return cases


def path_of(inputs: Inputs[Settings], scenario: Scenario, years: int) -> scenarios.Path:
    table = inputs.tables.get("scenarios")
    if table is None:
        return scenarios.path([], [], [], years)
    given = scenarios.filled({name: table[name][scenario.rows] for name in scenarios.SERIES})
    return scenarios.path(*given, years)


def _loan_places(curves: InputTable, loans: InputTable) -> np.ndarray:
    ids = pd.Index(loans.frame["loan_id"])
    first = np.flatnonzero(~ids.duplicated())
    codes, distinct = pd.factorize(curves.frame["loan_id"])
    return np.append(first, UNKNOWN)[ids[first].get_indexer(distinct)][codes]


def curves_of(inputs: Inputs[Settings], names: list[str]) -> Curves | None:
    """A loan or a scenario that is not known is UNKNOWN."""
    table = inputs.tables.get("curves")
    if table is None:
        return None
    scenario = np.full(len(table), EVERY_SCENARIO)
    for name, rows in inputs.derived(rows_by_scenario, "curves").items():
        scenario[rows] = names.index(name) if name in names else UNKNOWN
    year = np.nan_to_num(table.sound("year")).astype(int)
    return Curves(inputs.derived(_loan_places, "curves", "loans"), scenario, year, table["expected_loss"])


def covered_by(curves: Curves | None, count: int) -> Covered:
    covered = Covered(np.zeros(count, bool), np.zeros(count, bool))
    if curves is not None:
        known = curves.loan != UNKNOWN
        covered.has_curve[curves.loan[known]] = True
        covered.has_year_0[curves.loan[known & (curves.year == 0)]] = True
    return covered


def _curves_of_forecast(run: Run) -> pd.DataFrame:
    """A performing loan has no year 0, and no curve keeps the empty years after its loan has ended."""
    flows, loans = run.outcome.tables["loan_flows"], run.inputs.tables["loans"]
    loan, year = pd.Index(loans.frame["loan_id"]).get_indexer(flows["loan_id"]), flows["year"].to_numpy()
    last = np.ceil(losses.life(loans["term_years"]))
    np.maximum.at(last, loan, year * (flows["expected_loss"].to_numpy() > 0))
    is_kept = np.where(year == 0, flows["default_flow"] > 0, year <= last[loan])
    curves = flows.loc[is_kept, ["loan_id", "scenario", "year", "expected_loss"]]
    curves = curves.assign(
        weight=curves["scenario"].map(run.outcome.tables["by_scenario"].set_index("scenario")["weight"])
    )
    return _in_its_currency(curves, run)


def _new_lending(run: Run) -> str:
    if not run.inputs.settings.new_lending:
        return ""
    return "new_lending is above 0, so the curves include losses on loans that are not yet made. Run it again with 0."


def _curves_of_cashflow(run: Run) -> pd.DataFrame:
    """They are means over the simulation's own scenarios, and so name none. A loan in default has only a year 0."""
    from calc.cashflow.grades import IN_DEFAULT_TODAY

    loans, years = run.outcome.tables["loans"], run.outcome.tables["years"][["loan_id", "year", "expected_loss"]]
    in_default = loans[loans["lgd_basis"] == IN_DEFAULT_TODAY][["loan_id", "expected_loss"]].assign(year=0)
    return _in_its_currency(pd.concat([years[~years["loan_id"].isin(in_default["loan_id"])], in_default]), run)


def _in_its_currency(curves: pd.DataFrame, run: Run) -> pd.DataFrame:
    currency = run.inputs.settings.currency
    return (curves.assign(currency=currency) if currency else curves).reset_index(drop=True)


_TAKEN = "each loan's expected loss by year of default"
TAKES = (
    FromResult("curves", "forecast", _curves_of_forecast, _TAKEN, _new_lending, "loan_flows", {"loan_flows": "on"}),
    FromResult("curves", "cashflow", _curves_of_cashflow, _TAKEN),
)
