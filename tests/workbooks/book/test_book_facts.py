"""Default, claims on a property, a borrower's debt and values: one answer for every model that takes loans."""

import numpy as np
import pandas as pd
import pytest

import calc
import workbooks
from tests.support import books
from tests.support.cashflow_loans import AS_OF as CASHFLOW_DATE
from tests.support.shared_data import shared_file
from tests.support.workbook_checks import assert_recalculates
from workbooks.runs.registry import find_model

HOME = {"property_use": "residential", "btl": 0, "property_id": "H"}
MORTGAGE = {"rate": 0.05, "term_years": 20, "pd": 0.01, "cure": 0.3, "property_value": 200_000}


def tape(**columns):
    count = max((len(each) for each in columns.values() if isinstance(each, list)), default=1)
    return pd.DataFrame({"loan_id": list("ABCDEFGH"[:count]), **columns})


def run(model, loans, tables=None, **settings):
    more = {"forecast": {"scenarios": books.SCENARIOS}}.get(model, {})
    rules = {"capital": {"regime": "uk", "approach": "standardised"}}.get(model, {})
    return workbooks.run(model, {"loans": loans, **more, **(tables or {})}, {"as_of": books.AS_OF} | rules | settings)


def measures(result):
    return result.tables["summary"].set_index("measure")["value"]


def rwa(loans, tables=None, **settings):
    return measures(run("capital", loans, tables, **settings))["rwa"]


def codes(result):
    return {finding.code: finding for finding in result.findings}


def in_default(model, loans, **settings):
    tables = run(model, loans, **settings).tables
    if model == "forecast":
        today = tables["loan_flows"].query("year == 0")
        return set(today.loan_id[today.default_flow > 0])
    out = tables["loans"]
    return set(out.loan_id[out["in_default"] if model == "capital" else out["stage"] == 3])


EVERY_MODEL = pytest.mark.parametrize("model", ["capital", "provisions", "forecast"])


@EVERY_MODEL
@pytest.mark.parametrize("seed", range(3))
def test_splitting_loans_and_shuffling_rows_changes_no_total(model, seed):
    whole = books.untidy(seed)
    settings = {"regime": ("uk", "eu", "uk_crr")[seed]} if model == "capital" else {}
    one, other = (
        run(model, each, {"indices": books.INDICES}, **settings) for each in (whole, books.in_parts(whole, seed))
    )
    pd.testing.assert_series_equal(*(measures(each).drop("loans", errors="ignore") for each in (one, other)), rtol=1e-9)
    if model == "capital":
        pd.testing.assert_series_equal(*(each.tables["by_regime_and_approach"]["rwa"] for each in (one, other)))


def defaults_by_hand(loans):
    late = (loans.arrears / loans.payment > 2.99) | loans.state.notna()
    bad = late | (loans.maturity_date <= pd.Timestamp(books.AS_OF) - pd.Timedelta(days=90))
    for _ in range(len(loans)):
        company = loans.borrower_type != "individual"
        bad = bad | loans.property_id.isin(loans.property_id[bad])
        bad = bad | (company & loans.borrower_id.isin(loans.borrower_id[bad & company]))
    return set(loans.loan_id[bad])


@EVERY_MODEL
@pytest.mark.parametrize("seed", range(3))
def test_every_model_puts_the_same_loans_in_default(model, seed):
    loans = books.in_parts(books.untidy(seed), seed)
    # Only some parts of a mortgage fall behind.
    loans.loc[::2, "arrears"] = 0
    assert in_default(model, loans) == defaults_by_hand(loans) != set()


@EVERY_MODEL
@pytest.mark.parametrize(
    "sign",
    [
        {"state": ["possession", None]},
        {"slot": ["default", None]},
        {"stage": [3, None]},
        {"pd": [1, 0.01]},
        {"months_in_default": [4, 0]},
        {"days_past_due": [90, 89], "state": "performing"},
        {"months_in_arrears": [2.9999, 2.99]},
        {"arrears": [1000, 666.67], "payment": 333.34},
        {"maturity_date": ["2027-04-01", "2027-04-02"]},
        {"maturity_date": "2026-06-30", "days_past_due": [0, 20]},
    ],
    ids=str,
)
def test_each_sign_of_default(model, sign):
    assert in_default(model, tape(balance=100_000, **MORTGAGE | sign)) == {"A"}


