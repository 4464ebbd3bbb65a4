"""The commands that both hosts share."""

import errno
from pathlib import Path

import openpyxl
import pytest

import workbooks
from calc import catalogue
from tests.support.workbook_checks import edited, values
from workbooks.outputs import saving
from xladdin import commands
from xladdin.commands import Request, perform

pytestmark = pytest.mark.slow


@pytest.fixture
def template(tmp_path):
    workbooks.write_template("capital", path := tmp_path / "books" / "tape.xlsx")
    return path


@pytest.fixture
def ask(tmp_path):
    def ask(command, snapshot="", book=None):
        return perform(Request(command, str(tmp_path), str(snapshot), str(book or snapshot), str(tmp_path)))

    return ask


def test_a_second_run_leaves_the_first_result(ask, template):
    results = [Path(ask("run", template).result) for _ in range(2)]
    assert results == [template.with_name("tape-result.xlsx"), template.with_name("tape-result-2.xlsx")]
    assert "SHA-256 of the file tape.xlsx (as open)" in values(results[0]).values()


def test_a_book_that_was_never_saved_has_its_result_in_documents(ask, template, tmp_path):
    reply = ask("run", template, "Untitled 1")
    assert reply.result == str(tmp_path / "Untitled 1-result.xlsx")
    assert reply.result in reply.message


def test_so_does_one_in_a_read_only_folder(ask, template, tmp_path, monkeypatch):
    def beside(path):
        if path.parent == template.parent:
            raise PermissionError(errno.EACCES, "Permission denied")
        return path.with_suffix(".tmp")

    monkeypatch.setattr(saving, "_beside", beside)
    reply = ask("run", template)
    assert (reply.result, reply.failed) == (str(tmp_path / "tape-result.xlsx"), False)
    assert "could not be written to" in reply.message


def test_faults_too_many_for_a_message_are_all_in_a_workbook(ask, template):
    changes = {("loans", column, row): -1.0 for row in range(4) for column in ("ead", "pd", "lgd", "maturity", "elbe")}
    reply = ask("check", edited(template, changes))
    assert reply.failed
    assert reply.message.startswith("20 faults")
    assert len(reply.message) < 1000
    listed = [row for row in openpyxl.load_workbook(reply.untitled).active.values if row[0] == "loans"]
    assert len(listed) == 20
    assert (reply.sheet, reply.cell) == listed[0][:2]


def test_check_writes_nothing_and_passes_on_warnings(ask, template):
    reply = ask("check", template)
    assert reply.message.startswith("No faults. Read: loans (")
    assert "sample" in reply.message.lower()
    assert list(template.parent.iterdir()) == [template]


def test_check_says_how_many_rows_would_be_left_out(ask, template):
    reply = ask("check", edited(template, {("loans", "ead", 0): -1.0, "on_bad_rows": "skip"}))
    assert reply.message.startswith("1 bad row would be left out")


def test_check_puts_a_warning_that_moves_no_figure_last(ask, template):
    changes = {"regime": "uk_crr", "year": 2028, ("loans", "adc_mitigated", 0): 1}
    warnings = ask("check", edited(template, changes)).message.split("\n\n")[1:]
    assert any("adc_mitigated is 1" in warning for warning in warnings[:-1])
    assert "the regime uk has replaced uk_crr" in warnings[-1]


def test_verify_refuses_a_template(ask, template):
    reply = ask("verify", template)
    assert reply.failed
    assert "is a template" in reply.message


def test_help_names_every_function_and_argument_and_runs_no_formula(ask):
    book = openpyxl.load_workbook(ask("help").untitled)
    assert {row[1] for row in book["Functions"].values} >= {function.signature for function in catalogue.functions()}
    arguments = {(function.name, a.name) for function in catalogue.functions() for a in function.arguments}
    assert {row[:2] for row in book["Arguments"].values} >= arguments
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)


def test_a_fault_of_ours_is_a_reply_too(ask, monkeypatch):
    monkeypatch.setattr(commands, "help_book", lambda: 1 / 0)
    reply = ask("help")
    assert reply.failed
    assert "no fault of the input" in reply.message


def picking(tmp_path, command, book, picked, sheet=""):
    return perform(Request(command, str(tmp_path), str(book), str(book), str(tmp_path), str(picked), sheet))


def test_compare_puts_the_results_in_the_order_of_their_dates(template, tmp_path):
    for name, day in (("june", "2026-06-30"), ("december", "2026-12-31")):
        workbooks.run_workbook(template, settings={"as_of": day}).save(tmp_path / f"{name}.xlsx")
    reply = picking(tmp_path, "compare", tmp_path / "june.xlsx", tmp_path / "december.xlsx")
    assert reply.message.startswith("Compared june.xlsx, as the earlier, with december.xlsx.")
    assert "is a template" in picking(tmp_path, "compare", tmp_path / "june.xlsx", template).message


def test_a_tape_goes_to_the_input_sheet_in_view(tmp_path):
    workbooks.write_template("forecast", book := tmp_path / "book.xlsx")
    (tape := tmp_path / "stress.csv").write_text("scenario,year,house_price_growth,unemployment\nMine,1,-0.1,0.08\n")
    reply = picking(tmp_path, "import", book, tape, "scenarios")
    assert openpyxl.load_workbook(reply.result)["scenarios"]["A2"].value == "Mine"
