"""The tables and measures of the monitor's pages. Each table is a dict of columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book.default import DAYS_A_MONTH
from calc.book.ltv_bands import LTV_BANDS, LTV_EDGES
from calc.branches import exactly, first_of, given_or, never, pick
from calc.capital.irb import DEFAULT_MATURITY
from calc.deal.sizing import FALLS
from calc.domains import Unit
from calc.monitor import concentration
from calc.monitor.book import Watched
from calc.monitor.columns import divided, down, known, step, sums, total_over, total_where
from calc.monitor.concentration import KINDS
from calc.monitor.covenants import Status, breaches_across
from calc.monitor.terms import LATER, UNDATED
from calc.steps import BLANK, Values

Table = dict[str, Values]

HEADLINES: dict[str, tuple[str, Unit]] = {
    "balance_in_breach": ("Balance in breach of covenant", "money"),
    "loans_in_breach": ("Loans in breach", "count"),
    "cure": ("Repayment that would cure", "money"),
    "balance_near": ("Balance near a covenant", "money"),
    "balance_untested": ("Balance with a covenant untested", "money"),
    "loans_untested": ("Loans with a covenant untested", "count"),
    "loans_with_covenants": ("Loans with a covenant", "count"),
    "due_in_a_year": ("Due within a year", "money"),
    "refinance_gap": ("Due in a year, cannot be refinanced", "money"),
    "refinance_untested": ("Due in a year, refinancing untested", "money"),
    "refinance_gap_all_years": ("Cannot be refinanced, all years", "money"),
    "balance_undated": ("Balance with no maturity", "money"),
    "balance_in_breach_shocked": ("Balance in breach under the shock", "money"),
    "loans_in_breach_shocked": ("Loans in breach under the shock", "count"),
    "balance_on_watchlist": ("Balance on the watchlist", "money"),
    "loans_on_watchlist": ("Loans on the watchlist", "count"),
    "balance": ("Balance of the book", "money"),
    "loans": ("Loans in the book", "count"),
    "largest_group_share": ("Largest group, share of the book", "percent"),
    "name_hhi": ("HHI of groups, by balance", "percent"),
    "limits_breached": ("Limits breached", "count"),
    "limits_untested": ("Limits untested", "count"),
    "closest_limit_used": ("Closest limit, share used", "percent"),
    "rent": ("Passing rent", "money"),
    "rent_leaving_in_a_year": ("Rent that can leave in a year", "money"),
    "concentration_add_on": ("Pillar 2A add-on, by HHI", "money"),
    "small_firm_add_on": ("Pillar 2A add-on, small firm", "money"),
    "large_exposures": ("Large exposures over Tier 1", "percent"),
    "granularity_adjustment": ("Granularity adjustment, share of exposure", "percent"),
    "granularity_exposure": ("Exposure that it covers", "money"),
}
ARREARS_FLOORS = (1, 2, 3, 6, 12)
ARREARS_BANDS = (
    *("Under 1 month", "1 to 2 months", "2 to 3 months", "3 to 6 months", "6 to 12 months", "12 months or more"),
    "Not given",
)

# The numbers down the sides of the tables.
STATUSES, YEARS = np.array([4, 3, 2, 1, 0]), np.arange(UNDATED + 1)

GROUP_BALANCE = step("group_balance", "The group's balance", "money", "The balance of all the loans to the group.")
FAILS_ON = step("fails_on", "Breaches on, shocked", "whole", "1: value. 2: income. 3: both.")
LTV_BAND = step("ltv_band", "Band of LTV", "whole", "Its row on the sheet Mortgages; 0 if no home secures it.")
ARREARS_BAND = step("arrears_band", "Band of arrears", "whole", "Its row on the sheet Mortgages; 0 likewise.")
INTEREST_ONLY = step("interest_only", "Interest-only mortgage", "money", "The balance, on a home, if amortising is 0.")
WHOLESALE_RWA = step("wholesale_rwa", "RWA for names and sectors", "money", "That of performing wholesale loans.")
REGIONAL_RWA = step("regional_rwa", "RWA for regions", "money", "That of all but standardised retail mortgages.")
RATED = step("rated", "Exposure with a PD and an LGD", "money", "Drawn and undrawn, of performing loans with both.")


def by_key(watched: Watched, groups: Values, keys: Values) -> Table:
    balance = watched.amounts["balance"]
    amounts = sums(groups, keys, balance)
    return {"loans": sums(groups, keys, 1), "balance": amounts, "share": divided(amounts, np.sum(balance), 0)}


def by_status(watched: Watched) -> Table:
    """Each loan by its worst test, and then the balance by each test."""
    today, balance = watched.covenants, watched.amounts["balance"]
    return by_key(watched, STATUSES, today.status) | {
        name: sums(STATUSES, each, balance) for name, each in today.statuses.items()
    }


def maturities(watched: Watched) -> Table:
    terms, refinancing, balance = watched.terms, watched.refinancing, watched.amounts["balance"]
    due, gap, unsized = (
        sums(YEARS, terms.year_due, each) for each in (terms.owed, refinancing.gap, refinancing.unsized)
    )
    return {
        "loans": sums(YEARS, terms.year_due, 1),
        "balance": sums(YEARS, terms.year_due, balance),
        "falling_due": due,
        "can_be_refinanced": np.round(due - gap - unsized, 2),
        "refinance_gap": gap,
        "untested": unsized,
        "fixes_ending": sums(np.where(YEARS == UNDATED, UNDATED + 1, YEARS), terms.year_refixed, terms.fixed),
    }


@np.errstate(all="ignore")
def expiries(watched: Watched) -> Table:
    leases = watched.leases
    assert leases is not None
    rent = sums(YEARS, leases.year, leases.rent)
    if np.ndim(leases.run_off) and not never(leases.run_off > 0):
        # A pool stands in its last year. Move each earlier year's share of it to that year.
        year, last, pooled = YEARS[:, None], leases.year[None, :], (leases.rent * leases.run_off)[None, :]
        rent = rent + np.sum(pooled * ((year >= 1) * (year < last) - (year == last) * (last - 1)), axis=1)
    return {"rent": rent, "share": divided(rent, np.sum(leases.rent), 0)}


def tenants(watched: Watched, numbers: Values) -> Table:
    leases, units = watched.leases, watched.portfolio.units
    assert leases is not None and units is not None
    keys = units.number("tenant_number")
    rent = sums(numbers, keys, leases.rent)
    table = {"rent": rent, "share": divided(rent, np.sum(leases.rent), 0), "units": sums(numbers, keys, 1)}
    if watched.portfolio.calendar:
        weighted = step("unit_weighted", "Rent × years", "money", "For the mean term.")(leases.rent * leases.leaves)
        table["years_to_break"] = divided(sums(numbers, keys, weighted), rent)
    return table


def shocks(watched: Watched, of_income: bool) -> list[Table]:
    """For each of RATE_CHANGES: the loans and balance in breach at each of FALLS in value, or in income."""
    balance, columns = watched.amounts["balance"], []
    for needs in watched.grid_needs:
        breaches = breaches_across(watched.covenants, 0 if of_income else FALLS, FALLS if of_income else 0, needs)
        totals: Table = {"loans": 0.0, "balance": 0.0}
        if not never(breaches):
            totals = {"loans": np.sum(breaches, axis=1), "balance": np.sum(breaches * balance[None, :], axis=1)}
        columns.append({name: np.broadcast_to(each, FALLS.shape) for name, each in totals.items()})
    return columns


class Mortgages(NamedTuple):
    by_ltv: Table
    by_arrears: Table
    interest_only: Values
    balance: Values


@np.errstate(all="ignore")
def mortgages(watched: Watched) -> Mortgages:
    loans, balance = watched.portfolio.loans, watched.amounts["balance"]
    home, ltv, days = loans.flag("home"), watched.covenants.ratios["ltv"], watched.portfolio.book.days_past_due
    by_ltv = first_of([(exactly(ltv) <= top, band) for band, top in enumerate(LTV_EDGES, 1)], len(LTV_EDGES) + 1)
    late = [(np.less(days, months * DAYS_A_MONTH), band) for band, months in enumerate(ARREARS_FLOORS, 1)]
    bands = (
        LTV_BAND(down(pick(home, pick(known(ltv), by_ltv, len(LTV_BANDS)), 0), balance)),
        ARREARS_BAND(
            down(pick(home, pick(known(days), first_of(late, len(late) + 1), len(ARREARS_BANDS)), 0), balance)
        ),
    )
    amortising = loans.number("amortising")
    interest_only = INTEREST_ONLY(down(pick(home & known(amortising) & (amortising == 0), balance, 0), balance))
    tables = []
    for rows, band in zip((np.arange(len(labels)) + 1 for labels in (LTV_BANDS, ARREARS_BANDS)), bands, strict=True):
        table = by_key(watched, rows, band)
        table["share"] = divided(table["balance"], np.sum(table["balance"]), 0)
        tables.append(table | {"interest_only": sums(rows, band, interest_only)})
    by_year = sums(YEARS, watched.terms.year_due, interest_only)
    return Mortgages(tables[0], tables[1], by_year, total_where(home, balance))


def _hhi(name: str, numbers: Values, amounts: Values) -> Values:
    """Each loan times its group's total, summed, is the sum of the squares of the groups' totals."""
    words = "The sum over the loans that share this one's."
    totals = step(f"rwa_of_{name}", f"RWA of its {name}", "money", words)(total_over(numbers, amounts))
    return divided(np.sum(amounts * totals), np.sum(amounts) ** 2, 0)


@np.errstate(all="ignore")
def add_ons(watched: Watched) -> dict[str, Table]:
    """The PRA's add-on for each of KINDS."""
    loans, book, assumed = watched.portfolio.loans, watched.portfolio.book, watched.portfolio.assumed
    rwa = watched.amounts["rwa"]
    wholesale = WHOLESALE_RWA(down(pick(loans.flag("is_wholesale") & ~book.in_default, rwa, 0), rwa))
    scopes = {"name": wholesale, "sector": wholesale}
    scopes["region"] = REGIONAL_RWA(down(pick(loans.flag("in_regions"), rwa, 0), rwa))
    rows = {}
    for kind, amounts in scopes.items():
        numbers = loans.columns.get("group_number" if kind == "name" else f"pra_{kind}_number")
        total = np.sum(amounts)
        hhi = pick(np.greater(total, 0), 1, 0) if numbers is None else _hhi(kind, numbers, amounts)
        bucket = concentration.bucket_of(hhi, assumed.table[kind])
        rate = concentration.mid_point(bucket, assumed.table[kind])
        rows[kind] = {"rwa": total, "hhi": hhi, "bucket": bucket, "rate": rate, "add_on": total * rate}
    return rows


