"""The template in LibreOffice with no extension: typed over, it gives Python's figures or a message."""

import datetime as dt
import re

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

import workbooks
from tests.support.deals import TERMS, UNITS, rent_roll, run, summary
from tests.support.libreoffice import convert
from tests.support.live_templates import assert_no_errors, on, typed_over
from tests.support.workbook_checks import assert_recalculates, edited, measures, status
from workbooks.reporting.front_page import FAILS, PASSES, STALE

CLEARED = dict.fromkeys(("approach", "pd", "lgd", "build_date"))


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = tmp_path_factory.mktemp("deal") / "deal.xlsx"
    workbooks.write_template("deal", path)
    return path


def typed(template, settings, units=None, rows=None, cells=None):
    """The template with a deal typed over the sample, and recalculated. `rows` is the sheet's row for each unit."""
    return typed_over(template, settings, {} if units is None else {"units": units}, rows, cells)


def test_the_sample_recalculates_and_holds_no_stored_figure(template):
    assert_recalculates(template)
    assert status(template) == PASSES and "Simulation" not in openpyxl.load_workbook(template).sheetnames


@pytest.mark.parametrize(
    ("units", "rows", "changes"),
    [
        (UNITS, [3, 40], {}),
        (
            rent_roll(100, 1),
            None,
            {"regime": "eu", "approach": "advanced", "pd": 0.02, "lgd": 0.05, "term_years": 12.5},
        ),
        (rent_roll(30, 2), None, {"regime": "uk_crr", "approach": "foundation", "pd": 0.01, "hard_test": True}),
        (rent_roll(9, 3), None, {"regime": "basel2", "term_years": 2, "icr_min": 0, "ltv_covenant": None}),
        (rent_roll(1, 4), None, {"regime": "cp3", "slot": "weak", "amortisation": 0.2, "icr_covenant": None}),
        (rent_roll(6, 5), None, {"regime": "uk", "approach": "standardised", "operating_costs": 3e6}),
        (UNITS[:1].assign(rent=0, lease_end=None, break_date=None), None, {"slot": "default"}),
    ],
    ids=["two", "a hundred", "thirty", "nine", "one", "six", "vacant"],
)
def test_a_new_deal_typed_over_the_sample_gives_pythons_figures(template, units, rows, changes):
    live = typed(template, CLEARED | TERMS | changes, units, rows)
    python, shown = run(units, **changes), measures(live)
    for _, value, description in python.tables["summary"].itertuples(index=False):
        assert shown.get(description) == (None if np.isnan(value) else pytest.approx(value, rel=1e-9)), description
    assert status(live) == PASSES
    assert_no_errors(live)
    # Run on what was typed, every cell of the paper above the simulation is the same.
    workbooks.run_workbook(live).save(fresh := template.with_name("fresh.xlsx"))
    expected, paper = on(fresh, "Credit paper"), on(live, "Credit paper")
    assert paper == {at: pytest.approx(value) if isinstance(value, float) else value for at, value in expected.items()}


def test_the_blank_template_is_live_too(tmp_path):
    workbooks.write_template("deal", blank := tmp_path / "blank.xlsx", blank=True)
    assert_recalculates(blank)
    assert on(blank, "Summary")["A2"].startswith("No answer. as_of is blank")
    assert measures(typed(blank, TERMS, UNITS))["Break-even margin"] == pytest.approx(0.02642)


@pytest.mark.slow
def test_a_template_that_was_filled_in_by_a_program_runs(template):
    """Such a file holds no value for any formula."""
    book = openpyxl.load_workbook(template)
    book["units"]["C2"] = 480_000
    book.save(filled := template.with_name("filled.xlsx"))
    assert summary(workbooks.run_workbook(filled, settings={"simulate": False}))["income"] == 1_150_000


