"""Loans for the cash-flow tests and benchmark, as the tables a user would give."""

import datetime as dt
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from calc.cashflow import capital, costly, engine, sectors, simulation, tape
from calc.cashflow.checks import faults
from calc.cashflow.kernel.layout import CAUSES
from calc.cashflow.rules import Rules
from calc.records import read_records

AS_OF = dt.date(2025, 12, 31)
SHAPES = {name: sectors.SECTORS if name == "sectors" else getattr(tape, name.upper()) for name in tape.KEYS}
# Sector assumptions under which nothing is left to chance, ages or costs anything.
CERTAIN = {
    "stay_at_break": 1, "new_tenant_at_break": 0, "renew_at_expiry": 1, "new_tenant_at_expiry": 0, "tenant_pd": 0,
    "void_volatility": 1, "valuation_error": 0, "second_hand_erv": 1, "second_hand_value": 1, "service_costs": 0,
}  # fmt: skip
OTHER_RULES = {
    "tenant_pd_basis": "ttc", "insolvency_average": 60, "default_months": 2, "arrears_threshold": 1_500, "seed": 7,
    "cap_basis": "short_rate", "rent_free_without_void": True, "void_cyclicality": 1.0, "ltv_hurdle": 0.75,
    "icr_hurdle": 1.4, "refinance_margin": 0.03, "short_rate": 0.025, "default_test": "month_ends",
}  # fmt: skip
OTHER_PROMS = {
    "default_months": 4, "distribution_months": 6, "capacity_years": 2.5, "months_to_sale": 15, "support_ltv": 0.45,
    "ltv_hurdle": 0.8, "arrears_threshold": 900, "crash_share": 0.2,
}  # fmt: skip
EACH_RULES = pytest.mark.parametrize("settings", [{}, OTHER_RULES, OTHER_PROMS], ids=["default", "month ends", "other"])


def after(months):
    return (pd.Timestamp(AS_OF) + pd.offsets.MonthEnd(months)).date()


def one_loan(loan=(), home=(), unit=(), sector=(), name="L", **more):
    """The paper's "Sensitivity test 4", with changes. `home` and `unit` may be lists, for several rows."""
    loan = {
        "loan_id": name, "balance": 700_000, "start_date": AS_OF, "maturity_date": after(60), "rate_type": "fixed",
        "rate": 0.05, **dict(loan),
    }  # fmt: skip
    homes = [
        {"property_id": f"{name}-P{n}", "loan_id": name, "value": 1_000_000, "valuation_date": AS_OF, "sector": "shops",
         "region": "national", "tenure": "freehold", **dict(row)}
        for n, row in enumerate(home if isinstance(home, list) else [home])
    ]  # fmt: skip
    units = [
        {"property_id": f"{name}-P{n % len(homes)}", "unit_id": f"U{n}", "rent": 60_000, "erv": 60_000,
         "lease_end": after(96), "tenant_pd": 0.01, **dict(row)}
        for n, row in enumerate(unit if isinstance(unit, list) else [unit])
    ]  # fmt: skip
    tables = {"loans": [loan], "properties": homes, "units": units, **more}
    if sector:
        tables["sectors"] = [{"sector": "shops", **sector}]
    return {table: pd.DataFrame(rows) for table, rows in tables.items()}


def together(*books):
    names = dict.fromkeys(name for book in books for name in book)
    return {n: pd.concat([book[n] for book in books if n in book], ignore_index=True) for n in names}


def steady(name="flat", months=(0, 120), **series):
    """One scenario of the user's own. Each series is a constant, or a value for each of `months`."""
    flat = {"short_rate": 0.03, "inflation": 0.0, "rent_index": 100, "value_index": 100, "insolvency_index": 100}
    return pd.DataFrame({"scenario": name, "month": months, **flat, **series})


