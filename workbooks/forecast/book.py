"""The whole tape and its assumptions as arrays, ready to be run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from calc.forecast.projection import Loans
from calc.markov.terms import TRANSITIONS
from calc.steps import BLANK
from workbooks.forecast import modifications, opening
from workbooks.forecast.categories import categories
from workbooks.forecast.fitted_ranges import modelled
from workbooks.forecast.modifications import Assessment, Stratification
from workbooks.forecast.plan import Assumptions, Numbered, Plan, plan_of
from workbooks.forecast.regions import fitted_lines, log_indices
from workbooks.forecast.terms import slopes_of
from workbooks.inputs import Inputs, InputTable


@dataclass(frozen=True)
class Book:
    """`region`, `segment` and `stratum` are each loan's numbers, from 1. `lines` are the fits to house_prices."""

    given: Assumptions
    ids: Any
    loans: Loans
    modelled: np.ndarray
    region: np.ndarray
    segment: np.ndarray
    stratum: np.ndarray
    assessment: Assessment | None
    slopes: np.ndarray
    ratios: np.ndarray
    lines: dict[str, tuple[float, float, float]]


def columns_of(table: InputTable | None, rows: Any = slice(None)) -> dict[str, Any]:
    """Text stays in pandas' own arrays, which are compared and grouped without making a Python string of each."""
    items = table.frame.items() if table else ()
    return {str(name): (column.array if column.dtype == "str" else column.to_numpy())[rows] for name, column in items}


@np.errstate(all="ignore")
def book_of(inputs: Inputs) -> Book:
    plan, table, indices = plan_of(inputs), inputs.tables["loans"], inputs.tables.get("house_prices")
    lines = fitted_lines(log_indices(indices, columns_of(indices))) if indices else {}
    regions = columns_of(inputs.tables.get("regions"))
    slopes = np.array(plan.regions.slopes(regions, {name: line[0] for name, line in lines.items()}))
    ratios = np.array(plan.regions.ratios(regions))
    given, tape = _assumptions(inputs, plan, slopes, ratios), columns_of(table) | categories(inputs)

    debt = tape["balance"].copy()
    debt[plan.properties.rows] = plan.properties.totals(debt[plan.properties.rows])
    # One blank for a whole column spares every loan the choice between its own figure and the fitted one.
    unused = {name: BLANK for name in ("pd", "cure") if not table.has(name)}
    loans = opening.opening_loans(tape | unused, debt, given)
    region, segment = (
        number(tape, given).astype(np.intp) for number in (opening.region_number, opening.segment_number)
    )
    assessment, stratum = None, np.arange(0)
    if plan.sample:
        names = Numbered.of(modifications.stratum_names(plan.sample))
        strata = Stratification(names, bool(plan.sample.strata), modifications.BAND_FLOORS)
        borrowers = columns_of(inputs.tables["borrowers"])
        assessment, _ = modifications.assess(lambda rows: columns_of(table, rows), borrowers, given, strata)
        stratum = strata.number(tape, debt).astype(np.intp)
    return Book(
        given, tape["loan_id"], loans, modelled(table), region, segment, stratum, assessment, slopes, ratios, lines
    )


def _assumptions(inputs: Inputs, plan: Plan, slopes: np.ndarray, ratios: np.ndarray) -> Assumptions:
    scenarios, estimates = (
        columns_of(inputs.tables["scenarios"]),
        inputs.tables["coefficients"]["estimate"] if plan.terms else None,
    )
    effects = {
        name: (np.array(levels.keys, object), {t: np.array(levels.effects(estimates, t)) for t in TRANSITIONS})
        for name, levels in plan.levels.items()
    }
    return Assumptions(
        plan=plan,
        settings={name: BLANK if value is None else value for name, value in inputs.settings.values.items()},
        scenarios=scenarios,
        estimates=estimates,
        slopes=slopes_of(plan.terms, estimates),
        effects=effects,
        regions=Numbered.of(plan.regions.names),
        segments=Numbered.of(plan.segments),
        economy=plan.economy(scenarios, slopes, ratios),
    )
