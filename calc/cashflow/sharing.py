"""Gives each loan its own part of what it shares: a property with other loans, and a pool of tenants with time."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import numpy as np

from calc.book.links import Groups, Ranking, ranking
from calc.cashflow.sectors import PERIODIC, spelled
from calc.cashflow.tape import Table, Tape, at, blank, find, month_end, owners, take, whole_months
from calc.steps import or_default


def shared_out(tape: Tape, as_of: dt.date) -> dict[str, Table]:
    """The tape with a row of units for each loan that a unit secures, and for each year of a pool.

    Amounts stay as typed: `part` is how much of them the row stands for, and `prior` is its part of any prior
    charges. `link` joins a unit to its row of properties.
    """
    homes, first = tape["properties"], find(tape["properties"]["property_id"], tape["properties"]["property_id"])
    units = tape["units"] | {"rolling_years": np.where(are_periodic(tape), 1, tape["units"]["rolling_years"])}
    units, (part, prior, _) = _pools_by_year(units, as_of), claims(tape)

    home = find(units["property_id"], homes["property_id"])
    rows, nth = _repeated(np.bincount(first, minlength=len(first))[home])
    by_property = np.argsort(first, kind="stable")
    link = by_property[np.searchsorted(first[by_property], home[rows]) + nth]
    return {
        **tape,
        "properties": homes | {"part": part, "prior": prior, "link": np.arange(len(first))},
        "units": take(units, rows) | {"part": units["part"][rows] * part[link], "link": link},
    }


def _repeated(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row as many times as its count, and which time that is, from 0."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


class Claims(NamedTuple):
    """By row of properties: the loan's part of the property, its part of the prior charges, and how it ranks."""

    part: np.ndarray
    prior: np.ndarray
    ranking: Ranking


def claims(tape: Tape) -> Claims:
    """A loan's part is its balance over all the debt that ranks equally on the property, other lenders' included."""
    loans, homes, owner = tape["loans"], tape["properties"], owners(tape)
    claim, loan = loans["balance"], owner["properties"]
    if "schedule" in tape:
        # A loan with nothing drawn yet would otherwise have no security.
        drawings = np.bincount(owner["schedule"] + 1, or_default(tape["schedule"]["drawing"], 0), len(claim) + 1)[1:]
        claim = np.where(claim > 0, claim, drawings)
    ours, share = claim[loan], or_default(loans["share"], 1)[loan]
    prior, typed = (or_default(loans[name], 0)[loan] for name in ("prior_charges", "pari_passu"))
    # pari_passu and share say the same thing, so a loan that gives both counts the first.
    from_share = (typed == 0) & (share < 1)
    equal = np.where(from_share, ours / share - ours, typed)
    ranks = ranking(Groups(find(homes["property_id"], homes["property_id"])), ours, ours, prior, equal, from_share)
    debt = ranks.level.total(ours + equal * ranks.counts)
    part = np.divide(ours, debt, out=share, where=debt > 0)
    # A charge on several properties falls on each by its value.
    value = or_default(homes["value"], 1)
    return Claims(part, part * ranks.level.highest(prior * value / np.bincount(loan, value)[loan]), ranks)


def are_periodic(tape: Tape) -> np.ndarray:
    """The tenancies with no end date, in the sectors where that is usual. Each is a pool that turns over in a year."""
    units, homes = tape["units"], tape["properties"]
    usual = at(np.isin(spelled(homes["sector"]), PERIODIC), find(units["property_id"], homes["property_id"]), False)
    return usual & (units["rent"] > 0) & blank(units["lease_end"]) & blank(units["rolling_years"])


def _pools_by_year(units: Table, as_of: dt.date) -> Table:
    """Each year's part of a pool is a tenant of its own, whose lease ends halfway through that year."""
    pooled = (units["rolling_years"] > 0) & (units["rent"] > 0)
    years = np.where(pooled, units["rolling_years"], 1)
    rows, year = _repeated(np.ceil(years).astype(np.intp))
    span = np.minimum(1, years[rows] - year)
    split, cut = take(units, rows) | {"part": span / years[rows]}, pooled[rows]
    split["lease_end"][cut] = month_end(whole_months(year + span / 2)[cut].astype(int), as_of)
    split["break_date"][cut] = np.datetime64("NaT")
    split["tenant"][cut] = ""
    names = zip(split["unit_id"][cut].tolist(), year[cut].tolist(), strict=True)
    split["unit_id"][cut] = [f"{name}, year {number + 1}" for name, number in names]
    return split
