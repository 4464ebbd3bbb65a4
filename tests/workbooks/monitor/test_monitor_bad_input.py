"""Bad input to the monitor gets a fault or a doubt, with its cell."""

import pytest

import workbooks
from tests.support.monitoring import measures_of, monitor

LOANS = {"loan_id": ["A", "B"], "balance": 6e6, "property_id": ["P", "Q"], "property_value": 1e7, "sector": "Offices"}
UNIT = {"property_id": ["P"], "unit_id": "1", "rent": 500_000, "lease_end": "2035-01-01"}
LIMIT = {"limit": ["Mine"], "max_share": 0.5}


@pytest.mark.parametrize(
    ("loans", "tables", "words"),
    [
        ({"ltv_covenant": [0.65, 65]}, {}, r"F3.*ltv_covenant is 65.*65%"),
        ({"icr_covenant": [150, 175]}, {}, r"F2.*icr_covenant is 150.*150%"),
        ({"debt_yield_covenant": [0.08, 8]}, {}, r"F3.*debt_yield_covenant is 8"),
        ({}, {"units": UNIT | {"property_id": ["Z"]}}, r'units!A2.*"Z", which is no loan\'s property'),
        ({}, {"units": UNIT | {"rent": None}}, "no unit has a rent"),
        ({}, {"limits": LIMIT | {"column": "secter"}}, r'limits!C2.*"secter".*Did you mean sector\?'),
        ({}, {"limits": LIMIT | {"column": "region"}}, r'limits!C2.*"region", which the loans do not have'),
        ({}, {"limits": LIMIT | {"column": "tenant"}}, r"limits!C2.*do not have"),
        ({}, {"limits": LIMIT | {"column": "ltv", "above": 70}}, r"limits!D2.*Did you mean 70%"),
        ({}, {"limits": LIMIT | {"column": "ltv"}}, "ltv is a number"),
        ({}, {"limits": LIMIT | {"column": "sector", "above": 1}}, "sector does not hold numbers"),
        ({}, {"limits": LIMIT | {"value": "Offices"}}, "Name the column"),
        ({}, {"limits": LIMIT | {"basis": "rwa"}}, "no loan has any"),
        ({}, {"limits": {"limit": ["Mine"], "column": "sector"}}, "max_amount is blank, and so is max_share"),
        ({}, {"properties": {"property_id": ["R"], "loan_id": "Z", "value": 1}}, "not on the sheet loans"),
        ({}, {"properties": {"property_id": "R", "loan_id": ["A", "B"], "value": [1, 2]}}, "C3.*unlike row 2"),
        ({}, {"properties": {"property_id": ["Q"], "loan_id": "A", "value": 1}}, "for another loan but not for this"),
        ({"property_id": "P", "property_value": [1e7, 2e7], "income": 1e6}, {}, "whole property"),
        ({}, {"add_ons": {"kind": "name", "hhi_up_to": [0.1, 0.5], "low": 0, "high": 0.01}}, "B3.*Enter 100%"),
    ],
)
def test_faults(loans, tables, words):
    with pytest.raises(workbooks.BadInput, match=words):
        monitor(LOANS | loans, tables)


@pytest.mark.parametrize(
    ("loans", "tables", "settings", "code", "words"),
    [
        ({"ltv_covenant": [0.65, 0.0065]}, {}, {}, "covenant_unit", "loans!F3"),
        ({"ltv_covenant": [1.5, 0.65]}, {}, {}, "covenant_unit", "loans!F2"),
        ({"icr_covenant": [1.5, 0.015]}, {}, {}, "covenant_unit", "loans!F3"),
        ({"property_id": "P", "income": [1e6, 4e5]}, {}, {}, "income_differs", "lowest"),
        ({"income": 9e5}, {"units": UNIT}, {}, "income_against_rent_roll", "loans!F2"),
        ({}, {"units": UNIT | {"lease_end": "2020-01-01"}}, {}, "lease_ended", "units!D2"),
        ({}, {"units": UNIT | {"lease_end": None}}, {}, "no_lease_end", "units"),
        ({}, {"units": UNIT}, {"as_of": None}, "no_as_of", "lease_end"),
        ({}, {"limits": LIMIT | {"column": "sector", "value": "Office"}}, {}, "limit_matches_nothing", "limits!D2"),
        ({"cap": 0.03, "rate": 0.06}, {}, {}, "cap_below_rate", "loans!F2"),
        ({"income": 6e5, "rate": 0.03, "term_years": 0.5}, {}, {}, "own_rate", "refinance_rate"),
        ({}, {}, {"shock_value": 0.2}, "shock_is_a_rise", "-20.0%"),
    ],
)
def test_doubts(loans, tables, settings, code, words):
    (doubt,) = (each for each in monitor(LOANS | loans, tables, **settings).findings if each.code == code)
    assert (doubt.rank, words in doubt.text) == ("doubt", True), doubt.text


def test_a_loan_that_is_left_out_takes_its_units_with_it():
    units = UNIT | {"property_id": ["P", "Q"]}
    result = monitor(LOANS | {"balance": [-1, 6e6]}, {"units": units}, on_bad_rows="skip")
    assert list(measures_of(result)[["loans", "rent"]]) == [1, 500_000]
    assert list(result.tables["left_out"]["table"]) == ["loans", "units"]
