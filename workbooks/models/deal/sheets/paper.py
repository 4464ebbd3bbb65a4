"""The credit paper: the case on one upright page, and its risks and the decision on a second."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calc.capital.approaches import LABELS
from calc.capital.slots import SLOTS
from calc.cohort.lending import fails_icr, fails_ltv
from calc.deal import risk
from calc.deal.appraisal import MEASURES
from calc.deal.buy_to_let import PORTFOLIO
from calc.deal.capital import NOT_ALLOWED
from calc.deal.sizing import LIMITS
from calc.phrases import joined, labelled, spelled
from calc.steps import BLANK, if_error, look_up, place_of_rank
from workbooks.inputs.samples import MARK
from workbooks.models.deal.compute import Detail
from workbooks.models.deal.inputs import WHOSE_WEIGHTS, Settings
from workbooks.models.deal.prepare import ltv_hurdle_of
from workbooks.models.deal.sample import samples
from workbooks.models.deal.sheets.committee import BORROWERS, COVER, MONEY, PERCENT, RATE, WIDTH, WORDS, Paper, pairs
from workbooks.models.deal.sheets.workings import Worked
from workbooks.reporting import Chart, Report, Sheet, Symbol, stored
from workbooks.reporting.front_page import STALE
from workbooks.reporting.page import Cell, Panel
from workbooks.xlsx.canvas import Drawn
from workbooks.xlsx.package import CHART_ROWS
from workbooks.xlsx.styles import Role

_YEARS, _FACTORS, _LEASES, _NOTES, _CHART_ROWS = 10, 5, 12, 4, 10
_DATE = "d mmm yyyy"
_FORMATS = {"money": MONEY, "percent": PERCENT, "multiple": COVER, "years": '0.0" years"'}
_CHOSEN: dict[str, Any] = {"bold": True, "bg_color": "#E8F1E4"}
_USES = {"residential": "buy-to-let", "hmo": "HMO"}


def expiry_chart(worked: Worked) -> Chart:
    expiries = worked.deal.expiries
    series = {"At first break": expiries.rent_breaking, "At lease end": expiries.rent_ending}
    return Chart("column", "Rent expiring, by year", worked.expiry_years, "", series, "", "money")


def write_paper(
    sheet: Sheet, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol], charts: Sequence[Chart]
) -> None:
    """`cells` holds each measure, and `charts` are the simulation's."""
    simulated, sheet.pages = report.detail.simulated, 2
    current = worked.live.sound & (report.stale_count == 0)
    of_the_run = [np.where(current, words, "") for words in simulated.doubts] if simulated else []
    notes = [*of_the_run, *worked.live.notes(_NOTES, first=_sample_note(report, worked))]
    paper = Paper(sheet, report, worked.live, cells, notes, worked)
    paper.parties()
    paper.band((0, _loan), (4, _property), (8, _headroom))
    paper.band((0, _limits), (7, _scorecard))
    paper.band((0, _years))
    paper.band((0, _exit), (4, _refinancing), (8, _return))
    paper.band((0, _capital))
    sheet.sections.append(paper.top)
    paper.band((0, _largest_leases))
    paper.chart(expiry_chart(worked), 7, _CHART_ROWS)
    paper.band((0, _stress))
    paper.band((0, lambda panel, _: _simulation(panel, report, worked, cells)), gated=False)
    if charts:
        sheet.charts += [Drawn(paper.top, place, chart) for place, chart in enumerate(charts)]
        paper.top += CHART_ROWS
    paper.decision()


def doubts(report: Report[Settings, Detail], worked: Worked) -> Any:
    """The first note beside an input, and whether any of the sample is left."""
    sample = _sample_note(report, worked)
    return np.where(worked.live.note == "", sample, joined(worked.live.note, " ", sample))


def _sample_note(report: Report[Settings, Detail], worked: Worked) -> Any:
    sample = samples()
    count = sum(np.sum(worked.units.columns["unit_id"] == name) for name in sample["units"]["unit_id"])
    if worked.scorecard and "note" in (given := report.input("scorecard")):
        marked = np.sum(given["note"] == sample["scorecard"]["note"][0])
        count = count + np.where(worked.terms.slot == "", marked, 0)
    return np.where(if_error(count, 0) > 0, f"Illustrative rows marked {MARK} are still in use.", "")


def _measure(worked: Worked, name: str, label: str = "", pattern: str = "") -> tuple[str, Any, str]:
    own, unit = MEASURES[name]
    return label or own, worked.deal.measures[name], pattern or _FORMATS[unit]


