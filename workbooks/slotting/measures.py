"""The figures of a slot or a book, as plain NumPy so that the run and the workbook share them."""

from __future__ import annotations

from collections.abc import Mapping

from calc.domains import Unit
from calc.slotting.totals import CAPITAL, change
from calc.steps import Values, ratio

AMOUNTS: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans", "count"),
    "value": ("Value at origination", "money"),
    "income": ("Income at origination", "money"),
    "loan": ("Amount lent", "money"),
    "interest": ("Interest at origination", "money"),
    "value_now": ("Value now", "money"),
    "income_now": ("Income over four quarters", "money"),
    "balance": ("Balance", "money"),
    "ltv_breach": ("Loans with LTV over 100%", "count"),
    "icr_breach": ("Loans with ICR under 1", "count"),
    "dscr_breach": ("Loans with DSCR under 1", "count"),
    "negative_equity": ("Negative equity", "money"),
    "write_down_ltv": ("Write-down, LTV breach", "money"),
    "write_down_icr": ("Write-down, LTV and ICR breach", "money"),
    "write_down_dscr": ("Write-down, LTV and DSCR breach", "money"),
    "refinancing_equity": ("Equity to refinance", "money"),
    "performing_equity": ("Of which for loans not in default", "money"),
    **{name: (step.label, step.unit) for name, step in CAPITAL.items()},
}
# Each is one amount over another.
RATIOS: dict[str, tuple[str, Unit, str, str]] = {
    "ltv": ("LTV at origination", "percent", "loan", "value"),
    "icr": ("ICR at origination", "multiple", "income", "interest"),
    "capital_share": ("Capital at origination, of amount lent", "percent", "capital", "loan"),
    "ltv_breach_share": ("LTV over 100%, share of loans", "percent", "ltv_breach", "loans"),
    "icr_breach_share": ("ICR under 1, share of loans", "percent", "icr_breach", "loans"),
    "dscr_breach_share": ("DSCR under 1, share of loans", "percent", "dscr_breach", "loans"),
    "negative_equity_share": ("Negative equity, of value now", "percent", "negative_equity", "value_now"),
    "write_down_ltv_share": ("Write-down, LTV breach, of amount lent", "percent", "write_down_ltv", "loan"),
    "write_down_icr_share": ("Write-down, LTV and ICR breach, of amount lent", "percent", "write_down_icr", "loan"),
    "write_down_dscr_share": ("Write-down, LTV and DSCR breach, of amount lent", "percent", "write_down_dscr", "loan"),
    "performing_equity_share": ("Equity for loans not in default, of value now", "percent", "performing_equity",
                                "value_now"),
}  # fmt: skip
MEASURES: dict[str, tuple[str, Unit]] = {
    **AMOUNTS,
    **{name: (label, unit) for name, (label, unit, *_) in RATIOS.items()},
    "loans_share": ("Share of loans", "percent"),
    "value_change": ("Change in value", "percent"),
    "income_change": ("Change in income", "percent"),
    "ttc_total": ("Capital and expected loss, through the cycle", "money"),
    "pit_total": ("Capital and expected loss, point in time", "money"),
}

_THEN = "Chosen quarter: "
HEADLINES = {
    "loans": "Loans",
    "value": "Value at origination",
    "loan": "Amount lent",
    "ltv": "LTV at origination",
    "capital": "Capital at origination",
    "value_change": f"{_THEN}change in value",
    "ltv_breach_share": f"{_THEN}loans with LTV over 100%",
    "write_down_ltv": f"{_THEN}write-down, LTV breach",
    "write_down_icr": f"{_THEN}write-down, LTV and ICR breach",
    "write_down_dscr": f"{_THEN}write-down, LTV and DSCR breach",
    "pit_capital": f"{_THEN}capital, point in time",
    "pit_expected_loss": f"{_THEN}expected loss, point in time",
    "refinancing_equity": f"{_THEN}equity to refinance",
}


def with_ratios(sums: Mapping[str, Values], all_loans: Values) -> dict[str, Values]:
    """`sums`, and every other measure that they are enough for."""
    found = {**sums, "loans_share": sums["loans"] / all_loans}
    for name, (_, _, top, bottom) in RATIOS.items():
        if top in sums and bottom in sums:
            found[name] = ratio(sums[top], sums[bottom])
    for name in ("value", "income"):
        if f"{name}_now" in sums:
            found[f"{name}_change"] = change(sums[f"{name}_now"], sums[name])
    for basis in ("ttc", "pit"):
        if f"{basis}_capital" in sums:
            found[f"{basis}_total"] = sums[f"{basis}_capital"] + sums[f"{basis}_expected_loss"]
    return found
