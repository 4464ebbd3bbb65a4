"""The steps of a deal as formulas, from inputs that may be typed over. None gives a figure while one has a fault."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from calc.capital.approaches import LABELS
from calc.capital.slots import SLOTS
from calc.deal import checks
from calc.deal.appraisal import Appraisal, Axes, appraise
from calc.deal.capital import year_of
from calc.deal.criteria import CRITERIA, SOURCE
from calc.deal.scorecard import CATEGORIES, Scored
from calc.deal.terms import Terms
from calc.phrases import joined
from calc.steps import if_error, look_up
from workbooks.formulas.symbol import steps_behind
from workbooks.models.capital.sheets.rules import NamedRules
from workbooks.models.deal.compute import Detail
from workbooks.models.deal.inputs import SCORECARD_ROOM, UNIT_ROOM, WHOSE_WEIGHTS, Settings
from workbooks.reporting import Field, Report, Sheet, Symbol, stored
from workbooks.reporting.live_inputs import LiveInputs, Rows, messages_of
from workbooks.reporting.page import columns_behind, figures_behind, steps_down
from workbooks.xlsx.styles import Style

# Spare rows are zero throughout.
_NO_ZEROS = {
    "money": "#,##0;-#,##0;",
    "years": "0.00;-0.00;",
    "percent": "0.00%;-0.00%;",
    "whole": "0;-0;",
    "number": "0.00;-0.00;",
}


class Worked(NamedTuple):
    """`expiry_years` labels the rows of the expiries."""

    live: LiveInputs
    terms: Terms
    deal: Appraisal
    axes: Axes
    units: Rows
    scorecard: Rows | None
    expiry_years: Symbol


def write_workings(report: Report[Settings, Detail]) -> Worked:
    has_scorecard = "scorecard" in report.inputs.tables
    if has_scorecard:
        _write_criteria(report)
    sheets = {
        name: report.sheet(name, title)
        for name, title in {
            "Deal": "Income, cover, limits, covenants and the exit, step by step",
            "Capital": "Capital and price under each approach, step by step",
            "Leases": "Each unit's rent, and how long it is secure",
            "Years": "Income and cover in each year, and lease expiries",
            "Stress": "The loan after falls in value and income",
            **({"Slot": "From the scorecard to the slot"} if has_scorecard else {}),
        }.items()
    }
    terms = Terms(**{name: getattr(report.settings, name) for name in Terms._fields})
    year = year_of(terms.as_of)
    rules, live = (
        NamedRules(report, terms.regime, year),
        LiveInputs(report, is_blank=report.inputs.settings.as_of is None),
    )
    units = live.rows("units", UNIT_ROOM)
    scorecard = live.rows("scorecard", SCORECARD_ROOM) if has_scorecard else None
    axes = Axes(*map(stored, Axes()))
    deal = appraise(terms, units.columns, scorecard.columns if scorecard else None, rules.regime, axes)
    rules.write()

    # Each sheet takes the steps that those before it have left.
    if scorecard and deal.scored:
        _write_slot(sheets["Slot"], scorecard, deal.scored)
    _write_leases(sheets["Leases"], units, deal, live.sound)
    expiry_years = _write_years(sheets["Years"], deal, axes, live.sound)
    _write_stress(sheets["Stress"], deal, axes, live.sound)
    _write_capital(sheets["Capital"], deal, year, live.sound)
    steps_down(sheets["Deal"], figures_behind([*deal.measures.values(), deal.limits.binding], live.sound))
    _check(report, live, terms, deal, units, scorecard)
    return Worked(live, terms, deal, axes, units, scorecard, expiry_years)


def _write_slot(sheet: Sheet, rows: Rows, scored: Scored) -> None:
    names = [Field(name, rows.columns[name], "text") for name in ("factor", "sub_factor")]
    columns = columns_behind([scored.category, scored.factor_weight])
    sheet.table([*names, *(replace(each, number_format=_NO_ZEROS.get(each.unit)) for each in columns)], freeze=True)


def _write_leases(sheet: Sheet, units: Rows, deal: Appraisal, sound: Symbol) -> None:
    fields = [
        Field.of(step, where=sound, number_format=_NO_ZEROS.get(step.detail.unit))
        for step in steps_behind(*deal.leases)
    ]
    sheet.table([Field("Unit", units.columns["unit_id"], "text"), *fields], freeze=True)


def _write_years(sheet: Sheet, deal: Appraisal, axes: Axes, sound: Symbol) -> Symbol:
    labels = stored(np.array([*map(str, axes.expiry_until.value[:-1]), "Later"]))
    spans = [Field("After", axes.expiry_after, "count", "label"), Field("Up to", axes.expiry_until, "count", "label")]
    note = "Years from the as-of date. The first includes any lease that has already ended."
    sheet.table([Field("Year", labels, "text"), *spans, *columns_behind(deal.expiries, sound)], "Rent expiring", note)
    sheet.table([Field("Year", axes.year, "whole", "label"), *columns_behind(deal.years, sound)], "Income and cover")
    return labels


def _write_stress(sheet: Sheet, deal: Appraisal, axes: Axes, sound: Symbol) -> None:
    stress = deal.stress
    sheet.table([Field("Change", axes.change, "percent", "label"), *columns_behind([stress.ltv, stress.icr], sound)])
    down, across = (Field(label, axes.change, "percent") for label in ("Value", "Income"))
    sheet.grid(Field.of(stress.max_loan, where=sound), down, across, "The largest loan that policy would then allow")


def _write_capital(sheet: Sheet, deal: Appraisal, year: Symbol, sound: Symbol) -> None:
    capital = deal.capital
    if deal.scored:
        steps_down(sheet, figures_behind([deal.scored.slot], deal.scored.complete), "The scorecard")
    # The checks of the inputs use these, so they cannot wait for the inputs to be sound.
    steps_down(sheet, figures_behind([capital.slot, capital.approach, year]), "What applies")
    if capital.standard:
        steps_down(
            sheet,
            figures_behind([capital.standard.rwa], sound),
            "The standardised weight, whose steps the other approaches also use",
        )
    for name, each in capital.each.items():
        priced = figures_behind(each.priced, sound & (each.obstacle == ""))
        steps_down(sheet, [Field.of(each.obstacle), *priced], LABELS[name])
    steps_down(sheet, figures_behind(capital.chosen, sound), "The approach in use")


def _write_criteria(report: Report[Settings, Detail]) -> None:
    sheet = report.sheet("Slot criteria", "What each category of the scorecard looks like", SOURCE)
    sheet.paragraph(WHOSE_WEIGHTS)
    rows = [(factor, part, *words) for factor, parts in CRITERIA.items() for part, words in parts.items()]
    labels = ("Factor", "Sub-factor", *(category.capitalize() for category in CATEGORIES))
    sheet.header_row(labels, [])
    for top, row in enumerate(rows, sheet.row):
        for left, words in enumerate(row):
            sheet.put_across(top, left, words, Style("label", wrap=True, indent=int(left > 0)), last=left)
    sheet.least_widths |= {0: 20, 1: 22} | dict.fromkeys(range(2, len(labels)), 30)
    # The same words show when the pointer rests on a category.
    given, guide = report.input("scorecard"), {part: words for _, part, *words in rows}
    for top, part in enumerate(given["sub_factor"].value, 1):
        if part in guide:
            lines = (f"{category}: {words}." for category, words in zip(CATEGORIES, guide[part], strict=True))
            given.sheet.comments[top, list(given).index("category")] = "\n".join(lines)


@np.errstate(all="ignore")
def _check(
    report: Report[Settings, Detail],
    live: LiveInputs,
    terms: Terms,
    deal: Appraisal,
    units: Rows,
    scorecard: Rows | None,
) -> None:
    faults = [*checks.term_faults(terms), *checks.capital_faults(terms, deal.capital)]
    doubts = checks.term_doubts(terms, deal)
    if scorecard and deal.scored:
        scored = deal.scored
        counts = joined(
            "Counts as ", look_up(SLOTS, np.maximum(scored.category, 1)), ". The slot is ", scored.slot, "."
        )
        standing = if_error(np.where((scored.first_row == 1) & (scored.slot != ""), counts, ""), "")
        live.check_rows(
            scorecard, messages_of(checks.scorecard_faults(scorecard.columns, scorecard.in_use, scored)), standing
        )
    live.check_settings(Settings.declared(), checks.REQUIRED, messages_of(faults, doubts))
    of_units = checks.unit_faults(units.columns, units.in_use)
    live.check_rows(units, messages_of(of_units, checks.unit_doubts(units.columns, units.in_use, terms.as_of)))
    live.check_table("units", np.sum(units.filled) == 0, "The sheet units is empty. Enter the rent roll.")
    if not report.detail.tape:
        live.check_mapping()
    live.finish()

    def while_sound(figure: Any) -> Any:
        return np.where(live.sound, figure, 0)

    rent = while_sound(deal.rent_roll.passing_rent)
    report.check("Passing rent is that on the sheet units", rent, while_sound(np.nansum(report.input("units")["rent"])))
    report.check("Every rent expires in some year", while_sound(np.sum(deal.expiries.rent_ending)), rent)
