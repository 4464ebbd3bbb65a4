"""The forecast's cell functions, against the worked examples in Gaffney, Kelly and McCann (2014)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calc
from calc.errors import InputError

shares = st.floats(0, 1)


def test_figure_2_of_the_paper():
    flows = calc.balance_flows(100_000, 0.05, 0.10, 0.02, 3)
    assert flows.performing[1] == pytest.approx(93_100)
    assert list(flows.default_flow[:3]) == pytest.approx([0, 5_000, 4_655])
    assert list(flows.repossessed) == pytest.approx([0, 0, 0, 4_050])
    assert "expected_loss" not in flows


def test_figure_3_of_the_paper():
    assert calc.lifetime_loss(5_000, [0.10, 0.08], 0.5) == pytest.approx(2_070)
    flows = calc.balance_flows(100_000, 0.05, [0.10, 0.08], 0.02, 3, lgd=0.5)
    assert flows.expected_loss[1] == pytest.approx(2_070)
    # The paper's two cure flows at t = 3: a first year for 4,655 and a second for what is left of 5,000.
    assert flows.cure_flow[3] == pytest.approx(4_655 * 0.10 + 4_500 * 0.08)


def test_an_opening_default_cures_and_defaults_again():
    flows = calc.balance_flows(0, 0.05, 0.10, 0, 2, lgd=0.5, defaulted=1_000)
    assert list(flows.default_flow) == pytest.approx([1_000, 0, 5])
    assert flows.expected_loss[0] == pytest.approx(1_000 * 0.81 * 0.5)


@given(
    st.lists(shares, min_size=1, max_size=4), st.lists(shares, min_size=1, max_size=4), shares, shares, shares,
    st.integers(0, 5), st.floats(0, 1e6),
)  # fmt: skip
def test_balances_are_conserved(pds, cures, amortisation, prepayment, lending, window, defaulted):
    flows = calc.balance_flows(1e6, pds, cures, amortisation, 8, prepayment, lending, window, 1, defaulted)
    held = flows.performing + flows.defaulted + (flows.repossessed + flows.repaid).cumsum()
    np.testing.assert_allclose(held, 1e6 + defaulted + flows.new_lending.cumsum(), rtol=1e-12)
    # At an LGD of 100%, the loss booked on a year's defaults is what is later repossessed.
    np.testing.assert_allclose(flows.expected_loss[: 9 - window], flows.repossessed[window:], atol=1e-6)
    assert (flows >= 0).all(axis=None)


@given(st.floats(-0.05, 0.3), st.integers(1, 40))
def test_amortising_year_by_year_gives_a_level_payment_and_repays_the_loan(rate, term):
    balance, payments = 1.0, []
    for left in range(term, 0, -1):
        repaid = balance * calc.amortisation_rate(rate, left)
        payments.append(repaid + balance * rate)
        balance -= repaid
    assert balance == 0
    # The payment whose discounted sum is 1. Rates within 1e-8 of zero are taken as zero.
    np.testing.assert_allclose(payments, 1 / sum((1 + rate) ** -year for year in range(1, term + 1)), rtol=1e-6)


@pytest.mark.parametrize(("rate", "years", "share"), [(0, 20, 0.05), (1e-17, 20, 0.05), (0.04, 0.5, 1), (0.04, 0, 1)])
def test_amortisation_at_its_ends(rate, years, share):
    assert calc.amortisation_rate(rate, years) == pytest.approx(share)


def test_regional_growth_follows_the_fitted_line_whatever_its_constant():
    # Equation 12 for Dublin houses in table 8, at national indices of 100 and 90.
    before, after = (np.exp(-0.612 + 1.134 * np.log(national)) for national in (100, 90))
    assert calc.regional_growth(-0.10, 1.134) == pytest.approx(after / before - 1)
    assert calc.regional_growth(0, 1.134) == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: calc.amortisation_rate(4, 20), "did you mean 4%"),
        (lambda: calc.balance_flows(100, 5, 0.1, 0.02, 3), "pd is 5"),
        (lambda: calc.balance_flows(100, 0.05, 0.1, 0.02, 2.5), "years is 2.5"),
        (lambda: calc.lifetime_loss(100, [0.1, None, 0.1], 0.5), "cure_rates is blank"),
        (lambda: calc.regional_growth(-1, 1.1), "national_growth is -1"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
