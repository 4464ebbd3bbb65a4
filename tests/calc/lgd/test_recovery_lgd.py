"""RECOVERY_LGD, against the sales that it averages."""

import numpy as np
import pytest

import calc


@pytest.mark.parametrize("value", [5e5, 1.2e6, 1.6e6])
def test_it_is_the_mean_discounted_loss_of_simulated_sales(value):
    brought_in = 0.75 * value - 5e4 + np.random.default_rng(1).normal(0, 1.5e5, 1_000_000)
    owed_by_then = 1e6 * 1.07**3
    lost = (owed_by_then - np.minimum(brought_in, owed_by_then)) / 1.07**3
    assert calc.recovery_lgd(1e6, value, 0.07, 3, cure_share=0.4) == pytest.approx(0.6 * lost.mean() / 1e6, rel=0.005)


def test_a_certain_sale_today_is_the_papers_lgd():
    assert calc.recovery_lgd(2e5, 1.8e5, 0.06, 0, lgd_sigma=0) == pytest.approx(1.05 - 0.75 * 0.9)


def test_others_charges_come_out_of_the_proceeds():
    ours = (0.75 * 2e6 - 3e5) / 2 - 5e4
    lgd = calc.recovery_lgd(1e6, 2e6, 0.1, 1, lgd_sigma=0, prior_charges=3e5, pari_passu=1e6)
    assert lgd == pytest.approx(1 - ours / 1.1 / 1e6)
    assert calc.recovery_lgd(1e6, 0, 0.1, 1) == 1
