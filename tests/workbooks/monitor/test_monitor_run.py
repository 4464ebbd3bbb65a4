"""The monitor's figures: against a calculation by hand, worked examples, and the other models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import calc
import workbooks
from tests.support import books
from tests.support.monitoring import SETTINGS, TESTS, by_hand, codes_of, measures_of, monitor, random_book

LOAN = {"loan_id": ["A"], "balance": 6e6, "property_value": 1e7, "income": 600_000, "rate": 0.05}


def one(result, column):
    return result.tables["loans"][column].item()


@pytest.mark.parametrize("seed", range(6))
def test_a_calculation_by_hand_agrees_on_random_books(seed):
    loans, units = random_book(seed)
    result = monitor(loans, {"units": units}, **SETTINGS)
    found, expected, measures = result.tables["loans"], by_hand(loans, units), measures_of(result)
    for name in (*TESTS, "excess_debt", "rent_leaving"):
        assert_allclose(found[name], expected[name].astype(float), rtol=1e-9, atol=1e-6, err_msg=name)
    for name in ("breached", *(f"{test}_status" for test in TESTS)):
        assert list(found[name]) == list(expected[name]), name
    sized = expected["refinance_gap"].notna()
    assert_allclose(found["refinance_gap"][sized], expected["refinance_gap"][sized], atol=0.01)
    assert not (found["refinance_gap"][~sized] == 0).any()
    is_due = loans["maturity_date"] <= "2028-06-30"
    assert measures["refinance_gap"] == pytest.approx(found["refinance_gap"][is_due].sum())
    assert measures["balance_in_breach"] == pytest.approx(loans["balance"][expected["breached"]].sum())
    assert measures["loans_in_breach"] == expected["breached"].sum() > 0

    shocked = by_hand(loans, units, -0.15, 0.025, -0.05)
    assert list(found["breached_shocked"]) == list(shocked["breached"])
    assert_allclose(found["icr_shocked"], shocked["icr"].astype(float), rtol=1e-9)
    assert measures["balance_in_breach_shocked"] == pytest.approx(loans["balance"][shocked["breached"]].sum())
    for cell in result.tables["shocks"].iloc[seed::7].itertuples():
        breached = by_hand(loans, units, cell.shock_value, cell.shock_rate, cell.shock_income)["breached"]
        assert (cell.loans, cell.balance) == pytest.approx((breached.sum(), loans["balance"][breached].sum()))

    named = units[units["tenant"] != ""]
    rents = named.groupby(named["tenant"].str.lower().str.split().str.join(" "))["rent"].sum()
    assert list(result.tables["tenants"]["rent"]) == sorted(rents, reverse=True)
    assert result.tables["expiries"]["rent"].sum() == units["rent"].sum()
    watchlist = result.tables["watchlist"]
    assert watchlist["balance"].is_monotonic_decreasing
    assert set(watchlist["loan_id"]) >= set(
        found["loan_id"][found["breached"] | found["untested"] | shocked["breached"]]
    )


@pytest.mark.parametrize("seed", range(3))
def test_splitting_loans_into_parts_changes_no_total(seed):
    loans, units = random_book(seed)
    parts = books.in_parts(loans.assign(payment=np.nan, arrears=np.nan), seed)
    whole, split = (measures_of(monitor(each, {"units": units}, **SETTINGS)) for each in (loans, parts))
    amounts = [name for name in whole.index if not name.startswith("loans")]
    assert_allclose(split[amounts], whole[amounts], rtol=1e-9, atol=0.05)


@pytest.mark.parametrize(
    ("column", "times"), [("property_value", 0.9), ("income", 0.8), ("balance", 1.1), ("rate", 1.2)]
)
def test_a_worse_book_never_looks_better(column, times):
    loans = random_book(11, 60)[0].drop(columns="cap").query("not income < 0")
    before, after = (monitor(each, **SETTINGS) for each in (loans, loans.assign(**{column: loans[column] * times})))
    for name in ("breached", "breached_shocked", "excess_debt", "refinance_gap"):
        assert not (after.tables["loans"][name] < before.tables["loans"][name]).any(), name


def test_repaying_the_cure_ends_the_breach_and_a_penny_less_does_not():
    loan = LOAN | {"ltv_covenant": 0.55, "icr_covenant": 2.5}
    assert one(monitor(loan), "cure") == pytest.approx(6e6 - 600_000 / 0.05 / 2.5)
    assert [one(monitor(loan | {"balance": owed}), "breached") for owed in (4_800_000, 4_800_000.01)] == [False, True]


def test_the_whole_cure_falls_on_the_only_sister_that_has_a_covenant():
    loans = LOAN | {"loan_id": ["A", "B"], "balance": [3e6, 4e6], "property_id": "P", "ltv_covenant": [0.6, None]}
    assert list(monitor(loans).tables["loans"]["cure"]) == pytest.approx([1e6, 0])


@pytest.mark.parametrize(
    ("lacking", "test"), [("property_value", "ltv"), ("income", "icr"), ("rate", "icr"), ("amortisation", "dscr")]
)
def test_a_loan_that_lacks_a_figure_is_untested(lacking, test):
    loan = LOAN | {"amortisation": 0.01, f"{test}_covenant": 0.9 if test == "ltv" else 1.1}
    assert one(monitor(loan), "covenant_status") == "clear"
    del loan[lacking]
    result = monitor(loan)
    assert (one(result, "covenant_status"), measures_of(result)["balance_untested"]) == ("untested", 6e6)
    assert "covenant untested" in result.tables["watchlist"]["reasons"].item()
    assert "untested" in codes_of(result)


@pytest.mark.parametrize(
    ("terms", "rate"),
    [
        ({"rate_type": "fixed"}, 0.05),
        ({"rate_type": "SVR"}, 0.07),
        ({}, 0.07),
        ({"fixed_until": "2028-01-01"}, 0.05),
        ({"rate_type": "fixed", "fixed_until": "2027-01-01", "reversion_rate": 0.06}, 0.08),
        ({"rate_type": "part_hedged", "hedged_share": 0.75}, 0.055),
        ({"rate_type": "floating", "cap": 0.06}, 0.06),
        ({"rate_type": "fixed_then_floating", "switch_date": "2029-01-01"}, 0.05),
        ({"rate_type": "floating_then_fixed", "switch_date": "2029-01-01"}, 0.07),
    ],
)
def test_a_shock_to_rates_moves_only_what_floats(terms, rate):
    assert one(monitor(LOAN | terms), "icr_shocked") == pytest.approx(0.1 / rate)


def test_a_floating_loan_may_give_a_margin_over_the_base_rate():
    loans = LOAN | {"loan_id": ["A", "B"], "rate": None, "margin": 0.02, "rate_type": ["floating", "fixed"]}
    assert_allclose(monitor(loans, base_rate=0.03).tables["loans"]["icr"], [2, np.nan])


def test_what_falls_due_follows_the_repayment_terms():
    loan, payment = LOAN | {"term_years": 5}, 40_000
    owed = 6e6
    for _ in range(60):
        owed = owed * (1 + 0.05 / 12) - payment
    annuity = 6e6 * (0.05 / 12) / (1 - (1 + 0.05 / 12) ** -60)
    for terms, due, service in (
        ({"amortising": 0}, 6e6, 300_000),
        ({"amortising": 1}, 0, 12 * annuity),
        ({"amortisation": 0.02}, 5.4e6, 420_000),
        ({"balloon": 5e6}, 5e6, 500_000),
        ({"payment": payment}, owed, 12 * payment),
    ):
        result = monitor(loan | terms)
        assert (one(result, "falling_due"), one(result, "dscr")) == pytest.approx((due, 600_000 / service)), terms


def test_a_year_runs_to_the_anniversary_and_the_gap_is_to_max_loan():
    days = ["2027-06-29", "2027-06-30", "2028-06-30", "2028-07-01", "2060-01-01", None]
    result = monitor(LOAN | {"loan_id": list("ABCDEF"), "maturity_date": days}, refinance_rate=0.08)
    assert list(result.tables["maturities"]["loans"]) == [1, 2, 1, *[0] * 8, 1, 1]
    gap = 6e6 - calc.max_loan(1e7, 600_000, 0.08)
    assert list(measures_of(result)[["refinance_gap", "refinance_gap_all_years"]]) == pytest.approx([3 * gap, 5 * gap])


def test_loans_with_several_properties():
    """A has P1 and P2; B and C share P3; D has P4, which has no units, and so takes the tape's income."""
    loans = {"loan_id": list("ABCD"), "balance": [6e6, 1e6, 3e6, 1e6], "rate": [0.05, 0.08, 0.04, 0.05]}
    loans |= {"income": [None, None, None, 90_000], "maturity_date": "2030-06-30", "state": ["", "default", "", ""]}
    properties = {"property_id": ["P1", "P2", "P3", "P3", "P4"], "loan_id": list("AABCD")}
    properties |= {"value": [7e6, 3e6, 5e6, 5e6, 2e6], "ground_rent": [10_000, 0, 0, 0, 0]}
    properties |= {"sector": ["offices", "shops", "shops", "shops", "shops"], "valuation_date": "2026-06-30"}
    units = {"property_id": ["P1", "P2", "P3"], "unit_id": "1", "rent": [410_000, 200_000, 300_000]}
    units["lease_end"] = ["2035-01-01", "2029-01-01", "2029-01-01"]
    indices = {"period": ["2026", "2027"], "national": [100, 80]}
    result = monitor(loans, {"properties": properties, "units": units, "indices": indices})
    found = result.tables["loans"]
    assert list(found["ltv"]) == pytest.approx([0.75, 1, 1, 0.625])
    assert list(found["icr"]) == pytest.approx([2, 1.5, 1.5, 1.8])
    assert list(found["rent_leaving"][:3]) == pytest.approx([200_000, 75_000, 225_000])
    assert list(found["in_default"]) == [False, True, True, False]
    assert list(result.tables["sectors"]["balance"]) == [6e6, 5e6]
    assert "undated_valuation" not in codes_of(result)


