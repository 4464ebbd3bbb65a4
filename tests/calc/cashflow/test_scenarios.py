"""The scenario generator, on histories whose true behaviour is known."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from calc.cashflow import backtest, economy
from calc.cashflow.kernel import layout
from calc.cashflow.rules import Rules
from calc.cashflow.scenarios import scenarios_for
from calc.cashflow.tape import month_end, month_of
from calc.errors import InputError
from calc.periods import Periods
from tests.support.cashflow_loans import AS_OF, steady, tape_of
from tests.support.shared_data import shared_file

CRASHES = Rules(AS_OF).crash_share


def known_history(quarters=900):
    """Rent grows 0.5% a quarter with noise of 1%; the log yield keeps 0.9 of a shock, correlated 0.6 with rent's."""
    first, second, third, fourth = np.random.default_rng(3).standard_normal((4, quarters))
    rent = np.exp(np.cumsum(0.005 + 0.01 * first))
    log_yield = lfilter([0.03], [1, -0.9], 0.6 * first + 0.8 * second)
    return {
        "period": Periods(2026 * 4 - quarters + np.arange(quarters), 4).labels(),
        "short_rate": 0.05 + lfilter([0.003], [1, -0.8], third),
        "inflation": 0.02 + 0.005 * fourth,
        "rent_index": rent,
        "value_index": rent / np.exp(log_yield),
        "insolvency_index": np.full(quarters, 77.7),
    }


@pytest.mark.slow
def test_trend_volatility_correlation_and_reversion_of_a_known_process_are_kept():
    paths = scenarios_for({"economy": known_history()}, Rules(AS_OF, 4_000), 240).paths
    rent, log_yield = paths[:, layout.RENT], paths[:, layout.RENT] - paths[:, layout.VALUE]
    growth, move = rent[:, 240] - rent[:, 237], log_yield[:, 240] - 0.9 * log_yield[:, 237]
    # Each tolerance is about three standard errors of an estimate from 900 quarters.
    assert rent[:, 240].mean() / 80 == pytest.approx(0.005, abs=0.001)
    assert growth.std() == pytest.approx(0.01, rel=0.08)
    assert np.corrcoef(growth, move)[0, 1] == pytest.approx(0.6, abs=0.07)
    assert [log_yield[:, month].std() for month in (120, 240)] == pytest.approx(
        [0.03 / np.sqrt(1 - 0.81)] * 2, rel=0.22
    )
    assert paths[:, layout.SHORT_RATE, 240].mean() == pytest.approx(0.05, abs=0.0015)
    assert np.log(paths[:, layout.PRICES, 240]).mean() / 20 == pytest.approx(np.log(1.02), abs=0.0005)
    assert paths[:, layout.INSOLVENCY] == pytest.approx(1)


def within(table):
    return (table["lower"] <= table["history"]) & (table["history"] <= table["upper"])


def test_the_back_test_passes_the_model_of_a_history_and_fails_that_of_another():
    past = economy.illustrative()
    assert within(backtest.back_test(past, economy.fit(past), 1, CRASHES)).all()
    assert within(backtest.back_test(past, economy.fit(known_history()), 1, CRASHES)).mean() < 0.5


def test_the_back_test_measures_the_history_as_pandas_does():
    past = economy.illustrative()
    table = pd.DataFrame(backtest.back_test(past, economy.fit(past), 1, CRASHES)).set_index(["statistic", "series"])[
        "history"
    ]
    growth = np.log(pd.DataFrame(past)[["rent_index", "value_index"]]).diff(4)
    assert table["Standard deviation", "Value growth"] == pytest.approx(growth["value_index"].std(ddof=0))
    assert table["Correlation", "Rent growth and value growth"] == pytest.approx(growth.corr().iloc[0, 1])


def test_real_uk_rates_and_inflation_are_matched():
    real = pd.read_csv(shared_file("uk_rates_quarterly.csv")).assign(
        inflation=lambda f: f["cpi_2015_100"].pct_change(4)
    )
    past = economy.illustrative()
    real = real.dropna(subset=["inflation", "libor_3m_pct"])[-len(past["period"]) :]
    past = past | {"short_rate": real["libor_3m_pct"].to_numpy() / 100, "inflation": real["inflation"].to_numpy()}
    assert within(backtest.back_test(past, economy.fit(past), 1, CRASHES)).mean() > 0.8