def _loan(panel: Panel, worked: Worked) -> None:
    terms, interest = worked.terms, worked.deal.interest
    until = np.where(
        interest.fixed_for < terms.term_years, joined(", ", spelled(interest.fixed_for, "years"), " years"), ""
    )
    hedged = joined(spelled(interest.fixed_share, "percent", 0), " hedged")
    kind = np.select(
        [interest.fixed_share == 0, interest.fixed_share == 1],
        ["floating", joined("fixed", until)],
        joined(hedged, until),
    )
    level = joined("annuity, ", spelled(terms.annuity_years, "years"), " years")
    straight = np.where(
        terms.amortisation == 0, "interest only", joined(spelled(terms.amortisation, "percent", 2), " a year")
    )
    landlord = terms.housing & ~np.isnan(terms.let_properties) & (terms.let_properties >= PORTFOLIO)
    pairs(
        panel,
        "The loan",
        ("Amount", terms.amount, MONEY),
        ("Borrower", joined(labelled(terms.borrower_type, BORROWERS), np.where(landlord, ", portfolio", "")), WORDS),
        ("Term, in years", terms.term_years, WORDS),
        ("Base rate + margin", _two(terms.base_rate, " + ", terms.margin), WORDS),
        ("Kind of rate", kind, WORDS),
        ("Cap, with the margin", spelled(np.where(np.isnan(terms.cap), BLANK, interest.ceiling), "percent", 2), WORDS),
        ("Repayment", np.where(np.isnan(terms.annuity_years), straight, level), WORDS),
        ("Fees: arrangement, exit", _two(terms.fee, ", ", terms.exit_fee), WORDS),
    )


def _two(rate: Any, link: str, other: Any) -> Any:
    return joined(spelled(rate, "percent", 2), link, spelled(other, "percent", 2))


def _property(panel: Panel, worked: Worked) -> None:
    names = ("value", "passing_rent", "income", "wault_expiry", "wault_break", "vacancy", "largest_tenant_share")
    use = ("Use", labelled(worked.terms.property_use, _USES), WORDS)
    pairs(panel, "The property", use, *(_measure(worked, name) for name in names))


def _headroom(panel: Panel, worked: Worked) -> None:
    terms = worked.terms
    covers = joined(spelled(terms.icr_covenant, "multiple"), ", ", spelled(terms.dscr_covenant, "multiple"))
    _, _, *headroom, _, stressed, _ = pairs(
        panel,
        "Covenants and headroom",
        ("LTV covenant", spelled(terms.ltv_covenant, "percent"), WORDS),
        ("ICR, DSCR covenants", covers, WORDS),
        _measure(worked, "value_headroom", "Value can fall"),
        _measure(worked, "income_headroom", "Income can fall"),
        _measure(worked, "rate_headroom", "The rate can rise", RATE),
        _measure(worked, "stress_rate", pattern=RATE),
        _measure(worked, "icr_stressed"),
        ("Interest reserve", terms.reserve, MONEY),
    )
    for cell in headroom:
        panel.sheet.highlight(cell, cell < 0)
    panel.sheet.highlight(stressed, _breaks(stressed, terms.icr_covenant, fails_icr))


def _exit(panel: Panel, worked: Worked) -> None:
    pairs(
        panel,
        "At maturity",
        *(_measure(worked, name) for name in ("exit_balance", "exit_income")),
        _measure(worked, "exit_ltv", "LTV, on today's value"),
        _measure(worked, "exit_debt_yield", "Debt yield, on today's income"),
    )


def _refinancing(panel: Panel, worked: Worked) -> None:
    rows = (_measure(worked, name) for name in ("exit_value", "exit_loan", "exit_gap"))
    *_, gap = pairs(panel, "The exit test", _measure(worked, "exit_rate", pattern=RATE), *rows)
    panel.sheet.highlight(gap, ~np.isnan(gap) & (gap > 0))


def _return(panel: Panel, worked: Worked) -> None:
    rows = (_measure(worked, name) for name in ("lender_income", "lender_profit", "raroc_life"))
    *_, raroc, _ = pairs(panel, "The lender's return", *rows, _measure(worked, "irr", pattern=RATE))
    panel.sheet.highlight(raroc, _breaks(raroc, worked.terms.target_return, fails_icr))


