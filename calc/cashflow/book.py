"""Packs a shared-out tape of loans that can all be graded into the kernel's records."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from calc.cashflow import economy, terms
from calc.cashflow.kernel import draws, layout
from calc.cashflow.kernel.layout import NEVER
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import FORCED_SALE_MONTH, Scenarios, history_used
from calc.cashflow.sectors import regions_of, row_named, sectors_of
from calc.cashflow.tape import (
    LEASE_YEARS,
    Table,
    Tape,
    at,
    blank,
    homes_of,
    month_of,
    owners,
    take,
    term_of,
    whole_months,
)
from calc.periods import parse_periods
from calc.steps import or_default

# The hazard of a tenant who is sure to fail.
CERTAIN = 1e9


class PackedBook(NamedTuple):
    """Properties and units are in order of loan and then of id, so that no sum depends on the order of the tape.

    `exposure` is each loan's highest balance within a year, with its arrears. `buildings` and `lettings` are the
    tape's properties and units in the same order, with the `row` they came from and what was worked out.
    """

    loans: np.ndarray
    properties: np.ndarray
    units: np.ndarray
    changes: np.ndarray
    rules: np.ndarray
    exposure: np.ndarray
    buildings: Table
    lettings: Table


def pack(tape: Tape, rules: Rules, scenarios: Scenarios) -> PackedBook:
    buildings = _buildings(tape, rules)
    sector = take(sectors_of(tape), buildings["sector_row"])
    worked = terms.property_terms(buildings, sector)
    properties = _properties(buildings, sector, worked, rules, scenarios)
    lettings = _lettings(tape, buildings)
    lettings |= _reviews(lettings, take(sector, lettings["property"]), rules, _past_prices(tape, rules, scenarios))
    units = _units(lettings, buildings, take(sector, lettings["property"]), rules, scenarios)

    loan, count = tape["loans"], len(tape["loans"]["loan_id"])
    term = term_of(loan["maturity_date"], rules.as_of)
    owner, changes = _changes(tape, rules)
    exposure, highest = (_highest_balance(loan["balance"], owner, changes, months) for months in (12, NEVER))
    bounds: Table = {}
    for name, of in (
        ("property", buildings["loan"]),
        ("unit", buildings["loan"][units["property"]]),
        ("change", owner),
    ):
        edges = np.searchsorted(of, np.arange(count + 1))
        bounds |= {f"first_{name}": edges[:-1], f"last_{name}": edges[1:]}
    agreed = terms.loan_terms(loan, term, scenarios.short_rate, rules)
    scheduled, arrears = np.bincount(owner, changes["repayment"], count), or_default(loan["arrears"], 0)
    loans = _records(
        layout.LOAN,
        count,
        **bounds,
        **agreed._asdict(),
        term=term,
        switch=or_default(month_of(loan["switch_date"], rules.as_of), term),
        balance=loan["balance"],
        arrears=arrears,
        reserve=or_default(loan["reserve"], 0),
        fixed_rate=or_default(loan["rate"], 0),
        mean_repayment=agreed.instalment + scheduled / term,
        running_costs=np.bincount(buildings["loan"], worked.running_costs, count),
        prior=np.bincount(buildings["loan"], buildings["prior"], count),
        arrears_months=np.maximum.reduceat(properties["arrears"], bounds["first_property"]),
        rounding=layout.ROUNDING * highest,
        least_arrears=rules.arrears_threshold + layout.ROUNDING * highest,
        months_behind=0,
        standing=layout.NO_DEFAULT,
        sale_delay=rules.months_to_sale,
    )
    _mark_defaults(loans, loan, rules, scenarios.short_rate)
    settings = _settings(rules, scenarios)
    return PackedBook(loans, properties, units, changes, settings, exposure + arrears, buildings, lettings)


def side_by_side(books: Sequence[PackedBook]) -> PackedBook:
    """Books with the same rules as one, to be simulated together. Its tables of the tape are the first's."""
    parts: dict[str, list[np.ndarray]] = {name: [] for name in ("loans", "properties", "units", "changes")}
    for book in books:
        own = {name: getattr(book, name).copy() for name in parts}
        for name, kind in (("properties", "property"), ("units", "unit"), ("changes", "change")):
            for end in ("first", "last"):
                own["loans"][f"{end}_{kind}"] += sum(map(len, parts[name]))
        own["units"]["property"] += sum(map(len, parts["properties"]))
        for name, records in own.items():
            parts[name].append(records)
    loans, properties, units, changes = map(np.concatenate, parts.values())
    return books[0]._replace(loans=loans, properties=properties, units=units, changes=changes)


