"""Origination and the refinance tests, worked by hand from Radley & Associates (2010), equations 1 to 9."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import calc


def test_cover_binds_when_rates_are_high():
    # 100 / (11% x 1.25) = 727.27, against 80% of 100 / 7% = 1,142.86.
    assert calc.origination_loan(100, 0.07, 0.10) == pytest.approx(8000 / 11)
    assert calc.origination_icr(0.07, 0.10) == pytest.approx(1.25)
    assert calc.origination_ltv(0.07, 0.10) == pytest.approx(5.6 / 11)


def test_value_binds_when_rates_are_low():
    assert calc.origination_loan(100, 0.08, 0.04) == pytest.approx(1000)
    assert calc.origination_icr(0.08, 0.04) == pytest.approx(2)
    assert calc.origination_ltv(0.08, 0.04) == pytest.approx(0.8)


@pytest.mark.parametrize("rate", [-0.01, -0.03])
def test_cover_does_not_bind_when_no_interest_is_charged(rate):
    assert calc.origination_ltv(0.05, rate) == pytest.approx(0.8)
    with pytest.raises(calc.InputError, match="nothing to cover"):
        calc.origination_icr(0.05, rate)


@given(st.floats(0.02, 0.2), st.floats(0, 0.2), st.floats(1, 3), st.floats(0.3, 1))
def test_a_new_loan_meets_both_limits_and_is_on_one(property_yield, rate, icr_min, ltv_max):
    terms = (property_yield, rate, 0.01, icr_min, ltv_max)
    ltv, icr = calc.origination_ltv(*terms), calc.origination_icr(*terms)
    assert max(ltv / ltv_max, icr_min / icr) == pytest.approx(1, rel=1e-12)
    assert calc.refi_default(ltv, icr, ltv_max, icr_min) == 0


def test_cover_and_indexed_ltv():
    assert calc.loan_icr([90, -30], 1000, 0.06) == pytest.approx([1.5, -0.5])
    assert calc.loan_dscr(120, 1000, 0.06, 0.02) == pytest.approx(1.5)
    assert calc.indexed_ltv(0.8, 100, 64) == pytest.approx(1.25)


def test_the_hurdles_are_strict():
    assert calc.refi_default([0.85, 0.8501, 0.85, 0.9], [1.15, 1.15, 1.1499, 1]).tolist() == [0, 1, 1, 1]