@np.errstate(all="ignore")
def granularity(watched: Watched) -> tuple[Values, Values]:
    """The simple adjustment, and the exposure of which it is a share."""
    loans, book = watched.portfolio.loans, watched.portfolio.book
    pd, lgd, groups = loans.number("pd"), loans.number("lgd"), loans.number("group_number")
    counts = known(pd) & known(lgd) & ~book.in_default
    rated = RATED(down(pick(counts, watched.amounts["exposure"], 0), groups))
    asset_class = pick(loans.says("asset_class", ""), "ipre", loans.text("asset_class"))
    years = given_or(watched.terms.years_left, DEFAULT_MATURITY)
    k = concentration.capital_rate(given_or(pd, 0), given_or(lgd, 0), years, asset_class)
    whole = step("group_rated", "The group's exposure", "money", "Its sum over the group.")(total_over(groups, rated))
    weighted, means = {}, []
    for name, label, figure in (("k", "K", k), ("loss", "PD × LGD", pd * lgd), ("lgd", "LGD", lgd)):
        words = "For the group's mean."
        weighted[name] = step(f"rated_{name}", f"Exposure × {label}", "money", words)(
            down(pick(counts, rated * figure, 0), groups)
        )
        mean = divided(total_over(groups, weighted[name]), whole, 0)
        means.append(step(f"group_{name}", f"The group's {label}", "percent", "Its mean, by exposure.")(mean))
    delta = concentration.delta_of(concentration.XI)
    words = f"C × (δ × (K + PD × LGD) − K), where C is 0.25 × (1 − LGD) + LGD, and δ is {delta:.4f}."
    risk = step("name_risk", "The group's name risk", "percent", words)(
        concentration.name_risk(means[0], means[1], means[2], delta)
    )
    exposure = np.sum(rated)
    return divided(np.sum(rated * whole * risk), 2 * exposure * np.sum(weighted["k"])), exposure


