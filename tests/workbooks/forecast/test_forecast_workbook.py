"""The forecast's result workbook, with LibreOffice as the host."""

import string

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbooks
from tests.support.forecasts import REGIONS, RICH, coefficients, loans, random_tape, run, scenario, two_scenarios
from tests.support.libreoffice import convert
from tests.support.workbook_checks import (
    assert_follows,
    assert_recalculates,
    edited,
    formulas,
    measures,
    status,
    values,
)
from workbooks.models.forecast.sheets import same_property, totals
from workbooks.reporting import report
from workbooks.reporting.front_page import DOUBTED, FAILS, PASSES, STALE
from workbooks.runs import result_book
from workbooks.xlsx.package import formula_count

pytestmark = pytest.mark.slow


def rich_book(path, count=14, **settings):
    """Every feature at once."""
    tape = random_tape(2, count).assign(share=np.resize([None, 1, 0.9], count))
    owed = tape[tape.balance > 0]
    sampled = owed[(owed.property_id == "") | ~owed.property_id.duplicated()].loan_id
    borrowers = pd.DataFrame({"loan_id": sampled, "spending": 15_000, "household": 2, "age": 45})
    borrowers["income"] = np.resize([19_000, 27_000, 24_000, 10_000, 90_000], len(sampled))
    indices = pd.DataFrame(
        {"period": range(2008, 2013), "national": [100, 90, 80, 76, 79], "West": [50, 46, 41, 40, 42]}
    )
    chosen = {"modifications": "on", "lgd_sigma": 0.1, "prepayment": 0.03, "new_lending": 0.5, **settings}
    result = run(
        tape, chosen, scenarios=two_scenarios().assign(weight=[0.6, None, None, 0.4, None, None]), borrowers=borrowers,
        coefficients=coefficients(RICH), regions=REGIONS.assign(slope=[1.3, None]), house_prices=indices,
    )  # fmt: skip
    result.save(path)
    return result


def rows_of(path, sheet):
    return pd.read_excel(path, sheet, header=3, engine="calamine")


def doubts(result):
    return [finding for finding in result.findings if finding.rank == "doubt"]


def traced_ids(path):
    cells = pd.read_excel(path, "Workings", header=None, engine="calamine")[0].astype(str)
    return list(cells[cells.str.fullmatch(r"L\d+")].unique())


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    path = tmp_path_factory.mktemp("forecast") / "rich.xlsx"
    return path, rich_book(path)


def test_libreoffice_recalculates_every_feature(rich):
    path, result = rich
    assert {"extend", "split", "repossess", "affordable"} == set(result.tables["modifications"].decision)
    assert_recalculates(path)
    assert status(path) == DOUBTED.format(f"{len(doubts(result))} open doubts")


def test_a_change_of_house_prices_is_followed(rich):
    assert_follows(rich[0], {("scenarios", "house_price_growth", 3): -0.3})


def test_other_changes_are_followed(rich):
    tape = random_tape(2)
    alone = int(np.flatnonzero((tape.property_id == "") & (tape.balance > 0))[0])
    on_tape = {"balance": round(1.01 * tape.balance[alone]), "region": "East", "bank": "C", "pd": 0.2, "btl": 1}
    on_tape |= {"state": "possession", "term_years": 2, "rate": 0, "rate_type": "tracker", "segment": "Broker"}
    changes = {("loans", name, alone): value for name, value in on_tape.items()}
    changes |= {
        ("coefficients", "estimate", 1): 1.1,
        ("house_prices", "West", 2): 38,
        ("borrowers", "income", 0): 33_000,
    }
    changes |= {("regions", "unemployment_ratio", 0): 1.4, ("scenarios", "rate_change", 1): 0.02}
    changes |= {"haircut_btl": 0.4, "lgd_sigma": 0, "keep_matured_debt": "off", "discount_rate": 0.05, "oldest_age": 66}
    changes |= {"refinance_ltv": 0.5, "entry_months": 2, "run_off_years": 1, ("coefficients", "estimate", 14): -0.15}
    # Reading accounts for the files as they were read, and does not follow a change.
    assert_follows(rich[0], changes, only={sheet for sheet, _ in formulas(rich[0])} - {"Reading"})


