"""IRB capital against the Basel Committee's table, the Federal Reserve paper, and the rule written out longhand."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import calc
from tests.support.basel import longhand_k
from tests.support.shared_data import shared_file

PDS, LGDS, MATURITIES = st.floats(0, 0.999), st.floats(0, 1), st.floats(0, 30)
REGIMES = st.sampled_from(["basel3", "basel2", "cp3"])
WHOLESALE = st.sampled_from(["ipre", "hvcre", "corporate"])

# Federal Reserve Board (2003), table 2, in per cent: PD, then (HVCRE, IPRE) for each (LGD, M) below.
TABLE_2_LOANS = [(0.35, 5), (0.55, 5), (0.35, 1), (0.55, 1)]
TABLE_2 = {
    0.19: [(5.4, 4.2), (8.5, 6.5), (2.5, 1.9), (3.9, 2.9)],
    0.30: [(6.5, 5.1), (10.2, 7.9), (3.2, 2.5), (5.1, 4.0)],
    0.34: [(6.8, 5.3), (10.7, 8.4), (3.5, 2.7), (5.5, 4.3)],
    0.55: [(8.1, 6.5), (12.7, 10.2), (4.5, 3.6), (7.1, 5.7)],
    1.13: [(9.8, 11.5), (15.4, 13.0), (6.1, 5.2), (9.6, 8.2)],
    2.06: [(11.0, 9.8), (17.2, 15.5), (7.5, 6.7), (11.8, 10.6)],
    3.53: [(12.1, 11.5), (19.1, 18.1), (8.9, 8.5), (14.0, 13.3)],
    10.78: [(18.1, 18.1), (28.4, 28.4), (15.1, 15.1), (23.7, 23.7)],
}


def test_the_reference_figure():
    # 92.32% / 12.5 in Basel II's annex 5; the further digits are the longhand formula's.
    assert calc.irb_k(0.01, 0.45, 2.5) == pytest.approx(0.0738534411, abs=5e-11)
    assert longhand_k(0.01, 0.45) == pytest.approx(0.0738534411, abs=5e-11)


def test_the_basel_ii_illustrative_risk_weights():
    table = pd.read_csv(shared_file("basel2_illustrative_risk_weights.csv"))
    found = calc.irb_rw(table.pd, table.lgd, table.maturity, table.asset_class, "basel2", table.turnover)
    # They are printed to four places.
    np.testing.assert_allclose(found, table.published_risk_weight, atol=1e-4, rtol=0)


def test_table_2_of_the_paper_but_for_two_misprints():
    off = {}
    for pd_per_cent, rows in TABLE_2.items():
        for (lgd, maturity), printed in zip(TABLE_2_LOANS, rows, strict=True):
            for asset_class, charge in zip(("hvcre", "ipre"), printed, strict=True):
                found = 100 * calc.irb_k(pd_per_cent / 100, lgd, maturity, asset_class, "cp3")
                # One decimal is printed, from PDs that are themselves rounded.
                if abs(found - charge) > 0.06:
                    off[pd_per_cent, lgd, maturity, asset_class] = round(found, 2)
    # K is linear in LGD, so the paper's own 13.0% and 6.5% at an LGD of 55% give 8.3% and 4.1%.
    assert off == {(1.13, 0.35, 5, "ipre"): 8.30, (0.19, 0.35, 5, "ipre"): 4.11}


@pytest.mark.parametrize(
    ("pd", "ipre", "hvcre"),
    [(0.0019, 22.9, 28.4), (0.0034, 22.1, 27.2), (0.0113, 18.8, 22.2), (0.0353, 14.1, 15.1), (0.108, 12.1, 12.1)],
)
def test_table_7_of_the_paper(pd, ipre, hvcre):
    assert [round(100 * calc.irb_correlation(pd, kind, "cp3"), 1) for kind in ("ipre", "hvcre")] == [ipre, hvcre]


def test_table_13_of_the_paper_but_for_its_first_figure():
    pds = [0.0019, 0.0046, 0.0126, 0.0363, 0.183]
    assert 100 * calc.irb_correlation(pds, "ipre", "cp3") == pytest.approx([22.9, 21.5, 18.4, 14.0, 12.0], abs=0.05)
    # The first is printed as 27.5; table 7 has 28.4 for the same PD.
    assert 100 * calc.irb_correlation(pds, "hvcre", "cp3") == pytest.approx([28.4, 26.3, 21.6, 14.9, 12.0], abs=0.05)


@given(PDS, LGDS, MATURITIES, WHOLESALE | st.just("residential"), REGIMES, st.none() | st.floats(0, 500))
def test_every_class_and_regime_agrees_with_the_longhand_rule(pd, lgd, maturity, asset_class, regime, turnover):
    regime = "basel2" if (asset_class, regime) == ("residential", "cp3") else regime
    loan = (pd, lgd, maturity, asset_class, regime, turnover)
    expected = longhand_k(*loan)
    assert calc.irb_k(*loan) == pytest.approx(expected, rel=1e-10, abs=1e-15)
    assert calc.irb_rw(*loan) == pytest.approx(12.5 * expected, rel=1e-10, abs=1e-14)
    scalar = 1.06 if regime == "basel2" else 1
    assert calc.irb_rwa(200, *loan) == pytest.approx(200 * 12.5 * scalar * expected, rel=1e-10, abs=1e-12)


@given(PDS, LGDS, MATURITIES, REGIMES)
def test_capital_rises_with_maturity_and_volatility(pd, lgd, maturity, regime):
    k = calc.irb_k(pd, lgd, maturity, "ipre", regime)
    assert 0 <= k <= calc.irb_k(pd, lgd, maturity + 1, "ipre", regime)
    assert k <= calc.irb_k(pd, lgd, maturity, "hvcre", regime) + 1e-15


@pytest.mark.parametrize(("regime", "floor"), [("basel3", 0.0005), ("basel2", 0.0003), ("cp3", 0.0003)])
def test_pd_floors(regime, floor):
    at_zero, at_floor, above = calc.irb_k([0, floor, floor * 1.01], 0.45, regime=regime)
    assert at_zero == at_floor < above


def test_a_defaulted_loan():
    assert calc.irb_k(1, 0.45, regime=["basel3", "basel2", "cp3"]).tolist() == [0, 0, 0.45]


def test_maturity_is_held_within_one_to_five_years():
    slope = (0.11852 - 0.05478 * math.log(0.01)) ** 2
    at_five = (1 + 2.5 * slope) / (1 - 1.5 * slope)
    assert calc.irb_maturity_adj(0.01, [0.2, 1, 5, 25]) == pytest.approx([1, 1, at_five, at_five], rel=1e-14)


def test_expected_loss():
    assert calc.irb_el(1_000_000, 0.01, 0.45) == pytest.approx(4500)


def test_cp3_has_no_residential_function():
    with pytest.raises(calc.InputError, match="cp3 has no function for residential"):
        calc.irb_k(0.01, 0.2, asset_class="residential", regime="cp3")


def test_the_stressed_default_rate_by_the_standard_library():
    normal = NormalDist()
    expected = normal.cdf((normal.inv_cdf(0.02) + math.sqrt(0.2) * normal.inv_cdf(0.99)) / math.sqrt(0.8))
    assert calc.vasicek_pd(0.02, 0.2, 0.99) == pytest.approx(expected, rel=1e-12)
    assert calc.vasicek_pd([0, 1], 0.2).tolist() == [0, 1]
    assert calc.vasicek_pd(0.02, 0) == pytest.approx(0.02, rel=1e-12)


def test_the_mean_of_the_vasicek_distribution_is_the_pd():
    mean, _ = quad(lambda rate: 1 - calc.vasicek_cdf(rate, 0.03, 0.15), 0, 1)
    assert mean == pytest.approx(0.03, abs=1e-8)


@given(st.floats(1e-4, 0.5), st.floats(0.01, 0.6), st.floats(0.01, 0.999))
def test_the_distribution_inverts_the_quantile(pd, correlation, confidence):
    rate = calc.vasicek_pd(pd, correlation, confidence)
    assert calc.vasicek_cdf(rate, pd, correlation) == pytest.approx(confidence, abs=1e-9)
