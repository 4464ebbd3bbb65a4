"""The book's figures: its loss distribution, each loan's part in that, the headlines and the policy report."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.cashflow import engine
from calc.cashflow.book import PackedBook
from calc.cashflow.scenarios import Scenarios
from calc.domains import Unit
from calc.steps import Step, Values, look_up, ratio
from calc.wording import OURS

CONFIDENCES = (0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)

TAIL = Step(
    "tail", "Scenarios in the tail", "count", "The worst scenarios: at 99% confidence, 1 in 100, rounded up.", OURS
)
QUANTILE = Step(
    "quantile", "Loss at the confidence level", "money", "The smallest loss among the scenarios in the tail.", OURS
)
SHORTFALL = Step("shortfall", "Expected shortfall", "money", "The average loss of the scenarios in the tail.", OURS)


HORIZONS = {"_12m": ("in 12 months", 12), "": ("to maturity", 10_000)}
HEADLINES: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans graded", "count"),
    "ead": ("Exposure graded", "money"),
    "ungraded_loans": ("Loans not graded", "count"),
    "ungraded_exposure": ("Exposure not graded, and left out of every figure", "money"),
    "scenarios": ("Scenarios", "count"),
    "pd_12m": ("12-month PD, weighted by exposure", "percent"),
    "pd_per_year": ("Defaults per year at risk, weighted by exposure", "percent"),
    **{
        f"{name}{suffix}": (f"{label} {words}{level}", "money")
        for suffix, (words, _) in HORIZONS.items()
        for name, label, level in (
            ("expected_loss", "Expected loss", ""),
            ("loss_quantile", "Loss", ", at the confidence level"),
            ("expected_shortfall", "Expected shortfall", ", at the confidence level"),
        )
    },
    "rwa": ("Risk-weighted assets", "money"),
    "capital": ("IRB capital", "money"),
    "regulatory_expected_loss": ("Regulatory expected loss", "money"),
    "capital_and_expected_loss": ("IRB capital plus regulatory expected loss", "money"),
    "defaulted_ead": ("Exposure in default today, or past maturity", "money"),
    "outside_policy_loans": ("Loans outside lending policy", "count"),
    "outside_policy_ead": ("Exposure outside lending policy", "money"),
    "outside_policy_rwa": ("Risk-weighted assets outside lending policy", "money"),
    "pd_annual": ("Cumulative PD annualised as in the paper, weighted by exposure", "percent"),
    "sa_rwa": ("Standardised risk-weighted assets", "money"),
    "sa_capital": ("Standardised capital", "money"),
    "economic_loss": ("Economic loss to maturity, with recoveries discounted", "money"),
    "economic_loss_12m": ("Economic loss in 12 months", "money"),
    "pd_payment": ("Chance of a payment default, weighted by exposure", "percent"),
    "pd_refinance_unconditional": ("Chance of failing to refinance, weighted by exposure", "percent"),
    "pd_loss": ("Chance of any loss, weighted by exposure", "percent"),
    "lgd_given_loss": ("Economic LGD of the defaults that lose", "percent"),
    "costly_add_on": ("Add-on for costly defaults", "money"),
    "costly_add_on_error": ("Standard error of that add-on", "money"),
}
POLICY_MEASURES: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans", "count"),
    "ead": ("Exposure", "money"),
    "rwa": ("Risk-weighted assets", "money"),
    "rwa_density": ("Average risk weight", "percent"),
    "pd_12m": ("12-month PD", "percent"),
    "pd_annual": ("Annualised PD", "percent"),
}
WITHIN, OUTSIDE, REFINANCED = "Within policy", "Outside policy", "Of which refinanced"


def worst_first(losses: np.ndarray) -> np.ndarray:
    return np.argsort(-losses, kind="stable")


def tail_size(count: Values, confidence: Values) -> Values:
    return TAIL(np.maximum(1, np.ceil(np.round(count * (1 - confidence), 6))))


def quantile(ranked: Values, tail: Values) -> Values:
    """`ranked` are the scenarios' losses, worst first."""
    return QUANTILE(look_up(ranked, tail))


def shortfall(ranked: Values, ranks: Values, tail: Values) -> Values:
    """For one size of tail. `ranks` count from 1."""
    return SHORTFALL(np.sum((ranks <= tail) * ranked) / tail)


def contributions(
    book: PackedBook, scenarios: Scenarios, tail: np.ndarray, months: int, report: engine.Report
) -> np.ndarray:
    """Each loan's mean loss within `months` in the scenarios of the `tail`. These add up to the expected shortfall.

    The tail is known only once the whole book has run. Running it again costs less than keeping every outcome.
    """
    shares = np.empty(len(book.loans))
    for rows, outcomes in engine.simulate(book, scenarios, tail, report):
        shares[rows] = np.mean(outcomes["loss"] * (outcomes["month"] <= months), axis=1)
    return shares


def _of_group(loans: Mapping[str, Values], member: Values) -> dict[str, Values]:
    ead, rwa = np.sum(member * loans["ead"]), np.sum(member * loans["rwa"])
    pds = {name: ratio(np.sum(member * loans["ead"] * loans[name]), ead) for name in ("pd_12m", "pd_annual")}
    return {"loans": np.sum(member), "ead": ead, "rwa": rwa, "rwa_density": ratio(rwa, ead), **pds}


def by_policy(loans: Mapping[str, Values]) -> dict[str, dict[str, Values]]:
    outside = loans["outside_policy"] == 1
    groups = {WITHIN: loans["outside_policy"] == 0, OUTSIDE: outside, REFINANCED: outside & (loans["refinanced"] == 1)}
    return {name: _of_group(loans, member) for name, member in groups.items()}


def of_book(loans: Mapping[str, Values], outside: Mapping[str, Values], capital_ratio: Values) -> dict[str, Values]:
    """The headlines that are totals over the graded loans."""
    amounts = ("ead", "expected_loss_12m", "expected_loss", "rwa", "capital", "regulatory_expected_loss")
    totals = {name: np.sum(loans[name]) for name in (*amounts, "economic_loss", "economic_loss_12m", "costly_add_on")}
    totals["costly_add_on_error"] = np.sqrt(np.sum(loans["costly_add_on_error"] ** 2))
    totals["lgd_given_loss"] = ratio(totals["economic_loss"], np.sum(loans["losing_exposure"]))
    totals["capital_and_expected_loss"] = totals["capital"] + totals["regulatory_expected_loss"]
    if "sa_rwa" in loans:
        totals["sa_rwa"] = np.sum(loans["sa_rwa"])
        totals["sa_capital"] = totals["sa_rwa"] * capital_ratio
    totals["defaulted_ead"] = np.sum(loans["ead"] * loans["in_default"])
    for name in ("pd_12m", "pd_per_year", "pd_annual", "pd_payment", "pd_refinance_unconditional", "pd_loss"):
        totals[name] = ratio(np.sum(loans["ead"] * loans[name]), totals["ead"])
    totals |= {f"outside_policy_{name}": outside[name] for name in ("loans", "ead", "rwa")}
    return totals | {"loans": np.sum(loans["ead"] >= 0)}