def test_the_sheets_hold_the_runs_own_figures(rich):
    path, result = rich
    shown, table = rows_of(path, "Loan totals"), result.tables["loans"]
    labels = ["Expected loss", "Economic loss", "Performing at the end", "Chance of any default"]
    np.testing.assert_allclose(shown[labels], table[["expected_loss", "economic_loss", "performing", "first_default"]])
    shown, table = rows_of(path, "Decisions"), result.tables["modifications"]
    assert list(shown["Decision"]) == list(table.decision)
    npvs = shown[["NPV of modification", "NPV of repossession"]]
    np.testing.assert_allclose(npvs, table[["npv_modification", "npv_repossession"]])


def test_no_figure_of_a_traced_loan_is_pasted(rich):
    live = formulas(rich[0])
    workings = {at: value for at, value in values(rich[0]).items() if at[0] == "Workings"}
    first = next(int(at[1][1:]) for at, value in workings.items() if str(value).startswith("Year 0"))
    cells = [(at, value) for at, value in workings.items() if int(at[1].lstrip(string.ascii_uppercase)) > first]
    assert len(cells) > 3000
    assert [at for at, value in cells if not isinstance(value, str) and at not in live] == []


def test_a_named_loan_is_traced_with_its_property_and_the_rest_still_count(tmp_path):
    tape = loans(6, balance=[9e4, 1e4, 2e4, 3e4, 4e4, 5e4], property_id=list("ABCBEF"))
    result = run(tape, {"trace_rows": 1, "trace_loans": "L2; L5"})
    result.save(tmp_path / "some.xlsx")
    assert traced_ids(tmp_path / "some.xlsx") == ["L1", "L2", "L4", "L5"]
    totals = rows_of(tmp_path / "some.xlsx", "Loan totals").set_index("Loan")["Expected loss"]
    np.testing.assert_allclose(totals[tape.loan_id], result.tables["loans"].expected_loss)


def test_a_change_that_untraced_loans_cannot_follow_asks_for_a_run(tmp_path):
    path = tmp_path / "part.xlsx"
    rich_book(path, 25, trace_rows=2)
    assert_recalculates(path)
    assert status(convert(edited(path, {("scenarios", "house_price_growth", 3): -0.3}))) == STALE


def test_a_broken_flow_fails_a_check(tmp_path):
    path = tmp_path / "one.xlsx"
    run(loans(pd=0.05, cure=0.1), coefficients=None).save(path)
    book = openpyxl.load_workbook(path)
    heads = [cell for row in book["Workings"] for cell in row if cell.value == "Defaulted"]
    heads[2].offset(1).value = 1
    book.save(tmp_path / "broken.xlsx")
    broken = convert(tmp_path / "broken.xlsx")
    cells = values(broken)
    failed = [
        cells["Checks", f"A{at[1:]}"] for (name, at), cell in cells.items() if (name, cell) == ("Checks", "FAILS")
    ]
    assert "base: years in which that holds, from year 0 (see Flows)" in failed
    assert status(broken) == FAILS


@pytest.mark.parametrize("settings", [{"cure_steps": 12, "horizon": 2}, {"cure_steps": 1, "horizon": 5}])
def test_other_steps_and_horizons_are_live(tmp_path, settings):
    rich_book(tmp_path / "other.xlsx", 8, **settings)
    assert_follows(tmp_path / "other.xlsx", {("coefficients", "estimate", 14): 0, "default_months": 1})


def test_a_lifetime_recalculates_and_a_longer_term_asks_for_a_run(tmp_path):
    path = tmp_path / "life.xlsx"
    settings = {"horizon": "lifetime", "trace_rows": 2, "reversion_years": 2}
    run(loans(2, term_years=[12, 2], amortising=[1, 0]), settings, scenarios=two_scenarios()).save(path)
    assert_recalculates(path)
    assert status(convert(edited(path, {("loans", "term_years", 0): 13}))) == STALE


