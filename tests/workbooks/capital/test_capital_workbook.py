"""The capital result in LibreOffice: live, traceable, and honest about what is not."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbooks
from tests.support.basel import random_tape
from tests.support.libreoffice import convert
from tests.support.workbook_checks import (
    assert_follows,
    assert_recalculates,
    edited,
    formulas,
    measures,
    status,
    values,
)
from workbooks.models.capital.sample import samples
from workbooks.reporting.front_page import DOUBTED, FAILS, PASSES, STALE


def saved(folder, loans=None, **settings):
    result = workbooks.run("capital", samples() if loans is None else {"loans": loans}, settings)
    result.save(folder / "result.xlsx")
    return folder / "result.xlsx", result


@pytest.mark.parametrize(
    "changes",
    [
        {"capital_ratio": 0.105, ("loans", "pd", 0): 1, ("loans", "elbe", 0): 0.1, ("loans", "ead", 1): 19_500_000},
        {"lgd_floors": "off", "preferential": "off", ("loans", "asset_class", 1): "corporate",
         ("loans", "turnover", 1): 20, ("loans", "slot", 2): "weak", ("loans", "maturity", 3): None},
    ],
)  # fmt: skip
def test_it_follows_a_change_as_a_fresh_run_does(tmp_path, changes):
    assert_follows(saved(tmp_path)[0], changes, only={"Workings", "One loan"})


@pytest.mark.parametrize("regime", ["basel3", "uk", "eu", "uk_crr"])
def test_a_mixed_book_recalculates_and_follows_a_value_across_a_bands_edge(tmp_path, regime):
    loans = random_tape(250, seed=6)
    plain = {"approach": "standardised", "state": "performing", "balance": 600_000, "property_value": 1_000_000}
    loans = pd.concat([pd.DataFrame([plain | {"loan_id": "edge", "property_use": "residential"}]), loans])
    path, result = saved(tmp_path, loans, regime=regime, floor_relief=regime == "eu")
    assert_recalculates(path)
    changed = edited(path, {("loans", "property_value", 0): 599_999 if regime == "uk_crr" else 999_999})
    fresh, recalculated = workbooks.run_workbook(changed).tables["summary"], convert(changed)
    now = measures(recalculated)
    assert [now[name] for name in fresh.description] == pytest.approx(fresh.value.tolist(), rel=1e-9)
    # Under uk_crr, what is above 80% of the value goes from 35% to the borrower's 100%.
    rise = (600_000 - 0.8 * 599_999) * 0.65 if regime == "uk_crr" else 600_000 * (0.05 if regime == "uk" else 0.10)
    assert now["Risk-weighted assets"] - result.tables["summary"].value[2] == pytest.approx(rise, abs=1e-3)
    assert status(recalculated) == STALE


@pytest.mark.parametrize("row", [12, 13, 16])
def test_one_loan_gives_any_loans_figures_without_an_error(tmp_path, row):
    path, result = saved(tmp_path, trace_rows=1)
    loan = result.tables["loans"].iloc[row]
    page = {
        cell: value
        for (sheet, cell), value in values(convert(edited(path, {"One loan!B4": loan.loan_id}))).items()
        if sheet == "One loan"
    }
    shown = {label: page.get(f"B{cell[1:]}") for cell, label in page.items() if cell[0] == "A"}
    assert (shown["Risk-weighted assets"], shown["Standardised RWA"]) == pytest.approx((loan.rwa, loan.sa_rwa))
    assert loan.rule_applied in shown and not [value for value in page.values() if str(value).startswith("#")]


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"balance": 8e5, "property_value": 1e6, "property_use": "residential", "btl": [0, 1]}, {"regime": "uk"}),
        ({"ead": [5.0, 7], "pd": 0.002, "lgd": 0.06, "asset_class": "residential"}, {"regime": "uk"}),
        ({"ead": [5.0, 7], "pd": 0.002, "lgd": 0.06, "asset_class": "residential"}, {"regime": "uk_crr"}),
        ({"ead": [5.0, None], "balance": 4, "undrawn": 2, "slot": "good"}, {"regime": "cp3"}),
        ({"ead": [5.0, 7], "pd": 0.01, "lgd": 0.3, "property_value": 9}, {"regime": "uk", "if_not_allowed": "move"}),
    ],
)
def test_narrow_tapes_and_a_table_of_provisions_recalculate(tmp_path, columns, settings):
    tables = {"loans": pd.DataFrame({"loan_id": ["A", "B"]} | columns)}
    tables["provisions"] = pd.DataFrame({"loan_id": ["B", "A"], "provision": [1.0, 0]})
    workbooks.run("capital", tables, settings).save(path := tmp_path / "result.xlsx")
    # A loan that was moved to another approach is a doubt.
    assert status(path) == (DOUBTED.format("1 open doubt") if "if_not_allowed" in settings else PASSES)
    assert_recalculates(path)


def test_no_workings_cell_is_a_pasted_number_or_branches_on_the_regime(tmp_path):
    path, _ = saved(tmp_path)
    numbers = {place for place, value in values(path).items() if not isinstance(value, str)}
    assert not {sheet for sheet, _ in numbers - formulas(path).keys()} & {"Workings", "One loan"}
    worked = " ".join(formula for (sheet, _), formula in formulas(path).items() if sheet == "Workings")
    assert "slope_base" in worked and "regime" not in worked and "0.11852" not in worked


@pytest.mark.slow
def test_about_names_the_second_hand_figures_that_the_run_used(tmp_path):
    office = pd.DataFrame({"loan_id": ["A"], "balance": 6e5, "property_value": 1e6})
    for regime, named in (("basel3", True), ("uk", False)):
        (folder := tmp_path / regime).mkdir()
        about = " ".join(
            str(text) for (name, _), text in values(saved(folder, office, regime=regime)[0]).items() if name == "About"
        )
        assert ("weight of commercial investment (Basel CRE20.87)" in about) == named
        assert ("second-hand source" in about) == named and "CRE20.90" not in about


def test_a_slip_typed_into_the_result_does_not_pass(tmp_path):
    path, _ = saved(tmp_path)
    assert status(path) == PASSES
    assert status(convert(edited(path, {("loans", "lgd", 0): 45}))) == STALE
    assert status(convert(edited(path, {"Workings!F5": 3}))) == FAILS


def test_beyond_trace_rows_the_largest_get_formulas(tmp_path):
    path, _ = saved(tmp_path, trace_rows=3)
    sheet = openpyxl.load_workbook(path)["Workings"]
    live = [row for row, cells in enumerate(sheet.iter_rows(min_row=5)) if cells[-1].data_type == "f"]
    assert live == sorted(samples()["loans"].ead.nlargest(3).index)
    assert any("3 have live formulas" in str(text) for (name, _), text in values(path).items() if name == "About")
    assert_recalculates(path)


def test_a_long_book_with_awkward_labels_recalculates(tmp_path):
    """Long enough for shared formulas. SUMIF would confuse these segments."""
    loans = samples()["loans"].sample(600, replace=True, random_state=1)
    labels = ["offices", "Offices", "A*", "AB", "<5", "=1+1", "007", "7", None, *map(str, range(100, 120))]
    loans = loans.assign(loan_id=[f"{n:05}" for n in range(600)], segment=np.resize(np.array(labels, object), 600))
    assert_recalculates(saved(tmp_path, loans, trace_rows=550)[0])


@pytest.mark.parametrize("limit", ["MOST_ROWS", "_MOST_CELLS"])
def test_a_book_too_big_for_a_sheet_keeps_its_totals(tmp_path, monkeypatch, limit):
    for module in ("reporting.report", "runs.result_book"):
        monkeypatch.setattr(f"workbooks.{module}.{limit}", 12, raising=False)
    path, result = saved(tmp_path, trace_rows=5)
    assert len(pd.read_csv(tmp_path / "result.loans.csv")) == len(result.tables["loans"]) == 20
    assert measures(path)["Risk-weighted assets"] == pytest.approx(result.tables["loans"].rwa.sum())
    assert_recalculates(path)
    assert workbooks.verify(path) == []
    with (tmp_path / "result.input-loans.parquet").open("ab") as file:
        file.write(b" ")
    assert [difference.sheet for difference in workbooks.verify(path)] == ["result.input-loans.parquet"]
    with pytest.raises(workbooks.BadInput):
        workbooks.run_workbook(path)
