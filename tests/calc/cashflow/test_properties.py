"""What must hold of any loan: how it is cut up changes nothing, and a worse one never looks better."""

import itertools

import numpy as np
import pytest

from tests.support.cashflow_loans import after, one_loan, simulated, with_capital

pytestmark = pytest.mark.slow

COUNT = 3_000
SEEDS = pytest.mark.parametrize("seed", range(12))


def any_loan(seed):
    random = np.random.default_rng(seed)
    rents = random.dirichlet([2] * random.integers(1, 4)) * random.uniform(55_000, 90_000)
    loan = {
        "balance": random.uniform(350_000, 850_000), "maturity_date": after(random.choice([9, 24, 60, 84])),
        "rate_type": random.choice(["fixed", "floating"]), "rate": 0.055, "margin": 0.02,
        "reserve": random.choice([0, 20_000]),
    }  # fmt: skip
    units = [
        {"rent": rent, "erv": rent * random.uniform(0.85, 1.1), "tenant": f"T{n}",
         "lease_end": after(random.integers(3, 140)), "tenant_pd": random.uniform(0.005, 0.05)}
        for n, rent in enumerate(rents)
    ]  # fmt: skip
    home = {"sector": random.choice(["shops", "offices", "industrials"]), "operating_costs": 1_500}
    return one_loan(loan, home, units)


def figures(tables, seed):
    return with_capital(simulated(tables, scenario_count=COUNT, seed=seed), "basel3", lgd_floors=True)


def assert_same(parts, whole):
    assert parts["pd_cumulative"] == pytest.approx(whole["pd_cumulative"][0], abs=1 / COUNT)
    for name in ("expected_loss", "held"):
        assert parts[name].sum() == pytest.approx(whole[name][0], rel=1e-6), name


@SEEDS
def test_splitting_a_loan_changes_nothing(seed):
    tables, part = any_loan(seed), np.random.default_rng(seed).uniform(0.1, 0.9)
    loans = tables["loans"].loc[[0, 0]].assign(loan_id=["M", "L"])
    loans[["balance", "reserve"]] = loans[["balance", "reserve"]].mul([part, 1 - part], axis=0)
    split = tables | {"loans": loans, "properties": tables["properties"].loc[[0, 0]].assign(loan_id=["M", "L"])}
    assert_same(figures(split, seed), figures(tables, seed))


@SEEDS
def test_a_share_of_a_loan_is_that_share_of_its_figures(seed):
    tables = any_loan(seed)
    ours = tables["loans"].assign(share=0.2, balance=lambda f: f["balance"] / 5, reserve=lambda f: f["reserve"] / 5)
    part, whole = figures(tables | {"loans": ours}, seed), figures(tables, seed)
    assert_same(part, whole | {name: whole[name] / 5 for name in ("expected_loss", "held")})


@SEEDS
def test_splitting_a_lease_changes_nothing(seed):
    tables = any_loan(seed)
    units = tables["units"].loc[tables["units"].index.repeat(3)]
    parts = np.tile(np.random.default_rng(seed).dirichlet([1] * 3), len(tables["units"]))
    units = units.assign(rent=units["rent"] * parts, erv=units["erv"] * parts)
    units["unit_id"] += np.tile(["", "b", "c"], len(tables["units"]))
    assert_same(figures(tables | {"units": units}, seed), figures(tables, seed))


@SEEDS
@pytest.mark.parametrize(
    ("table", "columns", "step"),
    [("loans", ["balance"], 1.15), ("properties", ["value"], 0.85), ("units", ["rent", "erv"], 0.85)],
    ids=["more debt", "less value", "less rent"],
)
def test_a_worse_loan_never_looks_better(seed, table, columns, step):
    tables, graded = any_loan(seed), []
    for _ in range(4):
        graded.append(figures(tables, seed))
        tables[table][columns] *= step
    for better, worse in itertools.pairwise(graded):
        assert worse["pd_cumulative"] >= better["pd_cumulative"] - 2 * better["pd_cumulative_error"]
        # The error of a downturn LGD from n defaults is about 1 / √n of it. A floor takes it away.
        noise = 1 / np.sqrt(max(4, better["downturn_defaults_12m"][0])) * (better["lgd_downturn_12m"] > 0.1)
        assert worse["held"] >= better["held"] * (0.99 - noise)
