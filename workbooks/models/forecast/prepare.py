"""From the input tables to the forecast's plan and book."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calc.book.facts import Book
from calc.domains import YES_NO, Choice, Flag, Number, squash
from calc.forecast import modifications, opening
from calc.forecast import regions as paper
from calc.forecast.book import ForecastBook
from calc.forecast.clock import clock_of, steps_for
from calc.forecast.coefficients import Levels, Term, slopes_of
from calc.forecast.modifications import Stratification
from calc.forecast.plan import Assumptions, Numbered, Plan, Properties, Sample, Scenarios
from calc.forecast.regions import AS_THE_NATION, LOG_INDEX, NATIONAL, Region, Regions, fitted_lines
from calc.forecast.schedule import last_year
from calc.periods import Periods
from calc.steps import BLANK, Values
from calc.threads import in_order
from calc.transitions.terms import TRANSITIONS, split_term
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.forecast.inputs import AUTO, HOUSE_PRICES, LIFETIME, SUPPLIED, Settings, items_of, word_or_count
from workbooks.reading import read_tables
from workbooks.tape.book import book_of, built_of
from workbooks.tape.indices import index_of, level_columns
from workbooks.tape.own_columns import read_as_users_own

FEWEST_PERIODS = 4
_COLUMNS = ("region", "state", "rate_type", "segment")

_BUILT_IN = {
    squash(name): (slope, f"table {number}")
    for number, table in ((8, paper.IRELAND), (9, paper.UK))
    for name, slope in table.items()
}
# Any country has these. They are the UK's only on a tape that has other UK regions.
_COMPASS = {"north", "northwest", "southwest"}


def columns_of(table: InputTable | None, rows: Any = slice(None)) -> dict[str, Any]:
    """Text stays in pandas' own arrays, which are compared and grouped without making a Python string of each."""
    items = table.frame.items() if table else ()
    return {str(name): (column.array if column.dtype == "str" else column.to_numpy())[rows] for name, column in items}


@np.errstate(all="ignore")
def forecast_book(inputs: Inputs[Settings]) -> ForecastBook:
    plan, table, indices = plan_of(inputs), inputs.tables["loans"], inputs.tables.get("house_prices")
    lines = fitted_lines(log_indices(indices, columns_of(indices))) if indices else {}
    regions = columns_of(inputs.tables.get("regions"))
    fitted, fallbacks = {name: line[0] for name, line in lines.items()}, [each.fallback for each in plan.regions.listed]
    slopes = np.array(plan.regions.slopes(regions, fitted, fallbacks))
    ratios = np.array(plan.regions.ratios(regions))
    given, tape = _assumptions(inputs, plan, slopes, ratios), columns_of(table) | categories(inputs)

    # One blank for a whole column spares every loan the choice between its own figure and the usual one.
    unused = {name: BLANK for name in ("pd", "cure", "share", "haircut", "prepayment") if not table.has(name)}
    whole = opening.whole_loan(tape | unused)
    debt = whole.copy()
    debt[plan.properties.rows] = plan.properties.totals(debt[plan.properties.rows])
    loans = opening.opening_loans(tape | unused, book_of(inputs), whole, debt, given)
    region, segment = (
        number(tape, given).astype(np.intp) for number in (opening.region_number, opening.segment_number)
    )
    assessment, stratum = None, np.arange(0)
    if plan.sample:
        names = Numbered.of(modifications.stratum_names(plan.sample))
        strata = Stratification(names, bool(plan.sample.strata), modifications.BAND_FLOORS)
        borrowers = columns_of(inputs.tables["borrowers"])
        assessment, _ = modifications.assess(
            lambda rows: with_facts(columns_of(table, rows), book_of(inputs).rows(rows)), borrowers, given, strata
        )
        stratum = strata.number(tape | {"property_value": loans.value}, loans.debt).astype(np.intp)
    return ForecastBook(
        given, tape["loan_id"], loans, modelled(table), region, segment, stratum, assessment, slopes, ratios, lines
    )


def with_facts(tape: Mapping[str, Any], book: Book) -> dict[str, Any]:
    """Some loans' columns, with their market values in place of their valuations."""
    return {**tape, "property_value": book.market_value}


