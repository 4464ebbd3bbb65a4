"""The template in LibreOffice with no extension: typed over, it gives Python's figures or a message."""

import datetime as dt
import re

import openpyxl
import pytest

import workbooks
from tests.support.deals import CAPPED, ESTATE, FLATS, LANDLORD, TERMS, UNITS, rent_roll, run, summary
from tests.support.libreoffice import convert
from tests.support.live_templates import assert_gives, assert_no_errors, assert_says_only, on, printed_paper, typed_over
from tests.support.workbook_checks import assert_recalculates, edited, measures, status
from workbooks.models.deal.sample import samples
from workbooks.reporting.front_page import FAILS, STALE

CLEARED = dict.fromkeys(("approach", "pd", "lgd", "build_date")) | {"rate_type": "floating"}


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
    assert status(template) not in (FAILS, STALE) and not on(template, "Simulation")


@pytest.mark.parametrize(
    ("units", "rows", "changes"),
    [
        (
            ESTATE,
            [2, 3, 4, 40, 41],
            CAPPED | {"exit_yield": 0.08, "exit_fee": 0.005, "reserve": 1e5, "reserve_counts": True},
        ),
        (FLATS, None, LANDLORD | {"reversion_rate": 0.07, "annuity_years": 30}),
        (
            rent_roll(100, 1),
            None,
            {"regime": "eu", "approach": "advanced", "pd": 0.02, "lgd": 0.05, "term_years": 12.6},
        ),
        (
            rent_roll(30, 2),
            None,
            {
                "regime": "uk_crr",
                "approach": "foundation",
                "pd": 0.01,
                "hard_test": True,
                "rate_type": "part_hedged",
                "hedged_share": 0.6,
                "fixed_years": 2.1,
            },
        ),
        (rent_roll(9, 3), None, {"regime": "basel2", "term_years": 2, "icr_min": 0, "ltv_covenant": None}),
        (rent_roll(1, 4), None, {"regime": "cp3", "slot": "weak", "amortisation": 0.2, "icr_covenant": None}),
        (rent_roll(6, 5), None, {"regime": "uk", "approach": "standardised", "operating_costs": 3e6}),
        (UNITS[:1].assign(rent=0, lease_end=None, break_date=None), None, {"slot": "default"}),
    ],
    ids=["an estate", "twelve flats", "a hundred", "thirty", "nine", "one", "six", "vacant"],
)
def test_a_new_deal_typed_over_the_sample_gives_pythons_figures(template, units, rows, changes):
    live = typed(template, CLEARED | TERMS | changes, units, rows)
    scored = changes.get("slot", "given") is None
    assert_gives(live, run(units, {"scorecard": samples()["scorecard"]} if scored else None, **changes))
    if units is not FLATS:
        return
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
    assert_says_only(live, message)
    assert_no_errors(live, ("units", "scorecard"))


@pytest.fixture(scope="module")
def result(template):
    workbooks.run_workbook(template, settings={"scenario_count": 500}).save(template.with_name("result.xlsx"))
    return template.with_name("result.xlsx")


def test_a_result_follows_its_price_and_withdraws_a_stale_simulation(result):
    def says_drivers(path):
        return any("drives the risk" in str(value) for value in on(path, "Credit paper").values())

    priced = convert(edited(result, {"tax_rate": 0}))
    assert (status(priced), says_drivers(priced)) == (status(result), True)
    assert measures(priced)["Return on capital (RAROC)"] == pytest.approx(163_600 / 1_080_000)
    for change in ({"amount": 9e6}, {("units", "unit_id", 50): "New"}, {"slot": "weak"}):
        stale = convert(edited(result, change))
        assert (status(stale), says_drivers(stale)) == (STALE, False)


def test_the_paper_prints_on_two_pages_that_a_committee_can_sign(template, result):
    for path in (template, result):
        first, second = printed_paper(path)
        assert "RAROC" in first and "simulation" in second and "Signed and dated" in second
        assert "###" not in first + second


def test_a_loss_prints_with_its_minus_sign_and_the_paper_warns_of_the_slot(template):
    first, _ = printed_paper(edited(template, {"operating_costs": 1_138_000, "conditions": "A cash trap."}))
    assert re.search(r"Net income ?-38,000", first) and "two grades worse" in first


def test_the_template_opens_on_the_terms_with_the_paper_beside_them(template):
    book = openpyxl.load_workbook(template, read_only=True)
    assert (book.active.title, book.sheetnames[book.sheetnames.index("Settings") + 1]) == ("Settings", "Credit paper")
