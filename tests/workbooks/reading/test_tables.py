"""Finding tables, their rows, keys and further columns."""

import dataclasses
import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from calc.domains import SHARE, YEARS
from tests.support.tapes import notes_of
from workbooks.inputs.given import Settings
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables

HEADER = ["loan_id", "ead", "pd"]
ROWS = [HEADER, ["A", 1, 0.1]]
TWO = "loan_id,ead,pd\nA,100,0.1\nB,200,0.1\n"


def test_the_frame_has_every_declared_column_then_the_extras(read, loans):
    frame = read("note,pd,ead,loan_id,btl,sector\nx,0.1,1,7,Yes,Retail\n").frame
    assert list(frame) == [*(column.name for column in loans.columns), "note"]
    assert frame.loc[0, ["loan_id", "btl", "sector", "period"]].tolist() == ["7", 1, "shops", ""]
    assert frame[["loan_id", "lgd", "start"]].dtypes.tolist() == ["str", "float64", "datetime64[s]"]
    assert isinstance(frame.index, pd.RangeIndex)


@pytest.mark.parametrize(("name", "cell"), [("sector", "pubs"), ("btl", 2), ("btl", "maybe"), ("period", "2008Q5")])
def test_a_bad_value_in_an_optional_column(read_cells, name, cell):
    assert read_cells(name, [None, cell]).bad_rows.tolist() == [False, True]


@pytest.mark.parametrize("ids", ["A,A,B", "B,A,B", "9,10,10", "a long id 1,a long id 2,b,a long id 1"])
def test_every_copy_of_a_key_names_another(read, ids):
    ids = ids.split(",")
    table = read("loan_id,ead,pd\n" + "".join(f"{name},1,0.1\n" for name in ids))
    first, second = (row + 2 for row, name in enumerate(ids) if ids.count(name) > 1)
    found = [(fault.cell, fault.problem.rpartition(" ")[2]) for fault in table.faults]
    assert found == [(f"A{first}", str(second)), (f"A{second}", str(first))]


def test_a_key_of_several_columns(read, loans):
    spec = dataclasses.replace(loans, key=("sector", "loan_id", "period"))
    table = read("loan_id,ead,pd,period\nA,1,0,2008Q1\nB,1,0,2008Q1\nA,1,0,2008Q2\nA,1,0,Q1 2008\n", spec)
    assert table.bad_rows.tolist() == [True, False, False, True]
    assert table.faults[0].problem == 'period is "2008Q1", for loan_id "A", a duplicate of row 5'


def test_a_borrower_called_total_is_a_loan(read):
    table = read("loan_id,ead,pd\nA,100,0.1\nTotal,70,0.1\nTotal Energies,50,0.1\n")
    assert (table["ead"].tolist(), table.faults) == ([100, 70, 50], [])
    assert all(note.startswith("Warning: ") for note in notes_of(table))


def test_a_last_row_that_may_be_a_total_or_a_loan_is_a_fault(read):
    assert read(TWO + "Total,250,0.1\n").bad_rows.tolist() == [False, False, True]


def test_a_change_to_one_absent_column_leaves_the_others_blank(read):
    table = read("loan_id,ead,pd\nA,1,0.1\n")
    table.frame.loc[0, "lgd"] = 0.5
    assert table.has("lgd") and not table.has("icr") and not table["icr"].flags.writeable


def test_a_total_that_does_not_add_up_is_warned_of(read):
    table = read(TWO + "Total,999,\n")
    assert len(table) == 2 and "not the sum of the others" in notes_of(table)[0]


def test_a_total_of_shares_with_its_label_among_numbers(read):
    spec = TableSpec("terms", "", (Column("term_years", YEARS, ""), Column("share", SHARE, "")))
    table = read("term_years,share\n1,40%\n2,60%\nTotal,100%\n", spec)
    assert (len(table), table.faults) == (2, [])
    assert 'Row 4, "Total", is the sum of other rows, and was left out.' in notes_of(table)


