"""Histories as lenders have them: renumbered, cut short, in the wrong unit, or slotted."""

import functools

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support.loan_histories import Behaviour, simulate
from tests.support.workbook_checks import assert_recalculates
from tests.workbooks.calibration.test_calibration_run import closures_of, graded, measures, run, said, tapes_of
from workbooks.runs.result import opening_of

CHANGE = "2022-06-30"


@functools.cache
def book():
    tables = simulate(Behaviour(slips=0.02), 1500)
    return tables["tapes"], tables["closures"]


def renumbered(table, since=CHANGE):
    return table.assign(loan_id=np.where(table["date"] > since, "N" + table["loan_id"], table["loan_id"]))


def test_a_book_renumbered_twice_is_followed_by_its_properties():
    tapes, closures = book()
    tapes = tapes.assign(property_id=tapes["loan_id"])
    # A closure has the number of the loan's last tape.
    twice = renumbered(renumbered(tapes), "2023-03-31").sample(frac=1, random_state=1)
    last_number = twice.sort_values("date").groupby("property_id")["loan_id"].last()
    result = run(twice, closures.assign(loan_id=closures["loan_id"].map(last_number)))
    pd.testing.assert_series_equal(measures(result), measures(run(tapes, closures)))
    assert "renumbered" in said(result)


def test_only_a_like_loan_on_the_same_property_is_a_successor():
    paths = {"a1": "0D..", "a2": "0D..", "a3": "..DD", "a4": "..DD"}
    paths |= {"b1": "00..", "b2": "..00", "c1": "00..", "c2": "..00", "d1": "00..", "d2": "..00"}
    tapes = tapes_of(paths)
    tapes["property_id"] = tapes["loan_id"].str[0].replace("d", "N/A")
    tapes.loc[tapes["loan_id"] == "b2", "balance"] = 150.0
    result = run(tapes, closures_of(("c1", "2025-05-01", "repaid", 100, None)))
    assert '"a1" and "a2"' in said(result)["renumbered"]
    assert '"b1" and "d1"' in said(result)["vanished"]
    assert result.tables["workouts"][["loan_id", "outcome"]].values.tolist() == [["a3", "open"], ["a4", "open"]]


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["renumbered", "cut short"])
def test_a_break_in_the_tapes_is_left_out_and_is_not_prepayment(mishap, tmp_path):
    tapes, closures = book()
    if mishap == "renumbered":
        result = run(renumbered(tapes), renumbered(closures), {"trace_rows": 0})
    else:
        is_cut = (tapes["date"] == tapes["date"].max()) & (tapes["loan_id"] > "L3")
        result = run(tapes[~is_cut], closures, {"trace_rows": 0})
    found, whole = measures(result), measures(run(tapes, closures))
    assert found["prepayment"] == pytest.approx(1 - (1 - Behaviour().prepays) ** 12, rel=0.1)
    figures = ["default_rate", "cure_share", "years_to_sale"]
    assert found[figures].tolist() == pytest.approx(whole[figures].tolist(), rel=0.1)
    assert said(result).keys() & {"break_in_tapes", "vanished", "missing_tape"} == {"break_in_tapes"}
    result.save(path := tmp_path / "result.xlsx")
    assert workbooks.verify(path) == []


def test_a_book_with_no_closures_has_no_break_even_across_a_gap():
    tapes, _ = book()
    assert "break_in_tapes" not in said(run(tapes[tapes["date"].dt.year != 2022]))


def test_two_tapes_with_no_loan_in_common_are_a_fault():
    with pytest.raises(workbooks.BadInput, match="cannot be followed"):
        run(renumbered(tapes_of({f"L{n}": "00" for n in range(30)}), "2025-01-01"))


def test_an_extract_that_lacks_its_arrears_cures_nobody_silently():
    tapes, closures = book()
    tapes = tapes.assign(months_in_arrears=tapes["months_in_arrears"].mask(tapes["date"] == CHANGE))
    with pytest.raises(workbooks.BadInput, match=f"No row of {CHANGE} has a state or arrears"):
        run(tapes.drop(columns="state"), closures)
    assert CHANGE in said(run(tapes, closures))["tape_without_arrears"]


def test_proceeds_in_thousands_set_no_haircut():
    tapes, closures = book()
    assert "closure_does_not_add_up" not in said(run(tapes, closures))
    lost = (closures["balance"] - closures["proceeds"] + closures["costs"]).clip(lower=0)
    result = run(tapes, closures.assign(written_off=lost, proceeds=closures["proceeds"] / 1000))
    assert {"proceeds_too_small", "closure_does_not_add_up"} <= said(result).keys()
    assert result.tables["assumptions"][["haircut", "lgd_sigma", "costs"]].isna().all(axis=None)


def slotted():
    """Of 300 strong loans 1 defaults in the year, and of 60 weak ones 15. Each is sold at once for 60 of its 100."""
    paths = {f"s{n}": "0...." if n < 1 else "00000" for n in range(300)}
    paths |= {f"w{n}": "0...." if n < 15 else "00000" for n in range(60)}
    tapes = tapes_of(paths, property_value=150.0)
    tapes["slot"] = np.where(tapes["loan_id"] < "w", "strong", "weak")
    sold = ((loan, "2025-03-01", "security_sold", 100, 60) for loan, path in paths.items() if "." in path)
    return tapes, closures_of(*sold)


def test_slots_that_foretell_default_can_have_their_own_pds():
    tapes, closures = slotted()
    assert "ratings_not_pooled" in said(run(tapes, closures))
    result = run(tapes.assign(segment=tapes["slot"]), closures)
    assert "ratings_not_pooled" not in said(result)
    pds = result.tables["loans"].groupby("segment")["pd"].mean()
    assert pds["strong"] < 0.01
    assert 0.15 < pds["weak"] < 0.3


def test_the_slots_are_tested_against_basels_expected_losses_and_few_bad_sales_get_a_remedy():
    result = run(*slotted())
    test = result.tables["tests"].set_index("test").loc["slots"]
    assert [test["expected"], test["actual"]] == pytest.approx([(300 * 0.004 + 60 * 0.08) / 360, 16 * 0.4 / 360])
    assert "lower least_cases here to 16 to pass on 60%" in said(result)["default_settings_too_low"]


@pytest.mark.slow
def test_pds_that_are_far_too_high_or_too_low_in_one_grade_do_not_simply_pass(tmp_path):
    tapes = graded()
    high = run(tapes.assign(pd=tapes["pd"] * 4), settings={"trace_rows": 0})
    assert "Your PDs pass, but look too high." in opening_of(high)[0]
    assert "unbiased" in high.tables["tests"].set_index("test").loc["jeffreys", "sentence"]
    high.save(path := tmp_path / "result.xlsx")
    assert_recalculates(path)
    # 27 defaults are expected and 26 come, but the worst grade expects 2 and has 12.
    uneven = run(tapes.assign(pd=np.where(tapes["grade"] == "W", 0.02, 0.028)))
    assert "Your PDs pass overall, but not in every grade." in opening_of(uneven)[0]
