"""What the forecast refuses, and what it warns of."""

import numpy as np
import pandas as pd
import pytest

from calc.errors import InputError
from tests.support.forecasts import ESTIMATES, coefficients, loans, run, scenario, two_scenarios
from workbooks.inputs.faults import BadInput
from workbooks.models.forecast import checks


def with_term(term, estimate=0.1, **columns):
    """The usual coefficients, and one more for default."""
    row = pd.DataFrame([{"transition": "default", "term": term, "estimate": estimate, **columns}])
    return pd.concat([coefficients(), row], ignore_index=True)


def ranged(term, low, high, table=None):
    table = coefficients() if table is None else table
    return table.assign(
        fitted_min=np.where(table.term == term, low, np.nan), fitted_max=np.where(table.term == term, high, np.nan)
    )


REFUSED = {
    'coefficients!B11: term is "score", but loans has no column': {"coefficients": with_term("score")},
    'term is "bank=B", but loans has no column': {"coefficients": with_term("bank=B")},
    '"log_age_months", but loans has no column age_months': {"coefficients": with_term("log_age_months")},
    "region in loans holds text": {"coefficients": with_term("region"), "tape": loans(region="A")},
    "ltv is a number and has no levels": {"coefficients": with_term("ltv=high")},
    "rate_type has no such level": {"coefficients": with_term("rate_type=capped")},
    '"Loan to value", which for default repeats row 3': {"coefficients": with_term("Loan to value")},
    "the transition cure has no intercept": {"coefficients": coefficients(ESTIMATES | {"cure": {"ltv": -0.4}})},
    "loans!F3: score is blank, but a coefficient needs it": {
        "coefficients": with_term("score"), "tape": loans(2, score=[1, None])},
    'loans!F3: score is "high"': {"coefficients": with_term("score"), "tape": loans(2, score=[1, "high"])},
    'bank is "Z", a level that the fit never saw': {
        "coefficients": with_term("bank=B", reference_level="A"), "tape": loans(3, bank=["A", "b", "Z"])},
    '"unemployment", fitted on values from 4 to 15, a scale of per': {"coefficients": ranged("unemployment", 4, 15)},
    '"ltv", fitted on values from 0.5 to 240': {"coefficients": ranged("ltv", 0.5, 240)},
    "typically 55000: another scale": {
        "coefficients": with_term("income", fitted_min=12, fitted_max=250), "tape": loans(income=55_000)},
    "typically 55: another scale": {
        "coefficients": with_term("income", fitted_min=12_000, fitted_max=250_000), "tape": loans(income=55)},
    "Take unemployment out of the setting": {
        "coefficients": ranged("unemployment", 0.04, 0.15), "settings": {"percent_covariates": "unemployment"}},
    'percent_covariates is "income"': {"settings": {"percent_covariates": "income"}},
    "no table coefficients, and no column cure": {"coefficients": None, "tape": loans(pd=0.02)},
    "loans!F3: pd is blank, and there are no coefficients": {
        "coefficients": None, "tape": loans(2, pd=[0.02, None], cure=0.1)},
    'the scenario "bad" is missing year 2': {"scenarios": two_scenarios().drop(index=4)},
    'the scenario "base" is missing year 1': {"scenarios": scenario().drop(index=0)},
    'the scenario "base" is missing year 2015': {"scenarios": scenario(year=[2014, 2016, 2017])},
    'for scenario "base", a duplicate of row': {"scenarios": scenario(year=[1, 2, 2])},
    "year is 0": {"scenarios": scenario(year=[0, 1, 2])},
    "did you mean 11.9%": {"scenarios": scenario(unemployment=11.9)},
    "house_price_growth is -3.5": {"scenarios": scenario(house_price_growth=-3.5)},
    "rate_change is 0.8": {"scenarios": scenario(rate_change=0.8)},
    "Enter each year's change, not the level": {"scenarios": scenario(years=12, rate_change=0.05)},
    "add up to 90.00%": {"scenarios": two_scenarios().assign(weight=0.45)},
    'no weight for "bad"': {"scenarios": two_scenarios().assign(weight=[1] * 3 + [None] * 3)},
    "scenarios!F3: weight is 0.5, unlike an earlier row": {"scenarios": scenario(weight=[1, 0.5, 1])},
    "include is 0 for every scenario": {"scenarios": scenario(include=0)},
    "21 scenarios, and the limit is 20": {"scenarios": pd.concat([scenario(f"s{n}") for n in range(21)])},
    "the limit is 30 years": {"scenarios": scenario(years=31)},
    "1,001 segments": {"tape": loans(1001, segment=[f"s{n}" for n in range(1001)])},
    "loans!C3: property_value is 5, unlike row 2": {"tape": loans(2, property_id="P", property_value=[4, 5])},
    'region is "B", unlike row 2': {"tape": loans(2, property_id="P", region=["A", "B"])},
    "property_value is 0": {"tape": loans(property_value=0)},
    "did you mean 4.5%": {"tape": loans(rate=4.5)},
    "term_years is 240": {"tape": loans(term_years=240)},
    'loans has no "L9"': {"settings": {"trace_loans": "L1, L9"}},
    "years_to_repossession is 2.5": {"settings": {"years_to_repossession": 2.5}},
    "Enter scenarios, lifetime, or a whole number from 1 to 100": {"settings": {"horizon": "for ever"}},
    'horizon is "0"': {"settings": {"horizon": 0}},
    'horizon is "2030"': {"settings": {"horizon": 2030}},
    'cure_steps is "0.25"': {"settings": {"cure_steps": 0.25}},
    "did you mean 80%": {"settings": {"refinance_ltv": 80}},
    "interval_years is 0.25, but another row has 0.5": {
        "coefficients": coefficients(interval_years=[0.25, 0.5, None] * 3)},
    "estimate is 40, which is too large to hold": {"coefficients": with_term("months_in_default", 40)},
}  # fmt: skip


