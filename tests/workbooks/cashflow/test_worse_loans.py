"""A worse loan never needs less capital, add-on and regulatory expected loss, however many cheap defaults it adds."""

import numpy as np
import pytest

import calc
from tests.support.cashflow_loans import after, one_loan, simulated, with_capital
from tests.workbooks.cashflow.test_awkward_loans_and_scenarios import run

NINE_MONTHS = {"maturity_date": after(9)}, {"vacant_value": 300_000}
TENANT = {"rent": 80_000, "erv": 80_000, "lease_end": after(36), "tenant_pd": 0.05}
WORSENINGS = {
    "more debt": ("loans", ["balance"], 1.12),
    "less value": ("properties", ["value", "vacant_value"], 0.89),
    "less rent": ("units", ["rent", "erv"], 0.85),
}


def graded(tables, **settings):
    loans = run(tables, **{"scenario_count": 10_000} | settings).tables["loans"]
    return loans.assign(
        held=(loans["capital"] + loans["regulatory_expected_loss"] + loans["costly_add_on"]) / loans["ead"]
    )


def nine_month_loan(ltv, **settings):
    terms, home = NINE_MONTHS
    return graded(one_loan(terms | {"balance": ltv * 10_000}, home, TENANT), **settings).iloc[0]


def test_refinance_defaults_that_lose_little_do_not_lower_capital():
    safer, geared = nine_month_loan(60), nine_month_loan(70)
    assert geared["pd_12m"] > 3 * safer["pd_12m"]
    assert max(geared["lgd_12m"], geared["lgd_downturn_12m"]) < safer["lgd_12m"] / 2
    assert geared["held"] > safer["held"]


@pytest.mark.parametrize(("regime", "ratio"), [("basel2", 0.08), ("basel3", 0.12)])
def test_the_add_on_covers_the_costly_defaults_and_no_more(regime, ratio):
    loan = nine_month_loan(70, regime=regime, capital_ratio=ratio)
    pd, lgd = loan["costly_pd_12m"], loan["costly_lgd_12m"]
    # Those are the tenant's failures in nine months, which leave 300,000 less the costs of a sale against 700,000.
    assert 0.025 < pd < 0.05
    assert 0.57 < lgd < 0.75
    assert loan["held"] == pytest.approx(ratio * calc.irb_rwa(1, pd, lgd, 0.75, "ipre", regime) + pd * lgd)
    assert loan["rwa"] == pytest.approx(calc.irb_rwa(700_000, loan["pd_12m"], loan["lgd_used"], 0.75, "ipre", regime))


def any_loan(seed):
    """Seed 0 is the nine-month loan."""
    random = np.random.default_rng(seed)
    if seed == 0:
        return one_loan(NINE_MONTHS[0] | {"balance": 500_000}, NINE_MONTHS[1], TENANT)
    loan = {
        "balance": random.uniform(450_000, 600_000), "maturity_date": after([3, 9, 12, 18, 60][seed % 5]),
        "rate_type": ["fixed", "floating"][seed % 2], "rate": 0.055, "margin": 0.02,
        "reserve": [0, 0, 20_000][seed % 3],
    }  # fmt: skip
    units = [
        {"rent": rent, "erv": rent * random.uniform(0.85, 1.1), "tenant": f"T{n}",
         "lease_end": after(random.integers(3, 100)), "tenant_pd": random.uniform(0.01, 0.06)}
        for n, rent in enumerate(random.dirichlet([2] * [1, 1, 2, 5][seed % 4]) * random.uniform(60_000, 90_000))
    ]  # fmt: skip
    home = {"sector": random.choice(["shops", "offices", "industrials"]), "vacant_value": random.uniform(2e5, 7e5)}
    return one_loan(loan, home, units)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("worsening", WORSENINGS)
def test_a_worse_loan_never_looks_better(seed, worsening):
    """With no LGD floor to hide a fall, against every better loan, on the same draws."""
    tables, (table, columns, step) = any_loan(seed), WORSENINGS[worsening]
    most = most_pd = 0
    for _ in range(6):
        loan = figures(tables, seed)
        assert loan["pd_cumulative"] >= most_pd
        assert loan["held"] >= most
        most_pd = max(most_pd, loan["pd_cumulative"] - 2 * loan["pd_cumulative_error"])
        # The standard error of a downturn LGD from n defaults is about 1 / √n of it, and 2% is for the thresholds.
        most = max(most, loan["held"] * (0.98 - 1 / np.sqrt(max(4, loan["downturn_defaults_12m"]))))
        tables[table][columns] *= step


def figures(tables, seed):
    loans = with_capital(simulated(tables, seed=seed), "basel2", lgd_floors=False)
    loans["held"] /= loans["ead"]
    return {name: column[0] for name, column in loans.items()}
