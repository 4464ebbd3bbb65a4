"""From the input tables, and today's two runs, to the loans, scenarios and plans that `calc.stress` takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.book import ageing, scenarios, values
from calc.book.scenarios import Link
from calc.capital import comparison
from calc.capital.regimes import Regime
from calc.capital.slots import SLOTS
from calc.capital.valuation import renewal
from calc.provisions import totals as allowances
from calc.provisions.book import Losses, run_book
from calc.provisions.loans import LossBook
from calc.slotting.criteria import GUIDANCE, WEAK
from calc.steps import BLANK, Values, or_default, position
from calc.stress import curves, outlook
from calc.stress.loans import Loans, Method, Today
from calc.stress.scenario import Scenario
from calc.stress.totals import Plan
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.capital import compute as capital
from workbooks.models.capital import inputs as capital_inputs
from workbooks.models.capital.model import MODEL as CAPITAL
from workbooks.models.capital.prepare import year_of
from workbooks.models.provisions import compute as provisions
from workbooks.models.provisions import inputs as provisions_inputs
from workbooks.models.provisions import prepare as accounting
from workbooks.models.provisions.model import MODEL as PROVISIONS
from workbooks.models.provisions.prepare import FIRST_CALENDAR_YEAR
from workbooks.models.quarter import stand_ins
from workbooks.models.quarter.compute import for_stress
from workbooks.models.stress.inputs import ACCOUNTING_SCENARIOS, Settings
from workbooks.runs.composing import as_read, settings_for, tables_for, with_values
from workbooks.runs.job import run_model
from workbooks.runs.model import Run
from workbooks.runs.result import run_of
from workbooks.tape.book import built_of
from workbooks.tape.currencies import EXCHANGE_RATES

# Capital's columns that each year end has afresh.
_RENEWED = ("property_value", "market_value", "valuation_age", "provision")
_RATINGS = {"pd": "irb_pd", "lgd": "irb_lgd"}
_FLAT = pd.DataFrame({"scenario": [scenarios.FLAT], "year": 1, "pd_multiplier": 1, "value_growth": 0})


class Parts(NamedTuple):
    """Today's two runs, which are year 0."""

    provisions: Run[provisions_inputs.Settings, provisions.Detail]
    capital: Run[capital_inputs.Settings, capital.Detail]


def cases_of(inputs: Inputs[Settings]) -> list[accounting.Scenario]:
    return accounting.scenarios_of(inputs)  # type: ignore[arg-type]


def _series(inputs: Inputs[Settings], case: accounting.Scenario) -> dict[str, np.ndarray]:
    return accounting.series_of(inputs, case)  # type: ignore[arg-type]


def horizon_of(inputs: Inputs[Settings]) -> int:
    return inputs.settings.years or max(len(case.rows) for case in cases_of(inputs))


def stand_in_for_weights(inputs: Inputs[Settings]) -> str | None:
    """The scenario behind today's allowance, where none has a weight.

    Of several that give none, as a supervisor's do, it is the mildest. If the weights are all 0, it is a flat one.
    """
    cases = cases_of(inputs)
    if ACCOUNTING_SCENARIOS.name in inputs.tables or any(case.weight > 0 for case in cases):
        return None
    if not all(np.isnan(case.weight) for case in cases):
        return scenarios.FLAT
    # Any link that rises with both will put them in order.
    link = Link(0.2, 1, np.fmin.reduce(inputs.tables["scenarios"].sound("unemployment")))
    paths = {case.name: scenarios.path(_series(inputs, case), link) for case in cases}
    return min(paths, key=lambda name: np.mean(paths[name].multiplier / paths[name].level))


def for_provisions(inputs: Inputs[Settings]) -> tuple[dict[str, Any], dict[str, Any]]:
    tables: dict[str, Any] = tables_for(PROVISIONS, inputs)
    table, stand_in = tables["scenarios"], stand_in_for_weights(inputs)
    if own := inputs.tables.get(ACCOUNTING_SCENARIOS.name):
        tables["scenarios"] = as_read(own)
    elif stand_in and stand_in not in table["scenario"]:
        tables["scenarios"] = _FLAT
    elif stand_in:
        tables["scenarios"] = with_values(table, weight=(table["scenario"] == stand_in) * 1.0)
    elif unweighted := [case.name for case in cases_of(inputs) if np.isnan(case.weight)]:
        # A stress beside the weighted scenarios of the accounts.
        weights = table.frame["weight"].mask(table.frame["scenario"].isin(unweighted), 0)
        tables["scenarios"] = with_values(table, weight=weights)
    # The setting weights is in the table by now.
    return tables, settings_for(PROVISIONS, inputs, weights=None)


