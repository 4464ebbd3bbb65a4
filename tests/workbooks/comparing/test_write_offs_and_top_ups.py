"""The bridge's write-offs, and a change of balance that came with more or less security."""

import pandas as pd
import pytest

import workbooks
from tests.support import provisions_oracle as oracle
from tests.support.workbook_checks import assert_recalculates

LOAN = {"balance": 1e6, "rate": 0.05, "term_years": 5, "pd": 0.03, "pd_origination": 0.01, "amortising": 0}
KEPT = LOAN | {"loan_id": "K", "property_value": 1.6e6, "days_past_due": 0}
BAD = LOAN | {"loan_id": "D", "property_value": 6e5, "days_past_due": 400}
SOLD = {"loan_id": "D", "date": "2027-02-15", "reason": "security_sold", "balance": 1e6, "written_off": 5.8e5}


def run(loans, closures=(), as_of="2026-12-31", **tables):
    tables |= {"closures": pd.DataFrame(closures)} if closures else {}
    return workbooks.run("provisions", {"loans": pd.DataFrame(loans), **tables}, {"as_of": as_of})


def compared(old, new, closures=(), **earlier):
    comparison = workbooks.compare(run(old, **earlier), run(new, closures, "2027-03-31"))
    bridge = comparison.tables["bridge"].set_index("cause").amount
    assert bridge.iloc[:-1].sum() == pytest.approx(bridge.closing)
    causes = bridge.iloc[1:-1]
    return comparison, causes[causes.abs() > 1e-6].to_dict()


def doubts(comparison):
    return [each.code for each in comparison.findings if each.rank == "doubt"]


def test_a_loan_in_stage_3_that_leaves_with_no_closure_is_a_doubt():
    comparison, causes = compared([KEPT, BAD], [KEPT])
    assert doubts(comparison) == ["left_in_default"]
    assert causes == pytest.approx({"repaid": -oracle.allowance_of(BAD)})
    assert doubts(compared([KEPT, BAD], [BAD])[0]) == []


@pytest.mark.parametrize("closure", [SOLD, SOLD | {"written_off": None, "proceeds": 4.5e5, "costs": 3e4}])
@pytest.mark.parametrize("still_listed", [[], [BAD | {"balance": 0}]])
def test_a_write_off_is_a_cause_and_the_gap_from_the_allowance_is_credit_quality(closure, still_listed):
    comparison, causes = compared([KEPT, BAD], [KEPT, *still_listed], [closure])
    assert doubts(comparison) == []
    assert causes == pytest.approx({"written_off": -5.8e5, "credit_quality": 5.8e5 - oracle.allowance_of(BAD)})
    assert ("written_off" in comparison.tables["stages"].to_stage.tolist()) == (not still_listed)


def test_a_sale_with_no_loss_is_a_repayment():
    comparison, causes = compared([KEPT, BAD], [KEPT], [SOLD | {"written_off": 0}])
    assert (doubts(comparison), list(causes)) == ([], ["repaid"])


YEAR = [
    SOLD,
    SOLD | {"loan_id": "before", "date": "2026-11-30"},
    SOLD | {"loan_id": "on neither tape", "written_off": 1e4},
    SOLD | {"loan_id": "K", "date": "2027-08-31"},
]


def test_only_the_periods_write_offs_count():
    assert compared([KEPT, BAD], [KEPT], YEAR)[1]["written_off"] == -5.9e5


def test_the_comparison_with_write_offs_recalculates(tmp_path):
    compared([KEPT, BAD], [KEPT], YEAR)[0].save(tmp_path / "moved.xlsx")
    assert_recalculates(tmp_path / "moved.xlsx")


def test_a_top_up_at_constant_ltv_is_all_under_balances():
    _, causes = compared([KEPT], [KEPT | {"balance": 2e6, "property_value": 3.2e6}])
    assert causes == pytest.approx({"balance": oracle.allowance_of(KEPT)}, rel=1e-3)


def test_what_the_value_did_beyond_that_is_collateral():
    new = KEPT | {"balance": 2e6, "property_value": 3e6}
    was, now = oracle.allowance_of(KEPT), oracle.allowance_of(new)
    assert compared([KEPT], [new])[1] == pytest.approx({"balance": was, "collateral": now - 2 * was}, rel=1e-3)


def test_a_value_that_went_its_own_way_is_not_carried():
    drawn = KEPT | {"balance": 1.2e6}
    _, causes = compared([KEPT], [drawn | {"property_value": 1.65e6}])
    assert causes["balance"] == pytest.approx(oracle.allowance_of(drawn) - oracle.allowance_of(KEPT), rel=1e-3)


def test_a_top_up_on_one_part_carries_the_whole_propertys_value():
    old = [KEPT | {"loan_id": name, "balance": 5e5, "property_id": "P"} for name in "AB"]
    new = [
        part | {"balance": balance, "property_value": 3.2e6} for part, balance in zip(old, (5e5, 1.5e6), strict=True)
    ]
    comparison, causes = compared(old, new)
    assert (causes, comparison.warnings) == (pytest.approx({"balance": oracle.allowance_of(KEPT)}, rel=1e-3), [])


def test_the_causes_behind_curves_cannot_be_told_apart():
    def result(balance, loss, as_of):
        curve = {"loan_id": "K", "year": range(1, 6), "expected_loss": loss, "source_balance": balance}
        return run([KEPT | {"balance": balance}], as_of=as_of, curves=pd.DataFrame(curve).assign(source_as_of=as_of))

    comparison = workbooks.compare(result(1e6, 100, "2026-12-31"), result(5e5, 50, "2027-03-31"))
    assert [each.code for each in comparison.findings] == ["curves_hide_causes"]


def test_a_quarters_fall_in_an_index_that_both_results_have_is_collateral():
    indices = pd.DataFrame({"period": ["2026Q3", "2026Q4", "2027Q1"], "national": [100, 100, 90]})
    loans = [KEPT | {"valuation_date": "2026-09-30"}]
    old, new = (run(loans, as_of=day, indices=indices) for day in ("2026-12-31", "2027-03-31"))
    bridge = workbooks.compare(old, new).tables["bridge"].set_index("cause").amount
    fall = oracle.allowance_of(KEPT | {"property_value": 1.44e6}) - oracle.allowance_of(KEPT)
    assert bridge[["maturity", "collateral"]].tolist() == pytest.approx([0, fall], rel=1e-3)
