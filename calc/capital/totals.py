"""A book's totals and the floors on them, as plain NumPy so that the run and the workbook share them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from calc.branches import never, pick
from calc.capital import floors, standardised
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital
from calc.capital.regimes import Regime
from calc.domains import Unit
from calc.steps import BLANK, Values, ratio

AMOUNTS: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans", "count"),
    "ead": ("Exposure at default", "money"),
    "rwa": ("Risk-weighted assets", "money"),
    "capital": ("Capital", "money"),
    "expected_loss": ("Expected loss", "money"),
}
GROUP_MEASURES: dict[str, tuple[str, Unit]] = AMOUNTS | {"rwa_density": ("RWA density", "percent")}
MEASURES: dict[str, tuple[str, Unit]] = GROUP_MEASURES | {
    "mortgage_floor": ("RWA added by the mortgage floor", "money"),
    "sa_rwa": ("RWA if all standardised", "money"),
    "floored_rwa": ("RWA after the output floor", "money"),
    "floored_capital": ("Capital after the output floor", "money"),
    "shortfall": ("Expected loss above provisions", "money"),
    "excess": ("Provisions above expected loss", "money"),
}
# What is summed over loans.
SUMS = {name: label for name, (label, _) in AMOUNTS.items()} | {
    "sa_rwa": "RWA if all standardised",
    "floor_base": "The same, with the relief for housing",
    "modelled_rwa": "RWA of modelled loans",
    "default_loss": "Expected loss of modelled loans in default",
    "modelled_provisions": "Provisions on modelled loans",
    "default_provisions": "Provisions on modelled loans in default",
    "housing_ead": "Exposure of live retail loans on housing",
    "housing_rwa": "RWA of live retail loans on housing",
    "housing_lgd": "Exposure × LGD of live retail loans on housing",
    "commercial_ead": "Exposure of live retail loans on commercial property",
    "commercial_rwa": "RWA of live retail loans on commercial property",
    "commercial_lgd": "Exposure × LGD of live retail loans on commercial property",
}
LAST_FLOOR_YEAR = 2030


class Settings(Protocol):
    """What a whole book's figures need besides its loans."""

    capital_ratio: Values
    general_provisions: Values
    standardised_tier2: Values
    floor_cap: Values


def with_density(totals: Mapping[str, Values]) -> dict[str, Values]:
    return {**totals, "rwa_density": ratio(totals["rwa"], totals["ead"])}


def amounts(loans: Facts, charged: LoanCapital, regime: Regime, floor_relief: bool = False) -> dict[str, Values]:
    """What each loan adds to each of SUMS, bar their count. A sum to which no loan can add is left out."""
    each = {name: getattr(charged, name) for name in ("ead", "rwa", "capital", "expected_loss")}
    modelled = ~charged.on["standardised"]

    def include(name: str, rows: Values, values: Values) -> None:
        if not never(rows) and not never(values):
            each[name] = pick(rows, values, 0)

    if charged.standardised:
        each["sa_rwa"] = charged.standardised.rwa
        if floor_relief and "relief_until" in regime.table:
            each["floor_base"] = standardised.relieved_rwa(loans, regime, charged.standardised, modelled)
    include("modelled_rwa", modelled, charged.rwa)
    include("default_loss", loans.defaulted, charged.expected_loss)
    include("modelled_provisions", modelled, loans.provision)
    include("default_provisions", modelled & loans.defaulted, loans.provision)
    retail = charged.on["advanced"] & loans.mortgage & ~loans.defaulted
    if "mortgage_weight_floor" in regime.table or "average_housing_lgd" in regime.table:
        for use, rows in (("housing", retail & loans.housing), ("commercial", retail & ~loans.housing)):
            if f"average_{use}_lgd" in regime.table:
                include(f"{use}_lgd", rows, charged.ead * charged.lgd_used)
            if use == "housing" or f"{use}_lgd" in each:
                include(f"{use}_ead", rows, charged.ead)
                include(f"{use}_rwa", rows, charged.rwa)
    return each


def summed(each: Mapping[str, Values], rows: np.ndarray) -> dict[str, float]:
    """The sums of arrays over the mask `rows`."""
    sums = {name: float(np.sum(np.broadcast_to(values, rows.shape), where=rows)) for name, values in each.items()}
    return {"loans": float(rows.sum()), **sums}


def mortgage_floor(sums: Mapping[str, Values], regime: Regime) -> Values:
    added: Values = 0.0
    if "housing_ead" in sums and "mortgage_weight_floor" in regime.table:
        added = floors.weight_top_up(sums["housing_ead"], sums.get("housing_rwa", 0), regime.mortgage_weight_floor)
    for use in ("housing", "commercial"):
        if f"{use}_lgd" in sums:
            ead, ead_times_lgd, rwa = (sums.get(f"{use}_{name}", 0) for name in ("ead", "lgd", "rwa"))
            added = added + floors.lgd_top_up(ead, ead_times_lgd, rwa, getattr(regime, f"average_{use}_lgd"))
    return floors.MORTGAGE_FLOOR(added)


def losses_and_provisions(sums: Mapping[str, Values]) -> dict[str, tuple[Values, Values]]:
    """Of modelled loans."""
    loss, provisions = sums.get("default_loss", 0), sums.get("default_provisions", 0)
    live = sums["expected_loss"] - loss, sums.get("modelled_provisions", 0) - provisions
    return {"live": live, "defaulted": (loss, provisions)}


def book(sums: Mapping[str, Values], regime: Regime, settings: Settings) -> dict[str, Values]:
    """MEASURES, and the `tier2` and `adjustment` that lead to them."""
    added = mortgage_floor(sums, regime)
    rwa, capital = sums["rwa"] + added, sums["capital"] + added * settings.capital_ratio
    totals = with_density({name: sums[name] for name in AMOUNTS} | {"rwa": rwa, "capital": capital})
    totals |= {"mortgage_floor": added, "sa_rwa": sums.get("sa_rwa", BLANK)}
    live, defaulted = (provisions - loss for loss, provisions in losses_and_provisions(sums).values())
    offset = floors.provisions_offset(live, defaulted, sums.get("modelled_rwa", 0) + added, regime)
    totals |= dict.fromkeys(offset._fields, BLANK) if regime.covers_expected_loss else offset._asdict()
    totals["adjustment"] = floors.provisions_adjustment(
        offset.shortfall,
        offset.tier2,
        settings.general_provisions,
        settings.standardised_tier2,
        totals["sa_rwa"],
        regime,
    )
    floored = rwa
    if "floor_share" in regime.table:
        base = sums.get("floor_base", totals["sa_rwa"])
        floored = floors.output_floor(rwa, base, regime, totals["adjustment"], settings.floor_cap).floored_rwa
    return totals | {"floored_rwa": floored, "floored_capital": floored * settings.capital_ratio}
