"""The credit paper: the whole deal on one upright page, twelve columns wide."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calc.capital.approaches import LABELS
from calc.capital.slots import SLOTS
from calc.cohort.lending import fails_icr, fails_ltv
from calc.deal import risk
from calc.deal.appraisal import MEASURES
from calc.deal.capital import NOT_ALLOWED
from calc.deal.sizing import LIMITS
from calc.phrases import is_missing, joined, labelled, spelled
from calc.steps import BLANK, if_error, look_up, place_of_rank
from workbooks.inputs.samples import MARK
from workbooks.models.deal.compute import Detail
from workbooks.models.deal.inputs import WHOSE_WEIGHTS, Settings
from workbooks.models.deal.sample import samples
from workbooks.models.deal.sheets.workings import Worked
from workbooks.outputs.opening import opening
from workbooks.reporting import Chart, Report, Sheet, Symbol, stored
from workbooks.reporting.front_page import STALE
from workbooks.reporting.live_inputs import NOTED
from workbooks.reporting.page import Cell, Panel
from workbooks.xlsx.canvas import Drawn
from workbooks.xlsx.styles import NAVY

_WIDTH, _YEARS, _FACTORS, _LEASES, _CHART_ROWS = 12, 10, 5, 5, 10
_MONEY, _PERCENT, _RATE, _COVER = (
    '[>=100000000]#,##0.0,,"m";[<0]-#,##0;#,##0',
    "0.0%",
    "0.00%",
    '0.00"x"',
)
_WORDS, _DATE = "General", "d mmm yyyy"
_FORMATS = {"money": _MONEY, "percent": _PERCENT, "multiple": _COVER, "years": '0.0" years"'}
_CHOSEN: dict[str, Any] = {"bold": True, "bg_color": "#E8F1E4"}
_GAP = 11


def expiry_chart(worked: Worked) -> Chart:
    expiries = worked.deal.expiries
    series = {"At first break": expiries.rent_breaking, "At lease end": expiries.rent_ending}
    return Chart("column", "Rent expiring, by year", worked.expiry_years, "", series, "", "money")


def write_paper(
    sheet: Sheet, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol], charts: Sequence[Chart]
) -> None:
    """`cells` holds each measure, and `charts` are the simulation's."""
    sheet.pages, sheet.tab_colour = 1, NAVY
    sheet.least_widths |= dict.fromkeys(range(_WIDTH), 11)
    sound, top = worked.live.sound, _heading(sheet, report, worked, cells)

    def band(*parts: tuple[int, Any]) -> None:
        """Panels abreast, each written by a function from its first column, under a narrow gap."""
        nonlocal top
        sheet.least_heights[top] = _GAP
        panels = [Panel(sheet, top + 1, left, sound) for left, _ in parts]
        for panel, (_, write) in zip(panels, parts, strict=True):
            write(panel, worked)
        top = max(panel.bottom for panel in panels)

    band((0, _loan), (4, _property), (8, _covenants))
    band((0, _limits), (7, _scorecard))
    band((0, _capital))
    band((0, _largest_leases))
    band((0, _years))
    sheet.charts.append(Drawn(top + 1, 0, expiry_chart(worked), column=7, rows=_CHART_ROWS))
    band((0, _stress))
    sheet.least_heights[top] = _GAP
    last = Panel(sheet, top + 1, 0)
    _simulation(last, report, worked, cells)
    sheet.charts += [Drawn(last.bottom, place, chart) for place, chart in enumerate(charts)]


def _heading(sheet: Sheet, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol]) -> int:
    panel, name = Panel(sheet, 0, 0), report.settings.book_name
    sentence, basis = opening(report.outcome, report.settings, cells)
    panel.add(Cell(np.where(is_missing(name), "Credit paper", joined("Credit paper: ", name)), _WIDTH), role="title")
    panel.add(Cell(basis, _WIDTH), role="note")
    sheet.least_heights[panel.bottom] = 38
    (answer,) = panel.add(Cell(sentence, _WIDTH), role="answer", wrap=True)
    sheet.highlight(answer, ~worked.live.sound)
    (noted,) = panel.add(Cell(doubts(report, worked), _WIDTH), role="note")
    sheet.highlight(noted, noted != "", NOTED)
    return panel.bottom


