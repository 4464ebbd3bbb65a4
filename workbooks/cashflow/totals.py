"""The book's headline figures and its policy report, as plain NumPy so that the run and the workbook share them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.domains import Unit
from calc.steps import Values, ratio

HORIZONS = {"_12m": ("in 12 months", 12), "": ("to maturity", 10_000)}
HEADLINES: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans graded", "count"),
    "ead": ("Exposure graded", "money"),
    "ungraded_loans": ("Loans not graded", "count"),
    "ungraded_exposure": ("Exposure not graded, and in no figure below", "money"),
    "scenarios": ("Scenarios", "count"),
    "pd_12m": ("12-month PD, weighted by exposure", "percent"),
    "pd_annual": ("Annualised PD, weighted by exposure", "percent"),
    **{
        f"{name}{suffix}": (f"{label} {words}{level}", "money")
        for suffix, (words, _) in HORIZONS.items()
        for name, label, level in (
            ("expected_loss", "Expected loss", ""),
            ("loss_quantile", "Loss", ", at the confidence level"),
            ("expected_shortfall", "Expected shortfall", ", at that level"),
        )
    },
    "rwa": ("Risk-weighted assets", "money"),
    "capital": ("IRB capital", "money"),
    "outside_policy_loans": ("Loans outside lending policy", "count"),
    "outside_policy_ead": ("Exposure outside lending policy", "money"),
    "outside_policy_rwa": ("Risk-weighted assets outside lending policy", "money"),
}
POLICY_MEASURES: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans", "count"),
    "ead": ("Exposure", "money"),
    "rwa": ("Risk-weighted assets", "money"),
    "rwa_density": ("RWA density", "percent"),
    "pd_12m": ("12-month PD", "percent"),
    "pd_annual": ("Annualised PD", "percent"),
}
WITHIN, OUTSIDE, REFINANCED = "Within policy", "Outside policy", "Of which refinanced"


def _of_group(loans: Mapping[str, Values], member: Values) -> dict[str, Values]:
    ead, rwa = np.sum(member * loans["ead"]), np.sum(member * loans["rwa"])
    pds = {name: ratio(np.sum(member * loans["ead"] * loans[name]), ead) for name in ("pd_12m", "pd_annual")}
    return {"loans": np.sum(member), "ead": ead, "rwa": rwa, "rwa_density": ratio(rwa, ead), **pds}


def by_policy(loans: Mapping[str, Values]) -> dict[str, dict[str, Values]]:
    outside = loans["outside_policy"] == 1
    groups = {WITHIN: loans["outside_policy"] == 0, OUTSIDE: outside, REFINANCED: outside & (loans["refinanced"] == 1)}
    return {name: _of_group(loans, member) for name, member in groups.items()}


def of_book(loans: Mapping[str, Values], outside: Mapping[str, Values]) -> dict[str, Values]:
    """The headlines that are totals over the graded loans."""
    totals = {name: np.sum(loans[name]) for name in ("ead", "expected_loss_12m", "expected_loss", "rwa", "capital")}
    totals |= {name: ratio(np.sum(loans["ead"] * loans[name]), totals["ead"]) for name in ("pd_12m", "pd_annual")}
    totals |= {f"outside_policy_{name}": outside[name] for name in ("loans", "ead", "rwa")}
    return totals | {"loans": np.sum(loans["ead"] >= 0)}
