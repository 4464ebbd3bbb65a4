"""MARKOV_FIT as a spreadsheet calls it."""

import datetime as dt
import math

import pandas as pd
import pytest

import calc
from tests.support.panels import fitted, simulated
from xladdin.cells import CellError, call

STATES = [0, 0, 0, 1, 1, 1, 0, 0]
ONE_LOAN = [["Loan ID", "Time", "State"], *(["A", year, state] for year, state in enumerate(STATES))]


def test_at_even_steps_the_fit_gives_the_observed_shares():
    """One default in four chances and one cure in three, solved for the intensities by hand."""
    total = -math.log(1 - 1 / 4 - 1 / 3)
    header, default, cure = call("MARKOV_FIT", [ONE_LOAN])
    assert header[:5] == ["transition", "term", "estimate", "std_error", "hazard_ratio"]
    assert (default[4], cure[4]) == pytest.approx((total * 3 / 7, total * 4 / 7), rel=1e-7)


def test_a_range_gives_what_the_run_gives():
    panel = simulated(200).assign(btl=lambda frame: frame["btl"] == 1)
    cells = [list(panel), *panel.to_numpy().tolist()]
    expected = fitted(panel, months_in_default=True, confidence=0.9).tables["coefficients"]
    pd.testing.assert_frame_equal(calc.markov_fit(cells, True, None, 0.9), expected)


def test_dates_and_arrears():
    day = dt.date(2020, 1, 1)
    rows = [["A", day + dt.timedelta(1461 * n), 1 + state] for n, state in enumerate(STATES)]
    found = calc.markov_fit([["loan_id", "date", "months_in_arrears"], *rows], default_months=2)
    assert found["hazard_ratio"].tolist() == pytest.approx((calc.markov_fit(ONE_LOAN)["hazard_ratio"] / 4).tolist())


def with_column(cells):
    return [[*row, cell] for row, cell in zip(ONE_LOAN, ["size", *cells], strict=True)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*ONE_LOAN, ["A", 2, 1]], 'time is 2 for loan "A", a duplicate of row'),
        (ONE_LOAN[:3], "no defaults at all"),
        ([row[:2] for row in ONE_LOAN], "nothing says which loans are in default"),
        (with_column([1, 2, None, 4, 5, 6, 7, 8]), 'In row 4 of panel, size is blank for loan "A"'),
        (with_column([1, 2, "n/a", 4, 5, 6, 7, 8]), 'In row 4 of panel, size is "n/a"'),
        (with_column([1, 2, CellError("#REF!"), 4, 5, 6, 7, 8]), "In row 4 of panel, size is #REF!"),
        (with_column(["a", "b", CellError("#N/A"), *"ababa"]), "In row 4 of panel, size is #N/A"),
        (with_column([3] * 8), "size is constant"),
        (with_column([dt.date(2020, 1, n + 1) for n in range(8)]), "size"),
    ],
)
def test_a_bad_panel_gives_an_error_with_its_reason(cells, message):
    ((error,),) = call("MARKOV_FIT", [cells])
    assert error.code == "#VALUE!" and message in error.reason