def test_the_formulas_do_not_grow_with_the_steps(tmp_path):
    counts = []
    for steps in (4, 52):
        run(settings={"cure_steps": steps}).save(tmp_path / "steps.xlsx")
        counts.append(sum(sheet == "Workings" for sheet, _ in formulas(tmp_path / "steps.xlsx")))
    assert counts[0] == counts[1] < 400


@pytest.mark.parametrize(
    "change",
    [
        {"horizon": 5},
        {"cure_steps": 12},
        {("coefficients", "interval_years", 0): 1},
        {("loans", "months_in_arrears", 0): 9},
        {("loans", "region", 0): "London"},
    ],
)
def test_a_change_that_no_formula_follows_asks_for_a_run(tmp_path, change):
    run(coefficients=coefficients(interval_years=0.25)).save(tmp_path / "one.xlsx")
    assert status(convert(edited(tmp_path / "one.xlsx", change))) == STALE


def test_the_least_of_everything_recalculates(tmp_path):
    tape = loans(loan_id=["=1+1"], state="default", term_years=0, segment="<5*")
    run(tape, {"years_to_repossession": 0}, scenarios=scenario("a!B2", years=1)).save(tmp_path / "least.xlsx")
    assert_recalculates(tmp_path / "least.xlsx")


def test_a_tape_longer_than_a_sheet(tmp_path, monkeypatch):
    for module in (report, result_book, totals):
        monkeypatch.setattr(module, "MOST_ROWS", 20)
    result = run(random_tape(1, 40), {"trace_rows": 3, "trace_loans": "L40"})
    result.save(tmp_path / "long.xlsx")
    assert "L40" in traced_ids(tmp_path / "long.xlsx")
    assert len(pd.read_csv(tmp_path / "long.loan_flows.csv")) == 160
    assert status(tmp_path / "long.xlsx") not in (FAILS, STALE)
    assert workbooks.verify(tmp_path / "long.xlsx") == []


def test_the_headlines_follow_a_traced_loan_and_an_untraced_one_asks_for_a_run(tmp_path):
    tape, path = loans(3, balance=[1e5, 9e4, 8e4]), tmp_path / "part.xlsx"
    run(tape, {"trace_rows": 1}, scenarios=two_scenarios()).save(path)
    doubled = convert(edited(path, {("loans", "balance", 0): 2e5}))
    base, bad = run(tape.assign(balance=[2e5, 9e4, 8e4]), scenarios=two_scenarios()).tables["by_scenario"].expected_loss
    assert measures(doubled)["Expected loss, bad"] == pytest.approx(bad)
    assert values(doubled)["Summary", "A2"] == (
        f"Expected loss over 3 years runs from {base:,.0f} under base to {bad:,.0f} under bad, on a book of 370,000."
    )
    assert status(doubled) == PASSES
    assert status(convert(edited(path, {("loans", "balance", 2): 2e5}))) == STALE


def one_loan(path, label):
    """The cells beside the first such label on the sheet One loan."""
    cells = {at: cell for (sheet, at), cell in values(path).items() if sheet == "One loan"}
    row = min(int(at[1:]) for at, cell in cells.items() if at[0] == "A" and cell == label)
    return [cells.get(f"{column}{row}") for column in "BCDEFG"]


def test_one_loan_works_through_any_loan_traced_or_not(tmp_path):
    result = rich_book(tmp_path / "part.xlsx", 14, trace_rows=1)
    table = result.tables["loans"]
    sharing = table[table.balance > 0].query("property_id != ''").groupby("property_id").loan_id.unique()
    untraced = set(table.loan_id) - set(traced_ids(tmp_path / "part.xlsx"))
    with_others = next(ids[-1] for ids in sharing if len(ids) > 1 and ids[-1] in untraced)
    alone = next(name for name in table.query("property_id == '' and expected_loss > 0").loan_id if name in untraced)
    for name in (with_others, alone):
        picked = convert(edited(tmp_path / "part.xlsx", {"One loan!B4": name}))
        expected = table[table.loan_id == name]
        assert one_loan(picked, "Expected loss")[:2] == pytest.approx(list(expected.expected_loss))
        years = result.tables["loan_flows"].query("loan_id == @name and scenario == 'base'")
        assert one_loan(picked, "Performing")[:4] == pytest.approx(list(years.performing))
        assert one_loan(picked, "LTV, start of year")[1:4] == pytest.approx(list(years.ltv[1:]))
        assert status(picked) == status(tmp_path / "part.xlsx") != STALE
    assert workbooks.verify(picked) == []


