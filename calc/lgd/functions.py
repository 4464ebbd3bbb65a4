"""The LGD cell functions."""

import numpy as np

from calc.arguments import Argument
from calc.book import recovery, schedule
from calc.catalogue import cell_function
from calc.domains import INTEREST_RATE, LTV, MONEY, POSITIVE_MONEY, SHARE, YEARS, Number
from calc.lgd import collateral, evidence
from calc.lgd.collateral import PAPER
from calc.steps import Values

AREA = "LGD"

WAIT = Number("years", 0, 20)


@cell_function(
    AREA,
    (
        Argument("balance", POSITIVE_MONEY, "The debt secured on the property."),
        Argument("value", MONEY, "The property's value at repossession."),
        Argument("haircut", SHARE, "The discount on a forced sale, as a share of the value."),
        Argument("costs", SHARE, "Legal and other costs, as a share of the balance."),
    ),
    source=f"{PAPER}, equation 10",
    example="LGD_COLLATERAL(200000, 180000, 25%, 5%)",
)
def lgd_collateral(balance: Values, value: Values, haircut: Values = 0.0, costs: Values = 0.0) -> Values:
    """The share of a balance that is lost when the property is sold. Costs can take it above 100%."""
    return np.maximum(collateral.shortfall(balance, value, haircut, costs), 0)


@cell_function(
    AREA,
    (
        Argument("shortfall", Number("percent", high=2), "The loss as a share of the balance; negative for a surplus."),
        Argument("sigma", SHARE, "The standard deviation of the shortfall."),
    ),
    source=f"{PAPER}, equation 13, with √(2π) for its misprinted 2π",
    example="LGD_TOBIT(0, 20%)",
)
def lgd_tobit(shortfall: Values, sigma: Values) -> Values:
    """The expected LGD when the sale price is uncertain. The lender bears a shortfall, but keeps no surplus."""
    return collateral.tobit(shortfall, sigma)


@cell_function(
    AREA,
    (
        Argument("balance", POSITIVE_MONEY, "The amount owed at default."),
        Argument("value", MONEY, "The whole property's market value on the day of the sale."),
        Argument("rate", INTEREST_RATE, "The loan's effective interest rate, at which the recovery is discounted."),
        Argument("years_to_sale", WAIT, "The years from default to the sale."),
        Argument("haircut", SHARE, "The discount on a forced sale, as a share of the value."),
        Argument("costs", SHARE, "Legal and other costs, as a share of the balance."),
        Argument("lgd_sigma", SHARE, "The standard deviation of the shortfall, as a share of the balance."),
        Argument("cure_share", SHARE, "The share of defaults that cure, with no loss."),
        Argument("prior_charges", MONEY, "Other lenders' loans that rank ahead of ours."),
        Argument("pari_passu", MONEY, "Other loans that rank equally with this one."),
    ),
    source=f"{recovery.DISCOUNTING}; {PAPER}, equation 13",
    example="RECOVERY_LGD(1000000, 1200000, 6%, 2)",
)
def recovery_lgd(
    balance: Values,
    value: Values,
    rate: Values,
    years_to_sale: Values,
    haircut: Values = recovery.HAIRCUT,
    costs: Values = recovery.COSTS,
    lgd_sigma: Values = recovery.LGD_SIGMA,
    cure_share: Values = 0.0,
    prior_charges: Values = 0.0,
    pari_passu: Values = 0.0,
) -> Values:
    """The LGD that provisions uses: a sale's proceeds discounted to the date of default, and net of cures."""
    sale = recovery.Sale(haircut, costs, lgd_sigma, years_to_sale, cure_share)
    return recovery.recovery_lgd(balance, value, rate, sale, prior_charges, recovery.our_part(balance, pari_passu))


@cell_function(
    AREA,
    (
        Argument("payment", MONEY, "What the borrower can pay in a year."),
        Argument("rate", INTEREST_RATE, "The yearly interest rate."),
        Argument("years", YEARS, "The term in years."),
    ),
    source=f"{PAPER}, section 5.2",
    example="SUSTAINABLE_LOAN(12000, 4%, 25)",
)
def sustainable_loan(payment: Values, rate: Values, years: Values) -> Values:
    """The largest loan that a level payment at the end of each year repays, with its interest, over a term."""
    return schedule.present_value(payment, rate, years)


@cell_function(
    AREA,
    (
        Argument("pd", SHARE, "One-year probability of default."),
        Argument(
            "source",
            evidence.SOURCE,
            "The data behind the line: A, three US banks; B, CMBS loans; C, one insurer; D, US life insurers.",
        ),
        Argument(
            "basis",
            evidence.BASIS,
            "observed is the line as fitted. cycle shifts it to a whole cycle's LGD, and stress to a downturn's.",
        ),
    ),
    source=evidence.APPENDIX,
    example='LGD_FROM_PD(3.63%, "B", "stress")',
)
def lgd_from_pd(pd: Values, source: Values = "A", basis: Values = "observed") -> Values:
    """The LGD that went with a given PD on US commercial mortgages, at most 100%."""
    return evidence.lgd_on_line(pd, source, basis)


@cell_function(
    AREA,
    (
        Argument(
            "property_type",
            evidence.PROPERTY_TYPE,
            "The type of property in the pool. Use hotel for any single-purpose building.",
        ),
        Argument("ltv", LTV, "The loan to value of every loan in the pool."),
    ),
    source=evidence.TABLE,
    example='CMBS_SUPPORT("office", 75%)',
)
def cmbs_support(property_type: Values, ltv: Values) -> Values:
    """The credit support for a BBB+ or A- CMBS tranche of 1999 to 2002, by regression. A rough guide only."""
    return evidence.credit_support(property_type, ltv)