def doubts(report: Report[Settings, Detail], worked: Worked) -> Any:
    """The first note beside an input, and whether any of the sample is left."""
    sample = np.where(_sample_rows(report, worked) > 0, f"Illustrative rows marked {MARK} are still in use.", "")
    return np.where(worked.live.note == "", sample, joined(worked.live.note, " ", sample))


def _sample_rows(report: Report[Settings, Detail], worked: Worked) -> Any:
    sample = samples()
    count = sum(np.sum(worked.units.columns["unit_id"] == name) for name in sample["units"]["unit_id"])
    if worked.scorecard and "note" in (given := report.input("scorecard")):
        marked = np.sum(given["note"] == sample["scorecard"]["note"][0])
        count = count + np.where(worked.terms.slot == "", marked, 0)
    return if_error(count, 0)


def _figures(panel: Panel, title: str, worked: Worked, rows: list[Any]) -> list[Symbol]:
    """Each row is a measure's name, or a label with its value and format."""
    panel.header(title, 4)
    placed = []
    for row in rows:
        if isinstance(row, str):
            label, unit = MEASURES[row]
            row = label, worked.deal.measures[row], _RATE if row == "rate_headroom" else _FORMATS[unit]
        placed.append(panel.add(Cell(row[0], 3), Cell(row[1], 1, row[2]))[1])
    return placed


def _loan(panel: Panel, worked: Worked) -> None:
    terms = worked.terms
    rows = [
        ("Amount", terms.amount, _MONEY),
        ("Term, in years", terms.term_years, "General"),
        ("Base rate", terms.base_rate, _RATE),
        ("Margin", terms.margin, _RATE),
        ("Amortisation, a year", terms.amortisation, _RATE),
        ("Arrangement fee", terms.fee, _RATE),
        ("Covenants: LTV, ICR", _covenant_levels(worked), _WORDS),
    ]
    panel.header("The loan", 4)
    for label, value, pattern in rows:
        panel.add(Cell(label, 2), Cell(value, 2, pattern))


def _covenant_levels(worked: Worked) -> Any:
    return joined(spelled(worked.terms.ltv_covenant, "percent"), ", ", spelled(worked.terms.icr_covenant, "multiple"))


def _property(panel: Panel, worked: Worked) -> None:
    measures = ["passing_rent", "income", "wault_expiry", "wault_break", "vacancy", "largest_tenant_share"]
    _figures(panel, "The property", worked, [("Value", worked.terms.value, _MONEY), *measures])


def _covenants(panel: Panel, worked: Worked) -> None:
    headroom = ["value_headroom", "income_headroom", "rate_headroom"]
    at_exit = ["exit_balance", "exit_ltv", "exit_debt_yield", "exit_debt_yield_leaving"]
    for cell in _figures(panel, "Headroom and exit", worked, [*headroom, *at_exit])[: len(headroom)]:
        panel.sheet.highlight(cell, cell < 0)


def _limits(panel: Panel, worked: Worked) -> None:
    limits = worked.deal.limits
    panel.header("Policy limits", 3, "This deal", "Limit", "Result", "Allows")
    for name, limit in zip(LIMITS, worked.terms.policy, strict=True):
        label, unit = MEASURES[name]
        result = np.select([limit == 0, limits.fails[name]], ["No limit", "FAILS"], "Passes")
        _, _, _, verdict, _ = panel.add(
            Cell(label, 3),
            Cell(worked.deal.measures[name], 1, _FORMATS[unit]),
            Cell(np.where(limit == 0, BLANK, limit), 1, _FORMATS[unit]),
            Cell(result, 1, _WORDS),
            Cell(limits.allows[name], 1, _MONEY),
        )
        panel.sheet.highlight(verdict, verdict == "FAILS")
    binds = joined("Largest loan, set by ", labelled(limits.binding, LIMITS))
    panel.add(Cell(binds, 6), Cell(limits.max_loan, 1, _MONEY), role="total")


