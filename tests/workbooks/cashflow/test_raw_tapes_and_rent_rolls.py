"""A lender's tape and rent roll, and a supervisor's scenarios, as they come."""

import openpyxl
import pandas as pd
import pytest

import workbooks
from tests.support import deals
from tests.support.cashflow_loans import AS_OF, after, one_loan, together
from tests.support.shared_data import shared_file
from tests.support.workbook_checks import assert_recalculates
from tests.workbooks.scenarios.test_published import bank_sheet
from workbooks.inputs.faults import BadInput
from workbooks.runs.registry import find_model

FIGURES = ["ead", "pd_12m", "pd_cumulative", "expected_loss", "rwa"]
TWO_LOANS = together(one_loan(name="A"), one_loan({"balance": 550_000}, name="B"))
ROLL = "Property,Unit,Tenant,Passing Rent,ERV,Lease Expiry,Break\n"
LET = "L-P0,1,Florist,36000,38000,2029-06-30,\nL-P0,2,Dentist,27000,25000,2032-09-30,\n"


def run(tables, **settings):
    return workbooks.run("cashflow", tables, {"as_of": AS_OF, "scenario_count": 300, "sensitivities": False} | settings)


def assert_same(result, plain):
    pd.testing.assert_frame_equal(result.tables["loans"][FIGURES], plain.tables["loans"][FIGURES])


def said(result, *words):
    return [warning for warning in result.warnings if all(each in warning for each in words)]


def changed(tables, name, **columns):
    return tables | {name: tables[name].assign(**columns)}


@pytest.fixture
def with_roll(tmp_path):
    def tables(text):
        (tmp_path / "units.csv").write_text(text)
        return one_loan() | {"units": tmp_path / "units.csv"}

    return tables


def test_a_banks_headers_are_read():
    headers = {
        "loans": {"loan_id": "Facility Ref", "balance": "Drawn Balance", "maturity_date": "Final Maturity"},
        "properties": {"loan_id": "Facility Ref", "property_id": "Collateral ID", "value": "Latest Valuation"},
        "units": {"property_id": "Collateral ID", "rent": "Rent Passing", "erv": "Estimated Rental Value"},
    }
    assert_same(run({name: rows.rename(columns=headers[name]) for name, rows in TWO_LOANS.items()}), run(TWO_LOANS))


@pytest.mark.parametrize(
    "given",
    [
        {"state": ["default", "performing"]},
        {"Default flag": ["Y", "N"]},
        {"months_in_arrears": [3, 0]},
        {"Days past due": [95, 0]},
    ],
)
def test_default_is_read_in_any_form(given):
    loans = run(changed(TWO_LOANS, "loans", **given)).tables["loans"]
    assert loans["in_default"].tolist() == [1, 0]
    assert loans["pd_12m"][0] == 1 > 10 * loans["pd_12m"][1]


def test_days_overdue_with_no_amount_are_doubted():
    late = changed(TWO_LOANS, "loans", days_past_due=[45, 0])
    assert said(run(late), "overdue in row 2 of loans", "column arrears")
    assert not said(run(changed(late, "loans", arrears=[4_000, 0])), "overdue")


def test_columns_that_release_1_carried_are_still_carried_if_they_do_not_fit():
    own = {"state": ["Texas", "Ohio"], "months_in_arrears": "see file", "Status": "Live", "share": ["A", "B"]}
    result = run(changed(TWO_LOANS, "loans", **own))
    assert_same(result, run(TWO_LOANS))
    assert result.tables["loans"][list(own)].iloc[0].tolist() == ["Texas", "see file", "Live", "A"]


def test_currencies_are_never_added_together():
    mixed = changed(TWO_LOANS, "loans", CCY=["GBP", "EUR"])
    with pytest.raises(BadInput, match="exchange_rates"):
        run(mixed, currency="GBP")
    rates = pd.DataFrame({"currency": ["EUR"], "rate": [0.8]})
    converted, plain = run(mixed | {"exchange_rates": rates}, currency="GBP"), run(TWO_LOANS)
    expected = plain.tables["loans"][["ead", "expected_loss"]].mul([1, 0.8], axis=0)
    pd.testing.assert_frame_equal(converted.tables["loans"][["ead", "expected_loss"]], expected)


@pytest.mark.parametrize(
    ("table", "columns", "words"),
    [
        ("units", {"erv": [26, 31]}, ("erv is 26", "square foot")),
        ("units", {"rent": 60, "erv": 60}, ("rent is 60", "a yield", "thousands")),
        ("properties", {"value": 1_000}, ("balance is 700,000", "an LTV", "thousands")),
    ],
)
def test_columns_in_different_units_are_doubted(table, columns, words):
    assert said(run(changed(TWO_LOANS, table, **columns)), *words)


def test_the_sample_raises_no_doubt_of_units():
    assert not said(run(find_model("cashflow").samples()), "unit,") + said(run(TWO_LOANS), "different units")


