"""From the input tables to calc's records: the loans, the scenarios with their weights, the curves and the stages."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.book import scenarios
from calc.book.recovery import Sale
from calc.book.scenarios import Link, Path
from calc.provisions import pools, staging, totals
from calc.provisions.book import survival
from calc.provisions.curves import EVERY_SCENARIO, Curves, loss_used, pd_within_life
from calc.provisions.loans import Assumed, LossBook, life, loss_book
from calc.provisions.staging import PROBATIONS, Signs, Staging
from calc.steps import Values
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.provisions.inputs import Settings
from workbooks.runs.model import FromResult, Run
from workbooks.tape.assumptions import OF_A_LOAN, OF_THE_BOOK, Lookup, Taken
from workbooks.tape.book import built_of

UNKNOWN = -2
FIRST_CALENDAR_YEAR = 1900
MOST_SCENARIOS = 20
TIMED_CURES = "timed_cures"


@dataclass(frozen=True)
class Scenario:
    """`rows` are its rows of the table scenarios, in order of year, and without any that have `passed`.

    Its `weight` is as given, or blank. `weight_cell` is the table and row that gave it, if one did.
    """

    name: str
    rows: np.ndarray
    passed: np.ndarray
    weight: float
    weight_cell: tuple[str, int] | None = None


class Covered(NamedTuple):
    """For each loan: whether it has a curve, whether that has a year 0, and whether it gives chances of default."""

    has_curve: np.ndarray
    has_year_0: np.ndarray
    has_pd: np.ndarray


@dataclass(frozen=True)
class Prepared:
    """All that the losses need, and the stages.

    `figures` are those that a setting or an assumption may give, by name. `pool_rows` has the row of assumptions for
    each of the book's `pool_pds`. `survival` has a row for each scenario, and covers so many `pd_years`.
    """

    book: LossBook
    figures: dict[str, Taken]
    pool_rows: np.ndarray | None
    scenarios: list[Scenario]
    link: Link
    paths: list[Path]
    weights: np.ndarray
    curves: Curves | None
    covered: Covered
    survival: np.ndarray
    pd_years: np.ndarray
    cut_offs: dict[str, float]
    signs: Signs
    staged: Staging


def prepared(inputs: Inputs[Settings]) -> Prepared:
    """Worked out once for `check` and `compute`, and again if bad rows are left out. Faulty cells are blanks."""
    kept = inputs.derived(_place_to_keep, *inputs.tables)
    if not kept:
        kept.append(_prepare(inputs))
    return kept[0]


def _place_to_keep(*tables: InputTable) -> list[Prepared]:
    return []


@np.errstate(all="ignore")
def _prepare(inputs: Inputs[Settings]) -> Prepared:
    table, settings, built = inputs.tables["loans"], inputs.settings, built_of(inputs)
    loans, facts, cases = loan_columns(table), built.book, scenarios_of(inputs)
    curves = curves_of(inputs, [case.name for case in cases])
    covered, undrawn = covered_by(curves, len(table)), np.nan_to_num(loans["undrawn"])

    given = inputs.tables.get("assumptions")
    given = None if given is None or given.fault_count else given
    ltv = pools.whole_ltv(loans["balance"] + undrawn, facts) if given else np.nan
    lookup = Lookup(inputs, given, pools.months_down(facts), ltv)
    figures = {name: lookup.figure(name) for name in (*OF_A_LOAN, *OF_THE_BOOK)} | {TIMED_CURES: lookup.timed_cures()}
    values = {name: taken.values for name, taken in figures.items()}
    pool, pool_rows = lookup.pd_pools(table.blank("pd") & ~covered.has_pd) or (None, None)
    assumed = assumed_of(values, pool, given["pd"][pool_rows] if given and pool_rows is not None else None)
    on_property = built.links.on_property
    sisters_undrawn = on_property(undrawn) - undrawn if on_property and undrawn.any() else 0
    book = loss_book(loans, facts, assumed, sisters_undrawn, settings.default_days)

    link, first_cases = link_of(values, settings), cases[:MOST_SCENARIOS]
    paths = [scenarios.path(series_of(inputs, case), link) for case in first_cases]
    weights = totals.shares(np.array([case.weight for case in first_cases]))
    survivals, years = _survivals(book, paths, curves, covered)
    today, cut_offs = book.pd_today(), cut_offs_of(inputs)
    has_pd = ~np.isnan(today) | covered.has_pd
    lifetime = staging.lifetime_pd(totals.weighted(weights, list(survivals)), years, has_pd, facts.default_cause)
    loans |= {name: stored(table[name]).value for name in cut_offs}
    signs = staging.signs_of(loans, facts, today, lifetime, cut_offs)
    staged = Staging(*np.broadcast_arrays(*staging.staged(signs, loans["stage"], settings)))
    return Prepared(
        book,
        figures,
        pool_rows,
        cases,
        link,
        paths,
        weights,
        curves,
        covered,
        survivals,
        years,
        cut_offs,
        signs,
        staged,
    )


def assumed_of(values: dict[str, Values], pool: Values, pool_pds: Values) -> Assumed:
    return Assumed(
        Sale(*(values[name] for name in Sale._fields)), values["prepayment"], values[TIMED_CURES], pool, pool_pds
    )


def link_of(values: dict[str, Values], settings: Settings) -> Link:
    today = np.nan if settings.unemployment is None else settings.unemployment
    return Link(values["pd_per_unemployment"], values["pd_per_value"], today, settings.reversion_years)


def _survivals(
    book: LossBook, paths: list[Path], curves: Curves | None, covered: Covered
) -> tuple[np.ndarray, np.ndarray]:
    """A curve that stops short of the term covers only its own years."""
    survivals, years = np.array([survival(book, path) for path in paths]), book.terms.life
    if curves is None or not covered.has_pd.any():
        return survivals, years
    known = Curves(*(column[curves.loan != UNKNOWN] for column in curves))
    chance, count = pd_within_life(known.pd, known.year, years[known.loan]), len(years)
    for place, row in enumerate(survivals):
        row[covered.has_pd] = 1 - known.total(chance * known.of_scenario(place), count)[covered.has_pd]
    return survivals, np.where(covered.has_pd, np.minimum(years, known.last_year(known.year > 0, count)), years)


def loan_columns(loans: InputTable) -> dict[str, Any]:
    """Text stays in Arrow, where it compares many times faster."""
    kinds = {each.name: loans.frame[each.name].dtype for each in loans.spec.columns}
    return {name: loans.sound(name) if kind.kind == "f" else loans.frame[name].array for name, kind in kinds.items()}


def cut_offs_of(inputs: Inputs[Settings]) -> dict[str, float]:
    """For each probation in use, the day number of the last date from which it has run out by as_of."""
    as_of, months = inputs.settings.as_of, inputs.settings.values
    used = [name for name, length in PROBATIONS.items() if months[length] and inputs.tables["loans"].has(name)]
    return {name: float(stored(_before(as_of, months[PROBATIONS[name]])).value) for name in used if as_of}


def _before(day: dt.date, months: int) -> dt.date:
    """
    >>> str(_before(dt.date(2026, 6, 30), 3)), str(_before(dt.date(2026, 6, 29), 3))
    ('2026-03-31', '2026-03-29')
    """
    earlier = pd.Timestamp(day) - pd.DateOffset(months=months)
    return (earlier + pd.offsets.MonthEnd(0) if pd.Timestamp(day).is_month_end else earlier).date()


def rows_by_scenario(table: InputTable | None) -> dict[str, np.ndarray]:
    """In the order in which they first appear. Rows with no scenario are left out."""
    if table is None:
        return {}
    places, names = pd.factorize(table.frame["scenario"])
    return {name: np.flatnonzero(places == place) for place, name in enumerate(names) if name}


def has_passed(table: InputTable, as_of: dt.date | None) -> np.ndarray:
    """The rows of scenarios that are for a calendar year which has ended."""
    this_year = (as_of + dt.timedelta(days=1)).year if as_of else 0
    return (table["year"] >= FIRST_CALENDAR_YEAR) & (table["year"] < this_year)


def scenarios_of(inputs: Inputs[Settings]) -> list[Scenario]:
    """Those of the table scenarios, or else of the curves, or else one flat case."""
    table, curves = inputs.tables.get("scenarios"), inputs.tables.get("curves")
    in_table = rows_by_scenario(table)
    in_curves = inputs.derived(rows_by_scenario, "curves") if curves else {}
    names = list(in_table or in_curves or [scenarios.FLAT])
    source, by_name = (table, in_table) if table and table.has("weight") else (curves, in_curves)
    cases, passed = [], np.flatnonzero(has_passed(table, inputs.settings.as_of) if table else False)
    for name in names:
        rows = in_table.get(name, np.empty(0, int))
        rows = rows[np.argsort(table["year"][rows], kind="stable")] if table else rows
        ended = np.isin(rows, passed)
        rows, gone = rows[~ended], rows[ended]
        weighted = by_name.get(name, np.empty(0, int))
        weighted = weighted[~np.isnan(source["weight"][weighted])] if source else weighted
        if source and len(weighted):
            cases.append(
                Scenario(name, rows, gone, source["weight"][weighted[0]], (source.spec.name, int(weighted[0])))
            )
        else:
            cases.append(Scenario(name, rows, gone, 1.0 if len(names) == 1 else np.nan))
    return cases


def series_of(inputs: Inputs[Settings], scenario: Scenario) -> dict[str, np.ndarray]:
    """Its yearly figures as given, for `calc.book.scenarios.path`."""
    table = inputs.tables.get("scenarios")
    return {name: table.sound(name)[scenario.rows] for name in scenarios.SERIES} if table else {}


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
    loss = loss_used(table["expected_loss"], table["economic_loss"], inputs.settings.discounting)
    return Curves(inputs.derived(_loan_places, "curves", "loans"), scenario, year, loss, table.sound(pd_column(table)))


def pd_column(curves: InputTable) -> str:
    """A forecast's own table has a column pd too, which is the chance for a loan that is still performing."""
    return "first_default" if curves.has("first_default") else "pd"