def rate_today(loans: np.ndarray, short_rate: float) -> np.ndarray:
    fixed = np.where(loans["switch"] >= 1, loans["fixed_before"], loans["fixed_after"])
    floating = np.clip(short_rate + loans["margin"], loans["floor"], loans["cap"])
    return fixed * loans["fixed_rate"] + (1 - fixed) * floating


def _mark_defaults(loans: np.ndarray, given: Table, rules: Rules, short_rate: float) -> None:
    """A loan in default today is given month 1 as its month of default, and its sale is a forced one."""
    debt_service = loans["balance"] * rate_today(loans, short_rate) / 12 + loans["mean_repayment"]
    loans["months_behind"] = terms.months_behind(loans["arrears"], debt_service, rules)
    matured = given["maturity_date"] < np.datetime64(rules.as_of)
    cause = terms.standing(given | {"matured": matured}, loans["months_behind"], rules)
    loans["standing"] = np.select([cause == "refinance", cause == "hard"], [layout.REFINANCE, layout.HARD])
    loans["sale_delay"][cause != "none"] = max(FORCED_SALE_MONTH, rules.months_to_sale) - 1


def _settings(rules: Rules, scenarios: Scenarios) -> np.ndarray:
    proms = rules.default_test == "proms"
    worked_out = {
        "proms": proms,
        "distribution_months": rules.distribution_months if proms else 1,
        "rent_free_without_void": proms or rules.rent_free_without_void,
        "capacity_months": 12 * rules.capacity_years,
    }
    return _records(layout.RULES, 1, **rules._asdict() | worked_out, stress=scenarios.stress, sale_month=0)


def _records(shape: np.dtype, count: int, **fields: Any) -> np.ndarray:
    records = np.empty(count, shape)
    for name in shape.names or ():
        records[name] = fields[name]
    return records


def _sorted(table: Table, by: str, parents: np.ndarray, ids: str) -> Table:
    keys = list(zip(parents.tolist(), table[ids].tolist(), strict=True))
    rows = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.intp)
    return take({**table, by: parents}, rows) | {"row": rows}


def _buildings(tape: Tape, rules: Rules) -> Table:
    ordered = _sorted(tape["properties"], "loan", owners(tape)["properties"], "property_id")
    regions = regions_of(tape)
    region = row_named(ordered["region"], regions["region"])
    built = month_of(np.fmax(ordered["build_date"], ordered["refurbishment_date"]), rules.as_of)
    ordered |= {name: at(regions[name], region, 1) for name in ("rent_scale", "value_scale")}
    ordered |= {"sector_row": row_named(ordered["sector"], sectors_of(tape)["sector"]), "age": or_default(-built, 0)}
    ordered |= {"valuation_age": np.maximum(0, -month_of(ordered["valuation_date"], rules.as_of))}
    by_economy = _indexation(tape, rules, ordered["valuation_age"])
    return ordered | {"indexation": or_default(ordered.get("indexation", np.nan), by_economy)}


def _indexation(tape: Tape, rules: Rules, ages: np.ndarray) -> np.ndarray:
    """The move in the user's value index since each valuation. Nobody's valuation is moved by illustrative figures."""
    if economy.own_history(tape) is None:
        return np.ones(len(ages))
    past = history_used(tape, rules)
    months = 3 * parse_periods(past["period"]).number + 3 - (12 * rules.as_of.year + rules.as_of.month)
    index = np.log(past["value_index"])
    return np.exp(np.interp(0, months, index) - np.interp(-ages, months, index))


