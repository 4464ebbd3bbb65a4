"""Periods as people write them."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calc.errors import InputError
from calc.periods import parse_periods


def labels(values):
    return parse_periods(values).labels().tolist()


@pytest.mark.parametrize("text", ["2008Q3", "2008 q3", "2008-Q3", "Q3 2008", "Q3-08", "3Q08", "Quarter 3, 2008"])
def test_a_quarter(text):
    periods = parse_periods([text])
    assert (periods.number.tolist(), periods.per_year) == ([2008 * 4 + 2], 4)


@pytest.mark.parametrize("text", ["2008-09", "2008M9", "09/2008", "Sept 2008", "Sep-08", "2008 September", 200809.0])
def test_a_month(text):
    assert labels([text]) == ["2008-09"]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2008, 2009.0, "2010"], ["2008", "2009", "2010"]),
        ([200804, 200901], ["2008Q4", "2009Q1"]),
        ([200804, 200805], ["2008-04", "2008-05"]),
        ([200803, 200806, 200812], ["2008Q1", "2008Q2", "2008Q4"]),
        (["2008-03", "2008-06", "2008-09"], ["2008-03", "2008-06", "2008-09"]),
        ([dt.date(2008, 12, 31), dt.date(2009, 12, 31)], ["2008", "2009"]),
        (np.array(["2008-01-31", "2008-02-29"], "datetime64[D]"), ["2008-01", "2008-02"]),
        ([39538.0, 39629.0], ["2008Q1", "2008Q2"]),  # 31 March and 30 June, as a host passes them
        (["2008Q1", None, "2008Q5", 2008.25, "", float("nan"), "Total"], ["2008Q1", *[""] * 6]),
        ([], []),
    ],
)
def test_columns(values, expected):
    assert labels(values) == expected


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([200803], "quarter 3 or month 3"),
        (["2008", "2008Q3"], "mix"),
        ([dt.date(2008, 3, 31)], "length of a period is unclear"),
        (["2008/09", "2009/10"], "financial years"),
    ],
)
def test_what_is_unclear_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        parse_periods(values)


@settings(derandomize=True, deadline=None)
@given(st.integers(1970 * 4, 2050 * 4), st.integers(1, 9), st.sampled_from(["{0}Q{1}", "{0}0{1}", "{0}-{2:02d}-28"]))
def test_a_run_of_quarters_is_read_rightly_or_refused(first, count, form):
    numbers = list(range(first, first + count))
    try:
        periods = parse_periods([form.format(n // 4, n % 4 + 1, n % 4 * 3 + 3) for n in numbers])
    except InputError:
        assert count <= 4
    else:
        assert (periods.number.tolist(), periods.per_year) == (numbers, 4)