def covered_by(curves: Curves | None, count: int) -> Covered:
    covered = Covered(*np.zeros((3, count), bool))
    if curves is not None:
        known = curves.loan != UNKNOWN
        covered.has_curve[curves.loan[known]] = True
        covered.has_year_0[curves.loan[known & (curves.year == 0)]] = True
        covered.has_pd[curves.loan[known & (curves.year > 0) & ~np.isnan(curves.pd)]] = True
    return covered


_CURVE = ("loan_id", "scenario", "year", "expected_loss", "economic_loss", "first_default")


def _curves_of_forecast(run: Run) -> pd.DataFrame:
    """A performing loan has no year 0, and no curve keeps the empty years after its loan has ended."""
    flows, loans = run.outcome.tables["loan_flows"], run.inputs.tables["loans"]
    loan, year = pd.Index(loans.frame["loan_id"]).get_indexer(flows["loan_id"]), flows["year"].to_numpy()
    last = np.ceil(life(loans["term_years"]))
    np.maximum.at(last, loan, year * (flows.filter(["expected_loss", "economic_loss"]).to_numpy() > 0).any(axis=1))
    curves = flows[np.where(year == 0, flows["default_flow"] > 0, year <= last[loan])].filter(_CURVE)
    weights = run.outcome.tables["by_scenario"].set_index("scenario")["weight"]
    return _with_its_source(curves.assign(weight=curves["scenario"].map(weights)), run)


