"""The Summary of a slotting result: the tables of Frodsham and Gimblett (2012), for the user's book."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from calc.capital.slots import SLOTS
from calc.slotting.cases import OWN, SIMULATIONS
from calc.slotting.criteria import WEAK, Tests
from calc.slotting.totals import HEADLINES, MEASURES, POLICIES, mean_ltv
from calc.steps import sum_by
from workbooks.models.slotting.compute import ICR_LIMITS, LTV_LIMITS, Detail, surpluses
from workbooks.models.slotting.inputs import Settings
from workbooks.models.slotting.sheets.charts import charts_by_quarter, live_charts
from workbooks.models.slotting.sheets.totals import SlotTotals, write_quarters
from workbooks.models.slotting.sheets.workings import Workings, write_workings
from workbooks.reporting import SUM, Field, Report, Sheet, stored

_WRITE_DOWNS = [f"write_down_{policy}" for policy in POLICIES]
_WRITE_DOWN_SHARES = [f"{name}_share" for name in _WRITE_DOWNS]
_BREACHES = [f"{policy}_breach{part}" for policy in POLICIES for part in ("", "_share")]
_AT_ORIGINATION = ("loans", "loans_share", "value", "loan", "ltv", "icr", "capital")
_IN_THE_QUARTER = {
    "Breaches": (*_BREACHES, "negative_equity_share"),
    "Write-downs against capital held": (*_WRITE_DOWNS, *_WRITE_DOWN_SHARES, "capital_share"),
    "Capital and expected loss": (
        "balance",
        "ttc_capital",
        "ttc_expected_loss",
        "pit_capital",
        "pit_expected_loss",
        "default_provision",
    ),
    "Values, incomes and refinancing": (
        "value_now",
        "value_change",
        "income_change",
        "refinancing_equity",
        "performing_equity",
        "performing_equity_share",
    ),
}
_SIDE_BY_SIDE = {
    "The three simulations: share of loans and LTV at origination (tables 22 and 24)": {
        "loans_share": "share of loans",
        "ltv": "LTV",
    },
    "The three simulations: ICR and capital at origination": {"icr": "ICR", "capital_share": "capital"},
    "The three simulations: write-downs in the chosen quarter, of amount lent (tables 13 to 16, 25 to 28)": {
        "write_down_ltv_share": "LTV breach",
    },
    "The three simulations: the same, with forbearance": {
        "write_down_icr_share": "LTV and ICR breach",
        "write_down_dscr_share": "LTV and DSCR breach",
    },
}
_TESTS = {"lease": "Lease length", "quality": "Quality", "ltv": "LTV", "icr": "ICR", "dscr": "DSCR", "none": "None"}
_EXHIBITS = "Numbers in brackets are those of the paper's charts and tables."


def write_summary(report: Report[Settings, Detail]) -> None:
    summary = report.summary
    at_origination = report.sheet("Slots", "The slots at origination, and the test that set each", _EXHIBITS, page=True)
    in_quarter = report.sheet("Chosen quarter", "Breaches, write-downs, capital and migration by slot", page=True)
    simulated = report.sheet("Other terms", "The paper's three simulations, side by side", _EXHIBITS, page=True)
    drawn = report.sheet(
        "Charts", "Charts of every quarter", f"As run: after a change, run again. {_EXHIBITS}", page=True
    )
    workings = write_workings(report)
    totals, chosen = SlotTotals(report, workings), workings.chosen
    series = write_quarters(report, report.detail)
    surplus = surpluses(totals.figures[OWN].by_slot)
    formulas = {name: totals.figures[OWN].book[name] for name in HEADLINES}
    by_slot = {f"surplus_{slot}": surplus[place] for place, slot in enumerate(SLOTS[:WEAK])}
    book = report.headlines(formulas | by_slot | {"quarter": chosen.label})

    held = [_field(totals, OWN, measure) for measure in ("loan", "capital", *_WRITE_DOWNS[:2])]
    left = Field(
        "Capital less write-down, LTV breach", surplus, "money", "result", book["capital"] - book[_WRITE_DOWNS[0]]
    )
    summary.table([_slots(totals), *held, left], "Capital against write-downs in the chosen quarter")
    _by_slot(at_origination, totals, "The slots at origination (tables 4 and 6)", _AT_ORIGINATION)
    _binding(report, at_origination, workings, totals)
    _ltv_by_icr(report, at_origination, workings)
    for title, measures in _IN_THE_QUARTER.items():
        _by_slot(in_quarter, totals, title, measures)
    _migration(report, in_quarter, totals)
    _simulations(simulated, totals)

    against_capital, in_simulations = live_charts(totals)
    over_time = charts_by_quarter(series, chosen.periods)
    summary.draw(against_capital, *over_time[:2])
    simulated.draw(in_simulations)
    drawn.draw(*over_time)


def _slots(totals: SlotTotals) -> Field:
    return Field("Slot at origination", totals.names[:WEAK], "text", total="Whole book")


def _field(totals: SlotTotals, case: str, measure: str, label: str = "") -> Field:
    by_slot, book = totals.figures[case]
    usual, unit = MEASURES[measure]
    pattern = "0.00%" if unit == "percent" else None
    return Field(label or usual, by_slot[measure], unit, total=book[measure], number_format=pattern)


def _by_slot(sheet: Sheet, totals: SlotTotals, title: str, measures: Iterable[str]) -> None:
    sheet.table([_slots(totals), *(_field(totals, OWN, measure) for measure in measures)], title)


def _binding(report: Report[Settings, Detail], sheet: Sheet, workings: Workings, totals: SlotTotals) -> None:
    tests, loans = stored([*Tests._fields, "none"]), report.outcome.tables["loans"]
    others = loans[totals.unshown]
    shown = {"loans": 1, "loan": workings.loans[OWN].start.loan}
    unshown = {"loans": 1, "loan": others["loan"].to_numpy()}
    labels = [_TESTS[test] for test in tests.value]
    side = Field("Test", labels, "text", total="Whole book")
    sums = totals.plus_others(
        "By the test that set the slot",
        Field("Test", labels, "text"),
        {name: sum_by(tests, workings.binding, amounts) for name, amounts in shown.items()},
        {name: sum_by(tests.value, others["binding"], amounts) for name, amounts in unshown.items()},
    )
    fields = [side, *(Field(MEASURES[name][0], sums[name], MEASURES[name][1], total=SUM) for name in sums)]
    note = "Where tests tie, the first of them here is named. Strong loans pass every test, so none is named."
    *_, amounts = sheet.table(fields, "The test that set each slot", note)
    report.check("Lending by test adds up to that by slot", np.sum(amounts), totals.figures[OWN].book["loan"])


def _migration(report: Report[Settings, Detail], sheet: Sheet, totals: SlotTotals) -> None:
    sides = Field("From", totals.names[:WEAK], "text"), Field("To", totals.names, "text")
    for name, by in (("loans", "number"), ("balance", "balance")):
        unit = MEASURES[name][1]
        title = f"Migration from origination to the chosen quarter, by {by}"
        moved = sheet.grid(Field("", totals.moved[name], unit), *sides, title)
        report.check(f"Migration by {by} adds up to the book", np.sum(moved), totals.figures[OWN].book[name], unit)


def _simulations(sheet: Sheet, totals: SlotTotals) -> None:
    note = (
        "Bullet loans repay nothing. Part-amortising ones repay simulation_amortisation a year. IPD leases are the "
        "part-amortising loans again, slotted with IPD's shorter lease lengths."
    )
    for title, measures in _SIDE_BY_SIDE.items():
        fields = [
            _field(totals, case, measure, f"{terms}: {label}")
            for measure, label in measures.items()
            for case, terms in SIMULATIONS.items()
        ]
        sheet.table([_slots(totals), *fields], title, note)
        note = ""


def _ltv_by_icr(report: Report[Settings, Detail], sheet: Sheet, workings: Workings) -> None:
    ltv_limits, icr_limits = stored(LTV_LIMITS), stored(ICR_LIMITS)
    means = report.outcome.tables["ltv_by_icr"]["mean_ltv"].to_numpy().reshape(len(LTV_LIMITS), -1)
    if report.input("assets").whole:
        means = mean_ltv(ltv_limits[:, None, None], icr_limits[None, :, None], workings.loans[OWN].case.assets)
    sheet.grid(
        Field("", means, "percent"),
        Field("Most LTV", ltv_limits, "percent", "label", number_format="0%"),
        Field("Least ICR", icr_limits, "multiple"),
        "Mean LTV if every asset were lent on at one LTV and ICR (table 5)",
    )
