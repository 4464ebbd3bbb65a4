"""One loan graded again with one thing changed at a time, on the same draws: a committee's tests, and the paper's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from calc.cashflow import engine
from calc.cashflow.book import CERTAIN, PackedBook, pack, side_by_side
from calc.cashflow.case import tape_of_loan
from calc.cashflow.grades import grade
from calc.cashflow.kernel import layout
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import Scenarios
from calc.cashflow.sectors import ASSUMPTIONS, regions_of, sectors_of
from calc.cashflow.simulation import Simulation
from calc.cashflow.tape import Table, Tape, month_end, take
from calc.domains import Number
from calc.steps import or_default

SHOWN = ("pd_12m", "pd_cumulative", "pd_annual", "pd_refinance", "lgd", "expected_loss", "economic_loss")
SOONER = "Loses less, as default comes sooner"
COMMITTEE = "Credit committee"
_FALLS, _RATE_RISE = (0.10, 0.25), 0.02
# Above this PD a shock has little room to raise it, so the loss says which is worse.
_NEAR_CERTAIN = 0.9
_MOST_NAMED = 8
_NO_DATE = np.datetime64("NaT", "s")
# The moves of exhibit 5. For the assumptions that it lists but does not move, ours.
_MOVES = {
    "stay_at_break": -0.10,
    "renew_at_expiry": -0.10,
    "new_tenant_at_break": -0.03,
    "new_tenant_at_expiry": 0.06,
    "rent_free_months": 3,
    "tenant_pd": 0.02,
    "valuation_error": 0.13,
    "sale_discount": 0.05,
    "sale_costs": 0.05,
    "vacant_discount": 0.10,
    "arrears_months": 3,
    "void_months": -1,
    "void_volatility": -1,
    "service_costs": 0.017,
    "operating_costs": 0.02,
    "depreciation_years": -10,
    "refurbished_erv": -0.10,
    "second_hand_erv": -0.20,
    "refurbished_value": -0.10,
    "second_hand_value": -0.20,
}
# A figure given for a property or unit moves as the sector's would: its table, column, base and sign.
_OWN_FIGURES = {
    "operating_costs": ("properties", "operating_costs", "value", 1),
    "vacant_discount": ("properties", "vacant_value", "value", -1),
    "service_costs": ("units", "service_costs", "erv", 1),
}


class Variant(NamedTuple):
    test: str
    case: str
    tape: Tape
    rules: Rules


def sensitivities(
    simulated: Simulation, loan: int, report: engine.Report = engine.unreported, papers: bool = True
) -> Table:
    """A row for the loan as it stands; the committee's, with their `rank`; then the `papers` tests."""
    tape, rules, scenarios = tape_of_loan(simulated, loan), simulated.rules, simulated.scenarios
    tape["sectors"] = sectors_of(tape)
    book = pack(tape, rules, scenarios)
    balance = float(book.exposure[0] - book.loans["arrears"][0])
    variants: list[Variant] = []
    if papers:
        variants += _of_the_loan(tape, rules, scenarios.short_rate, balance)
        variants += [*_of_the_property(tape, rules), *_of_the_assumptions(tape, rules)]
    shocks = [(COMMITTEE, *shock) for shock in _of_the_committee(book, scenarios)]
    listed = [("As it stands", "No change", book, scenarios), *shocks]
    listed += [(each.test, each.case, pack(each.tape, each.rules, scenarios), scenarios) for each in variants]
    table = {name: np.array([row[place] for row in listed], object) for place, name in enumerate(("test", "case"))}
    table |= _graded([row[2:] for row in listed], report)
    order, rank, ranked = np.arange(len(listed)), np.full(len(listed), np.nan), slice(1, len(shocks) + 1)
    chance = np.minimum(table["pd_cumulative"][ranked], _NEAR_CERTAIN)
    order[ranked] = 1 + np.lexsort((-table["economic_loss"][ranked], -table["expected_loss"][ranked], -chance))
    rank[ranked] = np.arange(len(shocks)) + 1
    sooner = (table["expected_loss"] < table["expected_loss"][0]) & (table["pd_per_year"] > table["pd_per_year"][0])
    notes = np.where(sooner & (table["test"] == COMMITTEE), SOONER, "").astype(object)
    del table["pd_per_year"]
    return take(table, order) | {"rank": rank, "note": notes[order]}


def _graded(cases: list[tuple[PackedBook, Scenarios]], report: engine.Report) -> Table:
    """Cases that share their rules and scenarios are graded as one book, and any that are alike only once."""
    groups: dict[tuple[bytes, int], dict[bytes, list[int]]] = {}
    for row, (book, scenarios) in enumerate(cases):
        records = b"".join(part.tobytes() for part in (book.loans, book.properties, book.units, book.changes))
        groups.setdefault((book.rules.tobytes(), id(scenarios)), {}).setdefault(records, []).append(row)
    table, done = {name: np.empty(len(cases)) for name in (*SHOWN, "pd_per_year")}, 0
    for group in groups.values():
        firsts, size = [cases[rows[0]] for rows in group.values()], sum(map(len, group.values()))

        def so_far(share: float, done: int = done, size: int = size) -> None:
            report((done + share * size) / len(cases))

        graded = grade(side_by_side([book for book, _ in firsts]), firsts[0][1], so_far).loans
        for place, rows in enumerate(group.values()):
            for name, column in table.items():
                column[rows] = graded[name][place]
        done += size
    return table