def for_capital(inputs: Inputs[Settings]) -> dict[str, InputTable]:
    tables, loans = tables_for(CAPITAL, inputs), inputs.tables["loans"]
    rated = {name: or_default(loans.sound(own), loans[name]) for name, own in _RATINGS.items() if loans.has(own)}
    return tables | {"loans": with_values(tables["loans"], **rated)}


def run_parts(inputs: Inputs[Settings]) -> Parts:
    provided = run_model(PROVISIONS, *for_provisions(inputs))
    tables = {**for_capital(inputs), "provisions": provided}
    return Parts(run_of(provided), run_of(run_model(CAPITAL, tables, settings_for(CAPITAL, inputs))))


def from_quarter(run: Run) -> tuple[Mapping[str, InputTable | pd.DataFrame], Mapping[str, Any]]:
    """The quarter's scenarios stay behind today's allowance, and leave the user's own in place to be tested.

    Its allowance becomes the tape's provision, so that the run can say if other settings have moved it.
    """
    tables, settings = for_stress(run)
    tables[ACCOUNTING_SCENARIOS.name] = tables.pop("scenarios", _FLAT)
    loans, quarter = run.outcome.tables["loans"], run.outcome.detail.position
    if quarter.provisions:
        # What its capital borrowed. As pd or lgd, it would replace the pools and the security in provisions.
        rated = stand_ins.ratings(run.inputs, quarter.provisions.tables["loans"], quarter.behind)
        tables["loans"] = with_values(tables["loans"], **{_RATINGS.get(name, name): rated[name] for name in rated})
    if "ecl" in loans and EXCHANGE_RATES.name not in tables:
        tables["loans"] = with_values(tables["loans"], provision=loans["ecl"].to_numpy())
    return tables, {name: value for name, value in settings.items() if name != "weights" and value is not None}


def scenarios_of(inputs: Inputs[Settings], link: Link, horizon: int) -> list[Scenario]:
    """As given, before the setting severity."""
    table = inputs.tables["scenarios"]

    def yearly(name: str, rows: np.ndarray) -> np.ndarray:
        return np.append(np.nan_to_num(table[name][rows]), np.zeros(horizon))[:horizon, None]

    return [
        Scenario(
            case.name,
            len(case.rows),
            scenarios.path(_series(inputs, case), link),
            rate_moved=np.cumsum(yearly("rate_change", case.rows), axis=0),
            income_index=np.cumprod(1 + yearly("income_growth", case.rows), axis=0),
        )
        for case in cases_of(inputs)
    ]


def first_calendar_year(inputs: Inputs[Settings]) -> int | None:
    """What a plan calls year 1: as the scenarios do, or else the year of the day after as_of."""
    years = inputs.tables["scenarios"]["year"][cases_of(inputs)[0].rows]
    if len(years) and years[0] >= FIRST_CALENDAR_YEAR:
        return int(years[0])
    return (pd.Timestamp(as_of) + pd.Timedelta(days=1)).year if (as_of := inputs.settings.as_of) else None


def plan_years(inputs: Inputs[Settings]) -> np.ndarray:
    """Each row's year, counted from today."""
    years = inputs.tables["plan"].sound("year")
    return np.where(years >= FIRST_CALENDAR_YEAR, years - (first_calendar_year(inputs) or np.nan) + 1, years)


def plan_rows(inputs: Inputs[Settings], scenario: str, name: str, count: int) -> np.ndarray:
    """For so many years from 0, the row of the plan that gives a figure, or -1. Today is alike in every scenario."""
    rows = np.full(count, -1)
    if table := inputs.tables.get("plan"):
        years = plan_years(inputs)
        for owner, first in (("", 0), (scenario, 1)):
            given = np.flatnonzero(
                (table["scenario"] == owner) & ~table.blank(name) & (years >= first) & (years < count)
            )
            rows[years[given].astype(int)] = given
    return rows


