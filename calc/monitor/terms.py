"""Each loan's own terms: when it is due, what it pays, how much of it floats, and what is left at the end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book import schedule
from calc.book.schedule import DAYS_A_YEAR
from calc.book.tape import Tape
from calc.branches import first_of, given_or, never, pick
from calc.monitor.columns import divided, down, known, step
from calc.steps import BLANK, Values, band_of

# Years are counted from the as-of date. Year 0 is what has passed, and the last holds all that is later.
YEARS_SHOWN = 10
LATER, UNDATED = YEARS_SHOWN + 1, YEARS_SHOWN + 2
_YEAR = f"0 has passed, 1 is the next twelve months, {LATER} is later than {YEARS_SHOWN} years, and {UNDATED} is none."

YEARS_LEFT = step("years_left", "Years left", "years", "From as_of to maturity_date; or else the term that is given.")
YEAR_DUE = step("year_due", "Year due", "whole", f"The year in which the loan matures. {_YEAR}")
RATE = step(
    "rate_today",
    "Rate",
    "percent",
    "The loan's rate, or else base_rate + margin; but reversion_rate if fixed_until has passed.",
)
FLOATING = step(
    "floating",
    "Share that floats",
    "percent",
    "None of a fixed loan, and 1 − hedged_share of a part-hedged one, until fixed_until or switch_date. With no "
    "rate_type, a loan floats unless fixed_until is still to come.",
)
FIXED = step("fixed_balance", "Fixed or hedged", "money", "The balance, less the share that floats.")
YEAR_REFIXED = step(
    "year_refixed", "Year the fix ends", "whole", f"The year in which a fix or hedge ends, if before maturity. {_YEAR}"
)
REPAYMENT = step(
    "repayment",
    "Repaid a year",
    "percent",
    "As a share of the balance, from the first that is given: amortisation; equal repayments down to the balloon; "
    "none if amortising is 0; 12 × payment, less interest; an annuity if amortising is 1.",
)
OWED = step(
    "owed",
    "Owed at maturity",
    "money",
    "The balance less those repayments. Nothing if amortising is 1, and the whole balance if the tape does not say.",
)


class Calendar(NamedTuple):
    """Day numbers. `starts` has the first day of each year, from year 0 to LATER."""

    as_of: Values
    starts: Values

    def years_to(self, day: Values) -> Values:
        return np.maximum(day - self.as_of, 0) / DAYS_A_YEAR

    def year_of(self, day: Values) -> Values:
        return band_of(day, self.starts) - 1


class Terms(NamedTuple):
    """`years_left`, `rate` and `repayment` are blank where the tape does not say. `room` is how far below its cap."""

    years_left: Values
    year_due: Values
    rate: Values
    floating: Values
    room: Values
    fixed: Values
    year_refixed: Values
    repayment: Values
    owed: Values

    def rise(self, change: Values) -> Values:
        """What a `change` in market rates adds to the loan's."""
        return self.floating * (change if self.room is None else np.minimum(change, self.room))


def year_after(years: Values) -> Values:
    return np.minimum(np.ceil(np.round(years, 9)), LATER)


@np.errstate(all="ignore")
def terms_of(loans: Tape, calendar: Calendar | None, base_rate: Values) -> Terms:
    term = loans.either("term_years", "maturity")
    years, year = pick(known(term), term, BLANK), pick(known(term), year_after(term), UNDATED)
    if calendar and "maturity_date" in loans.columns:
        day = loans.number("maturity_date")
        years, year = pick(known(day), calendar.years_to(day), years), pick(known(day), calendar.year_of(day), year)
    years, year = YEARS_LEFT(years), YEAR_DUE(down(year, loans.balance))

    rate, ends = given_or(loans.number("rate"), BLANK), loans.either("fixed_until", "switch_date")
    if "margin" in loans.columns and base_rate is not None:
        margin = loans.number("margin")
        floats = known(margin) & known(base_rate) & loans.says("rate_type", "", "floating", "floating_then_fixed")
        rate = given_or(rate, pick(floats, base_rate + margin, BLANK))
    has_ended = to_come = np.False_
    if calendar:
        has_ended, to_come = known(ends) & (ends <= calendar.as_of), known(ends) & (ends > calendar.as_of)
        rate = pick(has_ended & known(loans.number("reversion_rate")), loans.number("reversion_rate"), rate)
    rate = RATE(rate)
    floating = FLOATING(_floating(loans, has_ended, to_come))
    refixed: Values = UNDATED
    if calendar and not never(to_come):
        in_time = to_come & (floating < 1) & (np.isnan(years) | (calendar.years_to(given_or(ends, 0)) < years))
        refixed = pick(in_time, calendar.year_of(ends), UNDATED)
    room = None
    if "cap" in loans.columns:
        cap = loans.number("cap")
        room = pick(known(cap) & known(rate) & (cap >= rate), cap - rate, 1)
    repayment = REPAYMENT(_repayment(loans, rate, years))
    owed = OWED(down(_owed(loans, rate, years, repayment), loans.balance))
    fixed = FIXED(loans.balance * (1 - floating))
    return Terms(years, year, rate, floating, room, fixed, YEAR_REFIXED(down(refixed, loans.balance)), repayment, owed)


def _floating(loans: Tape, has_ended: Values, to_come: Values) -> Values:
    hedged = loans.number("hedged_share")
    cases = [
        (loans.says("rate_type", "floating_then_fixed"), pick(has_ended, 0, 1)),
        (has_ended, 1),
        (loans.says("rate_type", "fixed", "fixed_then_floating"), 0),
        (known(hedged), 1 - hedged),
        (loans.says("rate_type", "") & to_come, 0),
    ]
    return first_of(cases, 1)


def _repayment(loans: Tape, rate: Values, years: Values) -> Values:
    stated, balloon, payment, amortising = map(loans.number, ("amortisation", "balloon", "payment", "amortising"))
    balance = loans.balance
    # A loan in its last year repays no more than it owes.
    span = np.maximum(years, 1)
    cases = [
        (known(stated), stated),
        (known(balloon) & (balloon >= balance), 0),
        (known(balloon) & known(years), divided(1 - balloon / balance, years, 0)),
        (known(amortising) & (amortising == 0), 0),
        (known(payment) & known(rate) & (balance > 0), np.maximum(0, 12 * payment / balance - rate)),
    ]
    if not never(annuity := known(amortising) & known(rate) & known(years)):
        cases.append((annuity, 12 * schedule.share_repaid(rate / 12, 12 * span)))
    return first_of(cases, BLANK)


def _owed(loans: Tape, rate: Values, years: Values, repayment: Values) -> Values:
    balance, balloon = loans.balance, loans.number("balloon")
    if never(known(years)):
        return balance
    cases = [
        (np.isnan(years) | (years == 0), balance),
        (known(loans.number("amortisation")), balance * np.maximum(0, 1 - repayment * years)),
        (known(balloon), np.minimum(balloon, balance)),
        (np.equal(loans.number("amortising"), 1), 0),
    ]
    if "payment" in loans.columns and not never(known(repayment)):
        # A level payment repays more each month, as the interest falls.
        growth = pick(known(rate) & (rate > 0), ((1 + rate / 12) ** (12 * years) - 1) / rate, years)
        cases.append((known(repayment), balance * np.maximum(0, 1 - repayment * growth)))
    return first_of(cases, balance)
