"""The run's tables, against the same figures worked out another way from every scenario's outcome."""

import numpy as np
import pandas as pd
import pytest

import calc
import workbooks
from calc.cashflow import economy as history
from calc.cashflow.kernel import layout
from calc.cashflow.sensitivities import sensitivities
from tests.support.cashflow_loans import (
    AS_OF,
    CERTAIN,
    after,
    every_feature,
    one_loan,
    outcomes,
    simulated,
    steady,
    together,
)

COUNT = 2_000


def run(tables, **settings):
    return workbooks.run(
        "cashflow", tables, {"as_of": AS_OF, "scenario_count": COUNT, "sensitivities": False} | settings
    )


@pytest.fixture(scope="module")
def result():
    return run(every_feature(), sensitivities=True, sensitivity_loan="collared", confidence=0.98, regime="basel2")


@pytest.fixture(scope="module")
def each():
    """A row for each loan in each scenario."""
    found = simulated(every_feature(), scenario_count=COUNT)
    index = pd.MultiIndex.from_product([found.tape["loans"]["loan_id"], range(COUNT)], names=["loan", "scenario"])
    level = [found.scenarios.paths[:, layout.VALUE, 1 : term + 1].sum(axis=1) for term in found.book.loans["term"]]
    first_year = found.scenarios.paths[:, layout.VALUE, 1:13].sum(axis=1)
    return pd.DataFrame(outcomes(found).ravel(), index).assign(
        level=np.concatenate(level), level_12m=np.tile(first_year, len(level))
    )


def summary(result):
    return result.tables["summary"].set_index("measure")["value"]