def test_a_totals_row_is_no_clue_to_how_the_loans_are_written(read):
    table = read("loan_id;ead;pd\nA;1,000;0\nB;2,000;0\nTotal;3,000.00;\n")
    assert table.bad_rows.tolist() == [True, True] and "decimal_mark" in table.faults[0].remedy


def test_many_subtotals(read):
    groups = "".join(f"A{n},1,0\nB{n},2,0\nTotal {n},3\n" for n in range(100))
    table = read("loan_id,ead,pd\n" + groups + "Grand total,300\n")
    assert (table["ead"].tolist(), table.faults) == ([1, 2] * 100, [])


def test_a_loan_that_equals_the_sum_of_the_others_stays(read):
    assert len(read(TWO + "C,300,0.1\n")) == 3


def test_a_last_loan_with_only_an_id_is_a_fault(read):
    assert read(TWO + "C,,\n").bad_rows.tolist() == [False, False, True]


def test_extras_in_a_text_file_become_numbers_only_if_nothing_is_lost(read):
    table = read("loan_id,ead,pd,a,b,c,d,e\nA,1,0,1.5,007,1234567890123456,12E3,2025-03-31\nB,1,0,,8,1,1,\n")
    assert table.frame.loc[0, list("abcde")].tolist() == [
        1.5,
        "007",
        "1234567890123456",
        "12E3",
        pd.Timestamp("2025-03-31"),
    ]


def test_extras_in_a_sheet_keep_their_types(read, xlsx):
    rows = [[*HEADER, *"abcd"], [123, 1, 0, "12", 12, dt.date(2025, 3, 31), "x"], [1.5, 1, 0, None, None, None, 4]]
    table = read(xlsx(rows))
    assert table["loan_id"].tolist() == ["123", "1.5"]
    assert table.frame[list("abc")].dtypes.tolist() == ["str", "float64", "datetime64[s]"]
    assert table["d"].tolist() == ["x", 4]


def test_typed_extras(read, loans):
    text = "loan_id,ead,pd,ltv,region,flag\nA,1,0,75%,North,TRUE\nB,1,0,8O%,South,FALSE\nC,1,0,60%,,TRUE\n"
    table = read(text, dataclasses.replace(loans, typed_extras=True))
    assert [fault.cell for fault in table.faults] == ["D3", "E4"]
    assert table.frame.loc[0, ["ltv", "region", "flag"]].tolist() == [0.75, "North", 1]


def test_only_the_extras_that_a_model_picks_are_typed(read, loans):
    text = "loan_id,ead,pd,ltv,memo\nA,1,0,75%,1\nB,1,0,,2\nC,1,0,60%,see file\n"
    table = read(text, dataclasses.replace(loans, typed_extras=lambda name, settings: name == "ltv"))
    assert table.faults == []
    assert table["ltv"][[0, 2]].tolist() == [0.75, 0.6]
    assert table["memo"].tolist() == ["1", "2", "see file"]


@pytest.mark.parametrize("as_parquet", [False, True])
def test_typed_columns(read, tmp_path, as_parquet):
    frame = pd.DataFrame(
        {
            "ead": [Decimal("1.10"), Decimal("2.00")],
            "pd": np.array([0.45, 0.01], np.float32),
            "term_years": pd.array([3, None], "Int64"),
            "btl": pd.array([True, None], "boolean"),
            "sector": pd.Categorical(["Shops", None]),
            "start": pd.to_datetime(["2025-03-31 23:30", None]).tz_localize("America/New_York"),
            "period": pd.period_range("2008Q3", periods=2, freq="Q"),
        },
        index=pd.Index([2**60 + 1, 7], name="loan_id"),
    )
    frame.to_parquet(path := tmp_path / "loans.dat")
    table = read(path if as_parquet else frame)
    assert table.faults == []
    expected = ["1152921504606846977", 1.1, 0.45, 3, 1, "shops", pd.Timestamp("2025-03-31"), "2008Q3"]
    assert table.frame.loc[0, ["loan_id", *frame]].tolist() == expected


