"""Cohorts through a history, against the exhibits of Radley & Associates (2010) and a loan-by-loan count."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import calc
from calc.cohort.history import DEFAULT_TERMS
from tests.support.cohorts import count_defaults

# Exhibit 6, in per cent: ten cohorts by quarter. The text gives the unreadable first figure for 1988 as 113.
ICR_1991 = [
    [274, 288, 307, 322, 333, 336], [235, 247, 263, 276, 285, 288], [192, 201, 215, 225, 233, 235],
    [181, 190, 203, 213, 220, 222], [206, 216, 230, 242, 249, 252], [169, 177, 189, 199, 205, 207],
    [131, 138, 147, 154, 159, 161], [113, 118, 126, 132, 137, 138], [127, 134, 143, 150, 155, 156],
    [129, 135, 144, 151, 156, 157],
]  # fmt: skip
ICR_2008 = [
    [217, 230, 264, 321, 434, 622, 738], [204, 216, 248, 302, 408, 586, 695], [198, 210, 241, 293, 396, 569, 674],
    [199, 211, 242, 295, 399, 572, 678], [195, 207, 237, 289, 391, 561, 665], [190, 202, 232, 282, 382, 547, 649],
    [173, 184, 211, 257, 347, 498, 590], [156, 166, 191, 232, 313, 450, 533], [136, 145, 166, 202, 273, 392, 464],
    [133, 141, 162, 197, 266, 382, 453],
]  # fmt: skip
# The first block of exhibit 11.
LTV_1991 = [
    [26, 27, 27, 28, 28, 29], [31, 31, 32, 32, 33, 33], [38, 38, 39, 39, 40, 41], [40, 41, 41, 42, 43, 43],
    [35, 36, 37, 37, 37, 38], [43, 44, 44, 45, 46, 46], [55, 56, 57, 58, 59, 60], [64, 65, 67, 67, 68, 70],
    [57, 58, 59, 59, 60, 61], [56, 57, 58, 59, 60, 61],
]  # fmt: skip


def market(rent=100.0, property_yield=0.08, rate=0.04, value=100.0, periods=None):
    columns = dict(rent_index=rent, property_yield=property_yield, rate=rate, value_index=value)  # noqa: C408
    count = max(np.size(column) for column in columns.values())
    return pd.DataFrame({"period": periods or [str(1970 + year) for year in range(count)], **columns})


@pytest.mark.parametrize(("block", "mean"), [(ICR_1991, 199), (ICR_2008, 336)])
def test_exhibit_6_follows_from_its_first_row_and_column(block, mean):
    printed = np.array(block) / 100
    rent = 100
    loans = rent / (0.1 * printed[:, :1])
    rates = rent / (loans[0] * printed[:1])
    found = calc.loan_icr(rent, loans, rates)
    # Each is the product of three figures rounded to whole per cents.
    np.testing.assert_allclose(found, printed, rtol=0.01)
    assert round(100 * printed.mean()) == mean
    assert 100 * found.mean() == pytest.approx(mean, rel=0.01)


def test_exhibit_11_follows_from_its_first_column_and_its_largest_row():
    printed = np.array(LTV_1991) / 100
    found = calc.indexed_ltv(printed[:, :1], 100, 100 * printed[7, 0] / printed[7:8])
    # Half a point of rounding in each of the cell, its first column and the row.
    np.testing.assert_allclose(found, printed, atol=0.015)
    assert round(100 * found.mean()) == round(100 * printed.mean()) == 46


def test_the_default_terms_have_the_papers_range_mean_and_mode():
    years, share = DEFAULT_TERMS["term_years"], DEFAULT_TERMS["share"]
    assert (years.min(), years.max(), years[share.argmax()]) == (1, 15, 5)
    assert (share.sum(), years @ share) == pytest.approx((1, 4.7), abs=1e-12)


@pytest.mark.parametrize("labels", ["{y}", "{y}Q{p}", "{y}-{p:02}"])
def test_if_every_maturing_loan_fails_the_rate_is_one_over_the_mean_term(labels):
    per_year = {"{y}": 1, "{y}Q{p}": 4}.get(labels, 12)
    periods = [labels.format(y=year, p=part + 1) for year in range(1990, 2010) for part in range(per_year)]
    rates = calc.cohort_default_rates(market(periods=periods), ltv_hurdle=0.5)
    assert list(rates.history) == ["short"] * 15 * per_year + ["full"] * 5 * per_year
    np.testing.assert_allclose(rates.default_rate[15 * per_year :], 1 / 4.7, rtol=1e-12)


def test_a_loan_that_fails_both_tests_counts_once():
    history = market(rent=[100, 40], value=[100, 50])
    rates = calc.cohort_default_rates(history, {"term_years": [1, 2], "share": [0.3, 0.7]})
    assert rates.iloc[1, 1:4].tolist() == pytest.approx([0.3, 0.3, 0.3])
    assert np.isnan(rates.default_rate[0])


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1))
def test_rates_agree_with_counting_each_loan(seed):
    random = np.random.default_rng(seed)
    walk = 100 * np.exp(np.cumsum(random.normal(0, 0.12, (2, 25)), axis=1))
    history = market(walk[0], random.uniform(0.04, 0.1, 25), random.uniform(-0.02, 0.14, 25), walk[1])
    history["lending"] = random.uniform(1, 10, 25)
    terms = dict(zip([1, 3, 4, 9], random.dirichlet(np.ones(4)), strict=True))
    found = calc.cohort_default_rates(history, {"term_years": list(terms), "share": list(terms.values())})
    np.testing.assert_allclose(found.iloc[1:, 1:4], count_defaults(history, terms, 1), atol=1e-12)


@pytest.mark.parametrize(
    ("history", "terms", "message"),
    [
        (market(periods=["2001", "2003"]), None, "2003 where 2002 should be"),
        (market(periods=["2001", "2002"]), {"term_years": [1, 2], "share": [0.5, 0.4]}, "add up to 0.9"),
        (market(periods=["2001", "2002"]), {"term_years": [1.5], "share": [1]}, "ends inside a period"),
        (market(rate=[0.04, 5.25]), None, "row 3 of market, rate is 5.25.*did you mean 5.25%"),
        (market(rent=[100, 100]).drop(columns="rate"), None, "no column rate"),
        (market(rent=[100, 100]).assign(lending=[1, None]), None, "lending is blank in some"),
    ],
)
def test_a_bad_history_is_refused(history, terms, message):
    with pytest.raises(calc.InputError, match=message):
        calc.cohort_default_rates(history, terms)
