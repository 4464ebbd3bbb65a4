"""Capital under each regime, and what the Summary says of it and of a changed input."""

import pytest

import workbooks
from tests.support.cashflow_loans import AS_OF, after, one_loan, together
from tests.support.libreoffice import convert
from tests.support.workbook_checks import assert_recalculates, edited, formulas, status, values
from workbooks.models.cashflow.sheets import replay
from workbooks.reporting.front_page import STALE
from workbooks.runs import result_book

BOOK = together(
    one_loan({"balance": 500_000}, name="low"),
    one_loan({"balance": 700_000}, name="middling"),
    one_loan({"balance": 950_000, "maturity_date": after(9)}, unit={"lease_end": after(10)}, name="sure to fail"),
    one_loan({"state": "default"}, name="failed"),
    one_loan(home={"value": None}, name="unvalued"),
)


def run(tables=BOOK, **settings):
    return workbooks.run("cashflow", tables, {"as_of": AS_OF, "scenario_count": 100, "sensitivities": False} | settings)


def saved(folder, *tables, **settings):
    run(*tables, **settings).save(folder / "result.xlsx")
    return folder / "result.xlsx"


# Basel CRE20.87 and CRE20.106; PRA Art. 124I and 127.
@pytest.mark.parametrize(("regime", "weights"), [("basel3", [0.7, 0.9, 1.1, 1.5]), ("uk", [1, 1, 1.1, 1.5])])
def test_the_standardised_weight_follows_ltv_and_default_today(regime, weights):
    result = run(regime=regime)
    loans, figures = result.tables["loans"][:4], result.tables["summary"].set_index("measure")["value"]
    assert loans["pd_12m"][2] == 1
    assert loans["sa_risk_weight"].tolist() == pytest.approx(weights)
    assert figures["sa_capital"] == pytest.approx(0.08 * (loans["balance"] * weights).sum())


@pytest.mark.parametrize("regime", ["basel3", "basel2", "cp3", "uk", "eu", "uk_crr"])
def test_only_uk_forbids_the_formula_and_the_old_regimes_have_no_standardised_weight(regime):
    result = run(regime=regime)
    assert any("does not allow the IRB formula" in warning for warning in result.warnings) == (regime == "uk")
    assert result.tables["loans"]["sa_rwa"].isna().all() == (regime in ("basel2", "cp3"))


@pytest.mark.slow
@pytest.mark.parametrize("regime", ["basel3", "eu", "uk_crr"])
def test_a_result_runs_as_capitals_tape_and_gives_the_same_rwa(tmp_path, regime):
    graded = run(regime=regime)
    graded.save(tmp_path / "result.xlsx")
    result = workbooks.run("capital", {"loans": tmp_path / "result.xlsx"}, {"regime": regime})
    assert result.tables["loans"]["rwa"].tolist() == pytest.approx(graded.tables["loans"]["rwa"][:4].tolist())
    assert result.tables["loans"]["rwa"].sum() > 0
    assert any("no PD or LGD was worked out for 1 loan" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("regime", ["uk", "eu", "uk_crr", "cp3"])
def test_formulas_name_the_constants_and_never_the_regime(tmp_path, regime):
    path = saved(tmp_path, regime=regime, confidence=0.975)
    assert_recalculates(path)
    capital = " ".join(text for (sheet, _), text in formulas(path).items() if sheet == "Capital")
    assert "pd_floor" in capital
    assert not any(word in capital for word in ("regime", "0.999", "0.11852", "0.08451"))
    sentence = values(path)["Summary", "A2"]
    assert sentence.startswith("Loans of 2.9m are expected to lose")
    assert "at 97.5% confidence" in sentence
    assert ("does not allow the IRB formula" in sentence) == (regime == "uk")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "trace_rows", "expected"),
    [
        ({("loans", "balance", 1): 1_400_000}, 10, STALE),
        ({("properties", "value", 4): 900_000}, 10, STALE),
        ({"regime": "uk"}, 10, STALE),
        ({"capital_ratio": 0.1}, 10, STALE),
        ({"lgd_floors": "off", "ltv_max": 0.6}, 10, None),
        ({"ltv_max": 0.6}, 1, STALE),
    ],
)
def test_the_status_line_passes_only_changes_that_formulas_follow(tmp_path, changes, trace_rows, expected):
    path = saved(tmp_path, trace_rows=trace_rows)
    assert status(convert(edited(path, changes))) == (expected or status(path))
    assert status(path) != STALE


@pytest.mark.slow
def test_a_large_book_is_held_to_the_formula_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(result_book, "FORMULA_BUDGET", 5_000)
    book = together(*(one_loan({"maturity_date": after(12)}, name=f"L{number}") for number in range(150)))
    assert 2_500 < len(formulas(saved(tmp_path, book, scenario_count=10))) <= 5_000


@pytest.mark.slow
def test_a_vast_replay_is_left_out_unless_it_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "_MOST_UNIT_MONTHS", 10)
    cells = values(saved(tmp_path, one_loan()))
    assert ("Replay", "A1") not in cells
    assert any("enter that loan in the setting replay_loan" in str(cell) for cell in cells.values())
    assert ("Replay", "A1") in values(saved(tmp_path, one_loan(), replay_loan="L"))


def test_a_book_with_no_graded_loan_says_so(tmp_path):
    cells = values(saved(tmp_path, one_loan(home={"value": None})))
    assert cells["Summary", "A2"].startswith("No loan could be graded, of a balance of 700,000.")
