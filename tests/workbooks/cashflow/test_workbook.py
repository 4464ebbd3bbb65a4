"""The result workbook in LibreOffice: the replay recalculates, follows its inputs, and notices when it is off."""

from string import ascii_uppercase

import pandas as pd
import pytest

import workbooks
from tests.support.cashflow_loans import (
    AS_OF,
    OTHER_PROMS,
    OTHER_RULES,
    after,
    every_feature,
    one_loan,
    outcomes,
    real_book,
    simulated,
    steady,
    together,
)
from tests.support.libreoffice import convert
from tests.support.workbook_checks import assert_follows, assert_recalculates, edited, formulas, values

COUNT = 120
REPLAY = ("Replay", "Replay months", "Replay rents", "Replay terms")


def saved(path, tables, **settings):
    base = {"as_of": AS_OF, "scenario_count": COUNT, "sensitivities": False}
    workbooks.run("cashflow", tables, base | settings).save(path / "result.xlsx")
    return path / "result.xlsx"


def beside(cells, sheet, label, column="B"):
    (row,) = [
        address[1:] for (name, address), value in cells.items() if (name, address[0], value) == (sheet, "A", label)
    ]
    return cells.get((sheet, column + row))


@pytest.mark.parametrize(
    ("loan", "cause", "settings"), [(7, 2, {}), (6, 1, {}), (5, 3, OTHER_RULES)], ids=["hard", "soft", "refinance"]
)
def test_libreoffice_reaches_the_kernels_loss(tmp_path, loan, cause, settings):
    found = outcomes(simulated(every_feature(), scenario_count=COUNT, **settings))[loan]
    scenario = int(((found["cause"] == cause) * (1 + found["loss"])).argmax())
    name = every_feature()["loans"]["loan_id"][loan]
    path = saved(tmp_path, every_feature(), replay_loan=name, replay_scenario=scenario + 1, **settings)
    assert_recalculates(path)
    cells = values(path)
    assert beside(cells, "Replay", "Cause of default") == ("soft", "hard", "refinance")[cause - 1]
    assert beside(cells, "Replay", "Loss") == pytest.approx(found["loss"][scenario], abs=0.005)
    months = [
        address
        for sheet, address in cells
        if sheet == "Replay months" and int(address.lstrip(ascii_uppercase)) > 4 and address[0] != "B"
    ]
    assert {("Replay months", address) for address in months} <= set(formulas(path))


def test_the_replay_follows_its_inputs_and_its_check_then_fails(tmp_path):
    path = saved(tmp_path, every_feature(), replay_loan="amortising", replay_scenario=3)
    changes = {
        ("loans", "rate", 0): 0.11, ("loans", "reserve", 0): 3_000, ("units", "rent", 0): 20_000,
        ("properties", "value", 0): 450_000, "default_months": 4, "ltv_hurdle": 0.5,
    }  # fmt: skip
    assert_follows(path, changes, only=REPLAY)
    assert (
        beside(values(convert(edited(path, changes))), "Checks", "The replay reaches the simulation's exposure", "D")
        == "FAILS"
    )


@pytest.mark.parametrize(("loan", "settings"), [("second", OTHER_PROMS), ("matured", {})])
def test_loans_of_a_real_book_recalculate(tmp_path, loan, settings):
    path = saved(tmp_path, real_book(), replay_loan=loan, sensitivities=True, **settings)
    assert_recalculates(path)
    assert "FAILS" not in values(path).values()


def test_the_replay_follows_each_rule(tmp_path):
    tables = one_loan(
        {"arrears": 100}, unit=[{"tenant_pd": 1, "rent": 50_000}, {"rent": 8_000}], sector={"arrears_months": 3}
    )
    path = saved(tmp_path, tables, replay_scenario=3, default_months=6)
    changes = {
        "distribution_months": 5, "support_ltv": 0.7, "months_to_sale": 9, "capacity_years": 1,
        ("loans", "arrears", 0): 2_000, ("sectors", "arrears_months", 0): 1,
    }  # fmt: skip
    assert_follows(path, changes, only=REPLAY)


def test_capital_policy_and_quantiles_follow_their_settings(tmp_path):
    changes = {"lgd_floors": "off", "ltv_max": 0.6, "confidence": 0.9}
    assert_follows(saved(tmp_path, every_feature()), changes, only=("Capital", "Losses"))


def test_an_awkward_book_recalculates_and_verifies(tmp_path):
    due_today = one_loan({"start_date": after(-60), "maturity_date": AS_OF, "rate": 0}, name="=1+1")
    undrawn = one_loan({"balance": 0}, name="007", schedule=[{"loan_id": "007", "date": after(20), "drawing": 5e5}])
    bare = one_loan(unit=[{}, {"rent": None, "erv": None, "lease_end": None}], name="NA")
    tables = together(due_today, undrawn, bare, one_loan({"balance": 0}, name="repaid"))
    path = saved(
        tmp_path,
        tables | {"scenarios": pd.concat([steady(), steady("b")])},
        scenario_count=1,
        trace_rows=0,
        sensitivities=True,
    )
    assert_recalculates(path)
    assert workbooks.verify(path) == []


@pytest.mark.parametrize("loan", ["007", "NA"])
@pytest.mark.slow
def test_odd_loans_can_be_replayed_and_varied(tmp_path, loan):
    undrawn = one_loan({"balance": 0}, name="007", schedule=[{"loan_id": "007", "date": after(20), "drawing": 5e5}])
    bare = one_loan(
        {"balloon": 0, "balance": 2e5}, unit=[{}, {"rent": None, "erv": None, "lease_end": None}], name="NA"
    )
    cells = values(saved(tmp_path, together(undrawn, bare), replay_loan=loan, sensitivities=True, scenario_count=10))
    assert cells["Sensitivities", "A1"] == f"Sensitivities of loan {loan}"
    assert "FAILS" not in cells.values()
    assert any(str(cell).endswith("to settle.") for cell in cells.values())