@EVERY_MODEL
def test_default_spreads_over_a_property_and_a_company_but_not_an_individual(model):
    loans = tape(
        balance=50_000,
        property_id=["1", "1", "2", "3", "4", "N/A", "N/A"],
        borrower_id=["Ann", "Firm", "Firm", "Ann", "Other", "X", "Y"],
        borrower_type=["individual", "sme", "sme", "individual", "sme", "sme", "sme"],
        days_past_due=[120, 0, 0, 0, 0, 120, 0],
        **MORTGAGE,
    )
    assert in_default(model, loans) == set("ABCF")
    assert in_default(model, loans, default_spreads="off") == set("AF")
    assert in_default(model, loans, default_days=180) == set()
    assert '"B" and "C"' in codes(run(model, loans))["default_spread"].text.replace(", ", " and ")


def test_arrears_against_a_performing_state_are_an_open_doubt():
    result = run("capital", tape(balance=1, state="performing", days_past_due=[15, 200], **MORTGAGE))
    finding = codes(result)["state_against_arrears"]
    assert (finding.rank, finding.table, finding.row, finding.column) == ("doubt", "loans", 3, "state")


def test_one_misspelt_state_is_a_fault_in_its_cell():
    loans = tape(ead=500_000, pd=0.01, lgd=0.3, state=["performing", "default", "default", "defualt"])
    with pytest.raises(workbooks.BadInput, match='loans!E5: state is "defualt"'):
        workbooks.run("capital", {"loans": loans})


def test_a_balloon_a_year_past_its_term_is_in_stage_3():
    loans = tape(balance=1e6, rate=0.06, maturity_date="2026-06-30", pd=0.01, property_value=1e6, amortising=0)
    assert in_default("provisions", loans) == {"A"}


@pytest.mark.parametrize(
    ("columns", "expected", "code"),
    [
        # 55,000 at 20% and 35,000 at 75%.
        ({"balance": [45_000, 45_000]}, 37_250, "pooled"),
        ({"balance": [45_000, 45_000], "pari_passu": 45_000}, 37_250, "pooled_by_hand"),
        ({"balance": [60_000, 30_000], "pari_passu": [30_000, 60_000]}, 37_250, "pooled_by_hand"),
        ({"balance": [60_000, 30_000], "pari_passu": [None, 60_000]}, 37_250, "pooled_by_hand"),
        ({"balance": [60_000, 30_000], "prior_charges": [None, 60_000]}, 37_250, "pooled_by_hand"),
        ({"balance": [60_000, 20_000, 10_000], "prior_charges": [0, 60_000, 60_000]}, 37_250, "pooled_by_hand"),
        ({"balance": [63_000, 27_000], "property_value": [70_000, 30_000]}, 37_250, "values_as_shares"),
        ({"balance": [60_000, 30_000], "property_value": [100_000, None]}, 37_250, "pooled"),
        ({"balance": [60_000, 30_000], "property_value": None, "ltv": 0.9}, 37_250, "value_from_ltv"),
        (
            {"balance": [60_000, 30_000], "property_value": [80_000, 100_000]}
            | {"valuation_date": ["2020-01-01", "2027-01-01"]},
            37_250,
            "latest_valuation",
        ),
        # Half of the 55,000 is ours.
        (
            {"balance": [30_000, 10_000], "pari_passu": [70_000 - 20_000, 70_000]},
            27_500 * 0.2 + 12_500 * 0.75,
            "pooled_by_hand",
        ),
        ({"balance": [25_000, 15_000], "pari_passu": 40_000}, 27_500 * 0.2 + 12_500 * 0.75, "pari_passu_repeated"),
        ({"balance": [20_000, 20_000], "share": 0.5}, 27_500 * 0.2 + 12_500 * 0.75, "pooled"),
        ({"balance": [80_000, 80_000]}, 55_000 * 0.2 + 105_000 * 0.75, "pooled_above_value"),
    ],
)
def test_sister_loans_count_once(columns, expected, code):
    result = run("capital", tape(**HOME | {"property_value": 100_000} | columns))
    assert measures(result)["rwa"] == pytest.approx(expected)
    assert code in codes(result)


def test_pooling_can_be_turned_off():
    loans = tape(balance=[135_000, 135_000], property_value=300_000, **HOME)
    assert (rwa(loans), rwa(loans, pool_by_property="off")) == pytest.approx((111_750, 54_000))


@pytest.mark.parametrize("link", ["group_id", "borrower_id"])
def test_the_sme_factor_takes_the_borrowers_debt_less_that_on_homes(link):
    use = ["commercial"] * 3 + ["residential"]
    loans = tape(
        balance=2e6, property_value=8e6, property_use=use, income_dependent=0, borrower_type="sme", **{link: "B"}
    )
    out = run("capital", loans, regime="eu", currency="EUR").tables["loans"]
    assert out.rwa[:3].sum() == pytest.approx(2_927_850)


