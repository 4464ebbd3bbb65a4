"""The rent roll: what each unit pays, and when that rent can leave."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calc.book.tape import Tape
from calc.branches import first_of, given_or, pick
from calc.monitor.columns import down, known, step
from calc.monitor.terms import UNDATED, Calendar, year_after
from calc.steps import Values

RENT = step("unit_rent", "Passing rent", "money", "The unit's rent; none if blank.")
FIRST_DAY = step(
    "unit_first_day", "Can leave on", "date", "The earlier of break_date and lease_end. With neither, as_of."
)
LEAVES = step("unit_leaves", "Years until it can leave", "years", "Not below zero. For a pool, rolling_years.")
RUN_OFF = step(
    "unit_run_off", "Share of a pool ending each year", "percent", "1 / rolling_years; none for a single lease."
)
YEAR = step("unit_year", "Year it can leave", "whole", "Counted as for the loans. For a pool, its last year.")


class Leases(NamedTuple):
    """A column of each. `place` is the number of the unit's property."""

    place: Values
    rent: Values
    leaves: Values
    run_off: Values
    year: Values


# For each of some properties, and a number of years for each: the rent that can have left by then.
RentLeaving = Callable[[Leases, Values, Values], Values]


@np.errstate(all="ignore")
def leases_of(units: Tape, calendar: Calendar | None) -> Leases:
    place = units.number("place")
    rent = RENT(down(given_or(units.number("rent"), 0), place))
    if calendar is None:
        return Leases(place, rent, 0, 0, YEAR(down(UNDATED, place)))
    ends, breaks, pool = map(units.number, ("lease_end", "break_date", "rolling_years"))
    cases = [(known(ends) & known(breaks), np.minimum(ends, breaks)), (known(ends), ends), (known(breaks), breaks)]
    day = FIRST_DAY(down(first_of(cases, calendar.as_of), place))
    return Leases(
        place,
        rent,
        LEAVES(pick(known(pool), pool, calendar.years_to(day))),
        RUN_OFF(pick(known(pool), 1 / pool, 0)),
        YEAR(pick(known(pool), year_after(pool), calendar.year_of(day))),
    )


def share_gone(leaves: Values, run_off: Values, years: Values) -> Values:
    """Of a unit's rent, after so many years. It has no branch, so that it can stand inside a sum."""
    is_single = isinstance(run_off, int)
    return (leaves <= years) if is_single else (leaves <= years) + (leaves > years) * years * run_off


def rent_leaving(leases: Leases, places: np.ndarray, years: np.ndarray) -> np.ndarray:
    """A `RentLeaving` for arrays, which pairs each row with the units of its property."""
    order, counts = np.argsort(leases.place, kind="stable"), np.bincount(leases.place, minlength=places.max() + 1)
    each = counts[places]
    rows = np.repeat(np.arange(len(places)), each)
    units = order[np.arange(len(rows)) + ((np.cumsum(counts) - counts)[places] - (np.cumsum(each) - each))[rows]]
    run_off = leases.run_off[units] if np.ndim(leases.run_off) else leases.run_off
    gone = share_gone(leases.leaves[units], run_off, np.broadcast_to(years, len(places))[rows])
    return np.bincount(rows, leases.rent[units] * gone, len(places))
