"""The forecast's figures: against the paper, against a second calculation, and as properties."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calc.forecast import book
from tests.support.forecasts import (
    FLOWS,
    REGIONS,
    RICH,
    by_hand,
    coefficients,
    loans,
    random_tape,
    run,
    scenario,
    two_scenarios,
)
from workbooks.models.forecast import compute
from workbooks.models.forecast.sample import samples

SETTINGS = st.fixed_dictionaries(
    {
        "years_to_repossession": st.integers(0, 4),
        "haircut": st.sampled_from([0, 0.25]),
        "haircut_btl": st.just(0.35),
        "costs": st.sampled_from([0, 0.05]),
        "lgd_sigma": st.sampled_from([0, 0.2]),
        "prepayment": st.sampled_from([0, 0.06, 1]),
        "new_lending": st.sampled_from([0, 0.4, 1]),
        "keep_matured_debt": st.booleans(),
        "refinance_ltv": st.sampled_from([0.6, 1, 10]),
        "cure_steps": st.sampled_from([1, 2, 3, 4]),
        "entry_months": st.sampled_from([0, 3]),
    },
    optional={"horizon": st.integers(1, 6)},
)


def rich_run(tape, chosen, years=3):
    return run(tape, chosen, scenarios=two_scenarios(years), coefficients=coefficients(RICH), regions=REGIONS)


def test_figure_2_of_the_paper():
    # Interest-free with 50 years left, the loan repays the paper's 2% in year 1. LGD is 50%.
    tape = loans(property_value=50_000, rate=0, term_years=50, pd=0.05, cure=0.10)
    flows = run(tape, {"haircut": 0, "costs": 0}, coefficients=None).tables["flows"]
    assert flows.performing[1] == pytest.approx(93_100)
    assert list(flows.default_flow[:3]) == pytest.approx([0, 5_000, 4_655])
    assert flows.repossessed[3] == pytest.approx(4_050)
    assert flows.expected_loss[1] == pytest.approx(4_050 * 0.5)


@settings(max_examples=15)
@given(st.integers(0, 1000), SETTINGS, st.integers(1, 4))
@pytest.mark.slow
def test_every_flow_of_every_loan_agrees_with_a_second_calculation(seed, chosen, years):
    tape = random_tape(seed, 10)
    found = (
        rich_run(tape, chosen | {"default_spreads": False}, years)
        .tables["loan_flows"]
        .set_index(["scenario", "loan_id", "year"])
    )
    for name, path in two_scenarios(years).groupby("scenario"):
        expected = by_hand(tape, path, RICH, chosen)
        rows = [(name, loan, year) for loan in expected for year in range(chosen.get("horizon", years) + 1)]
        figures = pd.DataFrame([flows for each in expected.values() for flows in each])
        np.testing.assert_allclose(found.loc[rows, list(FLOWS)], figures, rtol=1e-9, atol=1e-7)


@settings(max_examples=25)
@given(st.integers(0, 1000), SETTINGS, st.integers(1, 12))
@pytest.mark.slow
def test_balances_are_conserved_every_year_and_the_tables_agree(seed, chosen, years):
    tape = random_tape(seed, 30)
    tables = rich_run(tape, chosen, years).tables
    for _, flows in tables["flows"].groupby("scenario"):
        held = flows.performing + flows.defaulted + flows.repossessed.cumsum() + flows.repaid.cumsum()
        np.testing.assert_allclose(held, tape.balance.sum() + flows.new_lending.cumsum(), rtol=1e-12)
        assert (flows[list(FLOWS)].drop(columns="interest") >= 0).all(axis=None)
    for name in ("by_segment", "loan_flows"):
        summed = tables[name].groupby(["scenario", "year"], sort=False)[list(FLOWS)].sum()
        np.testing.assert_allclose(summed, tables["flows"][list(FLOWS)], rtol=1e-12, atol=1e-6)
    same = ["expected_loss", "performing", "defaulted", "repaid", "interest"]
    summed = tables["loans"].groupby("scenario", sort=False)[same].sum()
    np.testing.assert_allclose(summed, tables["by_scenario"][same], rtol=1e-12, atol=1e-6)


def test_chunks_and_the_order_of_rows_change_nothing(monkeypatch):
    tape = random_tape(5, 60)
    whole = rich_run(tape, {}).tables["loans"].set_index(["loan_id", "scenario"])
    monkeypatch.setattr(book, "CHUNK", 35)
    shuffled = tape.sample(frac=1, random_state=1)
    tables = {"scenarios": two_scenarios().sample(frac=1, random_state=2), "coefficients": coefficients(RICH)[::-1]}
    found = run(shuffled, regions=REGIONS, **tables).tables["loans"]
    assert list(found.loan_id) == list(shuffled.loan_id) * 2
    pd.testing.assert_frame_equal(found.set_index(["loan_id", "scenario"]).loc[whole.index], whole, rtol=1e-12)


def test_a_loan_split_in_two_on_one_property_loses_what_it_did_whole():
    halves = run(loans(2, balance=[70_000, 30_000], property_id="P")).tables
    pd.testing.assert_frame_equal(halves["flows"], run().tables["flows"], rtol=1e-12)
    assert list(halves["loans"].ltv) == [1.25, 1.25]


def test_a_static_balance_sheet_shrinks_only_by_repossession():
    flows = run(settings={"new_lending": 1, "prepayment": 0.05}).tables["flows"]
    np.testing.assert_allclose(flows.performing + flows.defaulted + flows.repossessed.cumsum(), 100_000)


def test_only_variable_and_tracker_rates_follow_the_scenario():
    tape = loans(3, rate_type=["fixed", "SVR", "tracker"], amortising=0, pd=0, cure=0)
    found = run(tape, scenarios=scenario(rate_change=[0.008, 0, 0.002])).tables["loans"]
    assert list(found.interest) == pytest.approx([12_000, 4_800 + 4_800 + 5_000, 14_600])


def test_what_is_owed_after_the_term_has_no_lgd_unless_its_debt_is_kept():
    tape, chosen = loans(term_years=1, pd=0.05, cure=0), {"new_lending": 1}
    plain, kept = run(tape, chosen | {"keep_matured_debt": "off"}), run(tape, chosen)
    assert plain.tables["flows"].expected_loss[2] == 0
    assert any("keep_matured_debt" in warning for warning in plain.warnings)
    assert kept.tables["flows"].expected_loss[2] == pytest.approx(95_000 * 0.05 * (1.05 - 0.6))


def test_weights_give_a_mean_of_the_scenarios():
    tables = run(scenarios=two_scenarios().assign(weight=[None, 0.75, None, 0.25, 0.25, 0.25])).tables
    base, bad = (tables["flows"].query("scenario == @name")[list(FLOWS)].to_numpy() for name in ("base", "bad"))
    np.testing.assert_allclose(tables["weighted_flows"][list(FLOWS)], 0.75 * base + 0.25 * bad)
    summary = tables["summary"].set_index("measure").value
    assert summary["weighted_expected_loss"] == pytest.approx(0.75 * base[:, -1].sum() + 0.25 * bad[:, -1].sum())
    assert summary["expected_loss_bad"] > summary["expected_loss_base"]


def test_three_weights_of_33_33_per_cent_are_thirds():
    tables = run(scenarios=pd.concat([scenario(name, weight=0.3333) for name in "abc"])).tables
    assert tables["weighted_flows"].performing[0] == pytest.approx(100_000)


def test_a_long_table_of_loan_flows_is_kept_only_if_asked_for(monkeypatch):
    monkeypatch.setattr(compute, "AUTO_ROWS", 7)
    result = run(loans(2))
    assert "loan_flows" not in result.tables
    assert any("Set loan_flows to on" in warning for warning in result.warnings)
    assert len(run(loans(2), {"loan_flows": True}).tables["loan_flows"]) == 8


def test_further_columns_are_carried_with_their_blanks():
    found = run(loans(2, branch=["Cork", None], ltv=[9.0, 9.0]), scenarios=two_scenarios())
    assert list(found.tables["loans"].branch) == ["Cork", ""] * 2
    assert list(found.tables["loans"].ltv_input) == [9] * 4
    assert any('only carries the tape\'s: "ltv"' in warning for warning in found.warnings)


def test_the_sample_scenarios_are_the_papers_with_the_adverse_deviations_added():
    table = samples()["scenarios"].set_index("scenario")
    levels = table[["house_price_growth", "unemployment", "rate_change"]] * 100
    np.testing.assert_allclose(levels.loc["baseline"].T, [[3.6, 6.9, 7.9], [11.9, 11.2, 11.4], [0, 0, 0]])
    np.testing.assert_allclose(levels.loc["adverse"].T, [[-3.5, -1.0, 1.4], [12.4, 12.9, 14.0], [0.8, 0, 0]])
    np.testing.assert_allclose(levels.loc["UK baseline"].T, [[4.9, 5.1, 3.5], [6.8, 6.5, 6.4], [0, 0, 0]])
    np.testing.assert_allclose(levels.loc["UK adverse"].T, [[-7.5, -8.7, -4.3], [8.7, 10.9, 11.5], [0.8, 0, 0]])


def test_the_sample_coefficients_pass_near_the_papers_points():
    """They were tuned to them, so this replicates nothing. One btl term cannot meet all four PDs exactly."""
    tape = loans(
        6, rate=0.035, property_value=[100_000, 50_000] * 2 + [100_000] * 2, btl=[0, 0, 1, 1, 0, 0],
        months_in_default=[0, 0, 0, 0, 3, 12],
    )  # fmt: skip
    flows = run(tape, scenarios=scenario(unemployment=0.12), coefficients=samples()["coefficients"]).tables[
        "loan_flows"
    ]
    first = flows[flows.year == 1]
    assert list(first.pd[:4]) == pytest.approx([0.025, 0.05, 0.05, 0.12], rel=0.06)
    assert list(first.cure_flow[4:] / 100_000) == pytest.approx([0.30, 0.12], abs=0.001)


@pytest.mark.parametrize("count", [3, 40])
def test_segments_hold_their_own_loans_however_many_there_are(count):
    tape = random_tape(3, 80).assign(segment=[f"S{number % count}" for number in range(80)])
    tables = rich_run(tape, {}).tables
    by_segment, by_loan = (tables[name].groupby("segment").expected_loss.sum() for name in ("by_segment", "loans"))
    pd.testing.assert_series_equal(by_segment, by_loan, rtol=1e-12)
