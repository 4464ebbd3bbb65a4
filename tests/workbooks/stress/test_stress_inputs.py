"""What a stress takes, and what it says of input that is bad or incomplete."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support import society
from tests.support.shared_data import shared_file
from tests.support.stressed import codes, homes, loan, measure, scenario, stress, with_base, years
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model

DOWN = scenario([2, 3], [-0.1, -0.1])
UNLINKED = with_base(DOWN).drop(columns="pd_multiplier")


def faults(*arguments, **settings):
    with pytest.raises(workbooks.BadInput) as caught:
        stress(*arguments, **settings)
    return " ".join(map(str, caught.value.faults))


def test_no_cet1_is_a_fault():
    assert "cet1 is blank" in faults(loan(), with_base(DOWN), cet1=None)


def test_no_scenario_is_a_fault():
    with pytest.raises(workbooks.BadInput, match="no scenario to test"):
        workbooks.run("stress", {"loans": loan()}, {"cet1": 1e4})


@pytest.mark.parametrize(
    ("scenarios", "settings"),
    [
        (UNLINKED, {}),
        (UNLINKED, {"pd_per_unemployment": 0.2, "unemployment": 0.04}),
        (UNLINKED, {"pd_per_value": 0}),
        (with_base(DOWN.assign(pd_multiplier=np.nan)), {}),
    ],
)
def test_pds_that_cannot_move_are_a_fault_that_names_the_three_links(scenarios, settings):
    said = faults(loan(), scenarios, **settings)
    assert all(word in said for word in ('"down"', "pd_multiplier", "pd_per_unemployment", "pd_per_value"))


def test_each_link_gives_what_its_multipliers_give():
    by_value = stress(homes(1), UNLINKED, pd_per_value=2)
    assumed = stress(homes(1), UNLINKED, {"assumptions": pd.DataFrame({"pd_per_value": [2]})})
    rates = UNLINKED.assign(unemployment=0.04 + np.log([1, 1, 0.9**-2, 0.81**-2]) / 20)
    by_rate = stress(homes(1), rates, pd_per_unemployment=0.2, unemployment=0.04)
    direct = stress(homes(1), with_base(DOWN.assign(pd_multiplier=[0.9**-2, 0.81**-2])))
    for linked in (by_value, assumed, by_rate):
        pd.testing.assert_frame_equal(years(linked), years(direct), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "table", "said"),
    [
        ("plan", {"year": [1], "scenario": ["Dwon"], "profit": [1]}, "not in the table scenarios"),
        ("plan", {"year": [2027], "profit": [1]}, "as_of is blank"),
        ("slot_criteria", {"slot": ["strong"], "ltv_max": [0.6], "icr_min": [2]}, "no row for"),
        ("slot_criteria", {"slot": [1, 2, 3], "ltv_max": [0.6, 0.5, 0.8], "icr_min": 2}, "stricter"),
        ("scenarios", {"scenario": "down", "year": [1, 3], "pd_multiplier": 2}, "has no year 2"),
    ],
)
def test_bad_tables(name, table, said):
    assert said in faults(loan(), with_base(DOWN), {name: pd.DataFrame(table)})


def test_a_loan_that_a_part_cannot_use_is_named_or_left_out_of_both():
    loans = homes(2).assign(pd=[np.nan, *[0.01] * 11])
    assert "pd is blank" in faults(loans, with_base(DOWN))
    skipped = stress(loans, with_base(DOWN), on_bad_rows="skip")
    pd.testing.assert_frame_equal(years(skipped), years(stress(loans[1:], with_base(DOWN))))
    with pytest.raises(workbooks.BadInput):
        Job(find_model("stress"), None, {"loans": loans, "scenarios": with_base(DOWN)}, {"cet1": 1e5}).check(
            every_part=True
        )


def test_todays_allowance_rests_on_the_accounts_and_not_on_the_stress():
    flat = years(stress(homes(3), with_base(DOWN)))
    unweighted = stress(homes(3), with_base(DOWN).drop(columns="weight")[::-1])
    apart = stress(homes(3), DOWN, {"accounting_scenarios": scenario([1], name="ours", weight=1.0)})
    blank = stress(homes(3), with_base(DOWN.assign(weight=np.nan)))
    for result in (unweighted, apart, blank, stress(homes(3), DOWN)):
        pd.testing.assert_frame_equal(years(result), flat)
        assert "stress_in_todays_allowance" not in codes(result)
    assert "weights_assumed" in codes(unweighted)
    assert "stress_in_todays_allowance" in codes(stress(homes(3), DOWN.drop(columns="weight")), "doubt")


def test_what_would_understate_the_stress_is_a_doubt():
    homes_only = with_base(DOWN).rename(columns={"value_growth": "house_price_growth"})
    assert "commercial_values_level" in codes(stress(loan(property_use="commercial"), homes_only), "doubt")
    assert "commercial_values_level" not in codes(stress(loan(), homes_only))
    assert "provision_replaced" in codes(stress(loan(pd=0.01, provision=900), with_base(DOWN)), "doubt")


def test_what_a_curve_provides_above_the_formula_is_not_released():
    curves = pd.DataFrame({"loan_id": "A", "year": [1, 2], "economic_loss": 900, "pd": 0.01})
    result = stress(loan(pd=np.nan, term_years=2), with_base(DOWN), {"curves": curves})
    assert years(result, "base")["ecl_stage_1"].tolist() == pytest.approx([900 / 1.05**0.5] * 3, rel=0.03)
    assert "curve_not_stressed" in codes(result, "doubt")
    assert "later years" in faults(
        loan(pd=np.nan, term_years=2), with_base(DOWN), {"curves": curves.drop(columns="pd")}
    )


@pytest.mark.parametrize("own", [{}, {"pd": 0.01}, {"pd": 0.01, "lgd": 0.1}, {"property_value": 400_000}])
def test_a_curves_losses_are_written_off_and_a_stress_multiplies_them(own):
    # Each year 4% of what is left defaults, and loses half.
    chances = 0.04 * 0.96 ** np.arange(3)
    curves = pd.DataFrame({"loan_id": "A", "year": [1, 2, 3], "economic_loss": chances * 40_000, "pd": chances})
    loans = loan(**{"pd": np.nan, "rate": 0.0, "term_years": 3} | own)
    result = stress(loans, with_base(scenario([2] * 3)), {"curves": curves}, balance_sheet="run_off", years=6)
    for name, times in (("base", 1), ("down", 2)):
        assert years(result, name)["written_off"].sum() == pytest.approx(40_000 * (1 - 0.96 ** (3 * times)), rel=0.002)


def test_a_curve_of_one_year_sets_the_loss_of_every_year():
    curves = pd.DataFrame({"loan_id": "A", "year": [1], "economic_loss": 1_600, "pd": 0.04})
    result = stress(loan(pd=np.nan, rate=0.0), with_base(DOWN), {"curves": curves}, years_to_sale=0)
    assert years(result, "base")["charge"].tolist() == pytest.approx([0, 1_600, 1_600], rel=0.002)


def test_any_kind_of_rate_that_a_quarter_end_takes_will_do():
    loans = homes(1, 5).assign(rate_type=["FIX", "SVR", "TRK", "variable", "tracker"])
    quarter = workbooks.run("quarter", {"loans": loans}, {"as_of": "2027-12-31", "approach": "standardised"})
    assert years(stress(quarter, DOWN))["balance"][0] == pytest.approx(loans["balance"].sum())


@pytest.mark.slow
def test_the_ratings_that_a_quarter_end_borrowed_serve_only_for_capital(tmp_path):
    tables = {"loans": homes(1, 3).drop(columns="pd"), "assumptions": pd.DataFrame({"pd": [0.02]})}
    quarter = workbooks.run("quarter", tables, {"as_of": "2027-12-31", "regime": "uk", "approach": "advanced"})
    result = workbooks.run("stress", {"loans": quarter, "scenarios": DOWN}, {"cet1": 2e5, "reverse_stress": False})
    for name in ("ecl", "rwa"):
        assert years(result)[name][0] == pytest.approx(measure(quarter, name))
    assert "own_lgd" not in codes(result)
    assert "irb_lgd_borrowed" in codes(result, "doubt")
    result.save(saved := tmp_path / "result.xlsx")
    assert not workbooks.verify(saved)


def test_capital_takes_its_own_ratings_where_they_are_given():
    apart, rated, plain = (
        years(stress(loan(asset_class="residential", **figures), with_base(DOWN), approach="advanced"))
        for figures in (
            {"pd": 0.01, "lgd": 0.1, "irb_pd": 0.03, "irb_lgd": 0.3},
            {"pd": 0.03, "lgd": 0.3},
            {"pd": 0.01, "lgd": 0.1},
        )
    )
    assert apart["rwa_before_floor"][0] == rated["rwa_before_floor"][0] > plain["rwa_before_floor"][0]
    assert apart["ecl"].tolist() == plain["ecl"].tolist()


def test_a_bare_hurdle_a_high_stage_2_and_pds_that_drop_at_the_end_are_explained():
    said = {"no_pillar_2a", "high_stage_2", "pds_drop_at_end"}
    assert said <= codes(stress(loan(pd=0.01), with_base(scenario([6, 6]))))
    assert not said & codes(stress(loan(pd=0.01), with_base(scenario([2, 2])), pillar_2a=0.02, reversion_years=3))


@pytest.mark.slow
def test_a_quarter_end_brings_its_tape_and_settings_and_stays_year_0(tmp_path):
    scenarios = with_base(DOWN).assign(weight=[0.6, 0.6, 0.4, 0.4])
    settings = {"as_of": "2027-12-31", "regime": "eu", "approach": "standardised", "cure_share": 0.3}
    quarter = workbooks.run("quarter", {"loans": homes(4), "scenarios": scenarios}, settings)
    quarter.save(tmp_path / "quarter.xlsx")
    firm = {"cet1": 2e5, "reverse_stress": False}
    same = workbooks.run("stress", {"loans": tmp_path / "quarter.xlsx"}, firm)
    pd.testing.assert_frame_equal(years(same), years(stress(homes(4), scenarios, **settings | firm)))
    worse = workbooks.run(
        "stress", {"loans": quarter, "scenarios": scenario([5] * 3, -0.15).drop(columns="weight")}, firm
    )
    for name in ("ecl", "rwa"):
        assert years(worse)[name][0] == pytest.approx(measure(quarter, name), abs=1e-6)
    worse.save(tmp_path / "worse.xlsx")
    assert "provision_replaced" not in codes(same) | codes(worse)
    # A template's own scenarios are the ones tested, and its settings win, but not in silence.
    workbooks.write_template("stress", tmp_path / "stress.xlsx")
    filled = workbooks.run_workbook(tmp_path / "stress.xlsx", {"loans": quarter}, firm)
    assert "Severe" in set(filled.tables["years"]["scenario"]) and "provision_replaced" in codes(filled, "doubt")
    assert measure(worse, "lowest_cet1_ratio") < measure(same, "lowest_cet1_ratio")


@pytest.mark.slow
def test_the_society_on_its_own_scenarios_and_the_feds():
    history = {"tapes": society.extracts(), "closures": society.closures(), "indices": society.hpi()}
    assumed = workbooks.run("calibration", history | {"mapping": society.society_mapping("tapes")})
    tables = {"indices": society.hpi(), "assumptions": assumed, "mapping": society.society_mapping()}
    firm = {"as_of": "2025-12-31", "cet1": 26e6, "profit": 2.4e6, "other_rwa": 22e6, "pd_per_unemployment": 0.2}
    own = stress(society.extract(), society.scenarios(), tables, unemployment=0.05, **firm)
    files = [shared_file(f"fed_2026/{name}.csv") for name in ("historic", "baseline", "severely_adverse")]
    fed = stress(society.extract(), files, tables, **firm)
    assert own.tables["by_scenario"]["weakest_ratio"].is_monotonic_decreasing
    for path in (years(own, "Severe"), years(fed, "Supervisory Severely Adverse")):
        assert path["balance"][0] == pytest.approx(365_094_210.33)
        # House prices fall by about 30%. These are wide bounds on what is believable for a prime book.
        assert 0.004 < path["charge"].sum() / path["balance"][0] < 0.03
        assert 1.15 < path["rwa"].max() / path["rwa"][0] < 1.6
