"""The Cash flow cell functions."""

from calc.arguments import Argument
from calc.cashflow import measures
from calc.cashflow.measures import PAPER
from calc.catalogue import cell_function
from calc.domains import MONEY, POSITIVE, SHARE, Number
from calc.steps import Values

AREA = "Cash flow"


@cell_function(
    AREA,
    (
        Argument("ttc_pd", SHARE, "The tenant's one-year PD, through the cycle."),
        Argument("index_now", Number("number", 0), "The insolvency index now."),
        Argument("index_average", POSITIVE, "The long-term average of the insolvency index."),
    ),
    source=f"{PAPER}, equation 1",
    example="PIT_PD(1.5%, 130, 100)",
)
def pit_pd(ttc_pd: Values, index_now: Values, index_average: Values) -> Values:
    """A through-the-cycle PD made point in time by an insolvency index, at most 100%."""
    return measures.point_in_time(ttc_pd, index_now, index_average)


@cell_function(
    AREA,
    (
        Argument("rent", MONEY, "A year's rent at term, as an amount or as a share of the property's value."),
        Argument("interest", MONEY, "A year's interest at the rate then prevailing, on the same footing as rent."),
        Argument("years", Number("years", 0, 999), "Years from term to the next break or lease end."),
        Argument("tenant_pd", SHARE, "The tenant's one-year PD."),
    ),
    source=f"{PAPER}, equation 2",
    example="REFI_CAPACITY(6%, 5%, 5)",
)
def refi_capacity(rent: Values, interest: Values, years: Values, tenant_pd: Values = 0.0) -> Values:
    """The debt that secure rent could repay after interest. As a share of value, it comes off the LTV at term."""
    return measures.capacity(measures.secure_rent(rent, years, tenant_pd), interest, years)


@cell_function(
    AREA,
    (
        Argument("cumulative_pd", SHARE, "The probability of default over the whole period."),
        Argument("years", Number("years", 0, 100, above=True), "The length of the period."),
    ),
    source=f"{PAPER}, section 2.2.3",
    example="ANNUAL_PD(31.39%, 5)",
)
def annual_pd(cumulative_pd: Values, years: Values) -> Values:
    """The PD that, applied every year, gives the same cumulative PD."""
    return measures.annualised(cumulative_pd, years)