def _new_lending(run: Run) -> str:
    if not run.inputs.settings.new_lending:
        return ""
    return "new_lending is above 0, so the curves include losses on loans that are not yet made. Run it again with 0."


def _curves_of_cashflow(run: Run) -> pd.DataFrame:
    """They are means over the simulation's own scenarios, and so name none. A loan in default has only a year 0."""
    from calc.cashflow.grades import IN_DEFAULT_TODAY

    loans, years = run.outcome.tables["loans"], run.outcome.tables["years"].filter(_CURVE)
    in_default = loans[loans["lgd_basis"] == IN_DEFAULT_TODAY].filter(_CURVE).assign(year=0)
    return _with_its_source(pd.concat([years[~years["loan_id"].isin(in_default["loan_id"])], in_default]), run)


def _with_its_source(curves: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The source's currency; and on each loan's first row, its balance and date there."""
    settings, loans = run.inputs.settings, run.inputs.tables["loans"]
    curves = curves.rename(columns={"first_default": "pd"}).reset_index(drop=True)
    first = ~curves["loan_id"].duplicated()
    curves["source_balance"] = curves["loan_id"][first].map(pd.Series(loans["balance"], loans.frame["loan_id"]))
    if settings.as_of:
        curves["source_as_of"] = pd.Series(pd.Timestamp(settings.as_of), curves.index[first])
    return curves.assign(currency=settings.currency) if settings.currency else curves


def _assumptions_of_calibration(run: Run) -> pd.DataFrame:
    return run.outcome.tables["assumptions"]


_TAKEN = "each loan's expected loss and chance of default, by year"
TAKES = (
    FromResult("curves", "forecast", _curves_of_forecast, _TAKEN, _new_lending, "loan_flows", {"loan_flows": "on"}),
    FromResult("curves", "cashflow", _curves_of_cashflow, _TAKEN),
    FromResult("assumptions", "calibration", _assumptions_of_calibration, "PDs by pool, and what follows a default"),
)