def _of_the_committee(book: PackedBook, scenarios: Scenarios) -> Iterator[tuple[str, PackedBook, Scenarios]]:
    """Each shock comes today and lasts. It moves the packed figures, so that costs and margins stay as they were.

    Value is rent over a yield. So it falls with rents, and falls again if the shock to values comes too.
    """

    def shocked(rent: float, value: float) -> PackedBook:
        properties, units = book.properties.copy(), book.units.copy()
        properties["value"] *= (1 - value) * (1 - rent)
        units["rent"] *= 1 - rent
        units["erv"] *= 1 - rent
        return book._replace(properties=properties, units=units)

    for fall in _FALLS:
        yield f"Values down {fall:.0%}", shocked(0, fall), scenarios
        yield f"Rents down {fall:.0%}", shocked(fall, 0), scenarios
        yield f"Values and rents down {fall:.0%}", shocked(fall, fall), scenarios

    paths = scenarios.paths.copy()
    paths[:, layout.SHORT_RATE] += _RATE_RISE
    yield f"Rates up {100 * _RATE_RISE:g} points", book, scenarios._replace(paths=paths)

    units = book.units.copy()
    _, tenant = np.unique(units["tenant_key"], return_inverse=True)
    units["hazard"][tenant == np.argmax(np.bincount(tenant, units["rent"]))] = CERTAIN
    yield "Loss of the largest tenant", book._replace(units=units), scenarios


def _changed(tape: Tape, table: str, **columns: Any) -> dict[str, Table]:
    old = tape[table]
    return {**tape, table: old | {name: np.full(len(old[name]), new, old[name].dtype) for name, new in columns.items()}}


def _of_the_loan(tape: Tape, rules: Rules, short_rate: float, exposure: float) -> Iterator[Variant]:
    for pd in (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25):
        yield Variant("Tenant PD", f"{pd:.2%}", _changed(tape, "units", tenant_pd=pd), rules)

    loan = tape["loans"]
    margin = float(or_default(loan["margin"], np.maximum(0, loan["rate"] - short_rate))[0])
    rate = float(or_default(loan["rate"], short_rate + margin)[0])
    plain = _changed(tape, "loans", rate=rate, margin=margin, cap=np.nan, floor=np.nan)
    for kind, case in (
        ("fixed", f"Fixed at {rate:.2%}"),
        ("fixed_then_floating", "Fixed for 2 years, then floating"),
        ("floating", f"Floating, margin {margin:.2%}"),
    ):
        switch = month_end(np.array(24), rules.as_of)
        yield Variant("Interest structure", case, _changed(plain, "loans", rate_type=kind, switch_date=switch), rules)
    for room in (0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.08):
        cap = short_rate + margin + room
        capped = _changed(plain, "loans", rate_type="floating", cap=cap)
        yield Variant("Floating, capped at", f"{cap:.2%}", capped, rules._replace(cap_basis="all_in"))

    unscheduled = {name: table for name, table in tape.items() if name != "schedule"}
    balance = exposure or float(np.nansum(tape["schedule"]["drawing"]))
    for share in (1, 0.95, 0.9, 0.85, 0.8):
        amortising = _changed(unscheduled, "loans", balance=balance, balloon=share * balance)
        yield Variant("Amortising to", f"{share:.0%}", amortising, rules)
    for hurdle in (0.55, 0.6, 0.65, 0.7, 0.75, 0.8):
        yield Variant("Refinance LTV hurdle", f"{hurdle:.0%}", tape, rules._replace(ltv_hurdle=hurdle))
    for hurdle in (1, 1.25, 1.5, 2):
        yield Variant("Refinance ICR hurdle", f"{hurdle:.2f}x", tape, rules._replace(icr_hurdle=hurdle))


def _of_the_property(tape: Tape, rules: Rules) -> Iterator[Variant]:
    for column, names in (("sector", tape["sectors"]["sector"]), ("region", regions_of(tape)["region"])):
        for name in names[:_MOST_NAMED]:
            yield Variant(column.capitalize(), name, _changed(tape, "properties", **{column: name}), rules)
    today, long_ago = np.datetime64(rules.as_of), np.datetime64("1700-01-01")
    for case, built, refurbished in (
        ("Brand new", today, _NO_DATE),
        ("Newly refurbished", long_ago, today),
        ("Second hand", long_ago, _NO_DATE),
    ):
        aged = _changed(tape, "properties", build_date=built, refurbishment_date=refurbished)
        yield Variant("Building", case, aged, rules)


def _of_the_assumptions(tape: Tape, rules: Rules) -> Iterator[Variant]:
    for name, move in _MOVES.items():
        domain = ASSUMPTIONS[name].domain
        assert isinstance(domain, Number)
        moved = np.clip(tape["sectors"][name] + move, domain.low + 0.01 * domain.above, domain.high)
        changed = _changed(tape, "sectors", **{name: moved})
        if name in _OWN_FIGURES:
            table, column, base, sign = _OWN_FIGURES[name]
            own = np.maximum(0, tape[table][column] + sign * move * or_default(tape[table][base], 0))
            changed = _changed(changed, table, **{column: own})
        size = f"{move * 100:+g} points" if domain.unit == "percent" else f"{move:+g}"
        yield Variant("Sector assumption", f"{name} {size}", changed, rules)
