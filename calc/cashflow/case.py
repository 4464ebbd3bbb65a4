"""One loan in one scenario: its inputs, and everything that was drawn for it. The replay starts from this."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from calc.cashflow import engine
from calc.cashflow.book import pack
from calc.cashflow.kernel import draws, layout
from calc.cashflow.scenarios import FORCED_SALE_MONTH
from calc.cashflow.sectors import sectors_of
from calc.cashflow.simulation import Simulation
from calc.cashflow.tape import Table, month_of, of_loans, take

Columns = dict[str, Any]


class Case(NamedTuple):
    """`market` is by month from 0 to term, and `values` from 1 to the last month of a sale.

    `status`, `rent_set` and `billed` are by month from 1, and by unit. `events` are for reading. `outcome` is the
    kernel's own answer, which the replay does not use.
    """

    loan: Columns
    buildings: Columns
    sector: Columns
    units: Columns
    schedule: Columns | None
    market: Columns
    values: Columns
    status: Any
    rent_set: Any
    billed: Any
    events: Table
    outcome: np.void


def tape_of_loan(simulated: Simulation, loan: int) -> dict[str, Table]:
    return of_loans(simulated.tape, np.arange(len(simulated.book.loans)) == loan)


def outcomes_of(simulated: Simulation, loan: int) -> np.ndarray:
    """One loan's outcome in every scenario."""
    book = simulated.book._replace(loans=simulated.book.loans[loan : loan + 1])
    ((_, (outcomes,)),) = engine.simulate(book, simulated.scenarios)
    return outcomes


def typical_default_scenario(outcomes: np.ndarray) -> int:
    """The default with the median loss among those that lose anything; else the first default; else the first."""
    losing = np.flatnonzero(outcomes["loss"] > 0)
    if not len(losing):
        return int(np.argmax(outcomes["cause"] > 0))
    return int(losing[np.argsort(outcomes["loss"][losing], kind="stable")[len(losing) // 2]])


def case_of(simulated: Simulation, loan: int, scenario: int) -> Case:
    tape, scenarios, as_of = tape_of_loan(simulated, loan), simulated.scenarios, simulated.rules.as_of
    book = pack(tape, simulated.rules, scenarios)
    outcome, work = engine.trace(book, scenarios, scenario)
    if book.loans["standing"][0]:
        # Nothing is drawn for a loan in default. The replay's months show what would have followed a cure.
        cured = book.loans.copy()
        cured["standing"], cured["sale_delay"] = layout.NO_DEFAULT, 0
        _, work = engine.trace(book._replace(loans=cured), scenarios, scenario)
    term, at_term = int(book.loans["term"][0]), work.at_term[:, 0]
    log, path = work.log[:, :, 1 : term + 1].transpose(0, 2, 1), scenarios.paths[scenarios.path_of[scenario]]
    market = {
        "short_rate": path[layout.SHORT_RATE],
        "prices": path[layout.PRICES],
        "rent_index": np.exp(path[layout.RENT]),
        "typical_rent_index": np.exp(scenarios.trend[layout.RENT]),
        "value_index": np.exp(path[layout.VALUE]),
        "typical_value_index": np.exp(scenarios.trend[layout.VALUE]),
        "insolvency": path[layout.INSOLVENCY],
    }
    own = {name: column[0] for name, column in tape["loans"].items()}
    own |= {"term": term, "switch": book.loans["switch"][0], "stress": scenarios.stress}
    own["prior"] = book.loans["prior"][0]
    own |= {"rounding": book.loans["rounding"][0], "matured": (own["maturity_date"] < np.datetime64(as_of)) * 1}
    last = term + max(FORCED_SALE_MONTH, simulated.rules.months_to_sale)
    values = {name: market[name][1 : last + 1] for name in ("value_index", "typical_value_index")}
    error = draws.normal(draws.branch(book.properties["key"], np.array([scenario])), np.zeros(1, int))
    buildings = book.buildings | {"number": np.arange(len(error)) + 1, "draw": error}
    units = book.lettings | {
        "number": np.arange(len(at_term)) + 1,
        "property_number": book.lettings["property"] + 1,
        "months_ahead": at_term["months"].copy(),
        "tenant_at_term": np.where(at_term["first_tenant"], "today's", "other").astype(object),
    }
    schedule = None
    if "schedule" in tape and (ahead := tape["schedule"]["date"] > np.datetime64(as_of)).any():
        schedule = take(tape["schedule"], ahead)
        schedule["month"] = month_of(schedule["date"], as_of)
    month, unit = np.nonzero(log[layout.LEASE_EVENT])
    events = {
        "month": month + 1,
        "unit": unit,
        "event": _words(layout.LEASE_EVENTS, log[layout.LEASE_EVENT, month, unit]),
    }
    return Case(
        own,
        buildings,
        take(sectors_of(tape), buildings["sector_row"]),
        units,
        schedule,
        take(market, slice(term + 1)) | {"month": np.arange(term + 1)},
        values | {"month": np.arange(last) + 1},
        _words(layout.STATUSES, log[layout.STATUS]),
        _words(layout.RENT_SETTINGS, log[layout.RENT_SET]),
        log[layout.MONTHS_BILLED].astype(int),
        events,
        outcome,
    )


def _words(names: tuple[str, ...], codes: np.ndarray) -> np.ndarray:
    return np.array(names, object)[codes]
