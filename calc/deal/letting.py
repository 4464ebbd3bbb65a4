"""The rent to expect from each unit, as a few dated changes: steps, a review, and what follows a break or an expiry.

Market rents stay at today's. A change is weighted by its chance, so that the sum is the expected rent.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.deal.leases import Leases, months_to
from calc.deal.terms import Terms, step
from calc.steps import Values, look_up, or_default, position

# The columns of each step in a rent, in order.
STEPS = (("step_date", "step_rent"), ("step_2_date", "step_2_rent"), ("step_3_date", "step_3_rent"))
# Those of a sector's assumptions that the base case uses. The first four are settings too.
ASSUMED = (
    "stay_at_break",
    "renew_at_expiry",
    "void_months",
    "rent_free_months",
    "service_costs",
    "lease_years",
    "break_years",
)
OWN = ASSUMED[:4]

SECTOR = step("sector_used", "Sector assumed", "text", "sector. If blank, residential for housing, and else offices.")
STAY = step("stay_used", "Tenants who stay at a break", "percent", "stay_at_break, or else the sector's.")
RENEW = step("renew_used", "Tenants who renew at a lease end", "percent", "renew_at_expiry, or else the sector's.")
VOID = step("void_used", "Void", "years", "void_months, or else the sector's median, in years.")
GAP = step("gap_used", "Void and rent-free period", "years", "That, with rent_free_months or else the sector's.")
NEXT_EVENT = step("next_event", "A new lease is secure for", "years", "The sector's years to a break, or to its end.")
LEAVE = step("leave_share", "New leases that end in a void", "percent", "At their break or at their end.")
CYCLE = step("lease_life", "A new lease lasts, on average", "years", "Allowing for its break.")

STAYS = step("stays", "Chance of passing the break", "percent", "renewal, or else the usual share; 100% with no break.")
RENEWS = step("renews", "Chance of renewing", "percent", "renewal, or else the usual share; none if it is vacant.")
BREAK_AT = step("break_at", "Break after", "years", "The first break, or the end; not within a rent-free period.")
END_AT = step("end_at", "End after", "years", "The lease end. For a pool, half of rolling_years.")
VOID_COST = step(
    "void_cost", "Costs a year while empty", "money", "service_costs, or the sector's share of market rent."
)
REVIEW_AT = step("review_at", "Review after", "years", "Years to review_date, to the nearest month.")
REVIEW = step(
    "review_change",
    "Change at the review",
    "money",
    "To market rent: only upwards if upward_only, and either way if open. None if it is past, or before the last step.",
)
AT_BREAK = step("at_break", "Change at the break", "money", "The rent then, lost with the chance that the tenant goes.")
AT_END = step("at_end", "Change at the end", "money", "The rent then stops, and a tenant who renews pays market rent.")
RELET_BREAK = step(
    "relet_break", "Let again after the break", "money", "Market rent × the chance that the tenant went."
)
RELET_END = step(
    "relet_end", "Let again after the end", "money", "Market rent × the chance of a void at the lease end."
)
ALLOWANCE = step(
    "allowance",
    "Yearly allowance for later voids",
    "money",
    "The long-run cost of voids and rent-free periods. A pool bears it from today, and a new lease once it can end.",
)
LATER_AT = step(
    "later_at", "Allowance after the end starts", "years", "When the next lease can end. For a pool, today."
)


class Letting(NamedTuple):
    """`void`, `gap`, `next_event` and `cycle` are in years."""

    sector: Values
    stay: Values
    renew: Values
    void: Values
    gap: Values
    service_costs: Values
    next_event: Values
    leave: Values
    cycle: Values


class Change(NamedTuple):
    """From `after` so many years, each unit's yearly amount changes `by` so much."""

    after: Values
    by: Values


class Changes(NamedTuple):
    """In the groups in which the base case shows them."""

    passing: list[Change]
    steps: list[Change]
    reviews: list[Change]
    ending: list[Change]
    reletting: list[Change]
    later_voids: list[Change]
    void_costs: list[Change]


