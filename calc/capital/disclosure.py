"""Totals in the layout of the Pillar 3 templates CR5, CR6 and CR10. On arrays only."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calc.branches import first_of, pick
from calc.capital import bands, irb
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital
from calc.capital.regimes import Regime
from calc.capital.slots import SLOTS
from calc.capital.standardised import Treatment, with_mismatch
from calc.steps import Values, position, ratio

TOTAL = "Total"
CR5_WEIGHTS = (0, 2, 4, *range(10, 55, 5), *range(60, 95, 5), 100, 105, 110, 130, 135, 150, 250, 300, 400, 1250)
_PARTS = ("not dependent: whole loan", "not dependent: split, secured part", "not dependent: split, rest", "dependent")
CR5_ROWS = (*(f"{use}, {part}" for use in ("Residential", "Commercial") for part in _PARTS), "Land and development")
CR5_ROWS += ("In default",)
# The UK and EU templates divide some of Basel's bands.
_FINER_FLOORS = np.sort([*bands.BAND_FLOORS, 0.001, 0.0175, 0.05, 0.2, 0.3])
_FINER_IN = ("uk", "eu", "uk_crr")


def _sums(places: np.ndarray, count: int, rows: np.ndarray, columns: Mapping[str, Values]) -> dict[str, np.ndarray]:
    """Each column's sum at each of `count` places, over the mask `rows`."""
    chosen = np.broadcast_to(places, rows.shape)[rows].astype(np.intp)
    return {name: np.bincount(chosen, np.broadcast_to(each, rows.shape)[rows], count) for name, each in columns.items()}


