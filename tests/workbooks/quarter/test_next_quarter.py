"""From one quarter end to the next: the command, bad input, and the workbook that an auditor follows."""

from pathlib import Path

import pandas as pd
import pytest

import workbooks
from tests.support.books import AS_OF
from tests.support.quarters import NEXT, SETTINGS, codes, measures_of, pair
from tests.support.workbook_checks import assert_recalculates, edited, formulas, measures, values

pytestmark = pytest.mark.slow

OLD, NEW = pair(4, 10)


@pytest.fixture(scope="module")
def old():
    return workbooks.run("quarter", OLD, SETTINGS | {"control_balance": OLD["loans"].balance.sum(), "haircut": 0.3})


@pytest.fixture(scope="module")
def saved(old, tmp_path_factory):
    old.save(path := tmp_path_factory.mktemp("quarters") / "June.xlsx")
    return path


@pytest.fixture
def files(tmp_path):
    for name in ("loans", "closures"):
        NEW[name].to_csv(tmp_path / f"{name}.csv", index=False)
    return "--table=loans=loans.csv", "--table=closures=closures.csv"


def test_a_first_quarter_has_all_but_the_movement(old):
    assert {"by_grade", "by_ltv", "cr1", "cr4", "cr5", "watchlist"} <= old.tables.keys()
    assert not {"movement", "journal", "bridge"} & old.tables.keys()
    assert pd.isna(measures_of(old)["charge"])


def test_next_keeps_the_settings_takes_the_new_date_and_leaves_the_old_result_alone(propcredit, old, saved, files):
    before = saved.read_bytes()
    assert propcredit("next", saved, *files).status == 0
    path = saved.with_name(f"quarter-{NEXT}-result.xlsx")
    expected = measures_of(workbooks.run("quarter", {**NEW, "previous": old}, SETTINGS | {"haircut": 0.3}))
    found = measures(path)
    assert (found["Charge for the period"], found["Allowance"]) == pytest.approx((expected["charge"], expected["ecl"]))
    assert saved.read_bytes() == before
    assert workbooks.verify(path) == []
    assert_recalculates(path)
    assert measures_of(workbooks.run_workbook(path))["charge"] == pytest.approx(expected["charge"])

    # From the charge to a loan's own cells, sheet by sheet.
    texts = formulas(path)
    for sheet, beneath in (
        ("Measures", "Movement!"),
        ("Movement", "Movements!"),
        ("Movements", "'Workings (provisions)'!"),
        ("Movements", "previous!"),
        ("Movements", "closures!"),
        ("Workings (provisions)", "loans!"),
    ):
        assert any(beneath in text for (name, _), text in texts.items() if name == sheet), (sheet, beneath)
    said = " ".join(str(text) for (sheet, _), text in values(path).items() if sheet == "Sign-off")
    assert all(words in said for words in ("scenarios were not renewed", "not been agreed", "Approved by"))


def test_a_previous_result_that_fails_verify_is_a_fault_and_nothing_is_written(propcredit, saved, files):
    status, _, said = propcredit("next", edited(saved, {("loans", "balance", 0): 1.0}), *files, "--out=new.xlsx")
    assert (status, "fails Verify" in said, Path("new.xlsx").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("more", "words"), [((), "--table loans=FILE"), (("--table=loans=loans.csv",), "never overwritten")]
)
def test_next_needs_an_extract_and_never_overwrites_the_last_result(propcredit, saved, files, more, words):
    before = saved.read_bytes()
    status, _, said = propcredit("next", saved, *more, "--out", saved)
    assert (status, saved.read_bytes() == before) == (2, True)
    assert words in said


@pytest.mark.parametrize(
    ("loans", "settings", "words"),
    [
        (NEW["loans"].assign(date=AS_OF), {}, "not earlier"),
        (NEW["loans"], {"currency": "EUR"}, "is in GBP"),
        (NEW["loans"], {"as_of": "2027-10-31"}, "the extract's date is 2027-09-30"),
    ],
)
def test_a_previous_of_another_date_or_currency_is_a_fault(old, loans, settings, words):
    with pytest.raises(workbooks.BadInput, match=words):
        workbooks.run("quarter", {**OLD, "loans": loans, "previous": old}, SETTINGS | settings)


def test_a_closure_outside_the_period_is_set_aside_and_counted(old):
    others = pd.DataFrame({"loan_id": ["early", "late"], "date": [AS_OF, "2027-10-01"], "reason": "written_off"})
    closures = pd.concat([NEW["closures"], others.assign(balance=500.0, written_off=500.0)])
    result = workbooks.run("quarter", {**NEW, "closures": closures, "previous": old}, SETTINGS)
    assert measures_of(result)["written_off"] == pytest.approx(NEW["closures"].written_off.sum())
    assert any(each.code == "closures_set_aside" and "2 closures" in each.text for each in result.findings)


def test_an_impaired_loan_that_leaves_with_no_closure_is_a_doubt(old):
    impaired = old.tables["loans"].loan_id[old.tables["loans"].stage == 3]
    loans = NEW["loans"][~NEW["loans"].loan_id.isin(impaired)]
    result = workbooks.run("quarter", {**OLD, "loans": loans, "previous": old}, SETTINGS)
    assert "impaired_loan_left" in codes(result, "doubt")


def test_a_part_that_lacks_its_inputs_is_left_out_and_says_what_it_needs(tmp_path):
    result = workbooks.run("quarter", {**OLD, "loans": OLD["loans"].drop(columns=["pd", "pd_origination"])}, SETTINGS)
    figures = measures_of(result)
    assert pd.isna(figures["ecl"])
    assert figures["rwa"] > 0
    result.save(path := tmp_path / "result.xlsx")
    assert any("Provisions are left out. Give each loan a pd" in str(text) for text in values(path).values())