def letting_of(terms: Terms, sectors: Mapping[str, Values]) -> Letting:
    """`sectors` has a row for each, with its name and each of ASSUMED."""
    sector = SECTOR(np.select([terms.sector != "", terms.housing], [terms.sector, "residential"], "offices"))
    usual = {name: look_up(sectors[name], position(sector, sectors["sector"])) for name in ASSUMED}
    stay, renew, void, free = (or_default(getattr(terms, name), usual[name]) for name in OWN)
    stay, renew, void = STAY(stay), RENEW(renew), VOID(void / 12)
    length, to_break = usual["lease_years"], usual["break_years"]
    next_event = NEXT_EVENT(np.where((to_break > 0) & (to_break < length), to_break, length))
    leave = LEAVE(1 - np.where(next_event < length, stay, 1) * renew)
    cycle = CYCLE(next_event + stay * (length - next_event))
    return Letting(sector, stay, renew, void, GAP(void + free / 12), usual["service_costs"], next_event, leave, cycle)


def changes_of(units: Mapping[str, Values], leases: Leases, letting: Letting, as_of: Values) -> Changes:
    pooled, erv, free = leases.run_off > 0, leases.market_rent, leases.rent_free
    end = END_AT(np.maximum(free, np.where(pooled, leases.to_end, leases.ends)))
    first = BREAK_AT(np.where(pooled, end, np.maximum(free, leases.leaves)))
    stays = STAYS(np.where(leases.leaves < leases.ends, or_default(units["renewal"], letting.stay), 1))
    renews = RENEWS(np.select([leases.rent == 0, pooled], [0, 1], or_default(units["renewal"], letting.renew)))

    rent, agreed = leases.rent, []
    for number, (date, amount) in enumerate(STEPS, 1):
        when = step(f"step_{number}_at", f"Step {number} after", "years", f"Years to {date}, to the nearest month.")
        size = step(f"step_{number}_change", f"Change at step {number}", "money", f"{amount}, less the rent before it.")
        change = size(np.where(np.isnan(units[amount]), 0, units[amount] - rent))
        agreed.append(Change(when(np.maximum(free, months_to(units[date], as_of))), change))
        rent = rent + change
    review_at = REVIEW_AT(np.maximum(free, months_to(units["review_date"], as_of)))
    last_step = np.maximum(np.maximum(agreed[0].after, agreed[1].after), agreed[2].after)
    due = (or_default(units["review_date"], 0) >= as_of) & (review_at >= last_step)
    kind = units["review_type"]
    to_market = np.select([~due, kind == "open", kind == "upward_only"], [0, erv - rent, np.maximum(0, erv - rent)], 0)
    agreed.append(Change(review_at, REVIEW(to_market)))

    def rent_before(time: Values) -> Values:
        return sum((each.by * (each.after < time) for each in agreed), leases.rent)

    *steps, review = (
        Change(after, by * ((after < first) + (after >= first) * (after < end) * stays)) for after, by in agreed
    )
    goes, ends_empty = 1 - stays, stays * (1 - renews)
    cost = VOID_COST(or_default(units["service_costs"], letting.service_costs * erv))
    leave = np.where(pooled, 1 - or_default(units["renewal"], letting.renew), letting.leave)
    cycle = np.where(pooled, leases.ends, letting.cycle)
    allowance = ALLOWANCE(leave * (erv * letting.gap + cost * letting.void) / (cycle + leave * letting.gap))
    later = LATER_AT(np.where(pooled, free, end + (1 - renews) * letting.gap + letting.next_event))
    empty = ((first, goes), (end, ends_empty))
    return Changes(
        [Change(free, leases.rent)],
        steps,
        [review],
        [
            Change(first, AT_BREAK(-goes * rent_before(first))),
            Change(end, AT_END(stays * (renews * erv - rent_before(end)))),
        ],
        [Change(first + letting.gap, RELET_BREAK(goes * erv)), Change(end + letting.gap, RELET_END(ends_empty * erv))],
        [Change(first + letting.gap + letting.next_event, -goes * allowance), Change(later, -stays * allowance)],
        [
            Change(time + wait, sign * share * cost)
            for time, share in empty
            for wait, sign in ((0, 1), (letting.void, -1))
        ],
    )
