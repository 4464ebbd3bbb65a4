"""A book's losses by scenario."""

from types import SimpleNamespace

import numpy as np
import pytest

from calc.book.facts import Links, book_of
from calc.book.tape import Tape
from calc.provisions import book
from tests.support import provisions_oracle as oracle


def run(loans, cases, **changed):
    absent = {"pari_passu": np.nan, "prior_charges": np.nan, "property_use": "", "asset_class": ""}
    columns = {name: column.to_numpy() for name, column in loans.assign(**absent).items()}
    arrays = book.loss_book(columns, book_of(Tape(columns), Links(), 90))
    paths = [scenarios.path(*zip(*years, strict=True), [], 25) for _, years in cases.values()]
    return book.run_book(arrays, paths, SimpleNamespace(**oracle.SETTINGS | changed, discounting=True))


@pytest.mark.parametrize("sigma", [0.15, 0])
def test_a_loan_by_loan_calculation_agrees(sigma, monkeypatch):
    monkeypatch.setattr(book, "_BLOCK_LOANS", 37)
    loans, cases = oracle.random_book(300, 2), oracle.random_scenarios(2)
    worked = run(loans, cases, lgd_sigma=sigma)
    for place, (_, years) in enumerate(cases.values()):
        expected = [oracle.losses_of(row, years, oracle.SETTINGS | {"lgd_sigma": sigma}) for _, row in loans.iterrows()]
        assert worked.first_year[place] == pytest.approx([each[0] for each, _ in expected], rel=1e-9, abs=1e-7)
        assert worked.all_years[place] == pytest.approx([sum(each) for each, _ in expected], rel=1e-9, abs=1e-7)
        assert worked.in_default[place] == pytest.approx([loss for _, loss in expected], rel=1e-9, abs=1e-7)


@pytest.mark.parametrize(("column", "factor"), [("property_value", 0.8), ("lgd", 1.2), ("undrawn", 2), ("balance", 2)])
def test_a_worse_loan_never_loses_less(column, factor):
    loans, cases = oracle.random_book(300, 3), oracle.random_scenarios(3)
    before, after = run(loans, cases), run(loans.assign(**{column: loans[column] * factor}), cases)
    assert (np.array(after) >= np.array(before) - 1e-7).all()
    assert after.all_years.sum() > before.all_years.sum()
