"""What stands behind each loan: the debt on its security, and that security's value and income."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calc.book.facts import Book
from calc.book.tape import Tape
from calc.branches import given_or, pick
from calc.monitor.columns import divided, down, known, step, sums, total_over
from calc.monitor.leases import Leases, RentLeaving
from calc.steps import BLANK, Step, Values

OURS = step("ours", "Our debt on the property", "money", "The balances of our loans that rank together on it.")
DEBT = step(
    "debt",
    "Debt on the property",
    "money",
    "Our drawn debt, with others' equal and prior charges. Every ratio is of this. Undrawn amounts are left out.",
)
OUR_PART = step(
    "our_part", "This loan's part", "percent", "Its balance, over our debt and others' that ranks equally with it."
)
RENT = step("rent", "Passing rent", "money", "The rent of the units of the loan's property or properties.")
RENT_LEAVING = step(
    "rent_leaving", "Rent that can leave by maturity", "money", "From leases that end, or can be broken, by then."
)
VALUE = step(
    "security_value",
    "Value",
    "money",
    "The market value. For a loan on the sheet properties, the sum of its parts of those properties.",
)
INCOME = step(
    "security_income",
    "Net income",
    "money",
    "Passing rent less operating_costs, or else income. For a loan on the sheet properties, the sum of its parts.",
)
CLAIM = step("property_claim", "The loan's debt", "money", "The loan's balance, with its share of others' charges.")
PART = step("property_part", "The loan's part", "percent", "Its debt over that of all the loans on the property.")
PART_VALUE = step("property_part_value", "Its part of the value", "money", "The value, moved by any index, × the part.")
WHOLE_RENT = step("property_rent", "The property's rent", "money", "The rent of its units; blank if it has none.")
PART_RENT = step("property_part_rent", "Its part of the rent", "money", "The property's rent × the part.")
PART_LEAVING = step("property_part_leaving", "Of which can leave", "money", "By the loan's maturity.")
PART_INCOME = step(
    "property_part_income",
    "Its part of the income",
    "money",
    "Rent less operating_costs and ground_rent, or else income; × the part.",
)
LACKS_VALUE = step("property_lacks_value", "1 if it has no value", "whole", "Its loan then has no value either.")
LACKS_INCOME = step("property_lacks_income", "1 if it has no income", "whole", "Its loan then has no income either.")


class Security(NamedTuple):
    """`value`, `income` and the rents are blank where they are not known. All are for the whole of `debt`.

    `mean` takes a step and a figure for each loan, such as its rate, and gives the mean over the debt on its property.
    """

    debt: Values
    our_part: Values
    value: Values
    income: Values
    rent: Values
    rent_leaving: Values
    mean: Callable[[Step, Values], Values]


class Rents(NamedTuple):
    """`leaving` is None if there is no date to count from."""

    leases: Leases
    leaving: RentLeaving | None

    def at(self, places: Values) -> Values:
        """Blank at place 0, which is a property with no units."""
        return pick(places == 0, BLANK, sums(places, self.leases.place, self.leases.rent))

    def leaving_at(self, places: Values, years: Values) -> Values:
        if self.leaving is None:
            return BLANK
        return pick((places == 0) | np.isnan(years), BLANK, self.leaving(self.leases, places, down(years, places)))


def _times(amount: Values, share: Values) -> Values:
    return pick(known(amount), amount * share, BLANK)


def _weighted(of: Step, prefix: str = "") -> Step:
    words = "Summed over the loans on a property, it gives their mean."
    return step(f"{prefix}weighted_{of.name}", f"{of.label}, weighted", "number", words)


@np.errstate(all="ignore")
def security_of(loans: Tape, book: Book, years: Values, rents: Rents | None, properties: Tape | None) -> Security:
    """Besides the tape's columns, `loans` and `properties` hold the numbers by which the run linked their rows."""
    balance, sisters = loans.balance, loans.columns.get("sisters")
    ours = balance if sisters is None else OURS(total_over(sisters, balance))
    debt = DEBT(ours + book.pari_passu + book.prior_charges)
    is_alone = sisters is None and not np.ndim(book.pari_passu)
    our_part = 1 if is_alone else OUR_PART(divided(balance, ours + book.pari_passu, 0))

    def of_property(name: str) -> Values:
        source = loans.columns.get(f"{name}_row")
        return given_or(loans.number(name) if source is None else loans.number(name)[source], BLANK)

    def mean(of: Step, figure: Values) -> Values:
        if sisters is None or not np.ndim(figure):
            return of(figure)
        weighted = _weighted(of)(balance * figure)
        return of(pick((sisters == 0) | (ours == 0), figure, sums(sisters, sisters, weighted) / ours))

    value, income, rent, leaving = given_or(book.market_value, BLANK), of_property("income"), BLANK, BLANK
    if rents and "place" in loans.columns:
        places = loans.number("place")
        rent, leaving = rents.at(places), rents.leaving_at(places, years)
        if "unpooled" in loans.columns:
            # Each loan has a value to itself, but the rent roll is still the whole property's.
            share = divided(balance, total_over(loans.number("unpooled"), balance), 1)
            rent, leaving = _times(rent, share), _times(leaving, share)
        rent = RENT(rent)
        income = pick(known(rent), rent - given_or(of_property("operating_costs"), 0), income)
    security = Security(debt, our_part, value, income, rent, leaving, mean)
    if properties:
        security = _with_properties(security, loans, properties, divided(balance, ours, 0), years, rents)
    return security._replace(
        value=VALUE(security.value), income=INCOME(security.income), rent_leaving=RENT_LEAVING(security.rent_leaving)
    )


