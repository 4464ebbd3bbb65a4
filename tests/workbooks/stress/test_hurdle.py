"""CET1, the plan, the hurdle, the buffer and the reverse stress."""

import numpy as np
import pandas as pd
import pytest

import calc
from calc.stress import reverse
from tests.support.stressed import codes, homes, loan, measure, scenario, stress, with_base, years
from workbooks.runs.result import opening_of

DOWN = scenario([2, 3, 2], [-0.1, -0.1, 0.02])
MILD = scenario([1.2, 1.4, 1.2], [-0.02, -0.02, 0], name="mild")


def test_the_plan_gives_profit_dividends_and_other_rwa_and_a_loss_earns_no_tax():
    plan = pd.DataFrame(
        {
            "year": [2028, 2029, 2029, 2030],
            "scenario": ["", "", "down", "down"],
            "profit": [400, 200, -1000, None],
            "dividends": [50, None, None, -300],
            "other_rwa": [None, 250, None, None],
        }
    )
    settings = {"as_of": "2027-12-31", "profit": 100, "tax_rate": 0.25, "other_rwa": 10_250}
    result = stress(loan(), with_base(scenario([1, 1, 1])), {"plan": plan}, **settings)
    assert years(result, "base")["cet1"].tolist() == pytest.approx([10_000, 10_250, 10_400, 10_475])
    assert years(result)["cet1"].tolist() == pytest.approx([10_000, 10_250, 9_250, 9_625])
    assert years(result)["total_rwa"].tolist() == pytest.approx([40_000, 40_000, 30_000, 40_000])
    assert measure(result, "lowest_cet1_ratio") == pytest.approx(9_625 / 40_000)
    assert measure(result, "lowest_year") == 3


def test_the_buffer_is_the_largest_fall_above_the_hurdle_less_the_general_buffers():
    result = stress(loan(), with_base(scenario([1, 1], [-0.2, 0])), profit=-1_000, pillar_2a=0.04)
    assert measure(result, "hurdle") == calc.cet1_hurdle(0.04) == pytest.approx(0.0675)
    # RWA goes from 29,750 to 20% × 44,000 + 75% × 36,000.
    fall = 2_000 + 0.0675 * (35_800 - 29_750)
    assert measure(result, "buffer_needed") == pytest.approx(fall)
    assert measure(result, "implied_buffer") == pytest.approx(fall - 0.045 * 29_750)
    assert opening_of(result)[0].startswith("The CET1 ratio falls from 33.61% to 22.35% in year 2 of down, which")


@pytest.mark.parametrize(
    ("count", "cet1"), [(12, 150_000), (12, 400_000), pytest.param(900, 2e7, marks=pytest.mark.slow)]
)
def test_at_the_breaking_multiple_the_hurdle_fails_and_just_below_it_holds(count, cet1):
    loans, settings = homes(7, count), {"cet1": cet1, "pillar_2a": 0.02, "reversion_years": 2}
    result = stress(loans, with_base(MILD, DOWN), reverse_stress=True, **settings)
    multiple, hurdle = measure(result, "breaking_multiple"), 0.05625
    assert (multiple <= 1) == (measure(result, "lowest_cet1_ratio") < hurdle) == (cet1 == 150_000)
    for tried, fails in ((multiple, True), (multiple - 0.01, False)):
        # Scaled here, by the manual's words.
        levels = np.append(1, np.cumprod(1 + DOWN["value_growth"]) ** tried)
        scaled = scenario(DOWN["pd_multiplier"] ** tried, levels[1:] / levels[:-1] - 1)
        lowest = measure(stress(loans, with_base(scaled), **settings), "lowest_cet1_ratio")
        assert (lowest < hurdle) == fails
    by_setting = stress(loans, with_base(DOWN), severity=multiple - 0.01, **settings)
    assert measure(by_setting, "lowest_cet1_ratio") == pytest.approx(lowest)
    assert f"{multiple:.2f} times" in opening_of(result)[0]


@pytest.mark.parametrize(
    ("settings", "said", "multiple"),
    [
        ({"cet1": 1_000}, "It is under the hurdle already", np.nan),
        ({"cet1": 1e6}, "No scenario breaks the hurdle", np.nan),
        ({"profit": -4_000}, "breaks even with no downturn", 0),
        ({"profit": 9_000, "reverse_stress": False}, "never falls below today's", np.nan),
    ],
)
def test_no_multiple_is_invented(settings, said, multiple):
    result = stress(loan(pd=0.01), with_base(DOWN), **{"reverse_stress": True} | settings)
    assert said in opening_of(result)[0]
    assert measure(result, "breaking_multiple") == pytest.approx(multiple, nan_ok=True)
    assert ("implausible_cet1" in codes(result, "doubt")) == (settings == {"cet1": 1e6})


def test_the_scan_takes_the_first_break_though_the_ratio_recovers():
    assert reverse.first_break(lambda multiple: -1 if 140 <= multiple <= 160 or multiple > 500 else 1) == 140


@pytest.mark.parametrize("seed", range(20))
def test_a_rough_guide_leads_to_the_same_break(seed):
    draw = np.random.default_rng(seed)
    edge, slope, error, most = draw.uniform(-20, 1100), *draw.uniform(0.8, 1.2, 2), int(draw.choice([80, 300, 1000]))

    def exact(multiple):
        return (edge - multiple) * 1e-5

    found = reverse.guided_break(exact, lambda multiple: (edge * error - slope * multiple) * 1e-5, most)
    assert found == (max(int(np.floor(edge)) + 1, 0) if edge < most else None)