def _tenant(pd: np.ndarray, rules: Rules, scenarios: Scenarios) -> dict[str, np.ndarray]:
    today = terms.pd_today(pd, scenarios.stress, rules.tenant_pd_basis)
    with np.errstate(divide="ignore"):
        return {"tenant_pd": today, "hazard": np.minimum(-np.log1p(-today), CERTAIN)}


def _review(kinds: np.ndarray) -> np.ndarray:
    return np.array([layout.REVIEWS[kind or "none"] for kind in kinds.tolist()], int)


def _properties(
    buildings: Table, sector: Table, worked: terms.PropertyTerms, rules: Rules, given: Scenarios
) -> np.ndarray:
    names = (("property", name) for name in buildings["property_id"].tolist())
    return _records(
        layout.PROPERTY,
        len(buildings["row"]),
        **_tenant(sector["tenant_pd"], rules, given),
        key=draws.keys(rules.seed, names),
        value=worked.value,
        vacant_discount=worked.vacant_discount,
        rent_scale=buildings["rent_scale"],
        value_scale=buildings["value_scale"],
        months_left=np.maximum(0, worked.months_left),
        rent_decay=np.log1p(-worked.rent_depreciation) / 12,
        value_decay=np.log1p(-worked.value_depreciation) / 12,
        stay_at_break=sector["stay_at_break"],
        let_at_break=sector["stay_at_break"] + sector["new_tenant_at_break"],
        stay_at_expiry=sector["renew_at_expiry"],
        let_at_expiry=sector["renew_at_expiry"] + sector["new_tenant_at_expiry"],
        rent_free=sector["rent_free_months"],
        arrears=sector["arrears_months"],
        void_months=sector["void_months"],
        void_sigma=np.log(sector["void_volatility"]),
        lease_months=whole_months(sector["lease_years"]),
        break_months=np.where(sector["break_years"] > 0, np.maximum(1, whole_months(sector["break_years"])), NEVER),
        review_months=whole_months(sector["review_years"]),
        review=_review(sector["review_type"]),
        valuation_error=sector["valuation_error"],
        sale_share=worked.sale_share,
    )


def _lettings(tape: Tape, buildings: Table) -> Table:
    """A unit weighs in its property by ERV; one with none counts as an average unit."""
    ordered = _sorted(tape["units"], "property", homes_of({**tape, "properties": buildings}), "unit_id")
    home, valued, erv = ordered["property"], ordered["erv"] > 0, ordered["erv"] * ordered["part"]
    totals, counts = np.bincount(home, np.where(valued, erv, 0)), np.bincount(home, valued)
    size = np.where(valued, erv, np.where(counts > 0, totals / np.maximum(1, counts), 1)[home])
    return ordered | {"size": size, "weight": size / np.bincount(home, size)[home]}


def _past_prices(tape: Tape, rules: Rules, scenarios: Scenarios) -> np.ndarray:
    """Prices 0, 1, 2 and more months ago over today's: by the user's history, or else at today's inflation."""
    months = np.arange(int(12 * LEASE_YEARS.high))
    inflation = np.full(len(months), scenarios.inflation)
    if economy.own_history(tape) is not None:
        past = history_used(tape, rules)
        quarters = (12 * rules.as_of.year + rules.as_of.month - 1 - months) // 3
        inflation = np.interp(quarters, parse_periods(past["period"]).number, past["inflation"])
    return np.exp(-np.append(0, np.cumsum(np.log1p(inflation))) / 12)


def _reviews(lettings: Table, sector: Table, rules: Rules, past_prices: np.ndarray) -> Table:
    """The next review and its cycle, and prices at the last, from which an indexed rent has yet to be raised."""
    cycle = whole_months(or_default(lettings["review_years"], sector["review_years"]))
    review = or_default(month_of(lettings["review_date"], rules.as_of), NEVER)
    review = np.where(lettings["review_date"] < np.datetime64(rules.as_of), (review - 1) % cycle + 1, review)
    months_ago = np.maximum(0, cycle - review).astype(np.intp)
    return {"review_month": review, "review_months": cycle, "prices_then": past_prices[months_ago]}


