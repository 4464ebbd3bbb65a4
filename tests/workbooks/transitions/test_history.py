"""The ways a history can be given, and the tables that describe it."""

import numpy as np
import pandas as pd
import pytest

import calc
from tests.support.panels import TRUE_SETTINGS, chances, coefficients, fitted, simulated, steps_of, summary

PANEL = simulated(300)
DAYS = (PANEL["time"] * 365.25).round()
DATED = PANEL.drop(columns="time").assign(date=pd.Timestamp("2010-01-01") + pd.to_timedelta(DAYS, "D"))
MONTHS = (PANEL["time"] * 12).astype(int)


def assert_same_fit(result, other):
    pd.testing.assert_series_equal(coefficients(result), coefficients(other), rtol=1e-7)


def terms(result):
    return {
        side: list(found.index.get_level_values("term")[1:]) for side, found in coefficients(result).groupby(level=0)
    }


def test_dates_are_years_of_365_and_a_quarter_days():
    assert_same_fit(fitted(DATED, **TRUE_SETTINGS), fitted(PANEL.assign(time=DAYS / 365.25), **TRUE_SETTINGS))


def test_a_loans_rows_may_come_in_several_batches():
    batches = pd.concat([PANEL[PANEL.index % 10 >= 5], PANEL[PANEL.index % 10 < 5]])
    assert_same_fit(fitted(batches, **TRUE_SETTINGS), fitted(PANEL, **TRUE_SETTINGS))


def test_periods_and_time_in_months():
    expected = fitted(PANEL.assign(time=MONTHS / 12), **TRUE_SETTINGS)
    labels = [f"{2010 + month // 12}-{month % 12 + 1:02d}" for month in MONTHS]
    for column in ({"period": labels}, {"Time (months)": MONTHS}):
        assert_same_fit(fitted(PANEL.drop(columns="time").assign(**column), **TRUE_SETTINGS), expected)


def test_arrears_reach_default_at_the_setting():
    arrears = PANEL.drop(columns="state").assign(months_in_arrears=np.where(PANEL["state"] == "default", 6, 5.9))
    assert_same_fit(fitted(arrears, default_months=6), fitted(PANEL))


def test_a_state_outranks_arrears_and_the_run_says_so():
    result = fitted(PANEL.assign(months_in_arrears=0))
    assert_same_fit(result, fitted(PANEL))
    assert any("state and months_in_arrears disagree" in warning for warning in result.warnings)


def test_a_header_in_per_cent_gives_the_fractions_that_a_forecast_needs():
    assert_same_fit(fitted(PANEL.assign(ltv=PANEL["ltv"] * 100).rename(columns={"ltv": "LTV (%)"})), fitted(PANEL))


def test_months_in_default_from_the_history_are_those_counted_by_hand():
    own = PANEL.merge(steps_of(PANEL)[["loan_id", "time", "months_in_default"]], how="left")
    own.loc[own["state"] == "performing", "months_in_default"] = np.nan
    assert_same_fit(fitted(PANEL.sample(frac=1, random_state=0), months_in_default=True), fitted(own))


def test_a_loan_first_seen_in_default_starts_from_its_own_months():
    late = PANEL[PANEL.groupby("loan_id").cumcount() >= 4]
    own = late.merge(steps_of(PANEL)[["loan_id", "time", "months_in_default"]], how="left")
    first_only = own.assign(months_in_default=own["months_in_default"].mask(own["loan_id"].duplicated()))
    assert_same_fit(fitted(first_only, months_in_default=True), fitted(own))
    assert any("already in default when first seen" in text for text in fitted(late, months_in_default=True).warnings)


