"""The table assumptions: which row a loan takes, what wins over it, and that each loan says so."""

import pandas as pd
import pytest

import workbooks
from tests.support import provisions_oracle as oracle

LOAN = {"balance": 1e5, "rate": 0.05, "term_years": 6.5, "property_value": 1.6e5, "amortising": 1, "stage": 2}
AS_ASSUMED = {"prepayment": 0.1, "cure_share": 0.5, "years_to_sale": 1.5, "haircut": 0.3, "costs": 0, "lgd_sigma": 0.2}


def run(*loans, assumptions=oracle.ASSUMPTIONS, **settings):
    tape = pd.DataFrame([{"loan_id": f"L{number}", **LOAN, **loan} for number, loan in enumerate(loans)])
    return workbooks.run("provisions", {"loans": tape, "assumptions": assumptions}, settings).tables["loans"]


@pytest.mark.parametrize(
    ("loan", "pds", "haircut"),
    [
        ({}, [0.005, 0.008], 0.3),
        ({"segment": "never seen"}, [0.005, 0.008], 0.3),
        ({"property_value": None, "lgd": 0.2}, [0.005, 0.008], 0.3),
        ({"property_value": 1.25e5}, [0.02], 0.3),
        ({"segment": "A", "property_value": 1e5}, [0.01], 0.35),
        ({"segment": "A", "days_past_due": 30}, [0.3, 0.1, 0.04], 0.35),
        ({"days_past_due": 29}, [0.005, 0.008], 0.3),
        ({"days_past_due": 60, "pd": 0.07}, [0.07], 0.3),
    ],
)
def test_a_loan_takes_its_pools_pds_year_by_year(loan, pds, haircut):
    ours, whole = run(loan, {"days_past_due": 45}).iloc[0], LOAN | loan | {"pd": pds[0], "pds": pds}
    assert ours.ecl == pytest.approx(oracle.allowance_of(whole, **AS_ASSUMED | {"haircut": haircut}), rel=0.01)
    assert (ours.pd, ours.lifetime_pd) == pytest.approx((pds[0], oracle.lifetime_pd_of(whole)))
    assert ours.pd_source == ("tape" if "pd" in loan else "assumptions")


def test_the_band_of_ltv_is_the_whole_propertys():
    part = {"balance": 7e4, "property_id": "P"}
    assert run(part, part, part | {"property_id": "Q"}).pd.tolist() == [0.02, 0.02, 0.005]


def test_the_tape_wins_then_a_changed_setting_then_assumptions_then_the_default():
    assumed = oracle.ASSUMPTIONS.drop(columns="lgd_sigma")
    loans = run({"haircut": 0.1}, {}, assumptions=assumed, haircut=0.2, years_to_sale=2)
    assert loans[["haircut", "haircut_source"]].to_numpy().tolist() == [[0.1, "tape"], [0.2, "setting"]]
    figures = ["years_to_sale", "years_to_sale_source", "lgd_sigma", "lgd_sigma_source"]
    assert loans.loc[0, figures].tolist() == [1.5, "assumptions", 0.15, "default"]


def test_a_loan_in_default_takes_the_cure_share_for_its_time_there():
    cases = [{"stage": 3, "months_in_default": months} for months in (0, 5, 6, 11, 40)]
    loans = run(*cases, cases[2] | {"cure_share": 0.9}, cases[0] | {"state": "possession"})
    assert loans.cure_share.tolist() == pytest.approx([0.5, 0.5, 0.2, 0.2, 0.05, 0.6, 0])
    assert loans.ecl[2] == pytest.approx(
        oracle.allowance_of(LOAN | cases[2] | {"cures_now": 0.2, "pd": 1}, **AS_ASSUMED)
    )
    assert run({"stage": 3, "days_past_due": 269}, {"stage": 3, "days_past_due": 270}).cure_share.tolist() == [0.5, 0.2]
    assert run(cases[2], cure_share=0.3).cure_share[0] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"pd": 0.01}, {"pd": 0.02, "year": 1, "arrears_from": 0}], "A3: pd is 0.02, but an earlier row"),
        ([{"pd": 0.01}, {"pd": 0.02, "year": 3}], "year is 3, but its pool has no pd for year 2"),
        ([{"pd": 0.01}, {"haircut": 0.2, "year": 2}], "only pd goes by year"),
        ([{"pd": 0.01}, {"costs": 0.02, "segment": "A"}], "it serves the whole book"),
        ([{"pd": 0.01}, {"cure_share": 0.2, "months_in_default": 3, "segment": "A"}], "serve the whole book"),
        ([{"pd": 0.01, "segment": "A"}], "no pool in assumptions fits"),
        ([{"pd": 0.01, "cure_share": 40}], "B2: cure_share is 40"),
    ],
)
def test_bad_assumptions_are_one_clear_fault(rows, message):
    with pytest.raises(workbooks.BadInput, match=message) as refused:
        run({}, assumptions=pd.DataFrame(rows))
    assert refused.value.count == 1


def findings(loan, tables=None, **settings):
    tape = pd.DataFrame([{"loan_id": "A", **LOAN, **loan}])
    result = workbooks.run("provisions", {"loans": tape, **(tables or {})}, settings)
    return {finding.code: finding.text for finding in result.findings}


@pytest.mark.parametrize(("default_days", "cures"), [(90, [0.6, 0.3, 0, 0.6]), (180, [0.6, 0.375, 0, 0.6])])
def test_long_arrears_use_up_the_cures_where_the_time_in_default_is_blank(default_days, cures):
    arrears = {"months_in_arrears": [3, 15, 40, 15], "months_in_default": [None, None, None, 0]}
    tape = pd.DataFrame({"loan_id": list("ABCD"), **LOAN, **arrears}).assign(stage=3, property_value=1e5)
    settings = {"cure_share": 0.6, "lgd_sigma": 0, "years_to_sale": 3, "default_days": default_days}
    loans = workbooks.run("provisions", {"loans": tape}, settings).tables["loans"]
    on_a_sale = 100_000 - (75_000 - 5_000) / 1.05**3
    assert loans.ecl.tolist() == pytest.approx([(1 - share) * on_a_sale for share in cures])


def test_the_run_names_each_setting_that_assumptions_replaced():
    assumed = {"assumptions": pd.DataFrame([{"pd": 0.01, "cure_share": 0.5, "haircut": 0.25, "prepayment": 0.1}])}
    assert "settings for cure_share." in findings({}, assumed, cure_share=0, prepayment=0.05)["assumptions_win"]
    assert "assumptions_win" not in findings({}, assumed, cure_share=0.00001, prepayment=0.05)


@pytest.mark.parametrize(
    ("loan", "settings", "is_said"),
    [
        ({"pd": 0.15}, {}, True),
        ({"pd": 0.02}, {}, False),
        ({"pd": 0.15, "lgd": 0.2}, {}, False),
        ({"pd": 0.15, "stage": 1}, {}, False),
        ({"pd": 0.15, "stage": 1}, {"standard": "cecl"}, True),
    ],
)
def test_the_run_says_where_second_defaults_would_matter(loan, settings, is_said):
    assert ("second_defaults" in findings(loan, cure_share=0.6, **settings)) == is_said
