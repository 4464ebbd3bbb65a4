import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import calc

PDS = st.floats(1e-5, 1 - 1e-5) | st.just(0.5)


def by_integration(pd_a, pd_b, correlation):
    """Plackett's identity: the derivative by the correlation is the bivariate normal density."""
    h, k = norm.ppf([pd_a, pd_b])

    def density(angle):
        return np.exp(-(h * h - 2 * h * k * np.sin(angle) + k * k) / (2 * np.cos(angle) ** 2)) / (2 * np.pi)

    return pd_a * pd_b + quad(density, 0, np.arcsin(correlation), epsabs=1e-15, epsrel=1e-12)[0]


def equation_8(pd, lgd, correlation):
    return lgd * norm.cdf((norm.ppf(pd) + norm.ppf(0.999) * np.sqrt(correlation)) / np.sqrt(1 - correlation))


@given(PDS, PDS, st.floats(-0.99, 0.99))
def test_joint_pd_agrees_with_integration(pd_a, pd_b, correlation):
    assert calc.joint_pd(pd_a, pd_b, correlation) == pytest.approx(by_integration(pd_a, pd_b, correlation), abs=1e-13)


@given(PDS, st.floats(-0.99, 0.99))
def test_default_correlation_is_equation_16(pd, correlation):
    expected = (by_integration(pd, pd, correlation) - pd**2) / (pd * (1 - pd))
    assert calc.default_corr(pd, correlation) == pytest.approx(expected, abs=1e-10)


def test_the_ends():
    found = calc.joint_pd(
        [0, 1, 1, 0, 0.3, 0.3, 0.7, 0.3], [0.2, 0.2, 1, 1, 0.3, 0.2, 0.6, 0.2], [0.5] * 4 + [1, 1, -1, -1]
    )
    assert found == pytest.approx([0, 0.2, 1, 0, 0.3, 0.2, 0.3, 0], abs=1e-15)
    assert calc.default_corr(0.2, [0, 1, -1]) == pytest.approx([0, 1, -0.25], abs=1e-14)


@given(st.floats(0.0011, 0.3), st.floats(0.05, 1), st.floats(0, 0.7))
def test_implied_correlation_undoes_equation_8(pd, lgd, correlation):
    assert calc.implied_correlation(equation_8(pd, lgd, correlation), pd, lgd) == pytest.approx(correlation, abs=1e-9)


def test_of_two_roots_the_lower_is_taken():
    capital = equation_8(0.0003, 0.45, 0.95)
    lower = brentq(lambda correlation: equation_8(0.0003, 0.45, correlation) - capital, 0, 0.8, xtol=1e-14)
    assert calc.implied_correlation(capital, 0.0003, 0.45) == pytest.approx(lower, abs=1e-10)


@pytest.mark.parametrize(
    ("capital", "pd", "said"),
    [
        (0.004, 0.01, "Add the expected loss"),
        (0.45, 0.01, "so much"),
        (0.1, 0.0003, "so much"),
        (0.44, 0.0003, "so much"),
    ],
)
def test_capital_that_no_correlation_gives(capital, pd, said):
    with pytest.raises(calc.InputError, match=said):
        calc.implied_correlation(capital, pd, 0.45)
