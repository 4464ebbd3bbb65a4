"""The sheets that turn the input tables into what each loan looks up: regions, the economy and levels."""

from __future__ import annotations

from typing import Any

import numpy as np

from calc.forecast.clock import Clock, clock_of
from calc.forecast.coefficients import slopes_of
from calc.forecast.plan import Assumptions, Numbered, Plan
from calc.forecast.regions import AS_THE_NATION, SOURCE, fitted_lines
from calc.lgd.collateral import PAPER
from calc.transitions.terms import TRANSITIONS
from calc.wording import OURS
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import Settings
from workbooks.models.forecast.prepare import log_indices
from workbooks.reporting import Field, Figure, Report, Rule, RulesSheet, Sheet, Symbol, stored


def numbered(sheet: Sheet, what: str, names: list[str], title: str, *more: Field, note: str = "") -> list[Any]:
    """A table of names and their numbers. Returns those, and then the symbols of the `more` columns."""
    plain = Numbered.of(names)
    fields = [Field(what, plain.names, "text"), Field("Number", plain.numbers, "whole", "label"), *more]
    listed, numbers, *rest = sheet.table(fields, title, note)
    return [Numbered(listed, numbers), *rest]


def scenario_field(report: Report[Settings, Detail], plan: Plan, scenario: np.ndarray) -> Field:
    """The name of each row's scenario."""
    return Field("Scenario", report.input("scenarios")["scenario"][plan.scenarios.rows[scenario, 0]], "text")


def write_assumptions(report: Report[Settings, Detail], plan: Plan) -> tuple[Assumptions, Sheet, Sheet]:
    """Returns the assumptions as symbols, and the sheets Lookups and Rules, which have room for more."""
    scenarios, tables = report.input("scenarios"), report.inputs.tables
    estimates = report.input("coefficients")["estimate"] if plan.terms else None
    fitted, given = _index_fit(report), report.input("regions") if "regions" in tables else {}
    rules = RulesSheet(report, "The forecast's other figures are yours, on the sheets Settings and coefficients.")
    fallbacks, usual_ratio = _write_rules(rules, plan)
    sheet = report.sheet("Lookups", "What the workings look up", "Names are matched exactly, as they are spelled here.")
    regions, slopes, ratios, _ = numbered(
        sheet,
        "Region",
        plan.regions.names,
        "Regions",
        Field("Slope", plan.regions.slopes(given, fitted, fallbacks), role="formula"),
        Field("Unemployment ratio", plan.regions.ratios(given, usual_ratio), role="formula"),
        Field("Slope from", [region.source for region in plan.regions.listed], "text"),
    )
    (segments,) = numbered(sheet, "Segment", plan.segments or plan.segment_names, "Segments")
    effects = {}
    for name, levels in plan.levels.items():
        columns = [Field(f"Adds to the {t} score", levels.effects(estimates, t), role="formula") for t in TRANSITIONS]
        keys, *placed = sheet.table([Field("Level", levels.keys, "text", "label"), *columns], f"Levels of {name}")
        effects[name] = (keys, dict(zip(TRANSITIONS, placed, strict=True)))

    economy = plan.economy(scenarios, slopes, ratios, report.settings.unemployment)
    scenario, region = plan.by_scenario(len(plan.regions.listed))
    fields = [scenario_field(report, plan, scenario), Field("Region", regions.names[region], "text")]
    fields.append(Field("Row", np.arange(len(scenario)) + 1, "whole", "label"))
    for steps in economy:
        fields += [
            Field.of(s, label=f"{s.detail.label}, {plan.scenarios.year_name(y)}") for y, s in enumerate(steps, 1)
        ]
    note = "House prices are at the end of each year, with today as 100%. After its last year, each level stays flat."
    report.sheet("Economy", "Each scenario, region by region", note).table(fields, freeze=True)
    slopes_by_term = slopes_of(plan.terms, estimates)
    clock = clock_of(slopes_by_term, plan.cure_steps, report.settings.entry_months, plan.window, plan.from_first_row)
    _write_clock(sheet, clock, plan.cure_steps)
    assumptions = Assumptions(
        plan, report.settings, scenarios, estimates, slopes_by_term, clock, effects, regions, segments, economy
    )
    return assumptions, sheet, rules.sheet


def _write_rules(rules: RulesSheet, plan: Plan) -> tuple[list[Symbol], Symbol]:
    """Returns the slope of each region, and the unemployment ratio of any, if the tables give none."""
    names = [
        "usual_slope" if region.fallback_source == "national" else f"built_in_slope_{number}"
        for number, region in enumerate(plan.regions.listed, 1)
    ]
    constants = [
        Rule("usual_slope", "House price slope, if a region has none", AS_THE_NATION, "number", OURS),
        Rule("usual_ratio", "Unemployment ratio, if a region has none", AS_THE_NATION, "number", OURS),
    ]
    for name, region in zip(names, plan.regions.listed, strict=True):
        if name != "usual_slope":
            source = f"{PAPER}, {region.fallback_source}"
            constants.append(Rule(name, f"House price slope, {region.name}", region.fallback, "number", source))
    placed = rules.constants(constants, "Regions")
    return [placed[name] for name in names], placed["usual_ratio"]


def part_name(clock: Clock) -> str:
    return {2: "half", 3: "third", 4: "quarter"}[clock.parts]


def _write_clock(sheet: Sheet, clock: Clock, steps: int) -> None:
    for transition, factors in clock.factors.items():
        part = part_name(clock)
        rows = {
            "Mean over a year's steps": factors.over_a_year,
            "Mean over a year's months": factors.month_by_month,
            f"Mean over a {part}'s steps": factors.over_a_part,
            f"In the {part} of the default": factors.entering,
        }
        rows |= {f"In {part} {age} after it": factor for age, factor in enumerate(factors.staying, 1)}
        for year, pooled in enumerate(factors.pooled, 1):
            for number, factor in enumerate(reversed(pooled), 1):
                rows[f"Year {year} after a default in {part} {number}"] = factor
        title = f"What time in default multiplies the {transition} intensity by, at {steps} steps a year"
        sheet.figures([Figure(label, factor, "number") for label, factor in rows.items()], title)


def _index_fit(report: Report[Settings, Detail]) -> dict[str, Symbol]:
    """The slope fitted to each column of house_prices."""
    if "house_prices" not in report.inputs.tables:
        return {}
    indices = report.input("house_prices")
    logs = log_indices(report.inputs.tables["house_prices"], indices)
    lines = fitted_lines(logs)
    note = f"Least squares of each region's log index on the national one: {SOURCE}. The constant is not used."
    sheet = report.sheet("Index fit", "Regional slopes, fitted to house_prices", note)
    parts = zip(("Slope", "Constant", "R²"), zip(*lines.values(), strict=True), strict=True)
    _, slopes, *_ = sheet.table([Field("Region", stored(list(lines)), "text"), *(Field(n, list(c)) for n, c in parts)])
    columns = [Field.of(step, label=f"Log of {name}") for name, step in logs.items()]
    sheet.table([Field("Period", indices["period"], "text"), *columns], "The logarithms")
    return {name: slopes[place] for place, name in enumerate(lines)}
