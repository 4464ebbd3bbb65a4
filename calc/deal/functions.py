"""The Deal cell functions."""

import datetime as dt
from typing import Any

import numpy as np

from calc.arguments import Argument, Problem, complaint, is_blank
from calc.catalogue import Rule, cell_function
from calc.cohort.lending import LTV_LIMIT
from calc.deal import buy_to_let, leases, pricing, sizing, terms, totals
from calc.deal.terms import Costs, Policy
from calc.domains import COVER, INTEREST_RATE, MONEY, POSITIVE_MONEY, SHARE, SIGNED_MONEY, YEARS, Date, Number, Series
from calc.errors import InputError
from calc.steps import Values
from calc.wording import OURS, counted

AREA, LENDING = "Deal", "Lending"
_USUAL = Policy()

INCOME = Argument("income", SIGNED_MONEY, "A year's rent, less the costs that tenants do not meet.")
RISK_WEIGHT = Argument("risk_weight", Number("percent", 0, 12.5, above=True), "The loan's risk weight.")
COSTS = (
    Argument("loss_rate", SHARE, "A year's expected loss as a share of the loan: PD × LGD, or the slot's."),
    Argument(
        "base_rate",
        INTEREST_RATE,
        "The market interest rate. The bank saves this on the part of the loan that its own capital funds.",
    ),
    Argument("fee", terms.COST, "The arrangement fee as a share of the loan, spread evenly over the term."),
    Argument("term_years", terms.TERM, "The loan's term. Needed if there is a fee."),
    Argument("funding_spread", terms.COST, "What the bank pays for funds, over the base rate."),
    Argument("servicing_cost", terms.COST, "The yearly cost of running the loan, as a share of it."),
    Argument("capital_ratio", terms.CAPITAL_RATIO, "Capital as a share of risk-weighted assets."),
    Argument("tax_rate", terms.TAX_RATE, "The bank's rate of tax."),
)
_FEE_NEEDS_A_TERM = Rule(
    lambda fee, term_years: (fee > 0) & np.isnan(term_years), "A fee is spread over the term. Give term_years."
)


class _Column(Argument):
    """A column of a rent roll, in which a vacant unit leaves a gap. Dates become days from 1970."""

    def check(self, given: Any) -> tuple[Any, Problem | None]:
        from calc.records import to_days

        cells = np.asarray(given, None if hasattr(given, "dtype") else object)
        if cells.size != max(cells.shape, default=1):
            raise InputError(f"{self.name} is a block of {' by '.join(map(str, cells.shape))}. Give one column.")
        cells = cells.ravel()
        if self.name == "rents":
            amounts, problem = Argument(self.name, MONEY, self.help, 0.0).check(cells)
            if problem:
                raise InputError(problem.first())
            return amounts, None
        days = to_days(cells)
        for cell in cells[np.isnat(days)].tolist():
            if not is_blank(cell) and cell == cell:
                raise InputError(complaint(self.name, Date(), cell))
        return np.where(np.isnat(days), np.nan, days.astype(float)), None


@cell_function(
    AREA,
    (INCOME, Argument("loan", POSITIVE_MONEY, "The amount lent.")),
    source=OURS,
    example="DEBT_YIELD(1050000, 10000000)",
)
def debt_yield(income: Values, loan: Values) -> Values:
    """A year's net income as a share of the loan."""
    return sizing.debt_yield(income, loan)


@cell_function(
    AREA,
    (
        _Column("rents", Series(MONEY), "Each unit's yearly rent; 0 or blank if it is vacant."),
        _Column("dates", Series(), "The date on which each lease ends, or can first be broken."),
        Argument("as_of", Date(), "The date from which the years are counted."),
        _Column("lease_ends", Series(), "Where dates are breaks: each lease's end, for the units that have no break."),
    ),
    source=OURS,
    example='WAULT({600000,500000}, {"2034-12-31","2032-12-31"}, "2026-12-31")',
    per_cell=False,
)
def wault(rents: Values, dates: Values, as_of: dt.date, lease_ends: Values = None) -> Values:
    """The weighted average unexpired lease term: years to each date, weighted by rent. A past date counts as 0."""
    columns = {"date": dates} | ({} if lease_ends is None or np.isnan(lease_ends).all() else {"lease end": lease_ends})
    for name, days in columns.items():
        if len(days) != len(rents):
            found = f"{counted(len(rents), 'rent')} and {counted(len(days), name)}"
            raise InputError(f"Give a {name} for each rent: there are {found}.")
    # No tenant is bound beyond the lease's end.
    dates = np.fmin.reduce(list(columns.values()))
    let = rents > 0
    if not let.any():
        raise InputError("No unit has a rent, so there is nothing to weight by. Enter the rents.")
    if (undated := let & np.isnan(dates)).any():
        raise InputError(f"Unit {np.argmax(undated) + 1} has a rent and no date. With no break, give lease_ends.")
    return totals.wault(rents[let], leases.years_to(dates[let], np.datetime64(as_of, "D").astype(float)))


