"""The mapping: applied, refused, drafted, kept, and filled in by Import tape."""

import zipfile

import pandas as pd
import pytest

import workbooks
from workbooks.reading import Source
from workbooks.runs.importing import import_tape
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model
from xladdin.cli import main

TAPE = "Fac No,Exp Amt,Risk,lgd,Book,Tenor\n007,1.5,2,0.4,open,24\n008,3,0.5,n/a,open,36\n009,9,1,0.3,Closed,12\n"
RULES = [
    ("loans", "loan_id", "Fac No"),
    ("loans", "ead", "exp amt", "thousands"),
    ("loans", "pd", "Risk", "percent"),
    ("loans", "lgd", "", "", "n/a=0.45"),
    ("loans", "maturity", "Tenor", "months"),
    ("loans", "", "Book", "", "closed=skip"),
    ("loans", "segment", "", "", "", "north"),
]
MAPPED = [["007", 1500, 0.02, 0.4, 2, "north"], ["008", 3000, 0.005, 0.45, 3, "north"]]


def mapping(rules):
    rows = [[*rule, *[""] * 6][:6] for rule in rules]
    return pd.DataFrame(rows, columns=["table", "column", "source", "unit", "codes", "value"])


def loans_of(job):
    frame = job.check()[0].tables["loans"].frame
    return frame[["loan_id", "ead", "pd", "lgd", "maturity", "segment"]].values.tolist()


