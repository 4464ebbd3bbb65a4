"""From a book's sums at each year end to CET1, its ratio and the buffer. Each series starts with today, as year 0."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from calc.capital import totals as capital
from calc.capital.regimes import Regime
from calc.domains import Unit
from calc.steps import Step, Values, look_up, position, ratio
from calc.wording import OURS

# What is summed over loans, besides capital's own sums.
STOCKS = {
    "balance": "Balance",
    "balance_stage_2": "Balance in stage 2",
    "balance_stage_3": "Balance in stage 3",
    "ecl_stage_1": "Allowance in stage 1",
    "ecl_stage_2": "Allowance in stage 2",
    "ecl_stage_3": "Allowance in stage 3",
}
FLOWS = {
    "defaults": "New defaults",
    "lent": "Lent again",
    "drawn": "Drawn at default",
    "interest": "Interest added in default",
    "repaid": "Repaid",
    "recovered": "Recovered or cured",
    "written_off": "Written off",
}
_ROUNDING = 1e-12
_BUFFER = "PRA SoP5/15, paragraphs 9.32-33"

ECL = Step("ecl", "Allowance", "money", "The sum of the three stages, overlays included.", OURS)
CHARGE = Step(
    "charge",
    "Impairment charge",
    "money",
    "The rise in the allowance, plus write-offs. It includes the unwind of the discount on loans in default.",
    OURS,
)
TAX = Step("tax", "Tax", "money", "tax_rate × (profit − charge). A loss earns no credit, then or later.", OURS)
DEDUCTION = Step(
    "deduction",
    "Rise in the shortfall",
    "money",
    "The year's rise in regulatory expected loss above provisions, on modelled loans. Today's is already out of cet1.",
    "PRA and CRR Art. 36(1)(d) and 159",
)
CET1 = Step(
    "cet1_then",
    "CET1",
    "money",
    "Today's, plus each year's profit, less its charge, tax, dividends and rise in the shortfall.",
    OURS,
)
TOTAL_RWA = Step("total_rwa", "All RWA", "money", "RWA of these loans after any floor, plus other RWA.", OURS)
RATIO = Step("cet1_ratio", "CET1 ratio", "percent", "CET1 / all RWA.", "PRA and CRR Art. 92(2)")
SURPLUS = Step("surplus", "CET1 above the hurdle", "money", "CET1 − the hurdle × all RWA.", _BUFFER)

BY_SCENARIO: dict[str, tuple[str, Unit]] = {
    "weakest_ratio": ("Lowest ratio after today", "percent"),
    "weakest_year": ("In year", "whole"),
    "lowest_surplus": ("Least CET1 above the hurdle", "money"),
    "charge": ("Charges", "money"),
    "written_off": ("Write-offs", "money"),
    "highest_stage_2": ("Stage 2 at its peak", "percent"),
    "highest_stage_3": ("Stage 3 at its peak", "percent"),
}
HEADLINES: dict[str, tuple[str, Unit]] = {
    "lowest_cet1_ratio": ("Lowest CET1 ratio", "percent"),
    "opening_cet1_ratio": ("CET1 ratio today", "percent"),
    "hurdle": ("Hurdle", "percent"),
    "breaking_multiple": ("Times as severe, to break the hurdle", "multiple"),
    "lowest_year": ("Year of the lowest ratio", "whole"),
    "lowest_surplus": ("CET1 above the hurdle, at its least", "money"),
    "charge": ("Charges over the worst scenario", "money"),
    "written_off": ("Write-offs over the worst scenario", "money"),
    "buffer_needed": ("Largest fall in CET1 above the hurdle", "money"),
    "implied_buffer": ("Implied buffer, beyond the general ones", "money"),
    "implied_buffer_share": ("Implied buffer, as a share of today's RWA", "percent"),
}


class Settings(capital.Settings, Protocol):
    @property
    def cet1(self) -> Values: ...
    @property
    def tax_rate(self) -> Values: ...


class Plan(NamedTuple):
    """Profit is before impairment and tax. In year 0 it and dividends are nil."""

    profit: Values
    dividends: Values
    other_rwa: Values


class Years(NamedTuple):
    """`rwa` is of these loans, after any output floor."""

    ecl: Values
    charge: Values
    written_off: Values
    share_in_stage_2: Values
    share_in_stage_3: Values
    rwa_before_floor: Values
    rwa: Values
    shortfall: Values
    tax: Values
    deduction: Values
    cet1: Values
    total_rwa: Values
    cet1_ratio: Values
    surplus: Values


class Fall(NamedTuple):
    """What takes the ratio from today's to the one `reached`. The first three are over today's RWA."""

    profit: Values
    losses: Values
    shortfall: Values
    rwa: Values
    reached: Values


def year_before(series: Values) -> Values:
    """Today stands for the year before itself, so that nothing changes in year 0."""
    return series[np.maximum(np.arange(len(series)) - 1, 0)]


@np.errstate(all="ignore")
def years(sums: Mapping[str, Values], plan: Plan, regime: Regime, settings: Settings, hurdle: Values) -> Years:
    """The `regime` has a year for each year end."""
    book = capital.book(sums, regime, settings)
    ecl = ECL(sums["ecl_stage_1"] + sums["ecl_stage_2"] + sums["ecl_stage_3"])
    charge = CHARGE(ecl - year_before(ecl) + sums["written_off"])
    tax = TAX(settings.tax_rate * np.maximum(plan.profit - charge, 0))
    shortfall = book["shortfall"] if "modelled_rwa" in sums and not regime.covers_expected_loss else np.zeros(len(ecl))
    deduction = DEDUCTION(shortfall - year_before(shortfall))
    cet1 = CET1(settings.cet1 + np.cumsum(plan.profit - charge - tax - plan.dividends - deduction))
    total_rwa = TOTAL_RWA(book["floored_rwa"] + plan.other_rwa)
    return Years(
        ecl=ecl,
        charge=charge,
        written_off=sums["written_off"],
        share_in_stage_2=ratio(sums["balance_stage_2"], sums["balance"]),
        share_in_stage_3=ratio(sums["balance_stage_3"], sums["balance"]),
        rwa_before_floor=book["rwa"],
        rwa=book["floored_rwa"],
        shortfall=shortfall,
        tax=tax,
        deduction=deduction,
        cet1=cet1,
        total_rwa=total_rwa,
        cet1_ratio=RATIO(ratio(cet1, total_rwa)),
        surplus=SURPLUS(cet1 - hurdle * total_rwa),
    )


def rolled_balance(sums: Mapping[str, Values]) -> Values:
    """Each year's closing balance, from its opening one and its flows."""
    added = sums["lent"] + sums["drawn"] + sums["interest"]
    return year_before(sums["balance"]) + added - sums["repaid"] - sums["recovered"] - sums["written_off"]