def test_an_id_that_lost_digits_as_a_number_is_a_fault(read_cells):
    assert read_cells("loan_id", [1.0, 1.2345678901234567e17]).bad_rows.tolist() == [False, True]


def test_text_that_differs_only_in_how_an_accent_is_stored_is_the_same(read):
    table = read("loan_id,ead,pd\nCaf\u00e9,1,0\nCafe\u0301,2,0\nCafe,4,0\n")
    assert table["loan_id"].tolist() == ["Caf\u00e9", "Caf\u00e9", "Cafe"]
    assert table.bad_rows.tolist() == [True, True, False] and "accents" in notes_of(table)[0]


def test_years_exported_as_decimals(read_cells):
    table = read_cells("period", ["2008.0", "2009.0", "2009.5"])
    assert table["period"].tolist() == ["2008", "2009", ""] and table.bad_rows.tolist() == [False, False, True]


def test_a_callers_frame_is_left_alone(read):
    frame = pd.DataFrame({"Loan ID": ["A"], "ead": [1.0], "PD (%)": [5.0], "x": [1.0]})
    before = frame.copy()
    table = read(frame)
    table.frame.loc[0, ["ead", "pd", "x"]] = 9.0
    pd.testing.assert_frame_equal(frame, before)


def test_missing_and_empty_tables(loans, xlsx):
    specs = [
        dataclasses.replace(loans, name=name, required=required)
        for name, required in (("loans", True), ("absent", True), ("terms", False), ("episodes", False))
    ]
    tables = read_tables(specs, {}, Source(xlsx(Loans=[HEADER], terms=[HEADER], episode=ROWS)), Settings({}))
    assert {name: (table.usable, table.faults[0].problem) for name, table in tables.items()} == {
        "loans": (False, "the table loans has no rows"),
        "absent": (False, "the table absent is missing"),
    }
    assert notes_of(tables["loans"])[0].startswith('Warning: The sheet "episode" was not read')


def test_a_given_table_outranks_the_books_sheet(loans, xlsx):
    given = {"loans": pd.DataFrame([["Z", 1, 0]], columns=HEADER)}
    assert read_tables([loans], given, Source(xlsx(ROWS)), Settings({}))["loans"]["loan_id"].tolist() == ["Z"]


def test_the_sheet_of_a_table_file(read, xlsx):
    assert read(xlsx(old=ROWS, Loans=ROWS)).sheet == "[book.xlsx]Loans"
    assert read(xlsx(Cover=[["Our loans"]], Data=ROWS, Empty=[])).sheet == "[book.xlsx]Data"
    assert "the sheets May, June could each be" in read(xlsx(May=ROWS, June=ROWS)).faults[0].problem
    assert "no sheet has the columns" in read(xlsx(a=[["x"]], b=[["y"]])).faults[0].problem


def test_a_header_with_a_new_meaning_ranks_last_and_is_kept_as_typed(read, loans):
    ead = Column("ead", loans.column("ead").domain, "", synonyms=("exposure",), weak_synonyms=("drawn",))
    spec = TableSpec("loans", "", (ead, Column("share", SHARE, "", required=False, echoed=True)))
    both = read("Drawn,Exposure,Share\n1,2,north\n", spec)
    assert (both["ead"].tolist(), list(both.as_typed)) == ([2], ["share"])
    assert (both.as_typed["share"].name, both.as_typed["share"].tolist()) == ("Share", ["north"])
    assert read("Drawn,x\n1,2\n", spec).as_typed["ead"].name == "Drawn"


def test_which_units_were_stated(read):
    table = read("loan_id,EAD (000),PD (fraction),lgd,icr,Maturity (years)\nA,1,0.5,40%,2,3\n")
    assert table.unit_stated == {"ead", "pd", "lgd", "term_years"}
