"""The slotting result in LibreOffice: as saved, and after its inputs are changed."""

import pytest

import workbooks
from calc.wording import listed
from tests.support.libreoffice import convert
from tests.support.slotting_books import awkward_book, path, two_assets
from tests.support.workbook_checks import assert_follows, assert_recalculates, edited, formulas, status, values
from workbooks.models.slotting import inputs
from workbooks.models.slotting.inputs import built_in_criteria
from workbooks.models.slotting.model import MODEL
from workbooks.models.slotting.sheets import paths, totals
from workbooks.reporting import report
from workbooks.reporting.front_page import PASSES, STALE
from workbooks.runs import result_book
from workbooks.runs.result import opening_of


def saved(folder, book, **settings):
    workbooks.run("slotting", book, settings).save(folder / "result.xlsx")
    return folder / "result.xlsx"


def beside(cells, label, on="Checks"):
    """The value to the right of the last such label on a sheet."""
    *_, row = (address[1:] for (sheet, address), text in cells.items() if (sheet, address[0], text) == (on, "A", label))
    return cells.get((on, f"B{row}"))


def list_only(monkeypatch, rows):
    for spec in (inputs.ASSETS, MODEL.tables[0]):
        monkeypatch.setitem(vars(spec), "sheet_rows", rows)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    book = awkward_book(5) | {"slot_criteria": built_in_criteria()[::-1]}
    return saved(tmp_path_factory.mktemp("slotting"), book, quarter="2008Q4")


def test_an_awkward_book_recalculates_and_verifies(result):
    assert_recalculates(result)
    assert workbooks.verify(result) == []


@pytest.mark.slow
def test_the_loans_sheets_hold_nothing_but_formulas(result):
    live = formulas(result)
    typed = [place for place, cell in values(result).items() if place not in live and not isinstance(cell, str)]
    assert not {"Origination", "Quarter", "Simulations", "Quality", "Totals"} & {sheet for sheet, _ in typed}


@pytest.mark.parametrize(
    "changes",
    [
        {
            ("slot_criteria", "ltv_max", 0): 0.9, ("slot_criteria", "icr_min", 1): 1.35,
            ("slot_criteria", "dscr_min", 2): 2, ("slot_criteria", "lease_years_fsa", 0): 4,
            ("slot_criteria", "lease_years_ipd", 2): 14, ("slot_criteria", "quality_max", 0): 4,
        },
        {"quarter": "2007Q3", "rule_set": "ipd", "rate": 0.045, "amortisation": 0.03, "impairment": 0.2,
         "capital_ratio": 0.12, "simulation_amortisation": 0.05},
        {"quarter": None, ("assets", "erv_per_sqm", 0): 999, ("assets", "loan", 1): 250_000, ("assets", "loan", 2): 0,
         ("assets", "quality", 3): None, ("assets", "lease_years", 4): 40, ("assets", "rate", 5): 0.08},
    ],
    ids=["criteria", "settings", "assets"],
)  # fmt: skip
def test_it_follows_a_change(result, changes):
    assert_follows(result, changes)


def test_built_in_criteria_and_paths_can_be_changed_too(tmp_path):
    changes = {("slot_criteria", "ltv_max", 0): 0.55, ("paths", "value", 3): 450, ("paths", "income", 6): -50}
    # A fresh run has other warnings, which move the rows of its Summary.
    sheets = ("Origination", "Quarter", "Simulations", "Totals")
    assert_follows(saved(tmp_path, two_assets()), changes | {("paths", "lease_years", 3): 3}, sheets)


def test_changes_that_the_formulas_cannot_follow_fail_a_check(tmp_path):
    book = two_assets()
    book["assets"] = book["assets"].assign(quality=None, erv_per_sqm=100)
    changes = {
        ("assets", "asset_id", 0): "C", ("assets", "segment", 1): "shops", ("assets", "erv_per_sqm", 1): None,
        ("paths", "period", 8): "2008Q2", ("slot_criteria", "ltv_max", 0): 0.75,
    }  # fmt: skip
    cells = values(convert(edited(saved(tmp_path, book), changes)))
    for check in (
        "Assets on another's path", "Assets ranked in another segment", "Assets with no quality and no rent",
        "Paths whose row is of another quarter", "Criteria stricter than a better slot's",
    ):  # fmt: skip
        assert beside(cells, check) == 1, check


def test_only_the_chosen_quarter_may_change_without_a_new_run(tmp_path):
    result = saved(tmp_path, two_assets())
    for changes, said in (
        ({"quarter": "2007Q4"}, PASSES),
        ({"impairment": 0.2}, STALE),
        ({("slot_criteria", "ltv_max", 0): 0.55}, STALE),
    ):
        assert status(convert(edited(result, changes))) == said