def test_age_and_its_logarithm():
    originated = pd.Timestamp("2010-01-01") - pd.to_timedelta(PANEL.index // 10 * 7, "D")
    age = (DATED["date"] - originated).dt.days * 12 / 365.25
    by_hand = fitted(DATED.assign(age_months=age, log_age_months=np.log(age.clip(lower=1))))
    assert terms(by_hand)["default"][-2:] == ["age_months", "log_age_months"]
    assert_same_fit(fitted(DATED.assign(origination_date=originated), log_age=True), by_hand)
    listed = dict.fromkeys(("default_covariates", "cure_covariates"), "all, log_age_months")
    assert_same_fit(fitted(DATED.assign(age_months=age), **listed), by_hand)


@pytest.mark.parametrize("nothing", ["none", []])
def test_covariates_are_chosen_by_transition_and_others_may_hold_anything(nothing):
    memo = pd.Series([1, None, "see file"] * 1000, dtype=object)
    result = fitted(PANEL.assign(memo=memo), default_covariates="BTL; ltv", cure_covariates=nothing)
    assert terms(result) == {"default": ["btl", "ltv"], "cure": []}
    assert any("No transition has region and memo" in warning for warning in result.warnings)


def test_a_loans_last_row_needs_no_covariates():
    last = ~PANEL["loan_id"].duplicated(keep="last")
    assert_same_fit(fitted(PANEL.assign(**{name: PANEL[name].mask(last) for name in PANEL.columns[3:]})), fitted(PANEL))


@pytest.mark.parametrize("table", ["empirical", "by_months_in_default", "by_ltv"])
def test_observed_and_fitted_rates_are_those_of_a_groupby(table):
    result, steps = fitted(PANEL, **TRUE_SETTINGS, report_by="year"), steps_of(PANEL)
    flat = coefficients(fitted(PANEL[["loan_id", "time", "state"]]))
    steps["fitted"], steps["flat"] = (chances(steps, each)[:, 1] for each in (coefficients(result), flat))
    steps["observed"] = steps["next"] == "default"
    bands = {
        "empirical": (steps["time"] + steps["years"] / 2) // 1,
        "by_months_in_default": np.digitize(steps["months_in_default"].round(), [3, 6, 9, 12, 18, 24, 36, 48, 60]),
        "by_ltv": np.digitize(steps["ltv"], [0.6, 0.8, 1, 1.2, 1.4]),
    }
    found, steps["band"] = result.tables[table], bands[table]
    for state, side, at_risk in (("performing", "default", "performing"), ("default", "cure", "in_default")):
        if at_risk in found:
            groups, rows = steps[steps["state"] == state].groupby("band"), found[found[at_risk] > 0]
            assert rows[at_risk].tolist() == groups.size().tolist()
            for kind in ("observed", "fitted", "flat"):
                ending = groups[kind].mean() if side == "default" else 1 - groups[kind].mean()
                assert rows[f"{kind}_{side}_rate"].tolist() == pytest.approx(ending.tolist(), abs=1e-12)


@pytest.mark.parametrize(
    "clock",
    [
        {"date": pd.date_range("2019-12-31", periods=8, freq="QE")},
        {"date": pd.date_range("2020-01-01", periods=8, freq="QS")},
        {"period": pd.period_range("2019Q4", periods=8, freq="Q").astype(str)},
    ],
)
def test_a_default_falls_in_the_quarter_it_happened_in(clock):
    panel = pd.DataFrame({"loan_id": "A", **clock, "state": [0, 0, 0, 1, 1, 1, 0, 0]})
    table = fitted(panel).tables["empirical"].set_index("period")
    assert (table["defaults"].idxmax(), table["cures"].idxmax(), len(table)) == ("2020Q3", "2021Q2", 7)


def test_the_curves_are_for_the_mean_loan_at_risk():
    result, steps = fitted(PANEL, default_covariates="ltv, btl", cure_covariates="months_in_default"), steps_of(PANEL)
    b, curves = coefficients(result).to_numpy(), result.tables["curves"].set_index(["covariate", "group", "value"])
    in_default, performing = (group[["ltv", "btl"]].mean() for _, group in steps.groupby("state"))
    pd_at = calc.markov_pd(np.exp([b[:3] @ [1, 1.2, 1], b[:3] @ [1, *performing]]), np.exp(b[3]))
    cure = calc.markov_cure(np.exp(b[:3] @ [1, *in_default]), np.exp(b[3] + 12 * b[4]))
    assert [curves["probability"]["ltv", "Buy-to-let", 1.2], summary(result)["pd"]] == pytest.approx(pd_at)
    assert curves["probability"]["months_in_default", "All loans", 12] == pytest.approx(cure)
