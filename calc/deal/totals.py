"""Sums over a rent roll."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calc.deal.leases import Leases
from calc.deal.letting import Change
from calc.steps import BLANK, Step, Values, ratio
from calc.wording import OURS

PASSING_RENT = Step("passing_rent", "Passing rent", "money", "The sum of the units' rents.", OURS)
WAULT_EXPIRY = Step("wault_expiry", "WAULT to lease end", "years", "Years to each lease end, weighted by rent.", OURS)
WAULT_BREAK = Step("wault_break", "WAULT to first break", "years", "Years to each first break, weighted by rent.", OURS)
VACANCY = Step(
    "vacancy",
    "Vacancy",
    "percent",
    "The vacant units' share of the total market rent. Blank if a vacant unit has no erv.",
    OURS,
)
LARGEST_TENANT = Step(
    "largest_tenant_share", "Largest tenant's share", "percent", "The largest tenant's rent / all rent.", OURS
)


class RentRoll(NamedTuple):
    passing_rent: Values
    wault_expiry: Values
    wault_break: Values
    vacancy: Values
    largest_tenant_share: Values


def wault(rents: Values, years: Values) -> Values:
    return ratio(np.sum(rents * years), np.sum(rents))


def rent_roll(leases: Leases, unpriced: Values) -> RentRoll:
    """`unpriced` is the mask of vacant units with no market rent."""
    rent = PASSING_RENT(np.sum(leases.rent))
    vacant = ratio(np.sum((leases.rent == 0) * leases.market_rent), np.sum(leases.market_rent))
    return RentRoll(
        rent,
        WAULT_EXPIRY(wault(leases.rent, leases.to_end)),
        WAULT_BREAK(wault(leases.rent, leases.to_break)),
        VACANCY(np.where(np.sum(unpriced) > 0, BLANK, vacant)),
        LARGEST_TENANT(ratio(np.max(leases.tenant_rent), rent)),
    )


def _share_gone(after: Values, run_off: Values, time: Values) -> Values:
    return (after <= time) + (after > time) * run_off * time


def rent_ended_by(leases: Leases, time: Values) -> Values:
    """The rent of the leases that have ended by each `time`, in years."""
    return np.sum(leases.rent * _share_gone(leases.ends, leases.run_off, _down(time)), axis=-1)


def rent_free_to_leave_by(leases: Leases, time: Values) -> Values:
    """The rent of the leases that have reached a break or their end by each `time`."""
    return np.sum(leases.rent * _share_gone(leases.leaves, leases.run_off, _down(time)), axis=-1)


def received_if_all_stay(leases: Leases, time: Values) -> Values:
    """Rent from the as-of date to each `time`."""
    return np.sum(leases.rent * (_down(time) - np.minimum(_down(time), leases.rent_free)), axis=-1)


def received_if_each_leaves(leases: Leases, time: Values) -> Values:
    def years_paid(until: Values) -> Values:
        return until * (1 - leases.run_off * until / 2)

    bound = np.minimum(_down(time), leases.leaves)
    paid = years_paid(bound) - years_paid(np.minimum(bound, leases.rent_free))
    return np.sum(leases.rent * paid, axis=-1)


def to_date(changes: Sequence[Change], time: Values) -> Values:
    """What some changes in yearly amounts come to by each `time`."""
    return sum(np.sum(by * (after < _down(time)) * (_down(time) - after), axis=-1) for after, by in changes)


def _down(time: Values) -> Values:
    return time[:, None] if np.ndim(time) else time