@np.errstate(all="ignore")
def fall(path: Years, plan: Plan) -> Fall:
    """To each year end. A book that has run off to no RWA has no ratio, and is taken to keep today's."""
    today, reached = path.total_rwa[0], np.where(path.total_rwa > 0, path.cet1_ratio, path.cet1_ratio[0])
    return Fall(
        profit=np.cumsum(plan.profit - path.tax - plan.dividends) / today,
        losses=-np.cumsum(path.charge) / today,
        shortfall=(path.shortfall[0] - path.shortfall) / today,
        rwa=reached - path.cet1 / today,
        reached=reached,
    )


def low_point(path: Years, moves: Fall) -> dict[str, Values]:
    """One scenario's row of BY_SCENARIO."""
    weakest = np.min(moves.reached[1:])
    return {
        "weakest_ratio": weakest,
        "weakest_year": position(weakest, moves.reached[1:]),
        "lowest_surplus": np.min(path.surplus),
        "charge": np.sum(path.charge),
        "written_off": np.sum(path.written_off),
        "highest_stage_2": np.nanmax(path.share_in_stage_2),
        "highest_stage_3": np.nanmax(path.share_in_stage_3),
    }


def worst_of(by_scenario: Mapping[str, Values]) -> Values:
    """The place, from 1, of the scenario whose ratio goes lowest."""
    return position(np.min(by_scenario["weakest_ratio"]), by_scenario["weakest_ratio"])


def headlines(
    by_scenario: Mapping[str, Values], worst: Values, today: Years, hurdle: Values, general_buffers: Values
) -> dict[str, Values]:
    """Each of HEADLINES but the breaking multiple. `today` is any scenario's path."""
    opening, weakest = today.cet1_ratio[0], np.min(by_scenario["weakest_ratio"])
    least = np.min(by_scenario["lowest_surplus"])
    buffer = implied_buffer(today.surplus[0] - least, today.total_rwa[0], general_buffers)
    return {
        "lowest_cet1_ratio": np.minimum(opening, weakest),
        "opening_cet1_ratio": opening,
        "hurdle": hurdle,
        "lowest_year": np.where(weakest < opening - _ROUNDING, look_up(by_scenario["weakest_year"], worst), 0),
        "lowest_surplus": least,
        "charge": look_up(by_scenario["charge"], worst),
        "written_off": look_up(by_scenario["written_off"], worst),
        "buffer_needed": today.surplus[0] - least,
        "implied_buffer": buffer,
        "implied_buffer_share": buffer / today.total_rwa[0],
    }


def implied_buffer(largest_fall: Values, rwa_today: Values, general_buffers: Values) -> Values:
    """What the stress needs beyond the conservation and countercyclical buffers. The PRA's own example:

    >>> round(float(implied_buffer(136, 3778, 0.025 + 0.005)))
    23
    """
    return np.maximum(largest_fall - general_buffers * rwa_today, 0)
