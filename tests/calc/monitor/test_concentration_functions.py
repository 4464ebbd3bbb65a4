"""HERFINDAHL and GRANULARITY_ADJUSTMENT, against worked examples and Gordy and Lütkebohmert's table."""

import numpy as np
import pytest

import calc

COUNTS = [5, 25, 150]
EXPOSURES, PDS, LGDS = (np.repeat(each, COUNTS) for each in ([10, 4, 1], [0.005, 0.01, 0.02], [0.2, 0.25, 0.3]))


def test_herfindahl():
    assert calc.herfindahl(EXPOSURES) == pytest.approx(0.01166667, abs=5e-9)
    assert calc.herfindahl([240, 45, 15]) == pytest.approx(0.665)
    assert calc.herfindahl([7, 0, 7, 7, 7, None]) == pytest.approx(0.25)
    assert calc.herfindahl([1e308, 1e308]) == 0.5


def test_the_worked_example():
    assert calc.granularity_adjustment(EXPOSURES, PDS, LGDS) == pytest.approx(0.00784443, abs=5e-9)
    assert calc.granularity_adjustment(EXPOSURES, PDS, LGDS, form="full") == pytest.approx(0.00828418, abs=5e-9)


@pytest.mark.parametrize(
    ("power", "simple", "full"),
    [(0, 0.107, 0.109), (1, 0.142, 0.146), (2, 0.192, 0.197), (10, 0.615, 0.630), (50, 2.749, 2.814)],
)
def test_books_of_a_thousand_loans(power, simple, full):
    sizes = np.arange(1.0, 1001) ** power
    found = [100 * calc.granularity_adjustment(sizes, 0.01, 0.45, 1, 0.125, form=form) for form in ("simple", "full")]
    assert found == pytest.approx([simple, full], abs=5e-4)


@pytest.mark.parametrize(("count", "expected"), [(100, 0.946), (1000, 0.095)])
def test_equal_loans_with_a_fixed_lgd(count, expected):
    assert 100 * calc.granularity_adjustment(np.ones(count), 0.01, 0.45, 1, gamma=0) == pytest.approx(
        expected, abs=5e-4
    )


def test_a_defaulted_name_is_left_out():
    with_one = calc.granularity_adjustment([*EXPOSURES, 500], [*PDS, 1], [*LGDS, 0.5])
    assert with_one == pytest.approx(0.00784443, abs=5e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: calc.herfindahl([0, 0]), "Every amount is 0"),
        (lambda: calc.herfindahl([1, -2]), "amounts is -2"),
        (lambda: calc.granularity_adjustment([1, 2, 3], [0.01, 0.02], 0.3), "3 exposures, and pds has 2 values"),
        (lambda: calc.granularity_adjustment([1, 2], 2, 0.3), "did you mean 2%"),
        (lambda: calc.granularity_adjustment([1, 2], 1, 0.3), "No performing exposure"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(calc.InputError, match=words):
        call()