def first_of_lease(units: Table, home: np.ndarray) -> np.ndarray:
    """For each row, the first that has its property, tenant, lease end and break: together they are one lease."""
    first, named = np.arange(len(home)), np.flatnonzero(~blank(units["tenant"]) & (units["rent"] > 0))
    dates = (units[column][named].astype("int64").tolist() for column in ("lease_end", "break_date"))
    leases = zip(home[named].tolist(), tenant_names(units["tenant"][named]), *dates, strict=True)
    seen: dict[tuple[Any, ...], int] = {}
    first[named] = [seen.setdefault(lease, row) for lease, row in zip(leases, named.tolist(), strict=True)]
    return first


def _units(lettings: Table, buildings: Table, sector: Table, rules: Rules, scenarios: Scenarios) -> np.ndarray:
    def month(column: str, otherwise: int) -> np.ndarray:
        return or_default(month_of(lettings[column], rules.as_of), otherwise)

    today, home = np.datetime64(rules.as_of), lettings["property"]
    ids = (column.tolist() for column in (lettings["property_id"], lettings["unit_id"]))
    keys = draws.keys(rules.seed, (("unit", *name) for name in zip(*ids, strict=True)))[first_of_lease(lettings, home)]
    named, tenant_keys = ~blank(lettings["tenant"]), draws.branch(keys, np.array([NEVER]))
    tenant_keys[named] = draws.keys(rules.seed, (("tenant", name) for name in tenant_names(lettings["tenant"][named])))
    return _records(
        layout.UNIT,
        len(keys),
        **_tenant(or_default(lettings["tenant_pd"], sector["tenant_pd"]), rules, scenarios),
        key=keys,
        tenant_key=tenant_keys,
        property=home,
        weight=lettings["weight"],
        erv=lettings["part"] * or_default(lettings["erv"], 0),
        rent=lettings["part"] * or_default(lettings["rent"], 0),
        lease_end=month("lease_end", 0),
        free_until=month("rent_free_end", 0),
        billed_from=month("rent_free_end", -NEVER),
        break_month=np.where(lettings["break_date"] < today, NEVER, month("break_date", NEVER)),
        review_month=lettings["review_month"],
        review_months=lettings["review_months"],
        prices_then=lettings["prices_then"],
        review=_review(lettings["review_type"]),
        service_costs=terms.service_costs(lettings, sector["service_costs"]),
    )


def tenant_names(names: np.ndarray) -> list[str]:
    """Tenants whose names differ only in case or spacing are one tenant."""
    return [" ".join(name.casefold().split()) for name in names.tolist()]


def _changes(tape: Tape, rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    """Each future row of the schedule, and its loan. A repayment due at maturity is the balloon, to be refinanced."""
    if "schedule" not in tape:
        return np.empty(0, np.intp), np.empty(0, layout.CHANGE)
    ahead = tape["schedule"]["date"] > np.datetime64(rules.as_of)
    rows, owner = take(tape["schedule"], ahead), owners(tape)["schedule"][ahead]
    repayment = np.where(rows["date"] < tape["loans"]["maturity_date"][owner], or_default(rows["repayment"], 0), 0)
    month, drawing = month_of(rows["date"], rules.as_of), or_default(rows["drawing"], 0)
    order = np.lexsort((repayment, drawing, month, owner))
    return owner[order], _records(layout.CHANGE, len(order), month=month, repayment=repayment, drawing=drawing)[order]


def _highest_balance(balance: np.ndarray, owner: np.ndarray, changes: np.ndarray, months: int) -> np.ndarray:
    highest = balance.astype(float)
    for loan in np.unique(owner[changes["drawing"] > 0]).tolist():
        own = changes[slice(*np.searchsorted(owner, [loan, loan + 1]))]
        moves = np.bincount(own["month"], own["drawing"] - own["repayment"])
        highest[loan] += np.cumsum(moves[: months + 1]).max()
    return highest
