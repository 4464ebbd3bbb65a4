"""The capital run under the rules in force: approaches, floors, comparisons, layouts and their faults."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support.basel import longhand_k, random_tape
from tests.support.shared_data import shared_file
from workbooks.models.capital.sample import samples

REGIMES = ("basel3", "uk", "eu", "uk_crr")
OFFICE = {"balance": [600e3], "property_value": 1e6, "property_use": "commercial"}
HOME = {"balance": [800e3], "property_value": 1e6, "property_use": "residential", "btl": 0}


def run(columns, tables=None, **settings):
    loans = pd.DataFrame(columns)
    loans.insert(0, "loan_id", [f"L{number}" for number in range(len(loans))])
    return workbooks.run("capital", {"loans": loans} | (tables or {}), settings)


def summary(result):
    return result.tables["summary"].set_index("measure").value


@pytest.mark.slow
def test_the_grid_as_tapes():
    grid = pd.read_csv(shared_file("capital_grid.csv"), dtype={"loan_splitting": str})
    grid["approach"] = grid.test.map({"sa": "standardised", "firb": "foundation", "slotting": "slotting"})
    grid["pd"] = np.where(grid.test == "firb", 0.01, np.nan)
    for (regime, year, splitting), tape in grid.fillna({"year": 2027, "loan_splitting": "off"}).groupby(
        ["regime", "year", "loan_splitting"]
    ):
        settings = {"regime": regime, "year": int(year), "loan_splitting": splitting}
        loans = workbooks.run("capital", {"loans": tape}, settings).tables["loans"]
        loans = loans.assign(firb_lgd=loans.lgd_used, slot_risk_weight=loans.risk_weight)
        loans = loans.assign(slot_el=loans.expected_loss / loans.ead)
        for expected in loans.filter(like="expected_").columns.drop("expected_loss"):
            given = loans[loans[expected].notna()]
            ours = given[expected.removeprefix("expected_")]
            np.testing.assert_allclose(ours, given[expected].astype(float), rtol=1e-9, err_msg=f"{regime} {expected}")


@pytest.mark.parametrize(
    ("regime", "rwa", "article"),
    [("basel3", 240e3, "CRE20.82"), ("uk", 297.5e3, "124F"), ("eu", 297.5e3, "125(1)"), ("uk_crr", 280e3, "Art. 125")],
)
def test_four_columns_and_btl_give_a_home_its_weight_and_article(regime, rwa, article):
    loan = run(HOME, regime=regime).tables["loans"].iloc[0]
    assert (loan.approach, loan.rwa, loan.sa_rwa, loan.ead) == ("standardised", *map(pytest.approx, (rwa, rwa, 800e3)))
    assert article in loan.rule_applied and loan.asset_class == "residential"


def test_the_rule_names_what_raised_or_cut_the_weight():
    loan = run(OFFICE | {"prior_charges": 1e5, "borrower_type": "sme"}, regime="eu").tables["loans"].iloc[0]
    assert loan.rwa == pytest.approx(600e3 * 0.9 * 1.25 * 0.7619)
    assert loan.rule_applied.count("CRR Art.") == 3 and "behind another lender" in loan.rule_applied


def test_one_warning_names_every_assumed_flag_with_its_stake():
    result = run(OFFICE, regime="uk")
    (said,) = [warning for warning in result.warnings if "qualifying" in warning]
    assert "RWA of 600,000 on 1 loan is at stake" in said and "qualifying (yes) +300,000" in said
    assert all(name in said for name in ("income_dependent", "adc", "currency_mismatch", "hard_test", "borrower_type"))
    stakes = result.tables["assumptions"].set_index("column").rwa
    assert stakes["adc"] == pytest.approx(300e3)
    assert "qualifying" not in " ".join(run(OFFICE | {"qualifying": 1}, regime="uk").warnings)


def test_undrawn_amounts_count_unless_ead_is_given():
    rated = {"pd": 0.01, "lgd": 0.4, "balance": [100.0, 100], "undrawn": 50, "ead": [None, 110]}
    assert run(rated).tables["loans"].ead.tolist() == [120, 110]
    assert run(rated, regime="uk_crr").tables["loans"].ead.tolist() == [137.5, 110]


def test_foundation_loans():
    loan = {"balance": [750e3] * 2, "property_value": 1e6, "income_dependent": 0, "asset_class": "corporate"}
    loan |= {"pd": 0.01, "maturity": 5, "state": ["", "default"], "elbe": [None, 0.1]}
    for regime, maturity in (("basel3", 2.5), ("eu", 2.5), ("uk", 5)):
        loans = run(loan, regime=regime, approach="foundation").tables["loans"]
        assert loans.k.tolist() == pytest.approx([longhand_k(0.01, 0.24, maturity, "corporate"), 0])
        assert loans.expected_loss.tolist() == pytest.approx([1800, 180_000])


def test_uk_crr_scales_only_the_formula():
    loans = {"ead": [100.0] * 3, "pd": [0.01, None, 1], "lgd": [0.4, None, 0.4], "elbe": [None, None, 0.3]}
    rwa = run(loans | {"slot": ["", "good", ""]}, regime="uk_crr").tables["loans"].rwa
    assert rwa.tolist() == pytest.approx([1.06 * 1250 * longhand_k(0.01, 0.4), 90, 125])


@pytest.mark.parametrize(("year", "hard_test", "floor"), [(2027, 0, 0.125), (2028, 0, 0.2), (2029, 1, 0.1)])
def test_the_eu_phases_in_the_lgd_floor_of_specialised_lending(year, hard_test, floor):
    loans = run(OFFICE | {"pd": 0.01, "lgd": 0.01, "hard_test": hard_test}, regime="eu", year=year).tables["loans"]
    assert loans.lgd_used[0] == pytest.approx(floor)


def test_the_uk_mortgage_floor_is_on_the_book_not_the_loan():
    homes = HOME | {"balance": [100.0, 100], "property_value": 200, "asset_class": "residential", "lgd": 0.1}
    low = run(homes | {"pd": [0.001, 0.002]}, regime="uk")
    assert (summary(low)["rwa"], summary(low)["capital"]) == pytest.approx((20, 1.6))
    assert low.tables["loans"].rwa.sum() + summary(low)["mortgage_floor"] == pytest.approx(20)
    assert low.tables["by_segment"].rwa.sum() == pytest.approx(20) and "154(4A)" in " ".join(low.warnings)
    mixed = run(homes | {"pd": [0.001, 0.05]}, regime="uk")
    assert summary(mixed)["mortgage_floor"] == 0 and mixed.tables["loans"].risk_weight[0] < 0.03
    old = summary(run(homes | {"pd": 0.01, "lgd": 0.05}, regime="uk_crr"))
    assert old["rwa"] == pytest.approx(200 * 1.06 * 12.5 * longhand_k(0.01, 0.1, asset_class="residential"))


def test_the_floor_by_year_leaves_rwa_as_it_was():
    result = run(OFFICE | {"slot": "strong", "maturity": 2, "provision": 1000}, regime="uk")
    floor, figures = result.tables["output_floor"], summary(result)
    # The provision is spare, and is within 0.6% of 300,000.
    expected = [share * 599_000 + 12_500 for share in (0.6, 0.65, 0.7, 0.725)]
    assert (floor.year.tolist(), floor.floored_rwa.tolist()) == ([2027, 2028, 2029, 2030], pytest.approx(expected))
    assert (figures["rwa"], figures["floored_rwa"], figures["excess"]) == pytest.approx((300e3, expected[0], 1000))


def test_the_eu_relief_and_cap():
    home = HOME | {"asset_class": "residential", "pd": 0.001, "lgd": 0.1}
    assert run(home, regime="eu", floor_relief="on").tables["output_floor"].sa_rwa[0] == pytest.approx(167_500)
    capped = summary(run(home, regime="eu", floor_cap="on"))
    assert capped["floored_rwa"] == pytest.approx(1.25 * capped["rwa"])


@pytest.fixture(scope="module")
def mixed():
    tape = random_tape(1500, seed=5)
    return tape, {regime: workbooks.run("capital", {"loans": tape}, {"regime": regime}) for regime in REGIMES}


@pytest.mark.slow
def test_each_comparison_is_what_a_run_of_its_own_gives(mixed):
    tape, results = mixed
    compared = results["basel3"].tables["by_regime_and_approach"].set_index(["regime", "approach"])
    for regime, result in results.items():
        for measure in ("ead", "rwa", "expected_loss", "sa_rwa", "floored_rwa"):
            assert compared.loc[(regime, "as given"), measure] == pytest.approx(summary(result)[measure])
        assert compared.loc[(regime, "standardised"), "rwa"] == pytest.approx(result.tables["loans"].sa_rwa.sum())
    step = results["eu"].tables["uk_step"]
    assert step.change.sum() == pytest.approx(summary(results["uk"])["rwa"] - summary(results["uk_crr"])["rwa"])
    for name, value in (
        ("qualifying", 0),
        ("personal_spv", 1),
        ("adc", 1),
        ("subordinated", 1),
        ("hard_test", 1),
        ("commitment_type", "certain"),
    ):
        filled = tape.assign(**{name: tape[name].replace("", None).fillna(value)})
        change = summary(workbooks.run("capital", {"loans": filled}, {"regime": "eu"}))["rwa"]
        stake = results["eu"].tables["assumptions"].set_index("column").rwa[name]
        assert stake == pytest.approx(change - summary(results["eu"])["rwa"])


def test_the_layouts_add_up_to_the_loans(mixed):
    for result in mixed[1].values():
        tables, by_approach = result.tables, result.tables["loans"].groupby("approach")[["ead", "rwa"]].sum()
        for name, approaches in (
            ("cr5", ["standardised"]),
            ("cr6", ["foundation", "advanced"]),
            ("cr10", ["slotting"]),
        ):
            table = tables[name].rename(columns={"exposure": "ead"})[["ead", "rwa"]]
            assert table.iloc[-1].tolist() == pytest.approx(by_approach.loc[approaches].sum().tolist())
            assert table.iloc[:-1].sum().tolist() == pytest.approx(table.iloc[-1].tolist())


def test_a_split_loan_is_two_parts_of_cr5():
    cr5 = run(HOME, regime="uk").tables["cr5"].set_index("class")
    assert cr5.loc["Residential, not dependent: split, secured part", ["20%", "rwa"]].tolist() == pytest.approx(
        [550e3, 110e3]
    )
    assert cr5.loc["Residential, not dependent: split, rest", "75%"] == pytest.approx(250e3)


def test_provisions_from_a_table_of_their_own():
    provisions = pd.DataFrame({"loan_id": ["gone", "L1"], "ecl": [5, 160e3]})
    result = run(OFFICE | {"balance": [800e3] * 2, "state": "default"}, {"provisions": provisions})
    assert result.tables["loans"].rwa.tolist() == pytest.approx([1.2e6, 640e3])
    assert "not in loans in row 2 of provisions" in " ".join(result.warnings)


def test_a_provisions_result_gives_each_loan_its_allowance(tmp_path):
    tape = pd.DataFrame(OFFICE | {"loan_id": "A", "pd": 0.02, "lgd": 0.3, "rate": 0.05, "term_years": 3})
    tape["currency"], rates = "EUR", {"exchange_rates": pd.DataFrame({"currency": ["EUR"], "rate": 0.8})}
    allowed = workbooks.run("provisions", {"loans": tape} | rates, {"currency": "GBP"})
    allowed.save(tmp_path / "ecl.xlsx")
    result = workbooks.run("capital", {"loans": tape, "provisions": tmp_path / "ecl.xlsx"} | rates)
    loans = result.tables["loans"]
    assert loans.sa_exposure[0] + loans.provision_used[0] == pytest.approx(480e3)
    assert "may give the currency" not in " ".join(result.warnings)
    assert loans.provision_used[0] == allowed.tables["loans"].ecl[0] > 0


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"pd": 0.01, "lgd": 0.3}, {"regime": "uk"}, r"147A\)\. It allows standardised or slotting"),
        ({"approach": "foundation", "pd": 0.01, "asset_class": "residential"}, {}, "allows standardised or advanced"),
        ({"pd": 0.01, "lgd": 0.3, "asset_class": "corporate", "turnover": 441}, {"regime": "uk"}, "above 440m"),
        ({}, {"regime": "basel2"}, "not built for basel2. It allows slotting or advanced"),
        ({}, {"approach": "slotting"}, "no column slot"),
        ({"cqs": 7}, {}, "E2: cqs is 7. Enter a whole number from 1 to 6"),
        ({"prior_charges": -1}, {}, "E2: prior_charges is -1"),
        ({"provision": 600_001}, {}, "E2: provision is 600001, which is above"),
        ({}, {"regime": "uk", "year": 2026}, "year is 2026, but uk began in 2027"),
        ({"property_value": None}, {}, "give each a property_value"),
    ],
)
def test_faults(columns, settings, message):
    with pytest.raises(workbooks.BadInput, match=message):
        run(OFFICE | columns, **settings)


def test_an_approach_that_is_not_allowed_moves_only_when_asked():
    result = workbooks.run(
        "capital", samples(), {"regime": "uk", "if_not_allowed": "move", "as_of": dt.date(2026, 9, 30)}
    )
    loans = result.tables["loans"]
    assert set(loans.approach[loans.asset_class == "ipre"]) == {"standardised", "slotting"}
    assert all(words in " ".join(result.warnings) for words in ("next simpler", "its first year, 2027"))


@pytest.mark.parametrize(
    ("own", "settings"),
    [
        ({"borrower_type": "Ltd", "approach": "model 7", "ltv": 0.6, "cqs": "BB"}, {}),
        ({"asset_class": "corporate", "turnover": 900}, {}),
    ],
)
def test_the_users_own_columns_move_no_figure(own, settings):
    loans = run({"ead": [100.0], "pd": 0.01, "lgd": 0.45} | own, **settings).tables["loans"]
    assert loans.k[0] == pytest.approx(longhand_k(0.01, 0.45))
    assert all(cell in loans.iloc[0].tolist() for cell in own.values())


def test_slots_as_banks_write_them():
    slots = ["Cat 1", "Category 2", "3 - Satisfactory", "Slot 4", "CAT5"]
    assert run({"ead": 100, "slot": slots, "maturity": 3}).tables["loans"].rwa.tolist() == pytest.approx(
        [70, 90, 115, 250, 0]
    )


def test_a_banks_own_headers_and_dates(tmp_path):
    (tmp_path / "tape.tsv").write_text(
        "Facility Ref\tCurrent Balance (£)\tUndrawn (£)\tMaturity Date\tValuation (£)\tPD (%)\tLGD (%)\n"
        "F1\t7,000,000\t2,000,000\t03/31/2030\t15,650,000\t1.2\t25\n",
        "utf-8",
    )
    loans = workbooks.run("capital", {"loans": tmp_path / "tape.tsv"}, {"as_of": "2026-12-31"}).tables["loans"]
    assert loans.rwa[0] == pytest.approx(7.8e6 * 12.5 * longhand_k(0.012, 0.25, 1186 / 365.25))


def test_a_kind_of_building_gives_its_use():
    uses = {"property_use": ["Office", "Retail", "Flats"], "balance": 600e3, "property_value": 1e6}
    # PRA Art. 124I and 124G at an LTV of 60%.
    assert run(uses, regime="uk").tables["loans"].sa_risk_weight.tolist() == pytest.approx([1, 1, 0.35])
