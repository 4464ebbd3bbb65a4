"""The Summary of a cash-flow result, and the order of its workings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

import numpy as np

from calc.capital.regimes import TITLES
from calc.cashflow import totals
from calc.cashflow.grades import FURTHER_MEASURES, MEASURES
from calc.steps import Values, ratio
from workbooks.models.cashflow.compute import CAUSES, Detail
from workbooks.models.cashflow.inputs import Settings
from workbooks.models.cashflow.prepare import regime_of
from workbooks.models.cashflow.sheets.economy import write_economy
from workbooks.models.cashflow.sheets.loan_scenarios import write_loan_scenarios
from workbooks.models.cashflow.sheets.losses import write_losses
from workbooks.models.cashflow.sheets.replay import input_rows, write_replay
from workbooks.models.cashflow.sheets.sensitivities import write_sensitivities
from workbooks.models.cashflow.sheets.workings import write_loans, write_ungraded
from workbooks.reporting import SUM, Chart, Field, Report, Symbol, book_sheet

_LARGEST = 10
_APART = {
    "pd_payment": "Payment default",
    "pd_refinance_unconditional": "Failure to refinance",
    "pd_loss": "Any loss",
    "lgd_given_loss": "LGD of those that lose",
    "economic_loss": "Economic loss",
}


def write_summary(report: Report[Settings, Detail | None]) -> None:
    if report.detail is None:
        report.headlines(write_ungraded(report))
        report.rests_on_settings()
        for name in report.inputs.tables:
            report.rests_on(name)
    else:
        _write_graded(cast("Report[Settings, Detail]", report))


def _write_graded(report: Report[Settings, Detail]) -> None:
    detail, summary = report.detail, report.summary
    for name, rows in input_rows(detail.case).items():
        report.input(name, np.isin(np.arange(len(report.inputs.tables[name])), rows))
    book_sheet(report, ("default_cause",))
    ungraded, loans = write_ungraded(report), write_loans(report)
    years, tails = _by_year(report), write_losses(report)
    tornado = [write_sensitivities(report)] if "sensitivities" in report.outcome.tables else []
    write_replay(report)
    write_loan_scenarios(report, loans)
    write_economy(report)

    policy = totals.by_policy(loans)
    of_book = totals.of_book(loans, policy[totals.OUTSIDE], report.settings.capital_ratio)
    book = report.headlines({**of_book, **tails.headlines, **ungraded})
    # A single year would be one bar.
    summary.draw(*([years] if len(years.x) > 1 else []), tails.chart, *tornado)
    allowed = bool(regime_of(report.inputs.settings).specialised_models)
    _defaults_apart(report, book)
    _capital(report, book, "sa_rwa" in loans, allowed)
    _largest(report, loans, allowed)
    _policy(report, policy, allowed)

    for suffix, (words, _) in totals.HORIZONS.items():
        shares = np.sum(loans[f"shortfall_contribution{suffix}"])
        report.check(
            f"The scenarios' mean loss {words} is the loans' expected loss",
            tails.means[suffix],
            book[f"expected_loss{suffix}"],
        )
        report.check(f"The loans' parts add up to the shortfall {words}", shares, book[f"expected_shortfall{suffix}"])


def _by_year(report: Report[Settings, Detail]) -> Chart:
    book = report.outcome.tables["by_year"]
    note = (
        "The share of today's exposure that defaults in each year. A hard default is a build-up of arrears, and a "
        "soft default is arrears at a high LTV. A refinance default is a loan that cannot be repaid at maturity."
    )
    purpose = "The book's defaults and loss by year"
    sheet = report.sheet("By year", "The book's defaults, year by year", note, purpose, page=True)
    year, *causes, _, _, _ = sheet.table(
        [
            Field("Year", [f"Year {year}" for year in book["year"]], "text", total="All years"),
            *(Field(label, book[name].to_numpy(), "percent", total=SUM) for name, label in CAUSES.items()),
            Field("Any default", book["pd"].to_numpy(), "percent", total=SUM),
            Field("Expected loss", book["expected_loss"].to_numpy(), "money", total=SUM),
            Field("Economic loss", book["economic_loss"].to_numpy(), "money", total=SUM),
        ]
    )
    series = dict(zip(CAUSES.values(), causes, strict=True))
    return Chart("stacked", "Share of exposure that defaults, by year and cause", year, "", series, "", "percent")


def _defaults_apart(report: Report[Settings, Detail], book: Mapping[str, Symbol]) -> None:
    note = (
        "To maturity, weighted by exposure. Many loans that cannot refinance are repaid in full by a sale, so the "
        "chance of a loss is lower than that of default. The economic loss discounts each sale at the loan's rate."
    )
    fields = [Field(label, [book[name]], totals.HEADLINES[name][1]) for name, label in _APART.items()]
    report.summary.table([Field("Loans", ["All graded"], "text"), *fields], "Default and loss", note)


def _capital(report: Report[Settings, Detail], book: Mapping[str, Symbol], standardised: bool, allowed: bool) -> None:
    """An approach that the regime bars is left to the sheet Capital."""
    rows: dict[str, tuple[Values, ...]] = {}
    if allowed:
        rows["IRB formula, on the simulation"] = book["rwa"], book["capital"], book["regulatory_expected_loss"]
        rows["Add-on for costly defaults"] = np.nan, book["costly_add_on"], np.nan
        rows["Standard error of the add-on"] = np.nan, book["costly_add_on_error"], np.nan
        note = (
            "IRB capital covers only unexpected loss, so read it with the regulatory expected loss. The add-on is no "
            "part of it: it stops many cheap defaults from hiding a few costly ones. "
        )
    else:
        note = "This regime does not allow the IRB formula for these loans. The sheet Capital has it, for comparison. "
    if standardised:
        rows["Standardised weights"] = (book["sa_rwa"], book["sa_capital"], np.nan)
        note += "The standardised weights are those for let commercial property, at today's LTV."
    else:
        note += "For the standardised weights beside it, set regime to basel3, uk, uk_crr or eu."
    rwa, capital, loss = map(list, zip(*rows.values(), strict=True))
    weights = [ratio(each, book["ead"]) if isinstance(each, Symbol) else each for each in rwa]
    fields = [
        Field("Approach", list(rows), "text"),
        Field("Average risk weight", weights, "percent"),
        Field("Risk-weighted assets", rwa, "money"),
        Field("Capital", capital, "money"),
        *([Field("Regulatory expected loss", loss, "money")] if allowed else []),
    ]
    report.summary.table(fields, f"Capital under {TITLES[report.inputs.settings.regime]}", note)


def _largest(report: Report[Settings, Detail], loans: Mapping[str, Symbol], allowed: bool) -> None:
    rows = totals.worst_first(loans["shortfall_contribution"].value)[:_LARGEST]
    shown = {name: (MEASURES | FURTHER_MEASURES)[name] for name in ("pd_12m", "pd_per_year", "expected_loss")}
    fields = [
        Field("Loan", loans["loan_id"][rows], "text"),
        Field("Exposure", loans["ead"][rows], "money"),
        *(Field(label, loans[name][rows], unit) for name, (label, unit) in shown.items()),
        Field("Loss in the worst scenarios", loans["shortfall_contribution"][rows], "money"),
    ]
    for name, label in (("rwa", "IRB risk weight"), ("sa_rwa", "Standardised risk weight")):
        if name in loans and (allowed or name != "rwa"):
            fields.append(Field(label, ratio(loans[name][rows], loans["ead"][rows]), "percent"))
    worst = f"{round(100 * (1 - report.inputs.settings.confidence), 6):g}%"
    note = f"Ranked by each loan's average loss to maturity in the book's worst {worst} of scenarios."
    report.summary.table(fields, "The loans that add most to the worst losses", note)


def _policy(report: Report[Settings, Detail], policy: Mapping[str, Mapping[str, Symbol]], allowed: bool) -> None:
    note = "A loan is outside policy if its LTV is above the setting ltv_max, or its ICR is below icr_min."
    columns = [
        Field(label, [row[name] for row in policy.values()], unit)
        for name, (label, unit) in totals.POLICY_MEASURES.items()
        if name != "pd_annual" and (allowed or not name.startswith("rwa"))
    ]
    report.summary.table([Field("Group", list(policy), "text"), *columns], "Lending policy", note)
