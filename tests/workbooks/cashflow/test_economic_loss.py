"""The discounted loss, the kinds of default apart, and the doubts about losses that look too low."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from calc.cashflow import economy
from tests.support.cashflow_loans import AS_OF, CERTAIN, after, one_loan, steady

OFFICE = {"value": 10_000_000, "sector": "offices", "build_date": after(-342)}
TERMS = {"balance": 7_000_000, "rate": 0.055, "margin": 0.02}
LONG_LET = {"rent": 700_000, "erv": 700_000, "lease_end": after(180)}


def run(tables, **settings):
    usual = {"as_of": AS_OF, "scenario_count": 2_000, "sensitivities": False, "short_rate": 0.035}
    return workbooks.run("cashflow", tables, usual | settings)


def loan(tables, **settings):
    return run(tables, **settings).tables["loans"].iloc[0]


def codes(result):
    return [finding.code for finding in result.findings]


def let_to_three(rent):
    return [{"rent": rent / 3, "erv": rent / 3, "lease_end": after(end), "tenant_pd": 0.015} for end in (30, 78, 126)]


@pytest.mark.parametrize(
    ("terms", "rate"), [({}, 0.05), ({"rate_type": "floating", "rate": None, "margin": 0.01}, 0.04)]
)
def test_the_sale_is_discounted_at_the_rate_that_the_loan_then_pays(terms, rate):
    tables = one_loan(terms | {"balance": 840_000}, unit={"tenant_pd": 0}, sector=CERTAIN, scenarios=steady())
    result = run(tables, scenario_count=3, months_to_sale=18)
    found, years = result.tables["loans"].iloc[0], result.tables["years"]
    assert (found.expected_loss, found.economic_loss) == pytest.approx((0, 840_000 - 855_000 / (1 + rate) ** 1.5))
    assert list(years.economic_loss) == pytest.approx([0, 0, 0, 0, found.economic_loss])
    assert list(years.first_default) == [0, 0, 0, 0, 1]
    assert list(found[["pd_payment", "pd_refinance_unconditional", "pd_loss"]]) == [0, 1, 1]


def test_a_slow_sale_loses_what_a_deeper_discount_for_two_years_interest_does():
    home, terms, unit = (
        OFFICE | {"build_date": after(-498)},
        TERMS | {"balance": 7_500_000},
        LONG_LET | {"tenant_pd": 0.02},
    )
    quick, slow = (loan(one_loan(terms, home, unit), months_to_sale=months) for months in (0, 24))
    deeper = one_loan(terms, home, unit, {"sector": "offices", "sale_discount": 1 - 0.9 / 1.055**2})
    assert slow.economic_loss == pytest.approx(loan(deeper, months_to_sale=24).expected_loss)
    assert slow.economic_loss > 1.4 * quick.economic_loss == 1.4 * quick.expected_loss
    assert slow.lgd_for_capital > slow.lgd_downturn_12m


def test_a_loans_figures_can_be_rebuilt_from_its_scenarios():
    result = run(one_loan(TERMS, OFFICE, let_to_three(700_000)), months_to_sale=12)
    found, each = result.tables["loans"].iloc[0], result.tables["loan_scenarios"]
    losing = each[each.economic_loss > 0]
    assert 0 < found.pd_loss == len(losing) / 2_000 < found.pd_cumulative
    assert found.pd_payment == each.cause.isin(["soft", "hard"]).mean()
    assert found.lgd_given_loss == pytest.approx(losing.economic_loss.sum() / losing.exposure.sum())
    assert found.economic_lgd == pytest.approx(each.economic_loss.sum() / each.exposure.sum())


def test_the_run_says_why_less_rent_loses_less():
    full, thin = (run(one_loan(TERMS, OFFICE, let_to_three(rent))) for rent in (700_000, 400_000))
    assert thin.tables["loans"].expected_loss[0] < full.tables["loans"].expected_loss[0]
    assert ["default_brought_forward" in codes(each) for each in (full, thin)] == [False, True]


def test_shocks_are_ranked_by_loss_where_default_is_all_but_certain_and_one_that_lowers_it_is_marked():
    falling = steady(months=(0, 12, 60, 120), value_index=(100, 100, 60, 60))
    result = run(one_loan(scenarios=falling), sensitivities=True, scenario_count=100)
    shocks = result.tables["sensitivities"].dropna(subset="rank")
    assert shocks.pd_cumulative.min() > 0.99
    assert shocks.expected_loss.is_monotonic_decreasing
    lower = shocks.expected_loss < result.tables["loans"].expected_loss[0]
    assert "Loss of the largest tenant" in list(shocks.case[lower])
    assert list(shocks.note != "") == list(lower)
    assert "shock_lowers_loss" in codes(result)


def test_a_default_in_month_13_is_a_doubt_where_one_in_month_12_is_in_the_capital():
    terms = TERMS | {"balance": 8_000_000}
    runs = (run(one_loan(terms | {"maturity_date": after(n)}, OFFICE, let_to_three(700_000))) for n in (12, 13))
    assert ["loss_above_capital" in codes(each) for each in runs] == [False, True]


@pytest.mark.slow
def test_across_seeds_the_lgd_is_steady_and_the_add_on_varies_as_its_standard_error_says():
    tables = one_loan(TERMS, OFFICE, LONG_LET | {"tenant_pd": 0.005})
    found = pd.DataFrame([loan(tables, seed=seed, scenario_count=10_000) for seed in range(1, 9)])
    assert found.lgd_for_capital.max() < 1.3 * found.lgd_for_capital.min()
    assert 0.4 < found.costly_add_on.std() / found.costly_add_on_error.mean() < 2


@pytest.mark.slow
def test_a_barred_approach_is_not_on_the_summary(tmp_path):
    run(one_loan(), regime="uk", scenario_count=100).save(tmp_path / "uk.xlsx")
    sheets = pd.read_excel(tmp_path / "uk.xlsx", None, header=None, engine="calamine")
    labels = set(sheets["Summary"].to_numpy().ravel())
    assert "Standardised capital" in labels
    assert not labels & {"IRB capital", "IRB risk weight", "IRB formula, on the simulation", "Regulatory expected loss"}
    assert "History" not in sheets


def test_the_built_in_history_falls_by_42_per_cent_and_a_stored_templates_is_still_illustrative():
    history = pd.DataFrame(economy.illustrative()).set_index("period")
    falls = history.value_index / history.value_index.cummax() - 1
    assert (falls.idxmin(), falls.min()) == ("2009Q2", pytest.approx(-0.42, abs=0.001))
    assert economy.own_history({"economy": economy._illustrative(())}) is None


@pytest.mark.parametrize("quarters", [slice(None), slice(100), slice(-60, None)])
def test_the_first_year_varies_as_the_history_did(quarters):
    history = pd.DataFrame(economy.illustrative())[quarters]
    result = run(one_loan(economy=history))
    tails = result.tables["tails"].set_index("measure").simulated
    for name in ("value", "rent"):
        assert tails[f"{name}_volatility"] == pytest.approx(np.log(history[f"{name}_index"]).diff(4).std(), rel=0.1)


def test_an_indexed_review_takes_past_inflation_from_the_history_beside_the_scenarios():
    periods = pd.period_range("2022Q4", "2030Q4", freq="Q").astype(str)
    prices = 100 * 1.08 ** ((np.arange(len(periods)) - 12) / 4)
    paths = pd.DataFrame({"scenario": np.where(periods <= "2025Q4", "Actual", "Stress"), "period": periods})
    paths = paths.assign(short_rate=0.04, value_index=np.where(periods < "2025Q4", np.nan, 100), price_index=prices)
    unit = {"rent": 70_000, "tenant_pd": 0, "review_type": "indexed", "review_date": after(6), "review_years": 3}
    months = run(one_loan({"maturity_date": after(48)}, unit=unit, scenarios=paths), scenario_count=5).tables["replay"]
    assert list(months.rent[5:7]) == pytest.approx([70_000 / 12, 70_000 * 1.08**3 / 12])
