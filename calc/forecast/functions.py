"""The cell functions of the loss forecast."""

from typing import Any

import numpy as np

from calc.arguments import Argument
from calc.catalogue import cell_function
from calc.domains import INTEREST_RATE, MONEY, SHARE, YEARS, Number, Series
from calc.forecast import flows, regions, schedule
from calc.lgd.collateral import PAPER
from calc.steps import Values

AREA = "Markov"

WINDOW = Number("whole", 0, 10, whole=True)
# Costs can take a loss above the balance.
_LGD = Number("percent", 0, 2)
_SHARES = Series(SHARE)


@cell_function(
    AREA,
    (
        Argument("rate", INTEREST_RATE, "The yearly interest rate."),
        Argument("years", YEARS, "The years of the term that are left."),
    ),
    source=f"{PAPER}, equation 7",
    example="AMORTISATION_RATE(4%, 20)",
)
def amortisation_rate(rate: Values, years: Values) -> Values:
    """The share of an annuity loan's balance that is repaid in the coming year: all of it, in the last year."""
    return schedule.amortisation_rate(rate, years)


@cell_function(
    AREA,
    (
        Argument("balance", MONEY, "The balance that is performing today."),
        Argument(
            "pd", _SHARES, "The one-year PD: one figure, or one for each year. The last is used for any later years."
        ),
        Argument("cure", _SHARES, "The one-year chance of cure: one figure, or one for each year in default."),
        Argument("amortisation", _SHARES, "The share repaid in a year: one figure, or one for each year."),
        Argument("years", Number("whole", 0, 100, whole=True), "How many years to forecast."),
        Argument("prepayment", SHARE, "The share of the performing balance that is prepaid each year."),
        Argument("new_lending", SHARE, "The share of repayments that is lent again; 100% for a static balance sheet."),
        Argument("years_to_repossession", WINDOW, "How many years a default has in which to cure."),
        Argument("lgd", _LGD, "The loss on what is repossessed. Without it there is no column of expected loss."),
        Argument("defaulted", MONEY, "The balance that is already in default today."),
    ),
    source=f"{PAPER}, figures 2 and 3, equations 8 and 9",
    example="BALANCE_FLOWS(100000, 5%, 10%, 2%, 3)",
    per_cell=False,
)
def balance_flows(
    balance: float,
    pd: np.ndarray,
    cure: np.ndarray,
    amortisation: np.ndarray,
    years: float,
    prepayment: float = 0.0,
    new_lending: float = 0.0,
    years_to_repossession: float = 2,
    lgd: float | None = None,
    defaulted: float = 0.0,
) -> Any:
    """A table, from year 0, of a loan's expected performing and defaulted balances and the flows between them."""
    from pandas import DataFrame

    def carried_on(given: np.ndarray, count: float) -> list[float]:
        return [given[min(place, len(given) - 1)] for place in range(int(count))]

    rows = int(years) + 1
    flow_years = flows.balance_flows(
        balance,
        defaulted,
        pds=[0, *carried_on(pd, years)],
        cures=[carried_on(cure, years_to_repossession)] * rows,
        amortisation=[0, *carried_on(amortisation, years)],
        rates=[0] * rows,
        lgds=[lgd] * rows,
        prepayment=prepayment,
        new_lending=new_lending,
    )
    table = DataFrame([{"year": number, **year.flows} for number, year in enumerate(flow_years)])
    return table.drop(columns=["interest", "economic_loss"]).dropna(axis="columns")


@cell_function(
    AREA,
    (
        Argument("default_flow", MONEY, "The balance that defaults."),
        Argument("cure_rates", _SHARES, "The chance of cure in each year until repossession."),
        Argument("lgd", _LGD, "The loss on what is repossessed."),
    ),
    source=f"{PAPER}, figure 3",
    example="LIFETIME_LOSS(5000, {0.1,0.08}, 50%)",
)
def lifetime_loss(default_flow: Values, cure_rates: np.ndarray, lgd: Values) -> Values:
    """The expected loss on a flow into default: the part that never cures, times LGD."""
    return default_flow * flows.never_cured(cure_rates) * lgd


@cell_function(
    AREA,
    (
        Argument("national_growth", Number("percent", -1, 10, above=True), "The growth of national house prices."),
        Argument(
            "slope",
            regions.SLOPE,
            "How strongly the region's prices follow the nation's (a slope, in logarithms); 1 is in step.",
        ),
    ),
    source=f"{regions.SOURCE}, tables 8 and 9",
    example="REGIONAL_GROWTH(-10%, 1.134)",
)
def regional_growth(national_growth: Values, slope: Values) -> Values:
    """The growth of a region's house prices that goes with a national rate of growth."""
    return regions.growth_factor(national_growth, slope) - 1
