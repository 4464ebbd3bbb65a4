"""The ribbon's VBA and the macro that it starts, in a simulated Excel."""

import openpyxl
import pytest
import xlwings
from pyopenvba.interpreter import VBARuntimeError

import workbooks
from tests.support.simulated_excel import SimulatedExcel
from xladdin.excel import xlwings_module


def open_template(excel, path):
    workbooks.write_template("capital", path)
    excel.open_workbook(path)
    return {cell.value: cell.column_letter for cell in openpyxl.load_workbook(path)["loans"][1]}


def press(excel, command):
    """Returns the message shown, having checked that Excel and its temporary folder are as they were."""
    excel.application.vba_set("StatusBar", "Another add-in's words")
    before = dict(excel.state)
    excel.run("PropcreditCommand", command)
    assert (excel.state, excel.evaluate("Application.StatusBar")) == (before, "Another add-in's words")
    assert list(excel.outside.temp.iterdir()) == []
    return "".join(excel.messages)


def test_run_takes_unsaved_edits_shows_progress_and_opens_the_result(excel, tmp_path):
    letters = open_template(excel, path := tmp_path / "R&D 100%" / "Zoë's 信用.xlsx")
    saved = path.read_bytes()
    excel.sheet("loans").set_value(f"{letters['ead']}2", 123_456_789.0)
    assert press(excel, "run") == ""
    assert excel.workbook.name == "Zoë's 信用-result.xlsx"
    loans = workbooks.run_workbook(path.with_name(excel.workbook.name)).tables["loans"]
    assert loans.rwa[0] == pytest.approx(123_456_789 * workbooks.run_workbook(path).tables["loans"].risk_weight[0])
    assert "propcredit: Calculating" in excel.statuses
    assert path.read_bytes() == saved


def test_bad_input_is_listed_and_the_first_fault_selected(excel, tmp_path):
    letters = open_template(excel, tmp_path / "book.xlsx")
    excel.sheet("loans").set_value(cell := f"{letters['lgd']}4", 45.0)
    assert f"loans!{cell}: lgd is 45" in press(excel, "run")
    assert excel.evaluate('ActiveSheet.Name & "!" & ActiveCell.Address(False, False)') == f"loans!{cell}"


def test_a_result_goes_beside_the_synced_copy_of_a_onedrive_book(excel, tmp_path, monkeypatch):
    monkeypatch.setenv("OneDriveConsumer", str(tmp_path / "OneDrive"))
    open_template(excel, path := tmp_path / "OneDrive" / "Risk" / "synced.xlsx")
    excel.url = "https://d.docs.live.net/0123/Risk/synced.xlsx"
    assert press(excel, "run") == ""
    assert path.with_name("synced-result.xlsx").exists()


def test_with_no_synced_copy_the_result_goes_to_documents_and_the_user_is_told(excel, tmp_path):
    open_template(excel, tmp_path / "cloud.xlsx")
    excel.url = "https://example.invalid/cloud.xlsx"
    assert str(result := excel.documents / "cloud-result.xlsx") in press(excel, "run")
    assert result.exists()


def test_new_and_help_need_no_open_workbook_but_run_does(excel):
    assert "Open a propcredit workbook" in press(excel, "run")
    press(excel, "new_capital")
    press(excel, "help")
    assert excel.untitled == ["capital1", "propcredit help1"]


def test_excel_is_restored_when_python_fails(excel, tmp_path):
    def fail(command):
        raise VBARuntimeError(70, "Permission denied")

    open_template(excel, tmp_path / "book.xlsx")
    excel.outside.run_python = fail
    assert "Permission denied" in press(excel, "run")


def test_a_result_that_excel_cannot_open_is_named(excel, tmp_path):
    open_template(excel, tmp_path / "elsewhere" / "book-result.xlsx")
    open_template(excel, tmp_path / "book.xlsx")
    assert f"could not open {tmp_path / 'book-result.xlsx'}" in press(excel, "run")


def test_after_an_xlwings_upgrade_the_user_is_told_to_reinstall(excel):
    excel.outside.missing.add(xlwings_module.applescript())
    assert "propcredit install excel" in press(excel, "help")
    assert excel.outside.commands == []


@pytest.mark.parametrize(("version", "words"), [(xlwings.__version__, "No faults"), ("0.99", "propcredit install")])
def test_on_a_mac_python_answers_after_the_macro_has_ended(own_modules, tmp_path, monkeypatch, version, words):
    excel = SimulatedExcel(own_modules, None, tmp_path, monkeypatch, mac=True)
    open_template(excel, tmp_path / "book.xlsx")
    excel.outside.run_python = lambda command: None
    excel.run("PropcreditCommand", "check")
    monkeypatch.setattr(xlwings, "__version__", version)
    exec(*excel.outside.commands, {})
    assert (excel.messages, list(excel.outside.temp.iterdir())) == ([], [])
    excel.macro(*excel.timers)()
    assert words in excel.messages[0]
