"""Drafts of a core banking extract, and what Import tape takes."""

import pandas as pd
import pytest

import workbooks
from workbooks.mapping.drafting import draft_mapping
from workbooks.reading import READING_SETTINGS, Source, read_settings
from workbooks.runs.importing import import_tape
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model
from workbooks.tape.columns import TAPE

EXTRACT = pd.DataFrame(
    {"EXTRACT_DT": "31/12/2025", "ACC_NO": [71, 71, 72], "SUB_ACC": [1, 2, 1], "CUR_BAL": [5e4, 2e4, 9e4]}
).assign(ARR_AMT=[0, 0, 2400], MONTHLY_PMT=[300, 100, 600], ORIG_VAL=2e5, ORIG_TERM_YEARS=25, Watchlist=0)


def draft(model, table, *files):
    settings = read_settings(READING_SETTINGS, None, {})
    return draft_mapping(find_model(model).tables, {table: files}, settings, [*TAPE.values()])


def test_a_draft_makes_a_key_takes_arrears_and_says_what_is_original():
    rows = draft("capital", "loans", EXTRACT)
    by_source = rows.set_index("source")
    assert "original valuation" in by_source.loc["ORIG_VAL", "note"]
    assert by_source.loc[["ORIG_TERM_YEARS", "Watchlist"], "column"].tolist() == ["", "watchlist"]
    result = workbooks.run("capital", {"loans": EXTRACT, "mapping": rows})
    assert [each.code for each in result.findings if each.rank == "doubt"] == ["mapping_guesses"]
    inputs = Job(find_model("capital"), None, {"loans": EXTRACT, "mapping": rows.assign(note="")}, {}).check()[0]
    assert inputs.tables["loans"]["loan_id"].tolist() == ["71-1", "71-2", "72-1"]
    assert (inputs.book.book.in_default.tolist(), inputs.findings.doubts) == ([False, False, True], [])


def test_a_panel_takes_arrears_by_a_formula():
    formulas = draft("transitions", "panel", EXTRACT).set_index("column")["formula"]
    assert formulas["loan_id"] == '[ACC_NO] & "-" & [SUB_ACC]'
    assert "[ARR_AMT] / [MONTHLY_PMT]" in formulas["months_in_arrears"]


def test_a_copy_of_a_loan_is_not_hidden_by_a_key_made_of_its_balance():
    rows = draft("capital", "loans", EXTRACT.drop(columns="SUB_ACC").rename(columns={"ACC_NO": "Account No"}))
    assert (rows["formula"] == "").all() and "its values repeat" in rows["note"][0]


def test_a_term_that_may_be_the_original_gives_way_to_a_date():
    tape = pd.DataFrame({"loan_id": ["A"], "balance": 1, "Term (years)": 25})
    assert "not the original term" in draft("provisions", "loans", tape).set_index("column").loc["term_years", "note"]
    assert "term_years" not in draft("provisions", "loans", tape.assign(maturity_date="2030-01-01"))["column"].tolist()


@pytest.fixture
def imported(tmp_path):
    """Imports files in turn into a blank template."""

    def imported(model, *files, stack=True):
        workbooks.write_template(model, book := tmp_path / "book.xlsx", blank=True)
        for number, file in enumerate(files):
            if isinstance(file, tuple):
                (path := tmp_path / file[0]).write_text(file[1])
            source = Source(path if isinstance(file, tuple) else file)
            mapping = import_tape(Source(book), source, book := tmp_path / f"book{number}.xlsx", stack=stack)
        return book, mapping

    return imported


UK = ("uk.csv", "Loan Ref,Balance,pd,lgd\nU1,100,0.01,0.3\n")


@pytest.mark.slow
def test_a_further_file_is_stacked_with_its_own_headers_and_units(imported):
    irish = ("ie.csv", "Facility No,Gross Exposure Amt,pd,Model LGD\nI1,200,0.01,45\n")
    book, mapping = imported("capital", UK, irish, ("uk2.csv", UK[1].replace("U1", "U2")))
    assert set(mapping["file"]) == {"", "ie.csv"}
    result = workbooks.run_workbook(book)
    assert result.tables["loans"][["loan_id", "ead", "lgd"]].values.tolist() == [
        ["U1", 100, 0.3],
        ["I1", 200, 0.45],
        ["U2", 100, 0.3],
    ]
    assert [each.code for each in result.findings if each.rank == "doubt"] == ["mapping_guesses"]


@pytest.mark.slow
def test_next_quarters_file_replaces_the_last_and_only_what_is_new_is_drafted(imported):
    book, mapping = imported(
        "capital", UK, ("q2.csv", "Loan Ref,Balance,pd,lgd,Hardship\nU9,7,0.01,0.3,Y\n"), stack=False
    )
    assert mapping["source"][mapping["note"].str.startswith("Guess")].tolist() == ["Hardship"]
    assert workbooks.run_workbook(book).tables["loans"]["loan_id"].tolist() == ["U9"]


@pytest.mark.slow
def test_another_models_result_goes_to_its_table_with_its_doubts(imported, tmp_path):
    loans = pd.DataFrame({"loan_id": ["U1"], "balance": 100, "rate": 0.05, "term_years": 5, "pd": 0.01, "lgd": 0.3})
    workbooks.run("provisions", {"loans": loans.assign(Desk="x")}).save(saved := tmp_path / "provisions.xlsx")
    result = workbooks.run_workbook(imported("capital", UK, saved, stack=False)[0])
    direct = workbooks.run("capital", {"loans": tmp_path / UK[0], "provisions": saved})
    pd.testing.assert_frame_equal(result.tables["summary"], direct.tables["summary"])
    assert any("Desk" in each.text for each in result.findings if each.rank == "doubt")


def test_a_draft_knows_a_core_system_s_short_forms():
    tape = EXTRACT.assign(
        GRP_CD="G1", PRODUCT_GROUP="X", COLL_REF=["P1", "P1", "P2"], RATE_BASIS="FIX", FIX_END_DT="31/03/2027"
    ).assign(REPAY_METH=["IO", "CI", "IO"], PROD_CLASS=["RES", "BTL", "COM"])
    rows = draft("monitor", "loans", tape).set_index("column")
    names = ["group_id", "property_id", "rate_type", "fixed_until"]
    assert rows.loc[names, "source"].tolist() == ["GRP_CD", "COLL_REF", "RATE_BASIS", "FIX_END_DT"]
    assert rows.loc[["amortising", "property_use", "btl"], "codes"].tolist() == [
        "IO=no; CI=yes",
        "RES=residential; BTL=residential; COM=commercial",
        "RES=no; BTL=yes; COM=blank",
    ]


def test_a_loan_s_properties_are_not_joined_into_its_id():
    held = pd.DataFrame({"Facility No": "A", "TITLE_NO": ["T1", "T2"], "value": 1e6})
    assert (draft("monitor", "properties", held)["formula"] == "").all()