def _limits(panel: Panel, worked: Worked) -> None:
    limits = worked.deal.limits
    panel.header("Policy limits, today", 3, "This deal", "Limit", "Result", "Allows")
    for name, limit in zip(LIMITS, worked.terms.policy, strict=True):
        label: Any
        label, figure, pattern = _measure(worked, name)
        if name == "icr":
            label, figure = (
                np.where(worked.terms.housing, "ICR, at the stressed rate", label),
                worked.deal.cover.icr_tested,
            )
        result = np.select([limit == 0, limits.fails[name]], ["No limit", "FAILS"], "Passes")
        _, _, _, verdict, _ = panel.add(
            Cell(label, 3),
            Cell(figure, 1, pattern),
            Cell(np.where(limit == 0, BLANK, limit), 1, pattern),
            Cell(result, 1, WORDS),
            Cell(limits.allows[name], 1, MONEY),
        )
        panel.sheet.highlight(verdict, verdict == "FAILS")
    binds = joined("Largest loan, set by ", labelled(limits.binding, LIMITS))
    panel.add(Cell(binds, 6), Cell(limits.max_loan, 1, MONEY), role="total")
    panel.add(Cell(MEASURES["max_loan_base"][0], 6), Cell(worked.deal.measures["max_loan_base"], 1, MONEY), role="name")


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
                Cell(np.where(listed, category, ""), 1, WORDS),
                Cell(np.where(listed, weight, BLANK), 1, PERCENT),
            )
        source = joined("Slot, from an average of ", spelled(scored.average, "number"))
    slot = worked.deal.capital.slot
    label = np.select([slot == "", terms.slot != ""], ["No slot is given", "Slot, as chosen on Settings"], source)
    panel.add(Cell(label, 3), Cell(slot, 1, WORDS), Cell(""), role="total")


def _capital(panel: Panel, worked: Worked) -> None:
    capital, terms = worked.deal.capital, worked.terms
    labels = (
        Cell("Risk weight", 2, WORDS),
        "RWA",
        "Capital",
        "Loss rate",
        "RAROC",
        Cell("Break-even margin", 2, WORDS),
    )
    panel.header("Capital and price", 2, *labels, Cell("", 2))
    for name, each in capital.each.items():
        patterns = PERCENT, MONEY, MONEY, RATE, PERCENT, RATE
        figures = [
            Cell(figure, width, pattern)
            for figure, width, pattern in zip(each.shown, (2, 1, 1, 1, 1, 2), patterns, strict=True)
        ]
        unpriced = np.where(np.isnan(each.priced.loss_rate), "No loss rate", "")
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
    panel.add(Cell(joined(*parts, ". No output floor is applied."), WIDTH), role="note")
    panel.add(Cell(f"Scorecard: {WHOSE_WEIGHTS[0].lower()}{WHOSE_WEIGHTS[1:]}", WIDTH), role="note")


