"""The provisions cell functions, against figures worked another way."""

import numpy as np
import pytest

import calc
from tests.support import provisions_oracle as oracle


def test_a_twelve_month_loss_is_balance_times_pd_times_lgd():
    assert calc.ecl_12m(1_000_000, 0.005, 0.25) == pytest.approx(1250)
    assert calc.ecl_12m(1_000_000, 0.005, 0.25, 0.21) == pytest.approx(1250 / 1.1)


def test_a_lifetime_loss_is_creditriskengines_moved_to_mid_year():
    assert calc.ecl_lifetime(1_000_000, 0.02, 0.3, 5, 0.06) == pytest.approx(25_059.91, abs=0.005)


def test_a_loan_in_default_loses_its_exposure_times_lgd_undiscounted():
    assert calc.ecl_12m(1000, 1, 0.3, 0.06) == calc.ecl_lifetime(1000, 1, 0.3, 7.5, 0.06) == 300
    assert calc.ecl_12m(1000, 1, 0.3, 0.06, undrawn=500) == pytest.approx(360)


def test_a_one_year_annuity_runs_off_month_by_month():
    assert calc.ecl_lifetime(100_000, 0.03, 0.4, 1, 0.05, 1) == pytest.approx(646.98, abs=0.005)
    assert calc.ecl_12m(100_000, 0.03, 0.4, 0.05, amortising=1) == pytest.approx(646.98, abs=0.005)


@pytest.mark.parametrize(("amortising", "tolerance"), [(1, 1e-6), (0, 0.005)])
def test_the_closed_forms_are_the_sums_of_the_months(amortising, tolerance):
    """An interest-only loan takes one point in each year, as it always has."""
    loans = oracle.random_book(200, 1).query("pd < 0.3 and term_years > 0").assign(lgd=0.3, amortising=amortising)
    loans = loans.assign(term_years=np.ceil(loans.term_years * 12) / 12, undrawn=loans.undrawn * (1 - amortising))
    # Where the series have no ratio, or nearly none.
    loans.loc[loans.index[:4], ["pd", "rate"]] = [[0.01, -0.01], [1e-9, 0], [1e-6, 0], [0.02, 1e-6]]
    monthly = [oracle.losses_of(loan, []) for loan in loans.to_dict("records")]
    shared = {"rate": loans.rate, "years": loans.term_years, "undrawn": loans.undrawn, "amortising": amortising}
    for function, months in ((calc.ecl_lifetime, None), (calc.ecl_12m, 12)):
        expected = [sum(losses[:months]) for losses in monthly]
        assert function(loans.balance, loans.pd, 0.3, **shared) == pytest.approx(expected, rel=tolerance, abs=1e-4)


def test_a_lifetime_loss_is_the_mean_of_simulated_defaults():
    default_time = np.random.default_rng(1).exponential(-1 / np.log(1 - 0.05), 2_000_000)
    simulated = np.mean((default_time < 6.5) * 0.4 * 1000 / 1.05**default_time)
    assert calc.ecl_lifetime(1000, 0.05, 0.4, 6.5, 0.05) == pytest.approx(simulated, rel=0.005)


@pytest.mark.parametrize(
    ("arguments", "stage"),
    [
        ((0.01, 0.01), 1),
        ((0.009, 0.003), 2),
        ((0.00899, 0.003), 1),
        ((0.003, 0.0001), 1),
        ((0.0031, 0.0001), 2),
        ((0.01, 0.01, 30), 1),
        ((0.01, 0.01, 31), 2),
        ((0.01, 0.01, 89), 2),
        ((0.01, 0.01, 90), 3),
        ((1, 1), 3),
        ((0.01, 0.01, 0, "yes"), 2),
        ((0.01, 0.01, 0, 0, True), 2),
        ((0.02, 0.01, 0, 0, 0, 2), 2),
        ((0.23, 0.08), 2),
        ((0.13, 0.08), 2),
        ((0.1299, 0.08), 1),
        ((0.21, 0.18), 2),
        ((0.24, 0.21), 1),
    ],
)
def test_stages_at_each_threshold(arguments, stage):
    assert calc.ecl_stage(*arguments) == stage
