"""The book through the years, against hand workings, the two models run apart, and a monthly simulation."""

import numpy as np
import pandas as pd
import pytest

import calc
import workbooks
from tests.support import books, stress_oracle
from tests.support.stressed import (
    DOWN,
    UNTIDY,
    codes,
    homes,
    loan,
    measure,
    mixed,
    run_untidy,
    scenario,
    stress,
    with_base,
    years,
)


@pytest.mark.parametrize("regime", ["uk", "uk_crr", "eu", "basel3"])
def test_year_0_is_provisions_and_capital_and_every_figure_rolls_forward(regime):
    loans, sheet = mixed(1), "run_off" if regime in ("uk", "eu") else "static"
    result = run_untidy(loans, regime=regime, balance_sheet=sheet)
    tables = {"loans": loans, "indices": books.INDICES}
    settings = {name: UNTIDY[name] for name in ("as_of", "prepayment", "cure_share", "years_to_sale")}
    scenarios = with_base(DOWN).assign(weight=[0.7] * 4 + [0.3] * 4)
    provided = workbooks.run("provisions", tables | {"scenarios": scenarios}, settings)
    weighed = workbooks.run("capital", tables | {"provisions": provided}, {"as_of": books.AS_OF, "regime": regime})
    for name in ("base", "down"):
        path = years(result, name)
        for ours, theirs in (("ecl", "ecl"), ("balance", "balance"), ("share_in_stage_2", "share_in_stage_2")):
            assert path[ours][0] == pytest.approx(measure(provided, theirs), abs=1e-4)
        assert path["rwa"][0] == pytest.approx(measure(weighed, "floored_rwa"), abs=1e-4)
        assert path["shortfall"][0] == pytest.approx(measure(weighed, "shortfall"), abs=1e-4)
        assert path["cet1"][0] == 2e7

        moved, later = path.select_dtypes("number").diff().iloc[1:], path.iloc[1:]
        flows = later.eval("lent + drawn + interest - repaid - recovered - written_off")
        np.testing.assert_allclose(moved["balance"], flows, atol=1e-4)
        np.testing.assert_allclose(moved["ecl"], later["charge"] - later["written_off"], atol=1e-4)
        kept = 1e6 - later["charge"] - 0.25 * (1e6 - later["charge"]).clip(lower=0)
        np.testing.assert_allclose(moved["cet1"], kept - moved["shortfall"], atol=1e-4)
        np.testing.assert_allclose(path["cet1_ratio"], path["cet1"] / (path["rwa"] + 1e7))
    steps = result.tables["waterfall"].set_index("step")["cet1_ratio"]
    assert steps.drop("reached").sum() == pytest.approx(steps["reached"])
    assert measure(result, "lowest_cet1_ratio") == result.tables["years"]["cet1_ratio"].min()


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["static", "run_off"])
def test_splitting_a_loan_changes_nothing(sheet):
    whole = mixed(2)
    one, other = (run_untidy(each, balance_sheet=sheet).tables["years"] for each in (whole, books.in_parts(whole, 3)))
    pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-5)


@pytest.mark.parametrize(
    "settings", [{}, {"prepayment": 0.15, "cure_share": 0.4, "years_to_sale": 1.5}, {"years_to_sale": 0.25}]
)
def test_write_offs_in_run_off_agree_with_a_monthly_simulation(settings):
    loans, growth = homes(4).assign(undrawn=[0, 20_000] * 6), [-0.15, -0.12, 0, 0.05]
    path = years(stress(loans, with_base(DOWN), balance_sheet="run_off", years=15, **settings))
    truth = stress_oracle.written_off(loans, [2.5, 4, 3, 1.5], growth, 15, 200_000, 1, **settings)
    assert path["written_off"].sum() == pytest.approx(truth.sum(), rel=0.01)
    np.testing.assert_allclose(path["written_off"][1:].cumsum(), truth.cumsum(), atol=0.025 * truth.sum())
    assert path.loc[15, ["balance", "ecl", "rwa"]].tolist() == pytest.approx([0, 0, 0], abs=1e-6)
    assert path["charge"].sum() == pytest.approx(path["written_off"].sum() - path["ecl"][0])


@pytest.mark.parametrize("sheet", ["static", "run_off"])
def test_the_allowance_two_years_on_is_that_of_provisions_on_the_tape_as_it_would_be(sheet):
    today = loan(pd=0.02, amortising=1, watchlist=1)
    path = years(stress(today, with_base(DOWN), balance_sheet=sheet, years_to_sale=3, reversion_years=2))
    owed = (1 - (1 + 0.05 / 12) ** -216) / (1 - (1 + 0.05 / 12) ** -240)
    then = today.assign(property_value=100_000 * 0.85 * 0.88)
    then = then if sheet == "static" else then.assign(balance=80_000 * owed, term_years=18)
    rest = scenario([3, 1.5], [0, 0.05], weight=1.0)
    provided = workbooks.run(
        "provisions", {"loans": then, "scenarios": rest}, {"years_to_sale": 3, "reversion_years": 2}
    )
    assert path["ecl_stage_2"][2] == pytest.approx(0.98 ** (2.5 + 4) * measure(provided, "ecl"), rel=1e-9)