def valued(levels, balance=50_000, **settings):
    indices = pd.DataFrame({"period": range(2028 - len(levels), 2028), "national": levels})
    loans = tape(balance=balance, property_value=1e7, valuation_date=f"{2028 - len(levels)}-06-30", **HOME)
    return run("capital", loans, {"indices": indices}, **settings).tables["loans"].value_used[0] / 1e7


@pytest.mark.parametrize(
    ("levels", "settings", "expected"),
    [
        ([100, 93], {}, 1),
        ([80, 72], {}, 1),
        ([100, 80], {}, 0.8),
        ([100, 110, 110, 110, 120], {}, 1),
        ([100, 110, 110, 110, 110, 120], {}, 1.2),
        ([100, 110, 110, 120], {"balance": 2_600_001}, 1.2),
        ([100, 110, 110, 120], {"balance": 2_600_000}, 1),
        ([100, 110, 110, 120], {"own_funds": 900_000}, 1.2),
        ([100, 93], {"regime": "eu"}, 0.93),
        ([100, 110, 110, 110, 110, 120], {"regime": "basel3"}, 1),
        ([100, 80], {"valuation": "given"}, 1),
        ([100, 105], {"valuation": "indexed"}, 1.05),
    ],
)
def test_the_value_for_capital(levels, settings, expected):
    assert valued(levels, **settings) == pytest.approx(expected)


def test_each_regime_in_the_comparison_holds_its_own_value():
    loans = tape(balance=90_000, property_value=100_000, valuation_date="2026-06-30", **HOME)
    indices = pd.DataFrame({"period": [2026, 2027], "national": [100, 95]})
    by_regime = run("capital", loans, {"indices": indices}).tables["by_regime"].set_index("regime")["rwa"]
    assert by_regime[["uk", "eu"]].tolist() == pytest.approx([37_250, 52_250 * 0.2 + 37_750 * 0.75])


@pytest.mark.parametrize("model", ["provisions", "forecast"])
def test_losses_take_the_market_value_by_region_and_use(model):
    indices = pd.DataFrame(
        {"period": [2025, 2027] * 3, "region": ["North"] * 4 + ["national"] * 2, "index": [100, 80, 100, 50, 10, 9]}
    ).assign(property_use=["residential"] * 2 + ["commercial"] * 2 + [None] * 2)
    use = ["residential", "commercial", "residential"]
    loans = tape(balance=170_000, region=["north", "north", "west"], property_use=use, **MORTGAGE)
    indexed = run(model, loans.assign(valuation_date="2025-03-31"), {"indices": indices})
    by_hand = run(model, loans.assign(property_value=[160_000, 100_000, 180_000]))
    pd.testing.assert_series_equal(measures(indexed), measures(by_hand))
    assert codes(run(model, loans.assign(valuation_date="2025-03-31")))["stale_valuation"].rank == "doubt"


def test_a_fixed_rate_ends_in_a_forecast():
    terms = {"balance": 100_000, "rate_type": "fixed"} | MORTGAGE | {"pd": 0}
    loans = tape(**terms, fixed_until=["2028-06-29", None], reversion_rate=0.08)
    flows = run("forecast", loans, lgd_sigma=0).tables["loan_flows"].query("year == 3").set_index("loan_id")
    owed = 100_000.0
    # A day short of a year at 5%, and then 8% plus the scenario's rise of a point a year.
    for years, rate in ((20, 0.05 + 0.04 * 0.25 / 365.25), (19, 0.10), (18, 0.11)):
        owed -= owed * rate / ((1 + rate) ** years - 1)
    assert flows.performing["A"] == pytest.approx(owed) and flows.performing["B"] < owed


def test_a_prior_charge_raises_the_forecasts_loss_as_if_it_came_off_the_sale():
    terms = {"balance": 100_000, "state": "default", "amortising": 0} | MORTGAGE | {"cure": 0}
    result = run(
        "forecast", tape(**terms, prior_charges=[60_000]), haircut=0.25, costs=0, lgd_sigma=0, years_to_repossession=1
    )
    assert result.tables["loans"].lgd[0] == pytest.approx(1 - (200_000 * 0.85 * 0.75 - 60_000) / 100_000)