def _scorecard(panel: Panel, worked: Worked) -> None:
    scored, terms = worked.deal.scored, worked.terms
    panel.header("Slotting scorecard", 3, "Category", "Weight")
    source: Any = ""
    if scored and worked.scorecard:
        # Heaviest first, so that any beyond the five of the EU's method are the lightest.
        for rank in range(1, _FACTORS + 1):
            place = place_of_rank(scored.factor_weight, rank)
            weight = look_up(scored.factor_weight, place)
            listed = (scored.slot != "") & (weight > 0)
            category = look_up(SLOTS, np.maximum(1, look_up(scored.category, place)))
            panel.add(
                Cell(np.where(listed, look_up(worked.scorecard.columns["factor"], place), ""), 3),
                Cell(np.where(listed, category, ""), 1, _WORDS),
                Cell(np.where(listed, weight, BLANK), 1, _PERCENT),
            )
        source = joined("Slot, from an average of ", spelled(scored.average, "number"))
    slot = worked.deal.capital.slot
    label = np.select([slot == "", terms.slot != ""], ["No slot is given", "Slot, as chosen on Settings"], source)
    panel.add(Cell(label, 3), Cell(slot, 1, _WORDS), Cell(""), role="total")


def _capital(panel: Panel, worked: Worked) -> None:
    capital, terms = worked.deal.capital, worked.terms
    labels = (
        Cell("Risk weight", 2, _WORDS),
        "RWA",
        "Capital",
        "Loss rate",
        "RAROC",
        Cell("Break-even margin", 2, _WORDS),
    )
    panel.header("Capital and price", 2, *labels, Cell("", 2))
    for name, each in capital.each.items():
        patterns = _PERCENT, _MONEY, _MONEY, _RATE, _PERCENT, _RATE
        figures = [
            Cell(figure, width, pattern)
            for figure, width, pattern in zip(each.shown, (2, 1, 1, 1, 1, 2), patterns, strict=True)
        ]
        unpriced = np.where(np.isnan(each.priced.loss_rate), "Price needs pd and lgd", "")
        cases = [each.obstacle == NOT_ALLOWED, each.obstacle != "", capital.approach == name]
        remark = np.select(cases, ["Not in this regime", each.obstacle, "In use"], unpriced)
        *row, said = panel.add(Cell(LABELS[name], 2), *figures, Cell(remark, 2, role="note"))
        for cell in (*row, said):
            panel.sheet.highlight(cell, said == "In use", _CHOSEN)
    assumed = {
        "Target return": (terms.target_return, 1),
        ", capital ratio": (terms.capital_ratio, 1),
        ", funding spread": (terms.funding_spread, 2),
        ", servicing": (terms.servicing_cost, 2),
        ", tax": (terms.tax_rate, 1),
        ", PD": (terms.pd, 2),
        ", LGD": (terms.lgd, 1),
    }
    parts = [
        part for label, (rate, places) in assumed.items() for part in (f"{label} ", spelled(rate, "percent", places))
    ]
    panel.add(Cell(joined(*parts, ". No output floor is applied."), _WIDTH), role="note")
    panel.add(Cell(f"Scorecard: {WHOSE_WEIGHTS[0].lower()}{WHOSE_WEIGHTS[1:]}", _WIDTH), role="note")


def _largest_leases(panel: Panel, worked: Worked) -> None:
    units, rents = worked.units.columns, worked.deal.leases.rent
    dates = Cell("First break", 2, _WORDS), Cell("Lease end", 2, _WORDS)
    panel.header("The largest leases", 4, "Rent", "Share", "ERV", "Tenant PD", *dates)
    for rank in range(1, _LEASES + 1):
        place = place_of_rank(rents, rank)
        rent = look_up(rents, place)
        lease = {name: look_up(column, place) for name, column in units.items()}
        cells = [
            Cell(np.where(lease["tenant"] == "", lease["unit_id"], lease["tenant"]), 4),
            Cell(rent, 1, _MONEY),
            Cell(rent / worked.deal.rent_roll.passing_rent, 1, _PERCENT),
            Cell(lease["erv"], 1, _MONEY),
            Cell(lease["tenant_pd"], 1, _RATE),
            Cell(lease["break_date"], 2, _DATE),
            Cell(lease["lease_end"], 2, _DATE),
        ]
        panel.add(
            *(
                cell._replace(content=np.where(rent > 0, cell.content, BLANK if cell.number_format else ""))
                for cell in cells
            )
        )