def _with_total(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    total = {name: frame[name].sum() if frame[name].dtype.kind in "fi" else "" for name in frame} | {label: TOTAL}
    return pd.DataFrame([*frame.to_dict("records"), total])


def _converted(loans: Facts, gross_ead: Values) -> Values:
    """What the undrawn amount adds to exposure."""
    return np.clip(gross_ead - loans.balance, 0, loans.undrawn)


def cr5(loans: Facts, charged: LoanCapital, regime: Regime, everything: np.ndarray) -> pd.DataFrame:
    """Standardised loans: exposure by class and risk weight. A split loan is in two parts."""
    rows, width = everything & charged.on["standardised"], len(CR5_WEIGHTS) + 1
    by_weight = np.zeros(len(CR5_ROWS) * width)
    amounts = {name: np.zeros(len(CR5_ROWS)) for name in ("unrated", "drawn", "undrawn", "converted", "rwa")}
    if charged.standardised and rows.any():
        weighted, exposure = charged.standardised.weighting, charged.standardised.exposure
        split = np.isin(weighted.treatment, (Treatment.HOUSING_SPLIT, Treatment.PREMISES_SPLIT))
        parts = (
            (1, weighted.secured_share, weighted.secured_weight),
            (2, weighted.lien_share - weighted.secured_share, weighted.rest_weight),
            (2, 1 - weighted.lien_share, weighted.unqualified_weight),
        )
        whole = {
            "unrated": exposure * np.isnan(loans.number("cqs")),
            "drawn": loans.balance,
            "undrawn": loans.undrawn,
            "converted": _converted(loans, exposure + loans.provision),
        }
        for part, share, weight in parts:
            within = first_of([(weighted.dependent, 3), (split, part)], 0) + pick(loans.housing, 0, 4)
            row = first_of(
                [(np.isin(weighted.treatment, (Treatment.ADC_MITIGATED, Treatment.ADC)), 8), (loans.defaulted, 9)],
                within,
            )
            held = rows & np.greater(share, 0)
            percent = np.round(100 * np.nan_to_num(with_mismatch(weight, weighted.mismatched, regime)), 9)
            column = np.searchsorted(CR5_WEIGHTS, percent)
            column = np.where(np.take(CR5_WEIGHTS, column, mode="clip") == percent, column, width - 1)
            by_weight += _sums(row * width + column, len(by_weight), held, {"": exposure * share})[""]
            # Each part's RWA is in proportion to its weight before any currency mismatch.
            blend = sum(each * np.nan_to_num(its_weight) for _, each, its_weight in parts)
            shared = {name: values * share for name, values in whole.items()}
            shared["rwa"] = charged.standardised.rwa * share * weight / blend
            for name, sums in _sums(row, len(CR5_ROWS), held, shared).items():
                amounts[name] += sums
    grid = by_weight.reshape(len(CR5_ROWS), width)
    weights = dict(zip([*(f"{weight}%" for weight in CR5_WEIGHTS), "other"], grid.T, strict=True))
    frame = _with_total(pd.DataFrame({"class": CR5_ROWS, **weights, "exposure": grid.sum(axis=1), **amounts}), "class")
    return frame.assign(converted=ratio(frame["converted"], frame["undrawn"])).rename(
        columns={"converted": "average_ccf"}
    )


def _band_names(floors: np.ndarray) -> list[str]:
    edges = [f"{100 * floor:g}%" for floor in floors]
    return [f"Under {edges[1]}", *map("{} to {}".format, edges[1:-1], edges[2:]), "In default"]


def cr6(loans: Facts, charged: LoanCapital, regime: Regime, everything: np.ndarray) -> pd.DataFrame:
    """Loans on the IRB formula, by approach, class and PD before its floor. Averages are by exposure."""
    rows = everything & (charged.on["foundation"] | charged.on["advanced"])
    floors = _FINER_FLOORS if regime.name in _FINER_IN else bands.BAND_FLOORS
    keys = pd.MultiIndex.from_product(
        [("foundation", "advanced"), irb.ASSET_CLASS.options, _band_names(floors)],
        names=["approach", "asset_class", "pd_band"],
    )
    band = np.searchsorted(floors, pick(loans.defaulted, 1, loans.number("pd")), side="right") - 1
    classes = [(loans.says("asset_class", name), place) for place, name in enumerate(irb.ASSET_CLASS.options)]
    places = (charged.on["advanced"] * len(classes) + first_of(classes, 0)) * len(floors) + band
    columns = {
        "loans": 1.0,
        "drawn": loans.balance,
        "undrawn": loans.undrawn,
        "average_ccf": _converted(loans, charged.ead),
        "ead": charged.ead,
        "average_pd": charged.ead * charged.pd_used,
        "average_lgd": charged.ead * charged.lgd_used,
        "average_maturity": charged.ead * np.clip(charged.maturity_used, 1, 5),
        "rwa": charged.rwa,
        "rwa_density": charged.rwa,
        "expected_loss": charged.expected_loss,
        "provisions": loans.provision,
    }
    frame = pd.DataFrame(_sums(places, len(keys), rows, columns), keys).reset_index()
    frame = _with_total(frame[frame["loans"] > 0], "approach")
    averages = {name: ratio(frame[name], frame["ead"]) for name in columns if name.startswith(("average", "rwa_"))}
    averages["average_ccf"] = ratio(frame["average_ccf"], frame["undrawn"])
    return frame.assign(**averages).astype({"loans": int})


def cr10(loans: Facts, charged: LoanCapital, regime: Regime, everything: np.ndarray) -> pd.DataFrame:
    """Slotted loans, by slot and years to run. High-volatility loans stand apart where they are a class."""
    rows, classes = everything & charged.on["slotting"], ("ipre", "hvcre") if regime.has_hvcre else ("ipre",)
    years = regime.preferential_years
    terms = (f"Under {years:g} years", f"{years:g} years or more")
    keys = pd.MultiIndex.from_product([classes, SLOTS, terms], names=["asset_class", "slot", "maturity"])
    slot = pick(loans.defaulted, len(SLOTS), position(loans.text("slot"), SLOTS)) - 1
    hvcre = regime.has_hvcre & loans.says("asset_class", "hvcre")
    places = (hvcre * len(SLOTS) + slot) * 2 + np.greater_equal(charged.maturity_used, years)
    columns = {
        "loans": 1.0,
        "drawn": loans.balance,
        "undrawn": loans.undrawn,
        "risk_weight": charged.ead * charged.risk_weight,
        "ead": charged.ead,
        "rwa": charged.rwa,
        "expected_loss": charged.expected_loss,
    }
    frame = _with_total(pd.DataFrame(_sums(places, len(keys), rows, columns), keys).reset_index(), "asset_class")
    return frame.assign(risk_weight=ratio(frame["risk_weight"], frame["ead"])).astype({"loans": int})
