"""SLOT, SLOT_MAX_LOAN and WRITE_DOWN, against Frodsham and Gimblett (2012) and sums done by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calc
from calc import InputError

ORDER = ["strong", "good", "satisfactory", "weak"]
BEST = {"ltv": 0.3, "icr": 5, "dscr": 5, "lease_years": 30, "quality": 1}


@pytest.mark.parametrize(
    ("test", "figures", "slots"),
    [
        ("ltv", [0.6, 0.6001, 0.7, 0.7001, 0.8, 0.8001, 1.5], [0, 1, 1, 2, 2, 3, 3]),
        ("icr", [1.75, 1.7499, 1.5, 1.4999, 1.3, 1.2999, -2], [0, 1, 1, 2, 2, 3, 3]),
        ("dscr", [1.5, 1.4999, 1.25, 1.2499, 1, 0.9999, 0], [0, 1, 1, 2, 2, 3, 3]),
        ("lease_years", [15.01, 15, 10.01, 10, 0], [0, 1, 1, 3, 3]),
        ("quality", [1, 2, 3, 4], [0, 1, 2, 3]),
    ],
)
def test_each_test_alone_sets_the_slot_at_the_limits_of_table_3(test, figures, slots):
    assert calc.slot(**BEST | {test: figures}).tolist() == [ORDER[slot] for slot in slots]


def test_ipd_lease_lengths_are_those_of_table_17():
    found = calc.slot(**BEST | {"lease_years": [10.01, 10, 7.51, 7.5, 5.01, 5]}, rule_set="IPD")
    assert found.tolist() == ["strong", "good", "good", "satisfactory", "satisfactory", "weak"]
    assert calc.slot(**BEST | {"lease_years": 12}, rule_set=["fsa", "ipd"]).tolist() == ["good", "strong"]


def test_ratios_are_allowed_a_billionth_and_no_more():
    assert calc.slot(0.6 + 5e-10, 1.75 - 5e-10, 1.5 - 5e-10, 20, 1) == "strong"
    for past in ({"ltv": 0.6 + 2e-9}, {"icr": 1.75 - 2e-9}, {"dscr": 1.5 - 2e-9}):
        assert calc.slot(**BEST | past) == "good"


def test_capital_at_nine_per_cent_is_that_of_table_3():
    assert 0.09 * calc.slot_rw(ORDER) == pytest.approx([0.063, 0.081, 0.1035, 0.225])


@pytest.mark.parametrize(("slot", "icr"), [("strong", 2), ("good", 5 / 3), ("satisfactory", 4 / 3), ("weak", 4 / 3)])
def test_the_dscr_limits_imply_the_icrs_of_simulation_2(slot, icr):
    assert calc.loan_icr(40, calc.slot_max_loan(slot, 1000, 40, 0.06, 0.02), 0.06) == pytest.approx(icr)


def test_the_yield_of_chart_1_supports_64_per_cent_before_the_cap():
    assert round(calc.slot_max_loan("strong", 1e9, 6.7, 0.06)) == 64
    assert calc.slot_max_loan("strong", 100, 6.7, 0.06) == pytest.approx(60)


def test_no_income_carries_no_loan():
    assert calc.slot_max_loan("good", 100, [0, -5], 0.06).tolist() == [0, 0]


@given(
    st.sampled_from(ORDER[:3]), st.floats(1e3, 1e10), st.floats(0.001, 0.3), st.floats(0.001, 0.3), st.floats(0, 0.2)
)
def test_the_largest_loan_keeps_its_slot_and_a_larger_one_loses_it(slot, value, income_yield, rate, amortisation):
    income = value * income_yield
    loans = calc.slot_max_loan(slot, value, income, rate, amortisation) * np.array([1, 1.00001])
    kept, lost = calc.slot(loans / value, income / loans / rate, income / loans / (rate + amortisation), 20, 1)
    assert kept == slot
    assert ORDER.index(lost) > ORDER.index(slot)


def test_a_write_down_starts_only_past_100_per_cent():
    assert calc.write_down([0, 95, 100, 101, 120], 100) == pytest.approx([0, 0, 0, 11, 30])
    assert calc.write_down(120, 100, [0, 0.25, 1]) == pytest.approx([20, 45, 120])
    assert calc.write_down(0.1 + 0.2, 0.3) == 0


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: calc.slot(65, 2, 2, 12, 1), "ltv is 65.*did you mean 65%"),
        (lambda: calc.slot(0.6, 2, 2, 12, 5), "quality is 5"),
        (lambda: calc.slot(0.6, 2, 2, 12, 1.5), "quality is 1.5"),
        (lambda: calc.slot(0.6, 2, None, 12, 1), "dscr is blank"),
        (lambda: calc.slot(0.6, 2, 2, -1, 1), "lease_years is -1"),
        (lambda: calc.slot(0.6, 2, 2, 12, 1, "pra"), "one of fsa, ipd"),
        (lambda: calc.slot_max_loan("default", 100, 5, 0.06), "one of strong, good, satisfactory, weak"),
        (lambda: calc.slot_max_loan("good", 0, 5, 0.06), "value is 0"),
        (lambda: calc.slot_max_loan("good", 100, 5, 6), "did you mean 6%"),
        (lambda: calc.write_down(100, -1), "value is -1"),
        (lambda: calc.write_down(100, 80, 10), "did you mean 10%"),
    ],
)
def test_bad_arguments_are_named(call, said):
    with pytest.raises(InputError, match=said):
        call()