def keep_covariates(inputs: Inputs[Settings]) -> None:
    """The stage that leaves a column to the coefficients that name it, if the shared tape would read it otherwise."""
    loans, coefficients = inputs.tables["loans"], inputs.tables.get("coefficients")
    named = {squash(split_term(term)[0]) for term in coefficients["term"]} if coefficients else set()
    for name in sorted(loans.echoed):
        column = loans.spec.column(name)
        if not (column and column.echoed and squash(loans.headers[name]) in named) or SUPPLIED.match(name):
            continue
        if name in loans.flagged or not isinstance(column.domain, Number | Flag):
            read_as_users_own(loans, name)


def lend_indices(inputs: Inputs[Settings]) -> None:
    """The stage that lets the table indices serve as house_prices, if it has a national index and regions beside it."""
    table = inputs.tables.get("indices")
    if table is None or table.fault_count or HOUSE_PRICES.name in inputs.tables or not level_columns(table):
        return
    index = index_of(table)
    levels = pd.DataFrame({"period": Periods(index.period, index.per_year).labels(), "region": index.region})
    levels = levels.assign(level=index.level)[index.use != "commercial"].drop_duplicates(["period", "region"])
    wide = levels.pivot(index="period", columns="region", values="level").dropna().reset_index()
    if "national" in map(squash, wide) and wide.shape[1] > 2 and len(wide) >= FEWEST_PERIODS:
        inputs.tables |= read_tables([HOUSE_PRICES], {HOUSE_PRICES.name: wide}, None, inputs.settings)


def _assumptions(inputs: Inputs[Settings], plan: Plan, slopes: np.ndarray, ratios: np.ndarray) -> Assumptions:
    scenarios, estimates = (
        columns_of(inputs.tables["scenarios"]),
        inputs.tables["coefficients"]["estimate"] if plan.terms else None,
    )
    effects = {
        name: (np.array(levels.keys, object), {t: np.array(levels.effects(estimates, t)) for t in TRANSITIONS})
        for name, levels in plan.levels.items()
    }
    slopes_by_term = slopes_of(plan.terms, estimates)
    settings = inputs.settings.holding({name: BLANK for name, value in inputs.settings.values.items() if value is None})
    return Assumptions(
        plan=plan,
        settings=settings,
        scenarios=scenarios,
        estimates=estimates,
        slopes=slopes_by_term,
        clock=clock_of(slopes_by_term, plan.cure_steps, inputs.settings.entry_months, plan.window, plan.from_first_row),
        effects=effects,
        regions=Numbered.of(plan.regions.names),
        segments=Numbered.of(plan.segments),
        economy=plan.economy(scenarios, slopes, ratios, settings.unemployment),
    )


def plan_of(inputs: Inputs[Settings]) -> Plan:
    terms, properties = terms_of(inputs), properties_of(inputs)
    segments = sorted(categories(inputs)["segment"].categories)
    return Plan(
        scenarios_to_run(inputs),
        regions_of(inputs),
        terms,
        levels_of(inputs, terms),
        properties,
        segments if any(segments) else [],
        sample_of(inputs, properties) if inputs.settings.modifications else None,
        inputs.settings.years_to_repossession,
        cure_steps_of(inputs),
        inputs.settings.reversion_years,
        bool(terms) and bool((inputs.tables["coefficients"]["from_first_row"] == 1).any()),
    )


def fitted_interval(inputs: Inputs[Settings]) -> float:
    """The years between the rows of the fitted panel; blank if the coefficients do not say."""
    table = inputs.tables.get("coefficients")
    return float(np.fmax.reduce(table.sound("interval_years"))) if table else BLANK


def cure_steps_of(inputs: Inputs[Settings]) -> int:
    chosen = word_or_count(inputs.settings.cure_steps, AUTO)
    return chosen if isinstance(chosen, int) else steps_for(fitted_interval(inputs))


def is_lifetime(inputs: Inputs[Settings]) -> bool:
    return word_or_count(inputs.settings.horizon, LIFETIME) == LIFETIME


