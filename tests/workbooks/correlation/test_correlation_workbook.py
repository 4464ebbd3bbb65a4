"""The result workbook in LibreOffice."""

import pandas as pd
import pytest

import workbooks
from tests.support.libreoffice import convert
from tests.support.workbook_checks import assert_follows, assert_recalculates, edited, formulas, status, values
from workbooks.reporting.front_page import STALE

# The book has a column of the user's own, with no mapping row.
IN_DOUBT = "Not ready: 1 open doubt to settle."


def saved(path, tables, **settings):
    workbooks.run("correlation", tables, settings).save(path)
    return path


@pytest.fixture(scope="module")
def book(mixed, tmp_path_factory):
    return saved(tmp_path_factory.mktemp("correlation") / "mixed.xlsx", mixed, shortest_window=4)


def failed_checks(path):
    cells = values(convert(path))
    rows = (cell[1:] for (sheet, cell), value in cells.items() if (sheet, value) == ("Checks", "FAILS"))
    return [cells["Checks", f"A{row}"].split()[0] for row in rows]


def row_of(mixed, condition):
    return int(mixed["default_history"].eval(condition).to_numpy().argmax())


def test_every_kind_of_input_recalculates_and_verifies(book):
    assert_recalculates(book)
    assert workbooks.verify(book) == []


def test_the_likelihood_and_the_regression_hold_no_pasted_number(book):
    live = formulas(book)
    for (sheet, cell), value in values(book).items():
        if sheet in ("Rates", "Likelihood", "Group returns", "Regression", "Capital") and not isinstance(value, str):
            assert (sheet, cell) in live


def test_closed_forms_follow_the_data_and_a_zero_blanks_the_likelihood(book, mixed):
    changes = {
        ("default_history", "default_rate", row_of(mixed, "segment == 'Offices' and period == 2009")): 0,
        ("default_history", "charge_off_rate", row_of(mixed, "charge_off_rate < 0")): 0.002,
        ("returns", "total_return", 3): 0.5,
        "confidence": 0.9,
        "lgd_slope": 2.09,
    }
    assert_follows(book, changes, only=("Rates", "Likelihood", "Moments", "Group returns", "Regression"))


def test_everything_follows_the_capital_settings(book):
    assert_follows(book, {"regime": "cp3", "asset_class": "hvcre", "capital_lgd": 0.3, "maturity": 5})


def test_one_more_default_fails_the_checks_of_both_fits(book, mixed):
    changes = {("default_history", "defaults", row_of(mixed, "defaults == 14")): 15}
    assert failed_checks(edited(book, changes)) == ["Moments", "Binomial"]


@pytest.mark.parametrize(
    ("change", "said"),
    [({("returns", "period", 0): "1999"}, STALE), ({"confidence": 0.9}, STALE), ({"capital_lgd": 0.3}, IN_DOUBT)],
)
def test_a_change_that_no_formula_follows_needs_a_new_run(book, change, said):
    assert status(convert(edited(book, change))) == said


def test_quarters_made_into_years_follow(quarterly, tmp_path):
    path = saved(tmp_path / "quarterly.xlsx", {"default_history": quarterly}, to_years="compound")
    assert_recalculates(path)
    changes = {("default_history", "defaults", 9): 2, ("default_history", "charge_off_rate", 30): 0.01}
    assert_follows(path, changes, only=("Sorted history", "Rates", "Likelihood"))


@pytest.mark.parametrize(
    "history",
    [
        {"period": [2001, 2002, 2003], "default_rate": [-0.01, 0.001, 0]},
        {"period": ["2001-01", "2001-02", "2001-03"], "defaults": [10, 11, 9], "obligors": 1000},
        {"period": [2001, 2002, 2003], "defaults": [0, 2_000_000, 900], "obligors": 30_000_000},
    ],
    ids=["no estimate", "no correlation and no capital", "a huge pool"],
)
def test_awkward_results_recalculate(history, tmp_path):
    assert_recalculates(saved(tmp_path / "awkward.xlsx", {"default_history": pd.DataFrame(history)}, trace_rows=0))
