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


DEFAULTS = Rules._field_defaults
MEANINGS: dict[str, tuple[Domain, str]] = {
    "as_of": (Date(), "The date of the balances and rent rolls, from which the months are counted."),
    "scenario_count": (Number("count", 1, MAX_SCENARIOS, whole=True), "How many scenarios to simulate."),
    "seed": (Number("whole", 0, 2**32 - 1, whole=True), "The same seed gives the same random draws."),
    "ltv_hurdle": (
        Number("percent", 0, 10, above=True),
        "At term, a loan whose LTV less its refinance capacity is above this defaults.",
    ),
    "icr_hurdle": (
        Number("multiple", 0, 20),
        "At term, a loan whose ICR at the rate of the day is below this defaults.",
    ),
    "default_months": (Number("whole", 1, 24, whole=True), "Month-ends running in arrears that make a hard default."),
    "short_rate": (SHORT_RATE, "The short rate on the as-of date. If blank, the last in the history."),
    "arrears_threshold": (MONEY, "Arrears count only above this amount."),
    "refinance_margin": (
        Number("percent", 0, 0.25),
        "The margin at term of a fixed-rate loan that has none of its own.",
    ),
    "cap_basis": (
        Choice(("all_in", "short_rate")),
        "Whether caps and floors bound the rate with its margin, or the short rate before it.",
    ),
    "tenant_pd_basis": (
        Choice(("pit", "ttc"), {"point in time": "pit", "through the cycle": "ttc"}),
        "pit takes tenant PDs as today's. ttc first scales them by the insolvency index today over its average.",
    ),
    "insolvency_average": (POSITIVE, "The long-term average of the insolvency index. If blank, that of the history."),
    "void_cyclicality": (
        Number("number", 0, 3),
        "Voids are scaled by the insolvency index over its average, to this power. 0 turns that off.",
    ),
    "rent_free_without_void": (
        Flag(),
        "Whether a tenant who moves straight in gets the rent-free period. One who ends a void always does.",
    ),
}