@pytest.mark.parametrize("words", REFUSED)
def test_a_fault_is_named(words):
    with pytest.raises(BadInput) as raised:
        run(**REFUSED[words])
    assert words in str(raised.value)


WARNED = {
    "unemployment runs from 0.1 to 0.1 in this forecast, outside the fitted range of 0.04 to 0.06": {
        "coefficients": ranged("unemployment", 0.04, 0.06)},
    "months_in_default runs from 0 to 61": {
        "coefficients": ranged("months_in_default", 0, 36), "tape": loans(months_in_default=40)},
    "so the scale was not checked": {},
    "PD above 99% in every row": {"coefficients": with_term("score", 1), "tape": loans(score=60)},
    'levels of bank have no term, and count as the reference: "A"': {
        "coefficients": with_term("bank=B"), "tape": loans(2, bank=["A", "B"])},
    "No coefficient responds to the scenario's house prices or unemployment": {
        "coefficients": coefficients({"default": {"intercept": -3}, "cure": {"intercept": -1}})},
    "pd is given in row 3": {"tape": loans(2, pd=[None, 0.1])},
    "above 0, so default was used": {"tape": loans(months_in_default=6)},
    "so default_months was used": {"tape": loans(state="default")},
    "the state, performing, was used": {"tape": loans(state="performing", months_in_default=6)},
    "House prices move by over 35% in row 3": {"scenarios": scenario(house_price_growth=[0, 0.5, 0])},
    "rate_type is blank in every row": {},
    "no interval_years, so time in default moves on quarterly": {},
    "cure_steps is 1, so time in default stands still": {"settings": {"cure_steps": 1}},
    "cure_steps is 4, but the fit saw each loan about 12 times": {
        "settings": {"cure_steps": 4}, "coefficients": coefficients(interval_years=1 / 12)},
    "interval_years is 3, so time in default moves on once a year": {"coefficients": coefficients(interval_years=3)},
    "default_months is 6, but new defaults start at entry_months": {"settings": {"default_months": 6}},
    "The scenarios end in year 3 and the forecast in year 20": {"settings": {"horizon": "Lifetime"}},
    "loans that are not yet made": {"settings": {"horizon": "lifetime", "new_lending": 1}},
    "not repaid at term in row 3 of loans, with a balance of 100,000": {
        "tape": loans(2, term_years=2, amortising=0, property_value=[120_000, 80_000])},
    "The term ends within a year in every row": {"tape": loans(term_years=0)},
    "takes the rate below zero in row 3 of": {
        "tape": loans(2, rate=[0.036, 0.0125]), "scenarios": scenario(rate_change=[-0.036, 0, 0.02])},
    "an LTV": {"tape": loans(property_value=8_000)},
    "does not fit interval_years": {"coefficients": coefficients(interval_years="quarterly")},
    'The scenario "base" ends in year 2, and the longest in year 3': {"scenarios": two_scenarios().drop(index=2)},
    "The arrears in row 3 of loans point to longer in default": {"tape": loans(2, months_in_arrears=[4, 14])},
    "ends before the loan in row 3 of loans": {"tape": loans(2, term_years=[2, 20], property_id="P")},
    "share is below 100% in row 2": {"tape": loans(2, share=[0.8, None])},
    'The column "LGD" is only carried through': {"tape": loans(LGD=0.3)},
    'include is 0: "bad"': {"scenarios": two_scenarios().assign(include=[1, 1, 1, None, 0, None])},
}  # fmt: skip


