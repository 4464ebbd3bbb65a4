"""The settings of a simulation, with what each may be and means."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

from calc.cashflow.tape import MAX_SCENARIOS, SHORT_RATE
from calc.domains import MONEY, POSITIVE, Choice, Date, Domain, Flag, Number


class Rules(NamedTuple):
    as_of: dt.date
    scenario_count: int = 10_000
    seed: int = 1
    ltv_hurdle: float = 0.60
    icr_hurdle: float = 1.15
    default_months: int = 3
    short_rate: float | None = None
    arrears_threshold: float = 0.0
    refinance_margin: float = 0.02
    cap_basis: str = "all_in"
    tenant_pd_basis: str = "pit"
    insolvency_average: float | None = None
    void_cyclicality: float = 0.5
    rent_free_without_void: bool = False
    default_test: str = "proms"
    distribution_months: int = 12
    capacity_years: float = 5.0
    months_to_sale: int = 0
    support_ltv: float = 0.0
    crash_share: float = 0.03


DEFAULTS = Rules._field_defaults
MEANINGS: dict[str, tuple[Domain, str]] = {
    "as_of": (Date(), "The date of the balances and rent rolls, from which the months are counted."),
    "scenario_count": (Number("count", 1, MAX_SCENARIOS, whole=True), "How many scenarios to simulate."),
    "seed": (Number("whole", 0, 2**32 - 1, whole=True), "The same seed gives the same random draws."),
    "ltv_hurdle": (
        Number("percent", 0, 10, above=True),
        "A loan defaults at maturity if its LTV is above this, after allowing for cash held and secure rent. "
        "Under proms, it also defaults if it is in arrears on a payout date with its LTV above this.",
    ),
    "icr_hurdle": (
        Number("multiple", 0, 20),
        "A loan defaults at maturity if its ICR, at the interest rate of that day, is below this.",
    ),
    "default_months": (
        Number("whole", 1, 24, whole=True),
        "A loan defaults once its arrears equal this many months of interest and repayments. Under month_ends, it "
        "defaults after this many month-ends in a row in arrears.",
    ),
    "short_rate": (SHORT_RATE, "The short rate on the as-of date. If blank, the last in the history."),
    "arrears_threshold": (MONEY, "Arrears count only above this amount."),
    "refinance_margin": (
        Number("percent", 0, 0.25),
        "The margin at which a fixed-rate loan is refinanced, if its own margin is blank.",
    ),
    "cap_basis": (
        Choice(("all_in", "short_rate")),
        "all_in applies caps and floors to the rate including its margin. short_rate applies them to the market rate.",
    ),
    "tenant_pd_basis": (
        Choice(("pit", "ttc"), {"point in time": "pit", "through the cycle": "ttc"}),
        "pit if tenant PDs are point in time. ttc if they are through the cycle: they are then scaled to today's "
        "level of insolvencies.",
    ),
    "insolvency_average": (POSITIVE, "The long-term average of the insolvency index. If blank, that of the history."),
    "void_cyclicality": (
        Number("number", 0, 3),
        "At 0.5, voids are 41% longer when insolvencies are twice their average. At 1 they double, and at 0 they "
        "do not change.",
    ),
    "rent_free_without_void": (
        Flag(),
        "Under month_ends, whether a tenant who moves straight in gets a rent-free period. "
        "Under proms, every new tenant does.",
    ),
    "default_test": (
        Choice(("proms", "month_ends")),
        "proms follows the paper: surplus is kept between payouts, and default turns on the size of the arrears. "
        "month_ends pays surplus out at once, and counts month-ends in arrears.",
    ),
    "distribution_months": (
        Number("whole", 1, 480, whole=True),
        "Under proms, surplus is kept to meet shortfalls, and paid out to the borrower after this many months.",
    ),
    "capacity_years": (
        Number("years", 0, 999),
        "Rent secured by leases helps a loan to refinance. At most this many years of it count.",
    ),
    "months_to_sale": (
        Number("whole", 0, 120, whole=True),
        "Months from a default to the sale of the property. The economic loss discounts the sale over them, at the "
        "loan's rate. At 0, as in the paper, nothing is discounted.",
    ),
    "support_ltv": (
        Number("percent", 0, 1),
        "While LTV is under this, the borrower meets any shortfall and repays the loan. At 0 the borrower never does.",
    ),
    "crash_share": (
        Number("percent", 0, 0.5),
        "The share of scenarios in which the history's worst two years recur within five years. 0 adds no crashes.",
    ),
}