@pytest.mark.parametrize(
    ("columns", "regime", "expected"),
    [
        ({"property_use": "residential", "borrower_type": "individual", "btl": 1}, "uk_crr", 0.35),
        ({"property_use": "residential", "borrower_type": "individual", "btl": 1, "hard_test": 0}, "uk_crr", 1),
        ({"property_use": "residential", "borrower_type": "sme", "btl": 1}, "uk_crr", 0.35),
        ({"borrower_type": "sme", "adc": 1}, "uk_crr", 1.5),
        ({"borrower_type": "sme"}, "uk_crr", 0.7619),
        ({"adc": 1, "state": "default", "provision": 30_000}, "uk_crr", 0.75),
        ({"adc": 1, "state": "default", "provision": 30_000}, "uk", 0.5),
        *(
            ({"property_use": "residential", "borrower_type": "individual", "adc": 1, "adc_mitigated": 1}, regime, 1.5)
            for regime in ("uk", "eu", "basel3", "uk_crr")
        ),
    ],
)
def test_rwa_for_each_pound_lent(columns, regime, expected):
    assert rwa(tape(balance=60_000, property_value=100_000, **columns), regime=regime) == pytest.approx(
        60_000 * expected
    )


def test_the_cell_function_gives_let_housing_35_per_cent_under_uk_crr():
    assert calc.sa_rw(60, 100, "residential", 1, "uk_crr") == pytest.approx(0.35)
    assert calc.sa_rw(60, 100, "residential", 1, "uk_crr", hard_test=0) == pytest.approx(1)


def test_a_flag_that_moves_only_the_comparison_is_not_said_to_move_nothing():
    said = codes(run("capital", tape(balance=[40], property_value=100)))["flags_assumed"].text
    comparison, nothing = said.split("On their own these move nothing")
    assert "hard_test" in comparison.split("comparison")[-1] and "hard_test" not in nothing


def test_the_societys_last_extract():
    settings = {"as_of": "2025-12-31", "year": 2027, "valuation": "given"}
    result = run("capital", books.society(), {"indices": shared_file("society/HPI.csv")}, **settings)
    out = result.tables["loans"]
    assert (out.in_default.sum(), out.ead[out.in_default].sum()) == pytest.approx((26, 2_910_635.58))
    assert round(measures(result)["rwa"]) == 133_095_560
    assert round(rwa(books.society(), pool_by_property="off", **settings)) == 123_255_999


def test_a_result_in_memory_serves_as_a_table_and_is_not_computed_again(monkeypatch):
    loans = books.in_parts(books.untidy(5), 5)
    provided = run("provisions", loans)
    monkeypatch.setattr("workbooks.models.provisions.compute.run_book", None)
    out = run("capital", loans, {"provisions": provided}).tables["loans"]
    assert out.provision_used.tolist() == provided.tables["loans"].ecl.tolist()
    with pytest.raises(calc.InputError, match="cannot be a provisions result"):
        workbooks.run("capital", {"loans": provided})


def cashflow(changes, **settings):
    tables = find_model("cashflow").samples()
    loans, properties = tables["loans"].head(3), tables["properties"]
    properties = properties[properties.loan_id.isin(loans.loan_id)]
    units = tables["units"][tables["units"].property_id.isin(properties.property_id)]
    given = {"loans": loans.assign(**changes), "properties": properties, "units": units}
    chosen = {"as_of": CASHFLOW_DATE, "short_rate": 0.035, "scenario_count": 200, "sensitivities": False}
    return workbooks.run("cashflow", given, chosen | settings).tables["loans"]


@pytest.mark.parametrize(
    "sign", [{"days_past_due": [120, 0, 0], "state": "performing"}, {"arrears": [5e6, 0, 0]}, {"stage": [3, 1, 1]}]
)
def test_default_spreads_in_the_simulation_too(sign):
    assert cashflow(sign | {"borrower_id": ["X", "X", "Y"]}).in_default.astype(bool).tolist() == [True, True, False]


def test_a_fixed_rate_ends_in_the_simulation():
    terms = {"rate_type": "fixed", "rate": 0.05, "margin": np.nan, "switch_date": None, "hedged_share": np.nan}
    ends = pd.Timestamp(CASHFLOW_DATE) + pd.DateOffset(months=6)
    reverting = cashflow(terms | {"fixed_until": ends, "reversion_rate": 0.09})
    switching = cashflow(terms | {"rate_type": "fixed_then_floating", "switch_date": ends, "margin": 0.055})
    assert (
        reverting.pd_cumulative.tolist() == switching.pd_cumulative.tolist() != cashflow(terms).pd_cumulative.tolist()
    )


@EVERY_MODEL
def test_a_result_shows_the_book_as_formulas_that_recalculate(model, tmp_path):
    loans = books.in_parts(books.untidy(1, 12), 1)
    loans.loc[0, "arrears"] = 1e6
    path = tmp_path / "result.xlsx"
    run(model, loans, {"indices": books.INDICES}, **({"regime": "uk"} if model == "capital" else {})).save(path)
    assert_recalculates(path)
    assert workbooks.verify(path) == []