def has_granularity(watched: Watched) -> bool:
    return {"pd", "lgd"} <= watched.portfolio.loans.columns.keys()


@np.errstate(all="ignore")
def of_book(watched: Watched, flagged: Values, pra: dict[str, Table], tier_1: Values) -> dict[str, Values]:
    """Those of HEADLINES that the inputs allow. `flagged` is whether each loan is on the watchlist."""
    loans, today, terms, refinancing = watched.portfolio.loans, watched.covenants, watched.terms, watched.refinancing
    balance, shocked, is_due = watched.amounts["balance"], watched.shocked.breached, terms.year_due <= 1
    untested, whole = today.any_is(Status.UNTESTED), np.sum(balance)
    of_group = GROUP_BALANCE(total_over(loans.number("group_number"), balance))
    measures = {
        "balance_in_breach": total_where(today.breached, balance),
        "loans_in_breach": total_where(today.breached),
        "cure": np.sum(today.cure),
        "balance_near": total_where(today.status == Status.NEAR.value, balance),
        "balance_untested": total_where(untested, balance),
        "loans_untested": total_where(untested),
        "loans_with_covenants": total_where(today.status > 0),
        "due_in_a_year": total_where(is_due, terms.owed),
        "refinance_gap": total_where(is_due, refinancing.gap),
        "refinance_untested": total_where(is_due, refinancing.unsized),
        "refinance_gap_all_years": total_where(terms.year_due <= LATER, refinancing.gap),
        "balance_undated": total_where(terms.year_due == UNDATED, balance),
        "balance_in_breach_shocked": np.sum(shocked * balance),
        "loans_in_breach_shocked": np.sum(shocked),
        "balance_on_watchlist": total_where(flagged, balance),
        "loans_on_watchlist": total_where(flagged),
        "balance": whole,
        "loans": total_where(known(balance)),
        "largest_group_share": divided(np.max(of_group), whole, 0),
        "name_hhi": divided(np.sum(balance * of_group), whole**2, 0),
    }
    if leases := watched.leases:
        measures["rent"] = np.sum(leases.rent)
        if watched.portfolio.calendar:
            share = (
                (leases.year <= 1) + (leases.year > 1) * leases.run_off if np.ndim(leases.run_off) else leases.year <= 1
            )
            measures["rent_leaving_in_a_year"] = np.sum(share * leases.rent)
    if pra:
        assumed, rwa, wholesale = watched.portfolio.assumed, watched.amounts["rwa"], loans.flag("is_wholesale")
        measures["concentration_add_on"] = sum(pra[kind]["add_on"] for kind in KINDS)
        retail = total_where(~wholesale & ~loans.flag("home"), rwa)
        measures["small_firm_add_on"] = assumed.wholesale * total_where(wholesale, rwa) + assumed.retail * retail
    if tier_1 is not None:
        exposure = watched.amounts["exposure"]
        words = "Drawn and undrawn, over the group."
        of_group = step("group_exposure", "The group's exposure", "money", words)(
            total_over(loans.number("group_number"), exposure)
        )
        large = total_where(of_group > watched.portfolio.assumed.large * tier_1, exposure)
        measures["large_exposures"] = pick(known(tier_1), large / tier_1, BLANK)
    if has_granularity(watched):
        measures["granularity_adjustment"], measures["granularity_exposure"] = granularity(watched)
    return measures


def of_limits(statuses: Values, shares_used: Values) -> tuple[dict[str, Values], Values]:
    """The measures of the limits, and how close each is. A limit of nothing that is used at all is the closest."""
    measures = {
        "limits_breached": np.sum(statuses == Status.BREACHED.value),
        "limits_untested": np.sum(statuses == Status.UNTESTED.value),
    }
    return measures, given_or(shares_used, 1e9)