def plan_of(inputs: Inputs[Settings], scenario: str, horizon: int) -> Plan:
    settings, table, columns = inputs.settings, inputs.tables.get("plan"), {}
    for name, usual in zip(Plan._fields, (settings.profit or 0, 0, settings.other_rwa), strict=True):
        rows = plan_rows(inputs, scenario, name, horizon + 1)
        columns[name] = np.where(rows >= 0, table[name][rows] if table else 0, usual).astype(float)
    columns["profit"][0] = columns["dividends"][0] = 0
    return Plan(**columns)


def regime_years(settings: Settings, horizon: int) -> np.ndarray:
    """The year whose rules apply, today and at each year end."""
    return np.array(
        [comparison.in_force(settings.regime, year_of(settings) + gone).year for gone in range(horizon + 1)]
    )


def slot_rows(inputs: Inputs[Settings]) -> np.ndarray:
    """The rows of slot_criteria, from strong to satisfactory."""
    return np.argsort(position(inputs.tables["slot_criteria"]["slot"], SLOTS), kind="stable")


def method_of(inputs: Inputs[Settings], parts: Parts, horizon: int) -> Method:
    settings, table = inputs.settings, inputs.tables.get("slot_criteria")
    regime = Regime(settings.regime, regime_years(settings, horizon)[1:, None])
    limits = (table[name][slot_rows(inputs)] if table else np.array(GUIDANCE[name]) for name in ("ltv_max", "icr_min"))
    rules = replace(parts.capital.outcome.detail.book.rules, regime=regime)
    return Method(settings, rules, settings.balance_sheet == "static", settings.floor_relief, *limits)


def without_curves(parts: Parts) -> LossBook:
    """A curve is for one scenario from today. So its loan takes a PD from it, and an LGD if it has no other."""
    ready, used = parts.provisions.outcome.detail.prepared, parts.provisions.outcome.tables["loans"]
    book, has_curve = ready.book, ready.covered.has_curve
    if not has_curve.any():
        return book
    performing = parts.provisions.outcome.detail.stage < 3
    takes_pd = (has_curve & np.isnan(ready.signs.pd)) | (ready.covered.has_pd & performing)
    unvalued = has_curve & book.by_value & np.isnan(built_of(parts.provisions.inputs).book.valuation)
    return book._replace(
        pd=np.where(takes_pd, np.fmax(book.pd, ready.signs.lifetime_pd), book.pd),
        lgd=np.where(unvalued, np.minimum(used["lgd"], 1), book.lgd),
        by_value=book.by_value & ~unvalued,
    )


def _fitted_to_curves(parts: Parts, book: LossBook) -> LossBook:
    """Where a curve loses more than our formula, defaults are made to cost more, so that a stress multiplies it all.

    The two are compared over the loan's life; or over a year, if the curve stops short.
    """
    detail, settings = parts.provisions.outcome.detail, parts.provisions.inputs.settings
    ready, part = detail.prepared, np.zeros(len(detail.stage))
    if ready.curves is None or not len(rows := np.flatnonzero(ready.covered.has_curve & (detail.stage < 3))):
        return book
    to_term = (ready.curves.last_year(ready.curves.year > 0, len(part)) >= book.terms.life)[rows]

    def compared(first_year: np.ndarray, all_years: np.ndarray) -> np.ndarray:
        return allowances.weighted(ready.weights, list(np.where(to_term, all_years, first_year)))

    target = compared(detail.losses.first_year[:, rows], detail.losses.all_years[:, rows])
    part[rows] = curves.part_needed(
        book.rows(rows), target, lambda tried: compared(*run_book(tried, ready.paths, settings)[:2])
    )
    return curves.harsher(book, part) if part.any() else book


def usual_pd(book: LossBook, stage: np.ndarray) -> float:
    """The mean PD of the performing balance; blank if there is none."""
    chance = np.broadcast_to(book.pd_today(), stage.shape)
    balance = np.where((stage < 3) & (chance < 1), book.terms.balance, 0)
    return float(np.nansum(chance * balance) / balance.sum()) if balance.any() else BLANK


def lacks_pd_for_new_loan(book: LossBook, stage: np.ndarray) -> np.ndarray:
    return (stage == 3) & ~(book.pd < 1)