def _with_properties(
    on_tape: Security, loans: Tape, properties: Tape, own_share: Values, years: Values, rents: Rents | None
) -> Security:
    """Each loan takes a part of each of its properties, in proportion to its debt, as in the cash-flow model."""
    row, owner, shared = properties.number("loan_row"), properties.number("owner"), properties.columns.get("shared")
    number, count = loans.number("number"), loans.number("properties")

    def of_loan(figure: Values) -> Values:
        return figure[row] if np.ndim(figure) else figure

    part: Values = 1
    if shared is not None:
        claim = CLAIM(of_loan(on_tape.debt * own_share))
        part = PART(divided(claim, total_over(shared, claim), 1))
    # The parts are for the loan's own share of its debt.
    scale = 1 if shared is None else divided(1, own_share, 1)

    def summed(parts: Values, lacks: Step, otherwise: Values) -> Values:
        """A loan that shares no property may give on the tape what its properties lack."""
        is_whole = sums(number, owner, lacks(np.isnan(parts) * 1)) == 0
        fallback = otherwise if shared is None else pick(loans.number("shares") == 1, BLANK, otherwise)
        return pick((count > 0) & is_whole, sums(number, owner, parts) * scale, fallback)

    def of_rent(parts: Values, otherwise: Values) -> Values:
        return pick(
            count > 0, pick(sums(number, owner, rent_parts) > 0, sums(number, owner, parts) * scale, BLANK), otherwise
        )

    market = given_or(properties.number("value"), BLANK)
    if "then" in properties.columns:
        then, now = properties.number("then"), properties.number("now")
        market = _times(market, pick(np.isnan(then), 1, now / then))
    income, rent, leaving = properties.number("income"), on_tape.rent, on_tape.rent_leaving
    if rents:
        places = properties.number("place")
        whole = WHOLE_RENT(down(rents.at(places), owner))
        costs = given_or(properties.number("operating_costs"), 0) + given_or(properties.number("ground_rent"), 0)
        income = pick(known(whole), whole - costs, income)
        rent_parts = PART_RENT(down(_times(whole, part), owner))
        leaving_parts = PART_LEAVING(down(_times(rents.leaving_at(places, of_loan(years)), part), owner))
        rent = RENT(of_rent(rent_parts, rent))
        leaving = pick(known(years), of_rent(leaving_parts, leaving), BLANK) if rents.leaving else BLANK

    def mean(of: Step, figure: Values) -> Values:
        own = on_tape.mean(of, figure)
        if shared is None or not np.ndim(figure):
            return own
        weighted = _weighted(of, "property_")(part * of_loan(own))
        on_each = step(f"property_{of.name}", of.label, of.unit, of.words)(total_over(shared, weighted))
        over_all = step(f"mean_{of.name}", f"{of.label}, over its properties", of.unit, "The mean over them.")
        return over_all(pick(loans.number("shares") == 1, divided(sums(number, owner, on_each), count), own))

    value = summed(PART_VALUE(down(_times(market, part), owner)), LACKS_VALUE, on_tape.value)
    income = summed(PART_INCOME(down(_times(income, part), owner)), LACKS_INCOME, on_tape.income)
    return Security(on_tape.debt, on_tape.our_part, value, income, rent, leaving, mean)