@cell_function(
    AREA,
    (
        Argument("value", MONEY, "The property's value."),
        INCOME,
        Argument("rate", Number("percent", 0, 0.75, above=True), "The loan's rate, margin included."),
        Argument("ltv_max", LTV_LIMIT, "The highest LTV."),
        Argument("icr_min", terms.LEAST_COVER, "The lowest interest cover; 0 for no limit."),
        Argument("dscr_min", terms.LEAST_COVER, "The lowest debt service cover; 0 for no limit."),
        Argument("debt_yield_min", terms.LEAST_YIELD, "The lowest debt yield; 0 for no limit."),
        Argument("amortisation", SHARE, "The share of the original loan that is repaid each year."),
    ),
    source=OURS,
    example="MAX_LOAN(16000000, 1050000, 6%, 65%, 1.5, 1.25, 8%, 1%)",
)
def max_loan(
    value: Values,
    income: Values,
    rate: Values,
    ltv_max: Values = _USUAL.ltv_max,
    icr_min: Values = _USUAL.icr_min,
    dscr_min: Values = _USUAL.dscr_min,
    debt_yield_min: Values = _USUAL.debt_yield_min,
    amortisation: Values = 0.0,
) -> Values:
    """The largest loan that meets limits on LTV, interest cover, debt service cover and debt yield."""
    policy = Policy(ltv_max, icr_min, dscr_min, debt_yield_min)
    return sizing.least_of(sizing.named(sizing.loans_allowed(value, income, rate, amortisation, policy)))


@cell_function(
    AREA,
    (Argument("margin", Number("percent", -1, 1), "The loan's margin over the base rate."), RISK_WEIGHT, *COSTS),
    source=OURS,
    example="RAROC(2%, 90%, 0.8%, 4%, 1%, 5, 0.5%, 0.3%, 12%, 25%)",
    rules=[_FEE_NEEDS_A_TERM],
)
def raroc(
    margin: Values,
    risk_weight: Values,
    loss_rate: Values,
    base_rate: Values = 0.0,
    fee: Values = 0.0,
    term_years: Values = None,
    funding_spread: Values = 0.0,
    servicing_cost: Values = 0.0,
    capital_ratio: Values = 0.08,
    tax_rate: Values = 0.0,
) -> Values:
    """A loan's yearly return on its capital, after costs, expected loss and tax."""
    costs = Costs(base_rate, fee, term_years, funding_spread, servicing_cost, capital_ratio, tax_rate)
    share = pricing.capital_share(risk_weight, costs)
    return pricing.raroc(margin, share, pricing.before_margin(share, loss_rate, costs), costs)


@cell_function(
    AREA,
    (Argument("target_return", terms.TARGET_RETURN, "The return wanted on capital, after tax."), RISK_WEIGHT, *COSTS),
    source=OURS,
    example="BREAK_EVEN_MARGIN(12%, 90%, 0.8%, 4%, 1%, 5, 0.5%, 0.3%, 12%, 25%)",
    rules=[_FEE_NEEDS_A_TERM],
)
def break_even_margin(
    target_return: Values,
    risk_weight: Values,
    loss_rate: Values,
    base_rate: Values = 0.0,
    fee: Values = 0.0,
    term_years: Values = None,
    funding_spread: Values = 0.0,
    servicing_cost: Values = 0.0,
    capital_ratio: Values = 0.08,
    tax_rate: Values = 0.0,
) -> Values:
    """The margin at which a loan's return on capital is the target."""
    costs = Costs(base_rate, fee, term_years, funding_spread, servicing_cost, capital_ratio, tax_rate)
    share = pricing.capital_share(risk_weight, costs)
    return pricing.break_even_margin(target_return, share, pricing.before_margin(share, loss_rate, costs), costs)


@cell_function(
    LENDING,
    (
        Argument("rent", MONEY, "A year's rent, before costs."),
        Argument("pay_rate", Number("percent", 0, 0.5, above=True), "The rate that the borrower will pay."),
        Argument("fixed_years", YEARS, "The years for which that rate is fixed."),
        Argument("icr", COVER, "The lowest cover: usually 125%, or 145% for a higher-rate taxpayer."),
    ),
    source=buy_to_let.SOURCE,
    example="BTL_MAX_LOAN(15000, 4.5%, 2, 125%)",
)
def btl_max_loan(
    rent: Values, pay_rate: Values, fixed_years: Values = 0.0, icr: Values = buy_to_let.USUAL_ICR
) -> Values:
    """The largest buy-to-let loan whose interest the rent covers at the stressed rate: the higher of the pay rate
    + 2 points and 5.5%, unless the rate is fixed for five years.
    """
    return rent / (icr * buy_to_let.stress_rate(pay_rate, fixed_years))
