"""Loans as they stand today: from the columns of the tape to what the projection takes."""

from __future__ import annotations

import numpy as np

from calc.book.facts import Book
from calc.forecast import chances
from calc.forecast.coefficients import static_terms
from calc.forecast.flows import total
from calc.forecast.plan import Assumptions, Columns, Numbered
from calc.forecast.projection import Loans
from calc.lgd.collateral import PAPER
from calc.steps import Step, Values, or_default, sum_by
from calc.transitions.terms import INTERCEPT, TRANSITIONS
from calc.wording import OURS

WHOLE_LOAN = Step(
    "whole_loan", "Whole loan", "money", "The balance, with other lenders' parts if we hold only a share.", OURS
)
DEBT_TODAY = Step(
    "debt_today",
    "Debt on the property",
    "money",
    "The total of all the loans on the property, with other lenders' shares of them and their own charges.",
    f"{PAPER}, section 5",
)
MONTHS = Step("months", "Months in default, if so", "count", "months_in_default, or if blank default_months.", OURS)
HAIRCUT = Step(
    "haircut",
    "Haircut",
    "percent",
    "The loan's own; or else haircut_btl for a buy-to-let loan, if set; or else the setting haircut.",
    f"{PAPER}, section 5.1",
)
PREPAYMENT = Step("prepayment_used", "Prepayment", "percent", "The loan's own, or else the setting.", OURS)
REGION = Step("region", "Region number", "whole", "Its number on the sheet Lookups; 1, national, if unlisted.", OURS)
ECONOMY_ROW = Step("economy_row", "Row of Economy", "whole", "The row for this scenario and region.", OURS)
SEGMENT = Step("segment", "Segment number", "whole", "Its number on the sheet Lookups.", OURS)


# The score of a transition that does not happen. Its exponential is exactly nil.
_NEVER = -800.0


def whole_loan(tape: Columns) -> Values:
    return WHOLE_LOAN(tape["balance"] / or_default(tape["share"], 1))


def opening_loans(tape: Columns, book: Book, whole: Values, debt: Values, given: Assumptions) -> Loans:
    """`debt` is the total of the `whole` loans on each property."""
    others = book.pari_passu + book.prior_charges
    return Loans(
        balance=tape["balance"],
        whole=whole,
        value=book.market_value,
        debt=DEBT_TODAY(debt + others),
        rate=tape["rate"],
        term_years=tape["term_years"],
        amortising=tape["amortising"] == 1,
        floating=tape["rate_type"] != "fixed",
        in_default=book.in_default,
        in_possession=tape["state"] == "possession",
        years_in_default=or_default(tape["months_in_default"], 0) / 12,
        months_in_default=MONTHS(or_default(tape["months_in_default"], given.settings.default_months)),
        age_months=or_default(tape["age_months"], 0),
        pd=tape["pd"],
        cure=tape["cure"],
        haircut=haircut(tape, given),
        prepayment=PREPAYMENT(or_default(tape["prepayment"], given.settings.prepayment)),
        prior_charges=book.prior_charges,
        others=others,
        fixed_years=book.fixed_years,
        reversion_rate=tape["reversion_rate"],
        scores={name: _score(tape, given, name) for name in TRANSITIONS if given.plan.terms},
    )


def haircut(tape: Columns, given: Assumptions) -> Values:
    usual = given.settings.haircut
    return HAIRCUT(
        or_default(tape["haircut"], np.where(tape["btl"] == 1, or_default(given.settings.haircut_btl, usual), usual))
    )


def number_of(names: Values, among: Numbered) -> Values:
    """The number of each name; 1 for any that is not there."""
    return np.maximum(1, sum_by(names, among.names, among.numbers))


def region_number(tape: Columns, given: Assumptions) -> Values:
    return REGION(number_of(tape["region"], given.regions))


def economy_row(region: Values, scenario: Values, given: Assumptions) -> Values:
    """`scenario` counts from 0."""
    return ECONOMY_ROW(scenario * len(given.regions.names) + region)


def segment_number(tape: Columns, given: Assumptions) -> Values:
    own = given.segments
    return SEGMENT(sum_by(tape["segment"], own.names, own.numbers) if given.plan.segments else 1 + tape["btl"])


def _score(tape: Columns, given: Assumptions, transition: str) -> Values:
    terms = [term for term in given.plan.terms if term.transition == transition]
    parts = [given.estimates[term.row] for term in terms if term.column == INTERCEPT]
    if not terms:
        # A fit of default alone has no terms for cure.
        parts = [_NEVER + 0 * given.estimates[0]]
    # A covariate may be blank on a loan that has its own pd and cure.
    parts += [given.estimates[term.row] * or_default(tape[term.column], 0) for term in static_terms(terms)]
    for name, (keys, effects) in given.effects.items():
        if given.plan.levels[name].rows[transition]:
            parts.append(sum_by(tape[name], keys, effects[transition]))
    return chances.SCORES[transition](np.broadcast_to(total(parts), np.shape(tape["balance"])))
