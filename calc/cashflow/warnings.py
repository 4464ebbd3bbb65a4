"""What a run assumed, doubts or left out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from calc.cashflow import economy
from calc.cashflow.book import PackedBook, first_of_lease, tenant_names
from calc.cashflow.economy import MOST_PERSISTENCE
from calc.cashflow.grades import FROM_DEFAULTS, IN_DEFAULT_TODAY
from calc.cashflow.kernel import layout
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import Scenarios, history_used, quarter_of
from calc.cashflow.sectors import ASSUMPTIONS, regions_of, row_named, sectors_of
from calc.cashflow.sharing import are_periodic, claims
from calc.cashflow.tape import (
    Table,
    Tape,
    at,
    blank,
    find,
    homes_of,
    month_of,
    owners,
)
from calc.cashflow.weights import row_weights, weights_used
from calc.findings import Finding, Rank, RowWarning
from calc.periods import parse_periods
from calc.wording import listed

# A floating rate that is further than this from the short rate plus its margin suggests a wrong short rate.
_RATE_GAP = 0.005
_STALE_MONTHS = 12
# Outside these yields, rents are likely to be monthly, or values in thousands.
_LOWEST_YIELD, _HIGHEST_YIELD = 0.015, 0.4
# A borrower with this much equity is unlikely to let the loan default this often.
_LOW_LTV, _NOTABLE_PD = 0.3, 0.05
_FEW_DEFAULTS, _MOSTLY = 10, 0.5
# A scenario's share of the runs may be off its weight by this part of it.
_WEIGHT_GAP = 0.05


def economy_warnings(tape: Tape, rules: Rules, scenarios: Scenarios, months: int) -> Iterator[Finding]:
    """`months` is how far ahead the loans need the scenarios."""
    own, past = economy.own_history(tape), history_used(tape, rules)
    if scenarios.fit is None:
        yield from _own_scenario_warnings(tape["scenarios"], rules, scenarios, months)
        if not own and rules.insolvency_average is None and rules.tenant_pd_basis == "ttc":
            words = (
                "With no insolvency_average or economy, today is taken as an average year, so through-the-cycle "
                "tenant PDs were not scaled."
            )
            yield Finding(code="economy", text=words, order=Rank.ASSUMED)
        return
    if not own:
        words = (
            "The scenarios were fitted to the built-in history, which is illustrative and not market data. "
            "Give your own table economy or scenarios before relying on these figures."
        )
        yield Finding(code="economy", text=words, order=Rank.DOUBT)
    elif len(past["period"]) < len(own["period"]):
        words = f"The quarters of economy after {past['period'][-1]} are after the as-of date, and were not used."
        yield Finding(code="economy", text=words, order=Rank.BACKGROUND)
    elif parse_periods(past["period"]).number[-1] < quarter_of(rules) - 1:
        words = f"economy ends in {past['period'][-1]}, well before the as-of date. The scenarios start from there."
        yield Finding(code="economy", text=words, order=Rank.DOUBT)
    if rules.short_rate is None:
        words = f"short_rate is blank, so the last in the history, {scenarios.short_rate:.2%}, is taken as today's."
        yield Finding(code="economy", text=words, order=Rank.ASSUMED)
    if scenarios.fit.persistence > MOST_PERSISTENCE:
        words = (
            "The history hardly returns to its averages, so scenarios fitted to it would drift without limit. "
            "They were damped to return slowly: check them on the sheet Back-test."
        )
        yield Finding(code="economy", text=words, order=Rank.ASSUMED)
    if not len(scenarios.fit.crash):
        words = "Values never fall over two years in the history, so no scenario has a crash. Give a longer one."
        yield Finding(code="economy", text=words, order=Rank.DOUBT)


def _own_scenario_warnings(table: Table, rules: Rules, scenarios: Scenarios, months: int) -> Iterator[Finding]:
    assert scenarios.names is not None
    assert scenarios.ends is not None
    weights = weights_used(table)
    if left_out := list(dict.fromkeys(table["scenario"][row_weights(table) == 0].tolist())):
        yield Finding(
            code="economy",
            text=f"Scenarios left out by their include or weight: {listed(left_out, 6)}.",
            order=Rank.BACKGROUND,
        )
    if not blank(table["weight"]).all() and abs(weights.sum() - 1) > 1e-6:
        words = (
            f"The weights of the scenarios that were run add up to {weights.sum():g}, and were scaled to add up to 1."
        )
        yield Finding(code="economy", text=words, order=Rank.ASSUMED)
    shares = np.bincount(scenarios.path_of) / scenarios.size
    if (off := np.abs(shares * weights.sum() / weights - 1) > _WEIGHT_GAP).any():
        words = f"There are too few runs to give {listed(list(scenarios.names[off]), 6)} the right weight."
        yield Finding(code="economy", text=f"{words} Raise scenario_count.", order=Rank.DOUBT)
    elif scenarios.size != rules.scenario_count:
        words = f"{scenarios.size:,} scenarios were run, so each of your {len(weights):,} has its share."
        yield Finding(code="economy", text=words, order=Rank.BACKGROUND)
    if (short := scenarios.ends < months).any():
        words = (
            f"The loans need {months} months of scenarios, but some end sooner, the first in month "
            f"{scenarios.ends.min():g}: {listed(list(scenarios.names[short]), 6)}. After its end a scenario is held "
            "flat, with its last indices, short rate and inflation."
        )
        yield Finding(code="economy", text=words, order=Rank.ASSUMED)
    if rules.short_rate is not None:
        yield Finding(
            code="economy",
            text="The setting short_rate was not used: month 0 of your scenarios gives it.",
            order=Rank.BACKGROUND,
        )


def result_warnings(book: PackedBook, grades: Table, rules: Rules) -> Iterator[RowWarning]:
    """Their rows are those of the graded loans."""
    standing, few = book.loans["standing"], grades["downturn_defaults_12m"]
    ltv = (book.exposure + book.loans["prior"]) / np.bincount(book.buildings["loan"], book.properties["value"])
    forced = "Its PD is 100%, and its loss that of a forced sale with vacant possession."
    for rows, words, rank, code in (
        (
            standing == layout.HARD,
            f"The loan in {{rows}} is in default today. {forced}",
            Rank.ASSUMED,
            "in_default_today",
        ),
        (
            standing == layout.REFINANCE,
            f"maturity_date is before the as-of date, {rules.as_of}, in {{rows}}, which is a refinance default. "
            f"{forced} If it was extended, enter the new date.",
            Rank.DOUBT,
            "matured",
        ),
        (
            (ltv < _LOW_LTV) & (ltv >= rules.support_ltv) & (grades["pd_cumulative"] >= _NOTABLE_PD) & (standing == 0),
            f"LTV is under {_LOW_LTV:.0%} in {{rows}}, yet the cumulative PD is {_NOTABLE_PD:.0%} or more, because "
            "the borrower is taken to add no cash. Set support_ltv to the LTV under which a borrower would.",
            Rank.DOUBT,
            "no_borrower_support",
        ),
        (
            (grades["pd_payment"] >= _MOSTLY) & (standing == 0) & (book.loans["term"] > 12),
            "The loan in {rows} more often than not misses its payments before maturity. Thin cover brings default "
            "forward, and the property is sold before its value has had time to fall or the building to age. So the "
            "expected loss can be lower than with more rent: read it with the PD. Rent does not move the value that "
            "you gave, so check that the value suits this rent.",
            Rank.DOUBT,
            "default_brought_forward",
        ),
        (
            ~np.isin(grades["lgd_basis"], [FROM_DEFAULTS, IN_DEFAULT_TODAY]) | (few == 0),
            "There was no default from which to measure one of the LGDs in {rows}. "
            "The loss on a forced sale with vacant possession in a year's time was used instead.",
            Rank.ASSUMED,
            "lgd_without_defaults",
        ),
        (
            (few > 0) & (few < _FEW_DEFAULTS),
            f"The downturn LGD for capital rests on fewer than {_FEW_DEFAULTS} defaults in {{rows}}, so another seed "
            "could move it. Raise scenario_count to steady it.",
            Rank.DOUBT,
            "lgd_for_capital",
        ),
    ):
        yield RowWarning("loans", rows, words, rank, code)


def row_warnings(tape: Tape, rules: Rules, scenarios: Scenarios, graded: np.ndarray) -> Iterator[RowWarning]:
    """Only rows of the loans in the mask `graded` are warned of."""
    owner = owners(tape)
    warnings = [
        *_loan_warnings(tape, rules, scenarios.short_rate),
        *_property_warnings(tape, rules),
        *_unit_warnings(tape, rules, owner["units"], scenarios.inflation),
    ]
    if "schedule" in tape:
        past = tape["schedule"]["date"] <= np.datetime64(rules.as_of)
        warnings.append(
            RowWarning(
                "schedule",
                past,
                "date is not after the as-of date in {rows}: the balance reflects it already.",
                Rank.BACKGROUND,
                code="past_schedule",
                column="date",
            )
        )
    for warning in warnings:
        if (rows := warning.rows & at(graded, owner[warning.table], False)).any():
            yield warning._replace(rows=rows)
    if "sectors" in tape:
        gaps = np.array([blank(tape["sectors"][name]) for name in ASSUMPTIONS])
        if gaps.any():
            names = [name for name, rows in zip(ASSUMPTIONS, gaps, strict=True) if rows.any()]
            yield RowWarning(
                "sectors",
                gaps.sum(axis=0) > 0,
                f"Blanks in {{rows}} took the built-in figures: {', '.join(names)}.",
                code="sector_defaults",
            )


def _loan_warnings(tape: Tape, rules: Rules, short_rate: float) -> Iterator[RowWarning]:
    loan = tape["loans"]
    kind, no_margin = loan["rate_type"], blank(loan["margin"])
    floating, bounded = kind == "floating", ~blank(loan["cap"]) | ~blank(loan["floor"])
    basis = "the rate with its margin" if rules.cap_basis == "all_in" else "the short rate, before the margin"
    today = f"today's short rate of {short_rate:.2%}"
    for rows, words, rank in (
        (
            floating & no_margin,
            f"margin is blank in {{rows}}, so it is taken as the floating rate less {today}.",
            Rank.ASSUMED,
        ),
        (
            floating & no_margin & (loan["rate"] < short_rate),
            f"rate is below {today} in {{rows}}, which makes the margin negative. rate includes the margin.",
            Rank.DOUBT,
        ),
        (
            floating & ~bounded & (np.abs(loan["rate"] - loan["margin"] - short_rate) > _RATE_GAP),
            f"rate is not the margin plus {today} in {{rows}}. That sum was used: check short_rate.",
            Rank.DOUBT,
        ),
        (
            (kind == "fixed") & no_margin,
            f"margin is blank in {{rows}}, so refinance_margin, {rules.refinance_margin:.2%}, was used at term.",
            Rank.ASSUMED,
        ),
        (
            bounded & (kind != "fixed"),
            f"The cap or floor in {{rows}} bounds {basis}, as cap_basis says.",
            Rank.BACKGROUND,
        ),
        (bounded & (kind == "fixed"), "A cap or floor is given in {rows}, but the rate is fixed.", Rank.DOUBT),
        (
            ~blank(loan["hedged_share"]) & (kind != "part_hedged"),
            "hedged_share is given in {rows}, but only a part_hedged loan uses it.",
            Rank.DOUBT,
        ),
        (
            ~blank(loan["switch_date"]) & (floating | (kind == "fixed")) & (loan.get("reverts", 0) == 0),
            "switch_date is given in {rows}, but the rate_type does not switch.",
            Rank.DOUBT,
        ),
        (
            loan["start_date"] > np.datetime64(rules.as_of),
            "start_date is after the as-of date in {rows}. The loan is graded as if drawn today.",
            Rank.ASSUMED,
        ),
        (
            (loan["state"] == "arrears") & ~(loan["arrears"] > 0),
            "state is arrears in {rows}, but no amount is given in arrears, so the loan starts up to date.",
            Rank.DOUBT,
        ),
        (loan["arrears"] > 0, "The arrears in {rows} are taken as owed on top of the balance.", Rank.ASSUMED),
        (
            loan["prior_charges"] > 0,
            "The prior_charges in {rows} are taken to stay as they are, and to pay the loan's own rate from the rent.",
            Rank.ASSUMED,
        ),
        (
            loan["share"] < 1,
            "share is under 100% in {rows}, so the loan has that part of its properties' value, rent and costs.",
            Rank.BACKGROUND,
        ),
    ):
        yield RowWarning("loans", rows, words, rank, code="loan_terms")


def _property_warnings(tape: Tape, rules: Rules) -> Iterator[RowWarning]:
    home = tape["properties"]
    given = {name: len(tape[name][name[:-1]]) if name in tape else 0 for name in ("sectors", "regions")}
    regions = regions_of(tape)
    region = row_named(home["region"], regions["region"])
    stale = month_of(home["valuation_date"], rules.as_of) <= -_STALE_MONTHS
    homes = homes_of(tape)
    first_row = find(home["property_id"], home["property_id"])
    rents = np.nan_to_num(np.fmax(tape["units"]["rent"], tape["units"]["erv"]))
    yields = np.bincount(homes, rents, len(region))[first_row] / home["value"]
    own, ranks = economy.own_history(tape), claims(tape).ranking
    if own:
        first = parse_periods(own["period"]).number[0]
        stale &= home["valuation_date"] < np.datetime64(f"{first // 4}-{first % 4 * 3 + 1:02}")
    why = (
        "before economy begins, and is indexed only from there"
        if own
        else ("a year old or more, and is depreciated but not indexed: that needs your own table economy")
    )
    for rows, words, rank in (
        (
            row_named(home["sector"], sectors_of(tape)["sector"]) >= given["sectors"],
            "The sector of {rows} has the built-in example assumptions. Give your own in the table sectors.",
            Rank.ASSUMED,
        ),
        (
            (yields < _LOWEST_YIELD) | (yields > _HIGHEST_YIELD),
            f"Rent is under {_LOWEST_YIELD:.1%} or over {_HIGHEST_YIELD:.0%} of value in {{rows}}. Check that rents "
            "are yearly, and that amounts are in the same units.",
            Rank.DOUBT,
        ),
        (region < 0, "The region of {rows} is not listed in regions, so it has national figures.", Rank.ASSUMED),
        (
            (region >= given["regions"]) & (regions["region"][region] != "national"),
            "The region of {rows} has a built-in volatility, after the paper's exhibit 8.",
            Rank.ASSUMED,
        ),
        (
            blank(home["vacant_value"]),
            "vacant_value is blank in {rows}, so the sector's vacant discount was used.",
            Rank.ASSUMED,
        ),
        (
            home["vacant_value"] > home["value"],
            "vacant_value is above value in {rows}, and was taken as equal to it.",
            Rank.DOUBT,
        ),
        (
            blank(home["build_date"]) & blank(home["refurbishment_date"]),
            "build_date is blank in {rows}, so the building is taken as new, which depreciates most.",
            Rank.ASSUMED,
        ),
        (
            (home["tenure"] == "leasehold") & blank(home["ground_rent"]),
            "ground_rent is blank in {rows}, which is leasehold, so none was charged.",
            Rank.ASSUMED,
        ),
        (stale, f"The valuation in {{rows}} is {why}.", Rank.DOUBT),
        (
            home["valuation_date"] > np.datetime64(rules.as_of),
            f"valuation_date is after the as-of date, {rules.as_of}, in {{rows}}. Check as_of.",
            Rank.DOUBT,
        ),
        (
            np.bincount(first_row)[first_row] > 1,
            "The property in {rows} secures several loans. Its value, rent and costs are shared among them by "
            "balance, as if they ranked equally, unless their prior_charges say otherwise.",
            Rank.ASSUMED,
        ),
        (
            ranks.by_hand,
            "Our other loans on the property in {rows} are already in prior_charges or pari_passu, and count once.",
            Rank.ASSUMED,
        ),
        (
            ranks.added,
            "The loans on the property in {rows} have different pari_passu, which were added up as separate debts.",
            Rank.DOUBT,
        ),
        (
            ranks.unlike_prior,
            "The loans on the property in {rows} have different prior_charges. The highest was used for them all.",
            Rank.DOUBT,
        ),
    ):
        yield RowWarning("properties", rows, words, rank, code="property_terms")


def _unit_warnings(tape: Tape, rules: Rules, owner: np.ndarray, inflation: float) -> Iterator[RowWarning]:
    unit, today = tape["units"], np.datetime64(rules.as_of)
    let, pooled = unit["rent"] > 0, (unit["rent"] > 0) & ~blank(unit["rolling_years"])
    lease = first_of_lease(unit, homes_of(tape))
    since = "as in your economy" if economy.own_history(tape) else f"at today's {inflation:.2%} a year"
    named, shared = np.flatnonzero(let & ~blank(unit["tenant"])), np.zeros(len(let), bool)
    names = np.array(tenant_names(unit["tenant"][named]), object)
    first = find(names, names)
    shared[named] = np.isin(first, first[owner[named] != owner[named][first]])
    for rows, words, rank in (
        (
            let & blank(unit["tenant_pd"]),
            "tenant_pd is blank in {rows}, so the sector's average was used.",
            Rank.ASSUMED,
        ),
        (
            let & (unit["tenant_pd"] >= 0.5),
            "tenant_pd is 50% or more in {rows}. For 1%, enter 1% or 0.01, not 1.",
            Rank.DOUBT,
        ),
        (blank(unit["rent"]), "There are no tenant details in {rows}, so the unit is taken as vacant.", Rank.ASSUMED),
        (
            (unit["rent"] == 0) & (unit["lease_end"] > today),
            "rent is 0 in {rows}, so the unit is taken as vacant. If it is rent free, give its rent and rent_free_end.",
            Rank.DOUBT,
        ),
        (~(unit["erv"] > 0), "erv is blank or 0 in {rows}, so the unit earns nothing once it is vacant.", Rank.ASSUMED),
        (
            let & (unit["break_date"] < today),
            "break_date has passed in {rows}, so the lease has no break left.",
            Rank.ASSUMED,
        ),
        (
            let & (unit["review_date"] < today),
            "review_date has passed in {rows}, so the next in its cycle was used.",
            Rank.ASSUMED,
        ),
        (
            let & blank(unit["review_date"]) & ~blank(unit["review_type"]) & (unit["review_type"] != "none"),
            "review_date is blank in {rows}, so the rent is not reviewed, whatever review_type says.",
            Rank.DOUBT,
        ),
        (
            shared,
            "The tenant in {rows} is also named under another loan. Units with one tenant default together.",
            Rank.BACKGROUND,
        ),
        (
            (np.bincount(lease)[lease] > 1) & ~pooled,
            "Rows with one tenant, property, lease end and break are taken as one lease: {rows}.",
            Rank.BACKGROUND,
        ),
        (
            are_periodic(tape),
            "lease_end is blank in {rows}, so the tenancy is taken to roll on. In six months its tenant stays or "
            "leaves as at a lease end, and none of today's rent counts as secure beyond then.",
            Rank.ASSUMED,
        ),
        (
            pooled & ~(blank(unit["lease_end"]) & blank(unit["break_date"])),
            "rolling_years is given in {rows}, so its lease_end and break_date were not used.",
            Rank.ASSUMED,
        ),
        (
            let & (unit["review_type"] == "indexed") & ~blank(unit["review_date"]),
            f"The next indexed review in {{rows}} includes inflation since the last review. That is taken to have "
            f"been review_years earlier, with inflation up to today {since}.",
            Rank.ASSUMED,
        ),
    ):
        yield RowWarning("units", rows, words, rank, code="lease_terms")
