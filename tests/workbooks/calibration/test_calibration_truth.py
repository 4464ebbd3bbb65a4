"""Calibration finds the behaviour of simulated books, and provisions then finds their loss."""

import functools

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support.loan_histories import COSTS, Behaviour, fate, lifetime_loss, simulate, visible
from workbooks.runs.result import opening_of

pytestmark = pytest.mark.slow

BOOKS = {
    "steady": Behaviour(),
    "cures fall with time": Behaviour(cures=0.2, fading=0.85),
    "slow, with few sales": Behaviour(slips=0.003, cures=0.09, fading=0.93, possessed=0.045, sold=0.1),
}


@functools.cache
def calibrated(truth, **options):
    tables = simulate(truth, **options)
    return tables, workbooks.run("calibration", tables)


def measures(result):
    return result.tables["summary"].set_index("measure")["value"]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("truth", BOOKS.values(), ids=BOOKS)
def test_the_estimates_are_near_the_truth(truth, seed):
    (tables, result), (pds, cures, years) = calibrated(truth, seed=seed), visible(truth)
    found, pools = measures(result), result.tables["pools"]
    assert (tables["closures"]["reason"] == "security_sold").sum() >= 175
    assert pools.loc[pools["ltv_from"].isna(), "pd"].tolist() == pytest.approx(pds, rel=0.15)
    last = tables["tapes"][tables["tapes"]["date"] == tables["tapes"]["date"].max()]
    by_band = result.tables["loans"]["pd"].groupby(last["months_in_arrears"].clip(upper=3).to_numpy()).mean()
    assert by_band.tolist() == pytest.approx([*pds, 1], rel=0.15)
    assert found["prepayment"] == pytest.approx(1 - (1 - truth.prepays) ** 12, rel=0.1)
    assert found["cure_share"] == pytest.approx(cures, abs=0.05)
    assert found["haircut"] == pytest.approx(truth.haircut, abs=0.03)
    assert found["years_to_sale"] == pytest.approx(years, rel=0.2)
    assert found["costs"] == pytest.approx(COSTS)


@pytest.mark.parametrize("truth", [*BOOKS.values(), Behaviour(ltv_power=3)], ids=[*BOOKS, "PD rises with LTV"])
def test_calibration_then_provisions_gives_the_true_lifetime_loss(truth):
    tables, result = calibrated(truth, seed=1)
    tapes = tables["tapes"]
    tape = tapes[(tapes["date"] == tapes["date"].max()) & (tapes["months_in_arrears"] < 3)].iloc[::5]
    loans = tape.drop(columns=["date", "state"]).assign(term_years=15, amortising=0, stage=2)
    ecl = workbooks.run("provisions", {"loans": loans, "assumptions": result}).tables["loans"]["ecl"].sum()
    assert ecl == pytest.approx(lifetime_loss(truth, tape, 15), rel=0.2)


def test_cures_are_passed_on_by_time_in_default():
    truth = BOOKS["cures fall with time"]
    passed = calibrated(truth, seed=1)[1].tables["assumptions"].set_index("months_in_default")["cure_share"]
    ages = [0, 3, 6, 9, 12]
    assert passed[ages].tolist() == pytest.approx([fate(truth, age + 1)[0] for age in ages], abs=0.05)


def test_pd_per_value_is_the_power_of_ltv_and_is_not_offered_without_one():
    assert measures(calibrated(Behaviour(ltv_power=3), seed=1)[1])["pd_per_value"] == pytest.approx(3, abs=0.4)
    assert np.isnan(measures(calibrated(Behaviour(), seed=1)[1])["pd_per_value"])


def test_recoveries_that_stop_at_the_debt_do_not_overstate_the_haircut():
    tables, result = calibrated(Behaviour(haircut=0.2), loans=10_000, capped=True)
    value = tables["tapes"].groupby("loan_id")["property_value"].last()
    plain = 1 - (tables["closures"].set_index("loan_id")["proceeds"] / value).mean()
    assert plain > 0.24
    assert measures(result)["haircut"] == pytest.approx(0.2, abs=0.015)


def test_monthly_tapes_see_every_default_and_a_missing_quarter_biases_nothing():
    truth = Behaviour()
    tables, monthly = calibrated(truth, loans=10_000, every=1)
    cures, sales = fate(truth)
    assert measures(monthly)["cure_share"] == pytest.approx(cures, abs=0.05)
    assert measures(monthly)["years_to_sale"] == pytest.approx(sales @ np.arange(1, 401) / sales.sum() / 12, rel=0.15)
    tapes = tables["tapes"]
    gappy = tapes[tapes["date"].dt.is_quarter_end & (tapes["date"] != "2022-06-30")]
    result = workbooks.run("calibration", tables | {"tapes": gappy})
    assert [each.code for each in result.findings if each.rank == "doubt"] == ["missing_tape"]
    assert result.tables["pools"]["pd"][0] == pytest.approx(visible(truth)[0][0], rel=0.15)
    assert measures(result)["prepayment"] == pytest.approx(measures(monthly)["prepayment"], rel=0.05)


def test_a_lender_whose_sales_lose_far_more_than_our_defaults_is_told():
    _, result = calibrated(Behaviour(haircut=0.62), loans=3000)
    (finding,) = (each for each in result.findings if each.code == "default_settings_too_low")
    test = result.tables["tests"].set_index("test").loc["default_settings"]
    assert (test["light"], test["actual"]) == ("red", pytest.approx(0.55, abs=0.04))
    assert f"{test['actual']:.1%}" in finding.text


def test_the_intervals_hold_the_truth_about_as_often_as_they_say():
    truth, held = Behaviour(slips=0.02), []
    _, cures, years = visible(truth)
    expected = pd.Series({"cure_share": cures, "years_to_sale": years, "haircut": truth.haircut})
    for seed in range(30):
        found = workbooks.run("calibration", simulate(truth, 1200, seed=seed)).tables["estimates"].set_index("figure")
        held.append(expected.between(found["low"][expected.index], found["high"][expected.index]))
    assert np.mean(held, axis=0).min() >= 0.75
    assert np.mean(held) <= 0.98


def test_lgds_that_only_the_quick_workouts_bear_out_do_not_pass():
    tables = simulate(Behaviour(cures=0.2, fading=0.8, sold=0.05, haircut=0.5), 10_000, months=18)
    result = workbooks.run("calibration", tables | {"tapes": tables["tapes"].assign(lgd=0.12)})
    lights = result.tables["tests"].set_index("test")["light"]
    assert lights[["lgd", "lgd_with_open"]].tolist() == ["green", "red"]
    assert "may be too low once open cases end" in opening_of(result)[0]