def every_feature():
    """Loans that between them use each rate structure, kind of repayment, lease event and cost."""
    homes = [
        {"value": 600_000, "sector": "offices", "region": "South East", "build_date": after(-400),
         "valuation_date": after(-18), "vacant_value": 390_000},
        {"value": 250_000, "region": "Rest of UK", "build_date": after(-600), "refurbishment_date": after(-30),
         "tenure": "leasehold", "ground_rent": 900, "operating_costs": 700},
        {"value": 150_000, "sector": "industrials"},
    ]  # fmt: skip
    units = [
        {"rent": 24_000, "erv": 22_000, "tenant": "Anchor", "tenant_pd": 0.06, "break_date": after(20),
         "review_date": after(14), "review_type": "upward_only", "review_years": 2},
        {"rent": 13_000, "erv": 15_000, "lease_end": after(9), "tenant_pd": None, "service_costs": 4_000},
        {"rent": 12_000, "erv": 12_000, "tenant_pd": 0.1, "review_date": after(5), "review_type": "indexed",
         "review_years": 1, "rent_free_end": after(1)},
        {"rent": 18_000, "erv": 16_000, "tenant": "Anchor", "tenant_pd": 0.06, "review_date": after(30),
         "review_type": "open", "lease_end": after(62)},
        {"rent": 0, "erv": 6_000, "lease_end": None},
    ]  # fmt: skip
    floating = {"rate_type": "floating", "rate": None, "margin": 0.025}
    switching = {"margin": 0.02, "switch_date": after(24)}
    loans = {
        "amortising": {"balloon": 640_000, "reserve": 8_000},
        "collared": {**floating, "cap": 0.075, "floor": 0.055},
        "no margin": {**floating, "margin": None, "rate": 0.06, "maturity_date": after(31), "reserve": 20_000},
        "fixed first": {**switching, "rate_type": "fixed_then_floating", "maturity_date": after(150)},
        "floating first": {**switching, "rate_type": "floating_then_fixed", "balloon": 0, "balance": 230_000},
        "hedged": {**switching, "rate_type": "part_hedged", "hedged_share": 0.6, "reserve": 30_000},
        "under water": {"balance": 1_000_000, "rate": 0.045},
        "scheduled": {"balance": 500_000, "reserve": 5_000},
    }
    plan = [(6, None, 250_000), (18, 15_000, None), (30, 20_000, 10_000), (60, 725_000, None)]
    schedule = [{"loan_id": "scheduled", "date": after(m), "repayment": r, "drawing": d} for m, r, d in plan]
    short_leases = {"sector": "offices", "lease_years": 4, "break_years": 2, "review_years": 1.5, "tenant_pd": 0.05}
    book = together(*(one_loan(loan, homes, units, name=name) for name, loan in loans.items()))
    return book | {
        "schedule": pd.DataFrame(schedule),
        "sectors": pd.DataFrame([short_leases | {"review_type": "open"}]),
    }


def real_book():
    """Loans that are behind, in default, past maturity, syndicated or on one property; with pools and split leases."""
    lease = {"rent": 15_000, "erv": 14_000, "tenant": "Grocer", "tenant_pd": 0.05, "break_date": after(14)}
    pool = {"rent": 36_000, "erv": 38_000, "lease_end": None, "rolling_years": 3.5, "tenant_pd": 0.04}
    loans = {
        "behind": {"arrears": 6_500, "balance": 800_000},
        "far behind": {"arrears": 9_000},
        "defaulted": {"state": "default", "reserve": 5_000},
        "matured": {"start_date": after(-70), "maturity_date": after(-2), "arrears": 1_000},
        "syndicated": {"balance": 180_000, "share": 0.25, "reserve": 2_000},
        "first": {"balance": 450_000},
        "second": {"balance": 250_000, "rate": 0.06, "maturity_date": after(40)},
    }
    book = together(*(one_loan(loan, (), [lease, lease, pool], name=name) for name, loan in loans.items()))
    book["properties"] = book["properties"].replace({"second-P0": "first-P0"})
    return book | {"units": book["units"][book["units"]["property_id"] != "second-P0"]}