def scenarios_to_run(inputs: Inputs[Settings]) -> Scenarios:
    """The scenarios, with the horizon that the settings ask for."""
    scenarios, horizon = scenarios_of(inputs.tables["scenarios"]), word_or_count(inputs.settings.horizon, LIFETIME)
    if horizon == LIFETIME:
        loans = inputs.tables["loans"]
        ends = last_year(loans.sound("term_years"), loans["amortising"] != 0, inputs.settings.run_off_years)
        last = int(np.fmax.reduce(ends[loans["balance"] > 0], initial=scenarios.years))
        return dataclasses.replace(scenarios, horizon=last, lifetime=True)
    return dataclasses.replace(scenarios, horizon=horizon) if isinstance(horizon, int) else scenarios


def categories(inputs: Inputs[Settings]) -> dict[str, pd.Categorical]:
    """Each one's categories are in the order in which the tape first has them."""
    return inputs.derived(_coded, "loans")


def _coded(loans: InputTable) -> dict[str, pd.Categorical]:
    def code(column: pd.Series) -> pd.Categorical:
        return pd.Categorical.from_codes(*column.factorize(), validate=False)

    return dict(zip(_COLUMNS, in_order(code, [loans.frame[name] for name in _COLUMNS]), strict=True))


def scenario_rows(table: InputTable) -> dict[str, np.ndarray]:
    """The rows of each scenario that is run, in order of year."""
    names, left_out = table["scenario"], set(table["scenario"][table["include"] == 0])
    rows_of_name = {name: np.flatnonzero(names == name) for name in dict.fromkeys(names) if name not in left_out}
    return {name: rows[np.argsort(table["year"][rows])] for name, rows in rows_of_name.items()}


def scenarios_of(table: InputTable) -> Scenarios:
    by_name = scenario_rows(table)
    years = max(map(len, by_name.values()))
    rows = np.array([np.pad(own, (0, years - len(own)), "edge") for own in by_name.values()])
    weighted = ~table.blank("weight")[rows]
    weight_rows = rows[np.arange(len(rows)), weighted.argmax(axis=1)] if weighted.any() else None
    return Scenarios(list(by_name), rows, int(table["year"][rows[0, 0]]), weight_rows, rows.shape[1])


def index_columns(table: InputTable | None) -> list[str]:
    return [name for name in table.extras if table.frame[name].dtype.kind == "f"] if table else []


def log_indices(table: InputTable, columns: Mapping[str, Values]) -> dict[str, Values]:
    return {name: LOG_INDEX(np.log(columns[name])) for name in ("national", *index_columns(table))}


def regions_of(inputs: Inputs[Settings]) -> Regions:
    table, on_tape = inputs.tables.get("regions"), list(categories(inputs)["region"].categories)
    own = list(table["region"]) if table else []
    rows = {squash(name): row for row, name in enumerate(own)}
    indices = {squash(name): name for name in index_columns(inputs.tables.get("house_prices"))}
    keys = {name: squash(name) for name in [*own, *indices.values(), *on_tape]}
    british = set(map(squash, paper.UK)).intersection(keys.values()) - _COMPASS
    listed = [Region(NATIONAL, None, None, AS_THE_NATION, "national", "national")]
    for name, key in keys.items():
        row, index = rows.get(key), indices.get(key)
        built_in = key in _BUILT_IN and (row is not None or not table) and (british or key not in _COMPASS)
        slope, fallback_source = _BUILT_IN[key] if built_in else (AS_THE_NATION, "national")
        source = "house_prices" if index else fallback_source
        if table and row is not None and not np.isnan(table["slope"][row]):
            source = "regions"
        if name and name != NATIONAL and (row is not None or index or built_in):
            listed.append(Region(name, row, index, slope, source, fallback_source))
    return Regions(listed, on_tape)


def in_per_cent(inputs: Inputs[Settings]) -> list[str | None]:
    return [SUPPLIED.match(name) for name in items_of(inputs.settings.percent_covariates)]


