"""Everything that a simulation assumes, fills in or passes over, in words for its warnings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from calc.cashflow import history
from calc.cashflow.book import tenant_names
from calc.cashflow.economy import MOST_PERSISTENCE
from calc.cashflow.months import month_of
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import Scenarios, history_used, quarter_of
from calc.cashflow.sectors import ASSUMPTIONS, regions_of, row_named, sectors_of
from calc.cashflow.tape import Note, Tape, at, blank, find, owners
from calc.periods import parse_periods

# A floating rate that is further than this from the short rate plus its margin suggests a wrong short rate.
_RATE_GAP = 0.005
_STALE_MONTHS = 12
# Outside these yields, rents are likely to be monthly, or values in thousands.
_LOWEST_YIELD, _HIGHEST_YIELD = 0.015, 0.4


def on_the_economy(tape: Tape, rules: Rules, scenarios: Scenarios) -> Iterator[str]:
    own, past = history.own_history(tape), history_used(tape, rules)
    if scenarios.fit is None:
        if scenarios.size != rules.scenario_count:
            yield f"{scenarios.size:,} scenarios were run, so each of your {len(scenarios.paths):,} counts equally."
        if rules.short_rate is not None:
            yield "The setting short_rate was not used: month 0 of your scenarios gives it."
        if not own and rules.insolvency_average is None and rules.tenant_pd_basis == "ttc":
            yield "With no insolvency_average or economy, today is taken as average, so ttc PDs were not scaled."
        return
    if not own:
        yield (
            "The scenarios were fitted to the built-in history, which is illustrative and not market data. "
            "Give your own table economy or scenarios before relying on these figures."
        )
    elif len(past["period"]) < len(own["period"]):
        yield f"The quarters of economy after {past['period'][-1]} are after the as-of date, and were not used."
    elif parse_periods(past["period"]).number[-1] < quarter_of(rules) - 1:
        yield f"economy ends in {past['period'][-1]}, well before the as-of date. The scenarios start from there."
    if rules.short_rate is None:
        yield f"short_rate is blank, so the last in the history, {scenarios.short_rate:.2%}, is taken as today's."
    if scenarios.fit.persistence > MOST_PERSISTENCE:
        yield "The history barely reverts to its means. The fit was damped until it does: see the back-test."


def on_the_rows(tape: Tape, rules: Rules, short_rate: float, graded: np.ndarray) -> Iterator[Note]:
    """Only rows of the loans in the mask `graded` are noted."""
    owner = owners(tape)
    notes = [*_loans(tape, rules, short_rate), *_properties(tape, rules), *_units(tape, rules, owner["units"])]
    if "schedule" in tape:
        past = tape["schedule"]["date"] <= np.datetime64(rules.as_of)
        notes.append(
            Note("schedule", past, "date is not after the as-of date in {rows}: the balance reflects it already.")
        )
    for note in notes:
        if (rows := note.rows & at(graded, owner[note.table], False)).any():
            yield note._replace(rows=rows)
    if "sectors" in tape:
        gaps = np.array([blank(tape["sectors"][name]) for name in ASSUMPTIONS])
        if gaps.any():
            names = [name for name, rows in zip(ASSUMPTIONS, gaps, strict=True) if rows.any()]
            yield Note(
                "sectors", gaps.sum(axis=0) > 0, f"Blanks in {{rows}} took the paper's figures: {', '.join(names)}."
            )


def _loans(tape: Tape, rules: Rules, short_rate: float) -> Iterator[Note]:
    loan = tape["loans"]
    kind, no_margin = loan["rate_type"], blank(loan["margin"])
    floating, bounded = kind == "floating", ~blank(loan["cap"]) | ~blank(loan["floor"])
    basis = "the rate with its margin" if rules.cap_basis == "all_in" else "the short rate, before the margin"
    today = f"today's short rate of {short_rate:.2%}"
    for rows, words in (
        (floating & no_margin, f"margin is blank in {{rows}}, so it is taken as the floating rate less {today}."),
        (floating & no_margin & (loan["rate"] < short_rate),
         f"rate is below {today} in {{rows}}, which makes the margin negative. rate includes the margin."),
        (floating & ~bounded & (np.abs(loan["rate"] - loan["margin"] - short_rate) > _RATE_GAP),
         f"rate is not the margin plus {today} in {{rows}}. The latter was used: check short_rate."),
        ((kind == "fixed") & no_margin,
         f"margin is blank in {{rows}}, so refinance_margin, {rules.refinance_margin:.2%}, was used at term."),
        (bounded & (kind != "fixed"), f"The cap or floor in {{rows}} bounds {basis}, as cap_basis says."),
        (bounded & (kind == "fixed"), "A cap or floor is given in {rows}, but the rate is fixed."),
        (~blank(loan["hedged_share"]) & (kind != "part_hedged"),
         "hedged_share is given in {rows}, but only a part_hedged loan uses it."),
        (~blank(loan["switch_date"]) & (floating | (kind == "fixed")),
         "switch_date is given in {rows}, but the rate_type does not switch."),
        (loan["start_date"] > np.datetime64(rules.as_of),
         "start_date is after the as-of date in {rows}. The loan is graded as if drawn today."),
    ):  # fmt: skip
        yield Note("loans", rows, words)


def _properties(tape: Tape, rules: Rules) -> Iterator[Note]:
    home = tape["properties"]
    given = {name: len(tape[name][name[:-1]]) if name in tape else 0 for name in ("sectors", "regions")}
    regions = regions_of(tape)
    region = row_named(home["region"], regions["region"])
    stale = month_of(home["valuation_date"], rules.as_of) <= -_STALE_MONTHS
    homes = find(tape["units"]["property_id"], home["property_id"])
    rents = np.nan_to_num(np.fmax(tape["units"]["rent"], tape["units"]["erv"]))
    yields = np.bincount(homes, rents, len(region)) / home["value"]
    own = history.own_history(tape)
    if own:
        first = parse_periods(own["period"]).number[0]
        stale &= home["valuation_date"] < np.datetime64(f"{first // 4}-{first % 4 * 3 + 1:02}")
    why = "before economy begins, and is indexed only from there" if own else (
        "a year old or more, and is depreciated but not indexed: that needs your own table economy"
    )  # fmt: skip
    for rows, words in (
        (row_named(home["sector"], sectors_of(tape)["sector"]) >= given["sectors"],
         "The sector of {rows} has the paper's example assumptions. Give your own in the table sectors."),
        ((yields < _LOWEST_YIELD) | (yields > _HIGHEST_YIELD),
         f"Rent is under {_LOWEST_YIELD:.1%} or over {_HIGHEST_YIELD:.0%} of value in {{rows}}. Check that rents are "
         "yearly, and that amounts are in the same units."),
        (region < 0, "The region of {rows} is not listed in regions, so it has national figures."),
        ((region >= given["regions"]) & (regions["region"][region] != "national"),
         "The region of {rows} has a built-in volatility, after the paper's exhibit 8."),
        (blank(home["vacant_value"]), "vacant_value is blank in {rows}, so the sector's vacant discount was used."),
        (home["vacant_value"] > home["value"], "vacant_value is above value in {rows}, and was taken as equal to it."),
        (blank(home["build_date"]) & blank(home["refurbishment_date"]),
         "build_date is blank in {rows}, so the building is taken as new, which depreciates most."),
        ((home["tenure"] == "leasehold") & blank(home["ground_rent"]),
         "ground_rent is blank in {rows}, which is leasehold, so none was charged."),
        (stale, f"The valuation in {{rows}} is {why}."),
        (home["valuation_date"] > np.datetime64(rules.as_of),
         f"valuation_date is after the as-of date, {rules.as_of}, in {{rows}}. Check as_of."),
    ):  # fmt: skip
        yield Note("properties", rows, words)


def _units(tape: Tape, rules: Rules, owner: np.ndarray) -> Iterator[Note]:
    unit, today = tape["units"], np.datetime64(rules.as_of)
    let = unit["rent"] > 0
    named, shared = np.flatnonzero(let & ~blank(unit["tenant"])), np.zeros(len(let), bool)
    names = np.array(tenant_names(unit["tenant"][named]), object)
    first = find(names, names)
    shared[named] = np.isin(first, first[owner[named] != owner[named][first]])
    for rows, words in (
        (let & blank(unit["tenant_pd"]), "tenant_pd is blank in {rows}, so the sector's average was used."),
        (let & (unit["tenant_pd"] >= 0.5), "tenant_pd is 50% or more in {rows}. For 1%, enter 1% or 0.01, not 1."),
        (blank(unit["rent"]), "There are no tenant details in {rows}, so the unit is taken as vacant."),
        ((unit["rent"] == 0) & (unit["lease_end"] > today),
         "rent is 0 in {rows}, so the unit is taken as vacant. If it is rent free, give its rent and rent_free_end."),
        (~(unit["erv"] > 0), "erv is blank or 0 in {rows}, so the unit earns nothing once it is vacant."),
        (let & (unit["break_date"] < today), "break_date has passed in {rows}, so the lease has no break left."),
        (let & (unit["review_date"] < today), "review_date has passed in {rows}, so the next in its cycle was used."),
        (let & blank(unit["review_date"]) & ~blank(unit["review_type"]) & (unit["review_type"] != "none"),
         "review_date is blank in {rows}, so the rent is not reviewed, whatever review_type says."),
        (shared, "The tenant in {rows} is also named under another loan. Units with one tenant default together."),
    ):  # fmt: skip
        yield Note("units", rows, words)