def test_each_loans_pds_lgds_and_loss(result, each):
    for loan in result.tables["loans"].itertuples():
        own = each.loc[loan.loan_id]
        failed, worst = own[own["cause"] > 0], own.nsmallest(COUNT // 10, "level")
        assert loan.pd_12m == (failed["month"] <= 12).sum() / COUNT
        assert (loan.pd_soft, loan.pd_hard) == ((own["cause"] == 1).mean(), (own["cause"] == 2).mean())
        assert loan.pd_refinance == pytest.approx((own["cause"][own["cause"].isin([0, 3])] == 3).mean(), nan_ok=True)
        assert loan.pd_cumulative == pytest.approx(loan.pd_soft + loan.pd_hard + loan.pd_refinance_unconditional)
        assert loan.pd_annual == pytest.approx(calc.annual_pd(len(failed) / COUNT, loan.term_years))
        assert loan.lgd == pytest.approx(failed["loss"].sum() / failed["exposure"].sum())
        assert loan.lgd_downturn == pytest.approx(worst["loss"].sum() / worst["exposure"].sum())
        early = own.nsmallest(COUNT // 10, "level_12m").query("0 < month <= 12")
        # The run repeats the downturns with fresh tenants, so these are only a sample of its own.
        if len(shares := early["loss"] / early["exposure"]) >= 10:
            assert loan.lgd_downturn_12m == pytest.approx(shares.mean(), abs=4 * shares.sem() + 1e-3)
        at_risk = np.minimum(np.ceil(own["month"] / 12).replace(0, np.inf), loan.term_years)
        assert loan.pd_per_year == pytest.approx(len(failed) / at_risk.sum())
        assert loan.expected_loss == pytest.approx(own["loss"].mean())
        years = result.tables["years"].query("loan_id == @loan.loan_id")
        counts = np.bincount((failed["month"] - 1) // 12, minlength=len(years))
        assert years["pd"].tolist() == (counts / COUNT).tolist()
        assert 1 - np.prod(1 - years["pd_conditional"]) == pytest.approx(loan.pd_cumulative)


@pytest.mark.parametrize(("suffix", "months"), [("", 999), ("_12m", 12)])
def test_the_loss_distribution_and_each_loans_part_in_its_tail(result, each, suffix, months):
    grid = (each["loss"] * (each["month"] <= months)).unstack("loan")
    book = grid.sum(axis=1)
    tail = book.nlargest(40)
    assert result.tables["losses"][f"loss{suffix}"].tolist() == pytest.approx(book.tolist())
    assert summary(result)[[f"loss_quantile{suffix}", f"expected_shortfall{suffix}"]].tolist() == pytest.approx(
        [tail.min(), tail.mean()]
    )
    parts = result.tables["loans"].set_index("loan_id")[f"shortfall_contribution{suffix}"]
    assert parts.to_dict() == pytest.approx(grid.loc[tail.index].mean().to_dict())
    assert result.tables["quantiles"].set_index("confidence")[f"loss_quantile{suffix}"][0.999] == pytest.approx(
        book.nlargest(2).min()
    )


def test_capital_is_the_irb_formula_on_the_simulated_figures(result):
    loans = result.tables["loans"]
    lgd = loans[["lgd_12m", "lgd_downturn_12m"]].max(axis=1)
    assert loans["rwa"].tolist() == pytest.approx(
        calc.irb_rwa(loans["ead"], loans["pd_12m"], lgd, loans["term_years"], "ipre", "basel2")
    )
    assert loans["lgd_for_capital"].tolist() == lgd.tolist()
    regulatory = np.maximum(0.0003, loans["pd_12m"]) * lgd * loans["ead"]
    assert loans["regulatory_expected_loss"].tolist() == pytest.approx(regulatory.tolist())
    assert summary(result)["capital_and_expected_loss"] == pytest.approx(loans["capital"].sum() + regulatory.sum())
    assert loans.set_index("loan_id")["ead"]["scheduled"] == 750_000


def test_the_policy_report_counts_loans_outside_it_today_or_when_made():
    changes = {
        "fine": {},
        "geared": {"balance": 810_000, "refinanced": 1},
        "thin": {"rate": 0.07},
        "was geared": {"origination_ltv": 0.9},
        "was fine": {"balance": 850_000, "origination_ltv": 0.7, "refinanced": 1},
    }
    found = run(together(*(one_loan(loan, name=name) for name, loan in changes.items())))
    loans, policy = found.tables["loans"], found.tables["policy"]
    assert loans["outside_policy"].tolist() == [0, 1, 1, 1, 0]
    assert policy[["loans", "ead"]].to_numpy().tolist() == [[2, 1_550_000], [3, 2_210_000], [1, 810_000]]
    assert summary(found)["outside_policy_rwa"] == pytest.approx(loans["rwa"][1:4].sum())


def test_each_sensitivity_is_what_a_run_with_that_change_gives(result):
    pack = result.tables["sensitivities"].set_index(["test", "case"]).sort_index()
    assert len(pack.loc["Sector assumption"]) == 20

    def rerun(table=None, settings=(), **columns):
        tables = every_feature()
        if table:
            tables[table] = tables[table].assign(**columns)
        found = simulated(tables, scenario_count=COUNT, **dict(settings)).grades.loans
        return [found[name][1] for name in ("pd_12m", "pd_cumulative", "expected_loss")]

    for case, expected in {
        ("As it stands", "No change"): rerun(),
        ("Credit committee", "Loss of the largest tenant"): rerun(
            "units", tenant_pd=lambda units: units["tenant_pd"].mask(units["tenant"] == "Anchor", 1)
        ),
        ("Tenant PD", "25.00%"): rerun("units", tenant_pd=0.25),
        ("Interest structure", "Fixed at 6.50%"): rerun("loans", rate_type="fixed", rate=0.065),
        ("Floating, capped at", "8.50%"): rerun("loans", cap=0.085, floor=None),
        ("Amortising to", "90%"): rerun("loans", balloon=[None, 630_000, *[None] * 6]),
        ("Refinance LTV hurdle", "75%"): rerun(settings={"ltv_hurdle": 0.75}),
        ("Sector", "industrials"): rerun("properties", sector="industrials"),
        ("Sector assumption", "stay_at_break -10 points"): rerun("sectors", stay_at_break=0.65),
    }.items():
        assert pack.loc[case, ["pd_12m", "pd_cumulative", "expected_loss"]].tolist() == pytest.approx(expected), case


def test_the_papers_sensitivities_can_be_left_out():
    table = sensitivities(simulated(one_loan(), scenario_count=50), 0, papers=False)
    assert table["test"].tolist() == ["As it stands", *["Credit committee"] * 8]


def test_the_replay_is_of_the_riskiest_loan_in_a_default_unless_another_is_chosen(result, each):
    loans, (last,) = result.tables["loans"], result.tables["replay"].tail(1).itertuples()
    assert last.loan_id == loans["loan_id"][loans["pd_annual"].idxmax()]
    assert each.loc[(last.loan_id, last.scenario - 1), "month"] == last.month
    chosen = run(every_feature(), replay_loan="hedged", replay_scenario=7).tables["replay"]
    assert chosen[["loan_id", "scenario"]].drop_duplicates().to_numpy().tolist() == [["hedged", 7]]


def test_a_valuation_is_indexed_by_the_users_history_and_never_by_the_illustrative_one():
    loan = one_loan(home={"valuation_date": after(-24)}, sector=CERTAIN)
    past = pd.DataFrame(history.illustrative())
    for economy in ({}, {"economy": past}):
        found = run(loan | economy)
        assert found.tables["loans"]["ltv"].item() == 0.7
        assert sum("illustrative" in w or "not indexed" in w for w in found.warnings) == 2
    past["rent_index"] *= 2
    found = run(loan | {"economy": past})
    assert found.tables["loans"]["ltv"].item() == pytest.approx(
        0.7 * past["value_index"].iloc[-9] / past["value_index"].iloc[-1]
    )
    assert not any("illustrative" in warning for warning in found.warnings)


def test_own_scenarios_are_named_and_have_no_back_test():
    scenarios = pd.concat([steady("base"), steady("crash", value_index=(100, 10))])
    found = run(one_loan(unit={"tenant_pd": 0}, sector=CERTAIN, scenarios=scenarios), ltv_hurdle=0.8)
    assert "backtest" not in found.tables
    assert found.tables["loans"]["pd_cumulative"].item() == 0.5
    assert found.tables["losses"].groupby("scenario_name")["loss"].mean().to_dict() == pytest.approx(
        {"base": 0, "crash": 700_000 - 855_000 * 0.1**0.5}
    )


def test_progress_is_reported_and_extra_columns_are_carried():
    told = []
    found = workbooks.run(
        "cashflow",
        one_loan({"officer": "=AB", "lgd": 0.3}),
        {"as_of": AS_OF, "scenario_count": 50},
        progress=lambda *said: told.append(said),
    )
    assert {("Simulating the loans", 1), ("Testing the sensitivities", 1)} <= set(told)
    assert found.tables["loans"][["officer", "lgd_input"]].to_numpy().tolist() == [["=AB", 0.3]]