def test_the_scorecard_is_live(template):
    weights = {("scorecard", "D2"): 0.5, ("scorecard", "D18"): 0.1}
    live = typed(template, {}, cells={("scorecard", "C2"): "weak", ("scorecard", "C14"): 1, **weights})
    # 4 × 50% + 1 × 5% + 3 × 25% + 1 × 10% + 2 × 10%.
    assert "Slot, from an average of 3.10" in on(live, "Credit paper").values()
    assert (measures(live)["Slot"], measures(live)["Capital"]) == ("satisfactory", pytest.approx(1_380_000))
    assert summary(workbooks.run_workbook(live, settings={"simulate": False}))["capital"] == pytest.approx(1_380_000)


@pytest.mark.parametrize(
    ("settings", "cells", "sheet", "message"),
    [
        ({"value": None}, {}, "Settings", "value is blank"),
        ({"amount": "ten million"}, {}, "Settings", "amount cannot be used"),
        ({"as_of": 2026}, {}, "Settings", "as_of cannot be used"),
        ({"margin": "=1/0"}, {}, "Settings", "margin cannot be used"),
        ({"regime": "mars"}, {}, "Settings", "regime cannot be used"),
        ({"approach": "advanced"}, {}, "Settings", "not allowed under this regime"),
        ({}, {("units", "C3"): "240000"}, "units", "rent cannot be used"),
        ({}, {("units", "E3"): None}, "units", "lease_end is blank"),
        ({}, {("units", "C60"): 5000}, "units", "unit_id is blank"),
        ({}, {("units", "F2"): dt.date(2050, 1, 1)}, "units", "after lease_end"),
        ({}, {("scorecard", "D2"): 0.3}, "scorecard", "not 100%"),
        ({}, {("scorecard", "C3"): "fine"}, "scorecard", "category cannot be used"),
        ({}, {("mapping", "A2"): "units"}, "Summary", "Only Run follows the sheet mapping"),
        ({}, {("units", "C102"): 5000}, "Summary", "goes beyond row 101"),
        ({}, {("units", "C1"): "erv", ("units", "D1"): "rent"}, "Summary", "Row 1 of units has changed"),
    ],
)
def test_a_bad_input_gives_a_message_beside_it_and_no_figure(template, settings, cells, sheet, message):
    live = typed(template, settings, cells=cells)
    rows = [re.sub(r"\D", "", at) for at, value in on(live, sheet).items() if message in str(value)]
    if sheet != "Summary":
        names = openpyxl.load_workbook(template, read_only=True).defined_names
        places = [names[name].value for name in settings] + [address for _, address in cells]
        assert re.sub(r"\D", "", places[0]) in rows
    assert message in on(live, "Summary")["A2"] and message in on(live, "Credit paper")["A3"]
    assert status(live) == FAILS
    for page in ("Summary", "Credit paper"):
        assert [value for value in on(live, page).values() if isinstance(value, float)] == []
    assert_no_errors(live, ("Summary", "Credit paper", "units", "scorecard"))


@pytest.fixture(scope="module")
def result(template):
    workbooks.run_workbook(template, settings={"scenario_count": 500}).save(template.with_name("result.xlsx"))
    return template.with_name("result.xlsx")


def test_a_result_follows_its_price_and_withdraws_a_stale_simulation(result):
    def says_drivers(path):
        return any("drives the risk" in str(value) for value in on(path, "Credit paper").values())

    priced = convert(edited(result, {"tax_rate": 0}))
    assert (status(priced), says_drivers(priced)) == (PASSES, True)
    assert measures(priced)["Return on capital (RAROC)"] == pytest.approx(108_600 / 1_080_000)
    for change in ({"amount": 9e6}, {("units", "unit_id", 50): "New"}, {"slot": "weak"}):
        stale = convert(edited(result, change))
        assert (status(stale), says_drivers(stale)) == (STALE, False)


def test_the_paper_prints_on_one_a4_page(template, result):
    for path in (template, result):
        pages = [(page.extract_text(), page.mediabox) for page in PdfReader(convert(path, "pdf")).pages]
        ((paper, size),) = [page for page in pages if re.search(r"\w+\.xlsx,\s+Credit", page[0])]
        assert int(size.width) == 595 and int(size.height) in (841, 842)
        assert {"RAROC", "simulation"} <= set(paper.split()) and "###" not in paper
