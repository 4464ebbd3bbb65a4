"""The Provisions cell functions."""

import numpy as np

from calc.arguments import Argument
from calc.book.default import DEFAULT_DAYS, own_cause, tests_of
from calc.book.tape import Tape
from calc.catalogue import cell_function
from calc.domains import INTEREST_RATE, MONEY, SHARE, YEARS, YES_NO, Number
from calc.provisions import level, losses, staging
from calc.provisions.loans import Terms, life
from calc.steps import BLANK, Values

AREA = "Provisions"

DAYS = Number("whole", 0, 36_500)
SICR_RATIO = Number("multiple", 1, 100)
RISE = Number("percent", 0, 1, above=True)

BALANCE = Argument("balance", MONEY, "The amount owed today.")
PD = Argument("pd", SHARE, "One-year probability of default; 100% means in default.")
LGD = Argument("lgd", SHARE, "Loss given default.")
RATE = Argument("rate", INTEREST_RATE, "The effective interest rate, at which losses are discounted.")
TERM = Argument("years", YEARS, "The years left to run. A loan past its term is given one year.")
UNDRAWN = Argument("undrawn", MONEY, "What the borrower may still draw.")
AMORTISING = Argument("amortising", YES_NO, "1 if the loan is repaid as a monthly annuity; 0 if it is interest only.")
CCF = Argument("ccf", SHARE, "The share of the undrawn amount that is drawn by the time of a default.")


@cell_function(
    AREA,
    (
        PD,
        Argument("pd_origination", SHARE, "The one-year PD when the loan was made."),
        Argument("days_past_due", DAYS, "The days for which the oldest unpaid amount has been due."),
        Argument("forborne", YES_NO, "1 if the borrower has been granted forbearance."),
        Argument("watchlist", YES_NO, "1 if the loan is on the watchlist."),
        Argument("sicr_ratio", SICR_RATIO, "A PD of this many times pd_origination, or more, is stage 2."),
        Argument("low_risk_pd", SHARE, "A PD no higher than this is low risk, however far it has risen."),
        Argument("sicr_days", DAYS, "More days past due than this is stage 2."),
        Argument("default_days", DAYS, "This many days past due, or more, is stage 3."),
        Argument("sicr_rise", RISE, "A PD this much above pd_origination, or more, is stage 2."),
        Argument("sicr_pd", SHARE, "A PD that has risen through this is stage 2."),
    ),
    source=staging.STAGE_BY_RULES.source,
    example="ECL_STAGE(1.2%, 0.4%, 15)",
)
def ecl_stage(
    pd: Values,
    pd_origination: Values,
    days_past_due: Values = 0,
    forborne: Values = "0",
    watchlist: Values = "0",
    sicr_ratio: Values = staging.SICR_RATIO,
    low_risk_pd: Values = staging.LOW_RISK_PD,
    sicr_days: Values = staging.SICR_DAYS,
    default_days: Values = DEFAULT_DAYS,
    sicr_rise: Values = staging.SICR_RISE,
    sicr_pd: Values = staging.SICR_PD,
) -> Values:
    """A loan's IFRS 9 stage: 1 if performing, 2 if its risk has risen significantly, and 3 if in default."""
    cause = own_cause(tests_of(Tape({"pd": pd}), days_past_due, default_days))
    # A level PD is its own lifetime PD, so the tests of that include the test of one year's.
    signs = staging.Signs(BLANK, BLANK, pd, pd_origination, days_past_due, cause, forborne == "1", watchlist == "1")
    limits = staging.Limits(sicr_ratio, low_risk_pd, sicr_days, sicr_rise, sicr_pd)
    return staging.stage_by_rules(cause, staging.increase(signs, limits))


@cell_function(
    AREA,
    (BALANCE, PD, LGD, RATE, TERM, UNDRAWN, CCF, AMORTISING),
    source=losses.MEASUREMENT,
    example="ECL_12M(1000000, 0.5%, 25%)",
)
def ecl_12m(
    balance: Values,
    pd: Values,
    lgd: Values,
    rate: Values = 0.0,
    years: Values = 1.0,
    undrawn: Values = 0.0,
    ccf: Values = losses.CCF,
    amortising: Values = "0",
) -> Values:
    """The discounted expected loss from a default in the next twelve months: a stage 1 provision."""
    terms = Terms(balance, undrawn, rate, life(years), (amortising == "1") & (years > 0))
    return level.level_loss(terms, pd, lgd, ccf, np.minimum(terms.life, 1))


@cell_function(
    AREA,
    (
        BALANCE,
        PD,
        LGD,
        TERM,
        RATE,
        AMORTISING,
        UNDRAWN,
        CCF,
    ),
    source=losses.MEASUREMENT,
    example="ECL_LIFETIME(1000000, 2%, 30%, 5, 6%)",
)
def ecl_lifetime(
    balance: Values,
    pd: Values,
    lgd: Values,
    years: Values,
    rate: Values = 0.0,
    amortising: Values = "0",
    undrawn: Values = 0.0,
    ccf: Values = losses.CCF,
) -> Values:
    """The discounted expected loss over a loan's life, interest only unless amortising is 1: a stage 2 provision."""
    terms = Terms(balance, undrawn, rate, life(years), (amortising == "1") & (years > 0))
    return level.level_loss(terms, pd, lgd, ccf, terms.life)
