"""Expected values are printed in Radley & Associates' ProMS paper, or worked by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import calc


@pytest.mark.parametrize(
    ("cumulative", "annual"), [(0.3139, 0.0726), (0.0048, 0.0010), (0.0458, 0.0093), (0.2775, 0.0629)]
)
def test_exhibit_16_annualised(cumulative, annual):
    assert calc.annual_pd(cumulative, 5) == pytest.approx(annual, abs=0.00005)


@given(st.floats(0, 0.5), st.integers(1, 20))
def test_annual_pd_undoes_compounding(pd, years):
    assert calc.annual_pd(1 - (1 - pd) ** years, years) == pytest.approx(pd, abs=1e-9)


def test_the_papers_capacity_takes_ltv_from_64_to_59_per_cent():
    assert 0.64 - calc.refi_capacity(0.06, 0.05, 5) == pytest.approx(0.59)


def test_capacity_allows_for_the_tenant_and_is_never_negative():
    assert calc.refi_capacity(60_000, 35_000, 3, 0.1) == pytest.approx(162_000 - 105_000)
    assert calc.refi_capacity(0.04, 0.05, 5) == 0


def test_pit_pd_scales_with_the_index_and_stops_at_one():
    assert calc.pit_pd([0.015, 0.9], 130, 100).tolist() == pytest.approx([0.0195, 1])


@pytest.mark.parametrize(
    ("function", "arguments", "said"),
    [
        (calc.annual_pd, (31.39, 5), "did you mean 31.39%"),
        (calc.annual_pd, (0.3, 0), "years is 0"),
        (calc.pit_pd, (0.01, 100, 0), "index_average is 0"),
        (calc.refi_capacity, (0.06, 0.05, -1), "years is -1"),
    ],
)
def test_bad_arguments_are_named(function, arguments, said):
    with pytest.raises(calc.InputError, match=said):
        function(*arguments)
