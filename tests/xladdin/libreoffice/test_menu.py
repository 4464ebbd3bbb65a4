"""The menu, in a real LibreOffice."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import workbooks
from tests.support import society
from tests.support.workbook_checks import measures, values
from workbooks.runs.registry import find_model
from xladdin.menu import COMMANDS


@pytest.fixture
def template(office, tmp_path):
    path = tmp_path / "Prêts & co" / "Zoë's book.xlsx"
    workbooks.write_template("capital", path)
    office.open(path)
    return path


def cell_of(path, header, row):
    column = next(cell for cell in openpyxl.load_workbook(path)["loans"][1] if cell.value == header)
    return f"loans.{column.column_letter}{row}"


def templates(office, label):
    return {title: url for group in office.menu()[label].values() for title, url in group.items()}


def test_the_menu_lists_every_command_and_template(office):
    menu = office.menu()
    assert list(menu) == [command.label for command in COMMANDS]
    assert {"Import tape", "Check inputs", "Run", "Verify", "Compare", "Explain this cell", "Help"} < set(menu)
    assert next(iter(menu["New"]["Close a quarter"])) == "Quarter end"
    for label in ("New", "New, blank"):
        assert sorted(templates(office, label)) == sorted(find_model(name).title for name in workbooks.MODELS)


def test_run_takes_an_unsaved_edit_and_opens_the_result(office, template):
    saved = template.read_bytes()
    before = workbooks.run_workbook(template).tables["loans"]
    office.put(cell_of(template, "ead", 2), [[123_456_789.0]])
    office.choose(office.menu()["Run"])
    result = template.with_name("Zoë's book-result.xlsx")
    after = workbooks.run_workbook(result).tables["loans"]
    rwa = 123_456_789 * before.risk_weight[0]
    assert after.rwa[0] == pytest.approx(rwa, rel=1e-12)
    assert pytest.approx(rwa, rel=1e-12) in [cell for cell in values(result).values() if isinstance(cell, float)]
    assert office.titles() == [result.name, template.name]
    assert (template.read_bytes(), office.is_modified()) == (saved, True)


def test_verify_passes_a_result_and_then_finds_an_unsaved_change(office, template):
    office.switch(Path(office.command("run")["result"]).name)
    assert office.command("verify")["message"].startswith("No differences")
    assert not office.is_modified()
    office.put(cell := cell_of(template, "ead", 3), [[5.0]])
    reply = office.command("verify")
    assert reply["failed"]
    assert f"{cell.replace('.', '!')}: the input was" in reply["message"]
    assert office.selection().replace("$", "") == cell


@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_input_is_listed_and_the_first_fault_selected(office, template, command):
    first, second = cell_of(template, "lgd", 3), cell_of(template, "pd", 5)
    office.put(first, [[45.0]])
    office.put(second, [[-0.01]])
    reply = office.command(command)
    assert reply["message"].startswith("2 faults")
    assert "did you mean 45%?" in reply["message"]
    assert office.selection().replace("$", "") == first
    assert not list(template.parent.glob("*result*"))


@pytest.mark.parametrize("model", workbooks.MODELS)
def test_new_opens_an_untitled_template_whose_inputs_pass(office, model):
    office.choose(templates(office, "New")[find_model(model).title])
    assert office.switch(model) == ""
    assert office.command("check")["message"].startswith("No faults")


def test_help_opens_as_a_workbook(office):
    office.choose(office.menu()["Help"])
    office.switch("propcredit help")
    assert "IRB_K(pd, lgd" in str(office.read("Functions.A1:E9"))


def test_a_workbook_that_is_not_ours_is_refused_in_words(office):
    reply = office.command("run")
    assert reply["failed"]
    assert "is not a propcredit workbook" in reply["message"]


def setting_cell(path, name):
    sheet = openpyxl.load_workbook(path)["Settings"]
    value = next(cell for row in sheet.iter_rows() for cell in row if cell.value == "Value")
    row = next(cell.row for row in sheet.iter_rows() for cell in row if cell.value == name)
    return f"Settings.{value.column_letter}{row}"


def rwa_of(result):
    return workbooks.run_workbook(result).tables["loans"].rwa.sum()


def test_a_blank_template_has_headers_and_no_rows(office):
    office.choose(templates(office, "New, blank")[find_model("capital").title])
    assert office.switch("capital") == ""
    assert office.read("loans.A1:A2") == [["loan_id"], [""]]


def test_an_imported_tape_runs_and_its_mapping_serves_the_next_quarter(office, template):
    saved = template.read_bytes()
    for name, amount in (("q3", 1000), ("q4", 3000)):
        rows = f"Acct No,Gross Amount,pd,lgd\nA,{amount},0.01,0.45\nB,{amount},0.01,0.45\n"
        template.with_name(f"{name}.csv").write_text(rows)
    reply = office.command("import", template.with_name("q3.csv"))
    assert "on the sheet mapping" in reply["message"]
    assert (template.read_bytes(), office.is_modified()) == (saved, False)
    office.switch("q3-capital.xlsx")
    assert office.read("loans.A1:B2") == [["Acct No", "Gross Amount"], ["A", 1000]]
    office.clear("mapping.A2:I30")
    office.put("mapping.A2", [["loans", "loan_id", "Acct No", None], ["loans", "ead", "Gross Amount", "thousands"]])
    assert "mapping" not in office.command("import", template.with_name("q4.csv"))["message"]
    office.switch("q4-capital.xlsx")
    # Basel II, Annex 5, gives a weight of 92.32%.
    assert rwa_of(office.command("run")["result"]) == pytest.approx(6e6 * 0.9232, rel=1e-4)


def test_the_societys_extract_is_imported_as_it_comes_and_run(office, tmp_path):
    workbooks.write_template("capital", path := tmp_path / "book.xlsx", blank=True)
    office.open(path)
    office.switch(Path(office.command("import", society.extract())["result"]).name)
    mapping = society.society_mapping()
    office.clear("mapping.A1:I60")
    office.put("mapping.A1", [list(mapping), *mapping.to_numpy().tolist()])
    settings = {"regime": "uk", "year": 2027, "valuation": "given", "as_of": "2025-12-31", "control_count": 2985}
    for name, value in settings.items():
        office.put(setting_cell(path, name), [[value]])
    office.put(setting_cell(path, "trace_rows"), [[10]])
    figures = measures(Path(office.command("run")["result"]))
    assert figures["Exposure at default"] == pytest.approx(365_094_210.33, abs=0.005)
    assert figures["Risk-weighted assets"] == pytest.approx(133_095_560, abs=0.5)


def test_compare_opens_the_bridge_from_the_picked_result_to_the_open_one(office, template):
    old = Path(office.command("run")["result"])
    office.put(cell_of(template, "ead", 2), [[100_000.0]])
    new = Path(office.command("run")["result"])
    office.switch(new.name)
    assert "is the result that is open" in office.command("compare", new)["message"]
    reply = office.command("compare", old)
    assert reply["message"].startswith(f"Compared {old.name}, as the earlier, with {new.name}.")
    assert Path(reply["result"]).name in office.titles()
    figures = [cell for cell in values(Path(reply["result"])).values() if isinstance(cell, float)]
    assert pytest.approx(rwa_of(new) - rwa_of(old)) in figures


def test_a_very_large_result_is_saved_and_not_opened_unasked(office, tmp_path):
    count = 50_000
    loans = pd.DataFrame({"loan_id": range(1, count + 1), "ead": 1000, "pd": 0.01, "lgd": 0.45})
    workbooks.write_template("capital", path := tmp_path / "book.xlsx", blank=True)
    office.open(path)
    office.put("loans.A1", [list(loans), *loans.to_numpy().tolist()])
    office.put(setting_cell(path, "trace_rows"), [[count]])
    # With no screen, the question is answered no.
    office.choose(office.menu()["Run"])
    assert (office.titles(), (tmp_path / "book-result.xlsx").exists()) == (["book.xlsx"], True)


SETTINGS = {"regime": "uk_crr", "approach": "standardised", "currency": "GBP", "trace_rows": 1}
FIGURES = ("Balance", "Allowance", "Risk-weighted assets", "Written off in the period", "Charge for the period")


def figures_of(path):
    found = measures(Path(path))
    return [found.get(name) or 0 for name in FIGURES]


def test_the_menu_and_the_commands_give_the_same_five_quarter_ends(office, propcredit, tmp_path):
    """On the simulated building society, with assumptions from its own history."""
    society.society_mapping().to_csv(mapping := tmp_path / "mapping.csv", index=False)
    history = {"tapes": society.extracts(), "closures": society.closures(), "indices": society.hpi()}
    workbooks.run("calibration", history | {"mapping": mapping}, {"trace_rows": 1}).save(
        fitted := tmp_path / "fit.xlsx"
    )
    tables = {"indices": society.hpi(), "scenarios": society.scenarios(), "assumptions": fitted}
    tables["loans"] = society.extract(society.DATES[0])

    workbooks.write_template("quarter", book := tmp_path / "book.xlsx", blank=True)
    office.open(book)
    rows = society.society_mapping()
    for column, cells in zip("ABCDEG", ("table", "column", "source", "unit", "codes", "formula"), strict=True):
        office.put(f"mapping.{column}2", [[cell or None] for cell in rows[cells]])
    for name, value in SETTINGS.items():
        office.put(setting_cell(book, name), [[value]])
    for name, file in tables.items():
        office.show(name)
        office.switch(Path(office.command("import", file)["result"]).name)
    results = [office.command("run")["result"]]
    for date in society.DATES[1:]:
        office.open(results[-1])
        reply = office.command("next", f"{society.extract(date)}\n{society.closures()}")
        assert "CLOSURES_2025.csv as closures" in reply["message"]
        results.append(reply["result"])
    by_menu = list(map(figures_of, results))
    assert sum(figures[3] for figures in by_menu) == pytest.approx(161_044.68, abs=0.005)
    assert by_menu[-1][0] == pytest.approx(365_094_210.33, abs=0.005)

    given = [f"--table={name}={file}" for name, file in (tables | {"mapping": mapping}).items()]
    given += [f"--set={name}={value}" for name, value in SETTINGS.items()]
    assert propcredit("run", book, *given, "--out=0.xlsx").status == 0
    for count, date in enumerate(society.DATES[1:], 1):
        given = f"--table=loans={society.extract(date)}", f"--table=closures={society.closures()}"
        assert propcredit("next", f"{count - 1}.xlsx", *given, f"--out={count}.xlsx").status == 0
    for count, figures in enumerate(by_menu):
        assert figures_of(f"{count}.xlsx") == pytest.approx(figures, rel=1e-9)
