"""Each unit of a rent roll: what it pays, and how long its tenant is bound to."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.steps import Step, Values, folded, or_default, sum_by
from calc.wording import OURS

DAYS_A_YEAR = 365.25


def _step(name: str, label: str, words: str) -> Step:
    return Step(name, label, "years", words, OURS)


RENT = Step("passing", "Passing rent", "money", "The unit's rent; none if blank.", OURS)
MARKET_RENT = Step("market_rent", "Market rent", "money", "The unit's erv; its rent if that is blank.", OURS)
ROLLS = _step("rolls", "Rolls over", "rolling_years; or one year, for a tenancy with no end date.")
RUN_OFF = Step(
    "run_off",
    "Share of a pool ending each year",
    "percent",
    "1 / those years, for a row that pools many tenants; none for one lease.",
    OURS,
)
TO_END = _step(
    "to_end",
    "Years to lease end",
    "Days from the as-of date / 365.25, not below zero. For a pool, half of rolling_years.",
)
TO_BREAK = _step("to_break", "Years to first break", "The same to the break, or to the lease end if there is none.")
ENDS = _step("ends", "Lease ends after", "Years to the lease end, to the nearest month. For a pool, to the last end.")
LEAVES = _step("leaves", "Can leave after", "The same to the first break.")
RENT_FREE = _step("rent_free", "Rent free for", "Years to rent_free_end, to the nearest month.")
TENANT = Step("tenant_key", "Tenant, as matched", "text", "The name without capitals or stray spaces.", OURS)
TENANT_RENT = Step(
    "tenant_rent",
    "Rent from this tenant",
    "money",
    "The rent of every unit with this tenant's name. A unit with no name stands alone, and a pool is no one tenant.",
    OURS,
)


class Leases(NamedTuple):
    """A column of each. An empty row is zero throughout."""

    rent: Values
    market_rent: Values
    run_off: Values
    to_end: Values
    to_break: Values
    ends: Values
    leaves: Values
    rent_free: Values
    tenant_rent: Values


def years_to(day: Values, as_of: Values) -> Values:
    return np.maximum(0, (day - as_of) / DAYS_A_YEAR)


def _to_the_month(years: Values) -> Values:
    """So that a lease which ends on an anniversary of the as-of date ends with that year, leap days or not."""
    return np.round(years * 12) / 12


def months_to(day: Values, as_of: Values) -> Values:
    """In years; none if the day is blank."""
    return np.where(np.isnan(day), 0, _to_the_month(years_to(day, as_of)))


@np.errstate(all="ignore")
def leases_of(units: Mapping[str, Values], as_of: Values) -> Leases:
    """`units` has the rent roll's columns, with dates as day numbers."""
    rent, break_date = RENT(or_default(units["rent"], 0)), units["break_date"]
    pool = ROLLS(or_default(units["rolling_years"], np.where((rent > 0) & np.isnan(units["lease_end"]), 1, 0)))
    market_rent = MARKET_RENT(or_default(units["erv"], rent))
    run_off = RUN_OFF(np.where(pool == 0, 0, 1 / pool))
    pooled = run_off > 0
    to_end = TO_END(np.select([rent == 0, pooled], [0, pool / 2], years_to(units["lease_end"], as_of)))
    to_break = TO_BREAK(np.where((rent == 0) | pooled | np.isnan(break_date), to_end, years_to(break_date, as_of)))
    ends = ENDS(np.where(pooled, pool, _to_the_month(to_end)))
    leaves = LEAVES(np.where(pooled, pool, _to_the_month(to_break)))
    rent_free = RENT_FREE(months_to(units["rent_free_end"], as_of))
    tenant = TENANT(folded(units["tenant"]))
    tenant_rent = TENANT_RENT(
        np.select([~np.isnan(units["rolling_years"]), tenant == ""], [0, rent], sum_by(tenant, tenant, rent))
    )
    return Leases(rent, market_rent, run_off, to_end, to_break, ends, leaves, rent_free, tenant_rent)