def test_an_explosive_history_is_damped():
    past = known_history(60)
    past["insolvency_index"] = np.exp(0.01 * 1.1 ** np.arange(60))
    found = scenarios_for({"economy": past}, Rules(AS_OF, 200), 480)
    assert found.fit.persistence > 1
    assert np.isfinite(found.paths).all()


def test_scenarios_start_from_the_short_rate_given_with_no_jolt():
    rates = scenarios_for({}, Rules(AS_OF, 2_000, short_rate=0.005), 12).paths[:, layout.SHORT_RATE]
    assert (rates[:, 0] == 0.005).all()
    assert rates[:, 3].mean() == pytest.approx(0.005, abs=0.003)
    assert rates.min() >= -0.01


def test_quarters_after_the_as_of_date_are_not_seen():
    past, rules = known_history(100), Rules(dt.date(2020, 12, 31), 50)
    cut = {name: column[:-20] for name, column in past.items()}
    assert np.array_equal(*(scenarios_for({"economy": table}, rules, 12).paths for table in (past, cut)))


def test_own_scenarios_are_interpolated_in_any_row_order_and_used_equally():
    crash = steady(
        "crash", (0, 12, 24), value_index=(100, 64, 64), short_rate=(0.03, 0.09, 0.09), inflation=(0, 0.1, 0)
    )
    rows = pd.concat([crash, steady("a", (0, 12, 24)), steady("b", (0, 12, 24))]).sort_values(
        "month", ascending=False, kind="stable"
    )
    found = scenarios_for(tape_of({"scenarios": rows}), Rules(AS_OF, 10), 18)
    assert (found.size, list(found.names)) == (12, ["crash", "a", "b"])
    path = found.paths[0]
    assert (np.exp(path[layout.VALUE, 6]), path[layout.SHORT_RATE, 6], path[layout.PRICES, 18]) == pytest.approx(
        (0.8, 0.06, 1.1)
    )


def test_too_many_scenario_months_are_refused_before_any_is_drawn():
    with pytest.raises(InputError, match="Lower scenario_count to 25,000"):
        scenarios_for({}, Rules(AS_OF, 100_000), 480)


@pytest.mark.parametrize("as_of", ["2024-01-30", "2024-02-29", "2025-02-28", "2025-06-15", "2025-12-31"])
def test_every_day_falls_in_the_first_month_that_ends_on_or_after_it(as_of):
    start, days = pd.Timestamp(as_of), np.datetime64(as_of) + np.arange(-400, 800)
    months = np.arange(-15, 30)
    ends = pd.DatetimeIndex([start + pd.DateOffset(months=month) for month in months.tolist()])
    ends = ends + pd.offsets.MonthEnd(0) if start.is_month_end else ends
    assert np.array_equal(month_end(months, start.date()), ends.to_numpy("datetime64[D]"))
    assert np.array_equal(month_of(days, start.date()), months[ends.searchsorted(days)])


@pytest.mark.parametrize("tape", [{}, {"economy": known_history(120)}], ids=["illustrative", "another"])
def test_the_worst_two_year_fall_is_reached_within_five_years_in_at_least_one_scenario_in_a_hundred(tape):
    past, rules = tape.get("economy") or economy.illustrative(), Rules(AS_OF, 4_000)
    worst = pd.Series(past["value_index"]).pct_change(8).min()
    drawn = scenarios_for(tape, rules, 60)
    values = pd.DataFrame(np.exp(drawn.paths[:, layout.VALUE, :61:3]).T)
    share = (values.pct_change(8).min() <= worst).mean()
    assert share >= 0.02
    assert (values.min() - 1 <= worst).mean() >= 0.01
    tails = pd.DataFrame(backtest.tails(past, drawn, rules)).set_index("measure")
    assert tails.loc["worst_fall", "history"] == pytest.approx(-worst)
    assert tails.loc["worst_fall_share", "simulated"] == share
    assert tails.loc["value_volatility", "simulated"] == pytest.approx(np.log(values.loc[4]).std(ddof=0))


def test_a_crash_moves_only_its_own_scenarios_and_brings_insolvencies():
    calm, crashing = (scenarios_for({}, Rules(AS_OF, 4_000, crash_share=share), 60).paths for share in (0, 0.1))
    hit = (calm != crashing)[:, layout.VALUE, 39]
    assert hit.mean() == pytest.approx(0.1, abs=0.015)
    assert np.array_equal(calm[~hit, :, :40], crashing[~hit, :, :40])
    assert crashing[hit, layout.HAZARD, 60].mean() > 1.1 * calm[hit, layout.HAZARD, 60].mean()
