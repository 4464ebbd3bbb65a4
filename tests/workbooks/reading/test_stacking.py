"""FILE#SHEET, tables in several files, and tables in another form."""

import pandas as pd
import pytest

import workbooks
from calc.errors import FileError, InputError
from workbooks.inputs.given import Settings
from workbooks.reading import Source, read_tables
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model

HEADER = ["loan_id", "ead", "pd", "lgd"]


def write(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return folder / name


def test_sheets_are_picked_and_stacked(xlsx):
    book = xlsx(loans=[HEADER, ["Z", 9, 0.01, 0.3]], **{"No #1": [HEADER, ["A", 1, 0.01, 0.3]]})
    assert workbooks.run("capital", {"loans": f"{book}#No #1"}).tables["loans"].loan_id.tolist() == ["A"]
    both = workbooks.run("capital", {"loans": [f"{book}#no #1", f"{book}#Loans"]})
    assert both.tables["loans"].loan_id.tolist() == ["A", "Z"]
    with pytest.raises(FileError, match="Its sheets are loans and No #1"):
        Source.picked(f"{book}#Dec")
    with pytest.raises(InputError, match="given twice"):
        workbooks.run("capital", {"loans": [book, book]})


def test_each_file_has_its_own_units_and_cells(tmp_path):
    north = write(tmp_path, "north/tape.csv", "loan_id,ead,pd,lgd,desk\nA,1000,0.01,0.3,x\nB,5,0.01,0.3,y\n")
    south = write(tmp_path, "south/tape.csv", "Title\nLGD;PD (%);Loan ID;EAD (000)\n0,4;2,5;C;1,5\n")
    loans = workbooks.run("capital", {"loans": [north, south]}).tables["loans"]
    assert loans.ead.tolist() == [1000, 5, 1500]
    assert loans.pd.tolist() == [0.01, 0.01, 0.025]
    assert loans.desk.tolist() == ["x", "y", ""]
    south.write_text("Title\nLGD;PD;Loan ID;EAD\n45;0,02;C;1\n0,4;0,02;A;1\n")
    with pytest.raises(workbooks.BadInput) as bad:
        workbooks.run("capital", {"loans": [north, south]})
    places = [(fault.sheet, fault.cell) for fault in bad.value.faults]
    assert places == [("north/tape.csv", "A2"), ("south/tape.csv", "A3"), ("south/tape.csv", "C4")]
    assert "row 4 in south/tape.csv" in bad.value.faults[0].problem


def test_a_file_a_month_makes_a_panel(tmp_path):
    days = ["2025-01-31", "2025-02-28", "2025-03-31"]
    files = [write(tmp_path, f"{day}.csv", f"loan_id,period,months_in_arrears\nA,{day},0\n") for day in days]
    model = find_model("transitions")
    job = Job(model, None, {"panel": files}, None)
    panel = read_tables(model.tables, job.given, None, Settings({}))["panel"]
    assert panel["period"].tolist() == ["2025-01", "2025-02", "2025-03"]


def test_another_form_is_offered_the_sources_first(loans, read):
    frame = pd.DataFrame({"loan_id": ["A"], "ead": [1], "pd": [0.1]})
    own = read(frame.assign(loan_id="own"))
    readers = {"loans": lambda spec, sources, book, settings: own if len(sources) > 1 else None}
    assert read_tables([loans], {"loans": [frame, frame]}, None, Settings({}), readers=readers)["loans"] is own
    assert read_tables([loans], {"loans": frame}, None, Settings({}), readers=readers)["loans"]["loan_id"][0] == "A"