def test_a_pool_of_tenants_leaves_evenly():
    units = {"property_id": ["P"], "unit_id": "Flats", "tenant": "Various", "rent": 500_000, "rolling_years": 2.5}
    result = monitor(LOAN | {"property_id": "P", "term_years": 2}, {"units": units})
    assert list(result.tables["expiries"]["rent"][:5]) == pytest.approx([0, 200_000, 200_000, 100_000, 0])
    assert (one(result, "rent_leaving"), len(result.tables["tenants"])) == (400_000, 0)


def test_without_pooling_a_shared_rent_roll_is_not_counted_twice():
    loans = {"loan_id": ["A", "B"], "balance": [1e6, 3e6], "property_id": "P", "rate": 0.05}
    units = {"property_id": ["P"], "unit_id": "1", "rent": 400_000, "lease_end": "2040-01-01"}
    assert list(monitor(loans, {"units": units}, pool_by_property=False).tables["loans"]["icr"]) == pytest.approx(
        [2, 2]
    )


def example_book():
    sizes, pds, lgds = (np.repeat(each, [5, 25, 150]) for each in ([10, 4, 1], [0.005, 0.01, 0.02], [0.2, 0.25, 0.3]))
    loans = pd.DataFrame({"loan_id": [f"L{n}" for n in range(180)], "balance": sizes, "rwa": sizes, "pd": pds})
    return loans.assign(
        lgd=lgds, pra_sector=["commercial real estate"] * 120 + ["construction"] * 45 + ["finance"] * 15
    )


