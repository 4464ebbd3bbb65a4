"""The result workbook: its totals follow a change, and One loan gives the run's figures for any loan."""

import numpy as np
import pandas as pd
import pytest

from tests.support import books
from tests.support.libreoffice import convert
from tests.support.stressed import DOWN, homes, loan, measure, mixed, run_untidy, scenario, stress, with_base
from tests.support.workbook_checks import assert_recalculates, edited, measures, status, values

pytestmark = pytest.mark.slow


def row_of(cells, sheet, label):
    return next(place[1][1:] for place, value in cells.items() if place[0] == sheet and value == label)


def test_one_loan_follows_any_loan_of_an_untidy_book_in_run_off(tmp_path):
    parts = books.in_parts(mixed(5), 6)
    parts["ead"] = parts["balance"].where(parts["approach"] == "foundation") * 1.1
    result = run_untidy(parts, regime="eu", balance_sheet="run_off", floor_relief=True, cet1=8e6, profit=0)
    result.save(saved := tmp_path / "result.xlsx")
    table = result.tables["loans"].assign(approach=parts["approach"])
    column = "CDEF"[result.tables["waterfall"]["year"][0] - 1]
    performing = (
        table[(table["stage"] < 3) & table["approach"].isin(["slotting", "foundation"])].groupby("approach").head(1)
    )
    for each in pd.concat([performing, table[table["stage"] == 3].head(1)]).itertuples():
        cells = values(convert(edited(saved, {"One loan!B4": each.loan_id})))
        for label, expected in (("Allowance", each.stressed_ecl), ("RWA, before floors", each.stressed_rwa)):
            assert cells["One loan", column + row_of(cells, "One loan", label)] == pytest.approx(expected, abs=1e-6)
        assert not [place for place, value in cells.items() if str(value).startswith(("#", "Err:"))]


def test_the_headlines_follow_capital_profit_and_the_hurdle(tmp_path):
    loans, scenarios = homes(1).assign(pd=np.nan), with_base(DOWN, scenario([6, 1, 1, 1], name="sharp"))
    plan = pd.DataFrame({"year": [2], "scenario": "down", "profit": [5e3]})
    tables = {"plan": plan, "assumptions": pd.DataFrame({"year": [1, 2], "pd": [0.01, 0.02]})}
    stress(loans, scenarios, tables, cet1=2e5).save(saved := tmp_path / "result.xlsx")
    cells, changes = values(saved), {"cet1": 3e5, "profit": -2e3, "tax_rate": 0.2, "other_rwa": 1e5, "pillar_2a": 0.03}
    typed = {"Settings!B" + row_of(cells, "Settings", name): value for name, value in changes.items()}
    changed = convert(edited(saved, typed | {("plan", "profit", 0): 4e5}))
    fresh = stress(loans, scenarios, tables | {"plan": plan.assign(profit=4e5)}, **changes)
    fresh.save(again := tmp_path / "again.xlsx")
    expected = measures(again)
    assert {place: measures(changed)[place] for place in expected} == pytest.approx(expected, nan_ok=True)
    assert values(changed)["Summary", "A2"] == values(again)["Summary", "A2"] != cells["Summary", "A2"]
    assert "FAILS" not in status(changed)


def test_one_loan_follows_a_curve_and_an_overlay_on_a_default(tmp_path):
    loans = pd.concat([loan(loan_id="B", balance=9e4, state="default", overlay=9e3), loan(term_years=2)])
    curves = pd.DataFrame({"loan_id": "A", "year": [1, 2], "economic_loss": 900, "pd": 0.02})
    result = stress(loans, with_base(DOWN), {"curves": curves}, cet1=5e4)
    result.save(saved := tmp_path / "result.xlsx")
    column = "CDEF"[result.tables["waterfall"]["year"][0] - 1]
    for each in result.tables["loans"].itertuples():
        cells = values(convert(edited(saved, {"One loan!B4": each.loan_id})))
        assert cells["One loan", column + row_of(cells, "One loan", "Allowance")] == pytest.approx(each.stressed_ecl)


def test_a_book_that_runs_off_to_nothing_has_a_result(tmp_path):
    result = stress(loan(term_years=0.5, pd=0.02), DOWN, balance_sheet="run_off", years=16, years_to_sale=0.25)
    result.save(saved := tmp_path / "result.xlsx")
    assert_recalculates(saved)
    assert measure(result, "lowest_cet1_ratio") == measure(result, "opening_cet1_ratio")
