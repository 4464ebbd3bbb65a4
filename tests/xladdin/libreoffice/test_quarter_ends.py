"""The simulated building society through its five quarter ends, in a real LibreOffice and with the menu alone."""

from pathlib import Path

import pytest

import workbooks
from tests.support import society
from tests.support.workbook_checks import measures
from tests.xladdin.libreoffice.test_menu import setting_cell

SETTINGS = {"regime": "uk_crr", "approach": "standardised", "currency": "GBP", "trace_rows": 1}
FIGURES = ("Balance", "Allowance", "Risk-weighted assets", "Written off in the period", "Charge for the period")


def figures_of(path):
    found = measures(Path(path))
    return [found.get(name) or 0 for name in FIGURES]


def test_the_menu_and_the_commands_give_the_same_five_quarter_ends(office, propcredit, tmp_path):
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
