"""The book: each loan's facts, worked out once for every model."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calc.book import default, values
from calc.book.schedule import DAYS_A_YEAR
from calc.book.tape import Tape
from calc.branches import given_or, pick
from calc.steps import BLANK, Step, Values
from calc.wording import OURS

_CLAIMS = "Basel CRE20.75; PRA Art. 124C; CRR Art. 124(6)"

OUR_CLAIM = Step("our_claim", "Our claim", "money", "The loan's balance and undrawn amount.", _CLAIMS)
DRAWN = Step("drawn", "Drawn", "money", "The loan's balance.", OURS)
SISTER_LOANS = Step(
    "sister_loans",
    "Our other loans on the property",
    "money",
    "Our claims on the same property, less this loan's. Loans that are already among its other charges are left out.",
    _CLAIMS,
)
EQUAL_COUNTED = Step(
    "equal_counted",
    "pari_passu that this row adds",
    "money",
    "pari_passu, unless it repeats that of another loan on the property, or is our own sister loans.",
    OURS,
)
PARI_PASSU = Step(
    "pari_passu", "Others' equal charges", "money", "The sum of what the rows on the property add.", _CLAIMS
)
PRIOR_CHARGES = Step(
    "prior_charges", "Prior charges", "money", "The highest prior_charges of the loans that rank together.", _CLAIMS
)
NOT_ON_HOMES = Step(
    "not_on_homes", "Drawn, unless on housing", "money", "The balance, or 0 if housing secures it.", "CRR Art. 501(2)"
)
BORROWER_DEBT = Step(
    "borrower_debt",
    "The borrower's debt, not on housing",
    "money",
    "The sum of that over the loan's group_id; or else its borrower_id; or else its property_id.",
    "CRR Art. 501(2)",
)
FIXED_YEARS = Step(
    "fixed_years", "Years left at the fixed rate", "years", "From as_of to fixed_until; 0 if that has passed.", OURS
)

# Gives each loan the sum of some amounts over its group.
Total = Callable[[Values], Values]


class Links(NamedTuple):
    """What the run found in the tape's ids and dates. None stands for each loan on its own.

    The three totals are over loans that default together, that rank together, and that one borrower owes. The
    sources are the rows from which each loan takes a figure. `then` and `now` are its index.
    """

    in_default_together: Total | None = None
    on_property: Total | None = None
    of_borrower: Total | None = None
    equal_counts: Values = 1
    prior_source: np.ndarray | None = None
    value_source: np.ndarray | None = None
    ltv_source: np.ndarray | None = None
    then: Values = BLANK
    now: Values = BLANK


class Book(NamedTuple):
    """Each is a column, or one value for every loan. `default_cause` is a `default.Cause`, or 0.

    `prior_charges` and `pari_passu` are others' charges on the whole property. `borrower_debt` leaves out debt on
    housing. Days, values and years are blank where the tape does not give them.
    """

    days_past_due: Values
    own_default: Values
    default_cause: Values
    sister_loans: Values
    pari_passu: Values
    prior_charges: Values
    borrower_debt: Values
    valuation: Values
    valuation_age: Values
    market_value: Values
    fixed_years: Values

    @property
    def in_default(self) -> Values:
        return np.greater(self.default_cause, 0)

    def rows(self, rows: Values) -> Book:
        """Some of the loans, by any index."""
        return Book(*(each[rows] if np.ndim(each) else each for each in self))


def _taken_from(source: np.ndarray | None, column: Values) -> Values:
    return column if source is None or not np.ndim(column) else column[source]


@np.errstate(all="ignore")
def book_of(loans: Tape, links: Links, default_days: Values, as_of: Values = None) -> Book:
    """`as_of` is a day number, or None."""
    days = default.days_past_due(loans)
    own = cause = default.own_cause(default.tests_of(loans, days, default_days, as_of))
    if links.in_default_together and np.ndim(own):
        cause = default.spread(own, links.in_default_together(own))

    sisters: Values = 0
    equal, prior = given_or(loans.number("pari_passu"), 0), given_or(loans.number("prior_charges"), 0)
    if links.on_property:
        ours = OUR_CLAIM(loans.balance + loans.undrawn)
        sisters = SISTER_LOANS(links.on_property(ours) - ours)
        if np.ndim(equal):
            equal = PARI_PASSU(links.on_property(EQUAL_COUNTED(equal * links.equal_counts)))
        if np.ndim(prior):
            prior = PRIOR_CHARGES(given_or(_taken_from(links.prior_source, loans.number("prior_charges")), 0))
    owed = pick(loans.housing, 0, loans.balance)
    if links.of_borrower and np.ndim(owed):
        owed = BORROWER_DEBT(links.of_borrower(NOT_ON_HOMES(owed)))

    valuation = _taken_from(links.value_source, loans.number("property_value"))
    if "ltv" in loans.columns:
        drawn = links.on_property(DRAWN(loans.balance)) if links.on_property else loans.balance
        implied = values.from_ltv(drawn + equal + prior, _taken_from(links.ltv_source, loans.number("ltv")))
        valuation = values.VALUATION(given_or(valuation, implied))
    elif links.value_source is not None:
        valuation = values.VALUATION(given_or(valuation, BLANK))
    market, age, fixed = valuation, BLANK, BLANK
    if np.ndim(links.then):
        market = values.market_value(valuation, links.then, links.now)
        age = values.valuation_age(_taken_from(links.value_source, loans.number("valuation_date")), as_of)
    if "fixed_until" in loans.columns and as_of is not None:
        until = loans.number("fixed_until")
        fixed = FIXED_YEARS(pick(np.isnan(until), BLANK, np.maximum(until - as_of, 0) / DAYS_A_YEAR))
    return Book(days, own, cause, sisters, equal, prior, owed, valuation, age, market, fixed)


# What each fact is called on a sheet.
STEPS = {
    "days_past_due": default.DAYS_PAST_DUE,
    "own_default": default.OWN_CAUSE,
    "default_cause": default.CAUSE,
    "sister_loans": SISTER_LOANS,
    "pari_passu": PARI_PASSU,
    "prior_charges": PRIOR_CHARGES,
    "borrower_debt": BORROWER_DEBT,
    "valuation": values.VALUATION,
    "valuation_age": values.VALUATION_AGE,
    "market_value": values.MARKET_VALUE,
    "fixed_years": FIXED_YEARS,
}