@pytest.mark.parametrize("words", WARNED)
def test_a_doubt_is_warned_of(words):
    assert words in " ".join(run(**WARNED[words]).warnings)


def test_a_covariate_inside_its_range_is_not_warned_of():
    assert "extrapolated" not in " ".join(run(coefficients=ranged("unemployment", 0.04, 0.1)).warnings)


def test_an_intensity_that_overflows_names_its_loan():
    with pytest.raises(InputError, match='loan "L6" has an intensity too large'):
        run(loans(9, income=[1] * 5 + [55_000] + [1] * 3), coefficients=with_term("income"))


def test_coefficients_fitted_in_per_cent_can_be_used_as_they_are():
    table = ranged("unemployment", 4, 15)
    table.loc[table.term == "unemployment", "estimate"] /= 100
    found = run(settings={"percent_covariates": "unemployment"}, coefficients=table)
    pd.testing.assert_frame_equal(found.tables["flows"], run().tables["flows"], rtol=1e-12)


@pytest.mark.parametrize(
    ("term", "column", "cells"),
    [
        ("Debt share", "debt_share", ["100%", "0%"]),
        ("bank=02", "Bank", ["02", "2"]),
        ("bank=2", "bank", [2, 3]),
        ("grade=A+", "grade", ["a+", "A-"]),
        ("first_home", "first_home", ["TRUE", "FALSE"]),
        ("amortising=yes", "amortising", [1, 0]),
        ("rate_type=SVR", "rate_type", ["variable", "tracker"]),
    ],
)
def test_a_covariate_is_read_from_a_file_as_people_keep_it(tmp_path, term, column, cells):
    loans(2, **{column: cells}).to_csv(tmp_path / "tape.csv", index=False)
    terms = {"default": {"intercept": np.log(0.02), term: np.log(2)}, "cure": {"intercept": -50}}
    found = run(tmp_path / "tape.csv", coefficients=coefficients(terms)).tables["loans"]
    assert list(found.pd) == pytest.approx(1 - np.exp([-0.04, -0.02]))


def test_a_loan_with_its_own_pd_and_cure_needs_no_covariate():
    tape = loans(2, score=[1, None], pd=[None, 0.1], cure=[None, 0.2])
    assert run(tape, coefficients=with_term("score")).tables["loans"].pd[1] == 0.1


def test_skipping_a_loan_skips_the_others_on_its_property():
    result = run(loans(3, property_id=["P", "P", "Q"], rate=[4, 0.04, 0.04]), {"on_bad_rows": "skip"})
    assert list(result.tables["left_out"].id) == ["L1", "L2"]
    assert result.tables["flows"].performing[0] == 100_000


def test_output_that_would_be_too_long_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(checks, "MOST_OUTPUT_ROWS", 7)
    with pytest.raises(BadInput, match="a table of 8 rows, and the limit is 7"):
        run(loans(2), {"loan_flows": "on"})
    with pytest.raises(BadInput, match="loans × scenarios is 8"):
        run(loans(4), scenarios=two_scenarios())