def _beyond_the_formula(parts: Parts, book: LossBook) -> Values:
    """What a curve provides today above our own formula. It stays, so that a change of method releases nothing."""
    detail, settings = parts.provisions.outcome.detail, parts.provisions.inputs.settings
    ready, gap = detail.prepared, np.zeros(len(detail.stage))
    if len(rows := np.flatnonzero(ready.covered.has_curve)):
        stage, worked = detail.stage[rows], run_book(book.rows(rows), ready.paths, settings)
        lifetime = allowances.takes_lifetime(stage, settings.standard)
        each = [allowances.in_scenario(Losses(*figures), stage, lifetime).ecl for figures in zip(*worked, strict=True)]
        gap[rows] = np.maximum(detail.amounts["ecl_modelled"][rows] - allowances.weighted(ready.weights, each), 0)
    return gap


def loans_of(inputs: Inputs[Settings], parts: Parts, method: Method, horizon: int) -> Loans:
    table, detail, weighed = inputs.tables["loans"], parts.provisions.outcome.detail, parts.capital.outcome.detail.book
    stage, signs, count = detail.stage, detail.prepared.signs, len(table)
    book = _fitted_to_curves(parts, without_curves(parts))
    overlay = detail.amounts["overlay"] + _beyond_the_formula(parts, book)

    # A loan that replaces one of today's defaults is performing, and needs a PD and a slot.
    usual, lacking = usual_pd(book, stage), lacks_pd_for_new_loan(book, stage)
    book = book._replace(pd=np.where(lacking, np.nan_to_num(usual), book.pd))
    facts = {name: each for name, each in weighed.loans.columns.items() if name not in _RENEWED}
    facts |= {"balance": book.terms.balance, "default_cause": np.where(stage == 3, 0, facts["default_cause"])}
    if {"foundation", "advanced"} & set(method.rules.approaches):
        facts["pd"] = np.where(lacking, book.pd, weighed.loans.number("pd"))
    else:
        facts.pop("pd", None)
    slot = np.fmin(position(np.broadcast_to(weighed.loans.text("slot"), count), SLOTS), WEAK).astype(int)
    facts.pop("slot", None)

    built = built_of(parts.capital.inputs)
    valuation, market = (np.broadcast_to(each, count) for each in (built.book.valuation, built.book.market_value))
    held = ageing.Held(np.nan_to_num(valuation), _valuation_age(inputs))
    if weighed.rules.regime.renews_valuations:
        held = ageing.renewed(
            held, np.nan_to_num(market), renewal(weighed.loans, weighed.rules.regime, weighed.rules.own_funds)
        )
    terms, fixed_years = book.terms, built_of(parts.provisions.inputs).book.fixed_years
    today = Today(
        stage=stage,
        overlay=overlay if overlay.any() else 0,
        pd_origination=np.where(lacking, BLANK, signs.pd_origination),
        pd_then=np.where(lacking, BLANK, signs.pd_then),
        lends=np.where(lacking, 0, 1) if np.isnan(usual) else 1,
        valuation=valuation,
        held_value=held.value,
        held_age=held.age,
        slot_number=slot,
        income=table["income"] if table.has("income") else BLANK,
        floating_rate=terms.rate if terms.reversion is None else terms.reversion,
        years_fixed=or_default(fixed_years, np.where(table["rate_type"] == "fixed", terms.life, 0)),
    )
    if not method.is_static and (on_property := built.links.on_property):
        due = outlook.run_off(book, np.arange(horizon + 1)[:, None]).book.terms
        drawn, undrawn = (np.array([on_property(row) - row for row in each]) for each in (due.balance, due.undrawn))
        today = today._replace(later_sisters_drawn=drawn, later_sisters_undrawn=undrawn if undrawn.any() else 0)
    return Loans(book, facts, today)


def _valuation_age(inputs: Inputs[Settings]) -> np.ndarray:
    """The clock runs whether or not there is an index. A valuation with no date is taken as today's."""
    table, source, as_of = inputs.tables["loans"], built_of(inputs).links.value_source, inputs.settings.as_of
    days = stored(table["valuation_date"]).value
    age = values.valuation_age(days if source is None else days[source], stored(as_of).value)
    return np.maximum(np.nan_to_num(np.broadcast_to(age, len(table))), 0)
