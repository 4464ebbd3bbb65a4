"""Cells of a tape that contradict each other. Blanks are not flaws: see `gaps`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from calc.cashflow import history
from calc.cashflow.months import month_of
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import quarter_of
from calc.cashflow.sectors import ASSUMPTIONS, EVENT_SHARES, row_named, sectors_of
from calc.cashflow.tape import (
    FEWEST_QUARTERS,
    MAX_MONTHS,
    MAX_UNITS_PER_LOAN,
    Flaw,
    Table,
    Tape,
    at,
    blank,
    find,
    owners,
)
from calc.periods import parse_periods
from calc.steps import or_default

_ROUNDING = 1e-9


def flaws(tape: Tape, rules: Rules) -> Iterator[Flaw]:
    owner = owners(tape)
    found = [*_loans(tape, rules, owner), *_properties(tape, rules, owner), *_units(tape, rules), *_sectors(tape)]
    found += _schedule(tape, rules, owner["schedule"]) if "schedule" in tape else []
    found += _economy(tape, rules) if history.own_history(tape) else []
    found += _scenarios(tape, rules) if "scenarios" in tape else []
    return (flaw for flaw in found if flaw.rows.any())


def _loans(tape: Tape, rules: Rules, owner: dict[str, np.ndarray]) -> Iterator[Flaw]:
    loan = tape["loans"]
    due, balloon, balance = loan["maturity_date"], loan["balloon"], loan["balance"]
    units = np.bincount(owner["units"] + 1, minlength=len(due) + 1)[1:]
    for rows, column, problem, remedy in (
        (due < np.datetime64(rules.as_of), "maturity_date", f", before the as-of date, {rules.as_of}",
         "Enter the date to which the loan was extended, delete it if it was repaid, or correct as_of."),
        (month_of(due, rules.as_of) > MAX_MONTHS, "maturity_date", f", past the limit of {MAX_MONTHS // 12} years",
         "Correct it, or enter the lender's first date of review."),
        (loan["start_date"] > due, "start_date", ", after maturity_date", "Correct one of the two."),
        (balloon > balance, "balloon", ", more than the balance", "Enter the amount left to repay at maturity."),
        ((balloon > 0) & (balloon <= 1) & (balance > 1000), "balloon", ", which looks like a share",
         "Enter the amount left to repay at maturity."),
        (loan["floor"] > loan["cap"], "floor", ", above the cap", "Correct one of the two."),
        ((loan["cap"] <= or_default(loan["margin"], 0)) & (rules.cap_basis == "all_in"), "cap",
         ", not above the margin",
         "Enter the highest rate with its margin, set cap_basis to short_rate, or clear it if there is no cap."),
        (units > MAX_UNITS_PER_LOAN, "loan_id", f", which has more than the limit of {MAX_UNITS_PER_LOAN:,} units",
         "Merge its small units."),
    ):  # fmt: skip
        yield Flaw("loans", rows, column, problem, remedy)


def _properties(tape: Tape, rules: Rules, owner: dict[str, np.ndarray]) -> Iterator[Flaw]:
    home, known = tape["properties"], sectors_of(tape)["sector"]
    yield Flaw(
        "properties",
        owner["properties"] < 0,
        "loan_id",
        ", which is not among the loans",
        "Correct it, or add the loan.",
    )
    unknown = ~blank(home["sector"]) & (row_named(home["sector"], known) < 0)
    yield Flaw(
        "properties", unknown, "sector", "", f"Enter one of {', '.join(known[:12])}, or add it to the table sectors."
    )
    for column in ("build_date", "refurbishment_date"):
        late = home[column] > np.datetime64(rules.as_of)
        yield Flaw(
            "properties", late, column, f", after the as-of date, {rules.as_of}", "Enter a past date, or clear it."
        )


def _units(tape: Tape, rules: Rules) -> Iterator[Flaw]:
    unit = tape["units"]
    homeless = find(unit["property_id"], tape["properties"]["property_id"]) < 0
    yield Flaw(
        "units", homeless, "property_id", ", which is not among the properties", "Correct it, or add the property."
    )
    yield Flaw(
        "units", (unit["rent"] > 0) & (unit["lease_end"] < np.datetime64(rules.as_of)), "lease_end",
        f", before the as-of date, {rules.as_of}",
        "Enter the end of the current lease; the as-of date if the tenant is holding over; or a rent of 0 if vacant.",
    )  # fmt: skip
    for column in ("break_date", "rent_free_end"):
        yield Flaw("units", unit[column] > unit["lease_end"], column, ", after lease_end", "Correct it, or clear it.")


def _sectors(tape: Tape) -> Iterator[Flaw]:
    for name, key in (("sectors", "sector"), ("regions", "region")):
        if name in tape:
            names = tape[name][key]
            yield Flaw(
                name, row_named(names, names) != np.arange(len(names)), key, ", which an earlier row names", "Keep one."
            )
    if "sectors" not in tape:
        return
    given = tape["sectors"]
    used = {name: column[: len(given["sector"])] for name, column in sectors_of(tape).items()}
    for name in ASSUMPTIONS:
        yield Flaw("sectors", blank(used[name]), name, "", "Enter it: a sector of your own has no built-in figures.")
    for pair in EVENT_SHARES:
        over = used[pair[0]] + used[pair[1]] > 1 + _ROUNDING
        remedy = "Lower one: both are shares of all such events, and the rest leave a void."
        for name, other, rows in ((pair[1], pair[0], ~blank(given[pair[1]])), (*pair, blank(given[pair[1]]))):
            yield Flaw("sectors", over & rows, name, f", which with {other} adds up to more than 100%", remedy)


def _schedule(tape: Tape, rules: Rules, owner: np.ndarray) -> Iterator[Flaw]:
    rows, loan = tape["schedule"], tape["loans"]
    yield Flaw("schedule", owner < 0, "loan_id", ", which is not among the loans", "Correct it, or add the loan.")
    yield Flaw(
        "schedule", blank(rows["repayment"]) & blank(rows["drawing"]), "repayment", ", and so is drawing", "Enter one."
    )
    late = rows["date"] > at(loan["maturity_date"], owner, "NaT")
    yield Flaw("schedule", late, "date", ", after the loan's maturity_date", "Correct one of the two.")
    ahead = (rows["date"] > np.datetime64(rules.as_of)) & (owner >= 0)
    both = np.isin(np.arange(len(loan["balloon"])), owner[ahead]) & (loan["balloon"] < loan["balance"])
    yield Flaw("loans", both, "balloon", ", but the loan has a schedule", "Clear it, and list every repayment there.")
    # Within a day, drawings come first.
    moves = np.where(ahead, or_default(rows["drawing"], 0) - or_default(rows["repayment"], 0), 0)
    order, overpaid = np.lexsort((-moves, rows["date"], owner)), np.zeros(len(owner), bool)
    for own in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        balance = loan["balance"][owner[own[0]]] + np.cumsum(moves[own])
        overpaid[own] = (balance < -_ROUNDING * np.abs(moves[own]).sum()) & (moves[own] < 0)
    yield Flaw("schedule", overpaid, "repayment", ", more than is then owed", "Correct it, or the loan's balance.")


def _economy(tape: Tape, rules: Rules) -> Iterator[Flaw]:
    labels = tape["economy"]["period"]
    if blank(labels).any():
        return
    periods, first = parse_periods(labels), np.arange(len(labels)) == 0
    if periods.per_year != 4:
        yield Flaw("economy", first, "period", ", which is not a quarter", "Give one row a quarter, such as 2008Q3.")
        return
    skips = np.diff(periods.number, prepend=periods.number[0] - 1) != 1
    yield Flaw("economy", skips, "period", ", which does not follow the row above", "List every quarter, oldest first.")
    known, needed = np.sum(periods.number <= quarter_of(rules)), 1 if "scenarios" in tape else FEWEST_QUARTERS
    problem = f", and the history has {known} quarters up to the as-of date"
    yield Flaw("economy", first & (known < needed), "period", problem, f"Give at least {needed}.")


def _scenarios(tape: Tape, rules: Rules) -> Iterator[Flaw]:
    table: Table = tape["scenarios"]
    month, path = table["month"], find(table["scenario"], table["scenario"])
    if blank(month).any():
        return
    months, first = np.unique(month[path == 0]), path == np.arange(len(path))
    remedy = f'Give every scenario the same months as the first, "{table["scenario"][0]}".'
    yield Flaw("scenarios", ~np.isin(month, months), "month", "", remedy)
    yield Flaw(
        "scenarios", first & (np.bincount(path)[path] < len(months)), "scenario", ", which lacks some months", remedy
    )
    if months[0] or len(months) < 2:
        remedy = "Start each scenario at month 0, which is today, and go on to the last maturity."
        yield Flaw("scenarios", (path == 0) & (month == months[0]), "month", "", remedy)
        return
    for name in ("short_rate", "rent_index", "value_index", "insolvency_index"):
        differs = (month == 0) & (np.abs(table[name] - table[name][np.argmax(month == 0)]) > _ROUNDING)
        remedy = "Month 0 is today, the same in every scenario. Put a sudden shock in month 1."
        yield Flaw("scenarios", differs, name, ", unlike the first scenario's in month 0", remedy)
    beyond = month_of(tape["loans"]["maturity_date"], rules.as_of) > months[-1]
    yield Flaw(
        "loans", beyond, "maturity_date", f", after the scenarios end in month {months[-1]:g}", "Extend the scenarios."
    )