@pytest.mark.parametrize(
    "roll", [LET + "L-P0,Total,,63000,63000,2031-01-01,\n", "L-P0,Whole building,,63000,63000,2031-01-01,\n" + LET]
)
def test_a_total_in_the_rent_roll_is_no_tenant(with_roll, roll):
    result = run(with_roll(ROLL + roll))
    assert any("sum of other rows" in finding.text for finding in result.findings)
    assert_same(result, run(with_roll(ROLL + LET)))


@pytest.mark.parametrize(("rent", "date"), [("-", "n/a"), ("nil", "tbc")])
def test_two_ways_of_writing_a_blank(with_roll, rent, date):
    result = run(with_roll(f"{ROLL}{LET}L-P0,3,Vacant,{rent},9000,{date},{rent}\n"), blank_text=f"{rent}; {date}")
    assert_same(result, run(with_roll(f"{ROLL}{LET}L-P0,3,Vacant,,9000,,\n")))


@pytest.mark.parametrize("year", [1987, "1931"])
def test_a_year_will_do_for_the_date_of_building(year):
    result = run(one_loan(home={"build_date": year}))
    assert_same(result, run(one_loan(home={"build_date": f"{year}-06-30"})))
    assert result.tables["loans"]["expected_loss"][0] < run(one_loan()).tables["loans"]["expected_loss"][0]


def test_the_yearly_rent_is_found_among_other_columns_of_rent(with_roll):
    header = "property_id,unit_id,erv,lease_end,tenant_pd,Monthly_Rent_EUR,Annual_Rent_EUR,Check_Rent\n"
    assert_same(run(with_roll(f"{header}L-P0,U0,60000,{after(96)},0.01,5000,60000,OK\n")), run(one_loan()))


def test_a_hint_for_a_missing_rent_lists_every_candidate(with_roll):
    header = "property_id,unit_id,erv,lease_end,Rent_Budget,Rent_Billed,Check_Rent\n"
    with pytest.raises(BadInput, match=r"Rent_Budget.*Rent_Billed"):
        run(with_roll(f"{header}L-P0,U0,60000,{after(96)},61000,60000,OK\n"))


@pytest.fixture
def fed():
    return [shared_file(f"fed_2026/{name}.csv") for name in ("historic", "baseline", "severely_adverse")]


def test_the_federal_reserves_scenarios_run_with_their_weights(fed):
    result = run(TWO_LOANS | {"scenarios": fed}, weights="Supervisory Baseline=70%; Supervisory Severely Adverse=30%")
    losses = result.tables["losses"].groupby("scenario_name")["loss"]
    assert losses.size().tolist() == [210, 90]
    assert losses.mean()["Supervisory Severely Adverse"] > 2 * losses.mean()["Supervisory Baseline"]
    used = result.tables["scenarios_used"].query("month > 0").tail(13)
    assert used["value_index"].tolist() == pd.read_csv(fed[2])["Commercial Real Estate Price Index (Level)"].tolist()
    assert said(result, "history that came with the scenarios")


def test_the_federal_reserves_history_serves_as_the_economy(fed):
    result = run(TWO_LOANS | {"economy": fed[0]})
    assert not said(result, "fitted to the built-in history")
    assert said(result, f"{pd.read_csv(fed[0])['3-month Treasury rate'].iloc[-1]:.2f}%, is taken as today's")


def test_the_bank_of_englands_workbook_runs(tmp_path):
    book = openpyxl.Workbook()
    bank_sheet(book, "Macro Variables (Stress) ", 2, 1, 11, True)
    book.save(tmp_path / "bank.xlsx")
    loan = one_loan({"start_date": after(0), "maturity_date": after(120)}, unit={"lease_end": after(200)})
    result = run(loan | {"scenarios": tmp_path / "bank.xlsx"}, as_of=after(60))
    used = result.tables["scenarios_used"]
    assert used[["month", "value_index"]].to_numpy().tolist() == [[3 * step, 100 - 6 * step] for step in range(5)]
    assert used["short_rate"].iloc[-1] == pytest.approx(0.065)
    assert set(result.tables["losses"]["scenario_name"]) == {"Stress"}


def test_a_deal_takes_the_same_history_as_its_economy(fed):
    result = deals.run(tables={"economy": fed[0]}, simulate=True, scenario_count=100)
    assert said(result, "value_index is from")
    assert not said(result, "fitted to the built-in history")


@pytest.mark.slow
@pytest.mark.parametrize("replayed", ["A", "B"])
def test_a_result_of_such_files_recalculates_and_verifies(tmp_path, fed, replayed):
    tape = changed(TWO_LOANS, "loans", CCY=["GBP", "EUR"], DPD=[120, 0])
    tape |= {"scenarios": fed, "exchange_rates": pd.DataFrame({"currency": ["EUR"], "rate": [0.8]})}
    run(tape, currency="GBP", replay_loan=replayed, scenario_count=20).save(tmp_path / "result.xlsx")
    assert_recalculates(tmp_path / "result.xlsx")
    assert workbooks.verify(tmp_path / "result.xlsx") == []
