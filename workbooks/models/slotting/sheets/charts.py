"""The charts of a slotting result. Numbers in brackets are those of the paper's charts."""

from __future__ import annotations

from collections.abc import Mapping

from calc.capital.slots import SLOTS
from calc.domains import Unit
from calc.slotting.cases import OWN, SIMULATIONS
from calc.slotting.criteria import WEAK
from workbooks.models.slotting.compute import ALL
from workbooks.models.slotting.sheets.totals import Series, SlotTotals
from workbooks.reporting import Chart, Symbol
from workbooks.xlsx.styles import NAVY, SERIES_COLOURS

_POLICIES = {"ltv": "Sold on LTV breach", "icr": "On LTV and ICR breach", "dscr": "On LTV and DSCR breach"}
_SLOT_COLOURS = (NAVY, "#6FA8DC", "#3E9C8F", "#E07B39", "#A23B52")


def live_charts(totals: SlotTotals) -> list[Chart]:
    slots, own = totals.names[:WEAK], totals.figures[OWN].by_slot
    capital = {"Capital held": totals.workings.rules.capital[:WEAK]}
    policies = {label: own[f"write_down_{policy}_share"] for policy, label in _POLICIES.items()}
    simulated = {label: totals.figures[name].by_slot["write_down_ltv_share"] for name, label in SIMULATIONS.items()}
    return [
        Chart("column", title, slots, "Slot at origination", capital | series, "Share of amount lent", "percent")
        for title, series in (
            ("Write-downs against capital, in the chosen quarter", policies),
            ("Write-downs on LTV breach in the three simulations", simulated),
        )
    ]


def charts_by_quarter(series: Series, periods: Symbol) -> list[Chart]:
    def chart(
        title: str, lines: Mapping[str, Symbol], axis: str, unit: Unit, kind: str = "line", slots: bool = False
    ) -> Chart:
        colours = _SLOT_COLOURS if slots else SERIES_COLOURS
        return Chart(kind, title, periods, "Quarter", lines, axis, unit, colours=colours)  # type: ignore[arg-type]

    def book(measure: str, case: str = OWN) -> Symbol:
        return series(measure, ALL, case)

    def breaches(title: str, policy: str) -> Chart:
        # A slot with no loans has no share to draw.
        held = (slot for slot in SLOTS[:WEAK] if series("loans", slot, OWN).value[0])
        lines = {slot: series(f"{policy}_breach_share", slot, OWN) for slot in held}
        colours = tuple(_SLOT_COLOURS[SLOTS.index(slot)] for slot in lines)
        return Chart("line", title, periods, "Quarter", lines, "Share of the slot's loans", "percent", colours=colours)

    def migration(title: str, amount: str, axis: str, unit: Unit) -> Chart:
        return chart(title, {slot: book(f"{amount}_{slot}") for slot in SLOTS}, axis, unit, "stacked", slots=True)

    losses = {label: book(f"write_down_{policy}") for policy, label in _POLICIES.items()}
    bases = {"Through the cycle": book("ttc_total"), "Point in time": book("pit_total")}
    parts = {"Of which capital": book("pit_capital"), "Of which expected loss": book("pit_expected_loss")}
    simulated = {label: book("pit_total", name) for name, label in SIMULATIONS.items()}
    equity = {"All loans": book("refinancing_equity"), "Loans not in default": book("performing_equity")}
    return [
        chart(
            "Capital at origination and write-downs (chart 9)",
            {"Capital held": book("capital")} | losses,
            "Amount",
            "money",
        ),
        chart("Capital and expected loss (chart 7)", bases | parts, "Amount", "money"),
        breaches("Loans with LTV over 100% (chart 2)", "ltv"),
        breaches("Loans with ICR under 1 (chart 4)", "icr"),
        migration("Slots at a point in time, by number (chart 5)", "loans", "Loans", "count"),
        migration("Slots at a point in time, by value (chart 6)", "balance", "Balance", "money"),
        chart("Point-in-time capital and expected loss, simulated (chart 28)", simulated, "Amount", "money"),
        chart("Equity to refinance in the original slot", equity, "Amount", "money"),
    ]