def test_the_worked_examples_of_concentration():
    loans = example_book()
    halves = pd.concat([loans, loans.assign(loan_id=loans["loan_id"] + "b")]).assign(group_id=[*loans["loan_id"]] * 2)
    for book in (loans, halves.assign(balance=halves["balance"] / 2, rwa=halves["rwa"] / 2)):
        result = monitor(book, tier_1=90)
        add_ons, measures = result.tables["add_ons"], measures_of(result)
        assert list(add_ons["hhi"]) == pytest.approx([0.01166667, 0.665, 1], abs=5e-9)
        assert (list(add_ons["bucket"]), list(add_ons["add_on"])) == ([4, 4, 5], pytest.approx([7.5, 3.75, 3.975]))
        assert list(measures[["concentration_add_on", "small_firm_add_on"]]) == pytest.approx([15.225, 10.5])
        assert measures["granularity_adjustment"] == pytest.approx(0.00784443, abs=5e-9)
        assert measures["large_exposures"] == pytest.approx(50 / 90)


def test_the_scope_of_each_add_on_and_a_table_of_ones_own():
    loans = {"loan_id": list("ABCD"), "balance": 100, "rwa": [100, 150, 35, 75], "state": ["", "default", "", ""]}
    loans |= {"borrower_type": ["corporate", "corporate", "individual", "individual"]}
    loans |= {"property_use": ["commercial", "commercial", "residential", "commercial"]}
    own = {"kind": "region", "hhi_up_to": [1, 0.5], "low": [0.02, 0], "high": [0.04, 0.02]}
    result = monitor(loans, {"add_ons": own})
    assert list(result.tables["add_ons"]["rwa"]) == [100, 100, 325]
    assert list(result.tables["add_ons"]["rate"]) == pytest.approx([0.035, 0.0215, 0.03])
    assert measures_of(result)["small_firm_add_on"] == pytest.approx(0.035 * 250 + 0.01 * 75)


def test_a_capital_tape_runs_and_its_result_gives_the_rwa():
    loans = pd.DataFrame({"loan_id": ["A", "B"], "ead": [1e6, 3e6], "pd": 0.01, "lgd": 0.45, "maturity": 2.5})
    capital = workbooks.run("capital", {"loans": loans})
    result = workbooks.run("monitor", {"loans": loans, "capital": capital})
    assert list(result.tables["add_ons"]["rwa"]) == pytest.approx([4 * 923_168] * 3, abs=2)
    assert list(measures_of(result)[["balance", "balance_in_breach"]]) == [4e6, 0]