def terms_of(inputs: Inputs[Settings]) -> list[Term]:
    table, loans = inputs.tables.get("coefficients"), inputs.tables["loans"]
    if table is None:
        return []
    columns = {squash(synonym): column.name for column in loans.spec.columns for synonym in column.synonyms}
    columns |= {squash(name): name for name in loans.frame.columns}
    # A header that was read as one of the shared columns keeps its meaning for a coefficient.
    headers = {squash(str(loans.as_typed[name].name)): name for name in loans.echoed}
    columns |= {header: name for header, name in headers.items() if columns.get(header) not in loans.places}
    terms, scaled = [], in_per_cent(inputs)
    for row, (transition, term) in enumerate(zip(table["transition"], table["term"], strict=True)):
        name, level = split_term(term)
        column = SUPPLIED.match(name) or (name if name in loans.places else columns.get(squash(name)))
        terms.append(Term(row, transition, column, level and level.strip(), 100 if column in scaled else 1))
    return terms


def level_key(loans: InputTable, column: str, level: str) -> Any:
    """A level as the tape would hold it. None if the column cannot."""
    declared = loans.spec.column(column)
    if declared and isinstance(declared.domain, Choice):
        return declared.domain.match(level)
    if declared and isinstance(declared.domain, Flag):
        return (flag := YES_NO.match(level)) and float(flag)
    return level


def levels_of(inputs: Inputs[Settings], terms: list[Term]) -> Mapping[str, Levels]:
    dummies = [term for term in terms if term.level is not None]
    columns = dict.fromkeys(str(term.column) for term in dummies)
    return {name: _levels(inputs, name, [term for term in dummies if term.column == name]) for name in columns}


def _levels(inputs: Inputs[Settings], column: str, terms: list[Term]) -> Levels:
    loans, references = inputs.tables["loans"], inputs.tables["coefficients"]["reference_level"]
    own = {term: level_key(loans, column, str(term.level)) for term in terms}
    reference = next((level_key(loans, column, references[term.row]) for term in terms if references[term.row]), None)
    known = list(dict.fromkeys([*own.values(), *([] if reference is None else [reference])]))
    # Only case and spacing are forgiven: A+ and A- are different levels.
    loosely = {_loose(key): key for key in known}
    on_tape = [key for key in loans.frame[column].dropna().unique().tolist() if key != ""]
    meant = {key: key if key in known else loosely.get(_loose(key)) for key in [*known, *on_tape]}
    rows = {}
    for name in TRANSITIONS:
        given = {key: term.row for term, key in own.items() if term.transition == name}
        rows[name] = {key: given[level] for key, level in meant.items() if level in given}
    keys = [key for key, level in meant.items() if level is not None]
    return Levels(keys, rows, reference, [key for key, level in meant.items() if level is None])


def _loose(key: Any) -> str:
    return "".join(str(key).casefold().split())


def modelled(loans: InputTable) -> np.ndarray:
    """Which loans use the coefficients."""
    return loans.blank("pd") | loans.blank("cure")


def properties_of(inputs: Inputs[Settings]) -> Properties:
    """The loans that rank together on a property."""
    ranking, none = built_of(inputs).ranking, np.arange(0)
    return Properties(ranking.level.rows, ranking.level.numbers) if ranking else Properties(none, none)


def rows_of(loans: InputTable, ids: list[str]) -> np.ndarray:
    """The row of each id on the tape; -1 if it has none."""
    rows = np.flatnonzero(loans.frame["loan_id"].isin(ids).to_numpy())
    row_of = dict(zip(loans.frame["loan_id"].array[rows], rows.tolist(), strict=True))
    return np.array([row_of.get(name, -1) for name in ids], int)


def sample_of(inputs: Inputs[Settings], properties: Properties) -> Sample:
    loans = inputs.tables["loans"]
    named, leaders = rows_of(loans, list(inputs.tables["borrowers"]["loan_id"])), properties.leaders(len(loans))
    owner = np.zeros(len(loans), int)
    owner[leaders[named]] = np.arange(len(named)) + 1
    rows = np.flatnonzero(owner[leaders])
    strata = sorted(set(loans.frame["stratum"].array[named])) if loans.has("stratum") else []
    return Sample(named, rows, owner[leaders[rows]], strata)


def named_loans(inputs: Inputs[Settings]) -> tuple[list[str], np.ndarray]:
    text, loans = inputs.settings.trace_loans, inputs.tables["loans"]
    if not text:
        return [], np.arange(0)
    # One id may itself hold a comma.
    ids = [text] if rows_of(loans, [text])[0] >= 0 else items_of(text)
    return ids, rows_of(loans, ids)
