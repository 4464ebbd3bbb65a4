"""A bank's headers, columns that serve as others, and the user's own columns."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from calc.domains import squash
from calc.findings import Rank
from tests.support.panels import coefficients, fitted, simulated
from tests.support.tapes import doubts, loans, notes_of, screened
from workbooks.runs.registry import find_model
from workbooks.tape.columns import column, tape_table
from workbooks.tape.filling import as_given, filled_rows
from workbooks.tape.own_columns import with_own_columns

LOANS = tape_table(
    "loans",
    "",
    (
        column("loan_id", required=True, synonyms=("id",)),
        column("ead", required=True, synonyms=("exposure",)),
        *map(column, ("pd", "lgd", "maturity", "property_value")),
        *(column(name, echoed=True) for name in ("state", "undrawn", "pari_passu")),
    ),
    key=("loan_id",),
    amount="ead",
)


def read(tape, **settings):
    inputs = screened([LOANS], {"loans": tape}, settings)
    return inputs.tables["loans"], inputs


def faults(tape, **settings):
    with pytest.raises(workbooks.BadInput) as caught:
        read(tape, **settings)
    return [str(fault) for fault in caught.value.faults]


@pytest.mark.parametrize(
    "text",
    [
        "Facility Ref\tBorrower\tCurrent Balance (£)\tMaturity Date\tValuation (£)\tPD (%)\tLGD (%)\tIFRS 9 Stage\n"
        "F1\tA Ltd\t7,000,000\t03/31/2030\t10,650,000\t1.2\t25\t1\n"
        "F2\tB Ltd\t5,900,000\t12/31/2028\t7,390,000\t4\t20\t2\n",
        "Account No;Outstanding Principal (€m);Final Maturity;Market Value (€m);12m PD;Loss Given Default\n"
        "F1;7;31.03.2030;10,65;1,2%;25%\nF2;5,9;31.12.2028;7,39;4%;20%\n",
    ],
)
def test_a_banks_tape_is_read_under_its_own_headers(tmp_path, text):
    (tmp_path / "tape.txt").write_text(text, "utf-8")
    table, inputs = read(tmp_path / "tape.txt", as_of="2026-12-31")
    assert table["loan_id"].tolist() == ["F1", "F2"]
    assert table["ead"].tolist() == [7e6, 5.9e6]
    assert table["property_value"].tolist() == [10.65e6, 7.39e6]
    assert table["pd"].tolist() == [0.012, 0.04]
    # 1,186 and 731 days, by the calendar.
    assert table["maturity"] == pytest.approx([1186 / 365.25, 731 / 365.25])
    assert {each.code for each in inputs.findings.ranked} <= {"column_unused"}
    assert "ead was taken from balance." in notes_of(table)


@pytest.mark.parametrize("model", workbooks.MODELS)
def test_no_further_header_stands_for_two_columns_of_a_table(model):
    for spec in find_model(model).tables:
        for one in spec.columns:
            others = {squash(name) for each in spec.columns if each is not one for name in each.weak_synonyms}
            assert not others & set(map(squash, one.weak_synonyms)), (spec.name, one.name)


def test_a_given_figure_stands_and_only_blanks_are_filled():
    table, inputs = read(loans(ead=[90, None, 70], balance=[80, 200, 70]))
    assert table["ead"].tolist() == [90, 200, 70]
    assert filled_rows(table, "ead").tolist() == [False, True, False]
    assert as_given(table)["ead"].isna().tolist() == [False, True, False]
    assert inputs.warnings == ["ead is blank in row 3 of loans, so it was taken from balance."]


def test_a_needed_column_is_asked_for_under_either_name():
    (fault,) = faults(loans(Amount=1))
    assert "the column ead is missing" in fault and "balance" in fault and '"Amount"' in fault
    assert faults(loans(balance=[1, None, 3])) == ["loans!B3: balance is blank. Enter a number at least 0."]


def test_maturity_dates_are_never_ignored_in_silence():
    _, inputs = read(loans(ead=100, maturity_date="2030-01-01"))
    assert "maturity_date was not used" in doubts(inputs)[0]


def test_a_date_that_has_passed_is_no_time_and_one_far_ahead_is_a_fault():
    table, inputs = read(loans(2, ead=1, maturity_date=["2025-06-30", "2027-12-31"]), as_of="2026-12-31")
    assert table["maturity"] == pytest.approx([0, 365 / 365.25])
    assert "before as_of in row 2" in doubts(inputs)[0]
    (fault,) = faults(loans(2, balance=1, maturity_date=["2027-06-30", "2199-12-31"]), as_of="2026-12-31")
    assert fault.startswith("loans!C3: maturity_date is 2199-12-31")


@pytest.mark.parametrize("given", [{"Default flag": ["N", "N", "Y"]}, {"defaulted": [False, False, True]}])
def test_the_state_is_read_from_a_flag(given):
    assert read(loans(ead=1, **given))[0]["state"].tolist() == ["performing", "performing", "default"]


def test_a_share_gives_the_other_lenders_part():
    table, _ = read(loans(balance=100, undrawn=[0, 20, None], share=[0.25, 0.5, None]))
    np.testing.assert_allclose(table["pari_passu"], [300, 120, np.nan])


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("state", ["NY", "CA", "TX"]),
        ("Status", ["live", "default", "watch"]),
        ("maturity_date", ["open", "on demand", "2032-06-30"]),
        ("Valuation", ["desktop", "full", "full"]),
        ("share", [0.2, 0.3, 0.5]),
    ],
)
def test_a_column_that_does_not_fit_our_meaning_is_carried_through(header, values):
    table, inputs = read(loans(ead=[20, 30, 50], **{header: values}), as_of="2026-12-31")
    assert not any(table.has(name) for name in ("state", "maturity", "property_value", "pari_passu", "balance"))
    (said,) = inputs.warnings
    assert f'"{header}" of loans does not fit' in said
    assert with_own_columns(table.frame[["loan_id"]], table)[header].tolist() == values


def test_a_column_that_fits_is_still_carried_under_its_own_header():
    table, _ = read(loans(ead=1, **{"Default flag": list("NYN"), "Officer": "Ann"}))
    carried = with_own_columns(table.frame[["loan_id"]], table)
    assert carried.to_dict("list") == loans(**{"Default flag": list("NYN"), "Officer": "Ann"}).to_dict("list")


def test_one_bad_cell_in_a_column_that_fits_is_a_fault():
    (fault,) = faults(loans(balance=1, maturity_date=["2030-01-31", "TBC", "2031-01-31"]), as_of="2026-12-31")
    assert fault.startswith('loans!C3: maturity_date is "TBC"')
    (fault,) = faults(loans(ead=1, state=["default", "watch", "performing"]))
    assert fault.startswith('loans!C3: state is "watch"')
    assert len(faults(loans(ead=1, balance=[-5, -1, 2]))) == 2


def test_skipping_says_first_how_much_it_left_out_and_why():
    _, inputs = read(loans(4, balance=[10, 20, 30, 40], pd=[0.01, "x", 0.01, 7]), on_bad_rows="skip")
    said = inputs.warnings[0]
    assert [each.order for each in inputs.findings if each.text == said] == [Rank.LEFT_OUT]
    assert "2 bad rows, with ead of 60.00. That is 50.0% of the 4 rows and 60.0% of the ead" in said
    assert "pd (2)" in said


@pytest.mark.parametrize("name", ["zero_balance_code", "exit_price"])
def test_a_panel_that_skipping_empties_names_the_column(name):
    panel = pd.DataFrame({"loan_id": np.repeat(list("ABCD"), 5), "time": np.tile(np.arange(5) / 4, 4), "state": 0})
    panel[name] = [None] * 19 + ["09" if name == "zero_balance_code" else 5.5]
    with pytest.raises(workbooks.BadInput, match=f"faults are in {name} "):
        workbooks.run("transitions", {"panel": panel}, {"on_bad_rows": "skip"})


def test_a_panels_state_may_be_yes_and_no_or_days_past_due():
    panel = simulated(300)[["loan_id", "time", "state", "ltv"]]
    bad = panel["state"].isin(["default", 1])
    expected, stateless = coefficients(fitted(panel)), panel.drop(columns="state")
    for given in ({"In default": np.where(bad, "Y", "N")}, {"DPD": np.where(bad, 90, 60)}):
        pd.testing.assert_series_equal(coefficients(fitted(stateless.assign(**given))), expected)


def test_days_past_due_beside_a_state_stay_a_covariate():
    panel = simulated(300)[["loan_id", "time", "state"]]
    panel["DPD"] = np.random.default_rng(1).integers(0, 60, len(panel))
    assert "DPD" in fitted(panel, default_covariates="DPD").tables["coefficients"]["term"].tolist()
