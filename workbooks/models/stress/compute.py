"""The stress run and its output tables."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.capital.regimes import TITLES, Regime
from calc.capital.totals import SUMS
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import BLANK, Values, ratio
from calc.stress import reverse, totals
from calc.stress.book import Totals, project
from calc.stress.hurdle import hurdle
from calc.stress.loans import Loans, Method
from calc.stress.reverse import AS_GIVEN, MOST
from calc.stress.scenario import Scenario
from calc.stress.totals import BY_SCENARIO, FLOWS, HEADLINES, STOCKS, Fall, Plan, Years
from calc.wording import counted
from workbooks.inputs.given import Inputs
from workbooks.models.stress import checks, prepare
from workbooks.models.stress.inputs import Settings
from workbooks.models.stress.prepare import Parts
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.tape.own_columns import with_own_columns

_LEADING = ("lowest_cet1_ratio", "opening_cet1_ratio", "hurdle", "breaking_multiple", "charge", "implied_buffer")
# The reverse stress scans a longer book than this on a sample of it: an eighth, within these sizes.
_SCANNED_WHOLE, _SAMPLE = 800, (400, 2000)


class Case(NamedTuple):
    """One scenario, from year 0."""

    scenario: Scenario
    sums: dict[str, np.ndarray]
    plan: Plan
    path: Years
    fall: Fall

    @property
    def name(self) -> str:
        return self.scenario.name


class Break(NamedTuple):
    """The least `multiple` of any scenario that breaks the hurdle, and that `case`. `tried` has each lowest ratio."""

    multiple: float
    case: Case | None
    tried: dict[tuple[str, float], float]


@dataclass(frozen=True)
class Detail:
    """`worst` is a place among the `cases`, from 0, and `weakest_year` its low point after today."""

    loans: Loans
    method: Method
    horizon: int
    cases: list[Case]
    worst: int
    weakest_year: int
    broken: Break


class _Book:
    """Takes the loans through any scenario, as far as the CET1 ratio."""

    def __init__(self, inputs: Inputs[Settings], parts: Parts) -> None:
        self.inputs, self.settings, self.horizon = inputs, inputs.settings, prepare.horizon_of(inputs)
        self.method = prepare.method_of(inputs, parts, self.horizon)
        self.loans = prepare.loans_of(inputs, parts, self.method, self.horizon)
        self.regime = Regime(self.settings.regime, prepare.regime_years(self.settings, self.horizon))
        self.hurdle = self.settings.hurdle or hurdle(self.settings.pillar_2a)
        self.today = _sums_today(parts)
        self.plan_of = functools.cache(lambda name: prepare.plan_of(inputs, name, self.horizon))

    def case(self, scenario: Scenario, later: Totals) -> Case:
        nil = np.zeros(self.horizon)
        names = [*STOCKS, *FLOWS, *(name for name in SUMS if name in self.today or name in later.sums)]
        sums = {name: np.append(self.today.get(name, 0), later.sums.get(name, nil)) for name in names}
        path = totals.years(sums, plan := self.plan_of(scenario.name), self.regime, self.settings, self.hurdle)
        return Case(scenario, sums, plan, path, totals.fall(path, plan))

    def at(self, scenario: Scenario, multiple: float, sample: tuple[Loans, np.ndarray] | None = None) -> Case:
        scaled, (loans, counts) = scenario.scaled(multiple, self.settings.reversion_years), sample or (self.loans, None)
        return self.case(scaled, project(loans, [scaled], self.method, counts)[0])

    @functools.cached_property
    def sample(self) -> tuple[Loans, np.ndarray] | None:
        """Spread evenly over the stages, and over LTV within each."""
        book = self.loans.book
        sizes = book.terms.balance + book.terms.undrawn
        if len(sizes) <= _SCANNED_WHOLE:
            return None
        order = np.lexsort((ratio(sizes + book.security.sisters_drawn, book.security.value), self.loans.today.stage))
        rows, counts = reverse.thinned(sizes, order, int(np.clip(len(sizes) // 8, *_SAMPLE)))
        return self.loans.rows(rows), counts


def _sums_today(parts: Parts) -> dict[str, float]:
    by_stage = parts.provisions.outcome.tables["by_stage"].set_index("stage")
    sums = {name: float(np.sum(each)) for name, each in parts.capital.outcome.detail.amounts.items()}
    sums |= {f"{name}_stage_{stage}": by_stage[name][stage] for name in ("balance", "ecl") for stage in by_stage.index}
    return sums | {"balance": float(parts.provisions.outcome.detail.amounts["balance"].sum())}


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    settings = inputs.settings
    progress("Running provisions and capital for today", None)
    parts = prepare.run_parts(inputs)
    checks.check_today(inputs, parts)
    book = _Book(inputs, parts)
    given = prepare.scenarios_of(inputs, parts.provisions.outcome.detail.prepared.link, book.horizon)
    scenarios = [each.scaled(settings.severity, settings.reversion_years) for each in given]
    later = project(book.loans, scenarios, book.method, keep=True, progress=progress)
    cases = [book.case(*each) for each in zip(scenarios, later, strict=True)]

    by_scenario = pd.DataFrame([{n: float(v) for n, v in totals.low_point(c.path, c.fall).items()} for c in cases])
    columns = {name: by_scenario[name].to_numpy() for name in BY_SCENARIO}
    place, buffers = totals.worst_of(columns), settings.conservation_buffer + settings.countercyclical_buffer
    measures, worst = totals.headlines(columns, place, cases[0].path, book.hurdle, buffers), int(place) - 1
    year = int(columns["weakest_year"][worst])

    broken = Break(BLANK, None, {})
    if settings.reverse_stress and measures["opening_cet1_ratio"] >= book.hurdle:
        progress("Searching for the breaking multiple", None)
        broken = _first_break(book, [(given[each], cases[each]) for each in np.argsort(columns["weakest_ratio"])])
    measures["breaking_multiple"] = broken.multiple
    checks.warn_of_results(inputs, parts, given, cases[worst].name)
    checks.warn_of_stage_2(inputs, cases[worst].scenario, cases[worst].sums)

    by_scenario.insert(0, "scenario", [case.name for case in cases])
    loans = _loans(inputs, parts, later[worst], year)
    tables = {
        "years": pd.concat(map(_years, cases), ignore_index=True),
        "by_scenario": by_scenario.astype({"weakest_year": int}),
        "waterfall": _waterfall(cases[worst], year),
        "loans": with_own_columns(loans, inputs.tables["loans"]),
        "by_segment": _by_segment(loans),
        "scenarios_used": pd.concat(map(_as_table, scenarios), ignore_index=True),
        "reverse_stress": pd.DataFrame(
            [(*tried, lowest) for tried, lowest in sorted(broken.tried.items())],
            columns=["scenario", "multiple", "lowest_cet1_ratio"],
        ),
    }
    if broken.case:
        tables["breaking_scenario"] = _as_table(broken.case.scenario)
    headlines = [Headline(name, label, float(measures[name]), unit) for name, (label, unit) in HEADLINES.items()]
    detail = Detail(book.loans, book.method, book.horizon, cases, worst, year, broken)
    return Outcome(tables, headlines, detail, _answer(settings, detail, measures))


def _first_break(book: _Book, worst_first: Sequence[tuple[Scenario, Case]]) -> Break:
    """Each scenario is searched only up to the least multiple found so far."""
    tried: dict[tuple[str, int], Case] = {}
    least, breaking = MOST + 1, None

    def lowest(scenario: Scenario, multiple: int) -> float:
        key = scenario.name, multiple if scenario.is_adverse else AS_GIVEN
        if key not in tried:
            tried[key] = book.at(scenario, key[1] / 100)
        return float(tried[key].fall.reached.min() - book.hurdle)

    def roughly(scenario: Scenario, multiple: int) -> float:
        return float(book.at(scenario, multiple / 100, book.sample).fall.reached[1:].min() - book.hurdle)

    for scenario, case in worst_first:
        if book.settings.severity == 1:
            tried[scenario.name, AS_GIVEN] = case
        exact = functools.partial(lowest, scenario)
        if book.sample and scenario.is_adverse:
            found = reverse.guided_break(exact, functools.partial(roughly, scenario), least - 1)
        else:
            found = reverse.first_break(exact, least - 1)
        if found is not None:
            least, breaking = found, tried[scenario.name, found if scenario.is_adverse else AS_GIVEN]
        if not least:
            break
    ratios = {(name, multiple / 100): float(case.fall.reached.min()) for (name, multiple), case in tried.items()}
    return Break(least / 100 if breaking else BLANK, breaking, ratios)


def _years(case: Case) -> pd.DataFrame:
    path, year = case.path._asdict(), np.arange(len(case.path.cet1))
    first = ("ecl", "charge", "written_off", "rwa", "cet1", "cet1_ratio", "share_in_stage_2", "share_in_stage_3")
    columns = {name: path[name] for name in first} | {name: case.sums[name] for name in (*STOCKS, *FLOWS)}
    columns |= case.plan._asdict() | {name: each for name, each in path.items() if name != "deduction"}
    return pd.DataFrame({"scenario": case.name, "year": year, **columns})


def _waterfall(case: Case, year: int) -> pd.DataFrame:
    moves = {name: each[year] for name, each in case.fall._asdict().items()}
    steps = {"today": case.path.cet1_ratio[0], **moves}
    return pd.DataFrame({"scenario": case.name, "year": year, "step": list(steps), "cet1_ratio": list(steps.values())})


def _as_table(scenario: Scenario) -> pd.DataFrame:
    years, path = len(scenario.rate_moved), scenario.path
    rows = np.minimum(np.arange(years), len(path.level) - 1)
    columns = {"scenario": scenario.name, "year": np.arange(years) + 1}
    for names, series in (
        (("commercial_pd_multiplier", "home_pd_multiplier"), path.multiplier),
        (("value_growth", "house_price_growth"), path.growth),
        (("value_index", "house_price_index"), path.level),
    ):
        columns |= dict(zip(names, series[rows].T, strict=True))
    income = scenario.income_index.ravel()
    moves = {
        "rate_change": np.diff(scenario.rate_moved.ravel(), prepend=0),
        "income_growth": income / np.append(1, income[:-1]) - 1,
    }
    return pd.DataFrame(columns | moves)


def _loans(inputs: Inputs[Settings], parts: Parts, worst: Totals, year: int) -> pd.DataFrame:
    """Today, and at the low point of the worst scenario. Flows are from today to then."""
    table, today, later = inputs.tables["loans"], parts.provisions.outcome.detail, worst.by_loan
    ecl = sum(later[f"ecl_stage_{stage}"][year - 1] for stage in (1, 2, 3))
    flows = {name: later[name][:year].sum(axis=0) for name in ("defaults", "written_off")}
    columns = {
        "loan_id": table.frame["loan_id"],
        "segment": table.frame["segment"],
        "stage": today.stage,
        "balance": today.amounts["balance"],
        "ecl": today.amounts["ecl"],
        "rwa": parts.capital.outcome.detail.amounts["rwa"],
        "stressed_balance": later["balance"][year - 1],
        "stressed_ecl": ecl,
        "stressed_rwa": later["rwa"][year - 1],
        **flows,
        "charge": ecl - today.amounts["ecl"] + flows["written_off"],
    }
    return pd.DataFrame(columns)


def _by_segment(loans: pd.DataFrame) -> pd.DataFrame:
    sums = loans.drop(columns=["loan_id", "stage"]).groupby("segment", sort=False).sum().reset_index()
    sums["loss_rate"] = ratio(sums["charge"].to_numpy(), sums["balance"].to_numpy())
    return sums.sort_values("balance", ascending=False, kind="stable", ignore_index=True)


def _reverse_in_words(settings: Settings, broken: Break, measures: Mapping[str, Values]) -> str:
    if measures["opening_cet1_ratio"] < measures["hurdle"]:
        return "It is under the hurdle already, so there is no breaking multiple."
    if not settings.reverse_stress:
        return "No reverse stress was run."
    if broken.case is None:
        return f"No scenario breaks the hurdle, even at {MOST // 100} times its severity."
    if not broken.multiple:
        return "The hurdle breaks even with no downturn."
    if broken.multiple <= 1:
        return f"The hurdle breaks at only {broken.multiple:.2f} times the severity of {broken.case.name}."
    return f"{broken.case.name} would have to be {broken.multiple:.2f} times as severe to break it."


def _answer(settings: Settings, detail: Detail, measures: Mapping[str, Values]) -> Answer:
    def sentence(figures: Mapping[str, Values], settings: Any) -> Values:
        return joined(figures["low_point"], " ", figures["reverse_stress"])

    sheet = "a static balance sheet" if detail.method.is_static else "in run-off"
    sizes = counted(len(detail.cases), "scenario"), counted(detail.horizon, "year")
    basis = ", ".join([TITLES[settings.regime], *sizes, sheet])
    basis += f", at {settings.severity:g} times their severity" * (settings.severity != 1)
    worst = detail.cases[detail.worst].name
    figures = [
        Headline("worst_scenario", "Worst scenario", worst, "text"),
        Headline("low_point", "The low point", str(low_point_in_words(measures, worst)), "text"),
        Headline("reverse_stress", "The reverse stress", _reverse_in_words(settings, detail.broken, measures), "text"),
    ]
    return Answer(sentence, _LEADING, lambda *_: f"{basis}. Credit risk on these loans only", figures)


def low_point_in_words(figures: Mapping[str, Values], worst: Values) -> Values:
    today, lowest, least = (
        spelled(figures[name], "percent", 2) for name in ("opening_cet1_ratio", "lowest_cet1_ratio", "hurdle")
    )
    falls = joined(
        "falls from ", today, " to ", lowest, " in year ", spelled(figures["lowest_year"], "whole"), " of ", worst
    )
    path = np.where(figures["lowest_year"] > 0, falls, joined("never falls below today's ", today))
    side = np.where(figures["lowest_cet1_ratio"] < figures["hurdle"], ", which is below", ", which is above")
    return joined("The CET1 ratio ", path, side, " the hurdle of ", least, ".")
