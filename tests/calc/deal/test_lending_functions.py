"""The functions for buy-to-let, bridging and development, against tables worked by hand."""

import datetime as dt

import numpy as np
import pytest

import calc


@pytest.mark.parametrize(
    ("rate", "fixed", "icr", "loan"),
    [
        (0.045, 2, 1.25, 184_615.38),
        (0.045, 2, 1.45, 159_151.19),
        (0.03, 2, 1.25, 218_181.82),
        (0.045, 5, 1.25, 266_666.67),
        (0.045, None, None, 184_615.38),
    ],
)
def test_the_largest_buy_to_let_loan(rate, fixed, icr, loan):
    assert calc.btl_max_loan(15_000, rate, fixed, icr) == pytest.approx(loan, abs=0.005)


@pytest.mark.parametrize(
    ("interest", "net"), [("retained", 872_000), ("rolled up", 878_061.35), ("serviced", 980_000), (None, 872_000)]
)
def test_the_net_advance_of_a_bridge(interest, net):
    assert calc.bridge_net_loan(1e6, 0.009, 12, 0.02, interest) == pytest.approx(net, abs=0.005)


def test_a_bridge_refuses_a_yearly_rate_and_a_loan_that_interest_uses_up():
    with pytest.raises(calc.InputError, match=r"monthly_rate is 0\.108"):
        calc.bridge_net_loan(1e6, 0.108, 12)
    with pytest.raises(calc.InputError, match="use up the whole loan"):
        calc.bridge_net_loan(1e6, 0.05, 24)


def test_wault_takes_the_lease_end_where_there_is_no_break():
    rents, ends, today = [600_000, 500_000], ["2034-12-31", "2032-12-31"], dt.date(2026, 12, 31)
    assert calc.wault(rents, ["2030-12-31", None], today, ends) == pytest.approx(4.9097, abs=5e-5)
    assert calc.wault(rents, [None, None], today, ends) == pytest.approx(7.0915, abs=5e-5)
    with pytest.raises(calc.InputError, match="2 rents and 1 lease end"):
        calc.wault(rents, ends, today, ends[:1])


def test_the_weights_of_buy_to_let_and_development():
    assert calc.sa_rw(75, 100, "buy to let", regime="uk") == pytest.approx(0.5)
    # It is never taken for the borrower's home, whose weight would be 30%.
    assert calc.sa_rw(75, 100, "buy to let", 0, "uk") == calc.sa_rw(75, 100, "residential", 0, "uk", "corporate")
    regimes = np.array(["basel3", "uk", "eu", "uk_crr"])
    assert calc.sa_rw(60, 100, "development", regime=regimes).tolist() == [1.5] * 4
    assert calc.sa_rw(60, 100, "development", regime=regimes, adc_mitigated=1).tolist() == [1, 1, 1, 1.5]
    assert calc.sa_rw(60, 100, "commercial development", regime=regimes, adc_mitigated=1).tolist() == [1.5] * 4
    assert calc.sa_rw(60, 100, "development", 1, "uk", "individual", adc_mitigated=1) == 1.5