def command(*words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code


@pytest.fixture
def tape(tmp_path):
    (tmp_path / "tape.csv").write_text(TAPE)
    return tmp_path / "tape.csv"


def test_sources_units_codes_and_constants(tape):
    job = Job(find_model("capital"), None, {"loans": tape, "mapping": mapping(RULES)}, None)
    assert loans_of(job) == MAPPED
    assert any("skipped 1 row, from row 4" in warning for warning in job.check()[0].warnings)


def test_a_result_is_not_mapped_twice(tape, tmp_path):
    workbooks.run("capital", {"loans": tape, "mapping": mapping(RULES)}).save(result := tmp_path / "result.xlsx")
    verdict = workbooks.verify(result)
    assert (list(verdict), verdict.notices) == ([], [])
    assert loans_of(Job.of_workbook(Source(result))) == MAPPED
    assert loans_of(Job.of_workbook(Source(result), {"loans": tape})) == MAPPED


@pytest.mark.parametrize(
    ("rule", "cell", "words"),
    [
        (("lons", "slot", "Book"), "A9", "which this model does not have"),
        (("loans", "slott", "Book"), "B9", "Did you mean slot?"),
        (("loans", "slot", "Bok"), "C9", 'Did you mean "Book"?'),
        (("loans", "slot", "#12"), "C9", "Enter a position from #1 to #6"),
        (("loans", "elbe", "Risk", "months"), "D9", "no unit of elbe"),
        (("loans", "slot", "Book", "", "open=fine"), "E9", 'cannot be "fine"'),
        (("loans", "elbe", "", "", "", "45"), "F9", "did you mean 45%"),
    ],
)
def test_a_bad_row_of_the_mapping_is_named(tape, rule, cell, words):
    with pytest.raises(workbooks.BadInput) as bad:
        workbooks.run("capital", {"loans": tape, "mapping": mapping([*RULES, rule])}, {"on_bad_rows": "skip"})
    assert [(fault.sheet, fault.cell) for fault in bad.value.faults] == [("mapping", cell)]
    assert words in str(bad.value)


@pytest.mark.parametrize("separator", ["|", ","])
def test_a_file_with_no_header(tmp_path, separator):
    lines = [f"9001|0{month}/01/2015||5.5|{month - 2}.0|{late}||" for month, late in enumerate([0, 1, 3, 0, -2], 1)]
    (path := tmp_path / "perf.txt").write_text("\n".join(lines).replace("|", separator))
    rules = [("loan_id", "#1"), ("date", "#2"), ("rate", "#4", "percent"), ("age_months", "#5", "", "-1=0")]
    rules = mapping([("panel", *rule) for rule in [*rules, ("months_in_arrears", "#6", "", "-2=skip")]])
    job = Job(find_model("transitions"), None, {"panel": path, "mapping": rules}, {"date_order": "mdy"})
    panel = job.check()[0].tables["panel"]
    assert (panel["age_months"].tolist(), panel["months_in_arrears"].tolist()) == ([0, 0, 1, 2], [0, 1, 3, 0])
    assert (panel["rate"][0], panel.rows.tolist()) == (0.055, [1, 2, 3, 4])


def test_a_draft_marks_its_guesses_and_runs(tmp_path, capsys):
    rows = "".join(f"X{n},{n}000,0.01,{30 + n},{12 * n},{'SG'[n % 2]}ood\n" for n in (1, 3, 5))
    (tape := tmp_path / "tape.csv").write_text("Deal Key,Net Exposure Amt,pd,Model LGD,maturity,Memo\n" + rows)
    out = tmp_path / "map.csv"
    assert command("map", "capital", "--table", f"loans={tape}", "--out", out) == 0
    draft = pd.read_csv(out, keep_default_na=False).set_index("column")
    assert draft["source"].to_dict() == {
        "loan_id": "Deal Key", "ead": "Net Exposure Amt", "pd": "pd", "lgd": "Model LGD", "maturity": "maturity",
        "": "Memo",
    }  # fmt: skip
    assert draft["unit"][["lgd", "maturity"]].tolist() == ["percent", "months"]
    assert draft.index[~draft["note"].str.startswith("Guess:")].tolist() == ["pd"]
    assert command("check", "capital", "--table", f"loans={tape}", "--table", f"mapping={out}") == 0
    assert "still marked as guesses" in capsys.readouterr().out
    assert command("map", "capital", "--table", f"loans={tape}", "--out", out) == 2


def test_an_imported_tape_runs_and_its_mapping_is_kept(tmp_path):
    blank = tmp_path / "blank.xlsx"
    assert command("new", "capital", blank, "--blank") == 0
    assert len(Source(blank).rows("loans")) == 1
    book = blank
    for quarter, lgd in ((1, 45), (2, 0.5)):
        (tape := tmp_path / "tape.csv").write_text(f"Deal Key,ead,pd,Model LGD\n007,100,0.01,{lgd}\n008,7,0.02,{lgd}\n")
        import_tape(Source(book), Source(tape), book := tmp_path / f"q{quarter}.xlsx")
        assert loans_of(Job.of_workbook(Source(book)))[0][:4] == ["007", 100, 0.01, lgd / 100]


def test_a_template_has_no_format_or_limit_that_ignores_the_header(tmp_path):
    workbooks.write_template("capital", path := tmp_path / "capital.xlsx")
    grid = Source(path).grid("loans")
    assert not any(grid.displayed("percent", place) for place in grid.places)
    with zipfile.ZipFile(path) as archive:
        rules = archive.read("xl/worksheets/sheet3.xml").decode().split("<dataValidation ")[1:]
    assert rules and all("$1," in rule or 'showErrorMessage="1"' not in rule for rule in rules)


def test_the_samples_columns_beside_a_pasted_tape_are_not_read(tmp_path, xlsx):
    workbooks.write_template("capital", path := tmp_path / "capital.xlsx")
    rows = Source(path).rows("loans")
    rows[0][:4] = ["Loan ID", "Borrower", "Exposure", "Slotting Category"]
    for number, row in enumerate(rows[1:]):
        row[:4] = [f"F{number}", "Propco", 101 + number, "good"]
    pasted = workbooks.run_workbook(xlsx(loans=rows, About=Source(path).rows("About")))
    alone = workbooks.run("capital", {"loans": pd.DataFrame([row[:4] for row in rows[1:]], columns=rows[0][:4])})
    pd.testing.assert_frame_equal(pasted.tables["summary"], alone.tables["summary"])