def test_the_sentence_names_the_slots_that_capital_covered():
    result = workbooks.run("slotting", MODEL.samples())
    period = result.tables["positions"]["period"][0]
    rows = result.tables["write_downs"].query("period == @period and policy == 'ltv' and slot != 'all'")
    covered = rows["slot"][rows["write_down"] <= rows["capital"]].tolist()
    assert 0 < len(covered) < 4
    said = f"In {period}, capital covered the write-downs on {listed(covered)} loans, and not on the rest."
    assert opening_of(result)[0].startswith(said)


def test_one_loan_follows_any_loan_even_one_with_no_formulas(tmp_path):
    book = awkward_book(5)
    result = workbooks.run("slotting", book, {"trace_rows": 1})
    result.save(tmp_path / "result.xlsx")
    loans, positions = (result.tables[name].set_index("asset_id") for name in ("loans", "positions"))
    has_own_path = loans.index.isin(book["paths"]["asset_id"])
    equity = positions["refinancing_equity"].drop(loans["loan"].idxmax())
    for among in (loans.index[has_own_path], loans.index[~has_own_path]):
        asset = equity[equity.index.isin(among)].idxmax()
        picked = convert(edited(tmp_path / "result.xlsx", {"'One loan'!B4": asset}))
        cells = values(picked)
        assert beside(cells, "Capital at origination", "One loan") == pytest.approx(loans["capital"][asset])
        assert beside(cells, "Value now", "One loan") == pytest.approx(positions["value_now"][asset])
        assert beside(cells, "Equity to refinance", "One loan") == pytest.approx(equity[asset])
        assert status(picked) == PASSES
    verdict = workbooks.verify(picked)
    assert verdict == [] and "One loan!B4" in verdict.notices[0]
    overwritten = workbooks.verify(edited(tmp_path / "result.xlsx", {"'One loan'!B4": asset, "'One loan'!B9": 1}))
    assert [(each.kind, each.cell) for each in overwritten] == [("formula", "B9")]


def test_one_asset_with_no_loan_in_one_quarter(tmp_path):
    assets = two_assets()["assets"][:1].assign(income=0)
    assert_recalculates(saved(tmp_path, {"assets": assets, "paths": path("shops", [1], [1], "segment")}))


@pytest.mark.parametrize("traced", [0, 7])
def test_only_the_largest_loans_need_formulas(tmp_path, traced):
    result = saved(tmp_path, awkward_book(6), trace_rows=traced)
    assert_recalculates(result)
    assert sum(sheet == "Quarter" and at[0] == "A" and at[1].isdigit() for sheet, at in formulas(result)) == traced
    assert status(convert(edited(result, {"quarter": "2007Q3"}))) == STALE


@pytest.mark.parametrize(("shown", "traced"), [(40, 40), (12, 40), (12, 0)])
def test_tables_longer_than_a_sheet(tmp_path, monkeypatch, shown, traced):
    for module in (report, result_book, paths):
        monkeypatch.setattr(module, "MOST_ROWS", 50)
    list_only(monkeypatch, shown)
    result = saved(tmp_path, awkward_book(7, count=40), trace_rows=traced)
    assert_recalculates(result)
    assert workbooks.verify(result) == []
    assert beside(values(result), "Loans", "Measures") == 40
    assert (tmp_path / "result.loans.csv").exists() == (shown < 40)


@pytest.mark.slow
def test_other_loans_are_summed_from_themselves_and_so_cannot_hide_an_error(tmp_path, monkeypatch):
    list_only(monkeypatch, 12)
    book = awkward_book(7, count=40)
    cells = values(saved(tmp_path, book))
    shown = {cell for (sheet, address), cell in cells.items() if sheet == "assets (part)" and address[0] == "A"}
    unshown = book["assets"][~book["assets"]["asset_id"].isin(shown)]
    header = next(at[1] for at, cell in cells.items() if at[0] == "Other loans" and cell == "Value at origination")
    by_slot = [cells["Other loans", f"{header[0]}{int(header[1:]) + row}"] for row in range(1, 5)]
    assert (len(unshown), sum(by_slot)) == (28, pytest.approx(unshown["value"].sum()))

    right = totals._sum_by_slot
    monkeypatch.setattr(totals, "_sum_by_slot", lambda *arguments: 1.01 * right(*arguments))
    with pytest.raises(RuntimeError, match="and the run gave"):
        saved(tmp_path, book)