def _years(panel: Panel, worked: Worked) -> None:
    years, terms = worked.deal.years, worked.terms
    numbers = [np.where(np.isnan(years.balance[year]), "", f"Year {year + 1}") for year in range(_YEARS)]
    panel.header("Income and cover", 2, *numbers)
    for case, income, icr, dscr in (
        ("All stay", years.income_staying, years.icr_staying, years.dscr_staying),
        ("Each leaves", years.income_leaving, years.icr_leaving, years.dscr_leaving),
    ):
        for label, figures, pattern in (
            (f"{case}: income", income, _MONEY),
            ("ICR", icr, _COVER),
            ("DSCR", dscr, _COVER),
        ):
            named = Cell(label if figures is income else f"{case}: {label}", 2)
            _, *row = panel.add(named, *(Cell(figures[year], 1, pattern) for year in range(_YEARS)))
            for cell in row if figures is icr else ():
                panel.sheet.highlight(cell, _breaks(cell, terms.icr_covenant, fails_icr))
    lowest = spelled(worked.deal.measures["lowest_icr_leaving"], "multiple")
    later = np.where(terms.term_years > _YEARS, " Later years are on the sheet Years.", "")
    words = "Each tenant leaves at the first chance, and no unit is let again: ICR is then "
    panel.add(Cell(joined(words, lowest, " at its lowest. Red breaks a covenant.", later), _WIDTH), role="note")


def _breaks(figure: Any, covenant: Any, fails: Any) -> Any:
    return ~np.isnan(figure) & ~np.isnan(covenant) & fails(figure, covenant)


def _stress(panel: Panel, worked: Worked) -> None:
    stress, terms, changes = worked.deal.stress, worked.terms, worked.axes.change
    steps = range(len(changes))
    panel.header("Value against income: the largest loan that policy would allow", 7)
    panel.add(Cell("Income", 2, _WORDS), *(Cell(changes[step], 1, "0%") for step in steps), role="group")
    _, _, *covers = panel.add(
        Cell("Value", 1, _WORDS),
        Cell("LTV | ICR", 1, _WORDS),
        *(Cell(stress.icr[step], 1, _COVER) for step in steps),
        role="group",
    )
    short = [_breaks(cover, terms.icr_covenant, fails_icr) for cover in covers]
    for row in steps:
        margin = Cell(changes[row], 1, "0%", "group"), Cell(stress.ltv[row], 1, _PERCENT, "group")
        _, ltv, *loans = panel.add(*margin, *(Cell(stress.max_loan[row, step], 1, _MONEY) for step in steps))
        for loan, breaks_icr in zip(loans, short, strict=True):
            panel.sheet.highlight(loan, breaks_icr | _breaks(ltv, terms.ltv_covenant, fails_ltv))
    panel.sheet.least_heights |= dict.fromkeys(range(panel.bottom - len(steps), panel.bottom), 18)
    panel.add(Cell("Red: at that LTV or ICR, this loan breaks a covenant.", 7), role="note")
    panel.add(Cell("", 7))


def _simulation(panel: Panel, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol]) -> None:
    simulated = report.detail.simulated
    panel.header("Lease-by-lease simulation", _WIDTH)
    if simulated is None:
        words = "Not simulated. Run adds PD by year and cause, LGD and expected loss, if the setting simulate is on."
        panel.add(Cell(words, _WIDTH), role="note")
        return
    current = worked.live.sound & (report.stale_count == 0)
    figures = joined(
        *(
            part
            for name, label in risk.IN_BRIEF.items()
            for part in (label, " ", spelled(cells[name], risk.MEASURES[name][1]), ".  ")
        )
    )
    (said,) = panel.add(Cell(np.where(current, figures, STALE), _WIDTH), role="computed")
    panel.sheet.highlight(said, said == STALE)
    panel.sheet.least_heights[panel.bottom] = 31
    panel.add(Cell(np.where(current, joined(stored(""), simulated.drivers), ""), _WIDTH), role="computed", wrap=True)
    settings = report.inputs.settings
    hurdles = f"an LTV of at most {settings.ltv_hurdle:.0%} and an ICR of at least {settings.icr_hurdle:.2f}x"
    words = f"A {settings.rate_type} rate. To refinance needs {hurdles}. "
    words += "Read the Summary's warnings. The price does not use this."
    panel.add(Cell(words, _WIDTH), role="note")
