"""The steps of a deal as formulas, from inputs that may be typed over. None gives a figure while one has a fault."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from calc.capital.approaches import LABELS
from calc.capital.slots import SLOTS
from calc.cashflow.sectors import ASSUMPTIONS
from calc.deal import checks
from calc.deal.appraisal import Appraisal, Axes, appraise
from calc.deal.capital import year_of
from calc.deal.criteria import CRITERIA, SOURCE
from calc.deal.letting import ASSUMED
from calc.deal.scorecard import CATEGORIES, Scored
from calc.deal.terms import Terms
from calc.phrases import joined
from calc.steps import if_error, look_up
from workbooks.models.capital.sheets.rules import NamedRules
from workbooks.models.deal.compute import Detail
from workbooks.models.deal.inputs import SCORECARD_ROOM, UNIT_ROOM, WHOSE_WEIGHTS, Settings
from workbooks.models.deal.prepare import sectors_of
from workbooks.models.deal.sheets.committee import too_long
from workbooks.reporting import Field, Report, Sheet, Symbol, stored
from workbooks.reporting.live_inputs import LiveInputs, Rows, messages_of
from workbooks.reporting.page import columns_behind, figures_behind, steps_down
from workbooks.reporting.validation import unit_of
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
        name: report.sheet(name, title, page=name == "Base case")
        for name, title in {
            "Base case": "Income and cover in each year and quarter",
            "Deal": "Cover, limits, covenants, the exit and the return, step by step",
            "Capital": "Capital and price under each approach, step by step",
            "Leases": "Each unit's rent, how long it is secure, and how it is expected to change",
            "Letting": "The assumptions of the base case, and the rent that they give to date",
            "Stress": "If all tenants stay or each leaves, and after falls in value and income",
            **({"Slot": "From the scorecard to the slot"} if has_scorecard else {}),
        }.items()
    }
    terms = Terms(**{name: getattr(report.settings, name) for name in Terms._fields})
    year = year_of(terms.as_of)
    rules = NamedRules(report, terms.regime, year)
    live = LiveInputs(report, is_blank=report.inputs.settings.as_of is None)
    units = live.rows("units", UNIT_ROOM)
    scorecard = live.rows("scorecard", SCORECARD_ROOM) if has_scorecard else None
    axes, sectors, sound = Axes(*map(stored, Axes())), _write_sectors(sheets["Letting"], report), live.sound
    deal = appraise(terms, units.columns, scorecard.columns if scorecard else None, sectors, rules.regime, axes)
    rules.write()

    # Each sheet takes the steps that those before it have left. The checks use the value, which so cannot wait.
    steps_down(sheets["Deal"], figures_behind([deal.terms.value]))
    steps_down(sheets["Deal"], figures_behind(deal.interest, sound), "The rate")
    if scorecard and deal.scored:
        _write_slot(sheets["Slot"], scorecard, deal.scored)
    steps_down(sheets["Letting"], figures_behind(deal.letting, sound), "This deal")
    _write_leases(sheets["Leases"], units, deal, sound)
    to_date = [
        Field("Quarter", axes.point, "whole", "label"),
        *_without_zeros(columns_behind(deal.base.to_date, sound)),
    ]
    sheets["Letting"].table(to_date, "Rent from today to the end of each quarter")
    _write_stress(sheets["Stress"], deal, axes, sound)
    expiry_years = _write_years(sheets["Stress"], deal, axes, sound)
    _write_base_case(sheets["Base case"], deal, axes, sound)
    _write_capital(sheets["Capital"], deal, year, sound)
    steps_down(sheets["Deal"], figures_behind([*deal.measures.values(), deal.limits.binding], sound), "The measures")
    _check(report, live, terms.value, deal, units, scorecard)
    return Worked(live, deal.terms, deal, axes, units, scorecard, expiry_years)


def _write_sectors(sheet: Sheet, report: Report[Settings, Detail]) -> dict[str, Symbol]:
    table = sectors_of(report.inputs)
    fields = [
        Field(ASSUMPTIONS[name].label, table[name], unit_of(ASSUMPTIONS[name].domain), "rule") for name in ASSUMED
    ]
    note = (
        "For shops, offices and industrials, those of Radley & Associates' ProMS paper. The rest are illustrative. "
        "After a run, any on the sheet sectors take their place."
    )
    placed = sheet.table([Field("Sector", table["sector"], "text"), *fields], "Each sector", note)
    return dict(zip(("sector", *ASSUMED), placed, strict=True))


def _without_zeros(fields: Iterable[Field]) -> list[Field]:
    return [replace(each, number_format=_NO_ZEROS.get(each.unit)) for each in fields]


def _write_base_case(sheet: Sheet, deal: Appraisal, axes: Axes, sound: Symbol) -> None:
    # The quarters' steps are taken first, though the years stand above them.
    by_quarter = columns_behind([*deal.base.quarters, deal.receipts], sound)
    taken = {id(each.values) for each in by_quarter}
    by_year = [each for each in columns_behind(deal.base_years, sound) if id(each.values) not in taken]
    sheet.table([Field("Year", axes.year, "whole", "label"), *_without_zeros(by_year)], "By year")
    sheet.table([Field("Quarter", axes.quarter, "whole", "label"), *_without_zeros(by_quarter)], "By quarter")


def _write_slot(sheet: Sheet, rows: Rows, scored: Scored) -> None:
    names = [Field(name, rows.columns[name], "text") for name in ("factor", "sub_factor")]
    columns = columns_behind([scored.category, scored.factor_weight])
    sheet.table([*names, *_without_zeros(columns)], freeze=True)


def _write_leases(sheet: Sheet, units: Rows, deal: Appraisal, sound: Symbol) -> None:
    changes = (part for group in deal.changes for change in group for part in change)
    fields = _without_zeros(columns_behind([*deal.leases, *changes], sound))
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
        charged = each.charged
        results = [*each.priced[:3], charged.slotted.loss_rate, charged.rated.foundation_lgd]
        steps_down(
            sheet, [Field.of(each.obstacle), *figures_behind(results, sound & (each.obstacle == ""))], LABELS[name]
        )
    steps_down(sheet, figures_behind([capital.loss_rate], sound), "The loss rate")
    for name, each in capital.each.items():
        steps_down(sheet, figures_behind(each.priced, sound & (each.obstacle == "")), f"The price: {LABELS[name]}")
    steps_down(sheet, figures_behind(capital.chosen, sound), "The approach in use")


def _write_criteria(report: Report[Settings, Detail]) -> None:
    sheet = report.sheet("Slot criteria", "What each category of the scorecard looks like", SOURCE, page=True)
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
    typed_value: Symbol,
    deal: Appraisal,
    units: Rows,
    scorecard: Rows | None,
) -> None:
    terms = deal.terms
    faults = [*checks.term_faults(terms), *checks.capital_faults(terms, deal.capital)]
    doubts = [*checks.term_doubts(typed_value, units.columns, deal), *too_long(report.settings)]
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
    of_units = checks.unit_faults(units.columns, units.in_use, checks.may_roll(terms))
    live.check_rows(units, messages_of(of_units, checks.unit_doubts(units.columns, units.in_use, terms.as_of)))
    live.check_table("units", np.sum(units.filled) == 0, "The sheet units is empty. Enter the rent roll.")
    if not report.detail.tape:
        live.check_mapping()
        live.note_if_filled(
            "sectors", "Only Run follows the sheet sectors. Until then, the base case uses the built-in ones."
        )
    live.finish()

    def while_sound(figure: Any) -> Any:
        return np.where(live.sound, figure, 0)

    rent = while_sound(deal.rent_roll.passing_rent)
    report.check("Passing rent is that on the sheet units", rent, while_sound(np.nansum(report.input("units")["rent"])))
    report.check("Every rent expires in some year", while_sound(np.sum(deal.expiries.rent_ending)), rent)
    repaid = np.sum(deal.base.quarters.repayment) + deal.exit.exit_balance
    report.check("The quarters' repayments and the exit repay the loan", while_sound(repaid), while_sound(terms.amount))