def test_one_loan_follows_a_propertys_other_loans_and_shows_no_figure_for_too_many(tmp_path, monkeypatch):
    monkeypatch.setattr(same_property, "_MOST_LOANS", 2)
    balances = [5e5, 3e4, 3e4, 3e4, 1e4, 1e4, 1e4, 1e4]
    tape = loans(8, balance=balances, property_id=list("APPPQQQQ"), term_years=[9, 1, 2, 20] * 2, amortising=[1, 0] * 4)
    result = run(tape.assign(property_value=[4e5] + [8e4] * 7), scenarios=two_scenarios().drop(index=5))
    result.save(tmp_path / "many.xlsx")
    picked = convert(edited(tmp_path / "many.xlsx", {"One loan!B4": "L4"}))
    expected = result.tables["loans"].query("loan_id == 'L4'").expected_loss
    assert one_loan(picked, "Expected loss")[:2] == pytest.approx(list(expected))
    assert one_loan(convert(edited(tmp_path / "many.xlsx", {"One loan!B4": "L8"})), "Expected loss")[0] == "#N/A"


def test_a_lifetime_traces_only_one_loan_unless_asked(tmp_path):
    tape = loans(400, term_years=35, segment=[f"S{number}" for number in range(400)])
    run(tape, {"horizon": "lifetime", "loan_flows": "off"}, scenarios=two_scenarios()).save(tmp_path / "life.xlsx")
    assert formula_count(tmp_path / "life.xlsx") < 20_000
    names = openpyxl.load_workbook(tmp_path / "life.xlsx", read_only=True).sheetnames
    assert "One loan" in names
    assert "Workings" not in names


@pytest.mark.parametrize(
    ("count", "weighted", "tiles"),
    [
        (1, False, ["Expected loss, s0", "Expected loss / today's balance, s0"]),
        (3, False, ["Expected loss, s0", "Expected loss, s1"]),
        (8, True, ["Expected loss, weighted", "Expected loss / today's balance, weighted"]),
    ],
)
def test_the_first_screen_suits_the_number_of_scenarios(tmp_path, count, weighted, tiles):
    paths = pd.concat([scenario(f"s{n}", house_price_growth=-n / 50) for n in range(count)])
    result = run(scenarios=paths.assign(weight=1 / count if weighted else None))
    result.save(tmp_path / "some.xlsx")
    cells, worst = values(tmp_path / "some.xlsx"), result.tables["by_scenario"].expected_loss.iloc[-1]
    assert [cells["Summary", "A6"], cells["Summary", "A7"]] == tiles
    assert f"{worst:,.0f}" in cells["Summary", "A2"]
    assert f"under s{count - 1}" in cells["Summary", "A2"]
    assert max(at[0] for (sheet, at), cell in cells.items() if sheet == "Summary" and cell != "") <= "H"


def test_dates_arrears_and_currencies_are_live_down_to_one_loan(tmp_path):
    tape = loans(3, balance=[1e5, 5e4, 2e4], days_past_due=[0, 120, 0], currency=["EUR", "GBP", "GBP"])
    tape = tape.drop(columns="term_years").assign(maturity_date="2040-06-30", property_id=list("APP"))
    rates = pd.DataFrame({"currency": ["GBP"], "rate": 1.2})
    result = run(tape, {"as_of": "2026-12-31", "currency": "EUR"}, exchange_rates=rates)
    result.save(tmp_path / "own.xlsx")
    picked = convert(edited(tmp_path / "own.xlsx", {"One loan!B4": "L2"}))
    assert one_loan(picked, "Expected loss")[0] == pytest.approx(result.tables["loans"].expected_loss[1])
    assert [
        one_loan(picked, label)[0] for label in ("Default, after its spread (0 is none)", "Debt on the property")
    ] == [3, 84_000]
    assert status(picked) == PASSES