def test_a_default_grows_at_its_rate_until_it_is_sold_and_is_then_lent_again():
    loans = pd.concat([loan(state="default", lgd=0.25, months_in_default=6, pd=np.nan), loan(loan_id="B")])
    result = stress(loans, with_base(scenario([1, 1, 1])))
    path, grown = years(result), 1.05**1.5
    assert path["ecl"].tolist() == pytest.approx([20_000, 21_000, 0, 0])
    assert path["balance"].tolist() == pytest.approx([160_000, 164_000, 160_000, 160_000])
    assert path["written_off"].tolist() == pytest.approx([0, 0, 20_000 * grown, 0])
    assert path["charge"].tolist() == pytest.approx([0, 1_000, 20_000 * grown - 21_000, 0])
    # A home is weighted at 20% to 55% of its value and 75% beyond; in default, at 100% net of the provision.
    performing = 0.2 * 55_000 + 0.75 * 25_000
    assert path["rwa"].tolist() == pytest.approx([performing + 60_000, performing + 63_000, *[2 * performing] * 2])
    assert "default_lent_again" in codes(result)


def home_rwa(value):
    return 0.2 * min(0.55 * value, 80_000) + 0.75 * max(80_000 - 0.55 * value, 0)


@pytest.mark.parametrize(
    ("settings", "held"),
    [
        ({}, [1, 0.80, 0.80, 0.80, 0.80, 0.80, 1.2]),
        ({"own_funds": 1e6}, [1, 0.80, 0.80, 0.80, 1.2, 1.2, 1.2]),
        ({"valuation": "indexed"}, [0.93, 0.80, 0.72, 0.9, 1.2, 1.2, 1.2]),
        ({"valuation": "given"}, [1] * 7),
        ({"regime": "eu"}, [0.93, 0.80, 0.72, 0.9, 1, 1, 1]),
    ],
)
def test_the_value_for_capital_is_renewed_as_the_regime_says(settings, held):
    levels = np.array([1, 0.93, 0.80, 0.72, 0.9, 1.2, 1.2, 1.2])
    result = stress(loan(), with_base(scenario([1] * 7, levels[1:] / levels[:-1] - 1)), **settings)
    assert years(result)["rwa"][1:].tolist() == pytest.approx([home_rwa(100_000 * each) for each in held])
    assert ("values_not_renewed" in codes(result, "doubt")) == (settings == {"valuation": "given"})


def test_the_clock_runs_from_the_valuation_and_its_size_test_pools_the_parts():
    parts = pd.concat(
        [loan(balance=40_000, loan_id=name, property_id="P", valuation_date="2026-06-30") for name in "AB"]
    )
    result = stress(parts, with_base(scenario([1] * 3, [0.1, 0, 0])), as_of="2027-06-30", own_funds=1e6)
    assert years(result)["rwa"].tolist() == pytest.approx([home_rwa(each) for each in (1e5, 1e5, 1.1e5, 1.1e5)])


def test_in_run_off_a_part_that_has_matured_no_longer_counts_against_its_sister():
    parts = pd.concat([loan(property_id="P"), loan(loan_id="B", property_id="P", balance=15_000, term_years=1.5)])
    path = years(stress(parts, with_base(scenario([1, 1])), balance_sheet="run_off"))
    assert path["rwa"].tolist() == pytest.approx([home_rwa(1e5) + 0.75 * 15_000] * 2 + [home_rwa(1e5)])


OFFICE = {"balance": 650_000, "property_value": 1e6, "property_use": "commercial", "btl": np.nan, "term_years": 10}
OFFICE |= {"approach": "slotting", "slot": "good", "income": 58_500}


@pytest.mark.parametrize(
    ("changes", "moves", "weights"),
    [
        ({}, {}, [0.9, 0.9, 0.9]),
        ({}, {"growth": [-0.1, -0.15, 0.4]}, [1.15, 2.5, 0.9]),
        ({}, {"rate_change": [0.005, 0.01, 0.01]}, [0.9, 1.15, 2.5]),
        ({"rate_type": "fixed"}, {"rate_change": 0.02}, [0.9, 0.9, 0.9]),
        ({"fixed_until": "2029-01-01"}, {"rate_change": [0.03, 0, 0]}, [0.9, 2.5, 2.5]),
        ({}, {"income_growth": [-0.1, -0.1, -0.2]}, [0.9, 1.15, 2.5]),
        # Slotted better than the table would: it stays while nothing moves, and then starts from its slot's limit.
        ({"property_value": 750_000}, {"growth": [0, -0.05, -0.1]}, [0.9, 1.15, 2.5]),
    ],
)
def test_slots_migrate_with_ltv_and_cover(changes, moves, weights):
    office, down = loan(**OFFICE | changes), scenario([1, 1, 1], **moves)
    path = years(stress(office, with_base(down), as_of="2027-06-30"))
    assert (path["rwa_before_floor"][1:] / 650_000).tolist() == pytest.approx(weights)


