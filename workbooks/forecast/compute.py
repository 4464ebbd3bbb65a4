"""The forecast run."""

from __future__ import annotations

import numpy as np

from calc.lgd.modification import REPOSSESS
from calc.markov.terms import MONTHS_IN_DEFAULT
from workbooks.forecast import outputs, totals
from workbooks.forecast.book import Book, book_of
from workbooks.forecast.fitted_ranges import warn_outside
from workbooks.forecast.ledger import Ledger, run_book
from workbooks.forecast.settings import AUTO_ROWS
from workbooks.forecast.terms import static_terms
from workbooks.inputs import Inputs
from workbooks.model import Headline, Outcome, Progress

_ALL_BUT_CERTAIN = 0.99


def compute(inputs: Inputs, progress: Progress) -> Outcome:
    book, loans = book_of(inputs), inputs.tables["loans"]
    plan = book.given.plan
    by_year = _keeps_years(inputs, len(loans) * len(plan.scenarios.names) * (plan.scenarios.horizon + 1))
    ledger = run_book(book, book.segment - 1, len(plan.segment_names), by_loan=True, by_year=by_year, progress=progress)
    _warn(inputs, book, ledger)

    names, weights = plan.scenarios.names, plan.scenarios.weights(inputs.tables["scenarios"]["weight"])
    sums = {name: amounts.sum(axis=2) for name, amounts in ledger.totals.items()}
    scenarios = [{name: amounts[place] for name, amounts in sums.items()} for place in range(len(names))]
    mean = {name: totals.weighted(weights, list(amounts)) for name, amounts in sums.items()} if weights else None
    tables = {
        "flows": outputs.flows_table(plan, sums),
        **({"weighted_flows": outputs.weighted_table(plan, mean)} if mean else {}),
        "by_scenario": outputs.scenario_table(names, weights, scenarios),
        "by_segment": outputs.segment_table(plan, ledger.totals, book.segment),
        "loans": outputs.loan_table(plan, loans, ledger.loans),
        **({"loan_flows": outputs.loan_flow_table(plan, loans, ledger.years)} if by_year else {}),
        "regions": outputs.region_table(book),
    }
    if book.assessment:
        tables["modifications"] = outputs.decision_table(plan, inputs.tables["borrowers"], book.assessment)
        tables["strata"] = outputs.stratum_table(plan, book.assessment)
    headlines = [line._replace(value=float(line.value)) for line in totals.headlines(names, scenarios, mean)]
    return Outcome(tables, [Headline("loans", "Loans", len(loans), "count"), *headlines], book)


def _keeps_years(inputs: Inputs, rows: int) -> bool:
    wanted = inputs.settings["loan_flows"]
    if wanted == "auto" and rows > AUTO_ROWS:
        inputs.warn(
            f"Every year of every loan would make {rows:,} rows, so only each loan's totals were kept. Set loan_flows "
            "to on to have that table too."
        )
    return wanted == "on" or (wanted == "auto" and rows <= AUTO_ROWS)


def _warn(inputs: Inputs, book: Book, ledger: Ledger) -> None:
    loans, plan = inputs.tables["loans"], book.given.plan
    if book.modelled.any():
        seen = dict(ledger.seen)
        for name in dict.fromkeys(str(term.column) for term in static_terms(plan.terms)):
            seen[name] = loans[name][book.modelled].min(), loans[name][book.modelled].max()
        if plan.window:
            opening = book.loans.months_in_default[book.loans.in_default & book.modelled]
            months = np.append(opening, inputs.settings["default_months"])
            seen[MONTHS_IN_DEFAULT] = months.min(), months.max() + 12 * (plan.window - 1)
        warn_outside(inputs, plan.terms, seen)
    if (certain := (ledger.loans["pd"] > _ALL_BUT_CERTAIN).any(axis=0) & loans.blank("pd")).any():
        inputs.warn(f"The coefficients give a PD above 99% in {loans.count_of(certain)}. Check the covariates' units.")
    if book.assessment:
        borrowers, sampled = inputs.tables["borrowers"], book.assessment.strata.borrowers > 0
        if (unsampled := ~sampled[book.stratum - 1]).any():
            inputs.warn(f"No borrower was sampled in the stratum of {loans.count_of(unsampled)}, so LGD is unchanged.")
        if (penniless := book.assessment.offer.affordable_payment == 0).mean() > 0.5:
            inputs.warn(
                f"Nothing is left to pay a mortgage with in {borrowers.count_of(penniless)}, so the decision is to "
                f"{REPOSSESS}. Check the settings income_per and living_costs."
            )
