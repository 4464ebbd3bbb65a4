"""From the input tables to the book that `calc.capital` takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calc.book.facts import Book
from calc.branches import is_word, one_of
from calc.capital import approaches, comparison
from calc.capital.comparison import CapitalBook
from calc.capital.facts import Facts
from calc.capital.loans import Rules
from calc.capital.regimes import DEFAULT_YEAR, Regime
from calc.capital.regimes.parameters import APPROACHES
from calc.capital.valuation import valued
from calc.wording import counted, quoted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.capital.inputs import Settings
from workbooks.runs.model import FromResult, Run
from workbooks.tape.book import book_of, columns_of
from workbooks.tape.filling import filled_rows
from workbooks.tape.own_columns import with_own_columns

# These are labels, or serve only to fill other columns, or reach the maths through the book.
_NOT_READ = (
    *("loan_id", "segment", "currency", "maturity_date", "months_in_arrears", "days_past_due", "share", "state"),
    *("stage", "arrears", "payment", "months_in_default", "borrower_id", "group_id", "property_id", "region", "ltv"),
    *("valuation_date", "property_value", "prior_charges", "pari_passu"),
)
_ALWAYS = ("default_cause", "borrower_debt")
FROM_THE_BOOK = (
    *("default_cause", "sister_loans", "pari_passu", "prior_charges", "borrower_debt"),
    *("valuation", "valuation_age", "market_value"),
)


def year_of(settings: Settings) -> int:
    return settings.year or (settings.as_of.year if settings.as_of else DEFAULT_YEAR)


def regime_of(settings: Settings) -> Regime:
    return comparison.in_force(settings.regime, year_of(settings))


def columns_read(table: InputTable) -> list[str]:
    """Those that hold something. The rest are left out of the maths, and so of the formulas."""
    return [column.name for column in table.spec.columns if column.name not in _NOT_READ and table.has(column.name)]


def _columns(table: InputTable) -> dict[str, Any]:
    columns = columns_of(table, columns_read(table))
    worked_out = filled_rows(table, "ead")
    if worked_out.all() or "ead" not in columns:
        columns.pop("ead", None)
        columns.setdefault("balance", np.full(len(table), np.nan))
    elif worked_out.any():
        columns["ead"] = np.where(worked_out, np.nan, columns["ead"])
    return columns


def facts_read(inputs: Inputs[Settings]) -> tuple[str, ...]:
    """Those of the book's facts that can move a figure."""
    book, unread = book_of(inputs), set()
    if book.market_value is book.valuation or inputs.settings.valuation == "given":
        unread |= {"market_value", "valuation_age"}
    if not inputs.tables["loans"].frame["borrower_type"].eq("sme").any():
        unread.add("borrower_debt")
    return tuple(name for name in FROM_THE_BOOK if name not in unread)


def book_columns(book: Book, names: Sequence[str]) -> dict[str, Any]:
    """The facts as columns. One that the tape cannot give is left out."""
    facts = {name: getattr(book, name) for name in names}
    known = {name: each for name, each in facts.items() if not isinstance(each, int | float) or name in _ALWAYS}
    return {"property_value" if name == "valuation" else name: each for name, each in known.items()}


def provision_rows(inputs: Inputs[Settings]) -> np.ndarray:
    """Each loan's row in the table provisions, or -1."""
    theirs = inputs.tables["provisions"].frame["loan_id"]
    first = np.flatnonzero(~theirs.duplicated())
    return np.append(first, -1)[pd.Index(theirs.iloc[first]).get_indexer(inputs.tables["loans"].frame["loan_id"])]


def rules_from(settings: Settings, regime: Regime) -> Rules:
    return Rules(
        regime,
        settings.capital_ratio,
        settings.lgd_floors,
        settings.preferential,
        loan_splitting=settings.loan_splitting,
        actual_maturity=settings.actual_maturity,
        valuation=settings.valuation,
        own_funds=settings.own_funds,
    )


def book_as_asked(inputs: Inputs[Settings]) -> CapitalBook:
    """With each loan on the approach that it asks for, allowed or not."""
    columns, settings = dict(inputs.derived(_columns, "loans")), inputs.settings
    if "provisions" in inputs.tables:
        rows = provision_rows(inputs)
        given = inputs.tables["provisions"].sound("provision")[rows]
        columns["provision"] = np.where(rows >= 0, given, columns.get("provision", np.nan))
    as_valued = Facts(columns | book_columns(book_of(inputs), facts_read(inputs)))
    rules = rules_from(settings, regime_of(settings))
    loans = valued(as_valued, rules.regime, rules.valuation, rules.own_funds)
    approach = approaches.approach_of(loans, settings.approach or "")
    stated = ~loans.says("approach", "") | bool(settings.approach)
    on = {name: is_word(approach, name) for name in APPROACHES}
    return CapitalBook(loans, on, stated, rules, None if loans is as_valued else as_valued)


def book_as_run(asked: CapitalBook) -> CapitalBook:
    """With any loan whose approach is not allowed moved to one that is. It keeps the `on` that was asked for."""
    on = comparison.nearest(asked.on, comparison.usable(asked, asked.rules.regime))
    loans = asked.loans.changed("approach", one_of([(rows, name) for name, rows in on.items()]))
    used = tuple(name for name in APPROACHES if np.any(on[name]))
    return replace(asked, loans=loans, rules=replace(asked.rules, approaches=used))


# The simulation has used these, and its figures allow for them.
_SIMULATED = (
    *("state", "arrears", "months_in_arrears", "days_past_due"),
    *("share", "pari_passu", "prior_charges", "currency"),
)


def _rated_loans(run: Run) -> pd.DataFrame:
    """The figures from which the cash-flow run works out its own capital. The security is our share of it, today."""
    detail, given = run.outcome.detail, run.inputs.tables["loans"]
    names = {"pd": "pd_12m", "lgd": "lgd_for_capital", "maturity": "term_years", "property_value": "property_value"}
    graded = (run.outcome.tables["loans"]["reason"] == "").to_numpy()
    frame = with_own_columns(given.frame[["loan_id"]], given)[graded]
    frame = frame.drop(columns=[given.headers[name] for name in _SIMULATED if name in given.headers], errors="ignore")
    frame = frame.drop(columns=["ead", *names], errors="ignore")
    for name, theirs in ({"ead": "ead"} | names).items():
        frame[name] = detail.loans[theirs] if detail else []
    if detail and detail.loans["prior"].any():
        frame["prior_charges"] = detail.loans["prior"]
    if "asset_class" not in frame:
        frame["asset_class"] = "ipre"
    if run.inputs.settings.currency:
        frame["currency"] = run.inputs.settings.currency
    return frame


def _ungraded(run: Run) -> str:
    ungraded = run.outcome.tables["ungraded"]
    if ungraded.empty:
        return ""
    return (
        f"no PD or LGD was worked out for {counted(len(ungraded), 'loan')} ({quoted(ungraded['loan_id'])}), with a "
        f"balance of {ungraded['balance'].sum():,.2f}. No figure here includes that. Grade or slot such loans apart."
    )


def _allowances(run: Run) -> pd.DataFrame:
    loans = run.outcome.tables["loans"][["loan_id", "ecl", "stage"]].rename(columns={"ecl": "provision"})
    currency = run.inputs.settings.currency
    return loans.assign(currency=currency) if currency else loans


_RATED = "each loan's exposure, term, security, 12-month PD and LGD for capital"
TAKES = (
    FromResult("loans", "cashflow", _rated_loans, _RATED, _ungraded),
    FromResult("provisions", "provisions", _allowances, "each loan's allowance and stage"),
)
