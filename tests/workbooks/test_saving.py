"""Nothing is lost when a file is written, and users' text stays text."""

import csv
import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import calc
import workbooks
from tests.support.libreoffice import convert
from tests.support.workbook_checks import formulas, values
from workbooks.outputs.saving import bytes_writer, csv_writer, save_all
from workbooks.reading import Source
from workbooks.runs.job import Job

RISKY = ["=1+1", "+44 20", "-A1", "@SUM(1)", '=HYPERLINK("x")']
AWKWARD = ["007", "NA", "1E5", "TRUE", "#1", "a<b>&c", "_x0041_", "Zoë 株"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run(ids=("A",), **columns):
    loans = pd.DataFrame({"loan_id": ids, "ead": 100, "pd": 0.01, "lgd": 0.45, **columns})
    return workbooks.run("capital", {"loans": loans})


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), calc.FileError, "No space left.*Free some space"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_failure_while_writing_leaves_earlier_files_whole(tmp_path, failure, raised, message):
    def failing(file):
        file.write(b"half")
        raise failure

    save_all({tmp_path / name: bytes_writer(b"earlier") for name in "ab"})
    with pytest.raises(raised, match=message):
        save_all({tmp_path / "a": bytes_writer(b"new"), tmp_path / "c": bytes_writer(b"new"), tmp_path / "b": failing})
    assert contents(tmp_path) == {"a": b"earlier", "b": b"earlier"}


def test_a_file_that_windows_holds_open_undoes_the_whole_set(tmp_path, monkeypatch):
    def rename(path, target, real=Path.rename):
        if path.name == "b":
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, target)

    save_all({tmp_path / name: bytes_writer(b"earlier") for name in "ab"})
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(calc.FileError, match="open in another program"):
        save_all({tmp_path / name: bytes_writer(b"new") for name in "acb"})
    assert contents(tmp_path) == {"a": b"earlier", "b": b"earlier"}


@pytest.mark.parametrize("lock", ["~$result.xlsx", ".~lock.result.xlsx#"])
def test_a_result_open_in_a_spreadsheet_is_not_replaced(tmp_path, lock):
    for name in (lock, "result.xlsx"):
        (tmp_path / name).write_bytes(b"earlier")
    with pytest.raises(calc.FileError, match="open in a spreadsheet"):
        run().save(tmp_path / "result.xlsx")
    assert contents(tmp_path) == {lock: b"earlier", "result.xlsx": b"earlier"}


def test_an_input_is_never_overwritten_even_under_another_name(tmp_path):
    workbooks.write_template("capital", tmp_path / "book.xlsx")
    os.link(tmp_path / "book.xlsx", tmp_path / "link.xlsx")
    before, result = contents(tmp_path), workbooks.run_workbook(tmp_path / "book.xlsx")
    for name in ("book.xlsx", "link.xlsx", f"../{tmp_path.name}/book.xlsx"):
        with pytest.raises(calc.FileError, match="never overwritten"):
            result.save(tmp_path / name)
    assert contents(tmp_path) == before


def test_text_stays_text_in_a_workbook(tmp_path):
    texts, path = RISKY + AWKWARD, tmp_path / "result.xlsx"
    run(texts, segment=texts, **{"=header": texts}).save(path)
    assert "loans" not in {sheet for sheet, _ in formulas(path)}
    assert list(workbooks.run_workbook(path).tables["loans"].loan_id) == texts
    recalculated = convert(path)
    assert not [place for place, value in values(recalculated).items() if place[0] == "loans" and value == 2]
    loans = pd.read_excel(recalculated, "loans", dtype=object, keep_default_na=False, engine="calamine")
    assert list(loans.loan_id) == list(loans["=header"]) == texts


def test_text_stays_text_in_a_csv_and_comes_back_as_it_was(tmp_path):
    run(RISKY, **{"=header": -1.5}).save(csv=tmp_path)
    with (tmp_path / "loans.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert (header[-1], rows[0][-1]) == ("'=header", "-1.5")
    assert [row[0] for row in rows] == [f"'{text}" for text in RISKY]
    assert {cell.data_type for cell in openpyxl.load_workbook(convert(tmp_path / "loans.csv")).active["A"]} == {"s"}
    assert list(workbooks.run("capital", {"loans": tmp_path / "loans.csv"}).tables["loans"].loan_id) == RISKY


@pytest.mark.parametrize("rows", [0, 10_000, 100_001])
def test_a_csv_file_written_in_pieces_has_one_header_and_every_row_in_order(tmp_path, rows):
    frame = pd.DataFrame({"number": range(rows), "word": "plain"})
    frame.loc[frame.index[-1:], "word"] = "=1+1"
    save_all({tmp_path / "long.csv": csv_writer(frame)})
    header, *lines = csv.reader((tmp_path / "long.csv").read_text().splitlines())
    assert header == ["number", "word"]
    assert lines == [[str(number), "'=1+1" if number == rows - 1 else "plain"] for number in range(rows)]


@pytest.mark.slow
def test_two_runs_at_once_take_different_names(tmp_path, monkeypatch):
    """Both choose a name before either has saved."""
    workbooks.write_template("capital", tmp_path / "book.xlsx")
    both_named, save = threading.Barrier(2, timeout=60), workbooks.Result.save

    def save_together(result, path, progress):
        both_named.wait()
        save(result, path, progress=progress)

    def run(ratio):
        job = Job.of_workbook(Source(tmp_path / "book.xlsx"), settings={"capital_ratio": ratio})
        return job.save_beside(job.run())

    monkeypatch.setattr(workbooks.Result, "save", save_together)
    with ThreadPoolExecutor(2) as pool:
        paths = list(pool.map(run, (0.08, 0.1)))
    assert [workbooks.run_workbook(path).settings["capital_ratio"] for path in paths] == [0.08, 0.1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book-result-2.xlsx", "book-result.xlsx", "book.xlsx"]
