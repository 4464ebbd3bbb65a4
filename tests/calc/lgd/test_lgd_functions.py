"""The LGD cell functions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import calc
from calc.errors import InputError


def test_collateral_by_hand():
    # Debt and costs of 210,000, against a sale at 135,000.
    assert calc.lgd_collateral(200_000, 180_000, 0.25, 0.05) == pytest.approx(75_000 / 200_000)
    assert list(calc.lgd_collateral(100, [80, 100, 150])) == pytest.approx([0.2, 0, 0])
    assert calc.lgd_collateral(100, 0, 0, 0.05) == pytest.approx(1.05)


def test_tobit_at_no_shortfall_is_sigma_over_root_two_pi():
    assert calc.lgd_tobit(0, 0.2) == pytest.approx(0.0797884561, abs=1e-10)


@pytest.mark.parametrize("z", [-0.6, -0.1, 0.05, 0.7])
def test_tobit_is_the_mean_loss_found_by_integration(z):
    mean, _ = integrate.quad(lambda loss: loss * stats.norm.pdf(loss, z, 0.15), 0, 3, points=[max(z, 0.01)])
    assert calc.lgd_tobit(z, 0.15) == pytest.approx(mean, rel=1e-8)


@given(st.floats(-50, 2), st.floats(0, 1))
def test_uncertainty_never_lowers_lgd(z, sigma):
    assert calc.lgd_tobit(z, sigma) >= max(z, 0) - 1e-15
    assert calc.lgd_tobit(z, 0) == max(z, 0)


@pytest.mark.parametrize("rate", [-0.01, 0, 0.04])
def test_a_sustainable_loan_is_the_sum_of_its_discounted_payments(rate):
    assert calc.sustainable_loan(12_000, rate, 25) == pytest.approx(np.sum(12_000 / (1 + rate) ** np.arange(1.0, 26)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: calc.lgd_collateral(0, 100), "balance is 0"),
        (lambda: calc.lgd_collateral(100, 100, 25), "did you mean 25%"),
        (lambda: calc.lgd_tobit(0.1, -0.2), "sigma is -0.2"),
        (lambda: calc.sustainable_loan(-1, 0.04, 20), "payment is -1"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
