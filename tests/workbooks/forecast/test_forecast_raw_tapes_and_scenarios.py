"""A lender's own tape and a supervisor's scenarios, as they come."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbooks
from tests.support.forecasts import ESTIMATES, coefficients, loans, run, scenario, two_scenarios
from tests.support.shared_data import shared_file
from workbooks.inputs.faults import BadInput


def assert_same_flows(one, other):
    pd.testing.assert_frame_equal(one.tables["flows"], other.tables["flows"], rtol=1e-12)


def as_csv(table, tmp_path, name="tape"):
    table.to_csv(tmp_path / f"{name}.csv", index=False)
    return tmp_path / f"{name}.csv"


@pytest.mark.parametrize(
    "given",
    [
        {"months_in_arrears": [14, 0]},
        {"Days past due": [90, 89]},
        {"Default flag": ["Y", "N"]},
        {"In default": ["yes", "no"]},
    ],
)
def test_default_is_read_in_any_form(tmp_path, given):
    result = run(as_csv(loans(2, balance=[1e5, 6e4], **given), tmp_path))
    assert_same_flows(result, run(loans(2, balance=[1e5, 6e4], state=["default", "performing"])))
    assert result.tables["flows"].default_flow[0] == 100_000


def test_only_default_days_decides_what_arrears_are_a_default():
    def in_default(**settings):
        return run(loans(months_in_arrears=4), settings).tables["flows"].default_flow[0]

    assert [in_default(default_months=12), in_default(default_days=180)] == [100_000, 0]


def test_a_banks_headers_and_a_maturity_date(tmp_path):
    tape = pd.DataFrame({"Mortgage number": ["A"], "Amount outstanding": 100_000, "Latest valuation": 80_000})
    tape = as_csv(tape.assign(**{"Customer rate": "4%", "Final maturity": "2046-12-31"}), tmp_path)
    assert_same_flows(run(tape, {"as_of": "2026-12-31"}), run(loans(term_years=20)))
    with pytest.raises(BadInput, match="as_of"):
        run(tape)


@pytest.mark.parametrize("modifications", [False, True])
def test_a_share_of_a_loan_loses_that_share_of_what_the_whole_loan_does(modifications):
    whole = loans(3, balance=[6e4, 4e4, 9e4], property_id=list("PPQ"), term_years=[2, 20, 1], amortising=[0, 1, 0])
    shares = np.array([0.25, 1, 0.5])
    borrowers = pd.DataFrame({"loan_id": ["L1"], "income": 24_000, "spending": 15_000, "household": 2, "age": 45})
    ours, theirs = (
        run(tape, {"modifications": modifications}, borrowers=borrowers).tables["loans"]
        for tape in (whole.assign(balance=whole.balance * shares, share=[0.25, None, 0.5]), whole)
    )
    assert (theirs.expected_loss > 0).all()
    np.testing.assert_allclose(ours.expected_loss, theirs.expected_loss * shares)
    np.testing.assert_allclose(ours.ltv, [1.25, 1.25, 1.125])


def test_currencies_are_converted_and_never_added():
    tape = loans(2, currency=["EUR", "GBP"])
    with pytest.raises(BadInput, match="exchange_rates"):
        run(tape)
    result = run(tape, {"currency": "EUR"}, exchange_rates=pd.DataFrame({"currency": ["GBP"], "rate": 1.2}))
    assert_same_flows(result, run(loans(2, balance=[100_000, 120_000], property_value=[80_000, 96_000])))


@pytest.mark.parametrize(
    "own",
    [{"share": ["A", "B"]}, {"maturity_date": ["soon", "later"]}, {"days_past_due": ["none", "some"]}],
)
def test_a_column_of_the_users_own_with_a_new_name_is_still_carried_through(own):
    result = run(loans(2, **own))
    assert_same_flows(result, run(loans(2)))
    ((name, cells),) = own.items()
    assert list(result.tables["loans"][name]) == cells


def test_coefficients_with_their_own_interval_years_still_run():
    assert_same_flows(run(coefficients=coefficients(interval_years="2008 to 2013")), run())


@pytest.mark.parametrize(
    ("term", "header", "cells"),
    [
        ("months_in_arrears", "months_in_arrears", [1, 0]),
        ("DPD", "dpd", [1, 0]),
        ("share", "share", [1, 0]),
        ("share=joint", "share", ["joint", "sole"]),
        ("loan status=watch", "Loan status", ["watch", "fine"]),
        ("currency=CHF", "currency", ["CHF", "CHF"]),
    ],
)
def test_a_covariate_with_a_new_name_is_still_a_covariate(tmp_path, term, header, cells):
    terms = {"default": {"intercept": np.log(0.02), term: np.log(2)}, "cure": {"intercept": -50}}
    table = run(as_csv(loans(2, **{header: cells}), tmp_path), coefficients=coefficients(terms)).tables["loans"]
    assert list(table.pd) == pytest.approx(1 - np.exp([-0.04, -0.04 if cells[0] == cells[1] else -0.02]))


def test_a_short_scenario_is_held_flat():
    short = scenario("short", 2, house_price_growth=-0.1, unemployment=[0.1, 0.14], rate_change=0.01)
    rest = scenario("short", 4, unemployment=0.14)[2:]
    long = two_scenarios(4)
    assert_same_flows(run(scenarios=pd.concat([short, long])), run(scenarios=pd.concat([short, rest, long])))


@pytest.mark.parametrize(
    ("missing", "headers"),
    [
        ("unemployment", ["UK unemployment rate", "US unemployment rate"]),
        ("house_price_growth", ["House price growth north", "House price growth south"]),
    ],
)
def test_a_hint_names_every_candidate_or_none(tmp_path, missing, headers):
    table = scenario().drop(columns=missing).assign(**dict.fromkeys(headers, 0.07))
    with pytest.raises(BadInput, match=missing) as raised:
        run(scenarios=as_csv(table, tmp_path, "scenarios"))
    assert len({header in str(raised.value) for header in headers}) == 1


def first_year(result):
    return list(result.tables["scenarios_used"].loc[0, ["house_price_growth", "unemployment", "rate_change"]])


# Each is unemployment, the short rate and house prices: at the start, then in four quarters. Last, the year they make.
QUARTERS = [
    ([4.1, 5.2, 6.2, 7.2, 8.2], [3.3, 0.4, 0.4, 0.4, 0.4], [400, 385, 370, 355, 340], [-0.15, 0.067, -0.029]),
    ([4.0, 4.8, 5.4, 6.0, 6.6], [4.0, 5.0, 6.0, 6.2, 6.4], [100, 98, 95, 92, 89], [-0.11, 0.057, 0.024]),
]
PERIODS = [(2030, 4), (2031, 1), (2031, 2), (2031, 3), (2031, 4)]


@pytest.mark.parametrize(("unemployment", "rate", "prices", "year"), QUARTERS)
def test_the_federal_reserves_layout(tmp_path, unemployment, rate, prices, year):
    columns = {"Scenario Name": ["Actual"] + ["Severe"] * 4, "Date": [f"{y} Q{q}" for y, q in PERIODS]}
    columns |= {"Unemployment rate": unemployment, "3-month Treasury rate": rate, "Mortgage rate": 6.1}
    columns |= {"House Price Index (Level)": prices, "Commercial Real Estate Price Index (Level)": 300}
    result = run(scenarios=as_csv(pd.DataFrame(columns), tmp_path, "fed"))
    assert first_year(result) == pytest.approx(year)
    typed = scenario("Severe", 1, house_price_growth=year[0], unemployment=year[1], rate_change=year[2])
    assert_same_flows(result, run(scenarios=typed))


@pytest.mark.parametrize(("unemployment", "rate", "prices", "year"), QUARTERS)
def test_the_bank_of_englands_layout(tmp_path, unemployment, rate, prices, year):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Macro Variables (Stress) "
    sheet.append(
        [None, "UK unemployment rate", "Bank Rate", "UK residential property price index", None, "US unemployment rate"]
    )
    for place, (number, quarter) in enumerate(PERIODS):
        if place < 2:
            sheet.append([("Historical data", "Projections")[place]])
        sheet.append([f"Q{quarter} {number}", unemployment[place], rate[place], prices[place], None, 9])
    book.save(tmp_path / "bank.xlsx")
    assert first_year(run(scenarios=tmp_path / "bank.xlsx")) == pytest.approx(year)


@pytest.mark.slow
def test_the_federal_reserves_files_as_published(tmp_path):
    files = [shared_file(f"fed_2026/{name}.csv") for name in ("historic", "baseline", "severely_adverse")]
    weights = {"weights": "Supervisory Baseline=70%; Supervisory Severely Adverse=30%"}
    result = run(loans(), weights, scenarios=files, coefficients=coefficients(ESTIMATES))
    severe = result.tables["scenarios_used"].query("scenario == 'Supervisory Severely Adverse'")
    assert list(severe.house_price_growth) == pytest.approx([-0.1865, -0.1361, 0.0647], abs=5e-5)
    assert list(severe.unemployment) == pytest.approx([0.07575, 0.098, 0.089])
    assert severe.rate_change.iloc[0] == pytest.approx(-0.036)
    summary = result.tables["summary"].set_index("measure")["value"]
    assert summary["weighted_expected_loss"] == pytest.approx(result.tables["by_scenario"].expected_loss @ [0.7, 0.3])
    result.save(tmp_path / "result.xlsx")
    assert workbooks.verify(tmp_path / "result.xlsx") == []