def test_the_limits_of_the_slots_can_be_changed():
    limits = pd.DataFrame({"slot": ["satisfactory", "strong", "good"], "ltv_max": [1, 0.7, 0.8], "icr_min": 1})
    result = stress(loan(**OFFICE), with_base(scenario([1, 1], [-0.1, -0.15])), {"slot_criteria": limits})
    assert (years(result)["rwa_before_floor"] / 650_000).tolist() == pytest.approx([0.9, 0.9, 1.15])
    assert "slot_criteria_assumed" not in codes(result)


def test_a_modelled_loan_takes_a_stressed_pd_and_in_default_loses_capital_through_the_shortfall():
    firm = loan(**OFFICE | {"approach": "foundation", "slot": "", "asset_class": "corporate", "pd": 0.02})
    path = years(stress(firm.assign(qualifying=0), with_base(scenario([3])), regime="basel3", pd_cyclicality=0.5))
    performing, chance = 0.98**3, 0.02 + 0.5 * (1 - 0.98**3 - 0.02)
    weight = 12.5 * calc.irb_k(chance, 0.4, 2.5, "corporate")
    assert path["rwa_before_floor"][1] == pytest.approx(performing * 650_000 * weight)
    on_performing = performing * 650_000 * chance * 0.4
    assert path["shortfall"][1] == pytest.approx(on_performing + 0.4 * path["balance_stage_3"][1] - path["ecl"][1])


def test_the_output_floor_follows_the_year():
    firm = loan(**OFFICE | {"approach": "foundation", "slot": "", "asset_class": "corporate", "qualifying": 0})
    path = years(stress(firm, with_base(scenario([1] * 4)), regime="basel3", year=2025))
    assert (path["rwa"] / (1.5 * 650_000)).tolist() == pytest.approx([0.6, 0.65, 0.7, 0.725, 0.725])


def test_stage_2_grows_smoothly_and_stays_put_in_a_flat_scenario():
    ladder = np.arange(1.25, 5, 0.25)
    loans = homes(5).assign(pd=0.005, pd_origination=0.005, watchlist=[1] + [0] * 11)
    result = stress(loans, with_base(*(scenario([each] * 2, name=str(each)) for each in ladder)))
    flat = years(result, "base")["share_in_stage_2"]
    assert flat.tolist() == pytest.approx([flat[0]] * 3, rel=0.02)
    steps = np.diff([flat[1], *(years(result, str(each))["share_in_stage_2"][1] for each in ladder)])
    assert steps.min() > 0 and steps.max() < 0.08 and steps.sum() > 0.5


def test_under_cecl_the_stage_does_not_matter():
    one, other = (stress(homes(6).assign(watchlist=flag), with_base(DOWN), standard="cecl") for flag in (0, 1))
    np.testing.assert_allclose(years(one)["ecl"], years(other)["ecl"])


@pytest.mark.parametrize("sheet", ["static", "run_off"])
def test_an_overlay_on_a_default_is_written_off_at_the_sale(sheet):
    loans = loan(state="default", rate=0.0, lgd=0.1, overlay=12_000)
    path = years(stress(loans, with_base(DOWN), balance_sheet=sheet, other_rwa=1e5))
    assert path["written_off"].tolist() == pytest.approx([0, 0, 20_000, 0, 0])
    assert path["cet1"].tolist() == pytest.approx([10_000] * 5)


def test_an_overlay_is_not_released():
    path = years(stress(loan(pd=0.02, lgd=0, overlay=500), with_base(DOWN)))
    assert path["ecl"].tolist() == pytest.approx([500] * 5)


@pytest.mark.parametrize("seed", range(4))
def test_a_deeper_fall_or_a_higher_pd_never_raises_the_lowest_ratio(seed):
    draw = np.random.default_rng(seed)
    loans = homes(seed).assign(days_past_due=draw.choice([0, 45, 120], 12, p=[0.7, 0.2, 0.1]))
    multipliers, growth, ladder = draw.uniform(1, 2, 4), draw.uniform(-0.1, 0.03, 4), []
    for rung in range(12):
        ladder.append(scenario(multipliers, growth, name=str(rung)))
        worse = draw.random(4) * (draw.random(4) < 0.5)
        multipliers, growth = (multipliers + worse, growth) if rung % 2 else (multipliers, growth - 0.06 * worse)
    settings = {"regime": ["uk", "eu", "basel3", "uk_crr"][seed], "valuation": "indexed", "cet1": 6e5, "tax_rate": 0.2}
    ratios = stress(loans, with_base(*ladder), profit=1e4, **settings).tables["by_scenario"]["weakest_ratio"][1:]
    assert np.diff(ratios).max() <= 1e-12 < ratios.iloc[0] - ratios.iloc[-1]
    riskier = stress(loans.assign(pd=1.3 * loans["pd"]), with_base(*ladder[-2:]), profit=1e4, **settings)
    assert measure(riskier, "lowest_cet1_ratio") < ratios.iloc[-1]