def test_limits_on_any_column():
    loans = {"loan_id": list("ABCD"), "balance": [40, 30, 20, 10], "undrawn": [0, 0, 25, 0], "property_value": 50}
    loans |= {"group_id": ["G", "H", "H", ""], "sector": ["Offices", "offices", "Retail", ""]}
    loans |= {"Broker": ["X", "Y", "Y", "Y"], "Floors": [12, 3, 9, 10], "forborne": [1, 0, None, 0]}
    limits = [
        {"limit": "Total book", "max_amount": 100},
        {"limit": "Group", "column": "group_id", "max_amount": 45},
        {"limit": "Committed", "column": "group_id", "value": "H", "max_share": 0.8, "basis": "exposure"},
        {"limit": "Offices", "column": "sector", "value": "OFFICES", "max_share": 0.75},
        {"limit": "Broker", "column": "broker", "max_share": 0.9, "max_amount": 80},
        {"limit": "High LTV", "column": "ltv", "above": 0.6, "max_share": 0.5},
        {"limit": "Towers", "column": "Floors", "above": 9, "max_amount": 200},
        {"limit": "Forborne", "column": "forborne", "value": "yes", "max_amount": 0},
    ]
    result = monitor(loans, {"limits": limits})
    found = result.tables["limits"]
    assert list(found["used"]) == [100, 50, 75, 70, 60, 40, 50, 40]
    assert list(found["headroom"]) == [0, -5, 25, 5, 20, 10, 150, -40]
    assert list(found["status"]) == ["near", "breached", "clear", "untested", "clear", "clear", "clear", "breached"]
    assert list(found["largest"]) == ["", "H", "", "", "Y", "", "", ""]
    over = result.tables["loans"]["reasons"].str.contains("Over a limit")
    assert (list(over), "column_unused" in codes_of(result)) == ([False, True, True, False], False)


def test_compare_says_who_came_onto_the_watchlist_and_who_left(tmp_path):
    loans = LOAN | {"loan_id": list("ABCD"), "ltv_covenant": 0.7}
    old = monitor(loans | {"balance": [8e6, 3e6, 9e6, 7.5e6]})
    new = monitor(loans | {"loan_id": list("ABCE"), "balance": [3e6, 7.2e6, 9e6, 7.1e6]})
    comparison = workbooks.compare(old, new)
    moves = comparison.tables["watchlist"][["loan_id", "move", "note"]].to_numpy().tolist()
    assert moves == [
        ["B", "came", ""],
        ["E", "came", "new loan"],
        ["A", "left", ""],
        ["D", "left", "gone from the tape"],
    ]
    comparison.save(tmp_path / "moved.xlsx")
    sheets = pd.read_excel(tmp_path / "moved.xlsx", sheet_name=["Summary", "Watchlist"], header=None, engine="openpyxl")
    assert sheets["Summary"].iloc[1, 0].endswith("watchlist: 2 loans (B and E). Left it: 2 loans (A and D).")
    assert {"A", "B", "D", "E"} <= set(sheets["Watchlist"][0])


@pytest.mark.parametrize("on_sheet", [[], ["A"], ["B"], ["A", "B"]])
def test_a_rent_roll_takes_each_loan_s_currency_wherever_the_property_is(on_sheet):
    ids = {"loan_id": ["A", "B"], "property_id": ["P", "Q"]}
    loans = pd.DataFrame(ids | {"balance": 8e6, "rate": 0.05, "currency": ["GBP", "EUR"]})
    tables = {"units": pd.DataFrame({"property_id": ["P", "Q"], "unit_id": "1", "rent": 8e5})}
    tables["exchange_rates"] = pd.DataFrame({"currency": ["EUR"], "rate": [0.85]})
    if on_sheet:
        tables["properties"] = pd.DataFrame(ids | {"value": 1e7}).query("loan_id in @on_sheet")
        loans["property_id"] = loans["property_id"].mask(loans["loan_id"].isin(on_sheet), "")
    found = monitor(loans, tables, currency="GBP").tables["loans"]
    assert_allclose(found[["income", "icr"]], [[800_000, 2], [680_000, 2]])


def test_vacant_is_no_tenant_and_its_rent_is_a_doubt():
    loans = pd.DataFrame(LOAN | {"property_id": "P"})
    units = pd.DataFrame({"property_id": "P", "unit_id": ["1", "2"], "tenant": ["Yew", "VACANT"], "rent": [6e5, 0]})
    assert list(monitor(loans, {"units": units}).tables["tenants"]["tenant"]) == ["Yew"]
    assert "vacant_with_rent" in codes_of(monitor(loans, {"units": units.assign(rent=3e5)}))


def test_only_the_hedged_part_of_a_loan_has_a_hedge_to_end():
    terms = {"rate_type": "part_hedged", "hedged_share": 0.75, "fixed_until": "2026-03-31", "term_years": 3}
    result = monitor(pd.DataFrame(LOAN | terms), as_of="2025-12-31")
    assert result.tables["maturities"]["fixes_ending"].sum() == 4_500_000