def _largest_leases(panel: Panel, worked: Worked) -> None:
    units, rents = worked.units.columns, worked.deal.leases.rent
    dates = Cell("First break", 2, WORDS), Cell("Lease end", 2, WORDS)
    panel.header("The largest leases", 3, "Rent", "Share", "ERV", "Value", "Tenant PD", *dates)
    for rank in range(1, _LEASES + 1):
        place = place_of_rank(rents, rank)
        rent = look_up(rents, place)
        lease = {name: look_up(column, place) for name, column in units.items()}
        cells = [
            Cell(np.where(lease["tenant"] == "", lease["unit_id"], lease["tenant"]), 3),
            Cell(rent, 1, MONEY),
            Cell(rent / worked.deal.rent_roll.passing_rent, 1, PERCENT),
            Cell(lease["erv"], 1, MONEY),
            Cell(lease["value"], 1, MONEY),
            Cell(lease["tenant_pd"], 1, RATE),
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
    deal, terms = worked.deal, worked.terms
    years, base, letting = deal.years, deal.base_years, deal.letting
    numbers = [np.where(np.isnan(years.balance[year]), "", f"Year {year + 1}") for year in range(_YEARS)]
    panel.header("The base case", 2, *numbers)
    met = np.select([np.isnan(years.balance), base.in_breach == 1], ["", "BROKEN"], "Met")
    for label, figures, pattern, covenant in (
        ("Net income", base.income_base, MONEY, None),
        ("Interest", base.interest_base, MONEY, None),
        ("ICR", base.icr_base, COVER, terms.icr_covenant),
        ("DSCR", base.dscr_base, COVER, terms.dscr_covenant),
        ("Covenants", met, WORDS, None),
        ("ICR if all stay", years.icr_staying, COVER, terms.icr_covenant),
        ("ICR if each leaves", np.where(terms.housing, BLANK, years.icr_leaving), COVER, terms.icr_covenant),
    ):
        role: Role = "total" if figures is met else "label"
        _, *row = panel.add(Cell(label, 2), *(Cell(figures[year], 1, pattern) for year in range(_YEARS)), role=role)
        for cell in row:
            if figures is met or covenant is not None:
                panel.sheet.highlight(
                    cell, cell == "BROKEN" if covenant is None else _breaks(cell, covenant, fails_icr)
                )
    assumed = joined(
        *(
            "Of tenants, ",
            spelled(letting.stay, "percent", 0),
            " pass a break and ",
            spelled(letting.renew, "percent", 0),
        ),
        *(" renew. A void lasts ", spelled(12 * letting.void, "years"), " months, and "),
        *(spelled(12 * (letting.gap - letting.void), "whole"), " more are rent free. Market rents stay as they are."),
        np.where(
            np.isnan(terms.forward_rate),
            "",
            joined(" The base rate moves to ", spelled(terms.forward_rate, "percent", 2), "."),
        ),
    )
    panel.add(Cell(assumed, WIDTH), role="note")
    later = np.where(terms.term_years > _YEARS, " Later years are on the sheet Base case.", "")
    lowest = joined(
        "ICR is ", spelled(deal.measures["lowest_icr"], "multiple"), " at its lowest. Shortfalls need a reserve of "
    )
    panel.add(
        Cell(
            joined(
                lowest,
                spelled(deal.measures["reserve_needed"], "money"),
                ". The last two lines keep today's rate.",
                later,
            ),
            WIDTH,
        ),
        role="note",
    )


def _breaks(figure: Any, covenant: Any, fails: Any) -> Any:
    return ~np.isnan(figure) & ~np.isnan(covenant) & fails(figure, covenant)


def _stress(panel: Panel, worked: Worked) -> None:
    stress, terms, changes = worked.deal.stress, worked.terms, worked.axes.change
    steps = range(len(changes))
    panel.header("Value against income: the largest loan that policy would allow", 7)
    panel.add(Cell("Income", 2, WORDS), *(Cell(changes[step], 1, "0%") for step in steps), role="group")
    _, _, *covers = panel.add(
        Cell("Value", 1, WORDS),
        Cell("LTV | ICR", 1, WORDS),
        *(Cell(stress.icr[step], 1, COVER) for step in steps),
        role="group",
    )
    short = [_breaks(cover, terms.icr_covenant, fails_icr) for cover in covers]
    for row in steps:
        margin = Cell(changes[row], 1, "0%", "group"), Cell(stress.ltv[row], 1, PERCENT, "group")
        _, ltv, *loans = panel.add(*margin, *(Cell(stress.max_loan[row, step], 1, MONEY) for step in steps))
        for loan, breaks_icr in zip(loans, short, strict=True):
            panel.sheet.highlight(loan, breaks_icr | _breaks(ltv, terms.ltv_covenant, fails_ltv))
    panel.sheet.least_heights |= dict.fromkeys(range(panel.bottom - len(steps), panel.bottom), 18)
    panel.add(Cell("Red: at that LTV or ICR, this loan breaks a covenant.", 7), role="note")
    panel.add(Cell("", 7))


def _simulation(panel: Panel, report: Report[Settings, Detail], worked: Worked, cells: Mapping[str, Symbol]) -> None:
    simulated = report.detail.simulated
    panel.header("Lease-by-lease simulation", WIDTH)
    if simulated is None:
        words = "Not simulated. Run adds PD by year and cause, LGD and expected loss, if the setting simulate is on."
        panel.add(Cell(words, WIDTH), role="note")
        return
    current = worked.live.sound & (report.stale_count == 0)
    panel.add(*(Cell(label, 2, WORDS) for label in risk.IN_BRIEF.values()), role="group")
    shown = ((np.where(current, cells[name], BLANK), _FORMATS[risk.MEASURES[name][1]]) for name in risk.IN_BRIEF)
    panel.add(*(Cell(figure, 2, pattern) for figure, pattern in shown), role="computed")
    panel.sheet.least_heights[panel.bottom] = 46
    (said,) = panel.add(
        Cell(np.where(current, joined(stored(""), simulated.drivers), STALE), WIDTH), role="computed", wrap=True
    )
    panel.sheet.highlight(said, said == STALE)
    settings, loss_rate = report.inputs.settings, cells["loss_rate_simulated"]
    hurdles = f"Refinancing needs an LTV of {ltv_hurdle_of(settings):.0%} and an ICR of {settings.icr_hurdle:.2f}x. "
    margin = cells["break_even_margin"] - cells["loss_rate"] + loss_rate
    needs = np.where(
        np.isnan(cells["loss_rate"]),
        "",
        joined("; on that, the target needs a margin of ", spelled(margin, "percent", 2)),
    )
    words = joined(hurdles, "The simulation loses ", spelled(loss_rate, "percent", 2), " a year", needs, ".")
    panel.add(Cell(np.where(current, words, ""), WIDTH), role="note")