def random_book(count, seed=1):
    """Five-year loans of five units."""
    random, ids = np.random.default_rng(seed), np.char.mod("L%07d", np.arange(count))
    value, size = random.uniform(2e6, 2e7, count), 5 * count
    erv = np.repeat(value * random.uniform(0.06, 0.08, count), 5) * random.dirichlet([4] * 5, count).ravel()
    ends = random.integers(6, 150, size)

    def dates(months, given=True):
        days = (np.datetime64(AS_OF, "M") + months + 1).astype("datetime64[D]") - 1
        return np.where(given, days, np.datetime64("NaT")).astype("datetime64[s]")

    today, balance = dates(np.zeros(count, int)), value * random.uniform(0.45, 0.7, count)
    loans = {
        "loan_id": ids, "balance": balance, "start_date": today, "maturity_date": dates(np.full(count, 60)),
        "rate_type": random.choice(["fixed", "floating"], count), "rate": 0.06, "margin": 0.02,
        "balloon": balance * random.choice([1, 0.95], count), "reserve": balance * 0.03,
    }  # fmt: skip
    properties = {
        "property_id": ids, "loan_id": ids, "value": value, "valuation_date": today, "region": "national",
        "sector": random.choice(["shops", "offices", "industrials"], count), "tenure": "freehold",
    }  # fmt: skip
    units = {
        "property_id": np.repeat(ids, 5), "unit_id": np.tile(list("ABCDE"), count), "erv": erv,
        "rent": erv * random.uniform(0.9, 1.1, size), "lease_end": dates(ends),
        "tenant_pd": random.uniform(0.002, 0.04, size), "break_date": dates(ends // 2, random.random(size) < 0.5),
        "review_date": dates(random.integers(1, 61, size)), "review_type": "upward_only",
    }  # fmt: skip
    return {"loans": pd.DataFrame(loans), "properties": pd.DataFrame(properties), "units": pd.DataFrame(units)}


def tape_of(tables):
    frames = {name: read_records(name, SHAPES[name], frame) for name, frame in tables.items()}
    read, passed_over = simulation.tape_of_frames(frames)
    assert not passed_over
    return read


def simulated(tables, **settings):
    given, rules = tape_of(tables), Rules(AS_OF, **settings)
    assert list(faults(given, rules)) == []
    reasons, found = simulation.simulate(given, rules)
    assert not any(reasons), reasons
    return found


def graded(tables, **settings):
    """The measures of the first loan."""
    return {name: column[0] for name, column in simulated(tables, **settings).grades.loans.items()}


def with_capital(found, regime, lgd_floors):
    """The loans' measures, and what is `held`: capital, regulatory expected loss and the add-on for costly defaults."""
    loans = found.grades.loans | capital.today(found.book, found.scenarios.short_rate)
    required = capital.capital(loans, SimpleNamespace(regime=regime, capital_ratio=0.08, lgd_floors=lgd_floors))
    need = costly.needed(loans, regime, 0.08, found.scenarios.size)["costly_need"]
    return loans | {"held": np.maximum(need, required.capital + required.expected_loss)}


def outcomes(found, **options):
    return np.concatenate([batch for _, batch in engine.simulate(found.book, found.scenarios, **options)])


def ending(loan=(), home=(), unit=(), sector=(), scenario=None, schedule=None, **settings):
    """Month, cause, exposure and loss, with nothing left to chance."""
    units = [{"tenant_pd": 0, **dict(row)} for row in (unit if isinstance(unit, list) else [unit])]
    more = {"scenarios": steady() if scenario is None else scenario} | ({"schedule": schedule} if schedule else {})
    tables = one_loan(loan, home, units, CERTAIN | dict(sector), **more)
    ((first, *others),) = outcomes(simulated(tables, scenario_count=3, **settings))
    assert others == [first, first]
    return first["month"], CAUSES[first["cause"]], first["exposure"], first["loss"]


def pennies(*figures):
    return pytest.approx(figures, abs=0.005)
