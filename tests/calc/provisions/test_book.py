"""A book's losses by scenario."""

from types import SimpleNamespace

import numpy as np
import pytest

from calc.book import scenarios
from calc.book.facts import Links, book_of
from calc.book.recovery import Sale
from calc.book.tape import Tape
from calc.provisions import book
from calc.provisions.loans import Assumed, loss_book
from tests.support import provisions_oracle as oracle

METHOD = SimpleNamespace(ccf=0.4, discounting=True)


def arrays(loans, **changed):
    absent = dict.fromkeys(("pari_passu", "prior_charges", "months_in_default"), np.nan)
    columns = {
        name: cells.to_numpy() for name, cells in loans.assign(**absent, property_use="", asset_class="").items()
    }
    settings = oracle.SETTINGS | changed
    assumed = Assumed(Sale(*(settings[name] for name in Sale._fields)), settings["prepayment"])
    return loss_book(columns, book_of(Tape(columns), Links(), 90), assumed)


def path(years):
    return scenarios.path(dict(zip(("pd_multiplier", "value_growth"), zip(*years, strict=True), strict=False)))


def run(loans, years=(), **changed):
    return book.run_book(arrays(loans, **changed), [path(years)], METHOD)


def books(seed, size=300):
    loans = oracle.random_book(size, seed).query("pd < 1")
    return loans.assign(rate=loans.rate.abs())


@pytest.mark.parametrize(("sigma", "shorter"), [(0.15, 1), (0.15, 5), (0, 1)])
def test_the_monthly_calculation_agrees(sigma, shorter, monkeypatch):
    monkeypatch.setattr(book, "_BLOCK_LOANS", 17)
    loans, years = books(2, 100), oracle.BASE_AND_DOWNSIDE["downside"][1]
    loans, changed = loans.assign(term_years=loans.term_years / shorter), {"lgd_sigma": sigma, "prepayment": 0.15}
    worked, rows = run(loans, years, **changed), loans.to_dict("records")
    monthly = [oracle.losses_of(row, years, oracle.SETTINGS | changed) for row in rows]
    assert worked.first_year[0] == pytest.approx([sum(each[:12]) for each in monthly], rel=1e-9, abs=1e-7)
    assert worked.all_years[0] == pytest.approx([sum(each) for each in monthly], rel=0.03 if sigma else 0.1, abs=1)
    assert worked.all_years.sum() == pytest.approx(sum(map(sum, monthly)), rel=0.003)
    in_default = [oracle.loss_in_default(row, years, oracle.SETTINGS | changed) for row in rows]
    assert worked.in_default[0] == pytest.approx(in_default, rel=1e-9, abs=1e-7)


WORSE = {"property_value": 0.8, "pd": 1.5, "lgd": 1.2, "undrawn": 2, "balance": 2}


@pytest.mark.parametrize("sigma", [0, 0.1, 0.25])
@pytest.mark.parametrize("seed", range(3))
def test_with_values_level_a_worse_loan_a_slower_sale_or_a_later_stage_never_loses_less(seed, sigma):
    loans, settings = books(seed), {"lgd_sigma": sigma, "prepayment": 0.1 * seed, "cure_share": 0.2 * seed}
    before = np.array(run(loans, **settings))
    assert (np.diff(before, axis=0) >= -1e-7).all()
    worse = [run(loans.assign(**{name: loans[name] * factor}), **settings) for name, factor in WORSE.items()]
    for after in worse:
        assert (np.array(after) >= before - 1e-7).all()
        assert after.all_years.sum() > before[1].sum()
    by_wait = np.array([run(loans, **settings, years_to_sale=wait) for wait in (0, 0.25, 0.5, 1, 2, 3.5, 8)])
    assert (np.diff(by_wait, axis=0) >= -1e-7).all()
