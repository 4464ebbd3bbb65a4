"""Columns whose values, and not only their headers, say what they are."""

import datetime as dt

import pandas as pd
import pytest

import workbooks
from workbooks.mapping.drafting import draft_mapping
from workbooks.reading import READING_SETTINGS, read_settings
from workbooks.runs.registry import find_model

TAPE = pd.DataFrame({"loan_id": ["A", "B"], "ead": [1000, 700], "pd": 0.01, "lgd": 0.3})
BOOK = TAPE.rename(columns={"ead": "balance"}).assign(rate=0.05, term_years=5)


def capital(columns, **settings):
    return workbooks.run("capital", {"loans": TAPE.assign(**columns)}, settings)


def rwa(columns):
    return capital(columns).tables["loans"]["rwa"].tolist()


def about(result, header):
    return " ".join(warning for warning in result.warnings if f'"{header}"' in warning)


@pytest.mark.parametrize("dates", [["31/12/2028", "31/12/2027"], [dt.date(2028, 12, 31), dt.date(2027, 12, 31)]])
def test_a_maturity_that_holds_dates_is_the_maturity_date(dates):
    loans = capital({"Maturity": dates}, as_of="2026-12-31").tables["loans"]
    assert loans["maturity"].tolist() == pytest.approx([731 / 365.25, 365 / 365.25])
    with pytest.raises(workbooks.BadInput, match="as_of is blank"):
        capital({"Maturity": dates})


@pytest.mark.parametrize(
    ("header", "values"),
    [("Status", [1, 1]), ("Performing status", ["Y", "N"]), ("currency", ["old", "new"])],
)
def test_a_column_that_only_has_our_header_moves_no_figure(header, values):
    result = capital({header: values})
    assert result.tables["loans"]["rwa"].tolist() == rwa({})
    assert result.tables["loans"][header].tolist() == values and "does not fit" in about(result, header)


@pytest.mark.parametrize(("header", "values"), [("Defaulted (Y/N)", ["Y", "N"]), ("Default status", ["D", ""])])
def test_more_forms_of_a_default_flag(header, values):
    assert rwa({header: values}) == rwa({"state": ["default", "performing"]}) != rwa({})


def test_provisions_read_a_stage_in_words_and_warn_of_a_repayment_type():
    own = {"Stage": ["Stage 1", "stage 2"], "Repayment Type": ["IO", "C&I"]}
    result = workbooks.run("provisions", {"loans": BOOK.assign(**own)})
    assert result.tables["loans"]["stage"].tolist() == [1, 2]
    assert 'holds "IO" and "C&I"' in about(result, "Repayment Type")


def test_dashes_for_nothing_do_not_lose_the_arrears_beside_them():
    tape = pd.DataFrame({"Facility Ref": [*"ABC"], "Balance": [5, 7, 9], "DPD": ["-", "-", "120"], "Valuation": 20})
    with pytest.raises(workbooks.BadInput, match="set blank_text to -"):
        workbooks.run("capital", {"loans": tape})


def test_a_good_books_pds_in_per_cent_are_doubted_by_the_highest():
    tape = pd.DataFrame({"loan_id": [*"ABCDEF"], "ead": 5, "pd": [0.05, 0.15, 0.1, 0.6, 0.9, 0.08], "lgd": 0.3})
    assert "33% of the column is over 40%" in about(workbooks.run("capital", {"loans": tape}), "pd (%)")


@pytest.mark.parametrize(
    ("own", "words"),
    [({"pd": [0.5, 0.8]}, "per cent"), ({"maturity": [36, 48]}, "months"), ({"ead": [1, 2]}, "different units")],
)
@pytest.mark.slow
def test_each_stacked_file_is_doubted_alone(own, words):
    large = pd.DataFrame({"loan_id": [*"CDEFGHIJK"], "ead": 900, "pd": 0.01, "lgd": 0.3, "maturity": 3})
    small = TAPE.assign(maturity=3)
    for second, is_doubted in ((small, False), (small.assign(**own), True)):
        warnings = workbooks.run("capital", {"loans": [large, second]}).warnings
        assert any(words in warning and "loans 2" in warning for warning in warnings) == is_doubted


def test_forecast_takes_a_maturity_of_dates_and_leaves_out_totals_by_group():
    tape = pd.DataFrame({"loan_id": ["A", "B", "Total North", "Total South"], "balance": [100, 150, 100, 150]})
    loans = tape[:2].assign(property_value=200, rate=0.04, Maturity="2040-12-31", pd=0.02, cure=0.2)
    scenarios = pd.DataFrame({"scenario": ["base"], "year": 1, "house_price_growth": 0, "unemployment": 0.05})
    tables = {"loans": pd.concat([loans, tape[2:]]), "scenarios": scenarios.assign(rate_change=0)}
    assert workbooks.run("forecast", tables, {"as_of": "2026-12-31"}).tables["loans"]["loan_id"].tolist() == ["A", "B"]


def test_slotting_warns_of_a_column_that_it_cannot_use():
    samples = find_model("slotting").samples()
    assets = samples["assets"].head(2).assign(View=["Sound", "Default"])
    assert "was not used" in about(workbooks.run("slotting", samples | {"assets": assets}), "View")


def test_a_draft_goes_by_values_and_takes_no_type_for_an_id():
    own = {"Money": ["GBP", "EUR"], "View": ["Performing", "Defaulted"], "Property Type": ["Shop", "Office"]}
    tape = BOOK.drop(columns="term_years").assign(Maturity="2030-12-31", **own)
    draft = draft_mapping(find_model("provisions").tables, {"loans": [tape]}, read_settings(READING_SETTINGS, None, {}))
    sources = dict(zip(draft["column"], draft["source"], strict=True))
    assert [sources[name] for name in ("currency", "state", "maturity_date")] == ["Money", "View", "Maturity"]
    assert "property_id" not in sources
