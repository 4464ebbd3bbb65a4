"""One model's result as a table of the next run."""

import openpyxl
import pytest

import workbooks
from tests.support.tapes import loans, screened
from workbooks.runs.model import FromResult
from workbooks.tape.columns import column, tape_table

AS_BALANCES = FromResult(
    "loans", "capital", lambda run: run.outcome.tables["loans"][["loan_id", "ead"]], "its exposures"
)
LOANS = tape_table("loans", "", [column("loan_id"), column("balance", required=True)])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "result.xlsx"
    tape = loans(ead=[100, 200, 400], pd=[0.01, 0.02, 7], lgd=0.3)
    workbooks.run("capital", {"loans": tape}, {"on_bad_rows": "skip", "as_of": "2026-06-30"}).save(path)
    return path


@pytest.mark.slow
def test_a_result_gives_its_figures_its_date_and_what_it_left_out(saved):
    inputs = screened([LOANS], {"loans": saved}, takes=(AS_BALANCES,))
    assert inputs.tables["loans"]["balance"].tolist() == [100, 200]
    assert str(inputs.settings.as_of) == "2026-06-30"
    assert any("In result.xlsx: Left out of loans" in said and "400.00" in said for said in inputs.warnings)
    later = screened([LOANS], {"loans": saved}, {"as_of": "2026-12-31"}, takes=(AS_BALANCES,))
    assert any("has the as_of 2026-06-30, and this run has 2026-12-31" in said for said in later.warnings)


def test_a_result_that_was_changed_is_a_fault(saved, tmp_path):
    book = openpyxl.load_workbook(saved)
    book["loans"]["B2"] = 1
    book.save(tmp_path / "changed.xlsx")
    with pytest.raises(workbooks.BadInput, match=r"changed\.xlsx: this result fails Verify"):
        screened([LOANS], {"loans": tmp_path / "changed.xlsx"}, takes=(AS_BALANCES,))
